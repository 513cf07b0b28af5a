"""Colours, and the look of every Matplotlib figure."""

import base64
import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

INK, WALL, FLOOR = "#1d2733", "#9aa5b1", "#ffffff"
EXIT, ZONE, MEASURE, WATER, ALARM = "#1a9e5c", "#f2c94c", "#9b51e0", "#2f80ed", "#d92d20"
DOOR, STAIR = "#b5651d", "#c08c46"
SERIES = ("#1f6fb2", "#e8710a", "#1a9e5c", "#b5358f", "#7a5cd6", "#8c6d31", "#00a3b4", "#6b7785")
STATE_COLOURS = {
    "walking": "#1f6fb2",
    "waiting": "#8795a5",
    "panicking": "#f2a60d",
    "calming": "#00a3b4",
    "injured": ALARM,
    "drowned": "#3b1d5e",
    "in_bed": "#b5358f",
    "carried": "#ee8fd2",
    "staff": "#1a9e5c",
    "preparing": "#8c6d31",
    "with_bed": "#e8710a",
}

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


def colour(number: int) -> str:
    return SERIES[number % len(SERIES)]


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
