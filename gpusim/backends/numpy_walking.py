"""The NumPy engine for models in continuous space."""

import dataclasses

import numpy as np

from gpusim.core.arrays import Array
from gpusim.crowd.roster import close_pairs
from gpusim.crowd.state import Crowd, Status
from gpusim.fields.routes import RouteTable
from gpusim.models.base import ContinuousModel
from gpusim.models.move import move
from gpusim.models.neighbours import Neighbours, neighbours
from gpusim.models.steer import steer
from gpusim.models.world import People, World


class NumpyWalking:
    _people: People

    def __init__(self, model: ContinuousModel, world: World, crowd: Crowd) -> None:
        self._model, self._world = model, dataclasses.replace(world)
        self._fields = world.fields[0] if len(world.fields) == 1 else np.stack(world.fields)
        self.write(crowd)

    def advance(self, first: int, stop: int) -> None:
        model, world = self._model, self._world
        for step in range(first, stop):
            people = self._people
            if not len(people):
                return
            if step % world.sort_every == 0:
                self._list_pairs()
            with np.errstate(all="ignore"):  # `move` reports what stops being finite
                steer(people, world, self._fields, model.wall_force, model.drive_rate, step)
                vx, vy = model.accelerate(people, self._neighbours(), world, step)
                move(people, world, self._crowd, vx, vy, step)
            if people.status.any():
                self._drop_those_who_left()

    def _list_pairs(self) -> None:
        people = self._people
        self._pairs = close_pairs(people.replica, people.x, people.y, self._world.reach)

    def _neighbours(self) -> Neighbours:
        people = self._people
        pairs = neighbours(people, self._world.walls, self._pairs, self._model.range)
        if people.status.any():  # drowned in this step
            return pairs.where((people.status[pairs.me] | people.status[pairs.other]) == 0)
        return pairs

    def _drop_those_who_left(self) -> None:
        stays = self._people.status == Status.ON_FOOT
        self._people.put(self._crowd)
        self._people = People.take(self._crowd, self._people.index[stays])
        (i, j), renumbered = self._pairs, np.cumsum(stays) - 1
        keep = stays.take(i) & stays.take(j)
        self._pairs = renumbered.take(i[keep]), renumbered.take(j[keep])

    def read(self, replicas: slice = slice(None)) -> Crowd:
        self._people.put(self._crowd)
        return self._crowd.copy(replicas)

    def peek(self, column: str) -> Array:
        values = getattr(self._crowd, column)
        values.put(self._people.index, getattr(self._people, column))
        return values

    def write(self, crowd: Crowd) -> None:
        self._crowd = crowd.copy()
        self._people = People.take(self._crowd, np.flatnonzero(crowd.status == Status.ON_FOOT))
        self._list_pairs()

    def set_routes(self, routes: RouteTable) -> None:
        self._world.routes = routes

    def set_detours(self, layers: Array) -> None:
        self._world.detours = layers
