"""A plan laid onto an automaton's cells: the moves between them, and static fields."""

from functools import cached_property

import numpy as np
import scipy
import shapely
from numpy.typing import NDArray
from shapely import Geometry

from gpusim.core.arrays import Floats, Ints, Mask, expand_ranges
from gpusim.core.constants import ONE
from gpusim.fields.grid import Grid, edges_of
from gpusim.fields.walls import Outline
from gpusim.plan.plan import Plan

# Directions run anticlockwise from east; the ninth is to stay.
STEP_X = np.array([1, 1, 0, -1, -1, -1, 0, 1, 0])
STEP_Y = np.array([0, 1, 1, 1, 0, -1, -1, -1, 0])
UNREACHED = 2**31 - 2
_WIDTH_CHANGE = 0.25  # of a door, beyond which it is worth a warning
_LEAST_DOOR = 0.3  # m


class Lattice:
    def __init__(self, plan: Plan, outline: Outline, grid: Grid) -> None:
        self.grid, self._plan, self._outline = grid, plan, outline
        self.floor = grid.inside(plan.walkable).ravel()
        self.offsets = (STEP_Y * grid.columns + STEP_X).astype(np.int32)
        self.moves = self._moves()  # a bit per direction

    def _moves(self) -> NDArray[np.uint8]:
        spacing, offsets = self.grid.spacing, self.offsets
        clearance = self.grid.distance(self._outline.edges, spacing).ravel()
        can = np.zeros((8, self.grid.size), bool)
        for direction in (0, 2):
            can[direction] = self.floor & np.roll(self.floor, -offsets[direction])
            # A wall thinner than a cell may stand between two that are floor.
            close = clearance + np.roll(clearance, -offsets[direction]) <= 1.001 * spacing
            doubt = np.flatnonzero(can[direction] & close)
            ends = self.grid.points(np.column_stack([doubt, doubt + offsets[direction]]))
            can[direction, doubt] = shapely.covers(self._plan.walkable, shapely.linestrings(ends))
            can[direction + 4] = np.roll(can[direction], offsets[direction])
        for direction in (1, 3, 5, 7):  # past one corner, but not between two
            for first, second in (
                (direction - 1, (direction + 1) % 8),
                ((direction + 1) % 8, direction - 1),
            ):
                can[direction] |= can[first] & np.roll(can[second], -offsets[first])
        return np.packbits(can, axis=0, bitorder="little")[0]

    def cells_of(self, goal: Geometry) -> Ints:
        """Those whose centres it holds; for a part too thin to hold any, those beside it."""
        found = [np.flatnonzero(self.grid.inside(goal).ravel() & self.floor)]
        centres = self.grid.points(found[0])
        for part in shapely.get_parts(goal):
            if shapely.intersects_xy(part, *centres.T).any():
                continue
            distance = self.grid.distance(edges_of(part), self.grid.spacing).ravel()
            near = np.flatnonzero(np.isfinite(distance) & self.floor)
            near = near[
                shapely.covers(
                    self._plan.walkable,
                    shapely.shortest_line(shapely.points(self.grid.points(near)), part),
                )
            ]
            found.append(
                near[
                    distance[near] <= distance[near].min(initial=np.inf) + 0.45 * self.grid.spacing
                ]
            )
        return np.unique(np.concatenate(found))

    @cached_property
    def _links(self) -> tuple[Ints, Ints, Mask]:
        """A sparse matrix's row starts and columns, and which of its entries are diagonal."""
        cell, direction = np.nonzero(np.unpackbits(self.moves[:, None], axis=1, bitorder="little"))
        starts = np.r_[0, np.cumsum(np.bitwise_count(self.moves), dtype=np.int32)].astype(np.int32)
        return starts, (cell + self.offsets[direction]).astype(np.int32), direction % 2 > 0

    def walking_distance(self, goals: Ints, diagonal: float, costs: Floats | None = None) -> Ints:
        """To the nearest of the cells `goals`. Entering a cell takes `costs` times as long."""
        if not len(goals):
            return np.full(self.grid.size, UNREACHED, np.int32)
        starts, ends, slanted = self._links
        lengths = np.where(slanted, float(round(diagonal * ONE)), ONE)
        if costs is not None:  # the search runs outwards from the goal, against the walk
            lengths = np.rint(lengths * np.repeat(costs, np.diff(starts)))
        graph = scipy.sparse.csr_array((lengths, ends, starts), shape=(self.grid.size,) * 2)
        return np.minimum(
            scipy.sparse.csgraph.dijkstra(graph, indices=goals, min_only=True), UNREACHED
        ).astype(np.int32)

    def offsets_to(self, goals: Ints) -> Ints:
        """[xy, cell]: the cells from each to the nearest goal, whatever stands between."""
        outside = np.ones(self.grid.shape, bool)
        outside.flat[goals] = False
        nearest = scipy.ndimage.distance_transform_edt(
            outside, return_distances=False, return_indices=True
        )
        return (nearest - np.indices(self.grid.shape))[::-1].reshape(2, -1)

    def straight_distance(self, goals: Ints) -> Ints:
        if not len(goals):
            return np.full(self.grid.size, UNREACHED, np.int32)
        return np.rint(ONE * np.hypot(*self.offsets_to(goals))).astype(np.int32)

    def crossing_moves(self, ends: Floats, spare: float) -> Ints:
        """Per cell, a bit for each move across a line, which grows by `spare` cells at each end."""
        along = (ends[1] - ends[0]) / (length := np.hypot(*(ends[1] - ends[0])))
        near = np.flatnonzero(
            np.isfinite(self.grid.distance(ends.reshape(1, 4), (1.5 + spare) * self.grid.spacing))
        )
        here = self.grid.points(near)[:, None] - ends[0]
        there = here + self.grid.spacing * np.column_stack([STEP_X, STEP_Y])[:8]
        before, after = (points @ [-along[1], along[0]] - 1e-6 for points in (here, there))
        changes = (before > 0) != (after > 0)
        share = before / np.where(changes, before - after, 1)
        off_middle = np.abs((here + share[..., None] * (there - here)) @ along - length / 2)
        masks = np.zeros(self.grid.size, np.uint8)
        masks[near] = np.packbits(
            changes & (off_middle <= length / 2 + spare * self.grid.spacing),
            axis=1,
            bitorder="little",
        )[:, 0]
        return masks

    def changed_doors(self) -> list[tuple[Floats, float, float]]:
        """The place, true width and width in cells of doors that differ much; the worst first."""
        grid, found = self.grid, {}
        gaps = self._outline.narrow_gaps(grid.spacing / _WIDTH_CHANGE)
        gaps = gaps[self._outline.are_clear(gaps)]
        spans = np.abs(gaps[:, 2:] - gaps[:, :2])
        for across, direction in ((0, 2), (1, 0)):
            aligned = gaps[
                (spans.argmax(axis=1) == across) & (np.hypot(*spans.T) >= _LEAST_DOOR)
            ].reshape(-1, 2, 2)
            a, b = ((aligned[:, end] - [grid.x0, grid.y0]) / grid.spacing + 1e-5 for end in (0, 1))
            first = np.ceil(np.minimum(a, b)[:, across] - 2e-5).astype(int)
            gap, line = expand_ranges(
                first, np.ceil(np.maximum(a, b)[:, across] - 2e-5).astype(int) - first
            )
            share = (line - a[gap, across]) / (b - a)[gap, across]
            other = (a[gap, 1 - across] + share * (b - a)[gap, 1 - across]).astype(int)
            cells = line * grid.columns + other if across else other * grid.columns + line
            widths = np.hypot(*(b - a).T) * grid.spacing
            laid = (
                np.bincount(gap, self.moves[cells] >> direction & 1, len(aligned))
                * widths
                / np.abs(b - a)[:, across]
            )
            for ends, width, new in zip(aligned, widths, laid, strict=True):
                if abs(new - width) > _WIDTH_CHANGE * width + 1e-6:
                    found[tuple(np.round(ends.mean(axis=0) / 2))] = ends.mean(axis=0), width, new
        return sorted(found.values(), key=lambda door: -abs(door[2] / door[1] - 1))
