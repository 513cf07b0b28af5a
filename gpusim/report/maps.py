"""Plots on the plan."""

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from shapely import Geometry

from gpusim.core.arrays import Floats
from gpusim.fields.grid import Grid, rings
from gpusim.measures.crowding import Crowding, CrowdingByLevel
from gpusim.plan.layout import Layout
from gpusim.report import style
from gpusim.results.result import StoredRun

_MOST_TRACKS = 400
_TRACK_POINTS = 300


def patch(area: Geometry, **look: object) -> PathPatch:
    outline = Path.make_compound_path(*(Path(ring, closed=True) for ring in rings(area)))
    return PathPatch(outline, **look)


def map_size(layout: Layout, width: float = 5.6) -> tuple[float, float]:
    x0, y0, x1, y1 = layout.walkable.bounds
    return width, float(np.clip(0.8 * width * (y1 - y0) / (x1 - x0) + 0.6, 1.8, 1.1 * width))


def _draw_stairs(ax: Axes, layout: Layout) -> None:
    for sheet in layout.sheets:
        if sheet.kind not in ("floor", "stand"):
            ax.add_artist(
                patch(sheet.area, facecolor=style.STAIR, alpha=0.3, linewidth=0, zorder=0.4)
            )
        if sheet.kind == "flight":
            ax.add_collection(
                LineCollection(list(sheet.treads()), colors=style.STAIR, linewidths=0.4, zorder=1),
                autolim=False,
            )


def draw_plan(ax: Axes, layout: Layout, *, names: bool = True) -> PathPatch:
    """Gives the floor, for clipping what lies on it."""
    ax.set_facecolor(style.WALL)
    for area in layout.stands.values():
        ax.add_artist(patch(area, facecolor=style.SEATS, linewidth=0, zorder=-1))
    floor = patch(layout.walkable, facecolor=style.FLOOR, linewidth=0, zorder=0)
    ax.add_artist(floor)
    ax.add_artist(patch(layout.walkable, fill=False, edgecolor=style.INK, linewidth=0.5, zorder=3))
    if relief := layout.relief:
        levels = ax.contour(
            relief.xs, relief.ys, relief.heights, 8, colors="#b08d57", linewidths=0.5
        )
        levels.set_clip_path(floor)
    _draw_stairs(ax, layout)
    for area in layout.zones.values():
        ax.add_artist(patch(area, facecolor=style.ZONE, alpha=0.45, linewidth=0, zorder=1))
    for area in layout.places.values():
        ax.add_artist(patch(area, fill=False, edgecolor=style.PLACE, linewidth=1, zorder=4))
    for area in layout.exits.values():
        ax.add_artist(patch(area, color=style.EXIT, linewidth=1, zorder=4))
    for area in layout.areas.values():
        ax.add_artist(patch(area, fill=False, edgecolor=style.MEASURE, linestyle="--", zorder=4))
    for line in layout.lines.values():
        ax.plot(*shapely.get_coordinates(line).T, color=style.MEASURE, linewidth=1.2, zorder=4)
    for lines, colour, width in (
        (layout.openings, style.EXIT, 2.5),
        (layout.doors, style.DOOR, 2.5),
        (layout.stairs, style.STAIR, 2.5),
        (layout.found, style.FOUND, 1.5),
    ):
        ends = [shapely.get_coordinates(part) for part in shapely.get_parts(list(lines.values()))]
        ax.add_collection(
            LineCollection(ends, colors=colour, linewidths=width, zorder=4), autolim=False
        )
    for x, y, name in layout.labels() if names else ():
        box = {"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": 1}
        label = ax.annotate(
            name,
            (x, y),
            (0, 7),
            textcoords="offset points",
            ha="center",
            size=7,
            bbox=box,
            zorder=6,
        )
        label.set_in_layout(False)
    x0, y0, x1, y1 = layout.walkable.bounds
    margin = 0.02 * max(x1 - x0, y1 - y0)
    ax.set(xlim=(x0 - margin, x1 + margin), ylim=(y0 - margin, y1 + margin), aspect=1)
    ax.set(xlabel="x (m)", ylabel="y (m)")
    return floor


def draw_raster(
    ax: Axes, floor: PathPatch, grid: Grid, values: Floats, label: str, colours: str, top: float
) -> None:
    limits = ax.get_xlim(), ax.get_ylim()
    image = ax.imshow(
        values, origin="lower", extent=grid.extent, cmap=colours, vmin=0, vmax=top, zorder=0.5
    )
    image.set_clip_path(floor)
    ax.set(xlim=limits[0], ylim=limits[1])
    ax.figure.colorbar(image, cax=ax.inset_axes((1.02, 0, 0.025, 1)), label=label)


def draw_density(ax: Axes, layout: Layout, crowding: Crowding) -> None:
    peak = np.ma.masked_less(crowding.peak, 0.01)
    floor = draw_plan(ax, layout, names=False)
    draw_raster(
        ax, floor, crowding.grid, peak, "peak density (1/m²)", "YlOrRd", max(crowding.peak.max(), 1)
    )


def draw_jams(ax: Axes, layout: Layout, seen: CrowdingByLevel, level: int) -> None:
    crowding = seen.levels[level]
    jammed = np.ma.masked_less(crowding.jammed, 0.01)
    floor = draw_plan(ax, layout, names=False)
    draw_raster(
        ax, floor, crowding.grid, jammed, "time in a jam (s)", "RdPu", max(crowding.jammed.max(), 1)
    )
    for number, pile in enumerate(seen.pile_ups, 1):
        if pile.floor != layout.name:
            continue
        ring = {"boxstyle": "circle,pad=0.15", "facecolor": "white", "linewidth": 0.6}
        ax.text(pile.x, pile.y, str(number), ha="center", va="center", size=7, bbox=ring, zorder=6)


def draw_tracks(ax: Axes, run: StoredRun, replica: int, level: int) -> None:
    run.require_frames(replica)
    draw_plan(ax, run.layout.levels[level])
    groups = run.group_numbers()
    every = -(-len(groups) // _MOST_TRACKS)
    columns = ["id", "x", "y", "z"]
    parts = [
        part.filter(part["id"].to_numpy() % every == 0) for part in run.parts(replica, columns)
    ]
    person, x, y, z = (
        np.concatenate([part[name].to_numpy() for part in parts]) for name in columns
    )
    x[run.layout.level_at(z) != level] = np.nan  # which breaks the line
    order = np.argsort(person, kind="stable")
    shown, firsts = np.unique(person[order], return_index=True)
    tracks = np.split(np.column_stack([x, y])[order], firsts[1:])
    tracks = [
        np.vstack(
            [track[:: max(-(-np.isfinite(track[:, 0]).sum() // _TRACK_POINTS), 1)], track[-1:]]
        )
        for track in tracks
    ]
    colours = [style.colour(group) for group in groups[shown]]
    ax.add_collection(
        LineCollection(tracks, colors=colours, linewidths=0.5, alpha=0.5, zorder=2), autolim=False
    )
    left = run.casualties[run.casualties["replica"] == replica]
    left = left[run.layout.level_at(left["z"].to_numpy()) == level]
    ax.scatter(left["x"], left["y"], s=10, marker="x", color=style.ALARM, linewidths=0.8, zorder=5)
