"""What behaviour knows of one batch, and does not change."""

from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import shapely

from gpusim.behaviour.rescue_settings import RescueSettings
from gpusim.behaviour.schedule import Schedule
from gpusim.core.arrays import Floats, Ints, Vectors
from gpusim.crowd.roster import Roster
from gpusim.crowd.state import History
from gpusim.fields.routes import Routes, Target, Way
from gpusim.plan.plan import Plan
from gpusim.processes.process import Clock

Metres = Callable[[Floats], Floats]  # from each [point, xy]; infinite where no route leads
Heading = Callable[[Ints, Floats, Floats, float], Vectors]  # leg, x, y and time -> unit vector


@dataclass
class Scene:
    """A person is a flat index into [replica, id]."""

    plan: Plan
    routes: Routes
    roster: Roster
    keys: Ints  # [replica, 2], of the random numbers
    clock: Clock
    history: History
    metres_along: Callable[[Way], Metres]
    heading: Heading | None  # automata have none
    rescue: RescueSettings | None
    has_hazard: bool  # a fire or a flood, so that people may fall
    schedule: Schedule
    smoke: Callable[[float, Floats], Floats] | None  # time and [point, xy] -> extinction
    _metres: dict[tuple[Target, int], Metres] = field(default_factory=dict)
    _fractions: dict[str, Floats] = field(default_factory=dict)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.keys), self.roster.people

    @cached_property
    def leader(self) -> Ints:
        """The first member of each person's party."""
        if not self.roster.has_parties:
            return np.arange(len(self.keys) * self.roster.people)
        rows = np.arange(len(self.keys))[:, None] * self.roster.people
        return (self.roster.parties(self.keys)[..., 0] + rows).ravel()

    @cached_property
    def party_size(self) -> Ints:
        return np.bincount(self.leader)[self.leader]

    @property
    def look_period(self) -> float:
        return self.clock.look_every * self.clock.dt

    def fractions(self, purpose: str, who: Ints) -> Floats:
        """Uniform in (0, 1): the same at any time, and for all members of a party."""
        return self.own_fractions(purpose, self.leader[who])

    def own_fractions(self, purpose: str, who: Ints) -> Floats:
        """The same, but each member has its own."""
        if purpose not in self._fractions:
            self._fractions[purpose] = self.roster.fractions(purpose, self.keys).ravel()
        return self._fractions[purpose][who]

    @cached_property
    def _change_times(self) -> list[float]:
        return [0.0, *self.routes.change_times]

    def metres(self, target: Target, points: Floats, time: float) -> Floats:
        """To the nearest of its goals that has not closed, by doors and stairs as they are then."""
        era = bisect_right(self._change_times, time) - 1
        if (target, era) not in self._metres:
            way = self.routes.way(target, self._change_times[era])
            self._metres[target, era] = self.metres_along(way) if way.destinations else _nowhere
        metres = self._metres[target, era](points).astype(float)
        if not target.stairs:
            # Its field leads off steps, but whoever follows it is kept from any further ones.
            metres[shapely.contains_xy(self.plan.stepped, *points.T)] = np.inf
        return metres


def _nowhere(points: Floats) -> Floats:
    return np.full(len(points), np.inf)
