"""The plan as one kind of model sees it: continuous, or as an automaton's cells."""

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np
import shapely
from shapely import Geometry

from gpusim.core.arrays import Floats, Ints
from gpusim.core.quantities import Quantity
from gpusim.crowd.roster import Roster
from gpusim.crowd.sites import Demand, Sites
from gpusim.crowd.state import Crowd, Role
from gpusim.fields.grid import Grid
from gpusim.fields.routes import Routes, Way
from gpusim.fields.walls import Outline
from gpusim.plan.plan import Plan
from gpusim.plan.shapes import merge
from gpusim.prepare.cache import Cache
from gpusim.prepare.fires import OpenFire
from gpusim.processes.process import Clock
from gpusim.scenario.people import GroupSettings
from gpusim.scenario.settings import ScenarioSettings
from gpusim.stepping.cells import CellTables
from gpusim.stepping.tables import StepTables


class Space(ABC):
    grid: Grid
    on_cells: bool
    fire: OpenFire | None = None
    grid_key: str  # the key of `plan` that sets the grid's spacing

    def __init__(self, settings: ScenarioSettings, plan: Plan, cache: Cache) -> None:
        self._settings, self._plan, self._cache = settings, plan, cache

    @property
    def outline(self) -> Outline:
        plan = self._plan
        return self._cache.once("outline", lambda: Outline(plan.walkable, plan.thresholds))

    def connected_to(self, goal: Geometry) -> Geometry:
        """The parts of the floor that are joined to some of the goal."""

        def compute() -> Geometry:
            parts, regions = self._plan.sheets.regions
            met = np.flatnonzero(shapely.intersects(parts, goal))
            met = met[shapely.area(shapely.intersection(parts[met], goal)) > 1e-9]
            floor = merge(parts[np.isin(regions, regions[met])])
            shapely.prepare(floor)
            return floor

        return self._cache.once(("connected", goal.wkb), compute)

    @abstractmethod
    def body(self, group: GroupSettings, role: Role) -> dict[str, Quantity]:
        """Speed, radius and mass."""

    def body_sizes(self, smallest: float, largest: float) -> list[float]:
        """Rising radii up to `largest`; all bodies between two of them fit the same gaps."""
        return [largest]

    @abstractmethod
    def distance_field(self, way: Way) -> Floats:
        """[row, column] in metres; infinite where no route leads to the goal."""

    @abstractmethod
    def metres_along(self, way: Way) -> Callable[[Floats], Floats]:
        """Gives the metres from each of [point, xy], and keeps the field that it needs for that."""

    def distance(self, way: Way, points: Floats) -> Floats:
        return self.metres_along(way)(points)

    def settle(self, points: Floats, *, together: bool) -> Floats:
        """Where people who are given these places stand, all at one time if `together`."""
        return points

    @abstractmethod
    def sites(self, demands: list[Demand], standing: Floats) -> Sites:
        """Places for the groups that start at random, clear of those `standing` at given ones."""

    @abstractmethod
    def bytes_per_replica(self, roster: Roster, routes: Routes) -> int: ...

    @abstractmethod
    def clock(self, roster: Roster) -> Clock: ...

    @abstractmethod
    def complete(self, crowd: Crowd, roster: Roster, keys: Ints) -> None:
        """Adds the model's own state to a crowd that has just been drawn."""

    @abstractmethod
    def tables(self, roster: Roster, routes: Routes, keys: Ints) -> StepTables | CellTables:
        """All that a step reads, but for the people."""
