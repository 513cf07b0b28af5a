"""The plan as results keep it: in the user's coordinates, and readable without the scenario."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import scipy
from shapely import Geometry

from gpusim.core.arrays import Floats, Ints
from gpusim.core.errors import InputError, suggest
from gpusim.plan.levels import level_at, levels_of
from gpusim.plan.plan import ONLY_FLOOR
from gpusim.plan.sheets import Sheet

_MOST_LABELS = 24
_LABELLED = (
    ["exits"],
    ["stands"],
    ["doors", "stairs", "lifts", "places", "zones", "areas", "lines"],
    ["found"],
)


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
    places: dict[str, Geometry] = field(default_factory=dict)  # of itineraries
    found: dict[str, Geometry] = field(default_factory=dict)  # doors that are not listed
    stands: dict[str, Geometry] = field(default_factory=dict)  # with the ground under their seats
    floors: list[str] = field(default_factory=lambda: [ONLY_FLOOR])
    z: float = 0.0
    sheets: list[Sheet] = field(default_factory=list)  # of a building only
    storeys: list["Layout"] = field(default_factory=list)  # its levels, from the lowest up

    @property
    def levels(self) -> list["Layout"]:
        return self.storeys or [self]

    @property
    def name(self) -> str:
        return ", ".join(self.floors or self.stands)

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
        inner = {"doors": self.doors | self.found, "found": self.found, "stairs": self.stairs}
        line = (inner | {"exits": self.openings, "vomitories": self.stairs}).get(kind, {}).get(name)
        if line is None:
            return ""
        return f"{line.length:.2f} m" if line.length else "an area"

    def labels(self) -> list[tuple[float, float, str]]:
        """x, y and the name of each shape. Of too many, those of the first kinds that fit."""
        labels: list[Any] = []
        for kinds in _LABELLED:
            more = [(k, name, shape) for k in kinds for name, shape in getattr(self, k).items()]
            if len(labels) + len(more) > _MOST_LABELS:
                break
            for kind, name, shape in more:
                width = self.clear_width(kind, name)
                text = width if kind == "found" else ": ".join(filter(None, (name[:30], width)))
                labels.append((*shape.representative_point().coords[0], text))
        return labels


def with_sheets(storeys: list[Layout], sheets: list[Sheet]) -> list[Layout]:
    heights = [storey.z for storey in storeys]
    shown = [levels_of(heights, sheet) for sheet in sheets]
    return [
        replace(
            storey,
            sheets=[sheet for sheet, levels in zip(sheets, shown, strict=True) if number in levels],
        )
        for number, storey in enumerate(storeys)
    ]
