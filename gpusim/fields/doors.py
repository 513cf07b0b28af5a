"""Inner doors and the openings of exits, as the table that a step reads."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gpusim.core.arrays import Floats, Ints
from gpusim.core.constants import NEVER
from gpusim.plan.plan import Gate, Plan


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

    @classmethod
    def of(cls, plan: Plan) -> "Doors":
        # An inner door may be in several windows, so its row has its true place.
        offsets = [plan.sheets.offsets[plan.sheet_of(door)] for door in plan.inner_doors]
        rows = [
            _row(door.line - offset, door, -1, one_way=door.one_way)
            for door, offset in zip(plan.inner_doors, offsets, strict=True)
        ]
        first_opening = [len(rows)]
        for number, exit in enumerate(plan.exits):
            rows += [_row(line, exit, number, one_way=True) for line in exit.doorway.openings]
            first_opening.append(len(rows))
        return cls(
            np.array(rows, np.float32).reshape(-1, len(DoorRows._fields)),
            np.array(first_opening, np.int32),
        )

    def take(self, numbers: Ints) -> DoorRows:
        return DoorRows(*self.rows[numbers].T)

    @property
    def exits(self) -> int:
        return len(self.first_opening) - 1

    @property
    def inner(self) -> int:
        return int(self.first_opening[0])


def _row(line: Floats, gate: Gate, exit: int, *, one_way: bool) -> list[float]:
    dx, dy = (line[1] - line[0]) / np.hypot(*(line[1] - line[0]))
    closes_at = NEVER if gate.closes_at is None else gate.closes_at
    return [*line.flat, dy, -dx, gate.opens_at or 0, closes_at, one_way, bool(gate.max_flow), exit]
