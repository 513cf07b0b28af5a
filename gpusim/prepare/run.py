"""Everything about a scenario that can be checked and computed before its first step."""

import copy
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial

from gpusim.backends.choice import Backend
from gpusim.behaviour.director import Director
from gpusim.behaviour.planner import Planner
from gpusim.behaviour.scene import Scene
from gpusim.core.random import replica_keys
from gpusim.crowd.roster import Roster
from gpusim.crowd.state import Crowd, History
from gpusim.fields.routes import Routes
from gpusim.plan.settings import bank_of
from gpusim.prepare.cache import cached_plan
from gpusim.prepare.cell_space import CellSpace
from gpusim.prepare.continuous_space import ContinuousSpace
from gpusim.prepare.demand import Travellers, travellers_of
from gpusim.prepare.groups import all_groups, build_roster
from gpusim.prepare.idle_keys import idle_key_warnings
from gpusim.prepare.overloads import overload_warnings
from gpusim.prepare.processes import ProcessInputs, processes_for
from gpusim.prepare.schedule import schedule_of
from gpusim.prepare.space import Space
from gpusim.prepare.ways_out import ways_out_warnings
from gpusim.processes.fire_feed import FireFeed
from gpusim.processes.process import Process
from gpusim.scenario.document import Document
from gpusim.scenario.people import GroupSettings
from gpusim.stepping.cells import Automaton, CellTables
from gpusim.stepping.tables import StepTables

# More people than this in a batch gain nothing, and on a CPU they fall out of the cache.
BATCH_PEOPLE = {"cuda": 2_000_000, "cpu": 50_000, "numpy": 50_000}
_MOST_BYTES = 2**35  # for a batch, so that the kernels can count its nodes in 32 bits
_USUAL_FPS, _FEWER_FPS = 5.0, (2.0, 1.0, 0.5, 0.2, 0.1, 0.05, 0.02)
_MOST_ROWS = 100_000  # of the trajectories in a simulated second, unless output.fps asks for more


def _usual_fps(people: int) -> float:
    return next(fps for fps in (_USUAL_FPS, *_FEWER_FPS) if fps * people <= _MOST_ROWS)


@dataclass(frozen=True)
class BatchStart:
    """Some replicas before their first step."""

    crowd: Crowd
    history: History
    tables: StepTables | CellTables
    director: Director
    processes: list[Process]  # the director among them


class PreparedRun:
    """The one holder of a run's plan, routes and people. Use `prepare` to get a checked one."""

    def __init__(self, document: Document) -> None:
        self.document, self.settings = document, document.settings
        with document.located():
            self.plan, warnings, cache = cached_plan(self.settings)
            self.warnings = list(warnings)
            if unused := document.unused_variables:
                self.warnings.append(f"variables: no number uses {', '.join(unused)}.")
            if (bank := bank_of(self.settings.doors)) and self.settings.routing.type != "quickest":
                self.warnings.append(
                    f"routing: with {self.settings.routing.type}, everybody takes the nearest "
                    f"gate, so {bank[0]} and {bank[1]} do not share a queue. Use quickest."
                )
            kind = CellSpace if isinstance(self.settings.model, Automaton) else ContinuousSpace
            self.space: Space = kind(self.settings, self.plan, cache, self.warnings)
            fire = self.space.fire.fire if self.space.fire else None
            self.schedule = schedule_of(self.settings, self.plan, fire, self.warnings)
        self.routes = Routes(self.plan, on_cells=self.space.on_cells, alarm=self.schedule.alarm)
        self._planner = Planner(self.plan, self.routes, self.space.metres_along, self.warnings)

    @cached_property
    def _travellers(self) -> dict[str, Travellers]:
        return travellers_of(self.settings, self.plan, self.schedule, self.warnings)

    @cached_property
    def groups(self) -> dict[str, GroupSettings]:
        """The keys of each, with those that the demand and the plan add."""
        with self.document.located():
            return all_groups(self.settings, self.plan, self._travellers)

    @cached_property
    def roster(self) -> Roster:
        """Built on first use, so that a plan can be shown even if its people are refused."""
        groups = self.groups
        with self.document.located():
            roster = build_roster(
                self.settings, self.space, self._planner, self.schedule, groups, self._travellers
            )
        self.warnings += ways_out_warnings(self.plan, self.space, self.routes)
        self.warnings += idle_key_warnings(
            self.settings, self.groups, self.plan, self._planner.stages
        )
        self.warnings += overload_warnings(self.plan, self.schedule, self.groups, roster)
        if self.settings.output.fps is None and (fps := _usual_fps(roster.people)) < _USUAL_FPS:
            self.warnings.append(
                f"output.fps: with {roster.people:,} people, trajectories have a frame every "
                f"{1 / fps:g} s, and the report's maps are made from those. Set it for more."
            )
        return roster

    @cached_property
    def frame_stride(self) -> int:
        """Steps from one frame to the next; 0 for no frames."""
        if (fps := self.settings.output.fps) is None:
            fps = _usual_fps(self.roster.people)
        return max(1, round(1 / fps / self.settings.dt)) if fps else 0

    @property
    def last_step(self) -> int:
        return math.ceil(self.settings.run.max_time / self.settings.dt - 1e-6)

    def batch_size(self, backend: Backend, workers: int = 1, most_bytes: float = math.inf) -> int:
        """How many replicas to run at once, when `workers` share the memory, each up to a limit."""
        each = self.space.bytes_per_replica(self.roster, self.routes)
        by_memory = int(min(backend.free_memory() / workers, most_bytes, _MOST_BYTES)) // (2 * each)
        return max(1, min(by_memory, BATCH_PEOPLE[backend.name] // self.roster.people))

    def start(self, replicas: Sequence[int]) -> BatchStart:
        keys = replica_keys(self.settings.run.seed, replicas)
        settings, space, roster = self.settings, self.space, self.roster
        crowd, clock = roster.draw(keys), space.clock(roster)
        routes = copy.deepcopy(self.routes)  # a station may add legs that fit these replicas only
        with self.document.located():
            space.complete(crowd, roster, keys)
            fire_feed = FireFeed(space.fire.fire, clock) if space.fire else None
            scene = Scene(
                self.plan,
                routes,
                roster,
                keys,
                clock,
                History.of(crowd),
                space.metres_along,
                partial(space.heading, routes) if isinstance(space, ContinuousSpace) else None,
                settings.rescue,
                has_hazard=bool(settings.fire or settings.flood),
                schedule=self.schedule,
                smoke=fire_feed.extinction if fire_feed else None,
            )
            firsts = roster.first_stages(crowd, keys).ravel()
            director = Director(scene, crowd, self._planner.stages, firsts)
            inputs = ProcessInputs(
                settings, self.plan, space, clock, crowd, routes, director, fire_feed
            )
            processes, tables = processes_for(inputs), space.tables(roster, routes, keys)
        return BatchStart(crowd, scene.history, tables, director, processes)


def prepare(document: Document) -> PreparedRun:
    """Raises InputError for anything that would stop the run."""
    run = PreparedRun(document)
    assert run.roster.people
    return run
