"""The largest input that is accepted. docs/scenario.md lists the same figures."""

import contextlib
import os
from pathlib import Path

import psutil

from gpusim.core.errors import InputError

PEOPLE = 5_000_000  # per replica
REPLICAS = 1_000_000
CELLS = 60_000_000  # of a floor field or an automaton's grid
ROUTE_COPIES = 20_000_000  # nodes of all fronts of `quickest`; more are solved one front at a time
TEXTURE_COLUMNS, TEXTURE_ROWS = 131_072, 65_536  # CUDA's, for a floor field
STEPS = 16_000_000  # float32 still tells each step's time from the next
FLOORS = 200
STAIR_STRETCHES = 10_000  # of all stairs' paths, with their copies
SEATS = 250_000  # of all stands, if they had no aisles
ROWS = 200  # of a stand
AISLES = 500  # likewise
FOUND_OPENINGS = 2000  # each takes 4 bytes for every person
HEIGHT = 10_000.0  # m, of a floor
ITINERARY_STEPS = 200  # of one group, in all its branches
SPELLS = 200  # of a timetable
SERVERS = 200  # of a service; each has a floor field
VEHICLE_DOORS = 100
CALLS = 10_000  # of a vehicle
DEMAND_ROWS = 100_000
JOURNEYS = 400  # pairs of origin and destination
STAY = 86_400.0  # s in a refuge
SWEEP_POINTS = 100_000
SEARCH_VALUES = 1_000_000  # between the bounds of `largest` or `smallest`
IMAGE_PIXELS = 50_000_000
EXTENT = 20_000.0  # m; float32 about the plan's centre then resolves a millimetre
YAML_BYTES = 8_000_000
YAML_DEPTH = 32
YAML_VALUES = 500_000  # with aliases expanded
FILE_BYTES = 1_000_000_000
DRAWING_BYTES = 300_000_000  # of a DXF, PDF or IFC file, unzipped
DRAWING_ENTITIES = 500_000
MODEL_ELEMENTS = 200_000  # of an IFC file


def free_memory() -> int:
    """Bytes at hand, which in a container may be fewer than the machine has."""
    free = int(psutil.virtual_memory().available)
    with contextlib.suppress(OSError, ValueError):
        free = min(free, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return free


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def require_memory(count: int, bytes_each: float, what: str, remedy: str, *key: str) -> None:
    free = free_memory()
    if count * bytes_each > free:
        raise InputError(
            f"{count:,} {what} need about {count * bytes_each / 1e9:.1f} GB, and "
            f"{free / 1e9:.1f} GB is free, which fits {int(free / bytes_each):,}. {remedy}",
            *key,
        )
