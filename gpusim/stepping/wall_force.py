"""The push of walls, shut doors and jambs, in NumPy: the counterpart of wall_force.cuh."""

from dataclasses import dataclass, replace

import numpy as np

from gpusim.core.arrays import Ints, expand_ranges
from gpusim.core.constants import (
    INSISTING_HEED,
    JAMB_DEPTH,
    LARGEST_EXPONENT,
    NEVER,
    SEAM_DEPTH,
    SMALLEST_EXPONENT,
    Nearby,
    Presence,
)
from gpusim.fields.grid import offsets
from gpusim.fields.walls import Offsets, offset_from
from gpusim.stepping.doors import bars
from gpusim.stepping.people import People
from gpusim.stepping.tables import StepTables


@dataclass(frozen=True)
class WallForce:
    """The struct of this name in wall_force.cuh."""

    strength: float
    decay: float
    range: float
    stiffness: float = 0.0
    friction: float = 0.0
    radius_share: float = 1.0
    top_exponent: float = LARGEST_EXPONENT
    full_repulsion_speed: float = 0.0
    patience: float = NEVER
    per_unit_mass: bool = True


def feel_wall(people: People, force: WallForce, who: Ints, wall: Offsets) -> None:
    """Adds the push and the friction of a stretch of wall for each of `who`."""
    felt = wall.repels & (wall.distance < force.range)
    who, nx, ny, distance = who[felt], wall.nx[felt], wall.ny[felt], wall.distance[felt]
    radius, scale = people.radius[who], 1 if force.per_unit_mass else 1 / people.mass[who]
    strength = np.full(len(who), force.strength, np.float32)
    if force.full_repulsion_speed:
        strength *= np.minimum(people.speed[who] * people.pace[who] / force.full_repulsion_speed, 1)
    strength[people.stalled[who] > force.patience] *= INSISTING_HEED
    exponent = np.clip(
        (force.radius_share * radius - distance) / force.decay,
        SMALLEST_EXPONENT,
        force.top_exponent,
    )
    overlap = np.maximum(radius - distance, 0)
    push = (strength * np.exp(exponent) + force.stiffness * overlap) * scale
    rate = force.friction * overlap * scale
    drag = rate * (people.vy[who] * nx - people.vx[who] * ny)
    for total, terms in (
        (people.push_x, push * nx),
        (people.push_y, push * ny),
        (people.drag_x, drag * ny),
        (people.drag_y, -drag * nx),
        (people.grip, rate),
    ):
        np.add.at(total, who, terms)


def feel_walls(people: People, tables: StepTables, force: WallForce, time: np.float32) -> None:
    close = np.flatnonzero(
        (people.nearby & Nearby.WALL.value > 0) & (people.presence != Presence.LEAVING)
    )
    owner, segment = tables.walls.near.expand(people.bin[close])
    who = close[owner]
    wall = offset_from(tables.walls.segments[segment], people.x[who], people.y[who])
    stops, shut = bars(people, tables, who, segment, wall.nx, wall.ny, time)
    np.minimum.at(people.clearance, who[stops], wall.distance[stops])
    feel_wall(people, force, who, wall._replace(repels=wall.repels | shut))


def feel_barred_stairs(
    people: People, tables: StepTables, force: WallForce, time: np.float32
) -> None:
    """The first step of a stair repels like a wall whoever may not take it, without friction."""
    surfaces, takes_stairs = tables.surfaces, tables.routes.stairs[people.route] > 0
    assert surfaces
    may_be_barred = ~takes_stairs | (time >= surfaces.first_closing)
    who = np.flatnonzero(may_be_barred & (people.presence != Presence.LEAVING))
    first, sheet = surfaces.first_seam, people.sheet[who]
    owner, seam = expand_ranges(first[sheet], first[sheet + 1] - first[sheet])
    who, seams = who[owner], surfaces.seams[seam]
    dx, dy = offsets(seams[:, :4], people.x[who], people.y[who])
    distance = np.sqrt(np.maximum(dx * dx + dy * dy, 1e-12))
    is_past = (seams[:, 2] - seams[:, 0]) * dy - (seams[:, 3] - seams[:, 1]) * dx < 0
    scale = np.where(is_past & (distance < 2 * SEAM_DEPTH), -1, 1) / distance
    barred = surfaces.is_barred(seams, takes_stairs[who], time)
    step = Offsets(dx * scale, dy * scale, distance, barred)
    feel_wall(people, replace(force, friction=0), who, step)


def walk_out(people: People, tables: StepTables, force: WallForce) -> None:
    """Whoever is leaving walks straight out between two jambs, whatever lies behind the exit."""
    if not len(who := np.flatnonzero(people.presence == Presence.LEAVING)):
        return
    door = tables.doors.take(people.door[who])
    people.heading_x[who], people.heading_y[who] = door.nx, door.ny
    for x, y in ((door.ax, door.ay), (door.bx, door.by)):
        jamb = np.column_stack([x, y, x + JAMB_DEPTH * door.nx, y + JAMB_DEPTH * door.ny])
        dx, dy = offsets(jamb, people.x[who], people.y[who])
        distance = np.sqrt(np.maximum(dx * dx + dy * dy, 1e-12))
        feel_wall(people, force, who, Offsets(dx / distance, dy / distance, distance, who >= 0))
