"""Prepares a run in continuous space."""

from functools import cached_property

import numpy as np

from gpusim.core import limits
from gpusim.core.arrays import Array
from gpusim.core.errors import InputError
from gpusim.crowd.quantities import Quantity
from gpusim.crowd.roster import Roster, mark_overlaps
from gpusim.crowd.settings import GroupSettings
from gpusim.crowd.sites import Demand, Sites, lattice_sites
from gpusim.crowd.state import Crowd, Role
from gpusim.fields.detours import Detours, coarse_floor
from gpusim.fields.doors import Doors
from gpusim.fields.floor import Field, Floor, checked_grid, choose_resolution
from gpusim.fields.ground import TOP_SLOPE_FACTOR, Ground
from gpusim.fields.routes import RouteBook, Way
from gpusim.fields.walls import Goals, Walls
from gpusim.models.base import ContinuousModel
from gpusim.models.move import WALL_MARGIN
from gpusim.models.world import World, unit
from gpusim.plan.shapes import merge
from gpusim.processes.process import Process, Shared
from gpusim.processes.rerouting import WalkingRerouter
from gpusim.processes.rescue import Rescue
from gpusim.processes.sources import Heading
from gpusim.scenario.place import Place
from gpusim.scenario.settings import ScenarioSettings
from gpusim.scenario.stage import Stage

_BYTES_PER_PERSON = 900  # state, hash and the host's copies; NumPy's pairs need about as much
_MOST_BODY_SIZES = 8  # floor fields for a group whose radii vary
_SKIN = 0.25  # of the range: how much farther the hash looks, so that it lasts several steps


class WalkingStage(Stage):
    grid_key = "resolution"
    on_cells = False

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
        for kind, gates in (("exit", self.plan.exits), ("door", self.plan.doors)):
            for gate in gates:
                if gate.max_flow and gate.max_flow * dt > 1:
                    raise InputError(
                        f"a limited {kind} passes one person a step, so at most {1 / dt:g} /s. "
                        f"Shorten run.dt, or split the {kind}.",
                        *(f"{kind}s", gate.name, "max_flow"),
                    )

    @cached_property
    def floor(self) -> Floor:
        return self.place.once("floor", lambda: Floor(self.plan, self.place.outline, self.grid))

    def field(self, way: Way) -> Field:
        return self.place.once(("field", way), lambda: self.floor.solve(way))

    def body(self, group: GroupSettings, role: Role) -> dict[str, Quantity]:
        return {
            name: getattr(group, name) or usual for name, usual in self.model.body(role).items()
        }

    def distance_field(self, way: Way) -> Array:
        return self.field(way).time

    def distance(self, way: Way, points: Array) -> Array:
        return self.floor.time_at(self.field(way), points)

    def body_sizes(self, smallest: float, largest: float) -> list[float]:
        if smallest == largest:
            return [largest]
        gaps = self.place.once(
            ("gaps", largest), lambda: self.place.outline.narrow_gaps(2 * largest)
        )
        openings = [line for exit in self.plan.exits for line in exit.doorway.openings]
        gaps = np.vstack([gaps, np.reshape(openings, (-1, 4))])
        fitting = np.unique(np.floor(np.hypot(*(gaps[:, 2:] - gaps[:, :2]).T) * 500 + 0.01) / 1000)
        fitting = fitting[(fitting >= smallest) & (fitting < largest)]
        if len(fitting) >= _MOST_BODY_SIZES:
            return np.linspace(smallest, largest, _MOST_BODY_SIZES + 1)[1:].tolist()
        return [*fitting.tolist(), largest]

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
            book = RouteBook(self.plan, on_cells=False)
            way = book.way(book.any_exit(radius))
            return Detours(
                self.plan, coarse_floor(self.plan, self.floor, self.field(way).time, way)
            )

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

    def _directions(self, way: Way) -> Array:
        if not way.destinations:
            return np.zeros((*self.grid.shape, 2), np.float32)
        if self.settings.routing.type == "direct":
            least = min(goal.penalty for goal in way.destinations)
            goal = merge(goal.area for goal in way.destinations if goal.penalty == least)
            return self.place.once(("direct", goal.wkb), lambda: self.floor.aim_straight(goal))
        return self.field(way).direction

    def _rescue(
        self, roster: Roster, shared: Shared, crowd: Crowd, sort_every: int
    ) -> list[Process]:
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
                sort_every=sort_every,
                bed_radius=radius,
                distance=self.distance,
                flood=flood,
            )
        ]

    def prepare(self, roster: Roster, shared: Shared, crowd: Crowd) -> tuple[World, list[Process]]:
        plan, model, book, flood = self.plan, self.model, shared.book, self.settings.flood
        mark_overlaps(crowd)
        gates = [*plan.exits, *plan.doors]
        crowd.memory |= {
            "free_at": np.zeros((len(shared.keys), len(gates)), np.float32),
            "left_from": np.zeros((*crowd.x.shape, 2), np.float32),
        }
        stride = self._top_speed(roster) * shared.dt
        sort_every = int(np.clip(1 + _SKIN * model.range / (2 * stride), 1, 20))

        processes = self._rescue(roster, shared, crowd, sort_every)
        stride += 2 * WALL_MARGIN
        wall_reach = max(model.wall_force.range, stride)
        walls = self.place.once(
            ("walls", wall_reach, model.range),
            lambda: Walls.bin(self.place.outline, plan, wall_reach, model.range),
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
            intervals=np.array([1 / (gate.max_flow or np.inf) for gate in gates], np.float32),
            doors=Doors.of(plan),
            lines=np.array(plan.counting_lines, np.float32).reshape(-1, 4),
            grid=self.grid,
            fields=[self._directions(way) for way in layers],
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
