"""Solves an automaton's fields again, for each replica, with held cells slower to cross."""

from collections.abc import Callable

import numpy as np

from gpusim.core.arrays import Ints
from gpusim.core.constants import CROWD_SLOWING, Condition, Presence
from gpusim.crowd.state import Crowd
from gpusim.fields.grid import blurred
from gpusim.fields.lattice import Lattice
from gpusim.fields.routes import Routes, RoutingSettings, Way
from gpusim.processes.process import Clock
from gpusim.processes.rerouting import Rerouter

_BLUR = 1.0  # cells
_INJURED = 20  # cells that the way round an injured person may be longer


class CellRerouter(Rerouter):
    def __init__(
        self,
        clock: Clock,
        routes: Routes,
        routing: RoutingSettings,
        replicas: int,
        lattice: Lattice,
        pauses: Ints,
        goal_cells: Callable[[Way], Ints],
        diagonal: float,
    ) -> None:
        """`pauses` is each cell's chance of a missed step, in 2^-32."""
        super().__init__(clock, routes, routing, replicas, np.zeros(lattice.grid.size, np.int32))
        self._lattice, self._pauses = lattice, pauses
        self._goal_cells, self._diagonal = goal_cells, diagonal

    def _solve(self, crowd: Crowd, rows: Ints, layers: Ints, time: float) -> None:
        routes, grid = self._routes, self._lattice.grid
        held, injured = np.zeros((2, len(crowd.x), grid.size), np.float32)
        cells = grid.nearest(crowd.x, crowd.y)
        bodies = crowd.presence == Presence.ON_FOOT, crowd.condition == Condition.INJURED
        for cover, who in zip((held, injured), bodies, strict=True):
            row, person = np.nonzero(who)
            cover[row, cells[row, person]] = 1
        cover = self._averaged(blurred(held.reshape(-1, *grid.shape), _BLUR).reshape(held.shape))
        costs = (1 + (CROWD_SLOWING - 1) * cover + _INJURED * injured) / np.maximum(
            1 - self._pauses / 2**32, 0.01
        )
        for number, target in enumerate(routes.changing):
            goals = self._goal_cells(routes.way(target, time))
            for row in rows:
                layers[row, number] = self._lattice.walking_distance(
                    goals, self._diagonal, costs[row]
                )
