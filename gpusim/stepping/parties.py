"""Keeps parties together, in NumPy: the counterpart of parties.cu.

Whoever is ahead of its party's last member slows, and in a queue the last are let through to the
others. The lead is measured along the route, so that it holds round corners and down stairs. Nobody
slows on a flight or beside a wall, and so not in a door.
"""

import numpy as np

from gpusim.core.arrays import Floats
from gpusim.core.constants import (
    CATCHING_UP,
    LEAST_PARTY_PACE,
    NEVER,
    PARTY_SLACK,
    PARTY_STRETCH,
    ROOM_TO_LINGER,
    Status,
)
from gpusim.stepping.people import People
from gpusim.stepping.tables import StepTables, WalkingState


def measure_way_left(people: People, tables: StepTables) -> Floats:
    nodes = tables.grid.nearest(people.x, people.y)
    return tables.distances[tables.routes.layer[people.route], nodes]


def keep_together(people: People, tables: StepTables, state: WalkingState) -> None:
    on_foot = people.status == Status.ON_FOOT
    way_left, who = measure_way_left(people, tables)[on_foot], people.index[on_foot]
    party = who - people.id[on_foot] + state.members[..., 0].take(who)
    longest, present = np.zeros(state.party_pace.size, np.float32), np.bincount(party)
    shortest = np.full(state.party_pace.size, NEVER, np.float32)
    np.maximum.at(longest, party, way_left)
    np.minimum.at(shortest, party, np.maximum(way_left, 0))
    foremost = shortest[party] * (present[party] == state.members[..., 1].take(who))
    lead = longest[party] - way_left - PARTY_SLACK
    has_room = (people.climb == 0) & (people.clearance > people.radius + ROOM_TO_LINGER)
    pace = np.clip(1 - lead / PARTY_STRETCH, LEAST_PARTY_PACE, 1)
    pace = np.where((way_left >= 0) & has_room[on_foot], pace, 1)
    is_behind = (lead < 0) & (way_left - foremost > PARTY_SLACK)
    state.party_pace.put(who, np.where(is_behind, CATCHING_UP, pace))
