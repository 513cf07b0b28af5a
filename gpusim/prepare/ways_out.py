"""Finds the floors and rooms from which no way leads out, whether or not anybody starts there."""

from typing import TYPE_CHECKING

import numpy as np
from shapely import Geometry

from gpusim.crowd.settings import GroupSettings
from gpusim.crowd.state import Role
from gpusim.fields.routes import SQUEEZE, Target

if TYPE_CHECKING:
    from gpusim.prepare.run import PreparedRun

_MOST_NAMED = 5


def leads_out(run: "PreparedRun", area: Geometry, share: float = 0.5) -> bool:
    """Whether a body of the usual size gets to an exit from more than that share of it."""
    radius = run.space.body(GroupSettings(), Role.WALKING)["radius"].bounds("radius")[1]
    nodes = run.space.grid.nodes_inside(area)

    def leads_to(target: Target) -> bool:
        field = run.space.distance_field(run.routes.way(target))
        return bool(len(nodes) and np.mean(field.flat[nodes] < SQUEEZE) > share)

    lobbies = (Target(goals, radius) for goals in run.routes.lobbies)
    return leads_to(run.routes.any_exit(radius)) or any(map(leads_to, lobbies))


def ways_out_warnings(run: "PreparedRun") -> list[str]:
    plan, warnings = run.plan, []
    floors = {name: plan.floor_area(name) for name in plan.floor_keys if plan.sheets.joined}
    for kind, areas, share, remedy in (
        ("floors", floors, 0, "Lead a stair to it, or give it an exit."),
        ("rooms", {room.name: room.area for room in plan.rooms}, 0.5, "Give it a door."),
    ):
        if shut := [name for name, area in areas.items() if not leads_out(run, area, share)]:
            more = f" and {len(shut) - _MOST_NAMED} more" * (len(shut) > _MOST_NAMED)
            warnings.append(
                f"{kind}: no way leads out of {', '.join(shut[:_MOST_NAMED])}{more}. {remedy}"
            )
    return warnings
