"""The plan as the models in continuous space see it."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial

import numpy as np
import shapely

from gpusim.backends.choice import eikonal_solver
from gpusim.core import limits
from gpusim.core.arrays import Floats, Ints, Mask, Vectors, unit
from gpusim.core.constants import HEIGHT_BAND, WALL_MARGIN
from gpusim.core.errors import InputError
from gpusim.core.quantities import Quantity
from gpusim.crowd.roster import Roster, mark_overlaps
from gpusim.crowd.sites import Demand, Sites, lattice_sites
from gpusim.crowd.state import Crowd, Role
from gpusim.fields.detours import Detours, coarse_floor
from gpusim.fields.doors import Doors
from gpusim.fields.floor import Field, Floor, checked_grid
from gpusim.fields.ground import TOP_SLOPE_FACTOR, Ground
from gpusim.fields.refuges import Refuges
from gpusim.fields.routes import Routes, Way
from gpusim.fields.surfaces import Lines, Surfaces
from gpusim.fields.walls import Goals, Walls
from gpusim.plan.plan import Exit, Plan
from gpusim.plan.shapes import merge
from gpusim.prepare.cache import Cache
from gpusim.prepare.fires import open_fire
from gpusim.prepare.space import Space
from gpusim.processes.process import Clock
from gpusim.scenario.people import GroupSettings
from gpusim.scenario.settings import ScenarioSettings
from gpusim.stepping.feature import NewBatch
from gpusim.stepping.features.gauges import counting_radius, floor_in_sight
from gpusim.stepping.model import ContinuousModel
from gpusim.stepping.tables import StepTables
from gpusim.stepping.walking import begin_walking

_BYTES_PER_PERSON = 900  # state, hash and the host's copies; NumPy's pairs need about as much
_SLOPE_SPEEDS = ("speed_up", "speed_down", "speed_ramp")
_MOST_BODY_SIZES = 8  # floor fields for a group whose radii vary
_SKIN = 0.25  # of the range: how much farther the hash looks, so that it lasts several steps


class ContinuousSpace(Space):
    grid_key = "resolution"
    on_cells = False

    def __init__(
        self, settings: ScenarioSettings, plan: Plan, cache: Cache, warnings: list[str]
    ) -> None:
        super().__init__(settings, plan, cache)
        assert isinstance(settings.model, ContinuousModel)
        self._model = settings.model
        self.grid = checked_grid(plan, plan.resolution, self.grid_key)
        self._solving = settings.run.backend if plan.sheets.joined else "numpy"
        self._check_time_step(warnings)
        if settings.fire:
            self.fire = open_fire(settings.fire, plan, self.grid, cache)
            warnings += self.fire.warnings

    def _check_time_step(self, warnings: list[str]) -> None:
        dt = self._settings.dt
        if dt > self._model.longest_step:
            raise InputError(
                f"{dt:g} s is too long for a stable step. Use {self._model.dt:g}.", "run", "dt"
            )
        if dt > 2 * self._model.dt:
            warnings.append(
                f"run.dt is {dt:g} s, and this model is made for {self._model.dt:g} s: people in "
                "contact may shake. Compare with a shorter step."
            )
        mouths = [stairway.mouth for stairway in self._plan.stairways]
        for kind, gates in (
            ("exit", self._plan.exits),
            ("door", self._plan.doors),
            ("stair", mouths),
        ):
            for gate in gates:
                if gate.known_flow and gate.known_flow * dt > 1:
                    raise InputError(
                        f"a limited {kind} passes one person a step, so at most {1 / dt:g} /s. "
                        f"Shorten run.dt, or split the {kind}.",
                        *(f"{kind}s", gate.name, "max_flow"),
                    )
                apart = gate.opening_flows if isinstance(gate, Exit) else ()
                if 1 < (flow := max(apart or [gate.max_flow or 0])) * dt < np.inf:
                    warnings.append(
                        f"run.flows: the {kind} {gate.name} passes one person a step, so "
                        f"{1 / dt:g} /s and not its design flow of {flow:.1f}. Set run.dt to "
                        f"{0.9 / flow:.2g}."
                    )

    @cached_property
    def floor(self) -> Floor:
        def compute() -> Floor:
            return Floor(self._plan, self.outline, self.grid, eikonal_solver(self._solving))

        return self._cache.once(("floor", self._solving), compute)

    def field(self, way: Way) -> Field:
        return self._cache.once(("field", self._solving, way), lambda: self.floor.solve(way))

    def body(self, group: GroupSettings, role: Role) -> dict[str, Quantity]:
        given = {name: getattr(group, name) for name in group.given(*_SLOPE_SPEEDS)}
        return given | {
            name: getattr(group, name) or usual for name, usual in self._model.body(role).items()
        }

    def distance_field(self, way: Way) -> Floats:
        return self.field(way).time

    def metres_along(self, way: Way) -> Callable[[Floats], Floats]:
        return partial(self.floor.time_at, self.field(way))

    def body_sizes(self, smallest: float, largest: float) -> list[float]:
        if smallest == largest:
            return [largest]
        gaps = self._cache.once(("gaps", largest), lambda: self.outline.narrow_gaps(2 * largest))
        openings = [line for exit in self._plan.exits for line in exit.doorway.openings]
        gaps = np.vstack([gaps, np.reshape(openings, (-1, 4))])
        fitting = np.unique(np.floor(np.hypot(*(gaps[:, 2:] - gaps[:, :2]).T) * 500 + 0.01) / 1000)
        fitting = fitting[(fitting >= smallest) & (fitting < largest)]
        if len(fitting) >= _MOST_BODY_SIZES:
            return np.linspace(smallest, largest, _MOST_BODY_SIZES + 1)[1:].tolist()
        return [*fitting.tolist(), largest]

    def sites(self, demands: list[Demand], standing: Floats) -> Sites:
        """Each floor has a lattice of its own, unless a group is spread over several."""
        apart: list[tuple[set[int], list[Demand]]] = []
        for demand in demands:
            sheets = set(
                self._plan.sheets.sheet_at(*shapely.get_coordinates(demand.area).T).tolist()
            )
            sharing = [entry for entry in apart if entry[0] & sheets]
            apart = [entry for entry in apart if not entry[0] & sheets]
            apart.append(
                (
                    sheets.union(*(shared_area for shared_area, _ in sharing)),
                    [*(d for _, sharers in sharing for d in sharers), demand],
                )
            )
        first, *others = (lattice_sites(sharers, standing) for _, sharers in apart)
        return sum(others, first)

    def bytes_per_replica(self, roster: Roster, routes: Routes) -> int:
        nodes = (
            self.detours.grid.size * (2 + len(routes.changing)) if self._settings.reroutes else 0
        )
        if self._settings.routing.type == "quickest":  # a time and a cost each, with a flood twice
            nodes += min(self.detours.copies(routes), limits.ROUTE_COPIES) // 2
        nodes += self.fire.fire.cells.size // 2 if self.fire else 0
        rescue = self._settings.rescue
        # If the beds stand elsewhere in each replica, each has its own field.
        if rescue and roster.sites.play.get(roster.group(rescue.patients).key):
            nodes += roster.group(rescue.patients).count * self.grid.size
        return (_BYTES_PER_PERSON + 16 * roster.lines) * (roster.people + 16) + 32 * nodes

    @cached_property
    def detours(self) -> Detours:
        radius = sum(self._model.radius.bounds("radius")) / 2

        def compute() -> Detours:
            routes = Routes(self._plan, on_cells=False)
            way = routes.way(routes.any_exit(radius))
            return Detours(
                self._plan, coarse_floor(self._plan, self.floor, self.field(way).time, way)
            )

        return self._cache.once(("detours", self._solving, radius), compute)

    def _top_speed(self, roster: Roster) -> float:
        """From the distributions' limits, not from a draw, so that it is the same in any batch."""
        fastest = max(
            self._model.top_speed(
                group.bounds("speed")[1],
                group.bounds("mass")[0],
            )
            for group in roster.groups
        )
        in_zones = max([1.0] + [zone.speed_factor for zone in self._plan.zones])
        sloped = self._plan.terrain or any(way.kind == "ramp" for way in self._plan.stairways)
        belt = max((abs(way.belt) for way in self._plan.stairways), default=0)
        return fastest * in_zones * (TOP_SLOPE_FACTOR if sloped else 1) + belt

    def _directions(self, way: Way) -> Floats:
        if not way.destinations:
            return np.zeros((*self.grid.shape, 2), np.float32)
        if self._settings.routing.type == "direct":
            least = min(goal.penalty for goal in way.destinations)
            goal = merge(goal.area for goal in way.destinations if goal.penalty == least)
            return self._cache.once(("direct", goal.wkb), lambda: self.floor.aim_straight(goal))
        return self.field(way).direction

    def heading(self, routes: Routes, legs: Ints, x: Floats, y: Floats, time: float) -> Vectors:
        """The direction in which somebody at (x, y) sets off along each leg."""
        nodes, vectors = self.grid.nearest(x, y), np.zeros((len(legs), 2), np.float32)
        for leg in np.unique(legs):
            field = self._directions(routes.way(routes.legs[leg][0], time))
            vectors[legs == leg] = field.reshape(-1, 2)[nodes[legs == leg]]
        return unit(*vectors.T)

    def clock(self, roster: Roster) -> Clock:
        stride = self._top_speed(roster) * self._settings.dt
        sort_every = int(np.clip(1 + _SKIN * self._model.range / (2 * stride), 1, 20))
        return Clock(self._settings.dt, sort_every)

    def complete(self, crowd: Crowd, roster: Roster, keys: Ints) -> None:
        if roster.may_overlap:
            mark_overlaps(crowd)
        fire = self.fire.fire if self.fire else None
        crowd.model_state = begin_walking(NewBatch(self._plan, roster, crowd, keys, fire))

    @cached_property
    def room_at(self) -> Ints:
        """Where rooms overlap, the smaller counts."""
        rooms = self._plan.rooms
        numbers = np.full(self.grid.size * bool(rooms), -1, np.int32)
        for number in np.argsort([-room.area.area for room in rooms]):
            numbers[self.grid.nodes_inside(rooms[number].area)] = number
        return numbers

    def _open_with_seats(self) -> Mask:
        """A stand's density is over all of its rows, not only the ways along them."""
        is_open, sheets = self.floor.open.flatten(), self._plan.sheets
        for number, sheet in enumerate(sheets.all):
            if sheet.rake:
                is_open[self.grid.nodes_inside(sheets.in_atlas(number, sheet.rake.footprint))] = (
                    True
                )
        return is_open.reshape(self.grid.shape)

    def _distances(self, layers: list[Way]) -> Floats:
        times = np.array([self.field(way).time.ravel() for way in layers], np.float32)
        return np.where(np.isfinite(times), times, np.float32(-1))

    @cached_property
    def refuges(self) -> Refuges:
        refuges, rescue = Refuges.of(self._plan), self._settings.rescue
        if not (rescue and rescue.from_refuges):
            return refuges
        # Whoever waits to be fetched breathes for as long as that takes.
        until = np.maximum(refuges.exposed_until, np.float32(self._settings.run.max_time))
        return replace(
            refuges, exposed_until=np.where(refuges.exposed_until < 0, refuges.exposed_until, until)
        )

    @cached_property
    def ground(self) -> Ground | None:
        flood = self._settings.flood
        return self._cache.once(("ground", flood), lambda: Ground.of(self._plan, self.grid, flood))

    def tables(self, roster: Roster, routes: Routes, keys: Ints) -> StepTables:
        plan, model, clock = self._plan, self._model, self.clock(roster)
        stride = self._top_speed(roster) * clock.dt + 2 * WALL_MARGIN
        closing = 2 * (stride - 2 * WALL_MARGIN) * (clock.sort_every - 1)  # m, between two sorts
        wall_reach = max(model.wall_force.range, stride)
        walls = self._cache.once(
            ("walls", wall_reach, model.range),
            lambda: Walls.bin(self.outline, plan, wall_reach, model.range),
        )
        surfaces = Surfaces.of(plan, self.grid, walls.grid, stride)
        # A stand's heights are those of the nearest node.
        rising = closing + (3 * self.grid.spacing if plan.stands else 0)
        layers = routes.layers()
        limits.require_memory(
            len(layers), 24 * self.grid.size, "floor fields", "Raise it.", "plan", "resolution"
        )
        tables = StepTables(
            dt=clock.dt,
            keys=keys,
            bounds=plan.bounds,
            sort_every=clock.sort_every,
            reach=model.range + closing + 2 * WALL_MARGIN,
            walls=walls,
            goals=Goals.bin(routes.goals, walls.grid, stride),
            doors=Doors.of(plan, roster.people, 0.0, fallen_open=routes.fall_open_at <= 0),
            refuges=self.refuges,
            lines=Lines.bin(plan, walls.grid, stride),
            surfaces=surfaces,
            height_reach=HEIGHT_BAND + surfaces.steepest * rising + 0.01 if surfaces else 0.0,
            rooms=len(plan.rooms),
            room_at=self.room_at,
            floor_around=self._cache.once(
                ("floor around", radius := counting_radius(model) / self.grid.spacing),
                lambda: floor_in_sight(self._open_with_seats(), radius),
            ),
            distances=self._distances(layers if roster.has_parties else []),
            fire=self.fire.fire if self.fire else None,
            has_lifts=bool(plan.lifts),
            grid=self.grid,
            fields=[self._directions(way) for way in layers],
            routes=routes.table(0.0),
            ground=self.ground,
        )
        if self._settings.reroutes:
            tables.detour_grid = grid = self.detours.grid
            tables.detours = np.zeros(
                (len(keys) * len(routes.changing), *grid.shape, 2), np.float32
            )
        return tables
