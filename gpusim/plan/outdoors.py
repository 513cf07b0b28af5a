"""Tells the floor around a drawn building from the floor within, and exits from inner doors."""

import shapely
from shapely import Geometry

from gpusim.plan.doorways import crack_of
from gpusim.plan.formats.vector import polygons
from gpusim.plan.plan import Drawing
from gpusim.plan.shapes import merge

_NEAR = 1e-3  # m
_LEAST_SIDE = 1.0  # m² of floor beside an exit


def _sealed(exit: Geometry, drawing: Drawing) -> Geometry:
    """Joined to the jambs that it just misses."""
    walls = polygons(exit.buffer(crack_of(drawing.pixel)).difference(drawing.walkable))
    parts = [exit, *(shapely.shortest_line(exit, wall) for wall in walls)]
    return merge(shapely.buffer(parts, _NEAR, cap_style="square", join_style="mitre"))


def settle_outdoors(drawing: Drawing, frame: Geometry, key: str) -> None:
    """Floor that no wall parts from the drawing's `frame` is outdoors, if exits lead onto it."""
    exits = [_sealed(exit, drawing) for exit in drawing.exits]
    parts = [
        part
        for part in polygons(drawing.walkable.difference(merge(exits)))
        if part.area > _LEAST_SIDE or part.dwithin(frame, _NEAR)
    ]
    is_open = [part.intersection(frame.buffer(_NEAR)).area > 10 * _NEAR**2 for part in parts]
    tree = shapely.STRtree(parts)
    sides = [tree.query(exit, "dwithin", _NEAR).tolist() for exit in exits]
    onto = {n for side in sides if not all(is_open[n] for n in side) for n in side if is_open[n]}
    unused = {n for n in range(len(parts)) if is_open[n]} - {n for side in sides for n in side}
    drawing.outdoors = merge(parts[n] for n in onto | unused)
    if (area := merge(parts[n] for n in onto).area) > _LEAST_SIDE:
        drawing.warnings.append(
            f"{key}: {area:,.0f} m² between the outer walls and the edge of the drawing are taken "
            "as outdoors. Nobody starts there, unless a group's `area` says so."
        )
