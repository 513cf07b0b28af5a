"""The cases of ISO 20414 on who people are, how they choose, lifts, escalators and fire."""

import math
from dataclasses import replace

import numpy as np
import scipy

from gpusim.core.constants import Condition, Presence
from gpusim.verification.trial import Finding, Trial, compared, frames, mean_time

_LIFT_BANK = 533.0  # s by hand


def delay_distributions(trial: Trial) -> Finding:
    """Goes by when people are seen to move."""
    stats = scipy.stats
    laws = {
        "uniform": ([5, 15], stats.uniform(5, 10)),
        "normal": ([10, 2], stats.norm(10, 2)),
        "lognormal": ([2.2, 0.3], stats.lognorm(0.3, scale=math.exp(2.2))),
        "weibull": ([12, 3], stats.weibull_min(3, scale=12)),
        "gamma": ([9, 1.2], stats.gamma(9, scale=1.2)),
        "triangular": ([5, 8, 20], stats.triang(0.2, 5, 15)),
        "percentiles": ([5, 20], stats.lognorm(math.log(2) / stats.norm.ppf(0.99), scale=10)),
    }
    chances = {}
    for form, (values, law) in laws.items():
        batch = trial.start("delays", {"people.crowd.delay": {form: values}, "run.replicas": 20})
        set_off = np.full(batch.read().x.shape, np.inf)
        for crowd in frames(batch, 0.1):
            moves = (np.hypot(crowd.vx, crowd.vy) > 0.1) & np.isinf(set_off)
            set_off[moves] = batch.time - 0.1
        chances[form] = float(stats.kstest(set_off.ravel(), law.cdf).pvalue)
    worst = min(chances, key=chances.__getitem__)
    return Finding(
        chances[worst] > 0.01,
        f"{len(laws)} distributions; the lowest p is {chances[worst]:.2f}, for {worst}",
        compared("p (Kolmogorov-Smirnov)", chances, band=(0.01, 1)),
    )


def wheelchair(trial: Trial) -> Finding:
    walker = {"people.first.population": None, "people.first.speed": 1.25}
    behind, free = (
        float(trial.run("wheelchair", changes).crowd.ended[:, 1:].max(axis=1).mean())
        for changes in ({}, walker)
    )
    return Finding(
        behind > free,
        f"the 24 are out after {behind:.1f} s, and {free:.1f} s without it",
        compared("the last of the 24 (s)", {"behind a wheelchair": behind, "without": free}),
    )


def closing_exit(trial: Trial) -> Finding:
    crowd = trial.run("closing_exit").crowd
    near, far = (((crowd.goal == n) & (crowd.presence == Presence.GONE)).mean() for n in (0, 1))
    return Finding(
        bool(far == 1),
        f"{near:.0%} use the shut exit, {far:.0%} the other",
        compared("share of the people", {"shut exit": near, "other exit": far}),
    )


def party(trial: Trial) -> Finding:
    together, alone = (
        float(np.ptp(trial.run("party", changes).crowd.ended[:, :5], axis=1).max())
        for changes in ({}, {"people.party.party": None})
    )
    return Finding(
        together <= 10,
        f"within {together:.1f} s at worst; {alone:.1f} s if they are no party",
        compared("first to last (s)", {"as a party": together, "alone": alone}, band=(0, 10)),
    )


def _second_exit(trial: Trial, changes: dict[str, object]) -> float:
    """A share needs all replicas, and each is quick."""
    outcome = replace(trial, most_replicas=None).run("two_exits", changes)
    return float((outcome.crowd.goal[:, 0] == 1).mean())


def following(trial: Trial) -> Finding:
    follows: dict[str, object] = {"people.chooser.follow": 0.5}
    other = {"people.other": {"positions": [[5, 5]], "exit": "second"}}
    alone, led = _second_exit(trial, follows), _second_exit(trial, follows | other)
    return Finding(
        led > alone + 0.1,
        f"{alone:.0%} take the second alone, {led:.0%} behind somebody, with `follow: 0.5`",
        compared("share of the second exit", {"alone": alone, "behind somebody": led}),
    )


def familiar_exit(trial: Trial) -> Finding:
    neither, known = (
        _second_exit(trial, {"people.chooser.familiar": to}) for to in (None, "second")
    )
    return Finding(
        0.35 < neither < 0.65 < known,
        f"{neither:.0%} take the second, and {known:.0%} if it is familiar",
        compared("share of the second exit", {"neither is familiar": neither, "it is": known}),
    )


def _by_hand(times: dict[str, float], by_hand: list[float], tolerance: float) -> Finding:
    return Finding(
        bool(np.allclose(list(times.values()), by_hand, rtol=tolerance)),
        "; ".join(
            f"{name}: {time:.1f} s, by hand {hand:.1f} s"
            for (name, time), hand in zip(times.items(), by_hand, strict=True)
        ),
        compared("time (s)", times, by_hand),
    )


def lift(trial: Trial) -> Finding:
    to_lobby, to_exit, travel = 8 / 0.8, 10 / 0.8, 10.5 / 1 + 1 / 1
    standing = 1.1 * (6 + 4 + 6 / 2 + 4 / 6)  # doors, the dwell, doors again, and getting out
    by_hand = to_lobby + 2 * travel + standing + to_exit
    return _by_hand({"one rider": mean_time(trial.run("lift"))}, [by_hand], 0.05)


def lift_bank(trial: Trial) -> Finding:
    return _by_hand({"288 people": mean_time(trial.run("lift_bank"))}, [_LIFT_BANK], 0.1)


def escalator(trial: Trial) -> Finding:
    times = {
        name: mean_time(trial.run("escalator", changes))
        for name, changes in (
            ("running", {}),
            ("stopped", {"stairs.escalator.speed": 0, "people.rider.speed_up": 0.6}),
        )
    }
    return _by_hand(times, [8 / 1.25 + 10 / 0.5, 8 / 1.25 + 8.66 / 0.6], 0.05)


def smoke(trial: Trial) -> Finding:
    return _by_hand(
        {"100 m": mean_time(trial.run("smoke"))}, [100 / 1.25 / (1 - 0.057 / 0.706)], 0.02
    )


def dose(trial: Trial) -> Finding:
    crowd, breathing = trial.run("dose").crowd, math.exp(0.1903 * 2 + 2.0004) / 7.1
    per_minute = 2.764e-5 * 5000**1.036 * breathing + 1 / math.exp(8.13 - 0.54 * (20.9 - 18))
    time = crowd.ended.item() if crowd.condition.item() == Condition.INCAPACITATED else math.nan
    return _by_hand({"incapacitated": time}, [60 / per_minute], 0.02)
