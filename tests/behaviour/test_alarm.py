import numpy as np
import pytest

import gpusim
from gpusim.report.verdict import headlines
from tests.behaviour.test_services import desks
from tests.behaviour.test_vehicles import halt
from tests.helpers import corridor, finish, prepared, ran, rect, warned

ONE = {"positions": [[20, 3]], "speed": 1}


def alone(alarm, **person):
    """It is 20 s from the exit."""
    return corridor(30, {"one": ONE | person}, ["west"], alarm=alarm)


def time_of(scenario, backend="cpu"):
    return finish(scenario, backend).figures()[0]["evacuation_time"]


def test_the_delay_runs_from_the_alarm_and_so_does_the_headline(backend):
    result = ran(alone({"at": 7.3}, delay=5), run__backend=backend)
    walk = time_of(alone(None), backend)
    (figures,) = result.summary["replicas"]
    assert figures["evacuation_time"] == pytest.approx(12.3 + walk, abs=0.06)
    assert (figures["alarm"], figures["time_from_alarm"]) == pytest.approx(
        (7.3, 5 + walk), abs=0.06
    )
    assert float(headlines(result.summary)[0][1][:-2]) == pytest.approx(5 + walk, abs=0.11)


@pytest.mark.parametrize("step", [{"wait": 300}, {"stay": True}])
def test_an_itinerary_gives_way(step):
    scenario = alone({"at": 30}, delay=5, itinerary=[{"go": "end"}, step])
    result = ran(scenario | {"places": {"end": {"area": rect(28, 2, 30, 4)}}})
    assert result.stages["kind"].tolist() == ["go", "wait", "leave"]
    assert result.stages["start"].tolist() == pytest.approx([0, 8.5, 35], abs=0.6)
    assert result.evacuation_time == pytest.approx(35 + 29.5, abs=1.2)


def test_a_group_may_ignore_it():
    scenario = alone({"at": 5}, itinerary={"stay": True}, heeds_alarm=False)
    scenario["people"]["late"] = {
        "positions": [[3, 3]],
        "rate": 1,
        "start": 20,
        "heeds_alarm": False,
    }
    assert ran(scenario).people["status"].tolist() == ["stayed", "evacuated"]


def test_those_who_never_came_are_absent():
    result = ran(alone({"at": 9}, count=20, rate=0.5), run__time_limit=60)
    assert result.people["status"].value_counts().to_dict() == {"absent": 15, "evacuated": 5}
    assert result.casualties.empty and result.statistics["time_limit"]["met"] == 1


def _smoke(x0, x1):
    return {"zones": {"smoke": {"area": rect(x0, 0, x1, 6), "extinction": [[10, 0], [110, 1]]}}}


def test_detectors_sound_when_the_smoke_reaches_them():
    alarm, fire = {"detectors": [[27, 1], [28, 3]], "extinction": 0.25}, _smoke(25, 30)
    assert prepared(alone(alarm) | {"fire": fire}).schedule.alarm == pytest.approx(35)
    assert prepared(alone(alarm | {"at": 20}) | {"fire": fire}).schedule.alarm == 20
    silent = ran(alone(alarm | {"extinction": 2}) | {"fire": fire}, run__max_time=50)
    assert warned(silent, "never sound") and silent.time_to_safety is None


@pytest.mark.parametrize("alarm", [None, {"at": 200}])
def test_whoever_notices_smoke_starts_sooner(alarm):
    scenario = alone(alarm, delay=100, notices=0.1) | {"fire": _smoke(19, 21)}
    scenario["people"]["far"] = {"positions": [[5, 3]], "delay": 100, "notices": 0.1}
    starts = ran(scenario).stages.query("kind == 'leave'")["start"].tolist()
    assert starts == pytest.approx([20, 300 if alarm else 100], abs=0.6)


def two_floors(people, **keys):
    floor = {"walkable": rect(0, 0, 10, 6)}
    return {
        "floors": {"ground": floor | {"z": 0}, "first": floor | {"z": 3}},
        "stairs": {
            "stair": {
                "path": [
                    [10, 1, 0],
                    [13, 1, 1.5],
                    [14, 1, 1.5],
                    [14, 3, 1.5],
                    [13, 3, 1.5],
                    [10, 3, 3],
                ],
                "width": 1.5,
            }
        },
        "exits": {"door": {"floor": "ground", "area": rect(0, 2, 0.2, 4)}},
        "people": people,
        "run": {"max_time": 600},
    } | keys


def test_each_floor_has_its_own_time():
    people = {"all": {"floor": ["ground", "first"], "count": 3, "delay": 2}}
    result = ran(two_floors(people, alarm={"at": {"first": 10, "ground": 50}}))
    assert result.stages.query("kind == 'leave'")["start"].tolist() == [52] * 3 + [12] * 3
    with pytest.raises(gpusim.InputError, match="no time for ground"):
        prepared(two_floors(people, alarm={"at": {"first": 10}}))


def test_gates_fall_open():
    scenario = corridor(
        12, {"all": {"count": 40, "area": rect(7, 0, 12, 6)}}, ["west"], alarm={"at": 5}
    )
    gates = {"line": [[6, 0], [6, 6]], "service_time": 9, "gates": 2, "one_way": [1, 0]}
    flow = finish(scenario | {"doors": {"in": gates}}).figures()[0]["doors"]["in"]["flow"]
    assert flow == pytest.approx(100 / 60, rel=0.03)


def fetching():
    people = {
        "chairs": {"floor": "first", "count": 3, "population": "wheelchair", "delay": 10},
        "staff": {"floor": "ground", "count": 2},
    }
    rescue = {"staff": "staff", "patients": "chairs", "from_refuges": True, "stair_speed": 0.4}
    air = {"co": 500}
    fire = {"zones": {"a": air | {"floor": ["ground", "first"]}, "b": air | {"stairs": "stair"}}}
    scenario = two_floors(people, rescue=rescue | {"radius": 0.35}, fire=fire, alarm={"at": 5})
    scenario["exits"]["refuge"] = {"floor": "first", "area": rect(0, 3, 3, 6), "refuge": True}
    return gpusim.Scenario(scenario)


def test_whoever_is_not_fetched_is_not_safe():
    result = gpusim.run(fetching().with_changes({"stairs.stair.closes_at": 1}))
    assert result.time_to_safety is None and warned(result, "3 patients had not been fetched")
    with pytest.raises(gpusim.InputError, match="stair_speed"):
        gpusim.run(fetching().with_changes({"rescue.stair_speed": None}))


def test_staff_fetch_wheelchair_users_from_a_refuge_and_both_take_doses(kernels):
    result = gpusim.run(fetching().with_changes({"run.backend": kernels, "exits.refuge.stay": 20}))
    people = result.people
    assert set(people["exit"]) == {"door"} and result.summary["replicas"][0]["in_refuge"] == 0
    assert result.stages.query("id == 0")["kind"].tolist() == ["wait", "leave", "stay", "ride"]
    purser = 2.764e-5 * 500**1.036 * people["time"] / 60
    assert people["dose"].to_numpy() == pytest.approx(purser.to_numpy(), rel=0.1)


def busy_day():
    """With a service, a gate, a full room, a train, parties and people who wait."""
    scenario = halt(0, 10, arrives={"first": 30, "every": 50}, dwell=15, capacity=12)
    scenario["plan"] = {"walkable": [rect(0, 0, 40, 6), rect(0, 6.2, 14, 16), rect(1, 5, 4, 7)]}
    scenario["plan"]["walkable"] += [rect(14, 8, 14.2, 9.2), rect(14.2, 7, 18, 11)]
    scenario["exits"] = {"out": {"area": rect(8, 15.8, 11, 16)}}
    scenario["doors"] = {"gates": {"line": [[1, 6.1], [4, 6.1]], "service_time": 2.4, "gates": 3}}
    scenario["services"] = desks(2, {"exponential": 6})["services"]
    scenario["services"]["desk"] |= {"points": [[12, 12], [12, 13]], "queue": [[11, 12], [6, 12]]}
    scenario["rooms"] = {"shop": {"area": rect(14.2, 7, 18, 11), "max_people": 2}}
    errands = [{"serve": "desk"}], [{"go": "shop"}, {"wait": 12}], []
    either = [
        {"share": share, "do": do} for share, do in zip((0.4, 0.2, 0.4), errands, strict=True)
    ]
    scenario["people"]["riders"] = {
        "area": rect(0, 14, 3, 16),
        "rate": [[0, 0.5], [120, 0]],
        "spacing": "random",
        "party": {"uniform": [1, 2]},
        "delay": {"uniform": [0, 20]},
        "itinerary": [{"either": either}, {"board": "train"}],
    }
    return scenario


def _is_accounted_for(seed):
    alarm = round(float(np.random.default_rng(seed).uniform(0, 150)), 2)
    scenario = busy_day() | {"alarm": {"at": alarm}, "run": {"seed": seed, "max_time": alarm + 150}}
    outcome = finish(scenario)
    (figures,) = outcome.figures()
    came = np.isfinite(outcome.history.entered[0])
    assert figures["evacuated"] == came.sum() == figures["people"] - figures["absent"], alarm
    assert outcome.history.entered[0, came].max(initial=0) < alarm + 10
    assert figures["vehicles"]["train"]["most_aboard"] <= 12
    responded = outcome.day._responded[0]
    assert not (outcome.left[0][np.isnan(responded)] > alarm + 21).any()


@pytest.mark.parametrize("seed", range(2))
def test_everybody_is_accounted_for_after_an_alarm(seed):
    _is_accounted_for(seed)


@pytest.mark.slow
@pytest.mark.parametrize("first", range(2, 200, 33))
def test_so_they_are_at_200_random_times(first):
    for seed in range(first, first + 33):
        _is_accounted_for(seed)
