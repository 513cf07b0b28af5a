"""The surface of a stand: rows that run beside its front, each a little higher than the last.

A place's *depth* is how far it lies behind the front. On a bend, rows meet in a mitre.
"""

from functools import cached_property

import numpy as np
import shapely
from shapely import Geometry, LineString

from gpusim.core.arrays import Floats, Ints
from gpusim.core.errors import InputError
from gpusim.plan.shapes import only_areas
from gpusim.plan.steps import STEEPEST_RAMP

_SHARPEST_TURN = np.cos(np.radians(120))
_GENTLE_TURN = np.cos(np.radians(31))
_LOOKUP = 0.5  # m between the places whose nearest stretch of the front is kept


class Rake:
    def __init__(self, front: Floats, row_depth: float, z: float, rises: Floats) -> None:
        """`z` is the height before the front row, and `rises` are from each row to the next."""
        self.front = front = front[np.r_[True, np.hypot(*np.diff(front, axis=0).T) > 1e-4]]
        self.row_depth, self.rises, self.depth = row_depth, rises, row_depth * len(rises)
        self.heights = z + np.r_[0, np.cumsum(rises)]  # before the front, and then of each row
        self.is_ring = len(front) > 3 and bool(np.allclose(front[0], front[-1], 0, 1e-4))
        steps = np.diff(front, axis=0)
        lengths = np.hypot(*steps.T)
        self._along, self._marks = steps / lengths[:, None], np.r_[0, np.cumsum(lengths)]
        self._left = left = self._along[:, ::-1] * [-1, 1]
        before = np.vstack([left[-1 if self.is_ring else 0], left])
        after = np.vstack([left, left[0 if self.is_ring else -1]])
        cosines = (before * after).sum(axis=1)
        if len(sharp := np.flatnonzero(cosines < _SHARPEST_TURN)):
            raise InputError(
                f"turns back on itself at its point {sharp[0] + 1}. Bend it less, or make two "
                "stands of it.",
                "front",
            )
        self._mitres = (before + after) / (1 + cosines)[:, None]
        is_gentle = np.minimum(cosines[1:], cosines[:-1]) > _GENTLE_TURN
        self._is_curve = is_gentle & (lengths < self.depth)  # whether each stretch stands for one
        self._require_room(lengths)

    def _require_room(self, lengths: Floats) -> None:
        shrinking = -(np.diff(self._mitres, axis=0) * self._along).sum(axis=1)
        meets_at = lengths / np.maximum(shrinking, 1e-9)
        if meets_at.min() <= self.depth:
            raise InputError(
                f"bends so tightly after its point {meets_at.argmin() + 1} that the rows overlap "
                f"from row {int(meets_at.min() / self.row_depth) + 1} on. The rows rise on its "
                "left: list its points the other way round, bend it less, or use fewer rows.",
                "front",
            )
        ends = self.line(0), self.line(self.depth)
        outlines = ends if self.is_ring else [np.vstack([ends[0], ends[1][::-1]])]
        if not all(shapely.Polygon(outline).is_valid for outline in outlines):
            raise InputError(
                "comes so close to itself that its rows overlap. Open it up, or use fewer rows.",
                "front",
            )

    @property
    def length(self) -> float:
        return float(self._marks[-1])

    @property
    def steepest(self) -> float:
        """The front row is reached in half a row's depth."""
        return float(max(2 * self.rises[0], self.rises.max()) / self.row_depth)

    @property
    def has_steps(self) -> bool:
        return bool(self.rises.max() / self.row_depth > STEEPEST_RAMP)

    def line(self, depth: float) -> Floats:
        return self.front + depth * self._mitres

    def band(self, near: float, far: float) -> Geometry:
        """The area between two depths."""
        ends = self.line(near), self.line(far)
        if self.is_ring:
            return only_areas(shapely.symmetric_difference(*map(shapely.Polygon, ends)))
        return shapely.Polygon(np.vstack([ends[0], ends[1][::-1]]))

    @cached_property
    def footprint(self) -> Geometry:
        return self.band(0, self.depth)

    def spread(self, count: int) -> Floats:
        """Metres along the front, of aisles that part the longest row about evenly."""
        line = max(self.line(0), self.line(self.depth), key=lambda ends: LineString(ends).length)
        marks = np.r_[0, np.cumsum(np.hypot(*np.diff(line, axis=0).T))]
        places = (np.arange(count) + 0.5) * marks[-1] / count
        stretch = np.searchsorted(marks, places) - 1
        overhang = ((line[:-1] - self.front[:-1]) * self._along).sum(axis=1)
        along = self._marks[stretch] + places - marks[stretch] + overhang[stretch]
        square = np.clip(along, self._marks[stretch], self._marks[stretch + 1])
        return np.where(self._is_curve[stretch], np.interp(places, marks, self._marks), square)

    def across(self, along: float, width: float) -> tuple[Floats, Floats]:
        """A place on the front, and the vector from there that gains a metre in depth.

        It fans out along a curve, and halves any other bend that lies within `width`.
        """
        stretch = int(np.clip(np.searchsorted(self._marks, along) - 1, 0, len(self._along) - 1))
        point = self.front[stretch] + (along - self._marks[stretch]) * self._along[stretch]
        is_at_side = not self.is_ring and min(along, self.length - along) < width
        if self._is_curve[stretch] and not is_at_side:
            return point, np.array([np.interp(along, self._marks, axis) for axis in self._mitres.T])
        bend = int(np.abs(self._marks - along).argmin())
        is_at_bend = abs(self._marks[bend] - along) < width / 2 - 1e-6
        return point, self._mitres[bend] if is_at_bend else self._left[stretch]

    @property
    def _row_middles(self) -> Floats:
        return np.r_[0, (np.arange(len(self.rises)) + 0.5) * self.row_depth]

    def depth_at(self, z: float) -> float:
        """From where on the surface is higher than that."""
        if z < self.heights[0] or z >= self.heights[-1]:
            return 0.0 if z < self.heights[0] else self.depth
        return float(np.interp(z, self.heights, self._row_middles))

    @cached_property
    def _stretch_at(self) -> tuple[Floats, Ints]:
        """The corner of a raster, and for each of its cells the stretch that it lies behind."""
        low, high = np.reshape(self.footprint.bounds, (2, 2))
        columns, rows = ((high - low) / _LOOKUP).astype(int) + 1
        places = low + (np.indices((rows, columns))[::-1].reshape(2, -1).T + 0.5) * _LOOKUP
        stretches = np.zeros(len(places), np.int32)
        if len(self._along) > 1:
            ends = self.line(0), self.line(self.depth)
            corners = [ends[0][:-1], ends[0][1:], ends[1][1:], ends[1][:-1]]
            tree = shapely.STRtree(shapely.polygons(np.stack(corners, axis=1)))
            place, stretch = tree.query_nearest(shapely.points(places), 2 * _LOOKUP)
            stretches[place] = stretch
        return low, stretches.reshape(rows, columns)

    def height(self, x: Floats, y: Floats) -> Floats:
        """That of a row along its middle, and an even slope from one to the next."""
        (left, bottom), stretches = self._stretch_at
        row = np.clip(((y - bottom) / _LOOKUP).astype(int), 0, stretches.shape[0] - 1)
        column = np.clip(((x - left) / _LOOKUP).astype(int), 0, stretches.shape[1] - 1)
        start, normal = self.front[stretches[row, column]], self._left[stretches[row, column]]
        depth = (x - start[..., 0]) * normal[..., 0] + (y - start[..., 1]) * normal[..., 1]
        return np.interp(depth, self._row_middles, self.heights)
