"""Where people's time went, in continuous space: by person, by type, and by place."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gpusim.behaviour.stations.counted_rooms import CountedRooms
from gpusim.core.arrays import Floats, Ints
from gpusim.core.constants import Presence
from gpusim.core.random import replica_keys
from gpusim.measures.ending import Ending, Fate
from gpusim.measures.figures import LiftFigures, RoomFigures, TypeFigures, number
from gpusim.measures.stage_times import StageTimes
from gpusim.prepare.continuous_space import ContinuousSpace
from gpusim.stepping.features.account import AccountState
from gpusim.stepping.features.parties import PartyState

PARTS = ("delay", "walking", "queueing", "riding")


@dataclass(frozen=True)
class Trip:
    """A row of trips.csv. Times are in seconds."""

    replica: int
    lift: str
    car: int
    floor: str
    people: int
    called: float
    boarding: float
    departure: float
    unloading: float
    free: float


class TimeSpent:
    """The lists that it gives have an entry for each replica."""

    def __init__(self, ending: Ending, stage_times: StageTimes) -> None:
        self._ending, self._stage_times, self._plan = ending, stage_times, ending.prepared.plan
        self._state, self._lifts = ending.crowd.state_of(AccountState), ending.lifts
        self._rooms = rooms = ending.director.station(CountedRooms)
        self._held = rooms.state.held.reshape(ending.fate.shape) if rooms else 0  # s before any

    @cached_property
    def kinds(self) -> Ints:
        run = self._ending.prepared
        return run.roster.kind_numbers(replica_keys(run.settings.run.seed, self._ending.replicas))

    @property
    def parties(self) -> Ints:
        """Numbered from 0 in each replica. Somebody alone is a party of one."""
        ids = np.indices(self._ending.fate.shape, np.int32)[1]
        if not (members := self._ending.crowd.state_of(PartyState).members).size:
            return ids
        return (members[..., 0] == ids).cumsum(axis=1, dtype=np.int32) - 1

    @cached_property
    def parts(self) -> dict[str, Floats]:
        """[replica, id] of each of PARTS, which sum to its time inside; NaN if it never walked."""
        ending, ends = self._ending, self._ending.ends
        riding = np.zeros(ends.shape)
        if self._lifts:
            person, _, _, boarded, alighted = self._lifts.all_rides().T
            seconds = np.fmin(alighted, ends.take(person.astype(int))) - boarded
            np.add.at(riding.reshape(-1), person.astype(int), np.maximum(seconds, 0))
        stages, seconds_in = ending.director.stages, self._stage_times.seconds_in
        standing = [-1, *(s.number for s in stages if s.stands or s.kind in ("serve", "board"))]
        queued = self._state.queued + self._held
        if in_line := [stage.number for stage in stages if stage.kind == "queue"]:
            queued = queued + seconds_in(in_line, ends)
        left = ends - ending.history.entered - riding
        delay = np.minimum(seconds_in(standing, ends), left)
        queueing = np.clip(queued, 0, left - delay)
        return dict(
            zip(PARTS, (delay, left - delay - queueing, queueing, riding + 0 * left), strict=True)
        )

    def types(self) -> dict[str, list[TypeFigures]]:
        ending, figures = self._ending, {}
        walked, cleared = np.isfinite(ending.history.entered), ending.cleared
        for kind, name in enumerate(ending.prepared.roster.kind_names):
            members = (self.kinds == kind) & (ending.fate != Fate.ABSENT)
            people, counted = members.sum(axis=1), (members & walked).sum(axis=1)
            last = np.where(people, np.where(members, cleared, 0).max(axis=1), np.nan)
            means = [
                values.sum(axis=1, where=members & walked) / np.where(counted, counted, np.nan)
                for values in self.parts.values()
            ]
            figures[name] = [
                TypeFigures(count, *map(number, times))
                for count, times in zip(
                    people.tolist(), np.column_stack([last, *means]).tolist(), strict=True
                )
            ]
        return figures

    def waiting_at_exit(self, exit: int) -> Floats:
        """Person-seconds, for each replica."""
        there = (self._ending.crowd.goal == exit) & (self._ending.fate == Fate.EVACUATED)
        return np.maximum(self._state.queued - self._state.booked, 0).sum(
            axis=1, dtype=float, where=there
        )

    @property
    def queueing_on_foot(self) -> Floats:
        """[replica, id], but for what was spent before a lift."""
        at_lift = self._state.at_lift if self._state.at_lift.size else 0
        return np.maximum(self._state.queued - at_lift, 0) + self._held

    def waiting_at_door(self, door: int) -> Floats:
        held = self._rooms.state.waited_at[:, door] if self._rooms else 0
        return self._state.waited_at[:, door] / 1000 + held

    def rooms(self) -> dict[str, list[RoomFigures]]:
        """A room has not cleared while anybody is in it who should have left."""
        ending, space, crowd = self._ending, self._ending.prepared.space, self._ending.crowd
        times = self._state.last_in_room * ending.dt
        row, person = np.nonzero(np.isnan(ending.cleared) & (crowd.presence != Presence.EXPECTED))
        if len(row) and self._plan.rooms:
            assert isinstance(space, ContinuousSpace)
            room = space.room_at[space.grid.nearest(crowd.x[row, person], crowd.y[row, person])]
            times[row[room >= 0], room[room >= 0]] = np.nan
        return {
            room.name: [RoomFigures(number(time)) for time in cleared.tolist()]
            for room, cleared in zip(self._plan.rooms, times.T, strict=True)
        }

    def lifts(self) -> dict[str, list[LiftFigures]]:
        replicas, people = self._ending.fate.shape
        rides = self._lifts.all_rides() if self._lifts else np.empty((0, 5))
        person, lift, alighted = rides[:, 0].astype(int), rides[:, 1], rides[:, 4]
        waiting = self._state.at_lift.take(person) / np.bincount(person)[person]
        trips = Counter((trip.replica, trip.lift) for trip in self.trips)

        def figures(number_of_lift: int, name: str, row: int) -> LiftFigures:
            rode = (lift == number_of_lift) & (person // people == row)
            return LiftFigures(
                people=int(rode.sum()),
                trips=trips[self._ending.replicas[row], name],
                first=number(np.fmin.reduce(alighted[rode], initial=np.nan)),
                last=number(np.fmax.reduce(alighted[rode], initial=np.nan)),
                waiting=round(float(waiting[rode].sum()), 4),
            )

        return {
            entry.name: [figures(n, entry.name, row) for row in range(replicas)]
            for n, entry in enumerate(self._plan.lifts)
        }

    @cached_property
    def trips(self) -> list[Trip]:
        if not self._lifts:
            return []
        rows, of_car = [], self._lifts.lift_of_car.tolist()
        for trip in sorted(self._lifts.state.trips.round(2).tolist(), key=lambda trip: trip[0]):
            row, car, floor, people = map(int, trip[:4])
            lift, name = of_car[car], self._plan.lifts[of_car[car]].name
            origin = self._lifts.lobbies[lift].floors[floor]
            rows.append(
                Trip(
                    self._ending.replicas[row],
                    name,
                    car - of_car.index(lift) + 1,
                    origin,
                    people,
                    *trip[4:],
                )
            )
        return rows
