"""The core of every automaton, in NumPy: the counterpart of cells.cuh and cell_move.cu."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from gpusim.core import random
from gpusim.core.arrays import Floats, Ints, Mask
from gpusim.core.constants import (
    DONE,
    FOLLOW,
    LEAVE,
    STAY,
    UNDECIDED,
    News,
    Presence,
    Purpose,
    StageKind,
)
from gpusim.crowd.state import Crowd, ModelState, State
from gpusim.fields.lattice import Lattice
from gpusim.fields.routes import RouteTable
from gpusim.stepping.model import Model

DIRECTIONS = np.arange(9, dtype=np.int32)


def chance(share: float) -> int:
    """The number below which a random word falls that often."""
    return round(share * 2**32)


@dataclass
class CellTables:
    """What an automaton's step reads, but for the people; for one batch of replicas."""

    dt: float
    keys: Ints
    lattice: Lattice
    exit: Ints  # per cell
    pause: Ints
    crosses: Ints  # [line, cell]
    routes: RouteTable
    fields: Ints  # [layer, cell]
    maps: dict[str, Floats]  # a model's own, [layer, cell, channel]
    detours: Ints | None = None  # [replica * changing fields, cell]
    sort_every: ClassVar[int] = 1


@dataclass
class CellState(ModelState):
    """What every automaton keeps. A model's struct may name any field of its subclass."""

    previous: Ints  # [replica, id]: the cell last left
    heading: Ints  # of this step's move, or STAY


@dataclass
class Cells:
    """Struct Cells of cells.cuh. Arrays are flat, by replica and then by id or cell."""

    tables: CellTables
    model_state: "CellState"  # flat as well
    people: int
    friction: int
    cell: Ints
    previous: Ints
    heading: Ints
    intent: Ints
    ticket: Ints
    sets_off: Floats
    route: Ints
    role: Ints
    presence: Ints
    stage: Ints
    condition: Ints
    onward: Ints
    goal: Ints
    news: Ints
    ended: Floats
    arrived: Floats
    fell: Floats
    crossed: Floats
    occupant: Ints
    claim: Ints
    contested: Ints

    def state_of(self, kind: type[State]) -> State:
        """The model's state, for code that knows its kind."""
        assert isinstance(self.model_state, kind)
        return self.model_state


class Walkers:
    """Some people, and their view of the floor. Results are [direction, person]."""

    def __init__(self, cells: Cells, slot: Ints) -> None:
        self.cells, self.slot, self.cell = cells, slot, cells.cell.take(slot)
        self.replica, self.id = np.divmod(slot, cells.people)
        self._lattice = cells.tables.lattice
        self.place = self.replica * self._lattice.grid.size + self.cell  # among all replicas' cells

    def __len__(self) -> int:
        return len(self.slot)

    def where(self, keep: Mask) -> "Walkers":
        return self if keep.all() else Walkers(self.cells, self.slot[keep])

    def offset(self, direction: Ints | int | None) -> Ints:
        """None stands for all nine."""
        return (
            self._lattice.offsets[:, None]
            if direction is None
            else self._lattice.offsets[direction]
        )

    def open(self, direction: Ints | None = None) -> Mask:
        bits = self._lattice.moves.take(self.cell).astype(np.int32) | 1 << STAY
        return bits >> (DIRECTIONS[:, None] if direction is None else direction) & 1 > 0

    def distance(self, direction: Ints | int | None = None, *, fixed: bool = False) -> Ints:
        tables, size = self.cells.tables, self._lattice.grid.size
        route, beside = self.cells.route.take(self.slot), self.cell + self.offset(direction)
        distance = tables.fields.take(tables.routes.layer.take(route).astype(int) * size + beside)
        if tables.detours is None or fixed:
            return distance
        detour = tables.routes.detour.take(route)
        layer = self.replica * (len(tables.detours) // len(tables.keys)) + np.maximum(detour, 0)
        return np.where(detour < 0, distance, tables.detours.take(layer * size + beside))

    def taken(self, step: int, direction: Ints | None = None) -> Mask:
        holder = self.cells.occupant.take(self.place + self.offset(direction))
        return ((holder > 0) | (holder == -(step + 1))) & (holder != self.id + 1)

    def neighbour(self, direction: Ints | None = None) -> Ints:
        """The slot of whoever stands there, or -1."""
        holder = self.cells.occupant.take(self.place + self.offset(direction))
        return np.where(holder > 0, self.slot - self.id + holder - 1, -1)

    def lots(self, purpose: int, round: int, step: int) -> tuple[Ints, Ints]:
        return random.draw(
            self.cells.tables.keys.take(self.replica, axis=0), purpose + (round << 8), self.id, step
        )


def walking(cells: Cells, among: Mask | bool = True) -> Walkers:
    return Walkers(cells, np.flatnonzero((cells.presence == Presence.ON_FOOT) & among))


def one_of(options: Mask, words: Ints) -> Ints:
    """For each column one of its true rows, each as likely as the next."""
    counts = options.cumsum(axis=0, dtype=np.uint8)
    return (counts <= (words & 0xFFFF) * counts[-1] >> 16).sum(axis=0)


def nearest_direction(x: Ints, y: Ints, *, diagonals: bool) -> Ints:
    ax, ay = np.abs(x), np.abs(y)
    straight = np.where(ax >= ay, np.where(x >= 0, 0, 4), np.where(y > 0, 2, 6))
    slanted = 985 * np.minimum(ax, ay) > 408 * np.maximum(ax, ay)  # tan 22.5°
    return np.where(
        slanted & diagonals, np.where(y > 0, np.where(x > 0, 1, 3), np.where(x > 0, 7, 5)), straight
    )


def claim(me: Walkers, direction: Ints) -> None:
    cells, at = me.cells, me.place + me.offset(direction)
    tickets = cells.ticket.take(me.slot)
    np.maximum.at(cells.claim, at, tickets)
    if cells.friction:
        cells.contested[at[cells.claim.take(at) != tickets]] = 1
    cells.intent[me.slot] = direction


class Automaton(Model):
    """A model adds its rule, and any further kernels as methods of the same names."""

    diagonal_length: ClassVar[float] = 2**0.5

    @property
    def dt(self) -> float:
        return 0.4

    @property
    def field_shape(self) -> tuple[float, bool]:
        """The length of a diagonal move in the static field, and whether it ignores walls."""
        return self.diagonal_length, False

    @property
    def conflict_friction(self) -> int:
        return 0

    @abstractmethod
    def schedule(self) -> list[tuple[str, int]]:
        """The kernels of a step in order, each with its round."""

    @abstractmethod
    def rule(self, me: Walkers, words: Ints, step: int) -> tuple[Ints, Ints | int]:
        """Each one's direction (or STAY, or UNDECIDED to try again) and its priority of 24 bits."""

    def begin(self, crowd: Crowd, keys: Ints, cells: int) -> CellState:
        """The model's own state for a new crowd, on a lattice of that many cells."""
        return CellState(np.zeros_like(crowd.role), np.full_like(crowd.role, STAY))

    def static_maps(self, lattice: Lattice, goals: Ints, field: Ints) -> dict[str, Floats]:
        """Further textures of one layer, [cell, channel], by their names in the model's struct."""
        return {}

    def choose(self, cells: Cells, round: int, step: int) -> None:
        me = walking(cells, cells.intent == UNDECIDED if round else True)
        cells.intent[me.slot] = DONE
        if not round:
            cells.heading[me.slot] = STAY
            me = me.where(
                cells.sets_off.take(me.slot) <= np.float32(step) * np.float32(cells.tables.dt)
            )
            arrived = me.distance(STAY) == 0
            cells.intent[me.slot[arrived]] = STAY
            me = me.where(~arrived)
            if cells.tables.pause.any():
                me = me.where(
                    me.lots(Purpose.PAUSE, 0, step)[0] >= cells.tables.pause.take(me.cell)
                )
        if not len(me):
            return
        words, lots = me.lots(Purpose.CHOICE, round, step)
        direction, priority = self.rule(me, words, step)
        cells.intent[me.slot[direction == UNDECIDED]] = UNDECIDED
        tickets = (
            np.asarray(priority, np.uint64) << 40
            | lots.astype(np.uint64) << 8
            | (direction + 1).astype(np.uint64)
        )
        cells.ticket[me.slot] = tickets
        going = (direction != STAY) & (direction != UNDECIDED)
        me, direction = me.where(going), direction[going]
        held = me.taken(step, direction)
        cells.intent[me.slot[held]] = FOLLOW + direction[held]
        claim(me.where(~held), direction[~held])

    def move(self, cells: Cells, round: int, step: int) -> None:
        tables, time = cells.tables, np.float32(step + 1) * np.float32(cells.tables.dt)
        me = walking(cells, (cells.intent >= 0) & (cells.intent <= STAY))
        direction = cells.intent.take(me.slot)
        moves = _wins(me, direction, round, step)
        cells.intent[me.slot] = np.where(moves, DONE, UNDECIDED)
        me, direction = me.where(moves), direction[moves]
        slot, offset = me.slot, me.offset(direction)
        arrived = me.distance(direction, fixed=True) == 0
        cells.occupant[me.place] = 0
        cells.occupant[me.place + offset] = me.id + 1
        cells.previous[slot] = np.where(direction == STAY, cells.previous.take(slot), me.cell)
        cells.cell[slot], cells.heading[slot] = me.cell + offset, direction
        for crosses, crossed in zip(
            tables.crosses, cells.crossed.reshape(-1, len(cells.cell)), strict=True
        ):
            crossed[
                slot[(crosses.take(me.cell) >> direction & 1 > 0) & (crossed.take(slot) < 0)]
            ] = time

        slot, place = slot[arrived], (me.place + offset)[arrived]
        leaves = cells.onward[slot] == LEAVE
        _tell_of_arrival(cells, slot[~leaves], time)
        slot, place = slot[leaves], place[leaves]
        cells.presence[slot], cells.stage[slot] = Presence.GONE, StageKind.FINISHED
        cells.goal[slot], cells.ended[slot] = tables.exit[cells.cell[slot]], time
        cells.occupant[place] = -(step + 1)


def _tell_of_arrival(cells: Cells, slot: Ints, time: np.float32) -> None:
    """The host learns of one arrival at a time, so a second one waits for it."""
    slot = slot[cells.news[slot] & News.ARRIVED == 0]
    cells.arrived[slot] = time
    cells.news[slot] |= News.ARRIVED.value
    slot = slot[cells.onward[slot] >= 0]
    cells.route[slot] = cells.onward[slot]
    cells.onward[slot] = cells.tables.routes.then[cells.route[slot]]


def _wins(me: Walkers, direction: Ints, round: int, step: int) -> Mask:
    cells, at = me.cells, me.place + me.offset(direction)
    won = cells.claim.take(at) == cells.ticket.take(me.slot)
    cells.claim[at] = 0
    if cells.friction:
        won &= (cells.contested.take(at) == 0) | (
            me.lots(Purpose.FRICTION, round, step)[0] >= cells.friction
        )
        cells.contested[at] = 0
    return won | (direction == STAY)


def rounds(tries: int, *kernels: str) -> list[tuple[str, int]]:
    return [(kernel, round) for round in range(tries + 1) for kernel in kernels]
