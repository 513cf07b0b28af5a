"""Times `gpusim run` from command to report, against an earlier release, side by side.

git worktree add ../release ba14194
python tools/bench_command.py ../release
python tools/bench_command.py --busy        # all threads against one, beside other work
"""

import argparse
import compileall
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

HERE = Path(__file__).resolve().parents[1]
# Each with its options, and the rounds of which the median counts.
CASES = {"room": (["--replicas", "1"], 5), "venue": ([], 5), "tower": ([], 5), "station": ([], 5)}


def run(code, examples, name, options, **variables):
    """The wall time, and the run's own timing."""
    with tempfile.TemporaryDirectory() as folder:
        scenario, output = examples / "configs" / "examples" / f"{name}.yaml", Path(folder, "out")
        command = [sys.executable, "-m", "gpusim", "run", scenario, "-o", output, *options]
        started = time.perf_counter()
        subprocess.run(
            command, cwd=code, env=os.environ | variables, check=True, capture_output=True
        )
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


def on_a_busy_machine():
    """With a process that spins for each core, and for every other one."""
    cores = len(os.sched_getaffinity(0))
    for others in sorted({cores, max(cores // 2, 1)}):
        spinners = [
            subprocess.Popen([sys.executable, "-c", "while True: pass"]) for _ in range(others)
        ]
        try:
            rounds = [
                [
                    run(HERE, HERE, "venue", ["--replicas", "1"], GPUSIM_THREADS=str(threads))[1][
                        "loop_s"
                    ]
                    for threads in (1, cores)
                ]
                for _ in range(3)
            ]
        finally:
            for spinner in spinners:
                spinner.kill()
        one, every = map(statistics.median, zip(*rounds, strict=True))
        print(f"{others} of {cores} cores busy: {one:.1f} s on one thread, {every:.1f} s on all")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    choice = parser.add_mutually_exclusive_group(required=True)
    choice.add_argument("release", nargs="?", type=Path, help="a checkout of the earlier release")
    choice.add_argument("--busy", action="store_true")
    release = parser.parse_args().release
    against(release.resolve()) if release else on_a_busy_machine()
