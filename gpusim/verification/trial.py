"""Runs the shipped verification scenarios for one model, and holds what a case finds."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gpusim.backends.choice import choose_backend
from gpusim.core.arrays import Array
from gpusim.core.files import shipped
from gpusim.crowd.state import Crowd, Status
from gpusim.results.outcome import Outcome
from gpusim.scenario.scenario import load
from gpusim.scenario.setup import Setup
from gpusim.simulation import Batch


@dataclass(frozen=True)
class Curve:
    """Simulated values beside their reference, for a plot."""

    x_label: str
    y_label: str
    x: list[float]
    simulated: list[float]
    measured: list[float] | None = None
    band: list[tuple[float, float]] | None = None


@dataclass(frozen=True)
class Finding:
    passed: bool
    figure: str
    curve: Curve | None = None


@dataclass(frozen=True)
class Trial:
    model: dict[str, Any] = field(default_factory=dict)
    backend: str = "auto"
    most_replicas: int | None = None
    quick: bool = False
    seed: int = 1

    def start(
        self, name: str, changes: dict[str, Any] | None = None, *, case: str | None = None
    ) -> Batch:
        """All replicas of configs/verification/NAME.yaml, or of one of its cases."""
        common: dict[str, Any] = {"run.backend": self.backend, "run.seed": self.seed}
        if self.model:
            common["model"] = self.model
        scenario = load(shipped("configs") / "verification" / f"{name}.yaml", common)
        if case is not None:
            scenario = scenario._at(
                next(p for p in scenario._points() if case in p.labels.values())
            )
        setup = Setup(scenario.with_changes(changes or {}))
        run = setup.settings.run
        replicas = min(run.replicas, self.most_replicas or run.replicas)
        return Batch(setup, choose_backend(run.backend, setup.settings.model), range(replicas))

    def run(
        self, name: str, changes: dict[str, Any] | None = None, *, case: str | None = None
    ) -> Outcome:
        return self.start(name, changes, case=case).run()


def frames(batch: Batch, period: float) -> Iterator[Crowd]:
    """The state every `period` seconds until the end, in the scenario's coordinates."""
    steps = max(1, round(period / batch.setup.settings.dt))
    while True:
        crowd = batch.read()
        crowd.x += batch.setup.plan.origin[0]
        crowd.y += batch.setup.plan.origin[1]
        yield crowd
        if batch.ended:
            return
        batch.advance(batch.step + steps)


def within(crowd: Crowd, x0: float, y0: float, x1: float, y1: float) -> Array:
    there = (crowd.x >= x0) & (crowd.x < x1) & (crowd.y >= y0) & (crowd.y < y1)
    return there & (crowd.status == Status.ON_FOOT)


def mean_time(outcome: Outcome) -> float:
    """NaN if anybody remains in any replica."""
    return float(np.mean([replica["evacuation_time"] or np.nan for replica in outcome.figures()]))


def mean_flow(outcome: Outcome, line: str) -> float:
    """A replica that does not empty counts with its crossings over the whole time."""
    duration = outcome.step * outcome.setup.settings.dt
    flows = [
        seen["crossings"] / duration if replica["remaining"] else seen["flow"] or 0.0
        for replica in outcome.figures()
        for seen in [replica["lines"][line]]
    ]
    return float(np.mean(flows))
