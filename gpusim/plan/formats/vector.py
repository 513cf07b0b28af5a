"""Reads areas from WKT and GeoJSON."""

import json
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely import Geometry, Polygon
from shapely.geometry import shape

from gpusim.core.arrays import Array
from gpusim.core.errors import InputError
from gpusim.core.text import read_text

_WKT_START = re.compile(r"(?i)\b(?:MULTI)?(?:POLYGON|LINESTRING|POINT)\b|\bGEOMETRYCOLLECTION\b")
_DEGREES = re.compile(r"(?i)CRS84|\b(?:4326|4258|4269)\b")
_REPROJECT = "Export it in a projected system in metres, such as the local UTM zone."
_FINE_GRID = 1e-7  # m


def polygons(geometry: Geometry) -> list[Polygon]:
    if isinstance(geometry, Polygon):
        return [] if geometry.is_empty else [geometry]
    return [part for member in getattr(geometry, "geoms", ()) for part in polygons(member)]


def united(parts: Iterable[Geometry]) -> Geometry:
    """Where edges nearly coincide, GEOS can lose a whole part. On a fine grid it does not."""
    given = np.array(list(parts), dtype=object)
    whole = shapely.union_all(given)
    if len(given) > 1 and not _holds_all(whole, shapely.get_parts(given)):
        return shapely.union_all(given, grid_size=_FINE_GRID)
    return whole


def _holds_all(whole: Geometry, parts: Array) -> bool:
    """By the corners of each, and a point inside it."""
    parts = parts[shapely.area(parts) > _FINE_GRID * shapely.length(parts)]
    points = shapely.get_coordinates(np.r_[parts, shapely.point_on_surface(parts)])
    shapely.prepare(whole)
    outside = shapely.points(points[~shapely.intersects_xy(whole, *points.T)])
    held = bool(shapely.dwithin(whole, outside, _FINE_GRID).all())
    shapely.destroy_prepared(whole)
    return held


def area_of(geometry: Geometry, source: str) -> Geometry:
    parts = polygons(shapely.force_2d(geometry))
    if not parts:
        raise InputError(f"{source} holds no polygon. An area needs a closed outline.")
    for part in parts:
        if not (np.abs(shapely.get_coordinates(part)) < 1e9).all():
            raise InputError(f"{source} has a coordinate that is not a number of metres.")
        # Holes that touch the outline are harmless; an outline that crosses itself is ambiguous.
        if not part.is_valid:
            repaired = shapely.make_valid(part, method="structure", keep_collapsed=False)
            if not part.area or not np.isclose(repaired.area, part.area, rtol=0.01):
                raise InputError(
                    f"{source} is not a simple area ({shapely.is_valid_reason(part)}). "
                    "List its corners in order, so that no edges cross."
                )
    return united(shapely.make_valid(parts, method="structure", keep_collapsed=False))


def parse_wkt(text: str, source: str) -> Geometry:
    """One geometry, or several in a row as a GIS exports them."""
    starts = [match.start() for match in _WKT_START.finditer(text)]
    if not starts:
        raise InputError(f"{source} is not WKT. Write POLYGON ((x y, x y, ...)).")
    letters = np.frombuffer(text.encode("ascii", errors="replace"), np.uint8)
    depth = np.cumsum((letters == ord("(")).astype(int) - (letters == ord(")")))
    starts = [start for start in starts if depth[start] <= 0] or starts[:1]
    if depth.max() > 16:
        raise InputError(f"{source} nests brackets more than 16 deep. Flatten its collections.")
    parts = []
    for start, stop in zip(starts, [*starts[1:], len(text)], strict=True):
        closed = np.flatnonzero((depth[start:stop] == 0) & (letters[start:stop] == ord(")")))
        try:
            with np.errstate(invalid="ignore"):
                parts.append(
                    shapely.from_wkt(text[start : start + closed[0] + 1 if len(closed) else stop])
                )
        except (shapely.errors.ShapelyError, NotImplementedError) as error:
            line = text.count("\n", 0, start) + 1
            raise InputError(
                f"{source}, line {line}: bad WKT ({str(error).strip()}). Write POLYGON "
                "((x y, x y, ...)) with decimal points, ending where it starts."
            ) from None
    return _in_metres(area_of(shapely.GeometryCollection(parts), source), source, text[: starts[0]])


def _in_metres(
    area: Geometry, source: str, system: str, *, degrees_by_default: bool = False
) -> Geometry:
    x0, y0, x1, y1 = area.bounds
    on_globe = max(abs(x0), abs(x1)) <= 180 and max(abs(y0), abs(y1)) <= 90
    tiny = max(x1 - x0, y1 - y0) < (0.3 if degrees_by_default else 0.05)
    if _DEGREES.search(system) or (on_globe and tiny):
        raise InputError(
            f"{source} seems to be in longitude and latitude (near {x0:.5f}, {y0:.5f}). "
            f"{_REPROJECT}"
        )
    if re.search(r"\b(?:3857|900913)\b", system):
        raise InputError(f"{source} is in Web Mercator, which stretches lengths. {_REPROJECT}")
    return area


def _geojson_members(item: Any) -> list[Geometry]:
    if item is None:
        return []
    if "features" in item:
        return [member for feature in item["features"] for member in _geojson_members(feature)]
    return _geojson_members(item["geometry"]) if "geometry" in item else [shape(item)]


def _parse_geojson(text: str, source: str) -> Geometry:
    try:
        document = json.loads(text)
        members = shapely.GeometryCollection(_geojson_members(document))
    except json.JSONDecodeError as error:
        raise InputError(
            f"{source}, line {error.lineno}: bad JSON ({error.msg}). Export it again."
        ) from None
    except (
        shapely.errors.ShapelyError,
        LookupError,
        TypeError,
        ValueError,
        AttributeError,
        RecursionError,
    ):
        raise InputError(
            f"{source} is not GeoJSON, or has a coordinate that is not a number. "
            "Export a Polygon, a Feature or a FeatureCollection."
        ) from None
    system = json.dumps(document.get("crs", ""))
    return _in_metres(area_of(members, source), source, system, degrees_by_default=True)


def read(path: Path) -> Geometry:
    text = read_text(path, numbers_only=True)
    return (_parse_geojson if text.lstrip().startswith("{") else parse_wkt)(text, str(path))
