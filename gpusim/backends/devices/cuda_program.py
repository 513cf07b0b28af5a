"""Launches kernels on a GPU. A schedule that comes again is replayed as one CUDA graph."""

import threading
from collections import deque
from collections.abc import Sequence
from typing import Any

import numpy as np

from gpusim.backends.devices.cuda_faults import reporting_faults
from gpusim.backends.devices.device import BLOCK, Launch, Schedule
from gpusim.backends.devices.source import SET_FIRST_STEP
from gpusim.core.errors import log

_MOST_GRAPHS = 200

_Block = tuple[tuple[int, int], ...]  # a schedule that can be a key

# All programs of a module share its first step, and a Dask worker runs several in threads.
_launching = threading.Lock()


class CudaProgram:
    def __init__(self, cupy: Any, module: Any, launches: Sequence[Launch]) -> None:
        self._cuda, self._set_first_step = cupy.cuda, module.get_function(SET_FIRST_STEP)
        self._launches = [
            (
                module.get_function(launch.kernel),
                (-(-launch.threads // BLOCK),),
                # By value, and as plain bytes: CuPy would describe every member at each launch.
                tuple(struct.reshape(1).view(f"V{struct.nbytes}") for struct in launch.arguments),
            )
            for launch in launches
        ]
        self._graphs: dict[_Block, Any] = {}  # None for a block that has come only once
        self._captures, self._seconds = True, 0.0
        self._timers: deque[tuple[Any, Any]] = deque()

    def _launch(self, block: _Block) -> None:
        for index, step in block:
            kernel, grid, arguments = self._launches[index]
            kernel(grid, (BLOCK,), (*arguments, np.int32(step)))

    def _captured(self, block: _Block) -> Any:
        try:
            with self._cuda.Stream(non_blocking=True) as stream:
                stream.begin_capture()
                try:
                    self._launch(block)
                finally:
                    graph = stream.end_capture()
        except RuntimeError as error:
            self._cuda.runtime.deviceSynchronize()  # raises if the GPU itself has failed
            log.warning("Capturing a CUDA graph failed (%s), so kernels start one by one.", error)
            self._captures, graph = False, None
        return graph

    def _graph(self, block: _Block) -> Any:
        if len(block) > 1 and self._captures:
            if block in self._graphs:
                self._graphs[block] = self._graphs[block] or self._captured(block)
            elif len(self._graphs) < _MOST_GRAPHS:
                self._graphs[block] = None
        return self._graphs.get(block)

    @reporting_faults()
    def run(self, schedule: Schedule, first_step: int = 0) -> None:
        block = tuple(schedule)
        start, stop = self._cuda.Event(), self._cuda.Event()
        with _launching:
            graph = self._graph(block)
            start.record()
            self._set_first_step((1,), (1,), (np.int32(first_step),))
            if graph:
                graph.launch()
            else:
                self._launch(block)
            stop.record()
        self._timers.append((start, stop))
        self._read_timers()

    @reporting_faults()
    def _read_timers(self) -> None:
        while self._timers and self._timers[0][1].done:
            self._seconds += self._cuda.get_elapsed_time(*self._timers.popleft()) / 1000

    @property
    def seconds(self) -> float:
        """Of the launches that have ended."""
        self._read_timers()
        return self._seconds
