"""Lets people in when they are due and there is room."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from gpusim.behaviour.scene import Scene
from gpusim.behaviour.stage import Look, Stage, Station
from gpusim.core import random
from gpusim.core.arrays import Floats, Ints, Mask, round_up, turns_within
from gpusim.core.constants import Presence, StageKind
from gpusim.crowd.group import Group
from gpusim.crowd.roster import close_pairs
from gpusim.crowd.state import Crowd

_PERIOD = 0.1  # s, at least, between two chances to come in
_TRIES = 6  # random entrances that a person looks at each time
_AROUND_PARTY = 16  # entrances, among which the members of a party come in


@dataclass
class EntranceState:
    is_expected: Mask  # flat, over replica and id
    first: int  # of those in `_order`, who is


class Entrances(Station):
    state: EntranceState

    def __init__(self, scene: Scene, crowd: Crowd, stages: Sequence[Stage]) -> None:
        super().__init__(scene, crowd, stages)
        roster, dt = scene.roster, scene.clock.dt
        # A vehicle's doors are served at each look, and whoever else comes shares that look's cost.
        self._every = scene.clock.look_every if scene.plan.vehicles else scene.clock.period(_PERIOD)
        self._groups = [group for group in roster.groups if group.due is not None and group.count]
        self._first_ids = np.array([group.ids.start for group in self._groups], int)
        self.due = roster.due_times(scene.keys)  # s
        turns_away = np.full(scene.shape, np.inf)  # s, from which it no longer comes in
        aboard_from, alarm = np.full(scene.shape, np.inf), scene.schedule.alarm  # s
        for group in self._groups:
            if off := group.alighting:
                aboard_from[:, group.ids] = off.arrived
                turns_away[:, group.ids] = np.where(off.arrived <= alarm, np.inf, 0)
            elif group.heeds_alarm:
                turns_away[:, group.ids] = alarm
        self._aboard_from = aboard_from.ravel() if scene.has_hazard else None
        self._turns_away = turns_away.ravel()
        self._never_comes = (self.due >= turns_away).ravel()
        is_expected = np.isfinite(self.due).ravel() & ~self._never_comes
        steps = np.where(is_expected, np.ceil(self.due.ravel() / dt - 1e-6), np.inf)
        self._order = steps.argsort(kind="stable")[: is_expected.sum()]
        self._steps = np.r_[steps[self._order], np.inf]
        self.state = EntranceState(is_expected, 0)
        self._steps_out = np.zeros((roster.people if scene.plan.vehicles else 0, 2))  # by id
        for group in self._groups:
            if off := group.alighting:
                self._steps_out[group.ids] = scene.plan.vehicles[off.vehicle].steps_out[off.door]
        self._around = {
            group.key: scipy.spatial.KDTree(group.entrances).query(
                group.entrances, range(1, min(_AROUND_PARTY, len(group.entrances)) + 1)
            )[1]
            for group in self._groups
            if group.party and group.entrances is not None
        }

    def expect(self, look: Look, who: Ints) -> None:
        look.change(who, stage=StageKind.WAITING)
        self._turn_away(look, who[self._never_comes[who]])

    def _turn_away(self, look: Look, who: Ints) -> None:
        if len(who):
            look.fetch(who)
            look.change(who, stage=StageKind.FINISHED, stays=1)
            self.state.is_expected[who] = False

    def next_step(self, step: int) -> float:
        first = self._steps[self.state.first]
        return round_up(max(step, int(first)), self._every) if math.isfinite(first) else math.inf

    def act(self, look: Look) -> None:
        state, stop = self.state, int(np.searchsorted(self._steps, look.step, "right"))
        due = self._order[state.first : stop]
        self._turn_away(look, due[state.is_expected[due] & (self._turns_away[due] <= look.now)])
        self._entered: Ints = due[:0]
        if self._aboard_from is not None:
            self._expose(look, np.flatnonzero(state.is_expected & (self._aboard_from <= look.now)))
        if len(waiting := due[state.is_expected[due]]):
            self._let_in(look, np.sort(waiting))
        state.first += int(np.append(state.is_expected[due], True).argmax())

    def _expose(self, look: Look, who: Ints) -> None:
        """Those who are still aboard breathe the air at their door, and may fall there."""
        look.fetch(who)
        is_well = look.crowd.under_way_among(who)
        look.change(who[is_well], presence=Presence.INSIDE, stage=StageKind.RIDING)
        self.state.is_expected[who[~is_well]] = False

    def _let_in(self, look: Look, waiting: Ints) -> None:
        crowd, history, people = look.crowd, self.scene.history, self.scene.roster.people
        assert look.engine
        who, places = self._candidates(waiting, look.step)
        free = look.engine.has_room(who // people, places, crowd.radius.take(who))
        who, first = np.unique(who[free], return_index=True)
        x, y = places[free][first].T
        enters = np.ones(len(who), bool)
        if len(who) > 1:
            radius = crowd.radius.take(who)
            i, j = close_pairs(who // people, x, y, 2 * float(radius.max()))
            enters[j[np.hypot(x[i] - x[j], y[i] - y[j]) < radius[i] + radius[j]]] = False
        who, x, y = who[enters], x[enters], y[enters]
        self.state.is_expected[who] = False
        look.let_in(who)
        look.fetch(who)
        look.change(who, x=x, y=y, presence=Presence.ON_FOOT, stage=StageKind.GOING)
        history.start_x.flat[who], history.start_y.flat[who] = x, y
        history.entered.flat[who] = look.step * self.scene.clock.dt
        for stage, part in list(look.by_stage(who)):
            look.begin(stage.then, part, look.time)
        self._entered = who

    def after_choosing(self, look: Look) -> None:
        """In continuous space, those without a delay come in at a walk."""
        crowd, who = look.crowd, self._entered
        if self.scene.heading and len(who):
            ex, ey = self.scene.heading(
                crowd.route.take(who), crowd.x.take(who), crowd.y.take(who), look.now
            )
            speed = crowd.speed.take(who) * (crowd.sets_off.take(who) <= look.time)
            look.change(who, vx=speed * ex, vy=speed * ey)
            if self._steps_out.size:
                self._step_off(
                    look, who[self._steps_out[who % self.scene.roster.people].any(axis=1)]
                )

    def _step_off(self, look: Look, who: Ints) -> None:
        """First straight out, between those who wait on either side."""
        steps, speed = self._steps_out[who % self.scene.roster.people], look.crowd.speed.take(who)
        seconds = np.hypot(*steps.T) / speed
        look.change(who, sets_off=np.maximum(look.crowd.sets_off.take(who), look.time + seconds))
        look.change(who, strayed_x=-steps[:, 0], strayed_y=-steps[:, 1])
        look.change(who, vx=steps[:, 0] / seconds, vy=steps[:, 1] / seconds)

    def _candidates(self, waiting: Ints, step: int) -> tuple[Ints, Floats]:
        """Those who wait, repeated for each place that they try."""
        rows, ids = np.divmod(waiting, self.scene.roster.people)
        groups, people, places = np.searchsorted(self._first_ids, ids, "right") - 1, [], []
        for at in set(groups.tolist()):
            group, row = self._groups[at], rows[groups == at]
            number = ids[groups == at] - group.ids.start
            if group.entrances is not None:  # only the head of a long queue tries
                tries = turns_within(row) <= len(group.entrances) // 4
                row, number = row[tries], number[tries]
            if group.entrances is None:
                assert group.places is not None
                places.append(group.places[number])
            else:
                row, number = row.repeat(_TRIES), number.repeat(_TRIES)
                places.append(group.entrances[self._tried(group, row, number, step)])
            people.append(row * self.scene.roster.people + group.ids.start + number)
        return np.concatenate(people), np.concatenate(places).astype(np.float32)

    def _tried(self, group: Group, row: Ints, number: Ints, step: int) -> Ints:
        """One of the group's entrances for each try. A party keeps to those around one."""
        assert group.entrances is not None
        scene, tries = self.scene, np.arange(len(row)) % _TRIES
        purpose = random.purpose_of(group.key, "entrance")
        lots, _ = random.draw(scene.keys[row], purpose, number * _TRIES + tries, step)
        if (around := self._around.get(group.key)) is None:
            return lots % len(group.entrances)
        who = row * scene.roster.people + group.ids.start + number
        middle = (scene.fractions("entrance", who) * len(around)).astype(int)
        beside = around[middle, lots % around.shape[1]]
        return np.where(scene.party_size[who] > 1, beside, lots % len(group.entrances))
