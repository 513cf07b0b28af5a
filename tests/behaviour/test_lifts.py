"""Lifts, escalators, refuges and design flows."""

import numpy as np
import pytest

import gpusim
from gpusim.behaviour.stations import lift_times
from gpusim.core.constants import Presence
from gpusim.core.errors import InputError
from gpusim.plan.design_flows import design_flow
from gpusim.plan.settings import LiftSettings
from tests.buildings import flight, located, occupied
from tests.helpers import finish, prepared, rect, room, start, times

LOBBY = rect(0, 0, 3, 3)


def tower(people, **lift):
    hall = {"walkable": rect(0, 0, 10, 5)}
    return {
        "floors": {"ground": {"z": 0} | hall, "up": {"z": 4, "repeat": 3, "every": 4} | hall},
        "lifts": {"lift": {"area": LOBBY, "capacity": 8, "speed": 2, "door_time": 4} | lift},
        "exits": {"out": {"floor": "ground", "area": rect(9.8, 2, 10, 3.2)}},
        "people": people,
        "run": {"max_time": 900},
    }


def waiting(floor, count, **keys):
    return {"floor": floor, "count": count, "lifts": True, "area": rect(0, 0, 4, 4)} | keys


def test_a_cars_travel_is_that_of_steady_acceleration():
    lift = LiftSettings(area=LOBBY, speed=2.5, acceleration=1)
    assert [lift_times.travel(lift, z) for z in (4, 31.5)] == pytest.approx([4, 15.1])
    shares = [lift_times.travelled(lift, 31.5, t) for t in (-1, 2, 7.55, 13.1, 99)]
    assert shares == pytest.approx([0, 2 / 31.5, 0.5, 29.5 / 31.5, 1])


def test_the_highest_floor_is_served_first_in_klotes_times(tmp_path):
    result = gpusim.run(gpusim.Scenario(tower({"all": waiting("up", 8)}, start=10)), tmp_path / "r")
    trips = result.trips
    assert trips["floor"].tolist() == ["up_3", "up_2", "up_1"]
    standing = 1.1 * ((4 + 4) + (4 + 2 * 0.6) + 2 * 4)
    by_hand = [2 * (z / 2 + 2) + standing for z in (12, 8, 4)]
    assert (trips["free"] - trips["called"]).tolist() == pytest.approx(by_hand, abs=0.05)
    assert trips["called"][0] == 10
    people = result.people
    assert (
        people["delay"] + people["walking"] + people["queueing"] + people["riding"]
    ).tolist() == pytest.approx(people["time"].tolist(), abs=1e-3)
    assert people["walking"].max() < 15 < people["riding"].mean()
    riders = result.trajectories().query("state == 'riding'")
    assert (set(riders["floor"]), riders["z"].min(), riders["z"].max()) == ({"lift"}, 0, 12)
    assert ((riders["z"] > 0.5) & (riders["z"] < 3.5)).any()
    cleared = result.summary["replicas"][0]["floors"]["up_3"]["cleared"]
    assert cleared == pytest.approx(trips["boarding"][0] + 7 * 1.1, abs=0.1)


def test_a_wheelchair_takes_the_room_of_three_and_its_party_rides_with_it(kernels):
    people = {"wheels": waiting("up_1", 5, population="wheelchair", lifts=None)}
    assert finish(tower(people), kernels).lifts.state.trips[:, 3].tolist() == [2, 2, 1]
    mixed = waiting("up_1", 4, population={"wheelchair": 1, "adult": 3}, party=4, lifts=None)
    scenario = tower({"family": mixed})
    scenario["stairs"] = {"s": {"path": [[4, 4.3, 0], [9, 4.3, 4]], "width": 1.2}}
    assert finish(scenario, kernels).lifts.state.trips[:, 3].tolist() == [4]


def test_a_second_car_is_not_sent_for_the_same_few():
    outcome = finish(tower({"few": waiting("up_2", 5)}, cars=2, start=5))
    assert outcome.figures()[0]["lifts"]["lift"]["trips"] == 1


def test_a_run_resumes_while_a_lift_moves(kernels):
    scenario = tower({"all": waiting("up_3", 10)}, start=5)
    original, resumed = start(scenario, kernels, 2), start(scenario, kernels, 2)
    original.advance(round(28 / 0.05) // original.sort_every * original.sort_every)
    heights = original.rides(2)[1][original.read().presence == Presence.INSIDE]
    assert len(heights) == 16
    assert 0 < heights.min() <= heights.max() < 12
    resumed.restore({key: values.copy() for key, values in original.save().items()})
    assert original.run().figures() == resumed.run().figures()


def test_whoever_has_no_way_without_stairs_is_named_and_a_refuge_is_reported_apart():
    scenario = flight(people=20)
    scenario["people"]["crowd"]["population"] = {"adult": 9, "wheelchair": 1}
    with pytest.raises(InputError, match=r"people\.crowd: .*\(wheelchair\) leads over a stair"):
        prepared(scenario)
    scenario["exits"]["safe"] = {"floor": "high", "area": rect(13, 2, 16, 5), "refuge": True}
    result = gpusim.run(gpusim.Scenario(scenario))
    assert result.statistics["in_refuge"]["mean"] == 2
    assert set(result.people.query("exit == 'safe'")["type"]) == {"wheelchair"}


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"to": "grund"}, "Did you mean 'ground'"),
        ({"area": rect(30, 0, 33, 3)}, "is not on the floor ground"),
        ({"floors": ["up_1"]}, "up_2 is sealed off"),
    ],
)
def test_mistakes_are_named(change, words):
    with pytest.raises(InputError, match=words):
        prepared(tower({"all": waiting("up", 3, area=None)}, **change))


def escalator(people=100, **keys):
    scenario = flight(1.0, people, up=True)
    scenario["stairs"]["flight"] |= {"kind": "escalator"} | keys
    return scenario


def test_a_full_escalator_carries_everybody_at_its_own_speed(backend):
    batch = start(escalator(40, speed=0.65), backend)
    batch.advance(300)
    z, crowd = located(batch).z, batch.read()
    riding = (z > 0.1) & (z < 3.4)
    assert riding.sum() > 8
    assert np.median(crowd.vx[riding]) == pytest.approx(0.65 * 6 / np.hypot(6, 3.5), rel=0.01)


def test_an_escalator_takes_about_its_published_flow_and_only_one_way():
    flow = finish(escalator(150), replicas=3).figures()[0]["stairs"]["flight"]["flow"]
    assert 3500 < 3600 * flow < 6000
    with pytest.raises(InputError, match="escalators' direction"):
        prepared(escalator(direction="down"))


def test_riders_are_not_crushed_where_the_landing_is_blocked():
    scenario = escalator(60)
    scenario["floors"]["high"]["walkable"] = rect(6, -0.6, 8, 0.6)
    scenario["exits"]["out"] |= {"area": rect(7.8, -0.6, 8, 0.6), "max_flow": 0.3}
    batch = start(scenario)
    batch.advance(1600)
    assert (located(batch).z[batch.read().presence == Presence.ON_FOOT] > 0.01).sum() < 8 * 7
    assert np.isfinite(times(batch.run())).all()


def test_design_flows_are_the_handbooks():
    slopes = np.array([191 / 254, 178 / 279, 165 / 305, 165 / 330])
    flows = [design_flow(1.3, slope) for slope in slopes]
    assert flows == pytest.approx([0.94, 1.01, 1.09, 1.16], rel=0.012)
    run = {"flows": "design"}
    flow = finish(room(100, run=run)).figures()[0]["exits"]["door"]["flow"]
    assert flow == pytest.approx(1.316 * 0.9, rel=0.01)
    flow = finish(flight(1.5, 100, run=run)).figures()[0]["stairs"]["flight"]["flow"]
    assert 0.9 < flow / (0.863 * (6 / 3.5) ** 0.5 / 1.064 * 1.2) < 1.02


def test_time_behind_a_limited_exit_is_queueing(kernels):
    scenario = room({"positions": [[2, y] for y in (1, 3, 5)], "speed": 1.0, "delay": 3})
    scenario["exits"]["door"]["max_flow"] = 0.05
    outcome = finish(scenario, kernels)
    assert outcome.spent.parts["delay"][0].tolist() == [3, 3, 3]
    assert outcome.spent.parts["walking"][0] == pytest.approx([8.2, 8, 8.2], abs=1.2)
    assert outcome.figures()[0]["exits"]["door"]["waiting"] == pytest.approx(20 + 40, abs=3)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_everybody_leaves_generated_buildings(seed):
    assert np.isfinite(times(finish(occupied(seed), replicas=10))).all()
