"""The state of a batch of replicas, as arrays on the host."""

from dataclasses import Field, dataclass, field, fields
from enum import IntEnum
from functools import cache
from typing import Annotated, Any, Self, TypeVar

import numpy as np

from gpusim.core.arrays import Array, Floats, Ints, Mask
from gpusim.core.checkpoint import mapped
from gpusim.core.constants import NEVER, Condition, Presence, StageKind


class Role(IntEnum):
    WALKING = 0
    STAFF = 1
    WITH_BED = 2
    PATIENT = 3  # takes no steps


# Arrays [replica, id, ...] that a device keeps in that order. The host may change the last kind.
FloatsById = Annotated[Floats, "by_id"]
IntsById = Annotated[Ints, "by_id"]
FloatsSetByHost = Annotated[Floats, "by_id", "set_by_host"]


@cache
def marked(kind: Any, mark: str) -> list[str]:
    """The names of those fields of a dataclass whose type has that mark."""
    return [entry.name for entry in fields(kind) if mark in getattr(entry.type, "__metadata__", ())]


@dataclass
class ModelState:
    """What one kind of model keeps beside the columns. Each field is an array [replica, ...]."""


State = TypeVar("State", bound=ModelState)


@dataclass
class Poses:
    """What a frame shows of people, in metres of the atlas and in seconds."""

    x: Floats
    y: Floats
    vx: Floats
    vy: Floats
    sets_off: Floats  # it stands until this time
    role: Ints
    presence: Ints
    stage: IntsById  # a StageKind
    condition: IntsById

    @property
    def under_way(self) -> Mask:
        return (self.stage < StageKind.STAYING) & (self.condition == Condition.WELL)

    @property
    def in_refuge(self) -> Mask:
        return (self.stage == StageKind.STAYING) & (self.presence == Presence.INSIDE)

    def rows_of(self, who: Ints) -> Ints:
        """Where its flat columns have these people, who are flat indices into [replica, id]."""
        return who


@dataclass
class Snapshot(Poses):
    """Those who are present in the first replicas, in any order."""

    who: Ints  # flat indices into [replica, id]
    busy_until: (
        Floats  # per replica: when its last stopped being under way; NEVER if some still are
    )

    @classmethod
    def of(cls, crowd: "Crowd") -> Self:
        who = np.flatnonzero(crowd.presence < Presence.EXPECTED)
        return cls(
            **{column.name: getattr(crowd, column.name).take(who) for column in fields(Poses)},
            who=who,
            busy_until=np.where(crowd.under_way, np.float32(NEVER), crowd.ended).max(axis=1),
        )

    def rows_of(self, who: Ints) -> Ints:
        order = np.argsort(self.who) if len(who) else who
        return order[np.searchsorted(self.who[order], who)]


@dataclass
class Crowd(Poses):
    """All the state of a batch. Columns are [replica, id]."""

    radius: Floats
    speed: Floats  # free walking speed
    mass: Floats
    settled: Floats  # began overlapping somebody: moves slowly until this time
    stalled: Floats  # s for which it has got nowhere
    strayed_x: Floats  # while it waits: from its spot to where it is
    strayed_y: Floats
    route: Ints  # the present leg
    door: Ints  # the one that it has been let through, or is leaving by; else -1
    ended: FloatsById  # when it stopped being under way
    onward: IntsById  # what follows the present leg
    goal: IntsById  # the last that it reached, or -1
    arrived: FloatsById  # when it reached the goal of which there is news
    news: IntsById  # flags, until the host has read them
    gate: IntsById  # the one with a limited flow that it queues at, or -1
    asked: FloatsById  # when it joined that queue
    fell: FloatsById  # when its condition changed
    stays: IntsById  # 1 if its itinerary ends in the building, so that no time counts it
    crossed: Floats  # [line, replica, id]: time of the first crossing, or -1
    model_state: ModelState = field(default_factory=ModelState)

    @classmethod
    def empty(cls, replicas: int, people: int, lines: int) -> "Crowd":
        shape = (replicas, people)
        crowd = cls(
            **{name: np.zeros(shape, kind) for name, kind in COLUMNS.items()},  # type: ignore[arg-type]
            crossed=np.full((lines, *shape), -1, np.float32),
        )
        crowd.goal[:] = crowd.gate[:] = crowd.door[:] = -1
        return crowd

    def copy(self, replicas: slice = slice(None)) -> Self:
        return type(self)(
            **{name: getattr(self, name)[replicas].copy() for name in COLUMNS},
            crossed=self.crossed[:, replicas].copy(),
            model_state=mapped(self.model_state, lambda _, values: values[replicas].copy()),
        )

    def changeable(self) -> dict[str, Array]:
        """The arrays [replica, id] in which the host may change a few people."""
        kind: Any = type(self.model_state)
        state = {name: vars(self.model_state)[name] for name in marked(kind, "set_by_host")}
        columns = {name: getattr(self, name) for name in COLUMNS}
        return columns | {name: values for name, values in state.items() if values.size}

    def adopt(self, other: "Crowd", who: Ints) -> None:
        """Takes over some people; `who` are flat indices."""
        for ours, theirs in zip(
            self.changeable().values(), other.changeable().values(), strict=True
        ):
            ours.put(who, theirs.take(who))

    def well_among(self, who: Ints) -> Mask:
        return self.condition.take(who) == Condition.WELL

    def under_way_among(self, who: Ints) -> Mask:
        return self.well_among(who) & (self.stage.take(who) < StageKind.STAYING)

    def fall(self, who: Ints, condition: Condition, time: np.float32 | Floats) -> None:
        """`who` are flat indices."""
        was_under_way = self.stage.take(who) < StageKind.STAYING
        self.ended.put(who, np.where(was_under_way, time, self.ended.take(who)))
        self.presence.put(who[self.presence.take(who) == Presence.ON_FOOT], Presence.IMMOBILE)
        self.condition.put(who, condition)
        self.fell.put(who, time)

    def state_of(self, kind: type[State]) -> State:
        """The model's state, for code that knows its kind."""
        assert isinstance(self.model_state, kind)
        return self.model_state

    def points(self) -> Floats:
        return np.stack([self.x, self.y], axis=-1)


def _kind(column: Field[Any]) -> type:
    return np.int32 if column.type in (Ints, IntsById) else np.float32


COLUMNS = {
    column.name: _kind(column)
    for column in fields(Crowd)
    if column.name not in ("crossed", "model_state")
}
# A step seldom needs the records, so only the other columns are sorted by place.
RECORDS = marked(Crowd, "by_id")
SORTED = [name for name in COLUMNS if name not in RECORDS]


@dataclass
class History:
    """What the results need of a batch's past. Arrays are [replica, id]."""

    start_x: Floats
    start_y: Floats
    entered: Floats  # s; NaN for those who have not come onto the floor on foot
    # Shortly before time runs out, to tell who is stuck.
    late_x: Floats | None = None
    late_y: Floats | None = None
    late_time: float | None = None

    @classmethod
    def of(cls, crowd: Crowd) -> "History":
        entered = np.where(crowd.presence == Presence.ON_FOOT, 0.0, np.nan)
        return cls(crowd.x.copy(), crowd.y.copy(), entered)
