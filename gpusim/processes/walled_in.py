"""Ends a replica of an automaton once the injured bar the way of everybody who is left."""

from collections.abc import Callable

import numpy as np

from gpusim.core.arrays import Ints
from gpusim.core.constants import ONE, Condition, Presence, StageKind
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
        if not (engine.peek("condition") == Condition.INJURED).any():
            return
        crowd, time = engine.read(), step * self._dt
        on_foot, injured = crowd.presence == Presence.ON_FOOT, crowd.condition == Condition.INJURED
        last_exit = np.where(crowd.presence == Presence.GONE, crowd.ended, 0).max(axis=1)
        stalled = last_exit <= time - self.every * self._dt
        stalled &= ~(crowd.presence == Presence.EXPECTED).any(axis=1)
        rows = np.flatnonzero(stalled & on_foot.any(axis=1) & injured.any(axis=1)).tolist()
        if walled := [row for row in rows if not self._anybody_free(crowd, row, time)]:
            who = on_foot & np.isin(np.arange(len(on_foot)), walled)[:, None]
            crowd.presence[who], crowd.stage[who] = Presence.IMMOBILE, StageKind.FINISHED
            crowd.ended[who] = time
            engine.write(crowd)

    def _anybody_free(self, crowd: Crowd, row: int, time: float) -> bool:
        cell = self._lattice.grid.nearest(crowd.x[row], crowd.y[row])
        on_foot, costs = crowd.presence[row] == Presence.ON_FOOT, np.ones(self._lattice.grid.size)
        costs[cell[crowd.condition[row] == Condition.INJURED]] = _BARRED
        for leg in np.unique(crowd.route[row, on_foot]):
            goals = self._goal_cells(self._routes.way(self._routes.legs[leg][0], time))
            distance = self._lattice.walking_distance(goals, self._diagonal, costs)
            if distance[cell[on_foot & (crowd.route[row] == leg)]].min() < UNREACHED:
                return True
        return False
