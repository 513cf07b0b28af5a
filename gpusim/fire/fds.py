"""A fire from the slices of an FDS run: those at head height, laid onto the plan."""

from collections import defaultdict
from pathlib import Path

import numpy as np
import scipy

from gpusim.core.arrays import Floats, Ints
from gpusim.core.constants import Fume
from gpusim.core.errors import InputError
from gpusim.core.words import some
from gpusim.fields.grid import Grid
from gpusim.fire.air import Fire
from gpusim.fire.fds_names import Meaning, meaning_of
from gpusim.fire.settings import FireSettings
from gpusim.fire.slices import SliceFile
from gpusim.fire.smv import read_smv
from gpusim.plan.plan import Plan

_OFF_HEAD, _OFF_HEAD_ON_STAIRS = 0.8, 2.0  # m by which a slice may miss the height of heads
_OVERHANG = 0.3  # m of floor beyond a mesh, which take its edge's values
_DEEPEST_SOLID = 1.0  # m within an obstruction, up to which the air beside it counts
_NOTICEABLE = 0.01  # of a floor

_Planes = list[tuple[int, int]]  # a slice's number, and a level plane of it


def _nearest(axis: Floats, values: Floats) -> Ints:
    return np.searchsorted((axis[1:] + axis[:-1]) / 2, values)


class FdsFire(Fire):
    def __init__(self, settings: FireSettings, plan: Plan, grid: Grid, path: Path) -> None:
        super().__init__(settings, plan, grid)
        self._path, self._offset = path, np.r_[settings.offset or (0, 0), 0][:3]
        near = scipy.ndimage.binary_dilation(grid.inside(plan.surface), np.ones((3, 3), bool))
        self._nodes = np.flatnonzero(near)
        *self._true, self._sheet_name = plan.locate(*grid.points(self._nodes).T)
        self._reads: list[tuple[SliceFile, int, Meaning]] = []
        layouts, found = dict[object, tuple[int, _Planes]](), self._slices()
        for fume, (quantity, meaning, files) in found.items():
            key = tuple((file.mesh, file.on_cells, file.ranges.tobytes()) for file in files)
            if key not in layouts:
                place, planes = self._laid_out(files)
                layouts[key] = len(self.places), planes
                self.places.append(place)
            layer, planes = layouts[key]
            if planes:
                self._reads += [(files[number], plane, meaning) for number, plane in planes]
                self._add(
                    fume,
                    layer,
                    sum(files[n].axes[0].size * files[n].axes[1].size for n, _ in planes),
                )
                heights = sorted({round(files[n].axes[2][plane], 2) for n, plane in planes})
                self.notes.append(
                    f"{quantity.capitalize()} is read at z = {some(f'{z:g}' for z in heights)} m."
                )
            else:
                self.warnings.append(
                    f"fire.fds: no slice of {quantity} lies at head height over the plan."
                )
        if not self._reads:
            raise self._misses_plan([file for _, _, files in found.values() for file in files])
        self._settle_times()
        self._name_gaps()

    def _slices(self) -> dict[Fume, tuple[str, Meaning, list[SliceFile]]]:
        """For each fume, the level slices of the quantity that is best at hand."""
        level = defaultdict[tuple[str, str], list[SliceFile]](list)
        missing, unused, factor = [], [], self.settings.visibility_factor
        for listed in read_smv(self._path):
            if not meaning_of(listed.quantity, listed.unit, factor) or listed.kind == "SLCT":
                unused.append(listed.quantity)
                continue
            try:
                file = SliceFile(listed)
            except OSError:
                missing.append(f"{listed.path.name} ({listed.quantity})")
            except InputError as error:
                self.warnings.append(f"fire.fds: {error}, so it is left out.")
            else:
                if file.is_vertical:
                    unused.append(f"{listed.quantity} (vertical)")
                elif len(file.times):
                    level[listed.quantity, listed.unit].append(file)
                else:
                    self.warnings.append(
                        f"fire.fds: {file.path.name} is cut off before its first frame."
                    )
        if missing:
            self.warnings.append(f"fire.fds: these slices are listed but missing: {some(missing)}.")
        if unused:
            self.notes.append(f"These slices are not used: {some(unused)}.")
        meant = [
            (key[0], m, files) for key, files in level.items() if (m := meaning_of(*key, factor))
        ]
        meant.sort(key=lambda found: (len({file.mesh for file in found[2]}), -found[1].rank))
        return dict(sorted({found[1].fume: found for found in meant}.items()))

    def _laid_out(self, files: list[SliceFile]) -> tuple[Ints, _Planes]:
        """Which value holds at each node, among those of the planes that are needed."""
        x, y, z = (values - shift for values, shift in zip(self._true, self._offset, strict=True))
        heads, order = z + self.settings.height, np.argsort(z, kind="stable")
        on_floor = np.isin(
            self._sheet_name, self.plan.sheets.name_numbers[[*self.plan.sheets.floors.values()]]
        )
        allowed, rising = np.where(on_floor, _OFF_HEAD, _OFF_HEAD_ON_STAIRS), heads[order]
        planes = [(n, plane) for n, file in enumerate(files) for plane in range(len(file.axes[2]))]
        least, best = np.full(len(z), np.inf), np.full(len(z), -1)
        for number, (n, plane) in enumerate(planes):
            height, ((x0, x1), (y0, y1)) = files[n].axes[2][plane], files[n].bounds
            near = order[
                slice(*np.searchsorted(rising, height + np.array([-1, 1]) * _OFF_HEAD_ON_STAIRS))
            ]
            beyond = np.max([x0 - x[near], x[near] - x1, y0 - y[near], y[near] - y1], axis=0).clip(
                0
            )
            miss = np.abs(heads[near] - height)
            cost = np.where(
                (miss <= allowed[near]) & (beyond <= _OVERHANG), miss + 100 * beyond, np.inf
            )
            best[near[cost < least[near]]] = number
            least[near] = np.minimum(least[near], cost)
        place, first = np.full(self.grid.size, -1, np.int32), 0
        used = np.unique(best[best >= 0]).tolist()
        for number in used:
            (n, plane), served = planes[number], np.flatnonzero(best == number)
            (xs, ys, _), solid = files[n].axes, files[n].solid(plane)
            at = _nearest(ys, y[served]), _nearest(xs, x[served])
            spacing = [np.ptp(axis) / max(len(axis) - 1, 1) or 1 for axis in (ys, xs)]
            depth, (row, column) = scipy.ndimage.distance_transform_edt(
                solid, spacing, return_indices=True
            )
            is_known = (depth[at] <= _DEEPEST_SOLID) & ~solid.all()
            place[self._nodes[served]] = np.where(
                is_known, first + row[at] * len(xs) + column[at], -1
            )
            first += solid.size
        return place, [planes[number] for number in used]

    def _misses_plan(self, files: list[SliceFile]) -> InputError:
        if not files:
            causes = (warning.removeprefix("fire.fds: ") for warning in self.warnings[:2])
            return InputError(
                f"{self._path.name} has no level slice of smoke, temperature or a gas that can be "
                "read. Add one to the FDS input, such as &SLCF PBZ=1.8, QUANTITY='EXTINCTION "
                "COEFFICIENT' /." + "".join(f" Note that {cause}" for cause in causes)
            )
        bounds, (x, y, z) = np.array([file.bounds for file in files]), self._true
        (x0, y0), (x1, y1) = bounds[..., 0].min(axis=0), bounds[..., 1].max(axis=0)
        heights = sorted({round(z, 2) for file in files for z in file.axes[2][[0, -1]]})
        return InputError(
            f"no slice lies at head height over the plan. They span x {x0:g} to {x1:g} and "
            f"y {y0:g} to {y1:g} at z = {some(f'{z:g}' for z in heights)}; the plan spans "
            f"x {x.min():.1f} to {x.max():.1f} and y {y.min():.1f} to {y.max():.1f}, with heads "
            f"from z = {z.min() + self.settings.height:g}. Set fire.offset or fire.height."
        )

    def _settle_times(self) -> None:
        files, start = list(dict.fromkeys(file for file, _, _ in self._reads)), self.settings.start
        self.times = np.unique(np.concatenate([file.times for file in files])) - start
        self.ends = float(min(file.times[-1] for file in files) - start)
        is_short = [f for f in files if f.is_cut or f.times[-1] - start < self.times[-1] - 1]
        if is_short:
            ends = (f"{file.path.name} at {file.times[-1]:.4g} s" for file in is_short)
            self.warnings.append(
                f"fire.fds: these slices are cut off, and are read that far: {some(ends)}."
            )
        if self.ends <= 0:
            raise InputError(
                f"the fire's data ends at {self.ends + start:.4g} s, before the run begins. Lower "
                "fire.start, or run FDS for longer."
            )
        if (first := max(file.times[0] for file in files) - start) > 1:
            self.warnings.append(
                f"fire.fds: the data begins {first:.0f} s into the run; its first frame holds "
                "until then."
            )

    def _name_gaps(self) -> None:
        inner = np.isin(self._nodes, self.floor_nodes, kind="table")
        names, numbers = self.plan.sheets.names, self._sheet_name[inner]
        for layer in sorted({layer for layer, _ in self.fumes.values()}):
            is_unknown = self.places[layer][self._nodes[inner]] < 0
            shares = np.bincount(numbers, is_unknown) / np.maximum(np.bincount(numbers), 1)
            if gaps := {names[n]: share for n, share in enumerate(shares) if share > _NOTICEABLE}:
                fumes = (
                    fume.name.lower()
                    for fume, (its_layer, _) in self.fumes.items()
                    if its_layer == layer
                )
                self.gaps += [name for name in gaps if name not in self.gaps]
                self.warnings.append(
                    f"fire.fds: there is no data of {', '.join(fumes)} on "
                    f"{some((f'{share:.0%} of {name}' for name, share in gaps.items()), 30)}. "
                    "Nobody is slowed or harmed there, so doses and times may be too low."
                )

    def fill(self, values: Floats, times: Floats) -> None:
        first = 0
        for file, plane, meaning in self._reads:
            part = meaning.convert(file.read(plane, times + self.settings.start))
            values[:, first : first + part[0].size] = part.reshape(len(times), -1)
            first += part[0].size
