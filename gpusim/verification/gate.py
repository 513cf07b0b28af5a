"""Crowds that press towards a gate, for the preset `pressing`."""

import numpy as np

from gpusim.verification import hermes
from gpusim.verification.trial import Finding, Trial, against, frames, mean_flow, within

GATE = {"flow": 1.16, "density": 7.5}  # people/s, and people/m² in the square metre before it
_STEADY = 10.0, 50.0  # s


def gate_figures(trial: Trial) -> dict[str, float]:
    batch = trial.start("narrow_gap")
    heads = [
        within(crowd, -0.5, 0.25, 0.5, 1.25).sum(axis=1)
        for crowd in frames(batch, 0.5)
        if _STEADY[0] <= batch.time <= _STEADY[1]
    ]
    return {"flow": mean_flow(batch.outcome(), "gap"), "density": float(np.mean(heads))}


def gate(trial: Trial) -> Finding:
    return against(gate_figures(trial.meant_for("pressing")), GATE)


def wide_gate(trial: Trial, run: str) -> Finding:
    ours, measured = hermes.simulated(trial.meant_for("pressing"), run), hermes.RUNS[run]
    return against(ours._asdict(), {"flow": measured.flow, "density": measured.density})
