"""The driver of the kernels that count people and gather frames, so that the host copies little."""

import math

import numpy as np

from gpusim.backends.devices.device import Arguments, Buffer, Device, Program
from gpusim.backends.devices.source import Source
from gpusim.core.arrays import Array
from gpusim.crowd.state import Snapshot
from gpusim.stepping.engine import HeadCount


class Tally:
    def __init__(
        self, device: Device, source: Source, crowd: dict[str, Array], shape: tuple[int, int]
    ) -> None:
        """`crowd` has the packed structs, whose columns have the `shape` [replica, slot]."""
        self._device, self._source, self._crowd, self._shape = device, source, crowd, shape
        self._arguments, self._before = Arguments(device, source), np.zeros(3, np.int32)
        self._totals = device.upload(self._before)
        threads = -(-math.prod(shape) // device.lanes(source))
        self._counting = self._program("count_heads", threads, "HeadCount", totals=self._totals)
        self._snapshots: dict[int, tuple[Program, Buffer]] = {}

    def _program(self, kernel: str, threads: int, struct: str, **members: object) -> Program:
        structs = self._crowd | {struct: self._arguments.pack(struct, members)}
        return self._device.program(
            self._source, [self._arguments.launch(kernel, threads, structs)], 0
        )

    def head_count(self) -> HeadCount:
        self._counting.run([(0, 0)])
        before, self._before = self._before, self._totals.read()
        return HeadCount(*(self._before - before).tolist())  # right even once the totals wrap round

    def snapshot(self, replicas: int, people: int) -> Snapshot:
        if replicas not in self._snapshots:
            words, slots = (
                self._device.upload(np.zeros((replicas, self._shape[1], 8), np.int32)),
                replicas * self._shape[1],
            )
            self._snapshots[replicas] = (
                self._program("take_snapshot", slots, "Snapshot", words=words, slots=slots),
                words,
            )
        program, words = self._snapshots[replicas]
        program.run([(0, 0)])
        columns = words.read()[:, :people].transpose(2, 0, 1)
        return Snapshot(*columns[:6].view(np.float32), *columns[6:])

    @property
    def seconds(self) -> float:
        return self._counting.seconds + sum(
            program.seconds for program, _ in self._snapshots.values()
        )
