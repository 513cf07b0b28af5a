"""Lays out one stand: its aisles, the openings of its vomitories, its rows and its seats."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
import shapely
from shapely import Geometry

from gpusim.core.arrays import Floats
from gpusim.core.errors import InputError
from gpusim.plan.rake import Rake
from gpusim.plan.shapes import lines_of, merge, only_areas
from gpusim.plan.stand_settings import StandSettings

# A disc cannot turn sideways, so the way along a row is this wide whatever its clearway, which
# sets the speed. It holds any adult, and no two abreast.
ROW_WIDTH = 0.6  # m
OVERHANG = 0.06  # m by which a body in an aisle reaches over the arms of the seats
_SEAT_BACK = 0.05  # m between two rows, at least
_PARAPET = 0.1  # m around the opening of a vomitory
_BESIDE = 0.6  # m: an aisle this near to one that would go round an opening serves in its place
_PAST_ENDS = 0.3  # m
_HAIR = 1e-3  # m


@dataclass(frozen=True)
class Lane:
    """A stretch of aisle between two depths."""

    name: str
    start: Floats  # on the front
    inwards: Floats  # gains a metre in depth
    width: float  # m
    near: float  # m of depth
    far: float
    aside: float = 0.0  # m to the right of `start`, as one climbs

    @property
    def up(self) -> Floats:
        return self.inwards / np.hypot(*self.inwards)

    @property
    def right(self) -> Floats:
        return self.up[::-1] * [1, -1]

    def point(self, depth: float, aside: float = 0.0) -> Floats:
        return self.start + depth * self.inwards + (self.aside + aside) * self.right

    def box(self, near: float, far: float, left: float, right: float) -> Geometry:
        corners = (near, left), (near, right), (far, right), (far, left)
        return shapely.Polygon([self.point(*corner) for corner in corners])

    def area(self, depth: float, wider: float = 0.0) -> Geometry:
        """It reaches past the front, and past the back of a stand of that depth."""
        past, half = max(_PAST_ENDS, self.width), self.width / 2 + wider
        near, far = self.near or -past, self.far + past * (self.far >= depth)
        return self.box(near, far, -half, half)


@dataclass(frozen=True)
class Opening:
    """Where a vomitory comes through the rows."""

    aisle: int
    mouth: float  # m of depth
    roof: float  # m of depth, from which on rows lie over it
    width: float  # m
    key: int  # under `vomitories`


def aisles_of(name: str, settings: StandSettings, rake: Rake) -> list[Lane]:
    aisles, keys = list[Lane](), []
    for key, aisle in enumerate(settings.aisles):
        for at in rake.spread(aisle.count or 1) if aisle.at is None else [aisle.at]:
            spare = 0 if rake.is_ring else aisle.width / 2
            if not spare - 0.01 <= at <= rake.length - spare + 0.01:
                raise InputError(
                    f"at {at:.6g} m it lies off the front, which is {rake.length:.2f} m long. Put "
                    f"its centre between {spare:g} and {round(rake.length - spare, 2):g}.",
                    *("aisles", key),
                )
            start, inwards = rake.across(np.clip(at, spare, rake.length - spare), aisle.width)
            called = f"{name}_aisle_{len(aisles)}"
            aisles.append(Lane(called, start, inwards, aisle.width, 0, rake.depth))
            keys.append(key)
    areas = [aisle.area(rake.depth, -0.01).intersection(rake.footprint) for aisle in aisles]
    for first, second in shapely.STRtree(areas).query(areas, "intersects").T.tolist():
        if first < second:
            raise InputError(
                f"aisle {second} runs into aisle {first}. Move them apart, or use fewer.",
                *("aisles", keys[second]),
            )
    return aisles


class Seating:
    """An aisle splits round the opening of a vomitory, and joins again over its roof."""

    def __init__(
        self, settings: StandSettings, rake: Rake, aisles: list[Lane], openings: list[Opening]
    ) -> None:
        self._settings, self.rake, self._aisles = settings, rake, aisles
        self._wall = max(rake.row_depth - ROW_WIDTH, _SEAT_BACK)
        self.lanes: list[Lane] = []
        self.landings: list[Geometry] = []  # before each mouth, and over each roof
        self._voids: list[Geometry] = []
        self.sills: list[Geometry] = []
        self.checkpoints: list[tuple[Lane, str, float]] = []  # where people may leave one: a depth
        for number, aisle in enumerate(aisles):
            mine = [opening for opening in openings if opening.aisle == number]
            self._split(aisle, sorted(mine, key=lambda opening: opening.mouth))
        for lane in self.lanes:
            self.checkpoints.append((lane, "foot", lane.near))
            # Beside an opening, it only passes on what the aisle over the roof has let by.
            if not lane.aside or lane.far == rake.depth:
                self.checkpoints.append((lane, "head", lane.far))
        voids = merge(self._voids)
        ways = merge([*(lane.area(rake.depth) for lane in self.lanes), *self.landings])
        self._ways = only_areas(ways.difference(voids).intersection(rake.footprint))
        self._voids_area = voids
        self.rows = list(self._rows(merge([ways, voids])))
        if not len(self.seats):
            raise InputError("leave no room for a seat. Use fewer, or a longer front.", "aisles")

    def _split(self, aisle: Lane, openings: list[Opening]) -> None:
        rake, near, name = self.rake, 0.0, aisle.name
        deep = math.ceil(aisle.width / rake.row_depth - 1e-6) * rake.row_depth  # of a landing
        for number, opening in enumerate(openings):
            if opening.mouth < near + rake.row_depth - _HAIR:
                raise InputError(
                    "lies in the opening of another vomitory of that aisle. Move it to a higher "
                    "row, or remove it.",
                    *("vomitories", opening.key, "row"),
                )
            landing, half = max(opening.mouth - deep, near), opening.width / 2 + _PARAPET
            if landing > near + _HAIR:
                self.lanes.append(replace(aisle, name=name, near=near, far=landing + self._wall))
            joins = opening.roof + deep < rake.depth - _HAIR
            top = opening.roof + deep if joins else rake.depth
            sides = [self._beside(aisle, opening, side, top, number) for side in (-1, 1)]
            start = landing + self._wall / 2 if landing > near + _HAIR else near or -_PAST_ENDS
            self.landings.append(aisle.box(start, opening.mouth, -sides[0], sides[1]))
            roof = opening.roof + aisle.width * (opening.roof >= rake.depth - _HAIR)
            self._voids.append(aisle.box(opening.mouth, roof, -half, half))
            # On a bend, a mouth at the very back may lie just outside the last row.
            sill = opening.mouth - rake.row_depth / 2, opening.mouth
            self.sills.append(aisle.box(*sill, -opening.width / 2, opening.width / 2))
            if not joins:
                return
            over = opening.roof + self._wall / 2, top - self._wall / 2
            self.landings.append(aisle.box(*over, -sides[0], sides[1]))
            near, name = top - self._wall, f"{aisle.name}_upper{number + 1 if number else ''}"
        self.lanes.append(replace(aisle, name=name, near=near))

    def _beside(self, aisle: Lane, opening: Opening, side: int, top: float, number: int) -> float:
        """Adds the way up on one side of an opening, and gives how far its landings reach there."""
        half, rake = opening.width / 2 + _PARAPET, self.rake
        mouth = shapely.Point(
            aisle.point(opening.mouth - 0.9 * rake.row_depth, side * (opening.width / 2 - 0.01))
        )
        if not rake.footprint.intersects(mouth):
            raise InputError(
                f"reaches beyond the side of the stand, at aisle {opening.aisle}. Make it "
                "narrower, or move that aisle inwards.",
                *("vomitories", opening.key, "width"),
            )
        if opening.mouth >= rake.depth - _HAIR:
            return max(opening.width, aisle.width) / 2
        for other in self._aisles:
            offset = other.point(opening.mouth) - aisle.point(opening.mouth)
            away = side * float(offset @ aisle.right)
            if away > 0 and np.hypot(*offset) - other.width / 2 < half + aisle.width + _BESIDE:
                if away - other.width / 2 < half - _HAIR:
                    raise InputError(
                        f"cuts into the aisle beside aisle {opening.aisle}. Make it narrower, or "
                        "move the aisles apart.",
                        *("vomitories", opening.key, "width"),
                    )
                word = f"by_{aisle.name.rpartition('_')[2]}{f'_{number + 1}' if number else ''}"
                self.checkpoints.append((other, word, opening.mouth))
                return away + other.width / 2
        name = f"{aisle.name}_{'left' if side < 0 else 'right'}{number + 1 if number else ''}"
        far = top if top >= rake.depth else opening.roof + self._wall
        near, aside = opening.mouth - self._wall, side * (half + aisle.width / 2)
        lane = replace(aisle, name=name, near=near, far=far, aside=aside)
        inner = lane.box(opening.mouth, far, -lane.width / 2, lane.width / 2)
        if inner.intersection(rake.footprint).area < 0.9 * inner.area:
            return half
        self.lanes.append(lane)
        return half + aisle.width

    def _rows(self, taken: Geometry) -> Iterator[tuple[int, Geometry]]:
        """Each stretch of a row between two aisles, along its middle, and that row's number."""
        for row in range(len(self.rake.rises)):
            middle = shapely.LineString(self.rake.line((row + 0.5) * self.rake.row_depth))
            for line in lines_of(middle.difference(taken)):
                if line.length > self._settings.seat_width - _HAIR and self.aisles_at(line):
                    yield row, line

    def aisles_at(self, line: Geometry) -> int:
        """How many ends of a row open onto one."""
        shapely.prepare(self._ways)
        return int(shapely.dwithin(self._ways, shapely.get_point(line, [0, -1]), 0.01).sum())

    def seats_in(self, line: Geometry) -> int:
        return int(line.length / self._settings.seat_width + _HAIR)

    @cached_property
    def seats(self) -> Floats:
        """[seat, xy], from the front row on."""
        places = [np.empty((0, 2))]
        for _, line in self.rows:
            count = self.seats_in(line)
            along = (
                line.length / 2 + (np.arange(count) - (count - 1) / 2) * self._settings.seat_width
            )
            places.append(shapely.get_coordinates(shapely.line_interpolate_point(line, along)))
        return np.concatenate(places)

    def walkable(self) -> Geometry:
        half = (self.rake.row_depth - self._wall) / 2
        rows = shapely.buffer(
            [line for _, line in self.rows], half, cap_style="square", join_style="mitre"
        )
        rows = merge([*rows, self._ways.buffer(OVERHANG, join_style="mitre")])
        rows = rows.difference(self._voids_area).intersection(self.rake.footprint)
        return only_areas(merge([rows, *self.sills])).simplify(1e-6)

    def line_across(self, lane: Lane, depth: float) -> Floats | None:
        """From wall to wall, at the boundary between two rows that is nearest to that depth."""
        rake = self.rake
        depth = round(depth / rake.row_depth) * rake.row_depth
        depth = float(np.clip(depth, self._wall / 4, rake.depth - self._wall / 4))
        half = lane.width / 2 + OVERHANG
        near = lane.box(depth - lane.width, depth + lane.width, -half, half)
        ends = shapely.get_coordinates(shapely.LineString(rake.line(depth)).intersection(near))
        if not len(ends):
            return None
        aside = ends @ lane.right
        return ends[[aside.argmin(), aside.argmax()]]

    @cached_property
    def surroundings(self) -> Geometry:
        """A person's nearest node may lie just outside the stand."""
        return self.rake.footprint.buffer(_PAST_ENDS, join_style="mitre", mitre_limit=1.4)

    def pitch(self, near: float, far: float) -> float:
        """The steepest of the rows between two depths."""
        first, last = (round(depth / self.rake.row_depth) for depth in (near, far))
        rises = self.rake.rises[min(first, len(self.rake.rises) - 1) : max(last, first + 1)]
        return float(rises.max() / self.rake.row_depth)

    def flights(self, lane: Lane) -> Iterator[tuple[Geometry, float]]:
        """Its parts of one pitch each, a little wider than it is, and that pitch."""
        rake = self.rake
        changes = (np.flatnonzero(np.abs(np.diff(rake.rises)) > 1e-9) + 1) * rake.row_depth
        depths = [lane.near, *changes[(changes > lane.near) & (changes < lane.far)], lane.far]
        for near, far in pairwise(depths):
            area = replace(lane, near=near, far=far).area(rake.depth, wider=OVERHANG + 0.02)
            yield only_areas(area.intersection(self.surroundings)), self.pitch(near, far)
