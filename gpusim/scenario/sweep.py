"""Turns the key `sweep` into the points of a study."""

import itertools
import json
import math
from dataclasses import dataclass
from typing import Any

from gpusim.core import limits
from gpusim.core.errors import InputError

CASE = "case"  # the column that names a point's case
_FIXED = ("sweep", "run.backend")


@dataclass(frozen=True)
class Point:
    labels: dict[str, Any]  # column -> a number or text
    changes: dict[str, Any]  # dotted key -> value

    def __str__(self) -> str:
        return ", ".join(f"{key} = {value}" for key, value in self.labels.items())


def label_of(value: Any) -> Any:
    is_plain = isinstance(value, int | float | str) and not isinstance(value, bool)
    return value if is_plain else json.dumps(value, ensure_ascii=False)


def _cases(cases: Any) -> list[Point]:
    if isinstance(cases, list) and all(isinstance(case, dict) and "name" in case for case in cases):
        named = [(case["name"], {k: v for k, v in case.items() if k != "name"}) for case in cases]
    else:
        named = list(cases.items()) if isinstance(cases, dict) else []
    if not named or not all(isinstance(keys, dict | None) for _, keys in named):
        raise InputError(
            "should be names, each with its dotted keys, such as `wide: {model.freeze: 0.1}`.",
            *("sweep", "cases"),
        )
    return [Point({CASE: str(name)}, keys or {}) for name, keys in named]


def _axis(key: str, values: Any) -> list[Point]:
    if key == "cases":
        axis = _cases(values)
    elif isinstance(values, list) and values:
        axis = [Point({key: label_of(value)}, {key: value}) for value in values]
    else:
        raise InputError(
            "should be a dotted key with a list of values, such as `model.freeze: [0, 0.1]`.",
            *("sweep", key),
        )
    seen = set()
    for point in axis:
        (label,) = point.labels.values()
        if label in seen:
            raise InputError(f"lists {label} twice. Keep one.", "sweep", key)
        seen.add(label)
        if fixed := [k for k in point.changes if k in _FIXED or k.startswith("sweep.")]:
            raise InputError(f"{fixed[0]} is the same for a whole study. Remove it.", "sweep", key)
    return axis


def points_of(sweep: dict[str, Any] | None) -> list[Point]:
    """The product of all axes, with the last one changing fastest."""
    axes = [_axis(key, values) for key, values in (sweep or {}).items()]
    if (count := math.prod(map(len, axes))) > limits.SWEEP_POINTS:
        raise InputError(
            f"has {count:,} points; the limit is {limits.SWEEP_POINTS:,}. List fewer values.",
            "sweep",
        )
    return [
        Point(
            {key: value for part in parts for key, value in part.labels.items()},
            # Cases come first, so that a swept key refines what its case sets.
            {
                key: value
                for part in sorted(parts, key=lambda part: CASE not in part.labels)
                for key, value in part.changes.items()
            },
        )
        for parts in itertools.product(*axes)
    ]
