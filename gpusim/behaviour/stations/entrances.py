"""Lets people in when they are due and there is room."""

import math
from collections.abc import Sequence

import numpy as np
import scipy

from gpusim.behaviour.scene import Scene
from gpusim.behaviour.stage import Look, Stage, Station
from gpusim.core import random
from gpusim.core.arrays import Floats, Ints, round_up
from gpusim.core.constants import Presence, StageKind
from gpusim.crowd.group import Group
from gpusim.crowd.roster import close_pairs
from gpusim.crowd.state import Crowd

_PERIOD = 0.1  # s, at least, between two chances to come in
_TRIES = 6  # random entrances that a person looks at each time
_AROUND_PARTY = 16  # entrances, among which the members of a party come in


class Entrances(Station):
    def __init__(self, scene: Scene, crowd: Crowd, stages: Sequence[Stage]) -> None:
        super().__init__(scene, crowd, stages)
        roster, dt = scene.roster, scene.clock.dt
        self._every = scene.clock.period(_PERIOD)
        self._groups = [group for group in roster.groups if group.due is not None and group.count]
        due = np.full(scene.shape, np.inf)
        for group in self._groups:
            assert group.due is not None
            due[:, group.ids] = np.ceil(group.due / dt - 1e-6)
        self._due = roster.shared_in_parties(due, np.maximum, scene.keys)  # steps
        self._around = {
            group.key: scipy.spatial.KDTree(group.entrances).query(
                group.entrances, range(1, min(_AROUND_PARTY, len(group.entrances)) + 1)
            )[1]
            for group in self._groups
            if group.party and group.entrances is not None
        }

    def next_step(self, step: int) -> float:
        first = self._due.min(initial=np.inf, where=np.isnan(self.scene.history.entered))
        return round_up(max(step, int(first)), self._every) if math.isfinite(first) else math.inf

    def act(self, look: Look) -> None:
        crowd, history, people = look.crowd, self.scene.history, self.scene.roster.people
        assert look.engine
        who, places = self._candidates(look.step)
        free = look.engine.has_room(who // people, places, crowd.radius.take(who))
        who, first = np.unique(who[free], return_index=True)
        x, y = places[free][first].T
        radius = crowd.radius.take(who)
        i, j = close_pairs(who // people, x, y, 2 * float(radius.max(initial=0.1)))
        enters = np.ones(len(who), bool)
        enters[j[np.hypot(x[i] - x[j], y[i] - y[j]) < radius[i] + radius[j]]] = False
        who, x, y = who[enters], x[enters], y[enters]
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

    def _candidates(self, step: int) -> tuple[Ints, Floats]:
        """Those who are due, repeated for each place that they try."""
        due = np.isnan(self.scene.history.entered) & (self._due <= step)
        people, places = [], []
        for group in self._groups:
            waiting = due[:, group.ids]
            if group.entrances is not None:  # only the head of a long queue tries
                waiting = waiting & (waiting.cumsum(axis=1) <= len(group.entrances) // 4 + 1)
            row, number = np.nonzero(waiting)
            if group.entrances is None:
                assert group.places is not None
                places.append(group.places[number])
            else:
                row, number = row.repeat(_TRIES), number.repeat(_TRIES)
                places.append(group.entrances[self._tried(group, row, number, step)])
            people.append(row * due.shape[1] + group.ids.start + number)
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
