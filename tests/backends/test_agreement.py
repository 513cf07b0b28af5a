import numpy as np
import pytest

from gpusim.backends.devices import cpu
from gpusim.core.constants import Condition, Presence
from gpusim.crowd.state import Snapshot
from gpusim.processes.rerouting import Rerouter
from tests.backends.cases import AUTOMATA, CASES, CONTINUOUS, assert_identical, state_after
from tests.helpers import start

_TOLERANCES = {"queued": 1e-3, "party_pace": 1e-4, "last_in_room": 0, "exposure": 1e-5}
_TOLERANCES |= {"variance": 1e-2, "congested_readings": 0}


@pytest.mark.parametrize("name", CONTINUOUS)
def test_each_step_agrees_with_numpy_to_float32_accuracy(name, kernels):
    ours, reference = start(CASES[name], kernels, 2), start(CASES[name], "numpy", 2)
    outliers = 0
    for _ in range(12):
        reference.advance(reference.step + 3 * reference.sort_every)
        ours.restore({key: values.copy() for key, values in reference.save().items()})
        for batch in (ours, reference):
            batch.advance(batch.step + 1)
        a, b = ours.read(), reference.read()
        for name in ("presence", "stage", "condition", "door", "route", "onward", "goal", "gate"):
            np.testing.assert_array_equal(getattr(a, name), getattr(b, name), name)
        np.testing.assert_allclose(
            [a.strayed_x, a.strayed_y], [b.strayed_x, b.strayed_y], atol=1e-4
        )
        for figure, tolerance in _TOLERANCES.items():
            both = (getattr(crowd.model_state, figure) for crowd in (a, b))
            np.testing.assert_allclose(*both, atol=tolerance)
        agrees = np.isclose(a.points(), b.points(), rtol=1e-7, atol=1e-5).all(axis=-1)
        agrees &= np.isclose([a.vx, a.vy], [b.vx, b.vy], rtol=1e-7, atol=3e-4).all(axis=0)
        agrees &= np.isclose(a.stalled, b.stalled, rtol=1e-7, atol=1e-3)
        np.testing.assert_allclose(a.points(), b.points(), atol=5e-3)
        outliers += (~agrees).sum()
        reference.advance(reference.step + reference.sort_every - 1)
    # Across a seam, a sight line that grazes a corner can be judged either way.
    assert outliers <= ours.prepared.plan.sheets.joined


@pytest.mark.parametrize("name", AUTOMATA)
def test_automata_have_identical_trajectories(name, kernels):
    ours, reference = start(CASES[name], kernels, 3), start(CASES[name], "numpy", 3)
    for step in range(1, 61):
        ours.advance(step)
        reference.advance(step)
        assert_identical(ours.read(), reference.read())
    assert (ours.read().presence == Presence.GONE).any()
    assert (ours.read().condition == Condition.INJURED).any() == (
        name in ("force", "force_8", "shoves")
    )


@pytest.mark.parametrize("name", CASES)
def test_a_replica_is_the_same_alone_and_in_a_batch(name, backend):
    assert_identical(
        state_after(name, backend, [2]), state_after(name, backend, 4).copy(slice(2, 3))
    )


@pytest.mark.parametrize("name", CASES)
def test_threads_and_their_order_change_nothing(name, monkeypatch):
    monkeypatch.setenv("GPUSIM_THREADS", "1")
    alone = state_after(name, "cpu")
    monkeypatch.setenv("GPUSIM_THREADS", "2")
    monkeypatch.setattr(cpu, "_PEOPLE_PER_WORKER", 1)
    assert_identical(state_after(name, "cpu"), alone)
    monkeypatch.setattr(
        cpu.CpuProgram,
        "run",
        lambda self, schedule, first=0: self.call("run_shuffled", schedule, first, 7),
    )
    assert_identical(state_after(name, "cpu"), alone)


@pytest.mark.parametrize("name", CASES)
def test_a_restored_batch_goes_on_as_the_original(name, backend):
    original, restored = start(CASES[name], backend, 2), start(CASES[name], backend, 2)
    steps = (
        -(-round(2 / original.prepared.settings.dt) // original.sort_every) * original.sort_every
    )
    original.advance(steps)
    restored.restore({key: values.copy() for key, values in original.save().items()})
    for batch in (original, restored):
        batch.advance(2 * steps)
    assert_identical(original.read(), restored.read())


@pytest.mark.parametrize(
    ("name", "tolerance"),  # fast marching differs more where slopes make the costs vary
    [
        ("quickest", 0.05),
        ("quickest_upstairs", 0.05),
        ("quickest_flooded", 0.1),
        ("quickest_in_smoke", 0.1),
        ("building", 0.05),
        ("panic", 0.25),
        ("quickest_through_gates", 0.05),
        ("quickest_flooded_gates", 0.25),
    ],
)
def test_rerouting_in_kernels_agrees_with_numpy(name, tolerance, kernels):
    ours, reference = start(CASES[name], kernels, 3), start(CASES[name], "numpy", 3)
    rerouters = [next(p for p in b.processes if isinstance(p, Rerouter)) for b in (ours, reference)]
    every = rerouters[0].every
    reference.advance(2 * every)
    ours.restore({key: values.copy() for key, values in reference.save().items()})
    for batch, rerouter in zip((ours, reference), rerouters, strict=True):
        rerouter.act(batch.engine, 2 * every)
    assert rerouters[0]._kernels
    a, b = (
        {key.split(".")[1]: values for key, values in batch.save().items() if "Rerouter" in key}
        for batch in (ours, reference)
    )
    assert b["cover"].max() > 1
    np.testing.assert_allclose(a["cover"], b["cover"], rtol=0.02, atol=0.01)
    # On a ridge between two routes, rounding picks the side.
    assert (np.abs(a["detours"] - b["detours"]).max(axis=-1) < tolerance).mean() > 0.98


def test_room_is_found_as_by_brute_force(backend):
    batch, random = start(CASES["walking"], backend, 3), np.random.default_rng(1)
    batch.advance(2 * batch.sort_every)
    crowd, rows = batch.engine.read(), random.integers(0, 3, 500)
    places = (crowd.points()[0, 0] + random.uniform(-4, 4, (500, 2))).astype(np.float32)
    radii = random.uniform(0.1, 0.7, 500).astype(np.float32)
    gaps = np.linalg.norm(crowd.points()[rows] - places[:, None], axis=-1) - crowd.radius[rows]
    free = ((gaps >= radii[:, None]) | (crowd.presence[rows] != Presence.ON_FOOT)).all(axis=1)
    assert 50 < free.sum() < 450
    np.testing.assert_array_equal(batch.engine.has_room(rows, places, radii), free)


@pytest.mark.parametrize("name", ["walking", "building", "kirchner"])
def test_frames_and_head_counts_are_those_of_the_whole_state(name, kernels):
    batch = start(CASES[name], kernels, 3)
    batch.advance(4 * batch.sort_every)
    crowd = batch.engine.read()
    ours, whole = batch.engine.snapshot(2), Snapshot.of(crowd.copy(slice(2)))
    for column, values in vars(ours).items():
        in_order = values if column == "busy_until" else values[ours.who.argsort()]
        np.testing.assert_array_equal(in_order, getattr(whole, column), column)
    assert batch.engine.head_count().under_way == crowd.under_way.sum()
