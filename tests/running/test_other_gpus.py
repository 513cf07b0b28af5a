"""The sharing of a run's replicas, with processes on the cpu backend in place of GPUs."""

import pytest

import gpusim
from gpusim.running import other_gpus
from gpusim.studies.executors import jobs_on_one_machine
from tests.backends.cases import CASES
from tests.helpers import room


@pytest.mark.parametrize(
    "name", ["fire_upstairs", pytest.param("occupants", marks=pytest.mark.slow)]
)
def test_replicas_that_are_shared_out_give_the_same_files(monkeypatch, tmp_path, name):
    scenario = gpusim.Scenario(CASES[name]).with_changes({"run.replicas": 5, "run.backend": "cpu"})
    alone = gpusim.run(scenario, tmp_path / "alone")
    started = []
    start = other_gpus.start_worker
    monkeypatch.setattr(other_gpus, "other_gpus", lambda backend: ["4", "7"])
    monkeypatch.setattr(other_gpus, "LEAST_SHARE", 1)
    monkeypatch.setattr(other_gpus, "start_worker", lambda env: started.append(env) or start(env))
    shared = gpusim.run(scenario, tmp_path / "shared")
    assert [environment["CUDA_VISIBLE_DEVICES"] for environment in started] == ["4", "7"]
    assert shared.summary["replicas"] == alone.summary["replicas"]
    for file in alone.folder.glob("*.csv"):
        assert (shared.folder / file.name).read_bytes() == file.read_bytes(), file.name


def test_an_interrupt_while_others_work_keeps_what_is_done(monkeypatch, tmp_path):
    def interrupted(*_):
        raise KeyboardInterrupt

    scenario = gpusim.Scenario(room(5, run={"replicas": 4}))
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(other_gpus.OtherGpus, "share_out", lambda _, replicas, most: replicas[:2])
        patch.setattr(other_gpus.OtherGpus, "finished", interrupted)
        gpusim.run(scenario, tmp_path)
    kept = gpusim.read(tmp_path)
    assert len(kept.summary["replicas"]) == 2 and (tmp_path / "people.csv").exists()
    assert gpusim.run(scenario, tmp_path, resume=True).people.equals(gpusim.run(scenario).people)


def test_all_workers_of_one_machine_share_its_memory():
    threads = {"tcp://10.0.0.1:401": 1, "tcp://10.0.0.1:402": 2, "tcp://10.0.0.2:401": 2}
    assert jobs_on_one_machine(threads) == 3
