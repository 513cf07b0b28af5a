"""When each place becomes untenable, after Schröder, Arnold and Seyfried 2020."""

import numpy as np

from gpusim.core.arrays import Floats
from gpusim.core.constants import Fume
from gpusim.fire.air import Fire


def _first_passed(fire: Fire, limits: Floats, signs: Floats) -> Floats:
    """For each value of a frame, in seconds of the run; infinite for never."""
    passed = np.full(fire.values_per_frame, np.inf)
    for window in fire.windows():
        excess = (window.values - limits) * signs
        new = np.flatnonzero(np.isinf(passed) & (excess > 0).any(axis=0))
        after = (excess[:, new] > 0).argmax(axis=0)
        before = np.maximum(after - 1, 0)
        rise = np.where(after > 0, excess[after, new] - excess[before, new], np.inf)
        times = window.times[before], window.times[after]
        passed[new] = times[0] - excess[before, new] / rise * (times[1] - times[0])
    return passed


def available_times(fire: Fire) -> Floats:
    """ASET for each of `fire.cells`: infinite if no limit is passed, and NaN without data."""
    tenable = {fume: limit for fume, limit in fire.settings.tenable.items() if fume in fire.fumes}
    limits = np.full(fire.values_per_frame, np.inf, np.float32)
    signs = np.ones(fire.values_per_frame, np.float32)
    for fume, (_, first) in fire.fumes.items():  # each writes on to the end, and the next over it
        limits[first:] = tenable.get(fume, np.inf)
        signs[first:] = -1 if fume == Fume.O2 and fume in tenable else 1
    passed, nodes = _first_passed(fire, limits, signs).clip(0), fire.floor_nodes
    times, cells = np.full(fire.cells.size, np.nan), fire.cells.nearest(*fire.grid.points(nodes).T)
    for fume in tenable:
        layer, first = fire.fumes[fume]
        place = fire.places[layer][nodes]
        np.fmin.at(times, cells, np.where(place < 0, np.nan, passed[first + place]))
    return times
