"""Figures over time: who is out, who is in which state, and what measuring areas hold."""

import numpy as np
import shapely

from gpusim.core.arrays import Array, Floats, Ints, Mask
from gpusim.measures.frame import STATES
from gpusim.plan.sheets import SAME_HEIGHT
from gpusim.results.columns import Columns, from_arrow
from gpusim.results.frames import frame_count, read_stretches
from gpusim.results.result import StoredRun

ENDS = ("evacuated", "injured", "drowned")
AREA_COLUMNS = ("frame", "time", "people", "density", "speed")

Series = dict[str, Array]  # columns of one length, one of which is `time`


def time_axis(run: StoredRun, points: int = 301) -> Floats:
    steps = max((replica["steps"] for replica in run.summary["replicas"]), default=1)
    last = max(steps, 1) * run.summary["dt"]
    if run.statistics.get("fallen", {}).get("max"):  # perhaps in a refuge, after the last step
        last = np.fmax.reduce(run.columns("people")["time"], initial=last)
    return np.linspace(0, last * (1 + 1e-6) + 1e-4, points)


def cumulative(run: StoredRun, events: Columns, rows: Mask, times: Floats) -> Ints:
    """[replica, time]: how many of these rows have happened by then."""
    replica = events["replica"][rows]
    replicas = max(len(run.summary["replicas"]), int(replica.max(initial=0)) + 1)
    slot = np.searchsorted(times, events["time"][rows]) + replica * (len(times) + 1)
    counts = np.bincount(slot.astype(int), minlength=replicas * (len(times) + 1))
    return counts.reshape(replicas, -1)[:, :-1].cumsum(axis=1)


def seconds_by(events: Floats, times: Floats) -> Floats:
    """For each time, the seconds that have passed since each of the events before it, summed."""
    events = np.sort(events[np.isfinite(events)])
    count = np.searchsorted(events, times)
    return count * times - np.r_[0, events.cumsum()][count]


def curves(run: StoredRun) -> dict[str, Series]:
    """By group."""
    times, people, found = time_axis(run), run.columns("people"), {}
    ends = (*ENDS, "incapacitated") if run.summary.get("fire") else ENDS
    fates = {end: people["status"].is_in(end) for end in (*ends, "stayed", "absent")}
    for name, group in run.summary["groups"].items():
        members = people["group"].is_in(name)
        ended = {
            end: cumulative(run, people, members & fates[end], times).mean(axis=0) for end in ends
        }
        for fate in ("stayed", "absent"):  # nobody waits for them
            if fate in run.statistics:
                count = (members & fates[fate]).sum() / run.statistics["replicas"]
                ended[fate] = np.full(len(times), count)
        found[name] = {"time": times} | ended | {"remaining": group["people"] - sum(ended.values())}
    return found


def state_counts(run: StoredRun, replica: int) -> Series:
    run.require_frames(replica)
    counts = np.zeros((frame_count(run, replica), len(STATES)), int)
    for part in map(from_arrow, run.parts(replica, ["frame", "state"])):
        slots = part["frame"].astype(int) * len(STATES) + part["state"].numbered_as(STATES)
        counts += np.bincount(slots, minlength=counts.size).reshape(counts.shape)
    seen = {name: counts[:, code] for code, name in enumerate(STATES) if counts[:, code].any()}
    return {"time": np.arange(len(counts)) / run.summary["fps"]} | seen


def area_series(run: StoredRun, replica: int) -> dict[str, Series]:
    """By area. Density is the head count over the floor within it; speed is their mean."""
    run.require_frames(replica)
    frames, areas = np.arange(frame_count(run, replica)), run.layout.areas
    sums = {name: np.zeros((2, len(frames))) for name in areas}
    for rows in read_stretches(run, replica) if areas else ():
        for name, area in areas.items():
            there = shapely.contains_xy(area, rows.x, rows.y)
            if run.layout.storeys:
                z = next(level.z for level in run.layout.levels if name in level.areas)
                there &= np.abs(rows.z - z) <= 2 * SAME_HEIGHT
            sums[name][0] += np.bincount(rows.frame[there], minlength=len(frames))
            sums[name][1] += np.bincount(rows.frame[there], rows.speed[there], len(frames))
    return {
        name: {
            "frame": frames,
            "time": frames / run.summary["fps"],
            "people": people.astype(int),
            "density": people / areas[name].area,
            "speed": speeds / np.where(people > 0, people, np.nan),
        }
        for name, (people, speeds) in sums.items()
    }
