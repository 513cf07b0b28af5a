"""One step of the models in continuous space, against formulas written out here."""

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from tests.helpers import places, rect, start

PANIC = {"preset": "panic", "noise": 0, "speed_cap": 10}
BODY = {"speed": 2, "radius": 0.25, "mass": 80}


def floor(people, model, **keys):
    return {
        "plan": {"walkable": rect(-20, -20, 21, 20)},
        "exits": {"east": {"area": rect(20, -20, 21, 20)}},
        "people": {"crowd": people},
        "model": model,
    } | keys


def acceleration(scenario, backend, velocity=0.0):
    """With the drive to the east taken off."""
    batch = start(scenario, backend)
    crowd, model = batch.read(), batch.prepared.settings.model
    before = np.broadcast_to(velocity, (crowd.x.size, 2))
    crowd.vx[0], crowd.vy[0], crowd.settled[:] = *before.T, 0
    batch.engine.write(crowd)
    batch.advance(1)
    after = batch.read()
    drive = (np.outer(crowd.speed[0], [1, 0]) - before) / model.relaxation_time
    return (np.column_stack([after.vx[0], after.vy[0]]) - before) / batch.time - drive


def test_a_lone_walker_relaxes_to_its_speed(backend):
    batch = start(floor(BODY | {"positions": [[0, 0]]}, PANIC), backend)
    batch.advance(100)
    assert batch.read().vx.item() == pytest.approx(2 * (1 - np.exp(-1 / 0.5)), rel=0.005)


@pytest.mark.parametrize("distance", [0.45, 0.6, 0.9])
def test_a_pair_repels_as_in_helbing_2000(backend, distance):
    force = 2000 * np.exp((0.5 - distance) / 0.08) + 1.2e5 * max(0.5 - distance, 0)
    found = acceleration(floor(BODY | {"positions": [[0, 0], [0, distance]]}, PANIC), backend)
    np.testing.assert_allclose(found, [[0, -force / 80], [0, force / 80]], rtol=1e-3, atol=2e-3)


def test_a_wall_repels_and_its_friction_slows(backend):
    found = acceleration(
        floor(BODY | {"positions": [[0, -19.76]]}, PANIC, routing="direct"), backend, [1, 0]
    )[0]
    rate = 2.4e5 * 0.01 / 80
    np.testing.assert_allclose(
        found, [-rate / (1 + 0.01 * rate), (2000 * np.exp(0.125) + 1200) / 80], rtol=2e-3
    )


@pytest.mark.parametrize("overlap", [0.002, 0.03, 0.2])
def test_friction_never_reverses_sliding(backend, overlap):
    scenario = floor(
        BODY | {"positions": [[0, 0], [0, 0.5 - overlap]]}, PANIC | {"strength": 0, "stiffness": 0}
    )
    found = acceleration(scenario, backend, [[1, 0], [-1, 0]])
    rate = 2 * 2.4e5 * overlap / 80
    assert 2 + 0.01 * (found[0, 0] - found[1, 0]) == pytest.approx(2 / (1 + 0.01 * rate), rel=1e-3)


def test_a_crowd_feels_the_sum_over_all_pairs(backend):
    random = np.random.default_rng(1)
    points = random.uniform(-7, 7, (600, 2)).astype(np.float32).astype(float)
    model = PANIC | {
        "strength": 60,
        "decay": 0.4,
        "rear_weight": 0.3,
        "soft_strength": 30,
        "stiffness": 500,
        "friction": 0,
    }
    offset = points[:, None] - points
    distance = np.linalg.norm(offset, axis=2) + 1e9 * np.eye(600)
    n, overlap = offset / distance[..., None], 0.5 - distance
    size = (
        60 * np.exp(overlap / 0.4) * (0.3 + 0.7 * (1 - n[..., 0]) / 2)
        + 30 * np.exp(overlap / 0.2)
        + 500 * overlap.clip(0)
    )
    expected = ((size * (distance < 1.3))[..., None] * n).sum(axis=1) / 80
    np.testing.assert_allclose(
        acceleration(floor(BODY | {"positions": points}, model), backend), expected, atol=2e-3
    )


def test_the_hash_misses_nobody_between_two_sorts(kernels):
    scenario = floor(
        {"count": 500, "area": rect(-8, -8, 8, 8), "speed": {"uniform": [0.1, 5]}},
        PANIC | {"speed_cap": 1, "decay": 1, "strength": 30},
    )
    lazy, eager = start(scenario, kernels), start(scenario, kernels)
    assert lazy.sort_every > 1
    eager.engine._tables.sort_every = 1
    for batch in (lazy, eager):
        batch.advance(40)
    np.testing.assert_allclose(places(lazy), places(eager), atol=1e-4)


@pytest.mark.parametrize(("offset", "weight"), [((-0.9, 0.4), 1), ((1.2, 0.3), 0.5)])
def test_the_elliptical_force_is_minus_the_gradient(backend, offset, weight):
    step = np.array([0.3, -0.4])

    def potential(r):
        b = 0.5 * np.sqrt((np.linalg.norm(r) + np.linalg.norm(r - step)) ** 2 - step @ step)
        return 2.1 * np.exp(-b / 0.3)

    gradient = [(potential(offset + h) - potential(offset - h)) / 2e-5 for h in 1e-5 * np.eye(2)]
    scenario = floor({"positions": [offset, [0, 0]]}, {"preset": "elliptical", "jitter": 0})
    np.testing.assert_allclose(
        acceleration(scenario, backend, [[0, 0], step])[0], -weight * np.array(gradient), atol=1e-3
    )


@pytest.mark.parametrize(("zone", "mass", "speed"), [("slow", 85.5, 0.5), ("guided", 57, 2.25)])
def test_cabin_velocity_is_force_over_mass(backend, zone, mass, speed):
    scenario = floor(
        {"positions": [[0, 0]], "mass": mass},
        {"preset": "cabin", "jitter": 0},
        zones={zone: {"area": rect(-1, -1, 1, 1)}},
    )
    batch = start(scenario, backend)
    batch.advance(1)
    assert batch.read().vx.item() == pytest.approx(speed, rel=1e-4)


def test_the_pull_adds_to_the_drive(backend):
    scenario = floor(
        BODY | {"positions": [[0, 0], [0, 0.7]]}, PANIC | {"pull": 40, "pull_share": 0.5}
    )
    assert acceleration(scenario, backend)[0, 0] == pytest.approx(
        (40 + 1000 * np.exp(-2.5)) / 80, rel=1e-3
    )


@pytest.mark.parametrize("gap", [0.5, 1.0, 1.5])
def test_collision_free_speed_follows_the_gap(backend, gap):
    model = {"type": "collision_free_speed", "jitter": 0}
    batch = start(floor({"positions": [[0, 0], [0.4 + gap, 0]]}, model), backend)
    batch.advance(1)
    np.testing.assert_allclose(batch.read().vx[0], [min(gap, 1.2), 1.2], rtol=1e-4)


def test_collision_free_speed_keeps_bodies_apart():
    scenario = floor(
        {"count": 80, "area": rect(12, -4, 19, 4)},
        "collision_free_speed",
        exits={"east": {"area": rect(20, -0.3, 21, 0.3)}},
        run={"max_time": 20},
    )
    batch = start(scenario)
    for step in range(100, 700, 100):
        batch.advance(step)
        inside = places(batch)[0][batch.read().presence[0] == 0]
        assert len(inside) > 10
        assert pdist(inside).min() > 0.38
