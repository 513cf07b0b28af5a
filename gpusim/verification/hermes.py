"""The Hermes experiments, which `hurrying` follows. docs/validation.md has the source."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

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


def simulated(trial: Trial, run: str) -> Stream:
    batch = trial.start("hermes_gap" if run.startswith("ao") else "hermes_corridor", case=run)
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


def _hurrying(trial: Trial) -> Trial:
    """The default model is tried with the preset that is meant for these crowds."""
    is_default = trial.model in ({"type": "social_force"}, {"preset": "walking"})
    return replace(trial, model={"preset": "hurrying"}) if is_default else trial


def wide_gaps(trial: Trial) -> Finding:
    flows = {run: simulated(_hurrying(trial), run).flow for run in RUNS if run.startswith("ao")}
    return Finding(
        all(abs(flow / RUNS[run].flow - 1) <= 0.1 for run, flow in flows.items()),
        "; ".join(f"{flow:.2f} /s against {RUNS[run].flow}" for run, flow in flows.items()),
        compared("flow (1/s)", flows, [RUNS[run].flow for run in flows]),
    )


def corridors(trial: Trial) -> Finding:
    runs = [run for run in RUNS if not run.startswith("ao")]
    errors = np.array(
        [np.divide(simulated(_hurrying(trial), run), RUNS[run])[1:] - 1 for run in runs]
    )
    run, figure = np.unravel_index(np.abs(errors).argmax(), errors.shape)
    return Finding(
        bool(np.abs(errors).max() <= 0.15),
        f"{np.abs(errors).mean():.1%} off on average; at worst {errors[run, figure]:+.1%}, "
        f"for the {('density', 'speed')[figure]} in {runs[run]}",
        compared(
            "speed, against the measured",
            dict(zip(runs, 1 + errors[:, 1], strict=True)),
            band=(0.85, 1.15),
        ),
    )
