"""The process that takes the looks: it moves everybody through its itinerary."""

import math
from collections.abc import Sequence
from dataclasses import make_dataclass
from typing import TypeVar

import numpy as np

from gpusim.behaviour.chooser import Chooser
from gpusim.behaviour.scene import Scene
from gpusim.behaviour.stage import Look, Stage, Station, Walk
from gpusim.behaviour.stations.counted_rooms import CountedRooms
from gpusim.behaviour.stations.platforms import Platforms
from gpusim.core.arrays import Floats, Ints, Mask, round_up
from gpusim.core.constants import News
from gpusim.crowd.state import Crowd, Poses
from gpusim.processes.process import Process
from gpusim.stepping.engine import Engine

_LOOKS_FOR_THE_LOST = 4  # looks between two for people whose way is cut off

_Station = TypeVar("_Station", bound=Station)


def _stations_of_the_plan(scene: Scene) -> list[type[Station]]:
    needs = {
        CountedRooms: scene.plan.counted_rooms,
        Platforms: scene.plan.platforms and scene.schedule.alarm < math.inf,
    }
    return [kind for kind, is_needed in needs.items() if is_needed]


class Director(Process):
    def __init__(self, scene: Scene, crowd: Crowd, stages: Sequence[Stage], firsts: Ints) -> None:
        """Begins the stages numbered `firsts`, one for each person, and so changes `crowd`."""
        self._scene, clock = scene, scene.clock
        self._look = look = Look(scene, crowd, stages, _stations_of_the_plan(scene))
        self._chooser = Chooser(look)
        self._walks = [stage for stage in stages if isinstance(stage, Walk)]
        self._changes = {
            round_up(clock.first_step_at(time), clock.sort_every)
            for time in scene.routes.change_times
        } - {0}
        has_choice = any(len(walk.options) != 1 or not walk.leads_out for walk in self._walks)
        self._changes = self._changes if has_choice else set()
        self._periods = {
            news: period
            for news, period, is_needed in (
                (
                    News.ARRIVED,
                    clock.look_every,
                    any(walk.tells_of_arrival for walk in self._walks),
                ),
                (
                    News.LOST,
                    _LOOKS_FOR_THE_LOST * clock.look_every,
                    has_choice and scene.routes.may_cut_off,
                ),
            )
            if is_needed
        }
        self._begin(firsts)
        parts = {"progress": look.progress, "chooser": self._chooser.state} | {
            kind.__name__: station.state for kind, station in look.stations.items()
        }
        self.state = make_dataclass("BehaviourState", list(parts))(**parts)
        self.fetch()
        if not (self._changes or self._periods or look.stations):
            look.forget_crowd()  # it never looks again, and a million people's copy is large

    def _begin(self, firsts: Ints) -> None:
        look = self._look
        look.progress.stage[:] = firsts
        starting = list(look.by_stage(np.arange(len(firsts))))
        pending = list(starting) if any(stage.stays for stage in look.stages) else []
        while pending:  # each one's branches are drawn already, so it is known who will stay
            stage, who = pending.pop()
            for branch, part in stage.branches(self._scene, who):
                if branch.stays:
                    look.change(part, stays=1)
                elif branch.successors():
                    pending.append((branch.then, part))
        for stage, who in starting:
            look.begin(stage, who, 0)
        self._chooser.decide()

    def next_step(self, step: int) -> float:
        return min(
            [
                *(round_up(max(step, 1), period) for period in self._periods.values()),
                *(change for change in self._changes if change >= step),
                *(station.next_step(step) for station in self._look.stations.values()),
            ],
            default=math.inf,
        )

    def act(self, engine: Engine, step: int) -> None:
        look, is_change = self._look, step in self._changes
        look.open(engine, step)
        wanted = News(sum(news for news, period in self._periods.items() if step % period == 0))
        if wanted or is_change:
            self._read_news(engine.newsworthy(wanted | News.ARRIVED), wanted | News.ARRIVED)
        if is_change:
            look.fetch(walking := np.flatnonzero(look.is_in(self._walks)))
            self._chooser.reconsider(walking)
        self._chooser.decide()
        for station in look.stations.values():
            if station.next_step(step) == step:
                station.act(look)
                self._chooser.decide()
                station.after_choosing(look)
        look.close()

    def _read_news(self, who: Ints, wanted: News) -> None:
        look = self._look
        look.fetch(who)
        news = look.crowd.news.take(who)
        look.change(who, news=news & ~wanted.value)
        has_arrived = news & News.ARRIVED > 0
        for stage, part in list(look.by_stage(who[has_arrived])):
            assert isinstance(stage, Walk)
            stage.arrive(look, part)
        if len(lost := who[~has_arrived]):
            self._chooser.reconsider(self._chooser.cut_off(lost))

    def settle(self, engine: Engine, step: int) -> None:
        """Takes note of those who reached a goal, and left or fell before the next look."""
        if News.ARRIVED in self._periods:
            self._look.open(engine, step)
            self._look.fetch(who := engine.newsworthy(News.ARRIVED))
            self._read_news(who[~self._look.crowd.under_way_among(who)], News.ARRIVED)
            self._look.asking = []
            self._look.close()

    def fetch(self) -> None:
        progress, entries = self._look.progress, self._look.entries
        progress.log = np.concatenate([progress.log, *entries])
        entries.clear()

    def restore(self, engine: Engine, step: int) -> None:
        self._look.entries.clear()
        if self._look.stations:
            self._look.recount()

    def complete(self, crowd: Poses, replicas: slice) -> None:
        for station in self._look.stations.values():
            station.complete(crowd, replicas)

    def station(self, kind: type[_Station]) -> _Station | None:
        return self._look.station(kind) if kind in self._look.stations else None

    def is_in(self, stages: Sequence[Stage]) -> Mask:
        return self._look.is_in(stages)

    @property
    def stages(self) -> Sequence[Stage]:
        return self._look.stages

    @property
    def log(self) -> Floats:
        """As in `Progress`."""
        self.fetch()
        return self._look.progress.log

    @property
    def spots(self) -> Floats:
        """[person, xy]: where those who stay do so."""
        return self._look.progress.standing[:, :2]
