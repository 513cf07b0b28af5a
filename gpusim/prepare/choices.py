"""The ways out that are open to each kind of person, and the one that each person takes.

The choice is made once, from where people start. Most leave it to their route, which leads to any
of their exits. Those who prefer an exit, follow others, keep to a party or need a lift get a leg of
their own.
"""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np
import scipy
import shapely

from gpusim.core.arrays import Floats, Ints, Mask
from gpusim.core.constants import LEAVE
from gpusim.crowd.group import Kind
from gpusim.crowd.settings import GroupSettings
from gpusim.crowd.state import Crowd
from gpusim.fields.routes import SQUEEZE, Target
from gpusim.plan.settings import require_known

if TYPE_CHECKING:
    from gpusim.prepare.run import PreparedRun

_SEEN, _SIGHT = 12, 20.0  # how many others a follower looks at, and within how many metres


@dataclass(frozen=True)
class Options:
    usual: Target  # any of its exits
    exits: dict[int, int] = field(default_factory=dict)  # the leg to each, if it may pick one
    familiar: tuple[int, ...] = ()
    follow: float = 0.0
    lifts: tuple[int, ...] = ()  # the leg to each one's lobbies
    refuge: int | None = None  # the leg to any


def exits_named(run: "PreparedRun", names: list[str], key: str) -> tuple[int, ...]:
    known = [(exit.name, exit.key) for exit in run.plan.exits]
    for name in names:
        require_known(name, list(dict.fromkeys(n for both in known for n in both)), "exit", key)
    return tuple(number for number, both in enumerate(known) if set(both) & set(names))


def options_of(run: "PreparedRun", group: GroupSettings, usual: Target) -> Options:
    """Adds their legs to the run's routes."""
    routes, picks = run.routes, bool(group.party or group.familiar or group.follow)
    exits = {n: routes.add_leg(replace(usual, goals=(n,)), LEAVE) for n in usual.goals if picks}
    lifts, rides = [], (not usual.stairs if group.lifts is None else group.lifts) and not group.via
    for lift, lobbies in zip(run.plan.lifts if rides else (), routes.lobbies, strict=False):
        landing = shapely.get_coordinates(lift.lobbies[lift.to].representative_point())
        onward = list(exits.values()) or [routes.add_leg(usual, LEAVE)]
        distances = _distances(run, onward, landing)[:, 0]
        if np.isfinite(distances.min()):
            lifts.append(
                routes.add_leg(Target(lobbies, usual.radius, False), onward[distances.argmin()])
            )
    refuges = tuple(n for n, exit in enumerate(run.plan.exits) if exit.refuge)
    shelters = refuges and not (usual.stairs or group.exit or group.via)
    return Options(
        usual,
        exits,
        exits_named(run, group.familiar or [], "familiar"),
        group.follow or 0,
        tuple(lifts),
        routes.add_leg(replace(usual, goals=refuges), LEAVE) if shelters else None,
    )


def _to(run: "PreparedRun", target: Target, points: Floats) -> Floats:
    return run.space.distance(run.routes.way(target, 0.0), points)


def _distances(run: "PreparedRun", legs: list[int] | tuple[int, ...], points: Floats) -> Floats:
    """[leg, point]."""
    return np.array([_to(run, run.routes.legs[leg][0], points) for leg in legs])


class _Choosing:
    """Arrays are flat, over replica and id."""

    def __init__(self, run: "PreparedRun", crowd: Crowd, keys: Ints) -> None:
        self._run, self._crowd, self._keys = run, crowd, keys[:, None]
        self._points, self._route = crowd.points().reshape(-1, 2), crowd.route.reshape(-1)
        self._kinds: list[Kind] = []
        self._kind: Ints = np.zeros(crowd.x.shape, int)
        for group in run.roster.groups:
            self._kind[:, group.ids] = len(self._kinds) + group.kind_numbers(self._keys)
            self._kinds += group.kinds
        self._kind = self._kind.ravel()
        self._first = np.arange(crowd.x.size)  # of each one's party
        if run.roster.has_parties:
            rows = np.arange(0, crowd.x.size, crowd.x.shape[1])[:, None]
            self._first = (run.roster.parties(keys)[..., 0] + rows).ravel()
            self._share_limits()
        self._exit = np.full(crowd.x.size, -1)  # that it heads for, if it walks out

    def _share_limits(self) -> None:
        """A party goes where its most restricted member can."""
        usual = [self._run.options[kind].usual for kind in self._kinds]
        order = np.lexsort(([own.radius for own in usual], [not own.stairs for own in usual]))
        most = np.zeros(len(self._kind), int)
        np.maximum.at(most, self._first, order.argsort()[self._kind])
        self._kind = order[most[self._first]]

    def _fractions(self, purpose: str) -> Floats:
        return np.hstack(
            [g.fractions(purpose, self._keys) for g in self._run.roster.groups]
        ).ravel()

    def choose(self) -> None:
        run, options = self._run, [self._run.options[kind] for kind in self._kinds]
        detours = run.roster.drawn("familiar_detour", self._keys[:, 0]).ravel()
        follows = np.array([own.follow for own in options])[self._kind] > self._fractions("follow")
        has_company = np.bincount(self._first, minlength=len(self._first)) > 1
        leads, within_reach = self._first == np.arange(len(self._first)), dict[int, Ints]()
        for own in {id(own): own for own in options}.values():
            who = np.flatnonzero(leads & np.array([other is own for other in options])[self._kind])
            who = who[~self._ride_or_shelter(own, who)]
            if not (own.exits or follows.any()):
                continue
            goals = np.array(own.usual.goals)
            ways = np.array(
                [
                    _to(run, replace(own.usual, goals=(n,)), self._points[who])
                    for n in goals.tolist()
                ]
            )
            bonus = np.isin(goals, own.familiar)[:, None] * np.nan_to_num(detours[who])
            self._exit[who] = goals[(ways - bonus).argmin(axis=0)]
            self._keep_to_exit(who[has_company[who] | np.isin(self._exit[who], own.familiar)])
            open_ways = ways < ways.min(axis=0, initial=np.inf) + SQUEEZE / 100
            within_reach |= {
                me: goals[row]
                for me, row in zip(
                    who[follows[who]].tolist(), open_ways.T[follows[who]], strict=True
                )
            }
        if within_reach:
            self._follow(within_reach)
        self._route[:] = self._route[self._first]

    def _keep_to_exit(self, who: Ints) -> None:
        legs = [self._run.options[kind].exits for kind in self._kinds]
        self._route[who] = [legs[self._kind[me]][self._exit[me]] for me in who.tolist()]

    def _ride_or_shelter(self, own: Options, who: Ints) -> Mask:
        """A lift if it is nearer than any exit without stairs; a refuge if nothing else is."""
        taken, points = np.zeros(len(who), bool), self._points[who]
        if own.lifts:
            lobbies = _distances(self._run, own.lifts, points)
            taken = lobbies.min(axis=0) < _to(self._run, replace(own.usual, stairs=False), points)
            self._route[who[taken]] = np.take(own.lifts, lobbies.argmin(axis=0))[taken]
        if own.refuge is not None:
            shelters = ~taken & np.isinf(_to(self._run, own.usual, points))
            self._route[who[shelters]], taken = own.refuge, taken | shelters
        return taken

    def _follow(self, within_reach: dict[int, Ints]) -> None:
        """In the order of setting off, each takes the exit that most in sight have gone for."""
        people, start = self._crowd.x.shape[1], self._crowd.start.ravel()
        decided = self._exit[self._first] >= 0
        decided[np.isin(self._first, list(within_reach))] = False
        followers = np.array(sorted(within_reach, key=lambda me: (start[me], me)))
        for row in np.unique(followers // people):
            own, points = (
                followers[followers // people == row],
                self._points[row * people :][:people],
            )
            away, near = scipy.spatial.KDTree(points).query(
                self._points[own], _SEEN + 1, distance_upper_bound=_SIGHT
            )
            near = np.minimum(near, people - 1) + row * people
            seen = np.isfinite(away) & (start[near] <= start[own, None])
            ends = self._points[np.stack(np.broadcast_arrays(own[:, None], near), axis=-1)[seen]]
            seen[seen] = shapely.covers(self._run.plan.walkable, shapely.linestrings(ends))
            for me, others, in_sight in zip(own.tolist(), near, seen, strict=True):
                others = self._first[others[in_sight]]
                exits = within_reach[me]
                votes = (self._exit[others[decided[others]]] == exits[:, None]).sum(axis=1)
                if votes.any():
                    self._exit[me] = exits[(2 * votes + (exits == self._exit[me])).argmax()]
                    self._keep_to_exit(np.array([me]))
                decided[me] = True


def choose_ways(run: "PreparedRun", crowd: Crowd, keys: Ints) -> None:
    if any(own.exits or own.lifts or own.refuge is not None for own in run.options.values()):
        _Choosing(run, crowd, keys).choose()
