"""Plots over time, as data. The page draws them itself, and `plots.py` does with Matplotlib."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gpusim.core.arrays import Array, Floats
from gpusim.report import style
from gpusim.results import series
from gpusim.results.result import StoredRun

_FLOW_BINS, _QUEUE_BINS = 30, 300
_MOST_POINTS = 1500  # of a line on the page
_BANDS = {
    "evacuated": style.SERIES[0],
    "injured": style.ALARM,
    "drowned": style.STATE_COLOURS["drowned"],
    "incapacitated": style.ALARM,
}


@dataclass(frozen=True)
class Series:
    name: str
    colour: str
    x: Floats
    y: Array
    look: str = "solid"  # or dashed, dots or bars
    band: tuple[Floats, Floats] | None = None


@dataclass(frozen=True)
class Chart:
    y_label: str
    series: list[Series] = field(default_factory=list)
    x_label: str = "time (s)"
    limit: float | None = None  # s

    def as_json(self) -> dict[str, Any]:
        def listed(values: Array) -> list[float | None]:
            some = np.asarray(values, float)[:: -(-len(values) // _MOST_POINTS) or 1].round(3)
            return [value if np.isfinite(value) else None for value in some.tolist()]

        lines = [
            vars(one)
            | {
                "x": listed(one.x),
                "y": listed(one.y),
                "band": one.band and list(map(listed, one.band)),
            }
            for one in self.series
        ]
        return vars(self) | {"series": lines}


def curves(run: StoredRun) -> Chart:
    """The median over replicas, in a band from the 5th to the 95th percentile."""
    times, people = series.time_axis(run), run.columns("people")
    chart = Chart("people", limit=run.statistics.get("time_limit", {}).get("limit"))
    for end, colour in _BANDS.items():
        events = people["status"].is_in(end)
        if events.any() or end == "evacuated":
            low, middle, high = np.percentile(
                series.cumulative(run, people, events, times), [5, 50, 95], axis=0
            )
            chart.series.append(Series(end, colour, times, middle, band=(low, high)))
    return chart


def _by_name(named: dict[str, series.Series], column: str) -> list[Series]:
    return [
        Series(name, style.colour(number), values["time"], values[column])
        for number, (name, values) in enumerate(named.items())
    ]


def groups(run: StoredRun) -> Chart:
    return Chart("people still on their way", _by_name(series.curves(run), "remaining"))


def flows(run: StoredRun) -> Chart:
    """Means over replicas; lines are dashed."""
    times, chart = series.time_axis(run, _FLOW_BINS + 1), Chart("flow (people/s)")
    for table, column, look in (("people", "exit", "solid"), ("crossings", "line", "dashed")):
        events = run.columns(table)
        for name in sorted(events[column].names):
            if not (rows := events[column].is_in(name)).any():
                continue
            flow = np.diff(series.cumulative(run, events, rows, times).mean(axis=0)) / times[1]
            colour = style.colour(len(chart.series))
            chart.series.append(Series(str(name), colour, times[1:] - times[1] / 2, flow, look))
    return chart


def _at_once(run: StoredRun, y_label: str, spells: dict[str, tuple[Floats, Floats]]) -> Chart:
    """From the starts and ends of each line's spells, the mean number in each stretch of time."""
    times, chart = series.time_axis(run, _QUEUE_BINS + 1), Chart(y_label)
    for name, (starts, ends) in spells.items():
        lasted = series.seconds_by(starts, times) - series.seconds_by(ends, times)
        people = np.diff(lasted) / times[1] / len(run.summary["replicas"])
        colour = style.colour(len(chart.series))
        chart.series.append(Series(name, colour, times[1:] - times[1] / 2, people))
    return chart


def _spells(run: StoredRun, kind: str, name: str) -> tuple[Floats, Floats]:
    stages = run.columns("stages")
    rows = stages["kind"].is_in(kind) & stages["name"].is_in(name)
    return stages["start"][rows], stages["end"][rows]


def inside(run: StoredRun) -> Chart:
    people = run.columns("people")
    came = np.where(np.isnan(people["due"]), 0, people["entered"])
    stays = ~people["status"].is_in("evacuated")
    waits = np.isfinite(people["due"]) & ~people["status"].is_in("absent")
    spells = {
        "inside": (came, np.where(stays, np.nan, people["time"])),
        "aboard or waiting outside": (people["due"][waits], people["entered"][waits]),
    }
    return _at_once(run, "people", spells)


def queues(run: StoredRun) -> Chart:
    kinds = ("services", "queue"), ("vehicles", "board")
    spells = {
        name: _spells(run, kind, name)
        for key, kind in kinds
        for name in run.statistics.get(key, ())
    }
    return _at_once(run, "people who wait", spells)


def servers(run: StoredRun) -> Chart:
    spells = {name: _spells(run, "serve", name) for name in run.statistics["services"]}
    return _at_once(run, "busy servers", spells)


def waits(run: StoredRun) -> Chart:
    times, chart = series.time_axis(run, _FLOW_BINS + 1), Chart("mean wait (s)")
    for name in run.statistics["services"]:
        (joined, called), (served, _) = _spells(run, "queue", name), _spells(run, "serve", name)
        waited = np.histogram(joined, times, weights=np.fmin(called, times[-1]) - joined)[0]
        at_once = served[~np.isin(served, called)]
        people = np.histogram(np.r_[joined, at_once], times)[0]
        means, colour = waited / np.where(people, people, np.nan), style.colour(len(chart.series))
        chart.series.append(Series(name, colour, times[1:] - times[1] / 2, means))
    return chart


def states(run: StoredRun, replica: int) -> Chart:
    counts = series.state_counts(run, replica)
    times = counts.pop("time")
    lines = [
        Series(name.replace("_", " "), style.STATE_COLOURS[name], times, people)
        for name, people in counts.items()
    ]
    return Chart("people", lines)


def areas(run: StoredRun, replica: int, quantity: str) -> Chart:
    label = {"density": "density (1/m²)", "speed": "mean speed (m/s)"}[quantity]
    return Chart(label, _by_name(series.area_series(run, replica), quantity))


def spread(run: StoredRun) -> Chart:
    times = [time for replica in run.summary["replicas"] if (time := replica["evacuation_time"])]
    counts, edges = np.histogram(times, min(30, max(5, int(len(times) ** 0.5))))
    bars = Series("replicas", style.SERIES[0], (edges[1:] + edges[:-1]) / 2, counts, "bars")
    return Chart("replicas", [bars], "evacuation time (s)")


def floors(run: StoredRun) -> Chart:
    """When each floor was left, against its height."""
    heights = {name: level.z for level in run.layout.levels for name in level.floors}
    chart = Chart("height of the floor (m)")
    for figure, label in (("own_people_left", "its own people have left"), ("cleared", "cleared")):
        times = [
            [replica["floors"][name][figure] for replica in run.summary["replicas"]]
            for name in heights
        ]
        means, colour = np.array(times, float).mean(axis=1), style.colour(len(chart.series))
        chart.series.append(
            Series(
                label,
                colour,
                np.where(means > 0, means, np.nan),
                np.array([*heights.values()]),
                "dots",
            )
        )
    return chart
