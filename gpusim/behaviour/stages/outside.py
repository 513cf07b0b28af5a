"""Waiting outside a refuge that is full. Nobody leaves one, so it lasts for good."""

import math
from collections.abc import Iterator
from typing import ClassVar

import numpy as np
from shapely import Geometry

from gpusim.behaviour.planner import Planner
from gpusim.behaviour.scene import Scene
from gpusim.behaviour.stage import Look, Stage, Walk
from gpusim.core.arrays import Floats, Ints
from gpusim.core.constants import STEP_IN
from gpusim.plan.plan import Plan
from gpusim.plan.shapes import only_areas, within_walk

_NEAREST, _FARTHEST = 0.4, 5.0  # m from the refuge


def floor_before(plan: Plan, refuge: int) -> Geometry:
    area = plan.exits[refuge].area
    around = within_walk(area, plan.surface, _FARTHEST)
    return only_areas(around.difference(area.buffer(_NEAREST)).difference(plan.exit_area))


class WaitOutside(Walk):
    """`then` is the stage that sent them here, in which they choose anew if the refuge closes."""

    kind = "wait"
    stands: ClassVar = True

    def __init__(self, planner: Planner, refuge: int, area: Geometry) -> None:
        self.refuge, self._exit, self._area = refuge, planner.plan.exits[refuge], area
        self.name = self._exit.name
        self.options = [planner.only(planner.goal(area))]

    def successors(self) -> list[Stage]:
        return []

    def onward(self, scene: Scene, who: Ints) -> Iterator[tuple[int, Ints]]:
        yield STEP_IN, who

    def weigh(self, look: Look, who: Ints, metres: Floats) -> Floats:
        return np.full_like(metres, np.inf) if self._exit.has_closed(look.now) else metres

    def arrive(self, look: Look, who: Ints) -> None:
        look.find_spots(who := who[look.crowd.under_way_among(who)], self._area)
        look.hold_spots(who, math.inf)

    def give_up(self, look: Look, who: Ints) -> None:
        look.switch_to(self.then, who)
