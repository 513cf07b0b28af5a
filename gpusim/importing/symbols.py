"""Tells from the symbol in each gap of the walls whether it is a door, a window or a passage."""

import itertools
from dataclasses import dataclass, field

import numpy as np
import shapely
from shapely import Geometry

from gpusim.core.arrays import Floats, Mask
from gpusim.importing.areas import HAIR, closed, grown, span, unit
from gpusim.importing.gaps import Gap, find_gaps
from gpusim.importing.sketch import Ink, Sketch, ink_of
from gpusim.importing.survey import Opening
from gpusim.plan.formats.strokes import Swing
from gpusim.plan.formats.vector import polygons
from gpusim.plan.shapes import lines_of, merge

_LEAVES = 0.42, 2.1  # m
_FROM_WALL = 0.2  # m within which a leaf is hung
_WIDEST_PASSAGE = 2.6  # m between two jambs that still part two rooms
_WIDEST_BY_A_WALL = 1.25  # m, where only one wall ends
_WIDEST_SLIDING = 4.0  # m; a wider door is for vehicles
_SIDELIGHT = 0.35  # m of a gap beside its leaves, from which it is something of its own
_SPANNING = 0.85  # of a gap's width
_GLASS = 0.06  # m: how thick a pane is taken to be


@dataclass
class Symbols:
    walls: Geometry  # with free-standing glass
    doors: list[Opening] = field(default_factory=list)
    passages: list[Opening] = field(default_factory=list)  # gaps without a leaf or pane
    windows: list[Opening] = field(default_factory=list)
    # Those of the windows that might be sliding doors, the likeliest first.
    doubtful: list[Opening] = field(default_factory=list)


def _arc(hinge: Floats, shut: Floats, side: Floats, radius: float) -> Floats:
    angles = np.radians(np.linspace(15, 78, 14))[:, None]
    return hinge + radius * (np.cos(angles) * shut + np.sin(angles) * side)


def _swings_in(gap: Gap, ink: Ink, grain: float) -> list[Swing]:
    """In a picture: tries each way in which one leaf or two could be hung."""
    for share in (1, 0.5):
        found = []
        for jamb, shut in ((gap.line[0], gap.along), (gap.line[1], -gap.along)):
            tries = [
                (jamb + frame * shut + face * gap.depth * side, side, share * gap.width - less)
                for side in (gap.across, -gap.across)
                for face in (0.5, 0, -0.5)
                for frame in (0, grain, 0.05)
                for less in (-grain, 0, grain, 0.05, 0.1)
                if _LEAVES[0] < share * gap.width - less < _LEAVES[1]
            ]
            if tries:
                arcs = np.array([_arc(hinge, shut, side, size) for hinge, side, size in tries])
                misses = np.sort(ink(arcs), axis=1)[:, :-1]
                hinge, side, size = tries[best := int(misses.mean(axis=1).argmin())]
                beside = np.array([_arc(hinge, shut, side, k * size) for k in (0.75, 1.2)])
                leaf = hinge + np.linspace(0.2, 0.8, 6)[:, None] * size * side
                if (
                    misses[best, -1] < 1.1 * grain
                    and misses[best].mean() < 0.35 * grain
                    and (ink(beside) > grain).mean(axis=1).min() > 0.4
                    and ink(leaf).max() < 0.05 + grain
                ):
                    tip, arc = jamb + share * gap.width * shut, shapely.LineString(arcs[best])
                    found.append(Swing(jamb, tip, hinge + size * side, arc))
        if len(found) >= 1 / share:
            return found[: round(1 / share)]
    return []


def _hangs_in(gap: Gap, hinge: Floats, tip: Floats) -> bool:
    local = np.array([hinge, tip]) - gap.middle
    return bool(
        np.abs(local @ gap.across).max() < gap.depth / 2 + 0.1
        and np.abs(local @ gap.along).max() < gap.width / 2 + 0.1
        and abs(unit(tip - hinge) @ gap.along) > 0.94
    )


def _joined(stretches: Floats) -> list[tuple[float, float]]:
    """Leaves that meet are one door."""
    joined: list[tuple[float, float]] = []
    for low, high in sorted(np.sort(stretches, axis=1).tolist()):
        if joined and low < joined[-1][1] + 0.15:
            low, before = joined.pop()
            high = max(high, before)
        joined.append((low, high))
    return joined


class _Reader:
    def __init__(self, sketch: Sketch) -> None:
        self._sketch, self.found = sketch, Symbols(sketch.walls)
        shapely.prepare(sketch.walls)
        self._gaps = find_gaps(sketch.walls, sketch.grain)
        self._door_ink, self._window_ink = ink_of(sketch.door_lines), ink_of(sketch.window_lines)
        self._swept: list[Geometry] = []

    def read(self) -> Symbols:
        hung, loose = self._hang_leaves()
        for gap, leaves in hung.items():
            self._add_doors(gap, leaves)
        self._add_loose_doors(loose)
        doors = shapely.STRtree([door.area(0.02, -0.1) for door in self.found.doors])
        lopsided = {}
        for gap in self._gaps:
            is_free = gap not in hung and not len(doors.query(gap.area(), "intersects"))
            if is_free and (gap.ends or gap.facing):
                lopsided[gap] = self._add_other(gap)
        self.found.doubtful.sort(key=lambda gap: -lopsided[gap])  # type: ignore[index]
        self._drop_crossings()
        self._add_glass()
        return self.found

    def _hang_leaves(self) -> tuple[dict[Gap, list[Floats]], list[Swing]]:
        """The shut leaves in each gap, and the swings that are in none."""
        sketch, hung, loose = self._sketch, dict[Gap, list[Floats]](), []
        if sketch.swings is None:
            taken: list[Geometry] = []
            for gap in sorted(self._gaps, key=lambda gap: (gap.at_pier, -gap.ends)):
                found = _swings_in(gap, sketch.ink, sketch.grain)
                if found and not shapely.dwithin(found[0].arc.centroid, taken, 0.12).any():
                    hung[gap] = [np.array([swing.hinge, swing.shut]) for swing in found]
                    taken += [swing.arc.centroid for swing in found]
            return hung, []
        tree = shapely.STRtree([gap.area(0.1, 0.1) for gap in self._gaps])
        for swing in (s for s in sketch.swings if _LEAVES[0] < s.leaf < _LEAVES[1]):
            fits = [
                (gap, tip)
                for gap in (self._gaps[n] for n in tree.query(shapely.Point(swing.hinge)))
                for tip in (swing.shut, swing.opened)
                if _hangs_in(gap, swing.hinge, tip) and (gap.ends or tip is swing.shut)
            ]
            if fits:
                gap, tip = max(
                    fits, key=lambda fit: (fit[1] is swing.shut, not fit[0].at_pier, fit[0].ends)
                )
                hung.setdefault(gap, []).append(np.array([swing.hinge, tip]))
            else:
                loose.append(swing)
            points = [swing.hinge, *shapely.get_coordinates(swing.arc)]
            self._swept.append(grown(shapely.MultiPoint(points).convex_hull, 0.1))
        return hung, loose

    def _add_doors(self, gap: Gap, leaves: list[Floats]) -> None:
        def part(low: float, high: float) -> Opening:
            return Opening(gap.line[0] + np.outer([low, high], gap.along), gap.depth)

        doors = _joined(((np.array(leaves) - gap.line[0]) @ gap.along).clip(0, gap.width))
        self.found.doors += [part(*stretch) for stretch in doors]
        edges = [0, *itertools.chain(*doors), gap.width]
        for rest in (part(*ends) for ends in zip(edges[::2], edges[1::2], strict=True)):
            if rest.width > _SIDELIGHT:
                self.found.windows.append(rest)
            elif rest.width > HAIR:  # the frame
                self.found.walls = merge([self.found.walls, rest.area(wider=HAIR)])

    def _add_loose_doors(self, swings: list[Swing]) -> None:
        """Doors in glass, and doors that are drawn on a wall without a gap."""
        sketch, lines = self._sketch, [np.array([swing.hinge, swing.shut]) for swing in swings]
        for (a, first), (b, second) in itertools.combinations(enumerate(swings), 2):
            if (
                np.hypot(*(first.shut - second.shut))
                < 0.15
                < np.hypot(*(first.hinge - second.hinge))
            ):
                lines[a] = lines[b] = np.array([first.hinge, second.hinge])
        panes = shapely.MultiLineString(sketch.window_lines + sketch.opening_lines)
        glass = panes.difference(merge(self._swept)) if swings else panes
        for line in {id(line): line for line in lines}.values():
            ends, door = shapely.points(line), Opening(line, 0.1)
            if not (
                shapely.dwithin(ends, sketch.walls, _FROM_WALL) | shapely.dwithin(ends, glass, 0.3)
            ).all():
                continue
            probe = shapely.LineString(door.middle + np.outer([-1, 1], door.across))
            for stretch in lines_of(probe.intersection(sketch.walls)):
                if stretch.dwithin(shapely.Point(door.middle), 0.1):
                    shift = shapely.get_coordinates(stretch.centroid)[0] - door.middle
                    door = Opening(line + shift, stretch.length)
            jambs = door.area(wider=_FROM_WALL).difference(door.area(HAIR))
            self.found.walls = merge([self.found.walls, jambs])
            self.found.doors.append(door)

    def _add_other(self, gap: Gap) -> float:
        """Gives how much its symbol differs from its mirror image, as sliding leaves do."""
        sketch, found = self._sketch, self.found
        depth = gap.depth
        rows = np.linspace(-0.5, 0.5, int(np.clip(depth / sketch.grain, 2, 30)) * 2 + 1) * depth
        points = gap.line[0] + np.linspace(0.1, 0.9, 20)[:, None] * (gap.line[1] - gap.line[0])
        points = points + rows[:, None, None] * gap.across
        near = 0.55 * max(sketch.grain, depth / len(rows))
        inked = sketch.ink(points) <= near
        inked[self._runs_on(gap, rows, near)] = False
        lines = rows[inked.mean(axis=1) >= _SPANNING]
        core = np.abs(rows) < (depth / 4 if gap.at_pier else max(depth / 2 - 1.5 * near, HAIR))
        is_glazed = inked[core].any(axis=0).mean() >= _SPANNING
        as_door, as_window = (
            (ink(points[core]) <= 2 * near).any(axis=0).mean()
            for ink in (self._door_ink, self._window_ink)
        )
        is_narrow = gap.width < (_WIDEST_PASSAGE if gap.facing else _WIDEST_BY_A_WALL)
        if as_door > max(as_window, 0.6) and gap.width < _WIDEST_SLIDING:
            found.doors.append(gap)
        elif as_window > 0.6:
            found.windows.append(gap)
        elif is_glazed and (gap.facing or gap.width < _WIDEST_PASSAGE):
            found.windows.append(gap)
            found.doubtful += [gap] * (gap.width < _WIDEST_SLIDING)
        elif len(lines) and gap.facing:
            if gap.at_pier:
                gap.line, gap.depth = gap.line + lines.mean() * gap.across, np.ptp(lines) + 0.1
            found.passages.append(gap)
        elif is_narrow and gap.ends and not gap.at_pier:
            found.passages.append(gap)
        return float((inked != inked[:, ::-1]).mean())

    def _runs_on(self, gap: Gap, rows: Floats, near: float) -> Mask:
        """Which lines along the gap go on over open floor, as those of a grid do."""
        steps = np.linspace(0.3, 2, 12)
        beyond = gap.line[0] + np.r_[-steps, gap.width + steps][:, None] * gap.along
        beyond = beyond[~shapely.dwithin(self._sketch.walls, shapely.points(beyond), 0.3)]
        if len(beyond) < len(steps) + 3:
            return np.zeros(len(rows), bool)
        inked = self._sketch.ink(beyond + rows[:, None, None] * gap.across) <= 2 * near
        return inked.mean(axis=1) > 0.7

    def _drop_crossings(self) -> None:
        """Of two gaps that overlap, a window goes before a passage, and else the narrower one."""
        found, kept = self.found, list[Geometry]()
        for gaps in (found.windows, found.passages):
            for gap in sorted(gaps, key=lambda gap: gap.width * gap.depth):
                if shapely.intersects(gap.area(-0.01, -0.05), kept).any():
                    gaps.remove(gap)
                else:
                    kept.append(gap.area(-0.01, -0.05))
        found.doubtful = [gap for gap in found.doubtful if gap in found.windows]

    def _add_glass(self) -> None:
        """Glazing that runs round corners, or stands free, bars the way like a wall."""
        sketch, found = self._sketch, self.found
        gaps = [gap.area(0.15, 0.05) for gap in (*found.doors, *found.windows, *found.passages)]
        panes = shapely.MultiLineString(sketch.window_lines + sketch.opening_lines)
        glass = closed(grown(panes.difference(merge(gaps + self._swept)), _GLASS / 2), 0.2)
        panes = [pane for pane in polygons(glass) if span(pane) > 1]
        found.walls = merge([found.walls, *panes])


def read_symbols(sketch: Sketch) -> Symbols:
    return _Reader(sketch).read()
