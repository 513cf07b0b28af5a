"""The people of a step in continuous space, in NumPy: the counterpart of people.cuh."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from gpusim.core import random
from gpusim.core.arrays import Array, Floats, Ints, Mask, Vectors, gather
from gpusim.core.constants import INSISTING_HEED, SETTLING_TIME, Condition, Presence, Purpose
from gpusim.crowd.state import SORTED, Crowd
from gpusim.stepping.tables import StepTables

_OUT_OF_SIGHT = 1e6  # m


def _later() -> Array:
    """A field that each step sets anew."""
    return field(init=False, repr=False)


@dataclass
class People:
    """Those on foot or leaving, from all replicas in a row: struct People of people.cuh."""

    crowd: Crowd  # has everybody's records; its other columns are stale for those who are here
    index: Ints  # flat, into the crowd's arrays
    replica: Ints
    id: Ints
    x: Floats
    y: Floats
    vx: Floats
    vy: Floats
    radius: Floats
    speed: Floats
    mass: Floats
    sets_off: Floats
    settled: Floats
    stalled: Floats
    strayed_x: Floats
    strayed_y: Floats
    route: Ints
    role: Ints
    presence: Ints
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
    spacing: Floats = _later()
    stream: Ints = _later()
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
        self.held = np.ones(len(self), bool)  # False once the crowd has it back

    @property
    def moving(self) -> Mask:
        return self.presence <= Presence.LEAVING

    @classmethod
    def of(cls, crowd: Crowd) -> "People":
        index = np.flatnonzero(crowd.presence <= Presence.LEAVING)
        columns = {name: gather(getattr(crowd, name), index) for name in SORTED}
        return cls(crowd, index, *np.divmod(index, crowd.x.shape[1]), **columns)

    def _put(self, who: Ints) -> None:
        index = self.index.take(who)
        for name in SORTED:
            getattr(self.crowd, name).reshape(-1)[index] = gather(getattr(self, name), who)

    def stored(self) -> Crowd:
        """The crowd, brought up to date."""
        self._put(np.flatnonzero(self.held))
        return self.crowd

    def set_aside(self) -> None:
        """Stores those who have just stopped moving. Their rows stay until a sort, far away."""
        if len(stopped := np.flatnonzero(~self.moving & self.held)):
            self._put(stopped)
            self.held[stopped] = False
            self.x[stopped] = self.true_x[stopped] = _OUT_OF_SIGHT

    def fall(self, index: Ints, condition: Condition, time: np.float32) -> None:
        """Anybody of the crowd, by flat index."""
        if len(index):
            on_foot = np.isin(self.index, index) & (self.presence == Presence.ON_FOOT)
            self.presence[on_foot] = Presence.IMMOBILE
            self.crowd.fall(index, condition, time)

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


class Intent(NamedTuple):
    """What the right of way makes of each person."""

    heading_x: Floats
    heading_y: Floats
    retreats: Mask
    insists: Mask
    astir: Mask  # it has set off, or else gives way or walks back to its spot
    heed: Floats  # factor on the repulsion by others


def intent_of(people: People, time: np.float32) -> Intent:
    retreats = (people.retreat_x != 0) | (people.retreat_y != 0)
    ex = np.where(retreats, people.retreat_x, people.heading_x)
    ey = np.where(retreats, people.retreat_y, people.heading_y)
    astir = (people.sets_off <= time) | (ex != 0) | (ey != 0)
    heed = np.where(people.insists, np.float32(INSISTING_HEED), np.float32(1))
    return Intent(ex, ey, retreats, people.insists, astir, heed)


def noise_steps(dt: float) -> int:
    """A random push lasts half a second, so that its effect does not depend on dt."""
    return max(1, round(0.5 / dt))
