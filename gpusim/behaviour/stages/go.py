"""`go`: walking to a place or a room, or to the nearest of several. `via` is a short way to it."""

from collections.abc import Sequence
from typing import ClassVar

import numpy as np
import shapely
from shapely import Geometry

from gpusim.behaviour import ranks
from gpusim.behaviour.planner import Planner, Step
from gpusim.behaviour.stage import Look, Stage, Walk
from gpusim.core.arrays import Floats, Ints
from gpusim.core.constants import StageKind
from gpusim.core.errors import InputError, suggest, under
from gpusim.core.settings import Names
from gpusim.plan import shapes
from gpusim.plan.floors import floors_meant
from gpusim.plan.plan import Plan, Room
from gpusim.plan.shapes import ShapeOnFloor

_LEAST_GOAL = 1.2  # m across; a smaller one is passed within arm's reach
_INTO_ROOM = 0.3  # m, so that an outline that reaches through a wall is not met from outside


class Go(Walk):
    kind = "go"

    def __init__(self, planner: Planner, names: Sequence[str], areas: Sequence[Geometry]) -> None:
        self.names, self.name, self.ends_in = names, " or ".join(names), areas
        goals = [planner.goal(area) for area in areas]
        singles = map(planner.only, goals) if planner.in_parties and goals[1:] else ()
        self.options = [planner.any_of(goals), *singles]
        if planner.carries:
            self.kind, self.doing = "carry", StageKind.CARRYING

    def weigh(self, look: Look, who: Ints, metres: Floats) -> Floats:
        """A party picks one place, and others whichever their way leads to."""
        is_single = np.arange(len(self.options))[:, None] > 0
        return metres + ranks.RANK * ranks.UNSUITED * (
            is_single != (look.scene.party_size[who] > 1)
        )


def _within_reach(plan: Plan, floor: str, area: Geometry) -> Geometry:
    short = _LEAST_GOAL - 2 * shapely.minimum_bounding_radius(area)
    if short <= 0:
        return area
    parts = shapely.get_parts(
        area.buffer(short / 2, quad_segs=4).intersection(plan.floor_area(floor))
    )
    return shapes.merge(parts[shapely.intersects(parts, area)])  # not behind a wall


def _interior(room: Room) -> Geometry:
    inner = shapes.shrunk(room.area, _INTO_ROOM)
    return room.area if inner.is_empty else inner


def _areas_called(plan: Plan, name: str) -> list[Geometry]:
    found = [(place.floor, place.area) for place in plan.places if name in (place.name, place.key)]
    found += [(room.floor, _interior(room)) for room in plan.rooms if name in (room.name, room.key)]
    if found:
        return [_within_reach(plan, floor, area) for floor, area in found]
    if any(name in (exit.name, exit.key) for exit in plan.exits):
        hint = "It is an exit: after the last step, people leave by those under the group's `exit`."
    elif known := dict.fromkeys(area.key for area in (*plan.places, *plan.rooms)):
        hint = suggest(name, known)
    else:
        hint = "Add it under `places`."
    raise InputError(f"there is no place or room '{name}'. {hint}", "go")


class GoStep(Step):
    go: Names

    on_cells: ClassVar = True

    def stage(self, planner: Planner, then: Stage) -> Stage:
        areas = [
            area for name in dict.fromkeys(self.go) for area in _areas_called(planner.plan, name)
        ]
        return planner.add(Go(planner, self.go, areas), then)


def through(waypoints: Sequence[ShapeOnFloor], planner: Planner, then: Stage) -> Stage:
    plan = planner.plan
    for number, shape in reversed(list(enumerate(waypoints))):
        with under("via", number):
            areas = []
            for floor in floors_meant(shape.floor, plan.floor_keys):
                area = plan.on(floor, shape.geometry()).intersection(plan.floor_area(floor))
                if (area := shapes.only_areas(area)).is_empty:
                    raise InputError("is not on the floor. Move it.")
                areas.append(_within_reach(plan, floor, area))
        then = planner.at("via").add(Go(planner, [f"via {number + 1}"], areas), then)
    return then
