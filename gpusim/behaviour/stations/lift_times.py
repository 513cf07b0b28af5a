"""How long each part of a lift's round trip takes, by Klote's method (second-hand)."""

import math

import numpy as np

from gpusim.core.arrays import Floats
from gpusim.plan.settings import LiftSettings

_INEFFICIENCY = 1.1  # on all the time for which a car stands
_DWELL = 4.0  # s in which the first four get in, or the first six out
_IN_DWELL_OUT = 6
_EACH_MORE_IN, _EACH_MORE_OUT = 1.0, 0.6  # s
_STANDING_RADIUS = 0.22  # m, of the room that one person takes in a car

LEAST_STOP = _INEFFICIENCY * _DWELL
BOARDING = _INEFFICIENCY * _EACH_MORE_IN  # s a person, as in the dwell


def alighting(number: int) -> float:
    """Seconds that it takes the rider with that number, from 0, to get out."""
    return _INEFFICIENCY * (_DWELL / _IN_DWELL_OUT if number < _IN_DWELL_OUT else _EACH_MORE_OUT)


def door_move(lift: LiftSettings) -> float:
    """Seconds to open, or to close."""
    return _INEFFICIENCY * lift.door_time / 2


def travel(lift: LiftSettings, height: float) -> float:
    peak = min(lift.speed, math.sqrt(abs(height) * lift.acceleration))
    return abs(height) / peak + peak / lift.acceleration if peak else 0.0


def travelled(lift: LiftSettings, height: float, seconds: float) -> float:
    """The share of that height which a car has covered."""
    if not (whole := travel(lift, height)):
        return 1.0
    seconds, ramp = min(max(seconds, 0), whole), min(lift.speed / lift.acceleration, whole / 2)
    starting, braking = min(seconds, ramp), max(seconds - (whole - ramp), 0)
    metres = lift.acceleration * (starting**2 / 2 + ramp * (seconds - starting) - braking**2 / 2)
    return metres / abs(height)


def round_trip(lift: LiftSettings, height: float) -> float:
    """Seconds, for a full car."""
    getting_in = max(BOARDING * lift.capacity, LEAST_STOP)
    getting_out = max(sum(map(alighting, range(lift.capacity))), LEAST_STOP)
    return 2 * travel(lift, height) + 4 * door_move(lift) + getting_in + getting_out


def room_taken(radius: Floats) -> Floats:
    """In people who stand: a wheelchair takes that of three."""
    return np.maximum(np.rint((radius / _STANDING_RADIUS) ** 2), 1)
