"""Notices when a refuge is full. The step itself counts people in, and admits no more."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gpusim.behaviour.scene import Scene
from gpusim.behaviour.stage import Look, Stage, Station
from gpusim.core.arrays import Ints, Mask, round_up
from gpusim.crowd.state import Crowd


@dataclass
class RefugeState:
    is_full: Mask  # [replica, exit]


class FullRefuges(Station):
    state: RefugeState

    def __init__(self, scene: Scene, crowd: Crowd, stages: Sequence[Stage]) -> None:
        super().__init__(scene, crowd, stages)
        self._stages = stages
        is_full = [exit.capacity == 0 for exit in scene.plan.exits]
        self.state = RefugeState(np.tile(is_full, (len(scene.keys), 1)))

    def is_full(self, exit: int, who: Ints) -> Mask:
        return self.state.is_full[who // self.scene.roster.people, exit]

    def next_step(self, step: int) -> float:
        return round_up(step, self.scene.clock.look_every)

    def act(self, look: Look) -> None:
        assert look.engine
        is_full = look.engine.peek("room")[:, : len(self.scene.plan.exits)] == 0
        filled, self.state.is_full = (is_full != self.state.is_full).any(axis=1), is_full
        if filled.any():
            who = np.flatnonzero(look.is_in(self._stages) & filled.repeat(self.scene.roster.people))
            look.fetch(who)
            look.ask(who)
