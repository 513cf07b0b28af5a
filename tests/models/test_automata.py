import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import gpusim
from gpusim import InputError
from gpusim.core.constants import ONE, Condition, Mood, Presence
from gpusim.fields.lattice import STEP_X, STEP_Y
from tests.backends.cases import AUTOMATA
from tests.helpers import finish, on_floor, places, rect, room, start, times, tracks


def classroom(door=2, top=None, desks=False, **model):
    """14 rows by 18 columns; `top` is the door's first row, counted from 1."""
    top = top or 8 - (door + 1) // 2
    rows = [
        ("E" if top <= row < top + door else "#")
        + "".join(
            "#" if desks and column % 4 == 0 and 4 <= row <= 11 else "." for column in range(1, 19)
        )
        for row in range(1, 15)
    ]
    return {
        "plan": {"map": "\n".join(rows)},
        "people": {"crowd": {"count": 100}},
        "model": {"type": "varas"} | model,
    }


def test_the_varas_field_is_figure_1_of_icimpaye_et_al():
    first_columns = [
        [7.5, 8, 8.5, 9, 9.5, 10, 11],
        [6.5, 7, 7.5, 8, 8.5, 9.5, 10.5],
        [5.5, 6, 6.5, 7, 8, 9, 10],
        [4.5, 5, 5.5, 6.5, 7.5, 8.5, 9.5],
        [3.5, 4, 5, 6, 7, 8, 9],
        [2.5, 3.5, 4.5, 5.5, 6.5, 7.5, 8.5],
        [2, 3, 4, 5, 6, 7, 8],
    ]
    half = [row + [row[-1] + more for more in range(1, 11)] for row in first_columns]
    world = start(classroom()).engine._tables
    field = world.fields[0].reshape(world.lattice.grid.shape)[1:15, 1:19] / ONE + 1
    np.testing.assert_array_equal(field[:, 1:], half + half[::-1])
    assert field[6:8, 0].tolist() == [1, 1]


@pytest.mark.parametrize(
    ("scenario", "steps"),
    [
        (classroom(1), 100.85),
        (classroom(freeze=0), 60.79),
        (classroom(), 62.75),
        (classroom(freeze=0.2), 69.93),
        (classroom(freeze=0.5), 97.30),
        (classroom(4), 41.67),
        (classroom(6), 33.34),
        (classroom(14), 24.70),
        (classroom(1, 7, desks=True), 101.33),
        (classroom(1, 14, desks=True), 107.02),
    ],
)
def test_varas_times_match_an_independent_implementation(scenario, steps):
    found = times(finish(scenario, replicas=1000)).mean() / 0.4
    print(f"{found:.2f} against {steps}")
    assert found == pytest.approx(steps, rel=0.01)


def first_moves(rows, model, backend, bosons=None, replicas=20_000):
    """[replica, person]: the direction of the first step, 8 for none. The exit is in the east."""
    batch = start({"plan": {"map": "\n".join(rows)}, "model": model}, backend, replicas)
    if bosons is not None:
        crowd, lattice = batch.read(), batch.engine._tables.lattice
        cell = lattice.grid.nearest(crowd.x[0, 0], crowd.y[0, 0])
        crowd.model_state.bosons[:, 0, cell + lattice.offsets] = ONE * np.array(bosons)
        batch.engine.write(crowd)
    batch.advance(1)
    return batch.read().model_state.heading


def assert_drawn_from(directions, weights):
    weights = np.array(weights, float)
    counts = np.bincount(directions, minlength=len(weights))
    assert not counts[weights == 0].any()
    assert (
        stats.chisquare(
            counts[weights > 0], weights[weights > 0] / weights.sum() * len(directions)
        ).pvalue
        > 1e-3
    )


OPEN = ["....E", ".P..E", "....E"]


@pytest.mark.parametrize("neighbours", [4, 8])
def test_kirchner_chooses_by_its_weights(backend, neighbours):
    bosons = np.array([0, 1, 2, 0, 3, 0, 0, 1, 1])
    model = {"type": "kirchner", "k_s": 1.2, "k_d": 0.5, "neighbours": neighbours}
    allowed = (neighbours == 8) | (STEP_X * STEP_Y == 0)
    assert_drawn_from(
        first_moves(OPEN, model, backend, bosons)[:, 0],
        allowed * np.exp(1.2 * STEP_X + 0.5 * bosons),
    )


def test_the_normalised_variant_scales_both_fields(backend):
    bosons = np.array([1, 1, 2, 1, 5, 1, 1, 3, 9])
    model = {"type": "kirchner", "k_s": 3, "k_d": 2, "normalise": True}
    weights = np.exp(-3 * (1 - STEP_X) / 2 + 2 * (bosons - 1) / 4) * (np.arange(9) < 8)
    assert_drawn_from(first_moves(OPEN, model, backend, bosons)[:, 0], weights)


@pytest.mark.parametrize(("model", "held"), [("kirchner", 0), ("swarm_force", 0.5)])
def test_a_held_cell_has_no_weight_or_half(backend, model, held):
    scenario = {"plan": {"map": "....E\n....E\n....E"}, "model": {"type": model, "k_s": 1}}
    scenario["people"] = {
        "me": {"positions": [[0.6, 0.6]]},
        "other": {"positions": [[1, 0.6]], "delay": 9},
    }
    batch = start(scenario, backend, 20_000)
    batch.advance(1)
    assert_drawn_from(
        batch.read().model_state.heading[:, 0], [0, 0, 1, 0, 1 / np.e, 0, 1, 0, 1 + held * np.e]
    )


def test_electrostatic_turns_with_the_reports_chances(backend):
    moves = first_moves(OPEN, {"type": "electrostatic", "tries": 0}, backend)
    assert_drawn_from(moves[:, 0], [0.3, 0.2, 0.1, 0.04, 0.02, 0.04, 0.1, 0.2])


def test_electrostatic_forces_follow_the_reports_formulas():
    from gpusim.stepping.cells import walking

    batch = start(
        {
            "plan": {"map": "....E\n..P..\nP...."},
            "model": {"type": "electrostatic", "repulsion": 0.5},
        },
        "numpy",
    )
    force = batch.prepared.settings.model.force(walking(batch.engine._cells))[0] / 2**40
    np.testing.assert_allclose(
        force, [10 / (9 * 17) - 0.5 / (2 * 5), 10 / (65 * 5) - 0.5 / (1 * 5)], rtol=1e-5
    )


def test_varas_freezes_and_breaks_ties_evenly(backend):
    moves = first_moves(["..E", "P#E", "..E"], {"type": "varas", "freeze": 0.3}, backend)
    assert_drawn_from(moves[:, 0], [0, 0.35, 0, 0, 0, 0, 0, 0.35, 0.3])


@pytest.mark.parametrize(
    ("model", "nobody"),
    [({"type": "varas", "freeze": 0}, 0), ({"type": "kirchner", "k_s": 99, "friction": 0.4}, 2)],
)
def test_conflicts_are_won_fairly(backend, model, nobody):
    moved = first_moves(["#P#", "PEP"], model, backend) != 8
    assert moved.sum(axis=1).max() == 1
    assert_drawn_from(np.where(moved.any(axis=1), moved.argmax(axis=1), 3), [1, 1, 1, nobody])


def test_bosons_decay_and_hop_at_their_rates(backend):
    model = {"type": "kirchner", "k_s": 99, "k_d": 0.01, "decay": 0.2, "diffusion": 0.5}
    batch = start({"plan": {"map": "\n".join(OPEN)}, "model": model}, backend, 20_000)
    batch.advance(1)
    state, offsets = batch.read().model_state, batch.engine._tables.lattice.offsets
    around = state.bosons[:, 1, state.previous[0, 0] + offsets]
    assert_drawn_from(
        np.where(around.any(axis=1), around.argmax(axis=1), 9), [0.1, 0] * 4 + [0.4, 0.2]
    )


def queue(model):
    """Five push along a lane against one who waits."""
    people = {
        "front": {"positions": [[2.2, 0.2]], "delay": 1000},
        "pushers": {"positions": [[0.2 + 0.4 * n, 0.2] for n in range(5)]},
    }
    return {
        "plan": {"map": ".......E"},
        "people": people,
        "model": {"type": "swarm_force", "k_s": 99} | model,
        "run": {"max_time": 30},
    }


def test_force_adds_up_along_a_queue_and_injures_its_head(backend):
    batch = start(queue({"injuring_force": 5.5}), backend)
    batch.advance(10)
    assert (batch.read().model_state.force[0, 0, :, 0] / ONE).tolist() == [5, 0, 1, 2, 3, 4]
    crowd = finish(queue({"injuring_force": 4.5}), backend).crowd
    assert crowd.condition[0].tolist() == [Condition.INJURED] + [Condition.WELL] * 5
    assert (crowd.presence == Presence.IMMOBILE).all()
    assert crowd.ended[0, 0] == pytest.approx(5 * 0.4)


def test_shoves_injure_past_the_tolerance_and_the_run_ends_as_a_result(backend):
    scenario = queue({"injury": "shoves", "pain_tolerance": 7, "tries": 1}) | {
        "output": {"fps": 2.5}
    }
    result = gpusim.run(gpusim.Scenario(scenario).with_changes({"run.backend": backend}))
    assert result.casualties.time.iloc[0] == pytest.approx(4 * 0.4)
    assert result.replicas[["injured", "remaining", "timed_out"]].values.tolist() == [[5, 1, False]]
    assert result.states().injured.iloc[-1] == 5


def test_panic_spreads_and_is_calmed_at_its_rates(backend):
    batch = start(
        {
            "plan": {"map": "PP#.E\nP##..\n.....".replace("PP#", "PPP", 1)},
            "model": {"type": "varas", "contagion": {"spread": 0.6}},
        },
        backend,
        20_000,
    )
    crowd = batch.read()
    crowd.role[:], crowd.sets_off[:] = [Mood.NEUTRAL, Mood.PANICKING, Mood.NEUTRAL, Mood.NEUTRAL], 9
    batch.engine.write(crowd)
    batch.advance(1)
    changed = batch.read().role != crowd.role
    assert (changed.sum(axis=1) == 1).all()
    assert_drawn_from(changed.argmax(axis=1), [0.3, 0.4, 0.3, 0])
    crowd.role[:, 0] = Mood.CALMING
    batch.engine.write(crowd)
    batch.advance(2)
    assert (batch.read().role[:, :2] == [Mood.CALMING, Mood.NEUTRAL]).all()


def test_moods_show_in_the_trajectories():
    states = gpusim.run(gpusim.Scenario(classroom(contagion={}))).states().iloc[0]
    assert (states.panicking, states.calming, states.walking) == (50, 20, 30)


@given(st.sampled_from(sorted(AUTOMATA)), st.integers(0, 2**32), st.floats(0.1, 0.9))
def test_cells_hold_one_person_walls_none_and_all_are_accounted_for(name, seed, filled):
    random = np.random.default_rng(seed)
    letters = np.where(random.random((7, 9)) < filled, "P", ".")
    letters[1::2, 1::2] = np.where(random.random((3, 4)) < 0.6, "#", "P")
    letters[0, 0] = "E"
    batch = start(
        {
            "plan": {"map": "\n".join(map("".join, letters)) + "\nP........"},
            "model": AUTOMATA[name]["model"],
            "run": {"seed": seed},
        }
    )
    before = places(batch)[0]
    for step in range(1, 40):
        batch.advance(step)
        now, inside = places(batch)[0], batch.read().presence[0] != Presence.GONE
        assert len(np.unique(now[inside], axis=0)) == inside.sum()
        assert on_floor(batch, now).all() and np.abs(now - before).max() < 0.41
        before = now
    figures = batch.outcome().figures()[0]
    assert (
        figures["evacuated"] + figures["injured"] + figures["remaining"]
        == (letters == "P").sum() + 1
    )


@pytest.mark.parametrize("k_d", [0, 10_000])
def test_huge_couplings_in_a_long_room_do_not_overflow(backend, k_d):
    scenario = {
        "plan": {"map": "P" + "." * 20_000 + "E"},
        "model": {"type": "kirchner", "k_s": 10_000, "k_d": k_d, "decay": 1},
    }
    batch = start(scenario, backend)
    batch.advance(30)
    assert places(batch)[0, 0, 0] == pytest.approx(0.2 + 30 * 0.4, abs=0.01)


def test_a_diagonal_passes_one_corner_but_not_two():
    assert (
        times(finish({"plan": {"map": "#E\nP."}, "model": {"type": "varas", "freeze": 0}})) == 0.4
    )
    with pytest.raises(InputError, match="sealed off"):
        start({"plan": {"map": "#E\nP#"}, "model": "varas"})


def test_a_wall_thinner_than_a_cell_is_walked_round():
    plan = {"walkable": rect(0, 0, 10, 6), "obstacles": rect(5.1, 0, 5.12, 5.2)}
    assert (
        tracks(start(room({"positions": [[4.6, 1]]}, plan=plan, model="varas")))[..., 1].max() > 5.2
    )


def test_delays_slow_zones_and_lines_work():
    scenario = {
        "plan": {"map": "P" + "." * 19 + "E"},
        "people": {"people": {"delay": 2}},
        "zones": {"slow": {"area": rect(2, 0, 6, 0.4)}},
        "measure": {"lines": {"early": [[1.2, 0], [1.2, 0.4]]}},
        "model": {"type": "varas", "freeze": 0},
    }
    outcome = finish(scenario, replicas=2000)
    assert times(outcome).mean() == pytest.approx(2 + 0.4 * (10 + 10 / 0.5), rel=0.01)
    np.testing.assert_allclose(outcome.crowd.crossed, 2 + 3 * 0.4)


@pytest.mark.parametrize(
    ("low", "high", "warning"),
    [(2.65, 2.98, "close it"), (2.55, 3.05, "make it 0.8 m"), (2.4, 3.6, None)],
)
def test_a_door_that_cells_change_is_named(low, high, warning):
    plan = {"walkable": [rect(0, 0, 6, 6), rect(6, low, 6.8, high), rect(6.8, 0, 10, 6)]}
    warnings = start(
        room({"count": 5, "area": rect(7, 0, 9, 6)}, plan=plan, model="varas")
    ).prepared.warnings
    assert [warning in text for text in warnings] == [True] * bool(warning)


def test_the_wall_between_a_door_and_a_corner_is_no_gap():
    scenario = {
        "plan": {"walkable": rect(0, 0, 7.2, 5.6)},
        "exits": {"door": {"area": rect(-0.4, 4.4, 0, 4.8)}},
        "people": {"crowd": {"count": 5}},
        "model": "varas",
    }
    assert start(scenario).prepared.warnings == []


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("people.crowd.speed", 1),
        ("exits.door.max_flow", 1),
        ("terrain", {"hill": {"centre": [0, 0], "spread": [1, 1]}}),
    ],
)
def test_keys_that_an_automaton_cannot_honour_are_refused_by_name(key, value):
    with pytest.raises(InputError, match=f"{key}: the varas automaton cannot"):
        start(gpusim.Scenario(room(model="varas")).with_changes({key: value}))
