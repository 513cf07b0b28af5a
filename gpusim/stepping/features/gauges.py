"""Density and crowd pressure around each person, in NumPy: the counterpart of gauges.cu.

Density is the head count on the floor in sight, within a circle of 4 m². Pressure is that of
Helbing, Johansson and Al-Abideen (2007): the density times the variance over time of the crowd's
velocity, which is smoothed with the weights exp(-d² / 1 m²). Both are read at every second look.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from gpusim.core.arrays import Floats, Ints, Mask, Vectors
from gpusim.core.constants import (
    CONGESTED,
    COUNTING_RADIUS,
    COUNTING_RIM,
    GAUGED_AS,
    LEAST_FLOOR,
    PRESSURE_MEMORY,
    Presence,
)
from gpusim.crowd.state import FloatsById
from gpusim.stepping.feature import (
    Feature,
    FeatureState,
    NewBatch,
    Period,
    Sizes,
    Structs,
    Threads,
    Turn,
)
from gpusim.stepping.features.account import AccountState
from gpusim.stepping.model import ContinuousModel
from gpusim.stepping.tables import StepTables

_WHOLE_CIRCLE = 255
_RAYS, _MOST_STEPS = 16, 24


@dataclass
class GaugeState(FeatureState):
    # Running means of the velocity around each person, and its variance; -1 before any reading.
    mean_vx: FloatsById
    mean_vy: FloatsById
    variance: FloatsById
    densest: Ints  # [replica, 1]: the density in the upper half, and its node in the lower
    highest_pressure: Ints  # [replica, 1]
    last_congested: Ints  # [replica, 1]: one more than a step
    congested_readings: Ints  # [replica, 1]

    @classmethod
    def begin(cls, batch: NewBatch) -> Self:
        return cls(
            mean_vx=batch.per_person(0),
            mean_vy=batch.per_person(0),
            variance=batch.per_person(-1),
            densest=batch.per_replica(1, np.uint64),
            highest_pressure=batch.per_replica(1, np.uint64),
            last_congested=batch.per_replica(1, np.uint64),
            congested_readings=batch.per_replica(1, np.int32),
        )


def counting_radius(model: ContinuousModel) -> float:
    return min(COUNTING_RADIUS, max(model.range - COUNTING_RIM / 2, model.range / 2))


def floor_in_sight(is_open: Mask, radius: float) -> Ints:
    """Per node, the share of the circle of that many nodes that it sees, in 255ths.

    Each ray goes from node to node along the axes, so that it cannot slip through a slanted wall.
    """
    steps, (rows, columns) = min(max(round(radius), 1), _MOST_STEPS), is_open.shape
    reach = math.ceil(radius) + 1
    padded, squares = np.pad(is_open, reach), np.zeros(is_open.shape, np.uint16)
    for angle in (np.arange(_RAYS) + 0.5) * (2 * math.pi / _RAYS):
        sees, length = np.ones(is_open.shape, bool), np.zeros(is_open.shape, np.uint8)
        at, along = [reach, reach], np.array([math.sin(angle), math.cos(angle)])
        for step in range(1, steps + 1):
            target = np.rint(reach + along * radius * step / steps).astype(int).tolist()
            while at != target:
                axis = int(abs(target[1] - at[1]) > abs(target[0] - at[0]))
                at[axis] += 1 if target[axis] > at[axis] else -1
                sees &= padded[at[0] : at[0] + rows, at[1] : at[1] + columns]
            length += sees.view(np.uint8)
        half_steps = (length + length + (~sees).view(np.uint8)).astype(
            np.uint16
        )  # a wall lies between two steps
        half_steps *= half_steps
        squares += half_steps
    share = np.float32(_WHOLE_CIRCLE / (_RAYS * (2 * steps) ** 2))
    return (squares * share + 0.5).astype(np.uint8).ravel()


def read_gauges(turn: Turn) -> None:
    people, tables, state = turn.people, turn.tables, turn.state(GaugeState)
    if turn.step % (2 * tables.look_every):
        return
    pairs, radius = turn.pairs, counting_radius(turn.model)
    on_foot = people.presence == Presence.ON_FOOT
    heads, weights = np.ones((2, len(people)), np.float32)
    vx, vy = people.vx.copy(), people.vy.copy()
    for side in (pairs, pairs.reversed()):
        side = side.where(on_foot[side.other])
        weight = np.exp(-(side.distance**2))
        heads += people.total(side.me, np.clip(0.5 + (radius - side.distance) / COUNTING_RIM, 0, 1))
        weights += people.total(side.me, weight)
        vx += people.total(side.me, weight * people.vx[side.other])
        vy += people.total(side.me, weight * people.vy[side.other])

    goes_on = turn.state(AccountState).last_look[:, 0] == turn.step  # its batch may outlast it
    who = np.flatnonzero(on_foot & goes_on[people.replica])
    replica, node = people.replica[who], tables.grid.nearest(people.x[who], people.y[who])
    floor = np.maximum(tables.floor_around[node] * _area_unit(turn.model), np.float32(LEAST_FLOOR))
    density = heads[who] / floor
    variance = remember(
        (state.mean_vx.reshape(-1), state.mean_vy.reshape(-1), state.variance.reshape(-1)),
        people.index[who],
        ((vx / weights)[who], (vy / weights)[who]),
        _share_of_reading(tables),
    )
    gauged = (density * GAUGED_AS).astype(np.uint64) << np.uint64(32) | node.astype(np.uint64)
    np.maximum.at(state.densest[:, 0], replica, gauged)
    pressure = (density * variance * GAUGED_AS).astype(np.uint64)
    np.maximum.at(state.highest_pressure[:, 0], replica, pressure)
    congested = np.unique(replica[gauged >> np.uint64(32) > CONGESTED * GAUGED_AS])
    state.last_congested[congested] = turn.step + 1
    state.congested_readings[congested] += 1


def remember(
    memory: tuple[Floats, Floats, Floats], me: Ints, velocity: Vectors, share_of_reading: float
) -> Floats:
    """Adds a reading to the running means of x, y and the variance, and gives the variance."""
    mean_x, mean_y, variance = memory
    share = np.where(variance[me] < 0, np.float32(1), np.float32(share_of_reading))
    dx, dy = velocity[0] - mean_x[me], velocity[1] - mean_y[me]
    mean_x[me] += share * dx
    mean_y[me] += share * dy
    variance[me] = (1 - share) * (variance[me] + share * (dx * dx + dy * dy))
    return variance[me]


def _share_of_reading(tables: StepTables) -> float:
    return min(2 * tables.look_period / PRESSURE_MEMORY, 1)


def _area_unit(model: ContinuousModel) -> np.float32:
    return np.float32(math.pi * counting_radius(model) ** 2 / _WHOLE_CIRCLE)


def _structs(tables: StepTables, model: ContinuousModel, sizes: Sizes) -> Structs:
    return {
        "Gauges": {
            "floor_around": tables.floor_around,
            "area_unit": _area_unit(model),
            "counting_radius": counting_radius(model),
            "range": model.range,
            "share": _share_of_reading(tables),
        }
    }


FEATURE = Feature(
    file="features/gauges.cu",
    period=Period.LOOK,
    stage=read_gauges,
    kernels={"read_gauges": Threads.LANES},
    structs=_structs,
    state=GaugeState,
)
