"""What a vector drawing is made of, whichever file it came in, and the door swings among it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np
import shapely
from shapely import Geometry

from gpusim.core.arrays import Floats
from gpusim.plan.shapes import lines_of, only_areas

_SWEEPS = np.radians([25, 125])  # between which an arc may be a door's swing
_ROUNDNESS = 0.012  # of the radius, by which its points may miss a circle
_LEAF_SLACK = 0.1  # of the radius, by which the leaf may miss the hinge or the arc's end


@dataclass(frozen=True)
class Stroke:
    shape: Geometry  # a line, or an area that is filled
    layer: str = ""
    blocks: tuple[str, ...] = ()  # the names of the symbols that it is part of
    weight: float = 0.0  # the width of its pen, where the file gives one
    dashed: bool = False

    @property
    def filled(self) -> bool:
        return bool(self.shape.area)

    @property
    def lines(self) -> list[Geometry]:
        return list(shapely.get_parts(self.shape.boundary)) if self.filled else [self.shape]


@dataclass(frozen=True)
class Label:
    text: str
    x: float
    y: float
    height: float


@dataclass(frozen=True, eq=False)
class Swing:
    """The arc that a door's leaf sweeps."""

    hinge: Floats
    shut: Floats  # the leaf's tip
    opened: Floats
    arc: Geometry

    @property
    def leaf(self) -> float:
        return float(np.hypot(*(self.shut - self.hinge)))


def even_odd(rings: Iterable[Floats]) -> Geometry:
    """What lies inside an odd number of them."""
    areas = [
        shapely.make_valid(shapely.Polygon(ring), method="structure", keep_collapsed=False)
        for ring in rings
        if len(ring) > 2
    ]
    return only_areas(reduce(shapely.symmetric_difference, areas, shapely.Polygon()))


def _circle(points: Floats) -> tuple[Floats, float] | None:
    """The centre and radius, if they lie on an arc such as a leaf sweeps."""
    local = points - points[0]
    terms = np.column_stack([2 * local, np.ones(len(local))])
    centre = np.linalg.lstsq(terms, (local**2).sum(axis=1), rcond=None)[0][:2]
    spokes = local - centre
    radii, angles = np.hypot(*spokes.T), np.unwrap(np.arctan2(spokes[:, 1], spokes[:, 0]))
    sweep = abs(angles[-1] - angles[0])
    is_arc = np.ptp(radii) < 2 * _ROUNDNESS * radii.mean() and _SWEEPS[0] < sweep < _SWEEPS[1]
    return (points[0] + centre, float(radii.mean())) if is_arc else None


def _bends(line: Geometry) -> list[Floats]:
    """Its stretches that keep turning gently to one side."""
    points = shapely.get_coordinates(line)
    steps = np.diff(points, axis=0)
    lengths = np.hypot(*steps.T)
    turns = np.diff(np.unwrap(np.arctan2(steps[:, 1], steps[:, 0])))
    alike = (lengths[1:] < 3 * lengths[:-1]) & (lengths[:-1] < 3 * lengths[1:])
    gentle = alike & (np.abs(turns) > 1e-3) & (np.abs(turns) < 0.45)
    edges = np.flatnonzero(np.diff(gentle, prepend=False, append=False)).reshape(-1, 2)
    return [points[first : stop + 2] for first, stop in edges if stop - first >= 2]


def swings(strokes: Sequence[Stroke]) -> list[Swing]:
    """Arcs with a leaf from their centre to one end, in any units."""
    lines = np.array([line for stroke in strokes for line in stroke.lines], object)
    if not len(lines):
        return []
    simple = shapely.get_num_coordinates(lines) == 2  # an arc may come as loose chords
    curves = [*lines[~simple], *lines_of(shapely.MultiLineString(list(lines[simple])))]
    tree, found = shapely.STRtree(lines), list[Swing]()
    for curve in (curve for curve in curves if shapely.get_num_coordinates(curve) > 3):
        for points in _bends(shapely.remove_repeated_points(curve)):
            if not (circle := _circle(points)):
                continue
            (hinge, radius), ends = circle, points[[0, -1]]
            along = hinge + np.linspace(0.15, 0.85, 8)[:, None, None] * (ends - hinge)
            probes = shapely.points(along.transpose(1, 0, 2).reshape(-1, 2))
            misses = tree.query_nearest(probes, return_distance=True, all_matches=False)[1]
            misses = misses.reshape(2, -1).max(axis=1)
            if misses.min() < _LEAF_SLACK * radius:
                opened = int(misses.argmin())
                found.append(
                    Swing(hinge, ends[1 - opened], ends[opened], shapely.LineString(points))
                )
    return found
