"""The scenario key `search`."""

from typing import Annotated, Any, ClassVar, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from gpusim.core.errors import InputError
from gpusim.core.settings import Count, Positive, Settings, Share, as_list


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e9


def _bounds(value: Any) -> Any:
    is_pair = isinstance(value, list | tuple) and len(value) == 2 and all(map(_is_number, value))
    if not (is_pair and value[0] < value[1]):
        raise InputError("should be two numbers, [low, high]. Whole ones mean whole values.")
    return list(value)


def _bounds_or_choice(value: Any) -> Any:
    if not isinstance(value, dict):
        return _bounds(value)
    if list(value) != ["choice"] or not isinstance(value["choice"], list) or not value["choice"]:
        raise InputError("should be [low, high], or {choice: [a, b]}.")
    return value


_OneKey = Annotated[dict[str, Annotated[Any, AfterValidator(_bounds)]], Field(min_length=1)]
_Keys = Annotated[dict[str, Annotated[Any, AfterValidator(_bounds_or_choice)]], Field(min_length=1)]


class SearchSettings(Settings):
    largest: _OneKey | None = None
    smallest: _OneKey | None = None
    chance: Annotated[Share, Field(gt=0, le=0.999)] | None = None  # of meeting the time limit
    step: Positive | None = None  # between the values that are tried
    minimise: str | None = None
    vary: _Keys | None = None
    trials: Annotated[Count, Field(ge=2, le=2000)] | None = None
    such_that: Annotated[list[str], BeforeValidator(as_list)] = Field(default_factory=list)

    other_names: ClassVar = {"minimize": "minimise", "constraints": "such_that"}

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        kind = self.one_of("largest", "smallest", "minimise")
        if stray := self.given(*(("chance", "step") if self.minimise else ("vary", "trials"))):
            raise InputError(f"does not go with {kind}. Remove it.", stray[0])
        if kind == "minimise" and not self.vary:
            raise InputError("needs keys to vary. Add `vary: {KEY: [low, high]}`.", kind)
        if kind != "minimise" and len(self.keys) > 1:
            raise InputError("takes one key. For several, use minimise and vary.", kind)
        if fixed := [
            key for key in self.keys if key.startswith(("search", "sweep", "run.backend"))
        ]:
            raise InputError(f"{fixed[0]} is the same for a whole search. Remove it.")
        return self

    @property
    def keys(self) -> dict[str, Any]:
        """Those that it varies, each with its bounds or its choice."""
        return self.largest or self.smallest or self.vary or {}
