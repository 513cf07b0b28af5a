"""Prepares a run on an automaton's cells."""

from functools import cached_property

import numpy as np
import scipy
import shapely
from shapely import Geometry

from gpusim.core.arrays import Array
from gpusim.core.errors import InputError
from gpusim.crowd.quantities import Quantity, constant
from gpusim.crowd.roster import Roster
from gpusim.crowd.settings import GroupSettings
from gpusim.crowd.sites import Demand, Sites, shortfall, too_many
from gpusim.crowd.state import Crowd, Role
from gpusim.fields.floor import checked_grid
from gpusim.fields.ground import zone_numbers
from gpusim.fields.lattice import ONE, UNREACHED, Lattice
from gpusim.fields.routes import RouteBook, Way
from gpusim.models.cells import STAY, Automaton, CellWorld, chance
from gpusim.models.swarm_force import SwarmForce
from gpusim.processes.cell_rerouting import CellRerouter
from gpusim.processes.process import Process, Shared
from gpusim.processes.walled_in import WalledIn
from gpusim.scenario.place import Place
from gpusim.scenario.settings import ScenarioSettings
from gpusim.scenario.stage import Stage

_SEARCHED = 200  # cells around a given place, for a free one


class CellStage(Stage):
    grid_key = "cell"
    on_cells = True

    def __init__(self, settings: ScenarioSettings, place: Place, warnings: list[str]) -> None:
        super().__init__(settings, place, warnings)
        assert isinstance(settings.model, Automaton)
        self.model = settings.model
        self._refuse_keys()
        self.grid = checked_grid(self.plan, settings.plan.cell, self.grid_key)
        self._warn_of_changes()

    def _refuse_keys(self) -> None:
        def refuse(*key: str, remedy: str = "Remove it") -> None:
            raise InputError(
                f"the {self.model.type} automaton cannot honour this. "
                f"{remedy}, or use the social force.",
                *key,
            )

        settings = self.settings
        for key in settings.given("rescue", "flood", "terrain"):
            refuse(key)
        for name, group in settings.people.items():
            for key in group.given("speed", "radius", "mass"):
                refuse(
                    "people",
                    name,
                    key,
                    remedy="Everybody fills a cell and moves one a step: remove it",
                )
        for exit in self.plan.exits:
            for key in ("max_flow", "opens_at"):
                if getattr(exit, key):
                    refuse("exits", exit.name, key)
        for name, door in settings.doors.items():
            for key in door.given("max_flow", "one_way", "opens_at", "closes_at"):
                refuse("doors", name, key)
        for zone in self.plan.zones:
            if zone.stairs:
                refuse("zones", zone.name, "stairs", remedy="Give a speed_factor instead")
            if zone.speed_factor > 1:
                refuse("zones", zone.name, "speed_factor", remedy="Set it to 1 or less")
        if settings.routing.type != "shortest" and self.model.type == "electrostatic":
            refuse("routing", "type")
        if settings.routing.type == "quickest" and self.model.field_shape[1]:
            refuse("routing", "type", remedy="Set model.distance to walking")

    def _warn_of_changes(self) -> None:
        cells = f"Cells of {self.grid.spacing:g} m"
        if self.settings.plan.resolution:
            self.warnings.append(
                "plan.resolution does nothing for an automaton; plan.cell sets its cells."
            )
        if doors := self.place.once("doors", self.lattice.changed_doors):
            where, width, laid = doors[0]
            change = f"make it {laid:.2g} m wide" if laid else "close it"
            others = f" {len(doors) - 1} more gaps change by over a quarter." if doors[1:] else ""
            self.warnings.append(
                f"The gap at {self.plan.place(where)} is {width:.2g} m wide. "
                f"{cells} {change}.{others}"
            )
        for exit in self.plan.exits:
            if not len(self._cells_of(exit.area)):
                self.warnings.append(f"{cells} close the exit {exit.name}.")

    @cached_property
    def lattice(self) -> Lattice:
        return self.place.once("lattice", lambda: Lattice(self.plan, self.place.outline, self.grid))

    def _cells_of(self, goal: Geometry) -> Array:
        return self.place.once(("cells", goal.wkb), lambda: self.lattice.cells_of(goal))

    def _walking(self, goal: Geometry) -> Array:
        diagonal = self.model.field_shape[0]
        return self.place.once(
            ("walking", goal.wkb, diagonal),
            lambda: self.lattice.walking_distance(self._cells_of(goal), diagonal),
        )

    def body(self, group: GroupSettings, role: Role) -> dict[str, Quantity]:
        cell = self.grid.spacing
        return {
            "speed": constant(cell / self.settings.dt),
            "radius": constant(0.45 * cell),
            "mass": constant(80),
        }

    def _in_metres(self, field: Array) -> Array:
        return np.where(field < UNREACHED, field * (self.grid.spacing / ONE), np.inf)

    def distance_field(self, way: Way) -> Array:
        return self._in_metres(self._walking(way.area)).reshape(self.grid.shape)

    def distance(self, way: Way, points: Array) -> Array:
        return self._in_metres(self._walking(way.area)[self.grid.nearest(*points.T)])

    def settle(self, points: Array, *, together: bool) -> Array:
        """In the nearest cell that is free and in sight."""
        grid, walkable = self.grid, self.plan.walkable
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
                    f"there is no free cell near {self.plan.place(points[who])}. "
                    "Spread them out, or lower plan.cell.",
                    "people",
                )
            cells[who], free[cell] = cell, not together
        return grid.points(cells)

    def sites(self, demands: list[Demand], standing: Array) -> Sites:
        free = self.lattice.floor.copy()
        free[self.grid.nearest(*standing.T)] = free[self._cells_of(self.plan.exit_area)] = False
        choices = {}
        for demand in demands:
            cells = np.flatnonzero(free & self.grid.inside(demand.area).ravel())
            choices[demand.name] = cells[demand.usable(self.grid.points(cells))]
        counts = {demand.name: demand.count for demand in demands}
        if short := shortfall(choices, counts):
            raise too_many(short[0], counts[short[0]], short[1])
        every = np.unique(np.concatenate(list(choices.values())))
        return Sites(
            self.grid.points(every),
            {name: np.searchsorted(every, own) for name, own in choices.items()},
            {},
        )

    def bytes_per_replica(self, roster: Roster, book: RouteBook) -> int:
        return 300 * roster.people + (60 + 12 * len(book.changing)) * self.grid.size

    def prepare(
        self, roster: Roster, shared: Shared, crowd: Crowd
    ) -> tuple[CellWorld, list[Process]]:
        lattice, book, model = self.lattice, shared.book, self.model
        crowd.memory |= {
            "previous": np.zeros_like(crowd.role),
            "heading": np.full_like(crowd.role, STAY),
        }
        model.begin(crowd, shared.keys, self.grid.size)
        goals = [way.area for way in book.layers()]
        straight = model.field_shape[1] or self.settings.routing.type == "direct"
        fields = [
            lattice.straight_distance(self._cells_of(goal)) if straight else self._walking(goal)
            for goal in goals
        ]
        maps = [
            model.static_maps(lattice, self._cells_of(goal), field)
            for goal, field in zip(goals, fields, strict=True)
        ]
        exits = np.full(self.grid.size, -1, np.int32)
        for number, exit in enumerate(self.plan.exits):
            exits[self._cells_of(exit.area)] = number
        pauses = [0] + [min(chance(1 - zone.speed_factor), 2**32 - 1) for zone in self.plan.zones]
        world = CellWorld(
            dt=shared.dt,
            keys=shared.keys,
            lattice=lattice,
            exit=exits,
            pause=np.array(pauses, np.uint32)[zone_numbers(self.plan, self.grid).ravel()],
            crosses=np.array(
                [lattice.crossing_moves(ends, 0.5) for ends in self.plan.lines.values()]
                # A diagonal move may cut a door's jamb.
                + [lattice.crossing_moves(door.line, 1) for door in self.plan.doors],
                np.uint8,
            ).reshape(-1, self.grid.size),
            routes=book.table(0.0),
            fields=np.stack(fields),
            maps={name: np.stack([layer[name] for layer in maps]) for name in maps[0]},
        )
        processes = self.gates(roster, shared, 1)
        if self.settings.routing.type == "quickest":
            rerouter = CellRerouter(shared, self.settings.routing, world, model.field_shape[0])
            world.detours = rerouter.blank
            processes.append(rerouter)
        if isinstance(model, SwarmForce):
            processes.append(WalledIn(world, shared, diagonals=model.neighbours == 8))
        return world, processes
