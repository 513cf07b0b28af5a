"""When the alarm sounds and the vehicles call: the keys, and the times that follow from them."""

import math
from dataclasses import dataclass
from typing import Annotated, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from gpusim.core.arrays import Floats
from gpusim.core.errors import InputError
from gpusim.core.settings import NonNegative, Number, Positive, Settings
from gpusim.plan.plan import Plan

USUAL_EXTINCTION = 0.22  # 1/m outside a detector, by New Zealand's C/VM2 (second-hand)

_Detector = Annotated[tuple[Number, ...], Field(min_length=2, max_length=3)]  # x, y and perhaps z


class AlarmSettings(Settings):
    at: NonNegative | dict[str, NonNegative] | None = None  # s, or by floor
    detectors: Annotated[list[_Detector], Field(min_length=1, max_length=5000)] | None = None
    extinction: Positive | None = None  # 1/m

    other_names: ClassVar = {"time": "at", "floors": "at", "threshold": "extinction"}

    @model_validator(mode="after")
    def _has_a_cause(self) -> Self:
        if self.at is None and not self.detectors:
            raise InputError("needs a time or detectors. Add one, such as `at: 900`.")
        if self.extinction and not self.detectors:
            raise InputError("sets off detectors. Add those, or remove this.", "extinction")
        return self


@dataclass(frozen=True)
class Schedule:
    """It is the same in every replica."""

    alarms: dict[str, float]  # s, by floor; infinite if it never sounds, and empty without one
    calls: list[Floats]  # s, for each vehicle, with those that the alarm cancels

    @property
    def alarm(self) -> float:
        """The first."""
        return min(self.alarms.values(), default=math.inf)

    def calls_made(self, vehicle: int) -> Floats:
        return self.calls[vehicle][self.calls[vehicle] <= self.alarm]

    def alarm_at(self, plan: Plan, x: Floats, y: Floats) -> Floats:
        """A stair or a stand has the alarm of the floor that is nearest in height."""
        sheets, times = plan.sheets, np.array(list(self.alarms.values()))
        floors = np.array([sheets.floors[floor] for floor in self.alarms])
        heights = np.array([sheets.all[floor].z[0] for floor in floors])
        apart = np.abs(plan.locate(x, y).z[:, None] - heights)
        return times[np.where(sheets.sheet_at(x, y)[:, None] == floors, -1, apart).argmin(axis=1)]
