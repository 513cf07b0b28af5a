"""A building as drawings show it: a level is the floors of one height, and the stairs down."""

from collections.abc import Sequence

import numpy as np

from gpusim.core.arrays import Floats, Ints
from gpusim.plan.sheets import SAME_HEIGHT, Sheet


def level_heights(sheets: Sequence[Sheet]) -> list[float]:
    heights: list[float] = []
    for z in sorted(sheet.z[0] for sheet in sheets if sheet.kind == "floor"):
        if not heights or z > heights[-1] + SAME_HEIGHT:
            heights.append(z)
    return heights


def level_at(heights: Sequence[float], z: Floats) -> Ints:
    """The lowest level that is not below each z."""
    return np.minimum(np.searchsorted(heights, z - SAME_HEIGHT - 1e-3), len(heights) - 1)


def levels_of(heights: Sequence[float], sheet: Sheet) -> range:
    """Those that show some of the sheet."""
    low, high = sorted(sheet.z)
    first, last = level_at(heights, np.array([min(low + 2 * SAME_HEIGHT, high), high])).tolist()
    return range(first, last + 1)
