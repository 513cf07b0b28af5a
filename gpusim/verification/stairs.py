"""The cases with several floors: RiMEA's and IMO's, published flows, and a worked example."""

import itertools

import numpy as np

from gpusim.measures.outcome import Outcome
from gpusim.verification.experiments import passage_times
from gpusim.verification.trial import Curve, Finding, Trial, compared, mean_time

_FLIGHT = 8.66  # m on the plan, of the stair that is 10 m long
_WIDTHS = [1.0, 1.2, 1.5, 1.8]  # m
_BY_HAND = 1524.0  # s, for the nine storeys


def _flow(outcome: Outcome, stair: str) -> float:
    return float(np.mean([r["stairs"][stair]["flow"] or 0 for r in outcome.figures()]))


def free_speeds(trial: Trial) -> Finding:
    back = {
        "people.walker": {
            "floor": "high",
            "positions": [[10.66, 1]],
            "exit": "bottom",
            "speed": 1.33,
            "speed_down": 0.7,
        }
    }
    up, down = (_FLIGHT / passage_times(trial.run("stair", way)).item() for way in ({}, back))
    return Finding(
        bool(np.allclose([up, down], [0.6, 0.7], rtol=0.05)),
        f"{up:.2f} m/s up, {down:.2f} m/s down",
        compared("speed (m/s)", {"up": up, "down": down}, [0.6, 0.7]),
    )


def flows(trial: Trial) -> Finding:
    down = [_flow(trial.run("stair_width", {"stairs.flight.width": w}), "flight") for w in _WIDTHS]
    up = _flow(
        trial.run("stair_width", {"people.crowd.floor": "low", "people.crowd.exit": "top"}),
        "flight",
    )
    # From the SFPE Handbook's steepest stair to IMO's figure.
    band = [(0.94 * (width - 0.3), 1.1 * width) for width in _WIDTHS]
    return Finding(
        0.9 <= down[1] <= 1.3 and up < down[1] and all(a < b for a, b in itertools.pairwise(down)),
        f"{', '.join(f'{flow:.2f}' for flow in down)} /s down 1 to 1.8 m; {up:.2f} /s up 1.2 m",
        Curve("width (m)", "flow down (1/s)", _WIDTHS, down, band=band),
    )


def widths(trial: Trial) -> Finding:
    changes = ({"stairs.flight.width": width, "people.crowd.count": 100} for width in _WIDTHS)
    down = [_flow(trial.run("stair_width", change), "flight") for change in changes]
    return Finding(
        all(a < b for a, b in itertools.pairwise(down)),
        f"100 people pass at {', '.join(f'{flow:.2f}' for flow in down)} /s on 1 to 1.8 m",
        Curve("width (m)", "flow down (1/s)", _WIDTHS, down),
    )


def merging(trial: Trial) -> Finding:
    outcome, shares = trial.run("stair_merge"), []
    plan = outcome.prepared.plan
    mouth = len(plan.lines) + [door.name for door in plan.inner_doors].index("main_1")
    for from_floor, from_stair in outcome.crowd.crossed[mouth].reshape(
        len(outcome.replicas), 2, -1
    ):
        first, last = from_stair.min(), min(from_floor.max(), from_stair.max())  # both queue
        counts = [((times > first) & (times < last)).sum() for times in (from_floor, from_stair)]
        shares.append(counts[0] / max(sum(counts), 1))
    share, flow = np.mean(shares), _flow(outcome, "main_1")
    return Finding(
        bool(0.35 <= share <= 0.65) and 0.9 <= flow <= 1.3,
        f"the floor gets {share:.0%} of {flow:.2f} /s",
        compared(
            "share of the stair",
            {"floor": float(share), "above": float(1 - share)},
            band=(0.35, 0.65),
        ),
    )


def three_storeys(trial: Trial) -> Finding:
    speeds = [0.75, 1.0, 1.25]
    times = [mean_time(trial.run("three_storeys", {"people.residents.speed": v})) for v in speeds]
    return Finding(
        times[0] > times[1] > times[2],
        f"{', '.join(f'{time:.0f}' for time in times)} s at 0.75, 1 and 1.25 m/s",
        Curve("free speed (m/s)", "evacuation time (s)", speeds, times),
    )


def short_cut(trial: Trial) -> Finding:
    replicas = {
        way: trial.run("short_cut", {"routing": way}).figures() for way in ("shortest", "quickest")
    }
    shares = {
        way: np.mean([r["stairs"]["down"]["people"] / r["people"] for r in results])
        for way, results in replicas.items()
    }
    return Finding(
        not any(replica["remaining"] for results in replicas.values() for replica in results),
        "; ".join(f"{share:.0%} take the stairs with {way}" for way, share in shares.items()),
        compared(
            "share that takes the stairs", {way: float(share) for way, share in shares.items()}
        ),
    )


def nine_storeys(trial: Trial) -> Finding:
    time = mean_time(trial.run("nine_storeys"))
    return Finding(
        abs(time / _BY_HAND - 1) <= 0.1,
        f"{time:.0f} s; {_BY_HAND:.0f} s by hand",
        compared("evacuation time (s)", {"nine storeys": time}, [_BY_HAND]),
    )
