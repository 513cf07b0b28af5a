"""`crowding`: the peaks of density and pressure, against PedPy and by hand."""

import numpy as np
import pytest
import shapely

from gpusim.results.frames import crowding_of
from gpusim.stepping.features.gauges import floor_within
from tests.helpers import finish, ran, rect, room, warned


def lattice(density, width=6, length=10):
    spacing = (2 / (3**0.5 * density)) ** 0.5
    rows = np.arange(0.2, width - 0.19, spacing * 3**0.5 / 2)
    return [
        [x, y]
        for number, y in enumerate(rows.tolist())
        for x in np.arange(0.25 + number % 2 * spacing / 2, length - 2, spacing).tolist()
    ]


def test_the_floor_within_a_circle_is_that_by_brute_force():
    inside = np.random.default_rng(1).random((30, 40)) < 0.7
    row, column = np.indices(inside.shape)
    shares = floor_within(inside, 7.3).reshape(inside.shape) / 255
    whole = (np.hypot(row - 15, column - 20) <= 7.3).sum()
    for r, c in ((0, 0), (15, 20), (29, 3), (4, 39)):
        counted = inside[np.hypot(row - r, column - c) <= 7.3].sum()
        assert shares[r, c] == pytest.approx(counted / whole, abs=0.003)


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
    people = {"positions": [[x, 0.3] for x in np.arange(3, 7, 0.5).tolist()], "delay": 99}
    scenario = room(people, plan={"walkable": rect(0, 0, 10, 0.6)}, run={"max_time": 1})
    scenario["exits"]["door"]["area"] = rect(9.6, 0, 10, 0.6)
    crowding = finish(scenario, backend).figures()[0]["crowding"]
    assert crowding["peak_density"] == pytest.approx(1 / (0.5 * 0.6), rel=0.2)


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
