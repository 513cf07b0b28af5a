"""The loop: blocks of steps on an engine, and the processes between them."""

import copy
from collections.abc import Sequence

import numpy as np

from gpusim.backends.choice import Backend, choose_backend
from gpusim.core.arrays import Array
from gpusim.core.errors import RunError
from gpusim.core.random import replica_keys
from gpusim.crowd.state import COLUMNS, Crowd, Status
from gpusim.processes.process import Shared
from gpusim.results.outcome import Outcome
from gpusim.scenario.scenario import Scenario
from gpusim.scenario.setup import Setup

_LAST_STRETCH = 10.0  # s before the end, over which those who are stuck are told from the rest
_BLOCK_WORK = 2_000_000  # agent-steps between two looks at whether anybody is left
_LONGEST_BLOCK = 100  # steps


class Batch:
    """Some replicas of a scenario, stepped together."""

    def __init__(self, setup: Setup, backend: Backend, replicas: Sequence[int]) -> None:
        self.setup, self.replicas, self.step = setup, replicas, 0
        settings = setup.settings
        keys = replica_keys(settings.run.seed, replicas)
        crowd = setup.roster.draw(keys)
        self.memory: dict[str, Array] = {
            "x0": crowd.x.copy(),
            "y0": crowd.y.copy(),
            "entered": np.where(crowd.status == Status.ON_FOOT, 0.0, np.nan),
        }
        shared = Shared(settings.dt, keys, copy.deepcopy(setup.book), self.memory)
        with setup.scenario._located():
            world, self._processes = setup.stage.prepare(setup.roster, shared, crowd)
        self.engine = backend.engine(settings.model, world, crowd)
        self.sort_every: int = world.sort_every
        self._late_step = setup.last_step - min(shared.steps(_LAST_STRETCH), setup.last_step // 2)
        self._block = int(np.clip(_BLOCK_WORK // crowd.x.size, 1, _LONGEST_BLOCK))
        self.under_way = crowd.x.size
        self._act()

    @property
    def time(self) -> float:
        return self.step * self.setup.settings.dt

    @property
    def ended(self) -> bool:
        return not self.under_way or self.step >= self.setup.last_step

    def advance(self, stop: int) -> None:
        """Steps until `stop`, whether or not anybody is left."""
        while self.step < stop:
            pauses = [process.next_step(self.step + 1) for process in self._processes]
            pause = int(
                min(stop, *pauses, self._late_step if self.step < self._late_step else stop)
            )
            self.engine.advance(self.step, pause)
            self.step = pause
            self._act()
        status = self.engine.peek("status")
        self.under_way = int(np.count_nonzero(status < Status.EVACUATED))
        if (status == Status.BROKEN).any():
            raise self._not_finite()

    def advance_block(self, stop: int | None = None) -> None:
        """A stretch short enough to stay responsive, ending at `stop` at the latest."""
        self.advance(
            min(self.step + self._block, self.setup.last_step, stop or self.setup.last_step)
        )

    def run(self) -> Outcome:
        while not self.ended:
            self.advance_block()
        return self.outcome()

    def _act(self) -> None:
        for process in self._processes:
            if process.next_step(self.step) == self.step:
                process.act(self.engine, self.step)
        if self.step == self._late_step:
            crowd = self.engine.read()
            self.memory |= {"x_late": crowd.x, "y_late": crowd.y, "time_late": np.array(self.time)}

    def _not_finite(self) -> RunError:
        crowd = self.engine.read()
        first = np.argmin(np.where(crowd.status == Status.BROKEN, crowd.end, np.inf))
        row, person = divmod(int(first), crowd.x.shape[1])
        group = self.setup.roster.groups[self.setup.roster.group_numbers()[person]].name
        return RunError(
            f"the velocity of person {person} (group {group}, replica {self.replicas[row]}) "
            f"stopped being finite at {crowd.end[row, person]:.6g} s, at "
            f"{self.setup.plan.place(crowd.points()[row, person])}. Weaken the model's forces, or "
            "shorten run.dt."
        )

    def read(self, replicas: slice = slice(None)) -> Crowd:
        crowd = self.engine.read(replicas)
        if (leaving := crowd.status == Status.LEAVING).any():
            crowd.status[leaving] = Status.EVACUATED
            crowd.x[leaving], crowd.y[leaving] = crowd.memory["left_from"][leaving].T
        for process in self._processes:
            process.complete(crowd, replicas)
        return crowd

    def outcome(self) -> Outcome:
        return Outcome(self.setup, self.replicas, self.read(), self.memory, self.step)

    def save(self) -> dict[str, Array]:
        """All state. Only before a step that sorts does `restore` then give the same run."""
        crowd = self.engine.read()
        return (
            {
                "step": np.array(self.step),
                "replicas": np.array(self.replicas),
                "crossed": crowd.crossed,
            }
            | {name: getattr(crowd, name) for name in COLUMNS}
            | {f"model.{name}": values for name, values in crowd.memory.items()}
            | {f"process.{name}": values for name, values in self.memory.items()}
        )

    def restore(self, saved: dict[str, Array]) -> None:
        def named(prefix: str) -> dict[str, Array]:
            return {
                name.removeprefix(prefix): values
                for name, values in saved.items()
                if name.startswith(prefix)
            }

        self.step = int(saved["step"])
        self.memory |= named("process.")
        self.engine.write(
            Crowd(**{name: saved[name] for name in (*COLUMNS, "crossed")}, memory=named("model."))
        )
        for process in self._processes:
            process.restore(self.engine, self.step)
        self.advance(self.step)


class Simulation:
    """One replica of a scenario, to be stepped by hand. Arrays have a row per person, by id."""

    def __init__(self, scenario: Scenario, *, replica: int = 0) -> None:
        setup = Setup(scenario)
        backend = choose_backend(setup.settings.run.backend, setup.settings.model)
        self._batch, self._backend = Batch(setup, backend, [replica]), backend.name

    def step(self, steps: int = 1) -> None:
        self._batch.advance(self._batch.step + steps)

    @property
    def backend(self) -> str:
        return self._backend

    @property
    def time(self) -> float:
        """In seconds."""
        return self._batch.time

    @property
    def finished(self) -> bool:
        """Whether nobody is on the way any more, or `run.max_time` has passed."""
        return self._batch.ended

    @property
    def positions(self) -> Array:
        """x and y in the plan's coordinates. Those who have left keep their last."""
        return self._batch.read().points()[0] + self._batch.setup.plan.origin

    @property
    def velocities(self) -> Array:
        crowd = self._batch.read()
        return np.column_stack([crowd.vx[0], crowd.vy[0]]).astype(float)

    @property
    def inside(self) -> Array:
        """Who has arrived and not yet left."""
        return ~np.isin(self._batch.read().status[0], [Status.PENDING, Status.EVACUATED])
