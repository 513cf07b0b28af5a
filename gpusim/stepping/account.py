"""Where each person's time goes, in NumPy: the counterpart of account.cu.

Queueing is the time lost against walking freely: somebody who gets on at a quarter of its free
speed queues for three quarters of the time. It is put down to the next door, stair, lift or exit.
"""

import numpy as np

from gpusim.core.arrays import Floats, Ints
from gpusim.core.constants import SLOWEST_WALK, Status
from gpusim.crowd.state import Crowd
from gpusim.stepping.people import People
from gpusim.stepping.tables import StepTables, WalkingState


def book(state: WalkingState, who: tuple[Ints, ...]) -> Floats:
    """What these people have lost since this was last asked."""
    lost = np.maximum(state.queued[who] - state.booked[who], 0)
    state.booked[who] += lost
    return lost


def keep_account(people: People, tables: StepTables, crowd: Crowd, step: int) -> None:
    state, on_foot = crowd.own(WalkingState), people.status == Status.ON_FOOT
    if state.at_lift.size:
        riders = np.nonzero(crowd.status == Status.RIDING)
        state.at_lift[riders] += book(state, riders)
    if tables.room_at.size:
        room = tables.room_at[tables.grid.nearest(people.x[on_foot], people.y[on_foot])]
        state.last_in_room[people.replica[on_foot][room >= 0], room[room >= 0]] = step
    progress = people.vx * people.heading_x + people.vy * people.heading_y
    lost = 1 - progress / np.maximum(people.speed * people.pace, SLOWEST_WALK)
    walking = on_foot & (people.start <= tables.time(step))
    state.queued.reshape(-1)[people.index[walking]] += tables.look_period * lost[walking]
