"""The plan as results keep it: in the user's coordinates, and readable without the scenario."""

import io
import json
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import scipy
import shapely
from shapely import Geometry

from gpusim.core.arrays import Floats, Ints
from gpusim.core.errors import InputError, suggest
from gpusim.fields.grid import Grid
from gpusim.plan.plan import ONLY_FLOOR
from gpusim.plan.shapes import merge
from gpusim.plan.sheets import Sheet, shifted
from gpusim.prepare.run import PreparedRun
from gpusim.results.levels import level_at, level_heights, levels_of

_TERRAIN_NODES = 300  # along the longer side
_MOST_LABELS = 24
_KINDS = ("exits", "zones", "areas", "lines", "doors", "openings", "stairs", "lifts")


@dataclass(frozen=True)
class Relief:
    xs: Floats
    ys: Floats
    heights: Floats  # [y, x]


@dataclass(frozen=True)
class Layout:
    """Of one floor, of one level of a building, or of all levels seen from above."""

    walkable: Geometry
    exits: dict[str, Geometry]
    zones: dict[str, Geometry]
    areas: dict[str, Geometry]
    lines: dict[str, Geometry]
    relief: Relief | None = None
    doors: dict[str, Geometry] = field(default_factory=dict)
    # By exit: the lines that people leave through, none for an area. Automata have no entries.
    openings: dict[str, Geometry] = field(default_factory=dict)
    stairs: dict[str, Geometry] = field(default_factory=dict)  # the lower end of each
    lifts: dict[str, Geometry] = field(default_factory=dict)  # their lobbies
    floors: list[str] = field(default_factory=lambda: [ONLY_FLOOR])
    z: float = 0.0
    sheets: list[Sheet] = field(default_factory=list)  # of a building only
    storeys: list["Layout"] = field(default_factory=list)  # its levels, from the lowest up

    @classmethod
    def of(cls, run: PreparedRun) -> "Layout":
        plan, named = run.plan, _named_shapes(run)
        if plan.sheets.joined:
            return _building(run, named)
        relief = None
        if plan.terrain:
            x0, y0, x1, y1 = plan.bounds
            grid = Grid.over(plan.bounds, max(x1 - x0, y1 - y0) / _TERRAIN_NODES)
            heights = plan.terrain(grid.xs[None, :], grid.ys[:, None]).astype(np.float32)
            relief = Relief(grid.xs + plan.origin[0], grid.ys + plan.origin[1], heights)
        return cls(
            shifted(plan.walkable, plan.origin),
            **_on_sheets(named, [0]),
            relief=relief,
            floors=list(plan.floor_keys),
            z=plan.sheets.all[0].z[0],
        )

    @property
    def levels(self) -> list["Layout"]:
        return self.storeys or [self]

    @property
    def name(self) -> str:
        return ", ".join(self.floors)

    def level_at(self, z: Floats) -> Ints:
        return level_at([level.z for level in self.levels], z)

    def ground_at(self, x: Floats, y: Floats) -> Floats:
        """The height of one floor, or of its terrain."""
        if not (relief := self.relief):
            return np.full(np.shape(x), self.z)
        spacing = relief.xs[1] - relief.xs[0]
        at = (y - relief.ys[0]) / spacing, (x - relief.xs[0]) / spacing
        return scipy.ndimage.map_coordinates(relief.heights, at, order=1, mode="nearest")

    def level_of(self, floor: str | None) -> int:
        """The lowest, unless a floor is named."""
        if floor is not None and floor not in self.floors:
            raise InputError(f"there is no floor '{floor}'. {suggest(floor, self.floors)}")
        return next(n for n, level in enumerate(self.levels) if floor in (None, *level.floors))

    def clear_width(self, kind: str, name: str) -> str:
        """In words, for one of the `exits`, `doors` or `stairs`; empty where there is none."""
        line = {"exits": self.openings, "doors": self.doors, "stairs": self.stairs}.get(
            kind, {}
        ).get(name)
        if line is None:
            return ""
        return f"{line.length:.2f} m" if line.length else "an area"

    def labels(self) -> list[tuple[float, float, str]]:
        """x, y and the name of each shape; of too many, only the exits or none."""
        named: list[Any] = [
            (
                *shape.representative_point().coords[0],
                ": ".join(filter(None, (name[:30], self.clear_width(kind, name)))),
            )
            for kind in ("exits", "doors", "stairs", "lifts", "zones", "areas", "lines")
            for name, shape in getattr(self, kind).items()
        ]
        return next(
            some for some in (named, named[: len(self.exits)], []) if len(some) <= _MOST_LABELS
        )

    def _described(self) -> dict[str, Any]:
        named = {
            kind: {name: shape.wkt for name, shape in getattr(self, kind).items()}
            for kind in _KINDS
        }
        return {"walkable": self.walkable.wkt, "floors": self.floors, "z": self.z} | named

    def files(self) -> dict[str, bytes]:
        described = self._described() | {
            "levels": [level._described() for level in self.storeys],  # noqa: SLF001
            "sheets": [
                {
                    "name": sheet.name,
                    "kind": sheet.kind,
                    "area": sheet.area.wkt,
                    "z": sheet.z,
                    "ends": None if sheet.ends is None else sheet.ends.tolist(),
                }
                for sheet in self.sheets
            ],
        }
        files = {"plan.json": json.dumps(described, indent=1).encode()}
        if self.relief:
            np.savez_compressed(packed := io.BytesIO(), **vars(self.relief))
            files["terrain.npz"] = packed.getvalue()
        return files

    @classmethod
    def read(cls, folder: Path) -> "Layout":
        """Of any format: the first has no floors, and may lack some kinds of shape."""

        def level(stored: dict[str, Any]) -> Layout:
            named: Any = {
                kind: {name: shapely.from_wkt(text) for name, text in stored.get(kind, {}).items()}
                for kind in _KINDS
            }
            where = {"floors": stored.get("floors", [ONLY_FLOOR]), "z": stored.get("z", 0.0)}
            return cls(shapely.from_wkt(stored["walkable"]), **named, **where)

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
            level(stored), relief=relief, sheets=sheets, storeys=_with_sheets(storeys, sheets)
        )


# By kind and name: each part of a shape at its true place, and the number of its sheet.
_Named = dict[str, dict[str, list[tuple[int, Geometry]]]]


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
        "doors": {door.name: parts(shapely.LineString(door.line)) for door in plan.doors},
        "stairs": {s.name: parts(shapely.LineString(s.mouth.line)) for s in plan.stairways},
        "lifts": {
            lift.name: [part for floor, own in lift.lobbies.items() for part in parts(own, floor)]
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
            name: merge(own) if own[1:] else own[0]
            for name, parts in shapes.items()
            if (own := [part for sheet, part in parts if sheet in sheets])
        }
        for kind, shapes in named.items()
    }


def _with_sheets(storeys: list[Layout], sheets: list[Sheet]) -> list[Layout]:
    heights = [storey.z for storey in storeys]
    shown = [levels_of(heights, sheet) for sheet in sheets]
    return [
        replace(
            storey,
            sheets=[sheet for sheet, levels in zip(sheets, shown, strict=True) if number in levels],
        )
        for number, storey in enumerate(storeys)
    ]


def _building(run: PreparedRun, named: _Named) -> Layout:
    origin = run.plan.origin
    sheets = [
        replace(
            sheet,
            area=shifted(sheet.area, origin),
            ends=None if sheet.ends is None else sheet.ends + origin,
        )
        for sheet in run.plan.sheets.all
    ]

    def layout(numbers: Collection[int], z: float) -> Layout:
        floors = [sheets[n].name for n in numbers if sheets[n].kind == "floor"]
        area = merge(shapely.set_precision([sheets[n].area for n in numbers], 1e-5))
        return Layout(area, **_on_sheets(named, set(numbers)), floors=floors, z=z)

    heights = level_heights(sheets)
    shown = [levels_of(heights, sheet) for sheet in sheets]
    storeys = [
        layout([n for n, levels in enumerate(shown) if level in levels], z)
        for level, z in enumerate(heights)
    ]
    return replace(
        layout(range(len(sheets)), heights[0]), sheets=sheets, storeys=_with_sheets(storeys, sheets)
    )
