"""The nodes of a building's raster, joined across its seams."""

import numpy as np

from gpusim.core.arrays import Array, Floats, Ints, Mask
from gpusim.core.constants import NEVER
from gpusim.fields.eikonal import Graph, Solver
from gpusim.fields.grid import Grid
from gpusim.plan.sheets import Sheets

_ROUNDING = 0.005  # m, more than the hairline by which a margin stays clear of its own sheet


class JoinedNodes:
    """A node in a window's margin is a *copy* of one on the sheet that the margin shows."""

    def __init__(self, sheets: Sheets, grid: Grid, is_open: Mask, solver: Solver) -> None:
        self._grid = grid
        self.original = np.arange(grid.size, dtype=np.int32)  # of each node
        self.sloped: dict[int, Ints] = {}  # the nodes of each sheet that is no floor
        for sheet, window in enumerate(sheets.windows):
            nodes = grid.nodes_inside(sheets.in_atlas(sheet, sheets.all[sheet].area))
            for other, part in window.margin.items():
                shown = part.buffer(_ROUNDING, join_style="mitre").intersection(
                    sheets.all[other].area
                )
                copies = grid.nodes_inside(sheets.in_atlas(sheet, shown))
                columns, rows = np.rint((sheets.offsets[other] - window.offset) / grid.spacing)
                self.original[copies] = copies + int(rows * grid.columns + columns)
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
