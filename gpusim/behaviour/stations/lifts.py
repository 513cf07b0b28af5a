"""Runs the cars of all lifts: each fetches from the highest floor at which people wait."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from gpusim.behaviour.scene import Scene
from gpusim.behaviour.stage import Look, Stage, Station, Walk
from gpusim.behaviour.stations import lift_times as times
from gpusim.behaviour.stations.lobbies import Lobbies
from gpusim.core.arrays import Floats, Ints, Mask, round_up
from gpusim.core.constants import Condition, Presence, StageKind
from gpusim.crowd.state import Crowd, Poses
from gpusim.plan.plan import Lift
from gpusim.stepping.features.sheets import SheetState

_HOLDING = 20.0  # s for which a door is held for the rest of a party
RIDE_COLUMNS = ("person", "lift", "origin", "boarded", "alighted")  # the origin is a sheet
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


class Passenger(Walk):
    """What the lifts need to know of a stage in which people take one."""

    lift: int


class Phase(IntEnum):
    IDLE = 0
    LOADING = 1  # or on its way to
    UNLOADING = 2  # likewise


@dataclass
class LiftState:
    # [replica, car]
    phase: Ints
    due: Floats  # s: when it next has something to decide
    is_dozing: Mask  # it has nothing to do, so it may be called before it is due
    floor: Ints  # that it serves, among its lift's
    called: Floats  # s: when it set off, when its door was open there, and when it left again
    boarding: Floats
    departure: Floats
    opened: Floats  # s: when its door is open at the end
    people: Ints  # who have got in
    # [replica, lift]: s, by when it will have carried all who have chosen it
    booked_until: Floats
    # [replica, id]
    car: Ints  # that it is in, or -1
    boarded: Floats  # s
    origin: Ints  # the sheet that it left
    rides: Floats  # [ride, RIDE_COLUMNS], of those that have ended
    trips: Floats  # [trip, TRIP_COLUMNS]


class Lifts(Station):
    """It looks twice a second; the cars' own times are exact all the same."""

    state: LiftState

    def __init__(self, scene: Scene, crowd: Crowd, stages: Sequence[Stage]) -> None:
        super().__init__(scene, crowd, stages)
        plan, self._crowd = scene.plan, crowd
        self._every, self._dt = scene.clock.look_every, scene.clock.dt
        self._lifts, self.lobbies = plan.lifts, [Lobbies(plan, lift) for lift in plan.lifts]
        self.lift_of_car = np.repeat(
            np.arange(len(plan.lifts)), [lift.settings.cars for lift in plan.lifts]
        )
        self._lift_of_stage = np.full(max(stage.number for stage in stages) + 2, -1)
        for stage in stages:
            assert isinstance(stage, Passenger)
            self._lift_of_stage[stage.number] = stage.lift
        self._party = scene.leader.reshape(scene.shape) % scene.roster.people
        cars, starts = (
            (len(crowd.x), len(self.lift_of_car)),
            [lift.settings.start for lift in plan.lifts],
        )
        self.state = LiftState(
            phase=np.zeros(cars, int),
            due=np.zeros(cars) + np.take(starts, self.lift_of_car),
            is_dozing=np.zeros(cars, bool),
            floor=np.zeros(cars, int),
            **{name: np.zeros(cars) for name in ("called", "boarding", "departure", "opened")},
            people=np.zeros(cars, int),
            booked_until=np.zeros((len(crowd.x), 1)) + starts,
            car=np.full(scene.shape, -1),
            boarded=np.zeros(scene.shape),
            origin=np.full(scene.shape, -1),
            rides=np.empty((0, len(RIDE_COLUMNS))),
            trips=np.empty((0, len(TRIP_COLUMNS))),
        )

    def share_out(self, look: Look, who: Ints, lifts: list[int], metres: Floats) -> Ints:
        """Which of `lifts` each takes, by [choice, person] of metres to it; -1 for none.

        In the order in which they would get there, parties take the lift that will be free first.
        """
        picked = np.where(np.isfinite(metres).any(axis=0), metres.argmin(axis=0), -1)
        if len(set(lifts)) < 2:
            return picked
        arrival = np.maximum(look.began[who], look.time) + metres / self._crowd.speed.take(who)
        heights = self.scene.plan.locate(*look.places(who).T).z
        room, leaders = times.room_taken(self._crowd.radius.take(who)), self.scene.leader[who]
        of_party: dict[int, int] = {}
        for column in np.argsort(arrival.min(axis=0), kind="stable")[
            : (picked >= 0).sum()
        ].tolist():
            booked = self.state.booked_until[who[column] // self.scene.roster.people]
            starts = np.maximum(arrival[:, column], booked[lifts])
            choice = of_party.setdefault(leaders[column], int(starts.argmin()))
            picked[column] = choice = (
                choice if np.isfinite(starts[choice]) else int(starts.argmin())
            )
            settings, end = (
                self._lifts[lifts[choice]].settings,
                self.lobbies[lifts[choice]].end_height,
            )
            each = times.round_trip(settings, heights[column] - end) / (
                settings.capacity * settings.cars
            )
            booked[lifts[choice]] = starts[choice] + room[column] * each
        return picked

    def expect(self, look: Look, lift: int, who: Ints) -> None:
        """Wakes the cars that found nobody to wait for."""
        state, cars = self.state, np.zeros(self.state.due.shape, bool)
        cars[who // self.scene.roster.people] = self.lift_of_car == lift
        cars &= state.is_dozing
        state.due[cars] = np.minimum(state.due[cars], self._next_look(look.now))

    def _next_look(self, now: float) -> float:
        return now + self._every * self._dt - 1e-4

    def next_step(self, step: int) -> float:
        due = self.state.due.min() / self._dt
        if self.scene.has_hazard and (self.state.car >= 0).any():
            due = 0
        return round_up(max(step, math.ceil(due - 1e-6)), self._every) if due < math.inf else due

    def act(self, look: Look) -> None:
        state, now, shape = self.state, look.now, self.scene.shape
        stages = np.minimum(look.progress.stage, len(self._lift_of_stage) - 1)
        self._wanted = self._lift_of_stage[stages].reshape(shape)
        is_due = state.due <= now
        is_aboard = state.car >= 0
        involved = (is_due.any(axis=1, keepdims=True) & (self._wanted >= 0)) | is_aboard
        look.fetch(np.flatnonzero(involved))
        is_needed = (involved & (self._crowd.condition == Condition.WELL)).any(axis=1)
        if look.engine and (is_due & (state.phase != Phase.IDLE))[~is_needed].any():
            # A batch steps on for its slowest replica, which must not change those that have ended.
            has_ended = look.engine.ended_replicas()
            state.due[has_ended], is_due[has_ended] = math.inf, False
        leaving = []
        for row, car in np.argwhere(is_due).tolist():
            while state.due[row, car] <= now and state.phase[row, car] != Phase.UNLOADING:
                decide = self._load if state.phase[row, car] == Phase.LOADING else self._send
                decide(look, row, car)
            if state.due[row, car] <= now:
                leaving.append((row, car))
        if leaving:
            self._unload(look, leaving)
        if self.scene.has_hazard:
            self._move_riders(look)

    def _move_riders(self, look: Look) -> None:
        """A car has the air of the lobby that it is nearest to."""
        state, heights = self.state, self._heights(slice(None), look.now)
        for row, car in np.argwhere(state.phase != Phase.IDLE).tolist():
            is_well = self._aboard(row, car) & (self._crowd.condition[row] == Condition.WELL)
            x, y = self._lift(car)[1].nearest(heights[row, car])
            look.change(row * len(is_well) + np.flatnonzero(is_well), x=x, y=y)

    def _lift(self, car: int) -> tuple[Lift, Lobbies]:
        return self._lifts[self.lift_of_car[car]], self.lobbies[self.lift_of_car[car]]

    def _coming(self, row: int, car: int) -> Ints:
        """Those who are yet to get into a car of this lift."""
        wants_it = (self._wanted[row] == self.lift_of_car[car]) & (self.state.car[row] < 0)
        is_well = self._crowd.condition[row] == Condition.WELL
        presence = self._crowd.presence[row]
        is_here = (presence == Presence.ON_FOOT) | (presence == Presence.IMMOBILE)
        return np.flatnonzero(wants_it & is_well & is_here)

    def _floors(self, row: int, car: int, who: Ints, now: float) -> Ints:
        """The floor at which each waits, or -1."""
        crowd = self._crowd
        is_up = crowd.sets_off[row, who] <= now
        return np.where(
            is_up, self._lift(car)[1].floor_at(crowd.x[row, who], crowd.y[row, who]), -1
        )

    def _room(self, row: int, car: int, who: Ints | Mask) -> Floats:
        capacity = self._lift(car)[0].settings.capacity
        return np.minimum(times.room_taken(self._crowd.radius[row, who]), capacity)

    def _send(self, look: Look, row: int, car: int) -> None:
        state, at, (lift, lobbies) = self.state, (row, car), self._lift(car)
        who = self._coming(row, car)
        floors = self._floors(row, car, who, look.now)
        needed = np.bincount(floors + 1, self._room(row, car, who), len(lobbies.heights) + 1)[
            1:
        ].astype(float)
        sisters = (self.lift_of_car == self.lift_of_car[car]) & (state.phase[row] == Phase.LOADING)
        for other in np.flatnonzero(sisters).tolist():
            spare = lift.settings.capacity - self._room(row, car, self._aboard(row, other)).sum()
            needed[state.floor[row, other]] -= spare
        state.is_dozing[at] = not (needed > 0).any()
        if state.is_dozing[at]:
            first_up = self._crowd.sets_off[row, who].min(initial=math.inf)
            state.due[at] = max(self._next_look(look.now), first_up)
            return
        state.floor[at] = floor = np.where(needed > 0, lobbies.heights, -np.inf).argmax()
        state.phase[at], state.called[at], state.people[at] = Phase.LOADING, state.due[at], 0
        state.due[at] += times.travel(lift.settings, lobbies.heights[floor]) + times.door_move(
            lift.settings
        )
        state.boarding[at], state.departure[at] = state.due[at], math.inf

    def _aboard(self, row: int, car: int) -> Mask:
        return self.state.car[row] == car

    def _load(self, look: Look, row: int, car: int) -> None:
        """Takes one person in: first the rest of a party, then the nearest whose party fits."""
        state, at, crowd, (lift, lobbies) = self.state, (row, car), self._crowd, self._lift(car)
        who, aboard = self._coming(row, car), self._aboard(row, car)
        room, party = self._room(row, car, who), self._party[row, who]
        spare = lift.settings.capacity - self._room(row, car, aboard).sum()
        is_expected = np.isin(party, self._party[row, aboard]) & (room <= spare)
        # A party that is larger than the car must part.
        fits = np.minimum(np.bincount(party, room)[party], lift.settings.capacity) <= spare
        is_here = self._floors(row, car, who, look.now) == state.floor[at]
        is_holding = (
            is_expected.any()
            and state.due[at] < state.boarding[at] + _HOLDING + times.BOARDING * state.people[at]
        )
        next_ones = who[is_here & (is_expected if is_holding else fits | is_expected)]
        if len(next_ones):
            x, y = lobbies.middles[state.floor[at]]
            away = np.hypot(crowd.x[row, next_ones] - x, crowd.y[row, next_ones] - y)
            self._board(look, at, int(next_ones[away.argmin()]))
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

    def _board(self, look: Look, at: tuple[int, int], person: int) -> None:
        state, me = self.state, (at[0], person)
        state.car[me], state.boarded[me] = at[1], state.due[at]
        state.origin[me] = self._lift(at[1])[1].sheets[state.floor[at]]
        state.people[at] += 1
        first_left = self._crowd.state_of(SheetState).first_left[me]
        look.change(
            self._flat(me),
            presence=Presence.INSIDE,
            stage=StageKind.RIDING,
            first_left=state.due[at] if first_left < 0 else first_left,
        )

    def _flat(self, me: tuple[int, int]) -> Ints:
        return np.array([me[0] * self.scene.roster.people + me[1]])

    def _unload(self, look: Look, cars: list[tuple[int, int]]) -> None:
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
        counts, (rows, ids) = [len(row) for row in spots], np.transpose(riders)
        radii = crowd.radius[rows, ids].repeat(counts)
        assert look.engine
        frees = look.engine.has_room(rows.repeat(counts), np.concatenate(spots), radii)
        placed: dict[int, list[tuple[int, int]]] = {}
        for me, near, free in zip(
            riders, spots, np.split(frees, np.cumsum(counts)[:-1]), strict=True
        ):
            at = me[0], int(state.car[me])
            for other in placed.get(me[0], ()):
                apart = np.hypot(near[:, 0] - crowd.x[other], near[:, 1] - crowd.y[other])
                free &= apart >= crowd.radius[me] + crowd.radius[other]
            if not free.any():
                state.due[at] = self._next_look(look.now)
                continue
            self._step_out(look, me, near[free.argmax()])
            placed.setdefault(me[0], []).append(me)
            if left := int(self._aboard(*at).sum()):
                state.due[at] += times.alighting(int(state.people[at]) - left)
            else:
                self._finish_trip(*at)

    def _step_out(self, look: Look, me: tuple[int, int], spot: Floats) -> None:
        """Somebody who has fallen in the car is laid down there."""
        state, who, lift = self.state, self._flat(me), self.lift_of_car[self.state.car[me]]
        ride = who[0], lift, state.origin[me], state.boarded[me], look.step * self._dt
        state.rides, state.car[me] = np.vstack([state.rides, ride]), -1
        self._wanted[me] = -1
        look.change(who, x=spot[0], y=spot[1], vx=0, vy=0, stalled=0, door=-1, news=0)
        if self._crowd.condition[me] != Condition.WELL:
            look.change(who, presence=Presence.IMMOBILE)
            return
        look.change(who, presence=Presence.ON_FOOT, stage=StageKind.GOING, strayed_x=0, strayed_y=0)
        stage = look.stages[look.progress.stage[who[0]]]
        look.finish(stage, who, look.time, self.lobbies[lift].surroundings)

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

    def _heights(self, replicas: slice, time: float) -> Floats:
        """[replica, car]: metres above its lift's end, while anybody is in it."""
        state = self.state
        height = np.zeros(state.phase.shape)[replicas]
        for at in np.argwhere(state.phase[replicas] != Phase.IDLE).tolist():
            lift, lobbies = self._lift(at[1])
            whole = lobbies.heights[state.floor[replicas][*at]]
            seconds = time - state.departure[replicas][*at]
            height[*at] = whole * (1 - times.travelled(lift.settings, whole, seconds))
        return height

    def riders(self, replicas: slice, time: float) -> tuple[Ints, Floats]:
        """[replica, id]: the lift that each is in, or -1, and how high above that lift's end."""
        car, heights = self.state.car[replicas], self._heights(replicas, time)
        return np.where(car < 0, -1, self.lift_of_car[car]), np.take_along_axis(
            heights, car, axis=1
        )

    def all_rides(self) -> Floats:
        """[ride, RIDE_COLUMNS]; those that are under way have not alighted."""
        state = self.state
        who = np.flatnonzero(state.car >= 0)
        lifts, unknown = self.lift_of_car[state.car.take(who)], np.full(len(who), np.nan)
        under_way = np.column_stack(
            [who, lifts, state.origin.take(who), state.boarded.take(who), unknown]
        )
        return np.vstack([state.rides, under_way])

    def complete(self, crowd: Poses, replicas: slice) -> None:
        """Riders are shown in the shaft. A fate keeps the lobby in whose air one fell."""
        car = self.state.car[replicas]
        riders = np.flatnonzero(car >= 0)
        for rider, at in zip(riders.tolist(), crowd.rows_of(riders).tolist(), strict=True):
            if crowd.condition.flat[at] == Condition.WELL or not isinstance(crowd, Crowd):
                lobbies = self._lift(car.item(rider))[1]
                crowd.x.flat[at], crowd.y.flat[at] = lobbies.in_car(rider % car.shape[1])
                crowd.vx.flat[at] = crowd.vy.flat[at] = 0
