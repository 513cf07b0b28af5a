"""Draws what was found on a floor over the original, with every name."""

from pathlib import Path
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path as Outline
from shapely import Geometry

from gpusim.fields.grid import rings
from gpusim.importing.survey import Opening, Stairway, Storey
from gpusim.plan.formats.vector import polygons
from gpusim.report import plots

_COLOURS = {
    "room": "#8ec5f0",
    "other floor": "#d9d9d9",
    "no way out": "#ff8a80",
    "door": "#e07b00",
    "exit": "#009a3e",
    "stair or ramp": "#8e44ad",
    "window, or shut": "#00a5b5",
}
_MARGIN = 1.5  # m
_SIDES = 12, 30  # inches: the least and the greatest
_INCHES_PER_METRE = 0.42


def _fill(ax: Axes, area: Geometry, kind: str, alpha: float) -> None:
    if outlines := [Outline(ring, closed=True) for ring in rings(area)]:
        path = Outline.make_compound_path(*outlines)
        ax.add_patch(PathPatch(path, facecolor=_COLOURS[kind], alpha=alpha, linewidth=0, zorder=2))


def _write(ax: Axes, point: Any, words: str, colour: str, **look: Any) -> None:
    box = {"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": 1}
    ax.text(
        point[0],
        point[1],
        words,
        color=colour,
        ha="center",
        va="center",
        bbox=box,
        zorder=5,
        **look,
    )


def _draw_opening(ax: Axes, way: Opening, kind: str, size: float, taken: list[Any]) -> None:
    _fill(ax, way.area(0.05), kind, 0.9)
    angle = (np.degrees(np.arctan2(*way.along[::-1])) + 90) % 180 - 90
    sides = shapely.get_coordinates([way.beside(side, 0.3) for side in (1, -1)])
    room = np.linalg.norm(sides[:, None] - np.reshape(taken, (-1, 2)), axis=-1)
    taken.append(place := sides[room.min(axis=1, initial=99).argmax()])  # away from other words
    words = f"{way.name}\n{way.width:.2f} m"
    _write(ax, place, words, _COLOURS[kind], fontsize=size, rotation=angle, linespacing=0.9)


def write_storey(path: Path, storey: Storey, stairs: list[Stairway]) -> None:
    stairs = [s for s in stairs if np.abs(s.path[[0, -1], 2] - storey.z).min() < 0.01]
    treads = [
        shapely.LineString(s.path[:, :2]).buffer(s.width / 2, cap_style="flat", join_style="mitre")
        for s in stairs
    ]
    x0, y0, x1, y1 = (
        shapely.total_bounds([storey.walkable, *treads]) + np.repeat([-1, 1], 2) * _MARGIN
    )
    longest = max(x1 - x0, y1 - y0)
    inches = float(np.clip(_INCHES_PER_METRE * longest, *_SIDES)) / longest
    with plots.figure(max((x1 - x0) * inches, 9), (y1 - y0) * inches + 1) as figure:
        ax, backdrop = figure.add_subplot(), storey.backdrop
        if backdrop.pixels is not None:
            ax.imshow(backdrop.pixels, cmap="gray", extent=backdrop.extent, vmin=0, vmax=255)
        lines = [shapely.get_coordinates(line) for line in backdrop.lines]
        ax.add_collection(LineCollection(lines, colors="#333333", linewidths=0.5, zorder=3))
        rooms = shapely.union_all([room.area for room in storey.rooms])
        _fill(ax, storey.walkable.difference(rooms), "other floor", 0.7)
        taken = []
        for room in storey.rooms:
            floor = room.area.intersection(storey.walkable)
            _fill(ax, floor, "no way out" if room.cause else "room", 0.5)
            largest = max(polygons(floor) or [room.area], key=lambda part: part.area)
            spot = shapely.get_coordinates(shapely.maximum_inscribed_circle(largest, 0.1))[0]
            taken.append(spot)
            _write(ax, spot, f"{room.name}\n{floor.area:.1f} m²", "#12395b", fontsize=8)
        for way in storey.shut:
            _fill(ax, way.area(0.02), "window, or shut", 0.8)
        for kind, ways, size in (("door", storey.doors, 6), ("exit", storey.exits, 9)):
            for way in ways:
                _draw_opening(ax, way, kind, size, taken)
        for stair, area in zip(stairs, treads, strict=True):
            rises = abs(stair.path[0, 2] - storey.z) < 0.01
            _fill(ax, area, "stair or ramp", 0.3)
            words = f"{stair.name} {'up' if rises else 'down'}\n{stair.width:.2f} m"
            _write(
                ax, stair.path[0 if rises else -1, :2], words, _COLOURS["stair or ramp"], fontsize=7
            )
        title = f"{storey.name}, z = {storey.z + 0:g} m"
        ax.set(xlim=(x0, x1), ylim=(y0, y1), aspect="equal", title=title, xlabel="m")
        patches = [Patch(color=colour) for colour in _COLOURS.values()]
        figure.legend(patches, list(_COLOURS), loc="outside lower center", ncols=len(patches))
        figure.savefig(path, dpi=110)
