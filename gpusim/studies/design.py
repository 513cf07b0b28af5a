"""A study before it runs: every point checked, and what tells it from another study."""

import hashlib
from dataclasses import dataclass
from typing import Any

from gpusim.core.errors import InputError
from gpusim.prepare.run import prepare
from gpusim.scenario.document import Document
from gpusim.scenario.inputs import Inputs
from gpusim.scenario.settings import RunSettings
from gpusim.scenario.sweep import Point


@dataclass(frozen=True)
class CheckedPoint:
    point: Point
    scenario: dict[str, Any]  # resolved
    files: list[str]
    run: RunSettings
    time_limit: float | None
    people: int


class Design:
    def __init__(self, scenario: Document) -> None:
        self.name, self.inputs = scenario.name, Inputs()
        self.warnings: dict[str, None] = {}
        points = scenario.points()
        # Keys first, which is quick, and only then plans and crowds.
        scenarios = [_checked(point, scenario.at, point) for point in points]
        self.points = [self._check(*pair) for pair in zip(points, scenarios, strict=True)]
        self.settings = scenarios[0].settings
        self.written = {"name": self.name} | self.inputs.relocated(scenario.data, scenario.folder)

    def _check(self, point: Point, scenario: Document) -> CheckedPoint:
        # The GPUs are the workers', so a building's routes are checked without one.
        on_host = "numpy" if scenario.settings.run.backend == "numpy" else "cpu"
        prepared = _checked(point, prepare, scenario.with_changes({"run.backend": on_host}))
        self.warnings |= dict.fromkeys(prepared.warnings)
        resolved = scenario.resolved(self.inputs)
        files = self.inputs.named_in(resolved)
        settings = scenario.settings
        return CheckedPoint(
            point, resolved, files, settings.run, settings.time_limit, prepared.roster.people
        )

    def definition(self, backend: str) -> dict[str, Any]:
        return definition_of(self.written, self.inputs, backend)


def definition_of(written: dict[str, Any], inputs: Inputs, backend: str) -> dict[str, Any]:
    """All that must stay the same for a study or a search to be resumed."""
    digests = {
        f"the content of {name}": hashlib.sha256(content).hexdigest()[:12]
        for name, content in inputs.files.items()
    }
    keys = written | {"run": (written.get("run") or {}) | {"backend": backend}}
    return {key: keys[key] for key in sorted(keys) if key != "name"} | digests


def _checked(point: Point, check: Any, subject: Any) -> Any:
    try:
        return check(subject)
    except InputError as error:
        raise InputError(f"{error} (At {point}.)" if point.labels else str(error)) from None
