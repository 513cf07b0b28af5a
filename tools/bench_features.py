"""Measures what occupants and a fire add to an agent-step, and a fire's memory by its length.

python tools/bench_features.py occupants | fire | memory
"""

import sys
import time

import numpy as np

from gpusim.backends.choice import choose_backend
from gpusim.core.files import shipped
from gpusim.prepare.run import prepare
from gpusim.running.batch import Batch
from gpusim.scenario.document import read_document

EXAMPLES = shipped("configs") / "examples"


def started(document, replicas):
    run = prepare(document)
    return Batch(run, choose_backend("auto", run.settings.model), range(replicas))


def side_by_side(batches, seconds):
    """Each takes two simulated seconds in turn, so that all meet the same machine."""
    spent, kernels = np.zeros((2, len(batches)))
    for _ in range(seconds // 2):
        for number, batch in enumerate(batches.values()):
            began, before = time.perf_counter(), batch.kernel_seconds
            batch.advance(batch.step + round(2 / batch.prepared.settings.dt))
            spent[number] += time.perf_counter() - began
            kernels[number] += batch.kernel_seconds - before
    each = spent / [batch.outcome().agent_steps() for batch in batches.values()]
    for name, own, ratio in zip(batches, each, spent / kernels, strict=True):
        print(
            f"{name}: {1e9 * own:.0f} ns an agent-step, {own / each[0]:.2f} times; "
            f"the loop exceeds its kernels by {ratio - 1:.1%}"
        )


def occupants():
    crowd = {"floor": "platform", "area": {"rect": [0, 0, 46, 10]}, "count": 500}
    second = {"floor": "concourse", "area": {"rect": [70, -3, 72, -2.8]}}
    common = {"routing": "shortest", "exits.side": second}
    plain = {"people": {"all": crowd}, "lifts": {}, "stairs.running.speed": 0}
    more = {"familiar": "street", "follow": 0.3, "delay": {"gamma": [2, 2]}}
    every = {f"people.passengers.{key}": value for key, value in more.items()}
    changes = {"none of it": plain, "all of it": every | {"run.flows": "design"}}
    batches = {
        name: started(read_document(EXAMPLES / "station.yaml", common | own), 8)
        for name, own in changes.items()
    }
    side_by_side(batches, 160)


if __name__ == "__main__":
    {"occupants": occupants}[sys.argv[1]]()
