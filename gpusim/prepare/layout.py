"""Draws up a run's plan in the user's coordinates, as results and pictures show it."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np
import shapely
from shapely import Geometry

from gpusim.core.arrays import Floats
from gpusim.fields.grid import Grid
from gpusim.plan.layout import Layout, Relief, with_sheets
from gpusim.plan.levels import level_heights, levels_of
from gpusim.plan.plan import Door
from gpusim.plan.shapes import merge, only_areas
from gpusim.plan.sheets import Sheet, shifted
from gpusim.plan.stations import Service
from gpusim.prepare.run import PreparedRun

_TERRAIN_NODES = 300  # along the longer side

# By kind and name: each part of a shape at its true place, and the number of its sheet.
_Named = dict[str, dict[str, list[tuple[int, Geometry]]]]


def _clear_line(door: Door) -> Geometry:
    return shapely.LineString(
        door.line.mean(axis=0) + np.outer([-0.5, 0.5], door.width * door.along)
    )


def _queue_and_servers(service: Service) -> Geometry:
    line = service.places[: service.in_line].repeat(2, axis=0)
    return shapely.MultiPoint(service.servers).union(shapely.LineString(line)).buffer(0.3, 3)


def _named_shapes(run: PreparedRun) -> _Named:
    plan, on_cells, sheets = run.plan, run.space.on_cells, run.plan.sheets

    def parts(shape: Geometry, floor: str | None = None) -> list[tuple[int, Geometry]]:
        if floor or not sheets.joined:
            found = [(sheets.floors[floor] if floor else 0, shape)]
        else:
            found = [
                (int(sheets.sheet_at(*shapely.get_coordinates(part)[0])), part)
                for part in shapely.get_parts(shape)
            ]
        return [
            (sheet, shifted(part, plan.origin - sheets.offsets[sheet])) for sheet, part in found
        ]

    return {
        "exits": {
            e.name: parts(e.area if on_cells else e.doorway.threshold, e.floor) for e in plan.exits
        },
        "zones": {zone.name: parts(zone.area) for zone in plan.zones},
        "areas": {name: parts(area) for name, area in plan.areas.items()},
        "lines": {name: parts(shapely.LineString(ends)) for name, ends in plan.lines.items()},
        "doors": {d.name: parts(shapely.LineString(d.line)) for d in plan.doors if not d.found}
        | {
            f"{vehicle.name} {number}": parts(shapely.LineString(door), vehicle.floor)
            for vehicle in plan.vehicles
            for number, door in enumerate(vehicle.doors, 1)
        },
        "found": {d.name: parts(_clear_line(d)) for d in plan.doors if d.found},
        "stairs": {s.name: parts(shapely.LineString(s.mouth.line)) for s in plan.stairways},
        "stands": {},
        "places": {place.name: parts(place.area, place.floor) for place in plan.places}
        | {s.name: parts(_queue_and_servers(s), s.floor) for s in plan.services}
        | {v.name: parts(v.platform, v.floor) for v in plan.vehicles},
        "lifts": {
            lift.name: [
                part for floor, lobby in lift.lobbies.items() for part in parts(lobby, floor)
            ]
            for lift in plan.lifts
        },
        "openings": {
            e.name: parts(shapely.MultiLineString(e.doorway.counted), e.floor)
            for e in plan.exits
            if not on_cells
        },
    }


def _on_sheets(named: _Named, sheets: Collection[int]) -> dict[str, Any]:
    return {
        kind: {
            name: merge(on_level) if on_level[1:] else on_level[0]
            for name, parts in shapes.items()
            if (on_level := [part for sheet, part in parts if sheet in sheets])
        }
        for kind, shapes in named.items()
    }


def _row_by_row(named: _Named, sheets: list[Sheet], number: int, origin: Floats) -> None:
    """Adds a level sheet for each row of a stand, and moves what lies on the stand to its row."""
    stand, first = sheets[number], len(sheets)
    rake = stand.rake
    assert rake
    named["stands"][stand.name] = []
    for row, z in enumerate(rake.heights[1:].tolist()):
        band = shifted(rake.band(row * rake.row_depth, (row + 1) * rake.row_depth), origin)
        named["stands"][stand.name].append((len(sheets), band))
        sheets.append(Sheet(stand.name, "stand", only_areas(stand.area.intersection(band)), (z, z)))
    for parts in (parts for shapes in named.values() for parts in shapes.values()):
        for at, (sheet, shape) in enumerate(parts):
            if sheet == number:
                z = rake.height(*(shapely.get_coordinates(shape.centroid) - origin).T)[0]
                parts[at] = first + int(np.abs(rake.heights[1:] - z + 0.01).argmin()), shape


def _building(run: PreparedRun, named: _Named) -> Layout:
    origin = run.plan.origin
    drawn = [
        replace(
            sheet,
            area=shifted(sheet.area, origin),
            ends=None if sheet.ends is None else sheet.ends + origin,
        )
        for sheet in run.plan.sheets.all
    ]
    for number in run.plan.sheets.stands.values():
        _row_by_row(named, drawn, number, origin)
    kept = {n: sheet for n, sheet in enumerate(drawn) if not (sheet.rake or sheet.area.is_empty)}

    def layout(numbers: Collection[int], z: float) -> Layout:
        floors = [kept[n].name for n in numbers if kept[n].kind == "floor"]
        area = merge(shapely.set_precision([kept[n].area for n in numbers], 1e-5))
        return Layout(area, **_on_sheets(named, set(numbers)), floors=floors, z=z)

    heights = level_heights(sheets := list(kept.values()))
    shown = {number: levels_of(heights, sheet) for number, sheet in kept.items()}
    storeys = [
        layout([number for number, levels in shown.items() if level in levels], z)
        for level, z in enumerate(heights)
    ]
    return replace(layout(kept, heights[0]), sheets=sheets, storeys=with_sheets(storeys, sheets))


def layout_of(run: PreparedRun) -> Layout:
    plan, named = run.plan, _named_shapes(run)
    if plan.sheets.joined:
        return _building(run, named)
    relief = None
    if plan.terrain:
        x0, y0, x1, y1 = plan.bounds
        grid = Grid.over(plan.bounds, max(x1 - x0, y1 - y0) / _TERRAIN_NODES)
        heights = plan.terrain(grid.xs[None, :], grid.ys[:, None]).astype(np.float32)
        relief = Relief(grid.xs + plan.origin[0], grid.ys + plan.origin[1], heights)
    return Layout(
        shifted(plan.walkable, plan.origin),
        **_on_sheets(named, [0]),
        relief=relief,
        floors=list(plan.floor_keys),
        z=plan.sheets.all[0].z[0],
    )
