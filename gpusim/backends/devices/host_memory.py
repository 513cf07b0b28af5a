"""Memory for the cpu device."""

import threading

import numpy as np

from gpusim.core.arrays import Array, round_up

_LINE = 64  # bytes of a cache line, so that a vector load touches only one
_HUGE_PAGE = 2**21
_SLAB = 4 * _HUGE_PAGE


def _aligned(size: int, alignment: int) -> Array:
    raw = np.empty(size + alignment, np.uint8)
    return raw[-raw.ctypes.data % alignment :][:size]


class Slabs:
    """Small arrays share a large one, for which NumPy asks the system for huge pages.

    A step reads some fifty arrays. On small pages, finding them takes a sixth of its time.
    """

    def __init__(self) -> None:
        self._free, self._lock = np.empty(0, np.uint8), threading.Lock()

    def copy_of(self, values: Array) -> Array:
        array = self._bytes(values.nbytes).view(values.dtype).reshape(values.shape)
        array[...] = values
        return array

    def _bytes(self, size: int) -> Array:
        if size > _SLAB // 2:
            return _aligned(size, _LINE)
        # An odd number of lines, so that arrays of one size do not compete for the same cache sets.
        room = round_up(size, 2 * _LINE) + _LINE
        with self._lock:
            if room > len(self._free):
                self._free = _aligned(_SLAB, _HUGE_PAGE)
            taken, self._free = self._free[:room], self._free[room:]
        return taken[:size]


SLABS = Slabs()
