"""The driver of the eikonal kernel, on either device."""

from functools import cached_property
from typing import Any

import numpy as np

from gpusim.backends.devices.device import Arguments, Device, Schedule
from gpusim.backends.devices.source import Source, source_of
from gpusim.core import limits
from gpusim.core.arrays import Floats
from gpusim.core.constants import NEVER
from gpusim.fields.eikonal import Graph
from gpusim.fields.tiles import Tiles

_FEWEST_IN_LANES = 2  # problems
# Nodes along the side of a tile. A GPU wants many threads with little to do, and a CPU few.
_GPU_TILE, _CPU_TILE = 2, 16
_ROUNDS = 8  # through the two colours of a chessboard, in a cycle of launches


def eikonal_source() -> Source:
    return source_of(
        *(f"fields/{name}.cu" for name in ("eikonal", "crowding", "passages", "detours"))
    )


def _cycle(colours: int, *, is_gpu: bool) -> Schedule:
    """Few tiles, at seams, have a further colour. Only on a CPU is a launch for them free."""
    launches = [(colour, 0) for colour in range(colours)]
    first, second, seams = launches[:1], launches[1:2], launches[2:]
    if is_gpu:
        return tuple((first + second) * _ROUNDS + seams)
    return tuple((seams + first + seams + second) * _ROUNDS)


class KernelEikonal:
    def __init__(self, device: Device, graph: Graph) -> None:
        self._device, self._graph = device, graph

    @cached_property
    def tiles(self) -> Tiles:
        is_gpu = self._device.lanes(eikonal_source()) == 1
        return Tiles.of(self._graph, _GPU_TILE if is_gpu else _CPU_TILE)

    @cached_property
    def _tables(self) -> dict[str, Any]:
        tiles = self.tiles
        tables = {
            "neighbours": self._graph.neighbours,
            "sweeps": tiles.sweeps,
            "first_node": tiles.first_node,
            "first_beside": tiles.touching.first,
            "beside": tiles.touching.items,
        }
        uploaded = {name: self._device.upload(values) for name, values in tables.items()}
        return uploaded | {"nodes": len(self._graph)}

    def problems(self, count: int) -> "Problems":
        return Problems(self._device, self.tiles, self._tables, count)

    def __call__(self, start: Floats, cost: Floats) -> Floats:
        if not len(self._graph):
            return start
        problems, count = self.problems(start.shape[1]), start.shape[1]
        members = problems.members
        for name, values in (("time", start), ("cost", cost)):
            spare = (0, 1), (0, members["problems"] - count)
            members[name].write(np.pad(values, spare, constant_values=NEVER))
        members["awake"].write(
            self.tiles.around(start.min(axis=1) < NEVER).repeat(members["groups"])
        )
        problems.relax()
        return members["time"].read()[:-1, :count]


class Problems:
    """Some problems on one graph, kept on the device. `members` are those of struct Eikonal."""

    def __init__(self, device: Device, tiles: Tiles, tables: dict[str, Any], count: int) -> None:
        source = eikonal_source()
        lanes = device.lanes(source) if count >= _FEWEST_IN_LANES else 1
        groups = -(-count // lanes)
        unknown = np.full((tables["nodes"] + 1, groups * lanes), NEVER, np.float32)
        self.members: dict[str, Any] = tables | {
            "time": device.upload(unknown),
            "cost": device.upload(unknown),
            "awake": device.upload(np.zeros((len(tiles), groups), np.int32)),
            "last_change": device.upload(np.full(1, -1, np.int32)),
            "problems": groups * lanes,
            "groups": groups,
        }
        self._arguments = arguments = Arguments(device, source)
        eikonal, launches = arguments.pack("Eikonal", self.members), []
        for colour in np.unique(tiles.colour):
            alike = np.flatnonzero(tiles.colour == colour).astype(np.int32)
            structs = {
                "Eikonal": eikonal,
                "Colour": arguments.pack("Colour", {"tiles": alike, "count": len(alike)}),
            }
            kernel = "relax_many" if lanes > 1 else "relax_one"
            launches.append(arguments.launch(kernel, len(alike) * groups, structs, weight=64))
        self._cycle = _cycle(len(launches), is_gpu=device.lanes(source) == 1)
        self.program = device.program(source, launches, tables["nodes"] * groups // 20)
        self._done, self._expected = 0, 2  # cycles: of all solves so far, and for the next

    def relax(self) -> None:
        """Until a whole cycle changes nothing. It first runs as many as the last solve took."""
        if self._done > limits.STEPS:  # long before the count would overflow
            self.members["last_change"].write(np.full(1, -1, np.int32))
            self._done = 0
        first, cycles, last_change = self._done, self._expected, self._done
        while last_change >= self._done - 1:
            for number in range(self._done, self._done + cycles):
                self.program.run(self._cycle, number)
            self._done += cycles
            last_change = int(self.members["last_change"].read()[0])
            cycles = 1 + (self._done - first) // 8
        self._expected = max(last_change - first, 0) + 2
