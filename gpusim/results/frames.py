"""Reads one replica's trajectories frame by frame, without holding them all."""

import math
from collections.abc import Iterator
from dataclasses import fields
from itertools import pairwise

import numpy as np

from gpusim.measures.crowding import CrowdingByLevel, Sampling
from gpusim.measures.frame import STATES, Frames, runs_of
from gpusim.results.columns import from_arrow
from gpusim.results.result import StoredRun

_MOST_FRAMES = 1000  # that the maps of crowding are made from


def frame_count(run: StoredRun, replica: int) -> int:
    return max(
        (int(part["frame"][-1].as_py()) + 1 for part in run.parts(replica, ["frame"])), default=0
    )


def read_stretches(run: StoredRun, replica: int, stride: int = 1) -> Iterator[Frames]:
    """Every `stride`-th frame that holds anybody, some at a time."""
    run.require_frames(replica)
    for part in map(from_arrow, run.parts(replica, [column.name for column in fields(Frames)])):
        rows = Frames(**part | {"state": part["state"].numbered_as(STATES)})
        if stride > 1:
            rows = rows.only(np.flatnonzero(rows.frame % stride == 0))
        if len(rows):
            yield rows


def read_frames(run: StoredRun, replica: int) -> Iterator[Frames]:
    """One at a time."""
    for rows in read_stretches(run, replica):
        for first, stop in pairwise(runs_of(rows.frame)):
            yield rows.only(slice(first, stop))


def crowding_of(run: StoredRun, replica: int) -> CrowdingByLevel:
    run.require_frames(replica)
    stride = math.ceil(frame_count(run, replica) / _MOST_FRAMES)
    crowding = crowding_maps(run, replica, stride)
    for rows in read_stretches(run, replica, stride):
        crowding.add(rows)
    return crowding


def crowding_maps(run: StoredRun, replica: int, stride: int) -> CrowdingByLevel:
    """Empty ones, for every `stride`-th frame."""
    return CrowdingByLevel(
        run.layout,
        Sampling(run.summary["fps"], stride, frame_count(run, replica)),
        run.summary.get("density_limit"),
    )
