"""Finds the gaps in a drawing's walls: from the end of each wall, straight on to the next."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import shapely
from shapely import Geometry

from gpusim.core.arrays import Floats
from gpusim.fields.grid import rings
from gpusim.importing.areas import span, unit
from gpusim.importing.survey import Opening
from gpusim.plan.formats.vector import polygons

NARROWEST, WIDEST = 0.3, 8.0  # m
_THICKNESS = 0.03, 0.9  # m, of a wall
_PARALLEL = np.cos(np.radians(20))
_COLUMN = 1.3  # m across, up to which a piece of wall stands alone
_WIDEST_DOOR, _THIN_WALL = 2.6, 0.1  # m


@dataclass(eq=False)
class Gap(Opening):
    ends: int = 1  # how many walls end at it: 2 between jambs, 0 for the line of a mere corner
    facing: bool = False  # it is found from both its sides
    at_pier: bool = False  # it starts from a piece that is too short to have a direction


class _Rays:
    def __init__(self, walls: Geometry) -> None:
        corners = rings(walls)
        edges = [np.stack([ring[:-1], ring[1:]], axis=1) for ring in corners]
        self._edges = np.concatenate([np.empty((0, 2, 2)), *edges])
        self._tree = shapely.STRtree(shapely.linestrings(self._edges))

    def first_hit(self, start: Floats, direction: Floats, *, entering: bool) -> float:
        """How far a ray goes until it enters a wall, or leaves one."""
        ray = shapely.LineString([start, start + (WIDEST + 1) * direction])
        a, b = np.moveaxis(self._edges[self._tree.query(ray, "intersects")] - start, 1, 0)
        along = b - a
        facing = direction[0] * along[:, 1] - direction[1] * along[:, 0]
        hit = facing < 0 if entering else facing > 0
        cross = a[:, 0] * along[:, 1] - a[:, 1] * along[:, 0]
        return float((cross[hit] / facing[hit]).min(initial=np.inf))


def _wall_ends(ring: Floats, grain: float) -> Iterator[tuple[Floats, Floats, float]]:
    """Where the outline turns back: a point just inside, the way on, and the thickness."""
    steps = np.diff(ring, axis=0)
    lengths, count = np.hypot(*steps.T), len(steps)
    for first in np.flatnonzero(lengths > grain):
        out, between = steps[first] / lengths[first], 0.0
        for last in (number % count for number in range(first + 1, first + min(count, 12))):
            back = unit(steps[last])
            thickness = float((ring[last] - ring[first + 1]) @ [-out[1], out[0]])
            if out @ back < -_PARALLEL and lengths[last] > grain:
                if _THICKNESS[0] < thickness < _THICKNESS[1] and between < 1.8 * thickness + grain:
                    way = unit(steps[first] - steps[last])
                    yield (ring[first + 1] + ring[last]) / 2 - grain / 2 * way, way, thickness
                break
            between += lengths[last]
            if between > 2 * _THICKNESS[1] or (out @ back > _PARALLEL and lengths[last] > grain):
                break


def _corners(ring: Floats, rays: _Rays, grain: float) -> Iterator[tuple[Floats, Floats, float]]:
    """A door that fills the end of a corridor has no wall ends beside it, only corners."""
    steps = np.diff(ring, axis=0)
    for corner, before, after in zip(ring, np.roll(steps, 1, axis=0), steps, strict=False):
        if unit(before) @ (unit(after)[::-1] * [1, -1]) <= 0.7:
            continue
        for way, inwards in ((before, after), (-after, -before)):
            length, deepest = np.hypot(*way), np.hypot(*inwards)
            if length > max(3 * grain, 0.07) and deepest > _THIN_WALL:
                back = corner - min(0.7 * length, 1) * unit(way)
                depth = rays.first_hit(back, unit(inwards), entering=False)
                if not _THIN_WALL < depth < min(deepest + grain, _THICKNESS[1]):
                    depth = _THIN_WALL
                yield corner + depth / 2 * unit(inwards) - grain * unit(way), unit(way), depth


def _same(first: Gap, second: Gap) -> bool:
    apart = second.middle - first.middle
    return bool(
        abs(first.along @ second.along) > _PARALLEL
        and abs(apart @ first.along) < 0.15 * min(first.width, second.width) + 0.05
        and abs(apart @ first.across) < (first.depth + second.depth) / 2
    )


def _paired(gaps: list[Gap]) -> list[Gap]:
    """One for each opening. It is as deep as the thinner of its walls."""
    tree, kept, taken = shapely.STRtree([gap.area() for gap in gaps]), [], set[int]()
    for number in sorted(
        range(len(gaps)), key=lambda n: (gaps[n].at_pier, -gaps[n].ends, gaps[n].depth)
    ):
        if number not in taken:
            gap = gaps[number]
            twins = [n for n in tree.query(gap.area()) if n != number and _same(gap, gaps[n])]
            taken.update(twins)
            opposite = [gaps[n] for n in twins if gaps[n].along @ gap.along < 0]
            gap.ends += bool(gap.ends) and any(other.ends for other in opposite)
            gap.facing = bool(opposite)
            gap.at_pier &= all(other.at_pier or not other.ends for other in opposite)
            kept.append(gap)
    return kept


def find_gaps(walls: Geometry, grain: float) -> list[Gap]:
    rays, gaps = _Rays(walls), []

    def add(inside: Floats, way: Floats, depth: float, ends: int, *, at_pier: bool) -> None:
        start = rays.first_hit(inside, way, entering=False)
        if start < _THICKNESS[1]:
            jamb = inside + start * way
            width = rays.first_hit(jamb + 1e-4 * way, way, entering=True)
            if NARROWEST < width < (WIDEST if ends else _WIDEST_DOOR):
                line = np.array([jamb, jamb + width * way])
                gaps.append(Gap(line, depth, ends=ends, at_pier=at_pier))

    for piece in polygons(walls):
        alone = span(piece) < _COLUMN
        for ring in rings(piece):
            for inside, way, thickness in _wall_ends(ring, grain):
                sides = (
                    inside + np.outer([-0.35, 0.35], thickness * way[::-1] * [-1, 1]) - grain * way
                )
                behind = min(rays.first_hit(side, -way, entering=False) for side in sides)
                add(inside, way, thickness, 1, at_pier=alone or behind < 0.7 * thickness)
            for inside, way, depth in _corners(ring, rays, grain):
                add(inside, way, depth, 0, at_pier=alone)
    return _paired(gaps)
