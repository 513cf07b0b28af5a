"""Where and when it is dense, where it jams, and the worst pile-ups."""

import math
from dataclasses import dataclass

import numpy as np

from gpusim.core.arrays import Array, Floats, Ints, Mask
from gpusim.core.constants import PRESSURE_MEMORY
from gpusim.fields.grid import Grid
from gpusim.measures.frame import ON_THEIR_WAY, STATES, Frame
from gpusim.plan.layout import Layout
from gpusim.plan.shapes import merge

JAM_SPEED = 0.5  # m/s
JAM_PEOPLE = 4  # within the window
PILE_UP_RADIUS = 2.0  # m
_CELL, _WINDOW = 0.4, 5  # m, and cells across the square over which people are counted
_MOST_CELLS = 400_000
_SETTING_OFF = 2.0  # s at the start, in which standing is no jam
_PILE_UPS = 5
# Fruin's bounds between the levels A to F, in people/m² (second-hand).
_WALKWAY, _STAIR = (0.31, 0.43, 0.72, 1.08, 2.15), (0.54, 0.72, 1.08, 1.54, 2.69)


@dataclass(frozen=True)
class PileUp:
    people: int
    x: float
    y: float
    time: float
    floor: str  # the level's, also on the stairs down from it


class Crowding:
    """On one level."""

    def __init__(self, layout: Layout, period: float, limit: float) -> None:
        """`period` is the seconds between the frames that it is given; `limit` is people/m²."""
        x0, y0, x1, y1 = bounds = layout.walkable.bounds
        cell = _CELL * math.ceil(math.sqrt((x1 - x0) * (y1 - y0) / _MOST_CELLS) / _CELL)
        self.grid, self._period = Grid.over(bounds, cell), period
        self._name, self._gauged_every = layout.name, max(round(1 / period), 1)
        self._across = _WINDOW if cell == _CELL else 3
        self.window = self._across * cell
        fine = Grid(
            self.grid.x0 - 3 * cell / 8,
            self.grid.y0 - 3 * cell / 8,
            cell / 4,
            4 * self.grid.columns,
            4 * self.grid.rows,
        )
        floor = fine.inside(layout.walkable).reshape(self.grid.rows, 4, -1, 4).mean(axis=(1, 3))
        self._floor = np.maximum(self._summed(floor) * cell**2, 1.0)  # m² in each window
        self.peak = np.zeros(self.grid.shape, np.float32)  # people/m²
        self.pressure = np.zeros(self.grid.shape, np.float32)  # 1/s², at its highest
        # By id: the running mean of the velocity around each, and its variance; -1 at first.
        self._mean_velocity, self._variance = np.zeros(0, complex), np.zeros(0)
        self.jammed = np.zeros(self.grid.shape, np.float32)  # s
        self.limit, self.too_dense = limit, np.zeros(self.grid.shape, np.float32)  # s above it
        self._densities, self._frames_in_use = np.zeros((2, *self.grid.shape), np.float32)
        self._flights = [sheet.area for sheet in layout.sheets if sheet.kind == "flight"]
        self._candidates: list[PileUp] = []

    @property
    def level_of_service(self) -> Floats:
        """Fruin's, from 0 for A to 5 for F, of the mean density while in use; else infinite."""
        mean = self._densities / np.maximum(self._frames_in_use, 1)
        level = np.searchsorted(_WALKWAY, mean)
        if self._flights:
            level = np.where(
                self.grid.inside(merge(self._flights)), np.searchsorted(_STAIR, mean), level
            )
        return np.where(self._frames_in_use > 0, level, np.inf)

    def _summed(self, values: Array) -> Floats:
        return _window_sums(values.reshape(self.grid.shape).astype(np.float32), self._across // 2)

    def add(self, frame: Frame) -> Floats:
        """Gives the density around each person."""
        cells, size = self.grid.nearest(frame.x, frame.y), self.grid.size
        everybody = self._summed(np.bincount(cells, minlength=size))
        density = everybody / self._floor
        np.maximum(self.peak, density, out=self.peak)
        self._densities += density
        self._frames_in_use += everybody > 0
        self.too_dense += np.float32(self._period) * (density > self.limit)
        if round(frame.time / self._period) % self._gauged_every == 0:
            self._add_pressure(frame, cells, everybody, density)
        if frame.time >= _SETTING_OFF:
            going = (frame.state[:, None] == ON_THEIR_WAY).any(axis=1)
            count = everybody if going.all() else self._summed(np.bincount(cells, going, size))
            speeds = self._summed(np.bincount(cells, frame.speed * going, size))
            self.jammed += self._period * (
                (count > JAM_PEOPLE - 0.5) & (speeds < JAM_SPEED * count)
            )
            self._find_pile_ups(frame, going, count.ravel()[cells] * going)
        return density.ravel()[cells]

    def _add_pressure(self, frame: Frame, cells: Ints, heads: Floats, density: Floats) -> None:
        """As stepping/features/gauges.py has it, but over this map's squares."""
        if (more := int(frame.id.max()) + 1 - len(self._variance)) > 0:
            self._mean_velocity = np.pad(self._mean_velocity, (0, more))
            self._variance = np.pad(self._variance, (0, more), constant_values=-1)
        vx, vy = (self._summed(np.bincount(cells, v, self.grid.size)) for v in (frame.vx, frame.vy))
        velocity = (vx.take(cells) + 1j * vy.take(cells)) / heads.take(cells)
        change, before = velocity - self._mean_velocity[frame.id], self._variance[frame.id]
        share = np.where(before < 0, 1, min(self._gauged_every * self._period / PRESSURE_MEMORY, 1))
        self._mean_velocity[frame.id] += share * change
        self._variance[frame.id] = variance = (1 - share) * (before + share * np.abs(change) ** 2)
        pressure = (density.take(cells) * variance).astype(np.float32)
        np.maximum.at(self.pressure.reshape(-1), cells, pressure)

    def _find_pile_ups(self, frame: Frame, going: Mask, company: Floats) -> None:
        for _ in range(_PILE_UPS):
            centre = int(company.argmax())
            if company[centre] < JAM_PEOPLE - 0.5:
                return
            x, y = float(frame.x[centre]), float(frame.y[centre])
            squared = (frame.x - x) ** 2 + (frame.y - y) ** 2
            people = int((going & (squared <= PILE_UP_RADIUS**2)).sum())
            self._candidates.append(
                PileUp(people, round(x, 1), round(y, 1), round(frame.time, 2), self._name)
            )
            company[squared < (3 * PILE_UP_RADIUS) ** 2] = 0

    def pile_ups(self) -> list[PileUp]:
        """The worst first, and only one from each hill of the map of jams."""
        if not self._candidates:
            return []
        hills = self.jammed.astype(float)
        for _ in range(3):  # which comes close to a Gaussian blur of that radius
            hills = _window_sums(hills, math.ceil(PILE_UP_RADIUS / self.grid.spacing))
        piles = sorted(self._candidates, key=lambda pile: (-pile.people, pile.time))
        nodes = self.grid.nearest(*np.array([(pile.x, pile.y) for pile in piles]).T)
        on_hills = np.flatnonzero(hills.take(nodes) > 0)
        _, first = np.unique(_summits(hills, nodes[on_hills]), return_index=True)
        return [piles[number] for number in on_hills[np.sort(first)[:_PILE_UPS]]]


def _window_sums(values: Floats, reach: int) -> Floats:
    """Over the square around each cell. Importing SciPy's filter takes longer than a small run."""
    rows, columns = values.shape
    width = columns + reach
    # With a margin after each row, all shifts are along one flat array, which is the quickest.
    flat = np.zeros((rows + 2 * reach) * width + 2 * reach, values.dtype)
    flat[reach * (width + 1) :][: rows * width].reshape(rows, width)[:, :columns] = values
    for step in (1, width):
        size = len(flat) - 2 * reach * step
        sums = flat[:size] + flat[step : step + size]
        for shift in range(2 * step, (2 * reach + 1) * step, step):
            sums += flat[shift : shift + size]
        flat = sums
    return np.ascontiguousarray(flat.reshape(rows, width)[:, :columns])


def _summits(heights: Floats, nodes: Ints) -> Ints:
    """Where the steepest way up from each node ends."""
    steps = np.add.outer(heights.shape[1] * np.array([0, -1, 1]), [0, -1, 1]).ravel()
    while True:
        around = np.clip(nodes[:, None] + steps, 0, heights.size - 1)
        if not (best := heights.take(around).argmax(axis=1)).any():
            return nodes
        nodes = around[np.arange(len(nodes)), best]


class CrowdingByLevel:
    def __init__(self, layout: Layout, period: float, limit: float | None) -> None:
        self._layout = layout
        self.levels = [Crowding(level, period, limit or _WALKWAY[-1]) for level in layout.levels]

    def add(self, frame: Frame) -> Floats:
        """Gives the density around each person."""
        if len(self.levels) == 1:
            return self.levels[0].add(frame)
        level, density = self._layout.level_at(frame.z), np.zeros(len(frame.id))
        level[frame.state == STATES.index("riding")] = -1
        for number in np.unique(level[level >= 0]):
            who = np.flatnonzero(level == number)
            density[who] = self.levels[number].add(frame.only(who))
        return density

    def pile_ups(self) -> list[PileUp]:
        every = [pile for level in self.levels for pile in level.pile_ups()]
        return sorted(every, key=lambda pile: (-pile.people, pile.time))[:_PILE_UPS]
