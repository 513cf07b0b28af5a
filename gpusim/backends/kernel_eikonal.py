"""The driver of the eikonal kernel, on either device."""

from functools import cached_property
from itertools import pairwise

import numpy as np

from gpusim.backends.devices.device import Arguments, Buffer, Device
from gpusim.backends.devices.source import Source, source_of
from gpusim.core.arrays import Floats, Ints, round_up
from gpusim.core.constants import NEVER
from gpusim.fields.eikonal import Graph
from gpusim.fields.walls import Lists

_ROUNDS = 8  # through all colours, between two looks at whether any tile is awake


def eikonal_source() -> Source:
    return source_of("fields/eikonal.cu")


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
        self._device, self._graph, self._source = device, graph, eikonal_source()
        self._touching = _touching(graph)
        self._colour = _colours(self._touching)

    @cached_property
    def _tables(self) -> dict[str, Buffer]:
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

    def __call__(self, start: Floats, cost: Floats) -> Floats:
        device, graph, wanted = self._device, self._graph, start.shape[1]
        if not graph.tiles:
            return start
        lanes = device.lanes(self._source) if wanted > 1 else 1
        problems, colours = round_up(wanted, lanes), int(self._colour.max()) + 1

        def padded(values: Floats) -> Buffer:
            spare = (0, 1), (0, problems - wanted)
            return device.upload(np.pad(values.astype(np.float32), spare, constant_values=NEVER))

        seeded = np.unique(graph.tile_of[(start < NEVER).any(axis=1)])
        woken = np.zeros((graph.tiles, problems // lanes), np.int32)
        woken[seeded] = woken[self._touching.expand(seeded)[1]] = 1
        time, awake, arguments = (
            padded(start),
            device.upload(woken),
            Arguments(device, self._source),
        )
        members = {"time": time, "cost": padded(cost), "awake": awake}
        sizes = {"tiles": graph.tiles, "colours": colours, "problems": problems}
        struct = arguments.pack("Eikonal", self._tables | members | sizes)
        launch = arguments.launch(
            "relax_many" if wanted > 1 else "relax_one", woken.size, {"Eikonal": struct}
        )
        program = device.program(self._source, [launch], woken.size // 10)
        while awake.read().any():
            program.run([(0, step) for step in range(_ROUNDS * colours)])
        return time.read()[:-1, :wanted]
