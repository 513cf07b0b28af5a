"""Routes: chains of legs, each leading to some goals along one floor field."""

from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
import shapely
from pydantic import Field, model_validator
from shapely import Geometry

from gpusim.core.arrays import Array
from gpusim.core.settings import Positive, Settings
from gpusim.plan.plan import Exit

LEAVE, HOLD = -1, -2  # what may follow a leg, as in kernels/status.cuh


class RoutingSettings(Settings):
    type: Literal["shortest", "direct", "quickest"] = "shortest"
    every: Annotated[Positive, Field(le=3600)] = 1.0  # s between two solves of what changes

    @model_validator(mode="before")
    @classmethod
    def _from_word(cls, data: object) -> object:
        return {"type": data} if isinstance(data, str) else data


@dataclass(frozen=True)
class Target:
    """What one floor field leads to."""

    goals: tuple[int, ...]
    radius: float  # m, of the bodies that follow it


@dataclass(frozen=True)
class RouteTable:
    """Struct Routes of kernels/routes.cuh, with a row per leg."""

    layer: Array
    detour: Array
    then: Array
    accepts: Array


class RouteBook:
    def __init__(self, exits: list[Exit]) -> None:
        self.exits = exits
        self.goals: list[Geometry] = [exit.area for exit in exits]
        self.legs: list[tuple[Target, int]] = []
        self.changing: list[Target] = []  # those that rerouting solves again

    def add_goal(self, area: Geometry) -> int:
        self.goals.append(area)
        return len(self.goals) - 1

    def add_leg(self, target: Target, then: int, *, fixed: bool = False) -> int:
        if not fixed and target not in self.changing:
            self.changing.append(target)
        if (target, then) not in self.legs:
            self.legs.append((target, then))
        return self.legs.index((target, then))

    def area(self, target: Target) -> Geometry:
        return shapely.union_all([self.goals[goal] for goal in target.goals])

    @property
    def closing_times(self) -> list[float]:
        return sorted({exit.closes_at for exit in self.exits if exit.closes_at is not None})

    def at(self, target: Target, time: float) -> Target:
        """Without the exits closed by then. Whoever has none of its own left may take any."""
        if target.goals[0] >= len(self.exits):
            return target
        still_open = tuple(
            goal
            for goal, exit in enumerate(self.exits)
            if exit.closes_at is None or exit.closes_at > time
        )
        own = tuple(goal for goal in target.goals if goal in still_open)
        return Target(own or still_open, target.radius)

    def layers(self) -> list[Target]:
        """Every static field that a run may need."""
        times = [0.0, *self.closing_times]
        return list(
            dict.fromkeys(self.at(target, time) for time in times for target, _ in self.legs)
        )

    def table(self, time: float) -> RouteTable:
        layers = {target: layer for layer, target in enumerate(self.layers())}
        targets = [self.at(target, time) for target, _ in self.legs]
        accepts = np.zeros((len(self.legs), len(self.goals)), np.int32)
        for leg, target in enumerate(targets):
            accepts[leg, list(target.goals)] = 1
        detours = [self.changing.index(t) if t in self.changing else -1 for t, _ in self.legs]
        return RouteTable(
            layer=np.array([layers[target] for target in targets], np.int32),
            detour=np.array(detours, np.int32),
            then=np.array([then for _, then in self.legs], np.int32),
            accepts=accepts,
        )
