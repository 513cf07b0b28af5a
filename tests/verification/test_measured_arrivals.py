"""The Jülich experiments, with people entering when and where they were measured."""

import numpy as np
import pandas as pd
import pytest

import gpusim
from tests.helpers import DATA, SHARED, finish, needs_shared, rect

pytestmark = needs_shared


def travel_times(folder, name, exits, way_of, model=None):
    """Simulated and measured means. Waiting for room to enter counts as travel."""
    table = pd.read_csv(DATA / "experiments" / name / "people.csv")
    groups = {way: table[way_of(table) == way] for way in exits}
    for way, rows in groups.items():
        rows.to_csv(folder / f"{way}.csv")
    scenario = {
        "plan": {"walkable": {"file": DATA / "experiments" / name / "geometry.wkt"}},
        "exits": {way: {"area": area} for way, area in exits.items()},
        "people": {
            way: {"positions": folder / f"{way}.csv", "arrivals": "t_first_s", "exit": way}
            for way in exits
        },
        "model": model,
        "run": {"max_time": 250},
    }
    outcome = finish(scenario, replicas=5)
    assert not any(replica["remaining"] for replica in outcome.figures())
    due = np.concatenate([rows.t_first_s for rows in groups.values()])
    return (outcome.crowd.ended - due).mean(), (table.t_last_s - table.t_first_s).mean()


def corner(folder, model=None):
    exits = {"north": rect(-3, 4.02, 0, 5)}
    return travel_times(
        folder, "corner_300", exits, lambda rows: np.full(len(rows), "north"), model
    )


def two_way(folder, model=None):
    exits = {"east": rect(4.45, 0, 5, 4.1), "west": rect(-6.5, -1, -5.53, 5)}
    return travel_times(
        folder, "counterflow_400", exits, lambda rows: np.where(rows.x < 0, "east", "west"), model
    )


@pytest.mark.parametrize("experiment", [corner, two_way])
def test_everybody_passes_in_about_the_measured_time(tmp_path, experiment):
    simulated, measured = experiment(tmp_path)
    print(f"{simulated:.2f} s against {measured:.2f} s")
    assert simulated == pytest.approx(measured, rel=0.2)


@pytest.mark.parametrize("backend", ["cpu", pytest.param("numpy", marks=pytest.mark.slow)])
def test_bottleneck_flow_is_the_measured_one(backend):
    result = gpusim.run(
        gpusim.load(SHARED / "scenarios/juelich_bottleneck.yaml", {"run.backend": backend})
    )
    print(f"{result.replicas['lines.gap.flow'].mean():.3f} /s")
    assert (result.replicas.evacuated == 75).all()
    assert result.replicas["lines.gap.flow"].mean() == pytest.approx(1.16, rel=0.1)
