"""Gives older results what later releases add. No file is changed."""

from typing import Any

import numpy as np
import pyarrow as pa

from gpusim.measures.figures import Stored, stored
from gpusim.measures.safety import FALLEN, time_to_safety
from gpusim.measures.statistics import describe
from gpusim.plan.layout import Layout
from gpusim.plan.plan import ONLY_FLOOR

# What format 2 adds to the CSV files and the trajectories.
ADDED_COLUMNS = ("z", "floor", "floor0")


def with_safety(replica: Stored) -> Stored:
    """Releases before 0.3 stored neither figure."""
    if "fallen" not in replica:
        fallen = sum(replica.get(fall, 0) for fall in FALLEN)
        time = time_to_safety(replica["evacuation_time"], fallen, replica["remaining"])
        replica |= {"time_to_safety": time, "fallen": fallen}
    return replica


def summary_with_safety(summary: Stored) -> Stored:
    if (
        replicas := list(map(with_safety, summary.get("replicas", ())))
    ) and "fallen" not in summary["statistics"]:
        for name in ("time_to_safety", "fallen"):
            summary["statistics"][name] = stored(describe([replica[name] for replica in replicas]))
    return summary


def search_with_safety(found: Stored) -> Stored:
    """Only the statistics are stored there, so of the fallen only the mean is known."""
    if (confirmed := found.get("confirmed")) and "fallen" not in confirmed:
        fallen, unknown = (
            sum(confirmed[fall]["mean"] for fall in FALLEN if fall in confirmed),
            stored(describe([None])),
        )
        confirmed["time_to_safety"] = unknown if fallen else confirmed["evacuation_time"]
        confirmed["fallen"] = unknown | {"mean": fallen}
    return found


def summary_with_floors(summary: dict[str, Any]) -> dict[str, Any]:
    for replica in summary.get("replicas", ()):
        if "floors" not in replica:
            time = replica["evacuation_time"] if replica["evacuated"] == replica["people"] else None
            floor = {"people": replica["people"], "own_people_left": time, "cleared": time}
            replica |= {
                "floors": {ONLY_FLOOR: floor},
                "stairs": {},
                "doors": replica.get("doors", {}),
            }
    return summary


def with_floors(table: pa.Table, layout: Layout) -> pa.Table:
    """Any table with x and y, or x0 and y0."""
    floor = pa.repeat(ONLY_FLOOR, len(table)).dictionary_encode()
    if "x0" in table.column_names and "floor0" not in table.column_names:
        table = table.append_column("floor0", floor)
    if "x" in table.column_names and "z" not in table.column_names:
        z = layout.ground_at(table["x"].to_numpy(), table["y"].to_numpy()).astype(np.float32)
        table = table.append_column("z", pa.array(z)).append_column("floor", floor)
    return table
