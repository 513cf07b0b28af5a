"""Where people wait for a lift, and where they step out of it."""

import math

import numpy as np
import shapely

from gpusim.core.arrays import Floats, Ints
from gpusim.fields.grid import Grid
from gpusim.plan.formats.vector import polygons
from gpusim.plan.plan import Lift, Plan
from gpusim.plan.shapes import merge

_NEAR = 1.0  # m from a lobby, within which one is waiting in it
_SPOT_SPACING, _MOST_SPOTS = 0.25, 48  # m
_GOLDEN_ANGLE, _CAR_RADIUS = math.pi * (3 - math.sqrt(5)), 0.5  # spread riders for the replay; m


class Lobbies:
    def __init__(self, plan: Plan, lift: Lift) -> None:
        near = {}
        for floor, lobby in lift.lobbies.items():
            near[floor] = lobby
            for _ in range(20):  # in steps, so that it does not reach through a wall
                parts = polygons(
                    near[floor].buffer(_NEAR / 20, quad_segs=2).intersection(plan.floor_area(floor))
                )
                near[floor] = merge(part for part in parts if part.intersects(lobby))
        self.floors = [floor for floor in lift.lobbies if floor != lift.to]
        self.heights = np.array([lift.heights[floor] for floor in self.floors])
        self.sheets = [plan.sheets.floors[floor] for floor in self.floors]
        middles = [lobby.representative_point() for lobby in lift.lobbies.values()]
        places = dict(zip(lift.lobbies, shapely.get_coordinates(middles), strict=True))
        self.middles, self._end = [places[floor] for floor in self.floors], places[lift.to]
        self._areas = shapely.STRtree([near[floor] for floor in self.floors])
        grid = Grid.over(near[lift.to].bounds, _SPOT_SPACING)
        spots = grid.points(grid.nodes_inside(near[lift.to].difference(plan.exit_area)))
        spots = np.vstack(
            [self._end, spots[np.hypot(*(spots - self._end).T).argsort(kind="stable")]]
        )
        self._spots = spots.astype(np.float32)
        self._clearance = plan.floor_area(lift.to).boundary.distance(shapely.points(spots))

    def floor_at(self, x: Floats, y: Floats) -> Ints:
        """Among `floors`, or -1 for somebody in no lobby."""
        floors = np.full(len(x), -1)
        who, floor = self._areas.query(shapely.points(x, y), "intersects")
        floors[who] = floor
        return floors

    def spots(self, radius: float) -> Floats:
        """Where a body may step out, from the middle on."""
        return self._spots[self._clearance >= min(radius, self._clearance.max())][:_MOST_SPOTS]

    def in_car(self, person: int) -> Floats:
        angle, away = person * _GOLDEN_ANGLE, _CAR_RADIUS * math.sqrt(person % 5 / 4)
        return self._end + min(away, self._clearance[0]) * np.array(
            [math.cos(angle), math.sin(angle)]
        )
