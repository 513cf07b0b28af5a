"""Who is within reach of a fire or a flood, in NumPy: the counterpart of refuges.cuh."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from gpusim.core.arrays import Floats, Ints
from gpusim.core.constants import Condition, Presence, StageKind
from gpusim.crowd.state import Crowd, FloatsById
from gpusim.fields.refuges import Refuges
from gpusim.stepping.feature import FeatureState, NewBatch


@dataclass
class LeavingState(FeatureState):
    left_from: FloatsById  # [replica, id, xy]: where those who are leaving will be put

    @classmethod
    def begin(cls, batch: NewBatch) -> Self:
        return cls(np.zeros((*batch.crowd.x.shape, 2), np.float32))


def exposed(crowd: Crowd, refuges: Refuges, time: np.float32) -> tuple[Ints, Floats, Floats]:
    """Flat indices of all who are present and have not fallen yet, and their x and y."""
    in_the_open = np.isin(crowd.presence, [Presence.ON_FOOT, Presence.IMMOBILE])
    sheltered = (crowd.stage != StageKind.RIDING) & ~in_the_open
    who = np.flatnonzero((crowd.presence < Presence.EXPECTED) & (crowd.condition == Condition.WELL))
    until = refuges.exposed_until.take(crowd.goal.take(who), mode="clip")
    who = who[~sheltered.take(who) | (time <= until)]
    leaving = (crowd.presence.take(who) == Presence.LEAVING)[:, None]
    left_from = crowd.state_of(LeavingState).left_from.reshape(-1, 2)[who]
    x, y = np.where(leaving, left_from, np.c_[crowd.x.take(who), crowd.y.take(who)]).T
    return who, x, y


def settle(crowd: Crowd) -> None:
    """Puts those who are leaving where they will end, in a copy of an engine's state."""
    if (leaving := crowd.presence == Presence.LEAVING).any():
        stays = crowd.stage[leaving] == StageKind.STAYING
        crowd.presence[leaving] = np.where(stays, Presence.INSIDE, Presence.GONE)
        crowd.x[leaving], crowd.y[leaving] = crowd.state_of(LeavingState).left_from[leaving].T
