"""Gathers the figures of each replica of a batch."""

from collections.abc import Iterator
from functools import cached_property
from itertools import chain
from typing import TypeVar

import numpy as np

from gpusim.measures import passages, shortfalls
from gpusim.measures.day import Day
from gpusim.measures.ending import Ending, Fate
from gpusim.measures.figures import PassageFigures, ReplicaFigures, Stored, number, stored
from gpusim.measures.harm import Harm
from gpusim.measures.loads import guide_times, held_up
from gpusim.measures.nfpa_130 import station_times
from gpusim.measures.peaks import peaks
from gpusim.measures.safety import time_from_alarm, time_to_safety
from gpusim.measures.stage_times import StageTimes
from gpusim.measures.time_spent import TimeSpent

_Figures = TypeVar("_Figures")


def _of_row(named: dict[str, list[_Figures]], row: int) -> dict[str, _Figures]:
    return {name: figures[row] for name, figures in named.items()}


class Outcome(Ending):
    @cached_property
    def stage_times(self) -> StageTimes:
        return StageTimes.of(self)

    @cached_property
    def spent(self) -> TimeSpent | None:
        """Automata keep no account."""
        return None if self.prepared.space.on_cells else TimeSpent(self, self.stage_times)

    @cached_property
    def harm(self) -> Harm | None:
        return Harm(self, fire) if (fire := self.prepared.space.fire) else None

    @cached_property
    def day(self) -> Day:
        return Day(self, self.stage_times)

    def agent_steps(self) -> int:
        """The steps taken by people on foot."""
        return int(np.nansum(self.end_steps - np.rint(self.history.entered / self.dt)))

    def figures(self) -> list[Stored]:
        return list(map(stored, self.measured()))

    def _gates(self) -> Iterator[list[PassageFigures]]:
        """The figures of each of the plan's."""
        plan, spent = self.prepared.plan, self.spent
        exits, inner = range(len(plan.exits)), range(len(plan.inner_doors))
        times = chain(
            (np.where(self.crowd.goal == exit, self.left, np.nan) for exit in exits),
            (self.crossed(len(plan.lines) + door) for door in inner),
        )
        if not spent:
            return map(passages.passed, times)
        waiting = np.array([*map(spent.waiting_at_exit, exits), *map(spent.waiting_at_door, inner)])
        return map(passages.passed, times, waiting, held_up(self, waiting, spent.queueing_on_foot))

    def measured(self) -> list[ReplicaFigures]:
        plan, spent = self.prepared.plan, self.spent
        counts = np.column_stack([(self.fate == fate).sum(axis=1) for fate in Fate]).tolist()
        lines = {name: passages.crossed(self.crossed(n)) for n, name in enumerate(plan.lines)}
        gates = self._gates()
        exits = {exit.name: next(gates) for exit in plan.exits}
        doors = {door.name: next(gates) for door in plan.doors}
        stairs: dict[str, list[PassageFigures]] = {}
        vomitories: dict[str, list[PassageFigures]] = {}
        for way in plan.stairways:
            (vomitories if way.stand else stairs)[way.name] = next(gates)
        floors, stands = passages.sheets_left(self, plan.sheets.floors), passages.stands_left(self)
        unmet = shortfalls.unmet(self, self.stage_times)
        guide = guide_times(self) if stands else None
        lifts, rooms, types = (
            (spent.lifts(), spent.rooms(), spent.types()) if spent else ({}, {}, {})
        )
        crowding = peaks(self) if spent else None
        refuges = [exit.name for exit in plan.exits if exit.refuge]
        has_stayers = any(stage.stays for stage in self.director.stages)
        last_out, timed_out = (
            np.fmax.reduce(self.left, axis=1),
            self.crowd.under_way.sum(axis=1) > 0,
        )
        fallen, steps = self.has_fallen.sum(axis=1).tolist(), self.end_steps.max(axis=1)
        safe = [
            time_to_safety(number(last_out[row]), fallen[row], count[Fate.REMAINING])
            for row, count in enumerate(counts)
        ]
        schedule, day = self.prepared.schedule, self.day
        alarm = schedule.alarm if schedule.alarm < np.inf else None
        from_alarm = [time_from_alarm(time, alarm) for time in safe]
        stations = station_times(self, day, from_alarm)
        return [
            ReplicaFigures(
                replica=replica,
                people=sum(count),
                evacuated=count[Fate.EVACUATED],
                injured=count[Fate.INJURED],
                drowned=count[Fate.DROWNED],
                remaining=count[Fate.REMAINING],
                incapacitated=count[Fate.INCAPACITATED] if self.harm else None,
                steps=int(steps[row]),
                evacuation_time=None if count[Fate.REMAINING] else number(last_out[row]),
                timed_out=bool(timed_out[row]),
                time_to_safety=safe[row],
                fallen=fallen[row],
                in_refuge=sum(exits[name][row].people for name in refuges) if refuges else None,
                stayed=count[Fate.STAYED] if has_stayers else None,
                absent=count[Fate.ABSENT] if schedule.alarms else None,
                alarm=alarm,
                time_from_alarm=from_alarm[row],
                fire=self.harm.figures(row) if self.harm else None,
                stuck=shortfalls.stuck(self, row) if timed_out[row] else None,
                unmet=unmet[row],
                lines=_of_row(lines, row),
                exits=_of_row(exits, row),
                doors=_of_row(doors, row),
                stairs=_of_row(stairs, row),
                floors=_of_row(floors, row),
                stands=_of_row(stands, row) or None,
                vomitories=_of_row(vomitories, row) if stands else None,
                green_guide=guide[row] if guide else None,
                lifts=_of_row(lifts, row) if spent else None,
                rooms=_of_row(rooms, row) if spent else None,
                types=_of_row(types, row) if spent else None,
                crowding=crowding[row] if crowding else None,
                services=day.services(row),
                vehicles=day.vehicles(row),
                gates=day.gates(_of_row(doors, row)),
                entry=day.entry(row),
                journeys=day.journeys(row),
                nfpa_130=stations[row] or None,
            )
            for row, (replica, count) in enumerate(zip(self.replicas, counts, strict=True))
        ]
