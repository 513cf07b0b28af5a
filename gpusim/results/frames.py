"""Reads one replica's trajectories frame by frame, without holding them all."""

import math
from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from gpusim.core.arrays import Array, Ints
from gpusim.measures.crowding import CrowdingByLevel
from gpusim.measures.frame import STATES, Frame
from gpusim.results.result import StoredRun

_MOST_FRAMES = 1000  # that the maps of crowding are made from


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
        columns: tuple[Array, ...] = person, x, y, z, vx, vy, state_codes(part)
        starts = np.r_[0, np.flatnonzero(np.diff(numbers)) + 1]
        for first, stop in zip(starts, [*starts[1:], len(part)], strict=True):
            number = int(numbers[first])
            yield Frame(
                number, number / run.summary["fps"], *(values[first:stop] for values in columns)
            )


def crowding_of(run: StoredRun, replica: int) -> CrowdingByLevel:
    run.require_frames(replica)
    stride = math.ceil(frame_count(run, replica) / _MOST_FRAMES)
    crowding = crowding_maps(run, stride / run.summary["fps"])
    for frame in read_frames(run, replica, stride):
        crowding.add(frame)
    return crowding


def crowding_maps(run: StoredRun, period: float) -> CrowdingByLevel:
    """Empty ones, for frames that many seconds apart."""
    return CrowdingByLevel(run.layout, period, run.summary.get("density_limit"))
