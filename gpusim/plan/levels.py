"""A building as drawings show it: a level is the floors of one height, and what leads down."""

from collections.abc import Sequence

import numpy as np
import shapely

from gpusim.core.arrays import Floats, Ints
from gpusim.plan.sheets import HEADROOM, SAME_HEIGHT, Sheet


def level_heights(sheets: Sequence[Sheet]) -> list[float]:
    heights: list[float] = []
    for z in sorted(sheet.z[0] for sheet in sheets if sheet.kind == "floor"):
        if not heights or z > heights[-1] + SAME_HEIGHT:
            heights.append(z)
    top = [sheet.area for sheet in sheets if sheet.kind == "floor" and sheet.z[0] >= heights[-1]]
    rows = [
        sheet for sheet in sheets if sheet.kind == "stand" and sheet.z[0] > heights[-1] + HEADROOM
    ]
    if any(shapely.intersects(top, row.area.buffer(-0.1)).any() for row in rows):
        heights.append(max(row.z[0] for row in rows))  # or they would hide that floor
    return heights


def level_at(heights: Sequence[float], z: Floats) -> Ints:
    """The lowest level that is not below each z."""
    return np.minimum(np.searchsorted(heights, z - SAME_HEIGHT - 1e-3), len(heights) - 1)


def levels_of(heights: Sequence[float], sheet: Sheet) -> range:
    """Those that show some of the sheet."""
    low, high = sorted(sheet.z)
    first, last = level_at(heights, np.array([min(low + 2 * SAME_HEIGHT, high), high])).tolist()
    return range(first, last + 1)
