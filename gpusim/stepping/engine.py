"""What the loop asks of a backend."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from gpusim.core.arrays import Array
from gpusim.core.constants import NEVER, Status
from gpusim.crowd.state import Crowd, Snapshot
from gpusim.fields.routes import RouteTable


class HeadCount(NamedTuple):
    under_way: int
    broken: int
    waiting: int  # to be told where to go


class Engine(ABC):
    """Holds one batch of replicas and advances it."""

    @property
    def kernel_seconds(self) -> float | None:
        """Spent inside kernels so far; None if it has none."""
        return None

    def head_count(self) -> HeadCount:
        status = self.peek("status")
        which = status < Status.EVACUATED, status == Status.BROKEN, self.peek("start") >= NEVER
        return HeadCount(*(int(np.count_nonzero(mask)) for mask in which))

    def snapshot(self, replicas: int) -> Snapshot:
        """A copy of what a frame needs of the first replicas."""
        return self.read(slice(replicas))

    @abstractmethod
    def advance(self, first: int, stop: int) -> None:
        """Takes the steps numbered from `first` up to `stop`."""

    @abstractmethod
    def read(self, replicas: slice = slice(None)) -> Crowd:
        """A copy of the state."""

    @abstractmethod
    def peek(self, column: str) -> Array:
        """One column as [replica, slot], unordered and with empty slots: cheaper than `read`."""

    @abstractmethod
    def write(self, crowd: Crowd) -> None:
        """Replaces the state. People may enter or jump only before a step that sorts."""

    @abstractmethod
    def set_routes(self, routes: RouteTable) -> None: ...

    @abstractmethod
    def set_detours(self, layers: Array) -> None:
        """Replaces the changing fields of all replicas."""


class UnavailableError(Exception):
    """Why a backend cannot work on this machine, and what would make it."""


class FaultyError(UnavailableError):
    """A backend is installed, but fails."""
