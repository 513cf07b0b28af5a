"""What lies under people's feet: height, slope, zones and water."""

from dataclasses import dataclass

import numpy as np

from gpusim.core.arrays import Floats, Ints
from gpusim.core.constants import BEST_SLOPE, TOBLER_RATE
from gpusim.core.settings import Number, Positive, Settings, Share
from gpusim.fields.grid import Grid
from gpusim.plan.plan import Plan
from gpusim.plan.steps import steps_row

TOP_SLOPE_FACTOR = 1.2  # just above slope_factor(-0.05)


class FloodSettings(Settings):
    level: Number = 0.0  # m, at time 0
    rise: Number = 0.0  # m/s
    lethal_depth: Positive = 0.2  # m
    wading_factor: Share = 0.5

    def depth(self, height: Floats, time: float) -> Floats:
        return self.level + self.rise * time - height


def slope_factor(slope: Floats) -> Floats:
    """Tobler's hiking function, relative to level ground."""
    return np.exp(-TOBLER_RATE * (np.abs(slope - BEST_SLOPE) + BEST_SLOPE))


def heights(plan: Plan, grid: Grid) -> Floats:
    """[row, column, (z, dz/dx, dz/dy)]."""
    result = np.zeros((*grid.shape, 3), np.float32)
    if plan.terrain:
        z = plan.terrain(grid.xs[None, :], grid.ys[:, None])
        # The outer ring is off the plan, where the terrain need not go on.
        if min(z.shape) > 3:
            z = np.pad(z[1:-1, 1:-1], 1, mode="reflect", reflect_type="odd")
        result[..., 0] = z
        result[..., 2], result[..., 1] = np.gradient(z, grid.spacing)
    return result


def zone_numbers(plan: Plan, grid: Grid) -> Ints:
    """From 1 on, among `plan.underfoot`; 0 outside them all."""
    numbers = np.zeros(grid.shape, np.int32)
    for number, zone in enumerate(plan.underfoot, 1):
        numbers.flat[grid.nodes_inside(zone.area)] = number
    return numbers


@dataclass(frozen=True)
class Ground:
    terrain: Floats | None  # [row, column, (z, dz/dx, dz/dy, nothing)]
    zone_at: Ints  # per node; empty without any zone
    zones: Floats  # a row per struct Zone of ground.cuh
    flood: FloodSettings | None

    @classmethod
    def of(cls, plan: Plan, grid: Grid, flood: FloodSettings | None) -> "Ground | None":
        if not ((zones := plan.underfoot) or plan.terrain):
            return None
        rows: list[tuple[float, ...]] = [(1, 0, *steps_row(None))]
        rows += [(zone.speed_factor, zone.bars_wheels, *steps_row(zone.steps)) for zone in zones]
        terrain = np.pad(heights(plan, grid), [(0, 0), (0, 0), (0, 1)]) if plan.terrain else None
        zone_at = zone_numbers(plan, grid).ravel() if zones else np.empty(0, np.int32)
        return cls(terrain, zone_at, np.array(rows, np.float32), flood)

    @property
    def bars_wheels(self) -> bool:
        """Anywhere."""
        return bool(self.zones[:, 1].any())
