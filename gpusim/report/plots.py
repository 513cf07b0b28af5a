"""The look of every Matplotlib figure. A run's page needs none, so it starts without the import."""

import base64
import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gpusim.report.charts import Chart
from gpusim.report.page import Picture
from gpusim.report.style import INK, WALL

# Users' names are text, whatever dollar signs they hold.
LITERAL: Any = {"text.parse_math": False, "axes.formatter.useoffset": False}
_LOOK: Any = LITERAL | {
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": WALL,
    "axes.titlesize": 10,
    "axes.formatter.limits": (-5, 9),
    "legend.frameon": False,
    "svg.hashsalt": "gpusim",
}


def legend(ax: Axes, entries: list[tuple[Any, str]], title: str | None = None) -> None:
    if 0 < len(entries) <= 16:
        handles, names = zip(*entries, strict=True)
        shown = [f" {name[:40]}" for name in names]  # a leading underscore would hide it
        ax.legend(handles, shown, title=title, ncols=1 + len(entries) // 8, fontsize="small")


@contextmanager
def figure(width: float = 5.6, height: float = 3.3) -> Iterator[Figure]:
    with matplotlib.rc_context(_LOOK):
        yield Figure(figsize=(width, height), layout="constrained")


def embedded(drawn: Figure) -> str:
    """As a data URL."""
    drawn.savefig(packed := io.BytesIO(), format="png", dpi=170, metadata={"Software": None})
    return "data:image/png;base64," + base64.b64encode(packed.getvalue()).decode()


def picture(
    title: str, note: str, draw: Callable[[Axes], object], size: tuple[float, float] = (5.6, 3.3)
) -> Picture:
    with figure(*size) as drawn:
        draw(drawn.subplots())
        return Picture(title, note, embedded(drawn))


def draw_chart(ax: Axes, chart: Chart) -> None:
    entries: list[tuple[Any, str]] = []
    for one in chart.series:
        if one.look == "bars":
            ax.bar(one.x, one.y, one.x[1] - one.x[0], color=one.colour, edgecolor="white")
            continue
        if one.band:
            ax.fill_between(one.x, *one.band, color=one.colour, alpha=0.2, linewidth=0)
        look = {"solid": "-", "dashed": "--", "dots": ".-"}[one.look]
        entries.append((ax.plot(one.x, one.y, look, color=one.colour)[0], one.name))
    if chart.limit:
        entries.append((ax.axvline(chart.limit, color=INK, linestyle="--", linewidth=1), "limit"))
    if entries:
        ax.set_xlim(left=0)
        ax.set_ylim(bottom=min(0, ax.dataLim.ymin))
        ax.grid(alpha=0.25)
    ax.set(xlabel=chart.x_label, ylabel=chart.y_label)
    legend(ax, entries)
