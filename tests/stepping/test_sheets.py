"""People in buildings: seams are felt by nobody, and floors and flights keep people apart."""

import numpy as np
import pytest
import shapely

from gpusim.core.constants import HEIGHT_BAND, Presence
from gpusim.core.errors import InputError
from gpusim.stepping.feature import Turn
from gpusim.stepping.features.sheets import locate
from gpusim.stepping.steer import steer
from tests.buildings import block, flight, located, winding
from tests.helpers import finish, rect, start, times


def test_a_plan_cut_into_sheets_is_walked_as_the_whole():
    common = {"run": {"max_time": 300}, "measure": {"lines": {"neck": [[9, -0.6], [9, 0.6]]}}}
    way_out, crowd = {"area": rect(15.6, -3, 16, 3)}, {"count": 100, "area": rect(0, -4, 5, 4)}
    whole = common | {
        "plan": {"walkable": [rect(0, -4, 8, 4), rect(8, -0.6, 11, 0.6), rect(11, -4, 16, 4)]},
        "exits": {"out": way_out},
        "people": {"crowd": crowd},
    }
    west, east = [[0, -4], [5.5, -4], [7.5, 4], [0, 4]], [[5.5, -4], [8, -4], [8, 4], [7.5, 4]]
    cut = common | {
        "floors": {
            "west": {"z": 0, "walkable": {"polygon": west}},
            "middle": {"z": 0, "walkable": {"polygon": east}},
            "east": {"z": 0, "walkable": rect(11, -4, 16, 4)},
        },
        "stairs": {"neck": {"path": [[8, 0, 0], [11, 0, 0]], "width": 1.2, "kind": "ramp"}},
        "exits": {"out": way_out | {"floor": "east"}},
        "people": {"crowd": crowd | {"floor": "west"}},
    }
    outcomes = [finish(scenario, replicas=12) for scenario in (whole, cut)]
    flows = [np.mean([r["lines"]["neck"]["flow"] for r in o.figures()]) for o in outcomes]
    assert times(outcomes[1]).mean() == pytest.approx(times(outcomes[0]).mean(), rel=0.03)
    assert flows[1] == pytest.approx(flows[0], rel=0.03)
    assert {r["lines"]["neck"]["crossings"] for r in outcomes[1].figures()} == {100}


@pytest.mark.parametrize("beside", [False, True])
def test_people_on_another_floor_or_flight_are_not_felt(beside, backend):
    def walked(others):
        scenario = flight(1.0, model={"jitter": 0})
        scenario["floors"]["high"]["walkable"] = [rect(6, -5, 16, 5), rect(-10, -5, -1, 5)]
        scenario["stairs"]["next"] = {"path": [[0, 1, 0], [6, 1, 3.5]], "width": 1}
        scenario["exits"]["above"] = {"floor": "high", "area": rect(-10, -2, -9.6, 2)}
        places = [[6.3, 1]] if beside else [[x, 0.1] for x in np.arange(-8, -2, 0.7).tolist()]
        scenario["floors"]["high"]["obstacles"] = rect(6, 0.499, 8, 0.501)
        scenario["people"] = {
            "one": {"floor": "high", "positions": [[6.3, 0]], "speed": 1.3},
            "others": {
                "floor": "high",
                "positions": places,
                "speed": 1.3,
                "count": len(places) * others,
                "delay": 0 if beside else 99,
            },
        }
        batch = start(scenario, backend)
        batch.advance(140 if beside else 300)
        return [values[0, 0] for values in located(batch)]

    np.testing.assert_allclose(walked(True), walked(False), atol=1e-4)


@pytest.mark.parametrize(
    "model",
    [
        {"preset": "panic"},
        *(pytest.param(m, marks=pytest.mark.slow) for m in ({}, "collision_free_speed")),
    ],
)
@pytest.mark.parametrize("scenario", [block(3, 30), winding()], ids=["turning", "winding"])
def test_nobody_jumps_falls_off_a_stair_or_crosses_a_wall(scenario, model):
    batch = start(scenario | {"model": model}, replicas=2)
    plan, places = batch.prepared.plan, []
    while not batch.ended and batch.time < 60:
        batch.advance(batch.step + 2)
        crowd = batch.read()
        places.append([crowd.x, crowd.y, *plan.locate(crowd.x, crowd.y)[:3]])
    x, y, *true = np.moveaxis(places, 1, 0)
    assert shapely.contains_xy(plan.surface.buffer(0.002), x, y).all()
    stride = 2 * batch.prepared.settings.dt * 1.3 * batch.read().speed.max()
    moves = np.diff(true, axis=1)
    assert np.hypot(*moves[:2]).max() <= stride and np.abs(moves[2]).max() <= 2 * stride
    assert (batch.read().presence == Presence.GONE).sum() > 40


@pytest.mark.parametrize("scenario", [block(3, 60), winding(80)], ids=["turning", "winding"])
def test_neighbours_equal_brute_force(scenario):
    """Which walks each line of sight through the true sheets, and knows of no window."""
    batch, reference = start(scenario), start(scenario, "numpy")
    batch.advance(250 * batch.sort_every)
    engine, model = reference.engine, batch.prepared.settings.model
    engine.write(batch.engine.read())
    people, tables = engine._people, engine._tables
    turn = Turn(batch.step, people, tables, model, engine._fields, None, engine._pairs)
    locate(people, tables)
    steer(turn)
    pairs, inside = turn.pairs, people.presence == 0
    found = {(i, j) for i, j in zip(pairs.me, pairs.other, strict=True) if inside[i] and inside[j]}

    sheets, points = batch.prepared.plan.sheets.all, np.c_[people.true_x, people.true_y]
    areas, expected = [sheet.area.buffer(1e-5) for sheet in sheets], set()
    close = np.linalg.norm(points[:, None] - points, axis=2) < model.range
    close &= (np.abs(people.z[:, None] - people.z) <= HEIGHT_BAND) & inside & inside[:, None]
    for i, j in np.argwhere(np.triu(close, 1)):
        x, y = np.linspace(points[i], points[j], 2000).T
        heights = np.array(
            [
                np.where(shapely.contains_xy(a, x, y), s.height(x, y), np.inf)
                for a, s in zip(areas, sheets, strict=True)
            ]
        )
        z = heights[np.abs(heights - people.z[i]).argmin(axis=0), np.arange(len(x))]
        if np.isfinite(z).all() and np.abs(np.diff(np.r_[z, people.z[j]])).max() < 0.02:
            expected.add((i, j))
    assert found == expected
    assert sum(people.sheet[i] != people.sheet[j] for i, j in found) > 10


def test_a_queue_on_the_stair_backs_up_onto_the_floor():
    scenario = flight(people=80)
    scenario["stairs"]["flight"]["max_flow"] = 0.4
    figures = finish(scenario).figures()[0]
    assert figures["stairs"]["flight"]["flow"] == pytest.approx(0.4, rel=0.02)
    # The flight holds some twenty people, and the others wait above it.
    assert 50 / 0.4 < figures["floors"]["high"]["cleared"] < 70 / 0.4
    assert figures["floors"]["low"]["cleared"] == figures["evacuation_time"]


def two_ways(**east):
    scenario = flight(people=60)
    scenario["stairs"]["other"] = {"path": [[0, 4, 0], [6, 4, 3.5]], "width": 1.2} | east
    scenario["people"]["crowd"]["area"] = rect(6, -5, 16, 1)
    return scenario


def test_a_stair_that_closes_is_left_and_then_avoided():
    scenario = two_ways()
    scenario["stairs"]["flight"]["closes_at"] = 15
    figures = finish(scenario).figures()[0]
    assert figures["evacuated"] == 60 and figures["stairs"]["flight"]["last"] < 25
    assert figures["stairs"]["other"]["people"] > 40


@pytest.mark.parametrize("x", [6, 6.04, 6.3])
@pytest.mark.parametrize(
    "keys", [{"one_way": [1, 0]}, {"one_way": [-1, 0]}, {"opens_at": 20}, {"max_flow": 0.3}]
)
def test_a_door_at_the_head_of_a_stair_acts_on_both_sides_of_the_seam(x, keys):
    scenario = flight(
        people=8, doors={"head": {"floor": "high", "line": [[x, -0.6], [x, 0.6]]} | keys}
    )
    scenario["floors"]["high"]["obstacles"] = [rect(6, 0.6, 6.5, 5), rect(6, -5, 6.5, -0.6)]
    if keys.get("one_way") == [1, 0]:
        with pytest.raises(InputError, match="one-way"):
            start(scenario)
        return
    figures = finish(scenario).figures()[0]
    door = figures["doors"]["head"]
    assert door["people"] == figures["evacuated"] == 8 and door["first"] >= keys.get("opens_at", 0)
    # Seven intervals, less the half that a door makes up for.
    assert door["last"] - door["first"] >= 6.4 / keys.get("max_flow", np.inf)


def test_quickest_takes_the_farther_stair_too():
    usual, quick = (
        finish(two_ways() | {"routing": way}, replicas=2) for way in ("shortest", "quickest")
    )
    few, many = (outcome.figures()[0]["stairs"]["other"]["people"] for outcome in (usual, quick))
    assert 2 * few < many
    assert times(quick).mean() < 0.9 * times(usual).mean()


def test_a_waypoint_leads_up_and_down_again_at_the_set_speeds():
    errand = {
        "floor": "low",
        "positions": [[-1, 0]],
        "speed": 1,
        "speed_up": 0.3,
        "speed_down": 0.6,
    }
    errand["via"] = rect(7, -1, 9, 1) | {"floor": "high"}
    assert times(finish(flight(2) | {"people": {"one": errand}})) == pytest.approx(
        1 + 20 + 2 + 10 + 9.6, rel=0.03
    )


@pytest.mark.parametrize(("stair_speed", "taken"), [(None, "ramp"), (0.25, "flight")])
def test_beds_take_the_ramp_unless_staff_may_carry_them(stair_speed, taken):
    scenario = flight(
        1.5, rescue={"staff": "staff", "patients": "beds", "stair_speed": stair_speed}
    )
    path = [[-5, 5, 0], [-5, 9, 0], [11, 9, 3.5], [11, 5, 3.5]]
    scenario["stairs"]["ramp"] = {"path": path, "width": 2, "kind": "ramp"}
    scenario["people"] = {
        "staff": {"floor": "low", "positions": [[-5, 0]]},
        "beds": {"floor": "high", "positions": [[9, 0], [12, -2]]},
    }
    scenario["measure"] = {"lines": {"flight": [[3, -1], [3, 1]], "ramp": [[3, 8], [3, 10]]}}
    batch, on_flight, seen = start(scenario), 0, set()
    while not batch.ended:
        batch.advance(batch.step + 4)
        if batch.read().role[0, 0] == 2:
            seen.add(name := batch.prepared.plan.sheets.names[located(batch).floor[0, 0]])
            on_flight += 0.2 * (name == "flight")
    assert seen == {"low", "high", taken} and batch.outcome().figures()[0]["evacuated"] == 3
    assert on_flight == pytest.approx(2 * 6 / 0.25 if stair_speed else 0, rel=0.05)
