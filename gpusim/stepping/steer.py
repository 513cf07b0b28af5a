"""What each person's surroundings do to it, in NumPy: the counterpart of steer.cu."""

import numpy as np

from gpusim.core.arrays import Floats, gather, unit
from gpusim.core.constants import NEVER, ON_THE_SPOT, STANDING_SLACK
from gpusim.fields.directions import look_up, take_detour
from gpusim.fields.ground import FloodSettings
from gpusim.stepping.feature import Feature, Period, Raster, Sizes, Structs, Threads, Turn
from gpusim.stepping.features.exposure import ExposureState
from gpusim.stepping.features.parties import PartyState
from gpusim.stepping.features.sheets import feel_slope
from gpusim.stepping.ground import feel_ground
from gpusim.stepping.model import ContinuousModel
from gpusim.stepping.people import People
from gpusim.stepping.steps import GaitState
from gpusim.stepping.tables import StepTables
from gpusim.stepping.wall_force import feel_barred_stairs, feel_walls, walk_out


def choose_heading(people: People, tables: StepTables, fields: Floats, time: np.float32) -> None:
    """The direction of the route. Those who wait have none, unless it is back to their spot."""
    routes, x, y = tables.routes, people.x, people.y
    people.stream = gather(routes.layer, people.route)
    ex, ey = unit(*look_up(tables.grid, fields, people.stream, x, y))
    if tables.detours is not None and tables.detour_grid:
        detour = routes.detour[people.route]
        layer = people.replica * (len(tables.detours) // len(tables.keys)) + np.maximum(detour, 0)
        new_x, new_y = take_detour(
            (ex, ey), look_up(tables.detour_grid, tables.detours, layer, x, y)
        )
        ex, ey = np.where(detour >= 0, new_x, ex), np.where(detour >= 0, new_y, ey)
    if len(waiting := np.flatnonzero(people.sets_off > time)):
        back_x, back_y = -people.strayed_x[waiting], -people.strayed_y[waiting]
        returns = back_x * people.vx[waiting] + back_y * people.vy[waiting] > 0
        slack = np.where(returns, np.float32(ON_THE_SPOT), np.float32(STANDING_SLACK))
        astray = back_x * back_x + back_y * back_y > slack * slack
        ex[waiting], ey[waiting] = unit(back_x * astray, back_y * astray)
    people.heading_x, people.heading_y = ex, ey


def look_around(people: People, tables: StepTables) -> None:
    """Finds each person's bin, and what it holds."""
    people.bin = tables.walls.bin_of(people.x, people.y)
    people.nearby = gather(tables.nearby, people.bin)


def reset_surroundings(people: People) -> None:
    """As on open, level ground."""
    zeros = np.zeros((5, len(people)), np.float32)
    people.push_x, people.push_y, people.drag_x, people.drag_y, people.grip = zeros
    people.clearance = np.full(len(people), NEVER, np.float32)
    people.pace, people.spacing = np.ones((2, len(people)), np.float32)
    people.climb = np.zeros(len(people), np.int32)


def steer(turn: Turn) -> None:
    people, tables, time, force = turn.people, turn.tables, turn.time, turn.model.wall_force
    choose_heading(people, tables, turn.fields, time)
    look_around(people, tables)
    reset_surroundings(people)
    if tables.ground:
        feel_ground(people, tables.grid, tables.ground, turn.model.drive_rate, time)
    for paces in (turn.state(PartyState).party_pace, turn.state(ExposureState).smoke_pace):
        if paces.size:
            people.pace *= paces.take(people.index)
    if tables.surfaces:
        feel_slope(people, tables.surfaces)
    feel_walls(people, tables, force, time)
    if tables.surfaces:
        feel_barred_stairs(people, tables, force, time)
    walk_out(people, tables, force)


def _structs(tables: StepTables, model: ContinuousModel, sizes: Sizes) -> Structs:
    walls, ground = tables.walls, tables.ground
    return {
        "Walls": {
            "segments": walls.segments,
            "nearby": tables.nearby,
            "near": vars(walls.near),
            "screens": vars(walls.screens),
            "goals": vars(tables.goals.near),
            "x0": walls.grid.extent[0],
            "y0": walls.grid.extent[2],
            "bins_per_metre": 1 / walls.grid.spacing,
            "columns": walls.grid.columns,
            "rows": walls.grid.rows,
        },
        "WallForce": vars(model.wall_force),
        "Ground": None
        if ground is None
        else {
            **dict(ground.flood or FloodSettings()),
            "terrain": None if ground.terrain is None else Raster(tables.grid, [ground.terrain]),
            "zone_at": ground.zone_at,
            "zones": ground.zones,
            "zoned": ground.zone_at.size > 0,
            "bars_wheels": ground.bars_wheels,
            "sloped": ground.terrain is not None,
            "flooded": ground.flood is not None,
            "drive_rate": model.drive_rate,
        },
        "Gaits": {},
        "Paces": {"in_parties": tables.distances.size > 0, "in_smoke": tables.fire is not None},
    }


FEATURE = Feature(
    file="steer.cu",
    period=Period.STEP,
    stage=steer,
    kernels={"steer": Threads.LANES},
    structs=_structs,
    state=GaitState,
)
