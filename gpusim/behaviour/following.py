"""Some people take the exit that most of those in sight have set off for."""

from dataclasses import dataclass, replace

import numpy as np
import scipy
import shapely

from gpusim.behaviour import ranks
from gpusim.behaviour.stage import Look, Walk
from gpusim.core.arrays import Floats, Ints, Mask
from gpusim.core.constants import Presence

_SEEN, _SIGHT = 12, 20.0  # how many others a follower looks at, and within how many metres
_SHUT = 5e3  # m by which a way through a door that has yet to open is longer, at least


@dataclass
class Choice:
    """What the chooser has picked for some people in one stage."""

    stage: Walk
    who: Ints  # rising
    legs: Ints  # [option, person]
    metres: Floats  # [option, person]
    costs: Floats  # [option, person]
    picked: Ints

    @property
    def goals(self) -> Ints:
        return np.array([option.goal for option in self.stage.options], int)

    def is_fair(self) -> Mask:
        """[option, person]: whether it is open now, and of the same rank as the best."""
        best = self.costs.argmin(axis=0), np.arange(len(self.who))
        return (self.costs < self.costs[best] + ranks.RANK * ranks.FAIR) & (
            self.metres < self.metres[best] + _SHUT
        )

    def prefer(self, options: Ints) -> None:
        """Each takes that option instead, if it is fair; -1 is none."""
        is_fair = self.is_fair()[options, np.arange(len(self.who))]
        self.picked = np.where((options >= 0) & is_fair, options, self.picked)


class Following:
    def __init__(self, look: Look) -> None:
        self._look = look
        self.is_needed = any(isinstance(stage, Walk) and stage.follow for stage in look.stages)

    def follow(self, choices: list[Choice], heads_for: Ints, followed: Ints) -> None:
        """Changes the picks of followers. The two arrays are the chooser's, and are kept up."""
        scene, undecided = self._look.scene, dict[int, tuple[int, Ints]]()
        choices = [choice for choice in choices if choice.stage.leads_out]
        for choice in choices:
            who, exits = choice.who, choice.goals
            heads_for[who] = self._exits_of(choice)
            follows = (scene.fractions("follow", who) < choice.stage.follow) & (heads_for[who] >= 0)
            fair = choice.is_fair() & (exits >= 0)[:, None]
            keeps = (fair & (exits[:, None] == followed[who])).any(axis=0)
            followed[who[~keeps]] = -1
            for column in np.flatnonzero(follows & ~keeps).tolist():
                undecided.setdefault(
                    int(scene.leader[who[column]]), (who[column], exits[fair[:, column]])
                )
        if undecided:
            self._look_around(undecided, heads_for, followed)
        for choice in choices:
            wanted = followed[choice.who]
            matches = (choice.goals[:, None] == wanted) & (wanted >= 0) & choice.is_fair()
            choice.prefer(np.where(matches.any(axis=0), matches.argmax(axis=0), -1))
            heads_for[choice.who[matches.any(axis=0)]] = wanted[matches.any(axis=0)]

    def _exits_of(self, choice: Choice) -> Ints:
        """That each has picked, or that its leg leads to; -1 for those who ride or have none."""
        look, exits = self._look, choice.goals[choice.picked]
        for number, option in enumerate(choice.stage.options):
            among = np.flatnonzero(choice.picked == number)
            if option.goal < 0 and not option.diverts_to and len(among):
                target, points = (
                    look.scene.routes.legs[option.leg][0],
                    look.places(choice.who[among]),
                )
                metres = np.array(
                    [
                        look.scene.metres(replace(target, goals=(goal,)), points, look.now)
                        for goal in target.goals
                    ]
                )
                nearest = np.take(target.goals, metres.argmin(axis=0))
                exits[among] = np.where(np.isfinite(metres.min(axis=0)), nearest, -1)
        return exits

    def _look_around(
        self, undecided: dict[int, tuple[int, Ints]], heads_for: Ints, followed: Ints
    ) -> None:
        """`undecided` gives, by party, the member who looks and the exits that it could take."""
        look, people = self._look, self._look.scene.roster.people
        leader, crowd = look.scene.leader, look.crowd
        has_decided = (heads_for >= 0) & ~np.isin(leader, list(undecided))
        followers = np.array(
            sorted((me for me, _ in undecided.values()), key=lambda me: (look.began[me], me))
        )
        for row in np.unique(followers // people).tolist():
            look.fetch(everybody := np.arange(row * people, (row + 1) * people))
            present = everybody[crowd.presence.take(everybody) == Presence.ON_FOOT]
            ours, points = followers[followers // people == row], look.places(present)
            eyes = look.places(ours)
            away, near = scipy.spatial.KDTree(points).query(
                eyes, _SEEN + 1, distance_upper_bound=_SIGHT
            )
            near = np.minimum(near, len(present) - 1)
            seen = np.isfinite(away) & (
                look.began[present[near]] <= np.maximum(look.began[ours], look.time)[:, None]
            )
            ends = np.stack(np.broadcast_arrays(eyes[:, None], points[near]), axis=-2)[seen]
            seen[seen] = shapely.covers(look.scene.plan.walkable, shapely.linestrings(ends))
            for me, others, in_sight in zip(ours.tolist(), present[near], seen, strict=True):
                others, exits = others[in_sight], undecided[int(leader[me])][1]
                votes = (heads_for[others[has_decided[others]]] == exits[:, None]).sum(axis=1)
                party = leader[me] + np.arange(look.scene.party_size[me])
                if votes.any():
                    taken = exits[(2 * votes + (exits == heads_for[me])).argmax()]
                    heads_for[party] = followed[party] = taken
                has_decided[party] = heads_for[party] >= 0
