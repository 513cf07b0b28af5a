"""The hydraulic model of the SFPE Handbook, and a plan that is held to its flows.

The figures are second-hand, from the tests of jupedsim-network.
"""

import math
from dataclasses import replace

import shapely

from gpusim.plan.plan import AnyGate, Door, Exit, Plan, Stairway

LEVEL_SPEED = 1.40  # m/s: the constant k in speed = k (1 - CROWDING * density)
CROWDING = 0.266  # m² per person
THINNEST = 0.54  # people/m², below which speed rises no more
_BOUNDARY, _RAMP_BOUNDARY = 0.15, 0.2  # m on each side, which nobody uses
_LEAST_WIDTH = 0.1  # m, effective
# The Handbook's four stairs have k = 0.863 sqrt(tread / riser), within 1 %.
_STAIR_SPEED, _FASTEST_STAIR = 0.863, 1.23


def design_flow(width: float, pitch: float = 0, boundary: float = _BOUNDARY) -> float:
    """People/s through that clear width in metres, on steps of that pitch."""
    speed = min(_STAIR_SPEED / math.sqrt(pitch), _FASTEST_STAIR) if pitch else LEVEL_SPEED
    return speed / (4 * CROWDING) * max(width - 2 * boundary, _LEAST_WIDTH)


def opening_flows(exit: Exit) -> list[float]:
    """Each of its openings loses its own boundary layers. An area has none."""
    return [
        design_flow(shapely.LineString(line).length, exit.pitch) for line in exit.doorway.counted
    ]


def stairway_flow(stairway: Stairway) -> float:
    if stairway.kind == "ramp" and not stairway.stand:
        return design_flow(stairway.width, boundary=_RAMP_BOUNDARY)
    return design_flow(stairway.width, stairway.mouth.pitch)


def gate_flows(plan: Plan) -> list[float]:
    """For each of `plan.gates`, whatever limit it has been given."""
    return [
        *(sum(opening_flows(exit)) or math.inf for exit in plan.exits),
        *(design_flow(door.width, door.pitch) for door in plan.doors),
        *map(stairway_flow, plan.stairways),
    ]


def _held(gate: AnyGate, flow: float) -> AnyGate:
    if isinstance(gate, Door) and gate.open_flow and gate.max_flow:  # routes must know of its queue
        return replace(gate, max_flow=min(gate.max_flow, flow), open_flow=min(gate.open_flow, flow))
    is_lower = (gate.max_flow or math.inf) <= flow
    return gate if is_lower else replace(gate, max_flow=flow, by_design=True)


def _held_apart(exit: Exit, warnings: list[str]) -> Exit:
    """An exit has one count of whom it lets pass, or one for each opening, but not both."""
    flows = opening_flows(exit)
    if not flows[1:] or (exit.max_flow or 0) <= min(flows):
        return exit
    if exit.capacity is not None:
        warnings.append(
            f"run.flows: the refuge {exit.name} is held to the summed flow of its openings, so one "
            "of them can pass too many. List each under `doors`."
        )
        return exit
    assert exit.max_flow
    if not exit.by_design:
        warnings.append(
            f"exits.{exit.key}.max_flow is shared among its openings by their design flows."
        )
    widths = (shapely.LineString(line).length for line in exit.doorway.openings)
    share = exit.max_flow / sum(flows)
    return replace(
        exit, opening_flows=tuple(share * design_flow(width, exit.pitch) for width in widths)
    )


def hold_to_design_flows(plan: Plan, warnings: list[str]) -> None:
    if areas := [exit.name for exit in plan.exits if not exit.width and not exit.refuge]:
        warnings.append(
            f"run.flows: {', '.join(areas)} has no width, being an area, so only the openings "
            "on the way to it are held."
        )
    flows = iter(gate_flows(plan))
    plan.exits = [_held_apart(_held(exit, next(flows)), warnings) for exit in plan.exits]
    plan.doors = [_held(door, next(flows)) for door in plan.doors]
    plan.stairways = [replace(way, mouth=_held(way.mouth, next(flows))) for way in plan.stairways]
