"""Finds free spots for people who are to stand somewhere."""

import numpy as np
import shapely
from shapely import Geometry

from gpusim.core.arrays import Floats, Ints
from gpusim.fields.grid import Grid
from gpusim.plan.plan import Plan

_SPACING = 0.7  # m between two spots
_OFF_WALLS = 0.3  # m
_CLEAR_OF_DOORS = 1.0  # m from an exit, a door, or a stair's end
_WALKS = 1.5, 8.0  # m: how far people go on from where they come in, at least and at most
_LOOKED_AT = 24  # spots at a time, for one in sight


class Spots:
    """Those of one area. People walk straight to theirs, so it must be in sight."""

    def __init__(self, plan: Plan, area: Geometry) -> None:
        self._grid = grid = Grid.over(area.bounds, _SPACING)
        near = plan.walkable.intersection(area.buffer(2 * _OFF_WALLS))
        self._nodes = grid.nodes_inside(area.intersection(near.buffer(-_OFF_WALLS)))
        self._points = grid.points(self._nodes)
        points, self._plan = shapely.points(self._points), plan
        self._in_the_way = shapely.dwithin(plan.thoroughfares, points, _CLEAR_OF_DOORS)
        for vehicle in plan.vehicles:
            self._in_the_way |= shapely.intersects(vehicle.gangways, points)

    def choose(self, origins: Floats, wishes: Floats, parties: Ints, taken: Floats) -> Floats:
        """A spot for each of `origins`, or the origin itself where none is in sight.

        `wishes` are [person, xy], or else lots for how far each goes. `taken` is [point, xy].
        Where all are taken, people share.
        """
        if not len(self._nodes):
            return origins
        x0, x1, y0, y1 = self._grid.extent
        taken = taken[((taken >= (x0, y0)) & (taken <= (x1, y1))).all(axis=1)]
        holders = np.bincount(self._grid.nearest(*taken.T), minlength=self._grid.size)[self._nodes]
        chosen, of_party = origins.copy(), dict[int, Floats]()
        for number, (origin, party) in enumerate(zip(origins, parties.tolist(), strict=True)):
            if party in of_party:
                unlike = np.hypot(*(self._points - of_party[party]).T)
            elif wishes.ndim == 2:
                unlike = np.hypot(*(self._points - wishes[number]).T)
            else:
                walk = _WALKS[0] + (_WALKS[1] - _WALKS[0]) * np.sqrt(wishes[number])
                unlike = np.abs(np.hypot(*(self._points - origin).T) - walk)
            order = np.lexsort((unlike, self._in_the_way, holders))
            if (spot := self._first_in_sight(origin, order)) is not None:
                holders[spot] += 1
                chosen[number] = of_party[party] = self._points[spot]
        return chosen

    def _first_in_sight(self, origin: Floats, order: Ints) -> int | None:
        for first in range(0, len(order), _LOOKED_AT):
            spots = order[first : first + _LOOKED_AT]
            if (clear := self._plan.is_clear_walk(origin, self._points[spots])).any():
                return int(spots[clear.argmax()])
        return None
