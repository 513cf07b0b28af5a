"""A quantity of a person: a number or a distribution."""

import math
from statistics import NormalDist
from typing import Any, Self

import numpy as np
from pydantic import model_serializer, model_validator

from gpusim.core.arrays import Floats
from gpusim.core.errors import InputError
from gpusim.core.settings import NonNegative, Number, Settings

_CUT = 3.0  # standard deviations
# What is physical, in metres, seconds and kilograms.
RANGES = {
    "speed": (0.05, 12.0),
    "speed_up": (0.05, 12.0),
    "speed_down": (0.05, 12.0),
    "radius": (0.02, 2.0),
    "mass": (1.0, 1000.0),
    "delay": (0.0, 1e7),
}


class Quantity(Settings):
    uniform: tuple[Number, Number] | None = None
    normal: tuple[Number, NonNegative] | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_number(cls, data: Any) -> Any:
        if isinstance(data, int | float) and not isinstance(data, bool) and abs(data) < 1e9:
            return {"uniform": (data, data)}
        if not isinstance(data, dict | Quantity):
            raise InputError(
                f"'{str(data)[:40]}' is not a quantity. Write a number (with a decimal point "
                "and no quotes), {uniform: [low, high]} or {normal: [mean, sd]}."
            )
        return data

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        self.one_of("uniform", "normal")
        if self.uniform and self.uniform[0] > self.uniform[1]:
            raise InputError("the low end is above the high end. Swap them.", "uniform")
        return self

    @model_serializer
    def _as_written(self) -> Any:
        if self.uniform:
            low, high = self.uniform
            return low if low == high else {"uniform": [low, high]}
        return {"normal": list(self.normal or ())}

    def require_physical(self, name: str) -> None:
        low, high = RANGES[name]
        for value in self.uniform or (self.normal or ())[:1]:
            if not low <= value <= high:
                raise InputError(
                    f"{value:g} is outside {low:g} to {high:g}. "
                    "Units are metres, seconds and kilograms.",
                    name,
                )

    def bounds(self, name: str) -> tuple[float, float]:
        if not self.normal:
            return self.uniform or (math.nan, math.nan)
        (mean, sd), (low, high) = self.normal, RANGES[name]
        return max(mean - _CUT * sd, low), min(mean + _CUT * sd, high)

    def sample(self, name: str, fractions: Floats) -> Floats:
        """The quantiles at `fractions`, so that the same draw ranks a person alike in any study."""
        low, high = self.bounds(name)
        if not self.normal or low == high:
            return low + (high - low) * fractions
        normal = NormalDist(*self.normal)  # SciPy's would add a third of a second to each start
        start, stop = normal.cdf(low), normal.cdf(high)
        return np.vectorize(normal.inv_cdf, [float])(start + (stop - start) * fractions)


def constant(value: float) -> Quantity:
    return Quantity(uniform=(value, value))


def widened(bounds: tuple[float, float], listed: Floats | None) -> tuple[float, float]:
    """The bounds of a group whose members may have values of their own; NaN for those without."""
    if listed is None:
        return bounds
    values = np.r_[listed, bounds if np.isnan(listed).any() else ()]
    return float(np.nanmin(values)), float(np.nanmax(values))
