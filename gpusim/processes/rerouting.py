"""Solves the floor fields again for each replica, as crowds, water and smoke change."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from gpusim.backends.kernel_detours import KernelDetours
from gpusim.backends.kernel_walking import KernelWalking
from gpusim.core import limits
from gpusim.core.arrays import Array, Floats, Ints, Mask
from gpusim.core.constants import (
    CROWD_SLOWING,
    LEAST_PROGRESS,
    OFF_THE_TIE,
    PACKED_CROWD,
    STANDSTILL,
    THIN_CROWD,
    Presence,
)
from gpusim.crowd.state import Crowd
from gpusim.fields.detours import Detours
from gpusim.fields.ground import FloodSettings
from gpusim.fields.passages import people_ahead
from gpusim.fields.routes import Routes, RoutingSettings, Way
from gpusim.processes.fire_feed import FireFeed
from gpusim.processes.process import Clock, Process
from gpusim.stepping.engine import Engine

_FORGETTING = 15.0  # s for which walkers still avoid a queue that has gone, or they would dither
_MEMORY = 3.0  # s over which a crowd is averaged, so that routes do not flicker


@dataclass
class RerouterState:
    detours: Array  # for each replica in turn, a layer per changing field
    cover: Floats | None = None  # [replica, ...]: the crowd's slowing, averaged over time


class Rerouter(Process):
    state: RerouterState

    def __init__(
        self, clock: Clock, routes: Routes, routing: RoutingSettings, replicas: int, layer: Array
    ) -> None:
        """`layer` has the shape and type of one changing field."""
        self.every, self._clock, self._routes = clock.steps(routing.every), clock, routes
        layers = replicas * len(routes.changing)
        self.state = RerouterState(np.zeros((layers, *layer.shape), layer.dtype))

    def next_step(self, step: int) -> float:
        closings = map(self._clock.first_step_at, self._routes.change_times)
        return min([super().next_step(step), *(due for due in closings if due >= step)])

    def act(self, engine: Engine, step: int) -> None:
        crowd, detours = engine.read(), self.state.detours
        rows = np.flatnonzero(crowd.under_way.any(axis=1))
        layers = detours.reshape(len(crowd.x), -1, *detours.shape[1:])
        self._solve(crowd, rows, layers, step * self._clock.dt + 1e-9)
        engine.set_detours(detours)

    def restore(self, engine: Engine, step: int) -> None:
        engine.set_detours(self.state.detours)

    @abstractmethod
    def _solve(self, crowd: Crowd, rows: Ints, layers: Array, time: float) -> None:
        """Fills `layers[row, field]` for the replicas in `rows`."""

    def _kept(self, seconds: float) -> float:
        """The share of an average over that long that stays from one solve to the next."""
        return math.exp(-self.every * self._clock.dt / seconds)

    def _averaged(self, cover: Floats, forgetting: float = _MEMORY) -> Floats:
        """Follows a growing crowd within _MEMORY, and a dwindling one within `forgetting` s."""
        before = cover if self.state.cover is None else self.state.cover
        rising, falling = self._kept(_MEMORY), self._kept(forgetting)
        self.state.cover = np.maximum(
            rising * before + (1 - rising) * cover, falling * before + (1 - falling) * cover
        )
        return self.state.cover


class WalkingRerouter(Rerouter):
    def __init__(
        self,
        clock: Clock,
        routes: Routes,
        routing: RoutingSettings,
        mean_speed: Floats,
        detours: Detours,
        flood: FloodSettings | None,
        fire: FireFeed | None,
    ) -> None:
        """`mean_speed` is that of each replica's people, in m/s."""
        self._fire, self._mean_speed = fire, mean_speed
        layer = np.zeros((*detours.grid.shape, 2), np.float32)
        super().__init__(clock, routes, routing, len(mean_speed), layer)
        self._detours, self._flood, self._quickest = detours, flood, routing.type == "quickest"
        self._kernels: KernelDetours | None = None

    @cached_property
    def _ways(self) -> dict[float, list[Way]]:
        """From each time on."""
        routes = self._routes
        return {
            time: [routes.way(target, time) for target in routes.changing]
            for time in (0.0, *routes.change_times)
        }

    @cached_property
    def _fits_kernels(self) -> bool:
        return 0 < self._detours.copies(self._routes) <= limits.ROUTE_COPIES

    def act(self, engine: Engine, step: int) -> None:
        time = step * self._clock.dt + 1e-9
        if not self._quickest:
            return self._avoid_water(engine, time)
        if not (isinstance(engine, KernelWalking) and self._fits_kernels):
            return super().act(engine, step)
        if not self._kernels:
            memory = self._kept(_MEMORY), self._kept(_FORGETTING)
            self._kernels = engine.detours(self._detours, memory, self._mean_speed, self._flood)
        return self._kernels.solve(self._ways[max(t for t in self._ways if t <= time)], step)

    def _avoid_water(self, engine: Engine, time: float) -> None:
        """Water alone is the same in every replica."""
        routes, detours = self._routes, self.state.detours
        for number, target in enumerate(routes.changing):
            layer = self._detours.around_water(routes.way(target, time), self._flood, time)
            detours[number :: len(routes.changing)] = layer
        engine.set_detours(detours)

    def fetch(self) -> None:
        if self._kernels:
            self.state = RerouterState(*self._kernels.read(len(self.state.detours)))

    def restore(self, engine: Engine, step: int) -> None:
        super().restore(engine, step)
        if self._kernels and self.state.cover is not None:
            self._kernels.write(self.state.detours, self.state.cover)

    def _crowd_slowing(self, crowd: Crowd) -> Floats:
        grid, (row, person) = self._detours.grid, np.nonzero(crowd.presence == Presence.ON_FOOT)
        nodes = row * grid.size + grid.nearest(crowd.x[row, person], crowd.y[row, person])
        speed = crowd.speed[row, person]
        vx, vy = crowd.vx[row, person] / speed, crowd.vy[row, person] / speed
        density, east, north, pace = (
            self._detours.density(
                np.bincount(nodes, weights, len(crowd.x) * grid.size).reshape(-1, *grid.shape),
            )
            for weights in (None, vx, vy, np.hypot(vx, vy))
        )
        # Jostling cancels in the summed velocities, but so do two streams that pass each other.
        progress = np.maximum(np.hypot(east, north), LEAST_PROGRESS * pace)
        cover = np.clip((density - THIN_CROWD) / (PACKED_CROWD - THIN_CROWD), 0, 1)
        # A queue costs the time that its people take; a fixed factor would hardly divert anybody.
        slowing = np.clip(density / np.maximum(progress, 1e-6), CROWD_SLOWING, STANDSTILL)
        return 1 + self._averaged(cover * (slowing - 1), _FORGETTING)

    def _solve(self, crowd: Crowd, rows: Ints, layers: Floats, time: float) -> None:
        routes, slowing = self._routes, self._crowd_slowing(crowd)
        if self._fire:
            grid = self._detours.grid
            nodes = self._fire.fire.grid.nearest(
                *(grid.points(np.arange(grid.size)) + OFF_THE_TIE).T
            )
            slowing = slowing * self._fire.aversion(time, nodes).reshape(grid.shape)
        for number, target in enumerate(routes.changing):
            route = routes.way(target, time), self._flood, time
            for row in rows:
                wait = partial(self._wait, crowd, row, time)
                layers[row, number] = self._detours.quickest(
                    *route, slowing[row], wait, layers[row, number]
                )

    def _wait(
        self, crowd: Crowd, row: int, time: float, walk: Floats, prefer: Mask, max_flow: float
    ) -> Floats:
        """From each node, how far one could walk until those nearer have been let through."""
        under_way = (crowd.presence[row] == Presence.ON_FOOT) & (crowd.sets_off[row] <= time)
        nodes = self._detours.grid.nearest(crowd.x[row, under_way], crowd.y[row, under_way])
        queue = walk.flat[nodes[prefer.flat[nodes]]]
        return people_ahead(queue, walk) * (self._mean_speed[row] / max_flow)
