"""`stay`: remaining in the building on purpose."""

import math
from typing import Annotated, ClassVar, Literal

from pydantic import BeforeValidator

from gpusim.behaviour.planner import Planner, Step
from gpusim.behaviour.stage import Look, Stage
from gpusim.behaviour.stages.heed import UntilAlarm
from gpusim.core.arrays import Ints
from gpusim.core.constants import NEVER, StageKind
from gpusim.core.errors import InputError


class Stay(Stage):
    """Only those who could not reach their place go on to the stage that follows."""

    kind = "stay"
    stands: ClassVar = True
    stays: ClassVar = True

    def begin(self, look: Look, who: Ints) -> None:
        who = who[look.crowd.under_way_among(who)]
        look.change(who, stage=StageKind.STAYING, sets_off=NEVER, ended=look.time)
        look.hold_spots(who, math.inf)


def _for_good(value: object) -> object:
    if value is not True:
        raise InputError("should be true, and lasts for good. To stand for a time, use `wait`.")
    return value


class StayStep(Step):
    stay: Annotated[Literal[True], BeforeValidator(_for_good)]

    def stage(self, planner: Planner, then: Stage) -> Stage:
        if not planner.heeds_alarm:
            return planner.add(Stay(), then)
        planner.warn(
            "`stay` lasts until the alarm. For those who remain, add `heeds_alarm: false`."
        )
        return planner.add(UntilAlarm(), then)
