"""The kernel driver for models in continuous space, on either device."""

import math
from functools import lru_cache
from itertools import accumulate
from typing import Any

import numpy as np
import shapely

from gpusim.backends.devices.device import Arguments, Atlas, Device, Schedule
from gpusim.backends.devices.source import Source, source_of
from gpusim.backends.kernel_detours import KernelDetours
from gpusim.backends.kernel_few import Few
from gpusim.backends.kernel_fire import FireTextures
from gpusim.backends.kernel_routes import RouteBuffers
from gpusim.backends.kernel_tally import Tally
from gpusim.core.arrays import Array, Floats, Ints, Mask, round_up
from gpusim.core.constants import CHUNK, NEVER, SPAN, Status
from gpusim.crowd.state import COLUMNS, Crowd, Snapshot
from gpusim.fields.detours import Detours
from gpusim.fields.ground import FloodSettings
from gpusim.fire.air import Window
from gpusim.stepping.engine import HeadCount
from gpusim.stepping.give_way import lot_steps
from gpusim.stepping.model import ContinuousModel, Model
from gpusim.stepping.tables import StepTables, WalkingState

_STAGES = "locate sort steer account parties exposure give_way escalators move tally few"
_NOT_BY_ID = (
    "free_at",
    "waited_at",
    "last_in_room",
    "last_there",
    "last_left",
)  # of a WalkingState
_WIDEST_LANES = 16
_LEAST_SLOTS = 32  # WINDOW in own_neighbours.h
_CELLS_PER_PERSON = 48  # a sparser crowd gets larger cells, so that empty ones cost little


def walking_source(model: Model) -> Source:
    return source_of(
        *(f"stepping/{name}.cu" for name in _STAGES.split()),
        f"models/{model.type}.cu",
    )


def _hash_grid(tables: StepTables, people: int) -> dict[str, Any]:
    x0, y0, x1, y1 = tables.bounds
    most = max(_CELLS_PER_PERSON * min(people, 100_000), 4 * people, 200)
    z0, layers, thickness = 0.0, 1, max(tables.height_reach, 1.0)
    if tables.surfaces:
        sheets = tables.surfaces.sheets.all
        x0, y0, x1, y1 = shapely.total_bounds([sheet.area for sheet in sheets])
        heights = [z for sheet in sheets for z in sheet.z]
        z0, layers = min(heights) - thickness, int(np.ptp(heights) / thickness) + 3
    height = max(tables.reach, math.sqrt((x1 - x0) * (y1 - y0) * layers * SPAN / most))
    width = height / SPAN
    columns, rows = int((x1 - x0) / width) + 1 + 2 * SPAN, int((y1 - y0) / height) + 3
    return {
        "x0": x0 - SPAN * width,
        "y0": y0 - height,
        "z0": z0,
        "layers_per_metre": 1 / thickness,
        "layers": layers,
        "columns_per_metre": 1 / width,
        "rows_per_metre": 1 / height,
        "columns": columns,
        "rows": rows,
        "resting": columns * rows * layers,
        "cells": round_up(columns * rows * layers + people // CHUNK + 2, CHUNK),
    }


def _scan_levels(cells: int) -> list[int]:
    """How many counts each level of the scan has: a total for each CHUNK of the one below."""
    return [cells, *_scan_levels(-(-cells // CHUNK))] if cells > 1 else [1]


@lru_cache(64)
def _schedule(
    launches: int, between_sorts: tuple[int, ...], sort_every: int, since_sort: int, steps: int
) -> Schedule:
    return tuple(
        (launch, step)
        for step in range(steps)
        for launch in (between_sorts if (since_sort + step) % sort_every else range(launches))
    )


class KernelWalking(RouteBuffers):
    def __init__(
        self, device: Device, model: ContinuousModel, tables: StepTables, crowd: Crowd
    ) -> None:
        self._device, self._tables = device, tables
        source = walking_source(model)
        self._arguments = Arguments(device, source)
        replicas, self._people = crowd.x.shape
        self._shape = (replicas, round_up(max(self._people, _LEAST_SLOTS), _WIDEST_LANES))
        self._columns = {
            name: device.upload(np.zeros(self._shape, kind)) for name, kind in COLUMNS.items()
        }
        self._columns["id"] = device.upload(np.indices(self._shape, np.int32)[1])
        self._crossed = device.upload(np.zeros((tables.lines.count, *self._shape), np.float32))
        self._state = {name: device.upload(values) for name, values in self._padded(crowd).items()}
        self._sizes_of = {name: own.shape[1] for name, own in vars(crowd.model_state).items()}
        super().__init__(
            device,
            tables.routes,
            replicas,
            (tables.grid, tables.fields),
            (tables.detour_grid, tables.detours),
        )
        self.write(crowd)

        self._fire = FireTextures(device, tables.fire, tables.dt) if tables.fire else None
        slots, grid = math.prod(self._shape), _hash_grid(tables, self._people)
        members = self._members(source, model, grid)
        structs = {name: self._arguments.pack(name, values) for name, values in members.items()}
        lanes = device.lanes(source)
        locating = [("locate", slots // lanes, lanes)] if tables.surfaces else []
        levels = _scan_levels(replicas * grid["cells"])
        sorting = [
            *locating,
            ("count_cells", slots, 1),
            ("scan_cells", levels[1], CHUNK // 8),
            *(("scan_totals", threads, CHUNK // 8) for threads in levels[2:]),
            ("place_chunks", levels[1], 1),
            ("list_members", slots, 1),
            ("rank_members", slots, 1),
            ("gather_columns", slots // lanes, lanes),
            ("replace_columns", slots // lanes, lanes),
        ]
        looking = [("keep_account", slots // lanes, lanes)]
        if tables.distances.size:
            looking += [("measure_way_left", slots, 1), ("keep_together", slots, 1)]
        if tables.fire:
            looking.append(("feel_fire", slots // lanes, lanes))
        kernels = [*["give_way"] * bool(model.patience), "accelerate"]
        kernels += ["carry"] * bool(tables.surfaces and tables.surfaces.has_escalators) + ["move"]
        stepping = [*locating, ("steer", slots // lanes, lanes), *looking]
        stepping += [(kernel, slots // lanes, lanes) for kernel in kernels]
        if tables.intervals.any():
            stepping.append(("admit", replicas * len(tables.intervals), 1))
        scans = zip(accumulate(levels[1:], initial=0), levels[1:], strict=False)
        self.launches = []
        for kernel, threads, weight in sorting + stepping:
            if kernel == "scan_totals":
                first, count = next(scans)
                structs["Level"] = self._arguments.pack("Level", {"first": first, "count": count})
            self.launches.append(self._arguments.launch(kernel, threads, structs, weight))
        # Looks are launched at every sort and mostly return at once, so that few graphs serve.
        after_sorts = {"give_way", *(kernel for kernel, _, _ in looking)}
        self._between_sorts = tuple(
            number
            for number, launch in enumerate(self.launches)
            if number >= len(sorting) and launch.kernel not in after_sorts
        )
        self._program = device.program(source, self.launches, slots)
        self._tally = Tally(device, source, {"People": structs["People"]}, self._shape)
        stair_speeds = self._state["stair_speeds"] if tables.surfaces else None
        self._few = Few(device, source, structs["People"], self._shape, self._columns, stair_speeds)
        self._detours: KernelDetours | None = None

    def _members(
        self, source: Source, model: ContinuousModel, grid: dict[str, Any]
    ) -> dict[str, Any]:
        """The values of every struct that a kernel takes."""
        tables, (replicas, stride) = self._tables, self._shape
        slots, walls = replicas * stride, tables.walls

        def zeros(count: int, kind: type = np.int32) -> Array:
            return np.zeros(count, kind)

        scratch = {
            name: zeros(slots, np.float32 if kind == "float*" else np.int32)
            for name, kind in source.members("People").items()
            if kind.endswith("*") and name not in (*self._columns, "keys")
        }
        may_rest = not (tables.ground and tables.ground.flood)  # water reaches those who wait too
        in_place = {} if tables.surfaces else {f"true_{axis}": self._columns[axis] for axis in "xy"}
        per_slot = ("cell", "old_cell", "arrival", "members", "old_slot")
        return {
            "People": scratch
            | in_place
            | self._columns
            | {"keys": tables.keys, "stride": stride, "slots": slots, "dt": tables.dt}
            | {"look_every": tables.look_every},
            "Hash": grid
            | {name: zeros(slots) for name in per_slot}
            | {
                "count": zeros(replicas * grid["cells"]),
                "cell_offset": zeros(replicas * grid["cells"]),
                "chunk_offset": zeros(sum(_scan_levels(replicas * grid["cells"])[1:])),
                "replicas": replicas,
            },
            "Columns": {
                "addresses": tuple(column.address for column in self._columns.values()),
                "spare": zeros(len(self._columns) * slots),
                "count": len(self._columns),
                "pitch": slots,
            },
            **self.route_members(),
            "Walls": {
                "segments": walls.segments,
                "nearby": tables.nearby,
                "near": vars(walls.near),
                "screens": vars(walls.screens),
                "goals": vars(tables.goals.near),
                "x0": walls.grid.extent[0],
                "y0": walls.grid.extent[2],
                "bins_per_metre": 1 / walls.grid.spacing,
                "columns": walls.grid.columns,
                "rows": walls.grid.rows,
            },
            "WallForce": vars(model.wall_force),
            "RightOfWay": {
                "patience": model.stall_time,
                "range": model.range,
                "wedging_radius": model.wedging_radius,
                "wedging_gap": model.wedging_gap,
                "lot_steps": lot_steps(tables.dt),
                "sort_period": tables.sort_every * tables.dt if may_rest else NEVER,
                "closing": tables.reach - model.range,
            },
            "Ground": self._ground(model),
            "Goals": vars(tables.goals) | self._state,
            "Doors": vars(tables.doors),
            "Gates": {
                "interval": tables.intervals,
                "free_at": self._state["free_at"],
                "slot_of": zeros(slots * tables.intervals.any()),
                "claim": zeros(replicas * len(tables.intervals), np.uint64),
                "exits": tables.doors.exits,
                "count": len(tables.intervals),
            },
            "Lines": vars(tables.lines)
            | {"near": vars(tables.lines.near), "crossed": self._crossed},
            "Sheets": self._sheets(source),
            "Account": self._state
            | {
                "room_at": tables.room_at,
                "period": tables.look_period,
                "measuring_lines": tables.lines.count - self._sizes_of["waited_at"],
                "doors": self._sizes_of["waited_at"],
                "rooms": self._sizes_of["last_in_room"],
            },
            "Parties": self._state
            | {
                "distances": tables.distances,
                "way_left": zeros(slots * bool(tables.distances.size), np.float32),
            },
            **self._fire_members(),
            "Paces": self._state
            | {
                "in_parties": self._sizes_of["party_pace"],
                "in_smoke": self._sizes_of["smoke_pace"],
            },
            type(model).__name__: model.kernel_parameters(tables.dt),
        }

    def _fire_members(self) -> dict[str, Any]:
        if not (self._fire and (fire := self._tables.fire)):
            return {}
        cells = self._arguments.blank("Atlas")
        for name, value in (vars(fire.cells) | {"per_metre": 1 / fire.cells.spacing}).items():
            if name != "spacing":
                cells[name] = value
        own = {"period": self._tables.look_period, "fridolf": fire.settings.speed == "fridolf"}
        return {"Fire": self._fire.members, "Exposures": self._state | own | {"cells": cells}}

    def set_fire(self, window: Window) -> None:
        assert self._fire
        self._fire.write(window)

    def _ground(self, model: ContinuousModel) -> dict[str, Any]:
        ground, blank = self._tables.ground, self._arguments.blank("Atlas")
        flood = ground and ground.flood
        return dict(flood or FloodSettings()) | {
            "map": Atlas(self._device, self._tables.grid, [ground.map]).members()
            if ground
            else blank,
            "zones": ground.zones if ground else (),
            "present": ground is not None,
            "sloped": bool(ground and ground.sloped),
            "flooded": flood is not None,
            "drive_rate": model.drive_rate,
        }

    def _sheets(self, source: Source) -> dict[str, Any]:
        if not (surfaces := self._tables.surfaces):
            members = source.members("Sheets")
            return {name: () if kind.endswith("*") else 0 for name, kind in members.items()}
        sheets = surfaces.sheets
        return (
            vars(surfaces)
            | self._state
            | {
                "owner": sheets.owners,
                "x0": sheets.corner[0],
                "y0": sheets.corner[1],
                "squares_per_metre": 1 / sheets.square,
                "columns": sheets.owners.shape[1],
                "square_rows": sheets.owners.shape[0],
                "count": len(sheets),
            }
        )

    def _padded(self, crowd: Crowd) -> dict[str, Array]:
        """The model's state, with as many ids as the device has slots."""
        state = dict(vars(crowd.own(WalkingState)))
        for name in state:
            if state[name].size and name not in _NOT_BY_ID:
                spare = [(0, 0), (0, self._shape[1] - self._people), (0, 0)]
                state[name] = np.pad(state[name], spare[: state[name].ndim])
        return state

    def advance(self, first: int, stop: int) -> None:
        schedule = _schedule(
            len(self.launches),
            self._between_sorts,
            self._tables.sort_every,
            first % self._tables.sort_every,
            stop - first,
        )
        self._program.run(schedule, first)

    def read(self, replicas: slice = slice(None)) -> Crowd:
        ids = self._columns["id"].read(replicas)
        slots = np.empty(ids.size, np.intp)
        slots[(ids + np.arange(0, ids.size, ids.shape[1])[:, None]).ravel()] = np.arange(ids.size)
        slots = slots.reshape(ids.shape)[:, : self._people]
        return Crowd(
            **{name: self._columns[name].read(replicas).take(slots) for name in COLUMNS},
            crossed=self._crossed.read()[:, replicas, : self._people],
            model_state=WalkingState(
                **{
                    name: buffer.read(replicas)[:, : self._sizes_of[name]]
                    for name, buffer in self._state.items()
                }
            ),
        )

    def head_count(self) -> HeadCount:
        return self._tally.head_count()

    def snapshot(self, replicas: int) -> Snapshot:
        return self._tally.snapshot(replicas, self._people)

    def fetch(self, crowd: Crowd, who: Ints) -> None:
        self._few.fetch(crowd, who)

    def update(self, crowd: Crowd, who: Ints) -> None:
        self._few.update(crowd, who)

    def has_room(self, rows: Ints, places: Floats, radii: Floats) -> Mask:
        return self._few.has_room(rows, places, radii)

    def detours(
        self, detours: Detours, memory: tuple[float, float], flood: FloodSettings | None
    ) -> KernelDetours:
        """Kernels that fill this engine's changing fields from its people."""
        self._detours = KernelDetours(
            self._device,
            self._columns,
            self._shape,
            self._changing,
            detours,
            memory,
            flood and flood.model_copy(update={"rise": flood.rise * self._tables.dt}),
            self._fire.members if self._fire else None,
        )
        return self._detours

    @property
    def kernel_seconds(self) -> float:
        parts = self._program, self._tally, self._few, self._detours
        return sum(part.seconds for part in parts if part)

    def peek(self, column: str) -> Ints:
        return self._columns[column].read()

    def write(self, crowd: Crowd) -> None:
        ids = self._columns["id"].read()
        people = np.minimum(ids, self._people - 1) + self._people * np.arange(len(ids))[:, None]
        for name in COLUMNS:
            values = getattr(crowd, name).take(people)
            if name == "status":
                values[ids >= self._people] = Status.ABSENT
            self._columns[name].write(values)
        crossed = np.zeros((len(crowd.crossed), *self._shape), np.float32)
        crossed[..., : self._people] = crowd.crossed
        self._crossed.write(crossed)
        for name, values in self._padded(crowd).items():
            self._state[name].write(values)
