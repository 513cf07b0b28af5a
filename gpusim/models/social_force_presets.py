"""Parameter sets of the social force model. docs/models.md gives their sources."""

from typing import Any

PRESETS: dict[str, dict[str, Any]] = {
    # Fitted to measured crowds; docs/validation.md says how.
    "walking": {
        "speed": {"normal": [1.34, 0.2]},
        "radius": 0.182,
        "per_unit_mass": True,
        "relaxation_time": 0.268,
        "strength": 6.7,
        "decay": 0.24,
        "rear_weight": 0.68,
        "plateau": True,
        "stiffness": 159,
        "friction": 180,
        "wall_strength": 4,
        "wall_decay": 0.052,
        "wall_range": 0.7,
        "range": 1.3,
        "full_repulsion_speed": 1.34,
        "fading_density": 1.35,
        "jam_density": 3.9,
        "patience": 2,
        "time_gap": 0.61,
        "lane_width": 0.68,
        "creep": 0.35,
        "sidestep": 0.85,
        "overtaking": 13,
        "spreading": 0.5,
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

PRESETS["hurrying"] = PRESETS["walking"] | {
    "speed": {"normal": [1.55, 0.18]},
    "time_gap": 0.5,
    "jam_density": 5.5,
}

TIME_STEPS = {
    "walking": 0.02,
    "hurrying": 0.02,
    "panic": 0.01,
    "hospital": 0.1,
    "cabin": 0.02,
    "elliptical": 0.02,
}
