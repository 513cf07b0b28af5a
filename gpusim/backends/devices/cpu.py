"""The cpu device: the CUDA source, compiled for the host and run on its threads."""

import ctypes
import os
import time
from array import array
from collections.abc import Sequence
from contextvars import ContextVar
from functools import lru_cache
from itertools import chain

import numpy as np

from gpusim.backends.devices import compiler
from gpusim.backends.devices.device import BLOCK, Launch, Schedule
from gpusim.backends.devices.host_memory import SLABS
from gpusim.backends.devices.source import Source
from gpusim.backends.devices.team import Team
from gpusim.core.arrays import Array, round_up
from gpusim.core.errors import InputError
from gpusim.core.limits import core_count

_PEOPLE_PER_WORKER = 400  # below this, waiting for each other costs threads more than they gain
_PEOPLE_PER_SHARE = 256
_LARGE_TEXTURE = 2**22  # bytes, from which it has huge pages as it is
# Struct Launch of launcher.h.
_LAUNCH = np.dtype([("run", "u8"), ("arguments", "u8"), ("threads", "i4"), ("share", "i4")])
# Set by whoever shares the cores between several runs.
THREADS: ContextVar[int | None] = ContextVar("threads", default=None)


def thread_count() -> int:
    chosen = os.environ.get("GPUSIM_THREADS", "")
    if chosen and not (chosen.isdecimal() and int(chosen) > 0):
        raise InputError(f"GPUSIM_THREADS is '{chosen}'. Set it to a whole number above 0.")
    return int(chosen) if chosen else THREADS.get() or core_count()


class CpuBuffer:
    def __init__(self, values: Array) -> None:
        self.array = SLABS.copy_of(values)
        self.address, self.dtype = self.array.ctypes.data, values.dtype

    def read(self, part: slice = slice(None)) -> Array:
        return self.array[part].copy()

    def write(self, values: Array) -> None:
        self.array[...] = values.reshape(self.array.shape)


class CpuTexture:
    def __init__(self, texels: Array) -> None:
        self._handle = np.zeros(2, np.int64)  # struct HostTexture
        self.address: int = self._handle.ctypes.data
        self.write(SLABS.copy_of(texels) if texels.nbytes < _LARGE_TEXTURE else texels)

    def write(self, texels: Array) -> None:
        self._texels = np.ascontiguousarray(texels)
        self._handle[:] = self._texels.ctypes.data, texels.shape[1]

    def take(self, texels: CpuBuffer) -> None:
        self._texels, self._handle[0] = texels.array, texels.address


@lru_cache(64)
def _packed(schedule: Schedule) -> bytes:
    return array("i", chain.from_iterable(schedule)).tobytes()


class CpuProgram:
    def __init__(self, library: ctypes.CDLL, launches: Sequence[Launch], workers: int) -> None:
        self.library, self._team, self._launches = library, Team(workers), launches
        self.seconds = 0.0
        self._addresses = [
            np.array([argument.ctypes.data for argument in launch.arguments], np.uint64)
            for launch in launches
        ]
        self._table = np.zeros(len(launches), _LAUNCH)
        self._address = ctypes.c_void_p(self._table.ctypes.data)
        for row, (launch, addresses) in enumerate(zip(launches, self._addresses, strict=True)):
            run = ctypes.cast(library[f"run_{launch.kernel}"], ctypes.c_void_p).value
            share = max(1, min(_PEOPLE_PER_SHARE // launch.weight, launch.threads // (4 * workers)))
            self._table[row] = run, addresses.ctypes.data, round_up(launch.threads, BLOCK), share

    def call(self, runner: str, schedule: Schedule, first_step: int, option: int) -> None:
        entries = _packed(tuple(schedule))
        started = time.perf_counter()
        if not getattr(self.library, runner)(
            self._address, entries, len(schedule), int(first_step), option
        ):
            raise MemoryError
        self.seconds += time.perf_counter() - started

    def run(self, schedule: Schedule, first_step: int = 0) -> None:
        before = self.seconds
        self.call("run_schedule", schedule, first_step, self._team.size)
        self._team.note(len(schedule), self.seconds - before)


class CpuDevice:
    def __init__(self) -> None:
        self._libraries: dict[Source, ctypes.CDLL] = {}

    def _library(self, source: Source) -> ctypes.CDLL:
        if source not in self._libraries:
            self._libraries[source] = compiler.build(compiler.host_text(source))
        return self._libraries[source]

    def upload(self, values: Array) -> CpuBuffer:
        return CpuBuffer(values)

    def texture(self, texels: Array) -> CpuTexture:
        return CpuTexture(texels)

    def lanes(self, source: Source) -> int:
        return int(self._library(source).lane_count())

    def program(self, source: Source, launches: Sequence[Launch], people: int) -> CpuProgram:
        workers = max(1, min(thread_count(), people // _PEOPLE_PER_WORKER))
        return CpuProgram(self._library(source), launches, workers)
