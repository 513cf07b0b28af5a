"""The scenario keys of a stand."""

import math
from itertools import pairwise
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from gpusim.core import limits
from gpusim.core.errors import InputError
from gpusim.core.settings import Count, NonNegative, Number, Point, Positive, Settings, as_list

_USUAL_CLEARWAY = 0.4  # m
_LEAST_SEAT_DEPTH = 0.1  # m of a row that are not clearway
_AisleWidth = Annotated[Positive, Field(ge=0.6, le=10)]  # m
_Rise = Annotated[NonNegative, Field(le=1)]  # m


class Aisle(Settings):
    """One aisle, or a number of them spread evenly over the stand."""

    at: Number | None = None  # m along the front, to its centre
    count: Annotated[Count, Field(ge=1, le=limits.AISLES)] | None = None
    width: _AisleWidth = 1.2

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        self.one_of("at", "count")
        return self


def _names_aisles(value: Any) -> Any:
    if value != "all" and not all(
        isinstance(number, int | float) and number >= 0 for number in as_list(value)
    ):
        raise InputError("should be an aisle's number, counted from 0, a list of them, or `all`.")
    return value


_AisleNumbers = Literal["all"] | Annotated[list[Count], BeforeValidator(as_list)]


class Vomitory(Settings):
    """A tunnel from an aisle, back under the higher rows."""

    aisle: Annotated[_AisleNumbers, BeforeValidator(_names_aisles)]
    row: Annotated[Count, Field(ge=1)]  # that it is level with; the front row is 1
    width: Annotated[Positive, Field(ge=0.6, le=15)]  # m
    to: str  # a floor
    max_flow: Positive | None = None  # people/s
    closes_at: NonNegative | None = None  # s

    other_names: ClassVar = {"floor": "to", "aisles": "aisle"}


def _first_and_last(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else (value, value)


def _some(aisles: list[Aisle]) -> list[Aisle]:
    if not aisles:
        raise InputError("is empty, so nobody could leave a row. Add one, such as `{at: 0.6}`.")
    return aisles


class StandSettings(Settings):
    floor: str | None = None  # before the front row
    z: Annotated[Number, Field(ge=-limits.HEIGHT, le=limits.HEIGHT)] | None = None  # m, without one
    front: Annotated[list[Point], Field(min_length=2, max_length=1000)]  # rows rise on its left
    rows: Annotated[Count, Field(ge=1, le=limits.ROWS)]
    row_depth: Annotated[Positive, Field(ge=0.55, le=3)] = 0.8  # m
    rise: Annotated[tuple[_Rise, _Rise], BeforeValidator(_first_and_last)] = (0, 0)  # per row
    seat_width: Annotated[Positive, Field(ge=0.35, le=2)] = 0.5  # m
    clearway: Annotated[Positive, Field(ge=0.2, le=3)] = _USUAL_CLEARWAY  # m
    aisles: Annotated[
        list[Aisle],
        Field(max_length=limits.AISLES),
        AfterValidator(_some),
        BeforeValidator(as_list),
    ]
    vomitories: Annotated[
        list[Vomitory], Field(max_length=limits.AISLES), BeforeValidator(as_list)
    ] = Field(default_factory=list)
    wheelchair_places: Annotated[Count, Field(le=1000)] = 0

    other_names: ClassVar = {"gangways": "aisles", "riser": "rise", "depth": "row_depth"}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.floor is not None and self.z is not None:
            raise InputError("is the height of `floor` already. Keep one of the two.", "z")
        if self.length < self.seat_width:
            raise InputError("is shorter than a seat. List its points from end to end.", "front")
        if self.clearway > self.row_depth - _LEAST_SEAT_DEPTH:
            raise InputError(
                f"leaves no room for seats in a row_depth of {self.row_depth:g} m. It is the gap "
                "between the seats of two rows.",
                "clearway",
            )
        for number, vomitory in enumerate(self.vomitories):
            if vomitory.row > self.rows:
                raise InputError(
                    f"is beyond the last row, which is {self.rows}. The front row is 1.",
                    *("vomitories", number, "row"),
                )
        return self

    @property
    def length(self) -> float:
        """Of the front, in metres."""
        return sum(math.dist(*ends) for ends in pairwise(self.front))

    @property
    def most_seats(self) -> int:
        return int(self.length / self.seat_width) * self.rows
