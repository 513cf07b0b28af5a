"""The state of a batch of replicas, as arrays on the host."""

from dataclasses import dataclass, field, fields
from enum import IntEnum

import numpy as np

from gpusim.core.arrays import Array

NEVER = np.float32(1e30)  # the start time of somebody who waits to be told where to go


class Status(IntEnum):
    """As in kernels/status.cuh."""

    ON_FOOT = 0
    PENDING = 1  # yet to arrive
    IN_BED = 2
    CARRIED = 3
    EVACUATED = 4  # this and all later ones are final
    INJURED = 5
    DROWNED = 6
    WALLED_IN = 7  # by the injured
    BROKEN = 8  # its state stopped being finite
    ABSENT = 9  # a slot that holds nobody
    LEAVING = 10  # out, but still walking clear of the door; only the engines know it


class Role(IntEnum):
    WALKING = 0
    STAFF = 1
    WITH_BED = 2


class Mood(IntEnum):
    """An automaton keeps these in `role`."""

    NEUTRAL = 0
    PANICKING = 1
    CALMING = 2


@dataclass
class Crowd:
    """Arrays are [replica, id], in metres and seconds about the plan's origin."""

    x: Array
    y: Array
    vx: Array
    vy: Array
    radius: Array
    speed: Array  # free walking speed
    mass: Array
    start: Array  # stands until this time
    settled: Array  # began overlapping somebody: moves slowly until this time
    end: Array  # when the status last changed, or a goal was reached
    stalled: Array  # s for which it has got nowhere
    route: Array  # the present leg
    role: Array
    status: Array
    goal: Array  # the goal reached, or -1
    door: Array  # the one that it has been let through, or is leaving by; else -1
    crossed: Array  # [line, replica, id]: time of the first crossing, or -1
    memory: dict[str, Array] = field(default_factory=dict)  # a model's own, [replica, ...]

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
            memory={name: values[replicas].copy() for name, values in self.memory.items()},
        )

    def points(self) -> Array:
        return np.stack([self.x, self.y], axis=-1)


COLUMNS: dict[str, type] = {
    column.name: np.int32
    if column.name in ("route", "role", "status", "goal", "door")
    else np.float32
    for column in fields(Crowd)
    if column.name not in ("crossed", "memory")
}
