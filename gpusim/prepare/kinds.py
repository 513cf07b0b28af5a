"""The kinds of person in a group, each with its body and its routes."""

from typing import TYPE_CHECKING

import shapely
from shapely import Geometry

from gpusim.core.arrays import Floats
from gpusim.core.constants import LEAVE
from gpusim.core.errors import InputError, under
from gpusim.crowd.group import Kind
from gpusim.crowd.populations import TYPES, shares_of
from gpusim.crowd.quantities import Quantity, constant, widened
from gpusim.crowd.settings import GroupSettings
from gpusim.crowd.state import Role
from gpusim.fields.routes import Target
from gpusim.plan import shapes
from gpusim.plan.floors import floors_meant
from gpusim.plan.plan import Plan
from gpusim.plan.shapes import Shape
from gpusim.prepare.choices import exits_named, options_of
from gpusim.prepare.reach import Need

if TYPE_CHECKING:
    from gpusim.prepare.run import PreparedRun

_LEAST_WAYPOINT = 1.2  # m across; a smaller one is passed within arm's reach
FAMILIAR_DETOUR = Quantity(uniform=(0, 60))  # m; an assumption, not a measurement


def _waypoint(plan: Plan, floor: str, shape: Shape) -> Geometry:
    own = plan.floor_area(floor)
    area = shapes.only_areas(plan.on(floor, shape.geometry()).intersection(own))
    if area.is_empty:
        raise InputError("is not on the floor. Move it.")
    short = _LEAST_WAYPOINT - 2 * shapely.minimum_bounding_radius(area)
    if short <= 0:
        return area
    parts = shapely.get_parts(area.buffer(short / 2, quad_segs=4).intersection(own))
    return shapes.merge(parts[shapely.intersects(parts, area)])  # not behind a wall


def _goals(run: "PreparedRun", group: GroupSettings) -> list[tuple[int, ...]]:
    """Of each leg, from the last to the first."""
    plan = run.plan
    outer = tuple(number for number, exit in enumerate(plan.exits) if not exit.refuge)
    if not (outer or group.exit):
        raise InputError("has only refuges to go to. Add an exit, or name them under `exit`.")
    goals = [exits_named(run, group.exit, "exit") if group.exit else outer]
    if not set(exits_named(run, group.familiar or [], "familiar")) <= set(goals[0]):
        raise InputError("names an exit that they may not use. Add it to `exit`.", "familiar")
    for index, shape in reversed(list(enumerate(group.via or []))):
        with under("via", index):
            floors = floors_meant(shape.floor, plan.floor_keys)
            goals.append(
                tuple(run.routes.add_goal(_waypoint(plan, floor, shape)) for floor in floors)
            )
    return goals


def kinds_of(
    run: "PreparedRun", name: str, group: GroupSettings, role: Role, radii: Floats | None
) -> dict[Kind, Need]:
    """`radii` are those that a file lists. What the group itself gives goes before its types."""
    if group.lifts and not run.plan.lifts:
        raise InputError("there are none. Add `lifts` to the scenario, or remove this.", "lifts")
    goals, kinds = _goals(run, group), {}
    for called, share in shares_of(group.population or {"adult": 1}).items():
        own = TYPES[called]
        usual = {key: Quantity(uniform=ends) for key, ends in own.uniform.items()}
        given = group.model_copy(update={k: q for k, q in usual.items() if not group.given(k)})
        body = run.space.body(given, role) | {"delay": group.delay or constant(0)}
        if group.familiar:
            body["familiar_detour"] = group.familiar_detour or FAMILIAR_DETOUR
        stairs, routes = own.stairs if group.stairs is None else group.stairs, {}
        for radius in run.space.body_sizes(*widened(body["radius"].bounds("radius"), radii)):
            targets, routes[radius] = [Target(goal, radius, stairs) for goal in goals], LEAVE
            for target in targets:
                routes[radius] = run.routes.add_leg(target, routes[radius])
        along_incline = own.along_incline and not group.given("speed_up", "speed_down")
        kind = Kind(called if group.population else name, share, body, routes, along_incline)
        run.options[kind] = options = options_of(run, group, targets[0])
        others = [leg for leg in (*options.lifts, options.refuge) if leg is not None]
        kinds[kind] = Need(kind.name, tuple(targets), tuple(run.routes.legs[n][0] for n in others))
    return kinds
