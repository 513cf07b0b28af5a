"""The NumPy engine for models in continuous space."""

import dataclasses
import math

import numpy as np

from gpusim.core.arrays import Array, Floats, Ints
from gpusim.crowd.roster import close_pairs
from gpusim.crowd.state import Crowd
from gpusim.fields.doors import Doors
from gpusim.fields.routes import RouteTable
from gpusim.fire.air import Window
from gpusim.stepping.engine import Engine
from gpusim.stepping.feature import Period, Turn
from gpusim.stepping.features.sheets import locate
from gpusim.stepping.model import ContinuousModel
from gpusim.stepping.people import People
from gpusim.stepping.tables import StepTables
from gpusim.stepping.walking import FEATURES


class NumpyWalking(Engine):
    _people: People
    _pairs: tuple[Ints, Ints]

    def __init__(self, model: ContinuousModel, tables: StepTables, crowd: Crowd) -> None:
        self._model, self._tables = model, dataclasses.replace(tables)
        self._fields = tables.fields[0] if len(tables.fields) == 1 else np.stack(tables.fields)
        self._window: Window | None = None
        steps = {Period.STEP: 1, Period.SORT: tables.sort_every, Period.LOOK: tables.look_every}
        self._stages = [
            (feature.stage, steps[feature.period])
            for feature in FEATURES
            if feature.is_on(tables, model)
        ]
        self.write(crowd)

    def advance(self, first: int, stop: int) -> None:
        tables = self._tables
        for step in range(first, stop):
            if step % tables.sort_every == 0:
                self._sort()
            if not len(self._people) and step % tables.look_every:
                continue
            turn = Turn(
                step, self._people, tables, self._model, self._fields, self._window, self._pairs
            )
            if not tables.surfaces:
                locate(turn.people, turn.tables)
            with np.errstate(all="ignore"):  # `move` reports what stops being finite
                for stage, every in self._stages:
                    if step % every == 0:
                        stage(turn)
            turn.people.set_aside()

    def _sort(self) -> None:
        if not self._people.held.all():
            self._people = People.of(self._people.stored())
        people, tables = self._people, self._tables
        locate(people, tables)
        reach = math.hypot(tables.reach, tables.height_reach)
        self._pairs = close_pairs(people.replica, people.true_x, people.true_y, reach, people.z)

    def read(self, replicas: slice = slice(None)) -> Crowd:
        return self._people.stored().copy(replicas)

    def peek(self, name: str) -> Array:
        crowd = self._people.crowd
        return (vars(crowd) | vars(crowd.model_state))[name]

    def fetch(self, crowd: Crowd, who: Ints) -> None:
        crowd.adopt(self._people.stored(), who)

    def write(self, crowd: Crowd) -> None:
        self._people = People.of(crowd.copy())
        self._sort()

    def set_doors(self, doors: Doors) -> None:
        self._tables.doors = doors

    def poke(self, name: str, values: Array) -> None:
        self.peek(name)[:] = values

    def set_fire(self, window: Window) -> None:
        self._window = window

    def set_routes(self, routes: RouteTable) -> None:
        self._tables.routes = routes

    def set_detours(self, layers: Floats) -> None:
        self._tables.detours = layers
