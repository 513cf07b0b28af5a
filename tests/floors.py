"""Seeded floors of rooms and corridors, with people of all kinds."""

import numpy as np
import shapely
from shapely import affinity


def _rooms(random, length, near, side):
    """A row of rooms and their doors, on one side of a corridor whose wall is at y = near."""
    parts, x, wall = [], 0.0, random.uniform(0.1, 0.4)
    while length - x > 2.5:
        width, depth = min(random.uniform(2.5, 8), length - x), random.uniform(2.5, 7)
        door = random.choice([0.85, 0.85, 0.9, 1.0, 1.2])
        at = x + random.choice([0, random.uniform(0, width - door)], p=[0.2, 0.8])
        parts.append(shapely.box(x, near + side * wall, x + width, near + side * (wall + depth)))
        parts.append(shapely.box(at, near - side * 0.1, at + door, near + side * (wall + 0.1)))
        x += width + 0.15
    return parts


def generated_floor(seed):
    random = np.random.default_rng(seed)
    length, width = random.uniform(8, 26), random.choice([1.0, 1.2, 1.5, 2.0, 2.6])
    rooms = _rooms(random, length, width, 1) + _rooms(random, length, 0, -1)
    floor = shapely.union_all([shapely.box(-1.5, 0, length + 1.5, width), *rooms])
    for part in rooms[::2]:
        if min(np.ptp(shapely.get_coordinates(part), axis=0)) > 4 and random.random() < 0.4:
            floor = floor.difference(part.centroid.buffer(0.3, quad_segs=3))
    degrees = random.choice([0, random.uniform(0, 360)])

    def shape(geometry):
        return {"wkt": affinity.rotate(geometry, degrees, origin=(0, 0)).wkt}

    exits = {}
    for name, x in [("east", length + 1.5), ("west", -1.5)][: random.integers(1, 3)]:
        door = min(random.choice([0.85, 0.9, 1.2]), width)
        low = random.uniform(0, width - door)
        exits[name] = {"area": shape(shapely.box(x - 0.3, low, x + 0.3, low + door))}

    def delay():
        return {"uniform": [0, random.choice([0, 20, 60])]}

    crowd = int(min(floor.area * random.uniform(0.1, 0.35), 70))
    people = {
        "adults": {"count": crowd, "delay": delay()},
        "children": {"count": crowd // 5, "radius": 0.14, "speed": 0.9, "delay": delay()},
        "slow": {"count": int(random.integers(1, 4)), "speed": 0.3, "delay": delay()},
        "chairs": {
            "count": int(random.integers(1, 5)),
            "radius": 0.4,
            "speed": 0.7,
            "delay": delay(),
        },
    }
    return {
        "plan": {"walkable": shape(floor)},
        "exits": exits,
        "people": people,
        "run": {"seed": seed, "max_time": 900},
    }
