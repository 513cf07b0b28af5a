"""Packs a replica for the page's player, thinned to a size that a browser takes."""

import base64
import io
import math
import zlib
from typing import Any

import numpy as np
import shapely
from shapely import Geometry

from gpusim.core.arrays import Array, Floats
from gpusim.fields.grid import rings
from gpusim.report import style
from gpusim.results.crowding import Crowding
from gpusim.results.frames import frame_count, read_frames
from gpusim.results.recorder import STATES
from gpusim.results.result import StoredRun

# A sample takes 7 bytes, and a third more as text, so even incompressible ones stay under 19 MB.
_MOST_SAMPLES = 2_000_000
_MOST_PEOPLE, _MOST_FRAMES, _MOST_CORNERS = 20_000, 1500, 60_000
_ABSENT = 255
_SPEED_STEP, _DENSITY_STEP = 0.04, 0.05


def _packed(*arrays: Array) -> str:
    packed = io.BytesIO()
    for array in arrays:
        packed.write(array.tobytes())
    return base64.b64encode(zlib.compress(packed.getvalue(), 3)).decode()


def _plan(run: StoredRun, corner: Floats) -> dict[str, Any]:
    layout = run.layout

    def outline(shape: Geometry) -> list[list[float]]:
        tolerance = 0.02
        while shapely.get_num_coordinates(shape) > _MOST_CORNERS and tolerance < 100:
            shape, tolerance = shape.simplify(tolerance, preserve_topology=False), 2 * tolerance
        parts = rings(shape) or [shapely.get_coordinates(shape)]
        return [(part - corner).round(3).ravel().tolist() for part in parts]

    plan: dict[str, Any] = {
        kind: [
            {"name": name, "rings": outline(shape)} for name, shape in getattr(layout, kind).items()
        ]
        for kind in ("exits", "doors", "zones", "areas", "lines")
    }
    if relief := layout.relief:
        spacing = float(relief.xs[1] - relief.xs[0])
        plan["relief"] = {
            "corner": (np.array([relief.xs[0], relief.ys[0]]) - spacing / 2 - corner).tolist(),
            "spacing": spacing,
            "columns": len(relief.xs),
            "rows": len(relief.ys),
            "heights": _packed(relief.heights.astype("<f4")),
        }
    return plan | {"floor": outline(layout.walkable)}


def pack_replay(run: StoredRun, replica: int) -> tuple[dict[str, Any], Crowding, str]:
    """The player's data, the crowding seen on the way, and a sentence on what was left out."""
    groups, recorded = run.group_numbers(), frame_count(run, replica)
    every = math.ceil(len(groups) / _MOST_PEOPLE)
    people = math.ceil(len(groups) / every)
    stride = math.ceil(recorded / min(_MOST_SAMPLES // people, _MOST_FRAMES))
    shape, period = (math.ceil(recorded / stride), people), stride / run.summary["fps"]
    corner, far = np.reshape(run.layout.walkable.bounds, (2, 2))
    unit = max((far - corner).max() / 65_535, 0.005)  # m

    where = np.zeros((2, *shape), "<u2")
    what = np.zeros((3, *shape), np.uint8)
    what[0] = _ABSENT
    crowding = Crowding(run.layout, period)
    for frame in read_frames(run, replica, stride):
        density, shown = crowding.add(frame), frame.id % every == 0
        row, column = frame.number // stride, frame.id[shown] // every
        where[:, row, column] = np.rint(
            (np.stack([frame.x, frame.y])[:, shown] - corner[:, None]) / unit
        ).clip(0, 65_535)
        measures = np.stack([frame.state, frame.speed / _SPEED_STEP, density / _DENSITY_STEP])
        what[:, row, column] = np.rint(measures[:, shown]).clip(0, 254)
    where[:, 1:] = np.diff(where, axis=1)  # steps compress better than places

    data = {
        "frames": shape[0],
        "people": people,
        "every": every,
        "period": period,
        "unit": unit,
        "corner": corner.tolist(),
        "size": (far - corner).tolist(),
        "speedStep": _SPEED_STEP,
        "densityStep": _DENSITY_STEP,
        "samples": _packed(where, what),
        "groups": [
            {"name": name, "colour": style.colour(number)} | group
            for number, (name, group) in enumerate(run.summary["groups"].items())
        ],
        "states": [{"name": name, "colour": style.STATE_COLOURS[name]} for name in STATES],
        "bedRadius": run.summary.get("bed_radius"),
        "flood": run.summary["flood"],
        "plan": _plan(run, corner),
    }
    left_out = [f"one person in {every}"] * (every > 1) + [f"a frame every {period:g} s"] * (
        stride > 1
    )
    return (
        data,
        crowding,
        f"Thinned to keep the page small: {' and '.join(left_out)}." if left_out else "",
    )
