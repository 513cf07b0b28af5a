"""The floor as a raster, and the fields that lead across it to a goal."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import scipy
import shapely
from shapely import Geometry

from gpusim.core import limits
from gpusim.core.arrays import Array, Floats, Ints, Mask
from gpusim.core.errors import InputError
from gpusim.fields.eikonal import Graph, Solver
from gpusim.fields.grid import Grid, edges_of
from gpusim.fields.ground import zone_numbers
from gpusim.fields.joined import JoinedNodes
from gpusim.fields.marching import descent, normalised, travel_time
from gpusim.fields.passages import Cut, Passage, Wait, merge_passages
from gpusim.fields.routes import SQUEEZE, Way
from gpusim.fields.walls import Outline
from gpusim.plan.plan import Plan
from gpusim.plan.shapes import merge

_WALL_ZONE = 0.25  # m over which the speed for routing rises from a third to one
_SEEDED = 1.5  # spacings around a goal, so that the thinnest one has seeds
_STEEPEST_TROD = 1.2  # pitch: a tread of 0.15 m
_OFF_STEPS = 0.2  # m
ROW_LENGTH = 4.0  # m that a metre along a row counts as, so that people make for the nearer aisle
_BYTES_PER_NODE = 90  # at the peak of a solve


def checked_grid(plan: Plan, spacing: float, key: str) -> Grid:
    grid = Grid.over(plan.bounds, spacing)
    if grid.size > limits.CELLS:
        fits = spacing * math.sqrt(grid.size / limits.CELLS) * 1.02
        raise InputError(
            f"{spacing:g} m gives {grid.size:,} cells; the limit is {limits.CELLS:,}. "
            f"Use {fits:.3g} m or more.",
            "plan",
            key,
        )
    limits.require_memory(grid.size, _BYTES_PER_NODE, "cells", f"Raise the {key}.", "plan", key)
    return grid


@dataclass(frozen=True)
class Field:
    time: Floats  # [row, column], m at unit speed
    direction: Floats  # [row, column, xy]


class Floor:
    def __init__(self, plan: Plan, outline: Outline, grid: Grid, solver: Solver) -> None:
        """`solver` serves a building; one sheet is solved by scikit-fmm."""
        self.solver, self._plan = solver, plan
        self.grid, self.outline, self._walkable = grid, outline, plan.walkable
        shapely.prepare(self._walkable)
        spacing = grid.spacing
        self.inside = grid.inside(plan.walkable)
        to_solid = grid.distance(outline.edges[outline.solid], max(_WALL_ZONE, 2 * spacing))
        clearance = np.minimum(to_solid, grid.distance(outline.edges[~outline.solid], 2 * spacing))
        # Any wall between two nodes comes within half a spacing of one, however thin it is.
        # Only those pairs lose a node, so that a corridor keeps the nodes along its sides.
        self.open = self.inside & ~self._pinched(clearance)
        self._speed = np.where(self.open, np.minimum(1 / 3 + to_solid / (1.5 * _WALL_ZONE), 1), 0)
        self._rim = np.flatnonzero(self.inside & (clearance < spacing))
        self._rim_clearance = clearance.ravel()[self._rim]
        self._joined = (
            JoinedNodes(plan.sheets, grid, self.open, solver) if plan.sheets.joined else None
        )
        self._slow_on_steps()

    def _slow_on_steps(self) -> None:
        """Distances are along the incline. People keep off the narrow ends of winding treads."""
        sheets = self._plan.sheets
        for number, sheet in enumerate(sheets.all):
            if sheet.slope:
                nodes = self.nodes_of([number])
                pitch = sheet.pitch_at(*(self.grid.points(nodes) - sheets.offsets[number]).T)
                shunned = np.maximum(pitch / max(_STEEPEST_TROD, sheet.slope), 1) ** 2
                self._speed.flat[nodes] /= math.hypot(1, sheet.slope) * shunned
        if (zones := self._plan.underfoot) and any(zone.bars_wheels for zone in zones):
            lengths = [
                ROW_LENGTH if zone.is_row else math.hypot(1, zone.steps.pitch if zone.steps else 0)
                for zone in zones
            ]
            self._speed /= np.array([1, *lengths], np.float32)[zone_numbers(self._plan, self.grid)]

    @cached_property
    def _barred_to_wheels(self) -> Ints:
        """With a rim, since the move that would take one there is undone."""
        barred = np.array([False, *(zone.bars_wheels for zone in self._plan.underfoot)])
        rim = max(round(_OFF_STEPS / self.grid.spacing), 1)
        nodes = barred[zone_numbers(self._plan, self.grid)]
        return np.flatnonzero(scipy.ndimage.binary_dilation(nodes, iterations=rim) & self.open)

    def nodes_of(self, sheets: Iterable[int]) -> Ints:
        """Of some flights, ramps and landings."""
        sloped = [self._joined.sloped[sheet] for sheet in sheets] if self._joined else []
        return np.concatenate([np.empty(0, int), *sloped])

    def closed_nodes(self, way: Way) -> Ints:
        stairways = self._plan.stairways
        nodes = self.nodes_of(sheet for n in way.closed_stairs for sheet in stairways[n].sheets)
        return np.union1d(nodes, self._barred_to_wheels) if way.shuns_steps else nodes

    @cached_property
    def graph(self) -> Graph:
        if self._joined:
            return self._joined.graph
        return Graph.of(self.open, np.arange(self.grid.size))

    @property
    def copies(self) -> Ints:
        """The open nodes in the margins of windows."""
        return self._joined.copies if self._joined else np.empty(0, int)

    def original(self, nodes: Ints) -> Ints:
        """The nodes that these stand for, where they lie in the margin of a window."""
        return self._joined.original[nodes] if self._joined else nodes

    def fill_margins(self, values: Array, channels: int = 1) -> Array:
        return self._joined.fill_margins(values, channels) if self._joined else values

    def travel_time(self, seeds: Mask, speed: Floats, past_front: Floats | None = None) -> Floats:
        if self._joined:
            return self._joined.travel_time(seeds, speed, past_front)
        return travel_time(seeds, speed, self.grid.spacing, past_front)

    def _pinched(self, clearance: Floats) -> Mask:
        """Of each two neighbouring nodes with a wall between them, the one nearer to it."""
        spacing = self.grid.spacing
        closed = np.zeros(self.grid.shape, bool)
        near = np.flatnonzero(self.inside & (clearance <= spacing * 1.001))
        flat = clearance.ravel()
        for step in (1, self.grid.columns):
            other = near + step
            doubt = self.inside.ravel()[other] & (flat[near] + flat[other] <= spacing * 1.001)
            pairs = np.stack([near[doubt], other[doubt]], axis=1)
            lines = shapely.linestrings(self.grid.points(pairs))
            pairs = pairs[~shapely.contains_properly(self._walkable, lines)]
            closed.flat[np.where(flat[pairs[:, 0]] <= flat[pairs[:, 1]], *pairs.T)] = True
        return closed

    def speed(self, radius: float) -> Floats:
        """For routing a body of this radius (m): slow near walls, nearly nil in narrower gaps."""
        spacing = self.grid.spacing
        speed = self._speed.copy()
        for nodes, _, _ in self.grid.near(self.outline.narrow_gaps(2 * radius), spacing * 0.5001):
            speed.flat[nodes] = self.open.flat[nodes] * (spacing / SQUEEZE / 2)
        return speed

    def seeds(self, goal: Geometry) -> tuple[Mask, Ints, Floats]:
        """A mask of the nodes that count as the goal, the ones of them that lie just outside it,
        and the directions from those into it.
        """
        if goal.is_empty:
            return np.zeros(self.grid.shape, bool), np.empty(0, int), np.empty((0, 2))
        seeds = self.grid.inside(goal) & self.open
        beside = np.isfinite(self.grid.distance(edges_of(goal), _SEEDED * self.grid.spacing))
        nodes = np.flatnonzero(beside & self.open & ~seeds)
        cores = [_core(part) for part in shapely.get_parts(goal)]
        lines = shapely.shortest_line(
            shapely.points(self.grid.points(nodes)), shapely.union_all(cores)
        )
        clear = shapely.covers(self._walkable, lines)
        ends = shapely.get_coordinates(lines[clear]).reshape(-1, 2, 2)
        outside = self.original(nodes[clear])
        seeds.flat[outside] = True
        return seeds, outside, normalised(ends[:, 1] - ends[:, 0])

    def past_front(self, goal: Geometry, seeds: Mask) -> Floats:
        """Metres from the line around a goal at which its seeds end; negative for a seed.

        A front that started at the seeds themselves would round a door's width to whole nodes.
        """
        spacing = self.grid.spacing
        farthest = (_SEEDED + 1.5) * spacing
        to_goal = self.grid.distance(edges_of(goal), farthest)
        near = np.flatnonzero(np.isfinite(to_goal))
        np.minimum.at(to_goal.ravel(), self.original(near), to_goal.ravel()[near])
        np.minimum(to_goal, farthest, out=to_goal)
        to_goal[self.grid.inside(goal)] *= -1
        past = to_goal - np.float32(_SEEDED * spacing)
        return np.where(seeds, np.minimum(past, -1e-6), np.maximum(past, 1e-6))

    def solve(self, way: Way) -> Field:
        time, direction = Routing(self, way).solve(self.speed(way.radius), between_nodes=True)
        time = time.astype(np.float32)
        self._lend_to_closed_nodes(time, direction)
        return Field(time, self.fade_at_walls(direction))

    def aim_straight(self, goal: Geometry) -> Floats:
        """Directions to the nearest part of the goal, whatever stands in the way."""
        seeds, beside, inwards = self.seeds(goal)
        nearest = scipy.ndimage.distance_transform_edt(
            ~seeds, return_distances=False, return_indices=True
        )
        rows, columns = nearest - np.indices(self.grid.shape, np.int32)
        direction = normalised(np.stack([columns, rows], axis=-1).astype(np.float32))
        direction.reshape(-1, 2)[beside] = inwards
        return direction

    def fade_at_walls(self, direction: Floats) -> Floats:
        """Shortens the vectors beside walls, so that one from behind a thin wall counts little."""
        direction.reshape(-1, 2)[self._rim] *= (self._rim_clearance / self.grid.spacing)[:, None]
        return direction

    def _lend_to_closed_nodes(self, time: Floats, direction: Floats) -> None:
        """A node closed for a thin wall's sake takes the values of the best neighbour in sight."""
        nodes = np.flatnonzero(self.inside & ~self.open)
        if not len(nodes):
            return
        columns = self.grid.columns
        others = nodes[:, None] + np.array([1, -1, columns, -columns])
        ends = self.grid.points(np.stack(np.broadcast_arrays(nodes[:, None], others), axis=-1))
        in_sight = shapely.contains_properly(self._walkable, shapely.linestrings(ends))
        times = np.where(in_sight, time.flat[others], np.inf)
        best = others[np.arange(len(nodes)), times.argmin(axis=1)]
        time.flat[nodes] = times.min(axis=1)
        vectors = direction.reshape(-1, 2)
        vectors[nodes] = vectors[best] * in_sight.any(axis=1)[:, None]

    def time_at(self, field: Field, points: Floats) -> Floats:
        """At the nearest node, or at the best one around if that lies in a wall."""
        nodes = self.grid.nearest(points[..., 0], points[..., 1])
        time = field.time.ravel()[nodes]
        lost = ~self.inside.ravel()[nodes]
        if lost.any():
            around = np.add.outer(self.grid.columns * np.arange(-1, 2), np.arange(-1, 2)).ravel()
            time[lost] = field.time.take(nodes[lost][:, None] + around, mode="clip").min(axis=1)
        return time


class Routing:
    """A way laid onto a floor's nodes, ready to be solved for any speeds."""

    def __init__(self, floor: Floor, way: Way, *, queues: bool = False) -> None:
        """With `queues`, the wait at a limited flow counts."""
        self._floor, self.passages, self.cuts, plain = floor, [], [], []
        self._closed = floor.closed_nodes(way)
        for goal in way.destinations:
            if goal.penalty or (queues and goal.max_flow):
                seeds, beside, inwards = floor.seeds(goal.area)
                entry = np.flatnonzero(seeds)
                self.passages.append(
                    Passage(entry, beside, inwards, None, goal.penalty, goal.max_flow)
                )
            else:
                plain.append(goal.area)
        self._goal = merge(plain)
        self.seeds = floor.seeds(self._goal)
        for number, barrier in enumerate(way.barriers):
            if barrier.penalty or barrier.one_way or queues:
                self.cuts.append(
                    cut := Cut(floor.grid, floor.open, barrier, way.radius, floor.original)
                )
                self.passages += cut.passages(barrier, number)

    @property
    def shut_nodes(self) -> Ints:
        """Those that no front passes: of closed stairs, and on the lines of doors."""
        return np.concatenate([self._closed, *(cut.nodes for cut in self.cuts)])

    def solve(
        self, speed: Floats, wait: Wait | None = None, *, between_nodes: bool = False
    ) -> tuple[Floats, Floats]:
        """Metres at unit speed from each node, and its direction.

        `between_nodes` places the goal exactly, as a field must that steers through doors.
        """
        seeds, beside, inwards = self.seeds
        floor, given = self._floor, speed
        if len(shut := self.shut_nodes):
            speed = speed.copy()
            speed.flat[shut] = 0
        if between_nodes and seeds.any():
            past_front = floor.past_front(self._goal, seeds)
            time = floor.travel_time(seeds, speed, past_front)
            sown = np.flatnonzero(time == 0)
            originals = floor.original(sown)
            time.flat[sown] = (
                past_front.flat[originals] / speed.flat[originals]
            )  # so the slope runs on evenly
            direction = descent(time)
            time.flat[sown] = direction.reshape(-1, 2)[sown] = 0
        else:
            time = floor.travel_time(seeds, speed)
            direction = descent(time)
        direction.reshape(-1, 2)[beside] = inwards
        merge_passages(
            time,
            direction,
            self.passages,
            partial(floor.travel_time, speed=speed),
            floor.grid.spacing,
            wait,
        )
        for cut in self.cuts:
            cut.lead_away(time, direction)
        if len(self._closed):
            self._lead_off_stairs(time, direction, given)
        return floor.fill_margins(time), floor.fill_margins(direction, 2)

    def _lead_off_stairs(self, time: Floats, direction: Floats, speed: Floats) -> None:
        """Whoever is on a closed stair leaves it by the nearer end from which a way leads on."""
        seeds = np.isfinite(time)
        allowed = speed * seeds
        allowed.flat[self._closed] = speed.flat[self._closed]
        walk = self._floor.travel_time(seeds, allowed)
        nodes = self._closed[~seeds.flat[self._closed]]
        time.flat[nodes] = walk.flat[nodes]
        direction.reshape(-1, 2)[nodes] = descent(walk).reshape(-1, 2)[nodes]


def _core(area: Geometry) -> Geometry:
    """The inner part of a goal. Aiming at that, nobody merely grazes one of its corners."""
    core = area.buffer(-min(0.2, 0.6 * area.area / area.length))
    return area if core.is_empty else core
