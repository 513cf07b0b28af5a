"""`ride`: walking to a lift's nearest lobby, queueing there, and riding to where it leads."""

import numpy as np

from gpusim.behaviour.planner import Planner, Step
from gpusim.behaviour.stage import Look, Option, Stage, Walk
from gpusim.behaviour.stations.lifts import Lifts, Passenger
from gpusim.core.arrays import Floats, Ints
from gpusim.core.constants import HOLD, StageKind
from gpusim.fields.routes import Target
from gpusim.plan.settings import require_known


class Ride(Passenger):
    kind = "ride"
    doing = StageKind.QUEUEING
    tells_of_arrival = False
    stations = (Lifts,)

    def __init__(self, planner: Planner, lift: int, *, by_stairs: bool) -> None:
        self.lift, settings = lift, planner.plan.lifts[lift]
        self.name, self.ends_in = settings.name, [settings.lobbies[settings.to]]
        target = Target(planner.routes.lobbies[lift], planner.body.widest, by_stairs)
        self.options = [Option(planner.routes.add_leg(target, HOLD))]
        self._end = planner.plan.sheets.floors[settings.to]

    def begin(self, look: Look, who: Ints) -> None:
        """Whoever is on the floor that it leads to has no need of it."""
        is_there = look.scene.plan.sheets.sheet_at(*look.places(who).T) == self._end
        look.abandon(who[is_there])
        look.begin(self.then, who[is_there], look.began[who[is_there]])
        look.ask(who[~is_there])
        look.station(Lifts).expect(look, self.lift, who[~is_there])


class RideOut(Ride):
    """The ride of somebody who is leaving. If it is cut off, it looks for another way out."""

    then: Walk
    chosen_in: Walk

    def leads_on(self, look: Look) -> bool:
        """Whether a way out is left from where it ends."""
        scene, landing = look.scene, look.station(Lifts).lobbies[self.lift].landing[None]
        targets = (scene.routes.legs[option.leg][0] for option in self.then.options)
        return any(np.isfinite(scene.metres(target, landing, look.now)[0]) for target in targets)

    def begin(self, look: Look, who: Ints) -> None:
        look.ask(who)
        look.station(Lifts).expect(look, self.lift, who)

    def weigh(self, look: Look, who: Ints, metres: Floats) -> Floats:
        return metres if self.leads_on(look) else np.full_like(metres, np.inf)

    def give_up(self, look: Look, who: Ints) -> None:
        look.abandon(who)
        look.switch_to(self.chosen_in, who)


class RideStep(Step):
    ride: str

    def stage(self, planner: Planner, then: Stage) -> Stage:
        lift = require_known(self.ride, [lift.name for lift in planner.plan.lifts], "lift", "ride")
        return planner.add(Ride(planner, lift, by_stairs=planner.body.stairs), then)
