"""Routes through doors and exits that are shut, one-way, too narrow or slowed by a queue.

Fast marching knows only costs that are the same for everybody and in every direction. So such doors
are cut out of the floor, the way to each is solved on its own, and every node takes the best.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gpusim.core.arrays import Floats, Ints, Mask
from gpusim.core.constants import BINS_PER_DOUBLING, QUEUE_BINS
from gpusim.fields.grid import Grid
from gpusim.fields.marching import descent
from gpusim.fields.routes import Barrier

# From the walk to a passage, the nodes that prefer it and its flow: the wait, as metres of walk.
Wait = Callable[[Floats, Mask, float], Floats]


@dataclass(frozen=True)
class Passage:
    """One way through a door, or out of an exit. Nodes are flat indices."""

    entry: Ints  # the nodes that count as being there
    guided: Ints  # nodes whose direction is given
    directions: Floats
    beyond: Ints | None  # the nodes on the far side; None for an exit
    penalty: float  # m
    max_flow: float | None  # people/s
    door: int = -1


class Cut:
    """The nodes on a door's line, and those on either side of it."""

    def __init__(
        self,
        grid: Grid,
        is_open: Mask,
        barrier: Barrier,
        radius: float,
        original: Callable[[Ints], Ints],
    ) -> None:
        """`original` gives the nodes that those in the margin of a window stand for."""
        start, end = np.reshape(barrier.line, (2, 2))
        width = float(np.hypot(*(end - start)))
        along = (end - start) / width
        self.forward = np.array([along[1], -along[0]], np.float32)
        near = grid.near(np.array([barrier.line]), 1.6 * grid.spacing)
        nodes = np.unique(np.concatenate([found for found, _, _ in near]))
        nodes = nodes[is_open.flat[nodes]]
        offsets = grid.points(nodes) - start
        nodes = original(nodes)
        past, off_middle = offsets @ self.forward, np.abs(offsets @ along - width / 2)
        on_line = (np.abs(past) <= 0.5001 * grid.spacing) & (off_middle < width / 2 + grid.spacing)
        self.nodes, self.past = nodes[on_line], past[on_line] > 0
        # A body aims clear of the jambs.
        clear = ~on_line & (off_middle <= max(width / 2 - radius, 0.75 * grid.spacing))
        self.sides = nodes[clear & (past < 0)], nodes[clear & (past > 0)]

    def passages(self, barrier: Barrier, door: int) -> list[Passage]:
        before, after = self.sides
        ways = [(before, after, self.forward), (after, before, -self.forward)]
        return [
            Passage(
                entry,
                np.r_[entry, self.nodes],
                ahead,
                beyond,
                barrier.penalty,
                barrier.max_flow,
                door,
            )
            for entry, beyond, ahead in ways[: 1 if barrier.one_way else 2]
            if math.isfinite(barrier.penalty)
        ]

    @property
    def ways_back(self) -> Floats:
        """From each node on the line, the direction to its own side."""
        return np.where(self.past[:, None], self.forward, -self.forward)

    def lead_away(self, time: Floats, direction: Floats) -> None:
        """Whoever stands on the line of a door that is not used goes back to its own side."""
        unused = np.isinf(time.flat[self.nodes])
        direction.reshape(-1, 2)[self.nodes[unused]] = self.ways_back[unused]
        for past, side in zip((False, True), self.sides, strict=True):
            time.flat[self.nodes[unused & (self.past == past)]] = time.flat[side].min(
                initial=np.inf
            )


def people_ahead(queue: Floats, walk: Floats) -> Floats:
    """How many of those who have to walk `queue` metres are nearer than each of `walk`.

    They are counted into bins, so that a GPU need not sort them.
    """

    def place(metres: Floats) -> Floats:
        return np.minimum(BINS_PER_DOUBLING * np.log2(1 + metres), QUEUE_BINS - 0.001)

    nearer = np.bincount(place(queue).astype(int) + 1, minlength=QUEUE_BINS + 1).cumsum()
    return np.interp(place(walk), np.arange(QUEUE_BINS + 1), nearer)


def merge_passages(
    time: Floats,
    direction: Floats,
    passages: list[Passage],
    travel_time: Callable[[Mask], Floats],
    spacing: float,
    wait: Wait | None,
) -> None:
    """Lowers `time` wherever a passage is the better way, the passage nearest to the goal first."""

    def cost_beyond(passage: Passage) -> float:
        onward = 0 if passage.beyond is None else time.flat[passage.beyond].min(initial=np.inf)
        return float(onward) + passage.penalty

    pending = list(passages)
    while pending:
        passage = pending.pop(int(np.argmin([cost_beyond(passage) for passage in pending])))
        cost = cost_beyond(passage) + 2 * spacing * (passage.beyond is not None)
        if not (time.flat[passage.entry] > cost).any():
            continue
        if passage.beyond is not None:  # nobody is led back through the same door
            pending = [other for other in pending if other.door != passage.door]
        seeds = np.zeros(time.shape, bool)
        seeds.flat[passage.entry] = True
        walk = travel_time(seeds)
        towards = descent(walk)
        towards.reshape(-1, 2)[passage.guided] = passage.directions
        walk.flat[passage.guided] = 0
        if wait and passage.max_flow:
            walk = np.maximum(walk, wait(walk, cost + walk < time, passage.max_flow))
        better = cost + walk < time
        time[better], direction[better] = cost + walk[better], towards[better]
