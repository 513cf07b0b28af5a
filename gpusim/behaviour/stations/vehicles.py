"""Lets those on a platform board, door by door, once others have stepped off."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gpusim.behaviour.scene import Scene
from gpusim.behaviour.stage import Look, Stage, Station, Walk
from gpusim.behaviour.stations.entrances import Entrances
from gpusim.core.arrays import Floats, Ints, Mask, round_up, turns_within
from gpusim.core.constants import Presence, StageKind
from gpusim.crowd.state import Crowd
from gpusim.fields.grid import offsets

_AT_DOOR = 0.9  # m, within which one steps aboard


class OnPlatform(Stage):
    """What the vehicles need to know of the stages of those who have come to a platform."""

    vehicle: int
    spreading: Walk
    to_door: Walk
    standing: Stage


@dataclass
class VehicleState:
    gone: Ints  # [vehicle]: how many of its calls are over
    free_at: Floats  # [replica, door of all vehicles]: when it takes the next
    # [replica, vehicle]
    aboard: Ints  # at the present call
    most_aboard: Ints
    left_behind: Ints  # summed over its calls


class Vehicles(Station):
    state: VehicleState

    def __init__(self, scene: Scene, crowd: Crowd, stages: Sequence[Stage]) -> None:
        super().__init__(scene, crowd, stages)
        self._vehicles, rows = scene.plan.vehicles, len(scene.keys)
        self._stages = [
            [stage for stage in stages if isinstance(stage, OnPlatform) and stage.vehicle == number]
            for number in range(len(self._vehicles))
        ]
        self._calls = list(map(scene.schedule.calls_made, range(len(self._vehicles))))
        self._first_door = np.cumsum([0, *(len(vehicle.doors) for vehicle in self._vehicles)])
        self.state = VehicleState(
            np.zeros(len(self._vehicles), int),
            np.zeros((rows, self._first_door[-1])),
            *np.zeros((3, rows, len(self._vehicles)), int),
        )

    def has_ceased(self, vehicle: int) -> bool:
        """Those who wait do not know of the calls that an alarm has cancelled."""
        return bool(self.state.gone[vehicle] >= len(self.scene.schedule.calls[vehicle]))

    def next_step(self, step: int) -> float:
        clock = self.scene.clock
        coming = zip(self._calls, self.state.gone, strict=True)
        if not (times := [calls[gone] for calls, gone in coming if gone < len(calls)]):
            return np.inf
        return round_up(max(step, clock.first_step_at(min(times))), clock.look_every)

    def act(self, look: Look) -> None:
        for number, (calls, gone) in enumerate(zip(self._calls, self.state.gone, strict=True)):
            if gone < len(calls) and calls[gone] <= look.now:
                who = look.on_foot_in(self._stages[number])
                departs = calls[gone] + self._vehicles[number].settings.dwell
                if look.now < departs:
                    self._board(look, number, who, departs)
                else:
                    self._depart(look, number, who)

    def _depart(self, look: Look, number: int, who: Ints) -> None:
        state = self.state
        np.add.at(state.left_behind[:, number], who // self.scene.roster.people, 1)
        state.gone[number] += 1
        state.aboard[:, number] = 0
        for stage, part in list(look.by_stage(who)):
            if self.has_ceased(number):
                look.abandon(part)
                look.hold_spots(part, 0)
                look.begin(stage.then, part, look.time)
            elif isinstance(stage, OnPlatform) and stage is stage.to_door:
                look.go_on_as(stage.spreading, part)
                look.ask(part)

    def _step_back(self, look: Look, who: Ints) -> None:
        for stage, part in list(look.by_stage(who)):
            if isinstance(stage, OnPlatform) and stage is stage.to_door:
                look.find_spots(part, self._vehicles[stage.vehicle].platform, look.points(part))
                look.begin(stage.standing, part, look.time)

    def _is_clear(self, look: Look, number: int, departs: float) -> Mask:
        """[replica, door]: whether all have stepped off there."""
        is_clear = np.ones((len(self.scene.keys), len(self._vehicles[number].doors)), bool)
        for group in self.scene.roster.groups:
            if group.alighting and group.alighting.vehicle == number and group.count:
                entrances = look.station(Entrances)
                is_aboard = entrances.state.is_expected.reshape(self.scene.shape)[:, group.ids]
                row, member = np.nonzero(is_aboard & (entrances.due[:, group.ids] < departs))
                is_clear[row, group.alighting.door[member]] = False
        return is_clear

    def _board(self, look: Look, number: int, who: Ints, departs: float) -> None:
        if not len(who):
            return
        state, vehicle = self.state, self._vehicles[number]
        capacity = np.inf if vehicle.settings.capacity is None else vehicle.settings.capacity
        away = np.hypot(*offsets(vehicle.doors.reshape(-1, 1, 4), *look.points(who).T))
        rows, door, away = who // self.scene.roster.people, away.argmin(axis=0), away.min(axis=0)
        may_board = self._is_clear(look, number, departs)[rows, door]
        waits, near = np.ones(len(who), bool), np.flatnonzero(may_board & (away <= _AT_DOOR))
        for at in near[away[near].argsort(kind="stable")].tolist():
            gate = rows[at], self._first_door[number] + door[at]
            if state.free_at[gate] <= look.now and state.aboard[rows[at], number] < capacity:
                each = vehicle.settings.boarding_time / len(vehicle.lanes[door[at]])
                is_busy = state.free_at[gate] > look.time - self.scene.look_period
                state.free_at[gate] = (state.free_at[gate] if is_busy else look.time) + each
                state.aboard[rows[at], number] += 1
                waits[at] = False
        np.maximum(state.most_aboard, state.aboard, out=state.most_aboard)
        look.hold_spots(who[~waits], 0)
        look.change(
            who[~waits],
            presence=Presence.GONE,
            stage=StageKind.FINISHED,
            goal=len(self.scene.plan.exits) + number,
            ended=look.time,
            news=0,
        )
        has_room = state.aboard[rows, number] < capacity
        self._step_back(look, who[waits & ~has_room])
        # Nobody presses to a door that cannot take it in the time that is left.
        lanes = np.array([len(points) for points in vehicle.lanes])[door]
        takes = (departs - look.now) * lanes / vehicle.settings.boarding_time + 1
        has_hope = (
            turns_within(rows * len(vehicle.doors) + door, np.where(waits, away, np.inf)) < takes
        )
        for stage, part in list(look.by_stage(who[waits & has_room & may_board & has_hope])):
            if isinstance(stage, OnPlatform) and stage is not stage.to_door:
                look.hold_spots(part, 0)
                look.begin(stage.to_door, part, look.time)
