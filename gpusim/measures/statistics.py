"""Figures over replicas, with 95 % confidence intervals."""

import math
from bisect import bisect
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from statistics import NormalDist

import numpy as np

from gpusim.core.arrays import Floats
from gpusim.measures.beta import incomplete_beta, student_t
from gpusim.measures.figures import Stored, stored

DOSE_LIMITS = {"over_0_3": 0.3, "over_1": 1.0}
_OF_PEOPLE = (
    *("evacuation_time", "evacuated", "injured", "drowned", "remaining", "in_refuge"),
    *("incapacitated", "time_to_safety", "fallen", "stayed", "absent"),
)
_TAIL = 0.025
_FINENESS = 2**32  # parts of a rank
Interval = list[float | None]


@dataclass(frozen=True)
class Spread:
    """Of one figure over the replicas, in its unit. None is unknown or unlimited."""

    mean: float | None
    mean_ci: Interval
    sd: float | None
    median: float | None
    median_ci: Interval
    p95: float | None
    p95_ci: Interval
    min: float | None
    max: float | None


@dataclass(frozen=True)
class Chance:
    chance: float
    chance_ci: Interval


def _finite(value: float) -> float | None:
    return float(f"{value:.8g}") if math.isfinite(value) else None


def mean_interval(values: Floats, least: float = -math.inf) -> Interval:
    """Student's t, cut at the `least` value that the quantity can have."""
    if len(values) < 2:
        return [None, None]
    half = student_t(len(values) - 1, _TAIL) * values.std(ddof=1) / math.sqrt(len(values))
    return [_finite(max(values.mean() - half, least)), _finite(values.mean() + half)]


def _at_rank(ordered: Floats, rank: float) -> float | None:
    """Between two order statistics; ranks start at 1."""
    low, high = ordered[math.floor(rank) - 1], ordered[math.ceil(rank) - 1]
    return _finite(low + (high - low) * (rank % 1)) if math.isfinite(high) else None


@cache
def _rank_of(count: int, share: float, chance: float) -> float | None:
    """The fractional rank that lies below the quantile `share` with that chance, if any does."""

    def excess(rank: float) -> float:
        return incomplete_beta(rank, count + 1 - rank, share) - chance

    if count < 2 or not excess(1) > 0 > excess(count):
        return None
    ranks = range(_FINENESS, count * _FINENESS)
    return 1 + bisect(ranks, False, key=lambda rank: excess(rank / _FINENESS) < 0) / _FINENESS


def quantile_interval(ordered: Floats, share: float) -> Interval:
    """From fractional order statistics, for any distribution. Too few runs leave an end open."""
    ranks = (_rank_of(len(ordered), share, chance) for chance in (1 - _TAIL, _TAIL))
    return [rank and _at_rank(ordered, rank) for rank in ranks]


def share_interval(hits: int, count: int) -> Interval:
    """Wilson's."""
    z = NormalDist().inv_cdf(1 - _TAIL)
    half = z * math.sqrt(hits * (count - hits) / count + z * z / 4)
    return [
        round(float(hits + z * z / 2 + sign * half) / float(count + z * z), 6) + 0.0
        for sign in (-1, 1)
    ]


def describe(values: Sequence[float | None], least: float = 0.0) -> Spread:
    """None stands for a run that did not finish: it ranks above all others, and leaves no mean."""
    ordered = np.sort([math.inf if value is None else value for value in values]).astype(float)
    whole = math.isfinite(ordered[-1])
    return Spread(
        mean=_finite(ordered.mean()),
        mean_ci=mean_interval(ordered, least) if whole else [None, None],
        sd=_finite(ordered.std(ddof=1)) if whole and len(ordered) > 1 else None,
        median=_at_rank(ordered, 1 + 0.5 * (len(ordered) - 1)),
        median_ci=quantile_interval(ordered, 0.5),
        p95=_at_rank(ordered, 1 + 0.95 * (len(ordered) - 1)),
        p95_ci=quantile_interval(ordered, 0.95),
        min=_finite(ordered[0]),
        max=_finite(ordered[-1]),
    )


def _chance(hits: int, count: int) -> Chance:
    return Chance(hits / count, share_interval(hits, count))


def _of_fire(replicas: list[Stored]) -> dict[str, Spread | Chance]:
    """Each figure is a replica's worst. The two doses are never added: the higher counts."""
    has_margin = any(replica.get("margin_is_unlimited") for replica in replicas)
    result: dict[str, Spread | Chance] = {
        name: describe(
            [replica[name] for replica in replicas], -math.inf if name == "margin" else 0.0
        )
        for name in ("dose", "heat_dose", "visibility", "margin", "area_below_zero", "past_data")
        if any(replica[name] is not None for replica in replicas)
        or (name == "margin" and has_margin)
    }
    if any("dose_of_staying" in replica for replica in replicas):
        result["dose_of_staying"] = describe([r.get("dose_of_staying", 0) for r in replicas])
    if "dose" in result or "heat_dose" in result:
        doses = [max(replica["dose"] or 0, replica["heat_dose"] or 0) for replica in replicas]
        for name, limit in DOSE_LIMITS.items():
            result[name] = _chance(sum(dose >= limit for dose in doses), len(doses))
    return result


def _each_figure(entries: list[Stored], *, ranks_unknown: bool = False) -> dict[str, Spread]:
    """A wait is unknown where nobody came, and is left out. An unknown time to leave ranks last."""
    return {
        figure: describe(values)
        for figure in entries[0]
        if (values := [e[figure] for e in entries if ranks_unknown or e[figure] is not None])
    }


def _of_day(replicas: Sequence[Stored]) -> Stored:
    result: Stored = {}
    for kind in ("gates", "entry"):
        if kind in replicas[0]:
            result[kind] = _each_figure([replica[kind] for replica in replicas])
    for kind in ("services", "vehicles", "journeys", "nfpa_130"):
        for name in dict.fromkeys(name for replica in replicas for name in replica.get(kind, ())):
            entries = [r[kind][name] for r in replicas if name in r.get(kind, ())]
            figures = _each_figure(entries, ranks_unknown=kind == "nfpa_130")
            result.setdefault(kind, {})[name] = figures
    return result


def summarise(replicas: Sequence[Stored], time_limit: float | None) -> Stored:
    result: Stored = {
        "replicas": len(replicas),
        "unfinished": sum(replica["remaining"] > 0 for replica in replicas),
    }
    if not replicas:
        return result
    for name in _OF_PEOPLE:
        if name in replicas[0]:
            result[name] = describe([replica[name] for replica in replicas])
    if "alarm" in replicas[0]:
        result["alarm"] = replicas[0]["alarm"]
        result["time_from_alarm"] = describe([r.get("time_from_alarm") for r in replicas])
    result |= _of_day(replicas)
    if "fire" in replicas[0]:
        result["fire"] = _of_fire([replica["fire"] for replica in replicas])
    if "crowding" in replicas[0]:
        result["crowding"] = {
            name: describe([replica["crowding"][name] for replica in replicas])
            for name in ("peak_density", "seconds_over_4", "peak_pressure")
        }
    for kind, figure in (
        ("lines", "flow"),
        ("exits", "people"),
        ("doors", "flow"),
        ("stairs", "flow"),
        ("floors", "cleared"),
        *([("stands", "cleared"), ("vomitories", "flow")] if "stands" in replicas[0] else []),
        ("lifts", "last"),
        ("types", "last"),
    ):
        result[kind] = {
            name: {figure: describe(known)}
            for name in replicas[0].get(kind, ())
            # A floor that never cleared ranks last, like a run that did not finish.
            if (
                known := [
                    r[kind][name][figure]
                    for r in replicas
                    if r[kind][name][figure] is not None
                    or kind in ("floors", "stands")
                    or (kind == "types" and r[kind][name]["people"])
                ]
            )
        }
    if time_limit:
        times = (replica["time_to_safety"] for replica in replicas)
        met = sum(time is not None and time <= time_limit for time in times)
        result["time_limit"] = {"limit": time_limit, "met": met} | vars(_chance(met, len(replicas)))
    return stored(result)


def replicas_wanted(
    times: Sequence[float | None], least: int, precision: float | None, most: int
) -> int:
    """How many replicas to have, given the evacuation times of the first ones.

    The count doubles until the mean is known to ± `precision`, so it does not depend on batches.
    """
    wanted = max(least, 8) if precision else least
    while precision and wanted <= len(times) and wanted < most and None not in times[:wanted]:
        low, high = mean_interval(np.array(times[:wanted]))
        if low is None or high is None or high - low <= 2 * precision:
            break
        wanted = min(2 * wanted, most)
    return wanted


def paired_difference(times: Sequence[float | None], base: Sequence[float | None]) -> Stored:
    """Replicas of one number share their draws, which narrows the interval of a difference."""
    count = min(len(times), len(base))
    gaps = np.array(times[:count], float) - np.array(base[:count], float)
    if not count or np.isnan(gaps).any():
        return {"mean": None, "mean_ci": [None, None]}
    return {"mean": _finite(gaps.mean()), "mean_ci": mean_interval(gaps)}
