"""Runs the cars of all lifts: each fetches from the highest floor at which people wait."""

import math
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from gpusim.core.arrays import Floats, Ints, Mask
from gpusim.core.constants import Status
from gpusim.crowd.state import Crowd, Snapshot
from gpusim.fields.routes import Routes
from gpusim.plan.plan import Lift, Plan
from gpusim.processes import lift_times as times
from gpusim.processes.lobbies import Lobbies
from gpusim.processes.process import Clock, Process
from gpusim.stepping.engine import Engine
from gpusim.stepping.tables import WalkingState

_PERIOD = 0.5  # s between two looks; the cars' own times are exact all the same
_HOLDING = 20.0  # s for which a door is held for the rest of a party

TRIP_COLUMNS = (
    "row",
    "car",
    "floor",
    "people",
    "called",
    "boarding",
    "departure",
    "unloading",
    "free",
)


class Phase(IntEnum):
    IDLE = 0
    LOADING = 1  # or on its way to
    UNLOADING = 2  # likewise


@dataclass
class LiftState:
    # [replica, car]
    phase: Ints
    due: Floats  # s: when it next has something to decide
    floor: Ints  # that it serves, among its lift's
    called: Floats  # s: when it set off, when its door was open there, and when it left again
    boarding: Floats
    departure: Floats
    opened: Floats  # s: when its door is open at the end
    people: Ints  # who have got in
    # [replica, id]
    car: Ints  # that it rides or rode in, or -1
    boarded: Floats  # s
    alighted: Floats  # s; NaN until then
    origin: Ints  # the sheet that it left
    trips: Floats  # [trip, TRIP_COLUMNS]


class Lifts(Process):
    state: LiftState

    def __init__(self, plan: Plan, routes: Routes, clock: Clock, crowd: Crowd) -> None:
        self.every, self._dt = clock.period(_PERIOD), clock.dt
        self._crowd = crowd.copy()  # true only of those who were just fetched
        self._lifts, self._lobbies = plan.lifts, [Lobbies(plan, lift) for lift in plan.lifts]
        self.lift_of_car = np.repeat(
            np.arange(len(plan.lifts)), [n.settings.cars for n in plan.lifts]
        )
        goals = [target.goals for target, _ in routes.legs]
        lift_of_leg = [routes.lobbies.index(own) if own in routes.lobbies else -1 for own in goals]
        self._wanted = np.take(lift_of_leg, crowd.route)
        self._onward = np.array([then for _, then in routes.legs])
        members = crowd.own(WalkingState).members
        self._party = members[..., 0] if members.size else np.indices(crowd.x.shape)[1]
        self._changed: list[int] = []
        cars, people = (len(crowd.x), len(self.lift_of_car)), crowd.x.shape
        starts = np.take([lift.settings.start for lift in plan.lifts], self.lift_of_car)
        self.state = LiftState(
            phase=np.zeros(cars, int),
            due=np.zeros(cars) + starts,
            floor=np.zeros(cars, int),
            **{name: np.zeros(cars) for name in ("called", "boarding", "departure", "opened")},
            people=np.zeros(cars, int),
            car=np.full(people, -1),
            boarded=np.zeros(people),
            alighted=np.full(people, np.nan),
            origin=np.full(people, -1),
            trips=np.empty((0, len(TRIP_COLUMNS))),
        )

    def next_step(self, step: int) -> float:
        due = self.state.due.min() / self._dt
        return super().next_step(max(step, math.ceil(due - 1e-6))) if due < math.inf else due

    def act(self, engine: Engine, step: int) -> None:
        state, now = self.state, (step + 1e-6) * self._dt
        rows = state.due.min(axis=1) <= now
        involved = np.flatnonzero(rows[:, None] & (self._wanted >= 0) & np.isnan(state.alighted))
        if len(involved):
            engine.fetch(self._crowd, involved)
        leaving = []
        for row, car in np.argwhere(state.due <= now).tolist():
            while state.due[row, car] <= now and state.phase[row, car] != Phase.UNLOADING:
                decide = self._load if state.phase[row, car] == Phase.LOADING else self._send
                decide(row, car, now)
            leaving += [(row, car)] * bool(state.due[row, car] <= now)
        if leaving:
            self._unload(engine, leaving, now)
        if self._changed:
            engine.update(self._crowd, np.unique(self._changed))
            self._changed = []

    def _lift(self, car: int) -> tuple[Lift, Lobbies]:
        return self._lifts[self.lift_of_car[car]], self._lobbies[self.lift_of_car[car]]

    def _coming(self, row: int, car: int) -> Ints:
        """Those who are yet to get into a car of this lift."""
        own = (self._wanted[row] == self.lift_of_car[car]) & (self.state.car[row] < 0)
        return np.flatnonzero(own & (self._crowd.status[row] < Status.EVACUATED))

    def _floors(self, row: int, car: int, who: Ints, now: float) -> Ints:
        """The floor at which each waits, or -1."""
        crowd = self._crowd
        is_up = (crowd.status[row, who] == Status.ON_FOOT) & (crowd.start[row, who] <= now)
        return np.where(
            is_up, self._lift(car)[1].floor_at(crowd.x[row, who], crowd.y[row, who]), -1
        )

    def _room(self, row: int, car: int, who: Ints | Mask) -> Floats:
        capacity = self._lift(car)[0].settings.capacity
        return np.minimum(times.room_taken(self._crowd.radius[row, who]), capacity)

    def _send(self, row: int, car: int, now: float) -> None:
        state, at, (lift, lobbies) = self.state, (row, car), self._lift(car)
        who = self._coming(row, car)
        floors = self._floors(row, car, who, now)
        needed = np.bincount(floors + 1, self._room(row, car, who), len(lobbies.heights) + 1)[
            1:
        ].astype(float)
        sisters = (self.lift_of_car == self.lift_of_car[car]) & (state.phase[row] == Phase.LOADING)
        for other in np.flatnonzero(sisters).tolist():
            spare = lift.settings.capacity - self._room(row, car, self._aboard(row, other)).sum()
            needed[state.floor[row, other]] -= spare
        if not (needed > 0).any():
            first_up = self._crowd.start[row, who].min(initial=math.inf)
            state.due[at] = max(now + self.every * self._dt - 1e-4, first_up)
            return
        state.floor[at] = floor = np.where(needed > 0, lobbies.heights, -np.inf).argmax()
        state.phase[at], state.called[at], state.people[at] = Phase.LOADING, state.due[at], 0
        state.due[at] += times.travel(lift.settings, lobbies.heights[floor]) + times.door_move(
            lift.settings
        )
        state.boarding[at], state.departure[at] = state.due[at], math.inf

    def _aboard(self, row: int, car: int) -> Mask:
        return (self.state.car[row] == car) & np.isnan(self.state.alighted[row])

    def _load(self, row: int, car: int, now: float) -> None:
        """Takes one person in: first the rest of a party, then the nearest whose party fits."""
        state, at, crowd, (lift, lobbies) = self.state, (row, car), self._crowd, self._lift(car)
        who, aboard = self._coming(row, car), self._aboard(row, car)
        room, party = self._room(row, car, who), self._party[row, who]
        spare = lift.settings.capacity - self._room(row, car, aboard).sum()
        is_expected = np.isin(party, self._party[row, aboard]) & (room <= spare)
        # A party that is larger than the car must part.
        fits = np.minimum(np.bincount(party, room)[party], lift.settings.capacity) <= spare
        is_here = self._floors(row, car, who, now) == state.floor[at]
        is_holding = (
            is_expected.any()
            and state.due[at] < state.boarding[at] + _HOLDING + times.BOARDING * state.people[at]
        )
        next_ones = who[is_here & (is_expected if is_holding else fits | is_expected)]
        if len(next_ones):
            x, y = lobbies.middles[state.floor[at]]
            me = (
                row,
                int(
                    next_ones[
                        np.hypot(crowd.x[row, next_ones] - x, crowd.y[row, next_ones] - y).argmin()
                    ]
                ),
            )
            crowd.status[me], state.car[me], state.boarded[me] = Status.RIDING, car, state.due[at]
            state.origin[me] = lobbies.sheets[state.floor[at]]
            state.people[at] += 1
            self._changed.append(row * crowd.x.shape[1] + me[1])
        if (
            len(next_ones)
            or is_holding
            or state.due[at] < state.boarding[at] + times.LEAST_STOP - 1e-3
        ):
            state.due[at] += times.BOARDING
            return
        state.phase[at] = Phase.UNLOADING
        state.departure[at] = state.due[at] + times.door_move(lift.settings)
        way_down = times.travel(lift.settings, lobbies.heights[state.floor[at]])
        state.opened[at] = state.departure[at] + way_down + times.door_move(lift.settings)
        state.due[at] = state.opened[at] + times.alighting(0)

    def _unload(self, engine: Engine, cars: list[tuple[int, int]], now: float) -> None:
        """The last one in steps out of each, where there is room."""
        state, crowd, riders = self.state, self._crowd, []
        for row, car in cars:
            if (aboard := self._aboard(row, car)).any():
                riders.append((row, int(np.where(aboard, state.boarded[row], -1).argmax())))
            else:
                self._finish_trip(row, car)
        if not riders:
            return
        spots = [self._lift(state.car[me])[1].spots(float(crowd.radius[me])) for me in riders]
        counts, (rows, ids) = [len(own) for own in spots], np.transpose(riders)
        radii = crowd.radius[rows, ids].repeat(counts)
        frees = engine.has_room(rows.repeat(counts), np.concatenate(spots), radii)
        placed: dict[int, list[tuple[int, int]]] = {}
        for me, own, free in zip(
            riders, spots, np.split(frees, np.cumsum(counts)[:-1]), strict=True
        ):
            at = me[0], int(state.car[me])
            for other in placed.get(me[0], ()):
                apart = np.hypot(own[:, 0] - crowd.x[other], own[:, 1] - crowd.y[other])
                free &= apart >= crowd.radius[me] + crowd.radius[other]
            if not free.any():
                state.due[at] = now + self.every * self._dt - 1e-4
                continue
            self._step_out(me, own[free.argmax()], now)
            placed.setdefault(me[0], []).append(me)
            if left := int(self._aboard(*at).sum()):
                state.due[at] += times.alighting(int(state.people[at]) - left)
            else:
                self._finish_trip(*at)

    def _step_out(self, me: tuple[int, int], spot: Floats, now: float) -> None:
        crowd = self._crowd
        crowd.x[me], crowd.y[me] = spot
        crowd.vx[me] = crowd.vy[me] = crowd.stalled[me] = 0
        crowd.goal[me] = crowd.door[me] = -1
        crowd.status[me], crowd.route[me] = Status.ON_FOOT, self._onward[crowd.route[me]]
        self.state.alighted[me] = now
        self._changed.append(me[0] * crowd.x.shape[1] + me[1])

    def _finish_trip(self, row: int, car: int) -> None:
        state, at = self.state, (row, car)
        last = max(state.due[at], state.opened[at] + times.LEAST_STOP)
        state.phase[at], state.due[at] = (
            Phase.IDLE,
            last + times.door_move(self._lift(car)[0].settings),
        )
        columns = (
            state.floor,
            state.people,
            state.called,
            state.boarding,
            state.departure,
            state.opened,
            state.due,
        )
        state.trips = np.vstack([state.trips, [row, car, *(column[at] for column in columns)]])

    def rides(self, replicas: slice, time: float) -> tuple[Ints, Floats]:
        """[replica, id]: the lift that each is in, or -1, and how high above that lift's end."""
        state = self.state
        car = np.where(np.isnan(state.alighted), state.car, -1)[replicas]
        height = np.zeros(state.phase.shape)[replicas]
        for at in np.argwhere(state.phase[replicas] != Phase.IDLE).tolist():
            lift, lobbies = self._lift(at[1])
            whole = lobbies.heights[state.floor[replicas][*at]]
            seconds = time - state.departure[replicas][*at]
            height[*at] = whole * (1 - times.travelled(lift.settings, whole, seconds))
        return np.where(car < 0, -1, self.lift_of_car[car]), np.take_along_axis(height, car, axis=1)

    def complete(self, crowd: Snapshot, replicas: slice) -> None:
        state = self.state
        car, origin, boarded = state.car[replicas], state.origin[replicas], state.boarded[replicas]
        for row, person in np.argwhere(crowd.status == Status.RIDING).tolist():
            place = self._lift(car[row, person])[1].in_car(person)
            crowd.x[row, person], crowd.y[row, person] = place
            crowd.vx[row, person] = crowd.vy[row, person] = 0
        if isinstance(crowd, Crowd):
            own, rode = crowd.own(WalkingState), np.nonzero(car >= 0)
            own.first_left[rode] = np.where(
                own.first_left[rode] < 0, boarded[rode], own.first_left[rode]
            )
            np.maximum.at(
                own.last_left, (rode[0], origin[rode]), (boarded[rode] / self._dt).astype(np.int32)
            )
