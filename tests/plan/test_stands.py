"""Stands: their seats and aisles, what is refused, and how they empty."""

import json

import numpy as np
import pytest

import gpusim
from gpusim.report.verdict import headlines
from tests.helpers import prepared, ran, rect, warned, write_scenario
from tests.steps import hermes_stand, random_stand, turned

AISLES = [{"at": 0.6, "width": 1.2}, {"at": 19.4, "width": 1.2}]


def arena(audience=None, floors=None, **stand):
    north = {"floor": "arena", "front": [[0, 10], [20, 10]], "rows": 12, "rise": 0.3}
    return {
        "floors": {"arena": {"z": 0, "walkable": rect(0, 4, 20, 10)}} | (floors or {}),
        "stands": {"north": north | {"aisles": AISLES} | stand},
        "exits": {"out": {"floor": "arena", "area": rect(0, 4, 20, 4.5)}},
        "people": {"audience": {"seats": "north"} | (audience or {})},
    }


def with_vomitory(z=1.8, audience=None, **vomitory):
    scenario = arena(
        audience,
        {"concourse": {"z": z, "walkable": rect(0, 12, 20, 28)}},
        rows=20,
        aisles={"at": 10},
        vomitories={"aisle": 0, "row": 6, "width": 2.4, "to": "concourse"} | vomitory,
    )
    scenario["exits"] = {"out": {"floor": "concourse", "area": rect(0, 27.5, 20, 28)}}
    return scenario


def test_a_row_holds_the_whole_seats_between_its_aisles_at_its_height():
    people = ran(arena(), run__max_time=1).trajectories().query("frame == 0")
    rows = people.groupby(people["y"].round(2))
    assert rows.size().tolist() == [35] * 12
    assert rows["y"].mean().tolist() == pytest.approx(10.4 + 0.8 * np.arange(12), abs=1e-3)
    assert rows["z"].mean().tolist() == pytest.approx(0.3 * np.arange(1, 13), abs=1e-3)


def test_rows_grow_longer_round_a_bend():
    front = [[0, 10], [10, 10], [10, 0]]
    scenario = arena(front=front, floors={"arena": {"z": 0, "walkable": rect(0, 0, 10, 10)}})
    scenario["exits"]["out"]["area"] = rect(0, 0, 0.5, 0.5)
    lengths = 17.6 + 2 * (0.4 + 0.8 * np.arange(12))
    assert len(prepared(scenario).plan.stands[0].seats) == (lengths / 0.5 + 1e-6).astype(int).sum()


def test_check_gives_the_seats_and_names_what_the_guide_would_not_have(cli, tmp_path):
    _, printed, _ = cli("check", write_scenario(tmp_path, arena(clearway=0.3, rise=0.6)), "--json")
    found = json.loads(printed)
    assert found["stands"]["north"]["seats"] == 420
    assert found["doors"]["north_aisle_1_foot"]["found"]
    for words in ("35 seats between two aisles", "clearway of 0.3", "rake of 36.9"):
        assert words in found["warnings"][0]


def test_a_row_with_two_ends_empties_by_both_wherever_the_exit_is(backend):
    scenario = arena(rows=2)
    scenario["exits"]["out"]["area"] = rect(0, 4, 2, 4.5)
    figures = ran(scenario, run__backend=backend).summary["replicas"][0]
    assert 0.3 * 70 < figures["doors"]["north_aisle_1_foot"]["people"] <= 0.5 * 70
    assert figures["stands"]["north"]["people"] == 70
    assert figures["stands"]["north"]["cleared"] == pytest.approx(
        max(door["last"] for door in figures["doors"].values()), abs=0.3
    )


def test_a_row_is_left_in_single_file_and_more_slowly_if_it_is_tight():
    times = []
    for clearway in (0.3, 0.6):
        result = ran(arena(rows=1, aisles=AISLES[0], clearway=clearway))
        in_row = result.trajectories().query("x > 2 and y > 10").sort_values("x")
        seat = in_row["id"].map(result.people["x0"])
        assert seat.groupby(in_row["frame"]).is_monotonic_increasing.all()
        times.append(result.time_to_safety)
    assert times[0] > 1.25 * times[1]


def test_whoever_is_still_seated_lets_the_others_past_and_breathes(backend):
    scenario = arena({"count": 6}, rows=1, front=[[0, 10], [8, 10]], aisles=AISLES[0])
    scenario["people"]["sleepers"] = {"seats": "north", "count": 6, "delay": 30}
    scenario["fire"] = {"zones": {"hall": {"co": 1000}}}
    people = ran(scenario, run__backend=backend).people.set_index("group")
    assert people.loc["audience", "time"].max() < 25 < 30 < people.loc["sleepers", "time"].min()
    per_second = 2.764e-5 / 60 * 1000**1.036
    assert people["dose"].tolist() == pytest.approx(
        (per_second * people["time"]).tolist(), rel=0.03
    )


@pytest.mark.parametrize("z", [1.8, 1.5, 0.2, 2.6])
def test_a_vomitory_leads_to_its_floor_with_steps_if_need_be(z):
    result = ran(with_vomitory(z, {"count": 60}))
    figures = result.summary["replicas"][0]
    assert figures["vomitories"]["north_vomitory_0"]["people"] == figures["evacuated"] == 60
    tracks = result.trajectories().sort_values("frame")
    assert tracks.groupby("id")["z"].diff().abs().max() < 0.25


def test_the_green_guide_is_people_over_width_and_rate():
    summary = ran(arena(rows=4)).summary
    guide = summary["replicas"][0]["stands"]["north"]["green_guide"]
    assert guide["people"] in range(68, 73) and (guide["width"], guide["rate"]) == (1.2, 66)
    assert guide["time"] == pytest.approx(60 * guide["people"] / (1.2 * 66), abs=0.1)
    assert ("Green Guide", f"{guide['time']:.0f} s") in [row[:2] for row in headlines(summary)]


def test_an_aisle_joins_a_floor_at_the_back_only_at_its_height():
    scenario = arena({"count": 40}, {"foyer": {"z": 3.3, "walkable": rect(0, 19.7, 20, 24)}})
    scenario["exits"]["back"] = {"floor": "foyer", "area": rect(0, 23.5, 20, 24)}
    assert set(ran(scenario).people["exit"]) == {"out", "back"}
    scenario["floors"]["foyer"]["z"] = 2.5
    result = ran(scenario)
    assert set(result.people["exit"]) == {"out"} and warned(
        result, "misses the height of the floor foyer"
    )


def test_level_rows_open_onto_the_hall_around_them():
    scenario = arena(
        {"count": 60},
        {"arena": {"z": 0, "walkable": rect(-3, 4, 23, 23)}},
        rise=0,
        aisles={"at": 10},
    )
    result = ran(scenario)
    assert result.time_to_safety and result.replicas["doors.north_aisle_0_foot.people"][0] < 45


def test_those_who_take_no_steps_get_the_wheelchair_places():
    mixed = {"count": 40, "population": {"adult": 9, "wheelchair": 1}}
    people = ran(arena(mixed, wheelchair_places=4)).people
    assert (people.query("type == 'wheelchair'")["floor0"] == "arena").sum() == 4
    assert (people["floor0"] == "north").sum() == 36 and people["time"].notna().all()


def test_a_zone_of_smoke_on_no_stand_is_said():
    scenario = with_vomitory(audience={"count": 3})
    scenario["fire"] = {"zones": {"hall": {"floor": "concourse", "co": 1000}}}
    assert warned(ran(scenario), "no zone lies on the stand north")


@pytest.mark.parametrize(
    ("scenario", "words"),
    [
        (arena(aisles={"at": 19.8}), "aisles: at 19.8 m it lies off the front"),
        (arena(aisles=[{"at": 5}, {"at": 6}]), "aisle 1 runs into aisle 0"),
        (arena(front=[[0, 10], [8, 10], [8, 16]], aisles={"at": 2}), "rows overlap from row 8"),
        (arena(front=[[20, 10], [0, 10]]), "covers all of the floor arena"),
        (arena(clearway=0.8), "leaves no room for seats"),
        (arena(front=[[0, 0], [20_000, 0]]), "the limit is 250,000"),
        (arena(rise=300), "rise"),
        (arena(floor="aren"), "Did you mean 'arena'"),
        (arena({"count": 421}), "only 420 of their places"),
        (arena({"seats": "south"}), "there is no stand 'south'"),
        (arena({"population": "wheelchair"}), "has 0 wheelchair places"),
        (arena(wheelchair_places=40), "fit on the floors"),
        (with_vomitory(aisle=1), "there is no aisle 1"),
        (with_vomitory(row=21), "beyond the last row"),
        (with_vomitory(to="arena"), "meets the floor arena nowhere"),
        (arena() | {"model": "varas"}, "cannot take several floors, a stair or a stand"),
    ],
)
def test_an_impossible_stand_is_refused_with_its_line(scenario, words, tmp_path):
    with pytest.raises(gpusim.InputError, match=r"line \d+") as refusal:
        gpusim.run(gpusim.load(write_scenario(tmp_path, scenario)))
    assert words in str(refusal.value)


@pytest.mark.parametrize(
    "number", [*range(3), *(pytest.param(n, marks=pytest.mark.slow) for n in range(3, 40))]
)
def test_everybody_gets_out_of_a_generated_stand(number):
    assert ran(random_stand(number)).time_to_safety


@pytest.mark.slow
def test_a_stand_clears_in_the_same_time_at_any_angle():
    runs = (ran(turned({}, angle), run__replicas=8, output__fps=0) for angle in (0, 20, 45, 200))
    times = [result.replicas["stands.stand.cleared"].mean() for result in runs]
    assert max(times) < 1.07 * min(times)


@pytest.mark.slow
@pytest.mark.parametrize(("split", "aisle"), [(True, "0_right_foot"), (False, "2_by_1")])
def test_the_measured_stand(split, aisle):
    result = ran(hermes_stand(split=split), run__replicas=8)
    assert result.crossings.groupby("replica")["time"].max().mean() == pytest.approx(65.7, rel=0.15)
    assert result.replicas[f"doors.tier_aisle_{aisle}.flow"].mean() == pytest.approx(1.13, rel=0.15)


def in_a_hall(wall, **keys):
    stand = {"front": [[1, 3], [8, 3]], "rows": 6, "aisles": {"at": 3.5}}
    return {
        "plan": {"walkable": rect(0, 0, 10, 16), "obstacles": wall},
        "stands": {"seats": stand},
        "exits": {"back": {"area": rect(3, 15.7, 6, 16)}},
        "people": {"audience": {"seats": "seats"}},
    } | keys


def test_a_thin_wall_behind_an_aisle_holds():
    scenario = in_a_hall(rect(0, 7.8, 9, 7.9))
    assert "faces a wall" in " ".join(prepared(scenario).warnings)
    assert ran(scenario).replicas.filter(like="aisle_0_head").empty


@pytest.mark.parametrize(
    ("scenario", "words"),
    [
        (in_a_hall(rect(0, 7.45, 9, 7.75)), "covers a wall or an obstacle"),
        (in_a_hall(rect(0, 12, 1, 13), rooms={"hall": {"area": rect(0, 0, 10, 9)}}), "drawn over"),
    ],
)
def test_what_a_stand_leaves_out_is_said(scenario, words):
    assert [text for text in prepared(scenario).warnings if words in text]


def test_wheelchairs_take_no_step_behind_a_ramped_aisle():
    def behind(z):
        floors = {"foyer": {"z": z, "walkable": rect(0, 14.8, 20, 18)}}
        scenario = arena(floors=floors, rows=6, rise=0.05, aisles={"at": 10, "width": 1.5})
        scenario["exits"] = {"out": {"floor": "foyer", "area": rect(0, 17.5, 20, 18)}}
        chair = {"floor": "arena", "positions": [[10, 7]], "population": "wheelchair"}
        return scenario | {"people": {"chair": chair}}

    assert ran(behind(0.3)).replicas["evacuated"][0] == 1
    with pytest.raises(gpusim.InputError, match=r"steps|stair"):
        prepared(behind(0.5))


def test_a_vomitory_counts_only_those_who_pass_through_it():
    scenario = with_vomitory()
    scenario["exits"]["front"] = {"floor": "arena", "area": rect(0, 4, 20, 4.5)}
    figures = ran(scenario).replicas.iloc[0]
    assert 0 < figures["exits.out.people"] == figures["vomitories.north_vomitory_0.people"]


def test_a_stand_that_does_not_empty_has_no_time_by_the_guide():
    result = ran(arena(), run__max_time=10)
    assert "green_guide.time" not in result.replicas
    assert result.summary["replicas"][0]["stands"]["north"]["green_guide"] is None


def test_a_stand_without_an_audience_is_named():
    scenario = arena() | {"people": {"few": {"floor": "arena", "count": 5}}}
    assert [text for text in prepared(scenario).warnings if "so it is empty" in text]


def test_a_lift_comes_for_an_audience_that_was_still_seated_when_it_first_looked():
    audience = {"count": 6, "delay": 5, "itinerary": [{"ride": "lift"}]}
    scenario = arena(audience, {"street": {"z": -4, "walkable": rect(0, 4, 20, 10)}})
    scenario["lifts"] = {"lift": {"area": rect(9, 5, 11, 7), "to": "street"}}
    scenario["exits"]["out"]["floor"] = "street"
    assert ran(scenario, run__max_time=200).replicas["lifts.lift.people"][0] == 6
