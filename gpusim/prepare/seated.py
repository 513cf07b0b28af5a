"""Shares out a group between the seats of its stands and their wheelchair places."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gpusim.core.errors import InputError
from gpusim.crowd.group import Kind
from gpusim.plan.plan import Plan
from gpusim.plan.settings import require_known
from gpusim.prepare.starts import Start
from gpusim.scenario.people import GroupSettings


def seated_parts(
    plan: Plan, group: GroupSettings, kinds: list[Kind]
) -> Iterator[tuple[Start, list[Kind], int]]:
    """Each part's places, its kinds of person, and its number of people."""
    names = [stand.name for stand in plan.stands]
    if not names:
        raise InputError("there are no stands. Add `stands` to the scenario.", "seats")
    numbers = {require_known(name, names, "stand", "seats") for name in group.seats or ()}
    stands = [plan.stands[number] for number in sorted(numbers)]
    seats = np.concatenate([stand.seats for stand in stands])
    places = np.concatenate([stand.wheelchair_places for stand in stands])
    walking = [kind for kind in kinds if kind.takes_stairs]
    rolling = [kind for kind in kinds if not kind.takes_stairs]
    occupancy = 1 if group.occupancy is None else group.occupancy
    total = (
        round(occupancy * len(seats if walking else places)) if group.count is None else group.count
    )
    in_places = round(total * sum(kind.share for kind in rolling))
    if in_places > len(places) or not (walking or len(places)):
        raise InputError(
            f"has {len(places)} wheelchair places, which is too few for those who take no steps"
            f"{f', {in_places}' if in_places else ''}. Raise the stand's `wheelchair_places`.",
            "seats",
        )
    for label, points, of_part, count in (
        ("", seats, walking, total - in_places),
        (" in wheelchair places" if walking else "", places, rolling, in_places),
    ):
        if of_part:
            share = sum(kind.share for kind in of_part)
            of_part = [replace(kind, share=kind.share / share) for kind in of_part]
            yield Start(label, [], points=points), of_part, count
