"""The driver of the kernels that count people and gather frames, so that the host copies little."""

import math

import numpy as np

from gpusim.backends.devices.device import Arguments, Buffer, Device, Program
from gpusim.backends.devices.source import Source
from gpusim.core.arrays import Array, Ints
from gpusim.core.constants import CHUNK, News
from gpusim.crowd.state import Snapshot
from gpusim.stepping.engine import HeadCount


class Tally:
    def __init__(
        self, device: Device, source: Source, crowd: dict[str, Array], shape: tuple[int, int]
    ) -> None:
        """`crowd` has the packed structs, whose columns have the `shape` [replica, slot]."""
        self._device, self._source, self._crowd, self._shape = device, source, crowd, shape
        self._arguments, self._before = Arguments(device, source), np.zeros(2, np.int32)
        self._totals = device.upload(self._before)
        self._slots = math.prod(shape)
        self._threads = -(-self._slots // device.lanes(source))
        self._counting = self._program(
            "count_heads", self._threads, "HeadCount", totals=self._totals, slots=self._slots
        )
        self._newsrooms: dict[News, tuple[Program, Buffer, Buffer]] = {}
        self._snapshots: dict[int, tuple[Program, Buffer, Buffer]] = {}

    def _program(self, kernel: str, threads: int, struct: str, **members: object) -> Program:
        structs = self._crowd | {struct: self._arguments.pack(struct, members)}
        return self._device.program(
            self._source, [self._arguments.launch(kernel, threads, structs)], 0
        )

    def head_count(self) -> HeadCount:
        self._counting.run([(0, 0)])
        before, self._before = self._before, self._totals.read()
        return HeadCount(*(self._before - before).tolist())  # right even once the totals wrap round

    def newsworthy(self, wanted: News, people: int) -> Ints:
        if wanted not in self._newsrooms:
            count, who = (
                self._device.upload(np.zeros(size, np.int32)) for size in (1, self._slots)
            )
            members = {"count": count, "who": who, "wanted": wanted, "slots": self._slots}
            program = self._program("gather_news", self._threads, "Newsroom", **members)
            self._newsrooms[wanted] = program, count, who
        program, count, who = self._newsrooms[wanted]
        program.run([(0, 0)])
        if not (found := int(count.read()[0])):
            return np.empty(0, int)
        count.write(np.zeros(1, np.int32))
        row, person = np.divmod(np.sort(who.read(slice(found))).astype(int), self._shape[1])
        return row * people + person

    def snapshot(self, replicas: int, people: int, lanes: int) -> Snapshot:
        """`lanes` is how many people a thread of the model's `take_snapshot` serves."""
        if replicas not in self._snapshots:
            words = self._device.upload(np.zeros((replicas * people, 7), np.int32))
            totals = self._device.upload(np.zeros(1 + replicas, np.uint64))
            sizes = {"replicas": replicas, "stride": self._shape[1], "people": people}
            packed = self._arguments.pack("Snapshot", sizes | {"words": words, "totals": totals})
            threads = {
                "clear_snapshot": 1 + replicas,
                "note_busy_until": replicas * -(-people // CHUNK),
                "take_snapshot": replicas * self._shape[1] // lanes,
            }
            launches = [
                self._arguments.launch(kernel, count, self._crowd | {"Snapshot": packed})
                for kernel, count in threads.items()
            ]
            self._snapshots[replicas] = (
                self._device.program(self._source, launches, 0),
                words,
                totals,
            )
        program, words, totals = self._snapshots[replicas]
        program.run(((0, 0), (1, 0), (2, 0)))
        counted = totals.read()
        numbers = words.read(slice(int(counted[0])))
        role, presence, stage, condition = numbers.view(np.uint8)[:, -4:].T
        x, y, vx, vy, sets_off = numbers[:, 1:6].view(np.float32).T
        busy_until = counted[1:].astype(np.uint32).view(np.float32)
        return Snapshot(
            x, y, vx, vy, sets_off, role, presence, stage, condition, numbers[:, 0], busy_until
        )

    @property
    def seconds(self) -> float:
        programs = [self._counting, *(program for program, _, _ in self._snapshots.values())]
        programs += [program for program, _, _ in self._newsrooms.values()]
        return sum(program.seconds for program in programs)
