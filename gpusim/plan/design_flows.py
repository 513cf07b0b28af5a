"""The hydraulic model of the SFPE Handbook, and a plan that is held to its flows.

The figures are second-hand, from the tests of jupedsim-network.
"""

import math
from dataclasses import replace
from typing import TypeVar

from gpusim.plan.plan import Door, Exit, Plan, Stairway

LEVEL_SPEED = 1.40  # m/s: the constant k in speed = k (1 - CROWDING * density)
CROWDING = 0.266  # m² per person
THINNEST = 0.54  # people/m², below which speed rises no more
_BOUNDARY, _RAMP_BOUNDARY = 0.15, 0.2  # m on each side, which nobody uses
_LEAST_WIDTH = 0.1  # m, effective
# The Handbook's four stairs have k = 0.863 sqrt(tread / riser), within 1 %.
_STAIR_SPEED, _FASTEST_STAIR = 0.863, 1.23

_Gate = TypeVar("_Gate", Exit, Door)


def stair_speed(slope: float) -> float:
    """The constant k, along the incline."""
    return min(_STAIR_SPEED / math.sqrt(slope), _FASTEST_STAIR)


def design_flow(width: float, speed: float = LEVEL_SPEED, boundary: float = _BOUNDARY) -> float:
    """People/s through that clear width in metres."""
    return speed / (4 * CROWDING) * max(width - 2 * boundary, _LEAST_WIDTH)


def stairway_flow(plan: Plan, stairway: Stairway) -> float:
    if stairway.kind == "ramp":
        return design_flow(stairway.width, boundary=_RAMP_BOUNDARY)
    slope = max(plan.sheets.all[sheet].slope for sheet in stairway.sheets)
    return design_flow(stairway.width, stair_speed(slope))


def _held(gate: _Gate, flow: float) -> _Gate:
    is_lower = gate.max_flow is not None and gate.max_flow <= flow
    return gate if is_lower else replace(gate, max_flow=flow, by_design=True)


def hold_to_design_flows(plan: Plan, warnings: list[str]) -> None:
    if areas := [exit.name for exit in plan.exits if not exit.width and not exit.refuge]:
        warnings.append(
            f"run.flows: {', '.join(areas)} has no width, being an area, so no design flow holds "
            "there. Draw the doors before it."
        )
    plan.exits = [_held(e, design_flow(e.width)) if e.width else e for e in plan.exits]
    plan.doors = [_held(door, design_flow(door.width)) for door in plan.doors]
    plan.stairways = [
        replace(way, mouth=_held(way.mouth, stairway_flow(plan, way))) for way in plan.stairways
    ]
