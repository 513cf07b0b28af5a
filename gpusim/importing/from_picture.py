"""Reads a picture of a plan: thick strokes are walls, and thin ones symbols."""

from pathlib import Path
from typing import cast

import contourpy
import numpy as np
import scipy
import shapely
from shapely import Geometry

from gpusim.core.arrays import Array, Floats, Ints
from gpusim.core.errors import InputError
from gpusim.importing.areas import grown, span
from gpusim.importing.enclosure import survey_of
from gpusim.importing.sketch import Ink, Sketch
from gpusim.importing.survey import Backdrop, Choices, Frame, Notes, Survey
from gpusim.plan.formats.bitmap import grey_pixels
from gpusim.plan.formats.vector import polygons
from gpusim.plan.shapes import merge

_THINNEST_WALL = 0.065  # m
_FEWEST_PIXELS = 1.6  # across a wall
_COARSEST, _FINEST = 0.1, 0.012  # m a pixel; a finer picture is scaled down
_WALL_INK, _LINE_INK = 0.5, 0.16  # of the way from paper to black
_LEAST_PIECE, _LEAST_PIER = 0.7, 0.02  # m across, or m²
_MOST_PIECES = 20_000
_LIKELY_DOORS = 0.55, 2.6  # m


def _darkness(grey: Array, notes: Notes) -> Floats:
    """From 0 for the paper to 1 for the darkest ink."""
    values = grey.astype(np.float32)
    if np.median(values) < 100:
        values = 255 - values
        notes.guessed.append("the picture is light on dark")
    paper, ink = np.percentile(values[:: 1 + len(values) // 1000], [70, 0.2])
    return np.clip((paper - values) / max(paper - ink, 30), 0, 1)


def _thick_strokes(path: Path, dark: Floats, width: float) -> Geometry:
    """In pixels from the lower left corner. `width` is that of the thinnest, in pixels."""
    depth = scipy.ndimage.distance_transform_edt(dark > _WALL_INK)
    near = scipy.ndimage.maximum_filter(depth >= width / 2 - 0.25, 2 * int(width / 2 + 1) + 1)
    outlines = contourpy.contour_generator(z=np.pad(dark * near, 1), fill_type="OuterOffset")
    points, offsets = cast(tuple[list[Floats], list[Ints]], outlines.filled(_WALL_INK, 2))
    if sum(map(len, offsets)) > _MOST_PIECES:
        raise InputError(f"{path} is too speckled for a plan. Remove hatching and noise.")
    pieces = []
    for corners, starts in zip(points, offsets, strict=True):
        outer, *holes = np.split(np.asarray(corners) - 0.5, np.asarray(starts)[1:-1])
        if len(outer) > 3:
            piece = shapely.Polygon(outer, [hole for hole in holes if len(hole) > 3]).buffer(0)
            # Shrinking takes off the thin lines and the rounding; growing restores sharp corners.
            core = piece.buffer(-width / 2, quad_segs=2).simplify(min(0.25 * width, 1))
            pieces.append(grown(core, width / 2).intersection(grown(piece.convex_hull, 0.5)))
    return merge(pieces).simplify(0.6)


def _ink(dark: Floats, metres: float) -> Ink:
    distances = scipy.ndimage.distance_transform_edt(dark < _LINE_INK).astype(np.float32)

    def distance(points: Floats) -> Floats:
        column, row = np.moveaxis(np.floor(points / metres).astype(int), -1, 0)
        inside = (row >= 0) & (row < dark.shape[0]) & (column >= 0) & (column < dark.shape[1])
        found = distances.take(row * dark.shape[1] + column, mode="clip")
        return np.where(inside, found * metres, np.inf)

    return distance


def _is_wall(piece: Geometry, dark: Floats, metres: float) -> bool:
    """Lettering and arrowheads are small, and ragged or grey."""
    column, row = (shapely.get_coordinates(piece.representative_point())[0] / metres).astype(int)
    is_black = dark[max(row - 1, 0) : row + 2, max(column - 1, 0) : column + 2].mean() > 0.85
    is_compact = piece.area > 0.8 * piece.convex_hull.area and piece.area > _LEAST_PIER
    return span(piece) > _LEAST_PIECE or (is_compact and is_black)


def survey_pixels(
    path: Path, grey: Array, frame: Frame, metres: float, choices: Choices, notes: Notes
) -> Survey:
    """`grey` has rows from the top, and `metres` is the size of a pixel."""
    if metres > _COARSEST:
        raise InputError(
            f"{path} has pixels of {metres:.3g} m, in which walls cannot be told from lines. "
            f"Check the scale, or use a picture with pixels of {_COARSEST:g} m or less."
        )
    if (factor := int(_FINEST / metres + 0.5)) > 1:
        rows, columns = (size // factor for size in grey.shape)
        blocks = grey[len(grey) - rows * factor :, : columns * factor]
        grey, metres = blocks.reshape(rows, factor, columns, factor).mean((1, 3)), metres * factor
    if min(grey.shape) * metres < 1.5:
        raise InputError(
            f"{path} would be {min(grey.shape) * metres:.2g} m across. Check the scale."
        )
    extent = 0, grey.shape[1] * metres, 0, grey.shape[0] * metres
    dark = _darkness(grey, notes)[::-1]
    if choices.window:
        corners = frame.to_metres(np.reshape(choices.window, (2, 2))) / metres
        (left, bottom), (right, top) = np.sort(corners, axis=0).clip(0).astype(int)
        kept = np.zeros(dark.shape, bool)
        kept[bottom:top, left:right] = True
        dark = dark * kept
    width = max(_THINNEST_WALL / metres, _FEWEST_PIXELS)
    strokes = shapely.transform(_thick_strokes(path, dark, width), lambda points: points * metres)
    walls = merge(piece for piece in polygons(strokes) if _is_wall(piece, dark, metres))
    if walls.is_empty:
        raise InputError(
            f"{path} has no dark strokes of {width * metres:.2f} m or more, which walls must be. "
            "Check the scale, or fill the walls in."
        )
    notes.guessed.append(f"dark strokes of {width * metres:.2f} m or more are walls")
    notes.left_out.append("thin lines, such as of furniture and stairs, and all lettering")
    sketch = Sketch(
        walls, _ink(dark, metres), max(metres, 0.015), frame, Backdrop([], grey, extent)
    )
    survey = survey_of(path, sketch, choices, notes)
    usual = np.median([way.width for way in survey.storeys[0].doors + survey.storeys[0].exits])
    if not _LIKELY_DOORS[0] < usual < _LIKELY_DOORS[1]:
        notes.guessed.append(f"the scale is kept, though it makes the doors {usual:.2f} m wide")
    return survey


def survey_picture(path: Path, choices: Choices) -> Survey:
    grey = grey_pixels(path)
    if not (metres := choices.metres_per_pixel):
        raise InputError(
            f"{path} is a picture, which does not tell its scale. Divide a known length in metres "
            "by its length in pixels, and give that as --metres-per-pixel."
        )
    return survey_pixels(path, grey, Frame(metres, len(grey)), metres, choices, Notes())
