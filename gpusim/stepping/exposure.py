"""What a fire does to each person, in NumPy: the counterpart of exposure.cu."""

from typing import NamedTuple

import numpy as np

from gpusim.core.arrays import Floats
from gpusim.core.constants import Fume, Status
from gpusim.fire.air import Fire, Window
from gpusim.fire.laws import dose_rate, heat_rate, smoke_pace
from gpusim.stepping.people import People
from gpusim.stepping.tables import StepTables, WalkingState


class Exposure(NamedTuple):
    """The struct of this name."""

    dose: Floats
    heat_dose: Floats
    dose_rate: Floats
    heat_rate: Floats
    thickest: Floats
    limit: Floats


def feel_fire(
    people: People, tables: StepTables, fire: Fire, window: Window, state: WalkingState, step: int
) -> None:
    who = np.flatnonzero(people.status == Status.ON_FOOT)
    me, x, y = (people.replica[who], people.id[who]), people.x[who], people.y[who]
    air = fire.air(window, tables.time(step), fire.grid.nearest(x, y))
    extinction, toxic, heat = air(Fume.EXTINCTION), dose_rate(air), heat_rate(air(Fume.TEMPERATURE))
    before, half = Exposure(*state.exposure[me].T), tables.look_period / 2 if step else 0
    now = Exposure(
        before.dose + half * (before.dose_rate + toxic),
        before.heat_dose + half * (before.heat_rate + heat),
        toxic,
        heat,
        np.maximum(before.thickest, extinction),
        before.limit,
    )
    state.exposure[me], fridolf = np.column_stack(now), fire.settings.speed == "fridolf"
    state.smoke_pace[me] = smoke_pace(np.maximum(extinction, 0), people.speed[who], fridolf=fridolf)
    state.last_there[me[0], fire.cells.nearest(x, y)] = step + 1
    fallen = who[np.maximum(now.dose, now.heat_dose) >= now.limit]
    people.status[fallen], people.end[fallen] = Status.INCAPACITATED, tables.time(step)
