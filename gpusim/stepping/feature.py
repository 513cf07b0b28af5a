"""What a feature of the step declares: its state, its NumPy stage, its kernels and its period."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from gpusim.core.arrays import Array, Floats, Ints, Vectors
from gpusim.crowd.roster import Roster
from gpusim.crowd.state import Crowd, ModelState, State
from gpusim.fields.grid import Grid
from gpusim.fire.air import Fire, Window
from gpusim.plan.plan import Plan
from gpusim.stepping.model import ContinuousModel
from gpusim.stepping.neighbours import Neighbours, neighbours
from gpusim.stepping.people import People
from gpusim.stepping.tables import StepTables


class Period(Enum):
    STEP = auto()
    SORT = auto()  # each step that sorts people by place
    LOOK = auto()  # twice a second; its kernels are launched at each sort, and check the step


class Threads(Enum):
    """What a kernel has a thread for."""

    LANES = auto()  # as many people as the device serves at once
    PERSON = auto()
    GATE = auto()  # of each replica


@dataclass(frozen=True)
class NewBatch:
    """What the state of a feature is made from."""

    plan: Plan
    roster: Roster
    crowd: Crowd
    keys: Ints  # [replica, 2], of the random numbers
    fire: Fire | None

    def per_person(self, value: float, *, wanted: bool = True) -> Floats:
        """Empty unless it is `wanted`."""
        return np.full((len(self.keys), self.roster.people if wanted else 0), value, np.float32)

    def per_replica(self, count: int, kind: type) -> Array:
        return np.zeros((len(self.keys), count), kind)


@dataclass
class FeatureState(ModelState):
    """A struct of the kernels may name any of its fields."""

    @classmethod
    def begin(cls, batch: NewBatch) -> Self:
        raise NotImplementedError


@dataclass
class Turn:
    """One step of the NumPy engine, which hands it from feature to feature."""

    step: int
    people: People
    tables: StepTables
    model: ContinuousModel
    fields: Floats  # the static floor fields as one array
    window: Window | None  # of the fire
    candidates: tuple[Ints, Ints]  # the pairs that may be neighbours
    velocity: Vectors = field(init=False)  # everybody's next
    claims: tuple[Ints, Ints] = field(init=False)  # who asks to pass a gate, and which

    @property
    def time(self) -> np.float32:
        return self.tables.time(self.step)

    def state(self, kind: type[State]) -> State:
        return self.people.crowd.state_of(kind)

    @cached_property
    def pairs(self) -> Neighbours:
        self.people.set_aside()
        return neighbours(self.people, self.tables.walls, self.candidates, self.model.range)


class Raster(NamedTuple):
    """A member of a struct that a device keeps as a texture."""

    grid: Grid
    layers: Sequence[Array]


class Sizes(NamedTuple):
    """Of a batch on a device."""

    replicas: int
    slots: int  # of all replicas


# By struct, its members. A member that is None is zero, and so is all of a struct that is.
Structs = Mapping[str, Mapping[str, Any] | None]


@dataclass(frozen=True, kw_only=True)
class Feature:
    file: str | None  # under kernels/stepping; None for the model's own
    period: Period
    stage: Callable[[Turn], None]
    kernels: Mapping[str, Threads]
    is_on: Callable[[StepTables, ContinuousModel], bool] = lambda tables, model: True
    # Asked for even when it is off, since other kernels may take these structs.
    structs: Callable[[StepTables, ContinuousModel, Sizes], Structs] = lambda *_: {}
    state: type[FeatureState] | None = None
