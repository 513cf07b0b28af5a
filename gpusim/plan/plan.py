"""The one form that every kind of floor plan is brought into."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import groupby
from typing import NamedTuple, TypeVar

import numpy as np
import shapely
from shapely import Geometry

from gpusim.core.arrays import Floats, Ints, Mask
from gpusim.core.errors import InputError
from gpusim.core.quantities import Quantity
from gpusim.plan.doorways import Doorway
from gpusim.plan.formats.vector import polygons
from gpusim.plan.settings import LiftSettings
from gpusim.plan.shapes import merge, only_areas
from gpusim.plan.sheets import Sheets, shifted
from gpusim.plan.stations import CountedRoom, Platform, Service, Vehicle
from gpusim.plan.steps import Steps
from gpusim.plan.terrain import Terrain

ONLY_FLOOR = "ground"  # the name of the floor of a `plan`
EVERY_GROUP = ""  # the name of a drawn start area that serves any group without its own


@dataclass
class Drawing:
    """What a plan's file shows, in the user's coordinates."""

    walkable: Geometry
    exits: list[Geometry] = field(default_factory=list)
    zones: dict[str, Geometry] = field(default_factory=dict)
    people: dict[str, Floats] = field(default_factory=dict)  # group -> positions
    areas: dict[str, Geometry] = field(default_factory=dict)  # group -> where it starts
    outdoors: Geometry = field(default_factory=shapely.MultiPolygon)  # floor around the walls
    corner: tuple[float, float] | None = None  # of its raster, for grids to line up with
    pixel: float = 0.0  # m, of its raster
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class Gate:
    """What exits and inner doors have in common."""

    max_flow: float | None = None  # people/s
    opens_at: float | None = None  # s
    closes_at: float | None = None  # s
    pauses: tuple[tuple[float, float], ...] = ()  # s, from and to: it is shut between those two
    by_design: bool = False  # its max_flow is the design flow for its width

    @property
    def known_flow(self) -> float | None:
        """The limit that routes reckon with. Design flows are everywhere, and show in queues."""
        return None if self.by_design else self.max_flow

    def has_closed(self, time: float) -> bool:
        return self.closes_at is not None and self.closes_at <= time

    def is_open(self, time: float) -> bool:
        return self.spell(time)[0] <= time and not self.has_closed(time)

    def spell(self, time: float) -> tuple[float, float | None]:
        """When it opens and shuts, in the spell that is under way or next; else in the last."""
        opens_at = self.opens_at or 0
        for shuts, reopens in self.pauses:
            if time < shuts:
                return opens_at, shuts
            opens_at = reopens
        return opens_at, self.closes_at

    @property
    def change_times(self) -> list[float]:
        times = (self.opens_at, self.closes_at, *(time for pause in self.pauses for time in pause))
        return [time for time in times if time is not None]


@dataclass(frozen=True)
class Refuge:
    """A safe place within the building."""

    capacity: int | None  # people
    stay: float  # s from the start of the run, until which people in it breathe its air
    protected: bool  # from fire and water


@dataclass(frozen=True)
class Exit(Gate):
    name: str
    key: str  # under `exits`; the same for its copies on several floors
    floor: str
    area: Geometry  # as drawn; an automaton leaves by its cells
    doorway: Doorway
    refuge: Refuge | None = None
    pitch: float = 0.0  # of the steps that it lies on
    opening_flows: tuple[float, ...] = ()  # people/s, if each of its openings is held apart

    @property
    def capacity(self) -> int | None:
        return self.refuge.capacity if self.refuge else None

    @property
    def width(self) -> float | None:
        """The clear width in metres; None for an area."""
        return shapely.MultiLineString(self.doorway.counted).length or None


@dataclass(frozen=True)
class Door(Gate):
    name: str
    floor: str
    line: Floats  # [end, xy], from wall to wall; forward is to its right
    one_way: bool
    found: bool = False  # gpusim found it; the scenario does not list it
    pitch: float = 0.0  # of the steps that it lies on
    stated_width: float | None = None  # m, of an aisle, whose line reaches over the seats' arms
    service_time: Quantity | None = None  # of a gate; `max_flow` follows from its mean
    open_flow: float | None = None  # people/s of a gate that has fallen open
    counts_heads: bool = False  # it leads into a room that can be full

    def fallen_open(self) -> "Door":
        """As it is after an alarm."""
        if not self.open_flow:
            return self
        return replace(self, one_way=False, max_flow=self.open_flow, service_time=None)

    @property
    def width(self) -> float:
        return self.stated_width or float(np.hypot(*(self.line[1] - self.line[0])))

    @property
    def along(self) -> Floats:
        """A unit vector."""
        return (self.line[1] - self.line[0]) / np.hypot(*(self.line[1] - self.line[0]))

    @property
    def forward(self) -> Floats:
        return np.array([self.along[1], -self.along[0]])

    @property
    def restricts(self) -> bool:
        """Whether it does more than count."""
        is_timed = self.opens_at or self.closes_at is not None
        return bool(self.one_way or self.max_flow or is_timed or self.counts_heads)


@dataclass(frozen=True)
class Zone:
    name: str
    area: Geometry
    speed_factor: float
    steps: Steps | None = None
    is_row: bool = False  # of seats, along which people move sideways

    @property
    def bars_wheels(self) -> bool:
        return bool(self.steps or self.is_row)


AnyGate = TypeVar("AnyGate", Exit, Door)


@dataclass(frozen=True)
class Room:
    name: str
    key: str  # under `rooms`; the same for its copies on several floors
    floor: str
    area: Geometry  # its floor
    size: float  # m² as drawn, with any stair or void in it


@dataclass(frozen=True)
class Stairway:
    """One copy of a stair, ramp or escalator."""

    name: str
    kind: str
    width: float  # m
    sheets: tuple[int, ...]
    mouth: Door  # its lower end, which counts people and may limit their flow
    closes_at: float | None  # s
    belt: float = 0.0  # m/s up the incline, of a running escalator
    stand: str | None = None  # that it is a vomitory of

    def has_closed(self, time: float) -> bool:
        return self.closes_at is not None and self.closes_at <= time


@dataclass(frozen=True)
class Stand:
    name: str
    floor: str | None  # before its front row
    seats: Floats  # [seat, xy]
    wheelchair_places: Floats  # [place, xy], on a floor
    zones: list[Zone]  # its rows, and then the aisles that lie over them
    ways_out: list[str]  # the doors at the ends of its aisles, and its vomitories


@dataclass(frozen=True)
class Lift:
    name: str
    settings: LiftSettings
    to: str
    lobbies: dict[str, Geometry]  # by floor, `to` among them
    heights: dict[str, float]  # m above `to`


class Located(NamedTuple):
    x: Floats
    y: Floats
    z: Floats
    floor: Ints  # among the names of the floors and stairs


@dataclass
class Plan:
    """A building in metres about `origin`. All its geometry lies in the atlas (see sheets.py)."""

    origin: Floats
    bounds: tuple[float, float, float, float]  # x0, y0, x1, y1
    resolution: float  # m between the nodes of a floor field
    sheets: Sheets
    floor_keys: dict[str, str]  # each floor's key in the scenario, from the lowest up
    terrain: Terrain | None
    exits: list[Exit] = field(default_factory=list)
    doors: list[Door] = field(default_factory=list)
    stairways: list[Stairway] = field(default_factory=list)
    stands: list[Stand] = field(default_factory=list)
    lifts: list[Lift] = field(default_factory=list)
    zones: list[Zone] = field(default_factory=list)
    rooms: list[Room] = field(default_factory=list)
    places: list[Room] = field(default_factory=list)  # that itineraries name
    services: list[Service] = field(default_factory=list)
    vehicles: list[Vehicle] = field(default_factory=list)
    platforms: list[Platform] = field(default_factory=list)
    counted_rooms: list[CountedRoom] = field(default_factory=list)
    lines: dict[str, Floats] = field(default_factory=dict)
    areas: dict[str, Geometry] = field(default_factory=dict)  # for measuring
    drawn_people: dict[str, dict[str, Floats]] = field(default_factory=dict)  # by group and floor
    drawn_areas: dict[str, dict[str, Geometry]] = field(default_factory=dict)
    outdoors: Geometry = field(default_factory=shapely.MultiPolygon)  # floor around the walls

    @cached_property
    def walkable(self) -> Geometry:
        """The windows of all sheets."""
        sheets = self.sheets
        if not sheets.joined:
            return sheets.all[0].area
        windows = [sheets.in_atlas(n, window.area) for n, window in enumerate(sheets.windows)]
        return shapely.MultiPolygon([part for window in windows for part in polygons(window)])

    @cached_property
    def surface(self) -> Geometry:
        """All sheets, without the margins of their windows."""
        sheets = self.sheets
        if not sheets.joined:
            return self.walkable
        areas = [sheets.in_atlas(number, sheet.area) for number, sheet in enumerate(sheets.all)]
        return shapely.MultiPolygon([part for area in areas for part in polygons(area)])

    def clipped(self, floor: str, area: Geometry) -> Geometry:
        """An area of the scenario, kept from reaching over other sheets of the atlas."""
        area = self.on(floor, area)
        return only_areas(area.intersection(self.floor_area(floor))) if self.sheets.joined else area

    def floor_area(self, floor: str) -> Geometry:
        sheet = self.sheets.floors[floor]
        return self.sheets.in_atlas(sheet, self.sheets.all[sheet].area)

    def window(self, floor: str) -> Geometry:
        sheet = self.sheets.floors[floor]
        return self.sheets.in_atlas(sheet, self.sheets.windows[sheet].area)

    def on(self, floor: str, geometry: Geometry) -> Geometry:
        """From the scenario's coordinates."""
        return shifted(geometry, self.sheets.offsets[self.sheets.floors[floor]] - self.origin)

    def points_on(self, floor: str, points: Floats) -> Floats:
        return points - self.origin + self.sheets.offsets[self.sheets.floors[floor]]

    def floor_within(self, floor: str, area: Geometry) -> Geometry:
        """The part of the floor that an area of the scenario covers, which must be some."""
        whole_floor = self.floor_area(floor)
        inside = only_areas(self.on(floor, area).intersection(whole_floor))
        if inside.area >= 1e-6:
            return inside
        if area.is_empty:
            raise InputError("is empty. Give it a shape.")
        spot = area.representative_point()
        where = (
            "inside a wall"
            if whole_floor.envelope.contains(self.on(floor, spot))
            else "off the plan"
        )
        local = self.sheets.all[self.sheets.floors[floor]].area.bounds
        x0, y0, x1, y1 = np.round(local + np.tile(self.origin, 2), 6) + 0.0
        named = f" {floor}" if self.sheets.joined else ""
        raise InputError(
            f"lies {where}, at ({spot.x:.10g}, {spot.y:.10g}). Move it onto the floor{named}, "
            f"which spans x {x0:.10g} to {x1:.10g} and y {y0:.10g} to {y1:.10g}."
        )

    def locate(self, x: Floats, y: Floats) -> Located:
        """Points of the atlas in the scenario's coordinates."""
        sheets = self.sheets
        sheet = sheets.sheet_at(x, y)
        x, y = x.astype(float), y.astype(float)
        if sheets.joined:
            x, y = x - sheets.offsets[sheet, 0], y - sheets.offsets[sheet, 1]
        z = sheets.height(sheet, x, y) if sheets.joined else np.full(x.shape, sheets.all[0].z[0])
        if self.terrain:
            z = self.terrain(x, y)
        return Located(x + self.origin[0], y + self.origin[1], z, sheets.name_numbers[sheet])

    def place(self, point: Floats | shapely.Point) -> str:
        """A point of the atlas as the user knows it."""
        local = shapely.get_coordinates(point)[0] if isinstance(point, Geometry) else point
        sheet = int(self.sheets.sheet_at(*local))
        x, y = np.round(local - self.sheets.offsets[sheet] + self.origin, 2) + 0.0
        named = f" on {self.sheets.all[sheet].name}" if self.sheets.joined else ""
        return f"({x:.12g}, {y:.12g}){named}"

    @property
    def underfoot(self) -> list[Zone]:
        """The zones, and the rows and aisles of the stands. Where they overlap, the last counts."""
        return [*self.zones, *(zone for stand in self.stands for zone in stand.zones)]

    @cached_property
    def stepped(self) -> Geometry:
        """Where wheelchairs cannot go: stairs, and the steps and rows of zones and stands."""
        stairs = (n for way in self.stairways if way.kind != "ramp" for n in way.sheets)
        area = merge(self.sheets.in_atlas(n, self.sheets.all[n].area.buffer(0.01)) for n in stairs)
        for bars_wheels, zones in groupby(self.underfoot, lambda zone: zone.bars_wheels):
            part = merge(zone.area for zone in zones)
            area = area.union(part) if bars_wheels else area.difference(part)
        shapely.prepare(area)
        return area

    @cached_property
    def has_steps(self) -> bool:
        """That people walk on: a running escalator carries them."""
        stairs = (way.kind != "ramp" and not way.belt for way in self.stairways)
        return any(stairs) or any(zone.steps for zone in self.underfoot)

    @cached_property
    def exit_area(self) -> Geometry:
        return shapely.union_all([exit.area for exit in self.exits])

    @property
    def thresholds(self) -> Geometry:
        return shapely.union_all([exit.doorway.threshold for exit in self.exits])

    @property
    def inner_doors(self) -> list[Door]:
        """The doors, then the mouths of the stairs."""
        return [*self.doors, *(stairway.mouth for stairway in self.stairways)]

    @property
    def gates(self) -> list[Exit | Door]:
        return [*self.exits, *self.inner_doors]

    @property
    def counting_lines(self) -> list[Floats]:
        """The measuring lines, then the inner doors."""
        return [*self.lines.values(), *(door.line for door in self.inner_doors)]

    @property
    def destinations(self) -> list[str]:
        """The names of all that people can leave by: the exits, then the vehicles."""
        return [*(exit.name for exit in self.exits), *(vehicle.name for vehicle in self.vehicles)]

    @cached_property
    def thoroughfares(self) -> Geometry:
        """The exits, the doors and the ends of stairs, which those who wait keep clear of."""
        doors = [shapely.LineString(door.line) for door in self.inner_doors]
        seams = [
            shapely.LineString(seam.line + self.sheets.offsets[sheet])
            for seam in self.sheets.seams
            if any(self.sheets.all[number].kind != "floor" for number in seam.sheets)
            for sheet in seam.sheets
        ]
        lanes = [shapely.MultiPoint(lanes) for vehicle in self.vehicles for lanes in vehicle.lanes]
        return shapely.GeometryCollection([self.exit_area, *doors, *seams, *lanes])

    @cached_property
    def barriers(self) -> Geometry:
        """The doors that may stop somebody."""
        return shapely.MultiLineString([door.line for door in self.inner_doors if door.restricts])

    def is_clear_walk(self, starts: Floats, ends: Floats) -> Mask:
        """Whether neither a wall nor such a door lies on each straight line."""
        lines = shapely.linestrings(np.stack(np.broadcast_arrays(starts, ends), axis=-2))
        return shapely.covers(self.walkable, lines) & ~shapely.intersects(self.barriers, lines)

    def sheet_of(self, door: Door) -> int:
        return int(self.sheets.sheet_at(*door.line.mean(axis=0)))

    def with_copies(self, line: Floats) -> list[Floats]:
        """A line, and its copies in the windows of the sheets beside its own."""
        return self.sheets.showing(int(self.sheets.sheet_at(*line.mean(axis=0))), line)
