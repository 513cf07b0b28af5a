"""Turns a survey into a scenario that runs, and finds out which of its rooms lead out."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely import Geometry

from gpusim.core.errors import InputError
from gpusim.importing.areas import grown, holds
from gpusim.importing.survey import Opening, Room, Storey, Survey
from gpusim.plan.build import build_plan
from gpusim.plan.formats.vector import polygons
from gpusim.plan.settings import PlaceSettings
from gpusim.plan.shapes import merge, only_areas
from gpusim.plan.sheets import shifted
from gpusim.prepare.run import PreparedRun
from gpusim.prepare.ways_out import leads_out
from gpusim.scenario.document import Document

_DIGITS = 3  # after the point: millimetres
_LONGEST_NAME = 48
_MOST_CORNERS = 6  # of a shape that is written into the scenario itself
_NARROW_DOOR = 0.7  # m, below which the floor fields need finer nodes
_FINE, _MOST_FINE_AREA = 0.05, 4000.0  # m, and m²


def plain_name(text: str) -> str:
    """On one line, and without the signs that are wildcards in `rooms`."""
    printable = "".join(c if c.isprintable() and c not in "*?[]" else " " for c in text)
    return " ".join(printable.split())[:_LONGEST_NAME].strip()


def file_stem(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return re.sub(r"[^a-z0-9]+", "_", letters.lower()).strip("_")[:_LONGEST_NAME]


def _name_all(things: Iterable[Any], word: str, taken: set[str]) -> None:
    """Those without a name, or with the same one, are numbered."""
    things = list(things)
    names = [plain_name(thing.name) for thing in things]
    counts, numbers = Counter(names), Counter[str]()
    for thing, name in zip(things, names, strict=True):
        thing.name = name if counts[name] == 1 and name != "<<" else ""
        while not thing.name or thing.name in taken:
            numbers[name] += 1
            thing.name = f"{name} {numbers[name]}" if name else f"{word}_{numbers[name]}"
        taken.add(thing.name)


def _rounded(points: Any) -> Any:
    return (np.round(points, _DIGITS) + 0.0).tolist()


class Draft:
    """The scenario's keys. Geometry files go into `folder`."""

    def __init__(self, survey: Survey, folder: Path) -> None:
        self._survey, self._folder, self._files = survey, folder, 0
        storeys, places = survey.storeys, set[str]()
        _name_all(storeys, "floor", places)
        _name_all(survey.stairs, "stair", places)
        _name_all((exit for storey in storeys for exit in storey.exits), "exit", places)
        _name_all((door for storey in storeys for door in storey.doors), "door", places)
        _name_all((room for storey in storeys for room in storey.rooms), "room", set())
        self.keys: dict[str, Any] = {
            "floors": {},
            "stairs": {},
            "exits": {},
            "doors": {},
            "rooms": {},
        }
        for storey in storeys:
            self._add_storey(storey)
        for stair in survey.stairs:
            self.keys["stairs"][stair.name] = {
                "path": _rounded(stair.path),
                "width": round(stair.width, 2),
            } | ({"kind": stair.kind} if stair.kind != "stair" else {})

    def _shape(self, area: Geometry, name: str, *, in_file: bool = False) -> dict[str, Any]:
        area = only_areas(shapely.set_precision(area.simplify(0.002), 10.0**-_DIGITS))
        corners = shapely.get_coordinates(area)[:-1]
        if not in_file and isinstance(area, shapely.Polygon) and len(corners) <= _MOST_CORNERS:
            if np.isclose(area.area, area.envelope.area):
                return {"rect": _rounded(area.bounds)}
            return {"polygon": _rounded(corners)}
        self._files += 1
        path = self._folder / f"{self._files:02}_{file_stem(name)}.wkt".replace("_.", ".")
        path.write_text(shapely.to_wkt(area, _DIGITS) + "\n", encoding="utf-8")
        return {"file": f"{self._folder.name}/{path.name}"}

    def _add_storey(self, storey: Storey) -> None:
        keys, on = self.keys, {"floor": storey.name} if len(self._survey.storeys) > 1 else {}
        keys["floors"][storey.name] = {
            "z": round(storey.z, _DIGITS) + 0.0,
            "walkable": self._shape(storey.walkable, f"floor {storey.name}", in_file=True),
        }
        narrow = any(way.width < _NARROW_DOOR for way in storey.doors + storey.exits)
        if (
            narrow
            and sum(storey.walkable.area for storey in self._survey.storeys) < _MOST_FINE_AREA
        ):
            keys["floors"][storey.name]["resolution"] = _FINE
        for exit in storey.exits:
            area = self._shape(exit.area(0.01, 0.01), exit.name)
            keys["exits"][exit.name] = on | {"area": area}
        for door in storey.doors:
            keys["doors"][door.name] = on | {"line": _rounded(door.line)}
        for room in storey.rooms:
            keys["rooms"][room.name] = on | {"area": self._shape(room.area, room.name)}

    def _document(self) -> Document:
        self.keys = {key: value for key, value in self.keys.items() if value}
        return Document(self.keys, self._folder.parent)

    def _drop(self, kind: str, name: str, cause: str) -> None:
        survey, cause = self._survey, cause.split(". ")[0].rstrip(".")
        del self.keys[kind][name]
        survey.stairs = [stair for stair in survey.stairs if (kind, name) != ("stairs", stair.name)]
        for storey in survey.storeys:
            items = getattr(storey, kind, [])
            items[:] = [thing for thing in items if thing.name != name]
        fate = "stays open, but is not counted" if kind == "doors" else "is left out"
        survey.notes.unconnected.append(f"the {kind[:-1]} {name} {fate}: {cause}")

    def make_buildable(self) -> None:
        """Drops each door, stair or room that does not fit its floor, and says so."""
        while True:
            place = {key: self.keys.get(key, {}) for key in self.keys}
            try:
                settings = PlaceSettings.model_validate(
                    place, context={"folder": self._folder.parent}
                )
                build_plan(settings, 1.0, [], finds_openings=False)
            except InputError as error:
                kind, name = (*map(str, error.key), "", "")[:2]
                if kind not in ("doors", "stairs", "rooms", "exits") or not name:
                    raise
                self._drop(kind, name, str(error))
            else:
                return

    def populate(self, area_per_person: float) -> PreparedRun:
        """Puts people into the rooms that lead out, and gives each of the others its cause."""
        run = PreparedRun(self._document())
        plan, joined = run.plan, run.space.connected_to(run.plan.exit_area)
        reached, area = [], 0.0
        for storey in self._survey.storeys:
            shift = plan.points_on(storey.name, np.zeros(2))
            floor = shifted(plan.floor_area(storey.name), -shift)
            open_floor = shifted(joined, -shift).intersection(floor)
            for room in storey.rooms:
                on_floor = only_areas(room.area.intersection(floor))
                sealed = merge(
                    p for p in polygons(on_floor.difference(open_floor)) if holds(p, 0.4)
                )
                if not leads_out(
                    run.space, run.routes, plan.on(storey.name, on_floor.difference(sealed))
                ):
                    room.cause = _cause(room, storey, open_floor, floor)
                    self._survey.notes.unconnected.append(f"the room {room.name}: {room.cause}")
                    continue
                if not sealed.is_empty:
                    room.area = only_areas(room.area.difference(grown(sealed, 0.005)))
                    self.keys["rooms"][room.name]["area"] = self._shape(room.area, room.name)
                    self._survey.notes.unconnected.append(
                        f"{sealed.area:.1f} m² of the room {room.name}, "
                        "which a wall or stair cuts off"
                    )
                reached.append(room.name)
                area += on_floor.area - sealed.area
        if not reached:
            raise InputError(
                "no room leads to an exit. Check the scale, or name the ways out with --exit X,Y."
            )
        rooms = "*" if len(reached) == len(self.keys["rooms"]) else reached
        size = {"area_per_person": area_per_person} if area > area_per_person else {"count": 1}
        self.keys["people"] = {"occupants": {"rooms": rooms} | size}
        self.keys["run"] = {"seed": 1, "replicas": 10}
        return PreparedRun(self._document())


def _cause(room: Room, storey: Storey, open_floor: Geometry, floor: Geometry) -> str:
    def touching(ways: list[Opening]) -> bool:
        return any(way.area(0.2).intersects(room.area) for way in ways)

    if open_floor.area < 1e-6:
        return "no stair or ramp leads to its floor"
    if room.area.intersection(open_floor).area > 0.01:
        return "only gaps narrower than a body lead out of it"
    touched = merge(part for part in polygons(floor) if part.intersection(room.area).area > 0.01)
    if touching(storey.doors) or touched.area > 1.5 * room.area.area:
        return "it opens only into rooms that have no way out"
    if touching(storey.shut):
        return "it has only windows, or outer doors that are no exits"
    return "it has no door"
