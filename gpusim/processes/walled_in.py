"""Ends a replica of an automaton once the injured bar the way of everybody who is left."""

import numpy as np

from gpusim.backends.engine import Engine
from gpusim.crowd.state import Status
from gpusim.fields.lattice import ONE, UNREACHED
from gpusim.models.cells import CellWorld
from gpusim.processes.process import Process, Shared

_BARRED = UNREACHED / ONE  # the cost of entering an injured person's cell


class WalledIn(Process):
    every = 25

    def __init__(self, world: CellWorld, shared: Shared, *, diagonals: bool) -> None:
        self._world, self._book = world, shared.book
        self._diagonal = 2.0 if diagonals else _BARRED

    def act(self, engine: Engine, step: int) -> None:
        status, world = engine.peek("status"), self._world
        if not (status == Status.INJURED).any():
            return
        crowd, time = engine.read(), step * world.dt
        on_foot, injured = crowd.status == Status.ON_FOOT, crowd.status == Status.INJURED
        last_exit = np.where(crowd.status == Status.EVACUATED, crowd.end, 0).max(axis=1)
        stalled = (last_exit <= time - self.every * world.dt) & ~(
            crowd.status == Status.PENDING
        ).any(axis=1)
        cell, layers = (
            world.lattice.grid.nearest(crowd.x, crowd.y),
            self._book.table(time).layer[crowd.route],
        )
        for row in np.flatnonzero(stalled & on_foot.any(axis=1) & injured.any(axis=1)):
            costs = np.ones(world.lattice.grid.size)
            costs[cell[row, injured[row]]] = _BARRED
            free = (
                world.lattice.walking_distance(
                    np.flatnonzero(world.fields[layer] == 0), self._diagonal, costs
                )[cell[row, on_foot[row] & (layers[row] == layer)]].min()
                < UNREACHED
                for layer in np.unique(layers[row, on_foot[row]])
            )
            if not any(free):
                crowd.status[row, on_foot[row]], crowd.end[row, on_foot[row]] = (
                    Status.WALLED_IN,
                    time,
                )
        if (crowd.status != status).any():
            engine.write(crowd)
