"""Shows how a scenario was read: walls, exits, zones, people, routes, and what has no way out."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from gpusim.core.arrays import Floats
from gpusim.core.errors import InputError
from gpusim.core.files import whole_file
from gpusim.core.random import replica_keys
from gpusim.crowd.state import Role
from gpusim.fields.grid import Grid
from gpusim.fields.marching import descent
from gpusim.fields.routes import SQUEEZE
from gpusim.plan.layout import Layout
from gpusim.plan.shapes import only_areas
from gpusim.plan.sheets import shifted
from gpusim.prepare.layout import layout_of
from gpusim.prepare.run import PreparedRun
from gpusim.report import maps, plots, style
from gpusim.scenario.people import GroupSettings

_ARROWS, _PIXELS, _MOST_DOTS = 1500, 2000, 50_000
_MOST_LEVELS = 12  # beyond which one that repeats the level below is not drawn again


def _distances(run: PreparedRun, level: Layout) -> tuple[Grid, Floats]:
    """To an exit, on a grid in the user's coordinates. Of sheets that overlap, the upper counts."""
    plan, atlas = run.plan, run.space.grid
    radius = sum(run.space.body(GroupSettings(), Role.WALKING)["radius"].bounds("radius")) / 2
    field = run.space.distance_field(run.routes.way(run.routes.any_exit(radius)))
    if not plan.sheets.joined:
        return replace(atlas, x0=atlas.x0 + plan.origin[0], y0=atlas.y0 + plan.origin[1]), field
    low, high = (np.reshape(level.walkable.bounds, (2, 2)) - plan.origin) // atlas.spacing
    grid = Grid.over(
        tuple(np.r_[low, high + 1] * atlas.spacing + np.tile(plan.origin, 2)), atlas.spacing
    )
    distance, shown = np.full(grid.shape, np.nan), {(sheet.name, sheet.z) for sheet in level.sheets}
    for number, sheet in sorted(enumerate(plan.sheets.all), key=lambda entry: sum(entry[1].z)):
        if (sheet.name, sheet.z) in shown or sheet.name in level.stands:
            area = sheet.area
            if sheet.rake:
                area = only_areas(
                    area.intersection(shifted(level.stands[sheet.name], -plan.origin))
                )
            nodes = atlas.nodes_inside(plan.sheets.in_atlas(number, area))
            points = atlas.points(nodes) - plan.sheets.offsets[number] + plan.origin
            distance.flat[grid.nearest(*points.T)] = field.flat[nodes]
    return grid, distance


def _longest_walk(distance: Floats) -> float:
    """Within a gap narrower than a body, distances climb towards SQUEEZE."""
    return float(distance.max(where=distance < SQUEEZE / 10, initial=0))


def _draw_routes(
    ax: Axes, run: PreparedRun, level: Layout, floor: Patch
) -> list[tuple[Patch, str]]:
    grid, distance = _distances(run, level)
    every = -(-max(grid.shape) // _PIXELS)
    shown, inside = distance[::every, ::every], grid.inside(level.walkable)[::every, ::every]
    look: Any = {
        "origin": "lower",
        "extent": grid.extent,
        "interpolation": "nearest",
    }

    image = ax.imshow(
        np.ma.masked_greater(shown, _longest_walk(shown)),
        cmap="BuPu",
        alpha=0.3,
        vmin=None if level.sheets else 0,
        **look,
    )
    image.set_clip_path(floor)
    ax.figure.colorbar(image, cax=ax.inset_axes((1.01, 0, 0.015, 1)), label="walk to an exit (m)")
    entries = []
    for cells, colour, label in (
        (inside & np.isinf(shown), (1.0, 0.55, 0.5), "no way to an exit"),
        (
            np.isfinite(shown) & (shown > _longest_walk(shown)),
            (1.0, 0.8, 0.5),
            "only through a gap narrower than a body",
        ),
    ):
        if cells.any():
            ax.imshow(np.dstack([np.full((*cells.shape, 3), colour), cells]), **look).set_clip_path(
                floor
            )
            entries.append((Patch(color=colour), label))

    gap = max(1, round((np.isfinite(distance).sum() / _ARROWS) ** 0.5), max(grid.shape) // 90)
    some = slice(gap // 2, None, gap)
    u, v = np.moveaxis(np.ma.masked_equal(descent(distance)[some, some], 0).filled(0), -1, 0)
    x, y = np.meshgrid(grid.xs[some], grid.ys[some])
    leads = (u != 0) | (v != 0)
    if leads.any():
        scale = 1 / (0.7 * gap * grid.spacing)
        ax.quiver(
            x[leads],
            y[leads],
            u[leads],
            v[leads],
            color="#55636f",
            pivot="middle",
            scale_units="xy",
            scale=scale,
            width=0.0009,
            headwidth=5,
        )
    return entries


def _people(run: PreparedRun) -> dict[str, Floats]:
    """If the scenario's people are refused, those that the plan draws, to help see why."""
    try:
        points = run.roster.draw(replica_keys(run.settings.run.seed, [0])).points()[0]
    except InputError:
        return {
            name: np.concatenate(list(by_floor.values()))
            for name, by_floor in run.plan.drawn_people.items()
        }
    return {name: points[run.roster.group(name).ids] for name in run.roster.names}


def _titles(layout: Layout) -> dict[int, str]:
    """By the number of each level that is drawn."""
    titles, levels = dict[int, str](), layout.levels
    for number, level in enumerate(levels):
        below = levels[number - 1]
        repeats = (
            number
            and not level.exits
            and not below.exits
            and level.walkable.equals_exact(below.walkable, 1e-4)
        )
        if repeats and len(levels) > _MOST_LEVELS:
            first = max(titles)
            titles[first] = (
                f"{levels[first].name}, z = {levels[first].z:g} m, and alike up to {level.name}"
            )
        else:
            titles[number] = f"{level.name}, z = {level.z:g} m" if layout.storeys else ""
    return titles


def write_picture(path: Path, run: PreparedRun) -> None:
    if path.suffix.lower()[1:] not in FigureCanvasBase.get_supported_filetypes():
        raise InputError(f"{path} is no kind of picture. End its name in .png, .svg or .pdf.")
    layout, people = layout_of(run), _people(run)
    titles, entries = _titles(layout), dict[str, Any]()
    columns = math.ceil(math.sqrt(len(titles) / 2))
    rows, (width, height) = (
        math.ceil(len(titles) / columns),
        maps.map_size(layout, 11 if columns == 1 else 8),
    )
    with plots.figure(columns * width, rows * height + 0.8) as figure:
        for at, (number, title) in enumerate(titles.items(), 1):
            ax, level = figure.add_subplot(rows, columns, at), layout.levels[number]
            floor = maps.draw_plan(ax, level)
            limits = {"xlim": ax.get_xlim(), "ylim": ax.get_ylim()}
            entries |= {label: handle for handle, label in _draw_routes(ax, run, level, floor)}
            for group, (name, places) in enumerate(people.items()):
                x, y, z, _ = run.plan.locate(*places[:: len(places) // _MOST_DOTS + 1].T)
                here = layout.level_at(z) == number
                size = np.clip(6000 * len(layout.levels) / max(len(places), 1), 0.5, 14)
                dots = ax.scatter(
                    x[here], y[here], s=size, color=style.colour(group), linewidths=0, zorder=5
                )
                entries[f" {name[:30]}: {len(places):,}"] = dots
            if level.found:
                entries["an opening that was found"] = Line2D([], [], color=style.FOUND)
            ax.set(title=title, **limits)
        if entries:
            figure.legend(
                list(entries.values())[:16], list(entries)[:16], loc="outside lower center", ncols=4
            )
        with whole_file(path) as draft:
            figure.savefig(draft, dpi=150 if len(titles) <= 4 else 100)
