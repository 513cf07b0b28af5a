"""Counts who is on each platform at the alarm, and notes when the last has left it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from gpusim.behaviour.scene import Scene
from gpusim.behaviour.stage import Look, Stage, Station
from gpusim.core.arrays import Floats, Ints, round_up
from gpusim.core.constants import Presence
from gpusim.crowd.state import Crowd


@dataclass
class PlatformState:
    """[replica, platform]."""

    load: Ints  # without those who have yet to step off
    cleared: Floats  # s: the look after the last that found anybody under way there


class Platforms(Station):
    state: PlatformState

    def __init__(self, scene: Scene, crowd: Crowd, stages: Sequence[Stage]) -> None:
        super().__init__(scene, crowd, stages)
        shape, clock = (len(scene.keys), len(scene.plan.platforms)), scene.clock
        self._first = round_up(clock.first_step_at(scene.schedule.alarm), clock.look_every)
        self.counted_at = self._first * clock.dt
        self.state = PlatformState(np.zeros(shape, int), np.full(shape, scene.schedule.alarm))

    def next_step(self, step: int) -> float:
        return round_up(max(step, self._first), self.scene.clock.look_every)

    def act(self, look: Look) -> None:
        assert look.engine
        scene, present = self.scene, look.engine.snapshot(len(self.scene.keys))
        counts = present.under_way & (present.presence != Presence.INSIDE)
        rows, x, y = (
            present.who[counts] // scene.roster.people,
            present.x[counts],
            present.y[counts],
        )
        for number, platform in enumerate(scene.plan.platforms):
            heads = np.bincount(
                rows[shapely.contains_xy(platform.area, x, y)], None, len(scene.keys)
            )
            self.state.cleared[heads > 0, number] = look.time + scene.look_period
            if look.step == self._first:
                self.state.load[:, number] = heads
