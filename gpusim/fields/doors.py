"""Inner doors and the openings of exits, as the table that a step reads."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gpusim.core.arrays import Array
from gpusim.plan.plan import Gate, Plan

_NEVER = 1e30  # s


class DoorRows(NamedTuple):
    """Struct Door of kernels/doors.cuh."""

    ax: Array
    ay: Array
    bx: Array
    by: Array
    nx: Array  # forward, or out of the building
    ny: Array
    opens_at: Array
    closes_at: Array
    one_way: Array
    limited: Array


@dataclass(frozen=True)
class Doors:
    rows: Array  # inner doors, then exits' openings
    first_opening: Array  # exit n has the rows from first_opening[n] up to first_opening[n + 1]

    @classmethod
    def of(cls, plan: Plan) -> "Doors":
        rows = [_row(door.line, door, one_way=door.one_way) for door in plan.doors]
        first_opening = [len(rows)]
        for exit in plan.exits:
            rows += [_row(line, exit, one_way=True) for line in exit.doorway.openings]
            first_opening.append(len(rows))
        return cls(
            np.array(rows, np.float32).reshape(-1, len(DoorRows._fields)),
            np.array(first_opening, np.int32),
        )

    def take(self, numbers: Array) -> DoorRows:
        return DoorRows(*self.rows[numbers].T)

    @property
    def exits(self) -> int:
        return len(self.first_opening) - 1


def _row(line: Array, gate: Gate, *, one_way: bool) -> list[float]:
    dx, dy = (line[1] - line[0]) / np.hypot(*(line[1] - line[0]))
    closes_at = _NEVER if gate.closes_at is None else gate.closes_at
    return [*line.flat, dy, -dx, gate.opens_at or 0, closes_at, one_way, bool(gate.max_flow)]
