"""Reads one replica's trajectories frame by frame, without holding them all."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from gpusim.core.arrays import Array, Floats, Ints, Mask
from gpusim.results.recorder import STATES
from gpusim.results.result import StoredRun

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


def state_codes(part: pa.Table) -> Ints:
    return np.concatenate(
        [
            np.array([STATES.index(name) for name in chunk.dictionary.to_pylist()], np.uint8)[
                chunk.indices.to_numpy()
            ]
            for chunk in part["state"].chunks
        ]
    )


def frame_count(run: StoredRun, replica: int) -> int:
    return max(
        (int(part["frame"][-1].as_py()) + 1 for part in run.parts(replica, ["frame"])), default=0
    )


def read_frames(run: StoredRun, replica: int, stride: int = 1) -> Iterator[Frame]:
    """Every `stride`-th frame that holds anybody."""
    run.require_frames(replica)
    for part in run.parts(replica):
        if stride > 1:
            part = part.filter(part["frame"].to_numpy() % stride == 0)
        if not len(part):
            continue
        numbers, person, x, y, z, vx, vy = (
            part[name].to_numpy() for name in ("frame", "id", "x", "y", "z", "vx", "vy")
        )
        columns: tuple[Array, ...] = person, x, y, z, np.hypot(vx, vy), state_codes(part)
        starts = np.r_[0, np.flatnonzero(np.diff(numbers)) + 1]
        for first, stop in zip(starts, [*starts[1:], len(part)], strict=True):
            number = int(numbers[first])
            yield Frame(
                number, number / run.summary["fps"], *(values[first:stop] for values in columns)
            )
