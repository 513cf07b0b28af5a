"""Lets people in when they are due and there is room."""

import math
from collections.abc import Callable

import numpy as np

from gpusim.core import random
from gpusim.core.arrays import Floats, Ints, Vectors, round_up
from gpusim.core.constants import Status
from gpusim.crowd.roster import Roster, close_pairs
from gpusim.crowd.state import Crowd, History
from gpusim.processes.process import Clock, Process
from gpusim.stepping.engine import Engine

_PERIOD = 0.1  # s, at least, between two chances to come in
_TRIES = 6  # random entrances that a person looks at each time

Heading = Callable[[Ints, Floats, Floats], Vectors]  # leg, x, y -> unit vector


class Sources(Process):
    def __init__(
        self, roster: Roster, clock: Clock, keys: Ints, history: History, heading: Heading | None
    ) -> None:
        """With a `heading`, people come in at a walk; without, standing."""
        self.every, self._dt = clock.period(_PERIOD), clock.dt
        self._keys, self._history, self._heading = keys, history, heading
        self._crowd: Crowd | None = None  # true only of those who were just fetched
        self._groups = [group for group in roster.groups if group.due is not None and group.count]
        self._due = np.full(roster.people, np.inf)  # in steps
        for group in self._groups:
            assert group.due is not None
            self._due[group.ids] = np.ceil(group.due / clock.dt - 1e-6)

    def next_step(self, step: int) -> float:
        outside = np.isnan(self._history.entered).any(axis=0)
        first = self._due.min(initial=np.inf, where=outside)
        return round_up(max(step, int(first)), self.every) if math.isfinite(first) else math.inf

    def act(self, engine: Engine, step: int) -> None:
        self._crowd = crowd = self._crowd or engine.read()
        history, time = self._history, step * self._dt
        who, places = self._candidates(step)
        free = engine.has_room(who // len(self._due), places, crowd.radius.take(who))
        who, first = np.unique(who[free], return_index=True)
        x, y = places[free][first].T
        radius = crowd.radius.take(who)
        i, j = close_pairs(who // len(self._due), x, y, 2 * float(radius.max(initial=0.1)))
        enters = np.ones(len(who), bool)
        enters[j[np.hypot(x[i] - x[j], y[i] - y[j]) < radius[i] + radius[j]]] = False
        who, x, y = who[enters], x[enters], y[enters]
        if not len(who):
            return
        engine.fetch(crowd, who)
        crowd.x.flat[who] = history.start_x.flat[who] = x
        crowd.y.flat[who] = history.start_y.flat[who] = y
        crowd.status.flat[who], history.entered.flat[who] = Status.ON_FOOT, time
        delay = crowd.start.take(who)
        crowd.start.flat[who] = np.where(delay > 0, delay + time, 0)
        if self._heading:
            ex, ey = self._heading(crowd.route.take(who), x, y)
            speed = crowd.speed.take(who) * (delay == 0)
            crowd.vx.flat[who], crowd.vy.flat[who] = speed * ex, speed * ey
        engine.update(crowd, who)

    def _candidates(self, step: int) -> tuple[Ints, Floats]:
        """Flat indices of those who are due, repeated for each place that they try."""
        due = np.isnan(self._history.entered) & (self._due <= step)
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
                tries = np.tile(np.arange(_TRIES), len(row))
                row, number = row.repeat(_TRIES), number.repeat(_TRIES)
                purpose = random.purpose_of(group.key, "entrance")
                lots, _ = random.draw(self._keys[row], purpose, number * _TRIES + tries, step)
                places.append(group.entrances[lots % len(group.entrances)])
            people.append(row * len(self._due) + group.ids.start + number)
        return np.concatenate(people), np.concatenate(places).astype(np.float32)
