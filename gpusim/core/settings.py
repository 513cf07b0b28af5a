"""The base of every block of settings, and the kinds of value that they share."""

import math
from pathlib import Path
from typing import Annotated, Any, ClassVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationInfo,
    model_validator,
)

from gpusim.core.errors import BACKSLASH_ADVICE, InputError, suggest
from gpusim.core.expressions import computed, is_expression


class Settings(BaseModel):
    model_config = ConfigDict(
        frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True, defer_build=True
    )
    # Words that users may try, and the keys that they stand for.
    other_names: ClassVar[dict[str, str]] = {}

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, data: Any) -> Any:
        for key in map(str, data) if isinstance(data, dict) else ():
            if key not in cls.model_fields:
                hint = suggest(cls.other_names.get(key, key), cls.model_fields)
                raise InputError(f"unknown key '{key}'. {hint}", key)
        return data

    def given(self, *names: str) -> list[str]:
        return [name for name in names if getattr(self, name) is not None]

    def one_of(self, *names: str) -> str:
        given = self.given(*names)
        if len(given) != 1:
            found = f", not {' and '.join(given)} together" if given else ""
            raise InputError(f"give one of {', '.join(names)}{found}.")
        return given[0]


def _existing_file(path: Path, info: ValidationInfo) -> Path:
    folder: Path = (info.context or {}).get("folder", Path())
    for spelling in (path, Path(str(path).replace("\\", "/"))):
        try:
            found = folder / spelling.expanduser()
            if found.is_file():
                return found.resolve()
        except (OSError, RuntimeError):
            break
    if not str(path).isprintable():
        raise InputError(f"there is no file {str(path)!r}. {BACKSLASH_ADVICE}")
    raise InputError(
        f"there is no file {folder / path}. Paths are relative to the file that holds them."
    )


def _number(value: Any) -> Any:
    if isinstance(value := computed(value), bool):
        raise InputError(f"should be a number, not {str(value).lower()}.")
    return value


def _whole(value: Any) -> Any:
    """A computed count is rounded."""
    number = _number(value)
    is_computed = is_expression(value) and isinstance(number, float) and math.isfinite(number)
    return math.floor(number + 0.5) if is_computed else number


def as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


_LARGEST = 1e9  # beyond any map coordinate, and its square still fits float32

File = Annotated[Path, AfterValidator(_existing_file)]
Number = Annotated[float, Field(ge=-_LARGEST, le=_LARGEST), BeforeValidator(_number)]
Positive = Annotated[float, Field(gt=0, le=_LARGEST), BeforeValidator(_number)]
NonNegative = Annotated[float, Field(ge=0, le=_LARGEST), BeforeValidator(_number)]
Share = Annotated[float, Field(ge=0, le=1), BeforeValidator(_number)]
Count = Annotated[int, Field(ge=0), BeforeValidator(_whole)]
Point = tuple[Number, Number]
Names = Annotated[list[str], Field(min_length=1), BeforeValidator(as_list)]
