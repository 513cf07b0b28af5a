"""Waypoints, exits that close or limit, stairs, arrivals, and the three kinds of routing."""

import numpy as np
import pytest

import gpusim
from gpusim.measures.statistics import mean_interval
from tests.helpers import CONFIGS, finish, rect, room, start, times, tracks

TWO_EXITS = {"east": {"area": rect(9.6, 2.4, 10, 3.6)}, "west": {"area": rect(0, 2.4, 0.4, 3.6)}}


@pytest.mark.parametrize("model", [{}, "collision_free_speed", "varas"])
def test_waypoints_are_visited_in_order_before_the_assigned_exit(backend, model):
    group = {"positions": [[2, 3]], "via": [rect(8, 5, 9, 6), rect(1, 0, 2, 1)], "exit": "east"}
    batch = start(room(group, exits=TWO_EXITS, model=model), backend)
    x, y = tracks(batch)[:, 0, 0].T
    assert 0 < np.argmax((x > 7.9) & (y > 4.9)) < np.argmax((x < 2.1) & (y < 1.1))
    assert batch.read().goal.item() == 0


@pytest.mark.parametrize("routing", ["shortest", "quickest"])
@pytest.mark.parametrize("model", [{}, "varas"])
def test_people_turn_round_when_their_exit_closes(backend, model, routing):
    exits = TWO_EXITS | {"east": TWO_EXITS["east"] | {"closes_at": 3.9}}
    scenario = room(
        {"count": 30, "area": rect(6, 0, 9, 6)}, exits=exits, model=model, routing=routing
    )
    (figures,) = finish(scenario, backend).figures()
    assert 3 < figures["exits"]["east"]["last"] <= 4 and figures["evacuated"] == 30


def test_a_limited_exit_keeps_its_rate(backend):
    scenario = room(20, exits={"door": TWO_EXITS["east"] | {"max_flow": 0.7}})
    np.testing.assert_allclose(
        np.diff(np.sort(finish(scenario, backend).crowd.ended[0]))[2:], 1 / 0.7, atol=0.051
    )


def test_a_group_arrives_at_its_rate(backend):
    outcome = finish(room({"count": 10, "rate": 2, "start": 3, "area": rect(0, 0, 2, 6)}), backend)
    np.testing.assert_allclose(outcome.history.entered[0] - 0.1, 3 + np.arange(10) / 2, atol=0.101)


@pytest.mark.parametrize(("up", "speed"), [([1, 0], 0.5), ([-1, 0], 0.8)])
def test_stairs_set_the_speed_by_direction(backend, up, speed):
    zones = {
        "stair": {
            "area": rect(0, 0, 9, 6),
            "stairs": {"up": up, "speed_up": 0.5, "speed_down": 0.8},
        }
    }
    batch = start(
        room({"positions": [[1, 3]], "speed": 1.3}, zones=zones, model={"jitter": 0}), backend
    )
    batch.advance(200)
    assert batch.read().vx.item() == pytest.approx(speed, rel=0.01)


def study(name, routing):
    return gpusim.load(CONFIGS / "studies" / f"{name}.yaml", {"routing.type": routing})


def test_direct_sticks_in_the_maze_and_the_run_says_where():
    assert np.isfinite(times(finish(study("maze", "shortest"), replicas=10))).all()
    result = gpusim.run(
        study("maze", "direct").with_changes({"run.replicas": 1, "run.max_time": 40})
    )
    assert 8 < result.replicas["stuck.x"].item() < 15 and result.evacuation_time is None
    assert "Stuck in replica 0" in result.summary["warnings"][-1]


def test_quickest_uses_both_gaps_and_is_faster():
    shortest, quickest = (
        finish(study("two_gaps", kind), replicas=20) for kind in ("shortest", "quickest")
    )
    far = [(outcome.crowd.crossed[1] >= 0).mean() for outcome in (shortest, quickest)]
    assert far[0] < 0.2 and 0.3 < far[1] < 0.7
    assert mean_interval(times(quickest))[1] < mean_interval(times(shortest))[0]


@pytest.mark.parametrize("model", [{}, "varas"])
def test_quickest_shares_two_exits_without_flicker(model):
    plan = {"walkable": [rect(0, 0, 14, 8), rect(-1.2, 3.6, 15.2, 4.4)]}
    exits = {
        "west": {"area": rect(-1.2, 3.6, -0.8, 4.4)},
        "east": {"area": rect(14.8, 3.6, 15.2, 4.4)},
    }
    scenario = room({"count": 130, "area": rect(0, 0, 6.8, 8)}, plan=plan, exits=exits, model=model)
    batch = start(scenario | {"routing": "quickest"}, replicas=3)
    x = tracks(batch, round(0.8 / batch.prepared.settings.dt))[..., 0]
    assert (np.abs(np.diff(x > 7, axis=0)).sum(axis=0) > 1).mean() < 0.05
    assert times(batch.outcome()).mean() < 0.85 * times(finish(scenario, replicas=3)).mean()
