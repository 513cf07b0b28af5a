"""The one form that every kind of floor plan is brought into."""

from dataclasses import dataclass, field

import numpy as np
import shapely
from shapely import Geometry

from gpusim.core.arrays import Floats
from gpusim.plan.doorways import Doorway
from gpusim.plan.settings import Stairs
from gpusim.plan.terrain import Terrain

EVERY_GROUP = ""  # the name of a drawn start area that serves any group without its own


@dataclass
class Drawing:
    """What a plan's file shows, in the user's coordinates."""

    walkable: Geometry
    exits: list[Geometry] = field(default_factory=list)
    zones: dict[str, Geometry] = field(default_factory=dict)
    people: dict[str, Floats] = field(default_factory=dict)  # group -> positions
    areas: dict[str, Geometry] = field(default_factory=dict)  # group -> where it starts
    corner: tuple[float, float] | None = None  # of its raster, for grids to line up with
    pixel: float = 0.0  # m, of its raster
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class Gate:
    """What exits and inner doors have in common."""

    max_flow: float | None = None  # people/s
    opens_at: float | None = None  # s
    closes_at: float | None = None  # s

    def has_closed(self, time: float) -> bool:
        return self.closes_at is not None and self.closes_at <= time

    def is_open(self, time: float) -> bool:
        return (self.opens_at or 0) <= time and not self.has_closed(time)


@dataclass(frozen=True)
class Exit(Gate):
    name: str
    area: Geometry  # as drawn; an automaton leaves by its cells
    doorway: Doorway

    @property
    def width(self) -> float | None:
        """The clear width in metres; None for an area."""
        return shapely.MultiLineString(self.doorway.counted).length or None


@dataclass(frozen=True)
class Door(Gate):
    name: str
    line: Floats  # [end, xy], from wall to wall; forward is to its right
    one_way: bool

    @property
    def width(self) -> float:
        return float(np.hypot(*(self.line[1] - self.line[0])))

    @property
    def restricts(self) -> bool:
        """Whether it does more than count."""
        return bool(self.one_way or self.max_flow or self.opens_at or self.closes_at is not None)


@dataclass(frozen=True)
class Zone:
    name: str
    area: Geometry
    speed_factor: float
    stairs: Stairs | None = None


@dataclass(frozen=True)
class Plan:
    """One floor, in metres about `origin`."""

    origin: Floats
    bounds: tuple[float, float, float, float]
    walkable: Geometry
    exits: list[Exit]
    doors: list[Door]
    zones: list[Zone]
    lines: dict[str, Floats]
    areas: dict[str, Geometry]  # for measuring
    drawn_people: dict[str, Floats]
    drawn_areas: dict[str, Geometry]
    terrain: Terrain | None

    def local(self, geometry: Geometry) -> Geometry:
        return shifted(geometry, -self.origin)

    def place(self, point: Floats | shapely.Point) -> str:
        """A point as the user knows it."""
        local = shapely.get_coordinates(point)[0] if isinstance(point, Geometry) else point
        x, y = np.round(local + self.origin, 2) + 0.0
        return f"({x:.12g}, {y:.12g})"

    @property
    def exit_area(self) -> Geometry:
        return shapely.union_all([exit.area for exit in self.exits])

    @property
    def gates(self) -> list[Gate]:
        """The exits, then the doors."""
        return [*self.exits, *self.doors]

    @property
    def thresholds(self) -> Geometry:
        return shapely.union_all([exit.doorway.threshold for exit in self.exits])

    @property
    def counting_lines(self) -> list[Floats]:
        """The measuring lines, then the doors."""
        return [*self.lines.values(), *(door.line for door in self.doors)]


def shifted(geometry: Geometry, by: Floats) -> Geometry:
    # Rounding closes the hairline cracks that subtracting map coordinates would open.
    moved = shapely.transform(geometry, lambda points: np.round(points + by, 7))
    return moved if moved.is_valid else shapely.make_valid(moved, method="structure")
