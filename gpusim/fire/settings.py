"""The scenario key `fire`."""

from itertools import pairwise
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from gpusim.core.constants import Fume
from gpusim.core.errors import InputError
from gpusim.core.quantities import Quantity, constant
from gpusim.core.settings import File, Names, NonNegative, Number, Positive, Settings
from gpusim.plan.shapes import Shapes

FUMES = {fume.name.lower(): fume for fume in Fume}
_RANGES = {"extinction": (0, 1e3), "temperature": (-60, 2000), "co2": (0, 100), "o2": (0, 100)}
_UNITS = "Extinction is in 1/m, temperature in °C, co2 and o2 in per cent, and other gases in ppm."


def as_course(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [(0, value)]


def _in_order(course: list[tuple[float, float]]) -> list[tuple[float, float]]:
    if any(before >= after for (before, _), (after, _) in pairwise(course)):
        raise InputError("has times that do not rise. Write [[time, value], ...] in order.")
    return course


Course = Annotated[
    list[tuple[Number, Number]],
    Field(min_length=1, max_length=100_000),
    BeforeValidator(as_course),
    AfterValidator(_in_order),
]


class FireZone(Settings):
    area: Shapes | None = None  # by default its whole floor
    floor: Names | None = None
    stairs: Names | None = None  # in place of an area
    stands: Names | None = None  # in place of a floor, which includes those that rise from it
    extinction: Course | None = None
    temperature: Course | None = None
    co2: Course | None = None
    o2: Course | None = None
    co: Course | None = None
    hcn: Course | None = None
    no: Course | None = None
    no2: Course | None = None
    hcl: Course | None = None
    hbr: Course | None = None
    hf: Course | None = None
    so2: Course | None = None
    acrolein: Course | None = None
    formaldehyde: Course | None = None

    other_names: ClassVar = {"smoke": "extinction", "visibility": "extinction"}

    @model_validator(mode="after")
    def _physical(self) -> Self:
        if not self.given(*FUMES):
            raise InputError("holds nothing. Give it an extinction, a temperature or a gas.")
        if self.stairs and (stray := self.given("area", "floor", "stands")):
            raise InputError("does not go with stairs. Make it two zones.", stray[0])
        if self.stands and self.floor:
            raise InputError("does not go with stands. Make it two zones.", "floor")
        for name in self.given(*FUMES):
            (low, high), values = _RANGES.get(name, (0, 1e6)), [v for _, v in getattr(self, name)]
            if not low <= min(values) <= max(values) <= high:
                raise InputError(f"is outside {low:g} to {high:g}. {_UNITS}", name)
            if name == "o2" and 0 < max(values) < 1:
                raise InputError(f"looks like a fraction. {_UNITS}", name)
        return self


class Limits(Settings):
    """A place is untenable from when the first of these is passed."""

    extinction: Positive | None = 0.23  # 1/m
    visibility: Positive | None = None  # m
    temperature: Number | None = 45.0  # °C
    co: Positive | None = None  # ppm
    hcn: Positive | None = None  # ppm
    co2: Positive | None = None  # per cent
    o2: Positive | None = None  # per cent, at least

    @model_validator(mode="before")
    @classmethod
    def _visibility_replaces_the_default(cls, data: Any) -> Any:
        has_visibility = isinstance(data, dict) and data.get("visibility") is not None
        return {"extinction": None} | data if has_visibility else data


class FireSettings(Settings):
    fds: File | None = None
    zones: Annotated[dict[str, FireZone], Field(min_length=1, max_length=1000)] | None = None
    start: NonNegative = 0.0  # s of fire before the run's time 0
    speed: Literal["frantzich_nilsson", "fridolf"] = "frantzich_nilsson"
    incapacitating_dose: Quantity = constant(1)
    limits: Limits = Limits()
    offset: Annotated[tuple[Number, ...], Field(min_length=2, max_length=3)] | None = None
    height: Annotated[Positive, Field(le=10)] = 1.8  # m of heads above the floor
    visibility_factor: Positive = 3.0  # visibility times extinction

    other_names: ClassVar = {"smv": "fds", "file": "fds", "origin": "offset"}

    @field_validator("incapacitating_dose")
    @classmethod
    def _physical(cls, dose: Quantity) -> Quantity:
        try:
            dose.require_physical("incapacitating_dose")
        except InputError:
            raise InputError("should be above 0. The median person's is 1.") from None
        return dose

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.one_of("fds", "zones") == "zones" and self.offset:
            raise InputError("goes with fds. Zones are in the plan's coordinates.", "offset")
        if self.fds and self.fds.suffix.lower() != ".smv":
            raise InputError("should be the .smv file that FDS wrote beside its slices.", "fds")
        return self

    @property
    def tenable(self) -> dict[Fume, float]:
        limits = self.limits
        found = {fume: getattr(limits, name, None) for name, fume in FUMES.items()}
        if limits.visibility:
            by_sight = self.visibility_factor / limits.visibility
            found[Fume.EXTINCTION] = min(by_sight, limits.extinction or by_sight)
        return {fume: limit for fume, limit in found.items() if limit is not None}
