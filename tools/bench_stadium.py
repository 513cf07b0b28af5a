"""Measures the shipped stadium's set-up and memory, and its agent-step against the demo's.

python tools/bench_stadium.py
"""

import resource
import time

import numpy as np

from gpusim.backends.choice import choose_backend
from gpusim.core.constants import Presence
from gpusim.core.files import shipped
from gpusim.prepare.run import prepare
from gpusim.running.batch import Batch
from gpusim.scenario.document import read_document


def started(name, replicas=1):
    run = prepare(read_document(shipped("configs") / "examples" / f"{name}.yaml"))
    return Batch(run, choose_backend("auto", run.settings.model), range(replicas))


def step_cost(batch):
    """Nanoseconds for each step of somebody on foot. Those still in their seats do not count."""
    on_foot = (batch.read().presence == Presence.ON_FOOT).sum()
    began, steps = time.perf_counter(), 10 * batch.sort_every
    batch.advance(batch.step + steps)
    return (time.perf_counter() - began) / steps / on_foot * 1e9


def main():
    started("lecture_hall")  # compiles the kernels
    began = time.perf_counter()
    stadium = started("stadium")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print(
        f"set up in {time.perf_counter() - began:.1f} s, with a peak of {peak:.2f} GB", flush=True
    )
    for moment, of_demo in ((30, 20), (90, 40), (240, 60)):
        batches = stadium, started("venue", 3)
        for batch, seconds in zip(batches, (moment, of_demo), strict=True):
            batch.advance(round(seconds / batch.prepared.settings.dt))
        ours, demo = np.median([[step_cost(batch) for batch in batches] for _ in range(5)], axis=0)
        print(
            f"from {moment:3} s: {ours:.0f} ns an agent-step; the demo from {of_demo} s: "
            f"{demo:.0f} ns; {ours / demo:.2f} times",
            flush=True,
        )


if __name__ == "__main__":
    main()
