import numpy as np
import pytest

import gpusim
from tests.helpers import finish, prepared, ran, rect, warned


def halt(riders=40, arriving=0, **train):
    """A platform of 40 by 6 m, with four double doors."""
    doors = [[[x, 0], [x + 1.4, 0]] for x in (6, 16, 26, 36)]
    return {
        "plan": {"walkable": rect(0, 0, 40, 6)},
        "exits": {"out": {"area": rect(0, 3, 0.2, 6)}},
        "vehicles": {"train": {"doors": doors, "arrives": [50, 100], "dwell": 25} | train},
        "people": {
            "riders": {
                "count": riders,
                "area": rect(0.5, 0, 8, 6),
                "itinerary": {"board": "train"},
            },
            "arriving": {"vehicle": "train", "count": arriving},
        },
        "run": {"max_time": 400},
    }


def test_a_full_train_leaves_people_for_the_next(kernels):
    result = ran(halt(capacity=25), run__backend=kernels)
    times = result.people["time"]
    assert (times.between(50, 75).sum(), times.between(100, 125).sum()) == (25, 15)
    assert set(result.people["exit"]) == {"train"}
    train = result.summary["replicas"][0]["vehicles"]["train"]
    assert (train["boarded"], train["most_aboard"], train["left_behind"]) == (40, 25, 15)


def test_those_whom_no_train_takes_walk_out():
    result = ran(halt(capacity=15))
    assert result.people["exit"].value_counts().to_dict() == {"train": 30, "out": 10}
    assert warned(result, "10 people found no place aboard")


def test_people_spread_stand_aside_and_board_after_the_last_has_stepped_off():
    result = ran(halt(60, 48))
    waiting = result.trajectories().query("frame == 245")
    assert np.histogram(waiting["x"], [0, 11, 21, 31, 40])[0].min() >= 7
    before_a_door = (abs(waiting["x"] % 10 - 6.7) < 0.6) & (waiting["y"] < 2.5)
    assert before_a_door.sum() <= 2
    people = result.people
    # Twelve for each door of two lanes.
    first = people.query("group == 'arriving' and due == 50")["entered"]
    assert len(first) == 48 and first.max() == pytest.approx(50 + 11 * 1.7 / 2, abs=1)
    assert people.query("group == 'riders'")["time"].min() >= 50 + 11 * 1.7 / 2
    assert result.summary["replicas"][0]["vehicles"]["train"]["alighted"] == 96


def test_a_door_takes_one_a_second():
    scenario = halt(40, doors=[[[6, 0], [7.4, 0]]], arrives=[30], dwell=20)
    assert 18 <= finish(scenario).figures()[0]["vehicles"]["train"]["boarded"] <= 20


def test_after_an_alarm_only_the_standing_train_empties():
    result = ran(halt(20, 48) | {"alarm": {"at": 52}})
    (figures,) = result.summary["replicas"]
    assert (figures["absent"], figures["evacuated"]) == (48, 68)
    assert set(result.people["exit"].dropna()) == {"out"}
    station = figures["nfpa_130"]["train"]
    assert station["people"] == 68 and station["platform_capacity"] == pytest.approx(3 * 81.9)
    assert station["platform_by_hand"] == pytest.approx(68 / 245.7 * 60, abs=0.1)
    assert station["platform_simulated"] == pytest.approx(figures["time_from_alarm"], abs=0.6)
    assert station["safety_by_hand"] == pytest.approx(40 / 37.7 * 60, rel=0.04)


def test_nfpa_130_by_hand_for_a_station_with_stairs_and_gates():
    scenario = halt(300) | {"alarm": {"at": 0}, "run": {"max_time": 1}}
    hall = {"walkable": rect(-30, 0, -10, 6), "z": 5}
    scenario["floors"] = {"platform": scenario.pop("plan") | {"z": 0}, "hall": hall}
    paths = (
        {"path": [[0, y, 0], [-10, y, 5]], "width": width}
        for y, width in ((1.1, 2), (3, 1), (5, 1.2))
    )
    scenario["stairs"] = {"stair": next(paths)} | {
        name: next(paths) | {"kind": "escalator"} for name in ("one", "other")
    }
    gates = {"line": [[-20, 0], [-20, 6]], "service_time": 2.4, "gates": 2, "one_way": [1, 0]}
    scenario["doors"] = {"gates": gates | {"floor": "hall"}}
    scenario["exits"] = {"out": {"floor": "hall", "area": rect(-30, 1, -29.8, 5)}}
    scenario["vehicles"]["train"]["floor"] = "platform"
    scenario["people"] = {"load": {"floor": "platform", "count": 300}}
    station = finish(scenario).figures()[0]["nfpa_130"]["train"]
    assert station["platform_by_hand"] == pytest.approx(60 * 300 / (3 * 55.5), abs=0.1)
    walk = 60 * (20 / 61 + 5 / 14.6)
    assert station["safety_by_hand"] == pytest.approx(60 * 300 / 100 + walk, abs=2)
    assert station["platform_simulated"] is None


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"vehicles.train.doors": [[[6, -3], [7, -3]]]}, "no floor before it"),
        ({"vehicles.train.dwell": 60}, "the next one comes after 50 s"),
        ({"vehicles.train.arrives": "noon"}, "times in seconds"),
        ({"people.arriving.vehicle": "tram"}, "no vehicle 'tram'"),
        ({"people.riders.itinerary": [{"board": "train"}, {"wait": 3}]}, "comes after"),
        ({"plan.obstacles": rect(0, 1, 40, 1.1), "people.riders.area": rect(1, 2, 8, 6)}, "sealed"),
    ],
)
def test_what_cannot_work_is_refused(changes, words):
    with pytest.raises(gpusim.InputError, match=words):
        prepared(gpusim.Scenario(halt(arriving=4)).with_changes(changes))


def test_those_who_are_still_aboard_breathe(kernels):
    scenario = halt(0, 40, doors=[[[6, 0], [6.8, 0]]], arrives=[5], dwell=100)
    scenario["fire"] = {"zones": {"all": {"area": rect(0, 0, 40, 6), "co": 45_000}}}
    result = ran(scenario, run__backend=kernels)
    fell = result.people.query("status == 'incapacitated'")
    assert fell["time"].to_numpy() == pytest.approx(5 + 60 / (2.764e-5 * 45_000**1.036), rel=0.06)
    assert len(fell) > 20 and result.time_to_safety is None
    assert not result.summary["replicas"][0]["timed_out"]


def test_the_wait_aboard_is_counted():
    figures = finish(halt(0, 20, doors=[[[6, 0], [6.8, 0]]], arrives=[5], dwell=60)).figures()[0]
    assert figures["entry"]["longest_wait"] == pytest.approx(19 * 1.7, abs=0.6)


def test_nfpa_130_counts_no_exit_that_closes_or_that_nobody_may_use():
    scenario = halt(20) | {"alarm": {"at": 1}}
    scenario["exits"] |= {
        "blocked": {"area": rect(10, 5.8, 16, 6), "closes_at": 2},
        "private": {"area": rect(20, 5.8, 26, 6)},
    }
    for group in scenario["people"].values():
        group["exit"] = ["out", "blocked"]
    capacity = finish(scenario).figures()[0]["nfpa_130"]["train"]["platform_capacity"]
    assert capacity == pytest.approx(3 * 81.9)


def test_a_platform_from_which_nobody_could_escape_is_refused():
    scenario = halt() | {"alarm": {"at": 20}}
    scenario["vehicles"]["train"]["doors"] = [[[36, 0], [37.4, 0]]]
    scenario["doors"] = {"in": {"line": [[20, 0], [20, 6]], "one_way": [1, 0]}}
    del scenario["people"]["arriving"]
    with pytest.raises(gpusim.InputError, match="from train to an exit"):
        prepared(scenario)


def test_whoever_is_shut_out_of_the_platform_gives_up():
    scenario = halt(5, doors=[[[16, 0], [17.4, 0]]])
    scenario["doors"] = {"gate": {"line": [[12, 0], [12, 6]], "closes_at": 1}}
    result = ran(scenario)
    assert set(result.people["exit"]) == {"out"} and result.evacuation_time < 15
