"""The NumPy engine for automata."""

import dataclasses

from gpusim.backends.cell_state import arrays_of, crowd_of, scratch_of
from gpusim.core.arrays import Array, Ints
from gpusim.core.checkpoint import mapped
from gpusim.crowd.state import Crowd
from gpusim.fields.routes import RouteTable
from gpusim.stepping.cells import Automaton, Cells, CellState, CellTables
from gpusim.stepping.engine import Engine


class NumpyCells(Engine):
    def __init__(self, model: Automaton, tables: CellTables, crowd: Crowd) -> None:
        self._model, self._tables, self._bodies = model, dataclasses.replace(tables), crowd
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
            self._tables,
            replicas,
        )

    def peek(self, name: str) -> Array:
        return self._arrays[name]

    def write(self, crowd: Crowd) -> None:
        self._arrays: dict[str, Array] = arrays_of(crowd, self._tables) | scratch_of(
            crowd, self._tables
        )
        flat = {name: values.reshape(-1) for name, values in self._arrays.items()}
        core = {f.name: flat[f.name] for f in dataclasses.fields(Cells) if f.name in flat}
        state = mapped(crowd.state_of(CellState), lambda name, _: flat[name])
        self._cells = Cells(
            self._tables, state, crowd.x.shape[1], self._model.conflict_friction, **core
        )

    def set_routes(self, routes: RouteTable) -> None:
        self._tables.routes = routes

    def set_detours(self, layers: Ints) -> None:
        self._tables.detours = layers
