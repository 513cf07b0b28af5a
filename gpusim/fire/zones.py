"""A fire given as zones with values over time. Outside them the air is fresh."""

import numpy as np
from shapely import Geometry

from gpusim.core.arrays import Floats
from gpusim.core.errors import under
from gpusim.fields.grid import Grid
from gpusim.fire.air import Fire
from gpusim.fire.laws import fresh
from gpusim.fire.settings import FUMES, FireSettings, FireZone
from gpusim.plan import shapes
from gpusim.plan.floors import floors_meant
from gpusim.plan.plan import Plan
from gpusim.plan.settings import require_known


def _parts(plan: Plan, zone: FireZone) -> list[Geometry]:
    sheets = plan.sheets
    if zone.stairs:
        names = {way.sheets: (way.name, way.name.rpartition("_")[0]) for way in plan.stairways}
        for name in zone.stairs:
            require_known(
                name, [n for both in names.values() for n in both if n], "stair", "stairs"
            )
        meant = [own for own, both in names.items() if set(both) & set(zone.stairs)]
        return [sheets.in_atlas(n, sheets.all[n].area) for own in meant for n in own]
    floors = floors_meant(zone.floor, plan.floor_keys)
    if not zone.area:
        return list(map(plan.floor_area, floors))
    with under("area"):
        return [plan.floor_within(floor, shapes.union(zone.area)) for floor in floors]


class ZoneFire(Fire):
    def __init__(self, settings: FireSettings, plan: Plan, grid: Grid) -> None:
        super().__init__(settings, plan, grid)
        zones, nodes, floors = settings.zones or {}, {}, set[str]()
        for name, zone in zones.items():
            with under("zones", name):
                # A person's nearest node may lie just within a wall.
                parts = [part.buffer(grid.spacing / 4) for part in _parts(plan, zone)]
                floors |= set(() if zone.stairs else floors_meant(zone.floor, plan.floor_keys))
            nodes[name] = np.concatenate([grid.nodes_inside(part) for part in parts])
            if not len(nodes[name]):
                self.warnings.append(
                    f"fire.zones.{name} is thinner than plan.resolution, and is lost."
                )
        self._courses, layers = [], dict[tuple[str, ...], int]()
        for key, fume in FUMES.items():
            if not (own := tuple(name for name, zone in zones.items() if zone.given(key))):
                continue
            if own not in layers:
                layers[own], place = len(self.places), np.zeros(grid.size, np.int32)
                for number, name in enumerate(own, 1):
                    place[nodes[name]] = number
                self.places.append(place)
            self._add(fume, layers[own], len(own) + 1)
            courses = [[(0, fresh(fume))], *(getattr(zones[name], key) for name in own)]
            self._courses += [np.transpose(course) for course in courses]
        self.times = np.unique(np.concatenate([t for t, _ in self._courses])) - settings.start
        self.notes.append("Outside the zones the air is fresh, and each keeps its last values.")
        if spared := [floor for floor in plan.floor_keys if floor not in floors]:
            self.notes.append(f"No zone lies on {', '.join(spared)}.")

    def fill(self, values: Floats, times: Floats) -> None:
        for own, course in zip(values.T, self._courses, strict=True):
            own[:] = np.interp(times + self.settings.start, *course)
