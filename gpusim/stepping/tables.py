"""What a step in continuous space reads, but for the people."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gpusim.core.arrays import Floats, Ints
from gpusim.core.constants import Nearby
from gpusim.fields.doors import Doors
from gpusim.fields.grid import Grid
from gpusim.fields.ground import Ground
from gpusim.fields.refuges import Refuges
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
    doors: Doors
    refuges: Refuges
    lines: Lines
    grid: Grid
    fields: list[Floats]  # [layer][row, column, xy]
    routes: RouteTable
    ground: Ground | None
    surfaces: Surfaces | None  # of a building
    height_reach: float  # m: as `reach`, in height
    rooms: int
    room_at: Ints  # per node of the grid, or -1; empty without rooms
    floor_around: Ints  # per node, how much floor the gauges count heads on
    distances: Floats  # [layer, node]: m to the goal, or -1; empty without parties
    fire: Fire | None
    has_lifts: bool
    detour_grid: Grid | None = None
    detours: Floats | None = None  # [replica * changing fields, row, column, xy]

    @cached_property
    def nearby(self) -> Ints:
        flags = nearby(self.walls, self.goals, self.lines.near)
        if self.surfaces:
            flags[self.surfaces.near_seams] |= Nearby.SEAM.value
        return flags

    @property
    def intervals(self) -> Floats:
        return self.doors.intervals

    @property
    def look_every(self) -> int:
        return look_every(self.dt, self.sort_every)

    @property
    def look_period(self) -> float:
        return self.look_every * self.dt

    def time(self, step: int) -> np.float32:
        """Rounded as in the kernels, so that comparisons with it agree."""
        return np.float32(step) * np.float32(self.dt)
