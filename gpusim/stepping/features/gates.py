"""Exits and doors with a limited flow or room, in NumPy: the counterpart of gates.cu."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from gpusim.core import random
from gpusim.core.arrays import Floats, Ints
from gpusim.core.constants import SERVICE_DRAWS, Purpose
from gpusim.stepping.doors import way_through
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
from gpusim.stepping.goals import finish_leg, halt, stop_walking_out
from gpusim.stepping.model import ContinuousModel
from gpusim.stepping.people import People
from gpusim.stepping.tables import StepTables

UNLIMITED = np.iinfo(np.int32).max


@dataclass
class GateState(FeatureState):
    free_at: Floats  # [replica, gate]: when it lets the next one through
    room: Ints  # [replica, gate]: how many more it admits
    vacancies: Ints  # [replica, inner door and way]: the same, as the host sets it for a room

    @classmethod
    def begin(cls, batch: NewBatch) -> Self:
        gates = len(batch.plan.gates) + sum(len(exit.doorway.openings) for exit in batch.plan.exits)
        room = batch.per_replica(gates, np.int32) + UNLIMITED
        for number, exit in enumerate(batch.plan.exits):
            if exit.capacity is not None:
                room[:, number] = exit.capacity
        vacancies = batch.per_replica(2 * len(batch.plan.inner_doors), np.int32) + UNLIMITED
        return cls(batch.per_replica(gates, np.float32), room, vacancies)


def ask_to_pass(people: People, who: Ints, gate: Ints, time: np.float32) -> tuple[Ints, Ints]:
    """Gives those who wait their turn, and their gates. Before a full one, people stand."""
    crowd = people.crowd
    has_room = crowd.state_of(GateState).room[people.replica[who], gate] > 0
    halt(people, who[~has_room], 0)
    who, gate = who[has_room], gate[has_room]
    index = people.index[who]
    crowd.asked.put(index[crowd.gate.take(index) != gate], time)
    crowd.gate.put(index, gate)
    people.stalled[who] = 0  # waiting one's turn is no reason to give way
    return who, gate


def admit(turn: Turn) -> None:
    """Each gate lets through, when it is free, the one who has waited longest."""
    people, tables, (who, gate) = turn.people, turn.tables, turn.claims
    if not len(who):
        return
    state, exits, time = turn.state(GateState), tables.doors.exits, tables.time(turn.step + 1)
    order = np.lexsort((who, people.crowd.asked.take(people.index[who])))
    gates = people.replica[who] * state.free_at.shape[1] + gate
    at, first = np.unique(gates[order], return_index=True)
    free = state.free_at.flat[at] <= time
    at, who, gate = at[free], who[order[first[free]]], gate[order[first[free]]]
    exit = np.r_[np.arange(exits), tables.doors.rows[:, -1].astype(int)][gate]
    inner, keys = exit < 0, tables.keys[people.replica[who]]
    drawn = random.draw(keys, Purpose.SERVICE, people.id[who], gate)[0] % SERVICE_DRAWS
    interval = tables.intervals[gate] * tables.doors.spreads[gate, drawn]
    slack = np.maximum(tables.doors.slacks[gate], tables.dt)
    state.free_at.flat[at] = np.maximum(state.free_at.flat[at], time - slack) + interval
    state.vacancies[way_through(people, tables, who[inner], gate[inner] - exits)] -= 1
    state.room.flat[at] -= 1
    people.crowd.gate.put(people.index[who], -1)
    people.door[who[inner]] = gate[inner] - exits
    finish_leg(people, tables, who[~inner], exit[~inner], time)
    stop_walking_out(people, tables, time)


def _structs(tables: StepTables, model: ContinuousModel, sizes: Sizes) -> Structs:
    gates = len(tables.intervals)
    return {
        "Gates": {
            "slot_of": np.zeros(sizes.slots if tables.intervals.any() else 0, np.int32),
            "claim": np.zeros(sizes.replicas * gates, np.uint64),
            "exits": tables.doors.exits,
            "doors": tables.doors.inner,
            "count": gates,
        }
    }


FEATURE = Feature(
    file="features/gates.cu",
    period=Period.STEP,
    stage=admit,
    kernels={"admit": Threads.GATE},
    is_on=lambda tables, _: bool(tables.intervals.any()),
    structs=_structs,
    state=GateState,
)
