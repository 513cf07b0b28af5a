"""Finds the largest or smallest value at which the time limit is met with a given chance.

Bisection on shared seeds proposes a value, guided by the mean and the spread of the times. Only
fresh seeds accept it, by an exact binomial test that assumes no distribution.
"""

import math
from collections.abc import Callable
from itertools import pairwise
from statistics import NormalDist

import numpy as np
import scipy

from gpusim.core.arrays import Floats
from gpusim.studies.candidates import FRESH, Answer, Candidate, Candidates

CONFIDENCE = 0.95
_ROUNDS = 8, 20, 48  # replicas of a candidate, for as long as it stays in doubt
_CLEAR = 2.5  # standard errors
_ATTEMPTS = 7  # at confirming; each may err half as often as the one before
_LIKELY = 0.8  # that a proposed value is confirmed
_STEPS = 100  # between bounds that are not whole
PAST_LIMIT = 1.25  # times the limit: a later run has missed it anyway, and is stopped


def values_between(low: float, high: float, step: float | None) -> Callable[[int], float | None]:
    """The value with each number from 0, and None past the last."""
    is_whole = isinstance(low, int) and isinstance(high, int) and (step or 1) % 1 == 0
    size = step or (1 if is_whole else 10 ** math.floor(math.log10((high - low) / _STEPS * 2)))

    def value(number: int) -> float | None:
        if low + (number - 1) * size >= high - 1e-9 * size:
            return None
        size_tried = min(low + number * size, high)
        return round(size_tried) if is_whole else float(f"{size_tried:.12g}")

    return value


def _times(candidate: Candidate, replicas: range) -> Floats:
    """Over the time limit. A run in which somebody falls or remains counts as late."""
    assert candidate.document
    limit = candidate.document.settings.time_limit or math.inf
    times = (candidate.figures[replica]["time_to_safety"] for replica in replicas)
    return np.array([PAST_LIMIT if time is None else time / limit for time in times])


def most_misses(count: int, chance: float, risk: float) -> int:
    """With which that many runs still prove the chance, but for that risk."""
    return int((scipy.special.bdtr(np.arange(count), count, 1 - chance) <= risk).sum()) - 1


class Threshold:
    def __init__(
        self, candidates: Candidates, ladder: list[Callable[[], Candidate]], chance: float | None
    ) -> None:
        """`ladder` makes each candidate, from the safest on.

        Without a `chance` there is no time limit: only the constraints, and that all get out.
        """
        self._candidates, self._ladder, self._chance = candidates, ladder, chance
        self._hard_seeds: range | None = None  # on which a proposed value broke a constraint
        self._count = max(200, math.ceil(10 / (1 - chance) - 1e-6)) if chance else _ROUNDS[-1]

    def _meets(self, candidate: Candidate, spreads: float) -> bool | None:
        """Whether the limit lies that many standard deviations above the mean; None if invalid."""
        for count in _ROUNDS:
            self._candidates.run([candidate], range(count))
            if candidate.error:
                return None
            times = _times(candidate, range(count))
            spare, sd = 1 - times.mean() - spreads * times.std(ddof=1), times.std(ddof=1)
            if abs(spare) >= _CLEAR * sd * math.sqrt((1 + spreads**2 / 2) / count):
                break
        if spare < -1e-9 or self._candidates.broken_constraint(candidate, range(count)):
            return False
        if self._hard_seeds:
            self._candidates.run([candidate], self._hard_seeds)
            return not (
                candidate.error or self._candidates.broken_constraint(candidate, self._hard_seeds)
            )
        return True

    def _bisect(self, bad: int, spreads: float) -> int:
        """The last rung below `bad` that meets it, or -1."""
        good, invalid = -1, set[int]()
        while True:
            ends = [good, *sorted(n for n in invalid if good < n < bad), bad]
            # Between two invalid values, only a long stretch is worth a look.
            gaps = [
                (high - low, low)
                for low, high in pairwise(ends)
                if high - low > (len(self._ladder) / 8 if {low, high} <= invalid else 0) + 1
            ]
            if not gaps:
                return good
            length, low = max(gaps)
            meets = self._meets(self._ladder[rung := low + length // 2](), spreads)
            if meets is None:
                invalid.add(rung)
            good, bad = rung if meets else good, rung if meets is False else bad

    def find(self) -> Answer:
        bad, spreads, count = len(self._ladder), -math.inf, self._count
        for attempt in range(1, _ATTEMPTS + 1):
            risk = (1 - CONFIDENCE) / 2**attempt
            allowed = most_misses(count, self._chance, risk) if self._chance else 0
            aim = 1 - float(scipy.special.bdtri(allowed, count, _LIKELY))
            spreads = max(spreads, NormalDist().inv_cdf(aim))
            rung = max(self._bisect(bad, spreads), 0)
            candidate, fresh = self._ladder[rung](), range(FRESH * attempt, FRESH * attempt + count)
            if not rung and not self._meets(candidate, NormalDist().inv_cdf(self._chance or 0.5)):
                break
            for part in (fresh[: count // 4], fresh):  # a clear failure shows early
                self._candidates.run([candidate], part)
                times = (
                    _times(candidate, part) if not candidate.error else np.full(count, PAST_LIMIT)
                )
                if (misses := int((times > 1).sum())) > allowed:
                    break
            broken = misses <= allowed and self._candidates.broken_constraint(candidate, fresh)
            if misses <= allowed and not broken:
                return Answer(candidate, fresh, self._notes(rung), {"misses": misses})
            if not rung:
                cause = (
                    f"on fresh seeds it is not so that {broken}"
                    if broken
                    else f"it met the limit in {len(times) - misses} of {len(times)} fresh runs"
                )
                return Answer(
                    None, range(0), [f"Even {candidate} could not be confirmed: {cause}."]
                )
            if broken:
                bad, self._hard_seeds = rung, fresh
                continue
            # The times have a longer tail than was reckoned with, or the choice was lucky.
            self._candidates.run([candidate], shared := range(_ROUNDS[-1]))
            its_times = _times(candidate, shared) if not candidate.error else times
            tail = (np.quantile(times, aim) - its_times.mean()) / max(its_times.std(ddof=1), 1e-9)
            bad, spreads = rung, float(np.clip(tail, spreads, spreads + 2)) + 0.15 * attempt
        else:
            return Answer(
                None,
                range(0),
                [
                    f"No value could be confirmed in {_ATTEMPTS} attempts: "
                    "now and then a run is far slower than the rest."
                ],
            )
        cause = f"it is invalid ({candidate.error})" if candidate.error else "it does not"
        return Answer(
            None,
            range(0),
            [f"No value within the bounds meets the target. At {candidate}, {cause}."],
        )

    def _notes(self, rung: int) -> list[str]:
        if rung == len(self._ladder) - 1:
            return ["The answer lies on a bound, so the true one may lie beyond. Widen the bounds."]
        notes = ["The answer lies on a bound: no other value meets the target."] * (rung == 0)
        if (beyond := self._ladder[rung + 1]()).error:
            notes.append(f"The time limit is not what stops it. At {beyond}: {beyond.error}")
        return notes
