"""Parameter sets of the social force model. docs/models.md gives their sources."""

from typing import Any

from gpusim.stepping.model import Checked

PRESETS: dict[str, dict[str, Any]] = {
    # Fitted to measured crowds; docs/validation.md says how.
    "walking": {
        "speed": {"normal": [1.34, 0.2]},
        "radius": 0.182,
        "per_unit_mass": True,
        "relaxation_time": 0.235,
        "strength": 5.65,
        "decay": 0.267,
        "rear_weight": 0.62,
        "plateau": True,
        "stiffness": 159,
        "friction": 110,
        "wall_strength": 4,
        "wall_decay": 0.05,
        "wall_range": 0.7,
        "range": 1.3,
        "full_repulsion_speed": 1.34,
        "fading_density": 1.54,
        "jam_density": 3.75,
        "wall_crowding": 0.35,
        "patience": 2,
        "time_gap": 0.69,
        "lane_width": 0.82,
        "creep": 0.25,
        "sidestep": 10,
        "passing_behind": 12,
        "other_streams": 1.1,
        "shuffling_speed": 0.69,
        "overtaking": 7.5,
        "spreading": 0.8,
        "skirting": 21,
        "stair_gap": 1.35,
        "stair_sway": 1.2,
        "crowding_up": 1.9,
        "crowding_down": 1.2,
        "jitter": 0.1,
    },
    # Helbing, Farkas and Vicsek 2000, with the bodies and noise of Crameri and Thielmann 2011.
    "panic": {
        "speed": {"normal": [3.0, 0.5]},
        "radius": {"uniform": [0.2, 0.3]},
        "mass": {"uniform": [70, 90]},
        "strength": 2000,
        "decay": 0.08,
        "stiffness": 1.2e5,
        "friction": 2.4e5,
        "wall_strength": 2000,
        "wall_decay": 0.08,
        "wall_range": 1.1,
        "range": 1.3,
        "noise": 0.05,
    },
    # Andric, Balestra, Betts and Fattorini 2012, tables 2 to 4. Their wall potential is
    # 100 exp(-d / 0.4) from pixel centres, which lie 0.5 m behind the wall's face.
    "hospital": {
        "speed": {"normal": [0.95, 0.05]},
        "staff_speed": {"normal": [1.25, 0.05]},
        "radius": 0.4,
        "staff_radius": 0.3,
        "bed_radius": 1.0,
        "drive_speed": 1.34,
        "speed_cap": 1.0,
        "per_unit_mass": True,
        "strength": [6, 5, 5],
        "decay": [0.6, 0.3, 0.7],
        "soft_strength": [3, 2, 5],
        "soft_decay": [0.3, 0.2, 0.5],
        "rear_weight": 0.3,
        "wall_strength": 71.6,
        "wall_decay": 0.4,
        "wall_from_centre": True,
        "wall_range": 3.0,
        "range": 3.0,
        "jitter": 0.1,
    },
    # Heer and Bühler 2011 at 0.2 m per pixel, as multiples of the drive (85.5 kg × 1 m/s / 0.5 s).
    # Their long steps shake people apart; here noise does, or two would block an aisle for good.
    "cabin": {
        "speed": 1.0,
        "radius": 0.15,
        "mass": {"uniform": [51, 120]},
        "reference_mass": 85.5,
        "inertia": False,
        "strength": 171,
        "decay": 0.4,
        "rear_weight": 0.2,
        "soft_strength": 342,
        "soft_decay": 0.2,
        "wall_strength": 171,
        "wall_decay": 0.03,
        "wall_range": 0.35,
        "range": 1.2,
        "noise": 0.6,
        "jitter": 0.1,
    },
    # Helbing and Molnár 1995, as Andric et al. give it: V0 / σ = 2.1 / 0.3.
    "elliptical": {
        "speed": {"normal": [1.34, 0.26]},
        "radius": 0.2,
        "per_unit_mass": True,
        "elliptical": True,
        "strength": 7.0,
        "decay": 0.3,
        "rear_weight": 0.5,
        "wall_strength": 50,
        "wall_decay": 0.2,
        "wall_from_centre": True,
        "wall_range": 1.5,
        "range": 3.0,
        "jitter": 0.1,
    },
}

# Switches off what 0.2 did not have.
WITHOUT_STREAMS = {
    "passing_behind": 0,
    "skirting": 0,
    "other_streams": 1,
    "shuffling_speed": 0,
}

# Fitted to the Hermes experiments, whose crowds competed for the door.
PRESETS["hurrying"] = (
    PRESETS["walking"]
    | WITHOUT_STREAMS
    | {
        "speed": {"normal": [1.5, 0.18]},
        "relaxation_time": 0.3,
        "strength": 5.4,
        "decay": 0.24,
        "rear_weight": 0.96,
        "friction": 420,
        "wall_range": 1.27,
        "fading_density": 3.15,
        "jam_density": 3.65,
        "wall_crowding": 1.4,
        "time_gap": 1.3,
        "lane_width": 1.05,
        "creep": 1.05,
        "crowding_up": 2.0,
        "crowding_down": 1.7,
        "wall_decay": 0.052,
        "stair_gap": 1.7,
        "stair_sway": 0.5,
        "sidestep": 0.15,
        "overtaking": 3.5,
        "spreading": 1.2,
    }
)

# Fitted to crowds that press towards a gate, as at a concert.
PRESETS["pressing"] = PRESETS["walking"] | {
    "speed": {"normal": [1.5, 0.18]},
    "relaxation_time": 0.26,
    "strength": 0.46,
    "rear_weight": 0.855,
    "stiffness": 108,
    "friction": 285,
    "wall_strength": 1.5,
    "fading_density": 2.35,
    "jam_density": 9,
    "wall_crowding": 0,
    "yields_to_own_stream": False,
    "time_gap": 0.52,
    "lane_width": 0.77,
    "creep": 0.46,
    "sidestep": 1,
    "overtaking": 1,
    "spreading": 0.1,
    "skirting": 0,
    "jitter": 0.5,
    "other_streams": 1.2,
}

TIME_STEPS = {
    "walking": 0.05,
    "hurrying": 0.02,
    "pressing": 0.025,
    "panic": 0.01,
    "hospital": 0.1,
    "cabin": 0.02,
    "elliptical": 0.02,
}

# From `python tools/calibrate.py PRESET --report`.
CHECKED = {
    "walking": Checked(
        5.0, (0.68, 1.07), "a narrow outlet took 1.2, a real drill 1.4 and four mixed streams 2"
    ),
    "hurrying": Checked(5.0, (0.91, 1.06), "they competed for the door, and others are slower"),
    "pressing": Checked(9.0, None, "only one measured run was left out of its fit"),
}
