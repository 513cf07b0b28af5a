"""The NumPy engine for automata."""

import dataclasses

from gpusim.backends.cell_state import arrays_of, crowd_of, scratch_of
from gpusim.core.arrays import Array
from gpusim.crowd.state import Crowd
from gpusim.fields.routes import RouteTable
from gpusim.models.cells import Automaton, Cells, CellWorld


class NumpyCells:
    def __init__(self, model: Automaton, world: CellWorld, crowd: Crowd) -> None:
        self._model, self._world, self._bodies = model, dataclasses.replace(world), crowd
        self.write(crowd)

    def advance(self, first: int, stop: int) -> None:
        schedule = self._model.schedule()
        for step in range(first, stop):
            for kernel, round in schedule:
                getattr(self._model, kernel)(self._cells, round, step)

    def read(self, replicas: slice = slice(None)) -> Crowd:
        arrays = self._arrays
        return crowd_of(
            lambda name: arrays[name][replicas].copy(),
            arrays["crossed"],
            self._bodies,
            self._world,
            replicas,
        )

    def peek(self, column: str) -> Array:
        return self._arrays[column]

    def write(self, crowd: Crowd) -> None:
        self._arrays = arrays_of(crowd, self._world) | scratch_of(crowd, self._world)
        flat = {name: values.reshape(-1) for name, values in self._arrays.items()}
        core = {
            field.name: flat.pop(field.name)
            for field in dataclasses.fields(Cells)
            if field.name in flat
        }
        self._cells = Cells(
            self._world, flat, crowd.x.shape[1], self._model.conflict_friction, **core
        )

    def set_routes(self, routes: RouteTable) -> None:
        self._world.routes = routes

    def set_detours(self, layers: Array) -> None:
        self._world.detours = layers
