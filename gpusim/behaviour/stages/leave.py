"""The last stage of every itinerary: the way out, by an exit, a lift or into a refuge.

A person takes the first of these that it can reach:

0. one of its exits, or a lift if it takes lifts;
1. any refuge, if it takes no stairs and its group names no exits;
   then the wait before a full refuge of those two kinds;
2. any other exit;
3. any other refuge.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from gpusim.behaviour import ranks
from gpusim.behaviour.planner import Planner
from gpusim.behaviour.stage import Look, Option, Stage, Walk
from gpusim.behaviour.stages.outside import WaitOutside, floor_before
from gpusim.behaviour.stages.ride import RideOut
from gpusim.behaviour.stations.lifts import Lifts
from gpusim.behaviour.stations.refuges import FullRefuges
from gpusim.core.arrays import Floats, Ints
from gpusim.core.constants import HOLD, LEAVE, StageKind
from gpusim.core.quantities import Quantity
from gpusim.fields.routes import Target


@dataclass(frozen=True)
class WaysOut:
    """What a group's keys say of its exits."""

    exits: tuple[int, ...]
    are_named: bool
    familiar: tuple[int, ...]
    familiar_detour: Quantity  # m
    follow: float
    lifts: bool | None  # by default, for those who take no stairs


class Leave(Walk):
    kind = "leave"
    leads_out = True

    def __init__(self, planner: Planner, ways: WaysOut, rides: Sequence[RideOut] = ()) -> None:
        self._ways, self._rides, self.follow = ways, rides, ways.follow
        self.tells_of_arrival, self._then = planner.carries, HOLD if planner.carries else LEAVE
        if planner.carries:
            self.kind, self.doing = "carry", StageKind.CARRYING
        exits = planner.plan.exits
        refuges = [n for n, exit in enumerate(exits) if exit.refuge and n not in ways.exits]
        others = [n for n, exit in enumerate(exits) if not exit.refuge and n not in ways.exits]
        self._limited = {n for n, exit in enumerate(exits) if exit.capacity is not None}
        options = self._to(planner, ways.exits, ranks.OWN_GOAL)
        picks_one = planner.in_parties or ways.familiar or ways.follow
        unlimited = [exit for exit in ways.exits if exit not in self._limited]
        self._any_exit = 0 if unlimited[1:] and picks_one else None
        singles = unlimited if self._any_exit is not None else []
        self._singles = slice(len(options), len(options) + len(singles))
        options += [planner.only(exit, self._then) for exit in singles]
        seeks_shelter = not (planner.body.stairs or ways.are_named)
        options += self._to(planner, refuges, ranks.SHELTER) if seeks_shelter else []
        if planner.routes.may_cut_off:
            options += self._to(planner, others, ranks.OTHER_EXIT)
            options += [] if seeks_shelter else self._to(planner, refuges, ranks.OTHER_REFUGE)
        self._waits = {}  # by number among the options: that of the refuge which it stands in for
        for number, option in enumerate(list(options)):
            if option.goal in self._limited and option.rank <= ranks.SHELTER:
                if (area := floor_before(planner.plan, option.goal)).is_empty:
                    continue
                wait = planner.add(WaitOutside(planner, option.goal, area), self)
                self._waits[len(options)] = number
                options.append(Option(wait.entry, ranks.OUTSIDE_FULL_REFUGE, diverts_to=wait))
        self.options = options + [Option(ride.entry, diverts_to=ride) for ride in rides]
        alike = [unlimited, *([exit] for exit in ways.exits if exit in self._limited)]
        self._level_exits = [
            Target(tuple(goals), planner.body.widest, stairs=False) for goals in alike if goals
        ]
        is_limited = any(option.goal in self._limited for option in options)
        self.stations = (FullRefuges,) if is_limited else ()
        for ride in rides:
            ride.chosen_in = self

    def _to(self, planner: Planner, exits: Sequence[int], rank: float) -> list[Option]:
        """One option for all that cannot fill, and one for each that can."""
        unlimited = [exit for exit in exits if exit not in self._limited]
        options = [planner.any_of(unlimited, self._then, rank)] if unlimited else []
        return options + [
            planner.only(exit, self._then, rank) for exit in exits if exit in self._limited
        ]

    def successors(self) -> list[Stage]:
        return []

    def needs(self, legs: Sequence[tuple[Target, int]]) -> tuple[Target, ...]:
        singles = range(len(self.options))[self._singles]
        return tuple(
            legs[option.leg][0]
            for number, option in enumerate(self.options)
            if option.rank <= ranks.SHELTER and number not in singles
        )

    def weigh(self, look: Look, who: Ints, metres: Floats) -> Floats:
        scene, goals = look.scene, np.array([option.goal for option in self.options])
        ranked = np.array([[option.rank] for option in self.options]).repeat(len(who), axis=1)
        for number, option in enumerate(self.options):
            if option.goal in self._limited:
                ranked[number, look.station(FullRefuges).is_full(option.goal, who)] = np.inf
        for number, refuge in self._waits.items():
            ranked[number, np.isfinite(ranked[refuge]) | np.isinf(metres[refuge])] = np.inf
        is_familiar, costs = np.isin(goals, self._ways.familiar), metres.copy()
        if is_familiar.any():
            lots = scene.fractions("familiar", who)
            costs[is_familiar] -= self._ways.familiar_detour.sample("familiar_detour", lots)
        if self._any_exit is not None:  # a party picks one exit; others leave it to their route
            has_company = scene.party_size[who] > 1
            ranked[self._any_exit] += ranks.UNSUITED * has_company
            ranked[self._singles] += ranks.UNSUITED * (
                ~is_familiar[self._singles, None] & ~has_company
            )
        costs += ranks.RANK * ranked
        if self._rides:
            costs[-len(self._rides) :] = self._weigh_rides(look, who, metres[-len(self._rides) :])
        return costs

    def _weigh_rides(self, look: Look, who: Ints, metres: Floats) -> Floats:
        """People ride unless an exit is nearer without stairs."""
        lifts, points = look.station(Lifts), look.places(who)
        heights, metres = look.scene.plan.locate(*points.T).z, metres.copy()
        for number, ride in enumerate(self._rides):
            if not ride.leads_on(look):
                metres[number] = np.inf
            elif look.scene.routes.legs[ride.entry][0].stairs:
                metres[number, ~lifts.lobbies[ride.lift].is_on_the_way(heights)] = np.inf
        by_stairs = np.array([look.scene.routes.legs[ride.entry][0].stairs for ride in self._rides])
        metres[np.ix_(by_stairs, np.isfinite(metres[~by_stairs]).any(axis=0))] = np.inf
        level_exit = self._metres_to_level_exit(look, who)
        nearest_exit = np.full(look.crowd.x.size, np.inf)
        np.minimum.at(nearest_exit, look.scene.leader[who], level_exit)
        is_parted = np.isinf(level_exit)
        metres[metres >= np.where(is_parted, np.inf, nearest_exit[look.scene.leader[who]])] = np.inf
        picked = lifts.share_out(look, who, [ride.lift for ride in self._rides], metres)
        is_picked = np.arange(len(metres))[:, None] == picked
        return np.where(
            np.isfinite(metres),
            ranks.RANK * np.where(is_picked, ranks.LIFT_PICKED, ranks.LIFT),
            np.inf,
        )

    def _metres_to_level_exit(self, look: Look, who: Ints) -> Floats:
        nearest = np.full(len(who), np.inf)
        for target in self._level_exits:
            metres = look.scene.metres(target, look.places(who), look.now)
            if (exit := target.goals[0]) in self._limited:
                metres[look.station(FullRefuges).is_full(exit, who)] = np.inf
            nearest = np.minimum(nearest, metres)
        return nearest

    def give_up(self, look: Look, who: Ints) -> None:
        """They stand until a way opens."""


def leaving(planner: Planner, ways: WaysOut, then: Stage | None = None) -> Leave:
    """With a ride in each lift from whose end they can walk out."""
    plan, routes, body = planner.plan, planner.routes, planner.body
    on_foot = planner.add(Leave(planner, ways), then)
    if planner.carries or not (
        plan.lifts and (not body.stairs if ways.lifts is None else ways.lifts)
    ):
        return on_foot
    rides, way_out = [], routes.way(planner.target(ways.exits))
    for number, lift in enumerate(plan.lifts):
        landing = shapely.get_coordinates(lift.lobbies[lift.to].representative_point())
        if np.isfinite(planner.metres_along(way_out)(landing)[0]):
            skips_floors = (
                body.stairs and plan.stairways and len(lift.lobbies) < len(plan.floor_keys)
            )
            for by_stairs in (False, True) if skips_floors else (False,):
                rides.append(planner.add(RideOut(planner, number, by_stairs=by_stairs), on_foot))
    return planner.add(Leave(planner, ways, rides), then) if rides else on_foot
