"""The electric field automaton of Wilson et al., in NumPy: the counterpart of electrostatic.cu.

With (dx, dy) the cells to the nearest exit, or to another person at distance R:

    door:    F_x = attraction sign(dx) / ((|dy|³ + 1)(dx² + 1))
    person:  F_x = -repulsion / (dx R²), or 0 where dx is 0

and likewise for y. Forces are whole multiples of 2^-40, so that their sum has no order.
"""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from gpusim.core.arrays import Floats, Ints
from gpusim.core.constants import ONE, UNDECIDED
from gpusim.core.settings import Count, NonNegative, Positive
from gpusim.fields.lattice import STEP_X, STEP_Y, Lattice
from gpusim.models.kirchner import Tries
from gpusim.stepping.cells import Automaton, Walkers, chance, nearest_direction, rounds

TURN_CHANCES = (0.3, 0.2, 0.1, 0.04, 0.02, 0.04, 0.1, 0.2)  # by eighths to the left
_TURNS = np.array([chance(share) for share in np.cumsum(TURN_CHANCES[:-1])], np.uint32)
_UNIT, _FAINTEST = 2.0**40, 1024  # the door's force keeps its direction, however far it is


class Electrostatic(Automaton):
    type: Literal["electrostatic"] = "electrostatic"
    attraction: Annotated[Positive, Field(le=1000)] = 10.0
    repulsion: Annotated[NonNegative, Field(le=100)] = 1e-7
    reach: Annotated[Count, Field(le=30)] = 5  # cells within which people repel
    tries: Tries = 10

    def _repulsion(self) -> Ints:
        dy, dx = np.mgrid[-self.reach : self.reach + 1, -self.reach : self.reach + 1]
        offsets, squared = np.dstack([dx, dy]), (dx * dx + dy * dy)[..., None]
        acts = (offsets != 0) & (squared <= self.reach**2)
        return np.rint(
            -_UNIT * self.repulsion * acts / np.where(acts, offsets * squared, 1)
        ).astype(np.int64)

    def kernel_parameters(self, dt: float) -> dict[str, Any]:
        return {"repulsion": self._repulsion(), "turns": _TURNS, "reach": self.reach}

    def schedule(self) -> list[tuple[str, int]]:
        return rounds(self.tries, "choose", "move")

    def static_maps(self, lattice: Lattice, goals: Ints, field: Ints) -> dict[str, Floats]:
        """Where walls lengthen the way, the door seems to lie along it, as far off as the walk."""
        offset = lattice.offsets_to(goals).astype(float) * bool(len(goals))
        short, long = np.sort(np.abs(offset), axis=0)
        hidden = np.flatnonzero(
            (lattice.moves > 0) & (field > ONE * (long + (2**0.5 - 1) * short + 0.5))
        )
        open = lattice.moves[hidden] >> np.arange(8)[:, None] & 1
        way = np.where(open, field[hidden + lattice.offsets[:8, None]], np.inf).argmin(axis=0)
        heading = np.stack([STEP_X[way], STEP_Y[way]])
        offset[:, hidden] = heading / np.hypot(*heading) * field[hidden] / ONE
        pull = (
            _UNIT
            * self.attraction
            * np.sign(offset)
            / ((np.abs(offset[::-1]) ** 3 + 1) * (offset**2 + 1))
        )
        pull *= np.maximum(_FAINTEST / np.maximum(np.abs(pull).sum(axis=0), 1e-200), 1)
        return {"pull": np.ascontiguousarray(np.rint(pull.T), np.float32)}

    def force(self, me: Walkers) -> Ints:
        tables, table, reach = me.cells.tables, self._repulsion(), self.reach
        grid = tables.lattice.grid
        force = tables.maps["pull"][tables.routes.layer[me.cells.route[me.slot]], me.cell].astype(
            np.int64
        )
        row, column = np.divmod(me.cell, grid.columns)
        for dy, dx in np.argwhere(table.any(axis=2)) - reach:
            on_grid = (
                (row + dy >= 0)
                & (row + dy < grid.rows)
                & (column + dx >= 0)
                & (column + dx < grid.columns)
            )
            there = on_grid & (
                me.cells.occupant.take(me.place + dy * grid.columns + dx, mode="clip") > 0
            )
            force[there] += table[dy + reach, dx + reach]
        return force

    def rule(self, me: Walkers, words: Ints, step: int) -> tuple[Ints, Ints]:
        force = self.force(me)
        direction = (
            nearest_direction(*force.T, diagonals=True) + np.searchsorted(_TURNS, words, "right")
        ) & 7
        free = me.open(direction) & ~me.taken(step, direction)
        return np.where(free, direction, UNDECIDED), np.abs(force).sum(axis=1).astype(
            np.float32
        ).view(np.uint32) >> 8
