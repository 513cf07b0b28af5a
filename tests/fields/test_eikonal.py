import numpy as np
import pytest

import gpusim
from gpusim.backends.choice import eikonal_solver
from gpusim.core.constants import NEVER
from gpusim.fields.eikonal import Graph
from gpusim.fields.floor import Floor, checked_grid
from gpusim.fields.joined import JoinedNodes
from gpusim.fields.marching import travel_time
from gpusim.prepare.run import PreparedRun
from gpusim.scenario.public import document_of
from tests.buildings import flight
from tests.helpers import CONFIGS, prepared

SHIPPED = sorted(
    path
    for kind in ("examples", "studies", "verification")
    for path in (CONFIGS / kind).glob("*.yaml")
)


@pytest.mark.parametrize(
    "path",
    [
        pytest.param(p, id=p.stem, marks=[] if p.stem == "two_rooms" else pytest.mark.slow)
        for p in SHIPPED
    ],
)
def test_the_kernel_agrees_with_fast_marching_on_every_shipped_plan(path):
    document = document_of(gpusim.load(path))
    run = PreparedRun(document.at(document.points()[0]))
    plan, solver = run.plan, eikonal_solver("cpu")
    if plan.sheets.joined:
        pytest.skip("scikit-fmm cannot join sheets")
    grid = checked_grid(plan, plan.resolution, "resolution")
    floor = Floor(plan, run.space.outline, grid, solver)
    seeds, speed = floor.seeds(plan.thresholds)[0], floor.speed(0.1)
    ours = JoinedNodes(plan.sheets, grid, floor.open, solver).travel_time(seeds, speed)
    marched = travel_time(seeds, speed, grid.spacing)
    np.testing.assert_array_equal(np.isfinite(ours), np.isfinite(marched))
    # The two start the front a little differently, which shows within a few nodes of it.
    np.testing.assert_allclose(ours, marched, rtol=0.01, atol=grid.spacing / 2)


@pytest.mark.parametrize("rise", [1, 3.5, 6])
def test_the_way_up_a_stair_is_its_length_along_the_incline(rise, backend):
    scenario = flight(4, 1, up=True, run={"backend": backend})
    scenario["floors"]["high"]["z"] = scenario["stairs"]["flight"]["path"][1][2] = rise
    run = prepared(scenario)
    way = run.routes.way(run.routes.any_exit(0.2))
    foot, head = (
        run.space.distance(way, run.plan.points_on(floor, np.array([[x, 0.05]])))[0]
        for floor, x in (("low", -1.05), ("high", 7.05))
    )
    assert foot - head == pytest.approx(2.1 + np.hypot(6, rise), rel=0.005)


def test_many_problems_at_once_are_each_solved_as_alone(backend):
    random, (rows, columns) = np.random.default_rng(1), (40, 50)
    is_open = np.pad(random.random((rows - 2, columns - 2)) > 0.1, 1)
    graph = Graph.of(is_open, np.arange(is_open.size))
    cost = random.uniform(0.1, 0.5, (len(graph), 19)).astype(np.float32)
    start = np.full_like(cost, NEVER)
    start[random.integers(len(graph), size=19), np.arange(19)] = 0
    solve, reference = eikonal_solver(backend)(graph), eikonal_solver("numpy")(graph)
    together = solve(start, cost)
    np.testing.assert_allclose(together, reference(start, cost), rtol=1e-3)
    np.testing.assert_array_equal(together[:, 3:5], solve(start[:, 3:5], cost[:, 3:5]))
    assert (together < NEVER).mean() > 0.9
