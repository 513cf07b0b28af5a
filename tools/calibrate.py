"""Fits the preset `walking`, `hurrying` or `pressing` to measured crowds.

    python tools/calibrate.py walking [--rounds 10] [--replicas 3] [--spread 0.05]
    python tools/calibrate.py walking --report

Each round runs batches of replicas at random parameters around the best so far, fits a linear
model to their errors, and takes a damped Gauss-Newton step. That copes with the runs' noise.
Only `--report` runs the measurements that are held out.
"""

import argparse
import json
from functools import partial

import numpy as np
from loky import get_reusable_executor
from scipy.optimize import lsq_linear

from gpusim.models.social_force_presets import PRESETS
from gpusim.verification import experiments as measured
from gpusim.verification import gate, hermes, standards, streams
from gpusim.verification.trial import Trial, mean_flow

# The bounds keep each parameter physical. The radius is not fitted: which gaps a body passes,
# and how many fit into an area, must not change between releases.
WALKING_BOUNDS = {
    "relaxation_time": (0.2, 0.7),
    "strength": (1, 20),
    "decay": (0.04, 0.4),
    "rear_weight": (0.1, 1),
    "friction": (5, 1000),
    "wall_strength": (0.3, 4),
    "wall_decay": (0.03, 0.2),
    "time_gap": (0.15, 1.5),
    "lane_width": (0.2, 1.3),
    "creep": (0.05, 1.0),
    "fading_density": (0.5, 3.0),
    "jam_density": (3.1, 8),
    "wall_crowding": (0.05, 2),
    "other_streams": (0.5, 3),
    "shuffling_speed": (0.2, 0.9),
    "sidestep": (1, 20),
    "passing_behind": (3, 20),
    "overtaking": (0.5, 15),
    "spreading": (0.1, 5),
    "skirting": (3, 30),
}
HURRYING_BOUNDS = {
    "strength": (3, 20),
    "rear_weight": (0.6, 1),
    "time_gap": (0.7, 2),
    "lane_width": (0.4, 1.3),
    "creep": (0.7, 1.3),
    "fading_density": (2, 3.5),
    "jam_density": (3.6, 6),
    "wall_crowding": (0.5, 6),
    "wall_range": (0.6, 1.6),
    "overtaking": (0.5, 15),
    "friction": (50, 1000),
    "spreading": (0.1, 5),
}
PRESSING_BOUNDS = {
    "strength": (0.3, 6),
    "rear_weight": (0.5, 1),
    "friction": (5, 300),
    "time_gap": (0.2, 1.5),
    "creep": (0.2, 1.2),
    "fading_density": (1, 6),
    "jam_density": (6.5, 12),
    "spreading": (0.05, 2),
}
BOUNDS = {"walking": WALKING_BOUNDS, "hurrying": HURRYING_BOUNDS, "pressing": PRESSING_BOUNDS}
PLAIN_HALF_METRE = 1.02  # people/s through 0.5 m without the Jülich gap's bevelled mouth
THIN_DOOR = 1.9  # people/s through 1 m in a thin wall
LARGEST_ERROR = 12  # so that one run that jams does not decide a round


def flow_error(width, flow, trial):
    return (measured.bottleneck_flow(trial, width) / flow - 1) / 0.04


def corridor_error(density, trial):
    return (measured.corridor_speed(trial, density) - measured.CORRIDOR[density]) / 0.07


def single_file_error(density, trial):
    low, high = measured.SINGLE_FILE[density]
    speed = measured.single_file_speed(trial, density)
    return (speed - np.clip(speed, low + 0.04, high - 0.04)) / 0.04


def passage_error(name, trial):
    return (measured.PASSAGES[name] / measured.passage_time(trial, name)[0] - 1) / 0.1


def hermes_errors(run, tolerances, trial):
    """Of flow, density and speed."""
    return np.log(np.divide(hermes.simulated(trial, run), hermes.RUNS[run]) + 1e-3) / tolerances


def queue_errors(trial):
    """The flow with a short queue, and its growth with a long one, of which a minute is run."""
    short = mean_flow(trial.run("long_queue", case="short"), "door")
    minute = {
        "run.max_time": 80,
        "people.crowd": {"count": 900, "area": {"rect": [-16, -11, -1, 11]}},
    }
    long = (trial.run("long_queue", minute, case="long").crowd.crossed[0] > 10).sum() / 70
    return (short / THIN_DOOR - 1) / 0.08, (long / max(short, 0.1) - 1) / 0.05


def corner_error(trial):
    """The travel time, which is too long if the stream hugs the inner corner."""
    return passage_error("corner", trial) * 2.5


def exit_jam_error(trial):
    """RiMEA 12 wants no jam at the exit."""
    return np.sqrt(standards.two_room_jams(trial)[1]) / 1.5


def stair_jam_error(trial):
    """RiMEA 13 wants one at the stair."""
    return min(standards.stair_foot_jam(trial) - 12, 0) / 6


def figure_errors(figures, measured, tolerances, trial):
    ours = figures(trial)
    return np.log([ours[name] / measured[name] + 1e-3 for name in measured]) / tolerances


def beyond(value, low, high, tolerance):
    """Only what lies outside a range counts. NaN, of a run that locks, is as bad as can be."""
    return np.nan_to_num((value - np.clip(value, low, high)) / tolerance, nan=LARGEST_ERROR)


def dense_stream_errors(trial):
    return [
        beyond(streams.dense_speed(trial, width, density), speed + 0.03, 0.34, 0.02)
        for density, speed in streams.RING.items()
        for width in (1.8, 10)
    ]


# Each error is in units of what counts as a fair match.
FITTED = {
    "walking": {
        **{
            f"gap {width}": partial(flow_error, width, flow)
            for width, flow in measured.BOTTLENECKS.items()
        },
        "plain 0.5": lambda trial: (
            (measured.passage_flow(trial, 0.5) / PLAIN_HALF_METRE - 1) / 0.15
        ),
        **{
            f"corridor {density}": partial(corridor_error, density) for density in measured.CORRIDOR
        },
        **{f"file {density}": partial(single_file_error, density) for density in (1.3, 1.7, 2.1)},
        "queue": queue_errors,
        "exit jam": exit_jam_error,
        "stair jam": stair_jam_error,
        "corner": corner_error,
        "two_way": partial(passage_error, "two_way"),
        "uo-180-180-095": partial(hermes_errors, "uo-180-180-095", (0.15, 0.1, 0.2)),
        "dense two-way": partial(
            figure_errors, streams.dense_two_way_figures, streams.DENSE_TWO_WAY, (0.05, 0.1)
        ),
        "T-junction": partial(
            figure_errors, streams.t_junction_figures, streams.T_JUNCTION, (0.05, 0.12)
        ),
        "four-way": partial(figure_errors, streams.four_way_figures, streams.FOUR_WAY, (0.4, 0.2)),
        "crossing": lambda trial: [
            beyond(streams.crossing_ratio(trial, angle), 0, 1.45, 0.05) for angle in streams.ANGLES
        ],
        "full corner": lambda trial: beyond(streams.corner_ratio(trial, "shortest"), 0, 1.18, 0.03),
        "dense streams": dense_stream_errors,
        "IMO 4": lambda trial: beyond(standards.free_exit_flow(trial), 0, 1.28, 0.04),
    },
    "hurrying": {
        **{
            run: partial(hermes_errors, run, (0.025, 0.5, 1) if "ao" in run else (0.3, 0.07, 0.07))
            for run in hermes.RUNS
            if run not in hermes.UNSEEN_CORRIDORS
        },
        "queue": lambda trial: queue_errors(trial)[1] / 2,
    },
    "pressing": {
        "gate": partial(figure_errors, gate.gate_figures, gate.GATE, (0.04, 0.05)),
        "ao-300": partial(hermes_errors, "ao-300", (0.05, 0.15, 0.5)),
        "queue": lambda trial: queue_errors(trial)[1] / 3,
    },
}


def parameters(preset, logarithms):
    return {
        name: float(f"{value:.3g}")
        for name, value in zip(BOUNDS[preset], np.exp(logarithms), strict=True)
    }


def errors(preset, logarithms, replicas, seed):
    trial = Trial(
        {"preset": preset} | parameters(preset, logarithms), most_replicas=replicas, seed=seed
    )
    return {name: np.atleast_1d(error(trial)) for name, error in FITTED[preset].items()}


def as_vector(named):
    return np.clip(np.concatenate(list(named.values())), -LARGEST_ERROR, LARGEST_ERROR)


def fit(preset, start, rounds, replicas, first_spread):
    random = np.random.default_rng(1)
    workers = get_reusable_executor(env={"GPUSIM_THREADS": "1"}, timeout=600)
    bounds = BOUNDS[preset]
    low, high = np.log(list(bounds.values())).T
    best = np.clip(np.log([start[name] for name in bounds]), low, high)
    for spread in np.geomspace(first_spread, first_spread / 2, rounds):
        scale = spread * (high - low)
        # Orthogonal moves tell the parameters' effects apart with the fewest runs.
        moves = np.linalg.qr(random.normal(size=(len(bounds),) * 2))[0] * np.sqrt(len(bounds))
        tried = np.clip(best + np.vstack([moves, -moves]) * scale, low, high)
        seeds = random.integers(2**31, size=len(tried)).tolist()
        found = workers.map(partial(errors, preset), tried, [replicas] * len(tried), seeds)
        design = np.column_stack([np.ones(len(tried)), (tried - best) / scale])
        linear = np.linalg.lstsq(design, np.array(list(map(as_vector, found))))[0]
        step = lsq_linear(
            np.vstack([linear[1:].T, 0.25 * np.eye(len(bounds))]),
            np.r_[-linear[0], np.zeros(len(bounds))],
            (np.maximum((low - best) / scale, -2) - 1e-9, np.minimum((high - best) / scale, 2)),
        ).x
        best = best + step * scale
        now = errors(preset, best, 2 * replicas, 1)
        print(f"{np.sqrt(np.mean(as_vector(now) ** 2)):.2f}", json.dumps(parameters(preset, best)))
        print("   ", *(f"{name} {error.round(1)}" for name, error in now.items()), flush=True)


def report(preset):
    """Ends with the range of real time over simulated, for CHECKED of the presets."""
    trial, ratios = Trial({"preset": preset}), []

    def show(case, held_out, ours, theirs):
        case += ", held out" if held_out else ""
        print(f"{case}: {ours:.2f} against {theirs} ({ours / theirs - 1:+.1%})")
        if held_out and "density" not in case:
            ratios.append(ours / theirs)

    if preset == "walking":
        for width, flow in sorted((measured.BOTTLENECKS | measured.UNSEEN_BOTTLENECKS).items()):
            ours = measured.bottleneck_flow(trial, width)
            show(f"gap {width} m", width in measured.UNSEEN_BOTTLENECKS, ours, flow)
        show("plain 0.5 m", False, measured.passage_flow(trial, 0.5), PLAIN_HALF_METRE)
        for density, speed in sorted((measured.CORRIDOR | measured.UNSEEN_CORRIDOR).items()):
            ours = measured.corridor_speed(trial, density)
            show(f"corridor {density} /m²", density in measured.UNSEEN_CORRIDOR, ours, speed)
    for run in hermes.GAPS if preset == "pressing" else hermes.RUNS:
        was_seen = run in FITTED[preset] or run == "bo-360-160-160"  # as the dense two-way
        for figure, ours in hermes.simulated(trial, run)._asdict().items():
            # Before a gap, the flow makes the time.
            counts = not was_seen and (run not in hermes.GAPS or figure == "flow")
            show(f"{run} {figure}", counts, ours, getattr(hermes.RUNS[run], figure))
    print(f"real time over simulated: {min(ratios):.2f} to {max(ratios):.2f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("preset", choices=FITTED)
    parser.add_argument("--rounds", type=int, default=10)
    parser.add_argument("--replicas", type=int, default=3)
    parser.add_argument("--spread", type=float, default=0.05, help="share of each bound's span")
    parser.add_argument("--start", type=json.loads, default={}, help="parameters, as JSON")
    parser.add_argument("--report", action="store_true", help="only compare the present preset")
    options = parser.parse_args()
    if options.report:
        report(options.preset)
    else:
        start = PRESETS[options.preset] | options.start
        fit(options.preset, start, options.rounds, options.replicas, options.spread)
