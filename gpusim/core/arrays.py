"""The array type of all annotations, and index arithmetic that NumPy lacks."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def expand_ranges(first: Array, counts: Array) -> tuple[Array, Array]:
    """For ranges [first, first + counts): which range each element is of, and the element."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts - first)[owner]


def round_up(value: int, multiple: int) -> int:
    return -(-value // multiple) * multiple
