"""A rescue as stages: staff fetch a bed, prepare it, carry it out, hand it over, and go back."""

from collections.abc import Callable, Iterator
from typing import ClassVar

import numpy as np

from gpusim.behaviour.planner import Planner
from gpusim.behaviour.rescue_settings import RescueSettings
from gpusim.behaviour.scene import Scene
from gpusim.behaviour.stage import Look, Stage
from gpusim.behaviour.stages.wait import Wait
from gpusim.behaviour.stations.beds import Beds, Rounds
from gpusim.core.arrays import Floats, Ints
from gpusim.core.constants import HOLD, StageKind
from gpusim.core.errors import InputError


class InBed(Stage):
    """What a patient does until it is fetched. What follows is only checked, never begun."""

    kind = "wait"
    name = "bed"

    def __init__(self, *, heeds_alarm: bool) -> None:
        self._heeds_alarm = heeds_alarm

    def begin(self, look: Look, who: Ints) -> None:
        """They are ready to be moved at `sets_off`."""
        look.change(who, stage=StageKind.WAITING)
        if self._heeds_alarm and (scene := look.scene).schedule.alarm < np.inf:
            alarm = scene.schedule.alarm_at(scene.plan, *look.points(who).T)
            look.change(who, sets_off=alarm + look.crowd.sets_off.take(who))


class Sheltering(Stage):
    """It is noted once they are fetched from their refuge."""

    kind = "stay"

    def begin(self, look: Look, who: Ints) -> None:
        """It is over by then."""


class StandingBy(Stage):
    """Of staff, while all who are left to fetch are still on their way to a refuge."""

    kind = "wait"
    name = "refuge"
    stands: ClassVar = True
    in_place: ClassVar = True

    def begin(self, look: Look, who: Ints) -> None:
        look.stand_at(who, look.points(who))


class Carried(Stage):
    kind = "ride"
    name = "bed"

    def successors(self) -> list[Stage]:
        return []

    def begin(self, look: Look, who: Ints) -> None:
        look.change(who, stage=StageKind.RIDING)


class Fetch(Rounds):
    """Its options are the beds, which differ by replica. It ends when none is left."""

    kind = "go"
    name = "bed"
    stations = (Beds,)
    options = ()
    with_bed: Stage

    @property
    def entry(self) -> int:
        return HOLD

    def onward(self, scene: Scene, who: Ints) -> Iterator[tuple[int, Ints]]:
        yield HOLD, who

    def legs(self, look: Look, who: Ints) -> Ints:
        return look.station(Beds).legs(look, who)

    def weigh(self, look: Look, who: Ints, metres: Floats) -> Floats:
        return look.station(Beds).share_out(look, who, metres)

    def arrive(self, look: Look, who: Ints) -> None:
        beds, arrived = look.station(Beds), look.crowd.arrived
        who = who[look.crowd.under_way_among(who)]
        look.fetch(patients := beds.patients_of(who))
        is_well = look.crowd.well_among(patients)
        look.ask(who[~is_well])
        who = who[is_well]
        beds.pick_up(look, who)
        look.begin(self.with_bed, who, arrived.take(who))

    def give_up(self, look: Look, who: Ints) -> None:
        more_come = look.station(Beds).more_will_come(look, who)
        look.switch_to(self.standing_by, who[more_come])
        look.switch_to(self.then, who[~more_come])


class Preparation(Wait):
    name = "preparation"
    in_place: ClassVar = True


class HandOver(Stage):
    def successors(self) -> list[Stage]:
        return []

    def begin(self, look: Look, who: Ints) -> None:
        look.station(Beds).hand_over(look, who)
        look.begin(self.then, who, look.began[who])


def rounds(
    planner: Planner,
    rescue: RescueSettings,
    bed_radius: float,
    carrying: Callable[[Stage], Stage],
    then: Stage,
) -> Stage:
    """`carrying` plans the way out with a bed, up to the stage that it is given."""

    def prepared(look: Look, who: Ints) -> Floats:
        patients = look.station(Beds).patients_of(who)
        ready = 0 if rescue.from_refuges else look.crowd.sets_off.take(patients)
        ends = np.maximum(look.began[who], ready) + rescue.preparation
        look.station(Beds).move_off_at(who, ends)
        return ends

    fetch = planner.add(Fetch(), then)
    fetch.on_foot, fetch.bed_radius = planner.target(()), bed_radius
    fetch.way_out = carrying(planner.add(HandOver(), fetch))
    fetch.with_bed = planner.add(Preparation(prepared), fetch.way_out)
    fetch.carried = planner.add(Carried(), None)
    fetch.standing_by, fetch.sheltering = planner.add(StandingBy(), fetch), {}
    for number, exit in enumerate(planner.plan.exits if rescue.from_refuges else ()):
        if exit.refuge:
            fetch.sheltering[number] = planner.add(Sheltering(), None)
            fetch.sheltering[number].name = exit.name
    if rescue.from_refuges and not fetch.sheltering:
        raise InputError("has no refuge to fetch anybody from. Add one, or remove `from_refuges`.")
    return fetch
