"""Where each person's time goes, in NumPy: the counterpart of account.cu.

Queueing is the time lost against walking freely: somebody who gets on at a quarter of its free
speed queues for three quarters of the time. It is put down to the next door, stair, lift or exit.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from gpusim.core.arrays import Floats, Ints
from gpusim.core.constants import SLOWEST_WALK, News, Presence, StageKind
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
from gpusim.stepping.model import ContinuousModel
from gpusim.stepping.tables import StepTables


@dataclass
class AccountState(FeatureState):
    queued: FloatsById  # s lost against walking freely
    booked: FloatsById  # how much of that has been put down to a door, stair or lift
    at_lift: FloatsById  # and how much to a lift; empty without any
    waited_at: Ints  # [replica, inner door]: ms
    last_in_room: Ints  # [replica, room]: a step
    last_look: Ints  # [replica, 1]: the last step of a look that found anybody under way

    @classmethod
    def begin(cls, batch: NewBatch) -> Self:
        return cls(
            queued=batch.per_person(0),
            booked=batch.per_person(0),
            at_lift=batch.per_person(0, wanted=bool(batch.plan.lifts)),
            waited_at=batch.per_replica(len(batch.plan.inner_doors), np.uint64),
            last_in_room=batch.per_replica(len(batch.plan.rooms), np.int32),
            last_look=batch.per_replica(1, np.int32),
        )


def book(state: AccountState, who: tuple[Ints, ...]) -> Floats:
    """What these people have lost since this was last asked."""
    lost = np.maximum(state.queued[who] - state.booked[who], 0)
    state.booked[who] += lost
    return lost


def keep_account(turn: Turn) -> None:
    people, tables, crowd = turn.people, turn.tables, turn.people.crowd
    state, on_foot = turn.state(AccountState), people.presence == Presence.ON_FOOT
    state.last_look[crowd.under_way.any(axis=1)] = turn.step
    if tables.has_lifts:
        riders = np.nonzero((crowd.presence == Presence.INSIDE) & (crowd.stage == StageKind.RIDING))
        state.at_lift[riders] += book(state, riders)
    if tables.room_at.size:
        is_there = on_foot | (people.presence == Presence.IMMOBILE)
        counts = is_there & (crowd.stays.take(people.index) == 0)
        room = tables.room_at[tables.grid.nearest(people.x[counts], people.y[counts])]
        state.last_in_room[people.replica[counts][room >= 0], room[room >= 0]] = turn.step
    walking = on_foot & (people.sets_off <= turn.time)
    is_lost = walking & (people.heading_x == 0) & (people.heading_y == 0)
    crowd.news.flat[people.index[is_lost]] |= News.LOST.value
    progress = people.vx * people.heading_x + people.vy * people.heading_y
    lost = 1 - progress / np.maximum(people.speed * people.pace, SLOWEST_WALK)
    state.queued.reshape(-1)[people.index[walking]] += tables.look_period * lost[walking]


def _structs(tables: StepTables, model: ContinuousModel, sizes: Sizes) -> Structs:
    doors = tables.doors.inner
    return {
        "Account": {
            "room_at": tables.room_at,
            "period": tables.look_period,
            "measuring_lines": tables.lines.count - doors,
            "doors": doors,
            "rooms": tables.rooms,
            "lifts": tables.has_lifts,
        }
    }


FEATURE = Feature(
    file="features/account.cu",
    period=Period.LOOK,
    stage=keep_account,
    kernels={"keep_account": Threads.LANES},
    structs=_structs,
    state=AccountState,
)
