"""Shapes as a scenario writes them."""

from collections.abc import Iterable, Sequence
from typing import Annotated, Self

import shapely
from pydantic import BeforeValidator, Field, model_validator
from shapely import Geometry, LineString, Polygon

from gpusim.core.errors import InputError, under
from gpusim.core.settings import File, Names, Number, Point, Positive, Settings, as_list
from gpusim.plan.formats import vector

_WALK_STEPS = 10


class Shape(Settings):
    rect: tuple[Number, Number, Number, Number] | None = None
    polygon: Annotated[list[Point], Field(min_length=3)] | None = None
    circle: tuple[Number, Number, Positive] | None = None
    wkt: str | None = None
    file: File | None = None

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        self.one_of(*Shape.model_fields)
        if self.rect and (self.rect[0] == self.rect[2] or self.rect[1] == self.rect[3]):
            raise InputError(
                f"{list(self.rect)} has no area. Write two opposite corners: [x0, y0, x1, y1].",
                "rect",
            )
        return self

    def geometry(self) -> Geometry:
        if self.rect:
            xs, ys = self.rect[::2], self.rect[1::2]
            return shapely.box(min(xs), min(ys), max(xs), max(ys))
        if self.circle:
            return shapely.Point(self.circle[:2]).buffer(self.circle[2], quad_segs=8)
        if self.polygon:
            return vector.area_of(Polygon(self.polygon), "the polygon")
        if self.file:
            return vector.read(self.file)
        return vector.parse_wkt(self.wkt or "", "the text")


class ShapeOnFloor(Shape):
    floor: Names | None = None


Shapes = Annotated[list[Shape], BeforeValidator(as_list)]
ShapesOnFloors = Annotated[list[ShapeOnFloor], BeforeValidator(as_list)]


def union(shapes: Sequence[Shape]) -> Geometry:
    parts = []
    for index, shape in enumerate(shapes):
        with under(*([index] if len(shapes) > 1 else [])):
            parts.append(shape.geometry())
    return merge(parts)


def merge(parts: Iterable[Geometry]) -> Geometry:
    return only_areas(vector.united(parts))


def only_areas(geometry: Geometry) -> Geometry:
    """Drops the lines and points that overlay operations leave behind."""
    parts = vector.polygons(geometry)
    return parts[0] if len(parts) == 1 else shapely.MultiPolygon(parts)


def shrunk(area: Geometry, by: float) -> Geometry:
    """GEOS may turn a sliver inside out instead of removing it, so slivers go first."""
    parts = [part for part in vector.polygons(area) if part.area > 3 * by**2]
    return shapely.MultiPolygon(parts).buffer(-by)


def lines_of(geometry: Geometry) -> list[LineString]:
    """Its lines, joined where they meet end to end."""
    parts = shapely.get_parts(shapely.get_parts(geometry))
    lines = [part for part in parts if isinstance(part, LineString) and part.length > 0]
    return list(shapely.get_parts(shapely.line_merge(shapely.MultiLineString(lines))))


def within_walk(area: Geometry, floor: Geometry, metres: float) -> Geometry:
    """The floor within that walk of an area. It grows in steps, so as not to go through a wall."""
    floor = floor.intersection(area.buffer(metres))
    for _ in range(_WALK_STEPS):
        parts = vector.polygons(area.buffer(metres / _WALK_STEPS, quad_segs=2).intersection(floor))
        area = merge(part for part in parts if part.intersects(area))
    return area
