"""The driver of the kernels that find quickest routes, for all replicas of a batch at once."""

import math
from typing import Any

import numpy as np

from gpusim.backends.devices.device import Arguments, Atlas, Buffer, Device
from gpusim.backends.kernel_eikonal import KernelEikonal, eikonal_source
from gpusim.core.arrays import Array, Floats, Ints, round_up
from gpusim.core.constants import CROWD_BLUR, NEVER
from gpusim.fields.detours import SLOPE_ROUNDS, Detours, PlainWay
from gpusim.fields.grid import blur_weights
from gpusim.fields.ground import FloodSettings

_SPARE = 64  # elements after a map, which a thread's last lanes may read
_SET_COSTS, _SEED_ISLANDS, _SET_DIRECTIONS = range(3)  # the launches for one way


class KernelDetours:
    def __init__(
        self,
        device: Device,
        columns: dict[str, Buffer],
        shape: tuple[int, int],
        atlas: Atlas,
        detours: Detours,
        memory: tuple[float, float],
        flood: FloodSettings | None,
        fire: dict[str, Any] | None,
    ) -> None:
        """`columns` are those of People, with the `shape` [replica, slot]. `memory` is the share
        of the cover that stays from one solve to the next, as a crowd grows and as it dwindles.
        The flood's rise is per step, and `fire` has the members of struct Fire.
        """
        self._device, self._atlas, self._detours, self._flood = device, atlas, detours, flood
        self._replicas, self._source = shape[0], eikonal_source()
        self._arguments = Arguments(device, self._source)
        self._fire = self._arguments.pack("Fire", fire) if fire else self._arguments.blank("Fire")
        self._graph = graph = detours.graph
        self._weights = blur_weights(CROWD_BLUR / detours.grid.spacing)
        self._radius = radius = len(self._weights) // 2
        self._width = detours.grid.columns + radius
        self._first = (radius + 1) * self._width * self._replicas
        self._stop = self._first + detours.grid.rows * self._width * self._replicas
        self._cover = device.upload(np.zeros(self._stop + self._first + _SPARE, np.float32))
        self._crowding = self._arguments.pack(
            "Crowding", columns | self._crowding_members(shape[1], memory)
        )
        self._eikonal = KernelEikonal(device, graph).problems(self._replicas)
        self._texels = device.upload(atlas.blank_texels())
        self._programs: dict[tuple[int, PlainWay], Any] = {}

        lanes = device.lanes(self._source)
        elements = -(-(self._stop - self._first) // lanes)
        sizes = [
            ("count_people", math.prod(shape), 1),
            ("fill_margins", len(detours.margins) * self._replicas, 1),
            ("blur_rows", elements, 4),
            ("crowd_slowing", elements, 4),
        ]
        launches = [
            self._arguments.launch(name, threads, {"Crowding": self._crowding}, weight)
            for name, threads, weight in sizes
            if threads
        ]
        self._work = self._replicas * len(graph) // 50  # as people, for sharing it among threads
        self._slowing, self._stages = (
            device.program(self._source, launches, self._work),
            len(launches),
        )

    def _places(self, cells: Ints) -> Ints:
        row, column = np.divmod(cells, self._detours.grid.columns)
        return (row * self._width + column).astype(np.int32)

    def _as_map(self, values: Floats) -> Floats:
        """From [replica, row, column]."""
        inner = np.pad(np.moveaxis(values, 0, -1), [(0, 0), (0, self._radius), (0, 0)])
        return np.pad(inner.ravel(), (self._first, self._first + _SPARE)).astype(np.float32)

    def _crowding_members(self, stride: int, memory: tuple[float, float]) -> dict[str, Any]:
        detours, grid, pitch = self._detours, self._detours.grid, self._stop + self._first + _SPARE
        return vars(grid) | {
            "sums": np.zeros(4 * pitch, np.int32),
            "blurred": np.zeros(4 * pitch, np.float32),
            "cover": self._cover,
            "per_area": self._as_map(
                np.broadcast_to(1 / detours.area_around, (self._replicas, *grid.shape))
            ),
            "weights": self._weights,
            "margins": self._places(detours.margins),
            "per_metre": 1 / grid.spacing,
            "rising": memory[0],
            "falling": memory[1],
            "width": self._width,
            "radius": self._radius,
            "replicas": self._replicas,
            "stride": stride,
            "first": self._first,
            "stop": self._stop,
            "pitch": pitch,
            "copies": len(detours.margins),
        }

    def _program(self, layer: int, layers: int, way: PlainWay) -> Any:
        graph, eikonal, size = self._graph, self._eikonal, self._detours.grid.size
        members = (
            eikonal.members
            | dict(self._flood or FloodSettings())
            | {
                "free_cost": np.clip(way.cost, -NEVER, NEVER).astype(np.float32),
                "place": self._places(graph.cells),
                "woken": eikonal.tiles_at(way.cost < 0),
                "node": self._detours.node_of_cell,
                "guides": way.guides,
                "ground": way.ground,
                "cell": graph.cells.astype(np.int32),
                "tile": graph.tile_of.astype(np.int32),
                "sloped": self._detours.sloped,
                "flooded": self._flood is not None,
                "top": way.ground[:, 0].max(),
                "texels": self._texels,
                "nodes": len(graph),
                "cells": size,
                "layer": layer,
                "layers": layers,
            }
        )
        pack, lanes = self._arguments.pack, self._device.lanes(self._source)
        structs = {
            "Crowding": self._crowding,
            "Fire": self._fire,
            "Detour": pack("Detour", members),
            "Atlas": pack("Atlas", self._atlas.members()),
        }
        launches = [
            self._arguments.launch("set_costs", len(graph), structs, self._replicas // 16 + 1),
            self._arguments.launch("seed_islands", len(graph), structs, self._replicas // 16 + 1),
            self._arguments.launch(
                "set_directions", round_up(size, lanes) // lanes * self._replicas, structs
            ),
        ]
        return self._device.program(self._source, launches, self._work)

    def solve(self, ways: list[PlainWay], step: int) -> None:
        """Fills the changing fields: one for each of `ways` in each replica."""
        self._slowing.run([(stage, 0) for stage in range(self._stages)], step)
        for key in enumerate(ways):
            if key not in self._programs:
                self._programs[key] = self._program(key[0], len(ways), key[1])
            for _ in range(SLOPE_ROUNDS if self._detours.sloped and not step else 1):
                for seeding in (_SET_COSTS, _SEED_ISLANDS) if self._flood else (_SET_COSTS,):
                    self._programs[key].run([(seeding, 0)], step)
                    self._eikonal.relax()
                self._programs[key].run([(_SET_DIRECTIONS, 0)], step)
        self._atlas.take(self._texels)

    @property
    def seconds(self) -> float:
        programs = self._slowing, self._eikonal.program, *self._programs.values()
        return sum(program.seconds for program in programs)

    def read(self, layers: int) -> tuple[Array, Floats]:
        """The changing fields, and the cover as [replica, row, column]."""
        rows, columns = self._detours.grid.shape
        cover = self._cover.read()[self._first : self._stop].reshape(rows, self._width, -1)
        return self._atlas.layers_in(self._texels.read())[:layers], np.moveaxis(
            cover[:, :columns], -1, 0
        )

    def write(self, layers: Array, cover: Floats) -> None:
        self._texels.write(self._atlas.arranged(layers))
        self._cover.write(self._as_map(cover))
