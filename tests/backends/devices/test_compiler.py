"""Finding a backend, and the cache of compiled kernels."""

import os
import subprocess
import sys

import pytest

from gpusim.backends.devices import compiler
from tests.helpers import in_subprocess, room, write_scenario

_TEXT = 'extern "C" int answer() { return 42; }'
_BUILD = [
    sys.executable,
    "-c",
    f"from gpusim.backends.devices.compiler import build; print(build({_TEXT!r}).answer())",
]


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("GPUSIM_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


def test_two_processes_compile_at_once_and_a_damaged_file_is_replaced(cache):
    both = [subprocess.Popen(_BUILD, stdout=subprocess.PIPE) for _ in range(2)]
    assert [process.communicate()[0] for process in both] == [b"42\n"] * 2
    for path in cache.iterdir():
        path.write_bytes(path.read_bytes()[:3000])
    assert compiler.build(_TEXT).answer() == 42


def test_a_home_that_cannot_be_written_works(tmp_path, monkeypatch):
    (tmp_path / "home").write_text("a file, so that not even root can make folders in it")
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    for name in ("GPUSIM_CACHE", "XDG_CACHE_HOME"):
        monkeypatch.delenv(name, raising=False)
    assert compiler.build(_TEXT).answer() == 42


def test_a_build_for_another_processor_is_not_loaded(cache, monkeypatch):
    here = compiler.build(_TEXT)
    assert compiler.build(_TEXT)._name == here._name
    command, macros = compiler._toolchain("", "")
    assert "__GNUC__" in macros
    monkeypatch.setattr(
        compiler, "_toolchain", lambda *_: (command, macros + "#define __OTHER_PROCESSOR__ 1")
    )
    assert compiler.build(_TEXT)._name != here._name


def test_numpy_takes_over_without_a_compiler_with_one_line(tmp_path):
    environment = os.environ | {
        "CXX": "no-such-compiler",
        "CUDA_VISIBLE_DEVICES": "",
        "HOME": os.devnull,
    }
    run = in_subprocess(
        "run", write_scenario(tmp_path, room(3)), "-o", tmp_path / "out", env=environment
    )
    assert (run.returncode, "Backend: numpy" in run.stdout) == (0, True)
    assert [line for line in run.stderr.splitlines() if "%" not in line] == [
        "warning: Using the slower numpy backend: no-such-compiler does not start "
        '(No such file or directory). Run `pip install ".[compiler]"` in gpusim\'s source '
        "folder, or name g++ or clang++ in CXX."
    ]


def test_asking_for_cuda_without_a_gpu_says_what_is_missing(tmp_path):
    environment = os.environ | {"CUDA_VISIBLE_DEVICES": ""}
    run = in_subprocess(
        "run", write_scenario(tmp_path, room()), "--backend", "cuda", env=environment, cwd=tmp_path
    )
    assert run.returncode == 2
    assert "NVIDIA" in run.stderr and "Traceback" not in run.stderr


@pytest.mark.slow
@pytest.mark.skipif(os.uname().machine != "x86_64", reason="names x86 instruction sets")
@pytest.mark.parametrize("flags", ["-mno-avx512f", "-mno-avx"])
def test_narrower_vectors_agree_too(flags):
    run = in_subprocess("doctor", env=os.environ | {"GPUSIM_CXXFLAGS": flags})
    assert (run.returncode, run.stdout.count("agrees with numpy") >= 6) == (0, True)


def test_windows_paths_keep_their_backslashes_and_get_no_posix_flags(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    monkeypatch.setattr(
        compiler, "_run", lambda command: subprocess.CompletedProcess(command, 0, "")
    )
    command, _ = compiler._toolchain.__wrapped__(r'"C:\Program Files\LLVM\clang++.exe"', r"-IC:\x")
    assert (command[0], command[-1]) == (r"C:\Program Files\LLVM\clang++.exe", r"-IC:\x")
    assert "-fPIC" not in command
