"""Inputs on which other simulators fail their users."""

import numpy as np
import pytest
from PIL import Image

from gpusim import InputError
from gpusim.core.constants import Presence
from tests.backends.cases import assert_identical
from tests.helpers import finish, on_floor, places, rect, room, start, times, tracks


def divided(wall, people, **keys):
    """The wall stands between the people and the exit, but for a way round at the top."""
    return room(people, plan={"walkable": rect(0, 0, 10, 12), "obstacles": wall}) | keys


def test_nobody_is_pressed_through_a_thin_wall_and_nobody_behind_it_feels_them(backend):
    people = {
        "behind": {"positions": [[5.4, 3]], "delay": 100},
        "crowd": {"count": 200, "area": rect(0, 0, 5, 11), "speed": 5},
    }
    keys = {"model": {"preset": "panic"}, "routing": "direct", "run": {"max_time": 6}}
    scenario = divided(rect(5, 0, 5.02, 11.9), people, **keys)
    scenario["people"]["behind"] = {"positions": [[5.3, 3]], "radius": 0.25}
    pressed = tracks(start(scenario, backend), 10)[:, 0]
    assert pressed[:, 1:, 0].max() < 5
    assert (pressed[-1, 1:, 0] > 4.7).sum() > 10
    del scenario["people"]["crowd"]
    alone = tracks(start(scenario, backend), 10)[:, 0, 0]
    np.testing.assert_allclose(pressed[: len(alone), 0], alone, atol=1e-4)


def test_no_route_leads_through_a_wall_thinner_than_the_resolution(backend):
    scenario = divided(rect(5.06, 0, 5.07, 10), {"positions": [[4.5, 3], [4.85, 1]]})
    batch = start(scenario, backend)
    assert (tracks(batch, 5)[..., 1].max(axis=0) > 10).all()
    assert not batch.under_way


def test_no_route_leads_through_a_diagonal_wall_of_one_pixel(tmp_path):
    image = np.full((40, 40, 3), 255, np.uint8)
    image[range(40), range(40)], image[:3, -3:], image[30, 5] = 0, (255, 0, 0), (0, 0, 255)
    Image.fromarray(image).save(tmp_path / "plan.png")
    with pytest.raises(InputError, match="sealed off"):
        start({"plan": {"image": tmp_path / "plan.png", "metres_per_pixel": 0.2}})


CORNER = {
    "plan": {"walkable": [rect(0, 0, 14, 4), rect(10, 0, 14, 12)]},
    "exits": {"end": {"area": rect(10, 11.5, 14, 12)}},
    "run": {"max_time": 90},
}


@pytest.mark.parametrize("model", [{}, {"preset": "panic"}, "collision_free_speed"])
def test_a_lone_walker_always_arrives(model):
    for shift in range(6):
        walker = {"walker": {"positions": [[1 + 1e-4 * shift, 3.5]], "speed": 1.3}}
        assert times(finish(CORNER | {"people": walker, "model": model})) < 17
    pillar = {"walkable": rect(0, 0, 10, 6), "obstacles": {"circle": [5, 3, 1]}}
    assert (
        times(
            finish(
                room({"positions": [[1, 3]], "speed": 1.3}, plan=pillar, model=model), replicas=5
            )
        )
        < 10
    ).all()


def test_a_crowd_uses_the_width_of_a_corner():
    batch = start(
        CORNER | {"people": {"crowd": {"count": 100, "area": rect(0, 0, 8, 4)}}}, replicas=3
    )
    from_corner = np.linalg.norm(tracks(batch, 10) - [10, 4], axis=-1).min(axis=0)
    assert np.median(from_corner) > 0.9 and np.quantile(from_corner, 0.9) > 2


def test_two_reach_a_door_together_and_two_meet_head_on(backend):
    door = {"walkable": [rect(0, 0, 8, 6), rect(8, 2.4, 10, 3.6)]}
    assert (
        times(finish(room({"positions": [[6, 1], [6, 5]], "speed": 1.3}, plan=door), backend, 4))
        < 7
    ).all()
    head_on = {
        "plan": {"walkable": rect(0, 0, 10, 1.2)},
        "exits": {"west": {"area": rect(0, 0, 0.5, 1.2)}, "east": {"area": rect(9.5, 0, 10, 1.2)}},
        "people": {
            way: {"positions": [[x, 0.6]], "speed": 1.3, "exit": way}
            for way, x in (("east", 2), ("west", 8))
        },
        "run": {"max_time": 20},
    }
    assert (times(finish(head_on, backend, 4)) < 9).all()


def test_a_gap_narrower_than_a_body_is_passed_by():
    batch = start(divided([rect(5, 0, 5.5, 2.87), rect(5, 3.13, 5.5, 10)], {"positions": [[3, 3]]}))
    assert tracks(batch, 10)[..., 1].max() > 10 and not batch.under_way


@pytest.mark.parametrize("model", [{}, {"preset": "panic", "speed": 1.3}])
def test_two_on_one_spot_part_gently(backend, model):
    batch = start(
        room({"positions": [[2, 3], [2, 3], [2.1, 3.05]]}, model=model, run={"max_time": 3}),
        backend,
    )
    path = tracks(batch)[:, 0]
    speeds = np.linalg.norm(np.diff(path, axis=0), axis=-1) / batch.prepared.settings.dt
    assert speeds[: len(speeds) // 6].max() < 0.7
    assert np.linalg.norm(path[-1] - np.roll(path[-1], 1, axis=0), axis=1).min() > 0.35


def test_an_area_too_small_says_how_many_fit_and_four_per_square_metre_do():
    with pytest.raises(InputError, match=r"room for (\d+)") as refusal:
        start(room({"count": 500, "area": rect(1, 1, 5, 5)}))
    fits = int(str(refusal.value).split("room for ")[1].split(".")[0])
    assert places(start(room({"count": fits, "area": rect(1, 1, 5, 5)}))).shape[1] == fits
    points = places(start(room({"density": 4, "area": rect(1, 1, 5, 5)})))[0]
    assert (
        len(points) == 64
        and (np.linalg.norm(points[:, None] - points, axis=2) + np.eye(64)).min() > 0.36
    )


@pytest.mark.parametrize(
    ("scenario", "message"),
    [
        (
            divided(rect(5, 0, 5.2, 12), {"positions": [[7, 1], [2, 3]]}),
            r"people.crowd: sealed off .* number 2 at \(2, 3\)",
        ),
        (
            divided(rect(5, 0, 5.2, 12), {"count": 9, "area": rect(0, 0, 9, 9)}),
            r"room at \(2.5, 4.5\) are sealed off",
        ),
        *(
            (
                divided(rect(5, 0, 5.2, 12), group | {"via": rect(1, 1, 2, 2)}),
                r"people\.crowd\.via: no floor joins these waypoints",
            )
            for group in (
                {"count": 5},
                {"count": 5, "area": rect(6, 0, 9, 9)},
                {"positions": [[7, 3]]},
            )
        ),
        (divided(rect(9, 2, 10, 4), 5), r"exits.door: lies inside a wall, at \(9.8, 3\)"),
        (
            room(exits={"far": {"area": rect(20, 0, 22, 2)}}),
            r"exits.far: lies off the plan, at \(21, 1\)",
        ),
    ],
)
def test_what_cannot_get_out_is_named_before_the_run(scenario, message):
    with pytest.raises(InputError, match=message):
        start(scenario)


@pytest.mark.parametrize("model", [{}, "varas"])
def test_people_wait_at_a_full_source_and_enter_later(backend, model):
    batch = start(
        room({"count": 30, "rate": 100, "area": rect(0, 0, 1.2, 1.2)}, model=model), backend
    )
    batch.advance(round(0.8 / batch.prepared.settings.dt))
    assert (batch.read().presence == Presence.EXPECTED).sum() > 10
    outcome = batch.run()
    assert outcome.figures()[0]["evacuated"] == 30 and outcome.history.entered.max() > 2


def test_far_walls_cost_a_step_nothing():
    pillars = [rect(x, y, x + 0.4, y + 0.4) for x in range(20, 70) for y in range(1, 31)]
    scenario = room({"count": 40, "area": rect(0, 0, 9, 6)}, plan={"walkable": rect(0, 0, 71, 32)})
    batches = [
        start(scenario),
        start(scenario | {"plan": scenario["plan"] | {"obstacles": pillars}}),
    ]
    looked_at = []
    for batch in batches:
        batch.advance(50)
        walls, crowd = batch.engine._tables.walls, batch.read()
        bins = walls.bin_of(crowd.x[0], crowd.y[0])
        looked_at.append([len(lists.expand(bins)[1]) for lists in (walls.near, walls.screens)])
    assert len(walls.segments) > 6000 and looked_at[0] == looked_at[1]
    assert_identical(*(batch.read() for batch in batches))


@pytest.mark.parametrize("model", [{}, {"preset": "panic"}, "varas"])
def test_map_coordinates_change_nothing(model):
    x, y = 32_467_000, 5_763_000
    far = room(
        model=model,
        plan={"walkable": rect(x, y, x + 10, y + 6)},
        exits={"door": {"area": rect(x + 9.6, y + 2.4, x + 10, y + 3.6)}},
    )
    batch = start(far)
    assert on_floor(batch, places(batch)).all()
    np.testing.assert_array_equal(times(batch.run()), times(finish(room(model=model))))
