"""NFPA 130's two times by hand: to clear a platform, and to bring those on it to safety.

The standard adds the longest walk to the waits on the way, each of which is a stage's flow time
less the longest before it. Those waits sum to the longest flow time less the walk on the platform.
So only the narrowest stage is needed, which is the least cut between the platform and outdoors.
The figures are second-hand.
"""

import math
from dataclasses import dataclass

import numpy as np
import scipy
import shapely

from gpusim.behaviour.stations.platforms import Platforms
from gpusim.core.arrays import Floats
from gpusim.fields.routes import Destination, Target, Way
from gpusim.measures.day import Day
from gpusim.measures.ending import Ending, Fate
from gpusim.measures.figures import StationTimes, number
from gpusim.plan.plan import Door, Exit, Stairway
from gpusim.plan.regions import Regions
from gpusim.plan.stations import Platform
from gpusim.prepare.itineraries import ways_out
from gpusim.prepare.run import PreparedRun

PLATFORM_LIMIT, SAFETY_LIMIT = 240.0, 360.0  # s
_LEVEL, _STAIR = 81.9, 55.5  # people per metre and minute
_AT_WALLS, _WIDEST_DOOR = 0.6, 2.0  # m that a corridor loses, and from which an opening is one
_ON_PLATFORM, _ON_CONCOURSE, _VERTICALLY = 37.7 / 60, 61 / 60, 14.6 / 60  # m/s
_UNLIMITED = 1e6  # people/min
_BARRED = 1e4  # m: a longer way leads through something that is shut
_RADIUS = 0.15  # m, of the body that walks

_Link = tuple[int, int, float]  # from which part of the floors, to which, and its people/min


def _level_capacity(gate: Exit | Door) -> float:
    if isinstance(gate, Door) and gate.open_flow:
        return 60 * gate.open_flow
    width = gate.width or math.inf
    width -= _AT_WALLS * (isinstance(gate, Door) and width > _WIDEST_DOOR)
    return min(_LEVEL * width, 60 * (gate.known_flow or math.inf), _UNLIMITED)


def _stair_capacity(way: Stairway) -> float:
    capacity = _LEVEL * (way.width - _AT_WALLS) if way.kind == "ramp" else _STAIR * way.width
    return min(max(capacity, 0), 60 * (way.mouth.known_flow or math.inf))


def _stays_open(gate: Exit | Door, alarm: float) -> bool:
    return gate.is_open(alarm) and (gate.spell(alarm)[1] or math.inf) > alarm + SAFETY_LIMIT


def _usable_exits(run: PreparedRun) -> list[int]:
    plan, alarm = run.plan, run.schedule.alarm
    known = {n for group in run.groups.values() for n in ways_out(plan, group).exits}
    return [
        n for n in sorted(known) if _stays_open(plan.exits[n], alarm) and not plan.exits[n].refuge
    ]


def _links(run: PreparedRun, regions: Regions) -> list[_Link]:
    """Between two floors, the widest escalator is out of service, and the others are stopped."""
    plan, alarm, links, outdoors = run.plan, run.schedule.alarm, [], len(regions.parts)
    for exit in (plan.exits[n] for n in _usable_exits(run)):
        part = regions.at(shapely.get_coordinates(exit.area.representative_point())[0])
        links.append((part, outdoors, _level_capacity(exit)))
    for door in (door.fallen_open() for door in plan.doors if _stays_open(door, alarm)):
        sides, capacity = regions.sides(door), _level_capacity(door)
        links += [(*sides, capacity), *([] if door.one_way else [(sides[1], sides[0], capacity)])]
    broken = set[tuple[int, ...]]()
    for way in sorted(plan.stairways, key=lambda way: -way.width):
        ends = regions.ends(way)
        floors = tuple(
            int(plan.sheets.sheet_at(*regions.parts[end].representative_point().coords[0]))
            for end in ends
        )
        if way.kind == "escalator" and floors not in broken:
            broken.add(floors)
        elif len(ends) > 1 and not way.has_closed(alarm + SAFETY_LIMIT):
            links += [(ends[a], ends[b], _stair_capacity(way)) for a, b in ((0, -1), (-1, 0))]
    return [link for link in links if min(link[:2]) >= 0 and link[0] != link[1]]


def _greatest_flow(links: list[_Link], sources: list[int], outdoors: int) -> float:
    """People/min."""
    links = [*links, *((outdoors + 1, source, _UNLIMITED) for source in sources)]
    starts, ends, capacities = np.transpose(links)
    graph = scipy.sparse.csr_matrix(
        (
            np.rint(10 * capacities).astype(np.int32),
            (starts.astype(np.int32), ends.astype(np.int32)),
        ),
        shape=(outdoors + 2, outdoors + 2),
    )
    flow = scipy.sparse.csgraph.maximum_flow(graph, outdoors + 1, outdoors).flow_value / 10
    return math.inf if flow >= _UNLIMITED else float(flow)


@dataclass(frozen=True)
class _Egress:
    parts: list[int]
    off_platform: float  # people/min
    narrowest: float
    platform_walk: float  # s
    onward_walk: float


def _walks(run: PreparedRun, platform: Platform) -> tuple[float, float]:
    """Seconds from its farthest point to the nearest way off, and on from there to an exit."""
    plan, space, sheets, exits = run.plan, run.space, run.plan.sheets, _usable_exits(run)

    def height(floor: str) -> float:
        return sheets.all[sheets.floors[floor]].z[0]

    def metres_out(points: Floats, among: list[int] = exits) -> Floats:
        way = run.routes.way(Target(tuple(among), _RADIUS), run.schedule.alarm + SAFETY_LIMIT)
        return space.distance(way, points) if way.destinations else np.full(len(points), np.inf)

    points = space.grid.points(space.grid.nodes_inside(platform.area.buffer(-2 * _RADIUS)))
    if not len(points := points[metres_out(points) < _BARRED]):
        return math.nan, math.nan
    out, ways_off = metres_out(points), [plan.exits[n].area for n in exits]
    ways_off = [area for area in ways_off if area.intersects(platform.area)]
    # The other ways off are where the floor goes on beyond it, towards an exit.
    beyond = plan.walkable.intersection(platform.area.buffer(0.3)).difference(platform.area)
    for part in (part for part in shapely.get_parts(beyond) if part.area > 0.05):
        there = shapely.get_coordinates(part.representative_point())
        if metres_out(there)[0] < out[np.hypot(*(points - there).T).argmin()]:
            ways_off.append(part)
    off = space.distance(Way((Destination(shapely.union_all(ways_off)),), _RADIUS), points)
    walk, farthest = off[off < _BARRED].max(initial=0), points[[out.argmax()]]
    by_height: dict[float, list[int]] = {}
    for exit in exits:
        by_height.setdefault(height(plan.exits[exit].floor), []).append(exit)
    reached = min(by_height, key=lambda z: metres_out(farthest, by_height[z])[0])
    rise = abs(reached - height(plan.vehicles[platform.vehicles[0]].floor))
    slopes = [sheet.slope for sheet in sheets.all if sheet.kind == "flight" and sheet.slope]
    on_stairs = rise * math.hypot(1, 1 / max(slopes)) if slopes else 0
    level = max(out.max() - walk - on_stairs, 0)
    return walk / _ON_PLATFORM, level / _ON_CONCOURSE + rise / _VERTICALLY * bool(slopes)


def _egress(run: PreparedRun, regions: Regions, links: list[_Link], platform: Platform) -> _Egress:
    outdoors = len(regions.parts)
    parts = regions.under(platform.area.buffer(-0.1))
    # Only the links that leave the platform keep their limits.
    first = [(a, b, capacity if a in parts else _UNLIMITED) for a, b, capacity in links]
    flows = (_greatest_flow(some, parts, outdoors) for some in (first, links))
    return _Egress(parts, next(flows), next(flows), *_walks(run, platform))


def _seconds(people: float, per_minute: float) -> float:
    return 60 * people / per_minute if per_minute else math.nan


def station_times(
    ending: Ending, day: Day, safe: list[float | None]
) -> list[dict[str, StationTimes]]:
    """For each replica, by platform. `safe` is each one's time from the alarm."""
    run, station = ending.prepared, ending.director.station(Platforms)
    if not station:
        return [{} for _ in safe]
    plan, alarm, regions = run.plan, run.schedule.alarm, Regions(run.plan)
    links = _links(run, regions)
    ways = [_egress(run, regions, links, platform) for platform in plan.platforms]
    together = _greatest_flow(links, [n for way in ways for n in way.parts], len(regions.parts))
    is_aboard = ~(ending.history.entered < station.counted_at) & (ending.fate != Fate.ABSENT)
    loads = station.state.load + np.column_stack(
        [
            sum((is_aboard & day.riders_of(n)).sum(axis=1) for n in platform.vehicles)
            for platform in plan.platforms
        ]
    )

    def times(row: int, at: int) -> StationTimes:
        way, load, area = ways[at], int(loads[row, at]), plan.platforms[at].area
        flow_time = _seconds(load, way.off_platform)
        longest = np.max([_seconds(load, way.narrowest), _seconds(loads[row].sum(), together)])
        is_there = shapely.contains_xy(area, ending.crowd.x[row], ending.crowd.y[row])
        has_cleared = not (is_there & np.isnan(ending.cleared[row])).any()
        return StationTimes(
            load,
            None if math.isinf(way.off_platform) else way.off_platform,
            None if math.isinf(way.narrowest) else way.narrowest,
            number(way.platform_walk, 1),
            number(way.onward_walk, 1),
            number(flow_time, 1),
            number(np.maximum(way.platform_walk, longest) + way.onward_walk, 1),
            number(min(station.state.cleared[row, at] - alarm, safe[row] or math.inf), 1)
            if has_cleared
            else None,
            safe[row],
        )

    return [
        {platform.name: times(row, at) for at, platform in enumerate(plan.platforms)}
        for row in range(len(safe))
    ]
