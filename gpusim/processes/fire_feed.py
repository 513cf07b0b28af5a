"""Reads a fire's frames as the run comes to them."""

import math
from bisect import bisect_left

from gpusim.core.arrays import Floats, Ints
from gpusim.core.constants import Fume
from gpusim.fire.air import Fire, Window
from gpusim.fire.laws import aversion
from gpusim.processes.process import Clock, Process
from gpusim.stepping.engine import Engine


class FireFeed(Process):
    def __init__(self, fire: Fire, clock: Clock) -> None:
        self.fire, self._dt = fire, clock.dt
        self._window: Window | None = None
        self._due = sorted({0, *map(clock.first_step_at, fire.window_starts[1:])})

    def next_step(self, step: int) -> float:
        return self._due[at] if (at := bisect_left(self._due, step)) < len(self._due) else math.inf

    def act(self, engine: Engine, step: int) -> None:
        self._window = self.fire.window(self.fire.window_at((step + 1e-6) * self._dt), self._window)
        engine.set_fire(self._window)

    def restore(self, engine: Engine, step: int) -> None:
        self.act(engine, step)

    def extinction(self, time: float, points: Floats) -> Floats:
        assert self._window
        return self.fire.air(self._window, time, self.fire.grid.nearest(*points.T))(Fume.EXTINCTION)

    def aversion(self, time: float, nodes: Ints) -> Floats:
        assert self._window
        return aversion(self.fire.air(self._window, time, nodes))
