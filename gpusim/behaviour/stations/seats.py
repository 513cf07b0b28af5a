"""Keeps people in their seats until they set off, so that the others of a row can get past."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gpusim.behaviour.scene import Scene
from gpusim.behaviour.stage import Look, Stage, Station, Walk
from gpusim.core.arrays import Floats, Ints, round_up
from gpusim.core.constants import NEVER, Presence
from gpusim.crowd.state import Crowd


@dataclass
class SeatState:
    rises_at: Floats  # s, flat over replica and id; infinite for those who are not seated


class Seats(Station):
    """People rise at the last look before they set off."""

    state: SeatState

    def __init__(self, scene: Scene, crowd: Crowd, stages: Sequence[Stage]) -> None:
        super().__init__(scene, crowd, stages)
        self.state = SeatState(np.full(crowd.x.size, np.inf, np.float32))
        self._period = scene.look_period

    def seat(self, look: Look, who: Ints) -> None:
        who = who[look.crowd.sets_off.take(who) > look.time + self._period]
        look.change(who, presence=Presence.IMMOBILE)
        sets_off = look.crowd.sets_off.take(who)
        self.state.rises_at[who] = np.where(sets_off < NEVER, sets_off - self._period, np.inf)

    def rise(self, look: Look, who: Ints) -> None:
        self.state.rises_at[who] = np.inf
        is_seated = look.crowd.presence.take(who) == Presence.IMMOBILE
        look.change(who[is_seated & look.crowd.under_way_among(who)], presence=Presence.ON_FOOT)

    def next_step(self, step: int) -> float:
        clock, first = self.scene.clock, float(self.state.rises_at.min())
        if first == math.inf:
            return math.inf
        return round_up(max(step, clock.first_step_at(first)), clock.look_every)

    def act(self, look: Look) -> None:
        look.fetch(who := np.flatnonzero(self.state.rises_at <= look.now))
        self.rise(look, who)
        for stage, part in look.by_stage(who[look.crowd.under_way_among(who)]):
            if isinstance(stage, Walk):
                look.ask(part)
