"""Keeps parties together, in NumPy: the counterpart of parties.cu.

Whoever is ahead of its party's last member slows, and in a queue the last are let through to the
others. The lead is measured along the route, so that it holds round corners and down stairs. Nobody
slows on a flight or beside a wall, and so not in a door.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from gpusim.core.arrays import Floats
from gpusim.core.constants import (
    CATCHING_UP,
    LEAST_PARTY_PACE,
    NEVER,
    PARTY_SLACK,
    PARTY_STRETCH,
    ROOM_TO_LINGER,
    Presence,
)
from gpusim.crowd.state import FloatsById, IntsById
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
from gpusim.stepping.people import People
from gpusim.stepping.tables import StepTables


@dataclass
class PartyState(FeatureState):
    """Empty without parties."""

    members: IntsById  # [replica, id, (the id of its party's first, how many they are)]
    party_pace: FloatsById

    @classmethod
    def begin(cls, batch: NewBatch) -> Self:
        if not batch.roster.has_parties:
            return cls(batch.per_replica(0, np.int32), batch.per_person(1, wanted=False))
        return cls(batch.roster.parties(batch.keys), batch.per_person(1))


def measure_way_left(people: People, tables: StepTables) -> Floats:
    nodes = tables.grid.nearest(people.x, people.y)
    return tables.distances[tables.routes.layer[people.route], nodes]


def keep_together(turn: Turn) -> None:
    people, state = turn.people, turn.state(PartyState)
    on_foot = people.presence == Presence.ON_FOOT
    way_left, who = measure_way_left(people, turn.tables)[on_foot], people.index[on_foot]
    party = who - people.id[on_foot] + state.members[..., 0].take(who)
    is_whole = np.bincount(party)[party] == state.members[..., 1].take(who)
    # Only those on one leg are compared.
    legs = len(turn.tables.routes.then)
    company = np.unique(party * legs + people.route[on_foot], return_inverse=True)[1]
    longest, shortest = np.zeros(len(who), np.float32), np.full(len(who), NEVER, np.float32)
    np.maximum.at(longest, company, way_left)
    np.minimum.at(shortest, company, np.maximum(way_left, 0))
    foremost, lead = shortest[company] * is_whole, longest[company] - way_left - PARTY_SLACK
    has_room = (people.climb == 0) & (people.clearance > people.radius + ROOM_TO_LINGER)
    pace = np.clip(1 - lead / PARTY_STRETCH, LEAST_PARTY_PACE, 1)
    pace = np.where((way_left >= 0) & has_room[on_foot], pace, 1)
    is_behind = (lead < 0) & (way_left - foremost > PARTY_SLACK)
    state.party_pace.put(who, np.where(is_behind, CATCHING_UP, pace))


def _structs(tables: StepTables, model: ContinuousModel, sizes: Sizes) -> Structs:
    slots = sizes.slots if tables.distances.size else 0
    scratch = {"way_left": np.zeros(slots, np.float32), "leg": np.zeros(slots, np.int32)}
    return {"Parties": {"distances": tables.distances} | scratch}


FEATURE = Feature(
    file="features/parties.cu",
    period=Period.LOOK,
    stage=keep_together,
    kernels={"measure_way_left": Threads.PERSON, "keep_together": Threads.PERSON},
    is_on=lambda tables, _: tables.distances.size > 0,
    structs=_structs,
    state=PartyState,
)
