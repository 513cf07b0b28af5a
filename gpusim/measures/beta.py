"""Two special functions that every run needs. SciPy's take longer to import than a small run."""

import math
from bisect import bisect
from functools import cache

_PARTS = 2**52


def incomplete_beta(a: float, b: float, x: float) -> float:
    """Regularised, by its continued fraction (Abramowitz and Stegun 26.5.8) and Lentz's method."""
    if not 0 < x < 1:
        return float(x >= 1)
    if x > (a + 1) / (a + b + 2):  # it converges quickly only below that
        return 1 - incomplete_beta(b, a, 1 - x)
    fraction, above, below = 1.0, 1.0, 0.0
    for number in range(1, 100_000):
        m = number // 2
        term = -(a + m) * (a + b + m) if number % 2 else m * (b - m)
        term *= x / ((a + number - 1) * (a + number))
        above, below = (1 + term / above) or 1e-300, 1 / ((1 + term * below) or 1e-300)
        fraction *= above * below
        if abs(above * below - 1) < 1e-15:
            break
    log_beta = math.lgamma(a) + math.lgamma(b) - math.lgamma(a + b)
    return math.exp(a * math.log(x) + b * math.log1p(-x) - log_beta) / (a * fraction)


@cache
def student_t(freedom: float, tail: float) -> float:
    """The value that has the share `tail` of Student's distribution above it."""

    def is_too_large(parts: int) -> bool:
        return incomplete_beta(0.5, freedom / 2, parts / _PARTS) > 1 - 2 * tail

    share = bisect(range(_PARTS), False, key=is_too_large) / _PARTS  # t² / (freedom + t²)
    return math.sqrt(freedom * share / (1 - share))
