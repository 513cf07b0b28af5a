"""From the strokes of a CAD drawing or a PDF to a sketch."""

from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely
from shapely import Geometry

from gpusim.core import limits
from gpusim.core.errors import InputError
from gpusim.importing.areas import HAIR, closed, grown, holds, opened
from gpusim.importing.layers import (
    THICKEST,
    between_pairs,
    chosen_parts,
    own_name,
    part_by_name,
    walls_by_content,
)
from gpusim.importing.sketch import Sketch, ink_of
from gpusim.importing.survey import Backdrop, Choices, Frame, Notes, listed
from gpusim.plan.formats.strokes import Label, Stroke, Swing, swings
from gpusim.plan.formats.vector import polygons
from gpusim.plan.shapes import lines_of, merge, only_areas

_GRAIN = 0.02  # m
_SINGLE_LINE = 0.1  # m: the thickness of a wall that is drawn as one line
_SOLID = 1.4  # m across, up to which a closed outline without a door is solid
_BROAD_PEN = 0.075  # m, from which a stroke is the wall itself and not its outline
_SYMBOLS = ("doors", "windows", "openings")


def within(strokes: list[Stroke], window: tuple[float, ...] | None, path: Path) -> list[Stroke]:
    if window:
        box = shapely.box(*np.sort(np.reshape(window, (2, 2)), axis=0).ravel())
        seen = shapely.intersection([stroke.shape for stroke in strokes], box)
        whole = shapely.total_bounds([stroke.shape for stroke in strokes]) if strokes else ()
        strokes = [
            replace(stroke, shape=part)
            for stroke, shape in zip(strokes, seen, strict=True)
            for part in (polygons(shape) if stroke.filled else lines_of(shape))
        ]
        if len(whole) and not strokes:
            spans = " ".join(f"{value:.8g}" for value in whole)
            raise InputError(f"{path} has nothing in that --window. The drawing spans {spans}.")
    if not strokes:
        raise InputError(f"{path} holds no visible lines. Export the plan's model space again.")
    return strokes


def _scaled(strokes: list[Stroke], metres: float) -> list[Stroke]:
    shapes = shapely.transform([stroke.shape for stroke in strokes], lambda points: points * metres)
    return [
        replace(stroke, shape=shape, weight=stroke.weight * metres)
        for stroke, shape in zip(strokes, shapes, strict=True)
    ]


def _solid_walls(strokes: list[Stroke], found: list[Swing]) -> tuple[Geometry, list[Geometry]]:
    """Fills, the room between double lines, and single lines made thick; and those if few."""
    lines = [s.shape for s in strokes if not s.filled and s.weight < _BROAD_PEN]
    areas = [s.shape for s in strokes if s.filled] + [
        s.shape.buffer(s.weight / 2, cap_style="flat", join_style="mitre")
        for s in strokes
        if not s.filled and s.weight >= _BROAD_PEN
    ]
    network = shapely.union_all(lines)
    solid = opened(closed(shapely.GeometryCollection([network, *areas]), THICKEST), 0.03)
    single = shapely.line_merge(
        shapely.MultiLineString(lines_of(network.difference(grown(solid, 0.01))))
    )
    single = [line for line in lines_of(single) if line.length > _SINGLE_LINE]
    thick = shapely.buffer(single, _SINGLE_LINE / 2, cap_style="flat", join_style="mitre")
    walls = closed(merge([solid, *thick]), 0.05)
    cores = [shapely.Polygon(ring) for part in polygons(walls) for ring in part.interiors]
    hinges = shapely.MultiPoint([swing.hinge for swing in found])
    cores = [core for core in cores if not holds(core, _SOLID)]
    cores = [core for core in cores if not (holds(core, 0.7) and core.dwithin(hinges, 0.3))]
    walls, masonry = merge([walls, *cores]), merge(cores)
    single = [line for line in single if not line.dwithin(masonry, _SINGLE_LINE)]
    return walls, single if sum(line.length for line in single) < solid.length / 4 else []


def _without_doors(lines: list[Geometry], found: list[Swing]) -> list[Geometry]:
    """On a layer that holds everything, an open leaf beside a wall would pass for its face."""
    leaves = [shapely.LineString([s.hinge + 0.1 * (s.opened - s.hinge), s.opened]) for s in found]
    symbols = shapely.STRtree(shapely.buffer([*leaves, *(s.arc for s in found)], 0.06))
    kept = []
    for line in lines:
        near = symbols.geometries[symbols.query(line, "intersects")]
        if not len(near) or line.difference(merge(near)).length > 0.2 * line.length:
            kept.append(line)
    return kept


class _Parts:
    """Sorts strokes by the part that they play, and says how."""

    def __init__(self, strokes: list[Stroke], choices: Choices, notes: Notes, word: str) -> None:
        layers = list(dict.fromkeys(stroke.layer for stroke in strokes))
        chosen = chosen_parts(choices.layers, layers)
        self.of_layer = {name: chosen.get(name) or part_by_name(name) for name in layers}
        self.signs: dict[str, str] = {}
        plain = [stroke for stroke in strokes if not stroke.dashed]
        if "walls" not in self.of_layer.values():
            self.signs = walls_by_content([s for s in plain if not self.of_layer[s.layer]])
            self.of_layer |= dict.fromkeys(self.signs, "walls")
        self.strokes = defaultdict[str, list[Stroke]](list)
        blocks = {name: part_by_name(name) for name in {n for s in plain for n in s.blocks}}
        for stroke in plain:
            part = self.of_layer[stroke.layer] or "other"
            if stroke.layer not in chosen and part != "ignore":  # a block may be named for its part
                part = (
                    next((p for p in map(blocks.get, stroke.blocks) if p in _SYMBOLS), None) or part
                )
            self.strokes[part].append(stroke)
        self._say(notes, word, chosen)
        if dashed := sum(s.dashed and self.of_layer[s.layer] == "walls" for s in strokes):
            notes.left_out.append(f"{dashed} dashed lines among the walls, as overhead or hidden")

    def _say(self, notes: Notes, word: str, chosen: dict[str, str]) -> None:
        def named(*parts: str | None) -> list[str]:
            return [
                own_name(name) + (f" ({self.signs[name]})" if name in self.signs else "")
                for name, part in self.of_layer.items()
                if part in parts and name not in chosen
            ]

        for part in ("walls", *_SYMBOLS):
            if names := named(part):
                notes.guessed.append(f"{word} of {part}: {listed(names, 30)}")
        if names := named("ignore", None):
            notes.left_out.append(
                f"{word} that bar nobody's way: {listed(names, 60)}. "
                "--layer NAME=walls corrects one"
            )
        if names := named("stairs"):
            notes.left_out.append(f"the stairs on {listed(names)}, which count as level floor")

    def lines(self, *parts: str) -> list[Geometry]:
        return [line for part in parts for stroke in self.strokes[part] for line in stroke.lines]


def sketch_of(
    path: Path,
    strokes: list[Stroke],
    labels: list[Label],
    metres: float,
    choices: Choices,
    notes: Notes,
    word: str = "layers",
) -> Sketch:
    """`metres` is per unit of the strokes, and `word` what the file's layers are called."""
    strokes = _scaled(strokes, metres)
    parts = _Parts(strokes, choices, notes, word)
    if not (wall_strokes := parts.strokes["walls"]):
        raise InputError(
            f"{path} has no {word} that look like walls, but: {listed(parts.of_layer, 40)}. "
            "Check the scale, or name them with --layer NAME=walls."
        )
    x0, y0, x1, y1 = shapely.total_bounds([stroke.shape for stroke in wall_strokes])
    if not 2 < max(x1 - x0, y1 - y0) < limits.EXTENT:
        raise InputError(
            f"{path} has walls over {x1 - x0:.4g} × {y1 - y0:.4g} m, which is no likely plan. "
            "Check --units or --scale, or choose a part with --window."
        )
    symbols = [s for part in (*_SYMBOLS, "other") for s in parts.strokes[part]]
    ink = parts.lines(*_SYMBOLS) or parts.lines("other")
    if found := swings(symbols):
        ink = (
            ink
            if parts.strokes["windows"] or parts.strokes["openings"]
            else parts.lines(*_SYMBOLS, "other")
        )
    if mixed := [s for s in wall_strokes if parts.signs.get(s.layer) == "paired"]:
        found += (own_swings := swings(mixed))
        lines = _without_doors([line for stroke in mixed for line in stroke.lines], own_swings)
        walls, single = between_pairs(lines), list[Geometry]()
        ink += lines_of(shapely.MultiLineString(lines).difference(grown(walls, _GRAIN)))
        notes.left_out.append(
            "single lines among the walls, since they share a layer with the rest"
        )
    else:
        found += (own_swings := swings(wall_strokes))
        kept = set(map(id, _without_doors([stroke.shape for stroke in wall_strokes], own_swings)))
        walls, single = _solid_walls(
            [stroke for stroke in wall_strokes if id(stroke.shape) in kept], found
        )
    return Sketch(
        only_areas(walls.simplify(2 * HAIR)),
        ink_of(ink),
        _GRAIN,
        Frame(metres),
        Backdrop([line for stroke in strokes for line in stroke.lines]),
        found,
        [Label(a.text, a.x * metres, a.y * metres, a.height * metres) for a in labels],
        parts.lines("doors"),
        parts.lines("windows"),
        parts.lines("openings"),
        single,
    )
