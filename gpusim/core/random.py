"""Counter-based randomness: Threefry-2x32-20 (Salmon et al. 2011), as in kernels/core/random.cuh.

A number depends on seed, replica, purpose, person and step, and on nothing that came before.
"""

import zlib
from collections.abc import Sequence

import numpy as np

from gpusim.core.arrays import Floats, Ints

_ROTATIONS = ((17, 29, 16, 24), (13, 15, 26, 6))


def purpose_of(*names: str) -> int:
    """A purpose outside the kernels. Going by name keeps draws paired when groups are added."""
    return zlib.crc32("\0".join(names).encode()) | 0x80000000


def draw(keys: Ints, purpose: int | Ints, who: Ints, step: int | Ints) -> tuple[Ints, Ints]:
    """Two uint32 words per element. The last axis of `keys` holds a replica's two words."""
    with np.errstate(over="ignore"):
        low, high = keys[..., 0], keys[..., 1] + np.asarray(purpose).astype(np.uint32)
        schedule = (low, high, low ^ high ^ np.uint32(0x1BD11BDA))
        start = np.broadcast_arrays(
            who.astype(np.uint32) + low, np.asarray(step).astype(np.uint32) + high
        )
        first, second = start[0].copy(), start[1].copy()
        for group in range(1, 6):
            for bits in _ROTATIONS[group % 2]:
                first += second
                carried = second >> np.uint32(32 - bits)
                second <<= np.uint32(bits)
                second |= carried
                second ^= first
            first += schedule[group % 3]
            second += schedule[(group + 1) % 3] + np.uint32(group)
    return first, second


def replica_keys(seed: int, replicas: Sequence[int]) -> Ints:
    words = np.array([seed & 0xFFFFFFFF, seed >> 32], np.uint32)
    return np.stack(draw(words, 0, np.asarray(replicas), 0), axis=-1)


def fraction(words: Ints) -> Floats:
    """Uniform in (0, 1)."""
    return (words + 0.5) / 2.0**32


def centred(words: Ints) -> Floats:
    """Uniform in [-1, 1), in float32."""
    return (words.view(np.int32) >> 8).astype(np.float32) * np.float32(2.0**-23)
