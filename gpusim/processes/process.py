"""A process acts between blocks of steps, on the host, in the same way for every backend."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

from gpusim.crowd.state import Poses
from gpusim.stepping.engine import Engine
from gpusim.stepping.tables import look_every


@dataclass(frozen=True)
class Clock:
    """Converts between seconds and steps."""

    dt: float  # s
    sort_every: int = 1  # steps; people may enter or jump only before a step that sorts

    def steps(self, seconds: float) -> int:
        return max(1, round(seconds / self.dt))

    def period(self, seconds: float) -> int:
        """About that long, in steps, for a process that changes people."""
        return -(-self.steps(seconds) // self.sort_every) * self.sort_every

    @property
    def look_every(self) -> int:
        return look_every(self.dt, self.sort_every)

    def first_step_at(self, time: float) -> int:
        return math.ceil(time / self.dt - 1e-6)


class Process(ABC):
    every: int  # steps
    # A dataclass with all that it remembers from one call to the next; checkpoints save its fields.
    state: Any = None

    def next_step(self, step: int) -> float:
        """The first step from `step` on before which it acts."""
        return -(-step // self.every) * self.every

    @abstractmethod
    def act(self, engine: Engine, step: int) -> None: ...

    def fetch(self) -> None:  # noqa: B027
        """Brings `state` up to date, if a device holds it."""

    def restore(self, engine: Engine, step: int) -> None:  # noqa: B027
        """Gives a new engine whatever it had set before `step`."""

    def complete(self, crowd: Poses, replicas: slice) -> None:  # noqa: B027
        """Adds what the engine does not know to a copy of its state."""
