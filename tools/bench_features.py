"""Measures what occupants and a fire add to an agent-step, and a fire's memory by its length.

python -m tools.bench_features occupants | fire | memory
"""

import multiprocessing
import resource
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from gpusim.backends.choice import choose_backend
from gpusim.core.files import shipped
from gpusim.prepare.layout import layout_of
from gpusim.prepare.run import prepare
from gpusim.running.batch import Batch
from gpusim.scenario.document import read_document
from tests.fire.outputs import Output

EXAMPLES = shipped("configs") / "examples"
DEMO = EXAMPLES / "venue.yaml"
SLICES = [
    ("SOOT EXTINCTION COEFFICIENT", "1/m", 0.01),
    ("TEMPERATURE", "C", 25),
    ("CARBON MONOXIDE VOLUME FRACTION", "mol/mol", 1e-4),
    ("CARBON DIOXIDE VOLUME FRACTION", "mol/mol", 0.01),
    ("OXYGEN VOLUME FRACTION", "mol/mol", 0.19),
]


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


def written_fire(folder, seconds):
    """Over the demo's plan, in cells of 0.2 m: smoke, heat and three gases, each second."""
    x0, y0, x1, y1 = layout_of(prepare(read_document(DEMO))).walkable.bounds
    mesh = np.arange(x0, x1 + 0.2, 0.2), np.arange(y0, y1 + 0.2, 0.2), np.array([0, 1.8, 3])
    output = Output(Path(folder), mesh)
    for quantity, unit, level in SLICES:
        output.add(
            quantity, unit, range(seconds), lambda t, x, *_, v=level: v + v * np.sin(x + t) / 99
        )
    size = sum(file.stat().st_size for file in output.files)
    return read_document(DEMO, {"fire": {"fds": str(output.path)}}), size


def fire():
    """The smoke is thin, so that both crowds move alike."""
    with tempfile.TemporaryDirectory() as folder:
        documents = {"no fire": read_document(DEMO), "fire": written_fire(folder, 100)[0]}
        for replicas in (1, 3):
            print(f"Replicas: {replicas}")
            side_by_side({name: started(own, replicas) for name, own in documents.items()}, 80)


def peak_memory(document):
    batch = started(document.with_changes({"run.max_time": 80}), 1)
    batch.run().figures()  # whose ASET reads every frame
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3


def memory():
    for seconds in (100, 1100):
        with (
            tempfile.TemporaryDirectory() as folder,
            multiprocessing.get_context("spawn").Pool(1) as pool,
        ):
            document, size = written_fire(folder, seconds)
            print(f"{size / 1e9:.2f} GB of slices: {pool.apply(peak_memory, [document]):.0f} MB")


if __name__ == "__main__":
    {"occupants": occupants, "fire": fire, "memory": memory}[sys.argv[1]]()
