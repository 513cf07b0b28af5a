"""A checked scenario, which remembers where each key was written."""

import hashlib
import json
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

from gpusim.core import limits
from gpusim.core.errors import InputError, Key, suggest
from gpusim.core.expressions import within
from gpusim.core.text import read_bytes, read_text
from gpusim.scenario.inputs import Inputs
from gpusim.scenario.settings import ScenarioSettings
from gpusim.scenario.sweep import Point, points_of
from gpusim.scenario.variables import scope_of
from gpusim.scenario.yaml_reader import dump_yaml, parse_yaml


class Document:
    """Paths in `data` are relative to `folder`. `lines` says where in `file` each key stands."""

    def __init__(
        self,
        data: Any,
        folder: Path = Path(),
        *,
        file: str = "",
        lines: Mapping[Key, int] | None = None,
        changes: Mapping[str, Any] | None = None,
    ) -> None:
        self.folder, self._file, self._lines = folder, file, dict(lines or {})
        self._accept(self._apply(data, changes) if changes and isinstance(data, Mapping) else data)

    @property
    def name(self) -> str:
        return self.settings.name or Path(self._file).stem or "scenario"

    @property
    def unused_variables(self) -> list[str]:
        return [name for name in self.variables.values if name not in self.variables.used]

    def with_changes(self, changes: Mapping[str, Any]) -> "Document":
        return self._with(self.data, changes)

    def _with(self, data: dict[str, Any], changes: Mapping[str, Any]) -> "Document":
        return Document(data, self.folder, file=self._file, lines=self._lines, changes=changes)

    def _accept(self, data: Any) -> None:
        with self.located():
            if not isinstance(data, Mapping):
                raise InputError("this is not a scenario, which has keys such as plan and people.")
            self.data = plain(data)
            try:
                self.settings = self._validated(self.data)
            except InputError:
                # A study may leave out what its sweep sets.
                if not isinstance(self.data.get("sweep"), dict):
                    raise
                first = points_of(self.data["sweep"])[0].changes
                self.settings = self._validated(self._apply(self.data, first))

    def _validated(self, data: dict[str, Any]) -> ScenarioSettings:
        self.variables = scope_of(data.get("variables"))
        try:
            with within(self.variables):
                return ScenarioSettings.model_validate(data, context={"folder": self.folder})
        except ValidationError as error:
            raise _explain(error.errors()[0]) from None

    def points(self) -> list[Point]:
        with self.located():
            return points_of(self.settings.sweep)

    def at(self, point: Point) -> "Document":
        """One point of the study, as a scenario without a sweep."""
        return self._with({k: v for k, v in self.data.items() if k != "sweep"}, point.changes)

    def _apply(self, data: Any, changes: Mapping[str, Any]) -> Any:
        data = plain(data)
        for dotted, value in changes.items():
            with self.located():
                key = _set_dotted(data, dotted, value)
            # The file's lines no longer say where this came from, unless the sweep named it.
            swept = [
                line
                for path, line in self._lines.items()
                if path[:1] == ("sweep",) and path[-1] == dotted
            ]
            self._lines = {
                path: line for path, line in self._lines.items() if path[: len(key)] != key
            }
            self._lines[key] = swept[0] if swept else 0
        return data

    @contextmanager
    def located(self) -> Iterator[None]:
        """Puts the file, line and key in front of errors raised inside."""
        try:
            yield
        except InputError as error:
            if not error.key and (not self._file or str(error).startswith(self._file)):
                raise
            raise InputError(self._place(error.key) + str(error)) from None

    def _place(self, key: Key) -> str:
        written, shown = (), ""
        for part in key:
            # A single shape counts as a list of one, whose index was never written.
            if part != 0 or (*written, part) in self._lines:
                written = (*written, part)  # type: ignore[assignment]
                shown += f"[{part}]" if isinstance(part, int) else f".{part}"
        line = next(
            (
                self._lines[written[:n]]
                for n in range(len(written), -1, -1)
                if written[:n] in self._lines
            ),
            0,
        )
        where = f"{self._file}, line {line}" if line else self._file
        return "".join(f"{part}: " for part in (where, shown.lstrip(".")) if part)

    def resolved(self, inputs: Inputs) -> dict[str, Any]:
        """With every default spelt out, and its files named as `inputs` packs them."""
        resolved = self.settings.model_dump(
            exclude_none=True, exclude={"sweep", "search", "variables"}
        )
        if fire := self.settings.fire:
            resolved["fire"]["limits"] = (
                fire.limits.model_dump()
            )  # an empty one is off, not the default
            if fire.fds:
                resolved["fire"]["fds"] = inputs.refer_to_fire(fire.fds)
        resolved = {"version": 1, "name": self.name} | plain(resolved, inputs.pack)
        resolved["run"]["dt"] = self.settings.dt
        return {key: value for key, value in resolved.items() if value != {}}

    @property
    def fingerprint(self) -> str:
        """Of every key with its default spelt out, and of the files' content."""
        return hashlib.sha256(b"\0".join(self.bundle().values())).hexdigest()[:16]

    def bundle(self) -> dict[str, bytes]:
        """The resolved scenario and the files that it names, by path within a folder."""
        text = dump_yaml(self.resolved(inputs := Inputs()))
        return inputs.files | {"scenario.yaml": text.encode()}


def read_document(path: Path, changes: Mapping[str, Any] | None = None) -> Document:
    data, lines = parse_yaml(read_text(path, limits.YAML_BYTES), str(path))
    return Document(data, path.resolve().parent, file=str(path), lines=lines, changes=changes)


def plain(value: Any, of_path: Callable[[Path], str] = str) -> Any:
    """A deep copy made of dicts, lists and scalars."""
    if isinstance(value, Mapping):
        return {str(key): plain(item, of_path) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, list | tuple | range):
        return [plain(item, of_path) for item in value]
    return of_path(value) if isinstance(value, Path) else value


def file_digest(path: Path) -> str:
    return f"{path.name} ({hashlib.sha256(read_bytes(path)).hexdigest()[:12]})"


def fingerprint(settings: ScenarioSettings, *keys: str) -> str:
    """Equal for equal values of these top-level keys, and equal content of the files they name."""
    return json.dumps(plain(settings.model_dump(include=set(keys)), file_digest))


def _set_dotted(data: Any, dotted: str, value: Any) -> Key:
    parts, key = dotted.split("."), list[str | int]()
    if len(parts) > limits.YAML_DEPTH or not all(parts):
        raise InputError(f"'{dotted[:80]}' is not a key. Write it as people.visitors.count.")
    while parts:
        step: str | int = parts.pop(0)
        if isinstance(data, list):
            if not str(step).isdecimal() or int(step) >= len(data):
                raise InputError(
                    f"is a list: write a number below {len(data)}, not '{step}'.", *key
                )
            step = int(step)
        else:
            # A name may itself hold dots.
            for extra in range(len(parts), 0, -1):
                if (longer := ".".join([str(step), *parts[:extra]])) in data:
                    step, parts = longer, parts[extra:]
                    break
            if parts and step in ("model", "routing") and isinstance(data.get(step), str):
                data[step] = {"type": data[step]}
            elif parts and not isinstance(data.get(step), dict | list):
                data[step] = {}
        key.append(step)
        if not parts:
            data[step] = plain(value)
        elif not isinstance(data := data[step], dict | list):
            raise InputError(f"has no part '{parts[0]}'. Set it as a whole.", *key)
    return tuple(key)


def _explain(problem: Any) -> InputError:
    """One of pydantic's findings, in the words of a scenario."""
    key, kind, given = problem["loc"], problem["type"], problem["input"]
    if isinstance(cause := problem.get("ctx", {}).get("error"), InputError):
        return InputError(str(cause), *key, *cause.key)
    if kind == "missing":
        if isinstance(key[-1], int):
            return InputError(f"has only {key[-1]} values. Add the missing ones.", *key[:-1])
        return InputError(f"the key '{key[-1]}' is missing. Add it.", *key[:-1])
    shown = "nothing" if given is None else f"'{str(given)[:60]}'"
    if kind == "literal_error" and (choices := re.findall(r"'(\w+)'", problem["msg"])):
        return InputError(f"{shown} is not allowed. {suggest(str(given), choices)}", *key)
    if kind == "too_long":
        return InputError(
            f"has {len(given)} values, not {problem['ctx']['max_length']}. "
            "Write decimals with a point.",
            *key,
        )
    wanted = {
        "model_type": "should be keys and values",
        "dict_type": "should be names, each with its settings",
        "tuple_type": "should be a list in [brackets]",
        "list_type": "should be a list in [brackets]",
        "float_parsing": "should be a number with a decimal point and no unit",
        "int_parsing": "should be a whole number without separators",
        "int_from_float": "should be a whole number",
    }.get(kind) or problem["msg"].replace("Input should", "should").replace("a valid", "a")
    return InputError(f"{wanted}, but is {shown}.", *key)
