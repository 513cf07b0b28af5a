"""gpusim against JuPedSim's social force, on one hall, side by side in one run.

    pip install jupedsim==1.4.2     # or with --no-deps, beside `deprecated`, to skip its viewer
    python tools/bench_hall.py [--whole]

10,000 people at 2 /m² head for a 10 m exit, with the parameters of Helbing et al. 2000 and
dt 0.01 s. Both programs start from the same positions, and the rounds alternate between them.
"""

import argparse
import os
import platform
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import jupedsim
import numpy as np

import gpusim
from gpusim.core.limits import core_count
from gpusim.scenario.yaml_reader import dump_yaml

SPEED, RADIUS, DT = 1.34, 0.25, 0.01
JUPEDSIM_RANGE, RANGE = 2.5, 1.3  # m; at 1.3 m the force is 0.1 N


def hall(people: int, reach: float, backend: str) -> dict:
    side = (people / 2) ** 0.5
    return {
        "plan": {"walkable": {"rect": [0, 0, side + 1, side]}},
        "exits": {"east": {"area": {"rect": [side, side / 2 - 5, side + 1, side / 2 + 5]}}},
        "people": {"crowd": {"count": people, "speed": SPEED, "radius": RADIUS, "mass": 80}},
        "model": {"preset": "panic", "noise": 0, "range": reach},
        "run": {"dt": DT, "backend": backend},
    }


def in_jupedsim(scenario: dict, **options: object) -> jupedsim.Simulation:
    def corners(rect: list[float]) -> list[tuple[float, float]]:
        x0, y0, x1, y1 = rect
        return [(x0, y0), (x1, y0), (x1, y1), (x0, y1)]

    floor = corners(scenario["plan"]["walkable"]["rect"])
    simulation = jupedsim.Simulation(
        model=jupedsim.SocialForceModel(), geometry=floor, dt=DT, **options
    )
    stage = simulation.add_exit_stage(corners(scenario["exits"]["east"]["area"]["rect"]))
    journey = simulation.add_journey(jupedsim.JourneyDescription([stage]))
    for position in gpusim.Simulation(gpusim.Scenario(scenario)).positions:
        simulation.add_agent(
            jupedsim.SocialForceModelAgentParameters(
                position=tuple(position),
                journey_id=journey,
                stage_id=stage,
                desired_speed=SPEED,
                radius=RADIUS,
            )
        )
    return simulation


def stepping(people: int) -> None:
    def ours(backend: str, reach: float, threads: int) -> Callable[[int], None]:
        os.environ["GPUSIM_THREADS"] = str(threads)
        return gpusim.Simulation(gpusim.Scenario(hall(people, reach, backend))).step

    cores = core_count()
    contenders = {
        f"JuPedSim {jupedsim.__version__}, {JUPEDSIM_RANGE} m": in_jupedsim(
            hall(people, RANGE, "cpu")
        ).iterate,
        f"cpu, {cores} threads, {RANGE} m": ours("cpu", RANGE, cores),
        f"cpu, 1 thread, {RANGE} m": ours("cpu", RANGE, 1),
        f"cpu, {cores} threads, {JUPEDSIM_RANGE} m": ours("cpu", JUPEDSIM_RANGE, cores),
        f"numpy, {RANGE} m": ours("numpy", RANGE, 1),
        f"numpy, {JUPEDSIM_RANGE} m": ours("numpy", JUPEDSIM_RANGE, 1),
    }
    steps, rates = 60, {name: [] for name in contenders}
    for _ in range(5):
        for name, step in contenders.items():
            started = time.perf_counter()
            step(steps)
            rates[name].append(people * steps / (time.perf_counter() - started))
    base = statistics.median(next(iter(rates.values())))
    for name, values in rates.items():
        rate = statistics.median(values)
        print(f"{name:28} {rate:14,.0f} agent-steps/s {rate / base:7.1f} ×")


def whole(people: int) -> None:
    """From command to stored trajectories, until the last one is out."""
    scenario = hall(people, RANGE, "cpu")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "hall.yaml").write_text(dump_yaml(scenario))
        started = time.perf_counter()
        command = [
            sys.executable,
            "-m",
            "gpusim",
            "run",
            folder / "hall.yaml",
            "-o",
            folder / "out",
        ]
        subprocess.run(command, check=True, capture_output=True)
        ours, simulated = time.perf_counter() - started, gpusim.read(folder / "out").evacuation_time
        print(
            f"gpusim, report included: {ours:.1f} s for {simulated:.0f} s of evacuation", flush=True
        )
        started = time.perf_counter()
        writer = jupedsim.SqliteTrajectoryWriter(
            output_file=folder / "out.sqlite", every_nth_frame=20
        )
        simulation = in_jupedsim(scenario, trajectory_writer=writer)
        try:
            while simulation.agent_count():
                simulation.iterate()
        except RuntimeError as error:  # a deep crowd presses somebody through a wall
            sys.exit(
                f"JuPedSim stopped at {simulation.elapsed_time():.1f} s, after "
                f"{time.perf_counter() - started:.1f} s of work: {error}. Try fewer --people."
            )
        finally:
            writer.close()
        theirs = time.perf_counter() - started
    print(
        f"JuPedSim: {theirs:.1f} s for {simulation.elapsed_time():.0f} s; "
        f"ratio {theirs / ours:.1f} ×"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--people", type=int, default=10_000)
    parser.add_argument("--whole", action="store_true", help="time a whole evacuation (slow)")
    options = parser.parse_args()
    print(f"{platform.machine()}, {core_count()} cores, NumPy {np.__version__}")
    (whole if options.whole else stepping)(options.people)
