"""`wait`: standing for a while, or until a time. `delay` is a short way to it.

A wait's end is known when it begins. So the next stage begins at once, for that later time, and the
step holds the person until then.
"""

from collections.abc import Callable
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import BeforeValidator, model_validator

from gpusim.behaviour.planner import Planner, Step
from gpusim.behaviour.stage import Look, Stage
from gpusim.core.arrays import Floats, Ints
from gpusim.core.errors import InputError
from gpusim.core.quantities import RANGES
from gpusim.core.settings import NonNegative, Settings
from gpusim.crowd.delays import Delay


class Wait(Stage):
    kind = "wait"
    stands: ClassVar = True

    def __init__(self, ends: Callable[[Look, Ints], Floats]) -> None:
        """`ends` gives the time at which each of some people goes on."""
        self._ends = ends

    def begin(self, look: Look, who: Ints) -> None:
        ends = np.maximum(self._ends(look, who), look.began[who])
        look.change(who, sets_off=ends)
        look.hold_spots(who, ends)
        look.begin(self.then, who, ends)


class BeforeSettingOff(Wait):
    """The roster has drawn each one's delay into `sets_off`."""

    name = "delay"
    in_place: ClassVar = True

    def __init__(self) -> None:
        super().__init__(lambda look, who: look.began[who] + look.crowd.sets_off.take(who))


class Until(Settings):
    until: NonNegative  # s from the start of the run


def _time_or_duration(data: Any) -> Any:
    is_time = isinstance(data, dict) and "until" in data
    return (Until if is_time else Delay).model_validate(data)


class WaitStep(Step):
    wait: Annotated[Delay | Until, BeforeValidator(_time_or_duration)]

    @model_validator(mode="after")
    def _physical(self) -> Self:
        try:
            if isinstance(self.wait, Delay):
                self.wait.require_physical("delay")
        except InputError:
            raise InputError(
                f"should be from 0 to {RANGES['delay'][1]:g} seconds.", "wait"
            ) from None
        return self

    def stage(self, planner: Planner, then: Stage) -> Stage:
        wait, purpose = self.wait, planner.purpose

        def ends(look: Look, who: Ints) -> Floats:
            if isinstance(wait, Until):
                return np.full(len(who), wait.until)
            return look.began[who] + wait.sample("delay", look.scene.fractions(purpose, who))

        return planner.add(Wait(ends), then)
