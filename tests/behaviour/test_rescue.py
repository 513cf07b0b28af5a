import numpy as np
import pytest

import gpusim
from gpusim import InputError
from gpusim.behaviour.stations.beds import Beds
from gpusim.results.fates import fates_of
from tests.helpers import CONFIGS, DATA, SHARED, finish, needs_shared, rect, start, times


def corridor(staff, beds, **rescue):
    """The exit begins at x = 40."""
    return {
        "plan": {"walkable": rect(0, 0, 41, 4)},
        "exits": {"end": {"area": rect(40, 0, 41, 4)}},
        "people": {
            "staff": {"positions": [[x, 2] for x in staff], "speed": 1.5},
            "beds": {"positions": [[x, 2] for x in beds]},
        },
        "rescue": {"staff": "staff", "patients": "beds"} | rescue,
        "run": {"max_time": 400},
    }


def test_times_add_up_from_walking_preparing_and_pushing(backend):
    end = finish(corridor([36], [30, 20]), backend).crowd.ended[0]
    first = 4.6 / 1.5 + 9 + 8.6 / 1.0
    np.testing.assert_allclose(end[1:], [first, first + 18.6 / 1.5 + 9 + 18.6], atol=2.5)
    assert 0 < end[0] - end[2] < 1.1


@pytest.mark.parametrize(("order", "expected"), [("farthest", [0, 2, 1]), ("nearest", [0, 1, 2])])
def test_the_nearest_bed_comes_first_and_the_rest_in_order(order, expected):
    assert (
        finish(corridor([38], [34, 28, 20], order=order)).crowd.ended[0, 1:].argsort().tolist()
        == expected
    )


def test_matching_goes_by_walking_distance():
    scenario = corridor([], [])
    scenario["plan"]["obstacles"] = rect(2, 1.9, 39, 2)
    scenario["people"] = {
        "staff": {"positions": [[20, 1], [30, 3]]},
        "beds": {"positions": [[20, 3]]},
    }
    assert start(scenario).director.station(Beds).state.bed.tolist() == [[-1, 0]]


@pytest.mark.parametrize("routing", ["shortest", "quickest"])
def test_the_ward_empties_and_its_roles_are_counted(routing):
    changes = {"run.replicas": 2, "routing.type": routing, "people.bedbound.count": 12}
    result = gpusim.run(gpusim.load(CONFIGS / "examples/ward.yaml", changes))
    states = result.states()
    assert (result.replicas.evacuated == 50).all() and states.in_bed.iloc[0] == 12
    with_staff = states.preparing + states.with_bed
    assert with_staff.between(states.carried, states.carried + states.in_bed).all()
    assert states.carried.max() == 8


def test_beds_without_staff_are_refused():
    with pytest.raises(InputError, match="2 beds have nobody to move them"):
        start(corridor([], [5, 9]))


def test_water_takes_a_bed_that_staff_come_too_late_for():
    terrain = {"points": [[x, y, 0.05 * x] for x in (0, 41) for y in (0, 4)]}
    scenario = corridor([39], [2, 34]) | {"terrain": terrain, "flood": {"rise": 0.02}}
    fates = fates_of(finish(scenario)).to_pydict()
    assert fates["status"] == ["evacuated", "drowned", "evacuated"]
    assert fates["time"][1] == pytest.approx(15, abs=1.01)


@needs_shared
@pytest.mark.parametrize(("plan", "reported"), [("left", 1357.5), ("right", 807.5)])
@pytest.mark.slow
def test_the_hospital_takes_about_as_long_as_reported(plan, reported):
    scenario = gpusim.load(
        SHARED / "scenarios/hospital.yaml",
        {"plan.image": DATA / f"hospital/batch_image_{plan}.bmp"},
    )
    found = times(finish(scenario, replicas=3))
    print(found)
    assert found.mean() == pytest.approx(reported, rel=0.15)


@needs_shared
@pytest.mark.slow
def test_the_hospital_empties_at_a_realistic_scale():
    plan = {
        "plan.image": DATA / "hospital/batch_image_general.bmp",
        "plan.metres_per_pixel": 0.25,
        "plan.resolution": None,
    }
    scenario = gpusim.load(
        SHARED / "scenarios/hospital.yaml",
        plan | {"model.preset": "walking", "rescue.speed_factor": 2 / 3},
    )
    found = times(finish(scenario, replicas=3))
    print(found)
    assert (found < 1000).all()


@needs_shared
@pytest.mark.parametrize(
    "plan",
    [
        "embraer190_1_klein",
        "embraer190_2_klein",
        pytest.param("a380_klein_NG", marks=pytest.mark.slow),
    ],
)
def test_the_aircraft_empty_in_every_replica(plan):
    scenario = gpusim.load(
        SHARED / "scenarios/embraer.yaml", {"plan.image": DATA / f"aircraft/{plan}.bmp"}
    )
    assert (times(finish(scenario, replicas=20)) < 90).all()
