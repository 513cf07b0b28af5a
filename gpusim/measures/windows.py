"""Sums over the square around each cell of a map, for many frames at once."""

import numpy as np

from gpusim.core.arrays import Array, Ints


class Windows:
    """A stack of maps, one for each frame, of only the part of a grid that has people near it."""

    def __init__(
        self, frame: Ints, row: Ints, column: Ints, reach: int, shape: tuple[int, int]
    ) -> None:
        """People's cells in a grid of that `shape`. Frames count from 0; `reach` is in cells."""
        low, high = np.array([[row.min(), column.min()], [row.max(), column.max()]])
        # The empty rim keeps rows and frames apart, so all sums run along one flat array.
        corner, (rows, columns) = low - reach, high - low + 1 + 2 * reach
        self._shape, self._reach = (int(frame.max()) + 1, int(rows), int(columns)), reach
        self.cells = (frame * rows + (row - corner[0])) * columns + (column - corner[1])
        first, stop = np.maximum(corner, 0), np.minimum(high + 1 + reach, shape)
        self.part = tuple(map(slice, first, stop))  # of the grid
        self._inner = (slice(None), *map(slice, first - corner, stop - corner))

    def summed(self, values: Array) -> Array:
        """[frame, row, column], of one value for each person."""
        rim = self._reach * (self._shape[2] + 1)
        flat = np.zeros(np.prod(self._shape) + 2 * rim, values.dtype)
        np.add.at(flat[rim:], self.cells, values)
        return _along(_along(flat, 1, self._reach), self._shape[2], self._reach).reshape(
            self._shape
        )

    def on_grid(self, maps: Array) -> Array:
        """Cut to `part`."""
        return maps[self._inner]


def _along(flat: Array, step: int, reach: int) -> Array:
    size = len(flat) - 2 * reach * step
    pairs = flat[:-step] + flat[step:]
    sums = pairs[:size] + flat[-size:]
    for shift in range(2 * step, 2 * reach * step, 2 * step):
        sums += pairs[shift : shift + size]
    return sums


def window_sums(values: Array, reach: int) -> Array:
    """Of one whole map. Importing SciPy's filter takes longer than a small run."""
    rows, columns = values.shape
    flat = np.pad(np.pad(values, reach).ravel(), (0, 2 * reach))
    width = columns + 2 * reach
    return _along(_along(flat, 1, reach), width, reach).reshape(rows, width)[:, :columns]
