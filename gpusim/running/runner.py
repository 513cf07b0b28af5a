"""Runs all replicas of a scenario into a folder, with frames, checkpoints and progress."""

import ctypes
import gc
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from gpusim.backends.choice import choose_backend
from gpusim.core.arrays import round_up
from gpusim.core.errors import DeviceError, RunError, log
from gpusim.core.words import plural
from gpusim.measures.statistics import replicas_wanted
from gpusim.prepare.run import prepare
from gpusim.results.folder import claimed, holds_results
from gpusim.results.recorder import Recorder
from gpusim.results.writer import FinishedBatch, RunWriter
from gpusim.running.batch import Batch
from gpusim.running.other_gpus import OtherGpus
from gpusim.scenario.document import Document

CHECKPOINT_SECONDS = 60.0  # of wall time
_LARGE_BATCH, _LONG_BATCH = 25_000, 1000.0  # people and simulated s, from which memory matters

# Called after each block of steps with the batch, and the share of all people who are done.
Observer = Callable[[Batch, float], None]


@contextmanager
def _deferred_interrupt() -> Iterator[threading.Event]:
    """The first Ctrl-C only sets the event, so that the state is whole when it is saved."""
    pressed = threading.Event()
    in_charge = (
        threading.current_thread() is threading.main_thread()
        and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    )

    def note(*_: object) -> None:
        pressed.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    if in_charge:
        signal.signal(signal.SIGINT, note)
    try:
        yield pressed
    finally:
        if in_charge:
            signal.signal(signal.SIGINT, signal.default_int_handler)


def _give_back_memory() -> None:
    """Arrow has an allocator of its own, which cannot use what NumPy's has kept."""
    gc.collect()  # an outcome and its measures refer to each other
    with suppress(AttributeError, OSError, TypeError):  # only glibc has it
        ctypes.CDLL(None).malloc_trim(0)


class Runner:
    def __init__(self, scenario: Document, folder: Path, observer: Observer | None = None) -> None:
        started = time.perf_counter()
        self._prepared, self._observer = prepare(scenario), observer
        self._settings, self.warnings = self._prepared.settings, self._prepared.warnings
        self._backend = choose_backend(self._settings.run.backend, self._settings.model)
        self._writer = RunWriter(folder, self._prepared, self._backend.name)
        self._writer.timing["setup_s"] = time.perf_counter() - started
        self._checkpoint_due = time.monotonic() + CHECKPOINT_SECONDS
        self._saved_at = 0.0  # simulated seconds of the present batch's checkpoint

    def run(self, *, force: bool = False, resume: bool = False) -> None:
        writer = self._writer
        with claimed(writer.folder, force=force, resume=resume):
            for warning in self.warnings:
                log.warning(warning)
            if not holds_results(writer.folder):
                writer.begin()
            elif writer.resume():
                return
            try:
                self._run_replicas()
            except DeviceError as error:
                raise DeviceError(f"{error} {self._what_is_kept()}") from None
            writer.finish()

    def _run_replicas(self) -> None:
        prepared, writer, saved = self._prepared, self._writer, self._writer.load_checkpoint()
        others = OtherGpus(prepared, self._backend)
        with _deferred_interrupt() as interrupted, closing(others):
            while (done := len(writer.figures)) < (wanted := self._wanted()):
                self._saved_at = int(saved["step"]) * self._settings.dt if saved else 0.0
                with self._timed("setup_s"):
                    if saved:
                        replicas = range(done, done + len(saved["replicas"]))
                    else:
                        size = prepared.batch_size(self._backend)
                        replicas = others.share_out(range(done, wanted), size)
                    batch = Batch(prepared, self._backend, replicas)
                    if saved:
                        batch.restore(saved)
                self._run_batch(batch, wanted, interrupted, fresh=not saved)
                outcome = batch.outcome()
                is_large = outcome.crowd.x.size >= _LARGE_BATCH or batch.time >= _LONG_BATCH
                del batch  # or its engine would add to the peak of memory
                writer.add_batch(FinishedBatch.of(outcome, by_hand_too=not writer.by_hand))
                del outcome
                if is_large:
                    _give_back_memory()
                saved = None
                try:
                    for finished in others.finished(interrupted):
                        writer.add_batch(finished)
                except (KeyboardInterrupt, RunError):
                    writer.finish(is_complete=False)
                    raise

    def _what_is_kept(self) -> str:
        return (
            f"{self._writer.folder} keeps {plural(len(self._writer.figures), 'finished replica')}, "
            f"and the next at {self._saved_at:.0f} s: add --resume to go on from there with cuda."
        )

    def _wanted(self) -> int:
        run = self._settings.run
        times = [replica["evacuation_time"] for replica in self._writer.figures]
        return replicas_wanted(times, run.replicas, run.precision, run.max_replicas)

    @contextmanager
    def _timed(self, name: str) -> Iterator[None]:
        started = time.perf_counter()
        try:
            yield
        finally:
            self._writer.timing[name] += time.perf_counter() - started

    def _run_batch(
        self, batch: Batch, wanted: int, interrupted: threading.Event, *, fresh: bool
    ) -> None:
        output, first = self._settings.output, batch.replicas[0]
        recorded = len(batch.replicas) if output.replicas == "all" else 1
        stride = self._prepared.frame_stride if first == 0 or output.replicas == "all" else 0
        folder, timing = self._writer.folder / "trajectories", self._writer.timing
        with closing(Recorder(folder, self._prepared, batch.replicas[:recorded])) as recorder:

            def advance(stop: int | None = None) -> None:
                frame = round_up(batch.step + 1, stride) if stride else None
                started = time.perf_counter()
                batch.advance_block(min(filter(None, (stop, frame)), default=None))
                timing["stepping_s"] += time.perf_counter() - started
                if batch.step == frame:
                    recorder.add(
                        frame // stride, batch.snapshot(recorded), batch.time, batch.rides(recorded)
                    )

            if stride and fresh:
                recorder.add(0, batch.snapshot(recorded), 0.0, batch.rides(recorded))
            before, began = dict(timing), (time.perf_counter(), batch.kernel_seconds)

            def update_timing() -> None:
                timing["loop_s"] = before["loop_s"] + time.perf_counter() - began[0]
                timing["kernels_s"] = before["kernels_s"] + batch.kernel_seconds - began[1]

            while not batch.ended:
                pausing = interrupted.is_set() or time.monotonic() > self._checkpoint_due
                try:
                    advance(round_up(batch.step + 1, batch.sort_every) if pausing else None)
                except RunError as error:
                    if not isinstance(error, DeviceError):
                        self._writer.finish(batch.outcome())
                    raise
                if self._observer:
                    done = (
                        first + len(batch.replicas) - batch.under_way / self._prepared.roster.people
                    )
                    self._observer(batch, done / wanted)
                if pausing and batch.step % batch.sort_every == 0 and not batch.ended:
                    recorder.flush()
                    update_timing()
                    self._writer.save_checkpoint(batch.save())
                    self._saved_at = batch.time
                    self._checkpoint_due = time.monotonic() + CHECKPOINT_SECONDS
                    if interrupted.is_set():
                        self._writer.finish(batch.outcome())
                        raise KeyboardInterrupt
            update_timing()
