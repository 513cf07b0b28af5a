"""Travel times over nodes with any four neighbours, in NumPy: the counterpart of eikonal.cu.

scikit-fmm needs one rectangle of nodes. Here a node names its neighbours, so a front passes from
one sheet to the next. The scheme is the same, upwind and of first order, but it is iterated.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gpusim.core.arrays import Floats, Ints
from gpusim.core.constants import EIKONAL_TOLERANCE, NEVER
from gpusim.fields.walls import Lists

_TILE = 16  # nodes along the side of a square that one thread solves


@dataclass(frozen=True)
class Graph:
    """Nodes are numbered tile by tile, and row by row within a tile."""

    cells: Ints  # each node's flat index in its grid
    neighbours: Ints  # [node, (east, west, north, south)]; the number of nodes where there is none
    first_node: Ints  # per tile, and one more
    columns: int  # of the grid

    @classmethod
    def of(cls, cells: Ints, owner: Ints, columns: int) -> "Graph":
        """`owner` has, for each cell of the grid, the cell that it stands for."""
        row, column = np.divmod(cells, columns)
        tile = row // _TILE * columns + column // _TILE
        order = np.argsort(tile, kind="stable")
        cells, tile = cells[order], tile[order]
        node = np.full(len(owner), len(cells), np.int32)
        node[cells] = np.arange(len(cells))
        neighbours = np.stack([node[owner[cells + step]] for step in (1, -1, columns, -columns)], 1)
        first = np.flatnonzero(np.diff(tile, prepend=-1, append=-1)) if len(cells) else np.zeros(1)
        return cls(cells, neighbours, first.astype(np.int32), columns)

    def __len__(self) -> int:
        return len(self.cells)

    @property
    def tiles(self) -> int:
        return len(self.first_node) - 1

    @cached_property
    def tile_of(self) -> Ints:
        return np.repeat(np.arange(self.tiles, dtype=np.int32), np.diff(self.first_node))

    @cached_property
    def readers(self) -> Lists:
        """For each node, those that have it as a neighbour."""
        nodes = np.repeat(np.arange(len(self)), 4)
        return Lists.of(self.neighbours.ravel(), nodes, len(self) + 1)


# From the times to start with and each node's cost of a step, both [node, problem]: the times.
# NEVER stands for a time that is unknown, and for the cost of a node that is shut.
Eikonal = Callable[[Floats, Floats], Floats]
Solver = Callable[[Graph], Eikonal]


def arrival(around: Floats, cost: Floats) -> Floats:
    """The time at nodes whose neighbours have the times `around`."""
    across, along = np.minimum(around[:, 0], around[:, 1]), np.minimum(around[:, 2], around[:, 3])
    first, apart = np.minimum(across, along), np.minimum(np.abs(across - along), cost)
    return first + (apart + np.sqrt(2 * cost * cost - apart * apart)) / 2


def solve_in_numpy(graph: Graph) -> Eikonal:
    def solve_one(start: Floats, cost: Floats) -> Floats:
        time = np.append(start, NEVER)
        changed = np.flatnonzero(start < NEVER)
        while len(changed):
            nodes = np.unique(graph.readers.expand(changed)[1])
            nodes = nodes[cost[nodes] < NEVER]
            new = arrival(time[graph.neighbours[nodes]], cost[nodes])
            lower = new < time[nodes] - EIKONAL_TOLERANCE * cost[nodes]
            changed = nodes[lower]
            time[changed] = new[lower]
        return time[:-1]

    return lambda start, cost: np.column_stack(list(map(solve_one, start.T, cost.T)))
