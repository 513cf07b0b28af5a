"""Finds the exits of a plan: those that its floors draw, and those that the scenario lists."""

import math
from dataclasses import dataclass

import numpy as np
import shapely
from shapely import Geometry

from gpusim.core.arrays import Floats
from gpusim.core.errors import InputError, under
from gpusim.plan import shapes
from gpusim.plan.doorways import DEEPEST, Doorway, doorway_of, joined_outside
from gpusim.plan.floors import DrawnFloor, floors_meant, on_each
from gpusim.plan.settings import ExitSettings, require_known

_NARROW_EXIT = 0.5  # m
_FEW_PIXELS = 20  # across a slanted exit
_LEAST_SLANT = 0.03  # m by which an opening's ends are out of line with an axis


@dataclass(frozen=True)
class DrawnExit:
    key: str  # under `exits`; the same for its copies on several floors
    floor: str
    area: Geometry  # in the scenario's coordinates
    settings: ExitSettings


def drawn_exits(floors: list[DrawnFloor], listed: dict[str, ExitSettings]) -> dict[str, DrawnExit]:
    """One drawn against the outside of a wall is added to its floor."""
    keys = {floor.name: floor.key for floor in floors}
    drawn = [
        (floor.name, area)
        for floor in floors
        for area in sorted(
            floor.drawing.exits, key=lambda area: np.round(area.centroid.coords[0], 6).tolist()
        )
    ]
    exits = {}
    for number, (floor, area) in enumerate(drawn, 1):
        name = f"exit_{number}"
        exits[name] = DrawnExit(name, floor, area, listed.get(name) or ExitSettings())
    for key, settings in listed.items():
        if settings.area is None and not drawn:
            raise InputError("needs an area, since the plan draws none.", "exits", key)
        if settings.area is None:
            require_known(
                key, list(exits)[: len(drawn)], "area given and no drawn exit", "exits", key
            )
            continue
        with under("exits", key, "area"):
            area = shapes.union(settings.area)
        for name, floor in on_each(key, floors_meant(settings.floor, keys, "exits", key)).items():
            exits[name] = DrawnExit(key, floor, area, settings)
    if not exits:
        raise InputError(
            "there is no exit. Draw one in the plan, or add "
            "`exits: {door: {area: {rect: [x0, y0, x1, y1]}}}`.",
            "exits",
        )
    for drawn_floor in floors:
        drawing, joined = drawn_floor.drawing, []
        for name, exit in exits.items():
            if exit.floor == drawn_floor.name and (
                outside := joined_outside(exit.area, drawing.walkable)
            ):
                exits[name] = DrawnExit(exit.key, exit.floor, outside, exit.settings)
                joined.append(outside)
        if joined:
            drawing.walkable = shapes.merge([drawing.walkable, *joined])
    return exits


def _is_slanted(line: Floats) -> bool:
    return bool(np.ptp(line, axis=0).min() > _LEAST_SLANT)


def checked_doorway(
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
    if width < _FEW_PIXELS * pixel and any(map(_is_slanted, doorway.counted)):
        notes.append(
            f"exits.{name} lies on a slanted wall of coarse pixels, whose steps can change its "
            f"flow by a fifth or more. Paint it at least {_FEW_PIXELS} pixels wide on a finer "
            "picture, or draw the plan as shapes."
        )
    if doorway.other_wall:
        notes.append(
            f"exits.{name} fills a corner, and is taken as a door in the longer of its two walls, "
            f"not in the one of {doorway.other_wall:.2f} m. Draw it thinner to choose the wall."
        )
    return doorway
