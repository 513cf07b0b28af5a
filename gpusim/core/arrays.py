"""Array types by kind, and index arithmetic that NumPy lacks."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]  # indices, counts, codes and random words
Mask = NDArray[np.bool_]
Complex = NDArray[np.complexfloating[Any, Any]]  # vectors in the plane
Vectors = tuple[Floats, Floats]  # x and y
Array = NDArray[Any]  # only where any kind will do, as in a buffer
_Kind = TypeVar("_Kind", bound=np.generic)


def gather(values: NDArray[_Kind], at: Ints) -> NDArray[_Kind]:
    """`values.flat[at]` for indices known to be in range; unchecked, it takes half the time."""
    return values.take(at, mode="clip")


def as_complex(x: Floats, y: Floats) -> Complex:
    """Vectors as complex numbers, so that one gather or one sum serves both parts."""
    vectors = np.empty(len(x), np.result_type(x, np.complex64))
    vectors.real, vectors.imag = x, y
    return vectors


def expand_ranges(first: Ints, counts: Ints) -> tuple[Ints, Ints]:
    """For ranges [first, first + counts): which range each element is of, and the element."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts - first)[owner]


def distinct(values: Ints) -> Ints:
    """As `np.unique`, whose hashing is many times slower for large arrays."""
    rising = np.sort(values, axis=None)
    return rising[np.r_[True, rising[1:] != rising[:-1]][: len(rising)]]


def joined_parts(count: int, first: Ints, second: Ints) -> Ints:
    """For each of `count` things, the lowest one that links from `first` to `second` join it to.

    Importing SciPy's `connected_components` takes a tenth of a tower's whole run.
    """
    lowest = np.arange(count)
    while (apart := lowest[first] != lowest[second]).any():
        first, second = lowest[first[apart]], lowest[second[apart]]
        np.minimum.at(lowest, np.maximum(first, second), np.minimum(first, second))
        while ((lower := lowest[lowest]) != lowest).any():
            lowest = lower
    return lowest


def turns_within(queues: Ints, *ranks: Array) -> Ints:
    """How many come before each in its own queue. The last of `ranks` counts most."""
    order, turns = np.lexsort((*ranks, queues)), np.empty(len(queues), int)
    turns[order] = np.arange(len(queues)) - np.searchsorted(queues[order], queues[order])
    return turns


def round_up(value: int, multiple: int) -> int:
    return -(-value // multiple) * multiple


def unit(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Zero stays zero."""
    scale = 1 / np.sqrt(np.maximum(x * x + y * y, 1e-20))
    return x * scale, y * scale
