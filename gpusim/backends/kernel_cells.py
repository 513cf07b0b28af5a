"""The kernel driver for automata, on either device."""

from typing import Any

import numpy as np

from gpusim.backends.cell_state import arrays_of, crowd_of, scratch_of
from gpusim.backends.devices.device import Arguments, Atlas, Device
from gpusim.backends.devices.source import Source, source_of
from gpusim.backends.kernel_routes import RouteBuffers
from gpusim.backends.kernel_tally import Tally
from gpusim.core.arrays import Array, Ints
from gpusim.core.constants import News
from gpusim.crowd.state import Crowd, Snapshot
from gpusim.stepping.cells import Automaton, CellTables
from gpusim.stepping.engine import HeadCount
from gpusim.stepping.model import Model

_PER_CELL = ("spread_bosons",)  # the other kernels have a thread per person


def cells_source(model: Model) -> Source:
    return source_of("stepping/cell_move.cu", "stepping/cell_tally.cu", f"models/{model.type}.cu")


def _with_arrays(members: dict[str, Any], arrays: dict[str, Any]) -> dict[str, Any]:
    """A struct, and any that it holds, may name each of `arrays`."""
    return arrays | {
        name: _with_arrays(value, arrays) if isinstance(value, dict) else value
        for name, value in members.items()
    }


class KernelCells(RouteBuffers):
    def __init__(self, device: Device, model: Automaton, tables: CellTables, crowd: Crowd) -> None:
        self._tables, self._bodies = tables, crowd
        source, grid = cells_source(model), tables.lattice.grid
        super().__init__(
            device, tables.routes, len(tables.keys), (grid, tables.fields), (grid, tables.detours)
        )
        arrays = arrays_of(crowd, tables) | scratch_of(crowd, tables)
        self._buffers = {name: device.upload(values) for name, values in arrays.items()}
        maps = {name: Atlas(device, grid, layers).members() for name, layers in tables.maps.items()}
        parameters = _with_arrays(model.kernel_parameters(tables.dt), self._buffers | maps)
        members: dict[str, Any] = self.route_members() | {
            "Records": self._buffers,
            "Cells": vars(tables) | self._buffers | {
                "records": self._buffers,
                "moves": tables.lattice.moves,
                "friction": model.conflict_friction,
                "people": crowd.x.shape[1],
                "slots": crowd.x.size,
                "columns": grid.columns,
                "size": grid.size,
                "lines": len(tables.crosses),
                "slow": tables.pause.any(),
            },
            "Centres": {
                "xs": grid.xs.astype(np.float32),
                "ys": grid.ys.astype(np.float32),
                "pace": grid.spacing / tables.dt,
            },
            type(model).__name__: parameters,
        }  # fmt: skip
        self._arguments = arguments = Arguments(device, source)
        structs = {name: arguments.pack(name, values) for name, values in members.items()}
        if "field" in source.members(type(model).__name__):  # it extends Kirchner's model
            structs["Kirchner"] = structs[type(model).__name__]["field"].copy()
        self.launches = [
            arguments.launch(
                kernel,
                len(tables.keys) * grid.size if kernel in _PER_CELL else crowd.x.size,
                structs | {"Round": arguments.pack("Round", {"number": round})},
            )
            for kernel, round in model.schedule()
        ]
        self._program = device.program(source, self.launches, crowd.x.size)
        self._tally = Tally(device, source, structs, crowd.x.shape)

    def advance(self, first: int, stop: int) -> None:
        self._program.run(
            [
                (launch, step)
                for step in range(stop - first)
                for launch in range(len(self.launches))
            ],
            first,
        )

    def read(self, replicas: slice = slice(None)) -> Crowd:
        buffers = self._buffers
        return crowd_of(
            lambda name: buffers[name].read(replicas),
            buffers["crossed"].read(),
            self._bodies,
            self._tables,
            replicas,
        )

    def head_count(self) -> HeadCount:
        return self._tally.head_count()

    def newsworthy(self, wanted: News) -> Ints:
        return self._tally.newsworthy(wanted, self._bodies.x.shape[1])

    def snapshot(self, replicas: int) -> Snapshot:
        return self._tally.snapshot(replicas, self._bodies.x.shape[1], lanes=1)

    @property
    def kernel_seconds(self) -> float:
        return self._program.seconds + self._tally.seconds

    def peek(self, name: str) -> Array:
        return self._buffers[name].read()

    def write(self, crowd: Crowd) -> None:
        for name, values in arrays_of(crowd, self._tables).items():
            self._buffers[name].write(values)
