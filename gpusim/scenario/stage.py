"""What differs between models in continuous space and on cells, when a run is prepared."""

from abc import ABC, abstractmethod
from typing import Any

from gpusim.core.arrays import Array, round_up
from gpusim.crowd.quantities import Quantity
from gpusim.crowd.roster import Roster
from gpusim.crowd.settings import GroupSettings
from gpusim.crowd.sites import Demand, Sites
from gpusim.crowd.state import Crowd, Role
from gpusim.fields.grid import Grid
from gpusim.fields.routes import RouteBook, Way
from gpusim.processes.closings import Closings
from gpusim.processes.process import Process, Shared
from gpusim.processes.sources import Heading, Sources
from gpusim.scenario.place import Place
from gpusim.scenario.settings import ScenarioSettings

_ENTRY_PERIOD = 0.1  # s, at least, between two chances to come in


class Stage(ABC):
    grid: Grid
    on_cells: bool
    grid_key: str  # the key of `plan` that sets its spacing

    def __init__(self, settings: ScenarioSettings, place: Place, warnings: list[str]) -> None:
        self.settings, self.place, self.plan, self.warnings = settings, place, place.plan, warnings

    @abstractmethod
    def body(self, group: GroupSettings, role: Role) -> dict[str, Quantity]:
        """Speed, radius and mass."""

    @abstractmethod
    def distance_field(self, way: Way) -> Array:
        """[row, column] in metres; infinite where no route leads to the goal."""

    @abstractmethod
    def distance(self, way: Way, points: Array) -> Array: ...

    def body_sizes(self, smallest: float, largest: float) -> list[float]:
        """Rising radii up to `largest`; all bodies between two of them fit the same gaps."""
        return [largest]

    def settle(self, points: Array, *, together: bool) -> Array:
        """Where people who are given these places stand, all at one time if `together`."""
        return points

    @abstractmethod
    def sites(self, demands: list[Demand], standing: Array) -> Sites: ...

    @abstractmethod
    def bytes_per_replica(self, roster: Roster, book: RouteBook) -> int: ...

    @abstractmethod
    def prepare(self, roster: Roster, shared: Shared, crowd: Crowd) -> tuple[Any, list[Process]]:
        """Completes a drawn crowd, and gives the engine's world and the processes for it."""

    def gates(
        self, roster: Roster, shared: Shared, sort_every: int, heading: Heading | None = None
    ) -> list[Process]:
        """The processes that close exits and let people in, as far as there is need."""
        processes: list[Process] = [Closings(shared)] if shared.book.change_times else []
        if any(group.due is not None and group.count for group in roster.groups):
            every = round_up(shared.steps(_ENTRY_PERIOD), sort_every)
            processes.append(Sources(roster, shared, every, heading))
        return processes
