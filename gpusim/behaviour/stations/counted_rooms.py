"""Keeps people waiting before a room that is full, clear of its doors, and lets them in by turn.

The step admits no more than the `vacancies` that are set here, whoever pushes.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from gpusim.behaviour.scene import Scene
from gpusim.behaviour.stage import Look, Stage, Station, Walk
from gpusim.core.arrays import Floats, Ints, Mask, round_up, turns_within
from gpusim.core.constants import Presence
from gpusim.crowd.state import Crowd
from gpusim.fields.routes import Target
from gpusim.plan.shapes import only_areas, within_walk
from gpusim.plan.stations import CountedRoom
from gpusim.stepping.features.gates import UNLIMITED

_NEAR = 3.5  # m from a door, within which people see that they must wait; more with a crowd
_WAITING_DENSITY = 1.5  # people/m² before the door, on half a disc
_WAITING_AREA = 15.0  # m from the doors
_BESIDE_DOOR = 0.4  # m
_GANGWAY = 0.6  # m to either side of the way out of a door, which is left free
_DETOUR = 1.0  # m: a way by the door that is no longer than this is taken for one's own


@dataclass
class CountedRoomState:
    # Flat, over replica and id
    came: Floats  # s: when it came before a door; NaN if it is not there
    is_held: Mask
    held: Floats  # s, in all
    held_in: Ints  # the stage in which it last was, or -1
    held_then: Floats  # s of that stage
    waited_at: Floats  # [replica, inner door]: person-seconds


class _Entrance:
    """One door of a room."""

    def __init__(self, scene: Scene, room: CountedRoom, number: int) -> None:
        door, routes = scene.plan.doors[number], scene.routes
        self.number, self.way = number, 2 * number + (not room.doors[number])
        inwards, middle = door.forward * (1 if room.doors[number] else -1), door.line.mean(axis=0)
        self.sides = middle + np.outer([-_BESIDE_DOOR, _BESIDE_DOOR], inwards)
        outside = scene.plan.floor_area(door.floor).difference(room.area)
        before = shapely.LineString(door.line - 0.1 * inwards).buffer(0.05).intersection(outside)
        self.target = Target((routes.add_goal(before),), 0.1)
        gangway = shapely.LineString([middle, middle - _WAITING_AREA * inwards]).buffer(_GANGWAY)
        self.area = only_areas(within_walk(before, outside, _WAITING_AREA).difference(gangway))


class CountedRooms(Station):
    state: CountedRoomState

    def __init__(self, scene: Scene, crowd: Crowd, stages: Sequence[Stage]) -> None:
        super().__init__(scene, crowd, stages)
        self._rooms = [
            (room, [_Entrance(scene, room, number) for number in room.doors])
            for room in scene.plan.counted_rooms
        ]
        size = crowd.x.size
        self.state = CountedRoomState(
            came=np.full(size, np.nan),
            is_held=np.zeros(size, bool),
            held=np.zeros(size),
            held_in=np.full(size, -1),
            held_then=np.zeros(size),
            waited_at=np.zeros((len(scene.keys), len(scene.plan.inner_doors))),
        )

    def next_step(self, step: int) -> float:
        scene = self.scene
        is_over = (step - scene.clock.look_every) * scene.clock.dt > scene.schedule.alarm
        return np.inf if is_over else round_up(step, scene.clock.look_every)

    def act(self, look: Look) -> None:
        assert look.engine
        state, scene = self.state, self.scene
        vacancies = np.full((len(scene.keys), 2 * len(scene.plan.inner_doors)), UNLIMITED, np.int32)
        present = look.engine.snapshot(len(scene.keys))
        stays = present.presence != Presence.LEAVING
        order = np.flatnonzero(stays)[present.who[stays].argsort()]
        who, points = present.who[order], np.column_stack([present.x, present.y])[order]
        self._came, self._waiting = np.full(len(state.came), np.nan), np.zeros_like(state.is_held)
        for room, entrances in self._rooms if look.now < scene.schedule.alarm else ():
            is_in = shapely.contains_xy(room.area, *points.T)
            heads = np.bincount(who[is_in] // scene.roster.people, minlength=len(scene.keys))
            vacancies[:, [entrance.way for entrance in entrances]] = 0
            if entrances:
                coming = self._coming(look, entrances, who[~is_in], points[~is_in])
                self._admit(look, entrances, *coming, room.max_people - heads, vacancies)
        look.fetch(let_go := np.flatnonzero(state.is_held & ~self._waiting))
        look.hold_spots(let_go, 0)
        look.ask(let_go)
        state.came, state.is_held = self._came, self._waiting
        held, stages = np.flatnonzero(state.is_held), look.progress.stage[state.is_held]
        state.held[held] += scene.look_period
        state.held_then[held] *= state.held_in[held] == stages
        state.held_then[held] += scene.look_period
        state.held_in[held] = stages
        look.engine.poke("vacancies", vacancies)

    def _coming(
        self, look: Look, entrances: list[_Entrance], who: Ints, points: Floats
    ) -> tuple[Ints, Ints]:
        """Those before a door whose way leads in by it, and that door among the room's."""
        scene, state, crowd = self.scene, self.state, look.crowd
        metres = np.array([scene.metres(door.target, points, look.now) for door in entrances])
        rows = who // scene.roster.people
        waiting = np.bincount(rows, state.is_held[who], len(scene.keys))[rows]
        is_near = metres.min(axis=0) <= _NEAR + np.sqrt(2 * waiting / _WAITING_DENSITY / np.pi)
        is_near |= state.is_held[who]
        is_near &= look.is_in([s for s in look.stages if isinstance(s, Walk)], who)
        is_near &= look.began[who] <= look.now
        look.fetch(who := who[is_near])
        metres, points = metres[:, is_near], points[is_near]
        detours, legs = np.full(metres.shape, np.inf), crowd.route.take(who)
        for leg in np.unique(legs).tolist():
            target, ours = scene.routes.legs[leg][0], legs == leg
            own = scene.metres(target, points[ours], look.now)
            for number, entrance in enumerate(entrances):
                before, beyond = scene.metres(target, entrance.sides, look.now)
                if beyond < before:
                    detours[number, ours] = (metres[number, ours] + beyond) * 0.9 - own
        # A quicker route may lead in where the shortest does not.
        detours[(metres < _BESIDE_DOOR) & (crowd.stalled.take(who) > 1) & np.isinf(detours)] = 0
        goes_in = (detours.min(axis=0) <= _DETOUR) & (crowd.presence.take(who) == Presence.ON_FOOT)
        return who[goes_in], np.where(detours <= _DETOUR, metres, np.inf).argmin(axis=0)[goes_in]

    def _admit(
        self,
        look: Look,
        entrances: list[_Entrance],
        who: Ints,
        doors: Ints,
        spare: Ints,
        vacancies: Ints,
    ) -> None:
        state, rows = self.state, who // self.scene.roster.people
        self._came[who] = came = np.fmin(state.came[who], look.time)
        has_pass = look.crowd.door.take(who) == np.array([door.number for door in entrances])[doors]
        goes = (turns_within(rows, came, ~has_pass) < spare[rows]) | has_pass
        ways = np.array([door.way for door in entrances])[doors]
        np.add.at(vacancies, (rows[goes & ~has_pass], ways[goes & ~has_pass]), 1)
        self._waiting[who[~goes]] = True
        np.add.at(state.waited_at, (rows[~goes], ways[~goes] // 2), self.scene.look_period)
        walks = ~goes & (look.crowd.sets_off.take(who) <= look.now)
        for number in np.unique(doors[walks]).tolist():
            part = who[walks & (doors == number)]
            look.find_spots(part, entrances[number].area, look.points(part))
            look.hold_spots(part, np.inf)
