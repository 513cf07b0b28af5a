"""What a fire does to each person, in NumPy: the counterpart of exposure.cu."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from gpusim.core.arrays import Floats, Ints
from gpusim.core.constants import Condition, Fume
from gpusim.crowd.state import FloatsById
from gpusim.fire.laws import GASES, dose_rate, heat_rate, smoke_pace
from gpusim.stepping.feature import (
    Feature,
    FeatureState,
    NewBatch,
    Period,
    Sizes,
    Structs,
    Threads,
    Turn,
)
from gpusim.stepping.features.account import AccountState
from gpusim.stepping.model import ContinuousModel
from gpusim.stepping.refuges import exposed
from gpusim.stepping.tables import StepTables


class Exposure(NamedTuple):
    """The struct of this name."""

    dose: Floats
    heat_dose: Floats
    dose_rate: Floats
    heat_rate: Floats
    thickest: Floats
    limit: Floats
    has_gases: Floats  # 1 once it has been where there is data of them
    has_heat: Floats
    has_smoke: Floats


@dataclass
class ExposureState(FeatureState):
    """Empty without a fire."""

    exposure: FloatsById  # [replica, id, struct Exposure]
    smoke_pace: FloatsById
    last_there: Ints  # [replica, cell]: the last step with somebody in it, plus 1

    @classmethod
    def begin(cls, batch: NewBatch) -> Self:
        if not (fire := batch.fire):
            nothing = batch.per_person(0, wanted=False)
            return cls(nothing, nothing, batch.per_replica(0, np.int32))
        exposure = np.zeros((*batch.crowd.x.shape, len(Exposure._fields)), np.float32)
        limits = fire.settings.incapacitating_dose.sample(
            "incapacitating_dose", batch.roster.fractions("dose", batch.keys)
        )
        exposure[..., Exposure._fields.index("limit")] = limits
        return cls(exposure, batch.per_person(1), batch.per_replica(fire.cells.size, np.int32))


def feel_fire(turn: Turn) -> None:
    tables, fire, state = turn.tables, turn.tables.fire, turn.state(ExposureState)
    assert fire and turn.window
    crowd = turn.people.stored()
    who, x, y = exposed(crowd, tables.refuges, turn.time)
    # A replica that has ended stands still.
    goes_on = turn.state(AccountState).last_look[who // crowd.x.shape[1], 0] == turn.step
    who, x, y = who[goes_on], x[goes_on], y[goes_on]
    me, nodes = np.divmod(who, crowd.x.shape[1]), fire.grid.nearest(x, y)
    air = fire.air(turn.window, turn.time, nodes)
    extinction, toxic, heat = air(Fume.EXTINCTION), dose_rate(air), heat_rate(air(Fume.TEMPERATURE))
    before, half = Exposure(*state.exposure[me].T), tables.look_period / 2 if turn.step else 0
    now = Exposure(
        before.dose + half * (before.dose_rate + toxic),
        before.heat_dose + half * (before.heat_rate + heat),
        toxic,
        heat,
        np.maximum(before.thickest, extinction),
        before.limit,
        np.maximum(before.has_gases, fire.has_data(GASES, nodes)),
        np.maximum(before.has_heat, fire.has_data([Fume.TEMPERATURE], nodes)),
        np.maximum(before.has_smoke, fire.has_data([Fume.EXTINCTION], nodes)),
    )
    state.exposure[me], fridolf = np.column_stack(now), fire.settings.speed == "fridolf"
    state.smoke_pace[me] = smoke_pace(np.maximum(extinction, 0), crowd.speed[me], fridolf=fridolf)
    counts = crowd.stays[me] == 0
    state.last_there[me[0][counts], fire.cells.nearest(x[counts], y[counts])] = turn.step + 1
    falls = np.maximum(now.dose, now.heat_dose) >= now.limit
    turn.people.fall(who[falls], Condition.INCAPACITATED, turn.time)


def _structs(tables: StepTables, model: ContinuousModel, sizes: Sizes) -> Structs:
    if not (fire := tables.fire):
        return {}
    grid_alone = {"per_metre": 1 / fire.cells.spacing, "texture": None, "per_column": None}
    return {
        "Exposures": {
            "cells": vars(fire.cells) | grid_alone,
            "period": tables.look_period,
            "fridolf": fire.settings.speed == "fridolf",
        }
    }


FEATURE = Feature(
    file="features/exposure.cu",
    period=Period.LOOK,
    stage=feel_fire,
    kernels={"feel_fire": Threads.LANES},
    is_on=lambda tables, _: tables.fire is not None,
    structs=_structs,
    state=ExposureState,
)
