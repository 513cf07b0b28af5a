"""The cuda device's own code, against the stand-in for CuPy."""

import gc
import inspect
import re
import sys
from functools import cache

import numpy as np
import pytest

import gpusim
from gpusim.backends import choice
from gpusim.backends.devices import cuda
from gpusim.backends.devices.cuda_faults import reporting_faults
from gpusim.crowd.state import Role
from gpusim.models.registry import parse_model
from gpusim.processes.process import Clock
from gpusim.running import runner
from gpusim.running.runner import Runner
from gpusim.scenario.document import read_document
from gpusim.scenario.public import document_of
from gpusim.studies import executors, job
from gpusim.studies.design import Design
from gpusim.studies.executors import open_executor
from gpusim.verification.agreement import diagnose
from tests.backends.cases import AUTOMATA, CASES, CONTINUOUS, assert_identical, state_after
from tests.backends.devices import stand_in_cupy as stand_in
from tests.helpers import CONFIGS, rect, room, start


@pytest.fixture
def gpu(monkeypatch):
    monkeypatch.setitem(sys.modules, "cupy", stand_in)
    monkeypatch.setattr(choice, "_device", cache(choice._device.__wrapped__))


def _some_slow(names, *quick):
    return [name if name in quick else pytest.param(name, marks=pytest.mark.slow) for name in names]


@pytest.mark.parametrize("name", _some_slow(AUTOMATA, "varas", "contagion"))
def test_automata_match_numpy(gpu, name):
    assert_identical(state_after(name, "cuda"), state_after(name, "numpy"))


@pytest.mark.parametrize("name", _some_slow(CONTINUOUS, "walking", "panic", "hospital", "building"))
def test_walking_matches_numpy(gpu, name):
    # NumPy reroutes with scikit-fmm, which may pick the other side of a ridge. test_agreement.py
    # compares the two solvers.
    other = "cpu" if "routing" in CASES[name] else "numpy"
    ours, reference = (state_after(name, backend, seconds=0.3) for backend in ("cuda", other))
    np.testing.assert_allclose(ours.points(), reference.points(), atol=2e-3)


def test_auto_takes_the_gpu_for_a_whole_run(gpu):
    result = gpusim.run(gpusim.Scenario(room(40, run={"replicas": 3})))
    assert result.summary["backend"] == "cuda"
    assert result.evacuation_time == pytest.approx(
        gpusim.run(
            gpusim.Scenario(room(40, run={"replicas": 3, "backend": "cpu"}))
        ).evacuation_time,
        rel=0.1,
    )


@pytest.mark.parametrize("name", ["walking", "contagion"])
def test_a_block_of_steps_only_launches(gpu, name):
    engine = start(CASES[name], "cuda").engine
    gc.collect()
    stand_in.calls.clear()
    engine.advance(0, 30)
    assert set(stand_in.calls) == {"launch"}


def test_a_simulated_second_of_the_demo_hardly_waits_and_launches(gpu, tmp_path):
    changes = {"run.max_time": 8, "run.backend": "cuda", "run.replicas": 1}
    marks = {}
    stand_in.calls.clear()
    stand_in.moved.clear()

    def note(batch, _):
        marks[round(batch.time, 3)] = len(stand_in.calls)

    Runner(read_document(CONFIGS / "examples/venue.yaml", changes), tmp_path / "demo", note).run()
    calls, moved = (values[marks[4] : marks[8]] for values in (stand_in.calls, stand_in.moved))
    waits, launches = (calls.count("get") + calls.count("set")) / 4, calls.count("launch") / 4
    frames = [size for size in moved if size >= 2000]
    print(f"a second: {waits} waits, {launches} launches")
    assert waits <= 10 and launches <= 60 and "allocate" not in calls
    assert len(frames) == 8 and max(frames) <= 28 * 5000


@pytest.mark.parametrize("process", ["arrivals", "rescue", "flood", "automaton"])
def test_processes_and_frames_copy_nothing_that_grows_with_the_crowd(gpu, process):
    many = {"count": 3000, "area": rect(10, 0, 60, 40)}
    scenario = room({"many": many}, plan={"walkable": rect(0, 0, 60, 40)})
    scenario["exits"] = {"door": {"area": rect(0, 2, 0.4, 4)}}
    if process == "arrivals":
        scenario["people"]["late"] = {"count": 9, "rate": 5, "area": rect(4, 0, 6, 2)}
    elif process == "rescue":
        scenario["people"] |= {"staff": {"positions": [[2, 2]]}, "beds": {"positions": [[3, 3]]}}
        scenario["rescue"] = {"staff": "staff", "patients": "beds", "preparation": 0.1}
    elif process == "flood":
        scenario["terrain"] = {"hill": {"centre": [5, 3], "spread": [3000, 2000]}}
        scenario |= {"flood": {"level": 0, "rise": 0.1}, "routing": "quickest"}
    else:
        scenario["model"] = "varas"
    batch = start(scenario, "cuda")
    batch.advance(Clock(batch.prepared.settings.dt).steps(0.3))
    stand_in.moved.clear()
    batch.advance(Clock(batch.prepared.settings.dt).steps(1.5))
    assert max(stand_in.moved) < 4000  # one column has 12,000 bytes
    assert process != "rescue" or Role.WITH_BED in batch.read().role


def test_a_failed_capture_falls_back_to_plain_launches(gpu, monkeypatch, caplog):
    def state():
        batch = start(CASES["walking"], "cuda")
        for _ in range(4):
            batch.engine.advance(batch.step, batch.step + 2 * batch.sort_every)
            batch.step += 2 * batch.sort_every
        return batch.read()

    replayed = state()
    monkeypatch.setattr(stand_in.Stream, "begin_capture", failing("cudaErrorNotSupported"))
    assert_identical(state(), replayed)
    assert caplog.text.count("Capturing a CUDA graph failed") == 1


def failing(words, kind=RuntimeError):
    def fail(*_, **__):
        raise kind(words)

    return fail


@pytest.mark.parametrize(
    ("target", "name", "words"),
    [
        (stand_in.runtime, "getDeviceCount", "cannot use the NVIDIA driver .it broke"),
        (stand_in.RawModule, "compile", r"it broke.*sm_61.*extra cuda12"),
        (None, "", "installed but fails to import .it broke"),
    ],
)
def test_a_gpu_that_fails_is_named(gpu, monkeypatch, caplog, tmp_path, target, name, words):
    monkeypatch.setattr(cuda, "_has_driver", lambda: True)
    monkeypatch.setattr(choice, "_notice", choice._notice.__wrapped__)
    if target:
        monkeypatch.setattr(target, name, failing("it broke"))
    else:
        (tmp_path / "cupy.py").write_text("raise ImportError('it broke')")
        monkeypatch.delitem(sys.modules, "cupy")
        monkeypatch.syspath_prepend(tmp_path)
    assert choice.choose_backend("auto", parse_model({})).name == "cpu"
    line, healthy = next(diagnose())
    assert re.search(words, caplog.text) and re.search(f"FAILS.*{words}", line) and not healthy


def test_memory_counts_the_pool_and_running_out_is_one_message(gpu, monkeypatch):
    assert choice.open_backend("cuda", parse_model({})).device.free_memory() == 9 << 30
    monkeypatch.setattr(stand_in.CUDAarray, "__init__", failing("cudaErrorMemoryAllocation"))
    with pytest.raises(gpusim.RunError, match=r"GPU cannot take.*MemoryAllocation.*--backend cpu"):
        start(room(), "cuda")


def test_a_point_that_is_too_large_fails_alone(gpu, monkeypatch, tmp_path):
    made = job.Batch

    def batch(prepared, *others):
        with reporting_faults(1):
            if prepared.roster.people > 5:
                raise MemoryError
        return made(prepared, *others)

    monkeypatch.setattr(job, "Batch", batch)
    scenario = gpusim.Scenario(room(5, sweep={"people.crowd.count": [9, 3, 4]}))
    assert len(gpusim.sweep(scenario, tmp_path / "study", workers=1).runs) == 2


def test_one_point_is_one_job_for_one_gpu(gpu, tmp_path):
    scenario = gpusim.Scenario(room(5, run={"replicas": 8}, sweep={"run.seed": [1]}))
    assert len(gpusim.sweep(scenario, tmp_path / "study", workers=1).runs) == 8
    assert len(list((tmp_path / "study/batches").iterdir())) == 1


def test_workers_share_the_gpus_and_the_parent_opens_none(gpu, monkeypatch):
    monkeypatch.setattr(executors, "_backend_of_a_worker", lambda *_: "cuda")
    monkeypatch.setattr(stand_in, "RawModule", None)
    Design(document_of(gpusim.Scenario(CASES["building"])))
    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", "3,5")
    monkeypatch.setattr(executors, "core_count", lambda: 6)
    for people, gpus in ((10**6, "35"), (500, "353535")):
        executor = open_executor("auto", parse_model({}), None, None, people)
        environments = map(executor.environment, range(executor.slots))
        assert [environment["CUDA_VISIBLE_DEVICES"] for environment in environments] == list(gpus)


_FAULT = "cudaErrorIllegalAddress: an illegal memory access was encountered"


def failing_at(monkeypatch, call):
    """The GPU dies at that call to CuPy, whichever it is."""
    called = stand_in._called

    def counted(*arguments):
        stand_in.faults[:] = [_FAULT] if len(stand_in.calls) >= call else []
        called(*arguments)

    stand_in.calls.clear()
    monkeypatch.setattr(stand_in, "faults", [])
    monkeypatch.setattr(stand_in, "_called", counted)


@pytest.mark.parametrize("share", [0.01, 0.3, 0.61, 0.62, 0.9, 0.999])
def test_a_fault_gives_its_cause_and_a_checkpoint(gpu, monkeypatch, tmp_path, caplog, share):
    monkeypatch.setattr(runner, "CHECKPOINT_SECONDS", 0)
    scenario = gpusim.Scenario(room(6, routing="quickest", run={"backend": "cuda"}))
    stand_in.calls.clear()
    whole = gpusim.run(scenario)
    with monkeypatch.context() as patch:
        failing_at(patch, share * len(stand_in.calls))
        with pytest.raises(
            gpusim.RunError, match=r"GPU has failed .cudaErrorIllegal.*--resume"
        ) as stop:
            gpusim.run(scenario, tmp_path / "run")
    assert share < 0.5 or "at 0 s" not in str(stop.value)
    assert not caplog.text
    resumed = gpusim.run(scenario, tmp_path / "run", resume=True)
    assert resumed.people.equals(whole.people)
    assert resumed.trajectories().equals(whole.trajectories())


def test_a_study_stops_at_a_fault_and_goes_on_later(gpu, monkeypatch, tmp_path):
    scenario = gpusim.Scenario(room(5, sweep={"run.seed": [1, 2, 3, 4]}))
    stand_in.calls.clear()
    whole = gpusim.sweep(scenario, workers=1)
    with monkeypatch.context() as patch:
        failing_at(patch, 0.6 * len(stand_in.calls))
        with pytest.raises(gpusim.RunError, match=r"cudaErrorIllegal.*same command"):
            gpusim.sweep(scenario, tmp_path / "study", workers=1)
    assert len(gpusim.read(tmp_path / "study").runs) == 2
    assert gpusim.sweep(scenario, tmp_path / "study", workers=1).runs.equals(whole.runs)


def test_the_stand_in_has_cupys_signatures_and_constants():
    cupy = pytest.importorskip("cupy")
    pairs = [
        (kind, getattr(cupy.cuda.texture, name))
        for name, kind in vars(stand_in.cuda.texture).items()
    ]
    pairs += [
        (stand_in.RawModule, cupy.RawModule),
        (stand_in.RawModule.compile, cupy.RawModule.compile),
        (stand_in.RawModule.get_function, cupy.RawModule.get_function),
        (stand_in.RawKernel.__call__, cupy.RawKernel.__call__),
        (stand_in.CUDAarray.copy_from, cupy.cuda.texture.CUDAarray.copy_from),
        (stand_in.Graph.launch, cupy.cuda.Graph.launch),
        (stand_in.ndarray.get, cupy.ndarray.get),
        (stand_in.ndarray.set, cupy.ndarray.set),
    ]
    for ours, real in pairs:
        declared = real.__doc__.split("\n")[0].partition("(")[2]
        assert list(inspect.signature(ours).parameters) == re.findall(
            r"(\w+)(?:=[^,]*)?(?:,|\)$)", declared
        )
    assert list(inspect.signature(stand_in.array).parameters) == list(
        inspect.signature(cupy.array).parameters
    )
    for ours, real in (
        (stand_in.Stream.begin_capture, cupy.cuda.Stream.begin_capture),
        (stand_in.Stream.end_capture, cupy.cuda.Stream.end_capture),
        (stand_in.Event.record, cupy.cuda.Event.record),
    ):
        assert list(inspect.signature(ours).parameters) == re.findall(
            r"(\w+)(?:=[^,]*)?(?:,|\)$)", real.__doc__.split("\n")[0].partition("(")[2]
        )
    assert all(hasattr(cupy.cuda, name) for name in vars(stand_in.cuda))
    assert hasattr(cupy.cuda.Event, "done") and hasattr(cupy.cuda.Stream, "null")
    for name, value in vars(stand_in.runtime).items():
        assert getattr(cupy.cuda.runtime, name) == value or callable(value)
