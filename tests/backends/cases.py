"""Scenarios that between them reach every branch of every kernel."""

import numpy as np

from gpusim.crowd.state import COLUMNS
from gpusim.models.registry import MODELS, parse_model
from gpusim.stepping.cells import Automaton
from tests.helpers import rect, start

_PLACE = {
    "plan": {
        "walkable": rect(0, 0, 8, 6),
        "obstacles": [{"circle": [5, 4, 0.5]}, rect(2.4, 0, 2.42, 3)],
    },
    "exits": {
        "east": {"area": rect(7.6, 2.4, 8, 3.2)},
        "west": {"area": rect(0, 4.8, 0.4, 5.6), "closes_at": 1.5},
    },
    "zones": {"slow": {"area": rect(4, 0, 6, 2)}},
    "people": {
        "crowd": {"count": 70, "delay": {"uniform": [0, 0.5]}},
        "errand": {"count": 5, "via": rect(3, 4, 4, 5), "exit": "east"},
        "late": {"count": 6, "rate": 5, "area": rect(0, 0, 2, 2)},
    },
    "measure": {"lines": {"middle": [[4, 0], [4, 6]]}},
    "run": {"max_time": 60},
}
_WALKING = _PLACE | {
    "exits": _PLACE["exits"] | {"gate": {"area": rect(6, 5.6, 7, 6), "max_flow": 1}},
    "zones": _PLACE["zones"] | {"stair": {"area": rect(6, 0, 8, 2), "stairs": {"up": [0, 1]}}},
}
_DOORS = _WALKING | {
    "doors": {
        "limited": {"line": [[2.41, 3], [2.41, 6]], "max_flow": 4, "one_way": [1, 0]},
        "late": {"line": [[5, 4.4], [5, 6]], "opens_at": 1, "closes_at": 2},
    },
    "model": {"patience": 0.1},  # so that people give way within the seconds that are compared
}
_FLOODED = _WALKING | {
    "terrain": {"hill": {"centre": [5, 3], "spread": [30, 20]}},
    "flood": {"level": 0.5, "rise": 0.1},
    "routing": "quickest",
}
_WARD = _WALKING | {
    "people": {
        "staff": {"count": 3},
        "beds": {"positions": [[1, 1], [6, 3], [3, 5], [7, 1]]},
        "others": {"count": 9},
    },
    "rescue": {"staff": "staff", "patients": "beds", "preparation": 0.5},
}
_LANDING = {"floor": "upper", "area": rect(-2, 0, 0, 2.6)}
_BUILDING = {
    "floors": {
        "lower": {"z": 0, "walkable": rect(-4, 0, 0, 4)},
        "upper": {"z": 2.4, "walkable": rect(-4, 0, 0, 4)},
        "wing": {"z": 2.4, "walkable": rect(-6, 0, -4, 4)},
    },
    "stairs": {
        "turning": {
            "path": [
                [0, 0.6, 0],
                [1, 0.6, 1.2],
                [1.6, 0.6, 1.2],
                [1.6, 1.8, 1.2],
                [1, 1.8, 1.2],
                [0, 1.8, 2.4],
            ],
            "width": 1.2,
            "max_flow": 3,
        },
        "ramp": {
            "path": [[0, 3.4, 0], [4, 3.4, 1.2], [4, 5.2, 1.2], [-1, 5.2, 2.4], [-1, 4, 2.4]],
            "width": 1,
            "kind": "ramp",
            "closes_at": 2,
        },
    },
    "doors": {"top": {"floor": "upper", "line": [[0, 1.2], [0, 2.4]], "max_flow": 5}},
    "exits": {
        "down": {"floor": "lower", "area": rect(-4, 1, -3.8, 2.4)},
        "up": {"floor": "wing", "area": rect(-6, 1, -5.8, 2)},
    },
    "people": {
        "down": {"floor": ["upper", "wing"], "count": 12, "exit": "down"},
        "first": _LANDING | {"count": 8, "exit": "down", "speed_down": 1.3},
        "up": {"floor": "lower", "positions": [[-0.3, 0.5], [-0.3, 3.4]], "exit": "up"},
        "wheels": {"floor": "lower", "positions": [[-0.8, 3.4]], "exit": "up", "stairs": False},
        "late": _LANDING | {"count": 3, "rate": 3},
    },
    "measure": {"lines": {"flight": [[0.3, 1.2, 2], [0.3, 2.4, 2]]}},
    "routing": "quickest",
    "run": {"max_time": 60},
}

_OCCUPANTS = {
    "floors": {
        "lower": {"z": 0, "walkable": rect(-6, 0, 0, 5)},
        "upper": {"z": 2.4, "walkable": [rect(-6, 0, 0, 5), rect(0, 3, 8, 5), rect(4, 0, 8, 5)]},
    },
    "stairs": {
        "moving": {
            "path": [[0, 0.6, 0], [4, 0.6, 2.4]],
            "width": 1.2,
            "kind": "escalator",
            "direction": "down",
        }
    },
    "lifts": {"lift": {"area": rect(-3, 2, 0, 5), "speed": 9, "acceleration": 9, "door_time": 0.2}},
    "exits": {
        "north": {"floor": "lower", "area": rect(-6, 3.5, -5.8, 4.7)},
        "south": {"floor": "lower", "area": rect(-6, 0.3, -5.8, 1.5)},
    },
    "rooms": {"top": {"floor": "upper", "area": rect(4, 0, 8, 5)}},
    "people": {
        "families": {"rooms": "top", "count": 24, "party": {"uniform": [1, 5]}},
        "first": {"floor": "upper", "positions": [[4.3, 0.5]], "population": "man_over_50"},
        "wheels": {"floor": "upper", "positions": [[-1, 4], [-2, 3]], "population": "wheelchair"},
        "guests": {"floor": "lower", "count": 9, "familiar": "north", "follow": 0.5},
    },
    "run": {"max_time": 90, "flows": "design"},
}

_FIRE = {
    "zones": {
        "all": {"temperature": [[0.1 * n, 20 + n] for n in range(90)], "co2": 3, "o2": 15},
        "east": {"area": rect(6, 0, 8, 6), "extinction": [[0, 0], [2, 1]], "co": 9000, "hcn": 250},
        "acrid": {"area": rect(0, 0, 2, 2), "no": 50, "no2": 5, "hcl": 300, "acrolein": 9},
    },
    "incapacitating_dose": {"uniform": [0.02, 0.3]},
}

_ERRANDS = _WALKING | {
    "exits": _WALKING["exits"]
    | {
        "niche": {"area": rect(2.6, 5.6, 3.8, 6), "refuge": True, "capacity": 2},
        "corner": {"area": rect(0, 0, 1.5, 1.5), "refuge": True, "doorway": False},
    },
    "places": {"desk": {"area": rect(3, 2, 5, 4)}, "back": {"area": rect(5.5, 2.5, 7, 5)}},
    "people": {
        "visitors": {
            "count": 30,
            "party": 2,
            "itinerary": [
                {"go": ["desk", "back"]},
                {
                    "either": [
                        {"share": 0.5, "do": {"wait": 0.6}},
                        {"share": 0.5, "do": {"stay": True}},
                    ]
                },
            ],
        },
        "standing": {"count": 14, "delay": 9, "area": rect(6, 1, 8, 5)},
        "sheltering": {"count": 12, "area": rect(0, 2, 4, 6), "exit": ["niche", "corner"]},
        "leaving": {"count": 20, "area": rect(4, 0, 7, 6), "exit": "east"},
    },
    "model": {"patience": 0.1},
}
_STAND = {
    "floors": {
        "front": {"z": 0, "walkable": rect(0, -3, 9, 0)},
        "behind": {"z": 0.8, "walkable": rect(0, 2, 9, 9)},
    },
    "stands": {
        "tier": {
            "floor": "front",
            "front": [[0, 0], [4, 0], [9, -1]],
            "rows": 7,
            "rise": [0.35, 0.5],
            "aisles": [{"at": 0.6}, {"at": 6}],
            "vomitories": {"aisle": 1, "row": 2, "width": 1.4, "to": "behind"},
        }
    },
    "zones": {"dais": {"floor": "front", "area": rect(2, -2, 3, 0), "stairs": {"up": [-1, 0]}}},
    "exits": {
        "side": {"floor": "front", "area": [rect(0, -1.2, 0.3, -0.3), rect(0, -2.9, 0.3, -2)]},
        "back": {"floor": "behind", "area": rect(4, 8.6, 8, 9)},
    },
    "people": {
        "audience": {"seats": "tier", "count": 45, "delay": {"uniform": [0, 2]}, "speed_up": 0.4},
        "ushers": {"floor": "front", "count": 12, "area": rect(0.4, -3, 3, 0)},
        "chairs": {"floor": "front", "positions": [[3.5, -1]], "population": "wheelchair"},
    },
    "run": {"flows": "design"},
}
_DAY = _WALKING | {
    "doors": {
        "gate": _DOORS["doors"]["limited"]
        | {"max_flow": None, "service_time": {"exponential": 0.3}, "open": [[0, 0.6], [0.8, 9]]}
    },
    "services": {"desk": {"points": [[3, 1], [3, 2]], "queue": [[4, 1.5], [6, 1.5]], "time": 0.3}},
    "vehicles": {"tram": {"doors": [[[5, 0], [6.4, 0]]], "arrives": [0.2], "capacity": 3}},
    "people": {
        "customers": {
            "count": 20,
            "area": rect(3, 0, 7, 3),
            "delay": 0.2,
            "itinerary": {"serve": "desk"},
        },
        "riders": {"count": 15, "destination": "tram", "delay": 9},
        "alighting": {"vehicle": "tram", "count": 1},
        "others": {"count": 30, "destination": "east"},
    },
    "alarm": {"at": 1.2},
}
CONTINUOUS = {
    "day": _DAY,
    "stand": _STAND,
    "errands": _ERRANDS,
    "errands_in_smoke": _ERRANDS | {"fire": _FIRE},
    "rescue_in_smoke": _WARD | {"fire": _FIRE},
    "rescue_in_water": _WARD | {key: _FLOODED[key] for key in ("terrain", "flood")},
    "riding_in_smoke": _OCCUPANTS
    | {"fire": {"zones": {"all": {"floor": ["lower", "upper"], "co": 9000}}}},
    "occupants": _OCCUPANTS,
    "quickest_in_smoke": _PLACE | {"routing": "quickest", "fire": _FIRE},
    "fire_upstairs": _BUILDING
    | {"fire": {"zones": {"well": {"stairs": "turning", "extinction": 3}}, "speed": "fridolf"}},
    "building": _BUILDING,
    "pressing": _DOORS | {"model": {"preset": "pressing", "patience": 0.1}},
    "walking": _WALKING,
    "doors": _DOORS,
    "quickest": _PLACE | {"routing": {"type": "quickest", "every": 0.3}},
    "quickest_upstairs": _BUILDING
    | {
        "stairs": {"turning": _BUILDING["stairs"]["turning"] | {"max_flow": None}},
        "doors": {},
        "people": {"down": _BUILDING["people"]["down"]},
    },
    "quickest_flooded": _PLACE  # a sea that cuts the western hill off after a second
    | {
        "terrain": {
            "points": [
                [x, y, z * (1 + y / 9)] for x, z in ((0, 1), (1, 2), (4, 0), (8, 1)) for y in (0, 6)
            ]
        },
        "exits": {"east": _PLACE["exits"]["east"]},
        "flood": {"level": 0.1, "rise": 0.2},
        "routing": "quickest",
    },
    "quickest_through_gates": _DOORS | {"routing": "quickest"},
    "panic": _FLOODED | {"model": {"preset": "panic", "pull": 50, "pull_share": 0.1}},
    "hospital": _WARD | {"model": {"preset": "hospital", "wall_strength": 5}},
    "cabin": _WALKING | {"model": {"preset": "cabin"}},
    "elliptical": _WALKING | {"model": {"preset": "elliptical"}},
    "collision_free_speed": _DOORS | {"model": {"type": "collision_free_speed", "patience": 0.1}},
}
CONTINUOUS["quickest_flooded_gates"] = CONTINUOUS["quickest_flooded"] | {
    "doors": {"limited": _DOORS["doors"]["limited"] | {"one_way": None}}
}
AUTOMATA = {
    name: _PLACE | {"model": model} | keys
    for name, model, keys in (
        ("varas", "varas", {"routing": "quickest"}),
        ("contagion", {"type": "varas", "contagion": {"spread": 0.7}}, {}),
        ("kirchner", {"type": "kirchner", "k_d": 1, "friction": 0.3, "discount_own": True}, {}),
        ("normalised", {"type": "kirchner", "k_d": 2, "normalise": True, "discount_own": True}, {}),
        (
            "force",
            {"type": "swarm_force", "k_d": 0.5, "carrying_force": 2, "injuring_force": 5},
            {},
        ),
        (
            "force_8",
            {"type": "swarm_force", "neighbours": 8, "carrying_force": 2, "injuring_force": 6},
            {},
        ),
        (
            "shoves",
            {"type": "swarm_force", "injury": "shoves", "normalise": True, "pain_tolerance": 2},
            {},
        ),
        ("electrostatic", {"type": "electrostatic", "repulsion": 0.01, "tries": 3, "reach": 3}, {}),
    )
}
# A model that has no case of its own runs with its defaults.
for name, kind in MODELS.items():
    cases, place = (AUTOMATA, _PLACE) if issubclass(kind, Automaton) else (CONTINUOUS, _WALKING)
    if all(parse_model(case.get("model", {})).type != name for case in cases.values()):
        cases[name] = place | {"model": name}
CASES = CONTINUOUS | AUTOMATA


def state_after(name, backend, replicas=2, seconds=None):
    batch = start(CASES[name], backend, replicas)
    batch.advance(round((seconds or (24 if name in AUTOMATA else 3)) / batch.prepared.settings.dt))
    return batch.read()


def assert_identical(first, second):
    for name in (*COLUMNS, "crossed"):
        np.testing.assert_array_equal(getattr(first, name), getattr(second, name), name)
    for name in ("queued", "waited_at", "last_in_room", "party_pace", "exposure", "last_there"):
        both = (getattr(crowd.model_state, name, 0) for crowd in (first, second))
        np.testing.assert_array_equal(*both, name)
