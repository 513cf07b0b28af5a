"""The step in continuous space, as the one list of features that both engines walk."""

from dataclasses import make_dataclass

from gpusim.crowd.state import ModelState
from gpusim.stepping import move, steer
from gpusim.stepping.feature import Feature, NewBatch, Period, Threads, Turn
from gpusim.stepping.features import (
    account,
    escalators,
    exposure,
    gates,
    gauges,
    give_way,
    parties,
    sheets,
    water,
)


def _accelerate(turn: Turn) -> None:
    turn.velocity = turn.model.accelerate(turn.people, turn.pairs, turn.tables, turn.step)


_THE_MODEL = Feature(
    file=None,
    period=Period.STEP,
    stage=_accelerate,
    kernels={"accelerate": Threads.LANES},
    structs=lambda tables, model, _: {type(model).__name__: model.kernel_parameters(tables.dt)},
)
FEATURES = (
    sheets.FEATURE,
    steer.FEATURE,
    account.FEATURE,
    parties.FEATURE,
    exposure.FEATURE,
    water.FEATURE,
    gauges.FEATURE,
    give_way.FEATURE,
    _THE_MODEL,
    escalators.FEATURE,
    move.FEATURE,
    gates.FEATURE,
)
_STATES = tuple(feature.state for feature in FEATURES if feature.state)
WalkingState = make_dataclass("WalkingState", [], bases=_STATES)


def begin_walking(batch: NewBatch) -> ModelState:
    """The state of all features, which `Crowd.state_of` gives as that of any one."""
    parts = (vars(state.begin(batch)) for state in _STATES)
    return WalkingState(**{name: values for part in parts for name, values in part.items()})
