"""Plots of a study's points: curves over one swept key, heat maps over two."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.ticker import LogLocator, NullFormatter

from gpusim.report import plots, style

if TYPE_CHECKING:
    import pandas as pd

_MOST_WRITTEN = 150  # cells of a heat map that get their figure


def label_of(column: str) -> str:
    stem = column.removesuffix(".mean")
    named = {
        "evacuation_time": "evacuation time (s)",
        "time_to_safety": "time to safety (s)",
        "fire.dose": "worst toxic dose",
        "fire.heat_dose": "worst heat dose",
        "fire.over_0_3.chance": "chance of a dose of 0.3",
        "time_limit.chance": "chance of meeting the limit",
    }
    if stem.startswith("lines."):
        return f"flow at {stem[6:-5]} (1/s)"
    return named.get(stem, stem)


def _numbers(points: "pd.DataFrame", column: str) -> Any:
    return points.reindex(columns=[column])[column].to_numpy(float, na_value=np.nan)


def _values(points: "pd.DataFrame", key: str) -> list[Any]:
    values = list(dict.fromkeys(points[key]))
    return values if any(isinstance(value, str) for value in values) else sorted(values)


def _short(value: Any) -> str:
    return (
        f"{value:g}"
        if not isinstance(value, str)
        else value
        if len(value) <= 24
        else "…" + value[-23:]
    )


def draw_curves(
    ax: Axes, points: "pd.DataFrame", column: str, key: str, family: str | None = None
) -> None:
    """Means with their 95 % intervals. A cross on the top edge marks a point that has none."""
    values, entries = _values(points, key), []
    named = any(isinstance(value, str) for value in values)
    members = _values(points, family) if family else [None]
    for number, member in enumerate(members):
        rows = points[points[family] == member] if family else points
        x = np.array([values.index(value) if named else value for value in rows[key]], float)
        x += (number - (len(members) - 1) / 2) * 0.3 / len(members) * named
        rows, x = rows.iloc[np.argsort(x)], np.sort(x)
        mean, low, high = (_numbers(rows, column + end) for end in ("", "_low", "_high"))
        look: Any = {"color": style.colour(number), "linestyle": "none" if named else "-"}
        bars = ax.errorbar(
            x,
            mean,
            np.abs([mean - low, high - mean]),
            marker="o",
            markersize=3.5,
            capsize=2,
            **look,
        )
        missing = x[np.isnan(mean)]
        ax.plot(
            missing,
            np.ones(len(missing)),
            "x",
            color=look["color"],
            transform=ax.get_xaxis_transform(),
            clip_on=False,
        )
        entries.append((bars, _short(member) if family else ""))
    if named:
        ax.set_xticks(range(len(values)), map(_short, values), rotation=20, ha="right")
        ax.set_xlim(-0.5, len(values) - 0.5)
    ax.set(xlabel=key, ylabel=label_of(column))
    ax.grid(alpha=0.25)
    plots.legend(ax, entries if family else [], family)


def draw_heat_map(
    ax: Axes,
    points: "pd.DataFrame",
    column: str,
    across: str,
    up: str,
    span: tuple[float, float] | None = None,
) -> None:
    xs, ys = _values(points, across), _values(points, up)
    table = np.full((len(ys), len(xs)), np.nan)
    table[[ys.index(y) for y in points[up]], [xs.index(x) for x in points[across]]] = _numbers(
        points, column
    )
    ax.set_facecolor("#d9dee4")
    known = table[np.isfinite(table)]
    low, high = span or ((known.min(), known.max()) if len(known) else (0, 1))
    wide = high > 10 * low > 0  # on a linear scale, most cells would look alike
    scale = LogNorm(low, high) if wide else Normalize(low, high)
    image = ax.imshow(table, origin="lower", aspect="auto", cmap="viridis", norm=scale)
    bar = ax.figure.colorbar(image, ax=ax, label=label_of(column))
    if wide:
        bar.ax.yaxis.set(major_locator=LogLocator(subs=(1, 2, 5)), major_formatter="{x:g}")
        bar.ax.yaxis.set_minor_formatter(NullFormatter())
    for (row, place), value in np.ndenumerate(table) if table.size <= _MOST_WRITTEN else ():
        text = "–" if np.isnan(value) else f"{value:.0f}" if value >= 100 else f"{value:.3g}"
        ink = "white" if scale(value) < 0.6 else "black"
        ax.text(place, row, text, ha="center", va="center", size=6.5, color=ink)
    for axis, values in ((ax.xaxis, xs), (ax.yaxis, ys)):
        every = -(-len(values) // 12)
        axis.set_ticks(range(0, len(values), every), list(map(_short, values[::every])))
    ax.set(xlabel=across, ylabel=up)


def varied_keys(labels: list[dict[str, Any]]) -> list[str]:
    """Those with the most values first."""
    counts = {key: len({point[key] for point in labels}) for key in labels[0]}
    return sorted((key for key in counts if counts[key] > 1), key=lambda key: -counts[key])
