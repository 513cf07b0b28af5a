"""Shows how a scenario was read: walls, exits, zones, people, routes, and what has no way out."""

import contextlib
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.patches import Patch

from gpusim.core.errors import InputError
from gpusim.core.files import whole_file
from gpusim.core.random import replica_keys
from gpusim.crowd.settings import GroupSettings
from gpusim.crowd.state import Role
from gpusim.fields.marching import descent
from gpusim.fields.routes import SQUEEZE
from gpusim.prepare.run import PreparedRun
from gpusim.report import maps, style
from gpusim.results.layout import Layout

_ARROWS, _PIXELS, _MOST_DOTS = 1500, 2000, 50_000


def _draw_routes(ax: Axes, run: PreparedRun, floor: Patch) -> list[tuple[Patch, str]]:
    plan, grid = run.plan, run.space.grid
    radius = sum(run.space.body(GroupSettings(), Role.WALKING)["radius"].bounds("radius")) / 2
    distance = run.space.distance_field(run.routes.way(run.routes.any_exit(radius)))
    left, right, bottom, top = np.add(grid.extent, plan.origin.repeat(2))
    every = -(-max(grid.shape) // _PIXELS)
    shown, inside = distance[::every, ::every], grid.inside(plan.walkable)[::every, ::every]
    look: Any = {
        "origin": "lower",
        "extent": (left, right, bottom, top),
        "interpolation": "nearest",
    }

    image = ax.imshow(np.ma.masked_greater(shown, SQUEEZE), cmap="BuPu", alpha=0.3, vmin=0, **look)
    image.set_clip_path(floor)
    ax.figure.colorbar(image, cax=ax.inset_axes((1.01, 0, 0.015, 1)), label="walk to an exit (m)")
    entries = []
    for cells, colour, label in (
        (inside & np.isinf(shown), (1.0, 0.55, 0.5), "no way to an exit"),
        (
            np.isfinite(shown) & (shown > SQUEEZE),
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
    x, y = np.meshgrid(grid.xs[some] + plan.origin[0], grid.ys[some] + plan.origin[1])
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


def write_picture(path: Path, run: PreparedRun) -> None:
    """If the scenario's people are refused, those that the plan draws are shown."""
    if path.suffix.lower()[1:] not in FigureCanvasBase.get_supported_filetypes():
        raise InputError(f"{path} is no kind of picture. End its name in .png, .svg or .pdf.")
    layout, people = Layout.of(run), run.plan.drawn_people
    with contextlib.suppress(InputError):  # the picture helps to see why
        points = run.roster.draw(replica_keys(run.settings.run.seed, [0])).points()[0]
        people = {group.name: points[group.ids] for group in run.roster.groups}
    width, height = maps.map_size(layout, 11)
    with style.figure(width, height + 0.8) as figure:
        ax = figure.subplots()
        floor = maps.draw_plan(ax, layout)
        limits = {"xlim": ax.get_xlim(), "ylim": ax.get_ylim()}
        entries: list = _draw_routes(ax, run, floor)
        for number, (name, places) in enumerate(people.items()):
            x, y = (places[:: len(places) // _MOST_DOTS + 1] + run.plan.origin).T
            size = np.clip(6000 / max(len(places), 1), 0.5, 14)
            dots = ax.scatter(x, y, s=size, color=style.colour(number), linewidths=0, zorder=5)
            entries.append((dots, f" {name[:30]}: {len(places):,}"))
        ax.set(**limits)
        if entries:
            figure.legend(*zip(*entries[:16], strict=True), loc="outside lower center", ncols=4)
        with whole_file(path) as draft:
            figure.savefig(draft, dpi=150)
