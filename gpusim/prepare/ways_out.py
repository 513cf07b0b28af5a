"""Finds the floors and rooms from which no way leads out, whether or not anybody starts there."""

import numpy as np
from shapely import Geometry

from gpusim.crowd.state import Role
from gpusim.fields.routes import SQUEEZE, Routes, Target
from gpusim.plan.plan import Plan
from gpusim.prepare.space import Space
from gpusim.scenario.people import GroupSettings

_MOST_NAMED = 5


def leads_out(space: Space, routes: Routes, area: Geometry, share: float = 0.5) -> bool:
    """Whether a body of the usual size gets to an exit from more than that share of it."""
    radius = space.body(GroupSettings(), Role.WALKING)["radius"].bounds("radius")[1]
    nodes = space.grid.nodes_inside(area)

    def leads_to(target: Target) -> bool:
        field = space.distance_field(routes.way(target))
        return bool(len(nodes) and np.mean(field.flat[nodes] < SQUEEZE) > share)

    lobbies = (Target(goals, radius) for goals in routes.lobbies)
    return leads_to(routes.any_exit(radius)) or any(map(leads_to, lobbies))


def ways_out_warnings(plan: Plan, space: Space, routes: Routes) -> list[str]:
    warnings = []
    floors = {name: plan.floor_area(name) for name in plan.floor_keys if plan.sheets.joined}
    for kind, areas, share, remedy in (
        ("floors", floors, 0, "Lead a stair to it, or give it an exit."),
        ("rooms", {room.name: room.area for room in plan.rooms}, 0.5, "Give it a door."),
    ):
        if shut := [
            name for name, area in areas.items() if not leads_out(space, routes, area, share)
        ]:
            more = f" and {len(shut) - _MOST_NAMED} more" if len(shut) > _MOST_NAMED else ""
            warnings.append(
                f"{kind}: no way leads out of {', '.join(shut[:_MOST_NAMED])}{more}. {remedy}"
            )
    return warnings
