"""Gathers the figures of each replica of a batch."""

from functools import cached_property
from typing import TypeVar

import numpy as np

from gpusim.measures import passages, shortfalls
from gpusim.measures.ending import Ending, Fate
from gpusim.measures.figures import ReplicaFigures, Stored, number, stored
from gpusim.measures.harm import Harm
from gpusim.measures.safety import time_to_safety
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

    def agent_steps(self) -> int:
        """The steps taken by people on foot."""
        return int(np.nansum(self.end_steps - np.rint(self.history.entered / self.dt)))

    def figures(self) -> list[Stored]:
        return list(map(stored, self.measured()))

    def measured(self) -> list[ReplicaFigures]:
        plan, spent, goal = self.prepared.plan, self.spent, self.crowd.goal
        counts = np.column_stack([(self.fate == fate).sum(axis=1) for fate in Fate]).tolist()
        lines = dict(zip(plan.lines, map(passages.crossed, self.crossed), strict=False))
        exits = {
            exit.name: passages.passed(
                np.where(goal == n, self.left, np.nan), spent.waiting_at_exit(n) if spent else None
            )
            for n, exit in enumerate(plan.exits)
        }
        inner = (
            passages.passed(times, spent.waiting_at_door(n) if spent else None)
            for n, times in enumerate(self.crossed[len(plan.lines) :])
        )
        doors = {door.name: next(inner) for door in plan.doors}
        stairs = {stairway.name: next(inner) for stairway in plan.stairways}
        floors, unmet = passages.floors_left(self), shortfalls.unmet(self, self.stage_times)
        lifts, rooms, types = (
            (spent.lifts(), spent.rooms(), spent.types()) if spent else ({}, {}, {})
        )
        refuges = [exit.name for exit in plan.exits if exit.refuge]
        has_stayers = any(stage.stays for stage in self.director.stages)
        last_out, timed_out = (
            np.fmax.reduce(self.left, axis=1),
            self.crowd.under_way.sum(axis=1) > 0,
        )
        fallen, steps = self.has_fallen.sum(axis=1).tolist(), self.end_steps.max(axis=1)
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
                time_to_safety=time_to_safety(
                    number(last_out[row]), fallen[row], count[Fate.REMAINING]
                ),
                fallen=fallen[row],
                in_refuge=sum(exits[name][row].people for name in refuges) if refuges else None,
                stayed=count[Fate.STAYED] if has_stayers else None,
                fire=self.harm.figures(row) if self.harm else None,
                stuck=shortfalls.stuck(self, row) if timed_out[row] else None,
                unmet=unmet[row],
                lines=_of_row(lines, row),
                exits=_of_row(exits, row),
                doors=_of_row(doors, row),
                stairs=_of_row(stairs, row),
                floors=_of_row(floors, row),
                lifts=_of_row(lifts, row) if spent else None,
                rooms=_of_row(rooms, row) if spent else None,
                types=_of_row(types, row) if spent else None,
            )
            for row, (replica, count) in enumerate(zip(self.replicas, counts, strict=True))
        ]
