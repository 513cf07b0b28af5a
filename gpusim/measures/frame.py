"""One moment of one replica, as the trajectories hold it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gpusim.core.arrays import Array, Floats, Ints, Mask

STATES = (
    *("walking", "waiting", "panicking", "calming", "injured", "drowned"),
    *("in_bed", "carried", "staff", "preparing", "with_bed", "riding", "incapacitated"),
    *("staying", "sheltering"),
)
ON_THEIR_WAY = [
    STATES.index(name) for name in ("walking", "panicking", "calming", "staff", "with_bed")
]


@dataclass(frozen=True)
class Frame:
    number: int
    time: float  # s
    id: Ints
    x: Floats
    y: Floats
    z: Floats
    vx: Floats
    vy: Floats
    state: Ints  # indices into STATES

    @cached_property
    def speed(self) -> Floats:
        return np.hypot(self.vx, self.vy)

    def only(self, who: Mask | Ints) -> "Frame":
        columns: tuple[Array, ...] = (self.id, self.x, self.y, self.z, self.vx, self.vy, self.state)
        return Frame(self.number, self.time, *(values[who] for values in columns))
