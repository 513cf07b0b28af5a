"""Runs the candidates of a search, and keeps every finished batch.

A search decides only from the figures of whole requests. So it asks for the same ones on any
workers, and after a kill it finds them on disk.
"""

import hashlib
import json
import math
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from gpusim.core.errors import InputError, RunError, log
from gpusim.core.expressions import Scope, UnknownNameError
from gpusim.core.files import write_whole
from gpusim.measures.safety import Safety
from gpusim.measures.statistics import summarise
from gpusim.results.result import flatten
from gpusim.scenario.document import Document
from gpusim.scenario.inputs import Inputs
from gpusim.scenario.sweep import Point
from gpusim.studies.executors import Executor
from gpusim.studies.job import Job

FRESH = 1_000_000  # the number of the first replica that no candidate was chosen by
_LARGEST_JOB = 50  # replicas, so that a kill loses little and progress shows


@dataclass(eq=False)
class Candidate:
    values: dict[str, Any]
    document: Document | None = None
    error: str | None = None  # why it is passed over
    figures: dict[int, dict[str, Any]] = field(default_factory=dict)  # by replica
    warnings: list[str] = field(default_factory=list)
    asked: int = 0  # how many of the shared replicas it was judged by

    def __str__(self) -> str:
        return ", ".join(f"{key} = {value}" for key, value in self.values.items())

    @property
    def stem(self) -> str:
        return hashlib.sha256(json.dumps(self.values).encode()).hexdigest()[:16]

    def statistics(self, replicas: range) -> dict[str, Any]:
        assert self.document
        return summarise([self.figures[n] for n in replicas], self.document.settings.time_limit)

    def safety(self, replicas: range) -> Safety:
        return Safety.of(flatten(self.statistics(replicas)))

    def scope(self, replicas: range | None = None) -> Scope:
        """What a constraint may name. A figure that is unknown counts as infinite."""
        assert self.document
        columns = flatten(self.statistics(replicas)) if replicas else {}
        known = {name: math.inf if value is None else value for name, value in columns.items()}
        return Scope(known | self.document.variables.values | self.values)


class Candidates:
    def __init__(
        self, scenario: Document, executor: Executor, folder: Path, show: Callable[[str], None]
    ) -> None:
        self._scenario, self._executor, self._show = scenario, executor, show
        self._folder, self._inputs = folder / "batches", Inputs()
        self.tried: dict[str, Candidate] = {}
        self.runs = 0

    def get(self, values: dict[str, Any], more: dict[str, Any] | None = None) -> Candidate:
        """`more` are changes that follow from the search itself."""
        if (candidate := Candidate(values)).stem in self.tried:
            return self.tried[candidate.stem]
        self.tried[candidate.stem] = candidate
        try:
            candidate.document = self._scenario.at(Point({}, values | (more or {})))
        except InputError as error:
            candidate.error = str(error)
            return candidate
        if broken := self.broken_constraint(candidate):
            candidate.error = f"it is not so that {broken}"
        for path in sorted(self._folder.glob(f"{candidate.stem}-*.json")):
            try:
                self._note(candidate, json.loads(path.read_bytes()))
            except (ValueError, LookupError, TypeError):
                log.warning("%s is damaged, so its replicas count as not run.", path)
        return candidate

    def broken_constraint(self, candidate: Candidate, replicas: range | None = None) -> str | None:
        """Without `replicas`, those that name a result are left for later."""
        search, scope = self._scenario.settings.search, candidate.scope(replicas)
        for number, text in enumerate(search.such_that if search else ()):
            with self._scenario.located():
                try:
                    if not scope.evaluate(text):
                        return text
                except InputError as error:
                    if replicas or not isinstance(error, UnknownNameError):
                        raise InputError(str(error), "search", "such_that", number) from None
        return None

    def _note(self, candidate: Candidate, batch: dict[str, Any]) -> None:
        candidate.figures |= {replica["replica"]: replica for replica in batch["figures"]}
        candidate.warnings, self.runs = batch["warnings"], self.runs + len(batch["figures"])

    def _jobs(self, candidate: Candidate, replicas: range, parts: int) -> list[Job]:
        assert candidate.document
        scenario, executor = candidate.document.resolved(self._inputs), self._executor
        files = {name: self._inputs.files[name] for name in self._inputs.named_in(scenario)}
        size, ranges = min(math.ceil(len(replicas) / parts), _LARGEST_JOB), list[range]()
        for replica in (n for n in replicas if n not in candidate.figures):
            grows = ranges and ranges[-1].stop == replica and len(ranges[-1]) < size
            ranges.append(range(ranges.pop().start if grows else replica, replica + 1))
        common = executor.backend, executor.threads, executor.sharing
        return [Job(scenario, files, part, *common) for part in ranges]

    def run(self, candidates: Sequence[Candidate], replicas: range) -> None:
        """Afterwards each has those replicas, or an error."""
        valid = [candidate for candidate in dict.fromkeys(candidates) if not candidate.error]
        parts = math.ceil(self._executor.slots / max(len(valid), 1))
        queue = deque(
            (candidate, job)
            for candidate in valid
            for job in self._jobs(candidate, replicas, parts)
        )
        running: dict[Future[dict[str, Any]], Candidate] = {}
        while queue or running:
            while queue and len(running) < self._executor.slots:
                candidate, job = queue.popleft()
                doing = "confirming" if replicas.start >= FRESH else "trying"
                self._show(f"{self.runs:,} runs; {doing} {candidate}")
                running[self._executor.submit(job)] = candidate
            for future in wait(running, timeout=1, return_when=FIRST_COMPLETED).done:
                self._collect(running.pop(future), future)
        for candidate in valid if replicas.start < FRESH else ():
            candidate.asked = 0 if candidate.error else max(candidate.asked, replicas.stop)

    def _collect(self, candidate: Candidate, future: Future[dict[str, Any]]) -> None:
        try:
            batch = future.result()
        except Exception as error:  # each executor has its own for a worker that died
            self._executor.check()
            batch = {"error": f"its worker died ({type(error).__name__}), perhaps out of memory."}
        if batch.get("is_invalid"):
            candidate.error = batch["error"]
        elif "error" in batch:  # passing it over would change the answer
            raise RunError(f"{candidate} failed: {batch['error']} The same command goes on.")
        else:
            self._folder.mkdir(exist_ok=True)
            name = f"{candidate.stem}-{batch['figures'][0]['replica']:07d}.json"
            write_whole(self._folder / name, json.dumps(batch))
            self._note(candidate, batch)


@dataclass(frozen=True)
class Answer:
    best: Candidate | None
    fresh: range  # the replicas that confirm it
    notes: list[str]
    figures: dict[str, Any] = field(default_factory=dict)  # for search.json
