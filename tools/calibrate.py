"""Fits the preset `walking` to measured crowds, and reports the measurements left out of the fit.

    python tools/calibrate.py [--rounds 10] [--replicas 3] [--report]

Each round runs batches of replicas at random parameters around the best so far, fits a linear
model to their errors, and takes a damped Gauss-Newton step. That copes with the runs' noise.
"""

import argparse
from functools import partial

import numpy as np
from loky import get_reusable_executor
from scipy.optimize import lsq_linear

from gpusim.models.social_force_presets import PRESETS
from gpusim.verification import experiments as measured
from gpusim.verification import standards
from gpusim.verification.trial import Trial

# The bounds keep each parameter physical.
BOUNDS = {
    "radius": (0.15, 0.195),
    "relaxation_time": (0.25, 0.7),
    "strength": (1, 20),
    "decay": (0.05, 0.4),
    "rear_weight": (0.1, 1),
    "stiffness": (60, 400),
    "friction": (5, 1000),
    "wall_strength": (0.3, 10),
    "time_gap": (0.15, 1.5),
    "lane_width": (0.2, 1.3),
    "creep": (0.05, 0.8),
    "sidestep": (0.3, 10),
    "overtaking": (0.5, 12),
    "spreading": (0.3, 5),
}
HELD_OUT_WIDTHS = {0.6: 1.12, 1.0: 1.86, 1.4: 2.71, 1.8: 3.55, 2.2: 4.06}
PLAIN_HALF_METRE = 1.02  # people/s through 0.5 m without the Jülich gap's bevelled mouth
HELD_OUT_DENSITIES = (0.52, 1.53)


def flow_error(width, flow, trial):
    return (measured.bottleneck_flow(trial, width) / flow - 1) / 0.06


def corridor_error(density, trial):
    return (measured.corridor_speed(trial, density) - measured.CORRIDOR[density]) / 0.06


def single_file_error(density, trial):
    low, high = measured.SINGLE_FILE[density]
    speed = measured.single_file_speed(trial, density)
    return (speed - np.clip(speed, low + 0.04, high - 0.04)) / 0.08


def crush_error(density, trial):
    """RiMEA 4 wants flow to fall at high density, and it should not turn backwards."""
    flow = density * measured.corridor_speed(trial, density)
    return (flow - np.clip(flow, 0.2, 1.0)) / 0.4


def passage_error(name, trial):
    return (measured.PASSAGES[name] / measured.passage_time(trial, name)[0] - 1) / 0.1


def exit_jam_error(trial):
    """RiMEA 12 wants no jam at the exit. No parameters meet that, so it weighs little."""
    return standards.two_room_jams(trial)[1] / 60


def stair_jam_error(trial):
    """RiMEA 13 wants one at the stair."""
    return min(standards.stair_foot_jam(trial) - 12, 0) / 8


# Each error is in units of what counts as a fair match.
FITTED = {
    **{
        f"gap {width} m": partial(flow_error, width, flow)
        for width, flow in measured.BOTTLENECKS.items()
        if width not in HELD_OUT_WIDTHS
    },
    **{
        f"corridor {density} /m²": partial(corridor_error, density)
        for density in measured.CORRIDOR
        if density not in HELD_OUT_DENSITIES
    },
    **{f"file {density} /m": partial(single_file_error, density) for density in (1.3, 1.7, 2.1)},
    "crush": partial(crush_error, 5.5),
    "exit jam": exit_jam_error,
    "stair jam": stair_jam_error,
    "plain 0.5 m": lambda trial: (measured.passage_flow(trial, 0.5) / PLAIN_HALF_METRE - 1) / 0.1,
    **{name: partial(passage_error, name) for name in measured.PASSAGES},
}


def parameters(logarithms):
    return {
        name: float(f"{value:.3g}") for name, value in zip(BOUNDS, np.exp(logarithms), strict=True)
    }


def errors(logarithms, replicas, seed):
    trial = Trial(parameters(logarithms), most_replicas=replicas, seed=seed)
    return np.array([error(trial) for error in FITTED.values()])


def fit(start, rounds, replicas):
    random = np.random.default_rng(1)
    workers = get_reusable_executor(env={"GPUSIM_THREADS": "1"}, timeout=600)
    low, high = np.log(list(BOUNDS.values())).T
    best = np.clip(np.log([start[name] for name in BOUNDS]), low, high)
    for spread in np.geomspace(0.05, 0.025, rounds):
        scale = spread * (high - low)
        moves = random.normal(size=(len(BOUNDS) + 3, len(BOUNDS)))
        tried = np.clip(best + np.vstack([moves, -moves]) * scale, low, high)
        seeds = random.integers(2**31, size=len(tried)).tolist()
        found = np.array(list(workers.map(errors, tried, [replicas] * len(tried), seeds)))
        design = np.column_stack([np.ones(len(tried)), (tried - best) / scale])
        linear = np.linalg.lstsq(design, found)[0]
        step = lsq_linear(
            np.vstack([linear[1:].T, 0.25 * np.eye(len(BOUNDS))]),
            np.r_[-linear[0], np.zeros(len(BOUNDS))],
            (np.maximum((low - best) / scale, -2) - 1e-9, np.minimum((high - best) / scale, 2)),
        ).x
        best = best + step * scale
        now = errors(best, 2 * replicas, 1)
        print(
            f"{np.sqrt(np.mean(now**2)):.2f}", now.round(1).tolist(), parameters(best), flush=True
        )
    return parameters(best)


def report(model):
    trial = Trial(model)
    for width, flow in sorted((measured.BOTTLENECKS | HELD_OUT_WIDTHS).items()):
        use = "held out" if width in HELD_OUT_WIDTHS else "fitted"
        ours = measured.bottleneck_flow(trial, width)
        print(f"gap {width} m, {use}: {ours:.2f} /s against {flow} ({ours / flow - 1:+.1%})")
    print(
        f"plain 0.5 m, fitted: {measured.passage_flow(trial, 0.5):.2f} /s against "
        f"{PLAIN_HALF_METRE}"
    )
    for density, speed in measured.CORRIDOR.items():
        use = "held out" if density in HELD_OUT_DENSITIES else "fitted"
        ours = measured.corridor_speed(trial, density)
        print(f"corridor {density} /m², {use}: {ours:.2f} m/s against {speed}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=10)
    parser.add_argument("--replicas", type=int, default=3)
    parser.add_argument("--report", action="store_true", help="only compare the present preset")
    options = parser.parse_args()
    report({} if options.report else fit(PRESETS["walking"], options.rounds, options.replicas))
