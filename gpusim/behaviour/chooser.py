"""Picks each person's goal from those that its stage offers, and that it can reach now.

It is asked when a walk begins, whenever a door, stair, exit or refuge opens or closes, and when
somebody's way is cut off. No other code sets a goal.
"""

from dataclasses import dataclass

import numpy as np

from gpusim.behaviour import ranks
from gpusim.behaviour.following import Choice, Following
from gpusim.behaviour.stage import Look, Walk
from gpusim.core.arrays import Floats, Ints
from gpusim.core.constants import Presence
from gpusim.fields.routes import SQUEEZE


@dataclass
class ChooserState:
    """Flat, over replica and id. Empty where nobody needs it."""

    agreed: Ints  # [person, choice]: the option that its party took, kept with the first member
    heads_for: Ints  # the exit that others see it make for, or -1
    followed: Ints  # the exit that it took because others did, or -1


class Chooser:
    def __init__(self, look: Look) -> None:
        self._look, size = look, look.crowd.x.size
        self._following = Following(look)
        followed = size if self._following.is_needed else 0
        walks = (stage for stage in look.stages if isinstance(stage, Walk) and stage.options[1:])
        self._choice_of = {stage: column for column, stage in enumerate(walks)}
        in_parties = size if look.scene.roster.has_parties else 0
        self.state = ChooserState(
            np.full((in_parties, len(self._choice_of)), -1, np.int16),
            np.full(followed, -1, np.int32),
            np.full(followed, -1, np.int32),
        )

    def reconsider(self, who: Ints) -> None:
        """The world has changed, so parties agree anew."""
        if self.state.agreed.size:
            self.state.agreed[self._look.scene.leader[who]] = -1
        self._look.ask(who)

    def cut_off(self, who: Ints) -> Ints:
        """Those of them whose present leg leads nowhere."""
        return who[np.isinf(self._metres(self._look.crowd.route.take(who)[None], who)[0])]

    def decide(self) -> None:
        """Answers all who have asked, and those who then go on to another walk."""
        look = self._look
        while look.asking:
            who, look.asking = np.unique(np.concatenate(look.asking)), []
            choices = [
                self._choice(stage, part)
                for stage, part in look.by_stage(
                    who[look.crowd.presence.take(who) == Presence.ON_FOOT]
                )
                if isinstance(stage, Walk)
            ]
            if self._following.is_needed:
                self._following.follow(choices, self.state.heads_for, self.state.followed)
            for choice in choices:
                self._act_on(choice)

    def _metres(self, legs: Ints, who: Ints) -> Floats:
        """`legs` is [option, person], and so is the answer."""
        look, metres = self._look, np.empty(legs.shape)
        points, scene = look.places(who), look.scene
        for leg in np.unique(legs).tolist():
            option, person = np.nonzero(legs == leg)
            metres[option, person] = scene.metres(
                scene.routes.legs[leg][0], points[person], look.now
            )
        return metres

    def _choice(self, stage: Walk, who: Ints) -> Choice:
        legs = stage.legs(self._look, who)
        metres = self._as_parties(who, self._metres(legs, who))
        costs = stage.weigh(self._look, who, metres) + ranks.RANK * ranks.SQUEEZED * (
            metres > SQUEEZE
        )
        picked = costs.argmin(axis=0)
        choice = Choice(stage, who, legs, metres, costs, picked)
        if self.state.agreed.size and stage in self._choice_of:
            choice.prefer(self.state.agreed[self._look.scene.leader[who], self._choice_of[stage]])
        return choice

    def _as_parties(self, who: Ints, metres: Floats) -> Floats:
        """A party reckons with the mean of its members' ways, unless a door has parted them."""
        if not self._look.scene.roster.has_parties:
            return metres
        leaders = self._look.scene.leader[who]
        _, first, party, sizes = np.unique(
            leaders, return_index=True, return_inverse=True, return_counts=True
        )
        mean = (np.add.reduceat(metres, first, axis=1) / sizes)[:, party]
        is_parted = np.logical_or.reduceat((np.isinf(mean) != np.isinf(metres)).any(axis=0), first)
        return np.where(is_parted[party], metres, mean)

    def _act_on(self, choice: Choice) -> None:
        look, stage, everybody = self._look, choice.stage, np.arange(len(choice.who))
        has_way = np.isfinite(choice.costs[choice.picked, everybody])
        # Whoever has none keeps a leg all the same, in case a way opens.
        picked = np.where(has_way, choice.picked, 0)
        self._send(stage, choice.who, choice.legs[picked, everybody])
        if self.state.agreed.size and stage in self._choice_of:
            leaders = look.scene.leader[choice.who[has_way]]
            self.state.agreed[leaders, self._choice_of[stage]] = picked[has_way]
        for number, option in enumerate(stage.options):
            if option.diverts_to and len(who := choice.who[has_way & (picked == number)]):
                look.switch_to(option.diverts_to, who)
        if not has_way.all():
            stage.give_up(look, choice.who[~has_way])

    def _send(self, stage: Walk, who: Ints, legs: Ints) -> None:
        look = self._look
        onward = np.array([then for _, then in look.scene.routes.legs])[legs]
        look.change(who, route=legs, onward=onward, sets_off=look.began[who], stage=stage.doing)
        for entry, part in stage.onward(look.scene, who):
            look.change(part, onward=entry)
