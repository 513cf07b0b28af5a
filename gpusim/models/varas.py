"""The automaton of Varas et al. 2007, in NumPy: the counterpart of varas.cu.

A person takes the lowest of its own and the free neighbouring cells, with ties drawn at random.
"""

from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from gpusim.core import random
from gpusim.core.arrays import Ints
from gpusim.core.constants import STAY, Mood, Purpose
from gpusim.core.errors import InputError
from gpusim.core.settings import Number, Settings, Share
from gpusim.crowd.state import Crowd
from gpusim.stepping.cells import (
    Automaton,
    Cells,
    CellState,
    Walkers,
    chance,
    one_of,
    rounds,
    walking,
)


class Contagion(Settings):
    spread: Share = 0.5  # λ, per step
    panicking: Share = 0.5  # of all people, at the start
    calming: Share = 0.2


@dataclass
class VarasState(CellState):
    swayed: Ints  # [replica, id]: changes its mood at the end of this step


class Varas(Automaton):
    type: Literal["varas"] = "varas"
    freeze: Share | None = None  # the chance of standing still; 0.05 unless there is contagion
    diagonal: Annotated[Number, Field(ge=1, le=10)] = 1.5
    contagion: Contagion | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.contagion and self.freeze:
            raise InputError("is replaced by contagion. Keep one of the two.", "freeze")
        if self.contagion and self.contagion.panicking + self.contagion.calming > 1 + 1e-9:
            raise InputError("panicking and calming add up to more than 1. Lower one.", "contagion")
        return self

    @property
    def field_shape(self) -> tuple[float, bool]:
        return self.diagonal, False

    def kernel_parameters(self, dt: float) -> dict[str, Any]:
        freeze = 0 if self.contagion else 0.05 if self.freeze is None else self.freeze
        return {
            "freeze": chance(freeze),
            "spread": chance(self.contagion.spread if self.contagion else 0),
        }

    def schedule(self) -> list[tuple[str, int]]:
        kernels = (
            ("influence", "choose", "move", "change_moods")
            if self.contagion
            else ("choose", "move")
        )
        return rounds(0, *kernels)

    def begin(self, crowd: Crowd, keys: Ints, cells: int) -> CellState:
        if self.contagion:
            people = crowd.role.shape[1]
            lots, _ = random.draw(keys[:, None], random.purpose_of("mood"), np.arange(people), 0)
            rank = (lots.argsort(axis=1, kind="stable").argsort(axis=1) + 0.5) / people
            crowd.role[rank < self.contagion.panicking] = Mood.PANICKING
            crowd.role[rank > 1 - self.contagion.calming] = Mood.CALMING
        return VarasState(
            **vars(super().begin(crowd, keys, cells)), swayed=np.zeros_like(crowd.role)
        )

    def rule(self, me: Walkers, words: Ints, step: int) -> tuple[Ints, int]:
        distances = np.where(me.open() & ~me.taken(step), me.distance(), 2**31 - 1)
        frozen = words < self.kernel_parameters(self.dt)["freeze"]
        still = frozen | (me.cells.role.take(me.slot) == Mood.PANICKING)
        return np.where(still, STAY, one_of(distances == distances.min(axis=0), words)), 0

    def influence(self, cells: Cells, round: int, step: int) -> None:
        me = walking(cells, cells.role != Mood.NEUTRAL)
        first, second = me.lots(Purpose.MOOD, 0, step)
        panics, others = cells.role[me.slot] == Mood.PANICKING, me.neighbour()[:STAY]
        recovers = panics & (first >= self.kernel_parameters(self.dt)["spread"])
        wanted = np.where(panics, Mood.NEUTRAL, Mood.PANICKING)
        receptive = me.open()[:STAY] & (others >= 0) & (cells.role[others] == wanted)
        acts = np.flatnonzero(~recovers & receptive.any(axis=0))
        cells.state_of(VarasState).swayed[
            np.r_[me.slot[recovers], others[one_of(receptive, second)[acts], acts]]
        ] = 1

    def change_moods(self, cells: Cells, round: int, step: int) -> None:
        swayed = np.flatnonzero(cells.state_of(VarasState).swayed)
        cells.state_of(VarasState).swayed[swayed] = 0
        cells.role[swayed] = np.where(
            cells.role[swayed] == Mood.NEUTRAL, Mood.PANICKING, Mood.NEUTRAL
        )
