"""What is wrong with a building is said before the run."""

import json

import numpy as np
import pytest

import gpusim
from tests.buildings import block, flight, generated, turned
from tests.helpers import finish, in_subprocess, prepared, rect, times, write_scenario

BEDS = {"staff": {"floor": "low", "count": 1}, "beds": {"floor": "high", "count": 1}}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"floors.high.z": 3.8}, r"stairs.flight.path.*misses the height.*high.*by 0.30 m"),
        ({"floors.high.walkable.rect": [6.5, -5, 16, 5]}, r"stairs.flight.*upper end.*0.50 m"),
        ({"floors.mezzanine": {"z": 1.2, "walkable": rect(-5, -2, -3, 2)}}, r"1.20 m of headroom"),
        ({"stairs": {}}, r"floor high is sealed off"),
        ({"people.crowd.stairs": False}, r"stair that they cannot take"),
        ({"stairs.flight.closes_at": 0}, r"stair that they cannot take, or that is closed"),
        ({"people.crowd.floor": "hihg"}, r"no floor 'hihg'.*high"),
        ({"exits.out.floor": None}, r"exits.out.*which floor"),
        (
            {"people.crowd": {"floor": "high", "positions": [[8, 0], [-5, 0]]}},
            r"number 2 at .-5, 0. is not on the floor high",
        ),
        ({"model": "varas"}, r"automaton.*several floors"),
        ({"routing": "direct"}, r"no other floor"),
        ({"people.crowd.rooms": "hall"}, r"no room is called 'hall'"),
        (
            {"people": BEDS, "rescue": {"staff": "staff", "patients": "beds"}},
            r"on high.*stair_speed",
        ),
        ({"floors.high.repeat": 500, "floors.high.every": 3}, r"200"),
    ],
)
def test_a_fault_is_named(changes, words, tmp_path):
    with pytest.raises(gpusim.InputError, match=words):
        finish(gpusim.load(write_scenario(tmp_path, flight()), changes))


def test_check_lists_floors_rooms_doors_and_what_has_no_way_out(tmp_path):
    scenario = block(3, 5)
    scenario["floors"]["roof"] = {"z": 11, "walkable": rect(0, 0, 4, 5)}
    scenario["rooms"] = {
        "desks": {"floor": "office", "area": rect(-11, 0, -7, 2)},
        "plant": {"floor": "roof", "area": rect(0, 0, 2, 2)},
    }
    scenario["doors"] = {"stair": {"floor": "office_2", "line": [[-1.6, 0.8], [-1.6, 1.8]]}}
    path = write_scenario(tmp_path, scenario)
    found = json.loads(
        in_subprocess("check", path, "--json", "--picture", tmp_path / "a.png").stdout
    )
    assert found["people"] == 10 and found["floors"]["roof"] == {"z": 11, "area": 20}
    assert found["rooms"]["desks_office_2"] == {
        "floor": "office_2",
        "area": 8,
        "floor_area": 8,
        "reachable": True,
    }
    assert not found["rooms"]["plant"]["reachable"]
    assert found["doors"]["stair"] == {"floor": "office_2", "width": 1, "found": False}
    assert [door["floor"] for door in found["doors"].values() if door["found"]] == ["office_1"]
    assert found["exits"] == {"street": {"floor": "ground", "width": 2.6}}
    assert [text.split(".")[0] for text in found["warnings"]] == [
        "floors: no way leads out of roof",
        "rooms: no way leads out of plant",
    ]


def test_groups_fill_rooms_by_wildcard():
    rooms = {
        name: {"floor": "office", "area": rect(x, 0, x + 3, 3)}
        for name, x in (("a1", -11), ("a2", -8), ("b", -5))
    }
    people = {
        "each": {"rooms": "a*", "per_room": 3},
        "all": {"rooms": ["b"], "count": 7},
        "top": {"rooms": "b", "floor": "office_2", "count": 2},
    }
    run = prepared(block(3, rooms=rooms) | {"people": people})
    crowd = run.start([0]).crowd
    x, _, z, _ = run.plan.locate(crowd.x[0], crowd.y[0])
    cells, counts = np.unique(np.c_[(x[:12] + 11) // 3, z[:12]], axis=0, return_counts=True)
    assert cells.tolist() == [[0, 3.5], [0, 7], [1, 3.5], [1, 7]] and set(counts) == {3}
    assert len(x) == 21 and (x[12:] > -5).all() and set(z[19:]) == {7}


@pytest.mark.slow
@pytest.mark.parametrize("degrees", [17, 45, 200])
def test_a_building_turned_and_moved_onto_a_map_takes_as_long(degrees):
    both = block(3, 40), turned(block(3, 40), degrees, (5e5, 5e6))
    usual, other = (times(finish(scenario, replicas=12)).mean() for scenario in both)
    # A field of first order is poorest on the diagonal; docs/validation.md gives the figure.
    assert other == pytest.approx(usual, rel=0.1 if degrees == 45 else 0.05)


@pytest.mark.parametrize("seed", [*range(7), 24])
def test_generated_buildings_empty(seed):
    assert finish(generated(seed)).figures()[0]["remaining"] == 0
