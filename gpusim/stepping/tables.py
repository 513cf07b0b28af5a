"""What a step in continuous space reads, but for the people."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from gpusim.core.arrays import Floats, Ints
from gpusim.core.constants import Nearby
from gpusim.crowd.state import ModelState
from gpusim.fields.doors import Doors
from gpusim.fields.grid import Grid
from gpusim.fields.ground import Ground
from gpusim.fields.routes import RouteTable
from gpusim.fields.surfaces import Lines, Surfaces
from gpusim.fields.walls import Goals, Walls, nearby
from gpusim.fire.air import Fire

_LOOK = 0.5  # s


def look_every(dt: float, sort_every: int) -> int:
    """Steps between two looks at what changes slowly: queueing, parties and a fire."""
    return sort_every * max(1, round(_LOOK / (dt * sort_every)))


@dataclass
class StepTables:
    """For one batch of replicas. A kernel gets these as its structs."""

    dt: float
    keys: Ints  # [replica, 2]
    bounds: tuple[float, float, float, float]
    sort_every: int  # steps for which a list of neighbours stays complete
    reach: float  # m: the model's range, and what two people close in between sorts
    walls: Walls
    goals: Goals
    intervals: Floats  # per exit, then per inner door: s between two people, or 0
    doors: Doors
    lines: Lines
    grid: Grid
    fields: list[Floats]  # [layer][row, column, xy]
    routes: RouteTable
    ground: Ground | None
    surfaces: Surfaces | None  # of a building
    height_reach: float  # m: as `reach`, in height
    room_at: Ints  # per node of the grid, or -1; empty without rooms
    distances: Floats  # [layer, node]: m to the goal, or -1; empty without parties
    fire: Fire | None
    detour_grid: Grid | None = None
    detours: Floats | None = None  # [replica * changing fields, row, column, xy]

    @cached_property
    def nearby(self) -> Ints:
        flags = nearby(self.walls, self.goals, self.lines.near)
        if self.surfaces:
            flags[self.surfaces.near_seams] |= Nearby.SEAM.value
        return flags

    @property
    def look_every(self) -> int:
        return look_every(self.dt, self.sort_every)

    @property
    def look_period(self) -> float:
        return self.look_every * self.dt

    def time(self, step: int) -> np.float32:
        """Rounded as in the kernels, so that comparisons with it agree."""
        return np.float32(step) * np.float32(self.dt)


@dataclass
class WalkingState(ModelState):
    """What a step in continuous space keeps beside the columns."""

    free_at: Floats  # [replica, gate]: when each exit or door with a limited flow is free again
    left_from: Floats  # [replica, id, xy]: the last place on the floor of those who are leaving
    # These are the members of struct Account, in account.cuh.
    queued: Floats
    booked: Floats
    at_lift: Floats  # empty without lifts
    waited_at: Ints
    last_in_room: Ints
    # These are empty without parties.
    members: Ints  # [replica, id, (the id of its party's first, how many they are)]
    party_pace: Floats  # [replica, id]
    # These are empty without a fire.
    smoke_pace: Floats  # [replica, id]
    exposure: Floats  # [replica, id, struct Exposure]
    last_there: Ints  # [replica, cell]: the last step with somebody in it, plus 1
    # These are empty on a plan of one floor.
    stair_speeds: Floats  # [replica, id, (up, down)]: horizontal m/s
    gaits: Floats  # [replica, id, (most m/s on a ramp, 1 if those two are along the incline)]
    first_left: Floats  # [replica, id]: when it left the sheet that it began on, or -1
    last_left: Ints  # [replica, sheet]: the last step in which somebody walked off it

    def adopt(self, other: Self, who: Ints) -> None:
        if self.stair_speeds.size:
            self.stair_speeds.reshape(-1, 2)[who] = other.stair_speeds.reshape(-1, 2)[who]
