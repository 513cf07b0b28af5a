"""What each person's surroundings do to it, in NumPy: the counterpart of steer.cu."""

import numpy as np

from gpusim.core.arrays import Floats, gather, unit
from gpusim.core.constants import NEVER
from gpusim.fields.directions import look_up, take_detour
from gpusim.stepping.ground import feel_ground
from gpusim.stepping.people import People
from gpusim.stepping.sheets import feel_slope
from gpusim.stepping.tables import StepTables, WalkingState
from gpusim.stepping.wall_force import WallForce, feel_steps, feel_walls, walk_out


def choose_heading(people: People, tables: StepTables, fields: Floats, time: np.float32) -> None:
    """The direction of the route; zero for those who have not set off."""
    routes, x, y = tables.routes, people.x, people.y
    ex, ey = unit(*look_up(tables.grid, fields, gather(routes.layer, people.route), x, y))
    if tables.detours is not None and tables.detour_grid:
        detour = routes.detour[people.route]
        layer = people.replica * (len(tables.detours) // len(tables.keys)) + np.maximum(detour, 0)
        new_x, new_y = take_detour(
            (ex, ey), look_up(tables.detour_grid, tables.detours, layer, x, y)
        )
        ex, ey = np.where(detour >= 0, new_x, ex), np.where(detour >= 0, new_y, ey)
    started = people.start <= time
    people.heading_x, people.heading_y = ex * started, ey * started


def look_around(people: People, tables: StepTables) -> None:
    """Finds each person's bin, and what it holds."""
    people.bin = tables.walls.bin_of(people.x, people.y)
    people.nearby = gather(tables.nearby, people.bin)


def reset_surroundings(people: People) -> None:
    """As on open, level ground."""
    zeros = np.zeros((5, len(people)), np.float32)
    people.push_x, people.push_y, people.drag_x, people.drag_y, people.grip = zeros
    people.clearance = np.full(len(people), NEVER, np.float32)
    people.pace, people.climb = np.ones(len(people), np.float32), np.zeros(len(people), np.int32)


def steer(
    people: People,
    tables: StepTables,
    state: WalkingState,
    fields: Floats,
    force: WallForce,
    drive_rate: float,
    step: int,
) -> None:
    """`fields` holds the static floor fields as one array."""
    time = tables.time(step)
    choose_heading(people, tables, fields, time)
    look_around(people, tables)
    reset_surroundings(people)
    if tables.ground:
        feel_ground(people, tables.grid, tables.ground, drive_rate, time)
    for paces in (state.party_pace, state.smoke_pace):
        if paces.size:
            people.pace *= paces.take(people.index)
    if tables.surfaces:
        feel_slope(people, tables.surfaces, state)
    feel_walls(people, tables, force, time)
    if tables.surfaces:
        feel_steps(people, tables, force)
    walk_out(people, tables, force)
