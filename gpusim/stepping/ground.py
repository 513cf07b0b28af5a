"""Zones, slopes and water, in NumPy: the counterpart of ground.cuh."""

import numpy as np

from gpusim.core.arrays import Floats, Ints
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
from gpusim.stepping.steps import take_steps
from gpusim.stepping.tables import StepTables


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
    """The terrain's height at each place, and its gradient at the nearest node."""
    assert ground.terrain is not None
    u, v = in_nodes(grid, x, y)
    column = np.clip(np.floor(u + 0.5), 0, grid.columns - 1)
    row = np.clip(np.floor(v + 0.5), 0, grid.rows - 1)
    height, gx, gy, _ = ground.terrain[row.astype(int), column.astype(int)].T
    return height + (gx * (u - column) + gy * (v - row)) * grid.spacing, gx, gy


def zone_under(grid: Grid, ground: Ground, x: Floats, y: Floats) -> Floats:
    """A row of struct Zone for each place."""
    return ground.zones[ground.zone_at[grid.nearest(x, y)]]


def stop_at_steps(people: People, tables: StepTables, who: Ints, dx: Floats, dy: Floats) -> None:
    """No crowd sweeps a wheelchair onto the steps of a zone, or into a row of seats."""
    assert tables.ground
    who = who[tables.routes.stairs[people.route[who]] == 0]
    x, y = people.x[who], people.y[who]
    before = zone_under(tables.grid, tables.ground, x, y)[:, 1]
    after = zone_under(tables.grid, tables.ground, x + dx[who], y + dy[who])[:, 1]
    dx[who[after > before]] = dy[who[after > before]] = 0


def feel_ground(
    people: People, grid: Grid, ground: Ground, drive_rate: float, time: np.float32
) -> None:
    inside = people.presence == Presence.ON_FOOT
    if ground.zone_at.size:
        who = np.flatnonzero(inside)
        zone = zone_under(grid, ground, people.x[who], people.y[who])
        people.pace[who], pitch = zone[:, 0], zone[:, 4]
        if (on_steps := pitch > 0).any():
            take_steps(people, who[on_steps], zone[on_steps, 2:], pitch[on_steps])
    if ground.terrain is None:
        return
    height, gx, gy = underfoot(grid, ground, people.x, people.y)
    on_slope = slope_factor(people.heading_x * gx + people.heading_y * gy)
    people.pace *= np.where(inside & (people.climb == 0), on_slope, np.float32(1))
    if flood := ground.flood:
        depth = flood.depth(height, float(time))
        people.pace[inside & (depth > 0)] *= flood.wading_factor
        people.fall(people.index[inside & (depth > flood.lethal_depth)], Condition.DROWNED, time)
        slope = np.sqrt(gx * gx + gy * gy) + 1e-9
        push = water_push(flood, people, depth, slope, drive_rate) / slope * inside
        people.push_x += push * gx
        people.push_y += push * gy
