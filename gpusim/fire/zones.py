"""A fire given as zones with values over time. Outside them the air is fresh."""

import numpy as np
import scipy
import shapely
from shapely import Geometry

from gpusim.core.arrays import Floats, Ints
from gpusim.core.errors import InputError, under
from gpusim.core.words import some
from gpusim.fields.grid import Grid
from gpusim.fields.refuges import spots_in
from gpusim.fire.air import Fire
from gpusim.fire.laws import fresh
from gpusim.fire.settings import FUMES, FireSettings, FireZone
from gpusim.plan import shapes
from gpusim.plan.floors import floors_meant
from gpusim.plan.plan import Plan
from gpusim.plan.settings import require_known
from gpusim.plan.sheets import shifted

_NEAR_DOOR = 1.0  # m


def _parts(plan: Plan, zone: FireZone) -> list[Geometry]:
    sheets = plan.sheets
    if zone.stairs:
        names = {way.sheets: (way.name, way.name.rpartition("_")[0]) for way in plan.stairways}
        for name in zone.stairs:
            require_known(
                name, [n for both in names.values() for n in both if n], "stair", "stairs"
            )
        meant = [
            stair_sheets for stair_sheets, both in names.items() if set(both) & set(zone.stairs)
        ]
        return [
            sheets.in_atlas(n, sheets.all[n].area) for stair_sheets in meant for n in stair_sheets
        ]
    for name in zone.stands or ():
        require_known(name, list(sheets.stands), "stand", "stands")
    floors = [] if zone.stands else floors_meant(zone.floor, plan.floor_keys)
    stands = zone.stands or [stand.name for stand in plan.stands if stand.floor in floors]
    with under("area"):
        area = shapes.union(zone.area) if zone.area else None
        parts = []
        homes = [sheets.floors[name] for name in floors] + [sheets.stands[name] for name in stands]
        tunnels = [sheet for way in plan.stairways if way.stand in stands for sheet in way.sheets]
        for sheet in homes + tunnels:
            whole = sheets.all[sheet].area
            part = whole.intersection(shifted(area, -plan.origin)) if area else whole
            parts.append(sheets.in_atlas(sheet, shapes.only_areas(part)))
        if area is not None and not any(part.area > 1e-6 for part in parts):
            plan.floor_within(floors[0] if floors else next(iter(plan.floor_keys)), area)
            raise InputError("lies on none of those stands. Move it.")
    return parts


class ZoneFire(Fire):
    def __init__(self, settings: FireSettings, plan: Plan, grid: Grid) -> None:
        super().__init__(settings, plan, grid)
        zones, nodes, floors = settings.zones or {}, {}, set[str]()
        for name, zone in zones.items():
            with under("zones", name):
                # A person's nearest node may lie just within a wall.
                parts = [part.buffer(grid.spacing / 4) for part in _parts(plan, zone)]
                floors |= set(
                    () if zone.stairs or zone.stands else floors_meant(zone.floor, plan.floor_keys)
                )
            nodes[name] = np.concatenate([grid.nodes_inside(part) for part in parts])
            if not len(nodes[name]):
                self.warnings.append(
                    f"fire.zones.{name} is thinner than plan.resolution, and is lost."
                )
        self._courses, layers = [], dict[tuple[str, ...], int]()
        for key, fume in FUMES.items():
            if not (giving := tuple(name for name, zone in zones.items() if zone.given(key))):
                continue
            if giving not in layers:
                layers[giving], place = len(self.places), np.zeros(grid.size, np.int32)
                for number, name in enumerate(giving, 1):
                    place[nodes[name]] = number
                self.places.append(place)
            self._add(fume, layers[giving], len(giving) + 1)
            courses = [[(0, fresh(fume))], *(getattr(zones[name], key) for name in giving)]
            self._courses += [np.transpose(course) for course in courses]
        self.times = np.unique(np.concatenate([t for t, _ in self._courses])) - settings.start
        self.notes.append("Outside the zones the air is fresh, and each keeps its last values.")
        if spared := [floor for floor in plan.floor_keys if floor not in floors]:
            self.notes.append(f"No zone lies on {', '.join(spared)}.")
        self._name_clean_stairs(in_zones := np.concatenate(list(nodes.values())))
        self._name_clean_refuges(in_zones)

    def _name_clean_refuges(self, in_zones: Ints) -> None:
        places = shapely.multipoints(self.grid.points(np.unique(in_zones)))
        for exit in self.plan.exits:
            if not exit.refuge or exit.refuge.protected:
                continue
            is_reached = np.isin(self.grid.nearest(*spots_in(exit).T), in_zones).any()
            if not is_reached and shapely.dwithin(exit.area, places, _NEAR_DOOR):
                self.warnings.append(
                    f"fire.zones: no zone lies on the refuge {exit.name}, so its air is fresh, "
                    "though a zone reaches its door. Add a zone there, or `protected: true`."
                )

    def _name_clean_stairs(self, in_zones: Ints) -> None:
        """A zone on a floor does not reach onto its stairs, which is easily overlooked."""
        sheets, clean = self.plan.sheets, {}
        places = self.grid.points(np.unique(in_zones))
        tree = scipy.spatial.KDTree(places)
        on_sheets = set(sheets.sheet_at(*places.T).tolist())
        if spared := [name for name, sheet in sheets.stands.items() if sheet not in on_sheets]:
            self.warnings.append(
                f"fire.zones: no zone lies on the stand {some(spared)}, so its air is fresh. If it "
                "shares a hall with the fire, add a zone with `stands`."
            )
        for way in self.plan.stairways:
            if not on_sheets & set(way.sheets):
                ends = [
                    seam.line.mean(axis=0) + sheets.offsets[sheet]
                    for seam in sheets.seams
                    for sheet in seam.sheets
                    if set(seam.sheets) & set(way.sheets) and sheet not in way.sheets
                ]
                clean[way.name] = tree.query(ends)[0].min() < _NEAR_DOOR
        if clean:
            self.notes.append(f"No zone lies on the stairs {some(clean)}.")
        if beside := [name for name, is_near in clean.items() if is_near]:
            self.warnings.append(
                f"fire.zones: no zone lies on the stair {some(beside)}, so its air is fresh, "
                "though a zone reaches its door. Unless it is protected, add a zone with `stairs`."
            )

    def fill(self, values: Floats, times: Floats) -> None:
        for of_zone, course in zip(values.T, self._courses, strict=True):
            of_zone[:] = np.interp(times + self.settings.start, *course)
