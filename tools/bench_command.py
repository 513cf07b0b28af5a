"""Times `gpusim run` from command to report, against an earlier release, side by side.

git worktree add ../release ba14194
python tools/bench_command.py ../release
python tools/bench_command.py               # how much of the loop is not spent in kernels
"""

import argparse
import compileall
import json
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

HERE = Path(__file__).resolve().parents[1]
QUICKEST = ["--replicas", "100", "--set", "routing=quickest"]
# Each with its options, and the rounds of which the median counts.
CASES = {"room": (["--replicas", "1"], 5), "venue": ([], 3), "tower": ([], 3), "station": ([], 3)}
LOOPS = {"venue": [], "office": QUICKEST, "beach": [], "tower": []}


def run(code, examples, name, options):
    """The wall time, and the run's own timing."""
    with tempfile.TemporaryDirectory() as folder:
        scenario, output = examples / "configs" / "examples" / f"{name}.yaml", Path(folder, "out")
        command = [sys.executable, "-m", "gpusim", "run", scenario, "-o", output, *options]
        started = time.perf_counter()
        subprocess.run(command, cwd=code, check=True, capture_output=True)
        return time.perf_counter() - started, json.loads((output / "summary.json").read_text())[
            "timing"
        ]


def against(release):
    """Both run the release's own examples."""
    for code in (release, HERE):  # compiles the modules, as pip would, and the kernels
        compileall.compile_dir(code / "gpusim", quiet=1)
        run(code, release, "room", ["--replicas", "1", "--set", "routing=quickest"])
    for name, (options, rounds) in CASES.items():
        runs = [
            [run(code, release, name, options) for code in (release, HERE)] for _ in range(rounds)
        ]
        then, now = (statistics.median(pair[side][0] for pair in runs) for side in (0, 1))
        steps = " and ".join(f"{timing['agent_steps'] / 1e6:.1f}" for _, timing in runs[0])
        print(
            f"{name:8} {then:5.1f} s then, {now:5.1f} s now: {then / now:.2f} times; "
            f"{steps} million agent-steps",
            flush=True,
        )


def loops():
    for name, options in LOOPS.items():
        timing = run(HERE, HERE, name, options)[1]
        loop, kernels = timing["loop_s"], timing["kernels_s"]
        print(
            f"{name:8} loop {loop:5.2f} s, kernels {kernels:5.2f} s: {loop / kernels - 1:+.1%}",
            flush=True,
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("release", nargs="?", type=Path, help="a checkout of the earlier release")
    release = parser.parse_args().release
    against(release.resolve()) if release else loops()
