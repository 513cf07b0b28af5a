"""Streams that meet, turn or pack tight. docs/validation.md gives the sources of the figures."""

import numpy as np
import shapely
from shapely.affinity import rotate

from gpusim.verification import hermes
from gpusim.verification.experiments import stream_speed
from gpusim.verification.trial import Finding, Trial, against, compared, frames, mean_time, within

DENSE_TWO_WAY = {"flow": 4.53, "duration": 70.2}  # people/s, s
T_JUNCTION = {"flow": 3.81, "density": 2.35}  # people/s, people/m²
FOUR_WAY = {"density": 5.43, "people through": 58.0}
RING = {3.3: 0.22, 3.98: 0.11}  # people/m² -> m/s, in a ring 1.8 m wide
FASTEST_DENSE = 0.39  # m/s, measured at 2.92 people/m²
SLOWEST_CROSSING, SLOWEST_CORNER = 1.6, 1.25  # times as long as without it
ANGLES, UNSEEN_ANGLES = (45, 90, 135), (60, 120)  # degrees
_WIDTHS = (1.8, 4.0, 10.0)  # m


def dense_two_way_figures(trial: Trial) -> dict[str, float]:
    batch = trial.start("dense_two_way")
    flow = hermes.steady_stream(batch).flow
    crossed = batch.read().crossed[0]
    duration = np.ptp(np.where(crossed < 0, batch.time, crossed), axis=1).mean()
    return {"flow": flow, "duration": float(duration)}


def t_junction_figures(trial: Trial) -> dict[str, float]:
    stream = hermes.steady_stream(trial.start("t_junction"))
    return {"flow": stream.flow, "density": stream.density}


def four_way_figures(trial: Trial) -> dict[str, float]:
    inside = np.array([within(c, -2, -2, 2, 2) for c in frames(trial.start("four_way"), 0.4)])
    through = inside.any(axis=0) & ~inside[-1]
    return {
        "density": float(inside.sum(axis=2).mean() / 16),
        "people through": float(through.sum(axis=1).mean()),
    }


def crossing_ratio(trial: Trial, degrees: float, replicas: int = 12) -> float:
    """The time of both streams over that of one alone; NaN if a replica locks."""

    def turned(x0: float, x1: float) -> dict[str, str]:
        return {"wkt": rotate(shapely.box(x0, -2, x1, 2), degrees, origin=(0, 0)).wkt}

    second = {
        "plan.walkable": [{"rect": [-32, -2, 14, 2]}, turned(-32, 14)],
        "exits.second.area": {"rect": None} | turned(13, 14),
        "people.second.area": {"rect": None} | turned(-32, -7),
        "run.replicas": replicas,
    }
    alone = {"people.second.count": 0, "run.replicas": 4}
    return mean_time(trial.run("crossing", second)) / mean_time(trial.run("crossing", alone))


def corner_ratio(trial: Trial, routing: str) -> float:
    corner = mean_time(trial.run("full_corner", {"routing": routing}, case="corner"))
    return corner / mean_time(trial.run("full_corner", case="straight"))


def dense_speed(trial: Trial, width: float, density: float) -> float:
    changes = {
        "plan.walkable.rect": [-25, 0, 26, width],
        "exits.end.area.rect": [25, 0, 26, width],
        "people.stream.density": density,
        "run.replicas": 2 if width < 3 else 1,
        "run.max_time": 20,
    }
    return stream_speed(trial, "corridor", changes, reach=5)


def dense_two_way(trial: Trial) -> Finding:
    return against(dense_two_way_figures(trial), DENSE_TWO_WAY)


def t_junction(trial: Trial) -> Finding:
    return against(t_junction_figures(trial), T_JUNCTION)


def four_way(trial: Trial) -> Finding:
    return against(four_way_figures(trial), FOUR_WAY)


def _at_most(ratios: dict[str, float], limit: float) -> Finding:
    return Finding(
        all(ratio <= limit for ratio in ratios.values()),
        "; ".join(
            f"{'some lock' if np.isnan(ratio) else f'{ratio:.2f} times as long'} {name}"
            for name, ratio in ratios.items()
        ),
        compared("time, against that without", ratios, band=(1, limit)),
    )


def crossings(trial: Trial, angles: tuple[int, ...]) -> Finding:
    return _at_most({f"at {a}°": crossing_ratio(trial, a) for a in angles}, SLOWEST_CROSSING)


def full_corner(trial: Trial) -> Finding:
    ratios = {f"with {way}": corner_ratio(trial, way) for way in ("shortest", "quickest")}
    return _at_most(ratios, SLOWEST_CORNER)


def dense_streams(trial: Trial) -> Finding:
    speeds = {density: [dense_speed(trial, w, density) for w in _WIDTHS] for density in RING}
    named = {
        f"{density} /m², {width:g} m": speed
        for density in RING
        for width, speed in zip(_WIDTHS, speeds[density], strict=True)
    }
    return Finding(
        all(RING[d] <= speed < FASTEST_DENSE for d in RING for speed in speeds[d]),
        "; ".join(f"{min(v):.2f} to {max(v):.2f} m/s at {d} /m²" for d, v in speeds.items()),
        compared("speed (m/s)", named, [RING[density] for density in RING for _ in _WIDTHS]),
    )
