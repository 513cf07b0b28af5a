"""Joins a drawing with the exits, zones and measures that the scenario adds."""

import dataclasses
import math

import numpy as np
import shapely
from shapely import Geometry

from gpusim.core import limits
from gpusim.core.errors import InputError, under
from gpusim.plan import shapes, terrain
from gpusim.plan.doors import door_of
from gpusim.plan.doorways import DEEPEST, Doorway, doorway_of, joined_outside
from gpusim.plan.plan import Door, Drawing, Exit, Plan, Zone, shifted
from gpusim.plan.settings import (
    DoorSettings,
    ExitSettings,
    PlaceSettings,
    PlanSettings,
    ZoneSettings,
    require_known,
)

_NARROW_EXIT = 0.5  # m
_USUAL_FACTORS = {"slow": 0.5, "guided": 1.5}


def _read_drawing(settings: PlanSettings) -> Drawing:
    if settings.image:
        from gpusim.plan.formats import bitmap

        with under("image"):
            return bitmap.read(
                settings.image, settings.metres_per_pixel or 1, settings.palette or {}
            )
    if settings.dxf:
        from gpusim.plan.formats import dxf

        with under("dxf"):
            return dxf.read(settings.dxf, settings.layers, settings.units)
    if settings.map is not None:
        from gpusim.plan.formats import text_map

        with under("map"):
            return text_map.read(settings.map, settings.cell)
    with under("walkable"):
        return Drawing(shapes.union(settings.walkable or []))


def _named_areas(
    drawn: dict[str, Geometry], listed: dict[str, ExitSettings] | dict[str, ZoneSettings], what: str
) -> dict[str, Geometry]:
    areas = dict(drawn)
    for name, settings in listed.items():
        if settings.area is not None:
            with under(f"{what}s", name, "area"):
                areas[name] = shapes.union(settings.area)
        elif not drawn:
            raise InputError("needs an area, since the plan draws none.", f"{what}s", name)
        else:
            require_known(name, list(drawn), f"area given and no drawn {what}", f"{what}s", name)
    return areas


def _on_floor(area: Geometry, walkable: Geometry, *key: str) -> Geometry:
    inside = shapes.only_areas(area.intersection(walkable))
    if inside.area < 1e-6:
        if area.is_empty:
            raise InputError("is empty. Give it a shape.", *key)
        spot = area.representative_point()
        where = "inside a wall" if walkable.envelope.contains(spot) else "off the plan"
        x0, y0, x1, y1 = walkable.bounds
        raise InputError(
            f"lies {where}, at ({spot.x:.10g}, {spot.y:.10g}). Move it onto the floor, which spans "
            f"x {x0:.10g} to {x1:.10g} and y {y0:.10g} to {y1:.10g}.",
            *key,
        )
    return inside


def _doorway(
    area: Geometry,
    walkable: Geometry,
    pixel: float,
    wanted: bool | None,
    name: str,
    notes: list[str],
) -> Doorway:
    if wanted is False:
        return Doorway(area)
    doorway = doorway_of(area, walkable, pixel, math.inf if wanted else DEEPEST)
    if wanted and not doorway.openings:
        raise InputError("it lies on no wall. Move it onto one.", "exits", name, "doorway")
    if doorway.too_deep and not doorway.openings:
        notes.append(
            f"exits.{name} reaches over {DEEPEST:g} m from its wall, so it is an area that people "
            "enter from any side. Set its `doorway` to true if it is a door, or else to false."
        )
    width = shapely.MultiLineString(doorway.counted).length
    if 0 < width < min(_NARROW_EXIT, shapely.minimum_bounding_radius(area)):
        notes.append(
            f"exits.{name} meets its wall over only {width:.2f} m, and that is taken as its width. "
            "Draw it along the wall, or set its `doorway` to false."
        )
    if doorway.other_wall:
        notes.append(
            f"exits.{name} fills a corner, and is taken as a door in the longer of its two walls, "
            f"not in the one of {doorway.other_wall:.2f} m. Draw it thinner to choose the wall."
        )
    return doorway


def _zone(name: str, area: Geometry, settings: ZoneSettings) -> Zone:
    factor = settings.speed_factor or (1.0 if settings.stairs else _USUAL_FACTORS.get(name))
    if factor is None:
        raise InputError("does nothing. Give it a speed_factor or stairs.", "zones", name)
    return Zone(name, area, factor, settings.stairs)


def build_plan(place: PlaceSettings, warnings: list[str]) -> Plan:
    settings, exits, doors, zones = place.plan, place.exits, place.doors, place.zones
    measure, ground = place.measure, place.terrain
    with under("plan"):
        drawing = _read_drawing(settings)
        walkable = drawing.walkable
        if settings.obstacles:
            with under("obstacles"):
                walkable = shapes.only_areas(walkable.difference(shapes.union(settings.obstacles)))
    warnings += drawing.warnings
    if walkable.area < 1e-3:
        raise InputError("has no floor to walk on. Check its outline and obstacles.", "plan")

    left_to_right = sorted(
        drawing.exits, key=lambda area: np.round(area.centroid.coords[0], 6).tolist()
    )
    drawn_exits = {f"exit_{number}": area for number, area in enumerate(left_to_right, 1)}
    exit_areas = _named_areas(drawn_exits, exits, "exit")
    if not exit_areas:
        raise InputError(
            "there is no exit. Draw one in the plan, or add "
            "`exits: {door: {area: {rect: [x0, y0, x1, y1]}}}`.",
            "exits",
        )
    outside = {name: joined_outside(area, walkable) for name, area in exit_areas.items()}
    if joined := {name: area for name, area in outside.items() if area}:
        walkable, exit_areas = shapes.merge([walkable, *joined.values()]), exit_areas | joined
    low, high = np.reshape(walkable.bounds, (2, 2))
    if (extent := (high - low).max()) > limits.EXTENT:
        raise InputError(
            f"is {extent:,.0f} m across; the limit is {limits.EXTENT:,.0f} m. "
            "If it is drawn in millimetres, convert it to metres.",
            "plan",
        )
    if drawing.corner:
        low = np.minimum(low, drawing.corner)
    origin = np.round((low + high) / 2)
    floor = shapes.only_areas(shifted(walkable, -origin))

    def local(area: Geometry, *key: str) -> Geometry:
        return shifted(_on_floor(area, walkable, *key), -origin)

    def exit_of(name: str, area: Geometry) -> Exit:
        given = exits.get(name) or ExitSettings()
        area = local(area, "exits", name)
        return Exit(
            name,
            area,
            _doorway(area, floor, drawing.pixel, given.doorway, name, warnings),
            max_flow=given.max_flow,
            opens_at=given.opens_at,
            closes_at=given.closes_at,
        )

    def local_door(name: str, given: DoorSettings) -> Door:
        with under("doors", name):
            door = door_of(name, given, walkable)
        return dataclasses.replace(door, line=door.line - origin)

    measured = {}
    for name, parts in measure.areas.items():
        with under("measure", "areas", name):
            measured[name] = local(shapes.union(parts))
    for name, ends in measure.lines.items():
        if not walkable.intersects(shapely.LineString(ends)):
            raise InputError("does not touch the floor. Move it.", "measure", "lines", name)
    with under("terrain"):
        heights = terrain.load(ground, walkable, origin) if ground else None
    (x0, y0), (x1, y1) = np.round(low - origin, 7).tolist(), np.round(high - origin, 7).tolist()
    return Plan(
        origin=origin,
        bounds=(x0, y0, x1, y1),
        walkable=floor,
        exits=[exit_of(name, area) for name, area in exit_areas.items()],
        doors=[local_door(name, given) for name, given in doors.items()],
        zones=[
            _zone(name, local(area, "zones", name), zones.get(name) or ZoneSettings())
            for name, area in _named_areas(drawing.zones, zones, "zone").items()
        ],
        lines={name: np.array(ends) - origin for name, ends in measure.lines.items()},
        areas=measured,
        drawn_people={name: points - origin for name, points in drawing.people.items()},
        drawn_areas={name: shifted(area, -origin) for name, area in drawing.areas.items()},
        terrain=heights,
    )
