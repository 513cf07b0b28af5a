"""The place and the clear width of a model's doors."""

from dataclasses import dataclass

import numpy as np
import shapely
from shapely import Geometry

from gpusim.core.arrays import Floats
from gpusim.importing.areas import long_side
from gpusim.importing.ifc.meshes import Mesh
from gpusim.importing.survey import Opening

LOWEST_DOOR = 1.5  # m; anything lower is a hatch
_WIDEST_FRAME = 0.15  # m
_THICKEST_LEAF = 0.065  # m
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
    # The smallest rectangle would lean towards a handle, so the element's own axes go first.
    turn = np.array([along, along[::-1] * [-1, 1]])
    upright = shapely.transform(area, lambda points: points @ turn.T).envelope
    smallest = shapely.oriented_envelope(area)
    is_aligned = upright.area < 1.5 * smallest.area
    corners = (
        shapely.get_coordinates(upright) @ turn if is_aligned else shapely.get_coordinates(smallest)
    )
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
    is_frame = depths > max(np.median(depths) + 0.008, _THICKEST_LEAF)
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
    if hole and wall and (through := area.intersection(wall.footprint)).area > 1e-3:
        area = through
    if area.convex_hull.area < 1e-4:
        return None
    leaf = body.section(z + LOWEST_DOOR - 0.1) if body else shapely.Polygon()
    along = (body or shape).x_axis
    if not width and abs(long_side(area if leaf.is_empty else leaf) @ along) < 0.5:
        along = along[::-1] * [-1, 1]  # the width should run along x, but need not
    rough = fitted(area, along, width)
    if rough.width < 2 * _WIDEST_FRAME + 0.05:
        return None
    rough.depth = max(rough.depth, _THINNEST)
    frames = _frames(rough, leaf)
    clear = Opening(rough.line + np.outer(frames * [1, -1], rough.along), rough.depth)
    clear.name = getattr(element, "Name", None) or ""
    return Door(element, z, rough, clear)


def paired(doors: list[Door]) -> list[Door]:
    """In a curtain wall, the two leaves of one door are elements of their own."""
    kept: list[Door] = []
    for door in doors:
        for other in kept:
            misses = np.linalg.norm(door.rough.line[:, None] - other.rough.line, axis=-1)
            in_line = abs(door.rough.along @ other.rough.along) > 0.999
            if (
                abs(door.z - other.z) < 0.1
                and in_line
                and 0 <= misses.min() < 0.03 < misses.max() - door.rough.width
            ):
                mine, theirs = np.unravel_index(misses.argmin(), misses.shape)
                for part, whole in ((door.rough, other.rough), (door.clear, other.clear)):
                    whole.line[theirs] = part.line[1 - mine]
                break
        else:
            kept.append(door)
    return kept
