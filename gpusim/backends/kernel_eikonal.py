"""The driver of the eikonal kernel, on either device."""

from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from gpusim.backends.devices.device import Arguments, Device
from gpusim.backends.devices.source import Source, source_of
from gpusim.core.arrays import Floats, Ints, Mask
from gpusim.core.constants import NEVER
from gpusim.fields.eikonal import Graph
from gpusim.fields.walls import Lists

_FEWEST_IN_LANES = 3  # problems; fewer are quicker one by one
_ROUNDS = 8  # through all colours, between two looks at whether any tile is awake


def eikonal_source() -> Source:
    return source_of("fields/eikonal.cu", "fields/detours.cu")


def _touching(graph: Graph) -> Lists:
    tile = np.append(graph.tile_of, -1)
    ours, theirs = [], []
    for side in graph.neighbours.T:
        other = tile[side]
        apart = np.flatnonzero((other != graph.tile_of) & (other >= 0))
        ours.append(tile[apart])
        theirs.append(other[apart])
    return Lists.of(np.concatenate(ours + theirs), np.concatenate(theirs + ours), graph.tiles)


def _colours(touching: Lists) -> Ints:
    """For each tile the lowest number that no earlier one beside it has."""
    first, others, colours = touching.first.tolist(), touching.items.tolist(), list[int]()
    for tile, (start, stop) in enumerate(pairwise(first)):
        taken = {colours[other] for other in others[start:stop] if other < tile}
        colours.append(min(set(range(len(taken) + 1)) - taken))
    return np.array(colours, np.int32)


class KernelEikonal:
    def __init__(self, device: Device, graph: Graph) -> None:
        self._device, self._graph = device, graph
        self._touching = _touching(graph)
        self._colour = _colours(self._touching)

    @cached_property
    def _tables(self) -> dict[str, Any]:
        graph = self._graph
        row = graph.cells // graph.columns
        starts = np.flatnonzero(
            (np.diff(row, prepend=-1) != 0) | (np.diff(graph.tile_of, prepend=-1) != 0)
        )
        lengths = np.diff(starts, append=len(graph))
        mirrored = np.repeat(2 * starts + lengths - 1, lengths) - np.arange(len(graph))
        tables = {
            "neighbours": graph.neighbours,
            "mirrored": mirrored.astype(np.int32),
            "first_node": graph.first_node,
            "first_beside": self._touching.first,
            "beside": self._touching.items,
            "colour": self._colour,
        }
        return {name: self._device.upload(values) for name, values in tables.items()}

    def problems(self, count: int) -> "Problems":
        sizes = {"tiles": self._graph.tiles, "colours": int(self._colour.max()) + 1}
        return Problems(self._device, self._graph, self._touching, self._tables | sizes, count)

    def __call__(self, start: Floats, cost: Floats) -> Floats:
        if not self._graph.tiles:
            return start
        problems, count = self.problems(start.shape[1]), start.shape[1]
        members = problems.members
        for name, values in (("time", start), ("cost", cost)):
            spare = (0, 1), (0, members["problems"] - count)
            members[name].write(np.pad(values, spare, constant_values=NEVER))
        members["awake"].write(
            problems.tiles_at(start.min(axis=1) < NEVER).repeat(members["groups"])
        )
        problems.relax()
        return members["time"].read()[:-1, :count]


class Problems:
    """Some problems on one graph, kept on the device. `members` are those of struct Eikonal."""

    def __init__(
        self, device: Device, graph: Graph, touching: Lists, tables: dict[str, Any], count: int
    ) -> None:
        source, self._graph, self._touching = eikonal_source(), graph, touching
        lanes = device.lanes(source) if count >= _FEWEST_IN_LANES else 1
        groups = -(-count // lanes)
        unknown = np.full((len(graph) + 1, groups * lanes), NEVER, np.float32)
        self.members: dict[str, Any] = tables | {
            "time": device.upload(unknown),
            "cost": device.upload(unknown),
            "awake": device.upload(np.zeros((graph.tiles, groups), np.int32)),
            "problems": groups * lanes,
            "groups": groups,
        }
        self._arguments = Arguments(device, source)
        structs = {"Eikonal": self._arguments.pack("Eikonal", self.members)}
        kernel = "relax_many" if lanes > 1 else "relax_one"
        launch = self._arguments.launch(kernel, graph.tiles * groups, structs, weight=64)
        self.program = device.program(source, [launch], len(graph) * groups // 20)
        self._rounds = _ROUNDS

    def tiles_at(self, seeds: Mask) -> Ints:
        """1 for each tile that holds some of these nodes, or touches one that does."""
        seeded, flags = np.unique(self._graph.tile_of[seeds]), np.zeros(self._graph.tiles, np.int32)
        flags[seeded] = flags[self._touching.expand(seeded)[1]] = 1
        return flags

    def relax(self) -> None:
        """Until no tile is awake. The next solve starts with as many rounds, so it looks once."""
        rounds, done = self._rounds, 0
        while not done or self.members["awake"].read().any():
            self.program.run([(0, step) for step in range(rounds * self.members["colours"])])
            rounds, done = _ROUNDS, done + rounds
        self._rounds = done
