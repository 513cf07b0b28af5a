"""Moments of one replica, as the trajectories hold it."""

from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from gpusim.core.arrays import Floats, Ints, Mask

STATES = (
    *("walking", "waiting", "panicking", "calming", "injured", "drowned"),
    *("in_bed", "carried", "staff", "preparing", "with_bed", "riding", "incapacitated"),
    *("staying", "sheltering"),
)
ON_THEIR_WAY = [
    STATES.index(name) for name in ("walking", "panicking", "calming", "staff", "with_bed")
]


@dataclass(frozen=True)
class Frames:
    """A row for each person in each of some frames, in the order of the frames."""

    frame: Ints
    id: Ints
    x: Floats
    y: Floats
    z: Floats
    vx: Floats
    vy: Floats
    state: Ints  # indices into STATES

    def __len__(self) -> int:
        return len(self.frame)

    @cached_property
    def speed(self) -> Floats:
        return np.sqrt(self.vx * self.vx + self.vy * self.vy)

    def only(self, rows: Mask | Ints | slice) -> "Frames":
        return Frames(*(getattr(self, column.name)[rows] for column in fields(self)))


def runs_of(values: Ints) -> Ints:
    """Where each run of equal values begins, and where the last one ends."""
    return np.r_[0, np.flatnonzero(values[1:] != values[:-1]) + 1, len(values)][not len(values) :]
