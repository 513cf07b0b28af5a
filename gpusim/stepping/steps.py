"""Walking on steps, wherever they are, in NumPy: the counterpart of steps.cuh."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from gpusim.core.arrays import Floats, Ints
from gpusim.core.constants import NEVER, SHALLOW_GAP, SHALLOW_PITCH, STEEPEST_USUAL
from gpusim.crowd.state import FloatsById, FloatsSetByHost
from gpusim.plan.steps import pace_on_steps
from gpusim.stepping.feature import FeatureState, NewBatch
from gpusim.stepping.people import People

_OF_TABLES = math.radians(30)  # the stair to which a population's speeds along the incline apply


@dataclass
class GaitState(FeatureState):
    """Empty on a plan with neither steps nor stairs."""

    # Metres a second: in plan if they were stated, and else what the pitch takes its share of.
    speed_up: FloatsSetByHost
    speed_down: FloatsSetByHost
    states_up: FloatsSetByHost  # 1 or 0
    states_down: FloatsSetByHost
    speed_ramp: FloatsById  # at most

    @classmethod
    def begin(cls, batch: NewBatch) -> Self:
        roster, keys = batch.roster, batch.keys
        if not (batch.plan.has_steps or batch.plan.stairways):
            return cls(*[batch.per_person(0, wanted=False)] * 5)
        level, speeds, stated = roster.drawn("speed", keys), [], []
        for name in ("speed_up", "speed_down"):
            given, is_stated = roster.drawn(name, keys), batch.per_person(0)
            for group in roster.groups:
                is_stated[:, group.ids] = name in group.kinds[0].stated
            usual = pace_on_steps(math.tan(_OF_TABLES), climbs=name == "speed_up")
            given = np.where(is_stated, given, given * math.cos(_OF_TABLES) / usual)
            speeds.append(np.where(np.isnan(given), level, given))
            stated.append(is_stated)
        speeds.append(np.nan_to_num(roster.drawn("speed_ramp", keys), nan=NEVER))
        # A party has the speeds of its slowest.
        up, down, ramp = (
            roster.shared_in_parties(speed.astype(np.float32), np.minimum, keys) for speed in speeds
        )
        return cls(up, down, stated[0], stated[1], ramp)


def take_steps(people: People, who: Ints, steps: Floats, pitch: Floats) -> None:
    """`steps` is a row of struct Steps for each, and `pitch` what it is under their feet."""
    up_x, up_y, _, given_up, given_down = steps.T
    state, me = people.crowd.state_of(GaitState), (people.replica[who], people.id[who])
    climbs = people.heading_x[who] * up_x + people.heading_y[who] * up_y > 0
    mine = np.where(climbs, state.speed_up[me], state.speed_down[me])
    given, pace = np.where(climbs, given_up, given_down), pace_on_steps(pitch, climbs=climbs)
    steeper = np.minimum(
        pace / pace_on_steps(np.full_like(pitch, STEEPEST_USUAL), climbs=climbs), 1
    )
    speed = np.where(
        np.where(climbs, state.states_up[me], state.states_down[me]) > 0,
        np.minimum(mine * steeper, np.where(given > 0, given, np.float32(NEVER))),
        np.where(given > 0, given, mine * pace),
    )
    people.pace[who] *= np.minimum(speed / people.speed[who], 1)
    people.climb[who] = np.where(climbs, 1, -1)
    people.spacing[who] = 1 + SHALLOW_GAP * np.maximum(SHALLOW_PITCH - pitch, 0)
