"""A building as it was read from an architect's file, in metres, before it becomes a scenario."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
import shapely
from shapely import Geometry

from gpusim.core.arrays import Array, Floats

_MOST_NAMED = 8


@dataclass(frozen=True)
class Choices:
    """What the user has settled. Places are in the file's own coordinates."""

    units: str | None = None
    metres_per_pixel: float | None = None
    scale: float | None = None  # 100 for a sheet at 1:100
    window: tuple[float, float, float, float] | None = None
    page: int | None = None
    layers: dict[str, str] = field(default_factory=dict)  # name -> part
    exits: list[tuple[float, float]] = field(default_factory=list)
    ground: str | None = None  # the storey whose outer doors are exits


@dataclass
class Notes:
    guessed: list[str] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    unconnected: list[str] = field(default_factory=list)

    def by_heading(self) -> dict[str, list[str]]:
        headings = "Guessed", "Left out", "Not connected"
        pairs = zip(headings, (self.guessed, self.left_out, self.unconnected), strict=True)
        return {heading: notes for heading, notes in pairs if notes}


def listed(names: Iterable[str], most: int = _MOST_NAMED) -> str:
    names = list(names)
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


@dataclass(eq=False)
class Opening:
    """A stretch of wall that is not solid."""

    line: Floats  # [jamb, xy], in the middle of the wall
    depth: float  # the wall's thickness
    name: str = ""

    @property
    def width(self) -> float:
        return float(np.hypot(*(self.line[1] - self.line[0])))

    @property
    def along(self) -> Floats:
        return (self.line[1] - self.line[0]) / self.width

    @property
    def across(self) -> Floats:
        return self.along[::-1] * [-1, 1]

    @property
    def middle(self) -> Floats:
        return self.line.mean(axis=0)

    def area(self, deeper: float = 0.0, wider: float = 0.0) -> Geometry:
        """With that much more before each face of the wall, and in each jamb."""
        line = shapely.LineString(self.line + np.outer([-wider, wider], self.along))
        return line.buffer(self.depth / 2 + deeper, cap_style="flat")

    def beside(self, side: int, distance: float) -> Geometry:
        """The point that far before one face of the wall; `side` is 1 or -1."""
        return shapely.Point(self.middle + side * (self.depth / 2 + distance) * self.across)


@dataclass
class Room:
    name: str  # empty if the file gives none
    area: Geometry
    cause: str = ""  # why it has no way out, once that is known


@dataclass(frozen=True)
class Backdrop:
    """The original, to draw the findings over."""

    lines: list[Geometry] = field(default_factory=list)
    pixels: Array | None = None  # grey, from the top
    extent: tuple[float, float, float, float] = (0, 1, 0, 1)  # left, right, bottom, top


@dataclass
class Storey:
    name: str
    z: float
    walkable: Geometry
    rooms: list[Room]
    doors: list[Opening]
    exits: list[Opening]
    shut: list[Opening]  # windows, and doors that are no way out
    backdrop: Backdrop


@dataclass
class Stairway:
    name: str
    path: Floats  # [point, xyz]: its centre line, from the bottom
    width: float
    kind: str


@dataclass(frozen=True)
class Frame:
    """How the file's own coordinates, in which options name places, become metres."""

    metres: float = 1.0  # per unit
    top: float | None = None  # for rows of pixels, which count downwards from this many

    def to_metres(self, points: Floats) -> Floats:
        x, y = np.moveaxis(np.asarray(points, float), -1, 0)
        return np.stack([x, y if self.top is None else self.top - y], axis=-1) * self.metres

    def words(self, point: Floats, apart: str = ",") -> str:
        """As an option takes it."""
        x, y = np.asarray(point)[:2] / self.metres
        digits = max(0, int(np.ceil(np.log10(self.metres / 0.1))))
        return f"{x:.{digits}f}{apart}{y if self.top is None else self.top - y:.{digits}f}"


@dataclass
class Survey:
    storeys: list[Storey]
    stairs: list[Stairway]
    notes: Notes
    frame: Frame = Frame()
