"""A building as sheets that meet at seams: floors, flights, landings, ramps and stands.

Each sheet has a *window*: itself, and a margin of the sheets that it meets. The windows lie side by
side in one plane, the *atlas*, like a set of drawings on a table. So walls, goals and floor fields
are those of one flat plan, and a person's place in the atlas says both where and on which sheet it
is. Its true place is that less its sheet's offset. A plan of one floor is its own atlas.
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np
import shapely
from shapely import Geometry

from gpusim.core.arrays import Array, Floats, Ints, joined_parts
from gpusim.core.constants import NARROWEST_SPAN
from gpusim.plan.rake import Rake
from gpusim.plan.steps import USUAL_RISER, Steps

Kind = Literal["floor", "landing", "ramp", "flight", "stand"]
SAME_HEIGHT = 0.05  # m
_BESIDE = 1.0  # m in height
HEADROOM = 2.0  # m
LARGEST_GAP = 0.15  # m between the end of a stair or an aisle and its floor, which is floored over
PADDING = 0.5  # m around a window that are its own too


@dataclass
class Storey:
    """One floor's outline, before stairs cut it."""

    name: str
    z: float
    area: Geometry


@dataclass(frozen=True)
class Sheet:
    name: str  # of its floor or stair
    kind: Kind
    area: Geometry  # at its true place
    z: tuple[float, float]  # m, at its two ends
    ends: Floats | None = None  # [end, (left, right), xy] of a sloped one
    steps: Steps | None = None  # of a flight, or of a tread between two short ones
    rake: Rake | None = None  # of a stand

    @cached_property
    def slope_row(self) -> Floats:
        """The distances from its two ends, each as (a, b, c) of a x + b y + c; then both z."""
        if self.ends is None:
            return np.array([0, 0, 0, 0, 0, 1, *self.z], float)
        lines = []
        for (left, right), sign in zip(self.ends, (1, -1), strict=True):
            inwards = sign * np.array([left[1] - right[1], right[0] - left[0]])
            inwards /= np.hypot(*inwards)
            lines += [*inwards, -inwards @ left]
        return np.array([*lines, *self.z])

    def height(self, x: Floats, y: Floats) -> Floats:
        return self.rake.height(x, y) if self.rake else height_from(self.slope_row, x, y)

    def treads(self) -> Floats:
        """[step, end, xy]: lines across a flight, at the usual height of a step."""
        assert self.ends is not None
        steps = max(round(abs(self.z[1] - self.z[0]) / USUAL_RISER), 1)
        return np.linspace(self.ends[0], self.ends[1], steps + 1)

    @property
    def run(self) -> float:
        """The distances from its two ends, summed at its middle: what `steps.pitch` is for."""
        if self.ends is None:
            return 1.0
        lines = self.slope_row[:6].reshape(2, 3)
        return float((lines @ [*self.ends.mean(axis=(0, 1)), 1]).sum())

    def pitch_at(self, x: Floats, y: Floats) -> Floats:
        """Of its steps, which on a winding flight are steeper on the inside."""
        return (self.steps.pitch if self.steps else 0) * self.run / span_from(self.slope_row, x, y)

    @property
    def slope(self) -> float:
        """Rise over run, along its middle."""
        if self.ends is None:
            return 0.0
        return float(
            abs(self.z[1] - self.z[0]) / np.hypot(*np.diff(self.ends.mean(axis=1), axis=0)[0])
        )


def height_from(rows: Floats, x: Floats, y: Floats) -> Floats:
    """Blended by the distances from the two ends, so that it is level along each of them."""
    a0, b0, c0, a1, b1, c1, z0, z1 = np.moveaxis(rows[..., :8], -1, 0)
    from_start, from_end = np.maximum(a0 * x + b0 * y + c0, 0), np.maximum(a1 * x + b1 * y + c1, 0)
    return z0 + (z1 - z0) * from_start / np.maximum(from_start + from_end, 1e-6)


def span_from(rows: Floats, x: Floats, y: Floats) -> Floats:
    """Metres from one end to the other, by way of that place."""
    a0, b0, c0, a1, b1, c1 = np.moveaxis(rows[..., :6], -1, 0)
    return np.maximum((a0 + a1) * x + (b0 + b1) * y + c0 + c1, NARROWEST_SPAN)


@dataclass(frozen=True)
class Seam:
    sheets: tuple[int, int]  # the one to its left, and the one to its right
    line: Floats  # [end, xy], at its true place


@dataclass(frozen=True)
class Window:
    area: Geometry  # at its true place
    offset: Floats  # from there into the atlas
    margin: dict[int, Geometry] = field(default_factory=dict)  # what it shows of other sheets


class Sheets:
    def __init__(
        self, sheets: list[Sheet], seams: list[Seam], windows: list[Window], square: float
    ) -> None:
        """No two windows share one of the atlas's squares, whose sides are `square` metres."""
        self.square = square
        self.all, self.seams, self.windows = sheets, seams, windows
        self.offsets = np.array([window.offset for window in windows])
        self.floors = {s.name: number for number, s in enumerate(sheets) if s.kind == "floor"}
        self.stands = {s.name: number for number, s in enumerate(sheets) if s.kind == "stand"}
        self.names = list(dict.fromkeys(sheet.name for sheet in sheets))  # floors, then stairs
        self.name_numbers = np.array([self.names.index(sheet.name) for sheet in sheets])
        self.slope_rows = np.array([sheet.slope_row for sheet in sheets])
        self.frames = shapely.bounds([w.area for w in windows]) + np.tile(self.offsets, 2)

    def __len__(self) -> int:
        return len(self.all)

    @property
    def joined(self) -> bool:
        """Whether there is more than one."""
        return len(self.all) > 1

    @cached_property
    def corner(self) -> Floats:
        """Of the atlas's first square."""
        return (np.floor(self.frames[:, :2].min(axis=0) / self.square) - 1) * self.square

    @cached_property
    def owners(self) -> Ints:
        """[row, column]: the sheet whose window lies in each square."""
        spare = (PADDING - 1e-3) * np.array([-1, -1, 1, 1])
        boxes = np.maximum(
            (self.frames + spare - np.tile(self.corner, 2)) // self.square, 0
        ).astype(int)
        owners = np.zeros(boxes[:, :1:-1].max(axis=0) + 1, np.int32)
        for sheet, (left, bottom, right, top) in enumerate(boxes):
            owners[bottom : top + 1, left : right + 1] = sheet
        return owners

    def sheet_at(self, x: Floats, y: Floats) -> Ints:
        """Whose window each point of the atlas lies in."""
        if not self.joined:
            return np.zeros(np.shape(x), np.int32)
        row, column = (
            np.clip(((np.nan_to_num(values) - low) / self.square).astype(int), 0, size - 1)
            for values, low, size in zip((y, x), self.corner[::-1], self.owners.shape, strict=True)
        )
        return self.owners[row, column]

    def height(self, sheet: Ints, x: Floats, y: Floats) -> Floats:
        """At true places."""
        z = np.array(self.slope_rows[:, 6][sheet], float)
        sloped = (self.slope_rows[:, 6] != self.slope_rows[:, 7])[sheet]
        z[sloped] = height_from(self.slope_rows[sheet[sloped]], x[sloped], y[sloped])
        for number in self.stands.values():
            on_it = sheet == number
            z[on_it] = self.all[number].height(x[on_it], y[on_it])
        return z

    def in_atlas(self, sheet: int, geometry: Geometry) -> Geometry:
        offset = self.offsets[sheet]
        return shifted(geometry, offset) if offset.any() else geometry

    @cached_property
    def regions(self) -> tuple[Array, Ints]:
        """The sheets' polygons in the atlas, and a number that those joined by seams share."""
        parts, sheet = shapely.get_parts([sheet.area for sheet in self.all], return_index=True)
        if not self.joined:
            return parts, np.arange(len(parts))
        links = [
            [
                min(np.flatnonzero(sheet == side), key=lambda part: parts[part].distance(middle))
                for side in seam.sheets
            ]
            for seam in self.seams
            for middle in [shapely.Point(seam.line.mean(axis=0))]
        ]
        numbers = joined_parts(len(parts), *np.reshape(links, (-1, 2)).T.astype(int))
        return np.array(list(map(self.in_atlas, sheet, parts))), numbers

    def showing(self, sheet: int, line: Floats) -> list[Floats]:
        """A line in that sheet's window, and its copies in the margins of others."""
        true, copies = line - self.offsets[sheet], [line]
        shape = shapely.LineString(true)
        for other in self.windows[sheet].margin:
            part = self.windows[other].margin.get(sheet)
            if part is None or not part.dwithin(shape, 0.01):
                continue
            # On a spiral, a sheet that shows the line may also pass over it, a turn higher.
            here, there = shapely.get_coordinates(
                shapely.shortest_line(shape, self.all[other].area)
            )
            rise = self.all[other].height(*there[:, None]) - self.all[sheet].height(*here[:, None])
            if abs(rise[0]) < _BESIDE:
                copies.append(true + self.offsets[other])
        return copies


def coordinates_in_words(point: Floats, origin: Floats) -> str:
    """For a message, in the scenario's own."""
    x, y = np.round(point[:2] + origin, 2) + 0.0
    return f"({x:.12g}, {y:.12g})"


def shifted(geometry: Geometry, by: Floats) -> Geometry:
    # Rounding closes the hairline cracks that subtracting map coordinates would open.
    moved = shapely.transform(geometry, lambda points: np.round(points + by, 7))
    if moved.is_valid:
        return moved
    return shapely.make_valid(moved, method="structure", keep_collapsed=False)
