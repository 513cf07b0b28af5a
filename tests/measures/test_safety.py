"""Who is safe: refuges, lifts and beds in a fire or a flood, and what ranks or judges a design."""

import numpy as np
import pytest

import gpusim
from gpusim.report.comparison import difference
from gpusim.report.verdict import headlines, study_headlines
from tests.behaviour.test_lifts import tower, waiting
from tests.buildings import flight
from tests.helpers import DATA, corridor, needs_shared, prepared, ran, rect, warned

PPM = 20_000
FELLING = 60 / (2.764e-5 * PPM**1.036)  # s, by Purser's formula: 76


def poisoned(start=0, **zone):
    return {"zones": {"fire": {"co": [[start, 0], [start + 0.01, PPM]]} | zone}}


def sheltering(count=6, **refuge):
    scenario = corridor(
        20, {"residents": {"count": count, "area": rect(8, 0, 14, 6), "exit": "refuge"}}, ["west"]
    )
    scenario["exits"]["refuge"] = {
        "area": rect(16, 0, 20, 6),
        "refuge": True,
        "doorway": False,
    } | refuge
    return scenario


def test_those_in_a_refuge_breathe_its_air_after_the_run_has_ended(backend):
    result = ran(
        sheltering() | {"fire": poisoned(300, area=rect(15, 0, 20, 6))}, run__backend=backend
    )
    figures = result.summary["replicas"][0]
    assert result.people["time"].tolist() == pytest.approx([300 + FELLING] * 6, abs=0.8)
    assert (figures["fallen"], figures["in_refuge"], figures["time_to_safety"]) == (6, 0, None)
    assert figures["steps"] * result.summary["dt"] < 10 and not figures["timed_out"]
    assert headlines(result.summary)[0] == ("Time to safety", "none", "not safe: 6 fall")


def test_the_dose_in_a_refuge_is_the_same_whether_or_not_others_are_still_on_their_way():
    alone = sheltering(stay=330) | {"fire": poisoned(300, area=rect(15, 0, 20, 6))}
    late = {"positions": [[2, 3]], "delay": 315}
    for result in (ran(alone), ran(alone, people__late=late)):
        assert result.people["dose"][:6].tolist() == pytest.approx([30 / FELLING] * 6, abs=0.01)
        assert result.people["time"][:6].max() < 10 and result.time_to_safety


@pytest.mark.parametrize("hazard", ["fire", "flood"])
@pytest.mark.parametrize("protected", [False, True])
def test_only_a_protected_refuge_keeps_fire_and_water_out(hazard, protected):
    flat = {"points": [[x, y, 0] for x in (0, 20) for y in (0, 6)]}
    keys = (
        {"fire": poisoned(60)}
        if hazard == "fire"
        else {"terrain": flat, "flood": {"level": -0.8, "rise": 0.005}}
    )
    result = ran(sheltering(protected=protected) | keys)
    assert result.replicas["fallen"][0] == (0 if protected else 6)
    if hazard == "flood" and not protected:
        assert result.casualties["time"].tolist() == pytest.approx([200] * 6, abs=0.1)


def test_a_full_refuge_sends_people_on_or_leaves_them_outside(backend):
    scenario = sheltering(20, capacity=4) | {"run": {"max_time": 40, "backend": backend}}
    result = ran(scenario)
    assert result.replicas[["in_refuge", "remaining"]].to_numpy().tolist() == [[4, 16]]
    assert warned(result, "exits.refuge is full, and up to 16 people")
    exits = ran(
        scenario,
        people__residents__exit=["refuge", "west"],
        people__residents__area=rect(10, 0, 15, 6),
    ).people["exit"]
    assert exits.value_counts().to_dict() == {"west": 16, "refuge": 4}


def test_a_refuge_that_takes_more_than_fit_is_named():
    assert not warned(ran(sheltering(9, area=rect(17, 2, 18.5, 3.5))), "exits.refuge")
    assert warned(ran(sheltering(10, area=rect(17, 2, 18.5, 3.5))), "exits.refuge takes up to 10")


def test_whoever_stays_can_fall_after_the_others_have_left():
    people = {
        "warden": {"positions": [[15, 3]], "itinerary": {"stay": True}},
        "guest": {"positions": [[2, 3]]},
    }
    result = ran(corridor(20, people, fire=poisoned(100)))
    assert result.people["status"].tolist() == ["incapacitated", "evacuated"]
    assert (
        result.people["time"][0] == pytest.approx(100 + FELLING, abs=0.8)
        and result.time_to_safety is None
    )


def test_riders_breathe_the_air_of_the_floors_that_they_pass(backend):
    scenario = tower({"riders": waiting("up_3", 3)}, speed=0.2)
    result = ran(scenario | {"fire": poisoned(floor="up_1")}, run__backend=backend)
    assert result.people["dose"].tolist() == pytest.approx([4 / 0.2 / FELLING] * 3, rel=0.05)
    result = ran(scenario | {"fire": poisoned(70, floor=["up", "ground"])}, lifts__lift__speed=0.15)
    assert result.casualties["time"].tolist() == pytest.approx([70 + FELLING] * 3, abs=0.8)
    assert (result.people["riding"] > 40).all()


def test_patients_and_their_staff_take_doses(backend):
    people = {
        "staff": {"positions": [[2, 3]], "speed": 1.5},
        "beds": {"positions": [[18, 3], [38, 3]]},
    }
    rescue = {"staff": "staff", "patients": "beds", "preparation": 20}
    result = ran(
        corridor(40, people, ["west"], rescue=rescue, fire=poisoned(area=rect(10, 0, 40, 6))),
        run__backend=backend,
    )
    staff, near, far = result.people.itertuples()
    assert near.dose == pytest.approx((14.6 / 1.5 + 20 + 6.6) / FELLING, rel=0.05)
    assert (near.status, far.status, far.time) == (
        "evacuated",
        "incapacitated",
        pytest.approx(FELLING, abs=0.6),
    )
    in_fresh_air = 8 / 1.5 + 10 / 1.2 + 10 / 1.5  # to the fumes, out with a bed, and back
    assert staff.time == pytest.approx(FELLING + in_fresh_air, abs=3)


@pytest.mark.parametrize(("others", "margin"), [(300, -125), (0, 0)])
def test_the_fallen_stay_on_the_map_of_margins(others, margin):
    people = {
        "sleepers": {"count": 5, "area": rect(1, 0, 4, 6), "delay": 300},
        "others": {"positions": [[14, 3]], "speed": 1.2, "delay": others},
    }
    fire = poisoned(area=rect(0, 0, 6, 6), extinction=[[0, 0], [180, 0.23], [240, 2]])
    result = ran(corridor(20, people, ["east"], fire=fire))
    assert result.summary["fire"]["lowest"]["margin"] == pytest.approx(margin, abs=1)
    assert result.margins()["margin"].min() == pytest.approx(margin, abs=1)


@pytest.mark.parametrize(
    ("limits", "extinction"),
    [
        ({"extinction": 0.1, "visibility": 10}, 0.1),
        ({"extinction": 0.5, "visibility": 10}, 0.3),
        ({"visibility": 5}, 0.6),
    ],
)
def test_the_first_limit_of_smoke_to_be_passed_counts(limits, extinction):
    fire = {"limits": limits, "zones": {"hall": {"extinction": [[0, 0], [100, 1]]}}}
    result = ran(corridor(10, {"guest": {"positions": [[5, 3]]}}, fire=fire))
    again = gpusim.run(gpusim.load(result.folder / "scenario.yaml"))
    assert [own.margins()["aset"].min() for own in (result, again)] == pytest.approx(
        [100 * extinction] * 2
    )


def test_a_stair_with_fresh_air_between_floors_full_of_smoke_is_named():
    zones = {"all": {"floor": ["low", "high"], "extinction": 1}}
    assert "no zone lies on the stair flight" in " ".join(
        prepared(flight(fire={"zones": zones})).warnings
    )
    zones["stair"] = {"stairs": "flight", "extinction": 1}
    assert "no zone" not in " ".join(prepared(flight(fire={"zones": zones})).warnings)


@needs_shared
def test_whoever_was_never_within_the_data_has_no_dose():
    floors = {
        name: {"z": z, "walkable": rect(0, 0, 30, 10)} for name, z in (("ground", 0), ("upper", 4))
    }
    scenario = {
        "floors": floors,
        "exits": {"out": {"floor": list(floors), "area": rect(29.8, 8, 30, 9)}},
        "people": {"all": {"floor": list(floors), "positions": [[25, 5]]}},
        "fire": {"fds": DATA / "fds/room/ASET_animation.smv"},
    }
    known = ran(scenario).people[["heat_dose", "visibility"]].notna()
    assert known.to_numpy().tolist() == [[True, True], [False, False]]


TWO_WAYS = corridor(
    60,
    {"guests": {"count": 10, "area": rect(14, 0, 18, 6), "exit": "west"}},
    fire={"zones": {"lobby": {"area": rect(0, 0, 12, 6), "co": 200_000}}},
    run={"replicas": 2, "time_limit": 100},
)


def test_a_sweep_and_a_comparison_never_prefer_the_design_in_which_people_fall():
    study = gpusim.sweep(
        gpusim.Scenario(TWO_WAYS | {"sweep": {"people.guests.exit": ["west", "east"]}}), workers=1
    )
    points = study.points
    assert points["fallen.mean"][0] > 0 == points["fallen.mean"][1]
    assert points["time_limit.chance"].tolist() == [0, 1] and np.isnan(
        points["time_to_safety.mean"][0]
    )
    rows = points.astype(object).where(points.notna(), None).to_dict("records")
    lines = {label: remark for label, _, remark in study_headlines(rows, ["people.guests.exit"])}
    assert lines["Fastest"].endswith("east") and lines["Not safe"].endswith("west")
    runs = ran(TWO_WAYS, people__guests__exit="east"), ran(TWO_WAYS)
    assert difference(*(result._run for result in runs)) == "none, since people fall in B"


@pytest.mark.parametrize("aim", ["evacuation_time.mean", "evacuated.mean", "cost"])
def test_a_search_ranks_casualties_last_whatever_it_minimises(aim):
    scenario = TWO_WAYS | {"variables": {"way": "west", "cost": "= 1 if way == 'west' else 9"}}
    cases = {"people.guests.exit": {"choice": ["west", "east"]}}
    found = gpusim.search(
        gpusim.Scenario(scenario | {"search": {"minimise": aim, "vary": cases}}), workers=1
    )
    assert found.best == {"people.guests.exit": "east"}


def test_a_search_says_so_when_people_fall_in_every_candidate():
    search = {
        "minimise": "evacuation_time.mean",
        "vary": {"people.guests.speed": {"choice": [1.6, 1.7]}},
    }
    scenario = gpusim.Scenario(TWO_WAYS | {"search": search}).with_changes(
        {"people.guests.area": [rect(1, 0, 4, 6), rect(14, 0, 18, 6)]}
    )
    assert "not safe" in " ".join(gpusim.search(scenario, workers=1).summary["warnings"])


def test_no_margin_is_an_unlimited_one():
    scenario = corridor(
        12, {"guests": {"count": 5, "delay": 25}}, variables={"fans": 1}, run={"replicas": 2}
    )
    scenario["fire"] = {"zones": {"hall": {"extinction": [[0, 0], [60, "= 0.8 / fans"]]}}}
    scenario["search"] = {
        "minimise": "fans",
        "vary": {"variables.fans": [2, 5]},
        "such_that": "fire.margin.min >= 30",
    }
    assert gpusim.search(gpusim.Scenario(scenario), workers=1).best == {"variables.fans": 4}


@pytest.mark.slow
def test_the_answer_of_a_search_keeps_its_constraint_on_fresh_seeds():
    scenario = corridor(8, {"guests": {"count": 10}}, ["east"], run={"time_limit": 60})
    scenario["search"] = {
        "largest": {"people.guests.count": [5, 60]},
        "such_that": "evacuation_time.max <= 11",
    }
    found = gpusim.search(gpusim.Scenario(scenario), workers=1)
    assert found.best["people.guests.count"] > 5 and found.confirmed["evacuation_time"]["max"] <= 11


def test_a_patient_breathes_at_the_bed_until_it_moves_and_is_not_reached_through_a_wall(backend):
    bedroom = rect(2, 2.6, 6, 6)
    result = ran(
        {
            "plan": {"walkable": [rect(0, 0, 20, 2.4), bedroom, rect(3, 2.3, 4.3, 2.7)]},
            "exits": {"out": {"area": rect(19.5, 0, 20, 2.4)}},
            "rooms": {"bedroom": {"area": bedroom}},
            "people": {"beds": {"positions": [[5.5, 3]]}, "staff": {"positions": [[12, 1.2]]}},
            "rescue": {"staff": "staff", "patients": "beds", "preparation": 30},
            "fire": poisoned(area=rect(5, 2.6, 6, 6)),
        },
        run__backend=backend,
    )
    carried = result.stages.query("kind == 'ride'")["start"].item()
    assert carried > 30 + 7.7 / 1.6  # the staff's way to the door
    assert result.people["dose"][0] == pytest.approx(carried / FELLING, abs=0.02)
    assert result.replicas["rooms.bedroom.cleared"][0] >= carried - 0.5


def test_whoever_waits_for_a_full_refuge_does_so_in_the_air_outside():
    scenario = sheltering(capacity=2, protected=True) | {
        "fire": poisoned(60, area=rect(0, 0, 15.9, 6))
    }
    result = ran(scenario)
    assert result.people["status"].value_counts().to_dict() == {"incapacitated": 4, "evacuated": 2}
    assert (result.casualties["x"] < 15.7).all()


def test_the_spot_in_a_refuge_is_drawn_for_each_replica():
    scenario = sheltering(1) | {"fire": poisoned(60, area=rect(16, 0, 20, 3))}
    assert 0.3 < ran(scenario, run__replicas=40).replicas["fallen"].mean() < 0.7


def test_a_refuge_that_is_only_a_door_has_the_air_before_it():
    scenario = sheltering() | {"fire": poisoned(60, area=rect(0, 0, 20, 6))}
    scenario["exits"]["refuge"] = {"area": rect(20, 2, 20.3, 3.5), "refuge": True}
    assert ran(scenario).replicas["fallen"][0] == 6
    scenario["exits"]["refuge"]["area"] = rect(20, 2, 22, 3.5)
    assert warned(ran(scenario), "no zone lies on the refuge")


@pytest.mark.parametrize(
    ("refuge", "warning"),
    [
        ({"stay": 1}, "after its `stay`"),
        ({"capacity": 6, "area": rect(19, 2, 20, 3)}, "do not fit"),
    ],
)
def test_a_refuge_that_cannot_be_as_it_says_is_named(refuge, warning):
    assert warned(ran(sheltering(**refuge) | {"fire": poisoned(900)}), warning)


def test_the_dose_of_those_who_stay_is_given_apart():
    people = {"guest": {"positions": [[5, 3]]}, "warden": {"positions": [[18, 3]]}}
    people["warden"]["itinerary"] = {"stay": True}
    result = ran(corridor(20, people, ["west"], fire=poisoned(1800 - FELLING / 2)))
    fire = result.summary["replicas"][0]["fire"]
    assert (fire["dose"], fire["dose_of_staying"]) == pytest.approx((0, 0.5), abs=0.02)
    assert warned(result, "Those who stay take a dose") and result.time_to_safety < 10


def _shaft(people, fire, **lift):
    heights = {"ground": 0, "middle": 30, "top": 60}
    return {
        "floors": {name: {"z": z, "walkable": rect(0, 0, 8, 4)} for name, z in heights.items()},
        "lifts": {"lift": {"area": rect(0, 0, 3, 4), "speed": 1} | lift},
        "exits": {"street": {"floor": "ground", "area": rect(7.5, 1, 8, 3)}},
        "people": {name: {"floor": "top", "lifts": True} | keys for name, keys in people.items()},
        "fire": fire,
        "run": {"max_time": 900},
    }


def test_a_lift_has_the_air_of_a_floor_that_it_only_passes():
    scenario = _shaft({"rider": {"positions": [[2, 2]]}}, poisoned(floor="middle"), floors="top")
    assert ran(scenario).people["dose"][0] == pytest.approx(30 / FELLING, abs=0.03)


def test_a_lift_whose_caller_has_fallen_is_no_quicker_for_the_next():
    fumes = {"zones": {"top": {"floor": "top", "co": [[0, 50_000], [40, 50_000], [41, 0]]}}}
    late = {"positions": [[1, 3]], "rate": 1, "start": 400}
    people = ran(_shaft({"first": {"positions": [[2, 1]]}, "late": late}, fumes)).people
    assert people["status"].tolist() == ["incapacitated", "evacuated"]
    assert people["time"][1] > 400 + 2 * 60 and people["riding"][1] > 60


def test_a_search_waits_for_those_who_stay_though_its_limit_does_not():
    crew = {"positions": [[3, 5]], "delay": 100, "itinerary": [{"go": "seat"}, {"stay": True}]}
    scenario = corridor(
        20, {"guests": {"count": 3}, "crew": crew}, ["west"], run={"time_limit": 40}
    )
    scenario["places"] = {"seat": {"area": rect(16, 0, 20, 6)}}
    scenario["search"] = {"largest": {"people.guests.count": [2, 3]}, "chance": 0.5}
    assert gpusim.search(gpusim.Scenario(scenario)).best == {"people.guests.count": 3}
