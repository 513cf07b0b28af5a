"""Turns masks of pixels, [row from the bottom, column], into exact areas and points."""

import numpy as np
import scipy
import shapely
from shapely import Geometry

from gpusim.core.arrays import Floats, Mask
from gpusim.core.errors import InputError
from gpusim.plan.shapes import only_areas

_MOST_BOXES = 150_000
_JOINT = 0.05  # pixels of wall added where two wall pixels touch only at a corner


def centres(mask: Mask, size: float) -> Floats:
    return (np.argwhere(mask)[:, ::-1] + 0.5) * size


def _boxes(mask: Mask) -> Floats:
    """Each run of pixels in a row, stacked with the equal runs above it."""
    row, column = np.nonzero(np.diff(mask, axis=1, prepend=False, append=False))
    row, left, right = row[::2], column[::2], column[1::2]
    order = np.lexsort((row, right, left))
    row, left, right = row[order], left[order], right[order]
    first = np.flatnonzero(
        np.r_[True, (np.diff(row) != 1) | (np.diff(left) != 0) | (np.diff(right) != 0)]
    )
    if len(first) > _MOST_BOXES:
        raise InputError(
            f"is too speckled for a plan: it falls into {len(first):,} pieces, and the limit is "
            f"{_MOST_BOXES:,}. Remove hatching, text and noise."
        )
    last = np.r_[first[1:], len(row)] - 1
    return shapely.box(left[first], row[first], right[first], row[last] + 1)


def area_of(mask: Mask, size: float) -> Geometry:
    """`size` is a pixel's in metres. Pixels that touch only at a corner are not joined."""
    if not mask.any():
        return shapely.MultiPolygon()
    area = shapely.union_all(_boxes(mask))
    a, b, c, d = mask[:-1, :-1], mask[:-1, 1:], mask[1:, :-1], mask[1:, 1:]
    if len(joints := np.argwhere((a == d) & (b == c) & (a != b))[:, ::-1] + 1):
        area = area.difference(
            shapely.multipolygons(shapely.buffer(shapely.points(joints), _JOINT, quad_segs=1))
        )
    return only_areas(
        shapely.transform(area.simplify(1e-6), lambda points: np.round(points * size, 9))
    )


def patches(mask: Mask, size: float, gap: int = 0) -> list[Geometry]:
    """An area for each set of pixels that touch, if only at corners or across `gap` pixels."""
    labels = (
        scipy.ndimage.label(scipy.ndimage.maximum_filter(mask, 1 + gap), np.ones((3, 3)))[0] * mask
    )
    return [
        shapely.transform(
            shapely.union_all(_boxes(labels[rows, columns] == number)).simplify(1e-6),
            lambda points, corner=(columns.start, rows.start): np.round(
                (points + corner) * size, 9
            ),
        )
        for number, (rows, columns) in enumerate(scipy.ndimage.find_objects(labels), 1)
    ]
