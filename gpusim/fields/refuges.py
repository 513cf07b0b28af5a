"""Where people stand in each refuge and for how long, as the table that a step reads."""

from dataclasses import dataclass

import numpy as np
import shapely

from gpusim.core.arrays import Floats, Ints, Mask
from gpusim.fields.grid import Grid
from gpusim.plan.plan import Exit, Plan

_SPACING, _MOST_SPOTS = 0.5, 2000  # m


def spots_in(exit: Exit) -> Floats:
    """In an order in which any few of them are spread over all of the refuge."""
    area = exit.area
    grid = Grid.over(area.bounds, max(_SPACING, (area.area / _MOST_SPOTS) ** 0.5))
    spots = grid.points(grid.nodes_inside(area.buffer(-_SPACING / 2)))
    if len(spots):
        return spots[(np.arange(len(spots)) * (5**0.5 - 1) / 2 % 1).argsort()]
    if not exit.doorway.openings:
        return shapely.get_coordinates(area.representative_point())
    # It is only a door, whose one known air is that before it.
    start, end = exit.doorway.openings[0]
    inwards = (end - start)[::-1] * [-1, 1] / np.hypot(*(end - start))
    return ((start + end) / 2 + _SPACING / 2 * inwards)[None]


@dataclass(frozen=True)
class Refuges:
    """Struct Refuges of refuges.cuh. Arrays are per exit."""

    spots: Floats  # [spot, xy]
    first_spot: Ints  # and one more; an exit without spots is no refuge
    exposed_until: Floats  # s; negative where nothing can harm those in it

    @classmethod
    def of(cls, plan: Plan) -> "Refuges":
        spots = [spots_in(exit) if exit.refuge else np.empty((0, 2)) for exit in plan.exits]
        until = [
            exit.refuge.stay if exit.refuge and not exit.refuge.protected else -1
            for exit in plan.exits
        ]
        first = np.cumsum([0, *map(len, spots)], dtype=np.int32)
        return cls(np.concatenate(spots).astype(np.float32), first, np.array(until, np.float32))

    def is_refuge(self, exit: Ints) -> Mask:
        return np.diff(self.first_spot)[exit] > 0

    def spot(self, exit: Ints, person: Ints, keys: Ints) -> Floats:
        """[xy] of each id in its refuge. It differs by replica, whose `keys` each one has."""
        turn = (keys[:, 0] >> 8).astype(int)
        return self.spots[self.first_spot[exit] + (person + turn) % np.diff(self.first_spot)[exit]]
