"""Travel times over nodes with any four neighbours, in NumPy: the counterpart of eikonal.cu.

scikit-fmm needs one rectangle of nodes. Here a node names its neighbours, so a front passes from
one sheet to the next. The scheme is the same, upwind and of first order, but it is iterated.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gpusim.core.arrays import Array, Floats, Ints, Mask
from gpusim.core.constants import EIKONAL_TOLERANCE, NEVER
from gpusim.fields.walls import Lists

_PATCH = 16  # nodes along the side of a square that lies together in memory


def _by_patch(values: Array) -> Array:
    padded = np.pad(values, [(0, -side % _PATCH) for side in values.shape])
    return padded.reshape(len(padded) // _PATCH, _PATCH, -1, _PATCH).swapaxes(1, 2).ravel()


@dataclass(frozen=True)
class Graph:
    cells: Ints  # each node's flat index in its grid
    neighbours: Ints  # [node, (east, west, north, south)]; the number of nodes where there is none
    columns: int  # of the grid

    @classmethod
    def of(cls, is_node: Mask, owner: Ints) -> "Graph":
        """`is_node` is [row, column]. `owner` has, for each cell, the cell that it stands for."""
        columns = is_node.shape[1]
        numbers = np.arange(is_node.size, dtype=np.int32).reshape(is_node.shape)
        cells = _by_patch(numbers)[_by_patch(is_node)].astype(np.intp)
        node = np.full(len(owner), len(cells), np.int32)
        node[cells] = np.arange(len(cells), dtype=np.int32)
        node = node.take(owner)
        neighbours = np.empty((len(cells), 4), np.int32)
        for side, step in enumerate((1, -1, columns, -columns)):
            neighbours[:, side] = node.take(cells + step)
        return cls(cells, neighbours, columns)

    def __len__(self) -> int:
        return len(self.cells)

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
