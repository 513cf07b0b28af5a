"""Gives results of format 1, which knew one floor, what format 2 adds. No file is changed."""

from typing import Any

import numpy as np
import pyarrow as pa

from gpusim.plan.plan import ONLY_FLOOR
from gpusim.results.layout import Layout

# What format 2 adds to the CSV files and the trajectories.
ADDED_COLUMNS = ("z", "floor", "floor0")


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
