"""The same steps, drawn in each of the ways that a scenario has."""

import numpy as np
import shapely

from tests.helpers import rect

WAYS = ("flight", "zone", "aisle", "short_flights")


def steps(way, riser=0.178, tread=0.279, width=1.2, count=16, people=100, *, up=False):
    """A room at either end of `count` steps. The line `end` counts those who step off them."""
    run, top, y = count * tread, count * riser, (4 - width / 2, 4 + width / 2)
    low, high = rect(-8, 0, 0, 8), rect(run, 0, run + 8, 8)
    scenario = {"floors": {"low": {"z": 0, "walkable": low}, "high": {"z": top, "walkable": high}}}
    floors = ["low", "high"]
    if way == "zone":
        floors = ["low", "low"]
        scenario["floors"] = {"low": {"z": 0, "walkable": [low, high, rect(0, y[0], run, y[1])]}}
        given = {"up": [1, 0], "riser": riser, "tread": tread}
        scenario["zones"] = {"steps": {"area": rect(0, y[0], run, y[1]), "stairs": given}}
    elif way == "aisle":
        in_row = int(np.ceil(0.7 / tread))
        stand = {"floor": "low", "front": [[0, 8], [0, 0]], "rows": count // in_row}
        stand |= {"row_depth": run / stand["rows"], "rise": top / stand["rows"]}
        scenario["stands"] = {"stand": stand | {"aisles": {"at": 4, "width": width}}}
    else:
        path = [[0, 4, 0], [run, 4, top]]
        if way == "short_flights":
            going = min(0.28, 0.6 * tread)
            corners = (
                (n * tread + dx, (n + bool(dx)) * riser) for n in range(count) for dx in (0, going)
            )
            path = [[x, 4, z] for x, z in corners] + [[run, 4, top]]
        scenario["stairs"] = {"steps": {"path": path, "width": width}}
    start, goal = (0, 1) if up else (1, 0)
    exit = rect(run + 7.5, 0, run + 8, 8) if up else rect(-8, 0, -7.5, 8)
    x, z = (run + 0.05, top * (way != "zone")) if up else (-0.05, 0)
    return scenario | {
        "exits": {"out": {"floor": floors[goal], "area": exit}},
        "people": {"crowd": {"floor": floors[start], "area": low if up else high, "count": people}},
        "measure": {"lines": {"end": [[x, 0, z], [x, 8, z]]}},
    }


def turned(stand, degrees):
    """A stand of 12 rows between two aisles, before a hall with one wide exit."""
    cosine, sine = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))

    def points(*corners):
        return (np.array(corners) @ [[cosine, sine], [-sine, cosine]]).tolist()

    aisles = [{"at": 0.6, "width": 1.2}, {"at": 14.4, "width": 1.2}]
    return {
        "plan": {"walkable": {"polygon": points([0, -5], [15, -5], [15, 0], [0, 0])}},
        "stands": {
            "stand": {"front": points([0, 0], [15, 0]), "rows": 12, "rise": 0.3, "aisles": aisles}
            | stand
        },
        "exits": {"out": {"area": {"polygon": points([0, -5], [15, -5], [15, -4.5], [0, -4.5])}}},
        "people": {"audience": {"seats": "stand"}},
    }


def hermes_stand(*, split):
    """Run mo13 of the Hermes experiments: 187 people on every second seat of an upper tier.

    With `split`, the middle aisle is left to part round the vomitory by itself.
    """
    aisles = [{"at": 9.7}] if split else [{"at": 6.55}, {"at": 9.7}, {"at": 12.85}]
    vomitory = {"aisle": 0 if split else 1, "row": 5, "width": 2.5, "to": "tunnel"}
    stand = {"z": 0, "front": [[-8.4, -4.4], [11, -4.4]], "rows": 14, "rise": 0.5}
    return {
        "floors": {"tunnel": {"z": 2.5, "walkable": rect(-2, 3.5, 5, 8)}},
        "stands": {"tier": stand | {"aisles": aisles, "vomitories": vomitory}},
        "exits": {"out": {"area": rect(-2, 7.5, 5, 8)}},
        "people": {"spectators": {"seats": "tier", "count": 187, "delay": {"uniform": [1, 3]}}},
        "measure": {"lines": {"mouth": [[0.05, 1, 2.5], [2.55, 1, 2.5]]}},
    }


def random_stand(number):
    """Any size, angle, bend and rake, with a floor in front and perhaps a way out behind."""
    random = np.random.default_rng(number)

    def pick(*choices):
        return choices[random.integers(len(choices))]

    rows, depth = int(random.integers(3, 17)), round(random.uniform(0.7, 1.1), 2)
    rise = pick(0, 0.05, *[round(random.uniform(0.1, 0.5), 2)] * 4, [0.15, 0.4])
    length, pieces = random.uniform(9, 26), pick(1, 1, 2, 3, 8)
    # Towards the rows, it bends no more than they have room for.
    bend = pick(random.uniform(-1.6, 0), random.uniform(0, 0.35 * length / (rows * depth)))
    headings = random.uniform(0, 2 * np.pi) + np.clip(bend, -1.6, 1.2) * np.arange(pieces) / pieces
    front = np.cumsum(
        [[0, 0], *(length / pieces * np.c_[np.cos(headings), np.sin(headings)])], axis=0
    )
    front = (front + random.integers(-300, 300, 2)).round(3)
    line = shapely.LineString(front)
    width = pick(0.9, 1.2, 1.2, 1.6)
    sides = [{"at": at, "width": width} for at in (width / 2, line.length - width / 2)]
    aisles = pick(sides, sides[:1], *[{"count": int(length // 9), "width": width}] * 3)
    stand = {"floor": "front", "front": front.tolist(), "rows": rows, "row_depth": depth}
    stand |= {"rise": rise, "aisles": aisles, "clearway": pick(0.3, 0.4, 0.55)}
    heights = np.cumsum(np.linspace(*(rise if isinstance(rise, list) else [rise] * 2), rows))

    def beside(near, far):
        """The floor between two depths."""
        edges = (line.offset_curve(d, join_style="mitre") if d else line for d in (near, far))
        near, far = map(shapely.get_coordinates, edges)
        return {"wkt": shapely.Polygon([*near, *far[::-1]]).buffer(0).wkt}

    floors = {"front": {"z": 0, "walkable": beside(0, -3.5)}}
    exits = {"front": {"floor": "front", "area": beside(-3, -3.5)}}
    back, way = rows * depth, pick("front", "back", "vomitory", "vomitory")
    if way == "vomitory" and "count" in aisles and heights[-1] > 1:
        row = int(random.integers(1, rows + 1))
        stand["vomitories"] = {"aisle": "all", "row": row, "width": pick(1.4, 2.4), "to": "behind"}
        z = heights[row - 1] + pick(0, 0, 0.15, -0.7)
    else:
        z = heights[-1]
    if way != "front" and bend < 0.1 * length / (rows * depth):
        floors["behind"] = {"z": float(z), "walkable": beside(back, back + 5)}
        exits["behind"] = {"floor": "behind", "area": beside(back + 4.5, back + 5)}
    else:
        stand.pop("vomitories", None)
    audience = {
        "seats": "stand",
        "occupancy": pick(1, 1, 0.5),
        "delay": pick(0, {"uniform": [0, 30]}),
    }
    audience |= pick({}, {}, {"population": "imo_passengers"}, {"party": {"uniform": [1, 4]}})
    return {
        "floors": floors,
        "stands": {"stand": stand},
        "exits": exits,
        "people": {"audience": audience},
        "routing": pick("shortest", "shortest", "shortest", "quickest"),
        "run": {"seed": number, "max_time": 3000, "flows": pick("measured", "measured", "design")},
        "output": {"fps": 0},
    }
