"""Runs the services: it moves their queues up, and calls the next to a server that is free."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gpusim.behaviour.scene import Scene
from gpusim.behaviour.stage import Look, Stage, Station, Walk
from gpusim.behaviour.stations.queues import WITHIN_REACH, Queue
from gpusim.core.arrays import Floats, Ints, round_up
from gpusim.crowd.state import Crowd
from gpusim.plan.stations import Service

_AT_HEAD, _FRONT = 1.5, 2  # m from the head, and places behind it, within which one is called
_PATIENCE = 10.0  # s for which the others wait for somebody who does not move up
_TOUCHING = 1.2  # m from somebody in a full queue, at which one has joined it
_RETHINKING = 5.0  # s between two choices among services, and what a change must gain


class Approach(Walk):
    """What the services need to know of the walk to one of them, whose options they are."""

    visits: list["Visit"]


@dataclass(frozen=True)
class Visit:
    """The stages that follow, at one service."""

    service: int
    closing_up: Stage  # has a place, and walks up to the last who waits
    queueing: Stage
    pressing: Walk  # queues without a place, since none is left
    called: Walk  # its options are the servers
    served: Stage

    @property
    def stages(self) -> list[Stage]:
        return [self.closing_up, self.queueing, self.pressing, self.called, self.served]


@dataclass
class ServiceState:
    # Flat, over replica and id
    option: Ints  # of its approach, or -1
    comes_at: Floats  # s: when it expects to be there; later, when it was last not lagging
    place: Ints  # in the queue, or its server
    done_at: Floats  # s
    # [replica, server of all services]
    customer: Ints  # or -1
    free_at: Floats  # s; infinite while somebody walks to it
    # [replica, service]
    walks: Ints  # to a server, that have ended
    walked: Floats  # s, their sum


def mean_time(service: Service) -> float:
    """Seconds that one person takes of a server, with a brisk walk to it."""
    metres = np.linalg.norm(service.servers - service.places[0], axis=1).mean()
    return service.settings.time.mean("service_time") + float(metres) / 1.3


class Services(Station):
    state: ServiceState

    def __init__(self, scene: Scene, crowd: Crowd, stages: Sequence[Stage]) -> None:
        super().__init__(scene, crowd, stages)
        self._services, size, rows = scene.plan.services, crowd.x.size, len(scene.keys)
        self._approaches = [stage for stage in stages if isinstance(stage, Approach)]
        self._visits = [visit for stage in self._approaches for visit in stage.visits]
        self._stages = [*self._approaches, *(s for visit in self._visits for s in visit.stages)]
        self._visit_of = {s.number: visit for visit in self._visits for s in visit.stages}
        self._options = {stage.number: stage.visits for stage in self._approaches}
        self._places = [service.places.tolist() for service in self._services]
        counts = [len(service.servers) for service in self._services]
        self._first_server = np.cumsum([0, *counts]).tolist()
        self._each = [mean_time(service) / len(service.servers) for service in self._services]
        self.state = ServiceState(
            option=np.full(size, -1, np.int16),
            comes_at=np.zeros(size),
            place=np.full(size, -1, np.int16),
            done_at=np.zeros(size),
            customer=np.full((rows, sum(counts)), -1),
            free_at=np.zeros((rows, sum(counts))),
            walks=np.zeros((rows, len(counts)), int),
            walked=np.zeros((rows, len(counts))),
        )

    def _visit(self, stage: int, person: int) -> Visit:
        return self._visit_of.get(stage) or self._options[stage][self.state.option[person]]

    def pick(self, look: Look, stage: Approach, who: Ints, metres: Floats) -> Ints:
        """The option of each at which it expects to be called first. A party takes one."""
        state, people = self.state, self.scene.roster.people
        arrival = np.maximum(look.began[who], look.time) + metres / look.crowd.speed.take(who)
        picked, before = arrival.argmin(axis=0), state.option[who]
        for row in np.unique(who // people).tolist() if stage.visits[1:] else ():
            columns = np.flatnonzero(who // people == row)
            state.option[who[columns]] = -1
            ahead, of_party = self._expected(look, row), dict[int, int]()
            for column in columns[arrival[:, columns].min(axis=0).argsort(kind="stable")].tolist():
                called = [
                    self._called_at(visit.service, time, ahead[visit.service], look.time)
                    - _RETHINKING * (option == before[column])
                    for option, (visit, time) in enumerate(
                        zip(stage.visits, arrival[:, column], strict=True)
                    )
                ]
                option = of_party.setdefault(self.scene.leader[who[column]], int(np.argmin(called)))
                picked[column] = option = option if called[option] < math.inf else picked[column]
                ahead[stage.visits[option].service].append(arrival[option, column])
        state.option[who], state.comes_at[who] = picked, arrival[picked, np.arange(len(who))]
        return picked

    def _expected(self, look: Look, row: int) -> list[list[float]]:
        """For each service, when all come to it who are there or on their way."""
        times, people = [list[float]() for _ in self._services], self.scene.roster.people
        who = look.on_foot_in(self._stages)
        who = who[(who // people == row) & (self.state.option[who] >= 0)]
        for person, stage in zip(who.tolist(), look.progress.stage[who].tolist(), strict=True):
            comes_at = self.state.comes_at[person] if stage in self._options else 0
            times[self._visit(stage, person).service].append(comes_at)
        return times

    def _called_at(self, service: int, comes_at: float, others: list[float], now: float) -> float:
        before = sum(time <= comes_at for time in others) + 1 - len(self._services[service].servers)
        return max(comes_at, now + before * self._each[service])

    def serve(self, look: Look, service: int, who: Ints, seconds: Floats) -> None:
        """They have come to their servers."""
        state, rows, came = (
            self.state,
            who // self.scene.roster.people,
            look.crowd.arrived.take(who),
        )
        state.done_at[who] = np.maximum(came, look.began[who]) + seconds
        state.free_at[rows, self._first_server[service] + state.place[who]] = state.done_at[who]
        np.add.at(state.walks[:, service], rows, 1)
        np.add.at(state.walked[:, service], rows, np.maximum(came - look.began[who], 0))
        look.stand_at(who, self._services[service].servers[state.place[who]])

    def next_step(self, step: int) -> float:
        return round_up(step, self.scene.clock.look_every)

    def act(self, look: Look) -> None:
        who = look.on_foot_in(self._stages)
        who = who[look.began[who] <= look.now + _PATIENCE]
        self._send_off(look, who)
        if not len(who := who[look.is_in(self._stages, who)]):
            return
        members: dict[tuple[int, int], list[int]] = {}
        self._bodies = dict(zip(who.tolist(), look.points(who).tolist(), strict=True))
        self._visiting = {
            person: self._visit(stage, person)
            for person, stage in zip(self._bodies, look.progress.stage[who].tolist(), strict=True)
        }
        for person, visit in self._visiting.items():
            row = person // self.scene.roster.people
            members.setdefault((row, visit.service), []).append(person)
        self._spots: dict[int, list[float]] = {}
        for (row, service), people in members.items():
            self._run_queue(look, row, service, people)
        if self._spots:
            look.stand_at(np.array(list(self._spots)), np.array(list(self._spots.values())))
        if look.step % (self.scene.clock.look_every * round(_RETHINKING / self.scene.look_period)):
            return
        if choosing := [stage for stage in self._approaches if stage.visits[1:]]:
            look.ask(who[look.is_in(choosing, who)])

    def _send_off(self, look: Look, who: Ints) -> None:
        """Those who are done before the next look. A server whose customer has gone is free."""
        state, stages = self.state, look.progress.stage[who]
        at_server = [s for visit in self._visits for s in (visit.called, visit.served)]
        is_there = look.is_in(at_server, state.customer) & np.isin(state.customer, who)
        if (has_gone := (state.customer >= 0) & ~is_there).any():
            state.customer[has_gone] = -1
            state.free_at[has_gone] = np.minimum(state.free_at[has_gone], look.time)
        is_done = state.done_at[who] <= look.now + self.scene.look_period
        for visit in self._visits:
            if len(done := who[is_done & (stages == visit.served.number)]):
                state.option[done], state.customer[np.isin(state.customer, done)] = -1, -1
                area = self._services[visit.service].surroundings
                look.finish(visit.served, done, state.done_at[done], area)

    def _run_queue(self, look: Look, row: int, service: int, people: list[int]) -> None:
        holders, coming, stage_of = {}, [], look.progress.stage
        for person in people:
            visit, stage = self._visiting[person], stage_of[person]
            if stage in (visit.queueing.number, visit.closing_up.number):
                holders[int(self.state.place[person])] = person
            elif stage == visit.pressing.number or (
                stage in self._options and look.began[person] <= look.now
            ):
                coming.append(person)
        queue = Queue(self._services[service], self._places[service], holders)
        self._call(look, row, service, queue)
        # In the overflow, a place that comes free goes to whoever has waited longest.
        in_line, began = self._services[service].in_line, look.began.item
        for place in sorted(holders, key=lambda at: (at >= in_line and 1 + began(holders[at]), at)):
            self._move_up(look, service, queue, place)
        if coming:
            self._admit(look, service, queue, coming)
        self._call(look, row, service, queue)

    def _is_queueing(self, look: Look, person: int) -> bool:
        return bool(look.progress.stage[person] == self._visiting[person].queueing.number)

    def _move_up(self, look: Look, service: int, queue: Queue, place: int) -> None:
        state, person = self.state, queue.holders[place]
        body, is_stuck = self._bodies[person], look.now > state.comes_at[person] + _PATIENCE
        state.place[person] = new = queue.move_up(place, body, regardless=is_stuck)
        self._spots[person] = spot = self._places[service][new]
        in_the_way = queue.in_the_way(new)
        if new != place or (new and in_the_way is not None):
            state.comes_at[person] = look.now
        if in_the_way is None or self._is_queueing(look, person):
            return
        if not new or any(self._is_queueing(look, other) for other in in_the_way):
            walk = math.dist(body, spot) / look.crowd.speed.item(person)
            look.begin(self._visiting[person].queueing, np.array([person]), look.time + walk)

    def _admit(self, look: Look, service: int, queue: Queue, coming: list[int]) -> None:
        of_plan, places = self._services[service], self._services[service].places
        bodies = np.array([self._bodies[person] for person in coming])
        # No place is within reach but those of the line, and those next to somebody.
        held = places[: max(of_plan.in_line, 2 * max(queue.holders, default=0)) + 24]
        away = np.hypot(*(bodies.T[:, :, None] - held.T[:, None]))
        near = np.flatnonzero(away.min(axis=1) <= WITHIN_REACH)
        left_over = set(range(len(coming)))
        for at in near[away[near, of_plan.in_line - 1].argsort(kind="stable")].tolist():
            person, visit = coming[at], self._visiting[coming[at]]
            in_reach = np.flatnonzero(away[at] <= WITHIN_REACH).tolist()
            place = queue.take_a_place(self.scene.plan, person, bodies[at], in_reach)
            if place is not None:
                is_pressing = look.progress.stage[person] == visit.pressing.number
                look.go_on_as(
                    visit.queueing if is_pressing else visit.closing_up, np.array([person])
                )
                self.state.comes_at[person] = look.now
                self._move_up(look, service, queue, place)
                left_over.remove(at)
        if left_over and max(queue.holders, default=-1) >= of_plan.in_line - 1:
            self._press(look, service, queue, [coming[at] for at in sorted(left_over)])

    def _press(self, look: Look, service: int, queue: Queue, coming: list[int]) -> None:
        """Those who meet the end of a queue and find no place there wait all the same."""
        first = self._services[service].in_line - 1
        last = [p for at, p in queue.holders.items() if at >= first and self._is_queueing(look, p)]
        is_new = np.isin(look.progress.stage[coming], list(self._options))
        last, new = [*last, *np.array(coming)[~is_new].tolist()], np.array(coming)[is_new]
        if last and len(new):
            ours, theirs = look.points(new), look.points(np.array(last))
            away = np.hypot(*(ours.T[:, :, None] - theirs.T[:, None]))
            if (meets := away.min(axis=1) <= _TOUCHING).any():
                met = theirs[away[meets].argmin(axis=1)]
                for person in new[meets][self.scene.plan.is_clear_walk(ours[meets], met)].tolist():
                    look.begin(self._visiting[person].pressing, np.array([person]), look.time)

    def _call(self, look: Look, row: int, service: int, queue: Queue) -> None:
        """At the look that is nearest in time."""
        state, half = self.state, self.scene.look_period / 2
        servers = slice(*self._first_server[service : service + 2])
        free_at, head = state.free_at[row, servers], self._places[service][0]
        while queue.holders and free_at.min() <= look.now + half:
            place = min(queue.holders)
            person, server = queue.holders[place], int(free_at.argmin())
            is_ready = math.dist(self._bodies[person], head) <= _AT_HEAD
            if not (
                place <= _FRONT
                and self._is_queueing(look, person)
                and look.began[person] <= look.now + half
                and (is_ready or look.now > state.comes_at[person] + _PATIENCE)
            ):
                return
            # Nobody has waited who finds a server free.
            time = max(free_at[server], look.began[person], look.time - 2 * half)
            del queue.holders[place]
            self._spots.pop(person, None)
            state.place[person], free_at[server] = server, np.inf
            state.customer[row, servers.start + server] = person
            look.begin(self._visiting[person].called, np.array([person]), time)
