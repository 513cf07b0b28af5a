"""The scenario keys of what people queue for and wait for: services and vehicles."""

from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from gpusim.core import limits
from gpusim.core.arrays import Floats
from gpusim.core.errors import InputError
from gpusim.core.quantities import Quantity
from gpusim.core.settings import Count, NonNegative, Point, Positive, Settings, as_list


class ServiceSettings(Settings):
    floor: str | None = None
    points: Annotated[list[Point], Field(min_length=1, max_length=limits.SERVERS)]
    servers: Annotated[Count, Field(ge=1)] | None = None  # the first so many points are staffed
    queue: Annotated[list[Point], Field(min_length=1, max_length=500)]  # from its head to its tail
    time: Quantity  # s

    other_names: ClassVar = {"service_time": "time", "line": "queue", "count": "servers"}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self.time.require_physical("service_time", "time")
        if (self.servers or 0) > len(self.points):
            raise InputError(f"are more than its {len(self.points)} points. Add some.", "servers")
        return self


class Headway(Settings):
    first: NonNegative  # s
    every: Positive  # s
    last: NonNegative | None = None  # s, after which none comes

    other_names: ClassVar = {"until": "last", "headway": "every"}

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.last is not None and self.last < self.first:
            raise InputError("is before `first`, so none comes. Raise it.", "last")
        return self


class _Listed(Settings):
    arrives: Annotated[list[NonNegative], Field(min_length=1, max_length=limits.CALLS)]


def _times_or_headway(data: Any) -> Any:
    if isinstance(data, dict):
        return Headway.model_validate(data)
    try:
        return sorted(_Listed.model_validate({"arrives": as_list(data)}).arrives)
    except ValueError:
        raise InputError(
            f"should be up to {limits.CALLS:,} times in seconds, such as [60, 240], or "
            "{first: 60, every: 180}."
        ) from None


class VehicleSettings(Settings):
    floor: str | None = None
    doors: Annotated[
        list[tuple[Point, Point]], Field(min_length=1, max_length=limits.VEHICLE_DOORS)
    ]
    arrives: Annotated[list[NonNegative] | Headway, BeforeValidator(_times_or_headway)]
    dwell: Positive = 30.0  # s for which its doors are open
    capacity: Count | None = None  # the most who board at one call
    # Seconds a person in each lane of a door, from the TCQSM (second-hand).
    alighting_time: Annotated[Positive, Field(ge=0.3, le=60)] = 1.7
    boarding_time: Annotated[Positive, Field(ge=0.3, le=60)] = 2.0

    other_names: ClassVar = {"arrivals": "arrives", "timetable": "arrives", "stop": "dwell"}

    @model_validator(mode="after")
    def _leaves_before_the_next(self) -> Self:
        arrives = self.arrives
        gap = arrives.every if isinstance(arrives, Headway) else min(np.diff(arrives), default=1e9)
        if self.dwell >= gap:
            raise InputError(
                f"is {self.dwell:g} s, but the next one comes after {gap:g} s. Shorten it.", "dwell"
            )
        return self

    @property
    def is_endless(self) -> bool:
        return isinstance(self.arrives, Headway) and self.arrives.last is None

    def calls(self, end: float) -> Floats:
        """When it arrives. A timetable that has no last call ends at `end` seconds."""
        if not isinstance(headway := self.arrives, Headway):
            return np.array(self.arrives, float)
        last = end if headway.last is None else headway.last
        count = int((last - headway.first) / headway.every + 1 + 1e-9)
        if count > limits.CALLS:
            raise InputError(f"gives {count:,} calls; the limit is {limits.CALLS:,}.", "arrives")
        return headway.first + headway.every * np.arange(max(count, 0), dtype=float)
