"""The place and the clear width of a model's doors."""

from dataclasses import dataclass

import numpy as np
import shapely
from shapely import Geometry

from gpusim.core.arrays import Floats
from gpusim.importing.areas import unit
from gpusim.importing.ifc.meshes import Mesh
from gpusim.importing.survey import Opening

LOWEST_DOOR = 1.5  # m; anything lower is a hatch
_WIDEST_FRAME = 0.15  # m
_STEP = 0.005  # m between the places at which a door's depth is measured
_THINNEST = 0.1  # m: a door's threshold is at least this deep


@dataclass(eq=False)
class Door:
    element: object
    z: float  # of its sill
    rough: Opening  # the hole in the wall
    clear: Opening


def fitted(area: Geometry, along: Floats, width: float = 0.0) -> Opening:
    """The rectangle around an area. Its line has that `width` if one side does, or runs `along`."""
    corners = shapely.get_coordinates(shapely.oriented_envelope(area))
    sides = np.diff(corners[:3], axis=0)
    lengths = np.hypot(*sides.T)
    fits = np.abs(lengths - width) < 0.25 * width
    across = int(fits.argmin() if fits.sum() == 1 else np.abs(sides @ along / lengths).argmin())
    half = sides[1 - across] / 2
    return Opening(corners[:4].mean(axis=0) + np.array([-half, half]), float(lengths[across]))


def _frames(rough: Opening, section: Geometry) -> Floats:
    """How far the frame reaches in from each jamb: as far as the door is deeper than its leaf."""
    places = np.arange(_STEP / 2, rough.width, _STEP)
    middles = rough.line[0] + places[:, None] * rough.along
    probes = shapely.linestrings(middles[:, None] + np.outer([-1, 1], rough.across))
    depths = shapely.length(shapely.intersection(probes, section))
    is_frame = depths > np.median(depths) + 0.008
    most = int(_WIDEST_FRAME / _STEP)
    return np.array(
        [
            _STEP * (np.flatnonzero(side[:most]).max(initial=-1) + 1) * (not side[most - 1])
            for side in (is_frame, is_frame[::-1])
        ]
    )


def door_of(
    element: object, body: Mesh | None, hole: Mesh | None, wall: Mesh | None, width: float
) -> Door | None:
    """`width` is the one that the model states, or 0. None for a hatch."""
    shape = hole or body
    if shape is None or shape.high - shape.low < LOWEST_DOOR:
        return None
    z = max(shape.low, body.low if body else shape.low)
    area = shape.section(z + LOWEST_DOOR - 0.1)
    if hole and wall and (through := area.intersection(wall.footprint.convex_hull)).area > 1e-3:
        area = through
    if area.convex_hull.area < 1e-4:
        return None
    rough = fitted(area, unit((body or shape).x_axis), width)
    if rough.width < 2 * _WIDEST_FRAME + 0.05:
        return None
    rough.depth = max(rough.depth, _THINNEST)
    frames = _frames(rough, body.section(z + LOWEST_DOOR - 0.1)) if body else np.zeros(2)
    clear = Opening(rough.line + np.outer(frames * [1, -1], rough.along), rough.depth)
    clear.name = getattr(element, "Name", None) or ""
    return Door(element, z, rough, clear)
