"""The plan as an automaton sees it."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
import scipy
import shapely
from shapely import Geometry

from gpusim.core.arrays import Floats, Ints
from gpusim.core.constants import ONE
from gpusim.core.errors import InputError
from gpusim.core.quantities import Quantity, constant
from gpusim.crowd.roster import Roster
from gpusim.crowd.sites import Demand, Sites, shortfall, too_many
from gpusim.crowd.state import Crowd, Role
from gpusim.fields.floor import checked_grid
from gpusim.fields.ground import zone_numbers
from gpusim.fields.lattice import UNREACHED, Lattice
from gpusim.fields.routes import Routes, Way
from gpusim.plan.plan import Plan
from gpusim.prepare.cache import Cache
from gpusim.prepare.space import Space
from gpusim.processes.process import Clock
from gpusim.scenario.people import GroupSettings
from gpusim.scenario.settings import ScenarioSettings
from gpusim.stepping.cells import Automaton, CellTables, chance

_SEARCHED = 200  # cells around a given place, for a free one


class CellSpace(Space):
    grid_key = "cell"
    on_cells = True

    def __init__(
        self, settings: ScenarioSettings, plan: Plan, cache: Cache, warnings: list[str]
    ) -> None:
        super().__init__(settings, plan, cache)
        assert isinstance(settings.model, Automaton)
        self._model = settings.model
        self._refuse_keys()
        self.grid = checked_grid(self._plan, settings.drawings[0].cell, self.grid_key)
        self._warn_of_changes(warnings)

    def _refuse_keys(self) -> None:
        def refuse(*key: str | int, remedy: str = "Remove it") -> None:
            raise InputError(
                f"the {self._model.type} automaton cannot honour this. "
                f"{remedy}, or use the social force.",
                *key,
            )

        settings = self._settings
        for key in settings.given("rescue", "flood", "terrain", "alarm"):
            refuse(key)
        for key in ("services", "vehicles"):
            if getattr(settings, key):
                refuse(key)
        for name in (name for name, room in settings.rooms.items() if room.max_people):
            refuse("rooms", name, "max_people")
        groups = {("people", name): group for name, group in settings.people.items()}
        if settings.demand and settings.demand.people:
            groups["demand", "people"] = settings.demand.people
        for owner, group in groups.items():
            for key in group.given("speed", "speed_up", "speed_down", "radius", "mass"):
                refuse(
                    *owner,
                    key,
                    remedy="Everybody fills a cell and moves one a step: remove it",
                )
            for key in group.given(
                "population", "speed_ramp", "party", "familiar", "follow", "notices"
            ):
                refuse(*owner, key)
            for number, step in enumerate(group.itinerary or ()):
                if words := [inner.word() for inner in step.steps_within() if not inner.on_cells]:
                    refuse(*owner, "itinerary", number, remedy=f"Remove `{words[0]}`")
        if settings.run.flows == "design":
            refuse("run", "flows")
        for name in (name for name, exit in settings.exits.items() if exit.open):
            refuse("exits", name, "open")
        for exit in self._plan.exits:
            for key in ("max_flow", "opens_at"):
                if getattr(exit, key):
                    refuse("exits", exit.name, key)
            if exit.capacity is not None:
                refuse("exits", exit.name, "capacity")
        for name, door in settings.doors.items():
            for key in door.given(
                "max_flow", "one_way", "opens_at", "closes_at", "open", "service_time"
            ):
                refuse("doors", name, key)
        for zone in self._plan.zones:
            if zone.steps:
                refuse("zones", zone.name, "stairs", remedy="Give a speed_factor instead")
            if zone.speed_factor > 1:
                refuse("zones", zone.name, "speed_factor", remedy="Set it to 1 or less")
        if settings.routing.type != "shortest" and self._model.type == "electrostatic":
            refuse("routing", "type")
        if settings.routing.type == "quickest" and self._model.field_shape[1]:
            refuse("routing", "type", remedy="Set model.distance to walking")

    def _warn_of_changes(self, warnings: list[str]) -> None:
        cells = f"Cells of {self.grid.spacing:g} m"
        if self._settings.drawings[0].resolution:
            warnings.append(
                "plan.resolution does nothing for an automaton; plan.cell sets its cells."
            )
        if doors := self._cache.once("doors", self.lattice.changed_doors):
            where, width, laid = doors[0]
            change = f"make it {laid:.2g} m wide" if laid else "close it"
            others = f" {len(doors) - 1} more gaps change by over a quarter." if doors[1:] else ""
            warnings.append(
                f"The gap at {self._plan.place(where)} is {width:.2g} m wide. "
                f"{cells} {change}.{others}"
            )
        for exit in self._plan.exits:
            if not len(self._cells_of(exit.area)):
                warnings.append(f"{cells} close the exit {exit.name}.")

    @cached_property
    def lattice(self) -> Lattice:
        return self._cache.once("lattice", lambda: Lattice(self._plan, self.outline, self.grid))

    def _cells_of(self, goal: Geometry) -> Ints:
        return self._cache.once(("cells", goal.wkb), lambda: self.lattice.cells_of(goal))

    def goal_cells(self, way: Way) -> Ints:
        return self._cells_of(way.area)

    @property
    def diagonal(self) -> float:
        """The length of a diagonal move, in cells."""
        return self._model.field_shape[0]

    @cached_property
    def pauses(self) -> Ints:
        """Per cell, the chance of missing a step, in 2^-32."""
        chances = [0] + [min(chance(1 - zone.speed_factor), 2**32 - 1) for zone in self._plan.zones]
        return np.array(chances, np.uint32)[zone_numbers(self._plan, self.grid).ravel()]

    def _walking(self, goal: Geometry) -> Ints:
        diagonal = self.diagonal
        return self._cache.once(
            ("walking", goal.wkb, diagonal),
            lambda: self.lattice.walking_distance(self._cells_of(goal), diagonal),
        )

    def body(self, group: GroupSettings, role: Role) -> dict[str, Quantity]:
        cell = self.grid.spacing
        return {
            "speed": constant(cell / self._settings.dt),
            "radius": constant(0.45 * cell),
            "mass": constant(80),
        }

    def _in_metres(self, field: Ints) -> Floats:
        return np.where(field < UNREACHED, field * (self.grid.spacing / ONE), np.inf)

    def distance_field(self, way: Way) -> Floats:
        return self._in_metres(self._walking(way.area)).reshape(self.grid.shape)

    def metres_along(self, way: Way) -> Callable[[Floats], Floats]:
        field = self._walking(way.area)
        return lambda points: self._in_metres(field[self.grid.nearest(*points.T)])

    def settle(self, points: Floats, *, together: bool) -> Floats:
        """In the nearest cell that is free and in sight."""
        grid, walkable = self.grid, self._plan.walkable
        cells = grid.nearest(*points.T)
        fine = self.lattice.floor[cells] & shapely.covers(
            walkable, shapely.linestrings(np.stack([points, grid.points(cells)], axis=1))
        )
        if together:
            fine &= np.isin(np.arange(len(cells)), np.unique(cells, return_index=True)[1])
        if fine.all():
            return grid.points(cells)
        floor, free = np.flatnonzero(self.lattice.floor), self.lattice.floor.copy()
        free[cells[fine & together]] = False
        tree = scipy.spatial.KDTree(grid.points(floor))
        for who in np.flatnonzero(~fine):
            near = floor[tree.query(points[who], range(1, min(_SEARCHED, len(floor)) + 1))[1]]
            seen = (
                c
                for c in near[free[near]]
                if walkable.covers(shapely.LineString([points[who], grid.points(c)]))
            )
            if (cell := next(seen, None)) is None:
                raise InputError(
                    f"there is no free cell near {self._plan.place(points[who])}. "
                    "Spread them out, or lower plan.cell.",
                    "people",
                )
            cells[who], free[cell] = cell, not together
        return grid.points(cells)

    def sites(self, demands: list[Demand], standing: Floats) -> Sites:
        free = self.lattice.floor.copy()
        free[self.grid.nearest(*standing.T)] = free[self._cells_of(self._plan.exit_area)] = False
        choices = {}
        for demand in demands:
            cells = np.flatnonzero(free & self.grid.inside(demand.area).ravel())
            choices[demand.name] = cells[demand.usable(self.grid.points(cells))]
        counts = {demand.name: demand.count for demand in demands}
        if short := shortfall(choices, counts):
            raise too_many(demands, *short)
        every = np.unique(np.concatenate(list(choices.values())))
        return Sites(
            self.grid.points(every),
            {name: np.searchsorted(every, numbers) for name, numbers in choices.items()},
            {},
        )

    def bytes_per_replica(self, roster: Roster, routes: Routes) -> int:
        return 300 * roster.people + (60 + 12 * len(routes.changing)) * self.grid.size

    def clock(self, roster: Roster) -> Clock:
        return Clock(self._settings.dt)

    def complete(self, crowd: Crowd, roster: Roster, keys: Ints) -> None:
        crowd.model_state = self._model.begin(crowd, keys, self.grid.size)

    def tables(self, roster: Roster, routes: Routes, keys: Ints) -> CellTables:
        lattice, model = self.lattice, self._model
        goals = [way.area for way in routes.layers()]
        straight = model.field_shape[1] or self._settings.routing.type == "direct"
        fields = [
            lattice.straight_distance(self._cells_of(goal)) if straight else self._walking(goal)
            for goal in goals
        ]
        maps = [
            model.static_maps(lattice, self._cells_of(goal), field)
            for goal, field in zip(goals, fields, strict=True)
        ]
        exits = np.full(self.grid.size, -1, np.int32)
        for number, exit in enumerate(self._plan.exits):
            exits[self._cells_of(exit.area)] = number
        tables = CellTables(
            dt=self._settings.dt,
            keys=keys,
            lattice=lattice,
            exit=exits,
            pause=self.pauses,
            crosses=np.array(
                [lattice.crossing_moves(ends, 0.5) for ends in self._plan.lines.values()]
                # A diagonal move may cut a door's jamb.
                + [lattice.crossing_moves(door.line, 1) for door in self._plan.doors],
                np.uint8,
            ).reshape(-1, self.grid.size),
            routes=routes.table(0.0),
            fields=np.stack(fields),
            maps={name: np.stack([layer[name] for layer in maps]) for name in maps[0]},
        )
        if self._settings.reroutes:
            tables.detours = np.zeros((len(keys) * len(routes.changing), self.grid.size), np.int32)
        return tables
