"""The scenario keys of a group of people."""

from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, TypeAdapter, ValidationInfo, field_validator, model_validator

from gpusim.behaviour.itinerary import Itinerary
from gpusim.core import limits
from gpusim.core.errors import InputError
from gpusim.core.quantities import RANGES, Quantity
from gpusim.core.settings import Count, File, Names, NonNegative, Point, Positive, Settings, Share
from gpusim.crowd.delays import Delay
from gpusim.crowd.populations import Population
from gpusim.plan.shapes import Shapes, ShapesOnFloors

_FILE: TypeAdapter[Path] = TypeAdapter(File)
_POINTS = TypeAdapter(list[Point])
_CONSTANT: TypeAdapter[float] = TypeAdapter(Positive)
_COURSE = TypeAdapter(list[tuple[NonNegative, NonNegative]])
# The keys that say who comes, when and where.
HOW_MANY = ("count", "density", "area_per_person", "per_room", "occupancy")
WHERE = ("area", "floor", "rooms", "place", "seats", "positions", "vehicle")
WHEN = ("rate", "start", "arrivals")


def _constant_or_course(value: Any) -> Any:
    if not isinstance(value, list | tuple):
        return _CONSTANT.validate_python(value)
    if not all(isinstance(pair, list | tuple) and len(pair) == 2 for pair in value):
        raise InputError("should be a number, or [[from when, people a second], ...].")
    course = _COURSE.validate_python(value)
    if any(later <= time for (time, _), (later, _) in pairwise(course)):
        raise InputError("should have its times in rising order. Sort them.")
    if not any(rate for _, rate in course):
        raise InputError("is never above 0, so nobody comes. Raise it.")
    return course


_Rate = Annotated[
    Positive | list[tuple[NonNegative, NonNegative]], BeforeValidator(_constant_or_course)
]


class GroupSettings(Settings):
    count: Count | None = None
    density: NonNegative | None = None  # people/m²
    area_per_person: Positive | None = None  # m²
    area: Shapes | None = None
    floor: Names | None = None  # the group is on each of them
    rooms: Names | None = None  # names, with * and ? as wildcards
    place: str | None = None  # one of `places`
    per_room: Count | None = None
    seats: Names | None = None  # stands
    occupancy: Share | None = None  # of their seats
    positions: Any = None  # a list of points, or a CSV file
    population: Population | None = None
    speed: Quantity | None = None
    speed_up: Quantity | None = None  # horizontal, on stairs
    speed_down: Quantity | None = None
    speed_ramp: Quantity | None = None  # at most
    lifts: bool | None = None  # by default, for those who cannot take stairs
    stairs: bool | None = None  # False for those who cannot take them
    radius: Quantity | None = None
    mass: Quantity | None = None
    delay: Delay | None = None
    party: Quantity | None = None  # its size
    exit: Names | None = None
    familiar: Names | None = None  # exits
    familiar_detour: Quantity | None = None  # m more that one would walk to a familiar exit
    follow: Share | None = None  # of the group, who go where those around them go
    via: ShapesOnFloors | None = None
    itinerary: Itinerary | None = None
    destination: str | None = None  # an exit or a vehicle, unless an alarm comes first
    heeds_alarm: bool | None = None  # by default they do
    notices: Quantity | None = None  # the extinction in 1/m at which one's delay ends
    vehicle: str | None = None  # that `count` step off at each call
    rate: _Rate | None = None  # people/s, or [[from when, people/s], ...]
    spacing: Literal["even", "random"] | None = None
    start: NonNegative | None = None  # s, of the first arrival
    arrivals: str | None = None  # the column of `positions` that holds each one's time

    other_names: ClassVar = {
        "number": "count",
        "n": "count",
        "velocity": "speed",
        "v0": "speed",
        "stand": "seats",
        "stands": "seats",
    }

    @property
    def comes_over_time(self) -> bool:
        return bool(self.given("rate", "arrivals", "vehicle"))

    @field_validator("positions")
    @classmethod
    def _points_or_file(cls, value: Any, info: ValidationInfo) -> Any:
        if isinstance(value, str | Path):
            return _FILE.validate_python(value, context=info.context)
        return None if value is None else _POINTS.validate_python(value)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for first, second in (
            ("count", "density"),
            *((key, "area_per_person") for key in ("count", "density", "per_room", "positions")),
            ("positions", "area"),
            ("positions", "rooms"),
            ("area", "rooms"),
            ("count", "per_room"),
            ("density", "per_room"),
            ("positions", "density"),
            *(("seats", key) for key in ("area", "floor", "rooms", "positions", "density")),
            *(("seats", key) for key in ("area_per_person", "rate", "arrivals")),
            *(("place", key) for key in WHERE if key != "place"),
            *(("vehicle", key) for key in (*WHERE[:-1], *WHEN, *HOW_MANY[1:])),
            ("count", "occupancy"),
            ("arrivals", "rate"),
            ("arrivals", "count"),
        ):
            if len(self.given(first, second)) == 2:
                raise InputError(f"does not go with {first}. Keep one of the two.", second)
        if self.via and self.itinerary:
            raise InputError(
                "is a short way to write an itinerary. Add the waypoints to `places`, and "
                "`go` there in the itinerary.",
                "via",
            )
        if self.vehicle and self.count is None:
            raise InputError("needs the `count` who step off at each call. Add it.", "vehicle")
        if self.occupancy is not None and not self.seats:
            raise InputError("is a share of seats. Add `seats`, with a stand's name.", "occupancy")
        if self.familiar_detour and not self.familiar:
            raise InputError("needs exits to walk to. Add `familiar`.", "familiar_detour")
        if self.per_room is not None and not self.rooms:
            raise InputError('needs rooms. Add them, such as `rooms: "*"`.', "per_room")
        if self.arrivals and not isinstance(self.positions, Path):
            raise InputError("names a column, so positions must be a CSV file.", "arrivals")
        if self.start is not None and not self.given("rate", "arrivals"):
            raise InputError("needs a rate. For people who are there but wait, use delay.", "start")
        if (self.count or 0) > limits.PEOPLE:
            raise InputError(f"{self.count:,} is over the limit of {limits.PEOPLE:,}.", "count")
        for name in self.given(*(name for name in RANGES if name in GroupSettings.model_fields)):
            getattr(self, name).require_physical(name)
        return self


class DemandSettings(Settings):
    file: File
    people: GroupSettings | None = None  # the keys that all of them have

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, data: Any) -> Any:
        return {"file": data} if isinstance(data, str | Path) else data

    @model_validator(mode="after")
    def _leaves_the_rest_to_the_file(self) -> Self:
        for key in (
            self.people.given(*HOW_MANY, *WHERE, *WHEN, "destination") if self.people else ()
        ):
            raise InputError("is given by the table. Remove it.", "people", key)
        return self
