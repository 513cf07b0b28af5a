"""Finds the openings that a scenario does not list: narrowings, and the ends of a zone's steps.

A *gap* runs from a jutting corner to the nearest wall across from it, with no other wall within the
circle that it spans. The gaps cut the floor into spaces. A gap is an opening if neither side of it
is a mere reveal, and one is clearly wider than it or both a little. Beside a pillar or a piece of
furniture both must be rooms, or every desk would have its doors.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely
from shapely import Geometry

from gpusim.core import limits
from gpusim.core.arrays import Array, Floats, Ints, Mask
from gpusim.plan.formats.vector import polygons
from gpusim.plan.plan import Door, Plan, Zone
from gpusim.plan.shapes import lines_of

_NARROWEST, _WIDEST = 0.3, 8.0  # m
# The space before an opening is that many times as wide, at these widths in metres.
_WIDER = (2.0, 3.0), (1.3, 1.6)
_BOTH_WIDER = 1.1  # or the spaces on both sides are; a mere bend widens only one
_REVEAL = 1.0  # times its width squared: a smaller space is part of the opening, or a niche
_LARGEST_ISLAND = 4.0  # m across, of what counts as a pillar or as furniture
_THICKEST_WALL = 0.45  # m; a thinner island is a pier between doors, or a mullion
_WIDEST_AT_ISLAND, _LEAST_ROOM = 3.0, 2.0  # m
_OPEN = 0.3  # of its outline, in gaps
_SAME_PLACE = 0.6  # m from a door, an exit or a stair that stands for the opening already
_INSIDE_STEPS = 0.02  # m
_AT_ONCE = 2000  # corners


class _Gaps(NamedTuple):
    ends: Floats  # [gap, end, xy]
    islands: Ints  # [gap, end]: the number of a pillar or piece of furniture, or -1 for a wall
    at_furniture: Mask  # at an island that is too thick to be a piece of wall


def _gaps(floor: Geometry) -> _Gaps:
    rings = shapely.get_rings(shapely.orient_polygons(np.array(polygons(floor), dtype=object)))
    points, ring = shapely.get_coordinates(rings, return_index=True)
    is_start = np.r_[ring[1:] == ring[:-1], False]
    starts, stops, ring = points[is_start], points[np.roll(is_start, 1)], ring[is_start]
    along, number = stops - starts, np.arange(len(ring))
    first = np.searchsorted(ring, ring)
    onward = along[np.where(np.r_[ring[1:] == ring[:-1], False], number + 1, first)]
    corners = np.flatnonzero(along[:, 0] * onward[:, 1] - along[:, 1] * onward[:, 0] < -1e-9)
    is_island = ~shapely.is_ccw(rings) & (
        2 * shapely.minimum_bounding_radius(rings) < _LARGEST_ISLAND
    )
    walls = shapely.STRtree(shapely.linestrings(np.stack([starts, stops], axis=1)))
    found = [(np.empty((0, 2, 2)), np.empty((0, 2), int))]
    for some in np.array_split(corners, len(corners) // _AT_ONCE + 1):
        at, wall = walls.query(shapely.points(stops[some]), "dwithin", _WIDEST)
        corner = some[at]
        tips = stops[corner]
        share = ((tips - starts[wall]) * along[wall]).sum(axis=1) / (along[wall] ** 2).sum(axis=1)
        across = starts[wall] + share.clip(0, 1)[:, None] * along[wall] - tips
        width = np.hypot(*across.T)
        faces = (width >= _NARROWEST) & ((across * along[corner]).sum(axis=1) >= -1e-5)
        faces &= (across * onward[corner]).sum(axis=1) <= 1e-5
        tips, across, width, corner, wall = (v[faces] for v in (tips, across, width, corner, wall))
        _, clear = walls.query_nearest(
            shapely.points(tips + across / 2), return_distance=True, all_matches=False
        )
        islands = np.where(is_island, np.arange(len(rings)), -1)[ring[np.c_[corner, wall]]]
        keep = (clear > width / 2 - 1e-3) & (
            (islands < 0).all(axis=1) | (width <= _WIDEST_AT_ISLAND)
        )
        found.append((np.stack([tips, tips + across], axis=1)[keep], islands[keep]))
    ends, islands = map(np.concatenate, zip(*found, strict=True))
    _, once = np.unique(ends.mean(axis=1).round(3), axis=0, return_index=True)
    is_thick = np.zeros(len(rings) + 1, bool)  # the last stands for the walls
    radii = shapely.maximum_inscribed_circle(shapely.polygons(rings[is_island]), 0.01)
    is_thick[np.flatnonzero(is_island)] = 2 * shapely.length(radii) > _THICKEST_WALL
    return _Gaps(ends[once], islands[once], is_thick[islands[once]].any(axis=1))


def _spaces(floor: Geometry, ends: Floats) -> tuple[Array, Ints]:
    """What the gaps cut the floor into, and [gap, side] of the space on either side of each."""
    along = ends[:, 1] - ends[:, 0]
    along /= np.hypot(*along.T)[:, None]
    lines = shapely.linestrings(ends + 1e-3 * along[:, None] * np.array([-1, 1])[:, None])
    cuts = shapely.union_all(shapely.buffer(lines, 1e-4, cap_style="flat"))
    spaces = np.array(polygons(floor.difference(cuts)), dtype=object)
    aside = 1e-3 * (along[:, ::-1] * [1, -1])[:, None] * np.array([-1, 1])[:, None]
    beside = shapely.points(ends.mean(axis=1)[:, None] + aside)
    _, sides = shapely.STRtree(spaces).query_nearest(beside.ravel(), all_matches=False)
    return spaces, sides.reshape(-1, 2)


def narrowings(floor: Geometry) -> Floats:
    """[opening, end, xy]."""
    ends, islands, at_furniture = _gaps(floor)
    if not len(ends):
        return ends
    spaces, sides = _spaces(floor, ends)
    widths, area = np.hypot(*(ends[:, 1] - ends[:, 0]).T), shapely.area(spaces)
    room = 2 * shapely.length(shapely.maximum_inscribed_circle(spaces, 0.02))
    # Between the pillars of a hall, no space is a room.
    is_open = np.bincount(sides.ravel(), widths.repeat(2), len(spaces)) > _OPEN * shapely.length(
        spaces
    )
    walled_room = np.where(is_open, 0, room)
    merged_into, is_opening = np.arange(len(spaces)), np.zeros(len(ends), bool)

    def whole(space: int) -> int:
        while merged_into[space] != space:
            merged_into[space] = merged_into[merged_into[space]]
            space = merged_into[space]
        return space

    # From the widest gap on, so that of those in a row the narrowest is left.
    for gap in np.argsort(-widths.round(3), kind="stable").tolist():
        pair, width = list(map(whole, sides[gap])), widths[gap]
        wider = width * np.interp(width, *_WIDER)
        if at_furniture[gap]:
            parts_them = walled_room[pair].min() >= max(wider, _LEAST_ROOM)
        else:
            beside = walled_room[pair] if islands[gap].max() >= 0 else room[pair]
            widens = beside.max() >= wider or beside.min() >= _BOTH_WIDER * width
            parts_them = widens and beside.min() > 0 and area[pair].min() > _REVEAL * width**2
        is_opening[gap] = parts_them
        if not parts_them and pair[0] != pair[1]:
            area[pair[0]], room[pair[0]] = area[pair].sum(), room[pair].max()
            walled_room[pair[0]] = walled_room[pair].max()
            merged_into[pair[1]] = pair[0]
    return ends[is_opening][_from_wall_to_wall(islands[is_opening])]


def _from_wall_to_wall(islands: Ints) -> Mask:
    """Which gaps are in a chain of them that has a wall at both ends. A lone pillar is in none."""
    chain = np.arange(islands.max(initial=0) + 1)
    for first, second in islands[islands.min(axis=1, initial=0) >= 0].tolist():
        chain[chain == chain[second]] = chain[first]
    island = islands.max(axis=1, initial=-1)
    at_wall = (island >= 0) & (islands.min(axis=1, initial=0) < 0)
    walls = np.bincount(chain[island[at_wall]], minlength=len(chain))
    return (island < 0) | (walls[chain[island]] >= 2)


def _on_floor(plan: Plan, floor: str, tolerance: float, known: dict[bytes, Floats]) -> Floats:
    """In the atlas. Floors that are drawn alike are searched once."""
    sheets = plan.sheets
    number = sheets.floors[floor]
    window = sheets.windows[number].area
    if window.wkb not in known:
        known[window.wkb] = narrowings(window.simplify(tolerance))
    lines = shapely.linestrings(ends := known[window.wkb])
    is_here = shapely.dwithin(sheets.all[number].area, shapely.centroid(lines), 0.01)
    for other, part in sheets.windows[number].margin.items():
        if sheets.all[other].kind != "floor" or other < number:
            is_here &= ~shapely.dwithin(part, shapely.centroid(lines), 0.01)
        # A window ends where its sheet does not, which is no wall.
        outside = ~shapely.dwithin(sheets.all[other].area.boundary, shapely.points(ends), 0.01)
        inside = shapely.dwithin(part, shapely.points(ends), 1e-3)
        is_here &= ~(inside & outside).any(axis=1)
    return ends[is_here] + sheets.offsets[number]


def _ends_of_steps(plan: Plan, zone: Zone) -> Iterator[Door]:
    """Each piece has a door at its foot and its head, or one in its middle if they are ragged."""
    assert zone.steps
    up, pieces = np.array(zone.steps.up), polygons(zone.area)
    right = up[::-1] * [1, -1]
    for number, piece in enumerate(pieces, 1):
        corners = shapely.get_coordinates(piece)
        low, high = np.percentile(corners @ up, [0, 100]) + np.array([1, -1]) * _INSIDE_STEPS
        span = np.outer(np.percentile(corners @ right, [0, 100]) + [-1, 1], right)
        cuts = {
            word: lines_of(shapely.LineString(span + along * up).intersection(piece))
            for word, along in (("foot", low), ("head", high), ("middle", (low + high) / 2))
        }
        middle = cuts.pop("middle")
        widths = [sum(line.length for line in lines) for lines in (*cuts.values(), middle)]
        if min(widths) < 0.8 * widths[-1]:
            cuts = {"middle": middle}
        stem = f"{zone.name}_{number}" if pieces[1:] else zone.name
        floor = plan.sheets.all[int(plan.sheets.sheet_at(*corners[0]))].name
        for word, lines in cuts.items():
            for part, line in enumerate(lines, 1):
                if line.length >= _NARROWEST:
                    name = f"{stem}_{word}{f'_{part}' if lines[1:] else ''}"
                    ends = shapely.get_coordinates(line)[[0, -1]]
                    yield Door(name, floor, ends, one_way=False, found=True, pitch=zone.steps.pitch)


def _stands_for(plan: Plan, known: list[Floats], lines: Floats) -> Array:
    """Whether each line lies in an exit, or by a known opening that is no wider."""
    shapes, middles = shapely.linestrings(lines), shapely.points(lines.mean(axis=1))
    is_known = shapely.intersects(plan.thresholds, middles)
    if known:
        others = shapely.linestrings(known)
        line, other = shapely.STRtree(others).query(middles, "dwithin", _SAME_PLACE)
        no_wider = shapely.length(others[other]) <= 1.1 * shapely.length(shapes[line])
        first, second = (
            np.diff(ends, axis=1)[:, 0] for ends in (lines[line], np.array(known)[other])
        )
        cosine = np.abs((first * second).sum(axis=1)) / np.hypot(*first.T) / np.hypot(*second.T)
        is_known[line[no_wider & (cosine > 0.7)]] = True
    return is_known


def add_found_openings(plan: Plan, pixels: dict[str, float], warnings: list[str]) -> None:
    """`pixels` has the size of each floor's, if it is a picture, whose slanted walls are jagged."""
    taken = {gate.name for gate in plan.gates}
    found = [door for zone in plan.zones if zone.steps for door in _ends_of_steps(plan, zone)]
    known = [line for door in (*plan.inner_doors, *found) for line in plan.with_copies(door.line)]
    known += [line for exit in plan.exits for line in exit.doorway.openings]
    alike: dict[bytes, Floats] = {}
    for floor, pixel in pixels.items():
        lines = _on_floor(plan, floor, max(0.75 * pixel, 2e-3), alike)
        lines = lines[~_stands_for(plan, known, lines)] if len(lines) else lines
        stem = f"{floor}_opening" if len(pixels) > 1 else "opening"
        found += [
            Door(f"{stem}_{number}", floor, line, one_way=False, found=True)
            for number, line in enumerate(lines, 1)
        ]
    if len(found) > limits.FOUND_OPENINGS:
        kept = np.argsort([door.width for door in found], kind="stable")[: limits.FOUND_OPENINGS]
        warnings.append(
            f"The plan has {len(found):,} openings. Only the narrowest {len(kept):,}, up to "
            f"{found[kept[-1]].width:.2f} m, are counted and held. List others under `doors`."
        )
        found = [found[number] for number in np.sort(kept)]
    for door in found:
        name = door.name
        while name in taken:
            name += "_found"
        taken.add(name)
        plan.doors.append(replace(door, name=name))
