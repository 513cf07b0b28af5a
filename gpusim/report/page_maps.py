"""The maps of a run's page, as data that maps.js draws."""

from typing import Any

import numpy as np

from gpusim.core.arrays import Floats
from gpusim.fields.grid import Grid
from gpusim.measures import crowding
from gpusim.report.page import Drawing
from gpusim.report.replay import packed
from gpusim.results.result import StoredRun

_MAPPED_LEVELS = 2  # that jam longest, beside the lowest
_MOST_CROSSES = 2000
_FRUIN = {
    "bottom": 0,
    "top": 6,
    "names": list("ABCDEF"),
    "colours": ["#2166ac", "#67c2e0", "#7cc36e", "#ffe34d", "#fd8d3c", "#d7191c"],
}
_HEAT = ["#ffffb2", "#fed976", "#feb24c", "#fd8d3c", "#f03b20", "#bd0026", "#67001f"]


def level_map(
    run: StoredRun, level: int, marks: list[tuple[float, float, str]], **more: Any
) -> dict[str, Any]:
    x0, y0, _, _ = run.layout.walkable.bounds
    return {
        "level": level,
        "marks": [(round(x - x0, 2), round(y - y0, 2), text) for x, y, text in marks],
    } | more


def raster_of(run: StoredRun, grid: Grid, values: Floats, unit: str) -> dict[str, Any]:
    """An infinite value is left blank, and NaN is grey."""
    corner = np.subtract(grid.extent[::2], run.layout.walkable.bounds[:2]).tolist()
    return vars(grid) | {"values": packed(values.astype("<f4")), "corner": corner, "unit": unit}


def plan_map(run: StoredRun, note: str) -> Drawing:
    return Drawing("Plan", note, "map", level_map(run, 0, run.layout.levels[0].labels()))


def _level_maps(
    run: StoredRun, replica: int, seen: crowding.CrowdingByLevel, level: int
) -> list[Drawing]:
    layout, on_level = run.layout.levels[level], seen.levels[level]
    where, square = (
        (f": {layout.name}" if run.layout.storeys else ""),
        f"a square of {on_level.window:g} m",
    )

    def raster(values: Floats, unit: str, least_top: float = 1) -> dict[str, Any]:
        shown = raster_of(run, on_level.grid, np.where(values >= 0.01, values, np.inf), unit)
        return shown | {"bottom": 0, "top": max(float(values.max()), least_top), "colours": _HEAT}

    piles = [
        (pile.x, pile.y, str(n))
        for n, pile in enumerate(seen.pile_ups, 1)
        if pile.floor == layout.name
    ]
    left = run.columns("casualties")
    is_here = (left["replica"] == replica) & (run.layout.level_at(left["z"]) == level)
    crosses = np.column_stack([left["x"], left["y"]])[is_here][:_MOST_CROSSES]
    marks = [(x, y, "×") for x, y in crosses.tolist()] + layout.labels()
    jam = (
        f"A jam is {crowding.JAM_PEOPLE} or more people in {square} who average under "
        f"{crowding.JAM_SPEED} m/s. Numbers mark the pile-ups."
    )
    tracks = "Up to 400 of them. A cross marks somebody who did not get out."
    return [
        Drawing(
            f"Time in jams{where}",
            jam,
            "map",
            level_map(run, level, piles, raster=raster(on_level.jammed, "s")),
        ),
        Drawing(
            f"Peak density{where}",
            f"On the floor within {square}.",
            "map",
            level_map(run, level, [], raster=raster(on_level.peak, "/m²")),
        ),
        Drawing(
            f"Crowd pressure{where}",
            "Density times the variance of the crowd's velocity, at its highest. It shows where "
            "people stop and start in a crowd. It is no force, and has no pass mark.",
            "map",
            level_map(run, level, [], raster=raster(on_level.pressure, "/s²", 0.1)),
        ),
        Drawing(
            f"Level of service{where}",
            "Fruin's for walkways and stairs, by the mean density while anybody is there.",
            "map",
            level_map(
                run,
                level,
                [],
                raster=raster_of(run, on_level.grid, on_level.level_of_service, "") | _FRUIN,
            ),
        ),
        Drawing(
            f"Time above {on_level.limit:g} /m²{where}",
            "output.density_limit sets that density.",
            "map",
            level_map(run, level, [], raster=raster(on_level.too_dense, "s")),
        ),
        Drawing(f"Tracks{where}", tracks, "map", level_map(run, level, marks, tracks=True)),
    ]


def crowd_maps(run: StoredRun, replica: int, seen: crowding.CrowdingByLevel) -> list[Drawing]:
    longest = np.argsort([-level.jammed.max() for level in seen.levels], kind="stable")
    levels = sorted({0, *longest[:_MAPPED_LEVELS].tolist()})
    return [one for level in levels for one in _level_maps(run, replica, seen, level)]
