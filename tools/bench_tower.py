"""Measures a tower's set-up and memory by its height, and an agent-step against one floor.

python tools/bench_tower.py [--finish]
"""

import argparse
import multiprocessing
import resource
import time

import numpy as np
import shapely

from gpusim.backends.choice import choose_backend
from gpusim.core.files import shipped
from gpusim.prepare.run import prepare
from gpusim.running.batch import Batch
from gpusim.scenario.document import read_document

TOWER = shipped("configs") / "examples" / "tower.yaml"
PER_FLOOR = 205  # so that 50 floors hold 10,000
STAIR_FLOW = 1.2  # people/s


def tower(floors):
    repeats = dict.fromkeys(
        ("floors.office.repeat", "stairs.west.repeat", "stairs.east.repeat"), floors - 1
    )
    return read_document(TOWER, repeats | {"people.staff.count": PER_FLOOR, "run.max_time": 9000})


def laid_flat(floors):
    """Its offices side by side. Their landings let out what the stairs do, so people queue."""
    office = tower(2).settings.floors["office"]
    outline = office.walkable[0].geometry().difference(office.obstacles[0].geometry())
    corners = [np.array([31 * (n % 7), 21 * (n // 7)]) for n in range(floors - 1)]
    doors = [
        np.add(door, np.tile(corner, 2)).tolist()
        for corner in corners
        for door in ([9.8, 8.2, 10, 9.4], [20, 10.6, 20.2, 11.8])
    ]
    return tower(2).with_changes(
        {
            "floors": {
                "all": {
                    "z": 0,
                    "resolution": 0.1,
                    "walkable": [
                        {"wkt": shapely.transform(outline, corner.__add__).wkt}
                        for corner in corners
                    ],
                }
            },
            "stairs": {},
            "exits": {
                f"door_{n}": {"area": {"rect": door}, "max_flow": STAIR_FLOW / (floors - 1)}
                for n, door in enumerate(doors)
            },
            "people.staff": {"count": PER_FLOOR * (floors - 1), "delay": {"uniform": [0, 60]}},
        }
    )


def started(document):
    run = prepare(document)
    return Batch(run, choose_backend("auto", run.settings.model), [0])


def set_up(floors, finish=False):
    """In a process of its own, so that the peak of memory is its own."""
    began = time.perf_counter()
    batch = started(tower(floors))
    line = f"{floors:3} floors, {batch.under_way:6,} people: "
    line += f"set up in {time.perf_counter() - began:.1f} s"
    if finish:
        figures = batch.run().figures()[0]
        line += f"; {figures['evacuated']:,} out by {figures['evacuation_time']} s"
        line += f", which took {time.perf_counter() - began:.0f} s"
    return f"{line}; {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3:,.0f} MB"


def step_cost(batch):
    """Nanoseconds per agent-step."""
    began, steps = time.perf_counter(), 20 * batch.sort_every
    batch.advance(batch.step + steps)
    return (time.perf_counter() - began) / steps / batch.under_way * 1e9


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--finish", action="store_true", help="Run the 50 floors to the end.")
    finish = parser.parse_args().finish
    started(tower(2))  # compiles the kernels
    for floors in (10, 50, 100):
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            print(pool.apply(set_up, (floors, finish and floors == 50)), flush=True)
    batches = started(tower(50)), started(laid_flat(50))
    for moment in (0, 30, 120):
        for batch in batches:
            batch.advance(max(batch.step, round(moment / batch.prepared.settings.dt)))
        high, flat = np.median([[step_cost(batch) for batch in batches] for _ in range(5)], axis=0)
        print(
            f"from {moment:3} s: {high:.0f} ns an agent-step, {flat:.0f} ns laid flat: "
            f"{high / flat:.2f} times"
        )


if __name__ == "__main__":
    main()
