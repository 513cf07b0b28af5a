"""The chooser: what people do when their way changes, and with whom they choose."""

import numpy as np
import pytest

from tests.behaviour.test_itineraries import three_storeys
from tests.helpers import corridor, ran, rect, warned

GUESTS = {"count": 10, "area": rect(8, 0, 12, 6)}


def exits_used(result):
    return set(result.people["exit"])


def with_fire_door(scenario, **door):
    scenario["plan"]["obstacles"] = [rect(6, 0, 6.2, 2), rect(6, 4, 6.2, 6)]
    return scenario | {"doors": {"fire_door": {"line": [[6.1, 2], [6.1, 4]]} | door}}


@pytest.mark.parametrize("keys", [{"familiar": "west"}, {"party": 2}, {"follow": 1}, {}])
def test_whoever_loses_an_exit_takes_another_of_its_own(keys):
    scenario = corridor(40, {"guests": GUESTS | {"exit": ["west", "east"]} | keys})
    scenario["exits"]["west"]["closes_at"] = 2
    scenario["exits"]["staff"] = {"area": rect(4, 5.8, 6, 6)}
    assert exits_used(ran(scenario)) == {"east"}


@pytest.mark.parametrize("model", ["social_force", "varas"])
def test_whoever_has_none_left_takes_any_and_that_is_said(model):
    scenario = corridor(30, {"guests": GUESTS | {"exit": "west"}}, model=model)
    scenario["exits"]["west"]["closes_at"] = 2
    result = ran(scenario)
    assert exits_used(result) == {"east"} and warned(
        result, "guests.exit: up to 10 people left by another"
    )


@pytest.mark.parametrize(
    "keys", [{"familiar": "west"}, {"exit": "west"}, {"party": 3}, {"via": rect(2, 2, 4, 4)}]
)
def test_a_goal_that_a_door_cuts_off_is_given_up(keys, backend):
    scenario = with_fire_door(corridor(30, {"guests": GUESTS | keys}), closes_at=1)
    result = ran(scenario, run__backend=backend)
    assert exits_used(result) == {"east"} and result.time_to_safety < 30
    assert warned(result, "guests.via: up to 10 people gave this up") == ("via" in keys)


def test_who_cannot_get_to_its_post_does_not_wait_or_stay_elsewhere():
    steps = [{"go": "post"}, {"wait": 300}, {"stay": True}]
    scenario = corridor(
        30, {"guests": GUESTS | {"itinerary": steps}}, places={"post": {"area": rect(1, 0, 4, 6)}}
    )
    result = ran(with_fire_door(scenario, closes_at=1))
    assert result.stages.query("id == 0")["kind"].tolist() == ["abandoned", "leave"]
    assert result.time_to_safety < 30 and result.replicas["floors.ground.cleared"][0] > 10


def test_a_lift_that_a_closed_stair_cuts_off_is_given_up():
    scenario = three_storeys({"lifts": True, "delay": 3}, to="ground")
    scenario["stairs"]["stair"]["closes_at"] = 1
    scenario["exits"]["bridge"] = {"floor": "top", "area": rect(0, 5, 0.2, 7)}
    scenario["people"]["guests"]["exit"] = "street"
    assert exits_used(ran(scenario)) == {"bridge"}


@pytest.mark.parametrize("closes_at", [4, 5, 6])
def test_who_is_on_a_landing_when_an_exit_closes_goes_on(closes_at):
    guests = {"lifts": True, "count": 2, "area": rect(10.5, 5.5, 12, 7.5)}
    scenario = three_storeys(guests, to="ground")
    scenario["exits"] |= {
        "bridge": {"floor": "top", "area": rect(0, 0, 0.2, 1.2)},
        "terrace": {"floor": "middle", "area": rect(11.8, 2.5, 12, 3.7), "closes_at": closes_at},
    }
    assert ran(scenario).time_to_safety < 100


def test_a_full_refuge_keeps_nobody_from_the_lift():
    scenario = three_storeys({"lifts": True, "exit": ["street", "nook"]}, to="ground")
    nook = {"floor": "top", "area": rect(0, 5, 3, 8), "refuge": True, "capacity": 2}
    scenario["exits"]["nook"] = nook
    assert (ran(scenario).people["riding"] > 0).sum() == 4


def test_people_choose_from_where_they_come_in():
    doors = [rect(4, 1, 6, 5), rect(54, 1, 56, 5)]
    visitors = {"area": doors, "count": 40, "rate": 2, "familiar": "west", "familiar_detour": 5}
    people = ran(corridor(60, {"visitors": visitors})).people
    assert (people["exit"] == np.where(people["x0"] < 30, "west", "east")).all()
    assert people["exit"].nunique() == 2


def test_a_party_comes_in_together_and_keeps_together_past_a_waypoint():
    doors = [rect(4, 1, 6, 5), rect(24, 1, 26, 5)]
    visitors = {"area": doors, "count": 24, "rate": 0.5, "party": 3, "via": rect(14, 0, 16, 6)}
    result = ran(corridor(30, {"visitors": visitors}))
    people = result.people.assign(came=result.stages.groupby("id")["start"].min())
    spans = people.groupby("party")[["x0", "came", "time"]].agg(np.ptp)
    assert (spans.max() < [2.1, 1, 4]).all() and people["x0"].std() > 5
    assert (people.groupby("party")["exit"].nunique() == 1).all()


def test_those_who_come_later_follow_those_whom_they_see():
    leaders = {"count": 20, "area": rect(6, 0, 9, 6), "exit": "east", "speed": 0.4}
    followers = {"count": 6, "area": rect(7, 1, 9, 5), "rate": 2, "start": 1, "follow": 1}
    assert exits_used(ran(corridor(30, {"leaders": leaders, "followers": followers}))) == {"east"}


def test_nobody_in_a_party_sets_off_before_its_listed_delay(tmp_path):
    (tmp_path / "rows.csv").write_text("x,y,delay\n2,2,0\n2,3,60\n4,2,20\n4,3,5\n")
    people = ran(corridor(12, {"couples": {"positions": tmp_path / "rows.csv", "party": 2}})).people
    assert people["delay"].tolist() == [60, 60, 20, 20]


def test_two_lifts_side_by_side_share_the_work():
    scenario = three_storeys({"count": 52, "area": rect(6, 0, 12, 4), "lifts": True}, floors="top")
    scenario["lifts"]["other"] = {"area": rect(3, 0, 5.5, 3), "floors": "top"}
    two_cars = {"lift": {"area": rect(0, 0, 5.5, 3), "floors": "top", "cars": 2}}
    result = ran(scenario)
    assert result.replicas["lifts.lift.people"][0] == pytest.approx(26, abs=6)
    assert result.time_to_safety < 1.4 * ran(scenario, lifts=two_cars).time_to_safety


def test_a_queue_pushes_nobody_onto_a_closed_stair(backend):
    scenario = {
        "floors": {
            "low": {"z": 0, "walkable": rect(-10, 0, -5, 8)},
            "high": {"z": 3, "walkable": rect(0, 0, 6, 8)},
        },
        "stairs": {
            name: {"path": [[-5, y, 0], [0, y, 3]], "width": 1.2, "closes_at": closes}
            for name, y, closes in (("shut", 3.3, 0), ("open", 4.7, None))
        },
        "exits": {"street": {"floor": "low", "area": rect(-10, 3, -9.8, 5)}},
        "people": {"staff": {"floor": "high", "count": 110}},
    }
    result = ran(scenario, run={"max_time": 30, "backend": backend})
    assert set(result.trajectories()["floor"]) == {"high", "open", "low"}


@pytest.mark.parametrize("preset", ["walking", "hurrying"])
def test_those_who_wait_in_a_corridor_are_not_carried_off(preset):
    scenario = {
        "plan": {"walkable": [rect(0, 0, 8, 8), rect(8, 3, 24, 5.2)]},
        "exits": {"out": {"area": rect(23.8, 3, 24, 5.2)}},
        "people": {
            "crowd": {"count": 120, "area": rect(0, 0, 8, 8)},
            "waiting": {"count": 16, "area": rect(8, 3, 17, 5.2), "delay": 400},
        },
    }
    result = ran(
        scenario,
        model__preset=preset,
        run={"replicas": 4, "max_time": 220},
        output={"fps": 1, "replicas": "all"},
    )
    tracks = result.trajectories().merge(
        result.people.query("group == 'waiting'"), on=["replica", "id"]
    )
    assert np.hypot(tracks["x"] - tracks["x0"], tracks["y"] - tracks["y0"]).max() < 2.2
    assert (result.replicas["evacuated"] == 120).all()


def test_a_party_takes_one_lift_after_an_errand():
    floors = {
        name: {"z": z, "walkable": rect(0, 0, 30, 8)} for name, z in (("low", 0), ("top", 20))
    }
    families = {"floor": "top", "count": 24, "party": 4, "area": rect(20, 0, 30, 8)}
    result = ran(
        {
            "floors": floors,
            "lifts": {"a": {"area": rect(0, 0, 3, 3)}, "b": {"area": rect(0, 5, 3, 8)}},
            "places": {"desk": {"floor": "top", "area": rect(10, 2, 13, 6)}},
            "exits": {"street": {"floor": "low", "area": rect(29.5, 1, 30, 3)}},
            "people": {"families": families | {"lifts": True, "itinerary": {"go": "desk"}}},
        }
    )
    rides = result.stages.query("kind == 'ride'").merge(result.people[["id", "party"]])
    assert rides.groupby("party")["name"].nunique().tolist() == [1] * 6
    assert set(rides["name"]) == {"a", "b"}
