"""What the loop asks of a backend."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np
import scipy

from gpusim.core.arrays import Array, Floats, Ints, Mask
from gpusim.core.constants import Condition, News, Presence, StageKind
from gpusim.crowd.state import Crowd, Snapshot
from gpusim.fields.doors import Doors
from gpusim.fields.routes import RouteTable
from gpusim.fire.air import Window

_APART = 100.0  # m between replicas along a third axis, so that one tree serves them all


class HeadCount(NamedTuple):
    under_way: int
    broken: int


class Engine(ABC):
    """Holds one batch of replicas and advances it."""

    @property
    def kernel_seconds(self) -> float | None:
        """Spent inside kernels so far; None if it has none."""
        return None

    def head_count(self) -> HeadCount:
        condition = self.peek("condition")
        under_way = (self.peek("stage") < StageKind.STAYING) & (condition == Condition.WELL)
        return HeadCount(int(under_way.sum()), int((condition == Condition.BROKEN).sum()))

    def ended_replicas(self) -> Mask:
        """It reads a column of everybody, so it is for rare use."""
        is_well = self.peek("condition") == Condition.WELL
        return ~((self.peek("stage") < StageKind.STAYING) & is_well).any(axis=1)

    def newsworthy(self, wanted: News) -> Ints:
        """The rising flat indices of those who have any such news."""
        return np.flatnonzero(self.peek("news") & wanted.value)

    def snapshot(self, replicas: int) -> Snapshot:
        """A copy of what a frame needs of the first replicas."""
        return Snapshot.of(self.read(slice(replicas)))

    def fetch(self, crowd: Crowd, who: Ints) -> None:
        """Brings a few people up to date in an earlier `read`. `who` are rising flat indices."""
        crowd.adopt(self.read(), who)

    def update(self, crowd: Crowd, who: Ints) -> None:
        """As `write`, but only for those people, who must have been fetched in this step."""
        whole = self.read()
        whole.adopt(crowd, who)
        self.write(whole)

    def has_room(self, rows: Ints, places: Floats, radii: Floats) -> Mask:
        """Whether a body would touch nobody at each place [xy] of the replica in `rows`."""
        crowd = self.read()
        bodies = np.flatnonzero(
            (crowd.presence == Presence.ON_FOOT) | (crowd.condition == Condition.INJURED)
        )
        if not len(bodies):
            return np.ones(len(rows), bool)
        apart = bodies // crowd.x.shape[1] * _APART
        tree = scipy.spatial.KDTree(
            np.column_stack([crowd.x.take(bodies), crowd.y.take(bodies), apart]),
            balanced_tree=False,
        )
        distance, nearest = tree.query(np.column_stack([places, rows * _APART]), k=4)
        theirs = crowd.radius.take(bodies.take(nearest, mode="clip"))
        return np.all(distance >= theirs + radii[:, None], axis=1)

    def set_doors(self, doors: Doors) -> None:  # noqa: B027
        """Only engines in continuous space have any that change."""

    def poke(self, name: str, values: Array) -> None:
        """Replaces an array of the model's state that is not by id."""
        raise NotImplementedError

    def set_fire(self, window: Window) -> None:
        """Replaces the frames at hand. Only engines in continuous space take any."""
        raise NotImplementedError

    @abstractmethod
    def advance(self, first: int, stop: int) -> None:
        """Takes the steps numbered from `first` up to `stop`."""

    @abstractmethod
    def read(self, replicas: slice = slice(None)) -> Crowd:
        """A copy of the state."""

    @abstractmethod
    def peek(self, name: str) -> Array:
        """One record as [replica, id], or one array of the model's state: cheaper than `read`."""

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
