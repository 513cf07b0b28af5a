"""Lays out the queue of a service: the places on its drawn line, and those of its overflow."""

import heapq
import math

import numpy as np
import shapely
from shapely import Geometry, LineString

from gpusim.core.arrays import Floats, Mask
from gpusim.core.errors import InputError, under
from gpusim.plan.floors import floors_meant
from gpusim.plan.plan import Plan
from gpusim.plan.shapes import only_areas, within_walk
from gpusim.plan.station_settings import ServiceSettings
from gpusim.plan.stations import Service

IN_LINE = 0.7  # m from one person to the next
_LOOSE = 0.8  # m between two places of the overflow
_FARTHEST, _MOST_PLACES = 25.0, 800  # of the overflow: m from the tail, and their number
# Metres that the overflow leaves free, so that others get round it.
_OFF_WALLS, _OFF_DOORS, _OFF_SERVERS, _OFF_LINES = 1.0, 2.0, 1.5, 0.75
_FROM_TAIL = 1.3, 2.5  # m within which it joins the line: usually, and where that is too tight
_ELBOW = 0.15  # m beside a straight walk that must be free
_AROUND = 6.0  # m


def services_of(plan: Plan, listed: dict[str, ServiceSettings]) -> list[Service]:
    drawn = {}
    for name, settings in listed.items():
        with under("services", name):
            floor = one_floor(plan, settings.floor)
            servers = _on_floor(plan, floor, np.array(settings.points), "points")
            drawn[name] = floor, servers, _line(plan, floor, np.array(settings.queue))
    if not drawn:
        return []
    servers = shapely.MultiPoint(np.vstack([servers for _, servers, _ in drawn.values()]))
    lines = shapely.MultiPoint(np.vstack([line for *_, line in drawn.values()]))
    busy = servers.buffer(_OFF_SERVERS).union(lines.buffer(_OFF_LINES, quad_segs=4))
    tails = np.array([line[-1] for *_, line in drawn.values()])
    services = []
    for number, (name, (floor, points, line)) in enumerate(drawn.items()):
        overflow, ahead = _overflow(plan, floor, busy, tails, number)
        around = within_walk(
            shapely.MultiPoint(points).buffer(0.01), plan.floor_area(floor), _AROUND
        )
        services.append(
            Service(
                name,
                listed[name],
                floor,
                points[: listed[name].servers],
                np.vstack([line, overflow]),
                len(line),
                [[], *([n] for n in range(len(line) - 1))]
                + [[len(line) - 1 + n for n in others] for others in ahead],
                np.r_[_corners(plan, line), np.zeros(len(overflow), bool)],
                only_areas(around.difference(busy)) or around,
            )
        )
    return services


def one_floor(plan: Plan, name: str | None) -> str:
    floor, *others = floors_meant(None if name is None else [name], plan.floor_keys)
    if others:
        raise InputError(f"is repeated. Name one copy, such as {floor}.", "floor")
    return floor


def _on_floor(plan: Plan, floor: str, points: Floats, key: str) -> Floats:
    placed = plan.points_on(floor, points)
    if (off := ~shapely.contains_xy(plan.floor_area(floor), *placed.T)).any():
        x, y = points[off.argmax()]
        raise InputError(
            f"({x:.10g}, {y:.10g}) is in a wall or off the floor. Give the place where a person "
            "stands.",
            key,
        )
    return placed


def _line(plan: Plan, floor: str, corners: Floats) -> Floats:
    corners = _on_floor(plan, floor, corners, "queue")
    if (blocked := ~plan.is_clear_walk(corners[:-1], corners[1:])).any():
        raise InputError(
            f"crosses a wall or a gate after {plan.place(corners[blocked.argmax()])}. Lead it "
            "round.",
            "queue",
        )
    if not np.ptp(corners, axis=0).any():
        return corners[:1]
    line = LineString(corners)
    along = np.linspace(0, line.length, int(line.length / IN_LINE + 1e-6) + 1)
    return shapely.get_coordinates(shapely.line_interpolate_point(line, along))


def _corners(plan: Plan, line: Floats) -> Mask:
    behind = line[np.minimum(np.arange(len(line)) + 3, len(line) - 1)]
    walks = shapely.buffer(shapely.linestrings(np.stack([line, behind], axis=1)), _ELBOW)
    return ~shapely.covers(plan.walkable, walks)


def _overflow(
    plan: Plan, floor: str, busy: Geometry, tails: Floats, own: int
) -> tuple[Floats, list[list[int]]]:
    """Its places from the nearest on, and those ahead of each: 0 is the tail, and 1 the first."""
    steps = np.arange(-(reach := int(_FARTHEST / _LOOSE)), reach + 1)
    cells = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
    points, tail = tails[own] + _LOOSE * cells, tails[own]
    near = plan.floor_area(floor).intersection(shapely.Point(tail).buffer(_FARTHEST + _OFF_WALLS))
    free = shapely.contains_xy(near.buffer(-_OFF_WALLS).difference(busy), *points.T)
    away = np.linalg.norm(points[:, None] - tails, axis=2)
    free &= (away[:, [own]] < np.delete(away, own, axis=1) - _LOOSE / 2).all(axis=1)
    free[free] = ~shapely.dwithin(plan.thoroughfares, shapely.points(points[free]), _OFF_DOORS)
    cells, points = cells[free], points[free]
    numbers = {tuple(cell): number for number, cell in enumerate(cells.tolist())}
    walk, in_sight = away[free, own], plan.is_clear_walk(tail, points)
    firsts = np.flatnonzero(in_sight & (walk <= _FROM_TAIL[0]))
    firsts = firsts if len(firsts) else np.flatnonzero(in_sight & (walk <= _FROM_TAIL[1]))

    def beside(number: int) -> list[int]:
        """No wall lies between them, as both are clear of all."""
        x, y = cells[number].tolist()
        around = ((x + dx, y + dy) for dx in (-1, 0, 1) for dy in (-1, 0, 1))
        return [numbers[cell] for cell in around if cell in numbers]

    ranks, ahead = dict[int, int](), []
    heapq.heapify(pending := [(float(walk[first]), first) for first in firsts.tolist()])
    while pending and len(ranks) < _MOST_PLACES:
        metres, number = heapq.heappop(pending)
        if number not in ranks:
            ahead.append(
                [0] * (number in firsts) + sorted(filter(None, map(ranks.get, beside(number))))
            )
            ranks[number] = len(ranks) + 1
            for other in beside(number):
                heapq.heappush(pending, (metres + math.dist(points[number], points[other]), other))
    return points[list(ranks)], ahead
