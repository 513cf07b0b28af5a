"""fire.npz: ASET and RSET by place, and the smoke over time, thinned for showing."""

import io
import math
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from gpusim.core.arrays import Array, Floats, Ints, Mask
from gpusim.core.constants import Fume
from gpusim.core.errors import InputError
from gpusim.fields.grid import Grid
from gpusim.fire.air import Fire
from gpusim.measures.harm import margins
from gpusim.plan.layout import Layout
from gpusim.prepare.fires import OpenFire

NO_DATA = 255
_MOST_SPOTS, _MOST_FRAMES, _FINEST = 25_000, 100, 0.2  # of the smoke; m


def _true_places(fire: Fire, points: Floats) -> Floats:
    return np.column_stack(fire.plan.locate(*points.T)[:3]).reshape(-1, 3)


def _smoke(fire: Fire, until: float) -> dict[str, Array]:
    grid, nodes = fire.grid, fire.floor_nodes
    stride = max(round(_FINEST / grid.spacing), math.ceil(math.sqrt(len(nodes) / _MOST_SPOTS)), 1)
    nodes = nodes[(nodes % grid.columns % stride == 0) & (nodes // grid.columns % stride == 0)]
    times = np.linspace(
        0, until, min(_MOST_FRAMES, math.ceil(until) + 2) * (Fume.EXTINCTION in fire.fumes)
    )
    smoke, at_hand = np.zeros((len(times), len(nodes)), np.uint8), {}
    for frame, time in zip(smoke, times, strict=True):
        if (number := fire.window_at(time)) not in at_hand:
            at_hand = {number: fire.window(number)}
        extinction = fire.air(at_hand[number], time, nodes)(Fume.EXTINCTION)
        frame[:] = np.rint((NO_DATA - 1) * (1 - np.exp(-extinction.clip(0))))
        frame[fire.places[fire.fumes[Fume.EXTINCTION][0]][nodes] < 0] = NO_DATA
    places, spacing = _true_places(fire, grid.points(nodes)), np.array(stride * grid.spacing)
    return {"spots": places, "spot_size": spacing, "times": times, "smoke": smoke}


@dataclass(frozen=True)
class FireMaps:
    cells: Floats  # [cell, xyz]
    cell_size: Floats
    aset: Floats  # s; infinite if no limit is passed, NaN without data
    rset: Floats  # s, over all replicas; NaN where nobody was
    spots: Floats  # [spot, xyz]
    spot_size: Floats
    times: Floats
    smoke: Ints  # [time, spot]: the share of light that a metre takes, of 254; or NO_DATA
    # Where somebody fell or remains. Release 0.2 did not store it.
    held: Mask = field(default_factory=lambda: np.array(False))

    @classmethod
    def of(cls, opened: OpenFire, rset: Floats, held: Mask, until: float) -> "FireMaps":
        fire = opened.fire
        cells = np.unique(fire.cells.nearest(*fire.grid.points(fire.floor_nodes).T))
        places, size = _true_places(fire, fire.cells.points(cells)), np.array(fire.cells.spacing)
        return cls(
            places, size, opened.aset[cells], rset[cells], held=held[cells], **_smoke(fire, until)
        )

    @property
    def margins(self) -> Floats:
        return margins(self.aset, self.rset, self.held)

    def thickness(self, time: float) -> Floats:
        """The share of light that a metre takes at each spot; 0 without data."""
        position = min(time / self.times[1], len(self.times) - 1)
        before, after = (
            self.smoke[pick(position)].astype(float) for pick in (math.floor, math.ceil)
        )
        return (before + position % 1 * (after - before)) / (NO_DATA - 1) * (before != NO_DATA)

    def content(self) -> bytes:
        np.savez_compressed(packed := io.BytesIO(), **vars(self))
        return packed.getvalue()

    @classmethod
    def read(cls, folder: Path) -> "FireMaps | None":
        if not (path := folder / "fire.npz").exists():
            return None
        try:
            with np.load(path) as arrays:
                return cls(**arrays)
        except Exception:  # zipfile, zlib and NumPy each have errors of their own
            raise InputError(f"{path} is damaged. Run the scenario again.") from None


def on_level(layout: Layout, level: int, places: Floats, size: float) -> tuple[Grid, Ints]:
    """A raster of one level, and which of `places` each node shows, or -1."""
    on_level = np.flatnonzero(layout.level_at(places[:, 2]) == level)
    on_level = on_level[
        np.argsort(places[on_level, 2], kind="stable")
    ]  # the floor covers its stairs
    low, high = np.reshape(layout.levels[level].walkable.bounds, (2, 2))
    anchor = places[on_level[-1], :2] if len(on_level) else low
    x0, y0 = anchor - np.ceil((anchor - low) / size) * size
    grid = Grid(x0, y0, size, *(int(n) + 2 for n in (high - (x0, y0)) / size))
    shown = np.full(grid.size, -1)
    shown[grid.nearest(*places[on_level, :2].T)] = on_level
    return grid, shown
