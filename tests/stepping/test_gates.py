"""Gates with a service time, timetables, and rooms that can be full."""

import numpy as np
import pytest

import gpusim
from tests.helpers import corridor, finish, prepared, ran, rect, warned


def bank(lanes, service_time, people, **keys):
    """Lanes of 0.6 m between cabinets, which people come to from one corner."""
    walls = [rect(10, y - 0.4, 11.4, y) for y in np.arange(1, lanes + 2).tolist()]
    walls += [rect(10, 0, 11.4, 1), rect(10, lanes + 1, 11.4, 8)]
    gate = {"service_time": service_time, "one_way": [1, 0]}
    return {
        "plan": {"walkable": rect(0, 0, 16, 8), "obstacles": walls},
        "exits": {"out": {"area": rect(15.8, 0, 16, 3)}},
        "doors": {
            f"gate_{y}": gate | {"line": [[10.7, y], [10.7, y + 0.6]]} for y in range(1, lanes + 1)
        },
        "people": {"crowd": {"area": rect(0, 0, 9, 8), "count": people}},
    } | keys


def test_a_gate_takes_that_long_from_one_to_the_next(backend):
    passed = np.sort(finish(bank(1, 2.4, 8), backend).crossed(0)[0])
    assert np.diff(passed) == pytest.approx(2.4, abs=0.35)


def test_a_service_time_that_varies_keeps_its_mean_and_spread():
    gaps = np.diff(np.sort(finish(bank(1, {"uniform": [2, 6]}, 60), replicas=4).crossed(0)))
    assert (gaps.mean(), gaps.std()) == pytest.approx((4, 4 / 12**0.5), rel=0.08)


@pytest.mark.parametrize("time", [2.4, {"triangular": [1.5, 2.2, 3.5]}])
def test_a_drawn_bank_shares_its_queue_and_passes_its_rate(time):
    (figures,) = finish(bank(5, time, 150)).figures()
    people = [figures["doors"][f"gate_{y}"]["people"] for y in range(1, 6)]
    assert figures["exits"]["out"]["flow"] == pytest.approx(5 / 2.4, rel=0.05)
    assert max(people) - min(people) <= 6


def test_a_bank_that_is_not_shared_is_a_warning():
    assert "do not share" in str(prepared(bank(2, 2.4, 5, routing="shortest")).warnings)


def test_one_door_may_stand_for_a_bank():
    doors = {"bank": {"line": [[10, 0], [10, 6]], "service_time": 2.4, "gates": 5}}
    scenario = corridor(
        16, {"all": {"count": 120, "area": rect(0, 0, 9, 6)}}, ["east"], doors=doors
    )
    assert finish(scenario).figures()[0]["doors"]["bank"]["flow"] == pytest.approx(
        5 / 2.4, rel=0.02
    )
    with pytest.raises(gpusim.InputError, match=r"need 0.5 m each"):
        prepared(gpusim.Scenario(scenario).with_changes({"doors.bank.gates": 13}))


@pytest.mark.parametrize("kind", ["doors", "exits"])
def test_nobody_passes_outside_the_timetable(kind, backend):
    spells = [[4, 6], [10, 12], [16, 60]]
    scenario = corridor(8, {"all": {"count": 30, "area": rect(0, 0, 4, 6)}}, ["east"])
    scenario["doors"] = {"east": {"line": [[5, 0], [5, 6]], "max_flow": 3}}
    scenario[kind]["east"]["open"] = spells
    outcome = finish(scenario, backend)
    times = outcome.crossed(0) if kind == "doors" else outcome.left
    counts = [((start <= times) & (times <= end + 0.06)).sum() for start, end in spells]
    assert min(counts) > 0 and sum(counts) == 30


def shop(doors, **keys):
    """Behind a hall, with one door or two."""
    ways = [rect(12, y, 12.2, y + 1.2) for y in (4.4, 7.5)[:doors]]
    people = {"count": 40, "rate": 1, "area": rect(0, 0, 2, 3)}
    return {
        "plan": {"walkable": [rect(0, 0, 12, 10), rect(12.2, 3, 18, 10), *ways]},
        "exits": {"out": {"area": rect(0, 7, 0.2, 9)}},
        "rooms": {"shop": {"area": rect(12.2, 3, 18, 10), "max_people": 6}},
        "people": {"guests": people | {"itinerary": [{"go": "shop"}, {"wait": 20}]}},
        "run": {"max_time": 400},
    } | keys


@pytest.mark.parametrize("doors", [1, 2])
def test_a_room_fills_to_its_head_count_and_no_more(doors):
    result = ran(shop(doors))
    inside = result.trajectories().query("x > 12.25").groupby("frame").size()
    assert inside.max() == 6 and inside.mean() > 4
    assert result.evacuation_time < 7 * (20 + 15)  # seven turns, with the walks in and out
    assert result.people["queueing"].mean() > 40 and not warned(result, "shop")


def test_a_room_without_a_door_cannot_count():
    scenario = shop(1)
    scenario["rooms"]["shop"]["area"] = rect(3, 3, 8, 8)
    with pytest.raises(gpusim.InputError, match=r"max_people.*needs a door"):
        prepared(scenario)


def test_the_wait_before_a_full_room_counts_for_the_service_in_it():
    till = {"points": [[17, 8]], "queue": [[16, 8], [16, 5]], "time": 8}
    scenario = shop(1, services={"till": till})
    scenario["people"]["guests"] |= {"count": 16, "itinerary": {"serve": "till"}}
    waits = []
    for most in (4, 100):
        scenario["rooms"]["shop"]["max_people"] = most
        waits.append(finish(scenario).figures()[0]["services"]["till"]["mean_wait"])
    assert waits[0] == pytest.approx(waits[1], rel=0.15)


def test_the_wait_at_gates_includes_the_queue_before_an_earlier_door():
    scenario = corridor(16, {"all": {"count": 50, "area": rect(3, 0, 8, 6)}}, ["east"])
    scenario["plan"]["obstacles"] = [rect(9, 0, 9.2, 2.4), rect(9, 3.6, 9.2, 6)]
    scenario["doors"] = {"gates": {"line": [[10.5, 0], [10.5, 6]], "service_time": 6, "gates": 2}}
    assert finish(scenario).figures()[0]["gates"]["mean_wait"] == pytest.approx(
        49 * 3 / 2, rel=0.08
    )
