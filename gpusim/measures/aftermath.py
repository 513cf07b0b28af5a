"""What a fire or a flood does to those who stay inside, after the last other person is out.

They stand still, so no steps are needed, and their stay does not prolong the run.
"""

import math

import numpy as np

from gpusim.core.arrays import Floats, Ints
from gpusim.core.constants import Condition, Fume, StageKind
from gpusim.crowd.state import Crowd
from gpusim.fire.air import Fire
from gpusim.fire.laws import dose_rate, heat_rate
from gpusim.plan.settings import USUAL_STAY
from gpusim.prepare.continuous_space import ContinuousSpace
from gpusim.processes.process import Clock
from gpusim.stepping.features.account import AccountState
from gpusim.stepping.features.exposure import Exposure, ExposureState
from gpusim.stepping.ground import underfoot

_AT_ONCE = 1_000_000  # values of all people and moments


def follow_up(
    crowd: Crowd, space: ContinuousSpace, clock: Clock, ends: Floats, spots: Floats
) -> Floats:
    """Changes the crowd, and gives [replica, id] of when each one's exposure ends, or NaN.

    `ends` is when each replica ended, and `spots` is [person, xy] of where people stay.
    """
    stays, ends = crowd.stage == StageKind.STAYING, ends[:, None]
    # A batch steps on for its slowest replica, which must not change the others.
    crowd.condition[stays & (crowd.fell > ends)] = Condition.WELL
    stays &= crowd.condition == Condition.WELL
    if (in_the_open := stays & ~crowd.in_refuge).any():
        crowd.x[in_the_open], crowd.y[in_the_open] = spots[in_the_open.ravel()].T
    in_refuge = space.refuges.exposed_until.take(crowd.goal, mode="clip")
    until = np.where(in_the_open, np.maximum(USUAL_STAY, ends), in_refuge).astype(float)
    until[~stays | (until < crowd.ended)] = np.nan
    who = np.flatnonzero(np.isfinite(until))
    drowns_at = np.maximum(_drowning_times(crowd, space, who), ends.take(who // crowd.x.shape[1]))
    if space.fire and len(who):
        _breathe(crowd, space.fire.fire, clock, who, np.minimum(until.take(who), drowns_at))
    drowns = (drowns_at <= until.take(who)) & (crowd.condition.take(who) == Condition.WELL)
    crowd.fall(who[drowns], Condition.DROWNED, drowns_at[drowns])
    return np.where(np.isfinite(until) & (crowd.condition != Condition.WELL), crowd.fell, until)


def _drowning_times(crowd: Crowd, space: ContinuousSpace, who: Ints) -> Floats:
    if not (space.ground and (flood := space.ground.flood)):
        return np.full(len(who), np.inf)
    height = underfoot(space.grid, space.ground, crowd.x.take(who), crowd.y.take(who))[0]
    spare = flood.lethal_depth - flood.depth(height.astype(float), 0)
    return spare / flood.rise if flood.rise > 0 else np.where(spare < 0, 0, np.inf)


def _breathe(crowd: Crowd, fire: Fire, clock: Clock, who: Ints, until: Floats) -> None:
    """Goes on as stepping/features/exposure.py does, from the last look of each one's replica."""
    period, rows = clock.look_every * clock.dt, who // crowd.x.shape[1]
    exposure = crowd.state_of(ExposureState).exposure.reshape(crowd.x.size, -1)
    state = Exposure(*exposure[who].astype(float).T)
    done = crowd.state_of(AccountState).last_look[rows, 0] // clock.look_every
    nodes, node_of = np.unique(
        fire.grid.nearest(crowd.x.take(who), crowd.y.take(who)), return_inverse=True
    )
    looks = np.arange(done.min() + 1, math.floor(until.max() / period + 1e-6) + 1)
    windows = np.maximum(np.searchsorted(fire.window_starts, looks * period, "right") - 1, 0)
    fell, window = np.full(len(who), np.inf), None
    for number in np.unique(windows).tolist():
        window, within = fire.window(number, window), looks[windows == number]
        for some in np.array_split(
            within, min(-(-len(within) * len(who) // _AT_ONCE), len(within))
        ):
            times = some[:, None] * period
            air, shape = fire.air(window, times, nodes), (len(some), len(nodes))
            toxic, heat, smoke = (
                np.broadcast_to(values, shape)[:, node_of]
                for values in (
                    dose_rate(air),
                    heat_rate(air(Fume.TEMPERATURE)),
                    air(Fume.EXTINCTION),
                )
            )
            counts = (some[:, None] > done) & (times <= until + 1e-6) & np.isinf(fell)
            doses = []
            for dose, rate, rates in (
                (state.dose, state.dose_rate, toxic),
                (state.heat_dose, state.heat_rate, heat),
            ):
                before = np.where(some[:, None] == done + 1, rate, np.vstack([rate, rates[:-1]]))
                doses.append(
                    np.vstack([dose, counts * period / 2 * (before + rates)]).cumsum(axis=0)[1:]
                )
                rate[:] = np.where(some[-1] > done, rates[-1], rate)
            is_over = (np.maximum(*doses) >= state.limit) & counts
            last = np.where(is_over.any(axis=0), is_over.argmax(axis=0), len(some) - 1)
            state.dose[:], state.heat_dose[:] = (dose[last, np.arange(len(who))] for dose in doses)
            is_there = counts & (np.arange(len(some))[:, None] <= last)
            state.thickest[:] = np.maximum(state.thickest, (smoke * is_there).max(axis=0))
            fell = np.where(is_over.any(axis=0), times[last, 0], fell)
    exposure[who] = np.column_stack(state)
    crowd.fall(who[np.isfinite(fell)], Condition.INCAPACITATED, fell[np.isfinite(fell)])
