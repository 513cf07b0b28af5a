"""What a model in continuous space reads and writes during a step."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from gpusim.core import random
from gpusim.core.arrays import Array, gather
from gpusim.crowd.state import COLUMNS, NEVER, Crowd, Status
from gpusim.fields.doors import Doors
from gpusim.fields.grid import Grid
from gpusim.fields.ground import Ground
from gpusim.fields.routes import RouteTable
from gpusim.fields.walls import Goals, Walls, nearby


@dataclass(frozen=True)
class WallForce:
    """The struct of this name in kernels/steer.cu."""

    strength: float
    decay: float
    range: float
    stiffness: float = 0.0
    friction: float = 0.0
    radius_share: float = 1.0
    top_exponent: float = 20.0
    full_repulsion_speed: float = 0.0
    patience: float = float(NEVER)
    per_unit_mass: bool = True


@dataclass
class World:
    """Everything but the people, for one batch of replicas."""

    dt: float
    keys: Array  # [replica, 2]
    bounds: tuple[float, float, float, float]
    sort_every: int  # steps for which a list of neighbours stays complete
    reach: float  # m: the model's range, and what two people close in between sorts
    walls: Walls
    goals: Goals
    intervals: Array  # per exit, then per inner door: s between two people, or 0
    doors: Doors
    lines: Array  # [line, (ax, ay, bx, by)]
    grid: Grid
    fields: list[Array]  # [layer][row, column, xy]
    routes: RouteTable
    ground: Ground | None
    detour_grid: Grid | None = None
    detours: Array | None = None  # [replica * changing fields, row, column, xy]

    @cached_property
    def nearby(self) -> Array:
        return nearby(self.walls, self.goals)

    def time(self, step: int) -> np.float32:
        """Rounded as in the kernels, so that comparisons with it agree."""
        return np.float32(step) * np.float32(self.dt)


def _later() -> Array:
    return field(init=False, repr=False)


@dataclass
class People:
    """Those on foot or leaving, from all replicas in a row: struct People of kernels/people.cuh."""

    index: Array  # flat, into the Crowd's arrays
    replica: Array
    id: Array
    x: Array
    y: Array
    vx: Array
    vy: Array
    radius: Array
    speed: Array
    mass: Array
    start: Array
    settled: Array
    end: Array
    stalled: Array
    route: Array
    role: Array
    status: Array
    goal: Array
    door: Array
    retreat_x: Array = _later()
    retreat_y: Array = _later()
    insists: Array = _later()
    heading_x: Array = _later()
    heading_y: Array = _later()
    pace: Array = _later()
    push_x: Array = _later()
    push_y: Array = _later()
    drag_x: Array = _later()
    drag_y: Array = _later()
    grip: Array = _later()
    clearance: Array = _later()
    bin: Array = _later()
    nearby: Array = _later()

    def __post_init__(self) -> None:
        self.retreat_x = self.retreat_y = np.zeros(len(self), np.float32)
        self.insists = np.zeros(len(self), bool)

    @property
    def moving(self) -> Array:
        return is_moving(self.status)

    @classmethod
    def take(cls, crowd: Crowd, index: Array) -> "People":
        replica, person = np.divmod(index, crowd.x.shape[1])
        return cls(
            index, replica, person, *(gather(getattr(crowd, name), index) for name in COLUMNS)
        )

    def put(self, crowd: Crowd, who: Array) -> None:
        index = self.index.take(who)
        for name in COLUMNS:
            getattr(crowd, name).reshape(-1)[index] = gather(getattr(self, name), who)

    def __len__(self) -> int:
        return len(self.index)

    def ease(self, time: np.float32) -> Array:
        """Rises from 0 to 1 over two seconds for those who began overlapping."""
        return np.clip(1 - 0.5 * (self.settled - time), 0, 1)

    def noise(self, world: World, step: int) -> tuple[Array, Array]:
        """Two numbers each, uniform in [-1, 1)."""
        keys = world.keys if len(world.keys) == 1 else world.keys.take(self.replica, axis=0)
        first, second = random.draw(
            keys, random.Purpose.NOISE, self.id, step // noise_steps(world.dt)
        )
        return random.centred(first), random.centred(second)

    def total(self, who: Array, values: Array) -> Array:
        """The sum of `values` for each person."""
        sums = np.zeros(len(self), values.dtype)
        np.add.at(sums, who, values)
        return sums


def is_moving(status: Array) -> Array:
    return (status == Status.ON_FOOT) | (status == Status.LEAVING)


def unit(x: Array, y: Array) -> tuple[Array, Array]:
    """Zero stays zero."""
    scale = 1 / np.sqrt(np.maximum(x * x + y * y, 1e-20))
    return x * scale, y * scale


def noise_steps(dt: float) -> int:
    """A random push lasts half a second, so that its effect does not depend on dt."""
    return max(1, round(0.5 / dt))
