"""What each person's surroundings do to it, in NumPy: the counterpart of kernels/steer.cu."""

from typing import NamedTuple

import numpy as np

from gpusim.core.arrays import Array, gather
from gpusim.crowd.state import NEVER, Status
from gpusim.fields.grid import Grid, offsets
from gpusim.fields.ground import FloodSettings, Ground, slope_factor
from gpusim.fields.walls import WALL
from gpusim.models.doors import JAMB_DEPTH, bars
from gpusim.models.give_way import INSISTING_HEED
from gpusim.models.world import People, WallForce, World, unit


class Offsets(NamedTuple):
    nx: Array  # from the segment's nearest point
    ny: Array
    distance: Array
    repels: Array  # that point is the nearest of its stretch of wall, and faces us


def offset_from(segments: Array, x: Array, y: Array) -> Offsets:
    ax, ay, bx, by, ux, uy, next_x, next_y, solid, from_jamb, _ = segments.T
    ax, ay, bx, by = x - ax, y - ay, x - bx, y - by
    past = bx * ux + by * uy >= 0
    beside = ~past & (ax * ux + ay * uy >= 0)
    side = ux * ay - uy * ax
    sign = np.where(side < 0, np.float32(-1), np.float32(1))
    dx, dy = np.where(past, bx, ax), np.where(past, by, ay)
    to_end = np.sqrt(np.maximum(dx * dx + dy * dy, 1e-12))
    at_corner = np.where(past, bx * next_x + by * next_y < 0, (from_jamb > 0) & (side > 0))
    return Offsets(
        np.where(beside, -uy * sign, dx / to_end),
        np.where(beside, ux * sign, dy / to_end),
        np.where(beside, side * sign, to_end),
        np.where(beside, (side >= 0) & (solid > 0), at_corner),
    )


def _in_nodes(grid: Grid, x: Array, y: Array) -> tuple[Array, Array]:
    return (x - grid.x0) * (1 / grid.spacing), (y - grid.y0) * (1 / grid.spacing)


def look_up(grid: Grid, layers: Array, layer: Array, x: Array, y: Array) -> tuple[Array, Array]:
    """The direction of a field. On a ridge, where the routes part, one side is taken."""
    u, v = _in_nodes(grid, x, y)
    u, v = np.clip(u, 0, grid.columns - 1), np.clip(v, 0, grid.rows - 1)
    column, row = np.minimum(np.floor(u), grid.columns - 2), np.minimum(np.floor(v), grid.rows - 2)
    right, up = u - column, v - row
    node = (layer.astype(np.intp) * grid.rows + row.astype(np.intp)) * grid.columns + column.astype(
        np.intp
    )
    vectors = layers.reshape(-1).view(np.complex64)  # one gather fetches both parts
    a, b, c, d = (gather(vectors[shift:], node) for shift in (0, 1, grid.columns, grid.columns + 1))
    below, above = a + (b - a) * right, c + (d - c) * right
    mean = below + (above - below) * up
    short = np.flatnonzero(np.abs(mean) < 0.5)
    nearest = vectors.take(node[short] + (right[short] >= 0.5) + (up[short] >= 0.5) * grid.columns)
    mean[short] = np.where(np.abs(mean[short]) < 0.5 * np.abs(nearest), nearest, mean[short])
    return mean.real, mean.imag


def take_detour(fixed: tuple[Array, Array], changing: tuple[Array, Array]) -> tuple[Array, Array]:
    """The fine static field refines the coarse changing one where they agree, else it yields."""
    ex, ey = unit(*changing)
    agreement = np.maximum(fixed[0] * ex + fixed[1] * ey, 0)
    share = np.where((changing[0] != 0) | (changing[1] != 0), agreement, 1) ** 2
    return unit(changing[0] + share * fixed[0], changing[1] + share * fixed[1])


def feel_wall(people: People, force: WallForce, who: Array, wall: Offsets) -> None:
    """Adds the push and the friction of a stretch of wall for each of `who`."""
    felt = wall.repels & (wall.distance < force.range)
    who, nx, ny, distance = who[felt], wall.nx[felt], wall.ny[felt], wall.distance[felt]
    radius, scale = people.radius[who], 1 if force.per_unit_mass else 1 / people.mass[who]
    strength = np.full(len(who), force.strength, np.float32)
    if force.full_repulsion_speed:
        strength *= np.minimum(people.speed[who] * people.pace[who] / force.full_repulsion_speed, 1)
    strength[people.stalled[who] > force.patience] *= INSISTING_HEED
    exponent = np.clip(
        (force.radius_share * radius - distance) / force.decay, -80, force.top_exponent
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


def feel_walls(people: People, world: World, force: WallForce, time: np.float32) -> None:
    close = np.flatnonzero((people.nearby & WALL > 0) & (people.status != Status.LEAVING))
    owner, segment = world.walls.near.expand(people.bin[close])
    who = close[owner]
    wall = offset_from(world.walls.segments[segment], people.x[who], people.y[who])
    stops, shut = bars(people, world, who, segment, wall.nx, wall.ny, time)
    np.minimum.at(people.clearance, who[stops], wall.distance[stops])
    feel_wall(people, force, who, wall._replace(repels=wall.repels | shut))


def walk_out(people: People, world: World, force: WallForce) -> None:
    """Whoever is leaving walks straight out between two jambs, whatever lies behind the exit."""
    if not len(who := np.flatnonzero(people.status == Status.LEAVING)):
        return
    door = world.doors.take(people.door[who])
    people.heading_x[who], people.heading_y[who] = door.nx, door.ny
    for x, y in ((door.ax, door.ay), (door.bx, door.by)):
        jamb = np.column_stack([x, y, x + JAMB_DEPTH * door.nx, y + JAMB_DEPTH * door.ny])
        dx, dy = offsets(jamb, people.x[who], people.y[who])
        distance = np.sqrt(np.maximum(dx * dx + dy * dy, 1e-12))
        feel_wall(people, force, who, Offsets(dx / distance, dy / distance, distance, who >= 0))


def water_push(
    flood: FloodSettings, people: People, depth: Array, slope: Array, drive_rate: float
) -> Array:
    """The shore (500 N) and the line of lethal depth (2000 N) repel uphill.

    The shore's push stays below the person's drive, or nobody at a walk could wade.
    """

    def repulsion(newtons: float, distance: Array) -> Array:
        return newtons / people.mass * np.exp(np.clip((people.radius - distance) / 0.08, -80, 0))

    shore = np.minimum(repulsion(500, -depth / slope), 0.8 * people.speed * drive_rate)
    return repulsion(2000, (flood.lethal_depth - depth) / slope) + shore * (depth < 0)


def feel_ground(
    people: People, grid: Grid, ground: Ground, drive_rate: float, time: np.float32
) -> None:
    u, v = _in_nodes(grid, people.x, people.y)
    column = np.clip(np.floor(u + 0.5), 0, grid.columns - 1)
    row = np.clip(np.floor(v + 0.5), 0, grid.rows - 1)
    height, gx, gy, zone = ground.map[row.astype(int), column.astype(int)].T
    factor, up_x, up_y, speed_up, speed_down = ground.zones[zone.astype(int)].T
    ex, ey = people.heading_x, people.heading_y
    on_stairs = np.minimum(
        np.where(ex * up_x + ey * up_y > 0, speed_up, speed_down) / people.speed, 1
    )
    on_slope = slope_factor(ex * gx + ey * gy) if ground.sloped else np.float32(1)
    inside = people.status != Status.LEAVING
    people.pace[inside] = (factor * np.where(speed_up > 0, on_stairs, on_slope))[inside]
    if flood := ground.flood:
        depth = flood.depth(height + (gx * (u - column) + gy * (v - row)) * grid.spacing, time)  # type: ignore[arg-type]
        people.pace[inside & (depth > 0)] *= flood.wading_factor
        drowned = inside & (depth > flood.lethal_depth)
        people.status[drowned], people.end[drowned] = Status.DROWNED, time
        slope = np.sqrt(gx * gx + gy * gy) + 1e-9
        push = water_push(flood, people, depth, slope, drive_rate) / slope * inside
        people.push_x += push * gx
        people.push_y += push * gy


def steer(
    people: People, world: World, fields: Array, force: WallForce, drive_rate: float, step: int
) -> None:
    """`fields` holds `world.fields` as one array."""
    time, routes = world.time(step), world.routes
    heading = unit(
        *look_up(world.grid, fields, gather(routes.layer, people.route), people.x, people.y)
    )
    if world.detours is not None and world.detour_grid:
        detour = routes.detour[people.route]
        layer = people.replica * (len(world.detours) // len(world.keys)) + np.maximum(detour, 0)
        changed = take_detour(
            heading, look_up(world.detour_grid, world.detours, layer, people.x, people.y)
        )
        heading = (
            np.where(detour >= 0, changed[0], heading[0]),
            np.where(detour >= 0, changed[1], heading[1]),
        )
    started = people.start <= time
    people.heading_x, people.heading_y = heading[0] * started, heading[1] * started
    people.bin = world.walls.bin_of(people.x, people.y)
    people.nearby = gather(world.nearby, people.bin)
    people.pace = np.ones(len(people), np.float32)
    people.clearance = np.full(len(people), NEVER)
    people.push_x, people.push_y, people.drag_x, people.drag_y, people.grip = np.zeros(
        (5, len(people)), np.float32
    )
    if world.ground:
        feel_ground(people, world.grid, world.ground, drive_rate, time)
    feel_walls(people, world, force, time)
    walk_out(people, world, force)
