"""Inner doors and the openings of exits, in NumPy: the counterpart of kernels/doors.cuh."""

import numpy as np

from gpusim.core.arrays import Array
from gpusim.fields.doors import DoorRows
from gpusim.fields.grid import offsets
from gpusim.models.world import People, World

JAMB_DEPTH = 0.2  # m: those who leave walk through a wall this thick


def is_shut(door: DoorRows, time: np.float32) -> Array:
    return (time < door.opens_at) | (time >= door.closes_at)


def is_wrong_way(door: DoorRows, nx: Array, ny: Array) -> Array:
    """(nx, ny) points from the door to the person."""
    return (door.one_way > 0) & (nx * door.nx + ny * door.ny > 0)


def bars(
    people: People, world: World, who: Array, segment: Array, nx: Array, ny: Array, time: np.float32
) -> tuple[Array, Array]:
    """Whether each segment stops its person, and whether it is a shut door."""
    numbers = world.walls.segments[segment, -1].astype(int)
    stops, shut = numbers < 0, np.zeros(len(who), bool)
    if len(at := np.flatnonzero(~stops)):
        door = world.doors.take(numbers[at])
        shut[at] = is_shut(door, time)
        held = (door.limited > 0) & (people.door[who[at]] != numbers[at])
        stops[at] = shut[at] | is_wrong_way(door, nx[at], ny[at]) | held
    return stops, shut


def distance_to(door: DoorRows, x: Array, y: Array) -> Array:
    return np.hypot(*offsets(np.stack(door[:4], axis=-1), x, y))
