import numpy as np
import pytest

import gpusim
from gpusim.measures.ending import Fate
from gpusim.plan.formats.elevation import read_elevation
from gpusim.scenario.public import document_of
from tests.helpers import CONFIGS, DATA, finish, needs_shared, on_floor, places, rect, start, tracks


def ramp(slope, walker, **keys):
    """z = slope x, with the exit at x = 30."""
    return {
        "plan": {"walkable": rect(0, 0, 31, 6)},
        "exits": {"end": {"area": rect(30, 0, 31, 6)}},
        "people": {"walker": {"speed": 1.3} | walker},
        "terrain": {"points": [[x, y, slope * x] for x in (0, 31) for y in (0, 6)]},
        "model": {"jitter": 0},
        "run": {"max_time": 100},
    } | keys


@pytest.mark.parametrize("slope", [0.3, 0.1, 0, -0.05, -0.3])
def test_speed_on_a_slope_is_toblers(backend, slope):
    batch = start(ramp(slope, {"positions": [[2, 3]]}), backend)
    batch.advance(200)
    assert batch.read().vx.item() == pytest.approx(
        1.3 * np.exp(-3.5 * abs(slope + 0.05)) / np.exp(-3.5 * 0.05), rel=2e-3
    )


def test_one_who_stands_still_drowns_at_the_computed_time_and_place(backend):
    scenario = ramp(0.1, {"positions": [[5.03, 3]], "delay": 99}, flood={"level": 0.1, "rise": 0.1})
    result = gpusim.run(gpusim.Scenario(scenario).with_changes({"run.backend": backend}))
    (row,) = result.casualties.itertuples()
    assert (row.status, row.x, row.y) == ("drowned", 5.03, 3)
    assert row.time == pytest.approx((0.503 + 0.2 - 0.1) / 0.1, abs=0.021)
    assert result.curves().drowned.iloc[[0, -1]].tolist() == [0, 1]


def test_wading_halves_the_speed_until_the_ground_is_dry(backend):
    batch = start(ramp(0.01, {"positions": [[1, 3]]}, flood={"level": 0.08}), backend)
    speeds = []
    for step in (80, 320):
        batch.advance(step)
        speeds.append(batch.read().vx.item())
    np.testing.assert_allclose(speeds, np.array([0.65, 1.3]) * np.exp(-0.035), rtol=0.01)


@pytest.mark.parametrize(("rise", "fate"), [(0, Fate.REMAINING), (0.02, Fate.DROWNED)])
def test_those_cut_off_climb_and_remain_or_drown(backend, rise, fate):
    hill = {"hill": {"centre": [5, 3], "spread": [60, 60]}}
    scenario = ramp(
        0,
        {"positions": [[9, 2]]},
        terrain=hill,
        flood={"level": 0.6, "rise": rise},
        run={"max_time": 35},
    )
    batch = start(scenario, backend)
    assert batch.run().fate.item() == fate
    np.testing.assert_allclose(places(batch)[0, 0], [5, 3], atol=0.7)


def test_a_route_goes_round_deep_water():
    pond = {"hill": {"centre": [15, 2], "height": -1, "spread": [8, 2]}}
    batch = start(ramp(0, {"positions": [[5, 2]]}, terrain=pond, flood={"level": -0.3}))
    assert tracks(batch, 10)[..., 1].max() > 3.2 and batch.outcome().fate.item() == Fate.EVACUATED


def test_a_steep_hill_bends_the_quickest_route():
    hill = {"hill": {"centre": [15, 2.5], "height": 2, "spread": [6, 1.5]}}
    off_line = [
        np.abs(
            tracks(start(ramp(0, {"positions": [[5, 2.6]]}, terrain=hill, routing=kind)), 10)[
                ..., 1
            ]
            - 2.6
        ).max()
        for kind in ("shortest", "quickest")
    ]
    assert off_line[0] < 0.1 and off_line[1] > 1.2


@pytest.mark.slow
def test_the_narrowest_streets_drown_the_most():
    study, drowned = gpusim.load(CONFIGS / "studies/beach_streets.yaml"), []
    for point in document_of(study).points():
        batch = start(document_of(study).at(point), replicas=2)
        status = batch.run().fate
        assert on_floor(batch, places(batch)).all()
        assert np.isin(status, [Fate.EVACUATED, Fate.DROWNED]).all()
        drowned.append((status == Fate.DROWNED).mean())
    assert drowned[0] > max(drowned[1:])


@needs_shared
@pytest.mark.parametrize(
    ("name", "cells"),
    [("DEM-kootenai_37x50_1x1.asc", (2, 2, 48, 35)), ("hugo_site.asc", (36, 20, 46, 28))],
)
def test_real_grids_run_with_a_flood(name, cells):
    grid = read_elevation(DATA / "dem" / name)
    (x0, y0), (x1, y1) = np.reshape(cells, (2, 2)) * grid.dx + [grid.x, grid.y]
    heights = grid.heights[cells[1] : cells[3] + 1, cells[0] : cells[2] + 1]
    top = np.array(np.unravel_index(heights.argmax(), heights.shape))[::-1] * grid.dx + [x0, y0]
    scenario = {
        "plan": {"walkable": rect(x0, y0, x1, y1), "resolution": 0.25},
        "exits": {"top": {"area": {"circle": [*top, 4]}}},
        "people": {"crowd": {"count": 100}},
        "terrain": {"file": DATA / "dem" / name},
        "flood": {"level": heights.min(), "rise": np.ptp(heights) / 150},
        "run": {"max_time": 170},
    }
    (figures,) = finish(scenario).figures()
    print(figures["evacuated"], figures["drowned"])
    assert (
        figures["evacuated"] + figures["drowned"] == 100
        and figures["evacuated"]
        and figures["drowned"]
    )
