"""Kirchner and Schadschneider's automaton, in NumPy: the counterpart of bosons.cuh.

A free cell's weight is exp(k_s S) exp(k_d D), with S minus its distance from the exit in cells and
D its bosons. Weights are integers, relative to the largest, so that no exponent overflows.
"""

import math
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import Field, model_validator

from gpusim.core import random
from gpusim.core.arrays import Ints, Mask, expand_ranges
from gpusim.core.constants import MOST_BOSONS, OCTAVE, ONE, STAY, UNDECIDED, Presence, Purpose
from gpusim.core.settings import Count, NonNegative, Number, Share
from gpusim.crowd.state import Crowd
from gpusim.stepping.cells import (
    DIRECTIONS,
    Automaton,
    Cells,
    CellState,
    Walkers,
    chance,
    one_of,
    rounds,
)

_OUT = -(1 << 62)  # the exponent of a cell that cannot be chosen
_POWERS = np.rint(2.0 ** (27 - np.arange(1024) / 1024)).astype(np.uint32)

Tries = Annotated[Count, Field(le=100)]


def _in_octaves(coupling: float) -> int:
    return round(coupling / math.log(2) * 65536)


def normalise(values: Ints, open: Mask) -> Ints:
    low, high = np.where(open, values, 2**31 - 1).min(axis=0), np.where(open, values, 0).max(axis=0)
    return np.where(open, (values - low) * ONE // np.maximum(high - low, 1), 0)


@dataclass
class KirchnerState(CellState):
    bosons: Ints  # [replica, parity of the step, cell], ONE to a boson


class Kirchner(Automaton):
    type: Literal["kirchner"] = "kirchner"
    k_s: Annotated[NonNegative, Field(le=10_000)] = 3.0
    k_d: Annotated[Number, Field(ge=-10_000, le=10_000)] = 0.0
    decay: Share = 0.3  # δ: the chance per step that a boson vanishes
    diffusion: Share = 0.3  # α: that it hops, if it stays
    friction: Share = 0.0  # μ: that nobody wins a contested cell
    neighbours: Literal[4, 8] = 4
    distance: Literal["walking", "straight"] = "walking"
    discount_own: bool = False  # the last boson that one left oneself
    normalise: bool = False  # the variant of Wilson et al., with 8 neighbours and 10 tries
    tries: Tries = 0  # further choices for the blocked

    pushing: ClassVar[bool] = False
    other_names: ClassVar = {"ks": "k_s", "kd": "k_d", "normalize": "normalise", "mu": "friction"}

    @model_validator(mode="before")
    @classmethod
    def _fill_for_variant(cls, data: Any) -> Any:
        return {"neighbours": 8, "tries": 10} | data if data.get("normalise") else data

    @property
    def field_shape(self) -> tuple[float, bool]:
        return self.diagonal_length, self.distance == "straight"

    @property
    def conflict_friction(self) -> int:
        return min(chance(self.friction), 2**32 - 1)

    @property
    def directions(self) -> int:
        return (0xFF if self.neighbours == 8 else 0x55) | (not self.normalise) << STAY

    @property
    def _trail_kernels(self) -> list[tuple[str, int]]:
        return rounds(0, "drop_bosons", "spread_bosons") if self.k_d else []

    def kernel_parameters(self, dt: float) -> dict[str, Any]:
        return {
            "powers": _POWERS,
            "decay": chance(self.decay),
            "diffusion": chance(self.diffusion),
            "k_s": _in_octaves(self.k_s),
            "k_d": _in_octaves(self.k_d),
            "directions": self.directions,
            "normalise": self.normalise,
            "discount": self.discount_own,
        }

    def schedule(self) -> list[tuple[str, int]]:
        return rounds(self.tries, "choose", "move") + self._trail_kernels

    def begin(self, crowd: Crowd, keys: Ints, cells: int) -> CellState:
        bosons = np.zeros((len(keys), 2, cells if self.k_d else 1), np.int32)
        return KirchnerState(**vars(super().begin(crowd, keys, cells)), bosons=bosons)

    def rule(self, me: Walkers, words: Ints, step: int) -> tuple[Ints, Ints | int]:
        cells = me.cells
        far: Ints = me.distance().astype(np.int64)
        open = me.open() & (self.directions >> DIRECTIONS[:, None] & 1 > 0)
        trail = self._trail(me, step) if self.k_d else np.zeros_like(far)
        priority = 0xFFFFFF - np.minimum(far[STAY] >> 4, 0xFFFFFF) if self.normalise else 0
        if self.normalise:
            far, trail = normalise(far, open), normalise(trail, open)
        barred = taken = me.taken(step)
        if self.pushing:
            others = me.neighbour()
            barred = taken & (others >= 0) & (cells.presence[others] != Presence.ON_FOOT)
        exponents = _in_octaves(self.k_d) * trail - _in_octaves(self.k_s) * far - taken * OCTAVE
        exponents[~open | barred] = _OUT
        top = exponents.max(axis=0)
        below = np.minimum((top - exponents) >> 16, 31 * 1024)
        sums = (_POWERS.take(below & 1023) >> (below >> 10)).cumsum(axis=0)
        direction = (sums <= words * sums[-1] >> 32).sum(axis=0)
        return np.where(top == _OUT, UNDECIDED, direction), priority

    def _trail(self, me: Walkers, step: int) -> Ints:
        cells, beside = me.cells, me.cell + me.offset(None)
        trail = _bosons_at(cells, step)[me.replica, beside].astype(np.int64)
        if self.discount_own:
            is_previous = (beside == cells.previous[me.slot]) & (DIRECTIONS[:, None] != STAY)
            trail = np.maximum(trail - is_previous * (ONE >> self.normalise), 0)
        return trail

    def drop_bosons(self, cells: Cells, round: int, step: int) -> None:
        moved, bosons = np.flatnonzero(cells.heading != STAY), _bosons_at(cells, step)
        left = moved // cells.people, cells.previous[moved]
        bosons[left] = np.minimum(bosons[left] + ONE, MOST_BOSONS)
        cells.heading[cells.presence != Presence.ON_FOOT] = STAY

    def spread_bosons(self, cells: Cells, round: int, step: int) -> None:
        now, then, lattice = (
            _bosons_at(cells, step),
            _bosons_at(cells, step + 1),
            cells.tables.lattice,
        )
        if self.normalise:
            then[:] = now >> 1
        else:
            replica, cell = np.nonzero(now)
            owner, boson = expand_ranges(np.zeros_like(cell), now[replica, cell] // ONE)
            replica, cell = replica[owner], cell[owner]
            first, second = random.draw(
                cells.tables.keys[replica], Purpose.BOSON + (boson << 8), cell, step
            )
            open = (lattice.moves[cell] & (self.directions & 0xFF)) >> DIRECTIONS[
                :STAY, None
            ] & 1 > 0
            direction = np.where(second < chance(self.diffusion), one_of(open, second), STAY)
            lasts = first >= chance(self.decay)
            np.add.at(then, (replica[lasts], (cell + lattice.offsets[direction])[lasts]), ONE)
        now[:] = 0


def _bosons_at(cells: Cells, step: int) -> Ints:
    return cells.state_of(KirchnerState).bosons.reshape(len(cells.tables.keys), 2, -1)[:, step & 1]
