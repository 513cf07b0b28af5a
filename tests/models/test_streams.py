"""Streams that cross, oppose and pack tight, at the preset's own step."""

import numpy as np
import pytest
import shapely

import gpusim
from gpusim.models.registry import parse_model
from gpusim.verification import streams
from gpusim.verification.trial import Trial
from tests.helpers import (
    ROOT,
    SHARED,
    finish,
    needs_shared,
    on_floor,
    ran,
    rect,
    room,
    start,
    tracks,
)

STORED_BY_0_2 = ROOT / "tests/results/format_2/run/scenario.yaml"


def test_of_two_who_cross_each_passes_behind_the_other(backend):
    def swerve(passing_behind):
        scenario = {
            "plan": {"walkable": rect(-6, -6, 6, 6)},
            "exits": {
                "east": {"area": rect(5.5, -6, 6, 5)},
                "north": {"area": rect(-6, 5.5, 5, 6)},
            },
            "people": {
                "eastward": {"positions": [[-3.4, 0]], "speed": 1.3, "exit": "east"},
                "northward": {"positions": [[0, -3]], "speed": 1.3, "exit": "north"},
            },
            "model": {"passing_behind": passing_behind, "jitter": 0},
        }
        return tracks(start(scenario, backend))[:, 0, 0, 1].min()

    assert swerve(12) < swerve(0) - 0.03


def test_a_dense_stream_moves_up_at_any_width():
    assert streams.dense_streams(Trial(backend="cpu")).passed
    assert streams.dense_speed(Trial({"shuffling_speed": 0}, "cpu"), 10, 3.98) < 0.11


def test_a_stored_scenario_keeps_the_model_that_it_spells_out():
    stored = gpusim.load(STORED_BY_0_2)
    settings = start(stored).prepared.settings
    assert (settings.dt, settings.model.sidestep) == (0.02, 0.85)
    assert not (settings.model.skirting or settings.model.passing_behind)
    assert not start(
        stored.with_changes({"model.skirting": 0})
    ).prepared.settings.model.passing_behind
    assert parse_model({"sidestep": 0.85}).skirting > 0


@pytest.mark.parametrize("preset", ["walking", "pressing"])
def test_a_queue_neither_jitters_nor_passes_a_thin_wall(preset):
    scenario = room({"count": 130, "area": rect(0, 0, 7, 6)}, model={"preset": preset})
    scenario["plan"]["obstacles"] = [rect(7.5, 0, 7.51, 2.6), rect(7.5, 3.4, 7.51, 6)]
    batch = start(scenario)
    path = tracks(batch)[:, 0]
    floor = batch.prepared.plan.walkable.buffer(1e-3)
    lines = shapely.linestrings(path.swapaxes(0, 1) - batch.prepared.plan.origin)
    assert shapely.covers(floor.union(shapely.box(4, -3, 9, 3)), lines).all()
    assert on_floor(batch, path[len(path) // 4]).mean() > 0.5
    # Jitter is a change of velocity that is undone at the next step, again and again.
    change = np.diff(path, 2, axis=0) / batch.prepared.settings.dt
    is_large = np.hypot(*np.moveaxis(change, -1, 0)) > 0.05
    is_undone = ((change[1:] * change[:-1]).sum(axis=-1) < 0) & is_large[1:] & is_large[:-1]
    assert (is_undone[2:] & is_undone[1:-1] & is_undone[:-2]).mean() < 1e-3


@pytest.mark.slow
@pytest.mark.parametrize("angle", streams.ANGLES)
def test_no_crossing_of_200_locks(angle):
    assert streams.crossing_ratio(Trial(backend="cpu"), angle, replicas=200) < 1.6


@pytest.mark.slow
def test_two_routes_through_one_door_pass_hardly_more_than_one():
    def flow(second_exit):
        halves = {"left": rect(14.5, 0, 15, 2.9), "right": rect(14.5, 3.1, 15, 6)}
        scenario = {
            "plan": {
                "walkable": [rect(0, -3, 10, 9), rect(10, 2.5, 10.2, 3.5), rect(10.2, 0, 15, 6)]
            },
            "exits": {name: {"area": area} for name, area in halves.items()},
            "people": {
                name: {"count": 100, "area": rect(0, -3, 9, 9), "exit": exit}
                for name, exit in (("first", "left"), ("second", second_exit))
            },
            "measure": {"lines": {"door": [[10.1, 2], [10.1, 4]]}},
        }
        return np.mean([r["lines"]["door"]["flow"] for r in finish(scenario, replicas=8).figures()])

    assert flow("right") < 1.1 * flow("left")


@needs_shared
@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "line", "measured"), [("two_way", "middle", 4.53), ("t_junction", "stem", 3.81)]
)
def test_flows_with_the_measured_arrivals(name, line, measured):
    result = gpusim.run(gpusim.load(SHARED / f"crowds/{name}.yaml", {"run.replicas": 16}))
    assert result.replicas[f"lines.{line}.flow"].mean() == pytest.approx(measured, rel=0.15)


def test_the_report_gives_the_models_own_error_only_where_it_is_known():
    from gpusim.report.verdict import headlines

    def error(**keys):
        rows = {label: value for label, value, _ in headlines(ran(room(5, **keys)).summary)}
        return rows.get("Model's own error")

    assert " to " in error()
    assert error(model={"time_gap": 0.3}) == error(model="varas") == "unknown"
    assert error(run={"dt": 0.1}) == "unknown"
    assert error(run={"flows": "design"}) is None


def test_a_crowd_does_not_hurry_somebody_who_is_slow(backend):
    scenario = {
        "plan": {"walkable": rect(-6, 0, 4.5, 0.8)},
        "exits": {"end": {"area": rect(4, 0, 4.5, 0.8)}},
        "people": {
            "slow": {"positions": [[0, 0.4]], "speed": 0.3},
            "behind": {"count": 8, "area": rect(-6, 0, -0.5, 0.8)},
        },
    }
    assert finish(scenario, backend).left[0, 0] >= 4 / 0.3
