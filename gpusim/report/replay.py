"""Packs a replica for the page's player, thinned to a size that a browser takes."""

import base64
import heapq
import math
import zlib
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import shapely
from shapely import Geometry

from gpusim.core.arrays import Array, Floats
from gpusim.core.limits import core_count
from gpusim.fields.grid import rings
from gpusim.measures.crowding import CrowdingByLevel
from gpusim.measures.frame import STATES
from gpusim.plan.layout import Layout
from gpusim.plan.sheets import Sheet
from gpusim.report import style
from gpusim.results.columns import only
from gpusim.results.frames import crowding_maps, frame_count, read_stretches
from gpusim.results.result import StoredRun

# A sample takes 7 bytes, or 10 in a building, and a third more as text before it is compressed.
_MOST_SAMPLES = 2_000_000
_MOST_PEOPLE, _MOST_FRAMES, _MOST_CORNERS = 20_000, 1500, 60_000
_SMOOTH_ENOUGH = 0.4  # s between the frames of a large replay; the player blends them
_ABSENT = 255
_SPEED_STEP, _DENSITY_STEP = 0.04, 0.05
_PIECE = 2**20  # bytes that one thread compresses
_ZLIB_HEADER, _LAST_BLOCK = b"\x78\x01", b"\x03\x00"


def _deflated(piece: memoryview) -> bytes:
    """In blocks that end on a byte, so that the next piece's can follow."""
    deflater = zlib.compressobj(1, wbits=-15, strategy=zlib.Z_RLE)
    return deflater.compress(piece) + deflater.flush(zlib.Z_SYNC_FLUSH)


def packed(*arrays: Array) -> str:
    """As one zlib stream in Base64."""
    joined = b"".join(array.tobytes() for array in arrays)
    pieces = [memoryview(joined)[at : at + _PIECE] for at in range(0, len(joined), _PIECE)]
    with ThreadPoolExecutor(core_count()) as threads:
        blocks = b"".join(threads.map(_deflated, pieces))
    stream = _ZLIB_HEADER + blocks + _LAST_BLOCK + zlib.adler32(joined).to_bytes(4)
    return base64.b64encode(stream).decode()


def _sheets(layout: Layout, corner: Floats) -> list[dict[str, Any]]:
    """For the view of the whole building: outlines with heights, from the lowest up."""
    parts = [(sheet.kind, sheet) for sheet in layout.sheets] + [
        (kind, Sheet(name, "floor", area, (level.z, level.z)))
        for level in layout.storeys
        for kind, shapes in (("exit", level.exits), ("lift", level.lifts))
        for name, area in shapes.items()
    ]
    return [
        {
            "kind": kind,
            "rings": [
                np.c_[ring - corner, sheet.height(*ring.T) - layout.z].round(2).ravel().tolist()
                for ring in rings(sheet.area.simplify(0.03))
            ],
        }
        for kind, sheet in sorted(parts, key=lambda part: sum(part[1].z))
    ]


def _plan(layout: Layout, corner: Floats, most_corners: int) -> dict[str, Any]:
    def outline(shape: Geometry) -> list[list[float]]:
        tolerance = 0.02
        while shapely.get_num_coordinates(shape) > most_corners and tolerance < 100:
            shape, tolerance = shape.simplify(tolerance, preserve_topology=False), 2 * tolerance
        parts = rings(shape) or [shapely.get_coordinates(shape)]
        return [(part - corner).round(3).ravel().tolist() for part in parts]

    plan: dict[str, Any] = {
        kind: [
            {"name": name, "rings": outline(shape)} for name, shape in getattr(layout, kind).items()
        ]
        for kind in (
            "exits",
            "doors",
            "zones",
            "areas",
            "lines",
            "lifts",
            "places",
            "found",
            "stands",
        )
    }
    if relief := layout.relief:
        spacing = float(relief.xs[1] - relief.xs[0])
        plan["relief"] = {
            "corner": (np.array([relief.xs[0], relief.ys[0]]) - spacing / 2 - corner).tolist(),
            "spacing": spacing,
            "columns": len(relief.xs),
            "rows": len(relief.ys),
            "heights": packed(relief.heights.astype("<f4")),
        }
    steps = [line for sheet in layout.sheets if sheet.kind == "flight" for line in sheet.treads()]
    return plan | {
        "name": layout.name,
        "floor": outline(layout.walkable),
        "stairs": [
            ring
            for sheet in layout.sheets
            if sheet.kind not in ("floor", "stand")
            for ring in outline(sheet.area)
        ],
        "treads": [(line - corner).round(2).ravel().tolist() for line in steps],
    }


def pack_plan(layout: Layout) -> dict[str, Any]:
    corner, far = np.reshape(layout.walkable.bounds, (2, 2))
    most_corners = _MOST_CORNERS // len(layout.levels)
    return {
        "corner": corner.tolist(),
        "size": (far - corner).tolist(),
        "levels": [_plan(level, corner, most_corners) for level in layout.levels],
        "sheets": _sheets(layout, corner),
    }


def _cars(run: StoredRun, replica: int) -> list[dict[str, Any]]:
    """Each lift car's place, and the times and heights between which it moves."""
    cars, layout = [], run.layout
    for name, lift in run.summary.get("lifts", {}).items():
        trips = run.columns("trips")
        trips = only(trips, (trips["replica"] == replica) & trips["lift"].is_in(name))
        heights, door = (
            {floor: z - layout.z for floor, z in lift["floors"].items()},
            lift["door_move"],
        )
        middle = layout.levels[layout.level_of(lift["to"])].lifts[name].representative_point()
        x, y = shapely.get_coordinates(middle)[0] - layout.walkable.bounds[:2]
        for car in range(1, lift["cars"] + 1):
            stops = [(0.0, end := heights[lift["to"]])]
            for trip in np.flatnonzero(trips["car"] == car).tolist():
                there = heights[trips["floor"].names[trips["floor"].codes[trip]]]
                stops += [(trips["called"][trip], end), (trips["boarding"][trip] - door, there)]
                stops += [(trips["departure"][trip], there), (trips["unloading"][trip] - door, end)]
            cars.append({"x": x + 0.3 * (2 * car - lift["cars"] - 1), "y": y, "stops": stops})
    return cars


def _turns(run: StoredRun, replica: int, every: int) -> dict[str, list[int]] | None:
    """Where people come over time, each has a column of the samples only for some whole seconds."""
    people = run.columns("people") if "entry" in run.statistics else {}
    if "due" not in people or not (rows := np.flatnonzero(people["replica"] == replica)).size:
        return None
    people, end = only(people, rows[::every]), frame_count(run, replica) / run.summary["fps"]
    is_gone = people["status"].is_in("evacuated") & ~people["exit"].is_in(*run.summary["refuges"])
    starts = np.nan_to_num(people["due"]).astype(int) - 1
    stops = np.where(is_gone, people["time"], end).astype(int) + 2
    stops = np.where(people["status"].is_in("absent"), starts, stops).tolist()
    columns, taken = [0] * len(stops), list[tuple[int, int]]()  # until when, and which
    for person in np.argsort(starts, kind="stable").tolist():
        if stops[person] > starts[person]:
            is_free = taken and taken[0][0] <= starts[person]
            columns[person] = heapq.heappop(taken)[1] if is_free else len(taken)
            heapq.heappush(taken, (stops[person], columns[person]))
    return {"column": columns, "from": starts.tolist(), "until": stops}


def pack_replay(run: StoredRun, replica: int) -> tuple[dict[str, Any], CrowdingByLevel, str]:
    """The player's data, the crowding seen on the way, and a sentence on what was left out."""
    groups, recorded = run.group_numbers(), frame_count(run, replica)
    every = math.ceil(len(groups) / _MOST_PEOPLE)
    people = math.ceil(len(groups) / every)
    turns = _turns(run, replica, every)
    width = max(turns["column"]) + 1 if turns else people
    columns = np.array(turns["column"]) if turns else None
    stride = math.ceil(recorded / min(_MOST_SAMPLES // width, _MOST_FRAMES))
    if recorded * width > _MOST_SAMPLES / 4:
        stride = max(stride, math.floor(_SMOOTH_ENOUGH * run.summary["fps"] + 1e-6))
    shape, period = (math.ceil(recorded / stride), width), stride / run.summary["fps"]
    corner, far = np.reshape(run.layout.walkable.bounds, (2, 2))
    layout, axes = run.layout, 3 if run.layout.storeys else 2
    height = max((max(sheet.z) - layout.z for sheet in layout.sheets), default=0)
    unit = max(*(far - corner) / 65_535, height / 65_535, 0.005)  # m

    where = np.zeros((axes, *shape), "<u2")
    what = np.zeros((axes + 1, *shape), np.uint8)  # a building adds the level
    what[0] = _ABSENT
    crowding = crowding_maps(run, replica, stride)
    for rows in read_stretches(run, replica, stride):
        density = crowding.add(rows)
        if every > 1:
            rows, density = rows.only(shown := rows.id % every == 0), density[shown]
        column = rows.id // every if columns is None else columns[rows.id // every]
        at = (rows.frame // stride * width + column).astype(np.intp)
        for samples, values, low in zip(
            where, (rows.x, rows.y, rows.z), (*corner, layout.z), strict=False
        ):
            samples.reshape(-1)[at] = ((values - low) * (1 / unit) + 0.5).clip(0, 65_535)
        measures = [rows.state, rows.speed / _SPEED_STEP + 0.5, density / _DENSITY_STEP + 0.5]
        measures += [layout.level_at(rows.z)] if layout.storeys else []
        for samples, values in zip(what, measures, strict=True):
            samples.reshape(-1)[at] = values.clip(0, 254)
    where[:, 1:] = np.diff(where, axis=1)  # steps compress better than places

    types, type_numbers = run.types(replica)
    data = {
        "frames": shape[0],
        "people": people,
        "width": width,
        "turns": turns,
        "every": every,
        "period": period,
        "unit": unit,
        "speedStep": _SPEED_STEP,
        "densityStep": _DENSITY_STEP,
        "samples": packed(where, what),
        "groups": [
            {"name": name, "colour": style.colour(number)} | group
            for number, (name, group) in enumerate(run.summary["groups"].items())
        ],
        "types": [
            {"name": name, "colour": style.colour(number)} | kind
            for number, (name, kind) in enumerate(types.items())
        ],
        "typeOf": type_numbers[::every].tolist(),
        "cars": _cars(run, replica),
        "states": [{"name": name, "colour": style.STATE_COLOURS[name]} for name in STATES],
        "bedRadius": run.summary.get("bed_radius"),
        "flood": run.summary["flood"],
        "height": height,
    }
    left_out = [f"one person in {every}"] * (every > 1) + [f"a frame every {period:g} s"] * (
        stride > 1
    )
    return (
        data,
        crowding,
        f"Thinned to keep the page small: {' and '.join(left_out)}." if left_out else "",
    )
