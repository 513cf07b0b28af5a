"""Where people's time went, in continuous space: by person, by type, and by place."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from gpusim.core.arrays import Floats, Ints
from gpusim.core.constants import Status
from gpusim.core.random import replica_keys
from gpusim.prepare.continuous_space import ContinuousSpace
from gpusim.processes.lifts import TRIP_COLUMNS
from gpusim.stepping.tables import WalkingState

if TYPE_CHECKING:
    from gpusim.results.outcome import Outcome

PARTS = ("delay", "walking", "queueing", "riding")
Tables = dict[str, dict[str, Floats]]  # name -> figure -> a value per replica


class TimeSpent:
    def __init__(self, outcome: "Outcome", ends: Floats) -> None:
        """`ends` is [replica, id]: when each one's time stopped, or the run did."""
        self._outcome, self._ends, self._plan = outcome, ends, outcome.prepared.plan
        self._state, self._lifts = outcome.crowd.own(WalkingState), outcome.lifts

    @cached_property
    def kinds(self) -> Ints:
        run = self._outcome.prepared
        return run.roster.kind_numbers(replica_keys(run.settings.run.seed, self._outcome.replicas))

    @property
    def parties(self) -> Ints:
        """Numbered from 0 in each replica. Somebody alone is a party of one."""
        ids = np.indices(self._ends.shape, np.int32)[1]
        if not self._state.members.size:
            return ids
        return (self._state.members[..., 0] == ids).cumsum(axis=1, dtype=np.int32) - 1

    @cached_property
    def parts(self) -> dict[str, Floats]:
        """[replica, id] of each of PARTS, which sum to its time inside; NaN if it never walked."""
        history, riding = self._outcome.history, 0 * self._ends
        if self._lifts:
            state = self._lifts.state
            riding = (np.fmin(state.alighted, self._ends) - state.boarded) * (state.car >= 0)
        left = self._ends - history.entered - riding
        delay = np.minimum(history.delay, left)
        queueing = np.clip(self._state.queued, 0, left - delay)
        return dict(
            zip(PARTS, (delay, left - delay - queueing, queueing, riding + 0 * left), strict=True)
        )

    def types(self, left: Floats) -> Tables:
        """`left` is when each got out; NaN for those who did not."""
        tables, walked = {}, np.isfinite(self._outcome.history.entered)
        for number, name in enumerate(self._outcome.prepared.roster.kind_names):
            own = self.kinds == number
            people, counted = own.sum(axis=1), (own & walked).sum(axis=1)
            last = np.where(people, np.where(own, left, 0).max(axis=1), np.nan)
            tables[name] = {"people": people, "last": last} | {
                part: values.sum(axis=1, where=own & walked) / np.where(counted, counted, np.nan)
                for part, values in self.parts.items()
            }
        return tables

    def waiting_at_exit(self, exit: int) -> Floats:
        """Person-seconds, for each replica."""
        crowd, state = self._outcome.crowd, self._state
        there = (crowd.goal == exit) & (crowd.status == Status.EVACUATED)
        return np.maximum(state.queued - state.booked, 0).sum(axis=1, dtype=float, where=there)

    def waiting_at_door(self, door: int) -> Floats:
        return self._state.waited_at[:, door] / 1000

    def rooms(self) -> Tables:
        """A room has not cleared while anybody is in it."""
        run, crowd = self._outcome.prepared, self._outcome.crowd
        times = self._state.last_in_room * run.settings.dt
        row, person = np.nonzero(
            (crowd.status != Status.EVACUATED) & (crowd.status != Status.PENDING)
        )
        if len(row) and self._plan.rooms:
            assert isinstance(run.space, ContinuousSpace)
            room = run.space.room_at[
                run.space.grid.nearest(crowd.x[row, person], crowd.y[row, person])
            ]
            times[row[room >= 0], room[room >= 0]] = np.nan
        return {
            room.name: {"cleared": own} for room, own in zip(self._plan.rooms, times.T, strict=True)
        }

    def lifts(self) -> Tables:
        if not self._lifts:
            return {}
        state, of_car, tables = self._lifts.state, self._lifts.lift_of_car, {}
        row, car = state.trips[:, :2].T.astype(int)
        for number, lift in enumerate(self._plan.lifts):
            rode = (state.car >= 0) & (of_car[state.car] == number)
            alighted = np.where(rode, state.alighted, np.nan)
            tables[lift.name] = {
                "people": rode.sum(axis=1),
                "trips": np.bincount(row[of_car[car] == number], minlength=len(rode)),
                "first": np.fmin.reduce(alighted, axis=1),
                "last": np.fmax.reduce(alighted, axis=1),
                "waiting": self._state.at_lift.sum(axis=1, dtype=float, where=rode),
            }
        return tables

    def trips(self) -> list[dict[str, Any]]:
        """The rows of trips.csv."""
        if not self._lifts:
            return []
        rows, of_car = [], self._lifts.lift_of_car.tolist()
        for trip in sorted(self._lifts.state.trips.round(2).tolist(), key=lambda trip: trip[0]):
            row, car, floor, people = map(int, trip[:4])
            lift = self._plan.lifts[of_car[car]]
            rows.append(
                {
                    "replica": self._outcome.replicas[row],
                    "lift": lift.name,
                    "car": car - of_car.index(of_car[car]) + 1,
                    "floor": [name for name in lift.lobbies if name != lift.to][floor],
                    "people": people,
                }
                | dict(zip(TRIP_COLUMNS[4:], trip[4:], strict=True))
            )
        return rows
