"""Measured crowds. docs/validation.md gives the sources of the figures."""

import numpy as np

from gpusim.core.arrays import Floats
from gpusim.measures.outcome import Outcome
from gpusim.verification.trial import (
    Curve,
    Finding,
    Trial,
    against,
    compared,
    frames,
    mean_flow,
    within,
)

# Width in m -> people/s. Those called UNSEEN were left out of the fit.
BOTTLENECKS = {0.5: 1.16, 0.8: 1.38, 1.2: 2.25, 2.5: 5.12}
UNSEEN_BOTTLENECKS = {0.6: 1.12, 1.0: 1.86, 1.4: 2.71, 1.8: 3.55, 2.2: 4.06}
# People/m² -> m/s.
CORRIDOR = {1.12: 1.22, 2.01: 0.70, 2.92: 0.39}
UNSEEN_CORRIDOR = {0.52: 1.36, 1.53: 1.01}
# People/m -> the range of speeds in m/s that RiMEA's case 16 accepts.
SINGLE_FILE = {
    0.5: (0.71, 1.39),
    0.9: (0.45, 1.10),
    1.3: (0.19, 0.61),
    1.7: (0.07, 0.38),
    2.1: (0.03, 0.27),
}
PASSAGES = {"corner": 8.47, "two_way": 10.03}  # mean s from one line to the other
LIBRARY = {"time": 211.0, "flow": 0.68}  # s until the 100th is out, and people/s
STAND = {
    "time": 65.7,
    "flow": 1.13,
}  # s until the last is in the tunnel, and people/s down an aisle
_SETTLING = 10.0  # s before a uniform stream is measured
_MIDDLE = 12.0  # m either side of x = 0, which the ends of a corridor do not disturb in time


def bottleneck_flow(trial: Trial, width: float) -> float:
    """The gap of 0.5 m has its experiment's geometry, and the others a plain passage."""
    return mean_flow(trial.run("narrow_gap"), "gap") if width == 0.5 else passage_flow(trial, width)


def passage_flow(trial: Trial, width: float) -> float:
    passage = {"plan.walkable.1.rect": [0, -width / 2, 1, width / 2]}
    return mean_flow(trial.run("bottleneck", passage), "gap")


def stream_speed(trial: Trial, name: str, changes: dict, reach: float = _MIDDLE) -> float:
    """The mean velocity along a corridor, of those in its middle once the start has died down."""
    batch = trial.start(name, changes)
    speeds = [
        crowd.vx[within(crowd, -reach, -np.inf, reach, np.inf)]
        for crowd in frames(batch, 0.4)
        if batch.time >= _SETTLING
    ]
    return float(np.concatenate(speeds).mean())


def corridor_speed(trial: Trial, density: float) -> float:
    return stream_speed(trial, "corridor", {"people.stream.density": density})


def single_file_speed(trial: Trial, density: float) -> float:
    places = [[x, 0.0] for x in np.arange(-39.5, 39.5, 1 / density)]
    return stream_speed(trial, "single_file", {"people.stream.positions": places})


def passage_times(outcome: Outcome) -> Floats:
    """Each person's seconds between the first and the last measuring line; NaN for the stuck."""
    crossed = outcome.crowd.crossed[[0, len(outcome.prepared.plan.lines) - 1]]
    return np.where((crossed >= 0).all(axis=0), np.abs(crossed[1] - crossed[0]), np.nan)


def bottlenecks(trial: Trial, measured: dict[float, float]) -> Finding:
    flows = [bottleneck_flow(trial, width) for width in measured]
    errors = np.abs(np.divide(flows, list(measured.values())) - 1)
    return Finding(
        errors.mean() <= 0.06 and errors.max() <= 0.12,
        f"{errors.mean():.1%} off on average, {errors.max():.1%} at worst; "
        + ", ".join(f"{flow:.2f}" for flow in flows)
        + " /s",
        Curve("width (m)", "flow (1/s)", list(measured), flows, list(measured.values())),
    )


def corridor(trial: Trial, measured: dict[float, float]) -> Finding:
    speeds = [corridor_speed(trial, density) for density in measured]
    worst = np.abs(np.subtract(speeds, list(measured.values()))).max()
    return Finding(
        worst <= 0.15,
        f"{worst:.2f} m/s off at worst; " + ", ".join(f"{speed:.2f}" for speed in speeds) + " m/s",
        Curve("density (1/m²)", "speed (m/s)", list(measured), speeds, list(measured.values())),
    )


def single_file(trial: Trial) -> Finding:
    speeds, band = [single_file_speed(trial, d) for d in SINGLE_FILE], list(SINGLE_FILE.values())
    return Finding(
        all(low <= speed <= high for speed, (low, high) in zip(speeds, band, strict=True)),
        ", ".join(f"{speed:.2f}" for speed in speeds) + " m/s",
        Curve("density (1/m)", "speed (m/s)", list(SINGLE_FILE), speeds, band=band),
    )


def passage_time(trial: Trial, name: str) -> tuple[float, int]:
    """The mean in seconds, and how many did not get through."""
    times = passage_times(trial.run(name))
    through = times[np.isfinite(times)]
    return float(through.mean()) if len(through) else np.inf, times.size - len(through)


def _passage(trial: Trial, name: str) -> Finding:
    time, stuck = passage_time(trial, name)
    return Finding(
        not stuck and abs(time / PASSAGES[name] - 1) <= 0.2,
        f"{time:.1f} s against {PASSAGES[name]:.1f} s; {stuck} stuck",
        compared("time from line to line (s)", {name: time}, [PASSAGES[name]]),
    )


def corner(trial: Trial) -> Finding:
    return _passage(trial, "corner")


def two_way(trial: Trial) -> Finding:
    return _passage(trial, "two_way")


def long_queue(trial: Trial) -> Finding:
    """No measured flow grows with the length of the queue."""
    short, long = (mean_flow(trial.run("long_queue", case=c), "door") for c in ("short", "long"))
    return Finding(
        abs(long / short - 1) < 0.1,
        f"{short:.2f} /s with 150 people, {long:.2f} /s with 2,000",
        compared("flow (1/s)", {"150 people": short, "2,000 people": long}),
    )


def library(trial: Trial) -> Finding:
    out = np.sort(trial.run("library").left, axis=1)
    first, hundredth = out[:, 0].mean(), out[:, 99].mean()
    return against({"time": hundredth, "flow": 99 / (hundredth - first)}, LIBRARY)


def stand(trial: Trial) -> Finding:
    outcome = trial.run("stand")
    flows = [replica["doors"]["tier_aisle_0_right_foot"]["flow"] for replica in outcome.figures()]
    time = outcome.crowd.crossed[0].max(axis=1).mean()
    return against({"time": time, "flow": np.mean([flow or 0 for flow in flows])}, STAND)
