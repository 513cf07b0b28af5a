"""The kernel driver for models in continuous space, on either device."""

import math
from functools import lru_cache
from itertools import accumulate
from typing import Any

import numpy as np
import shapely

from gpusim.backends.devices.device import Arguments, Buffer, Device, Launch, Schedule
from gpusim.backends.devices.source import Source, source_of
from gpusim.backends.kernel_crowding import KernelCrowding
from gpusim.backends.kernel_detours import Hindrances, KernelDetours
from gpusim.backends.kernel_few import Few
from gpusim.backends.kernel_fire import FireTextures
from gpusim.backends.kernel_routes import RouteBuffers
from gpusim.backends.kernel_tally import Tally
from gpusim.core.arrays import Array, Floats, Ints, Mask, round_up
from gpusim.core.checkpoint import mapped
from gpusim.core.constants import CHUNK, SPAN, News, Presence, StageKind
from gpusim.crowd.state import COLUMNS, RECORDS, SORTED, Crowd, Snapshot, marked
from gpusim.fields.detours import Detours
from gpusim.fields.doors import Doors
from gpusim.fields.ground import FloodSettings
from gpusim.fire.air import Window
from gpusim.stepping.engine import HeadCount
from gpusim.stepping.feature import Feature, Period, Sizes, Threads
from gpusim.stepping.features import sheets as sheet_feature
from gpusim.stepping.model import ContinuousModel, Model
from gpusim.stepping.tables import StepTables
from gpusim.stepping.walking import FEATURES

_NOBODY = {"presence": Presence.GONE, "stage": StageKind.FINISHED}  # in a spare slot
_WIDEST_LANES = 16
_LEAST_SLOTS = 32  # WINDOW in own_neighbours.h
_CELLS_PER_PERSON = 48  # a sparser crowd gets larger cells, so that empty ones cost little


def walking_source(model: Model) -> Source:
    files = ["sort.cu", "tally.cu", "few.cu", *filter(None, (feature.file for feature in FEATURES))]
    return source_of(*(f"stepping/{file}" for file in files), f"models/{model.type}.cu")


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
        "cells": round_up(columns * rows * layers + 2, CHUNK),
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
        self._device, self._tables, self._source = device, tables, walking_source(model)
        replicas, self._people = crowd.x.shape
        self._shape = (replicas, round_up(max(self._people, _LEAST_SLOTS), _WIDEST_LANES))
        self._columns = {
            name: device.upload(np.zeros(self._shape, kind)) for name, kind in COLUMNS.items()
        }
        self._columns["id"] = device.upload(np.indices(self._shape, np.int32)[1])
        self._crossed = device.upload(np.zeros((tables.lines.count, *self._shape), np.float32))
        self._state = {name: device.upload(values) for name, values in self._padded(crowd).items()}
        self._state_sizes = mapped(crowd.model_state, lambda _, values: values[:0].copy())
        super().__init__(
            device,
            tables.routes,
            replicas,
            (tables.grid, tables.fields),
            (tables.detour_grid, tables.detours),
        )
        self.write(crowd)
        self._fire = FireTextures(device, tables.fire, tables.dt) if tables.fire else None

        self._doors = {name: device.upload(values) for name, values in vars(tables.doors).items()}
        shared = self._columns | self._state | self._doors | {"crossed": self._crossed}
        self._arguments, grid = (
            Arguments(device, self._source, shared),
            _hash_grid(tables, self._people),
        )
        members, sizes = self._members(grid), Sizes(replicas, math.prod(self._shape))
        for feature in FEATURES:
            members |= feature.structs(tables, model, sizes)
        structs = {name: self._arguments.pack(name, values) for name, values in members.items()}
        features = [feature for feature in FEATURES if feature.is_on(tables, model)]
        self.launches = self._sorting(structs, replicas * grid["cells"])
        between_sorts: list[int] = []
        for feature in features:
            first = len(self.launches)
            self.launches += self._launches_of(feature, structs)
            # Looks are launched at every sort and mostly return at once, so that few graphs serve.
            if feature.period == Period.STEP:
                between_sorts += range(first, len(self.launches))
        self._between_sorts = tuple(between_sorts)
        self._program = device.program(self._source, self.launches, sizes.slots)
        self._tally = Tally(device, self._source, structs, self._shape)
        changeable: dict[str, Buffer] = {name: shared[name] for name in crowd.changeable()}
        self._few = Few(device, self._source, structs["People"], self._shape, changeable)
        self._detours: KernelDetours | None = None

    def _launches_of(self, feature: Feature, structs: dict[str, Array]) -> list[Launch]:
        slots, lanes = math.prod(self._shape), self._device.lanes(self._source)
        sizes = {
            Threads.LANES: (slots // lanes, lanes),
            Threads.PERSON: (slots, 1),
            Threads.GATE: (self._shape[0] * len(self._tables.intervals), 1),
        }
        return [
            self._arguments.launch(kernel, sizes[threads][0], structs, sizes[threads][1])
            for kernel, threads in feature.kernels.items()
        ]

    def _sorting(self, structs: dict[str, Array], cells: int) -> list[Launch]:
        """The launches that build the spatial hash, which goes by people's true places."""
        slots, lanes = math.prod(self._shape), self._device.lanes(self._source)
        levels, launch = _scan_levels(cells), self._arguments.launch
        scans = [
            structs | {"Level": self._arguments.pack("Level", {"first": first, "count": count})}
            for first, count in zip(accumulate(levels[1:], initial=0), levels[1:], strict=False)
        ]
        return [
            *(self._launches_of(sheet_feature.FEATURE, structs) if self._tables.surfaces else ()),
            launch("count_cells", slots // lanes, structs, lanes),
            launch("scan_cells", levels[1], structs, CHUNK // 8),
            *(
                launch("scan_totals", threads, level, CHUNK // 8)
                for threads, level in zip(levels[2:], scans, strict=False)
            ),
            launch("place_chunks", levels[1], structs),
            launch("list_members", slots // lanes, structs, lanes),
            launch("rank_members", slots // lanes, structs, lanes),
            launch("gather_columns", slots // lanes, structs, lanes),
            launch("replace_columns", slots // lanes, structs, lanes),
        ]

    def _members(self, grid: dict[str, Any]) -> dict[str, Any]:
        """Of the structs that belong to no feature."""
        tables, (replicas, stride) = self._tables, self._shape
        slots, cells = replicas * stride, replicas * grid["cells"]

        def zeros(count: int, kind: type = np.int32) -> Array:
            return np.zeros(count, kind)

        scratch = {
            name: zeros(slots, np.float32 if kind == "float*" else np.int32)
            for name, kind in self._source.members("People").items()
            if kind.endswith("*") and name not in (*self._columns, "keys")
        }
        in_place = {} if tables.surfaces else {f"true_{axis}": self._columns[axis] for axis in "xy"}
        sorted_columns = [self._columns[name] for name in (*SORTED, "id")]
        return {
            "Records": {},
            "Doors": {},
            "People": scratch
            | in_place
            | {"records": {}, "keys": tables.keys, "stride": stride, "slots": slots}
            | {"dt": tables.dt, "look_every": tables.look_every},
            "Hash": grid
            | {name: zeros(slots) for name in ("cell", "old_cell", "arrival", "members", "vacant")}
            | {
                "old_slot": np.arange(slots, dtype=np.int32),
                "vacated": zeros(replicas),
                "count": zeros(cells),
                "cell_offset": zeros(cells),
                "chunk_offset": zeros(sum(_scan_levels(cells)[1:])),
                "replicas": replicas,
            },
            "Columns": {
                "addresses": tuple(column.address for column in sorted_columns),
                "spare": zeros(len(sorted_columns) * slots),
                "count": len(sorted_columns),
            },
            "Fire": self._fire.members if self._fire else None,
            **self.route_members(),
        }

    def set_doors(self, doors: Doors) -> None:
        for name, values in vars(doors).items():
            self._doors[name].write(values)

    def poke(self, name: str, values: Array) -> None:
        self._state[name].write(values)

    def set_fire(self, window: Window) -> None:
        assert self._fire
        self._fire.write(window)

    def _padded(self, crowd: Crowd) -> dict[str, Array]:
        """The model's state, with as many ids as the device has slots."""
        state = dict(vars(crowd.model_state))
        kind: Any = type(crowd.model_state)
        for name in marked(kind, "by_id"):
            if state[name].size:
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
            **{name: self._columns[name].read(replicas).take(slots) for name in SORTED},
            **{
                name: np.ascontiguousarray(self._columns[name].read(replicas)[:, : self._people])
                for name in RECORDS
            },
            crossed=self._crossed.read()[:, replicas, : self._people],
            model_state=mapped(
                self._state_sizes,
                lambda name, empty: np.ascontiguousarray(
                    self._state[name].read(replicas)[:, : empty.shape[1]]
                ),
            ),
        )

    def head_count(self) -> HeadCount:
        return self._tally.head_count()

    def newsworthy(self, wanted: News) -> Ints:
        return self._tally.newsworthy(wanted, self._people)

    def snapshot(self, replicas: int) -> Snapshot:
        return self._tally.snapshot(replicas, self._people, self._device.lanes(self._source))

    def fetch(self, crowd: Crowd, who: Ints) -> None:
        self._few.fetch(crowd, who)

    def update(self, crowd: Crowd, who: Ints) -> None:
        self._few.update(crowd, who)

    def has_room(self, rows: Ints, places: Floats, radii: Floats) -> Mask:
        return self._few.has_room(rows, places, radii)

    def detours(
        self,
        detours: Detours,
        memory: tuple[float, float],
        mean_speed: Floats,
        flood: FloodSettings | None,
    ) -> KernelDetours:
        """Kernels that fill this engine's changing fields from its people."""
        dt = self._tables.dt
        hindrances = Hindrances(
            KernelCrowding(self._device, self._columns | {"dt": dt}, self._shape, detours, memory),
            mean_speed,
            flood and flood.model_copy(update={"rise": flood.rise * dt}),
            self._fire.members if self._fire else None,
            math.prod(self._shape),
        )
        self._detours = KernelDetours(self._device, self._changing, detours, hindrances)
        return self._detours

    @property
    def kernel_seconds(self) -> float:
        parts = self._program, self._tally, self._few, self._detours
        return sum(part.seconds for part in parts if part)

    def peek(self, name: str) -> Array:
        if name in RECORDS:
            return self._columns[name].read()[:, : self._people]
        return self._state[name].read()[:, : vars(self._state_sizes)[name].shape[1]]

    def write(self, crowd: Crowd) -> None:
        rows = self._people * np.arange(self._shape[0])[:, None]
        for names, ids in (
            (SORTED, self._columns["id"].read()),
            (RECORDS, np.indices(self._shape)[1]),
        ):
            people = np.minimum(ids, self._people - 1) + rows
            for name in names:
                values = getattr(crowd, name).take(people)
                values[ids >= self._people] = _NOBODY.get(name, 0)
                self._columns[name].write(values)
        crossed = np.zeros((len(crowd.crossed), *self._shape), np.float32)
        crossed[..., : self._people] = crowd.crossed
        self._crossed.write(crossed)
        for name, values in self._padded(crowd).items():
            self._state[name].write(values)
