"""A plan's walls as exact segments, and the static bins through which a step finds them."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely
from shapely import Geometry

from gpusim.core.arrays import Floats, Ints, Mask, distinct, expand_ranges
from gpusim.core.constants import HEIGHT_BAND, Nearby
from gpusim.fields.grid import Grid, edges_of, offsets, rings
from gpusim.plan.plan import Plan
from gpusim.plan.sheets import PADDING, Sheets

_MOST_BINS = 4_000_000


class Outline:
    """The boundary of the floor, cut where it enters and leaves an exit."""

    def __init__(self, walkable: Geometry, exits: Geometry) -> None:
        doorway = exits.buffer(1e-4, join_style="mitre")
        shapely.prepare(doorway)
        edges, following, start = [], [], 0
        for ring in rings(shapely.simplify(walkable, 1e-6)):
            corners = _cut(ring, doorway)
            edges.append(np.hstack([corners[:-1], corners[1:]]))
            following.append(start + np.roll(np.arange(len(corners) - 1), -1))
            start += len(corners) - 1
        self.edges = np.concatenate(edges)
        after = np.concatenate(following)
        along = self.edges[:, 2:] - self.edges[:, :2]
        self.direction = along / np.hypot(*along.T)[:, None]
        self.solid = ~shapely.contains_xy(doorway, *(self.edges[:, :2] + along / 2).T)
        self._onward = self.direction[after]
        self._juts = _cross(self.direction, self._onward) < -1e-9
        self._corner_repels = self._juts & (self.solid | self.solid[after])
        # Where a straight wall gives way to an exit, its end is a jamb.
        straight = ~self._juts & ((self.direction * self._onward).sum(axis=1) > 0.9)
        self._ends_in_jamb = straight & self.solid & ~self.solid[after]
        self._starts_at_jamb = np.zeros(len(after), bool)
        self._starts_at_jamb[after] = straight & ~self.solid & self.solid[after]

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree(shapely.linestrings(self.edges.reshape(-1, 2, 2)))

    def segments(self) -> Floats:
        """A row per struct Segment of walls.cuh."""
        onward = self._onward * self._corner_repels[:, None]
        onward[self._ends_in_jamb] = self.direction[self._ends_in_jamb, ::-1] * [1, -1]
        no_door = np.full(len(onward), -1)
        return np.column_stack(
            [self.edges, self.direction, onward, self.solid, self._starts_at_jamb, no_door]
        ).astype(np.float32)

    def screens(self, reach: float) -> Mask:
        """Which segments could stand between two people: those with more wall close behind them."""
        found = np.zeros(len(self.edges), bool)
        for part in np.array_split(np.arange(len(found)), len(found) // 5000 + 1):
            mine, other = self._tree.query(self._tree.geometries[part], "dwithin", reach)
            mine = part[mine]
            ends = self.edges[other].reshape(-1, 2, 2) - self.edges[mine, None, :2]
            found[mine[(_cross(self.direction[mine, None], ends) < -1e-6).any(axis=1)]] = True
        return found

    def narrow_gaps(self, width: float) -> Floats:
        """Edges that span each gap narrower than `width`, from a jutting corner to a wall."""
        corner = np.flatnonzero(self._juts)
        at, other = self._tree.query(
            shapely.points(self.edges[corner, 2:]), "dwithin", width - 1e-4
        )
        corner = corner[at]
        tips = self.edges[corner, 2:]
        across = -np.stack(offsets(self.edges[other], *tips.T), axis=1)
        facing = (
            ((across * self.direction[corner]).sum(axis=1) >= -1e-9)
            & ((across * self._onward[corner]).sum(axis=1) <= 1e-9)
            & (_cross(self.direction[other], -across) > 1e-9)
            & self.solid[other]
        )
        return np.hstack([tips, tips + across])[facing]

    def are_clear(self, gaps: Floats) -> Mask:
        """Which of these edges meet a wall only at their ends."""
        inner = np.array([[0.999, 0.001], [0.001, 0.999]]) @ gaps.reshape(-1, 2, 2)
        touching, _ = self._tree.query(shapely.linestrings(inner), "dwithin", 1e-6)
        return ~np.isin(np.arange(len(gaps)), touching)


def _cross(a: Floats, b: Floats) -> Floats:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def _cut(ring: Floats, area: Geometry) -> Floats:
    """The ring with a corner added wherever it crosses the boundary of `area`."""
    lines = shapely.linestrings(np.stack([ring[:-1], ring[1:]], axis=1))
    for edge in np.flatnonzero(shapely.intersects(area, lines))[::-1]:
        cuts = shapely.get_coordinates(lines[edge].intersection(area.boundary))
        along = np.hypot(*(cuts - ring[edge]).T)
        along, order = np.unique(along.round(5), return_index=True)
        inner = (along > 1e-3) & (along < lines[edge].length - 1e-3)
        ring = np.insert(ring, edge + 1, cuts[order[inner]], axis=0)
    return ring[np.r_[True, np.diff(ring, axis=0).any(axis=1)]]


@dataclass(frozen=True)
class Lists:
    """Bin n lists items[first[n]:first[n + 1]]."""

    first: Ints
    items: Ints

    @classmethod
    def of(cls, bins: Ints, items: Ints, size: int) -> "Lists":
        pairs = distinct(bins.astype(np.int64) << 32 | items)
        first = np.zeros(size + 1, np.int32)
        np.cumsum(np.bincount(pairs >> 32, minlength=size), out=first[1:])
        return cls(first, (pairs & 0xFFFFFFFF).astype(np.int32))

    def expand(self, bins: Ints) -> tuple[Ints, Ints]:
        """Every item of each of `bins`, and which of them it is in."""
        first = self.first[bins]
        owner, at = expand_ranges(first, self.first[bins + 1] - first)
        return owner, self.items[at]


def bin_edges(grid: Grid, edges: Floats, labels: Ints, reach: float) -> tuple[Ints, Ints]:
    found = list(grid.near(edges, reach + grid.spacing * math.sqrt(0.5) + 1e-3))
    none = [np.empty(0, int)]
    return (
        np.concatenate(none + [bins for bins, _, _ in found]),
        labels[np.concatenate(none + [which for _, which, _ in found])],
    )


def _door_segments(plan: Plan) -> list[Floats]:
    """The doors that may bar somebody's way."""
    return [
        np.array(
            [*line.flat, *door.along, 0, 0, 0, 0, number],
            np.float32,
        )
        for number, door in enumerate(plan.inner_doors)
        if door.restricts
        for line in plan.with_copies(door.line)
    ]


def _faces(segments: Floats, centres: Floats, spacing: float, *, corners: bool) -> Mask:
    """Whether each segment's front, or with `corners` its end, shows to some point of a bin."""
    along, from_end = segments[:, 4:6], centres - segments[:, 2:4]
    slack = np.abs(along).sum(axis=1) * spacing / 2 + 1e-3
    shows = (_cross(along, from_end) > -slack) | (segments[:, -1] >= 0)
    if corners:  # only a sharp one can be seen from behind the wall that leads to it
        onward = segments[:, 6:8]
        reach = np.abs(onward).sum(axis=1) * spacing / 2
        shows |= ((along * from_end).sum(axis=1) > -slack) & (
            (onward * from_end).sum(axis=1) < reach
        )
    return shows


def _on_floors(edges: Floats, sheets: Sheets) -> Mask:
    return np.array([sheet.kind == "floor" for sheet in sheets.all])[
        sheets.sheet_at(*edges[:, :2].T)
    ]


def _between_sheets(edges: Floats, sheets: Sheets, sight: float) -> Mask:
    """The walls that may have people of another sheet behind them."""
    sheet = sheets.sheet_at(*edges[:, :2].T)
    found = ~_on_floors(edges, sheets)
    low, high = np.sort([sheet.z for sheet in sheets.all]).T
    areas = np.array([sheet.area for sheet in sheets.all])
    for floor in sheets.floors.values():
        level = (low <= high[floor] + HEIGHT_BAND) & (high >= low[floor] - HEIGHT_BAND)
        level[floor] = False
        mine = np.flatnonzero(sheet == floor)
        lines = shapely.linestrings(edges[mine].reshape(-1, 2, 2) - sheets.offsets[floor])
        found[mine] = shapely.dwithin(lines[:, None], areas[level], sight).any(axis=1)
    return found


@dataclass(frozen=True)
class Walls:
    grid: Grid  # of the bins' centres
    segments: Floats  # the walls, the doors, and the walls again as seen from behind
    near: Lists
    screens: Lists

    @classmethod
    def bin(cls, outline: Outline, plan: Plan, reach: float, sight: float) -> "Walls":
        """`reach` is how far a wall acts, `sight` how far people act on each other, in metres."""
        bounds = plan.bounds
        area = (bounds[2] - bounds[0]) * (bounds[3] - bounds[1])
        spacing = max(0.4, reach / 3, math.sqrt(area / _MOST_BINS))
        sheets = plan.sheets
        if sheets.joined:
            spacing = min(spacing, 1.8 * PADDING)  # so that a bin serves one window
        grid = Grid.over(bounds, spacing)
        acting = np.vstack([outline.segments(), *_door_segments(plan)])
        # A line of sight that enters a wall must leave it again. Fewer walls are near enough to be
        # left than to be entered, so those are tested. Only another sheet may lie inside a wall.
        left, entered = outline.screens(sight), np.zeros(len(outline.edges), bool)
        if sheets.joined:
            entered = _between_sheets(outline.edges, sheets, sight)
            left &= _on_floors(outline.edges, sheets)
        backs = acting[np.flatnonzero(left)][:, [2, 3, 0, 1, *range(4, acting.shape[1])]]
        backs[:, 4:6] *= -1
        segments = np.vstack([acting, backs])

        def lists(numbers: Ints, distance: float, corners: bool) -> Lists:
            bins, items = bin_edges(grid, segments[numbers, :4].astype(float), numbers, distance)
            keep = _faces(segments[items], grid.points(bins), grid.spacing, corners=corners)
            if sheets.joined:  # the next window of the atlas is somewhere else
                home = sheets.sheet_at(*segments[:, :2].T)[items]
                keep &= sheets.sheet_at(*grid.points(bins).T) == home
            return Lists.of(bins[keep], items[keep], grid.size)

        screens = np.r_[np.flatnonzero(entered), len(acting) : len(segments)].astype(int)
        near = lists(np.arange(len(acting)), reach, corners=True)
        return cls(grid, segments, near, lists(screens, sight, corners=False))

    def bin_of(self, x: Floats, y: Floats) -> Ints:
        left, _, bottom, _ = self.grid.extent
        scale = 1 / self.grid.spacing
        column = np.clip(((x - left) * scale).astype(np.int32), 0, self.grid.columns - 1)
        row = np.clip(((y - bottom) * scale).astype(np.int32), 0, self.grid.rows - 1)
        return row * self.grid.columns + column


@dataclass(frozen=True)
class Goals:
    """The areas that end a leg of a route: exits first, then waypoints and beds."""

    edges: Floats
    first_edge: Ints
    near: Lists  # by the walls' bins

    @classmethod
    def bin(cls, areas: list[Geometry], grid: Grid, reach: float) -> "Goals":
        outlines = [edges_of(area) for area in areas]
        counts = [len(outline) for outline in outlines]
        edges = np.concatenate(outlines)
        bins, goals = bin_edges(grid, edges, np.repeat(np.arange(len(areas)), counts), reach)
        for goal, area in enumerate(areas):
            if area.area > grid.spacing**2:
                within = grid.nodes_inside(area)
                bins, goals = np.r_[bins, within], np.r_[goals, np.full(len(within), goal)]
        first_edge = np.r_[0, np.cumsum(counts)].astype(np.int32)
        return cls(edges.astype(np.float32), first_edge, Lists.of(bins, goals, grid.size))


def nearby(walls: Walls, goals: Goals, lines: Lists) -> Ints:
    flags = np.zeros(walls.grid.size, np.int32)
    for flag, lists in (
        (Nearby.WALL.value, walls.near),
        (Nearby.SCREEN.value, walls.screens),
        (Nearby.GOAL.value, goals.near),
        (Nearby.LINE.value, lines),
    ):
        flags[np.diff(lists.first) > 0] |= flag
    at_doors = np.flatnonzero(walls.segments[walls.near.items, -1] >= 0)
    flags[np.searchsorted(walls.near.first, at_doors, "right") - 1] |= Nearby.DOOR.value
    return flags


class Offsets(NamedTuple):
    nx: Floats  # from the segment's nearest point
    ny: Floats
    distance: Floats
    repels: Mask  # that point is the nearest of its stretch of wall, and faces us


def offset_from(segments: Floats, x: Floats, y: Floats) -> Offsets:
    ax, ay, bx, by, ux, uy, next_x, next_y, solid, from_jamb, _ = segments.T
    ax, ay, bx, by = x - ax, y - ay, x - bx, y - by
    past = bx * ux + by * uy >= 0
    beside = ~past & (ax * ux + ay * uy >= 0)
    side = ux * ay - uy * ax
    sign = np.where(side < 0, np.float32(-1), np.float32(1))
    dx, dy = np.where(past, bx, ax), np.where(past, by, ay)
    to_end = np.sqrt(np.maximum(dx * dx + dy * dy, 1e-12))
    at_corner = np.where(past, bx * next_x + by * next_y < 0, (from_jamb > 0) & (side > 0))
    return Offsets(
        np.where(beside, -uy * sign, dx / to_end),
        np.where(beside, ux * sign, dy / to_end),
        np.where(beside, side * sign, to_end),
        np.where(beside, (side >= 0) & (solid > 0), at_corner),
    )
