"""Everything about a scenario that can be checked and computed before its first step."""

import math

from gpusim.backends.choice import Backend
from gpusim.fields.routes import RouteBook
from gpusim.models.cells import Automaton
from gpusim.scenario.cell_stage import CellStage
from gpusim.scenario.groups import build_roster
from gpusim.scenario.place import place_of
from gpusim.scenario.scenario import Scenario
from gpusim.scenario.stage import Stage
from gpusim.scenario.walking_stage import WalkingStage

# More people than this in a batch gain nothing, and on a CPU they fall out of the cache.
BATCH_PEOPLE = {"cuda": 2_000_000, "cpu": 50_000, "numpy": 50_000}


def stage_of(scenario: Scenario) -> Stage:
    settings = scenario._settings
    with scenario._located():
        place = place_of(settings)
        kind = CellStage if isinstance(settings.model, Automaton) else WalkingStage
        return kind(settings, place, list(place.warnings))


class Setup:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.settings = scenario, scenario._settings
        self.stage = stage_of(scenario)
        self.plan, self.warnings = self.stage.plan, self.stage.warnings
        self.book = RouteBook(self.plan, on_cells=self.stage.on_cells)
        with scenario._located():
            self.roster = build_roster(self.stage, self.book)

    @property
    def last_step(self) -> int:
        return math.ceil(self.settings.run.max_time / self.settings.dt - 1e-6)

    def batch_size(self, backend: Backend, workers: int = 1) -> int:
        """How many replicas to run at once, when `workers` share the memory."""
        each = self.stage.bytes_per_replica(self.roster, self.book)
        by_memory = backend.free_memory() // (2 * workers * each)
        return max(1, min(by_memory, BATCH_PEOPLE[backend.name] // self.roster.people))
