"""A quantity that differs from person to person: a number or a distribution."""

import math
from functools import lru_cache
from statistics import NormalDist
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_serializer, model_validator

from gpusim.core import laws
from gpusim.core.arrays import Floats
from gpusim.core.errors import InputError
from gpusim.core.expressions import computed
from gpusim.core.settings import NonNegative, Number, Positive, Settings

_CUT = 3.0  # standard deviations
_TAIL = 0.00135  # the share of a normal distribution beyond that
_FIRST_TO_LAST = 4.6527  # standard deviations from the 1st percentile to the 99th
_LEAST_SHARE = 1e-6
_FORMS = (
    *("uniform", "normal", "lognormal", "exponential", "weibull", "gamma", "triangular"),
    "percentiles",
)
_WHOLE_TAIL = ("delay", "service_time")  # the longest of these set the time
_SAMPLES = 4096  # that a mean is taken over
_Shape = Annotated[Positive, Field(ge=0.05, le=1e4)]
_Spread = Annotated[Positive, Field(le=10)]
# What is physical, in metres, seconds and kilograms.
RANGES = {
    "speed": (0.05, 12.0),
    "speed_up": (0.05, 12.0),
    "speed_down": (0.05, 12.0),
    "speed_ramp": (0.05, 12.0),
    "radius": (0.02, 2.0),
    "mass": (1.0, 1000.0),
    "delay": (0.0, 1e7),
    "service_time": (0.0, 1e5),
    "notices": (1e-4, 100.0),
    "party": (1.0, 50.0),
    "familiar_detour": (0.0, 1e5),
    "incapacitating_dose": (1e-3, 1e6),
}


class Quantity(Settings):
    uniform: tuple[Number, Number] | None = None
    normal: tuple[Number, NonNegative] | None = None
    lognormal: tuple[Annotated[Number, Field(ge=-30, le=30)], _Spread] | None = None  # mu, sigma
    exponential: Positive | None = None  # mean
    weibull: tuple[Positive, _Shape] | None = None  # scale, shape
    gamma: tuple[_Shape, Positive] | None = None  # shape, scale
    triangular: tuple[Number, Number, Number] | None = None  # low, mode, high
    percentiles: tuple[Positive, Positive] | None = None  # the 1st and the 99th of a log-normal
    plus: Number | None = None
    min: Number | None = None  # these two cut the sum
    max: Number | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_number(cls, data: Any) -> Any:
        data = computed(data)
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
        form = self.one_of(*_FORMS)
        values = np.ravel(getattr(self, form)).tolist()
        if form == "uniform" and values != sorted(values):
            raise InputError("the low end is above the high end. Swap them.", form)
        if form in ("triangular", "percentiles") and (
            values != sorted(values) or values[0] == values[-1]
        ):
            raise InputError("should rise from first to last. Put them in order.", form)
        if self.given("min", "max"):
            low, high = self._cut_to(-math.inf, math.inf, 0)
            if low > high or (low < high and np.ptp(self._shares(low, high)) < _LEAST_SHARE):
                raise InputError(
                    "leaves next to nothing of the distribution. min and max cut the value after "
                    "`plus` is added: widen them.",
                    self.given("min", "max")[-1],
                )
        return self

    @model_serializer
    def _as_written(self) -> Any:
        keys = {key: getattr(self, key) for key in self.given(*Quantity.model_fields)}
        if self.uniform and self.uniform[0] == self.uniform[1] and len(keys) == 1:
            return self.uniform[0]
        return {
            key: list(value) if isinstance(value, tuple) else value for key, value in keys.items()
        }

    def _skewed(self) -> laws.Law:
        shift = self.plus or 0
        if self.exponential:
            return laws.weibull(shift, self.exponential, 1)
        if self.weibull:
            return laws.weibull(shift, *self.weibull)
        if self.gamma:
            return laws.gamma(shift, *self.gamma)
        if self.triangular:
            return laws.triangular(*(corner + shift for corner in self.triangular))
        first, last = np.log(self.percentiles or (1, 1))
        mu, sigma = self.lognormal or ((first + last) / 2, (last - first) / _FIRST_TO_LAST)
        return laws.lognormal(shift, mu, sigma)

    def _normal(self) -> NormalDist:
        mean, sd = self.normal or (0, 0)
        return NormalDist(mean + (self.plus or 0), sd)

    def _shares(self, low: float, high: float) -> tuple[float, float]:
        """Of the uncut distribution, below each."""
        if self.uniform:
            return 0, (high - low) / (self.uniform[1] - self.uniform[0])
        law = self._normal() if self.normal else self._skewed()
        return law.cdf(low), law.cdf(high)

    def _cut_to(self, least: float, most: float, tail: float) -> tuple[float, float]:
        """`tail` is the share of a skewed distribution's upper end that is left out."""
        if self.uniform:
            low, high = np.add(self.uniform, self.plus or 0)
        elif self.normal:
            low, high = self._normal().mean + np.array([-_CUT, _CUT]) * self.normal[1]
        else:
            last = 1 if self.max or self.triangular else 1 - tail
            low, high = self._skewed().quantile(np.array([0.0, last]))
        low = max(low, least, -math.inf if self.min is None else self.min)
        return float(low), float(min(high, most, math.inf if self.max is None else self.max))

    def require_physical(self, name: str, key: str | None = None) -> None:
        """`key` is that of the scenario, if it is not `name`."""
        low, high = RANGES[name]
        ends = self._cut_to(-math.inf, math.inf, 0)
        if self.normal:
            ends = (np.clip(self._normal().mean, *ends),) * 2
        elif not (self.uniform or self.triangular):
            ends = (float(np.clip(self._skewed().quantile(np.array(0.5)), *ends)),) * 2
        for value in ends:
            if not low <= value <= high:
                raise InputError(
                    f"{value:g} is outside {low:g} to {high:g}. "
                    "Units are metres, seconds and kilograms.",
                    key or name,
                )

    def bounds(self, name: str) -> tuple[float, float]:
        return self._cut_to(*RANGES[name], 0 if name in _WHOLE_TAIL else _TAIL)

    def means(self, name: str, parts: int) -> Floats:
        """Of that many equally likely parts of it, from the lowest up."""
        return self.sample(name, (np.arange(_SAMPLES) + 0.5) / _SAMPLES).reshape(parts, -1).mean(1)

    def mean(self, name: str) -> float:
        return _mean(self, name)

    def sample(self, name: str, fractions: Floats) -> Floats:
        """The quantiles at `fractions`, so that the same draw ranks a person alike in any study."""
        low, high = self.bounds(name)
        if self.uniform or low == high:
            return low + (high - low) * fractions
        start, stop = self._shares(low, high)
        quantile = (
            np.vectorize(self._normal().inv_cdf, [float])
            if self.normal
            else self._skewed().quantile
        )
        return quantile(start + (stop - start) * fractions)


@lru_cache(256)
def _mean(quantity: Quantity, name: str) -> float:
    return float(quantity.means(name, 1)[0])


def constant(value: float) -> Quantity:
    return Quantity(uniform=(value, value))


def widened(bounds: tuple[float, float], listed: Floats | None) -> tuple[float, float]:
    """The bounds of a group whose members may have values of their own; NaN for those without."""
    if listed is None:
        return bounds
    values = np.r_[listed, bounds if np.isnan(listed).any() else ()]
    return float(np.nanmin(values)), float(np.nanmax(values))
