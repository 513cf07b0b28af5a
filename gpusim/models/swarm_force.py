"""Henein and White's automaton, in NumPy: the counterpart of swarm_force.cu.

As Kirchner's, but a held cell has half its weight. Whoever chooses one follows its holder into it,
or pushes if the holder stays.
"""

from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import Field

from gpusim.core.arrays import Ints
from gpusim.core.constants import FOLLOW, ONE, STAY, UNDECIDED, Condition, Presence
from gpusim.core.settings import Count, Positive
from gpusim.crowd.state import Crowd
from gpusim.fields.lattice import STEP_X, STEP_Y
from gpusim.models.kirchner import Kirchner, KirchnerState
from gpusim.stepping.cells import (
    Cells,
    CellState,
    Walkers,
    claim,
    nearest_direction,
    rounds,
    walking,
)

_ANGLES = np.rint(np.arctan(np.arange(257) / 256) / (np.pi / 2) * ONE).astype(np.int32)

Force = Annotated[Positive, Field(le=100_000)]  # in unit vectors


@dataclass
class SwarmState(KirchnerState):
    force: Ints  # [replica, parity of the step, id, xy], ONE to a unit
    shoves: Ints  # [replica, id], since it last moved


class SwarmForce(Kirchner):
    type: Literal["swarm_force"] = "swarm_force"  # type: ignore[assignment]
    injury: Literal["force", "shoves"] = "force"
    push: Annotated[Positive, Field(le=100)] = 1.0  # unit vectors that a blocked try deposits
    carrying_force: Force = 5.0  # above this a person moves with the force
    injuring_force: Force = 20.0
    pain_tolerance: Annotated[Count, Field(le=10**9)] = 100  # shoves without a move

    pushing: ClassVar[bool] = True

    def kernel_parameters(self, dt: float) -> dict[str, Any]:
        return {
            "field": super().kernel_parameters(dt),
            "angles": _ANGLES,
            "carrying": _squared(self.carrying_force),
            "injuring": _squared(self.injuring_force),
            "push": round(self.push * ONE),
            "pain_tolerance": self.pain_tolerance,
            "by_force": self.injury == "force",
        }

    def schedule(self) -> list[tuple[str, int]]:
        harm = ("transmit", "injure") if self.injury == "force" else ("injure",)
        return (
            rounds(self.tries, "choose", "move", "follow", "move")
            + rounds(0, *harm)
            + self._trail_kernels
        )

    def begin(self, crowd: Crowd, keys: Ints, cells: int) -> CellState:
        return SwarmState(
            **vars(super().begin(crowd, keys, cells)),
            force=np.zeros((len(keys), 2, crowd.x.shape[1], 2), np.int32),
            shoves=np.zeros_like(crowd.role),
        )

    def rule(self, me: Walkers, words: Ints, step: int) -> tuple[Ints, Ints]:
        direction, priority = super().rule(me, words, step)
        fx, fy = _force_on(me.cells, step)[me.replica, me.id].T.astype(np.int64)
        carried = fx * fx + fy * fy > _squared(self.carrying_force)
        along = nearest_direction(fx, fy, diagonals=self.neighbours == 8)
        return np.where(
            carried, np.where(me.open(along), along, STAY), direction
        ), priority * ~carried

    def follow(self, cells: Cells, round: int, step: int) -> None:
        me = walking(cells, cells.intent >= FOLLOW)
        direction = cells.intent[me.slot] - FOLLOW
        cells.intent[me.slot] = UNDECIDED
        free, other = ~me.taken(step, direction), me.neighbour(direction)
        claim(me.where(free), direction[free])
        other, direction = other[other >= 0], direction[other >= 0]
        if self.injury == "shoves":
            np.add.at(cells.state_of(SwarmState).shoves, other, 1)
            return
        push = self.kernel_parameters(self.dt)["push"]
        length = np.where(direction & 1, push * 181 >> 8, push)
        _add_force(
            cells,
            step + 1,
            other,
            np.column_stack([length * STEP_X[direction], length * STEP_Y[direction]]),
        )

    def transmit(self, cells: Cells, round: int, step: int) -> None:
        """The force moves on to the two neighbours that it points between, split by its angle."""
        now = _force_on(cells, step)
        me = walking(cells, now.any(axis=2).ravel() & (cells.heading == STAY))
        force = now[me.replica, me.id].astype(np.int64)
        now[:] = 0
        ax, ay = np.abs(force).T
        angle = _ANGLES[np.minimum(ax, ay) * 256 // np.maximum(ax, ay)]
        upright = np.where(ay <= ax, angle, ONE - angle)
        for direction, share in (
            (np.where(force[:, 0] > 0, 0, 4), ONE - upright),
            (np.where(force[:, 1] > 0, 2, 6), upright),
        ):
            other = me.neighbour(direction)
            there = me.open(direction) & (other >= 0)
            part = np.sign(force) * (np.abs(force) * share[:, None] // ONE)
            _add_force(cells, step + 1, other[there], part[there])

    def injure(self, cells: Cells, round: int, step: int) -> None:
        force, shoves = _force_on(cells, step + 1), cells.state_of(SwarmState).shoves
        relieved = (cells.heading != STAY) | (cells.presence != Presence.ON_FOOT)
        shoves[relieved] = force[relieved.reshape(-1, cells.people)] = 0
        crushed = (force.astype(np.int64) ** 2).sum(axis=2) > _squared(self.injuring_force)
        force[crushed] = 0
        injured = crushed.ravel() | (shoves > self.pain_tolerance)
        time = np.float32(step + 1) * np.float32(cells.tables.dt)
        cells.presence[injured], cells.condition[injured] = Presence.IMMOBILE, Condition.INJURED
        cells.ended[injured] = cells.fell[injured] = time


def _squared(force: float) -> int:
    return round(force * ONE) ** 2


def _force_on(cells: Cells, step: int) -> Ints:
    return cells.state_of(SwarmState).force.reshape(-1, 2, cells.people, 2)[:, step & 1]


def _add_force(cells: Cells, step: int, slots: Ints, force: Ints) -> None:
    np.add.at(_force_on(cells, step), np.divmod(slots, cells.people), force.astype(np.int32))
