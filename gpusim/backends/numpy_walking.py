"""The NumPy engine for models in continuous space."""

import dataclasses
import math

import numpy as np

from gpusim.core.arrays import Array, Floats, Ints, Mask
from gpusim.crowd.roster import close_pairs
from gpusim.crowd.state import Crowd
from gpusim.fields.routes import RouteTable
from gpusim.fire.air import Window
from gpusim.stepping.account import keep_account
from gpusim.stepping.engine import Engine
from gpusim.stepping.escalators import carry
from gpusim.stepping.exposure import feel_fire
from gpusim.stepping.give_way import give_way
from gpusim.stepping.model import ContinuousModel
from gpusim.stepping.move import move
from gpusim.stepping.neighbours import neighbours
from gpusim.stepping.parties import keep_together
from gpusim.stepping.people import People, is_moving
from gpusim.stepping.sheets import locate
from gpusim.stepping.steer import steer
from gpusim.stepping.tables import StepTables, WalkingState

_OUT_OF_SIGHT = 1e6  # m


class NumpyWalking(Engine):
    _people: People
    _present: Mask
    _pairs: tuple[Ints, Ints]
    _window: Window

    def __init__(self, model: ContinuousModel, tables: StepTables, crowd: Crowd) -> None:
        self._model, self._tables = model, dataclasses.replace(tables)
        self._fields = tables.fields[0] if len(tables.fields) == 1 else np.stack(tables.fields)
        self.write(crowd)

    def advance(self, first: int, stop: int) -> None:
        model, tables = self._model, self._tables
        for step in range(first, stop):
            if step % tables.sort_every == 0:
                self._sort()
            if not len(people := self._people):
                return
            with np.errstate(all="ignore"):  # `move` reports what stops being finite
                state = self._crowd.own(WalkingState)
                locate(people, tables.surfaces, state)
                steer(people, tables, state, self._fields, model.wall_force, model.drive_rate, step)
                if step % tables.look_every == 0:
                    self._look(step)
                self._set_aside()
                pairs = neighbours(people, tables.walls, self._pairs, model.range)
                if model.patience and step % tables.sort_every == 0:
                    give_way(people, pairs, tables, model, state, step)
                velocity = model.accelerate(people, pairs, tables, step)
                if tables.surfaces and tables.surfaces.has_escalators:
                    velocity = carry(people, pairs, tables.surfaces, *velocity)
                move(people, tables, self._crowd, *velocity, step)
            self._set_aside()

    def _look(self, step: int) -> None:
        people, tables, state = self._people, self._tables, self._crowd.own(WalkingState)
        keep_account(people, tables, self._crowd, step)
        if tables.distances.size:
            keep_together(people, tables, state)
        if tables.fire:
            feel_fire(people, tables, tables.fire, self._window, state, step)

    def _set_aside(self) -> None:
        """Stores those who have just ended. Their rows stay until the next sort, far away."""
        people = self._people
        if len(ended := np.flatnonzero(~people.moving & self._present)):
            people.put(self._crowd, ended)
            self._present[ended] = False
            people.x[ended] = people.true_x[ended] = _OUT_OF_SIGHT

    def _sort(self) -> None:
        if not self._present.all():
            self._take(self._stored())
        people, tables = self._people, self._tables
        locate(people, tables.surfaces, self._crowd.own(WalkingState))
        reach = math.hypot(tables.reach, tables.height_reach)
        self._pairs = close_pairs(people.replica, people.true_x, people.true_y, reach, people.z)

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

    def set_fire(self, window: Window) -> None:
        self._window = window

    def set_routes(self, routes: RouteTable) -> None:
        self._tables.routes = routes

    def set_detours(self, layers: Floats) -> None:
        self._tables.detours = layers
