"""How a batch ended: a fate for each person, and the figures of each replica."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa

from gpusim.core.arrays import Floats, Ints, Mask
from gpusim.core.constants import Status
from gpusim.crowd.state import Crowd, History
from gpusim.prepare.run import PreparedRun
from gpusim.processes.lifts import Lifts
from gpusim.results.harm import Harm
from gpusim.results.time_spent import TimeSpent
from gpusim.stepping.tables import WalkingState

STATUSES = ("evacuated", "injured", "drowned", "remaining", "incapacitated")
_REMAINING = STATUSES.index("remaining")
_STUCK_WITHIN = 0.5  # m moved during the last stretch of a run
_JAM_CELL = 2.0  # m


def flows(times: Floats) -> Floats:
    """Per row, (b - a) / (t_b - t_a) for a = ceil(0.1 N), b = ceil(0.9 N); NaN is no crossing."""
    ordered, count = np.sort(times, axis=1), np.isfinite(times).sum(axis=1)
    a, b, rows = -(-count // 10), -(-9 * count // 10), np.arange(len(times))
    span = ordered[rows, b - 1] - ordered[rows, a - 1]
    return (b - a) / np.where(span > 0, span, np.nan)


def _listed(values: Floats) -> list[float | None]:
    return [None if math.isnan(value) else value for value in values.round(4).tolist()]


def _passed(times: Floats) -> dict[str, list[Any]]:
    """The figures of an exit or a door, from [replica, id] of times."""
    return {
        "people": np.isfinite(times).sum(axis=1).tolist(),
        "first": _listed(np.fmin.reduce(times, axis=1)),
        "last": _listed(np.fmax.reduce(times, axis=1)),
        "flow": _listed(flows(times)),
    }


def categories(codes: Ints, names: Sequence[str]) -> pa.DictionaryArray:
    """A negative code is missing."""
    codes = codes.ravel().astype(np.int32)
    return pa.DictionaryArray.from_arrays(
        pa.array(codes, mask=codes < 0), pa.array(names, pa.string())
    )


@dataclass(frozen=True)
class Outcome:
    prepared: PreparedRun
    replicas: Sequence[int]
    crowd: Crowd
    history: History
    step: int
    lifts: Lifts | None = None

    @cached_property
    def spent(self) -> TimeSpent | None:
        """Automata keep no account."""
        ends = self._end_steps * self.prepared.settings.dt
        return None if self.prepared.space.on_cells else TimeSpent(self, ends)

    @cached_property
    def harm(self) -> Harm | None:
        return Harm(self, fire, self._end_steps) if (fire := self.prepared.space.fire) else None

    @property
    def _fate(self) -> Ints:
        """Indices into STATUSES."""
        fates = np.full(len(Status), _REMAINING)
        for status in (Status.EVACUATED, Status.INJURED, Status.DROWNED, Status.INCAPACITATED):
            fates[status] = STATUSES.index(status.name.lower())
        return fates[self.crowd.status]

    @property
    def _end_steps(self) -> Floats:
        ended = self.crowd.status >= Status.EVACUATED
        return np.where(
            ended, np.rint(self.crowd.end.astype(float) / self.prepared.settings.dt), self.step
        )

    @property
    def _times(self) -> Floats:
        return np.where(
            self._fate != _REMAINING, self._end_steps * self.prepared.settings.dt, np.nan
        )

    @property
    def _crossed(self) -> Floats:
        return np.where(self.crowd.crossed < 0, np.nan, self.crowd.crossed.astype(float))

    def agent_steps(self) -> int:
        """The steps taken by people on foot."""
        walked = self._end_steps - np.rint(self.history.entered / self.prepared.settings.dt)
        return int(np.nansum(walked))

    def figures(self) -> list[dict[str, Any]]:
        plan, fate, times = self.prepared.plan, self._fate, self._times
        counts = {name: (fate == code).sum(axis=1) for code, name in enumerate(STATUSES)}
        if not self.harm:
            del counts["incapacitated"]
        left = np.where(fate == 0, times, np.nan)
        columns: dict[str, Any] = {name: count.tolist() for name, count in counts.items()} | {
            "steps": self._end_steps.max(axis=1).astype(int).tolist(),
            "evacuation_time": _listed(
                np.where(counts["remaining"], np.nan, np.fmax.reduce(left, axis=1))
            ),
            "timed_out": (self.crowd.status < Status.EVACUATED).any(axis=1).tolist(),
        }
        lines = {
            name: {
                "crossings": np.isfinite(crossed).sum(axis=1).tolist(),
                "flow": _listed(flows(crossed)),
            }
            for name, crossed in zip(plan.lines, self._crossed, strict=False)
        }
        exits = {
            exit.name: _passed(np.where(self.crowd.goal == goal, left, np.nan))
            for goal, exit in enumerate(plan.exits)
        }
        passed = map(_passed, self._crossed[len(plan.lines) :])
        doors = {door.name: next(passed) for door in plan.doors}
        stairs = {stairway.name: next(passed) for stairway in plan.stairways}
        tables = {
            "lines": lines,
            "exits": exits,
            "doors": doors,
            "stairs": stairs,
            "floors": self._floors(),
        }
        if refuges := [number for number, exit in enumerate(plan.exits) if exit.refuge]:
            columns["in_refuge"] = (
                (np.isin(self.crowd.goal, refuges) & (fate == 0)).sum(axis=1).tolist()
            )
        if spent := self.spent:
            for number, table in enumerate(exits.values()):
                table["waiting"] = _listed(spent.waiting_at_exit(number))
            for number, table in enumerate([*doors.values(), *stairs.values()]):
                table["waiting"] = _listed(spent.waiting_at_door(number))
            more = {"lifts": spent.lifts(), "rooms": spent.rooms(), "types": spent.types(left)}
            for kind, named in more.items():
                tables[kind] = {
                    name: {figure: _listed(values) for figure, values in table.items()}
                    for name, table in named.items()
                }

        def row(table: dict[str, Any], at: int) -> dict[str, Any]:
            return {name: values[at] for name, values in table.items()}

        return [
            {"replica": replica, "people": fate.shape[1]}
            | row(columns, at)
            | ({"fire": self.harm.figures(at)} if self.harm else {})
            | {"stuck": self._stuck(at) if columns["timed_out"][at] else None}
            | {
                kind: {name: row(table, at) for name, table in named.items()}
                for kind, named in tables.items()
            }
            for at, replica in enumerate(self.replicas)
        ]

    def _floors(self) -> dict[str, dict[str, list[Any]]]:
        """When the last of all left each floor, and when the last who began there first did."""
        sheets, crowd, history = self.prepared.plan.sheets, self.crowd, self.history
        began, ended = (
            sheets.sheet_at(history.start_x, history.start_y),
            sheets.sheet_at(crowd.x, crowd.y),
        )
        left = gone = np.where(self._fate == 0, self._times, np.nan)  # NaN for those still there
        last_left: Floats = np.zeros((len(left), 1))
        if sheets.joined:
            state = crowd.own(WalkingState)
            gone = np.where(state.first_left < 0, left, state.first_left)
            last_left = state.last_left * self.prepared.settings.dt
        walked = np.isfinite(history.entered) | (self._fate > 0)  # beds leave with their staff

        def last(times: Floats, who: Mask) -> Floats:
            return np.where(who, times, 0).max(axis=1)

        return {
            name: {
                "people": (began == sheet).sum(axis=1).tolist(),
                "own_people_left": _listed(last(gone, (began == sheet) & walked)),
                "cleared": _listed(np.maximum(last(left, ended == sheet), last_left[:, sheet])),
            }
            for name, sheet in sheets.floors.items()
        }

    def _stuck(self, at: int) -> dict[str, Any] | None:
        """How many had stopped getting anywhere, and the place with most of them."""
        if self.history.late_x is None or self.history.late_y is None:
            return None
        crowd = self.crowd
        moved = np.hypot(
            crowd.x[at] - self.history.late_x[at], crowd.y[at] - self.history.late_y[at]
        )
        trying = (crowd.status[at] == Status.ON_FOOT) & (crowd.start[at] <= self.history.late_time)
        points = np.column_stack([crowd.x[at], crowd.y[at]])[trying & (moved < _STUCK_WITHIN)]
        if not len(points):
            return None
        _, cell, sizes = np.unique(
            points // _JAM_CELL, axis=0, return_inverse=True, return_counts=True
        )
        plan = self.prepared.plan
        x, y, _, floor = plan.locate(*points[cell.ravel() == sizes.argmax()].T)
        most = floor == np.bincount(floor).argmax()
        place = {"x": round(float(x[most].mean()), 1), "y": round(float(y[most].mean()), 1)}
        named = {"floor": plan.sheets.names[floor[most][0]]} if plan.sheets.joined else {}
        return {"people": len(points)} | place | named

    def fates(self) -> pa.Table:
        """A row per person: the columns of the CSV files, with each line's crossing time."""
        plan, roster, crowd, fate = self.prepared.plan, self.prepared.roster, self.crowd, self._fate

        start, end = (
            plan.locate(self.history.start_x, self.history.start_y),
            plan.locate(crowd.x, crowd.y),
        )

        def numbers(values: Floats) -> pa.Array:
            return pa.array(values.ravel().astype(float).round(4), from_pandas=True)

        more = {}
        if spent := self.spent:
            more = {
                "type": categories(spent.kinds, roster.kind_names),
                "party": spent.parties.ravel(),
            }
            more |= {part: numbers(values) for part, values in spent.parts.items()}
        for name, values in self.harm.people.items() if self.harm else ():
            more[name] = pa.array(values.ravel().round(7), from_pandas=True)
        return pa.table(
            {
                "replica": np.repeat(np.asarray(self.replicas, np.int32), roster.people),
                "id": np.tile(np.arange(roster.people, dtype=np.int32), len(fate)),
                "group": categories(np.tile(roster.group_numbers(), len(fate)), roster.names),
                "x0": numbers(start.x),
                "y0": numbers(start.y),
                "status": categories(fate, STATUSES),
                "exit": categories(
                    np.where(fate == 0, crowd.goal, -1), [exit.name for exit in plan.exits]
                ),
                "time": numbers(self._times),
                "x": numbers(end.x),
                "y": numbers(end.y),
                "z": numbers(end.z),
                "floor0": categories(start.floor, plan.sheets.names),
                "floor": categories(end.floor, plan.sheets.names),
            }
            | more
            | {
                f"line:{name}": numbers(times)
                for name, times in zip(plan.lines, self._crossed, strict=False)
            }
        )
