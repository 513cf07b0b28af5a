"""Saves and restores dataclasses of arrays, so that a new field needs no code of its own."""

import dataclasses
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import numpy as np

from gpusim.core.arrays import Array

T = TypeVar("T")


def arrays_in(state: Any, prefix: str = "") -> dict[str, Array]:
    """Its fields by dotted name, with those of any dataclass that it holds. None is left out."""
    arrays: dict[str, Array] = {}
    for field in dataclasses.fields(state):
        value = getattr(state, field.name)
        if dataclasses.is_dataclass(value):
            arrays |= arrays_in(value, f"{prefix}{field.name}.")
        elif value is not None:
            arrays[prefix + field.name] = np.asarray(value)
    return arrays


def refill(state: Any, arrays: Mapping[str, Array], prefix: str = "") -> None:
    """Sets its fields to what `arrays_in` gave."""
    for field in dataclasses.fields(state):
        if dataclasses.is_dataclass(value := getattr(state, field.name)):
            refill(value, arrays, f"{prefix}{field.name}.")
        else:
            saved = arrays.get(prefix + field.name)
            setattr(state, field.name, None if saved is None else saved.copy()[()])


def mapped(state: T, change: Callable[[str, Array], Array]) -> T:
    """A dataclass of the same kind, with `change(name, array)` in each field."""
    return type(state)(**{name: change(name, values) for name, values in vars(state).items()})
