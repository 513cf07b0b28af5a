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


def turned(value, degrees, shift=(0, 0)):
    """A scenario of rectangles and stairs, turned about the origin and then moved."""
    cosine, sine = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))

    def point(x, y, *z):
        moved = shift[0] + x * cosine - y * sine, shift[1] + x * sine + y * cosine, *z
        return [round(float(number), 4) for number in moved]

    if isinstance(value, list):
        return [turned(part, degrees, shift) for part in value]
    if not isinstance(value, dict):
        return value
    if "rect" in value:
        x0, y0, x1, y1 = value["rect"]
        x0, x1 = (x0 - 0.01, x1 + 0.01) if x1 - x0 < 0.3 else (x0, x1)  # so that a door joins
        return {"polygon": [point(x0, y0), point(x1, y0), point(x1, y1), point(x0, y1)]}
    return {
        key: [point(*p) for p in own] if key == "path" else turned(own, degrees, shift)
        for key, own in value.items()
    }


def generated(seed):
    """A building with one of several kinds of stair, at any angle and place."""
    random = np.random.default_rng(seed)
    width, rise, run = (
        round(float(random.uniform(*ends)), 2) for ends in ((0.9, 2), (2.8, 4.2), (2.2, 4))
    )
    well, floors, half = (
        float(random.choice([0, 0.05, 0.3, 1])),
        int(random.integers(2, 5)),
        width / 2,
    )
    far, up = width + well, random.random() < 0.3
    landing = [
        [run, 0, rise / 2],
        [run + half, 0, rise / 2],
        [run + half, far, rise / 2],
        [run, far, rise / 2],
    ]
    path, hall = [[0, 0, 0], *landing, [0, far, rise]], rect(-7, -3, 0, far + 3)
    kind = random.choice(["turning", "within", "one path", "winders", "straight"])
    stair = {"path": path, "width": width, "repeat": floors - 1, "every": rise}
    if kind in ("within", "straight"):  # it cuts its own well
        hall = rect(-7, -3, 2 * run + 2.5, far + 3)
    if kind == "straight":
        stair["path"] = [[0, 0, 0], [2 * run, 0, rise]]
    if kind == "winders":
        radius, angles = half + 0.15, np.linspace(0, np.pi, 7)
        bend = np.c_[
            run + radius * np.sin(angles),
            radius * (1 - np.cos(angles)),
            np.linspace(0.35, 0.65, 7) * rise,
        ]
        stair["path"] = [[0, 0, 0], *bend.tolist(), [0, 2 * radius, rise]]
    if kind == "one path":  # it passes through floors that it does not serve
        hall, turn = rect(-7, -3, 0, far + 3), [[-half, far, rise], [-half, 0, rise]]
        path = [[x, y, z + n * rise] for n in range(floors - 1) for x, y, z in path + turn]
        stair = {"path": path[:-2], "width": width}
    top = f"hall_{floors}"
    starts = [top] if kind == "one path" else [f"hall_{n + 1}" for n in range(floors)]
    scenario = {
        "floors": {"hall": {"z": 0, "walkable": hall, "repeat": floors, "every": rise}},
        "stairs": {"main": stair},
        "exits": {"out": {"floor": top if up else "hall_1", "area": rect(-7, 0, -6.6, 1.5)}},
        "people": {"crowd": {"floor": "hall_1" if up else starts, "count": 40}},
        "run": {"max_time": 400, "seed": seed},
    }
    return turned(
        scenario,
        float(random.choice([0, 90, random.uniform(0, 360)])),
        random.choice([0, 0.05, 1234.567], 2),
    )


def occupied(seed):
    """A generated building with parties, wheelchairs and a lift, and now and then a second exit."""
    random, scenario = np.random.default_rng([seed, 1]), generated(seed)
    exit, floors = scenario["exits"]["out"], scenario["floors"]["hall"]["repeat"]
    corner, along, _, across = np.array(scenario["floors"]["hall"]["walkable"]["polygon"])
    along, across = ((end - corner) / np.hypot(*(end - corner)) for end in (along, across))

    def box(x0, y0, x1, y1):
        corners = np.array([[x0, y0], [x1, y0], [x1, y1], [x0, y1]])
        return {"polygon": (corner + corners @ [along, across]).round(4).tolist()}

    x, y = random.uniform(0, 4), random.choice([0, 2.5])  # in a corner, or in everybody's way
    scenario["lifts"] = {
        "lift": {
            "area": box(
                x + 0.5, y, x + 0.5 + random.uniform(1.2, 2.5), y + random.uniform(1.2, 2.5)
            ),
            "cars": int(random.integers(1, 3)),
            "capacity": int(random.choice([4, 8, 13, 21])),
        }
    }
    if random.random() < 0.5:
        scenario["exits"]["side"] = {"floor": exit["floor"], "area": box(0, 0.5, 0.3, 1.4)}
    scenario["people"]["crowd"] |= {
        "count": 60 // floors,
        "population": {"adult": 6, "imo_passengers": 3, "wheelchair": 1},
        "party": {"uniform": [1, 5]},
        "delay": {"uniform": [0, 20]},
        "familiar": "out",
        "follow": 0.3,
        "lifts": True if random.random() < 0.2 else None,
    }
    scenario["run"] |= {"max_time": 2000, "flows": str(random.choice(["measured", "design"]))}
    return scenario
