"""An exit passes what its opening does, however it is drawn."""

import ezdxf
import numpy as np
import pytest
import shapely
from PIL import Image
from scipy import ndimage, stats
from shapely import affinity

from gpusim import InputError
from tests.helpers import finish, on_floor, prepared, rect, room, start, tracks

ROOM, CROWD = shapely.box(0, 0, 10, 10), shapely.box(0, 0, 8, 10)


def turned(shape, degrees, decimals=3):
    """With corners rounded, as people type them."""
    moved = affinity.rotate(shape, degrees, origin=(5, 5))
    return {"wkt": shapely.to_wkt(moved, rounding_precision=decimals)}


def drawn(floor, exit, degrees=0):
    return {
        "plan": {"walkable": turned(floor, degrees)},
        "exits": {"exit_1": {"area": turned(exit, degrees)}},
        "people": {"crowd": {"count": 120, "area": turned(CROWD, degrees)}},
    }


def in_a_wall(low, high):
    """The reference: an opening in a wall 0.2 m thick, with open floor behind it."""
    floor = shapely.union_all([ROOM, shapely.box(10, low, 11, high), shapely.box(10.2, -4, 15, 14)])
    return drawn(floor, shapely.box(14, -4, 15, 14))


def painted(folder, low, high, x0, x1, *, gap, degrees=0, pixel=0.05):
    """A room with walls 0.2 m thick, in a white margin."""
    walls = ROOM.buffer(0.2, join_style="mitre").difference(ROOM)
    exit = shapely.box(x0, low, x1, high)
    x, y = np.meshgrid(*[(np.arange(round(18 / pixel)) + 0.5) * pixel - 4] * 2)
    image = np.full((*x.shape, 3), 255, np.uint8)
    opening = shapely.box(10, low, 10.2, high) if gap else shapely.Polygon()
    for shape, colour in ((walls.difference(opening), 0), (exit, (255, 0, 0))):
        image[shapely.contains_xy(affinity.rotate(shape, degrees, origin=(5, 5)), x, y)] = colour
    Image.fromarray(image[::-1]).save(folder / "plan.png")
    crowd = affinity.translate(affinity.rotate(CROWD.buffer(-0.1), degrees, origin=(5, 5)), 4, 4)
    return {
        "plan": {"image": folder / "plan.png", "metres_per_pixel": pixel},
        "people": {"crowd": {"count": 120, "area": {"wkt": crowd.wkt}}},
    }


def in_cad(folder, low, high, *, gap, degrees=0):
    """Walls as centre lines, and the exit as a line on one of them."""
    document = ezdxf.new()
    lines = [[(10, high), (10, 10.05), (0, 10.05), (0, -0.05), (10, -0.05), (10, low)]]
    lines += [] if gap else [[(10, low), (10, high)]]
    for layer, points in [*(("walls", line) for line in lines), ("exits", [(10, low), (10, high)])]:
        line = affinity.rotate(shapely.LineString(points), degrees, origin=(5, 5))
        document.modelspace().add_lwpolyline(line.coords, dxfattribs={"layer": layer})
    document.saveas(folder / "plan.dxf")
    return {
        "plan": {"dxf": folder / "plan.dxf", "units": "m"},
        "people": {"crowd": {"count": 120, "area": turned(CROWD.buffer(-0.1), degrees)}},
    }


def with_passage(a, b, length):
    return ROOM.union(shapely.box(10, a, 10 + length, b))


box = shapely.box
DRAWINGS = {
    "outside": lambda _, a, b: drawn(ROOM, box(10, a, 10.5, b)),
    "0.1 m inside": lambda _, a, b: drawn(ROOM, box(9.9, a, 10, b)),
    "0.5 m inside": lambda _, a, b: drawn(ROOM, box(9.5, a, 10, b)),
    "0.7 m inside, turned": lambda _, a, b: drawn(ROOM, box(9.3, a, 10, b), 33),
    "outside, turned": lambda _, a, b: drawn(ROOM, box(10, a, 12, b), 118),
    "across the wall": lambda _, a, b: drawn(ROOM, box(9.6, a, 10.4, b), 45),
    "overlapping by 1 mm": lambda _, a, b: drawn(ROOM, box(9.999, a, 10.5, b)),
    "5 cm short of the wall": lambda _, a, b: drawn(ROOM, box(9.5, a, 9.95, b)),
    "half a disc": lambda _, a, b: drawn(ROOM, shapely.Point(10, (a + b) / 2).buffer((b - a) / 2)),
    "in a short passage": lambda _, a, b: drawn(with_passage(a, b, 0.4), box(10.2, a, 10.4, b)),
    "generously over a gap": lambda _, a, b: drawn(
        with_passage(a, b, 0.3), box(9.5, a - 0.4, 10.5, b + 0.3)
    ),
    "painted in a gap": lambda f, a, b: painted(f, a, b, 10, 10.2, gap=True),
    "painted behind a gap": lambda f, a, b: painted(f, a, b, 10.2, 10.4, gap=True),
    "painted inside": lambda f, a, b: painted(f, a, b, 9.5, 10, gap=False),
    "painted through, turned": lambda f, a, b: painted(f, a, b, 9.6, 10.6, gap=True, degrees=27),
    "painted inside, turned": lambda f, a, b: painted(f, a, b, 9.6, 10, gap=False, degrees=62),
    "CAD, in a gap": lambda f, a, b: in_cad(f, a, b, gap=True),
    "CAD, on a wall, turned": lambda f, a, b: in_cad(f, a, b, gap=False, degrees=20),
}


def span(width, place):
    return (0, width) if place == "corner" else (4, 4 + width)


def flows(scenario, backend, replicas):
    outcome = finish(scenario | {"run": {"max_time": 300}}, backend, replicas)
    assert not any(replica["remaining"] for replica in outcome.figures())
    return np.array([replica["exits"]["exit_1"]["flow"] for replica in outcome.figures()])


def flow(scenario, backend, replicas):
    return flows(scenario, backend, replicas).mean()


def only_exit(scenario):
    (exit,) = prepared(scenario).plan.exits
    return exit


@pytest.mark.parametrize("place", ["middle", "corner"])
@pytest.mark.parametrize("name", DRAWINGS)
def test_the_clear_width_is_that_of_the_opening(tmp_path, name, place):
    for width in (0.8, 2):
        exit = only_exit(DRAWINGS[name](tmp_path, *span(width, place)))
        assert exit.width == pytest.approx(width, abs=0.08 if "painted" in name else 0.011)


ON_SLANTED_WALLS = {
    "inside": lambda a, b: (ROOM, box(9.5, a, 10, b)),
    "outside": lambda a, b: (ROOM, box(10, a, 10.5, b)),
    "short": lambda a, b: (ROOM, box(9.5, a, 9.95, b)),
    "disc": lambda a, b: (ROOM, shapely.Point(10, (a + b) / 2).buffer((b - a) / 2)),
    "generous": lambda a, b: (with_passage(a, b, 0.3), box(9.5, a - 0.4, 10.5, b + 0.3)),
}


def width_read(name, width, low, degrees, decimals):
    floor, exit = (turned(s, degrees, decimals) for s in ON_SLANTED_WALLS[name](low, low + width))
    return only_exit(
        {
            "plan": {"walkable": floor},
            "exits": {"out": {"area": exit}},
            "people": {"one": {"positions": [[5, 5]]}},
        }
    ).width


@pytest.mark.parametrize(
    "case",
    [
        ("inside", 1.34, 3.7, 83.0, 2),
        ("inside", 1.32, 1.64, 34.6, 3),
        ("inside", 1.85, 3.5, 14.6, 3),
        ("outside", 1.97, 4.11, 119.4, 8),
        ("outside", 1.44, 4.43, 225.0, 2),
        ("short", 1.37, 3.12, 20.8, 8),
        ("disc", 1.23, 0, 225.2, 2),
        ("generous", 1.93, 5.4, 189.7, 2),
    ],
)
def test_a_sliver_at_a_slanted_wall_does_not_change_the_width(case):
    assert width_read(*case) == pytest.approx(case[1], abs=0.025)


@pytest.mark.slow
@pytest.mark.parametrize("name", ON_SLANTED_WALLS)
def test_no_angle_or_rounding_changes_the_width(name):
    random = np.random.default_rng(0)
    for decimals in (2, 3, 8) * 30:
        case = *random.uniform([0.8, 1, 0], [2.4, 7, 360]).round(2), decimals
        assert width_read(name, *case) == pytest.approx(case[0], abs=0.025), case


@pytest.mark.parametrize("seed", range(24))
def test_paint_in_before_or_behind_a_slanted_gap_has_the_gaps_width(tmp_path, seed):
    random = np.random.default_rng(seed)
    x0, x1 = [(9.6, 10.6), (10, 10.2), (10.2, 10.5), (9.7, 10), (9.8, 10.1), (9.95, 10.25)][
        seed % 6
    ]
    width, low = random.uniform(0.8, 2.4), random.choice([0, random.uniform(1, 7)])
    pixel, degrees = random.choice([0.05, 0.1]), random.uniform(0, 360)
    run = prepared(
        painted(tmp_path, low, low + width, x0, x1, gap=True, degrees=degrees, pixel=pixel)
    )
    (exit,) = run.plan.exits
    assert width - 3 * pixel < exit.width < width + 1.5 * pixel
    slanted = np.ptp(exit.doorway.counted[0], axis=0).min() > 0.03
    coarse = bool(slanted and exit.width < 20 * pixel)
    assert sum("taken as outdoors" in warning for warning in run.warnings) == 1
    assert sum("coarse pixels" in warning for warning in run.warnings) == coarse
    assert len(run.warnings) == 1 + coarse


def room_between_repelling_walls(run):
    """Along the exit's opening, among the walls that are level with it."""
    (exit,), outline = run.plan.exits, run.space.outline
    start, end = exit.doorway.counted[0]
    along = (end - start) / np.hypot(*(end - start))
    corners = outline.edges[outline.solid].reshape(-1, 2) - (start + end) / 2
    reach = corners[np.abs(corners @ [along[1], -along[0]]) < 0.12] @ along
    return reach[reach > 0].min() - reach[reach < 0].max()


@pytest.mark.parametrize(
    ("x1", "gap", "pixel", "degrees", "low"),
    [
        (10, False, 0.1, 282.88, 3.83),
        (10, False, 0.1, 247.84, 3.78),
        (10, False, 0.1, 83.03, 3.1),
        (10, False, 0.05, 45, 4),
        (10.6, True, 0.05, 45, 4),
        (10.6, True, 0.05, 27, 4),
    ],
)
def test_steps_of_pixels_leave_the_width_that_is_reported(tmp_path, x1, gap, pixel, degrees, low):
    run = prepared(
        painted(tmp_path, low, low + 1.2, 9.6, x1, gap=gap, degrees=degrees, pixel=pixel)
    )
    assert -0.06 < room_between_repelling_walls(run) - run.plan.exits[0].width < 0.01


@pytest.mark.parametrize(("degrees", "low"), [(229.31, 3.54), (14.75, 3.03)])
def test_an_exit_on_very_coarse_steps_can_be_used(tmp_path, degrees, low):
    scenario = painted(tmp_path, low, low + 2, 9.4, 10, gap=False, degrees=degrees, pixel=0.4)
    scenario["people"] = {"crowd": {"count": 10, "area": rect(7, 7, 11, 11)}}
    assert finish(scenario).figures()[0]["evacuated"] == 10


def test_paint_nearly_along_an_axis_is_one_opening(tmp_path):
    scenario = painted(tmp_path, 3.406, 5.706, 10, 10.2, gap=True, degrees=93.692, pixel=0.1)
    (opening,) = only_exit(scenario).doorway.counted
    assert shapely.LineString(opening).length == pytest.approx(2.3, abs=0.1)


@pytest.mark.parametrize("degrees", [0, 31])
@pytest.mark.parametrize(("x0", "x1"), [(10, 10.2), (9.6, 9.97), (10.23, 10.6)])
def test_an_exit_that_just_misses_both_jambs_is_still_a_door(x0, x1, degrees):
    floor = shapely.union_all([ROOM, box(10, 4, 11, 5.2), box(10.2, -4, 15, 14)])
    exit = only_exit(drawn(floor, box(x0, 4.03, x1, 5.17), degrees))
    assert exit.width == pytest.approx(1.14, abs=0.011)


@pytest.mark.parametrize("gap", [False, True])
@pytest.mark.parametrize(
    ("pixel", "degrees", "high", "warns"),
    [(0.1, 27, 5.2, 1), (0.1, 0, 5.2, 0), (0.05, 27, 5.2, 0), (0.05, 45, 4.8, 1)],
)
def test_an_exit_on_coarse_steps_is_named(tmp_path, gap, pixel, degrees, high, warns):
    run = prepared(painted(tmp_path, 4, high, 9.6, 10, gap=gap, degrees=degrees, pixel=pixel))
    assert sum("slanted wall of coarse pixels" in warning for warning in run.warnings) == warns


@pytest.mark.slow
@pytest.mark.parametrize(("width", "place"), [(0.8, "middle"), (1.2, "corner"), (2, "middle")])
def test_every_drawing_passes_what_the_opening_does(tmp_path, width, place):
    reference = flows(in_a_wall(*span(width, place)), "cpu", 96)
    for name, draw in DRAWINGS.items():
        own = flows(draw(tmp_path, *span(width, place)), "cpu", 48)
        excess = own.mean() / reference.mean() - 1
        print(f"{name}: {excess:+.0%}")
        scatter = np.hypot(stats.sem(own), stats.sem(reference)) / reference.mean()
        is_jagged = "painted" in name and "turned" in name  # see docs/validation.md
        assert abs(excess) < (0.12 if is_jagged else 0.1) + 2 * scatter, name


def off_the_grid(random, width, depth):
    """A room whose exit lies anywhere between the nodes, and the middle of its opening."""
    x, y, degrees = (
        *random.uniform([10, 4], [10.1, 4.1]),
        random.choice([0, random.uniform(0, 360)]),
    )
    exit = box(min(x, x + depth), y - width / 2, max(x, x + depth), y + width / 2)
    return drawn(box(0, 0, x, 10), exit, degrees), shapely.Point(x, y), degrees


@pytest.mark.parametrize("storeys", [1, 2])
def test_the_way_to_an_exit_is_not_rounded_to_the_grid(storeys):
    random, misses = np.random.default_rng(1), []
    for _ in range(8):
        scenario, middle, degrees = off_the_grid(random, 1.6, 0.5)
        if storeys == 2:
            ground = {"z": 0, "walkable": [scenario.pop("plan")["walkable"], rect(-8, 4, 2, 6)]}
            scenario["floors"] = {
                "ground": ground,
                "top": {"z": 3, "walkable": rect(-15, 4, -13, 6)},
            }
            scenario["stairs"] = {"stair": {"path": [[-8, 5, 0], [-13, 5, 3]], "width": 1.2}}
            scenario["exits"]["exit_1"]["floor"] = scenario["people"]["crowd"]["floor"] = "ground"
        before = affinity.rotate(affinity.translate(middle, -0.6), degrees, origin=(5, 5))
        scenario["people"]["crowd"] = {"positions": [[before.x, before.y]]} | (
            {"floor": "ground"} if storeys == 2 else {}
        )
        batch = start(scenario, "numpy")
        run, crowd = batch.prepared, batch.outcome().crowd
        grid, way = run.space.floor.grid, run.routes.way(run.routes.legs[0][0])
        node = np.array([crowd.y[0] - grid.y0, crowd.x[0] - grid.x0]) / grid.spacing
        misses += [*ndimage.map_coordinates(run.space.field(way).time, node, order=1) - 0.45]
    assert np.abs(misses).max() < 0.015  # the front starts 0.15 m before the opening


@pytest.mark.slow
@pytest.mark.parametrize("depth", [0.5, -0.5])
def test_the_flow_of_an_exit_hardly_depends_on_where_the_nodes_fall(depth):
    random, reference = np.random.default_rng(2), flow(in_a_wall(4, 4.8), "cpu", 96)
    own = [flow(off_the_grid(random, 0.8, depth)[0], "cpu", 48) for _ in range(12)]
    np.testing.assert_allclose(own, reference, rtol=0.08)


def test_nobody_vanishes_who_comes_to_an_exit_from_the_side(tmp_path, backend):
    scenario = DRAWINGS["painted inside, turned"](tmp_path, 4, 4.8)
    scenario["people"]["crowd"]["count"] = 25
    assert (finish(scenario, backend, 4).crowd.door >= 0).all()


def test_inside_and_outside_pass_alike_and_an_area_passes_far_more(backend):
    inside, outside = (DRAWINGS[name](None, 4, 5.2) for name in ("0.5 m inside", "outside"))
    for scenario in (inside, outside):
        scenario["people"]["crowd"] = {"count": 50, "area": rect(5, 2, 9, 8)}
        assert flow(scenario, backend, 2) == pytest.approx(2.25, rel=0.2)
    inside["exits"]["exit_1"]["doorway"] = False
    assert only_exit(inside).width is None and flow(inside, backend, 2) > 4


def test_those_who_have_left_are_last_seen_on_the_floor(backend):
    batch = start(room({"count": 12, "area": rect(7, 1, 9, 5)}), backend)
    path = tracks(batch, 5)
    assert on_floor(batch, path).all() and (path[-1, ..., 0] > 9.9).all()


@pytest.mark.parametrize(
    ("area", "width", "warning"),
    [
        (rect(4, 2, 5, 3), None, ""),
        (rect(9, 0, 10, 6), 6, ""),
        (rect(4, 0, 5, 6), 6, ""),
        (rect(8, 2, 10, 3), 1, ""),
        (rect(7, 2, 10, 3), None, "reaches over 2 m from its wall"),
        (rect(9, 0, 10, 1.6), 1.6, "fills a corner"),
        (rect(8.5, 2, 10, 2.2), 0.2, "meets its wall over only 0.20 m"),
        ({"circle": [9.05, 3, 1]}, None, ""),
    ],
)
def test_what_is_a_door_and_what_an_area(area, width, warning):
    run = prepared(room(exits={"out": {"area": area}}))
    assert run.plan.exits[0].width == (width and pytest.approx(width, abs=0.002))
    assert warning in run.warnings[0] if warning else not run.warnings


def test_doorway_true_makes_a_deep_exit_a_door_but_needs_a_wall():
    deep = room(exits={"out": {"area": rect(7, 2, 10, 3), "doorway": True}})
    assert only_exit(deep).width == pytest.approx(1, abs=0.002)
    with pytest.raises(InputError, match=r"exits.out.doorway: it lies on no wall"):
        only_exit(room(exits={"out": {"area": rect(4, 2, 5, 3), "doorway": True}}))


def test_an_exit_narrower_than_a_body_is_passed_by():
    exits = {"slit": {"area": rect(9.5, 2, 10, 2.7)}, "door": {"area": rect(0, 2, 0.5, 3.2)}}
    chair = {"positions": [[8, 2.3]], "radius": 0.4}
    assert finish(room(chair, exits=exits)).figures()[0]["exits"]["door"]["people"] == 1


def test_an_automaton_keeps_the_cells_of_the_drawn_exit():
    scenario = room(
        {"positions": [[6.2, 3]]}, model="varas", exits={"out": {"area": rect(8, 2, 10, 4)}}
    )
    assert finish(scenario).crowd.x[0, 0] + 5 == pytest.approx(8.2)


def test_a_slanted_line_of_pixels_in_a_gap_is_one_door():
    rows = [
        "............",
        "####........",
        "#...EEE.....",
        "#......EEE..",
        "#.........##",
        "#....P.....#",
        "############",
    ]
    exit = only_exit({"plan": {"map": "\n".join(rows), "cell": 0.2}})
    assert exit.width == pytest.approx(np.hypot(1.2, 0.4), abs=0.15)
