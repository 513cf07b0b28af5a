import os
import subprocess
import sys

import pytest

from tests.helpers import ROOT

pytestmark = pytest.mark.slow

_PRELUDE = """
import os
del os.environ["LD_PRELOAD"]  # the compiler, a child of Python, must not inherit it
from gpusim.backends.devices import cpu
cpu.SLABS.copy_of = lambda values: values.copy("C")  # a neighbour would hide an overrun
"""
_INTERLEAVE = """
cpu.CpuProgram.run = lambda self, entries, first=0: self.call("run_interleaved", entries, first, 0)
"""
_EVERY_CASE = """
from tests.backends.cases import CASES, state_after
cpu._PEOPLE_PER_WORKER = 1
for name in CASES:
    state_after(name, "cpu")
print("ran", len(CASES))
"""
# Shows that the sanitizer is awake: all threads add to one word, which lies past a buffer's end.
_FAULTY = """
import numpy as np
from gpusim.backends.devices import source
from gpusim.backends.devices import device
from gpusim.backends.devices import compiler
text = source.Source(("core/portable.cuh",))
text.text += "struct Sum { int* at; };"
text.text += "KERNEL add(const Sum sum, int step) { sum.at[4096] += 1; }\\n"
text.kernels = {"add": ["Sum"]}
buffer = cpu.CpuBuffer(np.zeros(SIZE, np.int32))
launch = device.Launch("add", 100000, (np.array(buffer.address, np.uint64),), 1)
cpu.CpuProgram(compiler.build(compiler.host_text(text)), [launch], 2).run([(0, 0)] * 50)
"""


def sanitized(kind, script):
    libraries = [
        subprocess.run(
            ["g++", f"-print-file-name={name}"], capture_output=True, text=True, check=True
        ).stdout.strip()
        for name in (f"lib{kind[0]}san.so", "libstdc++.so")
    ]
    if not all(os.path.isabs(library) for library in libraries):  # noqa: PTH117
        pytest.skip(f"g++ has no {kind} sanitizer")
    environment = os.environ | {
        "LD_PRELOAD": " ".join(libraries),
        "CXX": "g++",
        "GPUSIM_CXXFLAGS": f"-fsanitize={kind} -O1",
        "GPUSIM_THREADS": "2",
        "OPENBLAS_NUM_THREADS": "1",
        "PYTHONMALLOC": "malloc",
        "ASAN_OPTIONS": "detect_leaks=0",
        "TSAN_OPTIONS": "halt_on_error=1",
    }
    return subprocess.run(
        [sys.executable, "-c", _PRELUDE + script],
        cwd=ROOT,
        env=environment,
        capture_output=True,
        text=True,
        check=False,
    )


@pytest.mark.parametrize(
    ("kind", "sharing"),
    [("address", ""), ("thread", ""), ("thread", _INTERLEAVE)],
    ids=["address", "thread", "thread-interleaved"],
)
def test_kernels_are_clean(kind, sharing):
    run = sanitized(kind, sharing + _EVERY_CASE)
    assert run.returncode == 0, run.stderr[-3000:]
    assert run.stdout.startswith("ran")


@pytest.mark.parametrize(
    ("kind", "size", "finding"),
    [("address", 4096, "buffer-overflow"), ("thread", 5000, "data race")],
)
def test_a_planted_fault_is_found(kind, size, finding):
    assert finding in sanitized(kind, _INTERLEAVE + _FAULTY.replace("SIZE", str(size))).stderr
