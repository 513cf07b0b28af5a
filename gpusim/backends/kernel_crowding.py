"""The driver of the kernels that find how much the crowd slows a route."""

import math
from typing import Any

import numpy as np

from gpusim.backends.devices.device import Arguments, Device
from gpusim.backends.kernel_eikonal import eikonal_source
from gpusim.core.arrays import Floats, Ints
from gpusim.core.constants import CROWD_BLUR
from gpusim.fields.detours import Detours
from gpusim.fields.grid import blur_weights

_SPARE = 64  # elements after a map, which a thread's last lanes may read


class KernelCrowding:
    def __init__(
        self,
        device: Device,
        people: dict[str, Any],
        shape: tuple[int, int],
        detours: Detours,
        memory: tuple[float, float],
    ) -> None:
        """`people` has the step `dt` and the columns of People, with the `shape` [replica, slot].

        `memory` is the share of the cover that stays from one solve to the next, as a crowd grows
        and as it dwindles.
        """
        self._detours, self._replicas, source = detours, shape[0], eikonal_source()
        self._arguments = Arguments(device, source)
        self._weights = blur_weights(CROWD_BLUR / detours.grid.spacing)
        self._radius = radius = len(self._weights) // 2
        self._width = detours.grid.columns + radius
        self._first = (radius + 1) * self._width * self._replicas
        self._stop = self._first + detours.grid.rows * self._width * self._replicas
        self._cover = device.upload(np.zeros(self._stop + self._first + _SPARE, np.float32))
        self.struct = self._arguments.pack("Crowding", people | self._members(shape[1], memory))
        lanes = device.lanes(source)
        elements = -(-(self._stop - self._first) // lanes)
        sizes = [
            ("count_people", math.prod(shape), 1),
            ("fill_margins", len(detours.margins) * self._replicas, 1),
            ("blur_rows", elements, 4),
            ("crowd_slowing", elements, 4),
        ]
        launches = [
            self._arguments.launch(name, threads, {"Crowding": self.struct}, weight)
            for name, threads, weight in sizes
            if threads
        ]
        self._schedule = [(number, 0) for number in range(len(launches))]
        self.program = device.program(source, launches, self._replicas * detours.grid.size // 50)

    def update(self, step: int) -> None:
        self.program.run(self._schedule, step)

    def read(self) -> Floats:
        """The cover, as [replica, row, column]."""
        rows, columns = self._detours.grid.shape
        cover = self._cover.read()[self._first : self._stop].reshape(rows, self._width, -1)
        return np.moveaxis(cover[:, :columns], -1, 0)

    def write(self, cover: Floats) -> None:
        self._cover.write(self._as_map(cover))

    def places(self, cells: Ints) -> Ints:
        row, column = np.divmod(cells, self._detours.grid.columns)
        return (row * self._width + column).astype(np.int32)

    def _as_map(self, values: Floats) -> Floats:
        """From [replica, row, column]."""
        inner = np.pad(np.moveaxis(values, 0, -1), [(0, 0), (0, self._radius), (0, 0)])
        return np.pad(inner.ravel(), (self._first, self._first + _SPARE)).astype(np.float32)

    def _members(self, stride: int, memory: tuple[float, float]) -> dict[str, Any]:
        detours, grid, pitch = self._detours, self._detours.grid, self._stop + self._first + _SPARE
        return vars(grid) | {
            "sums": np.zeros(4 * pitch, np.int32),
            "blurred": np.zeros(4 * pitch, np.float32),
            "cover": self._cover,
            "per_area": self._as_map(
                np.broadcast_to(1 / detours.area_around, (self._replicas, *grid.shape))
            ),
            "weights": self._weights,
            "margins": self.places(detours.margins),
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
