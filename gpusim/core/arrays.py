"""The array type of all annotations, and index arithmetic that NumPy lacks."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def gather(values: Array, at: Array) -> Array:
    """`values.flat[at]` for indices known to be in range; unchecked, it takes half the time."""
    return values.take(at, mode="clip")


def as_complex(x: Array, y: Array) -> Array:
    """Vectors as complex numbers, so that one gather or one sum serves both parts."""
    vectors = np.empty(len(x), np.result_type(x, np.complex64))
    vectors.real, vectors.imag = x, y
    return vectors


def expand_ranges(first: Array, counts: Array) -> tuple[Array, Array]:
    """For ranges [first, first + counts): which range each element is of, and the element."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts - first)[owner]


def round_up(value: int, multiple: int) -> int:
    return -(-value // multiple) * multiple
