"""Decides which processes a scenario needs. They act in the order of `BUILDERS`."""

from collections.abc import Callable
from dataclasses import dataclass

from gpusim.behaviour.director import Director
from gpusim.crowd.state import Crowd
from gpusim.fields.routes import Routes
from gpusim.models.swarm_force import SwarmForce
from gpusim.plan.plan import Plan
from gpusim.prepare.cell_space import CellSpace
from gpusim.prepare.continuous_space import ContinuousSpace
from gpusim.prepare.space import Space
from gpusim.processes.cell_rerouting import CellRerouter
from gpusim.processes.fire_feed import FireFeed
from gpusim.processes.process import Clock, Process
from gpusim.processes.rerouting import WalkingRerouter
from gpusim.processes.timetable import Timetable
from gpusim.processes.walled_in import WalledIn
from gpusim.scenario.settings import ScenarioSettings


@dataclass(frozen=True)
class ProcessInputs:
    """What a builder may use, for one batch."""

    settings: ScenarioSettings
    plan: Plan
    space: Space
    clock: Clock
    crowd: Crowd
    routes: Routes
    director: Director
    fire_feed: FireFeed | None


def _rerouting(given: ProcessInputs) -> Process | None:
    space, settings = given.space, given.settings
    if not (settings.reroutes and isinstance(space, ContinuousSpace)):
        return None
    return WalkingRerouter(
        given.clock,
        given.routes,
        settings.routing,
        given.crowd.speed.mean(axis=1),
        space.detours,
        settings.flood,
        given.fire_feed,
    )


def _cell_rerouting(given: ProcessInputs) -> Process | None:
    space, settings = given.space, given.settings
    if not (settings.reroutes and isinstance(space, CellSpace)):
        return None
    common = given.clock, given.routes, settings.routing, len(given.crowd.x)
    return CellRerouter(*common, space.lattice, space.pauses, space.goal_cells, space.diagonal)


def _timetable(given: ProcessInputs) -> Process | None:
    if not given.routes.change_times:
        return None
    return Timetable(given.clock, given.plan, given.routes, given.crowd.x.shape[1])


def _walled_in(given: ProcessInputs) -> Process | None:
    space, model = given.space, given.settings.model
    if not (isinstance(model, SwarmForce) and isinstance(space, CellSpace)):
        return None
    return WalledIn(
        given.clock, given.routes, space.lattice, space.goal_cells, diagonals=model.neighbours == 8
    )


BUILDERS: list[Callable[[ProcessInputs], Process | None]] = [
    lambda given: given.fire_feed,
    _timetable,
    lambda given: given.director,
    _rerouting,
    _cell_rerouting,
    _walled_in,
]


def processes_for(given: ProcessInputs) -> list[Process]:
    return [process for build in BUILDERS if (process := build(given))]
