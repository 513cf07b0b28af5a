"""What lies under people's feet: height, slope, zones and water."""

from dataclasses import dataclass

import numpy as np

from gpusim.core.arrays import Floats, Ints
from gpusim.core.constants import BEST_SLOPE, TOBLER_RATE
from gpusim.core.settings import Number, Positive, Settings, Share
from gpusim.fields.grid import Grid
from gpusim.plan.plan import Plan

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
    """0 outside all zones; where they overlap, the last one counts."""
    numbers = np.zeros(grid.shape, np.int32)
    for number, zone in enumerate(plan.zones, 1):
        numbers[grid.inside(zone.area)] = number
    return numbers


@dataclass(frozen=True)
class Ground:
    map: Floats  # [row, column, (z, dz/dx, dz/dy, zone number)]
    zones: Floats  # a row per struct Zone of steer.cu
    sloped: bool
    flood: FloodSettings | None

    @classmethod
    def of(cls, plan: Plan, grid: Grid, flood: FloodSettings | None) -> "Ground | None":
        if not (plan.zones or plan.terrain):
            return None
        zones = np.zeros((len(plan.zones) + 1, 5), np.float32)
        zones[:, 0] = [1.0] + [zone.speed_factor for zone in plan.zones]
        for number, zone in enumerate(plan.zones, 1):
            if zone.stairs:
                zones[number, 1:] = *zone.stairs.up, zone.stairs.speed_up, zone.stairs.speed_down
        layers = np.dstack([heights(plan, grid), zone_numbers(plan, grid).astype(np.float32)])
        return cls(layers, zones, plan.terrain is not None, flood)
