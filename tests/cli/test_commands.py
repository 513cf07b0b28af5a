import dataclasses
import json
import os
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from PIL import Image

import gpusim
from gpusim.report import video, watch
from gpusim.results.result import StoredRun
from gpusim.scenario.yaml_reader import parse_yaml
from gpusim.verification import agreement, suite
from tests.helpers import ROOT, in_subprocess, rect, room, write_scenario


@pytest.fixture
def small(tmp_path):
    return write_scenario(tmp_path, room(10), "small.yaml")


def test_help_imports_nothing_heavy():
    script = (
        "import sys, gpusim.cli.main; print({'numpy', 'pydantic', 'matplotlib'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"


def test_a_scenario_is_read_before_the_slow_imports(small):
    slow = {"scipy.ndimage", "scipy.spatial", "scipy.special", "matplotlib", "pandas"}
    script = (
        "import sys, gpusim.scenario.public as reading; reading.load(sys.argv[1]); "
        f"print({slow} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script, small], text=True) == "set()\n"


def test_a_terminal_that_knows_only_ascii_gets_its_answer(small):
    done = in_subprocess("check", small, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert (done.returncode, done.stderr) == (0, "") and r"m\xb2 of floor" in done.stdout


def test_a_run_replaces_results_only_with_force(cli, small, tmp_path):
    code, answer, _ = cli("run", small, "--replicas", 2, "--set", "people.crowd.count=7")
    assert (
        code == 0
        and "Evacuated: 7 of 7" in answer
        and (tmp_path / "results/small/report.html").exists()
    )
    code, _, message = cli("run", small)
    assert code == 2 and "--force" in message
    assert cli("run", small, "--force", "--set", "run.max_time=1")[0] == 3
    assert gpusim.read(tmp_path / "results/small").replicas.remaining.item() > 0
    assert cli("export", "results/small", "--to", "txt", "-o", "tracks.txt")[0] == 0
    assert cli("export", "results/small", "--to", "csv", "-o", "tracks.txt")[0] == 2
    assert cli("report", "results/small")[0] == 0


@pytest.mark.parametrize(
    "command",
    [
        "run missing.yaml",
        "run small.yaml --set count",
        "run small.yaml --backend gpu",
        "run small.yaml --replicas 0",
        "run small.yaml -o small.yaml",
        "check small.yaml --picture plan.xyz",
        "sweep small.yaml --workers 0",
        "report .",
        "video . -o film.mp4",
        "examples nothing",
        "verify --model nothing",
        "bench --backend gpu",
    ],
)
def test_bad_input_gets_one_line_and_code_2(cli, small, command):
    code, _, message = cli(*command.split())
    assert (code, message[:7], message.count("\n")) == (2, "error: ", 1)


def test_the_picture_shows_what_is_sealed_off_even_when_the_check_fails(cli, tmp_path):
    plan = {"walkable": rect(0, 0, 10, 6), "obstacles": rect(5, 0, 5.2, 6)}
    code, _, message = cli(
        "check",
        write_scenario(tmp_path, room({"positions": [[1, 1]]}, plan=plan)),
        "--picture",
        "plan.png",
    )
    assert code == 2 and "sealed off" in message
    red = (
        np.abs(
            np.asarray(Image.open(tmp_path / "plan.png").convert("RGB")) - np.array([255, 140, 127])
        )
        < 3
    ).all(axis=2)
    left, right = (half.mean() for half in np.array_split(red, 2, axis=1))
    assert left > 0.4 and right < 0.05


def test_an_example_is_copied_with_its_plan_and_never_over_changes(cli, tmp_path):
    assert "regional_jet" in cli("examples")[1]
    assert cli("examples", "regional_jet")[0] == 0
    assert "88 people" in cli("check", "regional_jet.yaml")[1]
    (tmp_path / "regional_jet.yaml").write_text("mine")
    assert cli("examples", "regional_jet")[0] == 2


def test_doctor_compares_the_backends_and_fails_on_a_difference(cli, monkeypatch):
    code, answer, _ = cli("doctor")
    assert code == 0 and answer.count("agrees with numpy") >= 6
    monkeypatch.setattr(agreement, "deviation", lambda *_: 0.1)
    assert cli("doctor")[0] == 1


def test_verify_shows_a_failing_case_with_code_1(cli, tmp_path):
    assert cli("verify", "--quick", "--case", "IMO 5")[0] == 0
    code, answer, _ = cli(
        "verify", "--quick", "--case", "other bottle", "--case", "IMO 4", "--model", "varas"
    )
    assert code == 1 and [line[:4] for line in answer.splitlines()[:2]] == ["FAIL", "n/a "]
    assert "data:image/png" in (tmp_path / "results/verify/verify.html").read_text()


def test_a_known_miss_is_shown_and_fails_only_if_it_gets_worse(cli, monkeypatch):
    code, answer, _ = cli("verify", "--quick", "--case", "library")
    assert code == 0 and answer.startswith("FAIL") and "1 known to miss" in answer
    opposite = {"time": (-0.2, 0.5), "flow": (-0.5, 0.15)}
    stricter = dataclasses.replace(suite.CASES["library drill"], known_miss=opposite)
    monkeypatch.setitem(suite.CASES, "library drill", stricter)
    code, answer, _ = cli("verify", "--quick", "--case", "library")
    assert code == 1 and "got worse" in answer


@pytest.mark.slow
@pytest.mark.parametrize(
    "case", ["dense two-way", "other crossings", "full corner", "dense streams"]
)
def test_verify_fails_with_the_parameters_of_0_2(cli, case):
    stored = ROOT / "tests/results/format_2/run/scenario.yaml"
    model = parse_yaml(stored.read_text(), "stored")[0]["model"]
    keys = [
        word for key, value in model.items() for word in ("--set", f"{key}={json.dumps(value)}")
    ]
    code, answer, _ = cli("verify", "--quick", "--case", case, *keys)
    assert code == 1 and answer.startswith("FAIL"), answer


@pytest.mark.slow
def test_the_default_model_passes_the_cases_that_the_docs_say(cli):
    code, answer, _ = cli("verify", "--quick")
    assert code == 0 and answer.count("pass  ") >= 45, answer


def test_bench_gives_a_row_per_backend(cli):
    code, answer, _ = cli("bench", "--model", "varas", "--people", 300, "--seconds", 0.01)
    assert code == 0 and [line.split()[1:4] for line in answer.splitlines()[-2:]] == [
        ["cpu", "300", "1"],
        ["numpy", "300", "1"],
    ]


@pytest.mark.parametrize(
    ("name", "view", "fps"), [("film.mp4", "plan", 25), ("film.gif", "perspective", 10)]
)
def test_a_video_lasts_as_long_as_the_run_at_its_speed(cli, tmp_path, name, view, fps):
    ffmpeg = pytest.importorskip("imageio_ffmpeg")
    flood = {
        "terrain": {"hill": {"centre": [9, 3], "spread": [60, 60]}},
        "flood": {"level": 0.1, "rise": 0.02},
    }
    result = gpusim.run(gpusim.Scenario(room(10, **flood)))
    assert (
        cli("video", result.folder, "-o", name, "--view", view, "--speed", 4, "--width", 320)[0]
        == 0
    )
    _, *frames = ffmpeg.read_frames(str(tmp_path / name))
    assert (
        len(frames) == pytest.approx(result.evacuation_time / 4 * fps, abs=3)
        and frames[0] != frames[-1]
    )


def test_a_fast_video_shows_nobody_who_has_left():
    result = gpusim.run(gpusim.Scenario(room(30)))
    counting = SimpleNamespace(draw=lambda time, x, *rest: len(x))
    recorded = result.trajectories().groupby("frame").size()
    shown = [count for _, count in video._images(StoredRun(result.folder), counting, 0, None, 1.4)]
    assert shown[: len(recorded[::7])] == recorded[::7].tolist()


def test_watching_draws_the_crowd_as_it_runs(cli, small, monkeypatch):
    shown, show = [], watch.Watcher._show
    monkeypatch.setattr(
        watch.Watcher,
        "_show",
        lambda self, image, words: shown.append(image.tobytes()) or show(self, image, words),
    )
    code, _, terminal = cli("run", small, "--watch")
    assert code == 0 and len(set(shown)) > 1 and "▀" in terminal


@pytest.mark.slow
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_copy_runs_an_example_on_cpu(tmp_path, source):
    def run(*command, env=None):
        return subprocess.run(
            command, cwd=tmp_path, env=env, capture_output=True, text=True, check=True
        ).stdout

    if source == "wheel":
        run(sys.executable, "-m", "build", "--outdir", tmp_path, ROOT)
    elif not (ROOT / ".git").exists():
        pytest.skip("needs a git checkout")
    run(sys.executable, "-m", "venv", "env")
    wheel = next(tmp_path.glob("*.whl"), None)
    run("env/bin/pip", "install", f"{wheel}[compiler]" if wheel else f"git+{ROOT.as_uri()}")
    # The wheel brings its compiler, so it must do without the system's.
    bare = {"PATH": str(tmp_path / "env/bin"), "HOME": str(tmp_path)} if wheel else None
    run("env/bin/gpusim", "examples", "regional_jet")
    assert "Evacuated: 88 of 88" in run(
        "env/bin/gpusim", "run", "regional_jet.yaml", "--backend", "cpu", env=bare
    )


def test_a_small_run_imports_nothing_heavy_that_it_does_not_need(tmp_path):
    arguments = ["run", str(write_scenario(tmp_path, room())), "-o", str(tmp_path / "out")]
    command = [sys.executable, "-X", "importtime", "-m", "gpusim", *arguments, "--backend", "cpu"]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert " shapely." in imports
    assert not [
        name
        for name in ("matplotlib", "cupy", "scipy.special", "scipy.spatial")
        if f" {name}." in imports
    ]


def test_every_file_that_an_example_names_is_copied_with_it(cli):
    assert cli("examples", "metro")[0] == 0
    assert gpusim.load("metro.yaml")
