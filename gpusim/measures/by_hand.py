"""The SFPE Handbook's hand calculation, for the routes that people took in the simulation.

Everybody walks its route at the Handbook's speed. Each opening, stair and exit then passes those
who used it at its design flow, and the one that finishes last governs.
"""

from dataclasses import dataclass

import numpy as np

from gpusim.measures.loads import ways_through
from gpusim.measures.outcome import Outcome
from gpusim.plan.design_flows import CROWDING, LEVEL_SPEED, THINNEST

_SPEED = LEVEL_SPEED * (1 - CROWDING * THINNEST)  # m/s
_REPLICAS = 10


@dataclass(frozen=True)
class ByHand:
    time: float  # s
    governs: str | None = None  # the exit, door or stair; None if a delay and a walk do
    people: int | None = None  # who pass it
    flow: float | None = None  # people/s


def _has_a_day(outcome: Outcome) -> bool:
    """Then the openings do not simply pass those who leave, one after another."""
    run, plan = outcome.prepared, outcome.prepared.plan
    has_business = any(
        group.itinerary or group.destination or group.comes_over_time or group.notices
        for group in run.groups.values()
    )
    is_timed = any(gate.pauses for gate in plan.gates) or bool(plan.counted_rooms)
    return is_timed or bool(
        plan.services or plan.vehicles or (run.schedule.alarms and has_business)
    )


def by_hand(outcome: Outcome) -> ByHand | None:
    """The mean over the first replicas that emptied; None without one, and for automata."""
    crowd, spent = outcome.crowd, outcome.spent
    rows = np.flatnonzero(
        np.isfinite(outcome.cleared).all(axis=1) & np.isfinite(outcome.left).any(axis=1)
    )[:_REPLICAS]
    if not (spent and len(rows)) or outcome.prepared.settings.rescue or _has_a_day(outcome):
        return None
    parts = {name: values[rows] for name, values in spent.parts.items()}
    free = (
        outcome.history.entered[rows]
        + parts["delay"]
        + parts["walking"] * crowd.speed[rows] / _SPEED
    )
    free += np.where(parts["riding"] > 0, parts["riding"] + parts["queueing"], 0)  # as simulated
    free[outcome.is_excused[rows]] = 0
    times = free.max(axis=1)
    governing: tuple[str, int, float] | tuple[()] = ()
    longest = times.mean()
    for way in ways_through(outcome, rows):
        gate, flow, used = way.gate, way.flow, way.used
        latest_first = -np.sort(
            -np.where(used, np.maximum(free, gate.opens_at or 0), -np.inf), axis=1
        )
        last_through = (latest_first + np.arange(free.shape[1]) / flow).max(axis=1)
        times = np.maximum(times, last_through)
        if last_through.mean() > longest + 0.5:
            longest = last_through.mean()
            governing = way.name, round(used.sum() / len(rows)), round(flow, 2)
    return ByHand(round(float(times.mean()), 1), *governing)
