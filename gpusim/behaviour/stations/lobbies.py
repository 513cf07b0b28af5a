"""Where people wait for a lift, and where they step out of it."""

import math

import numpy as np
import shapely
from shapely import Point

from gpusim.core.arrays import Floats, Ints, Mask
from gpusim.fields.grid import Grid
from gpusim.plan.formats.vector import polygons
from gpusim.plan.plan import Lift, Plan
from gpusim.plan.shapes import merge, within_walk

_NEAR = 1.0  # m from a lobby, within which one is waiting in it
_AROUND = 5.0  # m
_SPOT_SPACING, _MOST_SPOTS = 0.25, 48  # m
_GOLDEN_ANGLE, _CAR_RADIUS = math.pi * (3 - math.sqrt(5)), 0.5  # spread riders for the replay; m


class Lobbies:
    def __init__(self, plan: Plan, lift: Lift) -> None:
        near = {
            floor: within_walk(lobby, plan.floor_area(floor), _NEAR)
            for floor, lobby in lift.lobbies.items()
        }
        self.floors = [floor for floor in lift.lobbies if floor != lift.to]
        self.heights = np.array([lift.heights[floor] for floor in self.floors])
        self.sheets = [plan.sheets.floors[floor] for floor in self.floors]
        middles = [lobby.representative_point() for lobby in lift.lobbies.values()]
        places = dict(zip(lift.lobbies, shapely.get_coordinates(middles), strict=True))
        around = polygons(near[lift.to].buffer(_AROUND).intersection(plan.floor_area(lift.to)))
        self.surroundings = merge(around).difference(
            lift.lobbies[lift.to]
        )  # where riders then wait
        self.end_height = plan.sheets.all[plan.sheets.floors[lift.to]].z[0]
        self.middles, self.landing = [places[floor] for floor in self.floors], places[lift.to]
        self._stops = self._passed(plan, lift.to)
        self._areas = shapely.STRtree([near[floor] for floor in self.floors])
        grid = Grid.over(near[lift.to].bounds, _SPOT_SPACING)
        spots = grid.points(grid.nodes_inside(near[lift.to].difference(plan.exit_area)))
        spots = np.vstack(
            [self.landing, spots[np.hypot(*(spots - self.landing).T).argsort(kind="stable")]]
        )
        self._spots = spots.astype(np.float32)
        self._clearance = plan.floor_area(lift.to).boundary.distance(shapely.points(spots))

    def floor_at(self, x: Floats, y: Floats) -> Ints:
        """Among `floors`, or -1 for somebody in no lobby."""
        floors = np.full(len(x), -1)
        who, floor = self._areas.query(shapely.points(x, y), "intersects")
        floors[who] = floor
        return floors

    def is_on_the_way(self, z: Floats) -> Mask:
        """Whether it fetches from a floor between each height and its end."""
        rise = z[:, None] - self.end_height
        return ((self.heights * rise > 0) & (np.abs(self.heights) <= np.abs(rise) + _NEAR)).any(
            axis=1
        )

    def _passed(self, plan: Plan, end: str) -> Floats:
        """[floor, (height, x, y)] before the shaft, on each floor that it passes, served or not."""
        sheets, stops = plan.sheets, [[0, *self.landing]]
        stops += np.column_stack([self.heights, self.middles]).tolist()
        for floor, sheet in sheets.floors.items():
            place = self.landing - sheets.offsets[sheets.floors[end]] + sheets.offsets[sheet]
            if floor not in (end, *self.floors) and plan.floor_area(floor).covers(Point(place)):
                stops.append([sheets.all[sheet].z[0] - self.end_height, *place])
        return np.array(stops)

    def nearest(self, height: float) -> Floats:
        """The middle of the lobby that a car is nearest to, that many metres above its end."""
        return self._stops[np.abs(self._stops[:, 0] - height).argmin(), 1:]

    def spots(self, radius: float) -> Floats:
        """Where a body may step out, from the middle on."""
        return self._spots[self._clearance >= min(radius, self._clearance.max())][:_MOST_SPOTS]

    def in_car(self, person: int) -> Floats:
        angle, away = person * _GOLDEN_ANGLE, _CAR_RADIUS * math.sqrt(person % 5 / 4)
        return self.landing + min(away, self._clearance[0]) * np.array(
            [math.cos(angle), math.sin(angle)]
        )
