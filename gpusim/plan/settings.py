"""The scenario keys that describe the place: plan, exits, zones, terrain and measure."""

import math
from itertools import combinations, pairwise, product
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from gpusim.core import limits
from gpusim.core.errors import InputError, suggest
from gpusim.core.quantities import Quantity
from gpusim.core.settings import Count, File, Names, NonNegative, Number, Point, Positive, Settings
from gpusim.plan.shapes import Shapes, ShapesOnFloors
from gpusim.plan.stand_settings import StandSettings
from gpusim.plan.station_settings import ServiceSettings, VehicleSettings
from gpusim.plan.steps import USUAL_RISER, USUAL_TREAD

_ESCALATOR_SPEED = 0.5  # m/s
_IN_A_BANK = 5.0  # m between two gates
_QUICKEST_GATE = 0.1  # s a person
USUAL_STAY = 1800.0  # s from the start of a run, until which those who stay inside breathe its air
_OWN_KEYS = {
    "walkable": (),
    "image": ("metres_per_pixel", "palette"),
    "dxf": ("layers", "units"),
    "map": (),
}


class Paint(Settings):
    """What a colour stands for. The words floor, wall and exit are short for `kind`."""

    kind: Literal["floor", "wall", "exit"] = "floor"
    person: Names | None = None  # groups that share these places
    area: str | None = None
    zone: str | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_word(cls, data: Any) -> Any:
        if isinstance(data, str) and data not in ("floor", "wall", "exit"):
            raise InputError(
                f"'{data}' is no meaning for a colour. Write floor, wall, exit, "
                "{person: GROUP}, {area: GROUP} or {zone: NAME}."
            )
        return {"kind": data} if isinstance(data, str) else data


class Layers(Settings):
    """Parts of the names of a drawing's layers, in any case."""

    walkable: Names = Field(default=["walkablearea"])
    obstacles: Names = Field(default=["obstacles"])
    walls: Names = Field(default=["walls"])
    exits: Names = Field(default=["exits"])
    people: Names = Field(default=["distributions"])


class PlanSettings(Settings):
    walkable: Shapes | None = None
    obstacles: Shapes | None = None
    image: File | None = None
    metres_per_pixel: Positive | None = None
    palette: dict[str, Paint] | None = None
    dxf: File | None = None
    layers: Layers | None = None
    units: Literal["mm", "cm", "dm", "m", "km", "in", "ft", "us_ft", "yd", "mi"] | None = None
    map: str | None = None
    cell: Annotated[Positive, Field(ge=0.05, le=10)] = 0.4  # m, of text maps and automata
    resolution: Annotated[Positive, Field(ge=0.001, le=10)] | None = None  # m, of floor fields

    other_names: ClassVar = {"scale": "metres_per_pixel", "walls": "obstacles", "bitmap": "image"}

    @field_validator("palette")
    @classmethod
    def _known_colours(cls, palette: dict[str, Paint] | None) -> dict[str, Paint] | None:
        from PIL import ImageColor

        for colour in palette or ():
            try:
                ImageColor.getrgb(colour)
            except ValueError:
                raise InputError(
                    f"'{colour}' is not a colour. Write it in quotes, as \"#33ffff\".", colour
                ) from None
        return palette

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        source = self.one_of(*_OWN_KEYS)
        for other, keys in _OWN_KEYS.items():
            if other != source and (stray := self.given(*keys)):
                raise InputError(f"goes with '{other}', not with '{source}'. Remove it.", stray[0])
        if source == "image" and self.metres_per_pixel is None:
            raise InputError("an image needs its scale. Add metres_per_pixel.", "image")
        return self


class _Repeated(Settings):
    repeat: Annotated[Count, Field(ge=1, le=limits.FLOORS)] | None = (
        None  # copies, one above another
    )
    every: Positive | None = None  # m from one copy to the next

    @model_validator(mode="after")
    def _both_or_neither(self) -> Self:
        if (self.repeat or 1) > 1 and self.every is None:
            raise InputError("needs the height from one copy to the next. Add `every`.", "repeat")
        if self.every and self.repeat is None:
            raise InputError("does nothing without `repeat`. Add that, or remove this.", "every")
        return self


class FloorSettings(PlanSettings, _Repeated):
    z: Annotated[Number, Field(ge=-limits.HEIGHT, le=limits.HEIGHT)]  # m
    origin: Point | None = None  # where its drawing's (0, 0) lies

    other_names: ClassVar = PlanSettings.other_names | {
        "height": "z",
        "elevation": "z",
        "level": "z",
    }


_Riser = Annotated[Positive, Field(ge=0.02, le=0.6)]  # m
_Tread = Annotated[Positive, Field(ge=0.1, le=2)]  # m


class StairSettings(_Repeated):
    path: Annotated[list[tuple[Number, Number, Number]], Field(min_length=2, max_length=2000)]
    width: Annotated[Positive, Field(ge=0.4, le=100)]  # m
    kind: Literal["stair", "ramp", "escalator"] = "stair"
    max_flow: Positive | None = None  # people/s
    closes_at: NonNegative | None = None  # s
    speed: Annotated[NonNegative, Field(le=1.5)] | None = None  # m/s along the incline
    direction: Literal["up", "down", "stopped"] | None = None
    riser: _Riser | None = None
    tread: _Tread | None = None

    other_names: ClassVar = {"going": "tread", "rise": "riser"}

    @model_validator(mode="after")
    def _steps_keys(self) -> Self:
        if self.kind == "ramp" and (stray := self.given("riser", "tread")):
            raise InputError("does not go with a ramp, which has no steps. Remove it.", stray[0])
        if len(given := self.given("riser", "tread")) == 1:
            raise InputError("needs both `riser` and `tread`. Give both, or neither.", given[0])
        return self

    @model_validator(mode="after")
    def _escalator_keys(self) -> Self:
        if self.kind != "escalator" and (stray := self.given("speed", "direction")):
            raise InputError("goes with `kind: escalator`. Add that, or remove this.", stray[0])
        return self

    @property
    def belt(self) -> float:
        """m/s up the incline: negative down it, and 0 for anything that stands still."""
        sign = {"up": 1, "down": -1, "stopped": 0}[self.direction or "up"]
        speed = _ESCALATOR_SPEED if self.speed is None else self.speed
        return sign * speed if self.kind == "escalator" else 0.0


class LiftSettings(Settings):
    """One or more cars that share their lobbies."""

    area: Shapes  # the lobby, on each floor
    floors: Names | None = None
    to: str | None = None  # the floor that it brings people to
    cars: Annotated[Count, Field(ge=1, le=100)] = 1
    capacity: Annotated[Count, Field(ge=1, le=200)] = 13  # people who stand
    speed: Annotated[Positive, Field(ge=0.05, le=25)] = 1.6  # m/s
    acceleration: Annotated[Positive, Field(ge=0.05, le=10)] = 1.0  # m/s²
    door_time: Annotated[NonNegative, Field(le=600)] = 5.3  # s to open and to close, together
    start: NonNegative = 0.0  # s, from which its cars move

    other_names: ClassVar = {"floor": "floors", "lobby": "area", "count": "cars"}


class AreaSettings(Settings):
    area: Shapes
    floor: Names | None = None


class RoomSettings(AreaSettings):
    max_people: Annotated[Count, Field(ge=1)] | None = None

    other_names: ClassVar = {"capacity": "max_people"}


def _as_spells(data: Any) -> Any:
    """One pair may stand for a list of one."""
    is_pair = isinstance(data, list | tuple) and data and not isinstance(data[0], list | tuple)
    return [data] if is_pair else data


_Spells = Annotated[
    list[tuple[NonNegative, NonNegative]],
    Field(min_length=1, max_length=limits.SPELLS),
    BeforeValidator(_as_spells),
]


class _PassageSettings(Settings):
    floor: Names | None = None
    max_flow: Positive | None = None  # people/s
    opens_at: NonNegative | None = None  # s
    closes_at: NonNegative | None = None  # s
    open: _Spells | None = None  # s, from and to

    @property
    def timetable(self) -> dict[str, Any]:
        """The keywords of a `Gate`."""
        if not self.open:
            return {"opens_at": self.opens_at, "closes_at": self.closes_at}
        pauses = [(end, start) for (_, end), (start, _) in pairwise(self.open) if end < start]
        return {"opens_at": self.open[0][0], "closes_at": self.open[-1][1], "pauses": tuple(pauses)}

    @model_validator(mode="after")
    def _opens_first(self) -> Self:
        if self.open and (other := self.given("opens_at", "closes_at")):
            raise InputError(f"does not go with {other[0]}. Keep one of the two.", "open")
        times = [time for spell in self.open or () for time in spell]
        if times != sorted(times) or any(start == end for start, end in self.open or ()):
            raise InputError("should be [[from, to], ...] in rising order. Sort them.", "open")
        if self.opens_at and self.closes_at is not None and self.closes_at <= self.opens_at:
            raise InputError(
                f"is not before closes_at ({self.closes_at:g} s), and what has closed stays so. "
                "Change one of the two, or give a timetable under `open`.",
                "opens_at",
            )
        return self


class ExitSettings(_PassageSettings):
    area: Shapes | None = None  # unless drawn
    doorway: bool | None = None  # None: as it is drawn
    refuge: bool | None = None  # a safe place within the building
    capacity: Annotated[Count, Field(le=limits.PEOPLE)] | None = None  # people that a refuge holds
    stay: Annotated[NonNegative, Field(le=limits.STAY)] | None = None  # s from the start of the run
    protected: bool | None = None

    @model_validator(mode="after")
    def _refuge_keys(self) -> Self:
        if not self.refuge and (stray := self.given("capacity", "stay", "protected")):
            hint = " For people per second, use max_flow." if stray[0] == "capacity" else ""
            raise InputError(f"goes with `refuge: true`. Add that, or remove this.{hint}", stray[0])
        return self


class DoorSettings(_PassageSettings):
    line: tuple[Point, Point]
    one_way: Point | None = None  # the direction in which it may be passed
    service_time: Quantity | None = None  # s from one person to the next
    gates: Annotated[Count, Field(ge=1, le=200)] | None = None  # side by side, with one queue

    @property
    def set_flow(self) -> float | None:
        """People/s."""
        if not self.service_time:
            return self.max_flow
        return (self.gates or 1) / self.service_time.mean("service_time")

    @model_validator(mode="after")
    def _gate_keys(self) -> Self:
        if self.gates and not self.service_time:
            raise InputError("need a `service_time`. Add that, or remove this.", "gates")
        if self.service_time:
            self.service_time.require_physical("service_time")
            if self.max_flow:
                raise InputError("does not go with max_flow. Keep one of the two.", "service_time")
            if self.service_time.mean("service_time") < _QUICKEST_GATE:
                raise InputError(
                    f"is under {_QUICKEST_GATE:g} s. For a bank, give the time of one and their "
                    "number under `gates`.",
                    "service_time",
                )
        return self

    @model_validator(mode="after")
    def _has_extent(self) -> Self:
        if self.line[0] == self.line[1]:
            raise InputError("both ends are the same point. Move one.", "line")
        if self.one_way == (0, 0):
            raise InputError("is no direction. Write [1, 0] for a door passed along x.", "one_way")
        return self


def bank_of(doors: dict[str, DoorSettings]) -> tuple[str, str] | None:
    """Two gates that stand side by side, and can be passed in the same direction."""
    gates = [(name, door) for name, door in doors.items() if door.service_time]
    for (name, door), (other_name, other) in combinations(gates, 2):
        ways = zip(door.one_way or (0, 0), other.one_way or (0, 0), strict=True)
        apart = min(math.dist(*ends) for ends in product(door.line, other.line))
        if door.floor == other.floor and apart < _IN_A_BANK and sum(a * b for a, b in ways) >= 0:
            return name, other_name
    return None


class Stairs(Settings):
    up: Point  # the direction in which they rise
    riser: _Riser = USUAL_RISER
    tread: _Tread = USUAL_TREAD
    speed_up: Positive | None = None  # m/s, horizontal
    speed_down: Positive | None = None

    other_names: ClassVar = StairSettings.other_names

    @model_validator(mode="after")
    def _has_direction(self) -> Self:
        if self.up == (0, 0):
            raise InputError("is no direction. Write [1, 0] for stairs that rise along x.", "up")
        return self


class ZoneSettings(Settings):
    area: Shapes | None = None  # unless drawn
    floor: Names | None = None
    speed_factor: Annotated[Positive, Field(le=10)] | None = None
    stairs: Stairs | None = None


class Hill(Settings):
    """z = height exp(-((x - cx)² / spread[0] + (y - cy)² / spread[1]))."""

    centre: Point
    height: Number = 1.0
    spread: tuple[Positive, Positive]  # m²


class TerrainSettings(Settings):
    file: File | None = None
    points: Annotated[list[tuple[Number, Number, Number]], Field(min_length=3)] | None = None
    hill: Hill | None = None

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        self.one_of("file", "points", "hill")
        return self


_LineEnd = Annotated[tuple[Number, ...], Field(min_length=2, max_length=3)]  # x, y and perhaps z


class MeasureSettings(Settings):
    lines: dict[str, tuple[_LineEnd, _LineEnd]] = Field(default_factory=dict)
    areas: dict[str, ShapesOnFloors] = Field(default_factory=dict)

    @field_validator("lines")
    @classmethod
    def _have_length(cls, lines: dict[str, Any]) -> dict[str, Any]:
        for name, (start, end) in lines.items():
            if start[:2] == end[:2]:
                raise InputError("both ends are the same point. Move one.", name)
        return lines


class PlaceSettings(Settings):
    """The top-level keys that a plan is built from."""

    plan: PlanSettings | None = None
    floors: dict[str, FloorSettings] = Field(default_factory=dict)
    stairs: dict[str, StairSettings] = Field(default_factory=dict)
    stands: dict[str, StandSettings] = Field(default_factory=dict)
    lifts: dict[str, LiftSettings] = Field(default_factory=dict)
    rooms: dict[str, RoomSettings] = Field(default_factory=dict)
    places: dict[str, AreaSettings] = Field(default_factory=dict)
    services: dict[str, ServiceSettings] = Field(default_factory=dict)
    vehicles: dict[str, VehicleSettings] = Field(default_factory=dict)
    exits: dict[str, ExitSettings] = Field(default_factory=dict)
    doors: dict[str, DoorSettings] = Field(default_factory=dict)
    zones: dict[str, ZoneSettings] = Field(default_factory=dict)
    terrain: TerrainSettings | None = None
    measure: MeasureSettings = MeasureSettings()

    @model_validator(mode="after")
    def _one_or_many(self) -> Self:
        if not self.plan and not self.floors:
            raise InputError("the key 'plan' is missing. Add it, or `floors` for a building.")
        if self.plan and self.floors:
            raise InputError("is in place of `plan`. Move the plan into it, with a z.", "floors")
        if self.plan and self.stairs:
            raise InputError("need floors to join. Write `floors` in place of `plan`.", "stairs")
        if self.lifts and self.floor_count < 2:
            raise InputError("need two floors or more. Add them under `floors`.", "lifts")
        if self.floor_count > limits.FLOORS:
            raise InputError(f"are {self.floor_count:,}; the limit is {limits.FLOORS}.", "floors")
        stretches = sum(
            (stair.repeat or 1) * (len(stair.path) - 1) for stair in self.stairs.values()
        )
        if stretches > limits.STAIR_STRETCHES:
            raise InputError(
                f"have {stretches:,} stretches in all; the limit is {limits.STAIR_STRETCHES:,}.",
                "stairs",
            )
        if (seats := sum(stand.most_seats for stand in self.stands.values())) > limits.SEATS:
            raise InputError(
                f"have room for about {seats:,} seats; the limit is {limits.SEATS:,}. "
                "Lengths are in metres.",
                "stands",
            )
        for name in self.places:
            if name in self.rooms:
                raise InputError(
                    "is the name of a room too, which `go` takes as well. Rename one.",
                    "places",
                    name,
                )
        for name in self.vehicles:
            if name in self.exits or name in self.places:
                raise InputError(
                    "is the name of an exit or a place too. Rename one.", "vehicles", name
                )
        if self.terrain and self.is_building:
            raise InputError("lies under a plan of one floor. In a building, use ramps.", "terrain")
        return self

    @property
    def drawings(self) -> list[PlanSettings]:
        return [self.plan] if self.plan else list(self.floors.values())

    @property
    def floor_count(self) -> int:
        return sum(floor.repeat or 1 for floor in self.floors.values()) or 1

    @property
    def is_building(self) -> bool:
        return self.floor_count > 1 or bool(self.stairs or self.stands)


def require_known(name: str, known: list[str], what: str, *key: str | int) -> int:
    if name not in known:
        raise InputError(f"there is no {what} '{name}'. {suggest(name, known)}", *key)
    return known.index(name)
