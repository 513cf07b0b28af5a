"""When the members of a group come, if they do so over time."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gpusim.core.arrays import Floats, Ints


@dataclass(frozen=True)
class Course:
    """A rate that is constant from each time on. The last holds for ever."""

    times: Floats  # s
    rates: Floats  # people/s

    @cached_property
    def _come_by(self) -> Floats:
        """People, by each of the times."""
        return np.r_[0, np.cumsum(np.diff(self.times) * self.rates[:-1])].round(6)

    @property
    def total(self) -> float:
        return np.inf if self.rates[-1] else float(self._come_by[-1])

    def _time_of(self, numbers: Floats) -> Floats:
        """By when that many have come."""
        flowing = np.flatnonzero(self.rates)
        at = flowing[np.searchsorted(self._come_by[flowing], numbers, "right") - 1]
        return self.times[at] + (numbers - self._come_by[at]) / self.rates[at]

    def evenly(self, count: int) -> Floats:
        return self._time_of(np.arange(count, dtype=float))

    def at_random(self, fractions: Floats) -> Floats:
        """A Poisson process, from [replica, member] of uniform numbers.

        Where the course ends, it is one that happens to bring just that many by then.
        """
        if self.rates[-1]:
            return self._time_of(np.cumsum(-np.log(fractions), axis=1, dtype=float))
        return self._time_of(np.sort(fractions, axis=1) * min(fractions.shape[1], self.total))


@dataclass(frozen=True)
class Alighting:
    """Where each member steps off a vehicle."""

    vehicle: int
    arrived: Floats  # s: when that did
    door: Ints
