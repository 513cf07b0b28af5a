"""Ends each one's ordinary business: a delay after the alarm, or on noticing smoke."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gpusim.behaviour.scene import Scene
from gpusim.behaviour.stage import Look, Stage, Station
from gpusim.behaviour.stations.seats import Seats
from gpusim.core.arrays import Floats, Ints, Mask, round_up
from gpusim.core.constants import Presence
from gpusim.crowd.state import Crowd


@dataclass
class AlarmState:
    """Flat, over replica and id."""

    escape: Ints  # the stage that it is yet to begin; else -1
    is_idle: Mask  # it stands until then
    responds_at: Floats  # s; infinite until it has heard or seen anything
    responded: Floats  # s; NaN unless it has


class Alarm(Station):
    state: AlarmState

    def __init__(self, scene: Scene, crowd: Crowd, stages: Sequence[Stage]) -> None:
        super().__init__(scene, crowd, stages)
        size, alarms = crowd.x.size, scene.schedule.alarms.values()
        self._delays = crowd.sets_off.flatten()
        self._notices = scene.roster.drawn("notices", scene.keys).ravel()  # 1/m; NaN for never
        self._is_phased = len(set(alarms)) > 1
        first = 0 if np.isfinite(self._notices).any() else scene.schedule.alarm - scene.look_period
        self._first_step = scene.clock.first_step_at(max(first, 0)) if first < np.inf else None
        self.state = AlarmState(
            np.full(size, -1, np.int32),
            np.zeros(size, bool),
            np.full(size, np.inf),
            np.full(size, np.nan),
        )

    def enrol(self, look: Look, who: Ints, escape: Stage, *, needs_alarm: bool) -> None:
        self.state.escape[who] = escape.number
        if not needs_alarm:
            self.state.responds_at[who] = look.began[who] + self._delays[who]
        look.change(who, sets_off=0)

    def next_step(self, step: int) -> float:
        if self._first_step is None:
            return np.inf
        return round_up(max(step, self._first_step), self.scene.clock.look_every)

    def act(self, look: Look) -> None:
        state = self.state
        who = np.flatnonzero(state.escape >= 0)
        self._listen(look, who[np.isinf(state.responds_at[who])])
        self._look_for_smoke(look, who[np.isfinite(self._notices[who])])
        # Whoever stands anyway is told ahead, and so sets off at the very time.
        due = who[state.responds_at[who] <= look.now + self.scene.look_period * state.is_idle[who]]
        look.fetch(due)
        state.escape[due[~look.crowd.under_way_among(due)]] = -1
        is_in_lift = look.crowd.presence.take(due) == Presence.INSIDE
        self._send_out(look, due[(state.escape[due] >= 0) & ~is_in_lift])

    def _listen(self, look: Look, who: Ints) -> None:
        scene, soon = self.scene, look.now + self.scene.look_period
        if scene.schedule.alarm > soon or not len(who):
            return
        heard = np.full(len(who), scene.schedule.alarm)
        if self._is_phased:
            look.fetch(who)
            who = who[look.crowd.under_way_among(who)]
            sounds = scene.schedule.alarm_at(scene.plan, *look.points(who).T)
            who, heard = who[sounds <= soon], np.maximum(sounds[sounds <= soon], look.time)
        self._respond(who, heard + self._delays[who])

    def _look_for_smoke(self, look: Look, who: Ints) -> None:
        if len(who) and self.scene.smoke:
            look.fetch(who)
            who = who[look.crowd.under_way_among(who)]
            self._respond(
                who[self.scene.smoke(look.time, look.points(who)) >= self._notices[who]], look.time
            )

    def _respond(self, who: Ints, times: Floats | float) -> None:
        """And so do their parties."""
        at, scene = self.state.responds_at, self.scene
        at[who] = np.minimum(at[who], times)
        if scene.roster.has_parties and len(who):
            earliest = np.full(len(at), np.inf)
            np.minimum.at(earliest, scene.leader[who], at[who])
            np.minimum(at, earliest[scene.leader], out=at)

    def _send_out(self, look: Look, who: Ints) -> None:
        state = self.state
        state.responded[who] = np.maximum(state.responds_at[who], look.time)
        look.hold_spots(who, 0)
        if Seats in look.stations:
            look.station(Seats).rise(look, who)
        escapes, state.escape[who] = state.escape[who], -1
        for number in np.unique(escapes).tolist():
            part = who[escapes == number]
            look.begin(look.stages[number], part, state.responded[part])
