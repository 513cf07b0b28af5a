"""Shares a run's replicas among the GPUs of one machine. The run's own process has the first."""

import math
from collections.abc import Iterator
from concurrent.futures import Future, wait
from threading import Event
from typing import Any

from gpusim.backends.choice import Backend, choose_backend, visible_gpus
from gpusim.core.errors import DeviceError, InputError, RunError
from gpusim.prepare.run import PreparedRun, prepare
from gpusim.results.writer import FinishedBatch
from gpusim.running.batch import Batch
from gpusim.running.workers import start_worker, worker_environment
from gpusim.scenario.document import Document

LEAST_SHARE = 100_000  # people; fewer are done before another process has started
_REMEDY = "The replicas before are kept: add --resume, and leave a GPU out by CUDA_VISIBLE_DEVICES."


def _run_replicas(scenario: Document, backend_name: str, replicas: range) -> list[FinishedBatch]:
    prepared = prepare(scenario)
    backend = choose_backend(backend_name, prepared.settings.model)
    size = prepared.batch_size(backend)  # its GPU may be a smaller one
    return [
        FinishedBatch.of(
            Batch(prepared, backend, replicas[at : at + size]).run(), by_hand_too=False
        )
        for at in range(0, len(replicas), size)
    ]


def other_gpus(backend: Backend) -> list[str]:
    return visible_gpus()[1:] if backend.name == "cuda" else []


class OtherGpus:
    def __init__(self, prepared: PreparedRun, backend: Backend) -> None:
        self._prepared, self._backend = prepared, backend
        output = prepared.settings.output
        records_all = output.replicas == "all" and prepared.frame_stride
        self._gpus = [] if records_all else other_gpus(backend)
        self._workers: dict[str, Any] = {}
        self._running: list[tuple[str, Future[list[FinishedBatch]]]] = []

    def share_out(self, replicas: range, most: int) -> range:
        """Gives this process's own, and starts those that follow. `most` fit one GPU."""
        least = math.ceil(LEAST_SHARE / self._prepared.roster.people)
        size = min(max(math.ceil(len(replicas) / (1 + len(self._gpus))), least), most)
        for number, gpu in enumerate(self._gpus, 1):
            if theirs := replicas[number * size : (number + 1) * size]:
                if gpu not in self._workers:
                    self._workers[gpu] = start_worker(worker_environment(gpu))
                job = self._prepared.document, self._backend.name, theirs
                self._running.append((gpu, self._workers[gpu].submit(_run_replicas, *job)))
        return replicas[:size]

    def finished(self, interrupted: Event) -> Iterator[FinishedBatch]:
        """In the order of their replicas."""
        while self._running:
            gpu, future = self._running.pop(0)
            while not wait([future], timeout=0.2).done:
                if interrupted.is_set():
                    raise KeyboardInterrupt
            try:
                yield from future.result()
            except DeviceError as error:
                raise RunError(f"on GPU {gpu}: {error} {_REMEDY}") from None
            except (InputError, RunError):
                raise
            except RuntimeError as error:  # loky's, for a worker that died
                raise RunError(
                    f"the process for GPU {gpu} died ({type(error).__name__}). {_REMEDY}"
                ) from None

    def close(self) -> None:
        for worker in self._workers.values():
            worker.shutdown(kill_workers=True)
