"""Ratios that are measured side by side in one run; docs/performance.md holds the figures.

python tools/bench_scale.py replicas|automata|beach|million|duration
python tools/bench_scale.py streets PLAN.wkt
"""

import argparse
import resource
import statistics
import tempfile
import time
from pathlib import Path

import numpy as np
import shapely

import gpusim
from gpusim.backends.choice import choose_backend
from gpusim.core.files import shipped
from gpusim.models.registry import parse_model
from gpusim.plan.formats import vector
from gpusim.prepare.run import prepare
from gpusim.processes.rerouting import WalkingRerouter
from gpusim.results.recorder import Recorder
from gpusim.running.batch import Batch
from gpusim.scenario.document import Document, read_document
from gpusim.verification.throughput import Stopwatch, hall


def peak_gigabytes():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def stopwatch(people, replicas=1, model=None, backend="cpu"):
    prepared = prepare(Document(hall(people, model or {})))
    return Stopwatch(prepared, choose_backend(backend, prepared.settings.model), replicas)


def compare(watches, seconds=2.0, rounds=5):
    """Takes turns, and gives each median as a multiple of the first."""
    rates = [[watch.rate(seconds) for watch in watches.values()] for _ in range(rounds)]
    medians = [statistics.median(own) for own in zip(*rates, strict=True)]
    for name, rate in zip(watches, medians, strict=True):
        print(f"{name:34}{rate:14,.0f} agent-steps/s {rate / medians[0]:7.2f} ×", flush=True)


def _timed(function, spent):
    def timed(*arguments):
        started = time.perf_counter()
        result = function(*arguments)
        spent.append(time.perf_counter() - started)
        return result

    return timed


def replicas():
    compare({"one crowd of 20,000": stopwatch(20_000), "200 replicas of 100": stopwatch(100, 200)})


def automata():
    room = gpusim.load(shipped("configs") / "studies/varas_freezing.yaml", {"run.replicas": 10_000})
    seconds = {}
    for backend in ("numpy", "cpu"):
        gpusim.Simulation(room.with_changes({"run.backend": backend}))  # compiles
        started = time.perf_counter()
        timing = gpusim.run(room.with_changes({"run.backend": backend})).summary["timing"]
        seconds[backend] = np.array([timing["stepping_s"], time.perf_counter() - started])
        print(f"10,000 replicas, {backend}: {seconds[backend].round(1)} s stepping, and in all")
    print(f"ratios {(seconds['numpy'] / seconds['cpu']).round(1)}")
    compare(
        {
            f"a million, {name}": stopwatch(1_000_000, 1, {"type": "varas"}, name)
            for name in seconds
        },
        1,
        3,
    )


def beach():
    spent = []
    WalkingRerouter.act = _timed(WalkingRerouter.act, spent)
    scenario = read_document(shipped("configs") / "examples/beach.yaml")
    backend = choose_backend("cpu", scenario.settings.model)
    started = time.perf_counter()
    batch = Batch(prepare(scenario), backend, [0])
    batch.run()
    wall = time.perf_counter() - started
    print(
        f"{batch.time:.1f} s simulated in {wall:.1f} s, set-up included: {batch.time / wall:.1f} ×"
    )
    print(f"rerouting took {sum(spent) / wall:.0%} of it")


def million():
    """With the default output, for long enough to hold the usual share of frames."""
    scenario = gpusim.Scenario(hall(1_000_000, {}) | {"run": {"max_time": 20, "backend": "cpu"}})
    choose_backend("cpu", parse_model({}))
    spent = []
    for owner, name in ((Batch, "snapshot"), (Recorder, "_write")):
        setattr(owner, name, _timed(getattr(owner, name), spent))
    with tempfile.TemporaryDirectory() as folder:
        timing = gpusim.run(scenario, Path(folder, "run")).summary["timing"]
    print(timing, f"peak {peak_gigabytes():.2f} GB, with the report")
    print(f"gathering and writing frames took {sum(spent) / timing['loop_s']:.0%} of the loop")
    compare({"10,000": stopwatch(10_000), "a million": stopwatch(1_000_000)})


def duration():
    """The peak only ever rises, so the short runs come first. A slow exit keeps people inside."""
    scenario = gpusim.Scenario(hall(5_000, {})).with_changes({"exits.east.max_flow": 0.5})
    for seconds in (60, 300, 1200, 2400):
        gpusim.run(scenario.with_changes({"run.max_time": seconds}))
        print(f"{seconds} s simulated and recorded: peak {peak_gigabytes():.2f} GB", flush=True)


def streets(path):
    """20,000 people anywhere on the plan, and exits near the points of a 4 by 4 grid over it."""
    floor = vector.read(path)
    x0, y0, x1, y1 = floor.bounds
    shares = (np.arange(4) + 0.5) / 4
    wanted = shapely.points(
        [(x0 + u * (x1 - x0), y0 + v * (y1 - y0)) for u in shares for v in shares]
    )
    spots = shapely.get_coordinates(shapely.shortest_line(floor.buffer(-1), wanted))[::2]
    exits = {f"exit_{n}": {"area": {"circle": [*spot, 5]}} for n, spot in enumerate(spots, 1)}
    scenario = {
        "plan": {"walkable": {"file": path}},
        "exits": exits,
        "people": {"town": {"count": 20_000}},
    }
    result = gpusim.run(gpusim.Scenario(scenario | {"output": {"fps": 0.2}}))
    print(result.replicas.iloc[0, :11].to_dict(), result.summary["warnings"])
    print(result.summary["timing"], f"peak {peak_gigabytes():.2f} GB")


if __name__ == "__main__":
    benchmarks = {
        job.__name__: job for job in (replicas, automata, beach, million, duration, streets)
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name", choices=benchmarks)
    parser.add_argument("plan", nargs="*", type=Path)
    options = parser.parse_args()
    benchmarks[options.name](*options.plan)
