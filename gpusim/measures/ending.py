"""How a batch ended: a fate and a time for each person. Arrays are [replica, id]."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import Self

import numpy as np

from gpusim.behaviour.director import Director
from gpusim.behaviour.stations.lifts import Lifts
from gpusim.core.arrays import Floats, Ints, Mask
from gpusim.core.constants import Condition, Presence, StageKind
from gpusim.crowd.state import Crowd, History
from gpusim.measures.aftermath import follow_up
from gpusim.prepare.continuous_space import ContinuousSpace
from gpusim.prepare.run import PreparedRun


class Fate(IntEnum):
    """In lower case, these are the statuses of people.csv."""

    EVACUATED = 0  # out, or safe in a refuge
    INJURED = 1
    DROWNED = 2
    REMAINING = 3
    INCAPACITATED = 4
    STAYED = 5
    ABSENT = 6  # the alarm came first


@dataclass(frozen=True)
class Ending:
    prepared: PreparedRun
    replicas: Sequence[int]
    crowd: Crowd
    history: History
    director: Director
    step: int
    exposed_until: Floats  # s, of those who stayed where a fire or a flood reaches; else NaN

    @classmethod
    def of(
        cls,
        run: PreparedRun,
        replicas: Sequence[int],
        crowd: Crowd,
        history: History,
        director: Director,
        step: int,
    ) -> Self:
        until = np.broadcast_to(np.nan, crowd.x.shape)
        if isinstance(run.space, ContinuousSpace) and (crowd.stage == StageKind.STAYING).any():
            ends = np.where(
                crowd.under_way.any(axis=1),
                np.float32(step * run.settings.dt),
                crowd.ended.max(axis=1),
            )
            until = follow_up(crowd, run.space, run.space.clock(run.roster), ends, director.spots)
        return cls(run, replicas, crowd, history, director, step, until)

    @property
    def dt(self) -> float:
        return self.prepared.settings.dt

    @property
    def lifts(self) -> Lifts | None:
        return self.director.station(Lifts)

    @cached_property
    def fate(self) -> Ints:
        crowd, fate = self.crowd, np.full(self.crowd.x.shape, Fate.REMAINING, np.int8)
        fate[crowd.stage == StageKind.STAYING] = Fate.STAYED
        fate[(crowd.presence == Presence.GONE) | crowd.in_refuge] = Fate.EVACUATED
        fate[(crowd.presence == Presence.EXPECTED) & ~crowd.under_way] = Fate.ABSENT
        fate[(crowd.condition == Condition.BROKEN) | self.is_unfetched] = Fate.REMAINING
        for condition in (Condition.INJURED, Condition.DROWNED, Condition.INCAPACITATED):
            fate[crowd.condition == condition] = Fate[condition.name]
        return fate

    @cached_property
    def is_unfetched(self) -> Mask:
        """Those who still wait in a refuge for the staff of a rescue."""
        waits, rescue = np.zeros(self.crowd.x.shape, bool), self.prepared.settings.rescue
        if rescue and rescue.from_refuges:
            ids = self.prepared.roster.group(rescue.patients).ids
            waits[:, ids] = (self.crowd.in_refuge & (self.crowd.condition == Condition.WELL))[
                :, ids
            ]
        return waits

    @property
    def is_excused(self) -> Mask:
        """Those who stayed or never came, for whom no time waits."""
        return self.fate >= Fate.STAYED

    @property
    def has_fallen(self) -> Mask:
        return np.isin(self.fate, [Fate.INJURED, Fate.DROWNED, Fate.INCAPACITATED])

    @cached_property
    def end_steps(self) -> Floats:
        """When each stopped being under way, or the run did."""
        return np.where(
            self.crowd.under_way, self.step, np.rint(self.crowd.ended.astype(float) / self.dt)
        )

    @cached_property
    def ends(self) -> Floats:
        """The same in seconds, but for those who fell later."""
        fell = np.rint(self.crowd.fell.astype(float) / self.dt)
        return np.where(self.has_fallen, fell, self.end_steps) * self.dt

    @property
    def times(self) -> Floats:
        """When each got out or fell; NaN for the others."""
        return np.where(self.has_fallen | (self.fate == Fate.EVACUATED), self.ends, np.nan)

    @cached_property
    def left(self) -> Floats:
        """When each got out; NaN for the others."""
        return np.where(self.fate == Fate.EVACUATED, self.ends, np.nan)

    @property
    def cleared(self) -> Floats:
        """The same, but 0 for those who are excused."""
        return np.where(self.is_excused, 0, self.left)

    def crossed(self, line: int) -> Floats:
        """When each first did; NaN if it did not."""
        times = self.crowd.crossed[line]
        return np.where(times < 0, np.nan, times.astype(float))
