"""Where and when it is dense, where it jams, and the worst pile-ups."""

import math
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from shapely import Geometry

from gpusim.core.arrays import Complex, Floats, Ints, Mask, as_complex
from gpusim.core.constants import PRESSURE_MEMORY
from gpusim.core.limits import core_count
from gpusim.fields.grid import Grid
from gpusim.measures.frame import ON_THEIR_WAY, STATES, Frames, runs_of
from gpusim.measures.windows import Windows, window_sums
from gpusim.plan.layout import Layout
from gpusim.plan.shapes import merge
from gpusim.stepping.features.gauges import remember

JAM_SPEED = 0.5  # m/s
JAM_PEOPLE = 4  # within the window
PILE_UP_RADIUS = 2.0  # m
_CELL, _WINDOW = 0.4, 5  # m, and cells across the square over which people are counted
_MOST_CELLS = 400_000
_SETTING_OFF = 2.0  # s at the start, in which standing is no jam
_PILE_UPS = 5
_QUARTER = 900.0  # s
_AT_ONCE = 400_000  # cells and people of the frames that are summed together, to stay in the cache
_IS_GOING = np.isin(np.arange(len(STATES)), ON_THEIR_WAY)
# Fruin's bounds between the levels A to F, in people/m² (second-hand).
_WALKWAY, _STAIR = (0.31, 0.43, 0.72, 1.08, 2.15), (0.54, 0.72, 1.08, 1.54, 2.69)


@dataclass(frozen=True)
class PileUp:
    people: int
    x: float
    y: float
    time: float
    floor: str  # the level's, also on the stairs down from it


@dataclass(frozen=True)
class Sampling:
    """Which frames the maps are made from."""

    fps: float
    stride: int
    frames: int = 0  # of the whole run

    @property
    def period(self) -> float:
        return self.stride / self.fps

    @property
    def gauged_every(self) -> int:
        """Frames between two readings of the pressure, which are about a second apart."""
        return self.stride * max(round(1 / self.period), 1)


class Crowding:
    """On one level."""

    def __init__(self, layout: Layout, sampling: Sampling, limit: float) -> None:
        """`limit` is people/m²."""
        x0, y0, x1, y1 = bounds = layout.walkable.bounds
        cell = _CELL * math.ceil(math.sqrt((x1 - x0) * (y1 - y0) / _MOST_CELLS) / _CELL)
        self.grid, self._sampling, self._name = Grid.over(bounds, cell), sampling, layout.name
        across = _WINDOW if cell == _CELL else 3
        self.window, self._reach = across * cell, across // 2
        fine = Grid(
            self.grid.x0 - 3 * cell / 8,
            self.grid.y0 - 3 * cell / 8,
            cell / 4,
            4 * self.grid.columns,
            4 * self.grid.rows,
        )
        floor = fine.inside(layout.walkable).reshape(self.grid.rows, 4, -1, 4).mean(axis=(1, 3))
        self._floor = np.maximum(window_sums(floor, self._reach) * cell**2, 1.0)  # m² in a window
        self.limit, self._most_heads = (
            limit,
            np.minimum(limit * self._floor, 65_535).astype(np.uint16),
        )
        self.pressure = np.zeros(self.grid.shape, np.float32)  # 1/s², at its highest
        # Of each window: its people at the most, and counts of frames.
        (
            self._peak,
            self._frames_in_use,
            self._frames_too_dense,
            self._frames_jammed,
        ) = np.zeros((4, *self.grid.shape), np.uint32)
        self._flights = [sheet.area for sheet in layout.sheets if sheet.kind == "flight"]
        self._quarters: dict[
            int, Ints
        ] = {}  # its people over the frames of each quarter of an hour
        self._candidates: list[Floats] = []  # for pile-ups: [candidate, (people, x, y, time)]

    @property
    def peak(self) -> Floats:
        """People/m²."""
        return self._peak / self._floor

    @property
    def jammed(self) -> Floats:
        """Seconds."""
        return self._frames_jammed * self._sampling.period

    @property
    def too_dense(self) -> Floats:
        """Seconds above `limit`."""
        return self._frames_too_dense * self._sampling.period

    @property
    def level_of_service(self) -> Floats:
        """Fruin's, from 0 for A to 5 for F, of the mean density while in use; else infinite."""
        mean = sum(self._quarters.values()) / self._floor / np.maximum(self._frames_in_use, 1)
        return np.where(self._frames_in_use > 0, self._level_of(mean), np.inf)

    @property
    def has_several_quarters(self) -> bool:
        return self._sampling.frames / self._sampling.fps > _QUARTER

    def by_quarter(self, area: Geometry) -> Iterator[tuple[float, float, float, str]]:
        """Its start in seconds, the area's mean density, that of its worst place, and the level."""
        if not (inside := self.grid.inside(area)).any():
            return
        for quarter, heads in sorted(self._quarters.items()):
            seconds = min(self._sampling.frames / self._sampling.fps - quarter * _QUARTER, _QUARTER)
            mean = heads / self._floor * self._sampling.period / max(seconds, self._sampling.period)
            level = "ABCDEF"[self._level_of(mean)[inside].max()]
            yield quarter * _QUARTER, float(mean[inside].mean()), float(mean[inside].max()), level

    def _level_of(self, mean: Floats) -> Ints:
        level = np.searchsorted(_WALKWAY, mean)
        if self._flights:
            level = np.where(
                self.grid.inside(merge(self._flights)), np.searchsorted(_STAIR, mean), level
            )
        return level

    def add(self, rows: Frames) -> tuple[Ints, Floats, Complex]:
        """Gives each one's cell, and around it the density and, if gauged, the mean velocity."""
        cells = self.grid.nearest(rows.x, rows.y)
        row = cells // self.grid.columns
        column = cells - row * self.grid.columns
        heads, velocity = np.empty(len(rows), np.float32), np.zeros(len(rows), np.complex64)
        for part in self._few_frames(rows.frame, row, column):
            heads[part], velocity[part] = self._add_few(rows.only(part), row[part], column[part])
        return cells, heads / self._floor.take(cells), velocity / heads

    def _few_frames(self, frame: Ints, row: Ints, column: Ints) -> Iterator[slice]:
        starts = runs_of(frame)
        rows, columns = (
            np.maximum.reduceat(at, starts[:-1]) - np.minimum.reduceat(at, starts[:-1])
            for at in (row, column)
        )
        # The box around several frames is larger than that of any one.
        work = np.maximum((rows + _WINDOW) * (columns + _WINDOW), self.grid.size // 8)
        firsts = runs_of(np.cumsum(work + np.diff(starts)) // _AT_ONCE)
        return (slice(first, stop) for first, stop in pairwise(starts[firsts].tolist()))

    def _windows(self, frame: Ints, row: Ints, column: Ints) -> Windows:
        starts = runs_of(frame)
        in_turn = np.arange(len(starts) - 1).repeat(np.diff(starts))
        return Windows(in_turn, row, column, self._reach, self.grid.shape)

    def _add_few(self, rows: Frames, row: Ints, column: Ints) -> tuple[Ints, Complex]:
        """Gives the people around each, and the sum of their velocities."""
        windows = self._windows(rows.frame, row, column)
        everybody, part = windows.summed(np.ones(len(rows), np.uint16)), windows.part
        heads = windows.on_grid(everybody)
        np.maximum(self._peak[part], heads.max(axis=0), out=self._peak[part])
        quarters = rows.frame[runs_of(rows.frame)[:-1]] // (_QUARTER * self._sampling.fps)
        for first, stop in pairwise(runs_of(quarters.astype(int)).tolist()):
            if (quarter := int(quarters[first])) not in self._quarters:
                self._quarters[quarter] = np.zeros(self.grid.shape, np.uint32)
            self._quarters[quarter][part] += heads[first:stop].sum(axis=0, dtype=np.uint32)
        self._frames_in_use[part] += _frames_where(heads > 0)
        self._frames_too_dense[part] += _frames_where(heads > self._most_heads[part])

        going = _IS_GOING[rows.state] & (rows.frame >= _SETTING_OFF * self._sampling.fps)
        walkers = everybody if going.all() else windows.summed(going.astype(np.uint16))
        if (is_crowded := walkers >= JAM_PEOPLE).any():
            is_slow = windows.summed((rows.speed - np.float32(JAM_SPEED)) * going) < 0
            self._frames_jammed[part] += _frames_where(windows.on_grid(is_slow & is_crowded))
        self._find_pile_ups(rows, going, walkers.take(windows.cells) * going)

        velocity = np.zeros(len(rows), np.complex64)
        if len(gauged := np.flatnonzero(rows.frame % self._sampling.gauged_every == 0)):
            some = self._windows(rows.frame[gauged], row[gauged], column[gauged])
            sums = some.summed(as_complex(rows.vx[gauged], rows.vy[gauged]))
            velocity[gauged] = sums.take(some.cells)
        return everybody.take(windows.cells), velocity

    def _find_pile_ups(self, rows: Frames, going: Mask, company: Ints) -> None:
        """In each frame, around those with most company who are well apart."""
        if company.max() < JAM_PEOPLE:
            return
        starts = runs_of(rows.frame)
        sizes, starts = np.diff(starts), starts[:-1]
        x, y = (
            (rows.x - self.grid.x0).astype(np.float32),
            (rows.y - self.grid.y0).astype(np.float32),
        )
        ranks = company.astype(np.int64) << 32 | np.arange(len(rows))[::-1]  # the first wins a tie
        for _ in range(_PILE_UPS):
            best = np.maximum.reduceat(ranks, starts)
            if not (is_pile := best >> 32 >= JAM_PEOPLE).any():
                return
            centres = len(rows) - 1 - (best & 0xFFFFFFFF)
            squared = (x - x[centres].repeat(sizes)) ** 2 + (y - y[centres].repeat(sizes)) ** 2
            people = np.add.reduceat(going & (squared <= PILE_UP_RADIUS**2), starts, dtype=np.int32)
            found = (
                people,
                rows.x[centres],
                rows.y[centres],
                rows.frame[centres] / self._sampling.fps,
            )
            self._candidates.append(np.column_stack(found)[is_pile])
            ranks[squared < (3 * PILE_UP_RADIUS) ** 2] = 0

    def pile_ups(self) -> list[PileUp]:
        """The worst first, and only one from each hill of the map of jams."""
        if not self._candidates:
            return []
        hills = self.jammed
        for _ in range(3):  # which comes close to a Gaussian blur of that radius
            hills = window_sums(hills, math.ceil(PILE_UP_RADIUS / self.grid.spacing))
        piles = np.concatenate(self._candidates)
        piles = piles[np.lexsort((piles[:, 3], -piles[:, 0]))]
        nodes = self.grid.nearest(*piles[:, 1:3].round(1).T)
        on_hills = np.flatnonzero(hills.take(nodes) > 0)
        _, first = np.unique(_summits(hills.copy(), nodes[on_hills]), return_index=True)
        return [
            PileUp(int(people), round(x, 1), round(y, 1), round(time, 2), self._name)
            for people, x, y, time in piles[on_hills[np.sort(first)[:_PILE_UPS]]].tolist()
        ]


def _frames_where(maps: Mask) -> Ints:
    return maps.view(np.uint8).sum(axis=0, dtype=np.uint8 if len(maps) < 256 else np.uint32)


def _summits(heights: Floats, nodes: Ints) -> Ints:
    """Where the steepest way up from each node ends."""
    steps = np.add.outer(heights.shape[1] * np.array([0, -1, 1]), [0, -1, 1]).ravel()
    while True:
        around = np.clip(nodes[:, None] + steps, 0, heights.size - 1)
        if not (best := heights.take(around).argmax(axis=1)).any():
            return nodes
        nodes = around[np.arange(len(nodes)), best]


class CrowdingByLevel:
    def __init__(self, layout: Layout, sampling: Sampling, limit: float | None) -> None:
        self._layout, self._sampling = layout, sampling
        self.levels = [Crowding(level, sampling, limit or _WALKWAY[-1]) for level in layout.levels]
        # By id: the running mean of the velocity around each, and its variance; -1 at first.
        self._mean_velocity, self._variance = np.zeros(0, np.complex64), np.zeros(0, np.float32)

    def add(self, rows: Frames) -> Floats:
        """Gives the density around each person."""
        cells, density = np.zeros(len(rows), int), np.zeros(len(rows), np.float32)
        velocity, on_levels = np.zeros(len(rows), np.complex64), list(self._by_level(rows))
        is_gauged = np.zeros(len(rows), bool)
        with ThreadPoolExecutor(core_count()) as threads:
            found = threads.map(lambda part: part[0].add(rows.only(part[1])), on_levels)
            for (_, who), around in zip(on_levels, found, strict=True):
                cells[who], density[who], velocity[who] = around
                is_gauged[who] = True
        gauged = np.flatnonzero(is_gauged & (rows.frame % self._sampling.gauged_every == 0))
        pressure = np.zeros(len(rows), np.float32)
        variances = self._variances(rows.frame[gauged], rows.id[gauged], velocity[gauged])
        pressure[gauged] = density[gauged] * variances
        for level, who in on_levels:
            np.maximum.at(level.pressure.reshape(-1), cells[who], pressure[who])
        return density

    def _by_level(self, rows: Frames) -> Iterator[tuple[Crowding, Ints | slice]]:
        rides = rows.state == STATES.index("riding")
        if len(self.levels) == 1 and not rides.any():
            yield self.levels[0], slice(None)
            return
        level = self._layout.level_at(rows.z).astype(np.int16)
        level[rides] = -1
        order = np.argsort(level, kind="stable")
        for first, stop in pairwise(runs_of(level[order]).tolist()):
            if (number := level[order[first]]) >= 0:
                yield self.levels[number], order[first:stop]

    def _variances(self, frame: Ints, person: Ints, velocity: Complex) -> Floats:
        """As stepping/features/gauges.py has them, but over the maps' squares."""
        if (more := int(person.max(initial=0)) + 1 - len(self._variance)) > 0:
            self._mean_velocity = np.pad(self._mean_velocity, (0, more))
            self._variance = np.pad(self._variance, (0, more), constant_values=-1)
        share = min(self._sampling.gauged_every / self._sampling.fps / PRESSURE_MEMORY, 1)
        variances, means = np.empty(len(person), np.float32), self._mean_velocity
        for first, stop in pairwise(runs_of(frame).tolist()):
            variances[first:stop] = remember(
                (means.real, means.imag, self._variance),
                person[first:stop],
                (velocity[first:stop].real, velocity[first:stop].imag),
                share,
            )
        return variances

    @cached_property
    def pile_ups(self) -> list[PileUp]:
        """Once all frames have been added."""
        every = [pile for level in self.levels for pile in level.pile_ups()]
        return sorted(every, key=lambda pile: (-pile.people, pile.time))[:_PILE_UPS]
