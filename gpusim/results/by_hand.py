"""The SFPE Handbook's hand calculation, for the routes that people took in the simulation.

Everybody walks its route at the Handbook's speed. Each door, stair and exit then passes those who
used it at its design flow, and the one that finishes last governs.
"""

from typing import Any

import numpy as np

from gpusim.core.arrays import Mask
from gpusim.core.constants import Status
from gpusim.plan.design_flows import CROWDING, LEVEL_SPEED, THINNEST, design_flow, stairway_flow
from gpusim.plan.plan import Door, Exit
from gpusim.results.outcome import Outcome

_SPEED = LEVEL_SPEED * (1 - CROWDING * THINNEST)  # m/s
_REPLICAS = 10


def by_hand(outcome: Outcome) -> dict[str, Any] | None:
    """The mean over the first replicas that emptied; None without one, and for automata."""
    plan, crowd, spent = outcome.prepared.plan, outcome.crowd, outcome.spent
    rows = np.flatnonzero((crowd.status == Status.EVACUATED).all(axis=1))[:_REPLICAS]
    if not (spent and len(rows)) or outcome.prepared.settings.rescue:
        return None
    parts = {name: values[rows] for name, values in spent.parts.items()}
    free = (
        outcome.history.entered[rows]
        + parts["delay"]
        + parts["walking"] * crowd.speed[rows] / _SPEED
    )
    free += np.where(parts["riding"] > 0, parts["riding"] + parts["queueing"], 0)  # as simulated
    passed = iter(crowd.crossed[len(plan.lines) :, rows] >= 0)
    gates: list[tuple[Exit | Door, float, Mask]] = [
        *(
            (exit, design_flow(exit.width or np.inf), crowd.goal[rows] == n)
            for n, exit in enumerate(plan.exits)
        ),
        *((door, design_flow(door.width), next(passed)) for door in plan.doors),
        *((way.mouth, stairway_flow(plan, way), next(passed)) for way in plan.stairways),
    ]
    times, governing = free.max(axis=1), dict[str, Any].fromkeys(("governs", "people", "flow"))
    longest = times.mean()
    for gate, flow, used in gates:
        flow = min(flow, gate.max_flow or np.inf)
        latest_first = -np.sort(
            -np.where(used, np.maximum(free, gate.opens_at or 0), -np.inf), axis=1
        )
        own = (latest_first + np.arange(free.shape[1]) / flow).max(axis=1)
        times = np.maximum(times, own)
        if own.mean() > longest + 0.5:
            longest = own.mean()
            governing = {
                "governs": gate.name,
                "people": round(used.sum() / len(rows)),
                "flow": round(flow, 2),
            }
    return {"time": round(float(times.mean()), 1)} | governing
