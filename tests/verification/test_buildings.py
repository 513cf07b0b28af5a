"""Real buildings, whose data is not shipped."""

import numpy as np
import pandas as pd
import pytest

import gpusim
from tests.helpers import CONFIGS, DATA, finish, needs_shared, rect

pytestmark = [needs_shared, pytest.mark.slow]


def test_the_helsinki_drill(tmp_path):
    entries, people = pd.read_csv(DATA / "experiments/helsinki_stair/entries.csv"), {}
    for (floor, door), own in entries.groupby(["floor", "door_name_in_source"]):
        sides = [(2.95, 1.75), (0.8, 1.75)] if floor == 1 else [(0.3, 1.5), (2.95, 1.25)]
        x, y = sides[door == "right"]
        own.assign(x=x, y=y).to_csv(path := tmp_path / f"{door}_{floor}.csv", index=False)
        people[path.stem] = {
            "floor": f"level_{floor}",
            "positions": str(path),
            "arrivals": "time_s",
        }
    scenario = gpusim.load(CONFIGS / "verification/helsinki_stair.yaml", {"people": people})
    outcome = finish(scenario, replicas=10)
    assert not any(replica["remaining"] for replica in outcome.figures())
    np.testing.assert_allclose(
        np.quantile(outcome.crowd.ended, [0.5, 0.9], axis=1).mean(axis=1), [216, 303], rtol=0.05
    )


def cab():
    """No heights are published, so each flight rises 2.4 m."""
    palette = {
        "#00ff00": "exit",
        "#ff00ff": {"area": "people"},
        "#ff0000": "floor",
        "#0000ff": "floor",
    }
    floors = {
        name: {
            "z": 2.4 * number,
            "image": str(DATA / f"buildings/cab/grundCAB_{name}.png"),
            "metres_per_pixel": 0.076,
            "palette": palette,
        }
        for number, name in enumerate(["E", "EF", "F", "FG", "G"])
    }
    around = [
        rect(-1, -1, 48, 99),
        rect(57, -1, 101, 99),
        rect(48, -1, 57, 27),
        rect(48, 41, 57, 99),
    ]
    for landing in ("EF", "FG"):  # the rest of these two pictures is a tracing
        floors[landing]["obstacles"] = around
    flights = {
        "e_west": (49.6, 38.6, 32.8, 0, 1.95),
        "e_east": (55.47, 38.6, 32.8, 0, 1.95),
        "ef": (52.5, 32.9, 39.5, 2.4, 2.2),
        "f_west": (49.55, 38.76, 34.1, 4.8, 1.8),
        "f_east": (55.37, 38.76, 34.1, 4.8, 1.8),
        "fg": (52.45, 33.7, 37.9, 7.2, 2.1),
    }
    return {
        "floors": floors,
        "stairs": {
            name: {"path": [[x, foot, z], [x, head, z + 2.4]], "width": width}
            for name, (x, foot, head, z, width) in flights.items()
        },
        "people": {"people": {"floor": ["E", "F", "G"], "count": 300}},
        "run": {"max_time": 900},
    }


def test_five_painted_levels_run_as_one_building():
    figures = finish(cab()).figures()[0]
    assert figures["evacuated"] == 900
    assert [figures["stairs"][name]["people"] for name in ("fg", "ef")] == [300, 600]
