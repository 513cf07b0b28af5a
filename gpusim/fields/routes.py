"""Routes: legs, each leading to some goals along one floor field."""

import math
from bisect import bisect_right
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Literal

import numpy as np
import shapely
from pydantic import Field, model_validator
from shapely import Geometry

from gpusim.core.arrays import Ints
from gpusim.core.settings import Positive, Settings
from gpusim.plan.plan import Gate, Plan
from gpusim.plan.shapes import only_areas, shrunk

SQUEEZE = 1e5  # m: the cost of a gap narrower than a body, so that any open route is preferred
_SHUT = 1e4  # m: the cost of a door that has yet to open, so that people wait only if they must
_CLEAR = 0.05  # m that a body would like to keep from a jamb
_INTO_LOBBY = 0.8  # m
_ROUNDING = 1e-3  # m


class RoutingSettings(Settings):
    type: Literal["shortest", "direct", "quickest"] = "shortest"
    every: Annotated[Positive, Field(le=3600)] = 1.0  # s between two solves of what changes

    @model_validator(mode="before")
    @classmethod
    def _from_word(cls, data: object) -> object:
        return {"type": data} if isinstance(data, str) else data


@dataclass(frozen=True)
class Target:
    """What one leg of a route leads to."""

    goals: tuple[int, ...]
    radius: float  # m, of the largest body that follows it
    stairs: bool = True  # whether it may lead over any
    is_local: bool = False  # so that gates which fall open change nothing, and cost no other field


@dataclass(frozen=True)
class Destination:
    area: Geometry
    penalty: float = 0.0  # m added to the way there
    max_flow: float | None = None  # people/s


@dataclass(frozen=True)
class Barrier:
    """A door, as far as it restricts a route."""

    line: tuple[float, ...]  # ax, ay, bx, by; forward is to its right
    penalty: float  # m added to the way through; infinite once it has closed
    one_way: bool
    max_flow: float | None


@dataclass(frozen=True)
class Way:
    """All that one floor field depends on, so equal ways share a field."""

    destinations: tuple[Destination, ...]
    radius: float  # m
    barriers: tuple[Barrier, ...] = ()
    closed_stairs: tuple[int, ...] = ()
    shuns_steps: bool = False  # those of zones and stands, and rows of seats

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        """That of a shape is slow."""
        return hash((self.destinations, self.radius, self.barriers, self.closed_stairs))

    @property
    def is_restricted(self) -> bool:
        return bool(self.closed_stairs or self.shuns_steps)

    @property
    def area(self) -> Geometry:
        return shapely.union_all([destination.area for destination in self.destinations])


@dataclass(frozen=True)
class RouteTable:
    """Struct Routes of routes.cuh, with a row per leg."""

    layer: Ints
    detour: Ints
    then: Ints
    stairs: Ints
    accepts: Ints


def _middle(lobby: Geometry) -> Geometry:
    """People walk on into it, so that those behind find room."""
    deepest = shapely.maximum_inscribed_circle(lobby, 0.02).length
    return shrunk(lobby, min(_INTO_LOBBY, 0.7 * deepest))


class Routes:
    def __init__(self, plan: Plan, *, on_cells: bool, alarm: float = math.inf) -> None:
        """Gates fall open at `alarm` seconds."""
        self.exits, self._on_cells = plan.exits, on_cells
        self.fall_open_at = alarm if any(door.open_flow for door in plan.doors) else math.inf
        self._doors = [door for door in plan.inner_doors if door.restricts]
        self._stairways = plan.stairways
        self._bars_wheels = any(zone.bars_wheels for zone in plan.underfoot)
        self.goals = [exit.area if on_cells else exit.doorway.threshold for exit in plan.exits]
        self.goals += [vehicle.thresholds for vehicle in plan.vehicles]
        self.legs: list[tuple[Target, int]] = []  # each with its ending: LEAVE or HOLD
        self._ways: dict[tuple[Target, int | None, bool], Way] = {}
        self._numbers: dict[bytes, int] = {}
        self.changing: list[Target] = []  # those that rerouting solves again
        # For each lift, the goals in its lobbies. Only the lift ends a leg that leads to those.
        self.lobbies = [
            tuple(
                self.add_goal(_middle(lobby)) for at, lobby in lift.lobbies.items() if at != lift.to
            )
            for lift in plan.lifts
        ]
        self._numbers.clear()

    def add_goal(self, area: Geometry) -> int:
        """Groups and bodies that walk to one area share its number."""
        if (number := self._numbers.setdefault(area.wkb, len(self.goals))) == len(self.goals):
            self.goals.append(area)
        return number

    def add_leg(self, target: Target, then: int, *, fixed: bool = False) -> int:
        if not fixed and target not in self.changing:
            self.changing.append(target)
        if (target, then) not in self.legs:
            self.legs.append((target, then))
        return self.legs.index((target, then))

    def any_exit(self, radius: float) -> Target:
        return Target(tuple(range(len(self.exits))), radius)

    @cached_property
    def change_times(self) -> list[float]:
        """When an exit, a door or a stair opens or closes."""
        times: set[float | None] = {stairway.closes_at for stairway in self._stairways}
        times |= {time for gate in (*self.exits, *self._doors) for time in gate.change_times}
        return sorted(t for t in times | {self.fall_open_at} if t is not None and t < math.inf)

    def _penalty(self, gate: Gate, time: float | None) -> float:
        """Of two that are yet to open, the earlier is worth a metre's walk for each second."""
        if time is None or gate.is_open(time):
            return 0.0
        openings = (other.spell(time)[0] for other in (*self.exits, *self._doors))
        first = min((opening for opening in openings if opening > time), default=0)
        return _SHUT + min(gate.spell(time)[0] - first, _SHUT)

    @property
    def may_cut_off(self) -> bool:
        """Whether somebody who could reach a goal may later be unable to."""
        return bool(self.change_times) or any(door.one_way for door in self._doors)

    def _goals_at(self, target: Target, time: float) -> list[int]:
        """Without the exits closed by then."""
        exits = self.exits
        return [n for n in target.goals if n >= len(exits) or not exits[n].has_closed(time)]

    def _destination(self, goal: int, radius: float, time: float | None) -> Destination:
        if goal >= len(self.exits):
            return Destination(self.goals[goal])
        exit = self.exits[goal]
        if self._on_cells or not exit.doorway.openings:
            return Destination(self.goals[goal], self._penalty(exit, time), exit.known_flow)
        lines = shapely.linestrings(np.array(exit.doorway.openings))
        widths = shapely.length(lines)
        # A body aims clear of the jambs.
        jambs = shapely.buffer(shapely.boundary(lines), np.minimum(radius + _CLEAR, 0.45 * widths))
        aim = only_areas(self.goals[goal].difference(shapely.union_all(jambs)))
        squeeze = SQUEEZE * 2 if widths.max() < 2 * radius - _ROUNDING else 0
        area = self.goals[goal] if aim.is_empty else aim
        return Destination(area, self._penalty(exit, time) + squeeze, exit.known_flow)

    def way(self, target: Target, time: float | None = None, *, in_alarm: bool = False) -> Way:
        """As things stand at `time`; without one, through every door that is ever open."""
        key = target, None if time is None else bisect_right(self.change_times, time), in_alarm
        if key not in self._ways:
            self._ways[key] = self._way(target, time, in_alarm=in_alarm)
        return self._ways[key]

    def _way(self, target: Target, time: float | None, *, in_alarm: bool) -> Way:
        is_open = self.fall_open_at < math.inf if in_alarm else self.fall_open_at <= (time or 0)
        is_open &= not target.is_local
        goals = target.goals if time is None else self._goals_at(target, time)
        barriers = []
        for door in (door.fallen_open() if is_open else door for door in self._doors):
            penalty = math.inf if door.has_closed(time or 0) else self._penalty(door, time)
            if penalty or door.one_way or door.known_flow:
                line = tuple(door.line.ravel().tolist())
                squeeze = SQUEEZE * 2 if door.width < 2 * target.radius - _ROUNDING else 0
                barriers.append(Barrier(line, penalty + squeeze, door.one_way, door.known_flow))
        destinations = tuple(self._destination(goal, target.radius, time) for goal in goals)
        closed = tuple(
            number
            for number, stairway in enumerate(self._stairways)
            if stairway.has_closed(time or 0) or (stairway.kind != "ramp" and not target.stairs)
        )
        return Way(
            destinations,
            target.radius,
            tuple(barriers),
            closed,
            self._bars_wheels and not target.stairs,
        )

    def layers(self) -> list[Way]:
        """Every static field that a run may need."""
        times, targets = [0.0, *self.change_times], dict.fromkeys(t for t, _ in self.legs)
        return list(dict.fromkeys(self.way(target, time) for time in times for target in targets))

    def table(self, time: float) -> RouteTable:
        layers = {way: layer for layer, way in enumerate(self.layers())}
        accepts = np.zeros((len(self.legs), len(self.goals)), np.int32)
        for leg, (target, _) in enumerate(self.legs):
            accepts[leg, self._goals_at(target, time)] = target.goals not in self.lobbies
        accepts[:, [n for n, exit in enumerate(self.exits) if not exit.is_open(time)]] = 0
        detours = [self.changing.index(t) if t in self.changing else -1 for t, _ in self.legs]
        return RouteTable(
            layer=np.array([layers[self.way(target, time)] for target, _ in self.legs], np.int32),
            detour=np.array(detours, np.int32),
            then=np.array([then for _, then in self.legs], np.int32),
            stairs=np.array([target.stairs for target, _ in self.legs], np.int32),
            accepts=accepts,
        )
