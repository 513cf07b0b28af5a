"""A small random building, in its own frame, which features then add to.

Each floor is a hall that a wall with two doorways parts into a west and an east half. A stair leads
up from each half, and the ground floor has three exits. The whole is turned and moved at random.
"""

import math

import numpy as np

STOREY = 3.0  # m
STEPS = 1.4, 6.2, 2.9, 7.4  # the corners of a zone of them


class Site:
    def __init__(self, random, *, flat):
        self.random = random
        self.width, self.depth = self.between(14, 20), self.between(9, 11)
        self.floors = ["ground"] if flat else ["ground", "first", "second"][: random.integers(2, 4)]
        self.top = self.floors[-1]
        angle = random.choice([0, math.pi / 2, random.uniform(0, 2 * math.pi)])
        self._turn = np.array(
            [[math.cos(angle), math.sin(angle)], [-math.sin(angle), math.cos(angle)]]
        )
        self._shift = random.integers(-500, 500, 2)
        self.middle = self.width / 2
        self.doorways = {"south": (1.0, 2.3), "north": (self.depth - 2.3, self.depth - 1.0)}
        self.keys = self._bare_keys()
        self.guests = self.keys["people"]["guests"]
        self.has_wheelchairs = self.waits_for_no_time = False
        self.waypoint, self.timed = None, []

    def between(self, low, high):
        return round(self.random.uniform(low, high), 1)

    def pick(self, *choices):
        return choices[self.random.integers(len(choices))]

    def point(self, x, y):
        return (np.array([x, y]) @ self._turn + self._shift).round(6).tolist()

    def direction(self, x, y):
        return (np.array([x, y]) @ self._turn).tolist()

    def own_frame(self, x, y):
        return ((np.column_stack([x, y]) - self._shift) @ self._turn.T).T

    def rect(self, x0, y0, x1, y1):
        return {"polygon": [self.point(*at) for at in ((x0, y0), (x1, y0), (x1, y1), (x0, y1))]}

    def on(self, floor, *corners):
        return {"floor": floor, "area": self.rect(*corners)}

    def section(self, name):
        return self.keys.setdefault(name, {})

    def door(self, side):
        """In that doorway of every floor."""
        line = [self.point(self.middle, y) for y in self.doorways[side]]
        return self.section("doors").setdefault(side, {"floor": self.floors, "line": line})

    def place(self, name, floor, *corners):
        self.section("places")[name] = self.on(floor, *corners)
        return name

    def add_steps(self, *steps):
        """They come before those that are there, of which the last may be `stay`."""
        self.guests["itinerary"] = [*steps, *self.guests.get("itinerary", [])]

    def _stair(self, edge, outwards):
        y, top = self.depth / 2 - 0.7, STOREY
        corners = [(0, y, 0), (2.6, y, top / 2), (3.3, y, top / 2)]
        corners += [(along, y + 1.5, top - z) for along, _, z in reversed(corners)]
        path = [[*self.point(edge + outwards * along, y), z] for along, y, z in corners]
        return {"path": path, "width": 1.3, "repeat": len(self.floors) - 1, "every": STOREY}

    def _bare_keys(self):
        w, d, m = self.width, self.depth, self.middle
        solid = [(0, 1.0), (2.3, d - 2.3), (d - 1.0, d)]
        walls = [self.rect(m - 0.1, low, m + 0.1, high) for low, high in solid]
        hall = {"walkable": [self.rect(0, 0, w, d)], "obstacles": walls}
        keys = {
            "floors": {name: {"z": n * STOREY} | hall for n, name in enumerate(self.floors)},
            "exits": {
                "west": self.on("ground", 1, d - 0.2, 2.2, d),
                "east": self.on("ground", w - 2.2, d - 0.2, w - 1, d),
                "back": self.on("ground", w - 2.4, 0, w - 1.2, 0.2),
            },
            "people": {
                "guests": self.on(self.top, 0.5, 3.2, w - 0.5, d - 3)
                | {"count": int(self.random.integers(12, 30))},
                "others": self.on(self.floors, 3.5, 0.5, w - 3.5, 3) | {"count": 5},
            },
            "run": {
                "seed": int(self.random.integers(1000)),
                "replicas": 2,
                "max_time": 500,
                "time_limit": 490,
            },
            "output": {"fps": 5, "replicas": "all"},
        }
        if self.floors[1:]:
            keys["stairs"] = {"west_stair": self._stair(0, -1), "east_stair": self._stair(w, 1)}
        return keys
