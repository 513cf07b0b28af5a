"""What the loop asks of a backend."""

from typing import Protocol

from gpusim.core.arrays import Array
from gpusim.crowd.state import Crowd
from gpusim.fields.routes import RouteTable


class Engine(Protocol):
    """Holds one batch of replicas and advances it."""

    def advance(self, first: int, stop: int) -> None:
        """Takes the steps numbered from `first` up to `stop`."""

    def read(self, replicas: slice = slice(None)) -> Crowd:
        """A copy of the state."""

    def peek(self, column: str) -> Array:
        """One column as [replica, slot], unordered and with empty slots: cheaper than `read`."""

    def write(self, crowd: Crowd) -> None:
        """Replaces the state. People may enter or jump only before a step that sorts."""

    def set_routes(self, routes: RouteTable) -> None: ...

    def set_detours(self, layers: Array) -> None:
        """Replaces the changing fields of all replicas."""


class UnavailableError(Exception):
    """Why a backend cannot work on this machine, and what would make it."""
