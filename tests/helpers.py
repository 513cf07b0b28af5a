"""Small scenarios, and short ways to run them."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import shapely

from gpusim import Scenario, run
from gpusim.backends.choice import choose_backend
from gpusim.prepare.run import PreparedRun, prepare
from gpusim.running.batch import Batch
from gpusim.scenario.public import document_of
from gpusim.scenario.yaml_reader import dump_yaml

ROOT = Path(__file__).resolve().parents[1]
CONFIGS, SHARED = ROOT / "configs", ROOT.parent / "shared"
DATA = SHARED / "data"
needs_shared = pytest.mark.skipif(not DATA.is_dir(), reason="needs the data in ../shared")
GPUSIM = [sys.executable, "-m", "gpusim"]


def rect(*corners):
    return {"rect": list(corners)}


def room(people=30, **keys):
    """10 by 6 m, with an exit in the east wall. `people` is a count, a group, or groups."""
    if isinstance(people, int):
        people = {"count": people}
    if {"count", "positions", "density"} & set(people):
        people = {"crowd": people}
    return {
        "plan": {"walkable": rect(0, 0, 10, 6)},
        "exits": {"door": {"area": rect(9.6, 2.4, 10, 3.6)}},
        "people": people,
        "run": {"max_time": 200},
    } | keys


def corridor(length, people, exits=("west", "east"), **keys):
    """6 m wide, with exits of 2 m in its end walls, which are reached at x = 0 and x = length."""
    areas = {"west": rect(0, 2, 0.2, 4), "east": rect(length - 0.2, 2, length, 4)}
    return {
        "plan": {"walkable": rect(0, 0, length, 6)},
        "exits": {name: {"area": areas[name]} for name in exits},
        "people": people,
        "run": {"max_time": 400},
    } | keys


def ran(scenario, **changes):
    """Its Result, with keys changed whose parts are joined by two underscores."""
    dotted = {key.replace("__", "."): value for key, value in changes.items()}
    return run(Scenario(scenario).with_changes(dotted))


def warned(result, words):
    return any(words in warning for warning in result.summary["warnings"])


def prepared(scenario):
    """From a Scenario, a Document or plain keys."""
    if isinstance(scenario, dict):
        scenario = Scenario(scenario)
    return prepare(document_of(scenario) if isinstance(scenario, Scenario) else scenario)


def start(scenario, backend="cpu", replicas=1):
    ready = prepared(scenario)
    replicas = range(replicas) if isinstance(replicas, int) else replicas
    return Batch(ready, choose_backend(backend, ready.settings.model), replicas)


def finish(scenario, backend="cpu", replicas=1):
    return start(scenario, backend, replicas).run()


def times(outcome):
    return np.array([replica["evacuation_time"] for replica in outcome.figures()], float)


def places(batch):
    """[replica, id, xy], in the scenario's coordinates."""
    return batch.read().points() + batch.prepared.plan.origin


def tracks(batch, every=1):
    """[frame, replica, id, xy], until the end."""
    frames = [places(batch)]
    while not batch.ended:
        batch.advance(batch.step + every)
        frames.append(places(batch))
    return np.array(frames)


def on_floor(batch, points):
    plan = batch.prepared.plan
    return shapely.contains_xy(plan.walkable, *np.moveaxis(points - plan.origin, -1, 0))


def write_scenario(folder, scenario, name="scenario.yaml"):
    (folder / name).write_text(dump_yaml(scenario), encoding="utf-8")
    return folder / name


def in_subprocess(*arguments, **options):
    command = [*GPUSIM, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=False, **options)


def one_dask_worker():
    """On free ports: without an address of its own, Dask takes 8787."""
    return pytest.importorskip("distributed").LocalCluster(
        n_workers=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    )


def unpeopled(scenario):
    """Its plan is read, and its people are not checked."""
    return PreparedRun(document_of(scenario))
