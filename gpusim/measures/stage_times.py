"""What each person did, and from when to when: the rows of stages.csv."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from gpusim.behaviour.stations.alarm import Alarm
from gpusim.core.arrays import Floats, Ints, Mask
from gpusim.measures.ending import Ending, Fate


def _not_overtaken(person: Floats, start: Floats) -> Mask:
    """A stage that was noted ahead of its time never begins if an alarm comes first."""
    order = person.astype(np.int64) << 32 | start.astype(np.float32).view(np.uint32)
    return order <= np.minimum.accumulate(order[::-1])[::-1]


@dataclass(frozen=True)
class StageTimes:
    """A row for each stage that somebody began, in the order of people and then of time."""

    person: Ints  # flat, over replica and id
    stage: Ints  # its number; -1 for a stay in a refuge
    given_up: Mask
    start: Floats  # s
    end: Floats  # s; NaN if it had not ended

    @classmethod
    def of(cls, ending: Ending) -> Self:
        crowd, log = ending.crowd, ending.director.log
        sheltered = np.flatnonzero(crowd.in_refuge)
        stays = np.zeros((len(sheltered), 4), np.float32)
        stays[:, 0], stays[:, 1], stays[:, 2] = sheltered, -1, crowd.ended.take(sheltered)
        log = np.concatenate([log, stays])
        log = log[log[:, 0].argsort(kind="stable")]
        is_mark = log[:, 3] > 0  # it follows the entry of the stage that was given up
        given_up, log = np.r_[is_mark[1:], False][~is_mark], log[~is_mark]
        if ending.director.station(Alarm):
            kept = _not_overtaken(log[:, 0], log[:, 2])
            given_up, log = given_up[kept], log[kept]
        person, start = log[:, 0].astype(np.intp), log[:, 2]
        # A wait's successor is noted ahead of its time, which may never come.
        came = (start <= ending.ends.take(person) + ending.dt / 2) | (
            ending.fate.take(person) == Fate.STAYED
        )
        person, stage, given_up, start = (
            person[came],
            log[came, 1].astype(int),
            given_up[came],
            start[came],
        )
        is_last = np.r_[person[1:] != person[:-1], True][: len(person)]
        end = np.where(is_last, ending.times.take(person), np.roll(start, -1))
        end[(stage < 0) & ~ending.has_fallen.take(person)] = np.nan
        kept = is_last | given_up | (end > start)
        return cls(person[kept], stage[kept], given_up[kept], start[kept].astype(float), end[kept])

    def seconds_in(self, stages: list[int], ends: Floats) -> Floats:
        """[replica, id], up to each one's `ends`."""
        rows = np.isin(self.stage, stages)
        person = self.person[rows]
        seconds = np.maximum(np.fmin(self.end[rows], ends.take(person)) - self.start[rows], 0)
        return np.bincount(person, seconds, ends.size).astype(float).reshape(ends.shape)
