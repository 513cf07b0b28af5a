"""Right of way among people who block each other, in NumPy: the counterpart of give_way.cu.

Somebody who has got nowhere for the model's `patience` is *stalled*. Two people *block* each other
if they are close and head for each other. Of two who do:

- one who is stalled steps back for one who is getting on;
- if both are stalled, the one in front goes first. Where neither is, as head-on, lots decide.

Whoever has the right of way, and gives way to nobody, *insists*: it hardly heeds others' repulsion.

Somebody who has long been stalled by another stream stops backing away from it, where there is
room for it to pass. Else a straggler would be driven back for the length of a corridor.

Those who wait insist on their spot. They step aside for a stalled walker, though less the farther
they are from it. Only where there is no way past them do they go on ahead.

Wide bodies, such as wheelchairs and beds, can wedge between walls. Where one touches somebody,
whoever gives way insists on its way back, and so does a stalled person who leans on it from behind.
"""

import numpy as np

from gpusim.core import random
from gpusim.core.arrays import Floats, Ints, Mask, Vectors, unit
from gpusim.core.constants import (
    ASIDE_SHARE,
    BACK_SHARE,
    BLOCKING_GAP,
    DRIVEN_ALONG,
    HOPELESS_STALL,
    LEASH,
    LEAST_CONVERGENCE,
    LEAST_FACING,
    LOT_WEIGHT,
    NEVER,
    NO_ROOM_ASIDE,
    Purpose,
)
from gpusim.stepping.feature import (
    Feature,
    Period,
    Sizes,
    Structs,
    Threads,
    Turn,
)
from gpusim.stepping.features.parties import PartyState
from gpusim.stepping.model import ContinuousModel
from gpusim.stepping.neighbours import Neighbours
from gpusim.stepping.people import People
from gpusim.stepping.tables import StepTables

_LOT_TIME = 10.0  # s for which a lot holds


def lot_steps(dt: float) -> int:
    return round(_LOT_TIME / dt)


def lot_of(people: People, tables: StepTables, who: Ints, step: int) -> Floats:
    """Most of a lot goes by the route, so that a whole stream gives way to another."""
    keys, round = tables.keys[people.replica[who]], step // lot_steps(tables.dt)
    by_route = random.draw(keys, Purpose.LOT, people.route[who], round)[0]
    my_lot = random.draw(keys, Purpose.LOT, people.id[who], round)[1]
    return random.centred(by_route & np.uint32(0xF0000000) | my_lot >> np.uint32(4))


def make_way(people: People, side: Neighbours, patience: float) -> Vectors:
    """The step with which somebody who waits makes way for each neighbour; zero if it does not."""
    me, other = side.me, side.other
    their_x, their_y, stalled = (
        people.heading_x[other],
        people.heading_y[other],
        people.stalled[other],
    )
    strayed_x, strayed_y = people.strayed_x[me], people.strayed_y[me]
    hemmed_in = people.clearance[me] < people.radius[me] + NO_ROOM_ASIDE
    hemmed_in &= np.abs(strayed_x * their_y - strayed_y * their_x) < NO_ROOM_ASIDE
    is_driven = hemmed_in & (strayed_x * their_x + strayed_y * their_y > DRIVEN_ALONG)
    goes_ahead = (stalled > HOPELESS_STALL) | is_driven
    to_right = np.where(side.nx * their_y > side.ny * their_x, np.float32(1), np.float32(-1))
    pull, steps = np.float32(1 / LEASH) * ~goes_ahead, goes_ahead | (stalled > patience)
    return (
        steps * (side.nx + to_right * their_y - pull * strayed_x),
        steps * (side.ny - to_right * their_x - pull * strayed_y),
    )


def room_to_pass(people: People, pairs: Neighbours, is_asked: Mask) -> Mask:
    """Whether anybody near is clear of their line."""
    has_room = np.zeros(len(people), bool)
    for side in (pairs, pairs.reversed()):
        side = side.where(is_asked[side.me])
        across = side.nx * people.heading_y[side.me] - side.ny * people.heading_x[side.me]
        has_room[side.me[side.distance * np.abs(across) > side.distance + side.overlap]] = True
    return has_room


def give_way(turn: Turn) -> None:
    people, pairs, tables, model, step = turn.people, turn.pairs, turn.tables, turn.model, turn.step
    waits, stalled = people.sets_off > turn.time, people.stalled > model.patience
    back_x, back_y = np.zeros((2, len(people)), np.float32)
    insists, wedged = np.zeros((2, len(people)), bool)
    is_concerned = stalled | waits
    stands_firm = room_to_pass(people, pairs, people.stalled >= model.firm_time)
    pairs = pairs.where(
        (is_concerned[pairs.me] | is_concerned[pairs.other]) & (-pairs.overlap < BLOCKING_GAP)
    )
    for side in (pairs, pairs.reversed()):
        me, other, nx, ny = side.me, side.other, side.nx, side.ny
        their_x, their_y = people.heading_x[other], people.heading_y[other]
        i_face = -(nx * people.heading_x[me] + ny * people.heading_y[me])
        they_face = nx * their_x + ny * their_y
        in_its_way = side.where(waits[me] & ~waits[other] & (they_face > LEAST_CONVERGENCE))
        aside_x, aside_y = make_way(people, in_its_way, model.patience)
        back_x += people.total(in_its_way.me, aside_x)
        back_y += people.total(in_its_way.me, aside_y)
        blocked = ~waits[me] & (i_face + they_face > LEAST_CONVERGENCE)
        blocked &= np.minimum(i_face, they_face) > LEAST_FACING
        wide = np.maximum(people.radius[me], people.radius[other]) > model.wedging_radius
        other_stream = people.stream[me] != people.stream[other]
        blocked &= model.yields_to_own_stream | other_stream | wide | waits[other]
        lots = lot_of(people, tables, me, step) - lot_of(people, tables, other, step)
        behind = they_face - i_face + LOT_WEIGHT * lots < 0
        outranked = stalled[me] & (behind | ~stalled[other])
        touches = ~waits[me] & (-side.overlap < model.wedging_gap) & wide
        leans = (
            stalled[me]
            & stalled[other]
            & touches
            & (i_face > np.maximum(they_face, LEAST_CONVERGENCE))
        )
        yields = np.where(blocked, outranked, leans) & ~waits[other]
        is_firm = stands_firm[me] & ~stalled[other] & ~touches
        yields &= ~(is_firm & other_stream)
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
    if (paces := turn.state(PartyState).party_pace).size:
        insists |= paces.take(people.index) > 1
    people.retreat_x, people.retreat_y = unit(back_x, back_y)
    people.insists = wedged | waits | (insists & (back_x == 0) & (back_y == 0))


def _structs(tables: StepTables, model: ContinuousModel, sizes: Sizes) -> Structs:
    may_rest = not (tables.ground and tables.ground.flood)  # water reaches those who wait too
    return {
        "RightOfWay": {
            "patience": model.stall_time,
            "yields_to_own_stream": model.yields_to_own_stream,
            "firm_time": model.firm_time,
            "range": model.range,
            "wedging_radius": model.wedging_radius,
            "wedging_gap": model.wedging_gap,
            "lot_steps": lot_steps(tables.dt),
            "sort_period": tables.sort_every * tables.dt if may_rest else NEVER,
            "closing": tables.reach - model.range,
        }
    }


FEATURE = Feature(
    file="features/give_way.cu",
    period=Period.SORT,
    stage=give_way,
    kernels={"give_way": Threads.LANES},
    is_on=lambda _, model: model.patience > 0,
    structs=_structs,
)
