"""Ends a replica of an automaton once the injured bar the way of everybody who is left."""

from collections.abc import Callable

import numpy as np

from gpusim.core.arrays import Ints
from gpusim.core.constants import ONE, Status
from gpusim.crowd.state import Crowd
from gpusim.fields.lattice import UNREACHED, Lattice
from gpusim.fields.routes import Routes, Way
from gpusim.processes.process import Clock, Process
from gpusim.stepping.engine import Engine

_BARRED = UNREACHED / ONE  # the cost of entering an injured person's cell


class WalledIn(Process):
    every = 25

    def __init__(
        self,
        clock: Clock,
        routes: Routes,
        lattice: Lattice,
        goal_cells: Callable[[Way], Ints],
        *,
        diagonals: bool,
    ) -> None:
        self._dt, self._routes, self._lattice, self._goal_cells = (
            clock.dt,
            routes,
            lattice,
            goal_cells,
        )
        self._diagonal = 2.0 if diagonals else _BARRED

    def act(self, engine: Engine, step: int) -> None:
        status = engine.peek("status")
        if not (status == Status.INJURED).any():
            return
        crowd, time = engine.read(), step * self._dt
        on_foot, injured = crowd.status == Status.ON_FOOT, crowd.status == Status.INJURED
        last_exit = np.where(crowd.status == Status.EVACUATED, crowd.end, 0).max(axis=1)
        stalled = last_exit <= time - self.every * self._dt
        stalled &= ~(crowd.status == Status.PENDING).any(axis=1)
        for row in np.flatnonzero(stalled & on_foot.any(axis=1) & injured.any(axis=1)):
            if not self._anybody_free(crowd, int(row), time):
                crowd.status[row, on_foot[row]] = Status.WALLED_IN
                crowd.end[row, on_foot[row]] = time
        if (crowd.status != status).any():
            engine.write(crowd)

    def _anybody_free(self, crowd: Crowd, row: int, time: float) -> bool:
        cell = self._lattice.grid.nearest(crowd.x[row], crowd.y[row])
        on_foot, costs = crowd.status[row] == Status.ON_FOOT, np.ones(self._lattice.grid.size)
        costs[cell[crowd.status[row] == Status.INJURED]] = _BARRED
        for leg in np.unique(crowd.route[row, on_foot]):
            goals = self._goal_cells(self._routes.way(self._routes.legs[leg][0], time))
            distance = self._lattice.walking_distance(goals, self._diagonal, costs)
            if distance[cell[on_foot & (crowd.route[row] == leg)]].min() < UNREACHED:
                return True
        return False
