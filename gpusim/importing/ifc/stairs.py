"""Finds stairs and ramps by climbing from tread to tread, whatever the model says of them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import shapely
from shapely import Geometry

from gpusim.core.arrays import Floats
from gpusim.importing.areas import closed, grown, holds, opened, span, unit
from gpusim.importing.ifc.meshes import Mesh
from gpusim.importing.survey import Stairway
from gpusim.plan.formats.vector import polygons
from gpusim.plan.shapes import lines_of, merge

HIGHEST_STEP = 0.4  # m
SAME_LEVEL = 0.06  # m
_LEAST_TREAD = 0.13, 0.5  # m: deep, and wide
_OPEN_RISER = 0.08  # m that may lie between two treads, seen from above
_LANDING = 0.65  # m from one riser to the next, from which it is level
_SLICE = 0.1  # m that a ramp rises in one of the steps into which it is cut
_STRAIGHT = 0.03  # m by which a centre line may be straightened


@dataclass(eq=False)
class Tread:
    z: float
    area: Geometry
    name: str
    on_ramp: bool = False


def _sliced(area: Geometry, plane: Floats, name: str) -> Iterator[Tread]:
    uphill, corners = unit(plane[:2]), shapely.get_coordinates(area)
    heights, reach = corners @ plane[:2] + plane[2], span(area)
    bottom, slope = corners[heights.argmin()], float(np.hypot(*plane[:2]))
    rises = np.linspace(0, np.ptp(heights), max(2, int(np.ptp(heights) / _SLICE) + 1) + 1)
    for low, high in pairwise(rises):
        band = shapely.LineString(bottom + np.outer([low, high], uphill / slope))
        for part in polygons(area.intersection(band.buffer(reach, cap_style="flat"))):
            yield Tread(heights.min() + (low + high) / 2, part, name, on_ramp=True)


def treads_of(steps: Sequence[tuple[Mesh, str]], ramps: Sequence[tuple[Mesh, str]]) -> list[Tread]:
    """The faces that can be stood on. Where elements meet at one height, theirs are one."""
    faces = [
        Tread(z, part, name)
        for mesh, name in (*steps, *ramps)
        for z, area in mesh.level_faces
        for part in polygons(opened(area, _LEAST_TREAD[0]))
    ]
    tree, treads, taken = shapely.STRtree([face.area for face in faces]), [], set[int]()
    for number in sorted(range(len(faces)), key=lambda number: -faces[number].z):
        if number in taken:
            continue
        joined, z = [number], faces[number].z
        taken.add(number)
        for member in joined:  # which grows; a tread's covering lies a little above its body
            near = tree.query(faces[member].area, "dwithin", 0.02)
            joined += (more := [n for n in near if n not in taken and z - faces[n].z < 0.075])
            taken.update(more)
        area = closed(merge(faces[n].area for n in joined), 0.04)
        if span(area) > _LEAST_TREAD[1]:
            name = next(filter(None, (faces[n].name for n in joined)), "")
            treads.append(Tread(z, max(polygons(area), key=lambda part: part.area), name))
    for mesh, name in ramps:
        for area, plane in mesh.slopes():
            for part in polygons(area):
                treads += _sliced(part, plane, name) if holds(part, 0.3) else ()
    return sorted(treads, key=lambda tread: tread.z)


def _edges(line: Geometry) -> list[Floats]:
    """From corner to corner. Simplifying alone may keep a point in the middle of an edge."""
    edges: list[Floats] = []
    for part in lines_of(line):
        points = shapely.get_coordinates(part.normalize().simplify(0.01))
        ways = np.array([unit(step) for step in np.diff(points, axis=0)])
        turns = (ways[1:] * ways[:-1]).sum(axis=1) < 0.999
        edges += map(np.array, pairwise(points[np.r_[True, turns, True]]))
    return edges


def _length(edge: Floats) -> float:
    return float(np.hypot(*(edge[1] - edge[0])))


def _riser(lower: Tread, upper: Tread) -> Floats | None:
    """The edge between two treads. Beside a landing, the narrower of the two gives its length."""
    longest = [
        max(
            _edges(a.area.exterior.intersection(grown(b.area, _OPEN_RISER))),
            key=_length,
            default=None,
        )
        for a, b in ((upper, lower), (lower, upper))
    ]
    riser = min((edge for edge in longest if edge is not None), key=_length, default=None)
    if riser is None or _length(riser) < _LEAST_TREAD[1]:
        return None
    return riser


def _far_edge(tread: Tread, riser: Floats) -> Floats:
    """Where the first tread begins or the last one ends, given its other edge."""
    along = unit(riser[1] - riser[0])
    across = along[::-1] * [-1, 1]
    edges = [
        edge
        for edge in _edges(tread.area.exterior)
        if abs(unit(edge[1] - edge[0]) @ along) > 0.7
        and abs((edge.mean(axis=0) - riser[0]) @ across) > _LEAST_TREAD[0] / 2
        and 0.7 < _length(edge) / _length(riser) < 1.3
    ]
    if edges:
        return max(edges, key=_length)
    depths = (shapely.get_coordinates(tread.area) - riser[0]) @ across
    return riser + across * depths[np.abs(depths).argmax()]


def _over_landing(
    start: Floats, out: Floats, end: Floats, back: Floats, width: float
) -> list[Floats]:
    """The corners between one flight, which ends heading `out`, and the next, heading `back`."""
    ahead = float((end - start) @ out)
    if out @ back < -0.7:
        reach = max(ahead, 0) + width / 2 + 0.01
        return [start + reach * out, end + (reach - ahead) * -back]
    if out @ back < 0.95:
        first, second = np.linalg.solve(np.column_stack([out, back]), end - start)
        if min(first, second) > 0.1:
            return [start + first * out]
    if abs((end - start) @ (out[::-1] * [-1, 1])) < 0.1 or ahead < 0.3:
        return []
    return [start + ahead / 3 * out, end - ahead / 3 * back]


def _stairway(chain: list[Tread], risers: list[Floats], bottom: float, top: float) -> Stairway:
    """`risers` has one before each tread, and one after the last."""
    middles = np.array([riser.mean(axis=0) for riser in risers])
    goings = np.hypot(*np.diff(middles, axis=0).T)
    landings = [n for n, tread in enumerate(chain) if goings[n] > _LANDING and not tread.on_ramp]
    heights = [bottom, *(chain[n].z for n in landings), top]
    flights = []
    for first, last in zip([0, *(n + 1 for n in landings)], [*landings, len(chain)], strict=True):
        points = middles[first : last + 1]
        if first == last:  # a single step
            on = unit(middles[min(last + 1, len(chain))] - middles[max(first - 1, 0)])
            normal = unit(np.diff(risers[first], axis=0)[0])[::-1] * [-1, 1]
            points = points + np.outer([-0.13, 0.13], normal * np.sign(normal @ on))
        flights.append(shapely.get_coordinates(shapely.LineString(points).simplify(_STRAIGHT)))
    widths = [
        float(np.median([_length(riser) for riser in risers[first : last + 1]]))
        for first, last in zip(
            [0, *(n + 1 for n in landings)], [*landings, len(chain)], strict=True
        )
    ]
    width, path = min(widths), []
    for number, (points, (low, high)) in enumerate(zip(flights, pairwise(heights), strict=True)):
        if number:
            before = flights[number - 1]
            out, back = unit(before[-1] - before[-2]), unit(points[1] - points[0])
            if out @ back < -0.7:
                width = min(width, abs((points[0] - before[-1]) @ (out[::-1] * [-1, 1])))
            path += [[*p, low] for p in _over_landing(before[-1], out, points[0], back, width)]
        run = np.r_[0, np.hypot(*np.diff(points, axis=0).T).cumsum()]
        path += np.column_stack([points, low + (high - low) * run / run[-1]]).tolist()
    kind = "ramp" if all(t.on_ramp or n in landings for n, t in enumerate(chain)) else "stair"
    name = next(filter(None, (tread.name for tread in chain)), "")
    return Stairway(name, np.array(path), np.floor(width * 100 + 0.1) / 100, kind)


@dataclass
class Climb:
    """Treads that follow each other, between two levels or short of one."""

    treads: list[Tread]
    risers: list[Floats]  # between them

    def stairway(self, bottom: float, top: float) -> Stairway:
        first = _far_edge(self.treads[0], self.risers[0])
        last = _far_edge(self.treads[-1], self.risers[-1])
        return _stairway(self.treads, [first, *self.risers, last], bottom, top)


def climbs(treads: list[Tread]) -> list[Climb]:
    """From the lowest up. Where a stair divides, its widest branch goes on."""
    tree, taken, found = shapely.STRtree([tread.area for tread in treads]), set[Tread](), []
    for first in treads:
        if first in taken:
            continue
        climb = Climb([first], [])
        while True:
            taken.add(here := climb.treads[-1])
            steps = [
                (other, riser)
                for other in (treads[n] for n in tree.query(here.area, "dwithin", _OPEN_RISER))
                if other not in taken and 0.01 < other.z - here.z < HIGHEST_STEP
                if (riser := _riser(here, other)) is not None
            ]
            if not steps:
                break
            tread, riser = min(steps, key=lambda step: (round(step[0].z, 1), -_length(step[1])))
            climb.treads.append(tread)
            climb.risers.append(riser)
        found += [climb] * bool(climb.risers)
    return found
