"""The nodes of a building's raster, joined across its seams."""

import numpy as np
from shapely import Geometry

from gpusim.core.arrays import Array, Floats, Ints, Mask
from gpusim.core.constants import NEVER
from gpusim.fields.eikonal import Graph, Solver
from gpusim.fields.grid import Grid
from gpusim.plan.sheets import Sheets

_ROUNDING = 0.005  # m, more than the hairline by which a margin stays clear of its own sheet


class _Shapes:
    """Lays shapes onto the nodes of windows, each only once: a tower repeats them."""

    def __init__(self, sheets: Sheets, grid: Grid) -> None:
        self._sheets, self._grid = sheets, grid
        columns, rows = np.rint((sheets.offsets - sheets.offsets[0]) / grid.spacing).astype(int).T
        self.shifts = rows * grid.columns + columns  # from the first window to each
        self._known: dict[tuple[bytes, bytes | None], Ints] = {}

    def nodes_of(self, window: int, area: Geometry, part: Geometry | None = None) -> Ints:
        """Of an area at its true place, or of the `part` of it that is in a margin."""
        if (key := (area.wkb, part.wkb if part else None)) not in self._known:
            shown = part.buffer(_ROUNDING, join_style="mitre").intersection(area) if part else area
            nodes = self._grid.nodes_inside(self._sheets.in_atlas(window, shown))
            self._known[key] = nodes - self.shifts[window]
        return self._known[key] + self.shifts[window]


class JoinedNodes:
    """A node in a window's margin is a *copy* of one on the sheet that the margin shows."""

    def __init__(self, sheets: Sheets, grid: Grid, is_open: Mask, solver: Solver) -> None:
        self._grid = grid
        self.original = np.arange(grid.size, dtype=np.int32)  # of each node
        self.sloped: dict[int, Ints] = {}  # the nodes of each sheet that is no floor
        shapes = _Shapes(sheets, grid)
        for sheet, window in enumerate(sheets.windows):
            nodes = shapes.nodes_of(sheet, sheets.all[sheet].area)
            for other, part in window.margin.items():
                copies = shapes.nodes_of(sheet, sheets.all[other].area, part)
                self.original[copies] = copies + shapes.shifts[other] - shapes.shifts[sheet]
            self.original[nodes] = nodes
            if sheets.all[sheet].kind != "floor":
                self.sloped[sheet] = nodes
        is_copy = self.original != np.arange(grid.size, dtype=np.int32)
        self.copies = np.flatnonzero(is_copy & is_open.ravel())
        # A wall between two nodes shuts the copy, so that must stand for nothing.
        self.original[is_copy & ~is_open.ravel()] = 0
        self.graph = Graph.of(is_open & ~is_copy.reshape(grid.shape), self.original)
        self._solve = solver(self.graph)

    def fill_margins(self, values: Array, channels: int = 1) -> Array:
        """Gives each copy the value of its original, in [..., row, column] or with channels."""
        flat = values.reshape(-1, self._grid.size, channels)
        flat[:, self.copies] = flat[:, self.original[self.copies]]
        return values

    def travel_time(self, seeds: Mask, speed: Floats, past_front: Floats | None = None) -> Floats:
        """As `marching.travel_time`."""
        cells = self.graph.cells
        with np.errstate(divide="ignore"):
            cost = np.minimum(self._grid.spacing / speed.ravel()[cells], NEVER)
        sown = seeds.ravel()[cells] & (cost < NEVER)
        steps = -0.5 if past_front is None else past_front.ravel()[cells] / self._grid.spacing
        solved = self._solve(
            np.where(sown, steps * cost, NEVER)[:, None], np.where(sown, NEVER, cost)[:, None]
        )[:, 0]
        time = np.full(seeds.shape, np.inf)
        time.flat[cells] = np.where(solved < NEVER / 2, np.maximum(solved, 1e-6) * ~sown, np.inf)
        return self.fill_margins(time)
