"""The part of a run's page that shows its fire: three maps, and smoke for the replay."""

from typing import Any

import numpy as np

from gpusim.core.arrays import Floats
from gpusim.report.page import Drawing
from gpusim.report.page_maps import level_map, raster_of
from gpusim.report.replay import packed
from gpusim.results.fire_maps import FireMaps, on_level
from gpusim.results.result import StoredRun

_MAPPED_LEVELS = 3  # with the lowest margins
_UNITS = {"extinction": "/m", "temperature": "°C", "co2": "%", "o2": "%"}
_WARM = ["#67001f", "#bd0026", "#f03b20", "#fd8d3c", "#feb24c", "#fed976", "#ffffb2"]
_COOL = ["#f7fbff", "#deebf7", "#c6dbef", "#9ecae1", "#6baed6", "#3182bd", "#08519c"]
_EITHER = ["#67001f", "#b2182b", "#d6604d", "#f4a582", "#d1e5f0", "#92c5de", "#4393c3", "#2166ac"]


def _largest(values: Floats) -> float:
    return float(np.abs(values[np.isfinite(values)]).max(initial=1))


def fire_maps(run: StoredRun, maps: FireMaps) -> list[Drawing]:
    layout, fire, margins = run.layout, run.summary["fire"], maps.margins
    level_of = layout.level_at(maps.cells[:, 2])
    lowest = [
        np.fmin.reduce(margins[level_of == n], initial=np.inf) for n in range(len(layout.levels))
    ]
    worst = np.argsort(lowest, kind="stable")[
        : int(np.clip(np.isfinite(lowest).sum(), 1, _MAPPED_LEVELS))
    ]
    limits = " or ".join(f"{n} {v:.3g} {_UNITS.get(n, 'ppm')}" for n, v in fire["limits"].items())
    span = max(-float(np.nanmin(np.r_[margins, 0])), min(_largest(margins), 60))
    kinds = [
        (
            "ASET",
            f"When it first passes {limits or 'a limit'}. White: never; grey: no data.",
            maps.aset,
            _WARM,
            0,
            _largest(maps.aset),
        ),
        (
            "RSET",
            "When the last person is there, over all replicas.",
            maps.rset,
            _COOL,
            0,
            _largest(maps.rset),
        ),
        (
            "Margin",
            "ASET less RSET. Below zero, people are there too late.",
            margins,
            _EITHER,
            -span,
            span,
        ),
    ]
    drawings = []
    for level in sorted(worst.tolist()):
        grid, shown = on_level(layout, level, maps.cells, float(maps.cell_size))
        place, storey = fire["lowest"], layout.levels[level]
        is_here = level == worst[0] and place["margin"] is not None
        for title, note, values, colours, bottom, top in kinds:
            # To the page, NaN is no data, and an infinite value is nothing to show.
            values = np.where(
                np.isnan(values) & ((title == "RSET") | ~np.isnan(maps.aset)), np.inf, values
            )
            raster = raster_of(run, grid, np.where(shown < 0, np.inf, values[shown]), "s")
            raster |= {"bottom": bottom, "top": top, "colours": colours}
            marks = (
                [(place["x"], place["y"], f"{place['margin']:.0f} s")] if is_here and bottom else []
            )
            where = f": {storey.name}" if layout.storeys else ""
            drawings.append(
                Drawing(title + where, note, "map", level_map(run, level, marks, raster=raster))
            )
    return drawings


def pack_smoke(run: StoredRun, maps: FireMaps) -> dict[str, Any] | None:
    if not len(maps.times):
        return None
    layout, levels = run.layout, []
    corner = np.r_[layout.walkable.bounds[:2], layout.z]
    for level in range(len(layout.levels)):
        grid, shown = on_level(layout, level, maps.spots, float(maps.spot_size))
        origin = (np.array(grid.extent[::2]) - corner[:2]).tolist()
        levels.append(vars(grid) | {"corner": origin, "shown": packed(shown.astype("<i4"))})
    return {
        "period": float(maps.times[1]),
        "frames": len(maps.times),
        "size": float(maps.spot_size),
        "spots": packed((maps.spots - corner).astype("<f4")),
        "values": packed(maps.smoke),
        "levels": levels,
    }
