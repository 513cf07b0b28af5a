"""plan.json and terrain.npz: the layout, readable without the scenario."""

import io
import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from gpusim.plan.layout import Layout, Relief, with_sheets
from gpusim.plan.plan import ONLY_FLOOR
from gpusim.plan.sheets import Sheet

_KINDS = (
    "exits",
    "zones",
    "areas",
    "lines",
    "doors",
    "openings",
    "stairs",
    "lifts",
    "places",
    "found",
    "stands",
)


def _described(layout: Layout) -> dict[str, Any]:
    named = {
        kind: {name: shape.wkt for name, shape in getattr(layout, kind).items()} for kind in _KINDS
    }
    return {"walkable": layout.walkable.wkt, "floors": layout.floors, "z": layout.z} | named


def layout_files(layout: Layout) -> dict[str, bytes]:
    described = _described(layout) | {
        "levels": [_described(level) for level in layout.storeys],
        "sheets": [
            {
                "name": sheet.name,
                "kind": sheet.kind,
                "area": sheet.area.wkt,
                "z": sheet.z,
                "ends": None if sheet.ends is None else sheet.ends.tolist(),
            }
            for sheet in layout.sheets
        ],
    }
    files = {"plan.json": json.dumps(described, indent=1).encode()}
    if layout.relief:
        np.savez_compressed(packed := io.BytesIO(), **vars(layout.relief))
        files["terrain.npz"] = packed.getvalue()
    return files


def read_layout(folder: Path) -> Layout:
    """Of any format: the first has no floors, and may lack some kinds of shape."""

    def level(stored: dict[str, Any]) -> Layout:
        named: Any = {
            kind: {name: shapely.from_wkt(text) for name, text in stored.get(kind, {}).items()}
            for kind in _KINDS
        }
        where = {"floors": stored.get("floors", [ONLY_FLOOR]), "z": stored.get("z", 0.0)}
        return Layout(shapely.from_wkt(stored["walkable"]), **named, **where)

    stored, relief = json.loads((folder / "plan.json").read_bytes()), None
    if (folder / "terrain.npz").exists():
        with np.load(folder / "terrain.npz") as arrays:
            relief = Relief(**arrays)
    sheets = [
        Sheet(
            s["name"],
            s["kind"],
            shapely.from_wkt(s["area"]),
            tuple(s["z"]),
            s["ends"] and np.array(s["ends"]),
        )
        for s in stored.get("sheets", ())
    ]
    storeys = list(map(level, stored.get("levels", ())))
    return replace(
        level(stored), relief=relief, sheets=sheets, storeys=with_sheets(storeys, sheets)
    )
