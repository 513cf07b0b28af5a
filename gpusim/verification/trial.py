"""Runs the shipped verification scenarios for one model, and holds what a case finds."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from gpusim.backends.choice import choose_backend
from gpusim.core.arrays import Mask
from gpusim.core.constants import Presence
from gpusim.core.files import shipped
from gpusim.crowd.state import Crowd
from gpusim.measures.outcome import Outcome
from gpusim.prepare.run import PreparedRun, prepare
from gpusim.running.batch import Batch
from gpusim.scenario.document import read_document
from gpusim.stepping.cells import Automaton

# These cases also mean something where everybody is alike.
_FOR_AUTOMATA = ("delays", "narrow_corner", "large_room", "counterflow", "assigned_exits")


@dataclass(frozen=True)
class Curve:
    """Simulated values beside their reference, for a plot."""

    x_label: str
    y_label: str
    x: list[float] | list[str]
    simulated: list[float]
    measured: list[float] | None = None
    band: list[tuple[float, float]] | None = None


def compared(
    y_label: str,
    values: dict[str, float],
    measured: list[float] | None = None,
    band: tuple[float, float] | None = None,
) -> Curve:
    """A few values by name."""
    return Curve(
        "", y_label, list(values), list(values.values()), measured, band and [band] * len(values)
    )


@dataclass(frozen=True)
class Finding:
    passed: bool
    figure: str
    curve: Curve
    errors: dict[str, float] = field(default_factory=dict)  # of a measured figure, as its share


def against(ours: dict[str, float], measured: dict[str, float]) -> Finding:
    """Passes with each flow within 15 %, and each other figure within 20 %."""
    errors = {name: ours[name] / measured[name] - 1 for name in measured}
    return Finding(
        all(abs(error) <= (0.15 if "flow" in name else 0.2) for name, error in errors.items()),
        "; ".join(
            f"{name} {ours[name]:.3g} against {measured[name]:.3g} ({error:+.0%})"
            for name, error in errors.items()
        ),
        compared(
            "against the measured", {n: 1 + error for n, error in errors.items()}, band=(0.8, 1.2)
        ),
        errors,
    )


@dataclass(frozen=True)
class Trial:
    model: dict[str, Any] = field(default_factory=dict)
    backend: str = "auto"
    most_replicas: int | None = None
    quick: bool = False
    seed: int = 1
    used: dict[str, PreparedRun] = field(default_factory=dict)  # the first run of each file

    @property
    def is_default(self) -> bool:
        return (
            self.model.get("type", "social_force") == "social_force"
            and self.model.get("preset", "walking") == "walking"
        )

    def meant_for(self, preset: str) -> "Trial":
        """The default model is tried with the preset that is meant for a case's crowd."""
        return replace(self, model={"preset": preset}) if self.is_default else self

    def start(
        self, name: str, changes: dict[str, Any] | None = None, *, case: str | None = None
    ) -> Batch:
        """All replicas of configs/verification/NAME.yaml, or of one of its cases."""
        common: dict[str, Any] = {"run.backend": self.backend, "run.seed": self.seed}
        if self.model:
            common["model"] = self.model
        scenario = read_document(shipped("configs") / "verification" / f"{name}.yaml", common)
        if case is not None:
            scenario = scenario.at(next(p for p in scenario.points() if case in p.labels.values()))
        scenario = scenario.with_changes(changes or {})
        if name in _FOR_AUTOMATA and isinstance(scenario.settings.model, Automaton):
            alike = {f"people.{group}.population": None for group in scenario.settings.people}
            scenario = scenario.with_changes(alike)
        prepared = prepare(scenario)
        self.used.setdefault(name, prepared)
        run = prepared.settings.run
        replicas = min(run.replicas, self.most_replicas or run.replicas)
        return Batch(
            prepared, choose_backend(run.backend, prepared.settings.model), range(replicas)
        )

    def run(
        self, name: str, changes: dict[str, Any] | None = None, *, case: str | None = None
    ) -> Outcome:
        return self.start(name, changes, case=case).run()


def frames(batch: Batch, period: float) -> Iterator[Crowd]:
    """The state every `period` seconds until the end, in the scenario's coordinates."""
    steps = max(1, round(period / batch.prepared.settings.dt))
    while True:
        crowd = batch.read()
        crowd.x, crowd.y = batch.prepared.plan.locate(crowd.x, crowd.y)[:2]
        yield crowd
        if batch.ended:
            return
        batch.advance(batch.step + steps)


def within(crowd: Crowd, x0: float, y0: float, x1: float, y1: float) -> Mask:
    there = (crowd.x >= x0) & (crowd.x < x1) & (crowd.y >= y0) & (crowd.y < y1)
    return there & (crowd.presence == Presence.ON_FOOT)


def mean_time(outcome: Outcome) -> float:
    """NaN if anybody remains in any replica."""
    return float(np.mean([replica["evacuation_time"] or np.nan for replica in outcome.figures()]))


def mean_flow(outcome: Outcome, line: str) -> float:
    """A replica that does not empty counts with its crossings over the whole time."""
    duration = outcome.step * outcome.prepared.settings.dt
    flows = [
        seen["crossings"] / duration if replica["remaining"] else seen["flow"] or 0.0
        for replica in outcome.figures()
        for seen in [replica["lines"][line]]
    ]
    return float(np.mean(flows))
