"""Zones, slopes and water, in NumPy: the counterpart of ground.cuh."""

import numpy as np

from gpusim.core.arrays import Floats
from gpusim.core.constants import (
    DEEP_WATER_FORCE,
    SHORE_FORCE,
    SHORE_SHARE,
    SMALLEST_EXPONENT,
    WATER_DECAY,
    Condition,
    Presence,
)
from gpusim.fields.directions import in_nodes
from gpusim.fields.grid import Grid
from gpusim.fields.ground import FloodSettings, Ground, slope_factor
from gpusim.stepping.people import People


def water_push(
    flood: FloodSettings, people: People, depth: Floats, slope: Floats, drive_rate: float
) -> Floats:
    """The shore and the line of lethal depth repel uphill.

    The shore's push stays below the person's drive, or nobody at a walk could wade.
    """

    def repulsion(newtons: float, distance: Floats) -> Floats:
        return (
            newtons
            / people.mass
            * np.exp(np.clip((people.radius - distance) / WATER_DECAY, SMALLEST_EXPONENT, 0))
        )

    shore = np.minimum(
        repulsion(SHORE_FORCE, -depth / slope), SHORE_SHARE * people.speed * drive_rate
    )
    return repulsion(DEEP_WATER_FORCE, (flood.lethal_depth - depth) / slope) + shore * (depth < 0)


def underfoot(grid: Grid, ground: Ground, x: Floats, y: Floats) -> tuple[Floats, ...]:
    """The height at each place, and at its nearest node the gradient and the zone's number."""
    u, v = in_nodes(grid, x, y)
    column = np.clip(np.floor(u + 0.5), 0, grid.columns - 1)
    row = np.clip(np.floor(v + 0.5), 0, grid.rows - 1)
    height, gx, gy, zone = ground.map[row.astype(int), column.astype(int)].T
    return height + (gx * (u - column) + gy * (v - row)) * grid.spacing, gx, gy, zone


def feel_ground(
    people: People, grid: Grid, ground: Ground, drive_rate: float, time: np.float32
) -> None:
    height, gx, gy, zone = underfoot(grid, ground, people.x, people.y)
    factor, up_x, up_y, speed_up, speed_down = ground.zones[zone.astype(int)].T
    ex, ey = people.heading_x, people.heading_y
    on_stairs = np.minimum(
        np.where(ex * up_x + ey * up_y > 0, speed_up, speed_down) / people.speed, 1
    )
    on_slope = slope_factor(ex * gx + ey * gy) if ground.sloped else np.float32(1)
    inside = people.presence == Presence.ON_FOOT
    people.pace[inside] = (factor * np.where(speed_up > 0, on_stairs, on_slope))[inside]
    if flood := ground.flood:
        depth = flood.depth(height, float(time))
        people.pace[inside & (depth > 0)] *= flood.wading_factor
        people.fall(people.index[inside & (depth > flood.lethal_depth)], Condition.DROWNED, time)
        slope = np.sqrt(gx * gx + gy * gy) + 1e-9
        push = water_push(flood, people, depth, slope, drive_rate) / slope * inside
        people.push_x += push * gx
        people.push_y += push * gy
