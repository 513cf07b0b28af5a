"""Inner doors and the openings of exits, as the table that a step reads."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gpusim.core.arrays import Floats, Ints
from gpusim.core.constants import NEVER, SERVICE_DRAWS
from gpusim.plan.plan import Door, Exit, Plan

_COUNTING = 1e6  # people/s
_SLACK = 0.5  # share of its interval that a limited door makes up for a latecomer
_WALK_UP = 1.5  # s


class DoorRows(NamedTuple):
    """Struct Door of doors.cuh."""

    ax: Floats
    ay: Floats
    bx: Floats
    by: Floats
    nx: Floats  # forward, or out of the building
    ny: Floats
    opens_at: Floats
    closes_at: Floats
    one_way: Floats
    limited: Floats
    exit: Floats  # that it is an opening of, or -1


@dataclass(frozen=True)
class Doors:
    rows: Floats  # inner doors, then exits' openings
    first_opening: Ints  # exit n has the rows from first_opening[n] up to first_opening[n + 1]
    # These are by gate: the exits, the inner doors, and then the exits' openings.
    intervals: Floats  # s between two people, in the mean; 0 for no limit
    spreads: Floats  # [gate, draw]: equally likely multiples of that
    slacks: Floats  # s that it makes up for somebody who comes late

    @classmethod
    def of(cls, plan: Plan, people: int, time: float, *, fallen_open: bool) -> "Doors":
        """For that many people, from `time` until the next change."""
        doors = [door.fallen_open() if fallen_open else door for door in plan.inner_doors]
        # An inner door may be in several windows, so its row has its true place.
        offsets = [plan.sheets.offsets[plan.sheet_of(door)] for door in doors]
        rows = [
            _row(door.line - offset, door, time, -1)
            for door, offset in zip(doors, offsets, strict=True)
        ]
        first_opening = [len(rows)]
        for number, exit in enumerate(plan.exits):
            rows += [_row(line, exit, time, number) for line in exit.doorway.openings]
            first_opening.append(len(rows))
        return cls(
            np.array(rows, np.float32).reshape(-1, len(DoorRows._fields)),
            np.array(first_opening, np.int32),
            *_timing(plan.exits, doors, people),
        )

    def take(self, numbers: Ints) -> DoorRows:
        return DoorRows(*self.rows[numbers].T)

    @property
    def exits(self) -> int:
        return len(self.first_opening) - 1

    @property
    def inner(self) -> int:
        return int(self.first_opening[0])


def _row(line: Floats, gate: Exit | Door, time: float, exit: int) -> list[float]:
    dx, dy = (line[1] - line[0]) / np.hypot(*(line[1] - line[0]))
    opens_at, closes_at = gate.spell(time)
    one_way = isinstance(gate, Exit) or gate.one_way
    limited = bool(gate.max_flow) or (isinstance(gate, Door) and gate.counts_heads)
    closes_at = NEVER if closes_at is None else closes_at
    return [*line.flat, dy, -dx, opens_at, closes_at, one_way, limited, exit]


def _timing(exits: list[Exit], doors: list[Door], people: int) -> tuple[Floats, Floats, Floats]:
    """Where room is limited, there is a gate too, so that the step counts people in one by one."""
    may_fill = [exit.capacity is not None and exit.capacity < people for exit in exits]
    flows = [
        exit.max_flow or (_COUNTING if may_fill[n] else np.inf) for n, exit in enumerate(exits)
    ]
    flows += [door.max_flow or (_COUNTING if door.counts_heads else np.inf) for door in doors]
    for exit in exits:
        flows += exit.opening_flows or [np.inf] * len(exit.doorway.openings)
    intervals = (1 / np.array(flows)).astype(np.float32)
    spreads = np.ones((len(flows), SERVICE_DRAWS), np.float32)
    slacks = np.zeros(len(flows), np.float32)
    for number, door in enumerate(doors, len(exits)):
        if door.service_time:
            times = door.service_time.means("service_time", SERVICE_DRAWS)
            spreads[number] = times / times.mean()
        # People must walk up to an inner door, unless they can do so while the one before passes.
        if not door.service_time or intervals[number] * spreads[number, 0] < _WALK_UP:
            slacks[number] = _SLACK * intervals[number]
    return intervals, spreads, slacks
