"""A study before it runs: every point checked, and what tells it from another study."""

import hashlib
from dataclasses import dataclass
from pathlib import Path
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
        self.written = {"name": self.name} | self._relocated(scenario.data, scenario.folder)

    def _check(self, point: Point, scenario: Document) -> CheckedPoint:
        # The GPUs are the workers', so a building's routes are checked without one.
        on_host = "numpy" if scenario.settings.run.backend == "numpy" else "cpu"
        prepared = _checked(point, prepare, scenario.with_changes({"run.backend": on_host}))
        self.warnings |= dict.fromkeys(prepared.warnings)
        resolved = scenario.resolved(self.inputs)
        files = [name for name in _strings(resolved) if name in self.inputs.files]
        settings = scenario.settings
        return CheckedPoint(
            point, resolved, files, settings.run, settings.time_limit, prepared.roster.people
        )

    def _relocated(self, value: Any, folder: Path) -> Any:
        """As written, but naming the copies of its files."""
        if isinstance(value, dict):
            return {key: self._relocated(item, folder) for key, item in value.items()}
        if isinstance(value, list):
            return [self._relocated(item, folder) for item in value]
        if isinstance(value, str) and value.endswith(
            tuple(path.name for path in self.inputs.names)
        ):
            path = folder / Path(value.replace("\\", "/")).expanduser()
            return self.inputs.names.get(path.resolve(), value)
        return value

    def definition(self, backend: str) -> dict[str, Any]:
        digests = {
            f"the content of {name}": hashlib.sha256(content).hexdigest()[:12]
            for name, content in self.inputs.files.items()
        }
        keys = self.written | {"run": (self.written.get("run") or {}) | {"backend": backend}}
        return {key: keys[key] for key in sorted(keys) if key != "name"} | digests


def _checked(point: Point, check: Any, subject: Any) -> Any:
    try:
        return check(subject)
    except InputError as error:
        raise InputError(f"{error} (At {point}.)" if point.labels else str(error)) from None


def _strings(value: Any) -> list[str]:
    items = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    return (
        [value] if isinstance(value, str) else [text for item in items for text in _strings(item)]
    )
