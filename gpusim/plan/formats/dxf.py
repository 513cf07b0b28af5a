"""Reads a CAD drawing, by the names of its layers."""

import io
import logging
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely import Geometry

from gpusim.core import limits
from gpusim.core.arrays import Floats
from gpusim.core.errors import InputError, import_extra
from gpusim.core.text import read_bytes, wide_encoding
from gpusim.plan.plan import EVERY_GROUP, Drawing
from gpusim.plan.settings import Layers
from gpusim.plan.shapes import merge, only_areas

_METRES = {"mm": 0.001, "cm": 0.01, "dm": 0.1, "m": 1.0, "in": 0.0254, "ft": 0.3048}
_DECLARED = {1: "in", 2: "ft", 4: "mm", 5: "cm", 6: "m", 14: "dm"}
_CURVES = ("LINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE", "LWPOLYLINE", "POLYLINE", "SOLID", "HATCH")
_LIKELY = 1.5, 3000.0  # m across
_WALL, _DOORWAY, _SNAP = 0.1, 0.4, 0.001  # m: how thick a line is as a wall and as an exit
_LEAST_AREA = 0.001  # m²
_MOST_ENTITIES, _DEEPEST_BLOCK = 500_000, 16


def _visible(
    entities: Iterable[Any], hidden: set[str], inherited: str = "0", depth: int = 0
) -> Iterator[tuple[str, Any]]:
    """With blocks opened. What a block draws on layer 0 takes the layer of its reference."""
    if depth > _DEEPEST_BLOCK:
        raise InputError(f"nests blocks more than {_DEEPEST_BLOCK} deep. Explode them.")
    for entity in entities:
        layer = entity.dxf.get("layer", "0").lower() if entity.dxf.is_supported("layer") else "0"
        layer = inherited if layer == "0" else layer
        if entity.dxftype() == "INSERT":
            for reference in entity.multi_insert() if entity.mcount > 1 else [entity]:
                yield from _visible(reference.virtual_entities(), hidden, layer, depth + 1)
        elif (
            entity.dxftype() in _CURVES and layer not in hidden and not entity.dxf.get("invisible")
        ):
            yield layer, entity


def _document(path: Path) -> Any:
    """Undoes what a text editor may have done, and leaves the file's code page to ezdxf."""
    ezdxf, recover = (import_extra(name, "dxf") for name in ("ezdxf", "ezdxf.recover"))
    data = read_bytes(path)
    if data.startswith(b"AutoCAD Binary DXF"):
        return ezdxf.readfile(path)
    if encoding := wide_encoding(data):
        # DXF's own escapes hold in every code page.
        text = data.decode(encoding).lstrip("\ufeff")
        data = re.sub(r"[^\0-~]", lambda letter: rf"\U+{ord(letter[0]):04X}", text).encode()
    lines = data.replace(b"\r\r\n", b"\n").splitlines()
    return recover.read(io.BytesIO(b"\n".join(line.rstrip() for line in lines)))[0]


def _curves(path: Path) -> tuple[dict[str, list[Any]], str | None]:
    """By layer, and the units that the file declares."""
    logging.getLogger("ezdxf").setLevel(logging.CRITICAL)
    paths = import_extra("ezdxf.path", "dxf")
    found: dict[str, list[Any]] = {}
    try:
        document = _document(path)
        hidden = {
            layer.dxf.name.lower()
            for layer in document.layers
            if layer.is_off() or layer.is_frozen()
        }
        for count, (layer, entity) in enumerate(_visible(document.modelspace(), hidden)):
            if count > _MOST_ENTITIES:
                raise InputError(
                    f"has more than {_MOST_ENTITIES:,} entities. Export the plan's layers alone."
                )
            is_mesh = entity.dxftype() == "POLYLINE" and not (
                entity.is_2d_polyline or entity.is_3d_polyline
            )
            if not is_mesh:
                found.setdefault(layer, []).extend(
                    paths.from_hatch(entity)
                    if entity.dxftype() == "HATCH"
                    else [paths.make_path(entity)]
                )
    except InputError:
        raise
    except Exception as error:  # a damaged file raises nearly anything in ezdxf
        raise InputError(
            f"{path} cannot be read as DXF ({error}). Export it again; DWG is not DXF."
        ) from None
    return {
        layer: [curve for curve in curves if len(curve)] for layer, curves in found.items()
    }, _DECLARED.get(document.units)


def _scale(path: Path, curves: list[Any], declared: str | None, units: str | None) -> float:
    if units:
        return _METRES[units]
    points = np.array([point.vec2 for curve in curves for point in curve.control_vertices()])
    width, height = size = np.ptp(points, axis=0)
    if _LIKELY[0] <= size.max() * _METRES[declared or "m"] <= (_LIKELY[1] if declared else 500):
        return _METRES[declared or "m"]
    likely = min(
        ("m", "cm", "mm"), key=lambda name: abs(np.log(max(size.max(), 1e-9) * _METRES[name] / 30))
    )
    says = f"declares {declared}" if declared else "declares no units"
    raise InputError(
        f"{path} {says} and is {width:.4g} × {height:.4g} units, which is no likely plan. "
        f"Name the true ones, such as `units: {likely}`."
    )


def _areas_and_lines(curves: list[Any], scale: float) -> tuple[list[Geometry], Floats]:
    """Closed outlines, loose lines joined into them where they meet, and the lines left over."""
    areas, lines = [], []
    for curve in curves:
        points = np.array([point.vec2 for point in curve.flattening(0.005 / scale, 2)]) * scale
        if not (np.abs(points) < 1e9).all() or np.ptp(points, axis=0).max() > limits.EXTENT:
            raise InputError(f"has a line longer than {limits.EXTENT:,.0f} m. Check plan.units.")
        if len(points) > 3 and np.hypot(*(points[0] - points[-1])) <= _SNAP:
            areas.append(
                shapely.make_valid(
                    shapely.Polygon(points), method="structure", keep_collapsed=False
                )
            )
        else:
            lines.append(shapely.LineString(points))
    network = shapely.union_all(lines, grid_size=_SNAP)
    enclosed, *loose = shapely.polygonize_full([network])
    areas += [shapely.Polygon(part.exterior) for part in shapely.get_parts(enclosed)]
    return [area for area in areas if area.area > _LEAST_AREA], shapely.get_parts(loose)


def _with_holes(outlines: list[Geometry]) -> Geometry:
    """An outline wholly inside another is a hole in it."""
    floor: Geometry = shapely.Polygon()
    for outline in sorted(outlines, key=lambda area: -area.area):
        floor = (
            floor.difference(outline) if floor.contains_properly(outline) else floor.union(outline)
        )
    return floor


def _thick(lines: Any, width: float, exits: list[Geometry]) -> Geometry:
    """Ends are lengthened to close near misses, but not into an exit, which they would narrow."""
    joined = shapely.line_merge(shapely.union_all(lines, grid_size=_SNAP))
    exact, lengthened = (
        joined.buffer(width / 2, cap_style=cap, join_style="mitre", mitre_limit=2)
        for cap in ("flat", "square")
    )
    if not exits:
        return lengthened
    ends = shapely.get_parts(lengthened.difference(exact.buffer(_SNAP / 10, join_style="mitre")))
    jambs = ends[shapely.dwithin(ends, merge(exits), width)]
    return lengthened.difference(merge(jambs).buffer(_SNAP / 10, join_style="mitre"))


def read(path: Path, layers: Layers | None, units: str | None) -> Drawing:
    by_layer, declared = _curves(path)
    curves: dict[str, list[Any]] = {kind: [] for kind in Layers.model_fields}
    layers = layers or Layers()
    for layer, own in by_layer.items():
        # The longest match decides, so that "wall" does not take a layer meant by "wall-exits".
        matches = [
            (len(part), kind) for kind, parts in layers for part in parts if part.lower() in layer
        ]
        if matches:
            curves[max(matches)[1]] += own
    if not by_layer:
        raise InputError(f"{path} holds no visible lines. Export the plan's model space again.")
    if not (outline := curves["walkable"] or curves["walls"]):
        raise InputError(
            f"{path} has no visible layer for the floor or its walls, but: "
            f"{', '.join(list(by_layer)[:30])}. "
            "Name them, such as `layers: {walls: A-WALL, exits: A-DOOR}`."
        )
    scale, notes = _scale(path, outline, declared, units), []
    areas, loose = {}, {}
    for kind in ("walkable", "obstacles", "exits", "people"):
        areas[kind], loose[kind] = _areas_and_lines(curves[kind], scale)
    for kind in ("walkable", "people", "obstacles"):
        if len(loose[kind]):
            x, y = shapely.get_coordinates(loose[kind][0])[0]
            fate = "read as walls" if kind == "obstacles" else "left out"
            notes.append(
                f"plan.dxf: lines of the layer for {kind} that enclose nothing are {fate}, the "
                f"first at ({x:.10g}, {y:.10g})."
            )
    wall_areas, wall_lines = _areas_and_lines(curves["walls"], scale)
    exits = areas["exits"] + list(shapely.buffer(loose["exits"], _DOORWAY / 2, cap_style="flat"))
    walls = _thick([*shapely.boundary(wall_areas), *wall_lines, *loose["obstacles"]], _WALL, exits)
    if curves["walkable"] and not areas["walkable"]:
        raise InputError(
            f"the floor's outline in {path} is not closed. "
            f"{notes[0] if notes else ''} Join its ends."
        )
    floor = (
        _with_holes(areas["walkable"])
        if areas["walkable"]
        else shapely.union_all([walls.convex_hull, *exits])
    )
    return Drawing(
        walkable=only_areas(floor.difference(shapely.union_all([walls, *areas["obstacles"]]))),
        exits=list(shapely.get_parts(merge(exits))),
        areas={EVERY_GROUP: merge(areas["people"])} if areas["people"] else {},
        warnings=notes,
    )
