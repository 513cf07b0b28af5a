"""Decides which processes a scenario needs. They act in the order of `BUILDERS`."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING

from gpusim.core.arrays import Ints
from gpusim.crowd.state import Crowd, History
from gpusim.fields.routes import Routes
from gpusim.models.swarm_force import SwarmForce
from gpusim.prepare.cell_space import CellSpace
from gpusim.prepare.continuous_space import ContinuousSpace
from gpusim.processes.cell_rerouting import CellRerouter
from gpusim.processes.closings import Closings
from gpusim.processes.fire_feed import FireFeed
from gpusim.processes.lifts import Lifts
from gpusim.processes.process import Clock, Process
from gpusim.processes.rerouting import WalkingRerouter
from gpusim.processes.rescue import Rescue
from gpusim.processes.sources import Sources
from gpusim.processes.walled_in import WalledIn

if TYPE_CHECKING:
    from gpusim.prepare.run import PreparedRun


@dataclass(frozen=True)
class ProcessInputs:
    """What a builder may use. All but `run` belongs to one batch."""

    run: "PreparedRun"
    clock: Clock
    keys: Ints  # [replica, 2], of the random numbers
    routes: Routes
    crowd: Crowd
    history: History

    @cached_property
    def fire_feed(self) -> FireFeed | None:
        return FireFeed(fire.fire, self.clock) if (fire := self.run.space.fire) else None


def _rescue(given: ProcessInputs) -> Process | None:
    run, settings = given.run, given.run.settings
    if not settings.rescue or not run.roster.group(settings.rescue.patients).count:
        return None
    assert settings.bed_radius
    return Rescue(
        settings.rescue,
        run.roster,
        given.clock,
        given.routes,
        given.crowd,
        run.plan,
        bed_radius=settings.bed_radius,
        distance=run.space.distance,
        flood=settings.flood,
    )


def _lifts(given: ProcessInputs) -> Process | None:
    plan = given.run.plan
    return Lifts(plan, given.routes, given.clock, given.crowd) if plan.lifts else None


def _rerouting(given: ProcessInputs) -> Process | None:
    space, settings = given.run.space, given.run.settings
    if not (settings.reroutes and isinstance(space, ContinuousSpace)):
        return None
    return WalkingRerouter(
        given.clock,
        given.routes,
        settings.routing,
        len(given.keys),
        space.detours,
        settings.flood,
        given.fire_feed,
    )


def _cell_rerouting(given: ProcessInputs) -> Process | None:
    space, settings = given.run.space, given.run.settings
    if not (settings.reroutes and isinstance(space, CellSpace)):
        return None
    common = given.clock, given.routes, settings.routing, len(given.keys)
    return CellRerouter(*common, space.lattice, space.pauses, space.goal_cells, space.diagonal)


def _closings(given: ProcessInputs) -> Process | None:
    return Closings(given.clock, given.routes) if given.routes.change_times else None


def _sources(given: ProcessInputs) -> Process | None:
    run = given.run
    if not any(group.due is not None and group.count for group in run.roster.groups):
        return None
    heading = (
        partial(run.space.heading, given.routes) if isinstance(run.space, ContinuousSpace) else None
    )
    return Sources(run.roster, given.clock, given.keys, given.history, heading)


def _walled_in(given: ProcessInputs) -> Process | None:
    space, model = given.run.space, given.run.settings.model
    if not (isinstance(model, SwarmForce) and isinstance(space, CellSpace)):
        return None
    return WalledIn(
        given.clock, given.routes, space.lattice, space.goal_cells, diagonals=model.neighbours == 8
    )


BUILDERS: list[Callable[[ProcessInputs], Process | None]] = [
    lambda given: given.fire_feed,
    _rescue,
    _lifts,
    _rerouting,
    _closings,
    _sources,
    _cell_rerouting,
    _walled_in,
]


def processes_for(given: ProcessInputs) -> list[Process]:
    return [process for build in BUILDERS if (process := build(given))]
