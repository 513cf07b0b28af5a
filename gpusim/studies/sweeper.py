"""Hands a study's missing batches to an executor, and stores what comes back."""

import time
from collections import Counter, deque
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import closing
from pathlib import Path
from typing import Any

from gpusim.core.errors import DeviceError, InputError, log
from gpusim.core.tables import write_rows
from gpusim.core.version import __version__
from gpusim.core.words import plural
from gpusim.measures.doubts import doubts
from gpusim.measures.statistics import replicas_wanted
from gpusim.prepare.run import BATCH_PEOPLE
from gpusim.results.folder import (
    FORMAT,
    claimed,
    drop_earlier,
    read_json,
    require_same_version,
    write_files,
    write_json,
)
from gpusim.scenario.differences import first_difference
from gpusim.scenario.document import Document
from gpusim.scenario.yaml_reader import dump_yaml
from gpusim.studies.design import Design
from gpusim.studies.executors import Executor, open_executor
from gpusim.studies.job import Job
from gpusim.studies.store import Batches, point_rows, run_rows

_JOBS_PER_SLOT = 4  # so that the workers end at about the same time

Progress = Callable[[int, int], None]  # runs done, and wanted


class Sweeper:
    def __init__(
        self, design: Design, executor: Executor, folder: Path, progress: Progress | None
    ) -> None:
        self._design, self._executor, self._folder, self._progress = (
            design,
            executor,
            folder,
            progress,
        )
        self._definition = design.definition(executor.backend) | {"gpusim": __version__}
        self._errors: dict[int, str] = {}
        self._queue: deque[tuple[int, range]] = deque()
        self._open: Counter[int] = Counter()  # jobs queued or running, by point
        self._wanted = [point.run.replicas for point in design.points]
        self._done, self._started = 0, time.perf_counter()

    def run(self, *, force: bool) -> None:
        with claimed(self._folder, force=force, resume=True):
            self._require_same_study()
            self._batches = Batches(self._folder, len(self._design.points))
            for warning in self._design.warnings:
                log.warning(warning)
            self._describe(complete=False)
            text = dump_yaml(self._design.written).encode()
            write_files(self._folder, self._design.inputs.files | {"scenario.yaml": text})
            try:
                self._work()
            except (KeyboardInterrupt, DeviceError):
                self._tabulate(complete=False)
                raise
            self._tabulate(complete=not self._errors)
            if not self._errors:
                drop_earlier(self._folder)

    def _require_same_study(self) -> None:
        difference = "it is a single run" if (self._folder / "summary.json").exists() else None
        difference = "it is a search" if (self._folder / "search.json").exists() else difference
        if (self._folder / "study.json").exists():
            stored = read_json(self._folder / "study.json")
            require_same_version(self._folder, stored)
            difference = first_difference(stored["definition"], self._definition)
        if difference:
            raise InputError(
                f"{self._folder} holds a different study: {difference}. "
                "Choose another folder, or replace it with --force."
            )

    def _work(self) -> None:
        slots = self._executor.slots
        share = max(1, sum(self._wanted) // (_JOBS_PER_SLOT * slots if slots > 1 else 1))
        self._sizes = [
            max(1, min(share, BATCH_PEOPLE[self._executor.backend] // point.people))
            for point in self._design.points
        ]
        for number in range(len(self._design.points)):
            self._done += len(self._batches.figures(number))
            self._enqueue(number)
        running: dict[Future[dict[str, Any]], int] = {}
        while self._queue or running:
            if self._progress:
                self._progress(self._done, sum(self._wanted))
            slots = self._executor.slots
            while self._queue and len(running) < slots:
                number, replicas = self._queue.popleft()
                if number not in self._errors:
                    running[self._executor.submit(self._job(number, replicas))] = number
            for future in wait(running, timeout=1, return_when=FIRST_COMPLETED).done:
                self._collect(running.pop(future), future)

    def _enqueue(self, number: int) -> None:
        run = self._design.points[number].run
        times = self._batches.first_times(number)
        self._wanted[number] = replicas_wanted(times, run.replicas, run.precision, run.max_replicas)
        parts: list[range] = []
        for replica in range(self._wanted[number]):
            if self._batches.has(number, replica):
                continue
            grows = parts and parts[-1].stop == replica and len(parts[-1]) < self._sizes[number]
            parts.append(range(parts.pop().start if grows else replica, replica + 1))
        self._queue += [(number, part) for part in parts]
        self._open[number] += len(parts)

    def _job(self, number: int, replicas: range) -> Job:
        point, executor = self._design.points[number], self._executor
        files = {name: self._design.inputs.files[name] for name in point.files}
        return Job(
            point.scenario, files, replicas, executor.backend, executor.threads, executor.sharing
        )

    def _collect(self, number: int, future: Future[dict[str, Any]]) -> None:
        try:
            batch = future.result()
        except Exception as error:  # each executor has its own for a worker that died
            self._executor.check()
            batch = {"error": f"its worker died ({type(error).__name__}), perhaps out of memory."}
        if batch.get("device_failed"):  # every later job there would fail too
            raise DeviceError(
                f"{batch['error']} What was done is kept, and the same command goes on."
            )
        if "error" in batch:
            if number not in self._errors:
                log.warning(
                    "The point %s failed: %s", self._design.points[number].point, batch["error"]
                )
            self._errors.setdefault(number, batch["error"])
            return
        self._batches.add(number, batch)
        self._done += len(batch["figures"])
        self._open[number] -= 1
        if not self._open[number]:
            self._enqueue(number)

    def _describe(self, *, complete: bool) -> list[dict[str, Any]]:
        design = self._design
        points = [
            {
                "labels": point.point.labels,
                "time_limit": point.time_limit,
                "error": self._errors.get(number),
            }
            for number, point in enumerate(design.points)
        ]
        late = sum(row["timed_out"] for n in range(len(points)) for row in self._batches.figures(n))
        warnings = list(design.warnings)
        warnings += doubts([row for n in range(len(points)) for row in self._batches.figures(n)])
        if late:
            warnings.append(
                f"Time ran out in {plural(late, 'run')}. A point with such a run has no mean time."
            )
        description = {
            "format": FORMAT,
            "gpusim": __version__,
            "name": design.name,
            "backend": self._executor.backend,
            "seed": design.settings.run.seed,
            "complete": complete,
            "timed_out": late,
            "warnings": warnings,
            "timing": self._batches.timing | {"wall_s": time.perf_counter() - self._started},
            "definition": self._definition,
            "points": points,
        }
        write_json(self._folder / "study.json", description)
        return points

    def _tabulate(self, *, complete: bool) -> None:
        points = self._describe(complete=False)
        write_rows(self._folder / "runs.csv", run_rows(points, self._batches))
        write_rows(self._folder / "summary.csv", point_rows(points, self._batches))
        self._describe(complete=complete)


def run_study(
    scenario: Document,
    folder: Path,
    workers: int | None,
    scheduler: str | None,
    *,
    force: bool,
    progress: Progress | None = None,
) -> int:
    """Gives how many of its warnings it has logged: those that were known before it ran."""
    design = Design(scenario)
    run, model = design.settings.run, design.settings.model
    people = max(point.people for point in design.points)
    with closing(open_executor(run.backend, model, workers, scheduler, people)) as executor:
        Sweeper(design, executor, folder, progress).run(force=force)
    return len(design.warnings)
