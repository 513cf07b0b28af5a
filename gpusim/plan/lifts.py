"""Finds each lift's lobbies on the floors that it serves."""

from shapely import Geometry

from gpusim.core.errors import InputError, under
from gpusim.plan import shapes
from gpusim.plan.floors import floors_meant
from gpusim.plan.formats.vector import polygons
from gpusim.plan.plan import Lift, Plan
from gpusim.plan.settings import LiftSettings

_LEAST_LOBBY = 0.5  # m across
_BEFORE_SHAFT = 1.5  # m


def _lobby(plan: Plan, floor: str, area: Geometry, key: str, warnings: list[str]) -> Geometry:
    for reach in (0, _BEFORE_SHAFT):
        near = plan.on(floor, area.buffer(reach)).intersection(plan.floor_area(floor))
        parts = [p for p in polygons(near) if not shapes.shrunk(p, _LEAST_LOBBY / 2).is_empty]
        if not parts:
            continue
        note = f"lifts.{key}.area is no floor, so the floor within {reach:g} m of it is the lobby."
        warnings += [note] * bool(reach and note not in warnings)
        return max(parts, key=lambda part: part.area)
    raise InputError(
        f"is not on the floor {floor}. Draw the lobby, where people wait, or leave that floor out "
        "of `floors`.",
        "area",
    )


def lift_of(plan: Plan, key: str, given: LiftSettings, warnings: list[str]) -> Lift:
    served = floors_meant(given.floors or list(plan.floor_keys), plan.floor_keys)
    with_exits = dict.fromkeys(exit.floor for exit in plan.exits if not exit.refuge)
    with under("to"):
        ends = floors_meant([given.to], plan.floor_keys) if given.to else list(with_exits)
        if len(ends) != 1:
            raise InputError(
                f"must name the one floor that it brings people to, such as {(ends or served)[0]}."
            )
    if served == ends:
        raise InputError(f"has only {ends[0]}. Add the floors that it fetches from.", "floors")
    with under("area"):
        area = shapes.union(given.area)
    z = {floor: plan.sheets.all[plan.sheets.floors[floor]].z[0] for floor in served + ends}
    lobbies = {floor: _lobby(plan, floor, area, key, warnings) for floor in z}
    return Lift(key, given, ends[0], lobbies, {floor: z[floor] - z[ends[0]] for floor in z})
