"""Steps, wherever they are: on a flight, in a zone, or in the aisle of a stand."""

from dataclasses import dataclass

import numpy as np

from gpusim.core.arrays import Floats
from gpusim.core.constants import CLIMBING, DESCENDING

USUAL_RISER, USUAL_TREAD = 0.178, 0.279  # m
STEEPEST_RAMP = 1 / 12  # rise over run, up to which an aisle has no steps


@dataclass(frozen=True)
class Steps:
    up: tuple[float, float]  # a unit vector
    pitch: float  # riser over tread
    speed_up: float | None = None  # m/s in plan, in place of what the pitch gives
    speed_down: float | None = None

    @classmethod
    def towards(cls, up: Floats, pitch: float, *speeds: float | None) -> "Steps":
        x, y = (np.asarray(up) / np.hypot(*up)).tolist()
        return cls((x, y), float(pitch), *speeds)


def steps_row(steps: Steps | None) -> tuple[float, ...]:
    """Struct Steps of steps.cuh."""
    if not steps:
        return 0, 0, 0, 0, 0
    return *steps.up, steps.pitch, steps.speed_up or 0, steps.speed_down or 0


def pace_on_steps(pitch: Floats | float, *, climbs: Floats | bool) -> Floats:
    """Speed in plan, over that on the level."""
    slowing = np.where(climbs, np.float32(CLIMBING), np.float32(DESCENDING))
    return 1 / (1 + slowing * pitch * np.sqrt(pitch))
