"""What smoke, heat and gases do to a person: the counterpart of laws.cuh. See docs/fire.md."""

from collections.abc import Callable

import numpy as np

from gpusim.core.arrays import Floats
from gpusim.core.constants import (
    FRESH_OXYGEN,
    GREATEST_AVERSION,
    HEAT_AVERSION,
    LARGEST_EXPONENT,
    LEAST_SMOKE_PACE,
    NOTICEABLE_HEAT,
    ROOM_TEMPERATURE,
    SMOKE_AVERSION,
    SMOKE_SLOWING,
    Fume,
)

Air = Callable[[Fume], Floats]  # at some places

GASES = [fume for fume in Fume if fume >= Fume.O2]  # those that give a dose by themselves
# ppm min
_LETHAL = {
    Fume.HCL: 114_000,
    Fume.HBR: 114_000,
    Fume.HF: 87_000,
    Fume.SO2: 12_000,
    Fume.NO2: 1900,
    Fume.ACROLEIN: 4500,
    Fume.FORMALDEHYDE: 22_500,
}


def fresh(fume: Fume) -> float:
    return {Fume.TEMPERATURE: ROOM_TEMPERATURE, Fume.O2: FRESH_OXYGEN}.get(fume, 0.0)


def smoke_pace(extinction: Floats, speed: Floats, *, fridolf: bool) -> Floats:
    """The factor on a free speed in m/s."""
    if not fridolf:
        return np.maximum(1 - SMOKE_SLOWING * extinction, LEAST_SMOKE_PACE)
    visibility = 2 / np.maximum(extinction, 1e-3)
    return np.minimum(np.maximum(speed - 0.34 * (3 - visibility), 0.2) / speed, 1)


def dose_rate(air: Air) -> Floats:
    """Purser's fractional effective dose, per second."""
    co2, o2, nox = air(Fume.CO2), air(Fume.O2), air(Fume.NO) + air(Fume.NO2)
    cyanide = (np.exp(np.clip((air(Fume.HCN) - nox) / 43, 0, LARGEST_EXPONENT)) - 1) / 220
    irritants = sum(air(fume) / lethal for fume, lethal in _LETHAL.items())
    breathing = np.where(co2 > 0, np.exp(0.1903 * co2 + 2.0004) / 7.1, 1)
    hypoxia = np.where(o2 < 20, np.exp(0.54 * (FRESH_OXYGEN - o2) - 8.13), 0)
    poisons = 2.764e-5 * np.maximum(air(Fume.CO), 0) ** 1.036 + cyanide + nox / 1500 + irritants
    return (poisons * breathing + hypoxia) / 60


def heat_rate(temperature: Floats) -> Floats:
    """ISO 13571's dose of convected heat for somebody clothed, per second."""
    return np.maximum(temperature, 0) ** 3.61 / (4.1e8 * 60)


def aversion(air: Air) -> Floats:
    """How many metres of clear air a route gives for one metre here."""
    heat = np.maximum(air(Fume.TEMPERATURE) - NOTICEABLE_HEAT, 0)
    smoke = np.maximum(air(Fume.EXTINCTION), 0)
    return np.minimum(1 + SMOKE_AVERSION * smoke + HEAT_AVERSION * heat, GREATEST_AVERSION)
