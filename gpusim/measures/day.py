"""The figures of an ordinary day: waits at services, vehicles and gates, and journey times."""

from functools import cached_property

import numpy as np

from gpusim.behaviour.stations.alarm import Alarm
from gpusim.behaviour.stations.counted_rooms import CountedRooms
from gpusim.behaviour.stations.entrances import Entrances
from gpusim.behaviour.stations.services import Services
from gpusim.behaviour.stations.vehicles import Vehicles
from gpusim.core.arrays import Floats, Ints, Mask
from gpusim.measures.ending import Ending, Fate
from gpusim.measures.figures import (
    EntryFigures,
    GateFigures,
    JourneyFigures,
    PassageFigures,
    Seconds,
    ServiceFigures,
    VehicleFigures,
    number,
)
from gpusim.measures.stage_times import StageTimes
from gpusim.prepare.demand import journey_name


def _mean(values: Floats) -> Seconds:
    return number(values.mean(), 3) if len(values) else None


def _p95(values: Floats) -> Seconds:
    return number(float(np.quantile(values, 0.95)), 3) if len(values) else None


def _most_at_once(starts: Floats, ends: Floats) -> int:
    ended = np.searchsorted(np.sort(ends), np.sort(starts), "right")
    return int((np.arange(1, len(starts) + 1) - ended).max(initial=0))


class Day:
    def __init__(self, ending: Ending, times: StageTimes) -> None:
        self._ending, self._times, self._plan = ending, times, ending.prepared.plan
        self._entrances = ending.director.station(Entrances)

    @cached_property
    def _ends(self) -> Floats:
        times = self._times
        return np.maximum(np.fmin(times.end, self._ending.ends.take(times.person)), times.start)

    def _rows(self, row: int, kind: str, name: str) -> Ints:
        """Of the stage times of one replica."""
        ending, people = self._ending, self._ending.fate.shape[1]
        stages = [s.number for s in ending.director.stages if (s.kind, s.name) == (kind, name)]
        first, stop = np.searchsorted(self._times.person, [row * people, (row + 1) * people])
        return first + np.flatnonzero(np.isin(self._times.stage[first:stop], stages))

    def services(self, row: int) -> dict[str, ServiceFigures] | None:
        if not (station := self._ending.director.station(Services)):
            return None
        figures, starts, ends = {}, self._times.start, self._ends
        for at, service in enumerate(self._plan.services):
            queues, turns = (self._rows(row, kind, service.name) for kind in ("queue", "serve"))
            at_once = turns[~np.isin(turns - 1, queues)]  # these have no row for a wait
            waits = np.r_[ends[queues] - starts[queues], np.zeros(len(at_once))]
            waits += self._held_before(np.r_[queues, at_once])
            busy = ends[turns] - starts[turns]
            both = np.r_[queues, turns]
            span = ends[both].max() - starts[both].min() if len(both) else np.nan
            is_done = np.isfinite(self._times.end[turns]) & ~self._times.given_up[turns]
            is_done &= ~(self._responded.take(self._times.person[turns]) <= ends[turns] + 1e-3)
            walks = station.state.walks[row, at] or np.nan
            figures[service.name] = ServiceFigures(
                served=int(is_done.sum()),
                mean_wait=_mean(waits),
                p95_wait=_p95(waits),
                longest_queue=_most_at_once(starts[queues], ends[queues]),
                utilisation=number(busy.sum() / len(service.servers) / (span or np.nan)),
                mean_queue=number(waits.sum() / (span or np.nan)),
                mean_service=_mean(busy[is_done]),
                mean_walk=number(station.state.walked[row, at] / walks, 3),
            )
        return figures

    def _held_before(self, rows: Ints) -> Floats | float:
        """A full room moves a service's queue out before its door, so that wait counts too."""
        if not (rooms := self._ending.director.station(CountedRooms)):
            return 0.0
        person = self._times.person[rows]
        return rooms.state.held_then[person] * (
            rooms.state.held_in[person] == self._times.stage[rows - 1]
        )

    def vehicles(self, row: int) -> dict[str, VehicleFigures] | None:
        ending, station, figures = self._ending, self._ending.director.station(Vehicles), {}
        for at, vehicle in enumerate(self._plan.vehicles):
            is_aboard = ending.crowd.goal[row] == len(self._plan.exits) + at
            waits = self._rows(row, "board", vehicle.name)
            figures[vehicle.name] = VehicleFigures(
                boarded=int((is_aboard & (ending.fate[row] == Fate.EVACUATED)).sum()),
                alighted=int(np.isfinite(ending.history.entered[row, self.riders_of(at)]).sum()),
                left_behind=int(station.state.left_behind[row, at]) if station else 0,
                most_aboard=int(station.state.most_aboard[row, at]) if station else 0,
                mean_wait=_mean(self._ends[waits] - self._times.start[waits]),
            )
        return figures or None

    def riders_of(self, vehicle: int) -> Mask:
        """By id: who is to step off it."""
        groups = self._ending.prepared.roster.groups
        steps_off = [bool(g.alighting and g.alighting.vehicle == vehicle) for g in groups]
        return np.repeat(steps_off, [group.count for group in groups])

    def gates(self, doors: dict[str, PassageFigures]) -> GateFigures | None:
        if not (gates := [doors[door.name] for door in self._plan.doors if door.service_time]):
            return None
        # Their queue may reach back through an opening before them.
        waiting = sum(max(gate.waiting or 0, gate.holds_up or 0) for gate in gates)
        people = sum(gate.people for gate in gates)
        return GateFigures(people, round(waiting / people, 3) if people else None)

    @cached_property
    def _responded(self) -> Floats:
        """[replica, id]: when an alarm ended each one's business; else NaN."""
        alarm, shape = self._ending.director.station(Alarm), self._ending.fate.shape
        if alarm and self._ending.prepared.schedule.alarms:
            return alarm.state.responded.reshape(shape)
        return np.broadcast_to(np.nan, shape)

    @cached_property
    def due(self) -> Floats | None:
        """[replica, id]: when each came to its entrance, or its vehicle did."""
        if not self._entrances:
            return None
        due = np.array(self._entrances.due)
        for group in self._ending.prepared.roster.groups:
            if group.alighting:
                due[:, group.ids] = group.alighting.arrived
        return due

    def _entry_waits(self, row: int) -> Floats:
        """By id. Whoever never got in has waited until the alarm or the end."""
        assert self.due is not None
        ending, due = self._ending, self.due[row]
        is_absent = ending.fate[row] == Fate.ABSENT
        until = np.where(is_absent, ending.prepared.schedule.alarm, ending.ends[row])
        came = np.isfinite(entered := ending.history.entered[row])
        waits = np.where(came, entered, until) - due
        return np.where(came | (waits > 0), np.maximum(waits, 0), np.nan)

    def entry(self, row: int) -> EntryFigures | None:
        if not self._entrances:
            return None
        waits = (waits := self._entry_waits(row))[np.isfinite(waits)]
        return EntryFigures(_mean(waits), number(waits.max(), 3) if len(waits) else None)

    def journeys(self, row: int) -> dict[str, JourneyFigures] | None:
        if self.due is None:
            return None
        ending, groups, figures = self._ending, self._ending.prepared.roster.groups, {}
        seconds, waits = ending.left[row] - self.due[row], self._entry_waits(row)
        is_whole = np.isfinite(seconds) & np.isnan(self._responded[row])
        names = list(dict.fromkeys(group.origin for group in groups))
        origins = np.repeat([names.index(g.origin) for g in groups], [g.count for g in groups])
        pairs = origins * len(self._plan.destinations) + ending.crowd.goal[row]
        for pair in np.unique(pairs[is_whole]).tolist():
            origin, destination = divmod(pair, len(self._plan.destinations))
            who = is_whole & (pairs == pair)
            figures[journey_name(names[origin], self._plan.destinations[destination])] = (
                JourneyFigures(
                    int(who.sum()),
                    _mean(seconds[who]) or 0.0,
                    _p95(seconds[who]) or 0.0,
                    _mean(waits[who]) or 0.0,
                )
            )
        return figures
