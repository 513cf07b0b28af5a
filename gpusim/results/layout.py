"""The plan as results keep it: in the user's coordinates, and readable without the scenario."""

import io
import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely import Geometry

from gpusim.core.arrays import Floats
from gpusim.fields.grid import Grid
from gpusim.plan.plan import shifted
from gpusim.prepare.run import PreparedRun

_TERRAIN_NODES = 300  # along the longer side


@dataclass(frozen=True)
class Relief:
    xs: Floats
    ys: Floats
    heights: Floats  # [y, x]


@dataclass(frozen=True)
class Layout:
    walkable: Geometry
    exits: dict[str, Geometry]
    zones: dict[str, Geometry]
    areas: dict[str, Geometry]
    lines: dict[str, Geometry]
    relief: Relief | None
    doors: dict[str, Geometry] = field(default_factory=dict)
    # By exit: the lines that people leave through, none for an area. Automata have no entries.
    openings: dict[str, Geometry] = field(default_factory=dict)

    @classmethod
    def of(cls, run: PreparedRun) -> "Layout":
        plan, on_cells = run.plan, run.space.on_cells

        def moved(areas: dict[str, Geometry]) -> dict[str, Geometry]:
            return {name: shifted(area, plan.origin) for name, area in areas.items()}

        relief = None
        if plan.terrain:
            x0, y0, x1, y1 = plan.bounds
            grid = Grid.over(plan.bounds, max(x1 - x0, y1 - y0) / _TERRAIN_NODES)
            heights = plan.terrain(grid.xs[None, :], grid.ys[:, None]).astype(np.float32)
            relief = Relief(grid.xs + plan.origin[0], grid.ys + plan.origin[1], heights)
        return cls(
            shifted(plan.walkable, plan.origin),
            moved(
                {
                    exit.name: exit.area if on_cells else exit.doorway.threshold
                    for exit in plan.exits
                }
            ),
            moved({zone.name: zone.area for zone in plan.zones}),
            moved(plan.areas),
            moved({name: shapely.LineString(ends) for name, ends in plan.lines.items()}),
            relief,
            moved({door.name: shapely.LineString(door.line) for door in plan.doors}),
            moved(
                {
                    exit.name: shapely.MultiLineString(exit.doorway.counted)
                    for exit in plan.exits
                    if not on_cells
                }
            ),
        )

    def clear_width(self, kind: str, name: str) -> str:
        """In words, for one of the `exits` or `doors`; empty where there is none to give."""
        line = {"exits": self.openings, "doors": self.doors}.get(kind, {}).get(name)
        if line is None:
            return ""
        return f"{line.length:.2f} m" if line.length else "an area"

    def files(self) -> dict[str, bytes]:
        named: dict[str, Any] = {
            kind: {name: shape.wkt for name, shape in getattr(self, kind).items()}
            for kind in ("exits", "zones", "areas", "lines", "doors", "openings")
        }
        files = {
            "plan.json": json.dumps({"walkable": self.walkable.wkt} | named, indent=1).encode()
        }
        if self.relief:
            np.savez_compressed(packed := io.BytesIO(), **vars(self.relief))
            files["terrain.npz"] = packed.getvalue()
        return files

    @classmethod
    def read(cls, folder: Path) -> "Layout":
        stored = json.loads((folder / "plan.json").read_bytes())
        walkable = shapely.from_wkt(stored.pop("walkable"))
        named = {
            kind: {name: shapely.from_wkt(text) for name, text in texts.items()}
            for kind, texts in stored.items()
        }
        relief = None
        if (folder / "terrain.npz").exists():
            with np.load(folder / "terrain.npz") as arrays:
                relief = Relief(**arrays)
        return cls(walkable, relief=relief, **named)
