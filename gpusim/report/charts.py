"""Plots over time."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from gpusim.report import style
from gpusim.results import series
from gpusim.results.result import StoredRun

_FLOW_BINS = 30
_BANDS = {
    "evacuated": style.SERIES[0],
    "injured": style.ALARM,
    "drowned": style.STATE_COLOURS["drowned"],
}


def _finish(ax: Axes, label: str, entries: list[tuple[Any, str]]) -> None:
    ax.set(xlabel="time (s)", ylabel=label)
    ax.set_xlim(left=0)
    ax.set_ylim(bottom=0)
    ax.grid(alpha=0.25)
    style.legend(ax, entries)


def draw_curves(ax: Axes, run: StoredRun) -> None:
    """The median over replicas, in a band from the 5th to the 95th percentile."""
    times, people, entries = series.time_axis(run), run.people, []
    for end, colour in _BANDS.items():
        events = people[people["status"] == end]
        if len(events) or end == "evacuated":
            low, middle, high = np.percentile(
                series.cumulative(run, events, times), [5, 50, 95], axis=0
            )
            ax.fill_between(times, low, high, color=colour, alpha=0.2, linewidth=0)
            entries.append((ax.plot(times, middle, color=colour)[0], end))
    if limit := run.statistics.get("time_limit"):
        entries.append(
            (ax.axvline(limit["limit"], color=style.INK, linestyle="--", linewidth=1), "limit")
        )
    _finish(ax, "people", entries)


def draw_groups(ax: Axes, run: StoredRun) -> None:
    entries = [
        (ax.plot(rows["time"], rows["remaining"], color=style.colour(number))[0], str(name))
        for number, (name, rows) in enumerate(series.curves(run).groupby("group", sort=False))
    ]
    _finish(ax, "people still on their way", entries)


def draw_flows(ax: Axes, run: StoredRun) -> None:
    """Means over replicas; lines are dashed."""
    times, entries = series.time_axis(run, _FLOW_BINS + 1), list[tuple[Any, str]]()
    for table, column, dashes in ((run.people, "exit", "-"), (run.crossings, "line", "--")):
        for name, events in table.groupby(column, observed=True):
            flow = np.diff(series.cumulative(run, events, times).mean(axis=0)) / times[1]
            look = {"color": style.colour(len(entries)), "linestyle": dashes}
            entries.append((ax.plot(times[1:] - times[1] / 2, flow, **look)[0], str(name)))  # type: ignore[arg-type]
    _finish(ax, "flow (people/s)", entries)


def draw_states(ax: Axes, run: StoredRun, replica: int) -> None:
    counts = series.state_counts(run, replica)
    entries = [
        (
            ax.plot(counts["time"], counts[name], color=style.STATE_COLOURS[name])[0],
            name.replace("_", " "),
        )
        for name in counts.columns[1:]
    ]
    _finish(ax, "people", entries)


def draw_areas(ax: Axes, run: StoredRun, replica: int, quantity: str) -> None:
    entries = [
        (
            ax.plot(rows["time"], rows[quantity], color=style.colour(number), linewidth=1)[0],
            str(name),
        )
        for number, (name, rows) in enumerate(
            series.area_series(run, replica).groupby("area", sort=False)
        )
    ]
    _finish(ax, {"density": "density (1/m²)", "speed": "mean speed (m/s)"}[quantity], entries)


def draw_spread(ax: Axes, run: StoredRun) -> None:
    times = [time for replica in run.summary["replicas"] if (time := replica["evacuation_time"])]
    ax.hist(
        times,
        bins=min(30, max(5, int(len(times) ** 0.5))),
        color=style.SERIES[0],
        edgecolor="white",
    )
    ax.set(xlabel="evacuation time (s)", ylabel="replicas")


def draw_floors(ax: Axes, run: StoredRun) -> None:
    """When each floor was left, against its height."""
    floors = [(name, level.z) for level in run.layout.levels for name in level.floors]
    entries = []
    for number, (figure, label) in enumerate(
        (("own_people_left", "its own people have left"), ("cleared", "cleared"))
    ):
        times = [
            [replica["floors"][name][figure] for replica in run.summary["replicas"]]
            for name, _ in floors
        ]
        means = np.array(times, float).mean(axis=1)
        (dots,) = ax.plot(
            np.where(means > 0, means, np.nan),
            [z for _, z in floors],
            "o-",
            ms=3,
            lw=0.6,
            color=style.colour(number),
        )
        entries.append((dots, label))
    ax.set(xlabel="time (s)", ylabel="height of the floor (m)", xlim=(0, None))
    style.legend(ax, entries)
