"""The skewed distributions of quantities. Importing scipy.stats for them would take a second."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy

from gpusim.core.arrays import Floats


@dataclass(frozen=True)
class Law:
    """The distribution of `start` + `scale` times a standard variable, which is not negative."""

    start: float
    scale: float
    standard_cdf: Callable[[Floats], Floats]
    standard_quantile: Callable[[Floats], Floats]

    def cdf(self, value: float) -> float:
        with np.errstate(divide="ignore", over="ignore"):
            return float(self.standard_cdf(np.maximum((value - self.start) / self.scale, 0)))

    def quantile(self, shares: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return self.start + self.scale * self.standard_quantile(shares)


def weibull(start: float, scale: float, shape: float) -> Law:
    return Law(
        start, scale, lambda x: -np.expm1(-(x**shape)), lambda p: (-np.log1p(-p)) ** (1 / shape)
    )


def gamma(start: float, shape: float, scale: float) -> Law:
    return Law(
        start,
        scale,
        lambda x: scipy.special.gammainc(shape, x),
        lambda p: scipy.special.gammaincinv(shape, p),
    )


def lognormal(start: float, mu: float, sigma: float) -> Law:
    return Law(
        start,
        np.exp(mu),
        lambda x: scipy.special.ndtr(np.log(x) / sigma),
        lambda p: np.exp(sigma * scipy.special.ndtri(p)),
    )


def triangular(low: float, mode: float, high: float) -> Law:
    peak = (mode - low) / (high - low)

    def cdf(x: Floats) -> Floats:
        if x >= 1:
            return np.ones_like(x)
        return x**2 / peak if x < peak else 1 - (1 - x) ** 2 / (1 - peak)

    def quantile(p: Floats) -> Floats:
        return np.where(p < peak, np.sqrt(peak * p), 1 - np.sqrt((1 - peak) * (1 - p)))

    return Law(low, high - low, cdf, quantile)
