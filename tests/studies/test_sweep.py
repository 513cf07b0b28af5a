import json
import shutil
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from types import SimpleNamespace

import pandas as pd
import psutil
import pytest

import gpusim
from gpusim import InputError
from gpusim.fields.floor import Floor
from gpusim.models.registry import parse_model
from gpusim.scenario.public import document_of
from gpusim.studies import executors, job
from tests.helpers import CONFIGS, GPUSIM, room, write_scenario

STUDY = CONFIGS / "studies/door_and_crowd.yaml"
SMALLER = {
    "run.replicas": 3,
    "sweep": {"people.visitors.count": [20, 35, 50, 65]}
    | {"cases": document_of(gpusim.load(STUDY)).settings.sweep["cases"]},
}
FLAGS = [part for key, value in SMALLER.items() for part in ("--set", f"{key}={json.dumps(value)}")]


@pytest.fixture(scope="module")
def expected():
    study = gpusim.sweep(gpusim.load(STUDY, SMALLER), workers=1)
    return (study.folder / "runs.csv").read_text()


def batches(folder):
    return {path: path.stat().st_mtime_ns for path in folder.glob("batches/[0-9]*.json")}


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@contextmanager
def running(*command, **options):
    process = subprocess.Popen(
        list(map(str, command)), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, **options
    )
    try:
        yield process
    finally:
        process.kill()
        process.wait()


@pytest.mark.slow
def test_a_killed_study_resumes_on_two_workers_without_repeating(tmp_path, cli, expected):
    command = ["sweep", STUDY, "-o", tmp_path / "out", "--workers", 2, *FLAGS]
    with running(*GPUSIM, *command) as process:
        wait_for(lambda: len(batches(tmp_path / "out")) >= 5)
        children = psutil.Process(process.pid).children()
    wait_for(
        lambda: not any(child.is_running() and child.status() != "zombie" for child in children)
    )
    done, partial = batches(tmp_path / "out"), gpusim.read(tmp_path / "out")
    assert not partial.complete and 0 < len(partial.runs) < 36
    assert cli(*command)[0] == 0
    assert done.items() <= batches(tmp_path / "out").items()
    assert (
        sum(len(json.loads(path.read_text())["figures"]) for path in batches(tmp_path / "out"))
        == 36
    )
    assert (tmp_path / "out/runs.csv").read_text() == expected


@pytest.mark.slow
def test_a_local_worker_that_dies_costs_only_its_point(tmp_path, cli, expected):
    command = ["sweep", STUDY, "-o", tmp_path / "out", "--workers", 2, *FLAGS]
    with running(*GPUSIM, *command) as process:
        wait_for(lambda: batches(tmp_path / "out"))
        next(
            child
            for child in psutil.Process(process.pid).children()
            if "popen_loky" in " ".join(child.cmdline())
        ).kill()
        process.wait()
    assert len(gpusim.read(tmp_path / "out").runs) >= 33
    assert cli(*command[:4], "--workers", 1, *FLAGS)[0] == 0
    assert (tmp_path / "out/runs.csv").read_text() == expected


@pytest.mark.slow
@pytest.mark.parametrize("lose_a_worker", [False, True])
def test_a_dask_cluster_gives_the_same_figures(tmp_path, expected, lose_a_worker):
    distributed = pytest.importorskip("distributed")
    dask, contact = [sys.executable, "-m", "dask"], tmp_path / "scheduler.json"
    loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with ExitStack() as stack:
        stack.enter_context(
            running(*dask, "scheduler", *loopback, "--port", 0, "--scheduler-file", contact)
        )
        wait_for(lambda: contact.exists() and contact.read_text().endswith("}"))
        address = json.loads(contact.read_text())["address"]
        workers = [
            stack.enter_context(
                running(
                    *dask, "worker", address, *loopback, "--nthreads", 1, "--no-nanny", cwd=tmp_path
                )
            )
            for _ in range(2)
        ]
        with distributed.Client(address) as client:
            client.wait_for_workers(2, timeout=120)
        study = stack.enter_context(
            running(*GPUSIM, "sweep", STUDY, "-o", tmp_path / "out", "--scheduler", address, *FLAGS)
        )
        if lose_a_worker:
            wait_for(lambda: len(batches(tmp_path / "out")) >= 2)
            workers[0].kill()
        assert study.wait(timeout=300) == 0
    assert (tmp_path / "out/runs.csv").read_text() == expected


def automaton(sweep, **run):
    return room(20, model="varas", sweep=sweep, run={"replicas": 4} | run)


def test_plan_files_are_swept_and_travel_with_the_study(tmp_path):
    for name, top in (("low", 4), ("high", 8)):
        (tmp_path / f"{name}.wkt").write_text(f"POLYGON ((0 0, 10 0, 10 {top}, 0 {top}, 0 0))")
    keys = automaton({"plan.walkable.file": ["low.wkt", "high.wkt"]})
    del keys["plan"]
    study = gpusim.sweep(gpusim.load(write_scenario(tmp_path, keys)), tmp_path / "out", workers=1)
    moved = shutil.copytree(tmp_path / "out", tmp_path / "elsewhere/out")
    (tmp_path / "low.wkt").write_text("POLYGON ((0 0, 10 0, 10 5, 0 5, 0 0))")
    again = gpusim.sweep(gpusim.load(moved / "scenario.yaml"), workers=1)
    assert again.runs.evacuation_time.tolist() == study.runs.evacuation_time.tolist()
    with pytest.raises(InputError, match=r"different study: the content of inputs/low.wkt"):
        gpusim.sweep(gpusim.load(tmp_path / "scenario.yaml"), tmp_path / "out", workers=1)


def test_a_point_is_the_run_with_the_same_seeds_and_shares_its_fields(monkeypatch):
    solves, solve = [], Floor.solve
    monkeypatch.setattr(Floor, "solve", lambda *arguments: solves.append(1) or solve(*arguments))
    scenario = gpusim.Scenario(
        room(
            plan={"walkable": {"rect": [0, 0, 10, 6.3]}},
            sweep={"people.crowd.count": [5, 9]},
            run={"replicas": 3},
        )
    )
    study = gpusim.sweep(scenario, workers=1)
    alone = gpusim.run(scenario.with_changes({"people.crowd.count": 9})).replicas
    assert (
        study.runs.evacuation_time[3:].tolist() == alone.evacuation_time.tolist()
        and len(solves) == 1
    )
    assert study.plot().get_xlabel() == "people.crowd.count"


def test_every_point_is_checked_before_any_runs(tmp_path, cli):
    code, _, message = cli(
        "sweep", write_scenario(tmp_path, automaton({"people.crowd.count": [5, 9000]})), "-o", "out"
    )
    assert (
        code == 2 and "At people.crowd.count = 9000" in message and not (tmp_path / "out").exists()
    )


def test_another_study_is_refused_with_the_difference(tmp_path, cli):
    command = [
        "sweep",
        write_scenario(tmp_path, automaton({"model.freeze": [0, 0.1]})),
        "--workers",
        1,
    ]
    assert cli(*command)[0] == 0
    code, _, message = cli(*command, "--set", "people.crowd.count=21")
    assert code == 2 and "people.crowd.count was 20 and is now 21" in message


def test_a_failed_point_is_recorded_and_an_unfinished_one_counted(tmp_path, cli, monkeypatch):
    def run(batch, run=job.Batch.run):
        return 1 / 0 if batch.prepared.settings.model.freeze == 0.1 else run(batch)

    monkeypatch.setattr(job.Batch, "run", run)
    cases = {
        "=fine": {"model.freeze": 0},
        "fails": {"model.freeze": 0.1},
        "frozen": {"model.freeze": 1},
    }
    assert (
        cli(
            "sweep",
            write_scenario(tmp_path, automaton({"cases": cases}, max_time=30)),
            "-o",
            "out",
            "--workers",
            1,
        )[0]
        == 1
    )
    points = pd.read_csv(tmp_path / "out/summary.csv")
    assert points[["case", "replicas", "unfinished"]].values.tolist() == [
        ["'=fine", 4, 0],
        ["fails", 0, 0],
        ["frozen", 4, 4],
    ]
    assert "ZeroDivisionError" in points.error[1] and points[
        "evacuation_time.mean"
    ].isna().tolist() == [False, True, True]


def test_replicas_are_added_until_the_interval_is_narrow():
    scenario = gpusim.Scenario(automaton({"model.freeze": [0, 0.6]}, precision=0.4))
    points = gpusim.sweep(scenario, workers=1).points
    assert (points["evacuation_time.mean_high"] - points["evacuation_time.mean"] <= 0.4).all()
    assert (
        points.replicas[0]
        < points.replicas[1]
        == len(gpusim.run(scenario.with_changes({"model.freeze": 0.6})).replicas)
    )


def test_a_batch_fits_a_dask_workers_memory_limit(monkeypatch):
    limit = psutil.Process().memory_info().rss + 2e8
    worker = SimpleNamespace(memory_manager=SimpleNamespace(memory_limit=limit))
    worker.state = SimpleNamespace(nthreads=2)
    monkeypatch.setitem(sys.modules, "distributed", SimpleNamespace(get_worker=lambda: worker))
    sizes = []

    def noted(run, backend, replicas):
        sizes.append(len(replicas))
        raise gpusim.RunError("enough")

    monkeypatch.setattr(job, "Batch", noted)
    for given in (limit, None):
        worker.memory_manager.memory_limit = given
        job.run_job(job.Job(room(2), {}, range(20_000), "numpy", 1, 1))
    assert 1 < sizes[0] < 1e8 / (18 * 900) < sizes[1]


def test_waiting_for_workers_is_said(monkeypatch, caplog):
    threads = {}
    client = SimpleNamespace(
        nthreads=lambda: threads,
        wait_for_workers=lambda *_, **__: threads.update(one=1),
        run=lambda *_: {"one": (gpusim.__version__, "cpu")},
        get_executor=lambda **_: None,
        status="running",
    )
    monkeypatch.setitem(sys.modules, "distributed", SimpleNamespace(Client=lambda *_, **__: client))
    cluster = executors.Cluster("the cluster", "cpu", parse_model({}))
    assert cluster.slots == 2 and "Waiting up to 120 s for a worker" in caplog.text
    threads.clear()
    assert cluster.slots == cluster.slots and caplog.text.count("All workers have left") == 1
