"""Finds the openings that a drawn exit stands for, however it was drawn.

The *mouth* of an exit is a stretch of its outline that people can cross, from one wall to another.
Where a mouth bulges into the room, the bulge is only the way of drawing: the opening lies on the
wall behind it.
"""

from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
import shapely
from shapely import Geometry, LineString, Point

from gpusim.core.arrays import Floats
from gpusim.plan.formats.vector import polygons
from gpusim.plan.shapes import lines_of, merge, only_areas, shrunk

DEEPEST = 2.0  # m from its wall, beyond which an exit is an area
_THRESHOLD = 0.05  # m before a wall, which a walker's centre can reach
_HAIR = 1e-4  # m: rounding
_SLOPPY = 0.02  # m by which an exit outside a wall may miss it or overlap it
_CRACK = 0.1  # m by which one inside a wall may miss it
_LEAST_MOUTH = 0.3  # m; nobody passes a shorter one
_LEAST_DOOR = 0.6  # m
_CORNER_COSINE = -0.7  # walls that meet at under 135° form a corner


@dataclass
class Doorway:
    """An exit as people in continuous space meet it."""

    threshold: Geometry  # entering it is leaving
    openings: list[Floats] = field(default_factory=list)  # [end, xy]; the way out is on the right
    too_deep: bool = False  # it lies on a wall, but was left an area
    other_wall: float = 0.0  # m: in a corner, the stretch that was not taken for the opening

    @property
    def counted(self) -> list[Floats]:
        """The openings, with one that can be entered from both sides of a wall counted once."""
        kept: list[Floats] = []
        for opening in sorted(self.openings, key=_length):
            if not any(_back_to_back(opening, other) for other in kept):
                kept.append(opening)
        return kept


def _length(line: Floats) -> float:
    return float(np.hypot(*(line[1] - line[0])))


def _along(line: Floats) -> Floats:
    return np.asarray((line[1] - line[0]) / _length(line))


def _outward(line: Floats) -> Floats:
    dx, dy = _along(line)
    return np.array([dy, -dx])


def _back_to_back(first: Floats, second: Floats) -> bool:
    between = second.mean(axis=0) - first.mean(axis=0)
    depth = between @ _outward(first)
    aside = np.hypot(*(between - depth * _outward(first)))
    opposite = _outward(first) @ _outward(second) < -0.5
    return bool(opposite and -_CRACK < depth < 2 * DEEPEST and aside < _length(second) / 2)


def _grown(area: Geometry, by: float) -> Geometry:
    with np.errstate(divide="ignore", invalid="ignore"):  # as GEOS does at parallel edges
        return area.buffer(by, join_style="mitre")


def crack_of(pixel: float) -> float:
    """Metres by which an exit may miss a jamb. Slanted paint misses by a pixel or two."""
    return float(np.clip(2.5 * pixel, _CRACK, 2.5 * _CRACK)) + _HAIR


def joined_outside(area: Geometry, walkable: Geometry) -> Geometry | None:
    """An exit drawn against the outside of a wall, made to meet the floor; None for any other."""
    near = only_areas(walkable.intersection(_grown(area, 4 * _SLOPPY)))
    shared = area.intersection(near)
    if near.is_empty or not shrunk(shared, _SLOPPY / 2).is_empty:
        return None
    # Only along the axes do two outlines stay exactly in touch when they are moved or joined.
    along_axes = shared.envelope.area == 0 or (shared.area == 0 and area.equals(area.envelope))
    if along_axes and shared.length > _LEAST_MOUTH:
        return area
    outside = area.difference(near)
    if outside.area < shared.area:
        return None
    closed = _grown(_grown(merge([outside, near]), _SLOPPY / 2), -_SLOPPY / 2)
    bridges = polygons(closed.difference(near).intersection(_grown(area, _SLOPPY)))
    # It reaches a hair into the floor, so that rounding leaves no crack between the two.
    joined = _grown(merge(part for part in bridges if part.intersects(outside)), _HAIR / 10)
    return joined if joined.intersects(near) else None


def _is_sliver(area: Geometry) -> bool:
    """As rounded corners leave between two slanted lines that were meant to be one."""
    return area.length > 2 * _SLOPPY and shrunk(area, _SLOPPY / 2).is_empty


def _without_slivers(area: Geometry) -> Geometry:
    if shrunk(area, _SLOPPY).is_empty:
        return area
    return _grown(_grown(area, -_SLOPPY / 2), _SLOPPY / 2)


def _up_to_walls(area: Geometry, floor: Geometry) -> Geometry:
    """With the cracks filled that a hasty drawing leaves between it and a wall."""
    rest = only_areas(floor.difference(area))
    roomy = _grown(_grown(rest, -_CRACK / 2 - _HAIR), _CRACK / 2 + 2 * _HAIR)
    cracks = polygons(rest.difference(roomy).intersection(_grown(area, _CRACK + _HAIR)))
    touching = [
        crack
        for crack in cracks
        if crack.dwithin(area, _HAIR) and (crack.length > 2 * _LEAST_MOUTH or _is_sliver(crack))
    ]
    if not touching:
        return area
    return only_areas(_grown(merge([area, *touching]), _HAIR / 10).intersection(floor))


def _corner(mouth: LineString, piece: Geometry, walls: Geometry, grain: float) -> Floats | None:
    """The corner of the room that the exit fills, if it does."""
    first, last = shapely.get_coordinates(mouth)[[0, -1]]
    box = shapely.get_coordinates(shapely.oriented_envelope(piece))
    sides = [(b - a) / np.hypot(*(b - a)) for a, b in pairwise(box[:3])]
    candidates = [first + ((last - first) @ side) * side for side in sides]
    if len(along_walls := lines_of(piece.boundary.difference(mouth.buffer(_HAIR)))) == 1:
        bend = shapely.get_coordinates(along_walls[0].simplify(grain))
        candidates += [bend[1]] if len(bend) == 3 else []
    for corner in candidates:
        a, b = first - corner, last - corner
        behind = (corner - first) @ _outward(np.array([first, last])) > 0
        sharp = a @ b > _CORNER_COSINE * np.hypot(*a) * np.hypot(*b)
        miss = max(shape.distance(Point(corner)) for shape in (walls, piece))
        # Steps in a slanted wall of pixels are no corners.
        least = (
            _SLOPPY
            if len(box) == len(shapely.get_coordinates(piece.simplify(_HAIR)))
            else 2 * grain
        )
        if behind and sharp and miss <= grain and min(np.hypot(*a), np.hypot(*b)) > least:
            return np.asarray(corner)
    return None


@dataclass(frozen=True)
class _Mouth:
    line: LineString  # runs with the exit on its right
    bases: list[Floats]  # the straight lines on which its opening may lie
    bulge: Geometry  # the part of the exit between the two


def _mouths(piece: Geometry, walls: Geometry, grain: float) -> list[_Mouth]:
    lines = lines_of(piece.boundary.difference(walls.buffer(_HAIR)))
    least = min(_LEAST_MOUTH, max((line.length for line in lines), default=0))
    found = []
    for line in (line for line in lines if line.length >= least and not line.is_closed):
        points = shapely.get_coordinates(line)
        side = max((np.array(pair) for pair in pairwise(points)), key=_length)
        if not piece.contains(Point(side.mean(axis=0) + _HAIR * _outward(side))):
            line, points = line.reverse(), points[::-1]
        bulge = _enclosed(points, piece)
        if bulge.area < _HAIR * line.length:
            corners = shapely.get_coordinates(line.simplify(grain))
        elif (corner := _corner(line, piece, walls, grain)) is None:
            corners = points[[0, -1]]
        else:
            corners = np.array([points[0], corner, points[-1]])
            bulge = _enclosed(np.vstack([points, corner]), piece)
        bases = [np.array(pair) for pair in pairwise(corners)]
        found.append(_Mouth(line, [base for base in bases if _length(base) > _HAIR], bulge))
    return [mouth for mouth in found if mouth.bases]


def _enclosed(points: Floats, piece: Geometry) -> Geometry:
    if len(points) < 3:
        return shapely.MultiPolygon()
    inside = shapely.make_valid(shapely.Polygon(points), method="structure", keep_collapsed=False)
    return only_areas(inside.intersection(piece))


def _sags(mouth: _Mouth, piece: Geometry, floor: Geometry) -> list[Geometry]:
    """The slivers by which a nearly straight mouth falls behind its base. It still opens there."""
    if not shrunk(mouth.bulge, _SLOPPY).is_empty:
        return []
    behind = _enclosed(shapely.get_coordinates(mouth.line), floor.difference(piece))
    return [part for part in polygons(behind) if _is_sliver(part)]


def _gaps(base: Floats, recesses: list[Geometry]) -> list[Floats]:
    """The stretches of a line at which the exit goes on into the wall."""
    along = _along(base)
    gaps = []
    for stretch in lines_of(LineString(base).intersection(_grown(merge(recesses), 5 * _HAIR))):
        reach = (shapely.get_coordinates(stretch) - base[0]) @ along
        gaps.append(base[0] + np.outer([reach.min(), reach.max()], along))
    return [gap for gap in gaps if _length(gap) >= min(_LEAST_MOUTH, 0.9 * _length(base))]


def _depth(area: Geometry, line: Geometry) -> float:
    corners = shapely.points(shapely.get_coordinates(area))
    return float(shapely.distance(corners, line).max(initial=0))


def _add_piece(
    doorway: Doorway, piece: Geometry, floor: Geometry, grain: float, deepest: float
) -> Geometry:
    """Adds the openings of one connected part of the exit, and gives its threshold."""
    mouths = _mouths(piece, floor.boundary, grain)
    bases = [shapely.multilinestrings(np.array(mouth.bases)) for mouth in mouths]
    behind = piece.difference(_grown(merge(mouth.bulge for mouth in mouths), 2 * _HAIR))
    # A recess is a niche or a way through, and not just a step in a slanted wall of pixels.
    recesses = [
        _without_slivers(part)
        for part in polygons(behind)
        if len(on := [base for base in bases if base.dwithin(part, 5 * _HAIR)]) > 1
        or (on and _depth(part, on[0]) > grain)
    ]
    threshold, drawn = piece, doorway.threshold.intersection(piece)
    for mouth in mouths:
        beyond = recesses and [*recesses, *_sags(mouth, piece, floor)]
        openings, strip = [gap for base in mouth.bases for gap in _gaps(base, beyond)], []
        if not openings:
            opening = max(mouth.bases, key=_length)
            reach = shapely.get_coordinates(mouth.line) @ (opening[1] - opening[0])
            if np.ptp(reach) > 2 * _length(opening) ** 2:
                continue  # it only touches a pillar, or the end of a wall
            if _depth(mouth.bulge, LineString(opening)) > deepest + _SLOPPY:
                doorway.too_deep = True
                continue
            other = min(map(_length, mouth.bases))
            if _LEAST_DOOR <= other < 0.9 * _length(opening):
                doorway.other_wall = other
            opening = _alongside(opening, drawn)
            openings, strip = [opening], [_strip(opening, piece, floor, grain)]
        doorway.openings += openings
        threshold = threshold.difference(_grown(mouth.bulge, _HAIR / 10))
        threshold = merge([threshold, *strip])
    threshold = _grown(_grown(threshold, -10 * _HAIR), 10 * _HAIR)  # without hairlines
    lines = shapely.MultiLineString(doorway.openings)
    return merge(
        part
        for part in polygons(threshold)
        if not shrunk(part, grain / 2).is_empty
        or part.intersection(lines.buffer(_SLOPPY, cap_style="flat")).area > 1e-3
    )


def _alongside(line: Floats, area: Geometry) -> Floats:
    """The part of a line that the area lies before, so that a filled crack adds no width."""
    along = _along(line)
    reach = ((shapely.get_coordinates(area) - line[0]) @ along).clip(0, _length(line))
    return line[0] + np.outer([reach.min(), reach.max()], along) if np.ptp(reach) > _HAIR else line


def _strip(opening: Floats, piece: Geometry, floor: Geometry, grain: float) -> Geometry:
    """The floor just before an opening. It follows a wall that bulges into the room."""
    line = LineString(opening)
    before = line.buffer(DEEPEST, cap_style="flat")
    along = floor.boundary.intersection(_grown(piece, _HAIR)).intersection(before.buffer(-_SLOPPY))
    in_wall = line.difference(_grown(floor, _SLOPPY)).length > line.length / 2
    strip = (along if in_wall else line).buffer(_THRESHOLD, cap_style="flat")
    # A step of pixels that stood out from the strip would repel in the middle of the door.
    steps = along.intersection(line.buffer(grain)).difference(line.buffer(_THRESHOLD - _SLOPPY / 2))
    if not steps.is_empty:
        strip = merge([strip, steps.buffer(_SLOPPY)])
    parts = polygons(strip.intersection(before).intersection(floor))
    return merge(part for part in parts if part.intersection(piece).area > 0)


def _clear_of_steps(doorway: Doorway, pixel: float, grain: float) -> None:
    """On a slanted wall of pixels, the jambs' steps stand out from an opening's ends.

    They are cut from the threshold too, since no wall repels inside it.
    """
    steps = []
    for number, line in enumerate(doorway.openings):
        along = _along(line)
        step = min(pixel * abs(along[0] * along[1]), _length(line) / 8)
        if step > _HAIR:
            doorway.openings[number] = clear = line + np.outer([step, -step], along)
            ends = shapely.linestrings(np.stack([line, clear], axis=1))
            steps += [_grown(end.buffer(grain, cap_style="flat"), 2 * _HAIR) for end in ends]
    if steps:
        # Crumbs behind the cut go. The bound is small, as a whole strip can be less than a pixel.
        parts = polygons(doorway.threshold.difference(merge(steps)))
        doorway.threshold = merge(part for part in parts if part.area > min(pixel, _CRACK) ** 2)


def _between_jambs(area: Geometry, floor: Geometry, pixel: float) -> Floats | None:
    """The narrowest line of the gap that an exit just spans, in it, before it or behind it."""
    reach = crack_of(pixel)
    near = polygons(area.convex_hull.buffer(reach).difference(floor))
    sides = polygons(merge(near).buffer(reach))  # the steps of one wall of pixels are one side
    if len(sides) != 2 or len(polygons(area.buffer(2 * reach))) > 1:  # or two doors that face
        return None
    walls = only_areas(area.convex_hull.buffer(2 * reach).difference(floor))
    line = shapely.get_coordinates(shapely.shortest_line(*shapely.intersection(walls, sides)))
    if len(line) < 2 or _length(line) < _LEAST_DOOR:
        return None
    corners = shapely.get_coordinates(area)
    across, deep = np.ptp(corners @ _along(line)), np.ptp(corners @ _outward(line))
    return line if across < _length(line) + 4 * reach and deep < DEEPEST else None


def doorway_of(area: Geometry, walkable: Geometry, pixel: float, deepest: float) -> Doorway:
    """`area` is the exit's part of the floor, and `pixel` the drawing's pixel size in metres."""
    grain = max(1.5 * pixel, _SLOPPY)
    floor = only_areas(walkable.intersection(_grown(area.envelope, 1 + 4 * grain)))
    if pixel and len(polygons(area)) > 1 and area.convex_hull.area < 2.5 * area.area:
        # A slanted line of pixels, which touch only at their corners, is one door.
        area = only_areas(area.convex_hull.intersection(floor))
    doorway = Doorway(area)
    pieces = polygons(_up_to_walls(area, floor))
    threshold = merge([_add_piece(doorway, piece, floor, grain, deepest) for piece in pieces])
    least = min(_LEAST_MOUTH, max(map(_length, doorway.openings), default=0))
    doorway.openings = [line for line in doorway.openings if _length(line) >= least and threshold]
    if doorway.openings:
        doorway.threshold = threshold
        _clear_of_steps(doorway, pixel, grain)
    # Steps of pixels, or a crack at each jamb, can hide a gap's width from the exit's outline.
    if (gap := _between_jambs(area, floor, pixel)) is not None:
        missed = abs(sum(map(_length, doorway.counted)) - _length(gap))
        split_by_steps = pixel and len(doorway.counted) > 1
        if split_by_steps or missed > (2 * pixel or 2 * crack_of(0)):
            strip = LineString(gap).buffer(_THRESHOLD, cap_style="flat").intersection(floor)
            gap = gap if pixel else _alongside(gap, area)
            return Doorway(only_areas(strip), [gap, gap[::-1]])
    return doorway
