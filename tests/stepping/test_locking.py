"""Ordinary crowds never lock, and a queue does not push."""

import numpy as np
import pytest

import gpusim
from gpusim.verification.experiments import long_queue
from gpusim.verification.trial import Trial
from tests.floors import generated_floor
from tests.helpers import SHARED, finish, needs_shared, rect, room, start, times, tracks

MODELS = [{}, {"preset": "hurrying"}, "collision_free_speed"]
CHAIR = {"radius": 0.4, "speed": 0.7}


def door(width, people, length=0.2, **keys):
    """Two rooms, with a door between them at x = 3."""
    opening = rect(3, 2 - width / 2, 3 + length, 2 + width / 2)
    return {
        "plan": {"walkable": [rect(0, 0, 3, 4), opening, rect(3 + length, 0, 5 + length, 4)]},
        "exits": {"east": {"area": rect(4.5 + length, 0, 5 + length, 4)}},
        "people": people,
    } | keys


PAIR = [[2, 1.1], [2, 2.9]]
STAIR = {"stair": {"area": rect(0, 0, 3, 4), "stairs": {"up": [1, 0]}}}
LATE = {"delay": 1000}
# A scenario, and the seconds within which its first group is out.
LOCKS = {
    "two wheelchairs": (door(0.9, {"chairs": CHAIR | {"positions": PAIR}}), 25),
    "two slow people": (door(0.8, {"slow": {"positions": PAIR, "speed": 0.3}}), 30),
    "wheelchairs in a crowd": (
        door(
            0.9,
            {
                "chairs": CHAIR | {"count": 2, "area": rect(0, 0, 3, 4)},
                "others": {"count": 8, "area": rect(0, 0, 3, 4)},
            },
        ),
        45,
    ),
    "a stair behind a door": (
        door(0.8, {"adults": {"count": 10, "area": rect(0, 0, 3, 4)}}, zones=STAIR),
        30,
    ),
    "very slow in a tight gap": (
        door(0.46, {"old": {"positions": [[2.2, 1.6]], "speed": 0.15}}),
        30,
    ),
    "two who wait in the way": (
        door(
            4,
            {
                "go": {"positions": [[0.5, 2]], "speed": 1.3},
                "late": LATE | {"positions": [[2.5, 1.62], [2.5, 2.38]]},
            },
        ),
        12,
    ),
    "one who waits in the door": (
        door(
            0.9,
            {
                "go": {"count": 5, "area": rect(0, 0, 2, 4)},
                "late": LATE | {"positions": [[3.1, 2]]},
            },
        ),
        25,
    ),
    "a small waypoint": (
        door(4, {"all": {"count": 15, "area": rect(0, 0, 2, 4), "via": {"circle": [3, 3, 0.05]}}}),
        25,
    ),
}


def first_group_gets_out(scenario, seconds, backend, replicas):
    batch = start(scenario | {"run": {"max_time": seconds}}, backend, replicas)
    first = batch.prepared.roster.groups[0].ids
    while not batch.ended and (batch.read().goal[:, first] < 0).any():
        batch.advance_block()
    return (batch.read().goal[:, first] >= 0).all()


@pytest.mark.parametrize("name", LOCKS)
def test_nobody_locks(name, backend):
    assert first_group_gets_out(*LOCKS[name], backend, 4)


@pytest.mark.parametrize("model", MODELS[1:])
@pytest.mark.parametrize("name", LOCKS)
def test_nobody_locks_in_the_other_models(name, model, kernels):
    scenario, seconds = LOCKS[name]
    if (name, model) == ("one who waits in the door", "collision_free_speed"):
        # A known limit: it is late in one replica of 40, and locks in one of 200.
        batch = start(scenario | {"model": model, "run": {"max_time": seconds}}, kernels, 16)
        assert (batch.run().crowd.goal[:, :5] >= 0).all(axis=1).sum() >= 14
    else:
        assert first_group_gets_out(scenario | {"model": model}, seconds, kernels, 8)


def test_it_is_the_right_of_way_that_unlocks_them():
    scenario, seconds = LOCKS["two wheelchairs"]
    hurrying = {"preset": "hurrying"}
    assert not first_group_gets_out(
        scenario | {"model": hurrying | {"patience": 0}}, seconds, "cpu", 8
    )
    assert first_group_gets_out(scenario | {"model": hurrying}, seconds, "cpu", 8)


@pytest.mark.parametrize("model", MODELS)
def test_two_wheelchairs_meet_in_a_passage_that_holds_one(model):
    people = {
        "eastward": CHAIR | {"positions": [[2, 2]], "exit": "east"},
        "westward": CHAIR | {"positions": [[6, 2]], "exit": "west"},
    }
    scenario = door(1, people, 2, model=model, run={"max_time": 120})
    scenario["exits"]["west"] = {"area": rect(0, 0, 0.5, 4)}
    assert np.isfinite(times(finish(scenario, replicas=8))).all()


@pytest.mark.parametrize("model", [MODELS[0], MODELS[2]])
@pytest.mark.parametrize("seed", [1, 6, 8, 2001])
def test_everybody_leaves_a_generated_floor(seed, model):
    assert np.isfinite(times(finish(generated_floor(seed) | {"model": model}))).all()


@pytest.mark.slow
def test_everybody_leaves_a_hundred_generated_floors():
    for seed in range(100):
        assert np.isfinite(times(finish(generated_floor(seed), replicas=2))).all(), seed


@pytest.mark.slow
def test_the_flow_through_a_door_does_not_grow_with_its_queue():
    finding = long_queue(Trial({"preset": "walking"}))
    assert finding.passed, finding.figure


@pytest.mark.slow
def test_with_hurrying_it_grows_by_the_tenth_that_the_docs_admit():
    short, long = long_queue(Trial({"preset": "hurrying"})).curve.simulated
    assert long / short == pytest.approx(1.1, abs=0.04)


@pytest.mark.parametrize(("preset", "presses"), [("walking", False), ("panic", True)])
def test_a_crowd_that_waits_stays_loose_unless_it_panics(backend, preset, presses):
    scenario = room(
        {"count": 90, "area": rect(4, 0, 10, 6), "radius": 0.2}, model={"preset": preset}
    )
    scenario["exits"]["door"]["opens_at"] = 100
    points = tracks(start(scenario | {"run": {"max_time": 6}}, backend), 100)[-1, 0]
    nearest = np.sort(np.linalg.norm(points[:, None] - points, axis=2), axis=1)[:, 1]
    assert (np.quantile(nearest, 0.2) < 0.45) == presses


def test_each_body_takes_the_way_that_it_fits(backend):
    wall = [rect(4, 0, 4.2, 0.7), rect(4, 1.3, 4.2, 4.5)]
    person = {"positions": [[3, 1]], "radius": {"uniform": [0.18, 0.42]}, "speed": 1.3}
    scenario = room(
        person,
        plan={"walkable": rect(0, 0, 6, 6), "obstacles": wall},
        exits={"out": {"area": rect(5.5, 0.4, 6, 1.6)}},
        measure={"lines": {"gap": [[4.1, 0.7], [4.1, 1.3]]}},
        run={"max_time": 15},
    )
    outcome = finish(scenario, backend, 24)
    assert np.isfinite(times(outcome)).all()
    np.testing.assert_array_equal(outcome.crowd.crossed[0] >= 0, outcome.crowd.radius <= 0.3)


def limited_exit(**keys):
    exits = {
        "slow": {"area": rect(0, 2.5, 0.4, 3.5), "max_flow": 0.25},
        "free": {"area": rect(9.6, 2.5, 10, 3.5)},
    }
    return room({"count": 30, "area": rect(0, 0, 4, 6)}, exits=exits) | keys


def test_quickest_counts_the_wait_at_a_limited_exit_and_does_not_dither(backend):
    batch = start(limited_exit(routing="quickest"), backend)
    eastward = np.diff(tracks(batch, 100)[:, 0, :, 0], axis=0)
    assert batch.time < 30
    turns = [np.count_nonzero(np.diff(own[np.abs(own) > 0.8] > 0)) for own in eastward.T]
    assert max(turns) <= 2 and np.mean(turns) < 0.5


def test_an_idle_exit_is_named_with_the_remedy():
    def warnings(**keys):
        return gpusim.run(gpusim.Scenario(limited_exit(output={"fps": 0}, **keys))).summary[
            "warnings"
        ]

    (warning,) = warnings()
    assert "free is never used" in warning and "queue for slow" in warning and "quickest" in warning
    assert not warnings(routing="quickest")
    assert not warnings(people={"told": {"count": 30, "exit": "slow"}})


@needs_shared
@pytest.mark.slow
@pytest.mark.parametrize("path", sorted(SHARED.glob("faults/crowd/*.yaml")), ids=lambda p: p.stem)
def test_the_reported_faults(path):
    scenario = gpusim.load(path, {"output.fps": 0})
    result = gpusim.run(scenario)
    assert not result.statistics["unfinished"]
    if limit := {"two_standers": 15, "waiting_in_door": 35}.get(path.stem):
        assert result.people.query("group == 'go'").time.max() <= limit
    if path.stem in ("big_queue", "exit_inside", "exit_outside"):
        flows = result.replicas.filter(regex=r"exits\..*\.flow")
        assert flows.to_numpy().mean() == pytest.approx(1.9, rel=0.1)


def test_two_wheelchairs_do_not_wedge_between_an_exit_and_a_side_wall():
    scenario = {
        "plan": {"walkable": [rect(0, 0, 10, 2.6), rect(-5, -2, 0, 4)]},
        "exits": {"out": {"area": rect(9.7, 0.4, 10, 1.3)}},
        "people": {
            "chairs": CHAIR | {"count": 6, "area": rect(0, 0, 9, 2.6)},
            "others": {"count": 25, "area": rect(-5, -2, 0, 4)},
        },
        "run": {"max_time": 120},
    }
    assert np.isfinite(times(finish(scenario, replicas=24))).all()
