"""Lays out where a vehicle stops: its doors, their lanes, and the platform before them."""

import math

import numpy as np
import shapely
from shapely import Geometry, LineString

from gpusim.core.arrays import Floats
from gpusim.core.errors import InputError, under
from gpusim.plan.formats.vector import polygons
from gpusim.plan.plan import Plan
from gpusim.plan.queues import one_floor
from gpusim.plan.regions import Regions
from gpusim.plan.shapes import merge, only_areas
from gpusim.plan.station_settings import VehicleSettings
from gpusim.plan.stations import Platform, Vehicle

_LANE = 0.6  # m of a door's width, at least: a double door has two
_NARROWEST, _WIDEST = 0.5, 20.0  # m
_STEP_OFF = 0.35  # m from the door
_THRESHOLD = 0.7  # m
_GANGWAY, _ASIDE = 3.0, 0.2  # m before a door, and beside it
_OFF_GATES = 0.5  # m, so that nobody behind a shut door seems to be on the platform
_DEPTH = 5.0  # m from the line of the doors, within which people wait
_STRETCH, _MOST_STRETCHES = 15.0, 8  # m along the platform; each has a floor field


def vehicle_of(plan: Plan, name: str, settings: VehicleSettings) -> Vehicle:
    floor = one_floor(plan, settings.floor)
    area, doors, lanes = plan.floor_area(floor), plan.points_on(floor, np.array(settings.doors)), []
    for number, door in enumerate(doors):
        with under("doors", number):
            lanes.append(_lanes(plan, area, door))
    before = shapely.MultiPoint(np.vstack(lanes))
    middles = np.array([points.mean(axis=0) for points in lanes])
    end = middles[np.linalg.norm(middles - middles[0], axis=1).argmax()]
    middles = middles[np.linalg.norm(middles - end, axis=1).argsort(kind="stable")]

    def floor_near(shape: Geometry, metres: float) -> Geometry:
        near = shape.buffer(metres, quad_segs=4).intersection(area)
        parts = polygons(near.difference(plan.barriers.buffer(_OFF_GATES)))
        return merge(part for part in parts if part.intersects(before))

    platform = floor_near(_through(middles), _DEPTH)
    count = min(math.ceil(_through(middles).length / _STRETCH), len(middles), _MOST_STRETCHES)
    parts = np.array_split(middles, max(count, 1))
    stretches = _shared_out(platform, np.array([part.mean(axis=0) for part in parts]))
    thresholds = floor_near(shapely.MultiLineString(doors.tolist()), _THRESHOLD)
    steps_out = np.array([_step_out(plan, *door) for door in zip(doors, lanes, strict=True)])
    gangways = merge(
        shapely.MultiPoint(np.vstack([door, door + _GANGWAY * _inwards(door, points)])).convex_hull
        for door, points in zip(doors, lanes, strict=True)
    ).buffer(_ASIDE)
    return Vehicle(
        name, settings, floor, doors, lanes, steps_out, thresholds, gangways, platform, stretches
    )


def platforms_of(plan: Plan) -> list[Platform]:
    if not plan.vehicles:
        return []
    regions, shared = Regions(plan), list[tuple[list[int], set[int]]]()
    for number, vehicle in enumerate(plan.vehicles):
        parts = set(regions.under(shapely.MultiPoint(np.vstack(vehicle.lanes))))
        met = [entry for entry in shared if entry[1] & parts]
        shared = [entry for entry in shared if entry not in met]
        numbers = [*(other for numbers, _ in met for other in numbers), number]
        shared.append((numbers, parts.union(*(theirs for _, theirs in met))))
    return [
        Platform(
            " and ".join(plan.vehicles[n].name for n in numbers), numbers, regions.area(list(parts))
        )
        for numbers, parts in shared
    ]


def _step_out(plan: Plan, door: Floats, lanes: Floats) -> Floats:
    """To the end of the gangway, or halfway across a narrow platform."""
    inwards = _inwards(door, lanes)
    fits = (m for m in (2.5, 1.5, 0.75) if plan.is_clear_walk(lanes, lanes + 2 * m * inwards).all())
    return next(fits, 0.0) * inwards


def _inwards(door: Floats, lanes: Floats) -> Floats:
    return (lanes.mean(axis=0) - door.mean(axis=0)) / _STEP_OFF


def _through(points: Floats) -> Geometry:
    return LineString(points) if len(points) > 1 else shapely.Point(points[0])


def _shared_out(platform: Geometry, middles: Floats) -> list[Geometry]:
    """The part of it that is nearest to each."""
    if len(middles) == 1:
        return [platform]
    cells = shapely.voronoi_polygons(shapely.MultiPoint(middles), extend_to=platform.buffer(1))
    parts = (only_areas(cell.intersection(platform)) for cell in shapely.get_parts(cells))
    return sorted((part for part in parts if part.area > 1), key=lambda part: part.bounds)


def _lanes(plan: Plan, floor: Geometry, door: Floats) -> Floats:
    width = math.dist(*door)
    if not _NARROWEST <= width <= _WIDEST:
        raise InputError(f"is {width:.3g} m wide. Give both ends of one door, in metres.")
    count, along = max(int(width / _LANE + 1e-6), 1), (door[1] - door[0]) / width
    points = door[0] + np.outer((np.arange(count) + 0.5) / count * width, along)
    sides = [sign * np.array([along[1], -along[0]]) for sign in (1, -1)]
    sides = [s for s in sides if shapely.contains_xy(floor, *(points + _STEP_OFF * s).T).all()]
    if not sides:
        raise InputError(
            f"has no floor before it at {plan.place(door.mean(axis=0))}. Draw it on the "
            "platform's edge."
        )

    def room(side: Floats) -> float:
        before = shapely.Polygon([*door, *(door[::-1] + _DEPTH * side)])
        return float(before.intersection(floor).area)

    return points + _STEP_OFF * max(sides, key=room)
