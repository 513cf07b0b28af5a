"""`crowding`: the peaks of density and pressure, against PedPy and by hand."""

import numpy as np
import pytest
import shapely

import gpusim
from gpusim.results.frames import crowding_of
from gpusim.stepping.features.gauges import floor_in_sight
from tests.helpers import finish, ran, rect, room, warned


def lattice(density, width=6, length=10):
    spacing = (2 / (3**0.5 * density)) ** 0.5
    rows = np.arange(0.2, width - 0.19, spacing * 3**0.5 / 2)
    return [
        [x, y]
        for number, y in enumerate(rows.tolist())
        for x in np.arange(0.25 + number % 2 * spacing / 2, length - 2, spacing).tolist()
    ]


@pytest.mark.parametrize("degrees", [0, 20, 45])
@pytest.mark.parametrize("width", [8, 12, 18])
def test_the_floor_in_sight_is_that_of_the_corridor_alone(width, degrees):
    row, column = np.indices((61, 61)) - 30
    across = np.abs(row * np.cos(np.radians(degrees)) + column * np.sin(np.radians(degrees)))
    is_open = (across < width / 2 + 0.01) | (across > width / 2 + 1.02)
    strip = shapely.box(-99, -width / 2, 99, width / 2).intersection(
        shapely.Point(0, 0).buffer(11.3)
    )
    share = floor_in_sight(is_open, 11.3).reshape(61, 61)[30, 30] / 255
    assert share == pytest.approx(strip.area / (np.pi * 11.3**2), rel=0.15)


def test_empty_rooms_behind_thin_walls_do_not_thin_a_crowd():
    def peak(walkable):
        people = {"positions": lattice(6, width=1.2), "delay": 99}
        walls = [rect(0, -0.1, 10, 0), rect(0, 1.2, 10, 1.3)]
        scenario = room(
            people, plan={"walkable": walkable, "obstacles": walls}, run={"max_time": 1}
        )
        scenario["exits"]["door"]["area"] = rect(9.6, 0, 10, 1.2)
        return finish(scenario).figures()[0]["crowding"]["peak_density"]

    assert peak(rect(0, -3, 10, 4)) == pytest.approx(peak(rect(0, 0, 10, 1.2)), rel=0.1)


def test_a_replica_that_has_ended_is_not_gauged_for_as_long_as_its_batch_runs(backend):
    stays = {"positions": lattice(5.5, 3, 5), "itinerary": [{"stay": True}]}
    late = {"positions": [[8, 3]], "delay": {"uniform": [0, 12]}}
    scenario = room({"stays": stays, "late": late})
    together = [replica["crowding"] for replica in finish(scenario, backend, 3).figures()]
    assert together == [finish(scenario, backend, [n]).figures()[0]["crowding"] for n in range(3)]
    assert len({crowding["seconds_over_4"] for crowding in together}) > 1


@pytest.mark.parametrize(("density", "seconds"), [(2.5, 0), (5.5, 6)])
def test_a_crowd_that_stands_has_its_density_and_no_pressure(backend, density, seconds):
    scenario = room({"positions": lattice(density), "delay": 99}, run={"max_time": 5.5})
    crowding = finish(scenario, backend).figures()[0]["crowding"]
    assert crowding["peak_density"] == pytest.approx(density, rel=0.25)
    assert crowding["seconds_over_4"] == pytest.approx(seconds, abs=1.01 if seconds else 0)
    assert crowding["peak_pressure"] == 0


def test_the_pressure_of_a_lone_start_is_that_by_hand(backend):
    """One person on 4 m² goes from 0 to 1 m/s: the variance peaks at a quarter."""
    scenario = room({"positions": [[2, 3]], "speed": 1}, plan={"walkable": rect(0, 0, 30, 6)})
    scenario["exits"]["door"]["area"] = rect(29.5, 0, 30, 6)
    crowding = finish(scenario, backend).figures()[0]["crowding"]
    assert crowding["peak_pressure"] == pytest.approx(0.25 / 4, rel=0.06)


def test_a_narrow_passage_counts_only_its_floor(backend):
    places = [[x, y] for x in np.arange(3, 7, 0.5).tolist() for y in (0.3, 0.9)]
    plan = {"walkable": rect(0, 0, 10, 1.2)}
    scenario = room({"positions": places, "delay": 99}, plan=plan, run={"max_time": 1})
    scenario["exits"]["door"]["area"] = rect(9.6, 0, 10, 1.2)
    crowding = finish(scenario, backend).figures()[0]["crowding"]
    assert crowding["peak_density"] == pytest.approx(1 / (0.5 * 0.6), rel=0.15)


@pytest.mark.slow
@pytest.mark.parametrize("preset", ["walking", "pressing"])
def test_the_peak_is_pedpys_on_the_same_trajectories(preset):
    pedpy = pytest.importorskip("pedpy")
    result = ran(room(150, model={"preset": preset}))
    crowding, frames = result.summary["replicas"][0]["crowding"], result.trajectories()
    circle = shapely.Point(crowding["place"]["x"], crowding["place"]["y"]).buffer(1.1284)
    area = pedpy.MeasurementArea(circle.intersection(shapely.box(0, 0, 10, 6)))
    tracks = pedpy.TrajectoryData(frames[["id", "frame", "x", "y"]], result.summary["fps"])
    theirs = pedpy.compute_classic_density(traj_data=tracks, measurement_area=area)["density"]
    print(preset, crowding, theirs.max())
    assert crowding["peak_density"] == pytest.approx(theirs.max(), rel=0.1)
    on_map = crowding_of(result._run, 0).levels[0]
    assert on_map.peak.max() == pytest.approx(theirs.max(), rel=0.25)
    assert on_map.pressure.max() == pytest.approx(crowding["peak_pressure"], rel=0.7)


def test_a_run_says_when_it_is_denser_than_any_that_was_measured():
    packed = room({"positions": lattice(6.5)}, run={"max_time": 3})
    assert warned(ran(packed), "checked against measurements")
    assert not warned(ran(room(120)), "checked against measurements")
    assert warned(ran(packed | {"model": {"speed": 1.2}}), "checked against measurements")
    study = gpusim.sweep(gpusim.Scenario(packed | {"sweep": {"people.crowd.speed": [1.2]}}))
    assert warned(study, "checked against measurements")
