"""Steps are one thing, whether they are a flight, a zone or an aisle."""

import math

import numpy as np
import pytest

from gpusim.plan.steps import pace_on_steps
from tests.helpers import prepared, ran, rect
from tests.steps import WAYS, steps

# Fujiyama and Tyler 2004: degrees, and m/s in plan down and up, at 1.40 on the level.
MEASURED = [(24.6, 0.87, 0.76), (30.5, 0.74, 0.63), (35.0, 0.65, 0.56), (38.8, 0.59, 0.48)]


@pytest.mark.parametrize(("degrees", "down", "up"), MEASURED)
def test_speeds_follow_the_pitch_as_measured(degrees, down, up):
    pitch = math.tan(math.radians(degrees))
    speeds = 1.4 * pace_on_steps(pitch, climbs=np.array([False, True]))
    assert speeds == pytest.approx([down, up], rel=0.025)


def lone_walker(way, tread, *, up=False, **walker):
    """Metres a second over the middle of 18 steps of 0.18 m."""
    scenario, run = steps(way, 0.18, tread, count=18, people=1, up=up), 18 * tread
    start = [-1, 4] if up else [run + 1, 4]
    floor = scenario["people"]["crowd"]["floor"]
    scenario["people"] = {"walker": {"floor": floor, "positions": [start], "speed": 1.4} | walker}
    return scenario, run


def speed_over_the_middle(scenario, run, backend="cpu"):
    track = ran(scenario, run__backend=backend, output__fps=10).trajectories()
    return track.loc[track["x"].between(0.3 * run, 0.8 * run), "vx"].abs().mean()


@pytest.mark.parametrize("way", WAYS)
def test_a_walker_has_one_speed_on_the_same_steps(way, backend):
    scenario, run = lone_walker(way, 0.18 / math.tan(math.radians(30.5)))
    assert speed_over_the_middle(scenario, run, backend) == pytest.approx(0.74, rel=0.04)


@pytest.mark.parametrize("way", WAYS[:3])
def test_a_stated_speed_holds_on_any_ordinary_steps(way):
    scenario, run = lone_walker(way, 0.4, up=True, speed_up=0.25)
    assert speed_over_the_middle(scenario, run) == pytest.approx(0.25, rel=0.04)


@pytest.mark.parametrize("walker", [{}, {"population": "man_30_to_50"}, {"speed_down": 0.7}])
def test_a_steeper_flight_takes_nobody_down_much_quicker(walker):
    descents = [
        0.18 / tread * speed_over_the_middle(*lone_walker("flight", tread, **walker))
        for tread in (0.28, 0.18, 0.11)
    ]
    assert max(descents) < 1.1 * descents[0]


def test_riser_and_tread_go_before_the_path():
    scenario, run = lone_walker("flight", 0.5)
    scenario["stairs"]["steps"] |= {"riser": 0.21, "tread": 0.3}
    assert speed_over_the_middle(scenario, run) == pytest.approx(0.65, rel=0.04)


def flow(scenario, replicas=4, **changes):
    return (
        ran(scenario, run__replicas=replicas, output__fps=0, **changes)
        .replicas["lines.end.flow"]
        .mean()
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("riser", "tread", "count"), [(0.19, 0.8, 10), (0.178, 0.279, 18), (0.2, 0.22, 16)]
)
def test_the_same_steps_pass_the_same_flow(riser, tread, count):
    flows = [flow(steps(way, riser, tread, count=count), 8) for way in WAYS]
    assert max(flows) < 1.1 * min(flows) and max(flows) < 1.2 * 66 / 60  # the Green Guide's rate


@pytest.mark.parametrize("way", WAYS)
def test_design_flows_hold_any_steps_to_the_handbook(way):
    held = flow(steps(way, count=18, people=40), 1, run__flows="design")
    assert held == pytest.approx(1.01 * (1.2 - 0.3), rel=0.05)


def test_nobody_slides_down_the_post_of_a_tight_spiral(backend):
    angles = np.radians(np.arange(18) * 45 - 22.5)
    path = np.c_[0.6 * np.cos(angles), 0.6 * np.sin(angles), 0.35 * np.arange(18)].round(3)
    result = ran(
        {
            "floors": {
                "low": {"z": 0, "walkable": rect(0, -3, 1.2, -0.23)},
                "high": {"z": 5.95, "walkable": rect(0, 0.23, 1.2, 2)},
            },
            "stairs": {"spiral": {"path": path.tolist(), "width": 1}},
            "exits": {"out": {"floor": "low", "area": rect(0, -3, 1.2, -2.5)}},
            "people": {"walker": {"floor": "high", "positions": [[0.55, 1]], "speed": 1.34}},
        },
        run__backend=backend,
    )
    stepped_off = result.replicas["stairs.spiral.last"][0]
    assert stepped_off > 5.95 / 0.5 and result.time_to_safety - stepped_off < 3


def test_wheelchairs_go_round_a_zone_of_steps_and_no_crowd_sweeps_them_on(backend):
    result = ran(
        {
            "plan": {"walkable": rect(0, 0, 12, 8), "obstacles": rect(6, 2, 8, 6)},
            "zones": {"steps": {"area": rect(6, 0, 8, 2), "stairs": {"up": [1, 0]}}},
            "exits": {"out": {"area": rect(11.5, 0, 12, 2)}},
            "people": {
                "chairs": {"positions": [[5.5, 1]], "population": "wheelchair", "delay": 6},
                "crowd": {"count": 25, "area": rect(0, 0, 5, 3)},
            },
        },
        run__backend=backend,
    )
    chair = result.trajectories().query("id == 0")
    assert result.time_to_safety and (chair.loc[chair["x"].between(6.1, 7.9), "y"] > 6).all()


@pytest.mark.parametrize(("riser", "tread", "is_said"), [(0.1, 0.4, True), (0.178, 0.29, False)])
def test_steps_that_do_not_fit_on_their_path_are_named(riser, tread, is_said):
    scenario = steps("flight")
    scenario["stairs"]["steps"] |= {"riser": riser, "tread": tread}
    assert any("do not fit" in text for text in prepared(scenario).warnings) == is_said
