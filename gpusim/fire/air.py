"""A fire as a run sees it, whatever its source.

A frame is one long row of values: for each fume in turn, its cells or its zones. A map on the
floor fields' grid says which holds at each node. Only a window of frames is ever in memory.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gpusim.core.arrays import Floats, Ints, Mask
from gpusim.core.constants import FIRE_COLUMNS, NEVER, Fume
from gpusim.fields.grid import Grid
from gpusim.fire.laws import Air, fresh
from gpusim.fire.settings import FireSettings
from gpusim.plan.plan import Plan

CELL = 0.6  # m, of the maps of ASET and RSET
_WINDOW_VALUES, _MOST_FRAMES = 4_000_000, 64


@dataclass(frozen=True)
class Window:
    times: Floats  # s of the run; NEVER after the fire's last frame
    values: Floats  # [frame, value]
    texels: Floats  # the same memory, in whole rows of a texture


class Fire(ABC):
    times: Floats  # s of the run, of all frames
    ends: float = math.inf  # s of the run, from which some value is no longer known

    def __init__(self, settings: FireSettings, plan: Plan, grid: Grid) -> None:
        self.settings, self.plan, self.grid = settings, plan, grid
        self.cells = Grid.over(plan.bounds, CELL)
        self.places: list[Ints] = []  # [layer][node]
        self.fumes: dict[Fume, tuple[int, int]] = {}  # its layer, and its first value in a frame
        self.values_per_frame = 0
        self.notes: list[str] = []  # what was read
        self.warnings: list[str] = []
        self.gaps: list[str] = []  # floors and stairs of which some has no data

    def _add(self, fume: Fume, layer: int, values: int) -> None:
        self.fumes[fume] = layer, self.values_per_frame
        self.values_per_frame += values

    @abstractmethod
    def fill(self, values: Floats, times: Floats) -> None:
        """Writes [frame, value] for some of `self.times`."""

    @property
    def window_frames(self) -> int:
        most = min(_WINDOW_VALUES // self.values_per_frame, _MOST_FRAMES, len(self.times))
        return max(most, 2)

    @cached_property
    def window_starts(self) -> Floats:
        """Each window's last frame is the next one's first."""
        return self.times[: max(len(self.times) - 1, 1) : self.window_frames - 1]

    def blank_texels(self) -> Floats:
        rows = math.ceil(self.window_frames * self.values_per_frame / FIRE_COLUMNS)
        return np.zeros((rows, FIRE_COLUMNS, 1), np.float32)

    def window(self, number: int, recycled: Window | None = None) -> Window:
        """It takes over the memory of one that is no longer needed."""
        count, texels = self.window_frames, recycled.texels if recycled else self.blank_texels()
        values = texels.reshape(-1)[: count * self.values_per_frame].reshape(count, -1)
        times = self.times[number * (count - 1) :][:count]
        self.fill(values[: len(times)], times)
        values[len(times) :] = values[len(times) - 1]
        never = NEVER * np.arange(1, count - len(times) + 1)
        return Window(np.r_[times, never].astype(np.float32), values, texels)

    def window_at(self, time: float) -> int:
        return max(int(np.searchsorted(self.window_starts, time, "right")) - 1, 0)

    def windows(self) -> Iterator[Window]:
        """Each lasts until the next is asked for."""
        window = None
        for number in range(len(self.window_starts)):
            yield (window := self.window(number, window))

    def air(self, window: Window, time: float | np.float32 | Floats, nodes: Ints) -> Air:
        """`time` may also be an array [moment, 1], which gives values as [moment, node]."""
        times = window.times
        frame = np.clip(np.searchsorted(times, time, "right") - 1, 0, len(times) - 2)
        share = np.clip((time - times[frame]) / (times[frame + 1] - times[frame]), 0, 1)

        def value(fume: Fume) -> Floats:
            if fume not in self.fumes:
                return np.full(nodes.shape, fresh(fume), np.float32)
            layer, first = self.fumes[fume]
            place = self.places[layer][nodes]
            before, after = (window.values[at, first + place] for at in (frame, frame + 1))
            return np.where(place < 0, fresh(fume), before + share * (after - before))

        return value

    def has_data(self, fumes: Iterable[Fume], nodes: Ints) -> Mask:
        """Of any of them."""
        known = np.zeros(nodes.shape, bool)
        for layer in {self.fumes[fume][0] for fume in fumes if fume in self.fumes}:
            known |= self.places[layer][nodes] >= 0
        return known

    @cached_property
    def floor_nodes(self) -> Ints:
        return np.flatnonzero(self.grid.inside(self.plan.surface))
