"""Openings that nobody listed: finding them, holding them, and naming the one that governs."""

import numpy as np
import pytest
import shapely
from shapely import affinity, box

from gpusim.plan.openings import narrowings
from gpusim.report.verdict import headlines
from tests.helpers import prepared, ran, rect

HALL = box(0, 0, 30, 24)
PER_METRE = 1.4 / (4 * 0.266)  # people/s of effective width, by the SFPE Handbook


def wall(*gaps, thickness=0.2, length=24):
    solid = box(10, 0, 10 + thickness, length)
    return solid.difference(shapely.union_all([box(9, low, 20, high) for low, high in gaps]))


def pillars(spacing, size):
    places = [
        (x, y) for x in np.arange(spacing, 29, spacing) for y in np.arange(spacing, 23, spacing)
    ]
    return shapely.union_all([box(x, y, x + size, y + size) for x, y in places])


@pytest.mark.parametrize("degrees", [0, 17, 45, 128])
@pytest.mark.parametrize(
    ("solid", "widths"),
    [
        (wall((4, 4.9)), [0.9]),
        (wall((4, 4.9), thickness=0.6), [0.9]),
        (wall((4, 5.2), thickness=6), [1.2, 1.2]),
        (wall((0, 1), (12, 15)), [1, 3]),
        (wall((4, 4.9), length=14), [0.9]),
        (wall((4, 4.6), (4.8, 5.4), (5.6, 6.2)), [0.6] * 3),
        (wall((4, 4.9), (5.1, 6), length=14), [0.9] * 2),
        (
            shapely.Polygon([(8, 0), (10, 11), (12, 0)])
            | shapely.Polygon([(8, 24), (10, 12), (12, 24)]),
            [1],
        ),
        (shapely.Point(15, 6).buffer(6.01, 32) | shapely.Point(15, 19).buffer(5.5, 32), [1.49]),
        (box(1, 1, 1.5, 1.5) | box(12, 1, 14, 2), []),
        (pillars(2.5, 0.4), []),
        (pillars(6, 0.6), []),
        (box(1.5, 0, 30, 22.5), []),
    ],
    ids=[
        *("thin wall", "thick wall", "passage", "two gaps", "beside a wide way", "turnstiles"),
        *("mullion", "funnel", "round", "furniture", "close pillars", "car park", "corner"),
    ],
)
def test_narrowings_are_found_at_any_angle(solid, widths, degrees):
    lines = narrowings(affinity.rotate(HALL.difference(solid), degrees))
    assert sorted(shapely.length(shapely.linestrings(lines))) == pytest.approx(widths, abs=0.02)


def rooms_in_a_row(*gaps, exit=(3, 7), people=60, **run):
    """A wall with a gap of each width, every 5 m from x = 8 on."""
    end = 8 + 5 * len(gaps)
    walls = [
        rect(8 + 5 * n, *span[:1], 8.2 + 5 * n, span[1])
        for n, gap in enumerate(gaps)
        for span in ((0, 5 - gap / 2), (5 + gap / 2, 10))
    ]
    return {
        "plan": {"walkable": rect(0, 0, end, 10), "obstacles": walls},
        "exits": {"out": {"area": rect(end - 0.4, exit[0], end, exit[1])}},
        "people": {"crowd": {"count": people, "area": rect(0, 0, 8, 10)}},
        "run": run,
    }


def test_an_unlisted_gap_is_held_and_counted_by_hand(backend):
    summary = ran(rooms_in_a_row(0.9, people=25, flows="design", backend=backend)).summary
    assert summary["replicas"][0]["doors"]["opening_1"]["flow"] == pytest.approx(
        0.6 * PER_METRE, rel=0.04
    )
    assert summary["by_hand"]["governs"] == "opening_1"
    assert summary["by_hand"]["time"] == pytest.approx(
        summary["replicas"][0]["time_to_safety"], rel=0.08
    )


def test_a_listed_door_or_an_exit_is_not_found_again():
    scenario = rooms_in_a_row(0.9, 1.2) | {
        "doors": {"opening_1": {"line": [[8.1, 4.6], [8.1, 5.4]]}}
    }
    doors = prepared(scenario).plan.doors
    assert [(door.name, door.found) for door in doors] == [
        ("opening_1", False),
        ("opening_1_found", True),
    ]
    assert doors[1].width == pytest.approx(1.2)


def test_each_opening_of_an_exit_is_held_apart(backend):
    areas = [rect(7.6, y, 8, y + 0.9) for y in (0.5, 8.5)]
    scenario = {
        "plan": {"walkable": rect(0, 0, 8, 10)},
        "exits": {"out": {"area": areas}},
        "people": {"crowd": {"count": 25, "area": rect(0, 0, 7, 4)}},
    }
    summary = ran(scenario, run__flows="design", run__backend=backend).summary
    assert summary["replicas"][0]["exits"]["out"]["flow"] == pytest.approx(
        0.6 * PER_METRE, rel=0.04
    )
    assert summary["by_hand"]["flow"] == pytest.approx(0.6 * PER_METRE, abs=0.01)


@pytest.mark.parametrize(("gaps", "name"), [((0.8, 1.6), "0.80"), ((1.6, 0.8), "0.80")])
def test_most_waiting_names_the_narrowest_gap_wherever_the_queue_stands(gaps, name):
    scenario = rooms_in_a_row(*gaps, people=200)
    scenario["plan"]["obstacles"] += [rect(8.2, 0, 13, 3.5), rect(8.2, 6.5, 13, 10)]
    result, widths = (
        ran(scenario),
        {d.name: f"{d.width:.2f}" for d in prepared(scenario).plan.doors},
    )
    (named,) = (value for label, value, _ in headlines(result.summary) if label == "Most waiting")
    assert widths[named] == name


def test_a_wall_in_a_picture_has_one_opening_though_it_is_slanted(tmp_path):
    from PIL import Image, ImageDraw

    image = Image.new("RGB", (300, 240), "white")
    pen = ImageDraw.Draw(image)
    pen.line([(100, 0), (140, 110)], "black", 5)
    pen.line([(148, 132), (187, 240)], "black", 5)
    pen.rectangle((296, 100, 299, 140), "#00ff00")
    image.save(tmp_path / "plan.png")
    plan = {
        "image": str(tmp_path / "plan.png"),
        "metres_per_pixel": 0.05,
        "palette": {"#00ff00": "exit"},
    }
    (door,) = prepared({"plan": plan, "people": {"crowd": {"count": 5}}}).plan.doors
    assert door.width == pytest.approx(0.05 * np.hypot(8, 22), abs=0.1)


@pytest.mark.parametrize(
    ("parts", "widths"),
    [
        # A classroom with two doors onto a narrow corridor.
        ([(0, 0, 10, 8), (2, 8, 2.8, 8.2), (6, 8, 6.8, 8.2), (-5, 8.2, 15, 10.1)], [0.8, 0.8]),
        # A door across a corridor that is little wider, and a double one with a mullion.
        ([(0, 0, 6, 1.2), (6, 0.125, 6.2, 1.075), (6.2, 0, 12, 1.2)], [0.95]),
        ([(0, 0, 6, 1.9), (6, 0.1, 6.2, 0.9), (6, 1, 6.2, 1.8), (6.2, 0, 12, 1.9)], [0.8, 0.8]),
        ([(0, 0, 6, 1.2), (4.8, 0, 6, 7)], []),
    ],
)
def test_doors_on_narrow_corridors_are_found_and_a_bend_is_none(parts, widths):
    floor = affinity.rotate(shapely.union_all([box(*part) for part in parts]), 23)
    found = shapely.length(shapely.linestrings(narrowings(floor).reshape(-1, 2, 2)))
    assert found.tolist() == pytest.approx(widths, abs=0.01)


def two_doors(second, **exit):
    return {
        "plan": {"walkable": rect(0, 0, 30, 8)},
        "exits": {"out": {"area": [rect(0, 3, 0.3, 4.2), second]} | exit},
        "people": {"crowd": {"count": 40, "area": rect(1, 1, 7, 7)}},
        "run": {"flows": "design"},
    }


def test_two_doors_that_face_each_other_are_not_one_wide_one():
    exit = prepared(two_doors(rect(29.7, 3, 30, 4.2))).plan.exits[0]
    assert exit.width == pytest.approx(2.4, abs=0.02)


def test_a_limit_on_an_exit_does_not_free_its_openings_of_theirs():
    flow = ran(two_doors(rect(26, 0, 27.2, 0.3), max_flow=2.3)).replicas["exits.out.flow"][0]
    assert flow == pytest.approx(PER_METRE * 0.9, rel=0.05)


def test_an_exit_on_steps_is_held_to_their_flow():
    steps = {"area": rect(0, 0, 12, 8), "stairs": {"up": [0, 1], "riser": 0.19, "tread": 0.25}}
    scenario = {
        "plan": {"walkable": rect(0, 0, 12, 8)},
        "zones": {"terrace": steps},
        "exits": {"out": {"area": rect(5, 0, 7, 0.3)}},
        "people": {"crowd": {"count": 10}},
        "run": {"flows": "design"},
    }
    by_hand = 0.863 * (0.25 / 0.19) ** 0.5 / (4 * 0.266) * 1.7
    assert prepared(scenario).plan.exits[0].max_flow == pytest.approx(by_hand, rel=0.01)
