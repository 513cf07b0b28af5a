"""The kernel driver for automata, on either device."""

from typing import Any

from gpusim.backends.cell_state import arrays_of, crowd_of, scratch_of
from gpusim.backends.device import Arguments, Atlas, Device
from gpusim.backends.kernel_routes import RouteBuffers
from gpusim.backends.source import Source, source_of
from gpusim.core.arrays import Array
from gpusim.crowd.state import Crowd
from gpusim.models.base import Model
from gpusim.models.cells import Automaton, CellWorld

_PER_CELL = ("spread_bosons",)  # the other kernels have a thread per person


def cells_source(model: Model) -> Source:
    return source_of("cell_move.cu", f"{model.type}.cu")


def _with_arrays(members: dict[str, Any], arrays: dict[str, Any]) -> dict[str, Any]:
    """A struct, and any that it holds, may name each of `arrays`."""
    return arrays | {
        name: _with_arrays(value, arrays) if isinstance(value, dict) else value
        for name, value in members.items()
    }


class KernelCells(RouteBuffers):
    def __init__(self, device: Device, model: Automaton, world: CellWorld, crowd: Crowd) -> None:
        self._world, self._bodies = world, crowd
        source, grid = cells_source(model), world.lattice.grid
        super().__init__(
            device, world.routes, len(world.keys), (grid, world.fields), (grid, world.detours)
        )
        arrays = arrays_of(crowd, world) | scratch_of(crowd, world)
        self._buffers = {name: device.upload(values) for name, values in arrays.items()}
        maps = {name: Atlas(device, grid, layers).members() for name, layers in world.maps.items()}
        own = _with_arrays(model.kernel_parameters(world.dt), self._buffers | maps)
        members = self.route_members() | {
            "Cells": vars(world) | self._buffers | {
                "moves": world.lattice.moves,
                "friction": model.conflict_friction,
                "people": crowd.x.shape[1],
                "slots": crowd.x.size,
                "columns": grid.columns,
                "size": grid.size,
                "lines": len(world.crosses),
                "slow": world.pause.any(),
            },
            type(model).__name__: own,
        }  # fmt: skip
        self._arguments = arguments = Arguments(device, source)
        structs = {name: arguments.pack(name, values) for name, values in members.items()}
        if "field" in source.members(type(model).__name__):  # it extends Kirchner's model
            structs["Kirchner"] = structs[type(model).__name__]["field"].copy()
        self.launches = [
            arguments.launch(
                kernel,
                len(world.keys) * grid.size if kernel in _PER_CELL else crowd.x.size,
                structs | {"Round": arguments.pack("Round", {"number": round})},
            )
            for kernel, round in model.schedule()
        ]
        self._program = device.program(source, self.launches, crowd.x.size)

    def advance(self, first: int, stop: int) -> None:
        self._program.run(
            [(launch, step) for step in range(first, stop) for launch in range(len(self.launches))]
        )

    def read(self, replicas: slice = slice(None)) -> Crowd:
        buffers = self._buffers
        return crowd_of(
            lambda name: buffers[name].read(replicas),
            buffers["crossed"].read(),
            self._bodies,
            self._world,
            replicas,
        )

    def peek(self, column: str) -> Array:
        return self._buffers[column].read()

    def write(self, crowd: Crowd) -> None:
        for name, values in arrays_of(crowd, self._world).items():
            self._buffers[name].write(values)
