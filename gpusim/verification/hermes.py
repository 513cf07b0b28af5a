"""The Hermes experiments. docs/validation.md has the source."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gpusim.running.batch import Batch
from gpusim.verification.trial import Finding, Trial, compared, frames, mean_flow, within

_FRAME_PERIOD = 0.5  # s


class Stream(NamedTuple):
    """Between the crossings of the first and the last tenth of the people."""

    flow: float  # people/s
    density: float  # people/m², in the measuring box
    speed: float  # m/s, in the box


RUNS = {
    "ao-300": Stream(7.17, 5.07, 0.36),
    "ao-500": Stream(13.82, 4.09, 0.62),
    "uo-070-180-180": Stream(1.61, 0.67, 1.35),
    "uo-180-180-095": Stream(1.76, 2.46, 0.44),
    "uo-080-300-300": Stream(1.99, 0.44, 1.52),
    "uo-300-300-300": Stream(5.16, 1.79, 0.97),
    "bo-360-090-090": Stream(3.91, 0.87, 1.26),
    "bo-360-160-160": Stream(4.53, 1.88, 0.69),
    "ko-240-050-240": Stream(2.28, 0.74, 1.30),
}
GAPS = "ao-300", "ao-500"
CORRIDORS = "uo-070-180-180", "uo-180-180-095", "uo-300-300-300", "bo-360-160-160"
UNSEEN_CORRIDORS = "uo-080-300-300", "bo-360-090-090", "ko-240-050-240"  # by any fit
OPEN_CORRIDORS = "uo-070-180-180", "uo-300-300-300", *UNSEEN_CORRIDORS  # by that of `walking`


def simulated(trial: Trial, run: str) -> Stream:
    file = "hermes_gap" if run.startswith("ao") else "hermes_corridor"
    return steady_stream(trial.start(file, case=run))


def steady_stream(batch: Batch) -> Stream:
    """Runs a scenario that has the line `counted` and the area `box`."""
    plan = batch.prepared.plan
    box = np.add(plan.areas["box"].bounds, np.tile(plan.origin, 2))
    times, counts, speeds = [], [], []
    for crowd in frames(batch, _FRAME_PERIOD):
        there = within(crowd, *box)
        times.append(batch.time)
        counts.append(there.sum(axis=1))
        speeds.append((np.hypot(crowd.vx, crowd.vy) * there).sum(axis=1))
    outcome = batch.outcome()
    crossed = np.where(outcome.crowd.crossed[0] < 0, batch.time, outcome.crowd.crossed[0])
    first, last = np.quantile(crossed, [0.1, 0.9], axis=1)
    steady = (np.array(times)[:, None] >= first) & (np.array(times)[:, None] <= last)
    people = np.array(counts)[steady]
    return Stream(
        mean_flow(outcome, "counted"),
        float(people.mean() / plan.areas["box"].area),
        float(np.array(speeds)[steady].sum() / max(people.sum(), 1)),
    )


def _compared(trial: Trial, runs: Sequence[str], figures: Sequence[str], most: float) -> Finding:
    found = {run: simulated(trial, run) for run in runs}
    errors = {
        f"{figure} in {run}": getattr(found[run], figure) / getattr(RUNS[run], figure) - 1
        for run in runs
        for figure in figures
    }
    worst = max(errors, key=lambda name: abs(errors[name]))
    shown = {run: 1 + errors[f"{figures[-1]} in {run}"] for run in runs}
    return Finding(
        all(abs(error) <= most for error in errors.values()),
        f"{np.abs(list(errors.values())).mean():.1%} off on average; at worst "
        f"{errors[worst]:+.1%}, for the {worst}",
        compared(f"{figures[-1]}, against the measured", shown, band=(1 - most, 1 + most)),
        errors,
    )


def flows(trial: Trial, runs: Sequence[str], most: float, preset: str = "walking") -> Finding:
    return _compared(trial.meant_for(preset), runs, ["flow"], most)


def corridors(trial: Trial, runs: Sequence[str], most: float, preset: str = "walking") -> Finding:
    return _compared(trial.meant_for(preset), runs, ["density", "speed"], most)
