"""Where a group starts: its floors, its rooms, its area or its own places."""

from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from pathlib import Path

import numpy as np
import shapely
from shapely import Geometry

from gpusim.core.arrays import Floats
from gpusim.core.errors import InputError, suggest, under
from gpusim.core.quantities import constant
from gpusim.core.tables import read_table
from gpusim.plan import shapes
from gpusim.plan.floors import floors_meant
from gpusim.plan.plan import EVERY_GROUP, Plan, Room
from gpusim.plan.settings import require_known
from gpusim.scenario.people import GroupSettings

_PERSONAL = ("speed", "radius", "mass", "delay")


@dataclass(frozen=True)
class Start:
    """A part of a group, to which its count applies."""

    label: str  # such as " on office_2"; empty for a group of one part
    floors: list[str]
    area: Geometry | None = None  # without area or points, anywhere on those floors
    points: Floats | None = None
    due: Floats | None = None  # s, the arrival times listed with the points
    personal: dict[str, Floats] = field(default_factory=dict)  # quantities listed with them


def _rooms(plan: Plan, patterns: list[str], floors: list[str]) -> list[Room]:
    def matches(room: Room, pattern: str) -> bool:
        return any(pattern == name or fnmatchcase(name, pattern) for name in (room.name, room.key))

    rooms = [room for room in plan.rooms if room.floor in floors]
    for pattern in patterns:
        if not any(matches(room, pattern) for room in rooms):
            hint = (
                suggest(pattern, dict.fromkeys(room.key for room in rooms))
                if rooms
                else "Add `rooms`."
            )
            where = " on its floors" if len(rooms) < len(plan.rooms) else ""
            raise InputError(f"no room{where} is called '{pattern}'. {hint}", "rooms")
    return [room for room in rooms if any(matches(room, pattern) for pattern in patterns)]


def listed_people(
    group: GroupSettings, warnings: list[str], *, on_cells: bool
) -> dict[str, Floats]:
    """The columns x and y of the group's own places, and whatever else its file says of each."""
    if not isinstance(group.positions, Path):
        return dict(zip("xy", np.reshape(group.positions or [], (-1, 2)).T, strict=True))
    # With a count, people are not tied to rows. What the scenario gives goes first.
    varied = ("delay",) if on_cells else _PERSONAL
    varying = [name for name in varied if group.count is None and not group.given(name)]
    with under("positions"):
        table = read_table(group.positions, ["x", "y", *filter(None, [group.arrivals])], varying)
        for name in set(varying) & set(table.columns):
            values = table.columns[name][~np.isnan(table.columns[name])]
            for value in (values.min(), values.max()) if len(values) else ():
                constant(value).require_physical(name)
    warnings += table.notes
    return table.columns


def _points_on(plan: Plan, floor: str, points: Floats) -> Floats:
    """In the atlas, a point that is off its own floor could lie on another."""
    placed = plan.points_on(floor, points)
    if (
        plan.sheets.joined
        and (off := ~shapely.contains_xy(plan.floor_area(floor), *placed.T)).any()
    ):
        x, y = points[off.argmax()]
        raise InputError(
            f"number {off.argmax() + 1} at ({x:.10g}, {y:.10g}) is not on the floor {floor}: it is "
            "in a wall, on a stair or off the plan. Move it, or name its floor.",
            "positions",
        )
    return placed


def _start_on(
    plan: Plan,
    name: str,
    group: GroupSettings,
    listed: dict[str, Floats],
    floors: list[str],
    label: str,
) -> Start:
    if group.positions is not None:
        points = np.column_stack([listed["x"], listed["y"]])
        points = np.concatenate([_points_on(plan, floor, points) for floor in floors])
        columns = {key: np.tile(values, len(floors)) for key, values in listed.items()}
        due = columns.pop(group.arrivals or "", None)
        personal = {key: columns[key] for key in _PERSONAL if key in columns}
        return Start(label, floors, points=points, due=due, personal=personal)
    if group.rooms:
        rooms = _rooms(plan, group.rooms, list(plan.floor_keys))
        return Start(
            label, floors, shapes.merge(room.area for room in rooms if room.floor in floors)
        )
    if group.area:
        with under("area"):
            area = shapes.union(group.area)
        return Start(label, floors, shapes.merge(plan.clipped(floor, area) for floor in floors))
    if drawn := [
        points for floor, points in plan.drawn_people.get(name, {}).items() if floor in floors
    ]:
        return Start(label, floors, points=np.concatenate(drawn))
    areas = plan.drawn_areas.get(name, plan.drawn_areas.get(EVERY_GROUP, {}))
    on_floors = [area for floor, area in areas.items() if floor in floors]
    return Start(
        label,
        floors,
        shapes.merge(on_floors) if on_floors[1:] else on_floors[0] if on_floors else None,
    )


def starts_of(
    plan: Plan, name: str, group: GroupSettings, listed: dict[str, Floats], *, as_one: bool
) -> list[Start]:
    """One for each floor that it names, unless `as_one`, or for each room with `per_room`."""
    if group.place:
        if not plan.places:
            raise InputError("there are no places. Add it under `places`.", "place")
        names = [place.name for place in plan.places]
        place = plan.places[require_known(group.place, names, "place", "place")]
        return [Start("", [place.floor], place.area)]
    drawn = (
        plan.drawn_people.get(name)
        or plan.drawn_areas.get(name)
        or plan.drawn_areas.get(EVERY_GROUP)
    )
    if group.floor is None and group.rooms:
        floors, as_one = list(plan.floor_keys), True
    elif group.floor is None and drawn and not group.given("area", "positions"):
        floors, as_one = list(drawn), True
    else:
        floors = floors_meant(group.floor, plan.floor_keys)
    if group.rooms:
        rooms = _rooms(plan, group.rooms, floors)
        if group.per_room is not None:
            return [Start(f" in {room.name}", [room.floor], room.area) for room in rooms]
        floors = list(dict.fromkeys(room.floor for room in rooms))
    if as_one or len(floors) == 1:
        return [_start_on(plan, name, group, listed, floors, "")]
    return [_start_on(plan, name, group, listed, [floor], f" on {floor}") for floor in floors]
