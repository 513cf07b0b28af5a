"""`board`: walking to a platform, spreading along it, and waiting there for a vehicle."""

import math
from collections.abc import Iterator

import numpy as np

from gpusim.behaviour.planner import Planner, Step
from gpusim.behaviour.scene import Scene
from gpusim.behaviour.stage import Look, Stage, Walk
from gpusim.behaviour.stations.vehicles import OnPlatform, Vehicles
from gpusim.core.arrays import Floats, Ints
from gpusim.core.constants import HOLD, STEP_IN, StageKind
from gpusim.core.errors import InputError
from gpusim.plan.settings import require_known

_BESIDE_DOOR = 2.5  # m to either side of its middle, within which people like to wait


class ToPlatform(Walk):
    """Only those for whom no vehicle comes go on to the stage that follows."""

    kind = "go"
    spreading: "Spreading"

    def successors(self) -> list[Stage]:
        return []

    def onward(self, scene: Scene, who: Ints) -> Iterator[tuple[int, Ints]]:
        yield STEP_IN, who

    def arrive(self, look: Look, who: Ints) -> None:
        who = who[look.crowd.under_way_among(who)]
        look.began[who] = look.crowd.arrived.take(who)
        if look.station(Vehicles).has_ceased(self.spreading.vehicle):
            look.abandon(who)
            look.begin(self.then, who, look.began[who])
        else:
            look.begin(self.spreading, who, look.began[who])


class Spreading(OnPlatform, Walk):
    """Each door is as likely to be waited at. Its row in stages.csv lasts until one is aboard."""

    kind = "board"
    doing = StageKind.QUEUEING
    stations = (Vehicles,)
    purpose: str  # of its random numbers
    stretch_of: Ints  # for each door

    def _doors(self, look: Look, who: Ints) -> Ints:
        return (look.scene.fractions(self.purpose, who) * len(self.stretch_of)).astype(int)

    def onward(self, scene: Scene, who: Ints) -> Iterator[tuple[int, Ints]]:
        yield STEP_IN, who

    def weigh(self, look: Look, who: Ints, metres: Floats) -> Floats:
        """Whoever cannot get to its own stretch takes the nearest."""
        is_own = np.arange(len(metres))[:, None] == self.stretch_of[self._doors(look, who)]
        return np.where(is_own & np.isfinite(metres), 0, metres + 1)

    def arrive(self, look: Look, who: Ints) -> None:
        vehicle, who = look.scene.plan.vehicles[self.vehicle], who[look.crowd.under_way_among(who)]
        start, end = vehicle.doors[self._doors(look, who)].transpose(1, 0, 2)
        along = (end - start) / np.linalg.norm(end - start, axis=1, keepdims=True)
        aside = _BESIDE_DOOR * (2 * look.scene.fractions("spot", who) - 1)
        look.find_spots(who, vehicle.platform, (start + end) / 2 + aside[:, None] * along)
        look.begin(self.standing, who, look.time)


class Standing(OnPlatform):
    stations = (Vehicles,)

    def begin(self, look: Look, who: Ints) -> None:
        look.hold_spots(who, math.inf)


class ToDoor(OnPlatform, Walk):
    doing = StageKind.QUEUEING
    stations = (Vehicles,)

    def onward(self, scene: Scene, who: Ints) -> Iterator[tuple[int, Ints]]:
        yield HOLD, who

    def arrive(self, look: Look, who: Ints) -> None:
        """The vehicle takes them in turn."""


class BoardStep(Step):
    board: str

    def stage(self, planner: Planner, then: Stage) -> Stage:
        plan = planner.plan
        if not plan.vehicles:
            raise InputError("there is no vehicle. Add it under `vehicles`.", "board")
        number = require_known(self.board, [v.name for v in plan.vehicles], "vehicle", "board")
        vehicle, first = plan.vehicles[number], ToPlatform()
        spreading, standing, to_door = Spreading(), Standing(), ToDoor()
        for stage in (spreading, standing, to_door):
            stage.vehicle, stage.spreading = number, spreading
            stage.standing, stage.to_door = standing, to_door
            planner.add(stage, then).name = vehicle.name
        first.name, first.spreading, first.ends_in = vehicle.name, spreading, [vehicle.platform]
        first.options = [planner.only(planner.goal(vehicle.platform))]
        spreading.options = [planner.close_by(planner.goal(area)) for area in vehicle.stretches]
        spreading.purpose, spreading.stretch_of = planner.purpose, vehicle.stretch_of
        to_door.options = [planner.close_by(len(plan.exits) + number)]
        return planner.add(first, then)
