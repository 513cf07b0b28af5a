"""The changing part of a route, on a grid coarse enough to solve every second."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np
import scipy

from gpusim.core.arrays import Array, Floats, Ints, Mask
from gpusim.core.constants import CROWD_BLUR, NEVER, SLOWEST_CLIMB
from gpusim.fields.eikonal import Graph
from gpusim.fields.floor import Floor, Routing
from gpusim.fields.fronts import WayFronts
from gpusim.fields.grid import Grid, blurred
from gpusim.fields.ground import FloodSettings, heights, slope_factor, zone_numbers
from gpusim.fields.marching import descent, normalised, travel_time
from gpusim.fields.passages import Wait
from gpusim.fields.routes import SQUEEZE, Routes, Way
from gpusim.plan.atlas import LATTICE_STEPS
from gpusim.plan.plan import Plan
from gpusim.plan.steps import Steps, pace_on_steps

_SPACINGS = 0.2, 0.5  # m, between which a plan gets about _FEW_NODES
_FEW_NODES, _MANY_NODES = 6000, 100_000
SLOPE_ROUNDS = 5  # solves at the start, until headings and speeds on slopes agree


def coarse_floor(plan: Plan, fine: Floor, time: Floats, way: Way) -> Floor:
    """The coarsest grid that keeps the routes: nearly all its distances match the fine `time`."""
    x0, y0, x1, y1 = plan.bounds
    fine_enough, affordable = (
        math.sqrt((x1 - x0) * (y1 - y0) / nodes) for nodes in (_FEW_NODES, _MANY_NODES)
    )
    wanted = max(float(np.clip(fine_enough, *_SPACINGS)), affordable)
    factor = round(wanted / fine.grid.spacing)
    if plan.sheets.joined:
        factor = min(factor, round(_SPACINGS[1] / fine.grid.spacing))  # a margin needs a few nodes
    while factor > 1:
        if plan.sheets.joined and LATTICE_STEPS % factor:
            factor -= 1
            continue
        floor = Floor(
            plan, fine.outline, Grid.over(plan.bounds, factor * fine.grid.spacing), fine.solver
        )
        nodes = np.flatnonzero(floor.open)
        exact = time.ravel()[fine.grid.nearest(*floor.grid.points(nodes).T)]
        rough = floor.solve(way).time.ravel()[nodes][exact < SQUEEZE]
        exact = exact[exact < SQUEEZE]
        if (
            len(exact)
            and np.mean(np.abs(rough - exact) < 0.25 * exact + 4 * floor.grid.spacing) > 0.98
        ):
            return floor
        factor = int(0.7 * factor)
    return fine


def _pace(steps: Steps | None) -> float:
    """On the way down. The floor's own speed is already along the incline."""
    if not steps:
        return 1.0
    return float(pace_on_steps(steps.pitch, climbs=False)) * math.hypot(1, steps.pitch)


class Detours:
    def __init__(self, plan: Plan, floor: Floor) -> None:
        self.grid, self._floor, self.sloped = floor.grid, floor, plan.terrain is not None
        ground = heights(plan, self.grid)
        self._height, self._gradient = ground[..., 0], ground[..., 1:]
        numbers, zones = zone_numbers(plan, self.grid), plan.underfoot
        factors = [1 if zone.is_row else zone.speed_factor * _pace(zone.steps) for zone in zones]
        self._pace = np.array([1.0, *factors])[numbers]
        for number, sheet in enumerate(plan.sheets.all):
            if sheet.steps:
                self._pace.flat[floor.nodes_of([number])] = _pace(sheet.steps)
        self._on_stairs = np.array([False] + [bool(zone.steps) for zone in zones])[numbers]
        near_walls = np.isfinite(self.grid.distance(floor.outline.edges, 3 * self.grid.spacing))
        self._least_length = np.where(near_walls, 0.05, 1).astype(np.float32)
        self._goals: dict[tuple[Way, bool], tuple[Routing, Floats, Mask, Floats]] = {}
        self._fronts: dict[Way, WayFronts] = {}

    @cached_property
    def area_around(self) -> Floats:
        """The m² of floor that a node's blurred count stands for."""
        share = blurred(self._floor.inside.astype(np.float32), CROWD_BLUR / self.grid.spacing)
        return np.maximum(share, 0.3) * self.grid.spacing**2

    def density(self, counts: Array) -> Floats:
        """People per m² of floor, from counts per node."""
        counts = self._floor.fill_margins(counts.astype(np.float32))
        return blurred(counts, CROWD_BLUR / self.grid.spacing) / self.area_around

    @property
    def graph(self) -> Graph:
        return self._floor.graph

    @property
    def margins(self) -> Ints:
        """[copy, (its cell, its original's)]."""
        return np.column_stack([self._floor.copies, self._floor.original(self._floor.copies)])

    @cached_property
    def node_of_cell(self) -> Ints:
        node = np.full(self.grid.size, -1, np.int32)
        node[self.graph.cells] = np.arange(len(self.graph))
        return self._floor.fill_margins(node)

    def _laid_out(self, way: Way, *, queues: bool) -> tuple[Routing, Floats, Mask, Floats]:
        """With its speeds, the nodes from which it leads out, and its usual directions."""
        if not way.destinations:  # no door leads anywhere then
            way = replace(way, barriers=())
        if (way, queues) not in self._goals:
            routing, speed = Routing(self._floor, way, queues=queues), self._floor.speed(way.radius)
            times, usual = routing.solve(speed)
            self._goals[way, queues] = routing, speed, np.isfinite(times), usual
        return self._goals[way, queues]

    def fronts(self, way: Way) -> WayFronts:
        if way not in self._fronts:
            routing, speed, _, _ = self._laid_out(way, queues=True)
            with np.errstate(divide="ignore"):
                cost = self.grid.spacing / (speed * self._pace).ravel()[self.graph.cells]
            self._fronts[way] = WayFronts(
                self.graph, self.node_of_cell, routing, np.minimum(cost, NEVER)
            )
        return self._fronts[way]

    def copies(self, routes: Routes) -> int:
        """How many nodes the fronts of all ways have together, at the most."""
        return max(
            sum(self.fronts(routes.way(target, time)).copies for target in routes.changing)
            for time in (0.0, *routes.change_times)
        )

    def members(self, ways: list[Way]) -> dict[str, Array]:
        """Of struct Detours."""
        cells, laid_out = self.graph.cells, [self._laid_out(way, queues=True) for way in ways]
        fading = self._floor.fade_at_walls(np.ones((*self.grid.shape, 2), np.float32))[..., 0]
        ground = np.dstack([self._height, self._gradient, ~self._on_stairs])
        guides = [np.dstack([usual, self._least_length, fading]) for *_, usual in laid_out]
        return {
            "cell": cells.astype(np.int32),
            "ground": ground.reshape(-1, 4)[cells].astype(np.float32),
            "guides": np.array(guides, np.float32),
            "leads_out": np.array([out.ravel()[cells] for _, _, out, _ in laid_out], np.uint8),
        }

    def around_water(self, way: Way, flood: FloodSettings | None, time: float) -> Floats:
        return self._solve(way, flood, time, lambda speed: speed, None)

    def quickest(
        self,
        way: Way,
        flood: FloodSettings | None,
        time: float,
        slowing: Floats,
        wait: Wait,
        before: Floats,
    ) -> Floats:
        """Speed on a slope depends on the heading, so it is taken from the directions `before`."""
        for _ in range(SLOPE_ROUNDS if self.sloped and not before.any() else 1):
            pace = self._pace / slowing
            if self.sloped:
                climb = (normalised(before.copy()) * self._gradient).sum(axis=-1)
                pace *= np.maximum(slope_factor(climb * ~self._on_stairs), SLOWEST_CLIMB)
            before = self._solve(way, flood, time, pace.__mul__, wait)
        return before

    def _solve(
        self,
        way: Way,
        flood: FloodSettings | None,
        time: float,
        scale: Callable[[Floats], Floats],
        wait: Wait | None,
    ) -> Floats:
        if not way.destinations:
            return np.zeros((*self.grid.shape, 2), np.float32)
        routing, speed, leads_out, usual = self._laid_out(way, queues=wait is not None)
        speed = scale(speed)
        if flood:
            depth = flood.depth(self._height, time)
            speed = speed * np.where(
                depth > flood.lethal_depth, 0, np.where(depth > 0, flood.wading_factor, 1)
            )
        times, direction = routing.solve(speed, wait)
        if flood and (cut_off := leads_out & np.isinf(times)).any():
            direction[cut_off] = self._to_higher_ground(speed * cut_off)[cut_off]
        # A coarse field is poor near walls, and would cost a door a third of its flow. A short
        # vector lets the fine static field steer instead (see `take_detour`). So vectors near walls
        # are only as long as they differ from the way without crowds and water.
        change = 1 - direction[..., 0] * usual[..., 0] - direction[..., 1] * usual[..., 1]
        direction *= np.clip(change, self._least_length, 1)[..., None]
        return self._floor.fade_at_walls(direction)

    def _to_higher_ground(self, speed: Floats) -> Floats:
        """To the top of each island, and straight uphill out of deep water."""
        islands, count = scipy.ndimage.label(speed > 0)
        uphill = normalised(self._gradient.copy())
        if not count:
            return uphill
        nodes = np.flatnonzero(islands)
        peaks = np.full(count + 1, -np.inf, np.float32)
        np.maximum.at(peaks, islands.flat[nodes], self._height.flat[nodes])
        times = travel_time(self._height == peaks[islands], speed, self.grid.spacing)
        # Zero would mean "no detour", so on a level top a faint pull to the east stands in.
        uphill[..., 0] += 1e-3 * ~uphill.any(axis=-1)
        return np.where(((times > 0) & np.isfinite(times))[..., None], descent(times), uphill)
