"""Small buildings."""

import numpy as np

from tests.helpers import rect


def flight(width=1.2, people=150, *, up=False, **keys):
    """Two halls, 6 m apart and 3.5 m above each other, with a straight flight between them."""
    start, end = ("low", "high") if up else ("high", "low")
    return {
        "floors": {
            "low": {"z": 0, "walkable": rect(-10, -5, 0, 5)},
            "high": {"z": 3.5, "walkable": rect(6, -5, 16, 5)},
        },
        "stairs": {"flight": {"path": [[0, 0, 0], [6, 0, 3.5]], "width": width}},
        "exits": {
            "out": {"floor": end, "area": rect(15.6, -2, 16, 2) if up else rect(-10, -2, -9.6, 2)}
        },
        "people": {"crowd": {"floor": start, "count": people}},
        "run": {"max_time": 900},
    } | keys


def block(floors=3, people=40, width=1.2, **keys):
    """Offices above each other, with a door onto a stair that turns on half landings."""
    far, middle = 2 * width + 0.2, 1.5 * width + 0.2
    path = [[0, width / 2, 0], [3, width / 2, 1.75], [3 + width / 2, width / 2, 1.75]]
    path += [[3 + width / 2, middle, 1.75], [3, middle, 1.75], [0, middle, 3.5]]
    landing, door = rect(-1.5, 0, 0, far), rect(-1.7, far / 2 - 0.5, -1.5, far / 2 + 0.5)
    repeated = {"repeat": floors - 1, "every": 3.5}
    return {
        "floors": {
            "ground": {"z": 0, "walkable": rect(-6, 0, 0, far)},
            "office": {"z": 3.5, "walkable": [rect(-11, -3, -1.7, 6), door, landing]} | repeated,
        },
        "stairs": {"main": {"path": path, "width": width} | repeated},
        "exits": {"street": {"floor": "ground", "area": rect(-6, 0, -5.6, far)}},
        "people": {"staff": {"floor": "office", "count": people, "area": rect(-11, -3, -1.7, 6)}},
        "run": {"max_time": 1500},
    } | keys


def spiral(turn=360, radius=1.3, width=1.4, pieces=16):
    """A winding stair about the origin that starts and ends heading north."""
    angles = np.radians(np.linspace(0, turn, pieces + 1))
    path = np.c_[
        radius * np.cos(angles), radius * np.sin(angles), np.linspace(0.2, 3.3, pieces + 1)
    ]
    return {
        "path": [[radius, -0.4, 0], *path.round(6).tolist(), [radius, 0.4, 3.5]],
        "width": width,
    }


def winding(people=40, **keys):
    return {
        "floors": {
            "low": {"z": 0, "walkable": rect(-3, -8, 4, 3)},
            "high": {"z": 3.5, "walkable": rect(-3, -3, 4, 8)},
        },
        "stairs": {"spiral": spiral()},
        "exits": {"out": {"floor": "low", "area": rect(0, -8, 2, -7.6)}},
        "people": {"crowd": {"floor": "high", "count": people}},
        "run": {"max_time": 400},
    } | keys


def located(batch):
    """x, y, z and the floor's number, each [replica, id]."""
    crowd = batch.read()
    return batch.prepared.plan.locate(crowd.x, crowd.y)
