"""Chooses sites for parties, whose members start near each other and in sight."""

import numpy as np
import scipy
import shapely
from shapely import Geometry

from gpusim.core.arrays import Floats, Ints, Mask

_FEWEST_AROUND, _AROUND_EACH = 24, 4  # sites that are looked at: at least, and for each member
_TRIES = 30  # sites around which a party looks for room


class Gathering:
    def __init__(self, points: Floats, walkable: Geometry, largest: int) -> None:
        """`points` are a group's sites, and `largest` the size of its largest party."""
        self._points, self._walkable = points, walkable
        self._tree, self._known = scipy.spatial.KDTree(points), dict[int, Ints]()
        self._reach = min(len(points), max(_FEWEST_AROUND, _AROUND_EACH * largest))

    def _around(self, site: int) -> Ints:
        """Itself, then those in sight from the nearest on."""
        if site not in self._known:
            near = np.atleast_1d(self._tree.query(self._points[site], self._reach)[1])
            ends = self._points[np.column_stack([np.full(len(near), site), near])]
            in_sight = shapely.covers(self._walkable, shapely.linestrings(ends))
            self._known[site] = near[in_sight | (near == site)]
        return self._known[site]

    def choose(self, order: Ints, free: Mask, sizes: Ints) -> Ints:
        """A site for each person. Parties form around the free sites, in that random `order`."""
        chosen, centres = [np.empty(0, int)], (site for site in order.tolist() if free[site])
        for size in sizes.tolist():
            for _, centre in zip(range(_TRIES), centres, strict=False):
                near = self._around(centre)
                if len(members := near[free[near]][:size]) == size:
                    break
            else:  # the area is nearly full
                left = order[free[order]]
                away = np.hypot(*(self._points[left] - self._points[left[0]]).T)
                members = left[np.argsort(away, kind="stable")[:size]]
            free[members] = False
            chosen.append(members)
        return np.concatenate(chosen)
