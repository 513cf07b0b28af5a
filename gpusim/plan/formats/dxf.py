"""Reads a CAD drawing, by the names of its layers."""

from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely import Geometry

from gpusim.core import limits
from gpusim.core.arrays import Floats
from gpusim.core.errors import InputError
from gpusim.plan.formats.dxf_file import DxfFile, left_out, read_dxf
from gpusim.plan.formats.strokes import Stroke, swings
from gpusim.plan.formats.units import METRES, fits_doors, units_by_doors
from gpusim.plan.outdoors import settle_outdoors
from gpusim.plan.plan import EVERY_GROUP, Drawing
from gpusim.plan.settings import Layers
from gpusim.plan.shapes import merge, only_areas

_LIKELY = 1.5, 3000.0  # m across
_WALL, _DOORWAY, _SNAP = 0.1, 0.4, 0.001  # m: how thick a line is as a wall and as an exit
_LEAST_AREA = 0.001  # m²


def _scale(path: Path, found: DxfFile, outline: list[Stroke]) -> float:
    declared, metres = found.units, METRES[found.units or "m"]
    says = f"declares {declared}" if declared else "declares no units"
    leaves = [swing.leaf for swing in swings(found.strokes)]
    if leaves[1:] and not fits_doors(leaves, metres) and (fitting := units_by_doors(leaves)):
        raise InputError(
            f"{path} {says}, which makes its doors {np.median(leaves) * metres:.3g} m wide. "
            f"Name the true ones, such as `units: {fitting[0]}`."
        )
    points = shapely.get_coordinates([stroke.shape for stroke in outline])
    width, height = size = np.ptp(points, axis=0)
    if _LIKELY[0] <= size.max() * metres <= (_LIKELY[1] if declared else 500):
        return metres
    likely = min(
        ("m", "cm", "mm"), key=lambda name: abs(np.log(max(size.max(), 1e-9) * METRES[name] / 30))
    )
    raise InputError(
        f"{path} {says} and is {width:.4g} × {height:.4g} units, which is no likely plan. "
        f"Name the true ones, such as `units: {likely}`."
    )


def _in_metres(stroke: Stroke, scale: float) -> Geometry:
    shape = shapely.transform(stroke.shape, lambda points: points * scale)
    points = shapely.get_coordinates(shape)
    if not (np.abs(points) < 1e9).all() or np.ptp(points, axis=0).max() > limits.EXTENT:
        raise InputError(f"has a line longer than {limits.EXTENT:,.0f} m. Check plan.units.")
    return shape


def _areas_and_lines(strokes: list[Stroke], scale: float) -> tuple[list[Geometry], Floats]:
    """Fills, closed outlines, loose lines joined where they meet, and the lines left over."""
    areas, lines = [], []
    for stroke in strokes:
        points = shapely.get_coordinates(shape := _in_metres(stroke, scale))
        if stroke.filled:
            areas.append(shape)
        elif shape.convex_hull.area > _LEAST_AREA and np.hypot(*(points[0] - points[-1])) <= _SNAP:
            areas.append(
                shapely.make_valid(
                    shapely.Polygon(points), method="structure", keep_collapsed=False
                )
            )
        else:
            lines.append(shape)
    network = shapely.union_all(lines, grid_size=_SNAP)
    enclosed, *loose = shapely.polygonize_full([network])
    areas += [shapely.Polygon(part.exterior) for part in shapely.get_parts(enclosed)]
    return [area for area in areas if area.area > _LEAST_AREA], shapely.get_parts(loose)


def _with_holes(outlines: list[Geometry]) -> Geometry:
    """An outline wholly inside another is a hole in it."""
    floor: Geometry = shapely.Polygon()
    for outline in sorted(outlines, key=lambda area: -area.area):
        is_hole = floor.contains_properly(outline)
        floor = floor.difference(outline) if is_hole else merge([floor, outline])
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


def _kind_of(layer: str, layers: Layers) -> str | None:
    """The longest match decides, so that "wall" does not take a layer meant by "wall-exits"."""
    matches = [
        (len(part), kind) for kind, parts in layers for part in parts if part.lower() in layer
    ]
    return max(matches)[1] if matches else None


def _not_read(path: Path, found: DxfFile, layers: Layers) -> list[str]:
    notes = left_out(found, (layer for layer, _ in found.skipped if _kind_of(layer, layers)))
    for name, layer in found.external.items():
        missing = f"refers to the drawing {name}, which is not part of it. Bind that into the file."
        if _kind_of(layer, layers):
            raise InputError(f"{path} {missing}")
        notes.append(f"it {missing}")
    notes += [
        f"the layer {layer} is off or frozen, so it is left out."
        for layer in sorted(found.hidden)
        if _kind_of(layer, layers)
    ]
    return [f"plan.dxf: {note}" for note in notes]


def read(path: Path, layers: Layers | None, units: str | None) -> Drawing:
    found, layers = read_dxf(path), layers or Layers()
    not_read = _not_read(path, found, layers)
    curves: dict[str, list[Stroke]] = {kind: [] for kind in Layers.model_fields}
    kinds = {name: _kind_of(name, layers) for name in dict.fromkeys(s.layer for s in found.strokes)}
    for stroke in found.strokes:
        if kind := kinds[stroke.layer]:
            curves[kind].append(stroke)
    if not kinds:
        raise InputError(f"{path} holds no visible lines. Export the plan's model space again.")
    if not (outline := curves["walkable"] or curves["walls"]):
        raise InputError(
            f"{path} has no visible layer for the floor or its walls, but: "
            f"{', '.join(list(kinds)[:30])}. "
            "Name them in `layers`, or let `gpusim import` read the drawing."
        )
    scale, notes = METRES[units] if units else _scale(path, found, outline), []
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
    wall_areas, wall_lines = _areas_and_lines(
        [stroke for stroke in curves["walls"] if not stroke.filled], scale
    )
    # A fill is a wall as it stands, unless it is thinner than a line would be.
    fills = [_in_metres(stroke, scale) for stroke in curves["walls"] if stroke.filled]
    wall_areas += [fill for fill in fills if fill.buffer(-_WALL / 4).is_empty]
    exits = areas["exits"] + list(shapely.buffer(loose["exits"], _DOORWAY / 2, cap_style="flat"))
    walls = _thick([*shapely.boundary(wall_areas), *wall_lines, *loose["obstacles"]], _WALL, exits)
    walls = merge([walls, *fills])
    if curves["walkable"] and not areas["walkable"]:
        raise InputError(
            f"the floor's outline in {path} is not closed. "
            f"{notes[0] if notes else ''} Join its ends."
        )
    floor = (
        _with_holes(areas["walkable"]) if areas["walkable"] else merge([walls.convex_hull, *exits])
    )
    drawing = Drawing(
        walkable=only_areas(floor.difference(merge([walls, *areas["obstacles"]]))),
        exits=list(shapely.get_parts(merge(exits))),
        areas={EVERY_GROUP: merge(areas["people"])} if areas["people"] else {},
        warnings=notes + not_read,
    )
    if not areas["walkable"]:
        settle_outdoors(drawing, walls.convex_hull.boundary, "plan.dxf")
    return drawing
