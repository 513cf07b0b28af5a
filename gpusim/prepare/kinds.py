"""The kinds of person in a group, each with its body and its itineraries."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

from gpusim.behaviour.planner import Body, Planner
from gpusim.behaviour.stage import Stage
from gpusim.core.arrays import Floats
from gpusim.core.quantities import Quantity, constant, widened
from gpusim.crowd.group import Kind
from gpusim.crowd.populations import TYPES, shares_of
from gpusim.crowd.state import Role
from gpusim.prepare.space import Space
from gpusim.scenario.people import GroupSettings


def kinds_of(
    space: Space,
    planner: Planner,
    group: GroupSettings,
    role: Role,
    radii: Floats | None,
    itinerary: Callable[[Planner], Stage],
) -> list[Kind]:
    """`radii` are those that a file lists. What the group itself gives goes before its types."""

    @cache
    def first_stage(body: Body) -> int:
        return itinerary(replace(planner, body=body)).number

    kinds = []
    for called, share in shares_of(group.population or {"adult": 1}).items():
        person = TYPES[called]
        usual = {key: Quantity(uniform=ends) for key, ends in person.uniform.items()}
        given = group.model_copy(update={k: q for k, q in usual.items() if not group.given(k)})
        quantities = space.body(given, role) | {"delay": group.delay or constant(0)}
        quantities |= {"notices": group.notices} if group.notices else {}
        stairs = person.stairs if group.stairs is None else group.stairs
        sizes = space.body_sizes(*widened(quantities["radius"].bounds("radius"), radii))
        sizes = sizes[-1:] if role == Role.STAFF else sizes  # they share the legs to the beds
        firsts = {radius: first_stage(Body(radius, sizes[-1], stairs)) for radius in sizes}
        stated = tuple(group.given("speed_up", "speed_down"))
        name = called if group.population else planner.group
        kinds.append(Kind(name, share, quantities, firsts, stairs, stated))
    return kinds
