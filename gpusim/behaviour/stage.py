"""The three things that behaviour is made of: stages, stations, and the look that they act in.

An itinerary is a chain of stages, which all who follow it share. Twice a second the host takes a
look: it reads who has reached a goal, begins their next stages, and lets the stations act. Between
looks the step walks people on by itself, so that nobody halts for the host.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, TypeVar

import numpy as np
from shapely import Geometry

from gpusim.behaviour.scene import Scene
from gpusim.behaviour.spots import Spots
from gpusim.core.arrays import Floats, Ints, Mask
from gpusim.core.constants import HOLD, NEVER, STEP_IN, Presence, StageKind
from gpusim.core.errors import Key
from gpusim.crowd.state import Crowd, Poses
from gpusim.fields.routes import Target
from gpusim.stepping.engine import Engine

_RESTING = 0.3  # m/s
_LEANING = 0.05  # m/s for each metre to a new spot


class Station:
    """Holds people or lets them in. A batch has one of each class that its stages name."""

    state: Any = None  # a dataclass with all that it remembers; checkpoints save its fields

    def __init__(self, scene: Scene, crowd: Crowd, stages: Sequence["Stage"]) -> None:
        """`stages` are those that name this class."""
        self.scene = scene

    def next_step(self, step: int) -> float:
        """The first step from `step` on before which it must act."""
        return math.inf

    def act(self, look: "Look") -> None:
        """Called at the steps that `next_step` names."""

    def after_choosing(self, look: "Look") -> None:
        """Called in the same look as `act`, once everybody has a goal."""

    def complete(self, crowd: Poses, replicas: slice) -> None:
        """Adds what the engine does not know to a copy of its state."""


class Stage:
    """One thing to do. It keeps nothing about people, and serves every batch."""

    kind: str | None = None  # in stages.csv, which leaves out a stage without one
    name = ""
    then: "Stage"
    group: str
    key: Key  # under the group's, of what asks for it
    number: int  # among all stages of the run
    stations: tuple[type[Station], ...] = ()
    stands: ClassVar[bool] = False  # whoever comes to it walking first finds a free spot
    in_place: ClassVar[bool] = False  # nobody ever comes to it walking
    stays: ClassVar[bool] = False  # it never ends

    def successors(self) -> list["Stage"]:
        return [self.then]

    def branches(self, scene: Scene, who: Ints) -> Iterator[tuple["Stage", Ints]]:
        """The stages that people really begin when they come to this one."""
        yield self, who

    @property
    def entry(self) -> int:
        """What the step does with those who come to it, until the next look."""
        return STEP_IN if self.stands else HOLD

    def begin(self, look: "Look", who: Ints) -> None:
        """`look.began` has each one's time, which may lie before or after the look."""
        raise NotImplementedError


class Option(NamedTuple):
    """One way in which a walk may end."""

    leg: int
    rank: float = 0.0  # see ranks.py
    goal: int = -1  # if it leads to only one
    diverts_to: Stage | None = None  # which those who take it begin instead


class Walk(Stage):
    """A stage whose goal the chooser picks."""

    options: Sequence[Option]
    doing = StageKind.GOING
    ends_in: Sequence[Geometry] = ()  # the areas in which people may finish it
    follow = 0.0  # the share who take the exit that most around them do
    leads_out = False
    in_alarm = False  # so that gates have fallen open
    tells_of_arrival = True  # False if a station ends it, or if people are out at its goal

    @property
    def entry(self) -> int:
        return self.options[0].leg

    def needs(self, legs: Sequence[tuple[Target, int]]) -> tuple[Target, ...]:
        """Whoever comes to it must be able to reach one of these."""
        return tuple(legs[option.leg][0] for option in self.options)

    def begin(self, look: "Look", who: Ints) -> None:
        look.ask(who)

    def legs(self, look: "Look", who: Ints) -> Ints:
        """[option, person]."""
        return np.array([option.leg for option in self.options])[:, None].repeat(len(who), axis=1)

    def weigh(self, look: "Look", who: Ints, metres: Floats) -> Floats:
        """The cost of each [option, person], from the way there. The least wins."""
        return metres

    def onward(self, scene: Scene, who: Ints) -> Iterator[tuple[int, Ints]]:
        """What the step does at the goal, for whom, where that is not the leg's own ending."""
        for branch, part in self.then.branches(scene, who) if self.tells_of_arrival else ():
            yield branch.entry, part

    def arrive(self, look: "Look", who: Ints) -> None:
        goals = look.crowd.goal.take(who)
        for goal in np.unique(goals).tolist():
            there = who[goals == goal]
            look.finish(self, there, look.crowd.arrived.take(there), look.scene.routes.goals[goal])

    def give_up(self, look: "Look", who: Ints) -> None:
        """They can reach none of its goals, so they also pass over what they would do there."""
        look.abandon(who)
        pending = list(self.then.branches(look.scene, who))
        while pending:
            stage, part = pending.pop()
            if stage.stays:
                look.crowd.stays.put(part, 0)
            if stage.stands:
                pending += stage.then.branches(look.scene, part)
            else:
                look.switch_to(stage, part)


def first_walks(*stages: Stage, past_staying: bool = True) -> list[Walk]:
    """Those with fixed options that people may begin from these stages on, before they move."""
    walks, seen, pending = [], set[Stage](), list(stages)
    while pending:
        if (stage := pending.pop(0)) in seen:
            continue
        seen.add(stage)
        if isinstance(stage, Walk) and stage.options:
            walks.append(stage)
        elif past_staying or not stage.stays:
            pending += stage.successors()
    return walks


@dataclass
class Progress:
    """Where everybody is in its itinerary. Arrays are flat, over replica and id."""

    stage: Ints  # its number
    began: Floats  # s
    standing: Floats  # [person, (x, y, until when)] of its spot; empty if nobody looks for one
    log: Floats  # [entry, (person, stage, start, 1 if it was given up)], in the order of beginning


_Station = TypeVar("_Station", bound=Station)


class Look:
    """The host's view of a batch. Of `crowd`, only those who were fetched in this look are true."""

    def __init__(
        self, scene: Scene, crowd: Crowd, stages: Sequence[Stage], others: Sequence[type[Station]]
    ) -> None:
        """`others` are the stations that no stage names."""
        self.scene, self.crowd, self.stages = scene, crowd, stages
        self.step = 0
        self.engine: Engine | None = None
        seeks_spots = any(stage.stands and not stage.in_place for stage in stages)
        seeks_spots |= bool(scene.plan.vehicles or scene.plan.counted_rooms)
        self.progress = Progress(
            np.full(crowd.x.size, -1, np.int32),
            np.zeros(crowd.x.size, np.float32),
            np.zeros((crowd.x.size if seeks_spots else 0, 3), np.float32),
            np.empty((0, 4), np.float32),
        )
        self.entries: list[Floats] = []  # of the log, since it was last joined
        self.asking: list[Ints] = []  # who waits for the chooser
        self._fetched, self._changed, self._has_begun = np.zeros((3, crowd.x.size), bool)
        self._columns = crowd.changeable()
        self._masks: dict[tuple[int, ...], Mask] = {}
        self._spots: dict[int, Spots] = {}
        self.recount()
        kinds = dict.fromkeys([*(kind for stage in stages for kind in stage.stations), *others])
        self.stations = {
            kind: kind(scene, crowd, [stage for stage in stages if kind in stage.stations])
            for kind in kinds
        }

    @property
    def time(self) -> float:
        """Rounded as in a step, so that whoever sets off at this time does so at once."""
        return float(np.float32(self.step) * np.float32(self.scene.clock.dt))

    @property
    def now(self) -> float:
        """A hair after the step's time, so that what is due at that time is due."""
        return (self.step + 1e-6) * self.scene.clock.dt

    @property
    def began(self) -> Floats:
        return self.progress.began

    def station(self, kind: type[_Station]) -> _Station:
        station = self.stations[kind]
        assert isinstance(station, kind)
        return station

    def open(self, engine: Engine, step: int) -> None:
        self.engine, self.step = engine, step
        self._fetched[:] = self._changed[:] = self._has_begun[:] = False

    def recount(self) -> None:
        """Those who have come in are all that `on_foot_in` has to look through."""
        has_come = np.isfinite(self.scene.history.entered)
        self._inside = np.flatnonzero(has_come | (self.crowd.presence != Presence.EXPECTED))

    def let_in(self, who: Ints) -> None:
        self._inside = np.concatenate([self._inside, who])

    def forget_crowd(self) -> None:
        del self.crowd, self._columns, self._inside

    def close(self) -> None:
        if self.engine and self._changed.any():
            self.engine.update(self.crowd, np.flatnonzero(self._changed))

    def fetch(self, who: Ints) -> None:
        """Before the first step there is no engine, and everybody is at hand."""
        if self.engine and len(who := np.unique(who[~self._fetched[who]])):
            self.engine.fetch(self.crowd, who)
            self._fetched[who] = True

    def change(self, who: Ints, **columns: Any) -> None:
        """Sets columns of people who have been fetched."""
        for name, values in columns.items():
            self._columns[name].put(who, values)
        self._changed[who] = True

    def by_stage(self, who: Ints) -> Iterator[tuple[Stage, Ints]]:
        numbers = self.progress.stage[who]
        for number in np.unique(numbers).tolist():
            yield self.stages[number], who[numbers == number]

    def is_in(self, stages: Sequence[Stage], who: Ints | slice = slice(None)) -> Mask:
        if (numbers := tuple(stage.number for stage in stages)) not in self._masks:
            self._masks[numbers] = np.isin(np.arange(len(self.stages)), numbers)
        return self._masks[numbers].take(self.progress.stage[who])

    def on_foot_in(self, stages: Sequence[Stage]) -> Ints:
        """Fetches those in these stages. Whoever is out, or has fallen, is not fetched again."""
        self._inside = self._inside[self.crowd.under_way_among(self._inside)]
        self.fetch(who := np.sort(self._inside[self.is_in(stages, self._inside)]))
        return who[self.crowd.presence.take(who) == Presence.ON_FOOT]

    def points(self, who: Ints) -> Floats:
        """[person, xy]."""
        return np.column_stack([self.crowd.x.take(who), self.crowd.y.take(who)])

    def stand_at(self, who: Ints, spots: Floats) -> None:
        """They walk straight there, even if it is only a step, and stand until they are sent on."""
        strayed = self.points(who) - spots
        vx, vy = self.crowd.vx.take(who), self.crowd.vy.take(who)
        # Whoever is on the way back to its spot goes on until it is there.
        rests = np.abs(vx) + np.abs(vy) < _RESTING
        rests &= strayed[:, 0] * vx + strayed[:, 1] * vy >= 0
        vx[rests], vy[rests] = -_LEANING * strayed[rests].T
        self.change(who, sets_off=NEVER, strayed_x=strayed[:, 0], strayed_y=strayed[:, 1])
        self.change(who, vx=vx, vy=vy)

    def places(self, who: Ints) -> Floats:
        """[person, xy]: where they are, or the spot on which they wait."""
        crowd = self.crowd
        waits = crowd.sets_off.take(who) > self.now
        x = crowd.x.take(who) - waits * crowd.strayed_x.take(who)
        return np.column_stack([x, crowd.y.take(who) - waits * crowd.strayed_y.take(who)])

    def begin(self, stage: Stage, who: Ints, times: Floats | float) -> None:
        self.began[who], self._has_begun[who] = times, True
        for branch, part in stage.branches(self.scene, who):
            if len(part):
                self.progress.stage[part] = branch.number
                if branch.kind:
                    self._note(part, given_up=False)
                branch.begin(self, part)

    def switch_to(self, stage: Stage, who: Ints) -> None:
        """From now on, or in place of a stage that they have only just begun or yet to begin."""
        began = self.began[who]
        self.begin(stage, who, np.where(self._has_begun[who], began, np.maximum(began, self.time)))

    def go_on_as(self, stage: Stage, who: Ints) -> None:
        """It takes the place of their stage, which lasts on in the log."""
        self.progress.stage[who] = stage.number

    def finish(self, stage: Stage, who: Ints, times: Floats | float, area: Geometry) -> None:
        """They have come to that area, and go on to the next stage."""
        self.began[who] = times
        for branch, part in stage.then.branches(self.scene, who):
            if branch.stands:
                self.find_spots(part[self.crowd.under_way_among(part)], area)
            self.begin(branch, part, self.began[part])

    def abandon(self, who: Ints) -> None:
        self._note(who, given_up=True)

    def _note(self, who: Ints, *, given_up: bool) -> None:
        columns = who, self.progress.stage[who], self.began[who], np.full(len(who), given_up)
        self.entries.append(np.stack(columns, axis=1, dtype=np.float32))

    def ask(self, who: Ints) -> None:
        """The chooser picks their goals before the look ends."""
        self.asking.append(who)

    def hold_spots(self, who: Ints, until: Floats | float) -> None:
        """Keeps others from choosing where these people stand."""
        if (standing := self.progress.standing).size:
            standing[who, :2], standing[who, 2] = self.places(who), until

    def find_spots(self, who: Ints, area: Geometry, near: Floats | None = None) -> None:
        """`near` is [person, xy]. Without it, they go some way into the area."""
        scene, people = self.scene, self.scene.roster.people
        if id(area) not in self._spots:
            self._spots[id(area)] = Spots(scene.plan, area)
        for row in np.unique(who // people).tolist():
            members = who[who // people == row]
            standing = self.progress.standing[row * people :][:people]
            points = self.points(members)
            spots = self._spots[id(area)].choose(
                points,
                scene.fractions("spot", members) if near is None else near[who // people == row],
                scene.leader[members],
                standing[standing[:, 2] > self.now, :2],
            )
            strayed_x, strayed_y = (points - spots).T
            self.change(members, sets_off=NEVER, strayed_x=strayed_x, strayed_y=strayed_y)
