"""The public face of a scenario."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from gpusim.scenario.document import Document, read_document


class Scenario:
    """A plan, its people and how to run them: the keys of docs/scenario.md.

    Paths in `data` are relative to `folder`.
    """

    def __init__(self, data: Mapping[str, Any], folder: str | PathLike[str] = ".") -> None:
        self._document = data if isinstance(data, Document) else Document(data, Path(folder))

    @property
    def name(self) -> str:
        return self._document.name

    def with_changes(self, changes: Mapping[str, Any]) -> "Scenario":
        """A copy with dotted keys set, such as `{"people.visitors.count": 300}`."""
        return _scenario_of(self._document.with_changes(changes))

    def __repr__(self) -> str:
        return f"<Scenario {self.name!r}>"


def load(path: str | PathLike[str], changes: Mapping[str, Any] | None = None) -> Scenario:
    """Reads a YAML file, with any dotted keys in `changes` set. Raises InputError."""
    return _scenario_of(read_document(Path(path), changes))


def _scenario_of(document: Document) -> Scenario:
    return Scenario(document)  # type: ignore[arg-type]


def document_of(scenario: Scenario) -> Document:
    """The one way from the public face to what lies behind it."""
    return scenario._document  # noqa: SLF001
