"""One moment of one replica, as the trajectories hold it."""

from dataclasses import dataclass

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
    speed: Floats
    state: Ints  # indices into STATES

    def only(self, who: Mask | Ints) -> "Frame":
        columns: tuple[Array, ...] = (self.id, self.x, self.y, self.z, self.speed, self.state)
        return Frame(self.number, self.time, *(values[who] for values in columns))
