"""Shares the doors of a vehicle among all groups who step off it, and says when each one does."""

from typing import NamedTuple

import numpy as np

from gpusim.core.arrays import Floats, Ints, turns_within
from gpusim.crowd.arrivals import Alighting
from gpusim.plan.stations import Vehicle


class SteppingOff(NamedTuple):
    points: Floats  # [member, xy]
    due: Floats  # s
    alighting: Alighting


def step_off(
    number: int, vehicle: Vehicle, calls: Floats, counts: list[Ints], warnings: list[str]
) -> list[SteppingOff]:
    """For each group, from its people at each call. Neighbours in a group share a door."""
    lanes = np.array([len(points) for points in vehicle.lanes])
    group, call = np.divmod(np.arange(np.size(counts)).repeat(np.ravel(counts)), len(calls) or 1)
    batch = group * len(calls) + call
    share = (turns_within(batch) + 0.5) / np.ravel(counts)[batch]
    # Each group begins at another door, so that small ones do not all take the first.
    along = (share + batch * 0.618) % 1 * lanes.sum()
    door = np.searchsorted(lanes.cumsum(), along, "right")
    row, lane = np.divmod(turns_within(call * len(lanes) + door, along), lanes[door])
    seconds = vehicle.settings.alighting_time * (row + lane / lanes[door])
    if (longest := seconds.max(initial=0)) >= vehicle.settings.dwell:
        warnings.append(
            f"vehicles.{vehicle.name}.dwell is {vehicle.settings.dwell:g} s, but stepping off "
            f"takes up to {longest:.0f} s. All do so, and nobody boards at that call."
        )
    points = np.vstack(vehicle.lanes)[lanes.cumsum()[door] - lanes[door] + lane]
    return [
        SteppingOff(
            points[ours],
            (calls[call] + seconds)[ours],
            Alighting(number, calls[call[ours]], door[ours]),
        )
        for ours in (group == one for one in range(len(counts)))
    ]
