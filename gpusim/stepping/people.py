"""The people of a step in continuous space, in NumPy: the counterpart of people.cuh."""

from dataclasses import dataclass, field

import numpy as np

from gpusim.core import random
from gpusim.core.arrays import Array, Floats, Ints, Mask, Vectors, gather
from gpusim.core.constants import SETTLING_TIME, Purpose, Status
from gpusim.crowd.state import COLUMNS, Crowd
from gpusim.stepping.tables import StepTables


def _later() -> Array:
    """A field that each step sets anew."""
    return field(init=False, repr=False)


@dataclass
class People:
    """Those on foot or leaving, from all replicas in a row: struct People of people.cuh."""

    index: Ints  # flat, into the Crowd's arrays
    replica: Ints
    id: Ints
    x: Floats
    y: Floats
    vx: Floats
    vy: Floats
    radius: Floats
    speed: Floats
    mass: Floats
    start: Floats
    settled: Floats
    end: Floats
    stalled: Floats
    route: Ints
    role: Ints
    status: Ints
    goal: Ints
    door: Ints
    retreat_x: Floats = _later()
    retreat_y: Floats = _later()
    insists: Mask = _later()
    sheet: Ints = _later()
    true_x: Floats = _later()
    true_y: Floats = _later()
    z: Floats | None = _later()  # None on a plan of one floor
    heading_x: Floats = _later()
    heading_y: Floats = _later()
    pace: Floats = _later()
    climb: Ints = _later()
    push_x: Floats = _later()
    push_y: Floats = _later()
    drag_x: Floats = _later()
    drag_y: Floats = _later()
    grip: Floats = _later()
    clearance: Floats = _later()
    bin: Ints = _later()
    nearby: Ints = _later()

    def __post_init__(self) -> None:
        self.retreat_x = self.retreat_y = np.zeros(len(self), np.float32)
        self.insists = np.zeros(len(self), bool)

    @property
    def moving(self) -> Mask:
        return is_moving(self.status)

    @classmethod
    def take(cls, crowd: Crowd, index: Ints) -> "People":
        replica, person = np.divmod(index, crowd.x.shape[1])
        return cls(
            index,
            replica,
            person,
            **{name: gather(getattr(crowd, name), index) for name in COLUMNS},
        )

    def put(self, crowd: Crowd, who: Ints) -> None:
        index = self.index.take(who)
        for name in COLUMNS:
            getattr(crowd, name).reshape(-1)[index] = gather(getattr(self, name), who)

    def __len__(self) -> int:
        return len(self.index)

    def ease(self, time: np.float32) -> Floats:
        """Rises from 0 to 1 over SETTLING_TIME for those who began overlapping."""
        return np.clip(1 - (1 / SETTLING_TIME) * (self.settled - time), 0, 1)

    def noise(self, tables: StepTables, step: int) -> Vectors:
        """Two numbers each, uniform in [-1, 1)."""
        keys = tables.keys if len(tables.keys) == 1 else tables.keys.take(self.replica, axis=0)
        first, second = random.draw(keys, Purpose.NOISE, self.id, step // noise_steps(tables.dt))
        return random.centred(first), random.centred(second)

    def total(self, who: Ints, values: Array) -> Array:
        """The sum of `values` for each person."""
        sums = np.zeros(len(self), values.dtype)
        np.add.at(sums, who, values)
        return sums


def is_moving(status: Ints) -> Mask:
    return (status == Status.ON_FOOT) | (status == Status.LEAVING)


def noise_steps(dt: float) -> int:
    """A random push lasts half a second, so that its effect does not depend on dt."""
    return max(1, round(0.5 / dt))
