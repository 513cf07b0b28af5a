"""The state of a batch of replicas, as arrays on the host."""

from dataclasses import dataclass, field, fields
from enum import IntEnum
from typing import Self, TypeVar

import numpy as np

from gpusim.core.arrays import Floats, Ints
from gpusim.core.checkpoint import mapped
from gpusim.core.constants import Status


class Role(IntEnum):
    WALKING = 0
    STAFF = 1
    WITH_BED = 2


@dataclass
class ModelState:
    """What one kind of model keeps beside the columns. Each field is an array [replica, ...]."""

    def adopt(self, other: Self, who: Ints) -> None:
        """Takes over what a process may change of these people."""


State = TypeVar("State", bound=ModelState)


@dataclass
class Snapshot:
    """What a frame needs. Columns are [replica, id], in metres of the atlas and in seconds."""

    x: Floats
    y: Floats
    vx: Floats
    vy: Floats
    start: Floats  # stands until this time
    end: Floats  # when the status last changed, or a goal was reached
    role: Ints
    status: Ints


@dataclass
class Crowd(Snapshot):
    """All the state of a batch."""

    radius: Floats
    speed: Floats  # free walking speed
    mass: Floats
    settled: Floats  # began overlapping somebody: moves slowly until this time
    stalled: Floats  # s for which it has got nowhere
    route: Ints  # the present leg
    goal: Ints  # the goal reached, or -1
    door: Ints  # the one that it has been let through, or is leaving by; else -1
    crossed: Floats  # [line, replica, id]: time of the first crossing, or -1
    model_state: ModelState = field(default_factory=ModelState)

    @classmethod
    def empty(cls, replicas: int, people: int, lines: int) -> "Crowd":
        shape = (replicas, people)
        crowd = cls(
            **{name: np.zeros(shape, kind) for name, kind in COLUMNS.items()},  # type: ignore[arg-type]
            crossed=np.full((lines, *shape), -1, np.float32),
        )
        crowd.goal[:] = crowd.door[:] = -1
        return crowd

    def copy(self, replicas: slice = slice(None)) -> "Crowd":
        return Crowd(
            **{name: getattr(self, name)[replicas].copy() for name in COLUMNS},
            crossed=self.crossed[:, replicas].copy(),
            model_state=mapped(self.model_state, lambda _, values: values[replicas].copy()),
        )

    def adopt(self, other: "Crowd", who: Ints) -> None:
        """Takes over some people's columns; `who` are flat indices."""
        for name in COLUMNS:
            getattr(self, name).put(who, getattr(other, name).take(who))
        self.model_state.adopt(other.model_state, who)

    def own(self, kind: type[State]) -> State:
        """The model's state, for code that knows its kind."""
        assert isinstance(self.model_state, kind)
        return self.model_state

    def points(self) -> Floats:
        return np.stack([self.x, self.y], axis=-1)


COLUMNS: dict[str, type] = {
    column.name: np.int32 if column.type is Ints else np.float32
    for column in fields(Crowd)
    if column.name not in ("crossed", "model_state")
}


@dataclass
class History:
    """What the results need of a batch's past. Arrays are [replica, id]."""

    start_x: Floats
    start_y: Floats
    entered: Floats  # s; NaN for those who have not come onto the floor
    delay: Floats  # s from then until it sets off
    # Shortly before time runs out, to tell who is stuck.
    late_x: Floats | None = None
    late_y: Floats | None = None
    late_time: float | None = None

    @classmethod
    def of(cls, crowd: Crowd) -> "History":
        entered = np.where(crowd.status == Status.ON_FOOT, 0.0, np.nan)
        return cls(crowd.x.copy(), crowd.y.copy(), entered, crowd.start.copy())
