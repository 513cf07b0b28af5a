"""Prepares a run in continuous space."""

from functools import cached_property

import numpy as np
from shapely import Geometry

from gpusim.core import limits
from gpusim.core.arrays import Array
from gpusim.core.errors import InputError
from gpusim.crowd.quantities import Quantity
from gpusim.crowd.roster import Roster, mark_overlaps
from gpusim.crowd.settings import GroupSettings
from gpusim.crowd.sites import Demand, Sites, lattice_sites
from gpusim.crowd.state import Crowd, Role
from gpusim.fields.detours import Detours, coarse_floor
from gpusim.fields.floor import Field, Floor, checked_grid, choose_resolution
from gpusim.fields.ground import TOP_SLOPE_FACTOR, Ground
from gpusim.fields.routes import RouteBook, Target
from gpusim.fields.walls import Goals, Walls
from gpusim.models.base import ContinuousModel
from gpusim.models.move import WALL_MARGIN
from gpusim.models.world import World, unit
from gpusim.processes.process import Process, Shared
from gpusim.processes.rerouting import WalkingRerouter
from gpusim.processes.rescue import Rescue
from gpusim.processes.sources import Heading
from gpusim.scenario.place import Place
from gpusim.scenario.settings import ScenarioSettings
from gpusim.scenario.stage import Stage

_BYTES_PER_PERSON = 900  # state, hash and the host's copies; NumPy's pairs need about as much
_SKIN = 0.25  # of the range: how much farther the hash looks, so that it lasts several steps


class WalkingStage(Stage):
    grid_key = "resolution"

    def __init__(self, settings: ScenarioSettings, place: Place, warnings: list[str]) -> None:
        super().__init__(settings, place, warnings)
        assert isinstance(settings.model, ContinuousModel)
        self.model = settings.model
        spacing = settings.plan.resolution or choose_resolution(self.plan)
        self.grid = checked_grid(self.plan, spacing, self.grid_key)
        self._check_time_step()

    def _check_time_step(self) -> None:
        dt = self.settings.dt
        if dt > self.model.longest_step:
            raise InputError(
                f"{dt:g} s is too long for a stable step. Use {self.model.dt:g}.", "run", "dt"
            )
        if dt > 2 * self.model.dt:
            self.warnings.append(
                f"run.dt is {dt:g} s, and this model is made for {self.model.dt:g} s: people in "
                "contact may shake. Compare with a shorter step."
            )
        for exit in self.plan.exits:
            if exit.max_flow and exit.max_flow * dt > 1:
                raise InputError(
                    f"a limited exit passes one person a step, so at most {1 / dt:g} /s. "
                    "Shorten run.dt, or split the exit.",
                    *("exits", exit.name, "max_flow"),
                )

    @cached_property
    def floor(self) -> Floor:
        return self.place.once("floor", lambda: Floor(self.plan, self.place.outline, self.grid))

    def field(self, goal: Geometry, radius: float) -> Field:
        return self.place.once(("field", goal.wkb, radius), lambda: self.floor.solve(goal, radius))

    def body(self, group: GroupSettings, role: Role) -> dict[str, Quantity]:
        return {
            name: getattr(group, name) or usual for name, usual in self.model.body(role).items()
        }

    def distance_field(self, goal: Geometry, radius: float) -> Array:
        return self.field(goal, radius).time

    def distance(self, goal: Geometry, radius: float, points: Array) -> Array:
        return self.floor.time_at(self.field(goal, radius), points)

    def sites(self, demands: list[Demand], standing: Array) -> Sites:
        return lattice_sites(demands, standing)

    def bytes_per_replica(self, roster: Roster, book: RouteBook) -> int:
        nodes = self._detours.grid.size * (1 + len(book.changing)) if self._reroutes else 0
        rescue = self.settings.rescue
        if rescue and roster.sites.play.get(
            rescue.patients
        ):  # each bed's place is new, and so is its field
            nodes += roster.group(rescue.patients).count * self.grid.size
        return _BYTES_PER_PERSON * (roster.people + 16) + 32 * nodes

    @property
    def _reroutes(self) -> bool:
        kind = self.settings.routing.type
        return kind == "quickest" or (kind == "shortest" and self.settings.flood is not None)

    @cached_property
    def _detours(self) -> Detours:
        radius = sum(self.model.radius.bounds("radius")) / 2

        def compute() -> Detours:
            time = self.field(self.plan.exit_area, radius).time
            return Detours(self.plan, coarse_floor(self.plan, self.floor, time, radius))

        return self.place.once(("detours", radius), compute)

    def _top_speed(self, roster: Roster) -> float:
        """From the distributions' limits, not from a draw, so that it is the same in any batch."""
        fastest = max(
            self.model.top_speed(
                group.quantities["speed"].bounds("speed")[1],
                group.quantities["mass"].bounds("mass")[0],
            )
            for group in roster.groups
        )
        in_zones = max([1.0] + [zone.speed_factor for zone in self.plan.zones])
        return fastest * in_zones * (TOP_SLOPE_FACTOR if self.plan.terrain else 1)

    def _directions(self, book: RouteBook, target: Target) -> Array:
        if not target.goals:
            return np.zeros((*self.grid.shape, 2), np.float32)
        goal = book.area(target)
        if self.settings.routing.type == "direct":
            return self.place.once(("direct", goal.wkb), lambda: self.floor.aim_straight(goal))
        return self.field(goal, target.radius).direction

    def _rescue(self, roster: Roster, shared: Shared, crowd: Crowd) -> list[Process]:
        rescue, flood = self.settings.rescue, self.settings.flood
        if not rescue or not roster.group(rescue.patients).count:
            return []
        radius = rescue.radius or self.model.bed_radius
        return [
            Rescue(
                rescue,
                roster,
                shared,
                crowd,
                self.plan,
                bed_radius=radius,
                distance=self.distance,
                flood=flood,
            )
        ]

    def prepare(self, roster: Roster, shared: Shared, crowd: Crowd) -> tuple[World, list[Process]]:
        plan, model, book, flood = self.plan, self.model, shared.book, self.settings.flood
        mark_overlaps(crowd)
        crowd.memory["free_at"] = np.zeros((len(shared.keys), len(plan.exits)), np.float32)
        stride = self._top_speed(roster) * shared.dt
        sort_every = int(np.clip(1 + _SKIN * model.range / (2 * stride), 1, 20))

        processes = self._rescue(roster, shared, crowd)
        stride += 2 * WALL_MARGIN
        wall_reach = max(model.wall_force.range, stride)
        walls = self.place.once(
            ("walls", wall_reach, model.range),
            lambda: Walls.bin(self.place.outline, plan.bounds, wall_reach, model.range),
        )
        layers = book.layers()
        limits.require_memory(
            len(layers), 24 * self.grid.size, "floor fields", "Raise it.", "plan", "resolution"
        )
        world = World(
            dt=shared.dt,
            keys=shared.keys,
            bounds=plan.bounds,
            sort_every=sort_every,
            reach=model.range + 2 * (stride - 2 * WALL_MARGIN) * (sort_every - 1) + 2 * WALL_MARGIN,
            walls=walls,
            goals=Goals.bin(book.goals, walls.grid, stride),
            intervals=np.array([1 / (exit.max_flow or np.inf) for exit in plan.exits], np.float32),
            lines=np.array(list(plan.lines.values()), np.float32).reshape(-1, 4),
            grid=self.grid,
            fields=[self._directions(book, target) for target in layers],
            routes=book.table(0.0),
            ground=self.place.once(("ground", flood), lambda: Ground.of(plan, self.grid, flood)),
        )
        if self._reroutes:
            rerouter = WalkingRerouter(shared, self.settings.routing, self._detours, flood)
            world.detour_grid, world.detours = self._detours.grid, rerouter.blank
            processes.append(rerouter)
        return world, processes + self.gates(roster, shared, sort_every, _heading(world))


def _heading(world: World) -> Heading:
    def heading(leg: Array, x: Array, y: Array) -> tuple[Array, Array]:
        layers, node = world.routes.layer[leg], world.grid.nearest(x, y)
        vectors = np.zeros((len(leg), 2), np.float32)
        for layer in np.unique(layers):
            vectors[layers == layer] = world.fields[layer].reshape(-1, 2)[node[layers == layer]]
        return unit(*vectors.T)

    return heading
