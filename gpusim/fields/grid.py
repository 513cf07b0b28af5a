"""Regular grids of nodes, and laying exact geometry onto them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import shapely
from shapely import Geometry

from gpusim.core.arrays import Floats, Ints, Mask, expand_ranges
from gpusim.plan.formats.vector import polygons

_BLUR_REACH = 2.5  # standard deviations


@dataclass(frozen=True)
class Grid:
    """Node [row, column] lies at (x0 + column * spacing, y0 + row * spacing)."""

    x0: float
    y0: float
    spacing: float
    columns: int
    rows: int

    @classmethod
    def over(cls, bounds: tuple[float, float, float, float], spacing: float) -> "Grid":
        """The centres of the cells that tile `bounds`, and a ring of one more around them."""
        x0, y0, x1, y1 = bounds
        columns, rows = (math.ceil(length / spacing - 1e-6) + 2 for length in (x1 - x0, y1 - y0))
        return cls(x0 - spacing / 2, y0 - spacing / 2, spacing, columns, rows)

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows, self.columns

    @property
    def size(self) -> int:
        return self.rows * self.columns

    @property
    def xs(self) -> Floats:
        return self.x0 + self.spacing * np.arange(self.columns)

    @property
    def ys(self) -> Floats:
        return self.y0 + self.spacing * np.arange(self.rows)

    @property
    def extent(self) -> tuple[float, float, float, float]:
        """Left, right, bottom and top of the cells."""
        left, bottom = self.x0 - self.spacing / 2, self.y0 - self.spacing / 2
        return left, left + self.columns * self.spacing, bottom, bottom + self.rows * self.spacing

    def points(self, nodes: Ints) -> Floats:
        row, column = np.divmod(nodes, self.columns)
        return np.stack([self.x0 + column * self.spacing, self.y0 + row * self.spacing], axis=-1)

    def nearest(self, x: Floats, y: Floats) -> Ints:
        """Flat indices of the nearest nodes."""
        column = np.maximum(((x - self.x0) / self.spacing + 0.5).astype(int), 0)
        row = np.maximum(((y - self.y0) / self.spacing + 0.5).astype(int), 0)
        return np.minimum(row, self.rows - 1) * self.columns + np.minimum(column, self.columns - 1)

    def inside(self, area: Geometry) -> Mask:
        return scan_fill(area, self.xs, self.ys)

    def nodes_inside(self, area: Geometry) -> Ints:
        """Flat indices; for a small area far quicker than `inside`."""
        if area.is_empty:
            return np.empty(0, int)
        x0, y0, x1, y1 = area.bounds
        (bottom, top), (left, right) = np.divmod(
            self.nearest(np.array([x0, x1]), np.array([y0, y1])), self.columns
        )
        row, column = np.nonzero(
            scan_fill(area, self.xs[left : right + 1], self.ys[bottom : top + 1])
        )
        return (row + bottom) * self.columns + column + left

    def near(self, edges: Floats, reach: float) -> Iterator[tuple[Ints, Ints, Floats]]:
        """In batches: a node, an edge within `reach` of it, their distance. Pairs may repeat."""
        piece = max(reach, 4 * self.spacing)
        lengths = np.hypot(*(edges[:, 2:] - edges[:, :2]).T)
        pieces = np.maximum(np.ceil(lengths / piece), 1).astype(int)
        owner, number = expand_ranges(np.zeros_like(pieces), pieces)
        share = ((number + 0.5) / pieces[owner])[:, None]
        middles = edges[owner, :2] * (1 - share) + edges[owner, 2:] * share
        halves = np.ceil((reach + lengths / pieces / 2) / self.spacing + 0.5).astype(int)[owner]
        for half in np.unique(halves):
            span = np.arange(-half, half + 1)
            chosen = np.flatnonzero(halves == half)
            for part in np.array_split(chosen, len(chosen) * len(span) ** 2 // 50_000 + 1):
                row, column = np.divmod(self.nearest(*middles[part].T), self.columns)
                row = np.clip(row[:, None, None] + span[:, None], 0, self.rows - 1)
                column = np.clip(column[:, None, None] + span, 0, self.columns - 1)
                x, y = self.x0 + column * self.spacing, self.y0 + row * self.spacing
                dx, dy = offsets(edges[owner[part], None, None], x, y)
                squared = dx * dx + dy * dy
                close = np.flatnonzero(squared <= reach * reach)
                nodes, which = (row * self.columns + column).take(close), close // len(span) ** 2
                yield nodes, owner[part].take(which), np.sqrt(squared.take(close))

    def distance(self, edges: Floats, reach: float) -> Floats:
        """From each node to the nearest edge; infinite beyond `reach`."""
        least = np.full(self.size, np.inf, np.float32)
        for nodes, _, distance in self.near(edges, reach):
            np.minimum.at(least, nodes, distance.astype(np.float32))
        return least.reshape(self.shape)


def offsets(edges: Floats, x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """The vector to (x, y) from the nearest point of each edge [ax, ay, bx, by]."""
    ax, ay, bx, by = np.moveaxis(edges, -1, 0)
    ex, ey, px, py = bx - ax, by - ay, x - ax, y - ay
    along = np.clip((px * ex + py * ey) / np.maximum(ex * ex + ey * ey, 1e-30), 0, 1)
    return px - along * ex, py - along * ey


def rings(area: Geometry) -> list[Floats]:
    """Closed lists of corners, each running with the area on its left."""
    oriented = shapely.orient_polygons(np.array(polygons(area), dtype=object))
    return [shapely.get_coordinates(ring) for ring in shapely.get_rings(oriented)]


def edges_of(area: Geometry) -> Floats:
    return np.concatenate([np.empty((0, 4))] + [np.hstack([r[:-1], r[1:]]) for r in rings(area)])


def scan_fill(area: Geometry, xs: Floats, ys: Floats) -> Mask:
    """Which points of a lattice lie in `area`: a hundred times faster than asking for each."""
    ax, ay, bx, by = edges_of(area).T
    # Shifted by a micrometre, a point that lies on an edge always falls to the same side.
    xs, ys = xs + 1e-6, ys + 1e-6
    first = np.searchsorted(ys, np.minimum(ay, by))
    edge, row = expand_ranges(first, np.searchsorted(ys, np.maximum(ay, by)) - first)
    x = ax[edge] + (ys[row] - ay[edge]) / (by - ay)[edge] * (bx - ax)[edge]
    flips = np.zeros((len(ys), len(xs) + 1), np.uint8)
    np.bitwise_xor.at(flips, (row, np.searchsorted(xs, x)), 1)
    return np.bitwise_xor.accumulate(flips, axis=1)[:, :-1].astype(bool)


def blur_weights(nodes: float) -> Floats:
    """Of a Gaussian whose standard deviation is that many nodes."""
    radius = int(_BLUR_REACH * nodes + 0.5)
    weights = np.exp(-0.5 * (np.arange(-radius, radius + 1) / nodes) ** 2)
    return (weights / weights.sum()).astype(np.float32)


def blurred(values: Floats, nodes: float) -> Floats:
    """Along the last two axes. Importing SciPy's filter would add half a second to a run."""
    weights = blur_weights(nodes)
    weights = weights[len(weights) // 2 :]
    for _ in range(2):
        total = weights[0] * values
        for shift, weight in enumerate(weights[1:], 1):
            total[..., shift:, :] += weight * values[..., :-shift, :]
            total[..., :-shift, :] += weight * values[..., shift:, :]
        values = np.ascontiguousarray(total.swapaxes(-1, -2))
    return values
