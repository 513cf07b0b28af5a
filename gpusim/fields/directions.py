"""Reading directions from floor fields, in NumPy: the counterpart of directions.cuh."""

import numpy as np

from gpusim.core.arrays import Floats, Ints, Vectors, gather, unit
from gpusim.core.constants import RIDGE_LENGTH
from gpusim.fields.grid import Grid


def in_nodes(grid: Grid, x: Floats, y: Floats) -> Vectors:
    return (x - grid.x0) * (1 / grid.spacing), (y - grid.y0) * (1 / grid.spacing)


def look_up(grid: Grid, layers: Floats, layer: Ints, x: Floats, y: Floats) -> Vectors:
    """The direction of a field. On a ridge, where the routes part, one side is taken."""
    u, v = in_nodes(grid, x, y)
    u, v = np.clip(u, 0, grid.columns - 1), np.clip(v, 0, grid.rows - 1)
    column, row = np.minimum(np.floor(u), grid.columns - 2), np.minimum(np.floor(v), grid.rows - 2)
    right, up = u - column, v - row
    node = (layer.astype(np.intp) * grid.rows + row.astype(np.intp)) * grid.columns + column.astype(
        np.intp
    )
    vectors = layers.reshape(-1).view(np.complex64)  # one gather fetches both parts
    a, b, c, d = (gather(vectors[shift:], node) for shift in (0, 1, grid.columns, grid.columns + 1))
    below, above = a + (b - a) * right, c + (d - c) * right
    mean = below + (above - below) * up
    short = np.flatnonzero(np.abs(mean) < RIDGE_LENGTH)
    nearest = vectors.take(node[short] + (right[short] >= 0.5) + (up[short] >= 0.5) * grid.columns)
    mean[short] = np.where(
        np.abs(mean[short]) < RIDGE_LENGTH * np.abs(nearest), nearest, mean[short]
    )
    return mean.real, mean.imag


def take_detour(fixed: Vectors, changing: Vectors) -> Vectors:
    """Follows the coarse changing field, and adds the fine static one as far as the two agree."""
    ex, ey = unit(*changing)
    agreement = np.maximum(fixed[0] * ex + fixed[1] * ey, 0)
    share = np.where((changing[0] != 0) | (changing[1] != 0), agreement, 1) ** 2
    return unit(changing[0] + share * fixed[0], changing[1] + share * fixed[1])
