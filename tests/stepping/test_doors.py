"""Inner doors, and exits that open late."""

import numpy as np
import pytest

import gpusim
from gpusim import InputError, Scenario
from tests.helpers import finish, prepared, rect, room, start, times, tracks

NEAR, FAR = [[6.1, 1], [6.1, 2]], [[6.1, 8], [6.1, 9]]


def two_doors(people=None, near=None, far=None, **keys):
    """A wall at x = 6 with two doors; the exit lies behind the near one."""
    return {
        "plan": {
            "walkable": rect(0, 0, 10, 10),
            "obstacles": [rect(6, 0, 6.2, 1), rect(6, 2, 6.2, 8), rect(6, 9, 6.2, 10)],
        },
        "exits": {"out": {"area": rect(9.5, 0.5, 10, 2.5)}},
        "doors": {"near": {"line": NEAR} | (near or {}), "far": {"line": FAR} | (far or {})},
        "people": {"crowd": people or {"count": 8, "area": rect(2, 0, 5, 3)}},
        "run": {"max_time": 120},
    } | keys


def doors_of(outcome, figure="people"):
    return [door[figure] for door in outcome.figures()[0]["doors"].values()]


@pytest.mark.parametrize("model", [{}, "varas"])
def test_a_door_counts_as_a_line_does(backend, model):
    outcome = finish(two_doors(model=model, measure={"lines": {"same": NEAR}}), backend)
    (replica,) = outcome.figures()
    assert doors_of(outcome) == [8, 0]
    assert model or replica["doors"]["near"]["flow"] == replica["lines"]["same"]["flow"]


@pytest.mark.parametrize("routing", ["shortest", "quickest"])
@pytest.mark.parametrize("rule", [{"closes_at": 0}, {"opens_at": 100}, {"one_way": [-1, 0.3]}])
def test_routes_go_round_a_door_that_cannot_be_passed(backend, rule, routing):
    outcome = finish(two_doors(near=rule, routing=routing), backend)
    assert doors_of(outcome) == [0, 8] and times(outcome) < 30


def test_a_one_way_door_is_passed_its_own_way_as_fast_as_any(backend):
    plain, one_way = (finish(two_doors(near=r), backend, 3) for r in ({}, {"one_way": [1, 0]}))
    assert doors_of(one_way) == [8, 0]
    assert times(one_way).mean() == pytest.approx(times(plain).mean(), rel=0.1)


def test_a_door_that_closes_sends_the_rest_round(backend):
    outcome = finish(two_doors(near={"closes_at": 3}), backend)
    assert sum(doors_of(outcome)) == 8 and min(doors_of(outcome)) > 0
    assert doors_of(outcome, "last")[0] <= 3.02 and times(outcome) < 30


@pytest.mark.parametrize("model", [{}, {"preset": "panic"}, "collision_free_speed"])
def test_people_wait_at_their_only_way_until_it_opens(backend, model):
    batch = start(two_doors(near={"opens_at": 8}, far={"closes_at": 0}, model=model), backend)
    batch.advance(round(7.9 / batch.prepared.settings.dt))
    waiting = batch.read().points()[0] + batch.prepared.plan.origin
    assert (waiting[:, 0] < 6.1).all() and np.hypot(*(waiting - [6, 1.5]).T).max() < 2.5
    outcome = batch.run()
    assert 8 <= doors_of(outcome, "first")[0] < 10 and times(outcome) < 25


def test_an_exit_that_opens_late_is_waited_for_only_by_those_who_have_no_other(backend):
    exits = {
        "out": {"area": rect(9.5, 0.5, 10, 2.5)},
        "late": {"area": rect(0, 1, 0.5, 2), "opens_at": 15},
    }
    free = finish(two_doors(exits=exits), backend).figures()[0]
    assert free["exits"]["out"]["people"] == 8
    shut = {"closes_at": 0}
    late = finish(two_doors(None, shut, shut, exits=exits), backend).figures()[0]["exits"]["late"]
    assert late["people"] == 8 and 15 <= late["first"] < 16


@pytest.mark.parametrize("limit", [0.4, 1.2])
def test_a_door_passes_its_max_flow(backend, limit):
    crowd = {"count": round(40 * limit), "area": rect(2, 0, 5.5, 4)}
    outcome = finish(two_doors(crowd, {"max_flow": limit}), backend)
    assert doors_of(outcome, "flow")[0] == pytest.approx(limit, rel=0.04)


def test_quickest_counts_the_wait_at_a_limited_door():
    crowd = {"count": 60, "area": rect(0, 0, 5.5, 4)}
    outcome = finish(two_doors(crowd, {"max_flow": 0.2}, routing="quickest"), replicas=3)
    # Alone, the near door would take 300 s.
    assert (times(outcome) < 60).all() and 4 <= doors_of(outcome)[0] <= 12


def test_a_panicking_crowd_does_not_get_through_a_shut_door(backend):
    crowd = {"count": 60, "area": rect(1, 0, 5.5, 5), "speed": 5}
    shut = two_doors(crowd, {"opens_at": 50}, {"opens_at": 60}, model={"preset": "panic"})
    assert tracks(start(shut | {"run": {"max_time": 3}}, backend), 10)[..., 0].max() < 6.1


@pytest.mark.parametrize(
    "line", [[[6.1, 1.2], [6.1, 1.8]], [[6, 2.6], [6, 0.5]], [[6.2, 1], [6.2, 2]]]
)
def test_a_line_is_fitted_to_its_opening(line):
    plan = prepared(two_doors(near={"line": line})).plan
    assert plan.doors[0].width == pytest.approx(1)


@pytest.mark.parametrize(
    ("scenario", "message"),
    [
        (
            two_doors(near={"line": [[3, 1], [3, 2]]}),
            r"doors.near.line: meets no wall near \(3, 0.7\)",
        ),
        (two_doors(near={"line": [[6.1, 3], [6.1, 4]]}), "does not lie on the floor"),
        (two_doors(near={"line": [[6.1, 0], [6.1, 10]]}), "crosses 2 openings"),
        (two_doors(near={"one_way": [0, 1]}), "doors.near.one_way: runs along the door"),
        (two_doors(near={"opens_at": 9, "closes_at": 3}), "opens_at: is not before closes_at"),
        (two_doors(None, {"one_way": [-1, 0]}, {"closes_at": 0}), "barred by a door"),
        (
            two_doors(near={"max_flow": 1}, model="varas"),
            "doors.near.max_flow: the varas automaton",
        ),
    ],
)
def test_a_door_that_cannot_work_is_refused(scenario, message):
    with pytest.raises(InputError, match=message):
        prepared(scenario)


def test_results_and_the_report_give_doors_and_clear_widths(tmp_path):
    scenario = two_doors()
    scenario["exits"]["refuge"] = {"area": rect(7, 5, 8, 6), "closes_at": 0}
    result = gpusim.run(Scenario(scenario), tmp_path)
    assert result.replicas["doors.near.people"][0] == 8
    page = (tmp_path / "report.html").read_text()
    assert all(f"<td>{width}</td>" in page for width in ("2.00 m", "1.00 m", "an area"))


def test_a_very_wide_limit_gets_a_shorter_step_or_a_warning():
    wide = room(
        5, plan={"walkable": rect(0, 0, 10, 30)}, exits={"e": {"area": rect(9.6, 0, 10, 30)}}
    )
    by_design = prepared(wide | {"run": {"flows": "design"}})
    assert any("one person a step" in text for text in by_design.warnings)
    wide["exits"]["e"]["max_flow"] = 26
    assert prepared(wide).settings.dt == 0.02
