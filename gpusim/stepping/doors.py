"""Inner doors and the openings of exits, in NumPy: the counterpart of doors.cuh."""

import numpy as np

from gpusim.core.arrays import Floats, Ints, Mask
from gpusim.fields.doors import DoorRows
from gpusim.fields.grid import offsets
from gpusim.stepping.people import People
from gpusim.stepping.tables import StepTables


def is_shut(door: DoorRows, time: np.float32) -> Mask:
    return (time < door.opens_at) | (time >= door.closes_at)


def is_wrong_way(door: DoorRows, nx: Floats, ny: Floats) -> Mask:
    """(nx, ny) points from the door to the person."""
    return (door.one_way > 0) & (nx * door.nx + ny * door.ny > 0)


def bars(
    people: People,
    tables: StepTables,
    who: Ints,
    segment: Ints,
    nx: Floats,
    ny: Floats,
    time: np.float32,
) -> tuple[Mask, Mask]:
    """Whether each segment stops its person, and whether it is a shut door."""
    numbers = tables.walls.segments[segment, -1].astype(int)
    stops, shut = numbers < 0, np.zeros(len(who), bool)
    if len(at := np.flatnonzero(~stops)):
        door = tables.doors.take(numbers[at])
        shut[at] = is_shut(door, time)
        held = (door.limited > 0) & (people.door[who[at]] != numbers[at])
        stops[at] = shut[at] | is_wrong_way(door, nx[at], ny[at]) | held
    return stops, shut


def way_through(people: People, tables: StepTables, who: Ints, number: Ints) -> tuple[Ints, Ints]:
    """Indices into `vacancies`, which has two for each inner door: forward, and then back."""
    door = tables.doors.take(number)
    goes_back = door.nx * people.heading_x[who] + door.ny * people.heading_y[who] < 0
    return people.replica[who], 2 * number + goes_back


def distance_to(door: DoorRows, x: Floats, y: Floats) -> Floats:
    return np.hypot(*offsets(np.stack(door[:4], axis=-1), x, y))
