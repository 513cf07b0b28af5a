"""Parties, familiar exits and following."""

import numpy as np
import pytest

from tests.buildings import block
from tests.helpers import finish, rect, room, start, times, tracks

TWO_ROOMS = {
    "plan": {"walkable": rect(0, 0, 30, 12), "obstacles": rect(0, 5.95, 28, 6.05)},
    "exits": {"west": {"area": rect(0, 2, 0.2, 3.2)}, "east": {"area": rect(29.8, 8, 30, 9.2)}},
}


def by_party(batch, values):
    first = batch.engine.read().model_state.members[..., 0]
    return [own[ids == n] for own, ids in zip(values, first, strict=True) for n in np.unique(ids)]


def test_a_party_starts_together_in_one_room_and_takes_one_exit():
    group = {"count": 150, "party": {"uniform": [1, 5]}, "delay": {"uniform": [0, 20]}}
    batch = start(room(group, **TWO_ROOMS), replicas=8)
    crowd, outcome = batch.read(), batch.run()
    sizes = np.bincount(list(map(len, by_party(batch, crowd.x))))[1:]
    assert sizes / sizes.sum() == pytest.approx([0.2] * 5, abs=0.06)
    for values, most in (
        (crowd.x, 4),
        (np.sign(crowd.y), 0),
        (crowd.sets_off, 0),
        (outcome.crowd.goal, 0),
    ):
        assert max(map(np.ptp, by_party(batch, values))) <= most
    assert set(outcome.crowd.goal.flat) == {0, 1}


def test_one_who_is_ahead_waits_for_the_rest(backend):
    long = {"plan": {"walkable": rect(0, 0, 40, 6)}, "exits": {"e": {"area": rect(39, 0, 40, 6)}}}
    pair = {"positions": [[1, 2], [11, 4]], "speed": 1.2}
    gaps = [
        np.ptp(tracks(start(room(pair | keys, **long), backend), 200)[2, 0, :, 0])
        for keys in ({}, {"party": 2})
    ]
    assert gaps == pytest.approx([10, 1.5], abs=0.3)


@pytest.mark.slow
def test_parties_stay_together_down_a_full_stair_and_cost_it_little():
    alone, together = block(4), block(4)
    together["people"]["staff"] |= {"party": 4, "speed": 1.2}
    alone["people"]["staff"]["speed"] = 1.2
    batch = start(together, replicas=6)
    outcome = batch.run()
    assert np.median(list(map(np.ptp, by_party(batch, outcome.crowd.ended)))) < 12
    assert times(outcome).mean() < 1.25 * times(finish(alone, replicas=6)).mean()


def test_the_familiar_exit_is_taken_by_those_who_would_walk_that_far():
    hall = {
        "plan": {"walkable": rect(0, 0, 50, 4)},
        "exits": {"main": {"area": rect(49, 0, 50, 4)}, "side": {"area": rect(0, 0, 1, 4)}},
    }
    group = {"positions": [[10, 2]], "familiar": "main", "familiar_detour": {"uniform": [0, 40]}}
    goals = finish(room(group, **hall), replicas=400).crowd.goal
    assert (goals == 0).mean() == pytest.approx(0.25, abs=0.05)  # it is 30 m farther


@pytest.mark.parametrize(("leader", "follows"), [([12, 3], True), ([12, 7], False)])
def test_only_those_in_sight_are_followed(leader, follows):
    people = {
        "me": {"positions": [[10, 4]], "follow": 1, "delay": 1},
        "other": {"positions": [leader], "exit": "east"},
    }
    assert finish(room(people, **TWO_ROOMS)).crowd.goal[0, 0] == follows
