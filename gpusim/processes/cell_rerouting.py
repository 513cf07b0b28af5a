"""Solves an automaton's fields again, for each replica, with held cells slower to cross."""

import numpy as np

from gpusim.core.arrays import Array
from gpusim.crowd.state import Crowd, Status
from gpusim.fields.grid import blurred
from gpusim.fields.routes import RoutingSettings
from gpusim.models.cells import CellWorld
from gpusim.processes.process import Shared
from gpusim.processes.rerouting import CROWD_SLOWING, Rerouter

_BLUR = 1.0  # cells
_INJURED = 20  # cells that the way round an injured person may be longer


class CellRerouter(Rerouter):
    def __init__(
        self, shared: Shared, routing: RoutingSettings, world: CellWorld, diagonal: float
    ) -> None:
        super().__init__(shared, routing, world.fields[0])
        self._world, self._diagonal = world, diagonal

    def _solve(self, crowd: Crowd, rows: Array, layers: Array, time: float) -> None:
        world, book = self._world, self._shared.book
        grid = world.lattice.grid
        held, injured = np.zeros((2, len(crowd.x), grid.size), np.float32)
        cells = grid.nearest(crowd.x, crowd.y)
        for cover, status in ((held, Status.ON_FOOT), (injured, Status.INJURED)):
            row, person = np.nonzero(crowd.status == status)
            cover[row, cells[row, person]] = 1
        cover = self._averaged(blurred(held.reshape(-1, *grid.shape), _BLUR).reshape(held.shape))
        costs = (1 + (CROWD_SLOWING - 1) * cover + _INJURED * injured) / np.maximum(
            1 - world.pause / 2**32, 0.01
        )
        for number, target in enumerate(book.changing):
            goals = np.flatnonzero(world.fields[book.layers().index(book.way(target, time))] == 0)
            for row in rows:
                layers[row, number] = world.lattice.walking_distance(
                    goals, self._diagonal, costs[row]
                )
