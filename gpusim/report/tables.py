"""The tables of a run's page: means over replicas, each of which can be saved as CSV."""

import csv
import io
from collections.abc import Iterator
from dataclasses import dataclass
from urllib.parse import quote

from gpusim.core.tables import as_text
from gpusim.measures.crowding import CrowdingByLevel
from gpusim.measures.statistics import describe
from gpusim.measures.time_spent import PARTS
from gpusim.report.governing import SINGULAR, usual_guide_time
from gpusim.results.result import StoredRun

Cell = str | float | None


@dataclass(frozen=True)
class Table:
    title: str
    note: str
    columns: dict[str, int]  # its heading, and the digits that a number is shown with
    rows: list[list[Cell]]

    @property
    def link(self) -> str:
        """Its CSV file, with the mark by which spreadsheets know UTF-8."""
        writer = csv.writer(text := io.StringIO())
        writer.writerow(self.columns)
        for row in self.rows:
            writer.writerow([as_text(cell) if isinstance(cell, str) else cell for cell in row])
        return "data:text/csv;charset=utf-8," + quote("\ufeff" + text.getvalue())


class _Means:
    def __init__(self, run: StoredRun) -> None:
        self._replicas = run.summary["replicas"]

    def names(self, kind: str) -> list[str]:
        return list(self._replicas[0].get(kind, ()))

    def of(self, kind: str, name: str, figure: str, *, of_all: bool = False) -> list[Cell]:
        """The mean and its interval. With `of_all`, a replica that has none leaves them open."""
        values = [replica[kind][name].get(figure) for replica in self._replicas]
        values = [value for value in values if of_all or value is not None]
        spread = describe(values or [None])
        return [spread.mean, *spread.mean_ci]

    def mean(self, kind: str, name: str, *figures: str) -> list[Cell]:
        return [self.of(kind, name, figure)[0] for figure in figures]


def _kind_of(run: StoredRun, kind: str, name: str) -> str:
    if kind == "exits" and name in run.summary.get("refuges", ()):
        return "refuge"
    return "found opening" if kind == "doors" and name in run.layout.found else SINGULAR[kind]


def _passages(run: StoredRun, means: _Means) -> Table:
    rows = [
        [
            name,
            _kind_of(run, kind, name),
            run.layout.clear_width(kind, name),
            *means.mean(kind, name, "crossings" if kind == "lines" else "people"),
            *means.of(kind, name, "flow"),
            *means.mean(kind, name, "first", "last", "waiting", "holds_up"),
        ]
        for kind in ("exits", "doors", "stairs", "vomitories", "lifts", "lines")
        for name in means.names(kind)
        if name not in run.layout.found or kind != "doors" or means.mean(kind, name, "people")[0]
    ]
    columns = {"Name": 0, "Kind": 0, "Clear width": 0, "People": 1, "Flow (1/s)": 2, **_interval(2)}
    columns |= {"First (s)": 1, "Last (s)": 1, "Queueing (person-s)": 0, "Holds up (person-s)": 0}
    note = (
        "Queueing counts for the next one that people pass, and Holds up for the most heavily "
        "loaded on their way. A stair counts at its lower end."
    )
    return Table("Exits, doors and stairs", note, columns, rows)


def _interval(digits: int) -> dict[str, int]:
    return {"95 % from": digits, "to": digits}


def _types(run: StoredRun, means: _Means) -> Table:
    parts = PARTS if run.summary.get("lifts") else PARTS[:-1]
    rows = [
        [name, *means.mean("types", name, "people", "last", *parts)]
        for name in means.names("types")
    ]
    columns = ["Type", "People", "Last out (s)", *(f"{part.capitalize()} (s)" for part in parts)]
    note = (
        "Delay includes the waits of an itinerary. Queueing is the time lost against walking "
        "freely, with the wait for a lift."
    )
    return Table("Types of person", note, dict.fromkeys(columns, 1), rows)


def _floors(run: StoredRun, means: _Means) -> Table:
    rows: list[list[Cell]] = [
        [
            *(name, level.z, *means.mean("floors", name, "people")),
            means.of("floors", name, "own_people_left", of_all=True)[0],
            *means.of("floors", name, "cleared", of_all=True),
        ]
        for level in reversed(run.layout.storeys)
        for name in level.floors
    ]
    columns = {"Floor": 0, "z (m)": 2, "People": 0, "They have left it (s)": 1, "Cleared (s)": 1}
    note = "A floor has cleared when those from other floors have passed it too."
    return Table("Floors", note, columns | _interval(1), rows)


def _stands(run: StoredRun, means: _Means) -> Table:
    rows: list[list[Cell]] = []
    for name in means.names("stands"):
        guide = usual_guide_time([r["stands"][name] for r in run.summary["replicas"]]) or {}
        rows.append(
            [
                *(name, *means.mean("stands", name, "people")),
                *means.of("stands", name, "cleared", of_all=True),
                *map(guide.get, ("time", "governs", "people", "width", "rate")),
            ]
        )
    columns = {"Stand": 0, "People": 0, "Cleared (s)": 1, **_interval(1), "Green Guide (s)": 0}
    columns |= {"At": 0, "Who pass": 0, "Width (m)": 2, "Rate (/m/min)": 0}
    note = (
        "A stand has cleared when its rows and aisles are empty. The Green Guide's time is the "
        "people who pass its busiest aisle or vomitory, over the width and the rate, in the "
        "median replica. It leaves out delays and the walk."
    )
    return Table("Stands", note, columns, rows)


def _rooms(means: _Means) -> Table:
    rows = [
        [name, *means.of("rooms", name, "cleared", of_all=True)] for name in means.names("rooms")
    ]
    note = "When the last person left each, passers-by included. Empty if somebody remains."
    return Table("Rooms", note, {"Room": 0, "Cleared (s)": 1, **_interval(1)}, rows)


# By kind of figure: the title, the note, what a row is, and each figure's heading and digits.
_OF_DAY = {
    "nfpa_130": (
        "NFPA 130",
        "Times count from the alarm. By hand, the platform is clear after its people over the "
        "capacity of the ways off it. All are safe after the onward walk, plus the longer of the "
        "walk on the platform and the flow time of the narrowest stage. One escalator between "
        "two floors is out of service. The standard asks for 240 and 360 s, and has no delays.",
        "Platform",
        {
            "people": ("People", 0),
            "platform_capacity": ("Ways off (1/min)", 0),
            "route_capacity": ("Narrowest stage (1/min)", 0),
            "platform_walk": ("Walk on it (s)", 0),
            "onward_walk": ("Onward walk (s)", 0),
            "platform_by_hand": ("Clear, by hand (s)", 0),
            "platform_simulated": ("Clear, simulated (s)", 0),
            "safety_by_hand": ("Safe, by hand (s)", 0),
            "safety_simulated": ("Safe, simulated (s)", 0),
        },
    ),
    "services": (
        "Services",
        "A wait runs from joining the queue to being called. The service includes the walk to "
        "the server.",
        "Service",
        {
            "served": ("Served", 0),
            "mean_wait": ("Mean wait (s)", 1),
            "p95_wait": ("95th percentile (s)", 1),
            "mean_queue": ("Mean queue", 1),
            "longest_queue": ("Longest queue", 0),
            "utilisation": ("Utilisation", 2),
            "mean_service": ("Service (s)", 1),
            "mean_walk": ("Of that, the walk (s)", 1),
        },
    ),
    "vehicles": (
        "Vehicles",
        "Whoever is on the platform when it leaves is left behind, and counts again at each call.",
        "Vehicle",
        {
            "alighted": ("Alighted", 0),
            "boarded": ("Boarded", 0),
            "most_aboard": ("Most at one call", 0),
            "left_behind": ("Left behind", 0),
            "mean_wait": ("Mean wait (s)", 0),
        },
    ),
    "journeys": (
        "Journeys",
        "From when each was due, with any wait outside. Those cut short by an alarm are left out.",
        "Origin and destination",
        {
            "people": ("People", 0),
            "mean_time": ("Mean time (s)", 1),
            "p95_time": ("95th percentile (s)", 1),
            "mean_entry_wait": ("Wait outside (s)", 1),
        },
    ),
}


def _of_day(run: StoredRun) -> Iterator[Table]:
    for kind, (title, note, subject, figures) in _OF_DAY.items():
        rows: list[list[Cell]] = [
            [name, *(spreads.get(figure, {}).get("mean") for figure in figures)]
            for name, spreads in run.statistics.get(kind, {}).items()
        ]
        yield Table(title, note, {subject: 0} | dict(figures.values()), rows)


def _by_quarter(run: StoredRun, seen: CrowdingByLevel) -> Table:
    rows: list[list[Cell]] = []
    for layout, level in zip(run.layout.levels, seen.levels, strict=True):
        areas = {layout.name: layout.walkable} | layout.places | layout.areas
        for name, area in areas.items() if level.has_several_quarters else ():
            for start, mean, worst, letter in level.by_quarter(area):
                rows.append([name, start / 60, mean, worst, letter])
    columns = {
        "Where": 0,
        "From minute": 0,
        "Mean (1/m²)": 2,
        "Worst place (1/m²)": 2,
        "Its level": 0,
    }
    note = (
        "Each density is the mean over a quarter of an hour, in the replica that is shown. The "
        "level is Fruin's for walkways, or for stairs on those."
    )
    return Table("Levels of service by quarter of an hour", note, columns, rows)


def tables_of(run: StoredRun, seen: CrowdingByLevel | None = None) -> list[Table]:
    if not run.summary["replicas"]:
        return []
    means = _Means(run)
    tables = [*_of_day(run), *([_by_quarter(run, seen)] if seen else [])]
    tables += [table(run, means) for table in (_stands, _passages, _types, _floors)]
    tables.append(_rooms(means))
    return [table for table in tables if table.rows]
