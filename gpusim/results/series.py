"""Figures over time: who is out, who is in which state, and what measuring areas hold."""

from typing import TYPE_CHECKING

import numpy as np
import shapely

from gpusim.core.arrays import Floats, Ints
from gpusim.measures.frame import STATES
from gpusim.plan.sheets import SAME_HEIGHT
from gpusim.results.frames import frame_count, state_codes
from gpusim.results.result import StoredRun

if TYPE_CHECKING:
    import pandas as pd

ENDS = ("evacuated", "injured", "drowned")


def time_axis(run: StoredRun, points: int = 301) -> Floats:
    steps = max((replica["steps"] for replica in run.summary["replicas"]), default=1)
    last = max(steps, 1) * run.summary["dt"]
    if run.statistics.get("fallen", {}).get("max"):  # perhaps in a refuge, after the last step
        last = max(last, run.people["time"].max())
    return np.linspace(0, last * (1 + 1e-6) + 1e-4, points)


def cumulative(run: StoredRun, events: "pd.DataFrame", times: Floats) -> Ints:
    """[replica, time]: how many of the rows have happened by then."""
    replicas = max(
        len(run.summary["replicas"]), int(events["replica"].to_numpy().max(initial=0)) + 1
    )
    slot = np.searchsorted(times, events["time"].to_numpy()) + events["replica"].to_numpy() * (
        len(times) + 1
    )
    counts = np.bincount(slot.astype(int), minlength=replicas * (len(times) + 1))
    return counts.reshape(replicas, -1)[:, :-1].cumsum(axis=1)


def curves(run: StoredRun) -> "pd.DataFrame":
    import pandas as pd

    times, people, tables = time_axis(run), run.people, []
    for name, group in run.summary["groups"].items():
        members = people[people["group"] == name]
        ends = (*ENDS, "incapacitated") if run.summary.get("fire") else ENDS
        ended = {
            end: cumulative(run, members[members["status"] == end], times).mean(axis=0)
            for end in ends
        }
        if "stayed" in run.statistics:  # nobody waits for them
            stayed = (members["status"] == "stayed").sum() / run.statistics["replicas"]
            ended["stayed"] = np.full(len(times), stayed)
        remaining = group["people"] - sum(ended.values())
        tables.append(
            pd.DataFrame({"time": times, "group": name} | ended | {"remaining": remaining})
        )
    return pd.concat(tables, ignore_index=True)


def state_counts(run: StoredRun, replica: int) -> "pd.DataFrame":
    import pandas as pd

    run.require_frames(replica)
    counts = np.zeros((frame_count(run, replica), len(STATES)), int)
    for part in run.parts(replica, ["frame", "state"]):
        slots = part["frame"].to_numpy().astype(int) * len(STATES) + state_codes(part)
        counts += np.bincount(slots, minlength=counts.size).reshape(counts.shape)
    seen = {name: counts[:, code] for code, name in enumerate(STATES) if counts[:, code].any()}
    return pd.DataFrame({"time": np.arange(len(counts)) / run.summary["fps"]} | seen)


def area_series(run: StoredRun, replica: int) -> "pd.DataFrame":
    """Density is the head count over the floor within the area; speed is their mean."""
    import pandas as pd

    run.require_frames(replica)
    frames, areas = np.arange(frame_count(run, replica)), run.layout.areas
    sums = {name: np.zeros((2, len(frames))) for name in areas}
    for part in run.parts(replica) if areas else ():
        frame, x, y, vx, vy = (part[name].to_numpy() for name in ("frame", "x", "y", "vx", "vy"))
        for name, area in areas.items():
            there = shapely.contains_xy(area, x, y)
            if run.layout.storeys:
                z = next(level.z for level in run.layout.levels if name in level.areas)
                there &= np.abs(part["z"].to_numpy() - z) <= 2 * SAME_HEIGHT
            sums[name][0] += np.bincount(frame[there], minlength=len(frames))
            sums[name][1] += np.bincount(frame[there], np.hypot(vx[there], vy[there]), len(frames))
    tables = [
        pd.DataFrame(
            {
                "area": name,
                "frame": frames,
                "time": frames / run.summary["fps"],
                "people": people.astype(int),
                "density": people / areas[name].area,
                "speed": speeds / np.where(people > 0, people, np.nan),
            }
        )
        for name, (people, speeds) in sums.items()
    ]
    empty = pd.DataFrame(columns=["area", "frame", "time", "people", "density", "speed"])
    return pd.concat(tables, ignore_index=True) if tables else empty
