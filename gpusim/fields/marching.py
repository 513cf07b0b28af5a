"""Travel times by fast marching, and the directions that descend them."""

import numpy as np
import skfmm

from gpusim.core.arrays import Floats, Mask


def travel_time(
    seeds: Mask, speed: Floats, spacing: float, past_front: Floats | None = None
) -> Floats:
    """Metres at unit speed to the nearest seed; infinite where nothing leads there.

    `past_front` is each node's distance from where the front starts, in metres and negative for a
    seed. Without it, the front starts halfway between a seed and its neighbour.
    """
    blocked = speed <= 0
    seeds = seeds & ~blocked
    if past_front is None:
        past_front = np.where(seeds, -1.0, 1.0)
    # scikit-fmm misreads any other memory order, and ignores a mask on the speed.
    front = np.ma.MaskedArray(np.ascontiguousarray(past_front, float), blocked)
    try:
        # Order 2 gives false minima where the speed is speckled.
        solved = skfmm.travel_time(
            front, np.ascontiguousarray(speed, float), dx=float(spacing), order=1
        )
        time = np.ma.filled(solved, np.inf)
    except ValueError:  # no seed borders on open floor
        time = np.full(seeds.shape, np.inf)
    time[seeds] = 0
    return time


def descent(time: Floats) -> Floats:
    """Unit vectors [row, column, xy] towards lower times; zero at a goal and where unreached."""
    direction = np.zeros((*time.shape, 2), np.float32)
    for axis, (values, result) in enumerate(
        ((time, direction), (time.T, direction.swapaxes(0, 1)))
    ):
        here, before, after = values[:, 1:-1], values[:, :-2], values[:, 2:]
        with np.errstate(invalid="ignore"):
            drop = (here - np.minimum(before, after)).astype(np.float32)
        drop[~((drop > 0) & np.isfinite(drop))] = 0
        result[:, 1:-1, axis] = np.where(before < after, -drop, drop)
    return normalised(direction)


def normalised(vectors: Floats) -> Floats:
    x, y = vectors[..., 0], vectors[..., 1]
    length = np.maximum(np.sqrt(x * x + y * y), 1e-18)
    x /= length
    y /= length
    return vectors
