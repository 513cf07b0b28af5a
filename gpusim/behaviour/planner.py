"""Turns the steps that a user wrote into stages, with legs that suit one kind of body."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import ClassVar, TypeVar

from shapely import Geometry

from gpusim.behaviour.scene import Metres
from gpusim.behaviour.stage import Option, Stage
from gpusim.core.constants import HOLD
from gpusim.core.errors import Key, dotted, under
from gpusim.core.settings import Settings
from gpusim.fields.routes import Routes, Target, Way
from gpusim.plan.plan import Plan

_Stage = TypeVar("_Stage", bound=Stage)


@dataclass(frozen=True)
class Body:
    """What decides where somebody can go."""

    radius: float  # m
    widest: float  # m, of its kind: the legs to single goals are shared, to save floor fields
    stairs: bool


@dataclass(frozen=True)
class Planner:
    """For one group and one body. All planners of a run share its routes, stages and warnings."""

    plan: Plan
    routes: Routes
    metres_along: Callable[[Way], Metres]
    warnings: list[str]
    stages: list[Stage] = field(default_factory=list)
    group: str = ""
    body: Body = Body(0, 0, stairs=True)
    in_parties: bool = False
    carries: bool = False  # a patient
    heeds_alarm: bool = False  # so that its itinerary may be cut short
    key: Key = ()  # of the step at hand, under the group's

    def at(self, *key: str | int) -> "Planner":
        return replace(self, key=(*self.key, *key))

    @property
    def purpose(self) -> str:
        """Names the random numbers of the step at hand."""
        return ".".join(map(str, self.key))

    def warn(self, text: str) -> None:
        if (warning := f"{dotted('people', self.group, *self.key)}: {text}") not in self.warnings:
            self.warnings.append(warning)

    def add(self, stage: _Stage, then: Stage | None) -> _Stage:
        """Without one to follow, it is the last."""
        stage.number, stage.then = len(self.stages), then or stage
        stage.group, stage.key = self.group, self.key
        self.stages.append(stage)
        return stage

    def chain(self, steps: Sequence["Step"], then: Stage) -> Stage:
        for number, step in reversed(list(enumerate(steps))):
            with under(number):
                then = step.stage(self.at(number), then)
        return then

    def target(self, goals: Sequence[int]) -> Target:
        return Target(tuple(goals), self.body.radius, self.body.stairs)

    def any_of(self, goals: Sequence[int], then: int = HOLD, rank: float = 0.0) -> Option:
        only = goals[0] if len(goals) == 1 else -1
        return Option(self.routes.add_leg(self.target(goals), then), rank, only)

    def only(self, goal: int, then: int = HOLD, rank: float = 0.0) -> Option:
        target = Target((goal,), self.body.widest, self.body.stairs)
        return Option(self.routes.add_leg(target, then), rank, goal)

    def close_by(self, goal: int) -> Option:
        """A short walk, for which no quicker route is looked for."""
        target = Target((goal,), self.body.widest, self.body.stairs, is_local=True)
        return Option(self.routes.add_leg(target, HOLD, fixed=True), goal=goal)

    def goal(self, area: Geometry) -> int:
        return self.routes.add_goal(area)


class Step(Settings):
    """An entry of an `itinerary`. Its one field is named by the word that users write."""

    on_cells: ClassVar[bool] = False  # whether automata can follow it

    @classmethod
    def word(cls) -> str:
        return next(iter(cls.model_fields))

    def steps_within(self) -> list["Step"]:
        """Itself, and any that it holds."""
        return [self]

    @abstractmethod
    def stage(self, planner: Planner, then: Stage) -> Stage:
        """Its first stage, from which `then` is reached."""
