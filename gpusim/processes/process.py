"""A process acts between blocks of steps, on the host, in the same way for every backend."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

from gpusim.backends.engine import Engine
from gpusim.core.arrays import Array
from gpusim.crowd.state import Crowd
from gpusim.fields.routes import RouteBook


@dataclass
class Shared:
    """What the processes of one batch have in common."""

    dt: float
    keys: Array
    book: RouteBook
    # All that they remember from one call to the next, so that a checkpoint can hold it.
    memory: dict[str, Array]

    def steps(self, seconds: float) -> int:
        return max(1, round(seconds / self.dt))

    def first_step_at(self, time: float) -> int:
        return math.ceil(time / self.dt - 1e-6)


class Process(ABC):
    every: int  # steps

    def next_step(self, step: int) -> float:
        """The first step from `step` on before which it acts."""
        return -(-step // self.every) * self.every

    @abstractmethod
    def act(self, engine: Engine, step: int) -> None: ...

    def restore(self, engine: Engine, step: int) -> None:  # noqa: B027
        """Gives a new engine whatever it had set before `step`."""

    def complete(self, crowd: Crowd, replicas: slice) -> None:  # noqa: B027
        """Adds what the engine does not know to a copy of its state."""
