"""gpusim against JuPedSim, side by side in one run.

    pip install jupedsim==1.4.2     # or with --no-deps, beside `deprecated`, to skip its viewer
    python tools/bench_hall.py [--whole]

The steps: 10,000 people at 2 /m² head for a 10 m exit, with the social force of Helbing et al. 2000
and dt 0.01 s. With --whole: 2,000 people leave a hall of 40 by 30 m through four passages 2 m wide.
Both programs start from the same positions, and the rounds alternate between them.
"""

import argparse
import compileall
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
import shapely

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


def in_jupedsim(scenario: dict) -> jupedsim.Simulation:
    def corners(rect: list[float]) -> list[tuple[float, float]]:
        x0, y0, x1, y1 = rect
        return [(x0, y0), (x1, y0), (x1, y1), (x0, y1)]

    floor = corners(scenario["plan"]["walkable"]["rect"])
    simulation = jupedsim.Simulation(model=jupedsim.SocialForceModel(), geometry=floor, dt=DT)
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
    for _ in range(9):
        for name, step in contenders.items():
            started = time.perf_counter()
            step(steps)
            rates[name].append(people * steps / (time.perf_counter() - started))
    base = statistics.median(next(iter(rates.values())))
    for name, values in rates.items():
        rate = statistics.median(values)
        print(f"{name:28} {rate:14,.0f} agent-steps/s {rate / base:7.1f} ×")


PASSAGES = [[x, y, x + 2, y + 3] for y in (-3, 30) for x in (9, 29)]
EXITS = [[x, y, x + 2, y + 0.5] for y in (-3, 32.5) for x in (9, 29)]
FOUR_WAYS_OUT = {
    "plan": {"walkable": [{"rect": rect} for rect in ([0, 0, 40, 30], *PASSAGES)]},
    "exits": {f"exit_{n}": {"area": {"rect": rect}} for n, rect in enumerate(EXITS, 1)},
    "people": {"crowd": {"count": 2000, "area": {"rect": [0, 0, 40, 30]}}},
}


def our_command(folder: Path) -> tuple[float, float]:
    """Wall seconds from command to finished report, and simulated seconds."""
    command = [sys.executable, "-m", "gpusim", "run", folder / "hall.yaml", "-o", folder / "out"]
    started = time.perf_counter()
    subprocess.run([*command, "--force"], check=True, capture_output=True)
    return time.perf_counter() - started, gpusim.read(folder / "out").evacuation_time


def their_quickest(positions: np.ndarray, meanwhile: Callable[[], None]) -> tuple[float, float]:
    """The same for the collision-free speed model, without its imports, and storing nothing.

    `meanwhile` is called now and then, outside the time, so that both meet the same machine.
    """
    started, spent = time.perf_counter(), 0.0
    floor = shapely.union_all([shapely.box(*rect) for rect in ([0, 0, 40, 30], *PASSAGES)])
    simulation = jupedsim.Simulation(
        model=jupedsim.CollisionFreeSpeedModel(), geometry=floor, dt=0.05
    )
    stages = [simulation.add_exit_stage(shapely.box(*rect)) for rect in EXITS]
    journeys = [simulation.add_journey(jupedsim.JourneyDescription([stage])) for stage in stages]
    for x, y in positions.tolist():
        nearest = (x > 20) + 2 * (y > 15)
        simulation.add_agent(
            jupedsim.CollisionFreeSpeedModelAgentParameters(
                position=(x, y),
                journey_id=journeys[nearest],
                stage_id=stages[nearest],
                desired_speed=SPEED,
                radius=0.15,
            )
        )
    while simulation.agent_count():
        simulation.iterate()
        if (spell := time.perf_counter() - started) > 8:
            spent += spell
            meanwhile()
            started = time.perf_counter()
    return spent + time.perf_counter() - started, simulation.elapsed_time()


def whole() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder, ours = Path(name), []
        (folder / "hall.yaml").write_text(dump_yaml(FOUR_WAYS_OUT))
        compileall.compile_dir(Path(gpusim.__file__).parent, quiet=1)  # as pip would
        our_command(folder)  # compiles the kernels
        positions = gpusim.Simulation(gpusim.Scenario(FOUR_WAYS_OUT)).positions
        theirs, simulated = their_quickest(positions, lambda: ours.append(our_command(folder)))
        ours.append(our_command(folder))
    seconds = sorted(wall for wall, _ in ours)
    print(
        f"gpusim: {statistics.median(seconds):.2f} s ({seconds[0]:.2f} to {seconds[-1]:.2f}) for "
        f"{ours[0][1]:.0f} s of evacuation\nJuPedSim: {theirs:.1f} s for {simulated:.0f} s; "
        f"ratio {theirs / statistics.median(seconds):.1f} ×"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--people", type=int, default=10_000, help="for the steps")
    parser.add_argument("--whole", action="store_true", help="time a whole evacuation (slow)")
    options = parser.parse_args()
    print(f"{platform.machine()}, {core_count()} cores, NumPy {np.__version__}")
    whole() if options.whole else stepping(options.people)
