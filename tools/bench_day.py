"""The metro's peak hour against the demo, and the cost of those who have yet to come.

python tools/bench_day.py
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from gpusim.backends.choice import choose_backend
from gpusim.core.files import shipped
from gpusim.prepare.run import prepare
from gpusim.running.batch import Batch
from gpusim.scenario.document import read_document

EXAMPLES = shipped("configs") / "examples"


def whole_command(name: str) -> float:
    """Prints its figures, and gives the seconds of an agent-step."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "gpusim", "run", EXAMPLES / f"{name}.yaml", "-o", folder]
        started = time.perf_counter()
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        peak = os.wait4(process.pid, 0)[2].ru_maxrss / 1e6
        seconds = time.perf_counter() - started
        steps = json.loads((Path(folder) / "summary.json").read_bytes())["timing"]["agent_steps"]
    print(f"{name}: {seconds:.1f} s, {steps / 1e6:.1f} million agent-steps, {peak:.2f} GB")
    return float(seconds / steps)


def with_more_to_come() -> None:
    """The same five minutes, where only the first quarter of an hour is to come, and all four."""
    rows, batches, spent = (
        (EXAMPLES / "../plans/metro_demand.csv").read_text().splitlines(),
        [],
        [0.0, 0.0],
    )
    with tempfile.TemporaryDirectory() as folder:
        first = Path(folder) / "first.csv"
        first.write_text("\n".join([rows[0], *(row for row in rows if ",0,900," in row)]))
        for changes in ({"demand.file": str(first)}, {}):
            run = prepare(read_document(EXAMPLES / "metro.yaml", changes))
            batches.append(Batch(run, choose_backend("cpu", run.settings.model), range(1)))
    for second in range(10, 301, 10):
        for number, batch in enumerate(batches):
            started = time.perf_counter()
            batch.advance(round(second / batch.prepared.settings.dt))
            spent[number] += time.perf_counter() - started
    few, all_of_them = (batch.prepared.roster.people for batch in batches)
    print(f"{all_of_them:,} journeys to come cost {spent[1] / spent[0]:.2f} times what {few:,} do")


if __name__ == "__main__":
    before, metro, after = map(whole_command, ("venue", "metro", "venue"))
    print(f"an agent-step costs {2 * metro / (before + after):.1f} times the demo's")
    with_more_to_come()
