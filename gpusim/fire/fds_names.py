"""Tells from the name and unit of an FDS slice which fume it holds, and converts its values."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gpusim.core.arrays import Floats
from gpusim.core.constants import Fume

_MASS_EXTINCTION = 8700.0  # m²/kg of soot
_AIR = 28.97  # g/mol
_SHORTEST_SIGHT = 0.01  # m
_GASES = {  # with g/mol
    "CARBON MONOXIDE": (Fume.CO, 28.01),
    "CARBON DIOXIDE": (Fume.CO2, 44.01),
    "OXYGEN": (Fume.O2, 32.0),
    "HYDROGEN CYANIDE": (Fume.HCN, 27.03),
    "NITRIC OXIDE": (Fume.NO, 30.01),
    "NITROGEN DIOXIDE": (Fume.NO2, 46.01),
    "HYDROGEN CHLORIDE": (Fume.HCL, 36.46),
    "HYDROGEN BROMIDE": (Fume.HBR, 80.91),
    "HYDROGEN FLUORIDE": (Fume.HF, 20.01),
    "SULFUR DIOXIDE": (Fume.SO2, 64.07),
    "ACROLEIN": (Fume.ACROLEIN, 56.06),
    "FORMALDEHYDE": (Fume.FORMALDEHYDE, 30.03),
}
_FRACTIONS = {"mol/mol": 1, "kg/kg": 1, "ppm": 1e-6, "%": 0.01}
_DENSITIES = {"kg/m3": 1, "g/m3": 1e-3, "mg/m3": 1e-6}


class Meaning(NamedTuple):
    fume: Fume
    rank: int  # the lowest is the most direct
    convert: Callable[[Floats], Floats]  # may overwrite what it is given


def _times(factor: float) -> Callable[[Floats], Floats]:
    return lambda values: values if factor == 1 else np.multiply(values, np.float32(factor), values)


def meaning_of(quantity: str, unit: str, visibility_factor: float) -> Meaning | None:
    unit, smoke = unit.lower().replace("^", ""), quantity.removeprefix("SOOT ")
    if quantity == "TEMPERATURE" and unit == "c":
        return Meaning(Fume.TEMPERATURE, 0, _times(1))
    if smoke == "EXTINCTION COEFFICIENT":
        return Meaning(Fume.EXTINCTION, 0, _times(1))
    if smoke == "OPTICAL DENSITY":
        return Meaning(Fume.EXTINCTION, 1, _times(math.log(10)))
    if quantity == "SOOT DENSITY" and unit in _DENSITIES:
        return Meaning(Fume.EXTINCTION, 2, _times(_MASS_EXTINCTION * _DENSITIES[unit]))
    if smoke == "VISIBILITY":
        return Meaning(
            Fume.EXTINCTION, 3, lambda sight: visibility_factor / np.maximum(sight, _SHORTEST_SIGHT)
        )
    for gas, (fume, weight) in _GASES.items():
        scale = _FRACTIONS.get(unit, 0) * (100 if fume in (Fume.CO2, Fume.O2) else 1e6)
        # A slice's name is cut at 30 letters in its file, and by old versions in the list too.
        for rank, (form, factor) in enumerate((("VOLUME", 1), ("MASS", _AIR / weight))):
            if scale and quantity[:30].strip() == f"{gas} {form} FRACTION"[:30].strip():
                return Meaning(fume, rank, _times(scale * factor))
    return None
