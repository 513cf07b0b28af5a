"""The steps of an itinerary, against walks worked out by hand."""

import re

import numpy as np
import pytest
from scipy import stats
from scipy.spatial.distance import pdist

import gpusim
from gpusim.behaviour import itinerary
from tests.behaviour.test_lifts import LOBBY
from tests.buildings import flight
from tests.helpers import ROOT, corridor, prepared, ran, rect, warned

PLACES = {"desk": {"area": rect(20, 0, 24, 6)}, "cloakroom": {"area": rect(4, 0, 6, 6)}}


def errand(*steps, **group):
    """Somebody at 1 m/s, 10 m from the desk and from the exit."""
    walker = {"positions": [[10, 3]], "speed": 1, "itinerary": list(steps)}
    walker = {key: value for key, value in (walker | group).items() if value is not None}
    return corridor(30, {"walker": walker}, ["west"], places=PLACES)


def test_each_stage_takes_its_walk_or_its_wait(backend):
    steps = {"go": "desk"}, {"go": "cloakroom"}, {"wait": 7}, {"wait": {"until": 45}}
    result = ran(errand(*steps, delay=2), run__backend=backend)
    stages = result.stages
    assert stages["step"].tolist() == list(range(6))
    assert stages["kind"].tolist() == ["wait", "go", "go", "wait", "wait", "leave"]
    assert stages["name"].dropna().tolist() == ["delay", "desk", "cloakroom", "west"]
    assert stages["end"][:5].tolist() == pytest.approx([2, 12.3, 26.8, 33.8, 45], abs=0.5)
    assert stages["end"][3] - stages["start"][3] == pytest.approx(7, abs=1e-3)
    assert 45 + 4 < stages["end"][5] == result.time_to_safety < 45 + 8
    assert result.people["delay"][0] == pytest.approx(2 + 45 - stages["end"][2], abs=0.01)


def test_nobody_halts_at_a_place_that_it_only_passes():
    direct, passing = ran(errand()), ran(errand({"go": "cloakroom"}))
    assert passing.time_to_safety == pytest.approx(direct.time_to_safety, abs=0.05)


def test_of_several_places_the_nearest_is_taken_and_a_room_is_one_too():
    scenario = errand({"go": ["desk", "store"]}) | {
        "rooms": {"store": {"area": rect(13, 0, 16, 6)}}
    }
    assert ran(scenario).stages["end"][0] == pytest.approx(3.3 + 0.3, abs=0.15)


def test_branches_are_drawn_by_share_and_a_party_shares_its_branch_and_its_wait():
    branches = [{"share": 0.3, "do": [{"wait": {"uniform": [5, 9]}}]}, {"share": 0.7, "do": []}]
    group = {"positions": None, "count": 60, "party": 3, "area": rect(1, 0, 12, 6)}
    result = ran(errand({"either": branches}, **group), run__replicas=20, output__fps=0)
    delays = result.people.groupby(["replica", "party"])["delay"]
    assert (delays.nunique() == 1).all()
    waits = delays.first()[delays.first() > 0]
    assert stats.binomtest(len(waits), 400, 0.3).pvalue > 0.01
    assert stats.kstest(waits, stats.uniform(5, 4).cdf).pvalue > 0.01


def test_those_who_wait_spread_over_the_place_and_stand_still():
    group = {"positions": None, "count": 25, "area": rect(8, 0, 14, 6), "speed": None}
    tracks = ran(errand({"go": "desk"}, {"wait": 60}, **group)).trajectories().query("frame == 250")
    assert set(tracks["state"]) == {"waiting"}
    assert tracks["x"].between(19.7, 24.3).all() and tracks["x"].std() > 0.8
    assert pdist(tracks[["x", "y"]]).min() > 0.35
    assert (np.hypot(tracks["vx"], tracks["vy"]) < 0.01).mean() > 0.9


def test_those_who_stay_count_in_no_time():
    scenario = errand({"go": "desk"}, {"stay": True}, delay=30)
    scenario["people"]["other"] = {"positions": [[5, 3]], "speed": 1}
    result = ran(scenario | {"rooms": {"all": {"area": rect(0, 0, 30, 6)}}}, run__time_limit=6)
    figures = result.summary["replicas"][0]
    assert result.people["status"].tolist() == ["stayed", "evacuated"] and result.casualties.empty
    assert (figures["stayed"], figures["timed_out"], result.statistics["time_limit"]["met"]) == (
        1,
        False,
        1,
    )
    times = (
        figures["time_to_safety"],
        figures["floors"]["ground"]["cleared"],
        figures["rooms"]["all"]["cleared"],
    )
    assert times == pytest.approx((5.1,) * 3, abs=0.5)


def test_firefighters_get_up_a_held_stair_against_the_stream():
    scenario = flight(1.2, 60)
    scenario["places"] = {"fire": {"floor": "high", "area": rect(12, -2, 14, 2)}}
    crew = {"floor": "low", "count": 10, "itinerary": [{"go": "fire"}, {"stay": True}]}
    scenario["people"]["crew"] = crew
    result = ran(scenario, run={"flows": "design", "replicas": 6, "max_time": 220}, output__fps=0)
    assert (result.replicas["stayed"] == 10).all() and (result.replicas["evacuated"] == 60).all()


def three_storeys(people, **lift):
    floors = {
        name: {"z": 3 * n, "walkable": rect(0, 0, 12, 8)}
        for n, name in enumerate(("ground", "middle", "top"))
    }
    path = [
        [12, 5, 0],
        [14.5, 5, 1.5],
        [15.2, 5, 1.5],
        [15.2, 6.6, 1.5],
        [14.5, 6.6, 1.5],
        [12, 6.6, 3],
    ]
    return {
        "floors": floors,
        "stairs": {"stair": {"path": path, "width": 1.2, "repeat": 2, "every": 3}},
        "lifts": {"lift": {"area": LOBBY, "floors": "middle"} | lift},
        "exits": {"street": {"floor": "ground", "area": rect(11.8, 1, 12, 3)}},
        "people": {"guests": {"floor": "top", "count": 6} | people},
        "run": {"max_time": 300},
    }


@pytest.mark.parametrize("people", [{"lifts": True}, {"itinerary": {"ride": "lift"}}])
def test_people_walk_down_a_stair_to_a_lift(people):
    result = ran(three_storeys(people))
    figures = result.summary["replicas"][0]
    assert [figures["stairs"][name]["people"] for name in ("stair_2", "stair_1")] == [6, 0]
    assert figures["lifts"]["lift"]["people"] == figures["evacuated"] == 6
    assert set(result.trips["floor"]) == {"middle"}


def test_nobody_walks_up_to_a_lift_and_that_is_said():
    result = ran(three_storeys({"floor": "middle", "lifts": True}, floors="top"))
    assert result.trips.empty and warned(result, "people.guests.lifts: none of them took a lift")


def test_a_lift_can_take_people_up_and_another_down_again():
    steps = [{"ride": "lift"}, {"wait": 5}, {"ride": "down"}]
    scenario = three_storeys({"floor": "ground", "itinerary": steps}, floors="ground", to="top")
    scenario["lifts"]["down"] = {"area": rect(5, 0, 8, 3)}
    result = ran(scenario)
    assert result.stages.query("id == 0")["kind"].tolist() == ["ride", "wait", "ride", "leave"]
    assert result.trajectories().groupby("id")["z"].max().tolist() == [6] * 6
    assert result.replicas["evacuated"][0] == 6


@pytest.mark.parametrize("model", ["varas", "kirchner"])
def test_automata_go_to_places(model):
    stages = ran(errand({"go": "desk"}, speed=None) | {"model": model}).stages
    assert (
        stages["kind"].tolist() == ["go", "leave"]
        and 10 <= stages["end"][0] < stages["end"][1] - 19
    )


@pytest.mark.parametrize(
    ("steps", "words"),
    [
        ([{"go": "dsk"}], r"itinerary\.go: there is no place or room 'dsk'. Did you mean 'desk'"),
        ([{"go": "west"}], "It is an exit"),
        ([{"goto": "desk"}], "Did you mean 'go'"),
        ([{"go": "desk", "wait": 3}], "its own line"),
        (["desk"], "such as `go: platform`"),
        ([{"wait": -1}], "should be from 0"),
        ([{"wait": {"until": "noon"}}], "should be a number"),
        ([{"stay": True}, {"go": "desk"}], "comes after `stay`"),
        ([{"stay": False}], "stay"),
        ([{"ride": "lift"}], "there is no lift 'lift'"),
        ([{"either": [{"share": 0, "do": []}]}], "no share above 0"),
        ([{"wait": 1}] * 201, "the limit is 200"),
    ],
)
def test_mistakes_are_named(steps, words):
    with pytest.raises(gpusim.InputError, match=words):
        prepared(errand(*steps))


def test_what_cannot_be_done_is_refused_before_the_run():
    walled = errand({"go": "cloakroom"}, {"go": "desk"})
    walled["plan"]["obstacles"] = rect(15, 0, 16, 6)
    with pytest.raises(
        gpusim.InputError, match="no way that they can take leads from cloakroom to desk"
    ):
        prepared(walled)
    with pytest.raises(gpusim.InputError, match=r"automaton cannot honour this. Remove `wait`"):
        prepared(errand({"wait": 3}, speed=None) | {"model": "varas"})


def test_keys_that_cannot_act_are_named():
    warnings = prepared(
        errand({"either": [{"share": 0.3, "do": {"go": "desk"}}]}, follow=0.5)
    ).warnings
    named = [warning.split()[0].rstrip(":") for warning in warnings]
    assert named == ["people.walker.itinerary[0]", "people.walker.follow", "places.cloakroom"]


def test_the_manuals_new_kind_of_stage_works(monkeypatch):
    page = (ROOT / "docs/extending.md").read_text(encoding="utf-8")
    module = {}
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], module)
    monkeypatch.setattr(itinerary, "STEPS", [*itinerary.STEPS, module["LoadStep"]])
    result = ran(errand({"go": "desk"}, {"load": 0.5}))
    assert result.time_to_safety == pytest.approx(10.3 + 20 / 0.5, abs=1.5)
