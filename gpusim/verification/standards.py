"""The standard cases of RiMEA and IMO, as other simulators' test suites give them."""

import itertools

import numpy as np
import shapely

from gpusim.core.constants import Presence
from gpusim.measures.crowding import JAM_PEOPLE, JAM_SPEED
from gpusim.running.batch import Batch
from gpusim.verification.experiments import passage_times, stream_speed
from gpusim.verification.trial import Curve, Finding, Trial, compared, frames, mean_time, within

# People/m² -> m/s. Up to 4, from the slower to the quicker of the measured series, with 0.1 m/s or
# less to spare. Above it nothing was measured: a crowd creeps on, and no faster than at 4.
_SPEEDS = {
    0.5: (1.15, 1.45),
    1.0: (0.75, 1.35),
    2.0: (0.4, 0.9),
    3.0: (0.22, 0.48),
    4.0: (0.11, 0.3),
    5.0: (0.02, 0.2),
    6.0: (0.01, 0.15),
}
_LASTING_JAM = 5.0  # s


def _listed(values: list[float], digits: int = 1) -> str:
    return ", ".join(f"{value:.{digits}f}" for value in values)


def free_walk(trial: Trial) -> Finding:
    brisk, slow = (
        passage_times(trial.run("free_walk", {"people.walker.speed": v})).item() for v in (1.33, 1)
    )
    return Finding(
        26 <= brisk <= 34 and abs(slow - 40) < 1,
        f"{brisk:.1f} s at 1.33 m/s, {slow:.1f} s at 1 m/s",
        compared("time for 40 m (s)", {"1.33 m/s": brisk, "1 m/s": slow}, [40 / 1.33, 40]),
    )


def long_corridor(trial: Trial) -> Finding:
    short = {"plan.walkable.rect": [-40, -5, 41, 5], "exits.end.area.rect": [40, -5, 41, 5]}
    shape, middle = (short, 8) if trial.quick else ({}, 400)
    speeds = [
        stream_speed(trial, "long_corridor", shape | {"people.stream.density": density}, middle)
        for density in _SPEEDS
    ]
    band = list(_SPEEDS.values())
    return Finding(
        all(low <= speed <= high for speed, (low, high) in zip(speeds, band, strict=True)),
        f"{_listed(speeds, 2)} m/s",
        Curve("density (1/m²)", "speed (m/s)", list(_SPEEDS), speeds, band=band),
    )


def free_exit_flow(trial: Trial) -> float:
    """People/s when nothing holds them."""
    replicas = trial.run("exit_flow").figures()
    return float(np.mean([replica["exits"]["door"]["flow"] or 0 for replica in replicas]))


def exit_flow(trial: Trial) -> Finding:
    """With design flows it would only show that the limit works."""
    flow = free_exit_flow(trial)
    return Finding(
        0.9 <= flow <= 1.33,
        f"{flow:.2f} /s",
        compared("flow (1/s)", {"exit of 1 m": flow}, band=(0.9, 1.33)),
    )


def delays(trial: Trial) -> Finding:
    batch = trial.start("delays")
    due, set_off = batch.read().sets_off[0], np.full(batch.prepared.roster.people, np.inf)
    for crowd in frames(batch, 0.1):
        set_off[np.isinf(set_off) & (np.hypot(crowd.vx[0], crowd.vy[0]) > 0.1)] = batch.time
    worst = np.abs(set_off - due).max()
    return Finding(
        worst <= 0.2 + 2 * batch.prepared.settings.dt,
        f"at most {worst:.2f} s off",
        Curve("delay (s)", "sets off (s)", sorted(due), sorted(set_off), sorted(due)),
    )


def narrow_corner(trial: Trial) -> Finding:
    batch = trial.start("narrow_corner")
    plan = batch.prepared.plan
    points = np.stack([crowd.points() - plan.origin for crowd in frames(batch, 0)], axis=-2)
    crossing = int((~shapely.covers(plan.walkable.buffer(1e-3), shapely.linestrings(points))).sum())
    return Finding(
        not crossing and not batch.under_way,
        f"{crossing} cross a wall, {batch.under_way} remain",
        compared(
            "people",
            {
                "leave": points.shape[0] * points.shape[1] - batch.under_way,
                "cross a wall": crossing,
            },
        ),
    )


def speeds(trial: Trial) -> Finding:
    from scipy import stats

    walked = 20 / passage_times(trial.run("speeds")).ravel()
    chance = stats.kstest(walked, stats.uniform(0.97, 0.65).cdf).pvalue
    return Finding(
        chance > 0.05,
        f"{walked.min():.2f} to {walked.max():.2f} m/s, p = {chance:.2f}",
        Curve(
            "rank",
            "speed (m/s)",
            list(np.arange(1.0, len(walked) + 1)),
            sorted(walked),
            list(np.linspace(0.97, 1.62, len(walked))),
        ),
    )


def counterflow(trial: Trial) -> Finding:
    against, times, remaining = [0, 10, 50, 100], [], 0
    for count in against:
        outcome = trial.run("counterflow", {"people.westward.count": count})
        times.append(float(outcome.crowd.crossed[0, :, :100].max(axis=1).mean()))
        remaining += int((outcome.crowd.presence != Presence.GONE).sum())
    return Finding(
        not remaining and all(a < b for a, b in itertools.pairwise(times)),
        f"{_listed(times)} s; {remaining} remain",
        Curve("people against", "time to the far room (s)", list(map(float, against)), times),
    )


def large_room(trial: Trial) -> Finding:
    four = mean_time(trial.run("large_room"))
    two = mean_time(trial.run("large_room", {"people.crowd.exit": ["south_west", "south_east"]}))
    return Finding(
        1.6 <= two / four <= 2.4,
        f"{four:.0f} s and {two:.0f} s: {two / four:.2f} times",
        compared("evacuation time (s)", {"four exits": four, "two exits": two}),
    )


def assigned_exits(trial: Trial) -> Finding:
    crowd = trial.run("assigned_exits").crowd
    right = (crowd.presence == Presence.GONE) & (crowd.goal == np.repeat([0, 1], [15, 8]))
    return Finding(
        bool(right.all()),
        f"{right.sum(axis=1).min()} of 23 use their own",
        compared(
            "people",
            {
                "main": (crowd.goal == 0).sum(axis=1).mean(),
                "second": (crowd.goal == 1).sum(axis=1).mean(),
            },
            [15, 8],
        ),
    )


def exit_choice(trial: Trial) -> Finding:
    goal = trial.run("exit_choice").crowd.goal
    near, far = ((goal == exit).mean() for exit in (0, 1))
    return Finding(
        bool(near >= 0.6 and far > 0.02 and (goal >= 0).all()),
        f"{near:.1%} take the nearer, {far:.1%} the farther",
        compared("share of the people", {"nearer exit": near, "farther exit": far}),
        {"share": near / 0.6 - 1 if (goal >= 0).all() else np.inf},
    )


def _jam_times(batch: Batch, *squares: tuple[float, float]) -> list[float]:
    """Mean seconds for which each square of 2 m, given by its corner, is jammed."""
    seconds = np.zeros(len(squares))
    for crowd in frames(batch, 0.8):
        for number, (x, y) in enumerate(squares):
            there = within(crowd, x, y, x + 2, y + 2)
            count, summed = there.sum(axis=1), (np.hypot(crowd.vx, crowd.vy) * there).sum(axis=1)
            seconds[number] += 0.8 * ((count >= JAM_PEOPLE) & (summed < JAM_SPEED * count)).mean()
    return seconds.tolist()


def two_room_jams(trial: Trial) -> list[float]:
    """Seconds at the link and at the exit."""
    return _jam_times(trial.start("two_rooms"), (8, 4), (23, 4))


def stair_foot_jam(trial: Trial) -> float:
    return _jam_times(trial.start("stair_jam"), (15, 3))[0]


def two_rooms(trial: Trial) -> Finding:
    link, door = two_room_jams(trial)
    return Finding(
        door < _LASTING_JAM < link,
        f"jammed for {link:.0f} s at the link, {door:.0f} s at the exit",
        compared("jammed (s)", {"link": link, "exit": door}),
    )


def stair_jam(trial: Trial) -> Finding:
    foot = stair_foot_jam(trial)
    return Finding(
        foot > _LASTING_JAM,
        f"jammed for {foot:.0f} s at its foot",
        compared("jammed (s)", {"foot of the stair": foot}),
    )


def wide_corner(trial: Trial) -> Finding:
    times = [mean_time(trial.run("wide_corner", case=case)) for case in ("short", "corner", "long")]
    static = mean_time(trial.run("wide_corner", {"routing": "shortest"}, case="corner"))
    return Finding(
        all(times[0] < time < times[2] for time in (times[1], static)),
        f"{_listed(times)} s for 44 m, the corner and 75.4 m; "
        f"the corner takes {static:.1f} s with shortest routing",
        compared(
            "evacuation time (s)", dict(zip(("44 m", "corner", "75.4 m"), times, strict=True))
        ),
    )


def convergence(trial: Trial) -> Finding:
    many = {"run.replicas": 40}  # a replica's time scatters by as much as the criterion allows
    usual = trial.run("large_room", many)
    halved = {"run.dt": usual.prepared.settings.dt / 2}, {"plan.resolution": 0.05}
    step, grid = (
        mean_time(trial.run("large_room", many | change)) / mean_time(usual) - 1
        for change in halved
    )
    return Finding(
        abs(step) < 0.03 and abs(grid) < 0.03,
        f"{step:+.1%} for dt, {grid:+.1%} for the resolution",
        compared(
            "time, against the usual",
            {"half dt": 1 + step, "half resolution": 1 + grid},
            band=(0.97, 1.03),
        ),
    )
