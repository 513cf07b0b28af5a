"""Right of way among people who block each other, in NumPy: the counterpart of give_way.cu.

Somebody who has got nowhere for the model's `patience` is *stalled*. Two people *block* each other
if they are close and head for each other. Of two who do:

- one who is stalled steps back for one who is getting on;
- one who has not set off yet steps back for one who is stalled;
- if both are stalled, the one in front goes first. Where neither is, as head-on, lots decide.

Whoever has the right of way, and gives way to nobody, *insists*: it hardly heeds others' repulsion.

Wide bodies, such as wheelchairs and beds, can wedge between walls. Where one touches somebody,
whoever gives way insists on its way back, and so does a stalled person who leans on it from behind.
"""

from typing import NamedTuple

import numpy as np

from gpusim.core import random
from gpusim.core.arrays import Floats, Ints, Mask, unit
from gpusim.core.constants import (
    ASIDE_SHARE,
    BACK_SHARE,
    BLOCKING_GAP,
    INSISTING_HEED,
    LEAST_CONVERGENCE,
    LEAST_FACING,
    LOT_WEIGHT,
    Purpose,
)
from gpusim.stepping.model import ContinuousModel
from gpusim.stepping.neighbours import Neighbours
from gpusim.stepping.people import People
from gpusim.stepping.tables import StepTables, WalkingState

_LOT_TIME = 10.0  # s for which a lot holds


class Intent(NamedTuple):
    """What the right of way makes of each person."""

    heading_x: Floats
    heading_y: Floats
    retreats: Mask
    insists: Mask
    heed: Floats  # factor on the repulsion by others


def intent_of(people: People) -> Intent:
    retreats = (people.retreat_x != 0) | (people.retreat_y != 0)
    return Intent(
        np.where(retreats, people.retreat_x, people.heading_x),
        np.where(retreats, people.retreat_y, people.heading_y),
        retreats,
        people.insists,
        np.where(people.insists, np.float32(INSISTING_HEED), np.float32(1)),
    )


def lot_steps(dt: float) -> int:
    return round(_LOT_TIME / dt)


def lot_of(people: People, tables: StepTables, who: Ints, step: int) -> Floats:
    """Most of a lot goes by the route, so that a whole stream gives way to another."""
    keys, round = tables.keys[people.replica[who]], step // lot_steps(tables.dt)
    by_route = random.draw(keys, Purpose.LOT, people.route[who], round)[0]
    own = random.draw(keys, Purpose.LOT, people.id[who], round)[1]
    return random.centred(by_route & np.uint32(0xF0000000) | own >> np.uint32(4))


def give_way(
    people: People,
    pairs: Neighbours,
    tables: StepTables,
    model: ContinuousModel,
    state: WalkingState,
    step: int,
) -> None:
    waits, stalled = people.start > tables.time(step), people.stalled > model.patience
    back_x, back_y = np.zeros((2, len(people)), np.float32)
    insists, wedged = np.zeros((2, len(people)), bool)
    pairs = pairs.where(
        (stalled[pairs.me] | stalled[pairs.other]) & (-pairs.overlap < BLOCKING_GAP)
    )
    for side in (pairs, pairs.reversed()):
        me, other, nx, ny = side.me, side.other, side.nx, side.ny
        their_x, their_y = people.heading_x[other], people.heading_y[other]
        i_face = -(nx * people.heading_x[me] + ny * people.heading_y[me])
        they_face = nx * their_x + ny * their_y
        blocked = (i_face + they_face > LEAST_CONVERGENCE) & (
            np.minimum(i_face, they_face) > LEAST_FACING
        )
        lots = lot_of(people, tables, me, step) - lot_of(people, tables, other, step)
        behind = they_face - i_face + LOT_WEIGHT * lots < 0
        outranked = np.where(stalled[other], waits[me] | (stalled[me] & behind), stalled[me])
        wide = np.maximum(people.radius[me], people.radius[other]) > model.wedging_radius
        touches = ~waits[me] & (-side.overlap < model.wedging_gap) & wide
        leans = (
            stalled[me]
            & stalled[other]
            & touches
            & (i_face > np.maximum(they_face, LEAST_CONVERGENCE))
        )
        yields = np.where(blocked, outranked, leans) & ~waits[other]
        insists[me[blocked & stalled[me] & ~yields]] = True
        aside = np.where(nx * their_y > ny * their_x, ASIDE_SHARE, -ASIDE_SHARE).astype(np.float32)
        # Of two who are wedged, the one who gives way also drops back from where both are going.
        wedged[me[yields & touches]] = True
        back = np.float32(BACK_SHARE) * touches
        back_x += people.total(
            me, yields * (nx + aside * their_y - back * (people.heading_x[me] + their_x))
        )
        back_y += people.total(
            me, yields * (ny - aside * their_x - back * (people.heading_y[me] + their_y))
        )
    if state.party_pace.size:
        insists |= state.party_pace.take(people.index) > 1
    people.retreat_x, people.retreat_y = unit(back_x, back_y)
    people.insists = wedged | (insists & (back_x == 0) & (back_y == 0))
