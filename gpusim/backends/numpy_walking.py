"""The NumPy engine for models in continuous space."""

import dataclasses

import numpy as np

from gpusim.core.arrays import Array
from gpusim.crowd.roster import close_pairs
from gpusim.crowd.state import Crowd
from gpusim.fields.routes import RouteTable
from gpusim.models.base import ContinuousModel
from gpusim.models.give_way import give_way
from gpusim.models.move import move
from gpusim.models.neighbours import neighbours
from gpusim.models.steer import steer
from gpusim.models.world import People, World, is_moving

_OUT_OF_SIGHT = 1e6  # m


class NumpyWalking:
    _people: People
    _present: Array
    _pairs: tuple[Array, Array]

    def __init__(self, model: ContinuousModel, world: World, crowd: Crowd) -> None:
        self._model, self._world = model, dataclasses.replace(world)
        self._fields = world.fields[0] if len(world.fields) == 1 else np.stack(world.fields)
        self.write(crowd)

    def advance(self, first: int, stop: int) -> None:
        model, world = self._model, self._world
        for step in range(first, stop):
            if step % world.sort_every == 0:
                self._sort()
            if not len(people := self._people):
                return
            with np.errstate(all="ignore"):  # `move` reports what stops being finite
                steer(people, world, self._fields, model.wall_force, model.drive_rate, step)
                self._set_aside()
                pairs = neighbours(people, world.walls, self._pairs, model.range)
                if model.patience and step % world.sort_every == 0:
                    give_way(people, pairs, world, model, step)
                move(
                    people, world, self._crowd, *model.accelerate(people, pairs, world, step), step
                )
            self._set_aside()

    def _set_aside(self) -> None:
        """Stores those who have just ended. Until the next sort, their rows idle out of sight."""
        people = self._people
        if len(ended := np.flatnonzero(~people.moving & self._present)):
            people.put(self._crowd, ended)
            self._present[ended] = False
            people.x[ended] = _OUT_OF_SIGHT

    def _sort(self) -> None:
        if not self._present.all():
            self._take(self._stored())
        people = self._people
        self._pairs = close_pairs(people.replica, people.x, people.y, self._world.reach)

    def _stored(self) -> Crowd:
        self._people.put(self._crowd, np.flatnonzero(self._present))
        return self._crowd

    def _take(self, crowd: Crowd) -> None:
        self._crowd = crowd
        self._people = People.take(crowd, np.flatnonzero(is_moving(crowd.status)))
        self._present = np.ones(len(self._people), bool)

    def read(self, replicas: slice = slice(None)) -> Crowd:
        return self._stored().copy(replicas)

    def peek(self, column: str) -> Array:
        values, people = getattr(self._crowd, column), self._people
        values.put(people.index[self._present], getattr(people, column)[self._present])
        return values

    def write(self, crowd: Crowd) -> None:
        self._take(crowd.copy())
        self._sort()

    def set_routes(self, routes: RouteTable) -> None:
        self._world.routes = routes

    def set_detours(self, layers: Array) -> None:
        self._world.detours = layers
