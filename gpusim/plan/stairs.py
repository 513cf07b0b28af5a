"""Turns the centre line of a stair or ramp into flights and landings."""

from dataclasses import replace
from itertools import groupby, pairwise

import numpy as np
import shapely
from shapely import Geometry

from gpusim.core.arrays import Floats
from gpusim.core.errors import InputError
from gpusim.plan.shapes import merge, only_areas
from gpusim.plan.sheets import Sheet
from gpusim.plan.steps import Steps

SIDE_WALL = 0.001  # m taken off each side, so that a wall stands between flights that touch
_LEVEL = 1e-3  # m
_SHARPEST_TURN = np.cos(np.radians(120))
_STEEPEST = {"stair": 1.8, "escalator": 1.0, "ramp": 0.35}  # rise over run: 61°, 45° and 19°
_SHORTEST = 0.1  # m
_SHORT_FLIGHT = 0.75  # m of rise: four steps
_LONGEST_TREAD = 1.0  # m, beyond which it is a landing


def _checked(path: Floats, kind: str) -> Floats:
    """Without repeated points."""
    path = path[np.r_[True, np.abs(np.diff(path, axis=0)).max(axis=1) > 1e-6]]
    if len(path) < 2:
        raise InputError("has no length. List its centre line from bottom to top.", "path")
    if path[0, 2] > path[-1, 2]:
        path = path[::-1]
    if kind != "ramp" and np.ptp(path[:, 2]) < _LEVEL:
        raise InputError("does not rise. Give its points heights, or make it `kind: ramp`.", "path")
    steps = np.diff(path, axis=0)
    runs = np.hypot(steps[:, 0], steps[:, 1])
    for number, (run, rise) in enumerate(zip(runs, np.abs(steps[:, 2]), strict=True), 1):
        if rise > _STEEPEST[kind] * run or (rise > _LEVEL and run < _SHORTEST):
            raise InputError(
                f"its stretch {number} rises {rise:.2f} m over {run:.2f} m, which is too steep or "
                f"too short for its kind, {kind}. Points are [x, y, z].",
                "path",
            )
    along = steps[:, :2] / runs[:, None]
    if len(sharp := np.flatnonzero((along[1:] * along[:-1]).sum(axis=1) < _SHARPEST_TURN)):
        raise InputError(
            f"turns back on itself at its point {sharp[0] + 2}. Lead it round by a landing.", "path"
        )
    return path


def cross_sections(path: Floats, width: float) -> Floats:
    """[point, (left, right), xy]: at a turn, the line that halves it."""
    along = np.diff(path[:, :2], axis=0)
    left = along[:, ::-1] * [-1, 1] / np.hypot(*along.T)[:, None]
    before, after = np.vstack([left[:1], left]), np.vstack([left, left[-1:]])
    mitre = (before + after) / (1 + (before * after).sum(axis=1))[:, None]
    return path[:, None, :2] + np.array([1, -1])[:, None] * (width / 2 * mitre)[:, None]


def _between(first: Floats, second: Floats) -> Geometry:
    corners = shapely.Polygon([first[0], first[1], second[1], second[0]])
    return only_areas(shapely.make_valid(corners, method="structure", keep_collapsed=False))


class Stair:
    """One copy of a stair, from its lower end to its upper."""

    def __init__(
        self, name: str, path: Floats, width: float, kind: str, pitch: float | None = None
    ) -> None:
        """`pitch` is riser over tread, if it is not that of the path."""
        self.name, self.path, self.width, self.kind = name, _checked(path, kind), width, kind
        self.sections = cross_sections(self.path, width - 2 * SIDE_WALL)
        self.sheets: list[Sheet] = []
        self.joints: list[Floats] = []  # between each sheet and the next
        z = self.path[:, 2]
        for level, group in groupby(range(len(z) - 1), lambda at: abs(z[at + 1] - z[at]) < _LEVEL):
            stretches = list(group)
            for first, last in (
                [(stretches[0], stretches[-1] + 1)]
                if level
                else pairwise([*stretches, stretches[-1] + 1])
            ):
                self.sheets.append(
                    self._landing(first, last) if level else self._flight(first, kind)
                )
                self.joints.append(self.sections[last])
        self.joints.pop()
        if kind != "ramp":
            self._add_steps(pitch)

    def _add_steps(self, pitch: float | None) -> None:
        """Short flights with no more than a long tread between them are one run of steps."""
        sheets = self.sheets
        middles = np.mean([self.sections[0], *self.joints, self.sections[-1]], axis=1)
        along, rises = np.diff(middles, axis=0), np.array([s.z[1] - s.z[0] for s in sheets])
        lengths = np.hypot(*along.T)
        is_short = np.r_[False, (rises > _LEVEL) & (rises < _SHORT_FLIGHT), False]
        is_tread = (np.abs(rises) < _LEVEL) & (lengths < _LONGEST_TREAD)
        is_tread &= is_short[:-2] & is_short[2:]
        is_joined = is_tread[1:] | is_tread[:-1]
        run = np.r_[0, np.cumsum(~is_joined)]
        # The last step of a run has a tread too, which the floor beyond it stands in for.
        treads = np.bincount(run, is_tread * lengths) * (1 + 1 / np.bincount(run, is_tread).clip(1))
        pitches = np.bincount(run, rises) / (np.bincount(run, ~is_tread * lengths) + treads)
        for number, (sheet, slope) in enumerate(zip(sheets, pitches[run], strict=True)):
            if sheet.kind == "flight" or is_tread[number]:
                steps = Steps.towards(np.sign(slope) * along[number], pitch or abs(slope))
                sheets[number] = replace(sheet, steps=steps)

    def _flight(self, first: int, kind: str) -> Sheet:
        ends, along = (
            self.sections[first : first + 2],
            np.diff(self.path[first : first + 2, :2], axis=0)[0],
        )
        if ((ends[1] - ends[0]) @ along < -1e-6).any():
            raise InputError(
                f"turns too tightly for its width after its point {first + 1}. Move the centre "
                "line outwards, or make it narrower.",
                "path",
            )
        z = float(self.path[first, 2]), float(self.path[first + 1, 2])
        return Sheet(self.name, "ramp" if kind == "ramp" else "flight", _between(*ends), z, ends)

    def _landing(self, first: int, last: int) -> Sheet:
        sections, z = self.sections, float(self.path[first, 2])
        area = merge(_between(*pair) for pair in pairwise(sections[first : last + 1]))
        # A landing that is shallower than the stair is wide would reach over its flights.
        for start in (first - 1, last):
            if 0 <= start < len(sections) - 1:
                area = area.difference(_between(*sections[start : start + 2]))
        return Sheet(self.name, "landing", only_areas(area), (z, z))

    def footprint(self, low: float, high: float, spare: float) -> Geometry:
        """The part between two heights, `spare` metres wider on each side."""
        sections, parts = cross_sections(self.path, self.width + 2 * spare), []
        for (start, end), (z0, z1) in zip(
            pairwise(sections), pairwise(self.path[:, 2]), strict=True
        ):
            if abs(z1 - z0) < _LEVEL:
                first, last = (0.0, 1.0) if low < z0 < high else (0.0, 0.0)
            else:
                first, last = np.sort(np.clip((np.array([low, high]) - z0) / (z1 - z0), 0, 1))
            if last > first:
                parts.append(_between(start + first * (end - start), start + last * (end - start)))
        parts += [s.area for s in self.sheets if s.kind == "landing" and low < s.z[0] < high]
        # Closes the hairlines that rounding leaves between the parts.
        return merge(parts).buffer(1e-6, join_style="mitre").buffer(-1e-6, join_style="mitre")
