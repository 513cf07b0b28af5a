"""The loop: blocks of steps on an engine, and the processes between them."""

import time
from collections.abc import Sequence
from typing import Any

import numpy as np

from gpusim.backends.choice import Backend
from gpusim.behaviour.stations.lifts import Lifts
from gpusim.core.arrays import Array, Floats, Ints
from gpusim.core.checkpoint import arrays_in, refill
from gpusim.core.constants import Condition
from gpusim.core.errors import RunError
from gpusim.crowd.state import Crowd, Snapshot
from gpusim.measures.outcome import Outcome
from gpusim.prepare.run import PreparedRun
from gpusim.processes.process import Clock
from gpusim.stepping.refuges import settle

_LAST_STRETCH = 10.0  # s before the end, over which those who are stuck are told from the rest
_BLOCK_WORK = 2_000_000  # agent-steps between two looks at whether anybody is left
_LONGEST_BLOCK = 100  # steps


class Batch:
    """Some replicas of a scenario, stepped together."""

    def __init__(self, prepared: PreparedRun, backend: Backend, replicas: Sequence[int]) -> None:
        self.prepared, self.replicas, self.step = prepared, replicas, 0
        start, settings = prepared.start(replicas), prepared.settings
        crowd, self.history, self.processes = start.crowd, start.history, start.processes
        self.director = start.director
        self.engine = backend.engine(settings.model, start.tables, crowd)
        self.sort_every = start.tables.sort_every
        last_stretch = min(Clock(settings.dt).steps(_LAST_STRETCH), prepared.last_step // 2)
        self._late_step = prepared.last_step - last_stretch
        self._block = int(np.clip(_BLOCK_WORK // crowd.x.size, 1, _LONGEST_BLOCK))
        self.under_way, self._counted_at = crowd.x.size, 0
        self._advancing = 0.0  # s
        self._act()

    @property
    def time(self) -> float:
        return self.step * self.prepared.settings.dt

    @property
    def ended(self) -> bool:
        return not self.under_way or self.step >= self.prepared.last_step

    def advance(self, stop: int) -> None:
        """Steps until `stop`, whether or not anybody is left."""
        self._step_until(stop)
        self._count()

    def _step_until(self, stop: int) -> None:
        while self.step < stop:
            pauses = [process.next_step(self.step + 1) for process in self.processes]
            pause = int(
                min(stop, *pauses, self._late_step if self.step < self._late_step else stop)
            )
            started = time.perf_counter()
            self.engine.advance(self.step, pause)
            self._advancing += time.perf_counter() - started
            self.step = pause
            self._act()

    def _count(self) -> None:
        heads = self.engine.head_count()
        self.under_way, self._counted_at = heads.under_way, self.step
        if heads.broken:
            raise self._not_finite()

    def advance_block(self, stop: int | None = None) -> None:
        """A stretch short enough to stay responsive, ending at `stop` at the latest."""
        last = self.prepared.last_step
        self._step_until(min(self.step + self._block, last, stop or last))
        if self.step >= min(self._counted_at + self._block, last):
            self._count()

    @property
    def kernel_seconds(self) -> float:
        """For NumPy, all the time of its steps."""
        seconds = self.engine.kernel_seconds
        return self._advancing if seconds is None else seconds

    def run(self) -> Outcome:
        while not self.ended:
            self.advance_block()
        return self.outcome()

    def _act(self) -> None:
        for process in self.processes:
            if process.next_step(self.step) == self.step:
                process.act(self.engine, self.step)
        if self.step == self._late_step:
            crowd = self.engine.read()
            history = self.history
            history.late_x, history.late_y, history.late_time = crowd.x, crowd.y, self.time

    def _not_finite(self) -> RunError:
        crowd = self.engine.read()
        first = np.argmin(np.where(crowd.condition == Condition.BROKEN, crowd.fell, np.inf))
        row, person = divmod(int(first), crowd.x.shape[1])
        group = self.prepared.roster.names[self.prepared.roster.group_numbers()[person]]
        return RunError(
            f"the velocity of person {person} (group {group}, replica {self.replicas[row]}) "
            f"stopped being finite at {crowd.fell[row, person]:.6g} s, at "
            f"{self.prepared.plan.place(crowd.points()[row, person])}. Weaken the model's forces, "
            "or shorten run.dt."
        )

    def read(self, replicas: slice = slice(None)) -> Crowd:
        crowd = self.engine.read(replicas)
        settle(crowd)
        for process in self.processes:
            process.complete(crowd, replicas)
        return crowd

    def snapshot(self, replicas: int) -> Snapshot:
        """Of the first replicas. Those who are out are wherever they had walked to."""
        snapshot = self.engine.snapshot(replicas)
        for process in self.processes:
            process.complete(snapshot, slice(replicas))
        return snapshot

    def rides(self, replicas: int) -> tuple[Ints, Floats] | None:
        """Of the first replicas: who is in which lift, and how high."""
        lifts = self.director.station(Lifts)
        return lifts.riders(slice(replicas), self.time) if lifts else None

    def outcome(self) -> Outcome:
        self.director.settle(self.engine, self.step)
        return Outcome.of(
            self.prepared, self.replicas, self.read(), self.history, self.director, self.step
        )

    def _states(self, crowd: Crowd) -> dict[str, Any]:
        """Every dataclass that changes during a run, by its prefix in a checkpoint."""
        states = {f"{type(p).__name__}.": p.state for p in self.processes if p.state is not None}
        return {"crowd.": crowd, "history.": self.history} | states

    def save(self) -> dict[str, Array]:
        """All state. Only before a step that sorts does `restore` then give the same run."""
        for process in self.processes:
            process.fetch()
        saved = {"step": np.array(self.step), "replicas": np.array(self.replicas)}
        for prefix, state in self._states(self.engine.read()).items():
            saved |= arrays_in(state, prefix)
        return saved

    def restore(self, saved: dict[str, Array]) -> None:
        self.step, crowd = int(saved["step"]), self.engine.read()
        for prefix, state in self._states(crowd).items():
            refill(state, saved, prefix)
        self.engine.write(crowd)
        for process in self.processes:
            process.restore(self.engine, self.step)
        self.advance(self.step)
