"""Warns before the run of demand that a service or a vehicle cannot keep up with."""

from collections.abc import Iterator, Sequence

import numpy as np

from gpusim.behaviour.itinerary import EitherStep
from gpusim.behaviour.planner import Step
from gpusim.behaviour.schedule import Schedule
from gpusim.behaviour.stages.board import BoardStep
from gpusim.behaviour.stages.serve import ServeStep
from gpusim.behaviour.stations.services import mean_time
from gpusim.core.arrays import Floats
from gpusim.crowd.roster import Roster
from gpusim.plan.plan import Plan
from gpusim.scenario.people import GroupSettings

_WINDOW = 900.0  # s over which demand is averaged, so that one train's load is no overload
_FEWEST = 5  # people too many

# Each needs any of these names, for that share of the people who are due at those times.
_Needs = list[tuple[frozenset[str], float, Floats]]


def _shares(steps: Sequence[Step], share: float = 1.0) -> Iterator[tuple[Step, float]]:
    for step in steps:
        yield step, share
        if not isinstance(step, EitherStep):
            continue
        total = sum(branch.share for branch in step.either)
        for branch in step.either:
            yield from _shares(branch.do, share * branch.share / total)


def _too_many(needs: _Needs, names: frozenset[str], flow: float) -> str | None:
    """In words, for the busiest window."""
    ours = [(np.full(len(due), share), due) for some, share, due in needs if some <= names]
    if not ours or len(times := np.concatenate([due for _, due in ours])) < 2:
        return None
    order = times.argsort()
    times, come = times[order], np.concatenate([shares for shares, _ in ours])[order].cumsum()
    if not (window := min(_WINDOW, np.ptp(times))):
        return None
    people = come[np.searchsorted(times, times + window, "right") - 1] - come
    if people.max() < flow * window + _FEWEST:
        return None
    return (
        f"{60 * people.max() / window:.3g} people a minute come from "
        f"{times[people.argmax()]:.0f} s on, and it takes about {60 * flow:.3g}. So its queue "
        "grows for as long as they do."
    )


def overload_warnings(
    plan: Plan, schedule: Schedule, groups: dict[str, GroupSettings], roster: Roster
) -> Iterator[str]:
    serving: _Needs = []
    boarding: _Needs = []
    for part in (part for part in roster.groups if part.due is not None):
        assert part.due is not None
        group, due = groups[part.name], part.due[part.due < schedule.alarm]
        boarding.append((frozenset([group.destination or ""]), 1.0, due))
        for step, share in _shares(group.itinerary or ()):
            if isinstance(step, ServeStep):
                serving.append((frozenset(step.serve), share, due))
            elif isinstance(step, BoardStep):
                boarding.append((frozenset([step.board]), share, due))
    flows = {service.name: len(service.servers) / mean_time(service) for service in plan.services}
    for names in dict.fromkeys(names for names, *_ in serving):
        if words := _too_many(serving, names, sum(flows[name] for name in names)):
            yield f"services.{' with '.join(sorted(names))} cannot keep up: {words}"
    for vehicle, calls in zip(plan.vehicles, schedule.calls, strict=True):
        keys, lanes = vehicle.settings, sum(map(len, vehicle.lanes))
        most = lanes * keys.dwell / keys.boarding_time
        most = most if keys.capacity is None else min(most, keys.capacity)
        if len(calls) > 1 and (
            words := _too_many(boarding, frozenset([vehicle.name]), most / np.diff(calls).min())
        ):
            yield f"vehicles.{vehicle.name} cannot keep up: {words}"
