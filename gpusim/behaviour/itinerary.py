"""The key `itinerary`: the steps that users may write, and `either`, which holds more of them."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator, SerializeAsAny

from gpusim.behaviour.planner import Planner, Step
from gpusim.behaviour.scene import Scene
from gpusim.behaviour.stage import Stage
from gpusim.behaviour.stages.board import BoardStep
from gpusim.behaviour.stages.go import GoStep
from gpusim.behaviour.stages.ride import RideStep
from gpusim.behaviour.stages.serve import ServeStep
from gpusim.behaviour.stages.stay import StayStep
from gpusim.behaviour.stages.wait import WaitStep
from gpusim.core import limits
from gpusim.core.arrays import Ints
from gpusim.core.errors import InputError, suggest, under
from gpusim.core.settings import NonNegative, Settings, as_list

_OTHER_NAMES = {
    "goto": "go",
    "walk": "go",
    "via": "go",
    "delay": "wait",
    "lift": "ride",
    "queue": "serve",
    "service": "serve",
    "vehicle": "board",
}


def _parse_step(data: Any) -> Step:
    if isinstance(data, Step):
        return data
    kinds = {kind.word(): kind for kind in STEPS}
    if not isinstance(data, dict) or len(data) != 1:
        raise InputError(
            f"should be one of {', '.join(kinds)} with its value, such as `go: platform`. "
            "Give each step its own line, with a dash."
        )
    if (word := next(iter(data))) not in kinds:
        raise InputError(
            f"there is no step '{word}'. {suggest(_OTHER_NAMES.get(word, word), kinds)}", word
        )
    return kinds[word].model_validate(data)


def _may_go_on(steps: Sequence[Step]) -> bool:
    last = steps[-1] if steps else None
    if isinstance(last, EitherStep):
        return any(_may_go_on(branch.do) for branch in last.either)
    return not isinstance(last, StayStep | BoardStep)


def _sensible(steps: list[Step]) -> list[Step]:
    if (count := sum(len(step.steps_within()) for step in steps)) > limits.ITINERARY_STEPS:
        raise InputError(f"has {count:,} steps; the limit is {limits.ITINERARY_STEPS}. Use fewer.")
    for number in range(1, len(steps)):
        if not _may_go_on(steps[:number]):
            raise InputError(
                "comes after `stay` or `board`, so nobody does it. Use `wait`, or remove it.",
                number,
            )
    return steps


Itinerary = Annotated[
    list[SerializeAsAny[Annotated[Step, PlainValidator(_parse_step)]]],
    BeforeValidator(lambda steps: as_list(steps or [])),
    AfterValidator(_sensible),
]


class Either(Stage):
    """People pass through it to one of its branches, by a lot that a party shares."""

    def __init__(self, purpose: str, shares: Sequence[float], firsts: Sequence[Stage]) -> None:
        self._purpose, self._firsts = purpose, firsts
        self._bounds = np.cumsum(shares)[:-1] / sum(shares)

    def successors(self) -> list[Stage]:
        return list(self._firsts)

    def branches(self, scene: Scene, who: Ints) -> Iterator[tuple[Stage, Ints]]:
        drawn = np.searchsorted(self._bounds, scene.fractions(self._purpose, who))
        for number in np.unique(drawn).tolist():
            yield from self._firsts[number].branches(scene, who[drawn == number])


class Branch(Settings):
    share: NonNegative
    do: Itinerary = Field(default_factory=list)


class EitherStep(Step):
    either: Annotated[list[Branch], Field(min_length=1)]

    on_cells: ClassVar = True

    def steps_within(self) -> list[Step]:
        inner = (step for branch in self.either for step in branch.do)
        return [self, *(within for step in inner for within in step.steps_within())]

    def stage(self, planner: Planner, then: Stage) -> Stage:
        shares, firsts = [branch.share for branch in self.either], []
        if not (total := sum(shares)):
            raise InputError("has no share above 0. Let them add up to 1.", "either")
        if not (abs(total - 1) < 0.015 or abs(total - 100) < 1.5):
            percent = ", ".join(f"{100 * share / total:.0f} %" for share in shares)
            planner.warn(
                f"the shares add up to {total:g}, so they are taken as {percent}. For those who "
                "do nothing here, add a branch with `do: []`."
            )
        for number, branch in enumerate(self.either):
            with under(*(key := ("either", number, "do"))):
                firsts.append(planner.at(*key).chain(branch.do, then))
        return planner.add(Either(planner.purpose, shares, firsts), then)


STEPS: list[type[Step]] = [GoStep, WaitStep, RideStep, EitherStep, StayStep, ServeStep, BoardStep]
