"""Reads a table of origins and destinations into one group for each pair."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from gpusim.behaviour.schedule import Schedule
from gpusim.core import limits
from gpusim.core.arrays import Floats, Ints
from gpusim.core.errors import InputError, suggest, under
from gpusim.core.tables import read_table
from gpusim.plan.plan import Plan
from gpusim.scenario.people import HOW_MANY, WHEN, WHERE, GroupSettings
from gpusim.scenario.settings import ScenarioSettings


@dataclass(frozen=True)
class Travellers:
    settings: GroupSettings
    per_call: Ints | None  # if they step off a vehicle


def journey_name(origin: str, destination: str) -> str:
    return f"{origin}_to_{destination}"


def _known(cell: str, names: list[str], what: str, place: str) -> str:
    """Spreadsheets change the case of what is typed, and people put spaces for underscores."""

    def folded(name: str) -> str:
        return name.casefold().replace("_", " ")

    alike = [cell] if cell in names else [name for name in names if folded(name) == folded(cell)]
    if len(alike) != 1:
        raise InputError(f"{place}: there is no {what} '{cell[:40]}'. {suggest(cell, names)}")
    return alike[0]


def _rows(path: Path, plan: Plan, warnings: list[str]) -> dict[tuple[str, str], Floats]:
    """By origin and destination: [row, (start, end, people, line)]."""
    table = read_table(
        path,
        ["people"],
        texts=["origin", "destination"],
        times=["start", "end"],
        most=limits.DEMAND_ROWS,
    )
    warnings += table.notes
    vehicles = [vehicle.name for vehicle in plan.vehicles]
    origins = [*(place.name for place in plan.places), *vehicles]
    ends = list(
        dict.fromkeys([*(n for exit in plan.exits for n in (exit.name, exit.key)), *vehicles])
    )
    numbers = np.column_stack(
        [*(table.columns[n] for n in ("start", "end", "people")), table.lines]
    )
    pairs: dict[tuple[str, str], list[Floats]] = {}
    for origin, destination, row in zip(*table.texts.values(), numbers, strict=True):
        place = f"{path}, line {row[3]:.0f}"
        if not (0 <= row[0] < row[1] and 0 <= row[2] <= limits.PEOPLE):
            raise InputError(
                f"{place}: needs a start before its end, and from 0 to {limits.PEOPLE:,} people."
            )
        if row[1] - row[0] < 1:
            raise InputError(
                f"{place}: lasts under a second, so its times may be hours or fractions of a day. "
                "Save them as clock times with a colon, such as 08:15, or in seconds."
            )
        pair = (
            _known(origin, origins, "place or vehicle", place),
            _known(destination, ends, "exit or vehicle", place),
        )
        if row[2]:
            pairs.setdefault(pair, []).append(row)
    if len(pairs) > limits.JOURNEYS:
        raise InputError(f"{path} has {len(pairs):,} pairs; the limit is {limits.JOURNEYS}.")
    return {pair: np.array(rows) for pair, rows in pairs.items()}


def _course(rows: Floats) -> list[tuple[float, float]]:
    """Rows that overlap add up."""
    times, rates = np.unique(rows[:, :2]), rows[:, 2] / (rows[:, 1] - rows[:, 0])
    at = np.searchsorted(times, rows[:, :2])
    changes, flowing = (
        np.bincount(at[:, 0], weights, len(times)) - np.bincount(at[:, 1], weights, len(times))
        for weights in (rates, None)
    )
    summed = np.where(flowing.cumsum() > 0, changes.cumsum(), 0)
    return list(zip(times.tolist(), summed.tolist(), strict=True))


def _per_call(path: Path, name: str, rows: Floats, calls: Floats) -> Ints:
    """A row's people are shared among the calls from its start until before its end."""
    people = np.zeros(len(calls))
    for start, end, count, line in rows:
        if not (within := (start <= calls) & (calls < end)).any():
            raise InputError(
                f"{path}, line {line:.0f}: {name} does not call from {start:g} s until before "
                f"{end:g} s. Change the row, or its `arrives`."
            )
        people += within * count / within.sum()
    return np.diff(np.floor(people.cumsum() + 0.5), prepend=0).astype(int)


def travellers_of(
    settings: ScenarioSettings, plan: Plan, schedule: Schedule, warnings: list[str]
) -> dict[str, Travellers]:
    if not (demand := settings.demand):
        return {}
    with under("demand"):
        pairs = _rows(demand.file, plan, warnings)
    last = max((rows[:, 1].max() for rows in pairs.values()), default=0)
    if last > settings.run.max_time and not settings.alarm:
        warnings.append(f"demand: people come until {last:,.0f} s, after run.max_time. Raise that.")
    calls = dict(zip((vehicle.name for vehicle in plan.vehicles), schedule.calls, strict=True))
    groups = {}
    for (origin, destination), rows in pairs.items():
        name, per_call = journey_name(origin, destination), None
        keys: dict[str, Any] = {"destination": destination}
        if origin in calls:
            with under("demand"):
                per_call = _per_call(demand.file, origin, rows, calls[origin])
            keys |= {"vehicle": origin, "count": 0}
        else:
            keys |= {"place": origin, "rate": _course(rows)}
        own = settings.people.get(name, GroupSettings())
        for key in own.given(*HOW_MANY, *WHERE, *WHEN, "destination"):
            raise InputError("is given by the table of `demand`. Remove it.", "people", name, key)
        keys |= {key: getattr(own, key) for key in own.given(*GroupSettings.model_fields)}
        groups[name] = Travellers((demand.people or own).model_copy(update=keys), per_call)
    return groups
