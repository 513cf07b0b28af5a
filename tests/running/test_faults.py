"""Runs that are cut short lose nothing."""

import errno
import os
import signal
import subprocess
import sys
import tracemalloc

import pandas as pd
import pytest

import gpusim
from gpusim.prepare import run as preparing
from gpusim.results import recorder
from gpusim.running import runner
from tests.behaviour.test_lifts import tower, waiting
from tests.helpers import room, start, write_scenario

SCENARIO = room(40, run={"replicas": 5}, output={"replicas": "all"}, routing="quickest")
# Sends itself a signal in the second batch, with a checkpoint after every block of steps.
_SIGNALLED = """
import os, sys
from gpusim.running import runner
from gpusim.running import batch as simulation
from gpusim.prepare import run as preparing
from gpusim.cli.main import main
runner.CHECKPOINT_SECONDS = 0
preparing.BATCH_PEOPLE["cpu"] = 80
advance, sent = simulation.Batch.advance_block, []
def signalled(batch, stop=None):
    if batch.replicas[0] == 2 and batch.step >= 200 and not sent:
        sent.append(os.kill(os.getpid(), int(sys.argv[1])))
    advance(batch, stop)
simulation.Batch.advance_block = signalled
main(sys.argv[2:])
"""


def assert_same(first, second):
    pd.testing.assert_frame_equal(first.people, second.people)
    order = ["replica", "frame", "id"]
    pd.testing.assert_frame_equal(
        *(run.trajectories().sort_values(order, ignore_index=True) for run in (first, second))
    )
    assert first.summary["replicas"] == second.summary["replicas"]


@pytest.fixture(scope="module")
def unbroken():
    return gpusim.run(gpusim.Scenario(SCENARIO).with_changes({"run.backend": "cpu"}))


@pytest.mark.parametrize(("sent", "code"), [(signal.SIGINT, 130), (signal.SIGKILL, -9)])
@pytest.mark.slow
def test_a_signal_leaves_results_that_open_and_resume(tmp_path, cli, unbroken, sent, code):
    command = [
        "run",
        str(write_scenario(tmp_path, SCENARIO)),
        "-o",
        str(tmp_path / "out"),
        "--backend",
        "cpu",
    ]
    earlier = gpusim.run(gpusim.Scenario(room(3)), tmp_path / "out").people
    stopped = subprocess.run(
        [sys.executable, "-c", _SIGNALLED, str(int(sent)), *command, "--force"],
        capture_output=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        check=False,
    )
    assert stopped.returncode == code and b"Traceback" not in stopped.stderr
    partial = gpusim.read(tmp_path / "out")
    assert not partial.complete and set(partial.trajectories().replica) == {0, 1, 2, 3}
    assert (partial.people.query("replica < 2").status == "evacuated").sum() == 80
    assert "incomplete" in partial.report().read_text()
    pd.testing.assert_frame_equal(gpusim.read(tmp_path / "out/earlier").people, earlier)
    assert "run.seed was 0 and is now 9" in cli(*command, "--resume", "--seed", 9)[2]
    assert cli(*command, "--resume")[0] == 0
    assert_same(gpusim.read(tmp_path / "out"), unbroken)
    assert not (tmp_path / "out/earlier").exists()


@pytest.mark.slow
def test_a_run_that_is_killed_while_a_lift_moves_resumes(tmp_path, cli):
    scenario = tower({"all": waiting("up_3", 30, party=2)}) | {"run": {"replicas": 4}}
    command = ["run", str(write_scenario(tmp_path, scenario)), "-o", "out", "--backend", "cpu"]
    stopped = subprocess.run([sys.executable, "-c", _SIGNALLED, "9", *command], check=False)
    assert (stopped.returncode, cli(*command, "--resume")[0]) == (-9, 0)
    resumed = gpusim.read("out")
    whole = gpusim.run(gpusim.Scenario(scenario).with_changes({"run.backend": "cpu"}))
    assert_same(resumed, whole)
    pd.testing.assert_frame_equal(resumed.trips, whole.trips)
    assert resumed.trips.query("replica == 2")["boarding"].min() > 4  # the time of the kill


@pytest.mark.parametrize("writes", [3, 5, 9, 14, 22])
def test_a_full_disk_gives_one_message_and_resumes(tmp_path, cli, monkeypatch, unbroken, writes):
    command = ["run", write_scenario(tmp_path, SCENARIO), "-o", "out", "--backend", "cpu"]
    monkeypatch.setitem(preparing.BATCH_PEOPLE, "cpu", 80)
    monkeypatch.setattr(runner, "CHECKPOINT_SECONDS", 0)
    room_left = iter(range(writes))

    def fsync(_):
        if next(room_left, None) is None:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as disk:
        disk.setattr(os, "fsync", fsync)
        code, _, message = cli(*command)
    assert code == 1 and "No space left" in message and len(message.splitlines()) == 1
    assert not gpusim.read(tmp_path / "out").complete
    monkeypatch.setattr(runner, "CHECKPOINT_SECONDS", 60)
    monkeypatch.setattr("gpusim.report.run_page.write_run_page", str)
    assert cli(*command, "--resume")[0] == 0
    assert_same(gpusim.read(tmp_path / "out"), unbroken)


def test_state_that_stops_being_finite_ends_the_run_with_who_and_when(backend):
    batch = start(room({"positions": [[1, 1], [5, 5]]}, model={"preset": "panic"}), backend, [4])
    batch.advance(batch.sort_every)
    crowd = batch.read()
    crowd.mass[0, 1] = 0
    batch.engine.write(crowd)
    with pytest.raises(
        gpusim.RunError, match=rf"person 1 \(group crowd, replica 4\) .* at {batch.time + 0.01:g} s"
    ):
        batch.run()


@pytest.mark.slow
def test_memory_does_not_grow_with_simulated_time(monkeypatch):
    monkeypatch.setattr(recorder, "_PART_ROWS", 5000)
    peaks = []
    for seconds in (5, 10, 60):
        tracemalloc.start()
        gpusim.run(
            gpusim.Scenario(
                room({"count": 100, "delay": 99}, run={"max_time": seconds}, output={"fps": 25})
            )
        )
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.3 * peaks[1]
