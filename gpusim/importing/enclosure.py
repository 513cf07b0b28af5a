"""Finds the inside of a flat drawing: its rooms, the doors between them, and its ways out."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely
from shapely import Geometry

from gpusim.core.errors import InputError
from gpusim.importing.areas import HAIR, closed, filled, grown, holds, opened
from gpusim.importing.labels import name_of
from gpusim.importing.sketch import Sketch
from gpusim.importing.survey import Choices, Notes, Opening, Room, Storey, Survey, listed
from gpusim.importing.symbols import Symbols, read_symbols
from gpusim.plan.formats.vector import polygons
from gpusim.plan.shapes import lines_of, merge, only_areas

_CRACK = 0.12  # m between two lines of a wall that were meant to meet
_BREACHES = 0.6, 1.6, 3.2, 8.0  # m: up to which walls that do not close are joined, in turn
_BULGE = 1.5  # squares over its mouth that a recess must exceed to be a room
_LEAST_ROOM, _LEAST_UNENTERED = 0.45, 1.2  # m across: with a way in, and without
_OTHER_PLAN = 0.15  # of the largest building's area
_LARGEST_PORCH = 8.0  # m²
_NEAR_EXIT = 1.0  # m from the point that --exit names
_OUTSIDE = -1


def _solid(symbols: Symbols) -> Geometry:
    gaps = (*symbols.doors, *symbols.windows, *symbols.passages)
    return closed(merge([symbols.walls, *(gap.area(wider=HAIR) for gap in gaps)]), _CRACK)


def _breaches(symbols: Symbols) -> list[Opening]:
    """The mouths of spaces that have a way in and lie within walls, but are not quite closed."""
    found, solid = [], _solid(symbols)
    doors = shapely.STRtree([door.area(0.05) for door in symbols.doors])
    ways = shapely.STRtree([way.area(0.05) for way in symbols.doors + symbols.passages])
    for width in _BREACHES:
        parts = [part for part in polygons(solid) if not _is_frame(part, solid, doors)]
        # A straight bar that stands apart may be two lines of dimensions.
        parts = [
            part
            for part in parts
            if part.area < 0.8 * part.oriented_envelope.area or len(doors.query(part, "intersects"))
        ]
        inside = filled(merge(parts))
        wrapped = filled(inside.buffer(width / 2, quad_segs=6).buffer(-width / 2, quad_segs=6))
        for pocket in polygons(opened(wrapped.difference(inside), 0.1)):
            mouths = [
                Opening(shapely.get_coordinates(line)[[0, -1]], _CRACK)
                for line in lines_of(pocket.exterior.intersection(wrapped.boundary.buffer(HAIR)))
            ]
            mouths = [m for m in mouths if m.width > _CRACK and not inside.covers(m.area(-0.05))]
            is_room = pocket.area > max(_BULGE * sum(m.width for m in mouths) ** 2, 2)
            # A yard too may have a gap in its wall, so that counts only behind a narrow mouth.
            entries = ways if width <= _BREACHES[1] else doors
            if is_room and len(entries.query(pocket, "intersects")):
                found += mouths
                solid = merge([solid, *(mouth.area(wider=width / 20 + 0.05) for mouth in mouths)])
    return found


def _is_frame(part: Geometry, solid: Geometry, doors: shapely.STRtree) -> bool:
    """The border of the sheet surrounds doors, and has none."""
    return not len(doors.query(part, "intersects")) and bool(
        len(doors.query(filled(part), "intersects"))
    )


def _without_porches(sketch: Sketch, symbols: Symbols, notes: Notes) -> Symbols:
    """Among double walls, a single line on the very outside is the edge of a porch or terrace."""
    outside = filled(_solid(symbols)).boundary.buffer(_CRACK)
    edges = [
        line
        for line in sketch.single_lines
        if line.length > 1 and line.intersection(outside).length > 0.7 * line.length
    ]
    if not edges:
        return symbols
    spots = (sketch.frame.words(shapely.get_coordinates(line.centroid)[0]) for line in edges)
    notes.guessed.append(f"single lines are the edges of porches, not walls, at {listed(spots)}")
    cut = merge(line.buffer(0.06, cap_style="flat", join_style="mitre") for line in edges)
    return read_symbols(replace(sketch, walls=opened(sketch.walls.difference(cut), 0.03)))


class _Enclosure:
    def __init__(self, path: Path, sketch: Sketch, notes: Notes) -> None:
        self._path, self._sketch, self._notes = path, sketch, notes
        self._symbols = symbols = _without_porches(sketch, read_symbols(sketch), notes)
        self._breaches = _breaches(symbols)
        patches = [breach.area(wider=0.15) for breach in self._breaches]
        self._solid = merge([_solid(symbols), *patches])
        self._inside = self._building()
        self._spaces = [
            space
            for space in polygons(self._inside.difference(self._solid))
            if holds(space, _LEAST_ROOM)
        ]
        self._tree = shapely.STRtree(self._spaces)
        gaps = (*symbols.doors, *symbols.windows, *symbols.passages, *self._breaches)
        self._sides = {gap: (self._side(gap, 1), self._side(gap, -1)) for gap in gaps}
        self._open_porches()

    def _places(self, gaps: list[Opening]) -> str:
        return listed(f"{self._sketch.frame.words(g.middle)} ({g.width:.2f} m)" for g in gaps)

    def _building(self) -> Geometry:
        """The outline of the one plan on the sheet."""
        symbols, frame = self._symbols, self._sketch.frame
        entries = symbols.doors or symbols.passages or symbols.windows
        doors = shapely.STRtree([door.area() for door in entries])
        parts = [part for part in polygons(self._solid) if not _is_frame(part, self._solid, doors)]
        rooms = opened(filled(merge(parts)).difference(self._solid), _LEAST_UNENTERED)
        outlines = [part for part in polygons(filled(merge(parts))) if part.intersects(rooms)]
        plans = [part for part in outlines if len(doors.query(part, "intersects"))] or outlines
        if not plans:
            raise InputError(
                f"{self._path}: the walls that were found enclose no room. Check the scale, and "
                "that the walls are drawn thicker than the rest, or name them with --layer."
            )
        largest = max(plans, key=lambda plan: plan.area)
        if len(rivals := [plan for plan in plans if plan.area > _OTHER_PLAN * largest.area]) > 1:
            corners = (np.reshape(grown(plan, 1.5).bounds, (2, 2)) for plan in rivals)
            windows = (f"--window {frame.words(a, ' ')} {frame.words(b, ' ')}" for a, b in corners)
            raise InputError(
                f"{self._path} shows {len(rivals)} separate plans. Choose one: {listed(windows)}."
            )
        if others := [part for part in outlines if part is not largest]:
            spots = (frame.words(shapely.get_coordinates(part.centroid)[0]) for part in others)
            self._notes.left_out.append(f"outlines apart from the building, at {listed(spots)}")
        return largest

    def _side(self, gap: Opening, side: int) -> int | None:
        """The space before one face of the gap; None for a wall."""
        for distance in (0.08, 0.2, 0.35):
            point = gap.beside(side, distance)
            if len(found := self._tree.query(point, "intersects")):
                return int(found[0])
            if not self._inside.intersects(point):
                return _OUTSIDE
        return None

    def _open_porches(self) -> None:
        """A small space before a door, with no door between it and the street, is outdoors."""
        bare = self._between(self._symbols.passages + self._breaches, 1)
        for number, space in enumerate(self._spaces):
            mouths = [gap for gap in bare if number in self._sides[gap]]
            doors = [door for door in self._symbols.doors if number in self._sides[door]]
            is_bare = all(self._sketch.ink(gap.middle[None])[0] > gap.depth for gap in mouths)
            if mouths and is_bare and len(doors) == 1 and space.area < _LARGEST_PORCH:
                self._notes.guessed.append(f"an open porch, so outdoors: {self._places(mouths)}")
                self._spaces[number] = shapely.Polygon()
                for gap, (first, second) in self._sides.items():
                    self._sides[gap] = (
                        _OUTSIDE if first == number else first,
                        _OUTSIDE if second == number else second,
                    )

    def _between(self, gaps: list[Opening], outer_sides: int) -> list[Opening]:
        return [
            gap
            for gap in gaps
            if None not in self._sides[gap] and self._sides[gap].count(_OUTSIDE) == outer_sides
        ]

    def _reached(self, ways: list[Opening]) -> set[int | None]:
        reached: set[int | None] = {_OUTSIDE}
        while (
            more := {
                side for way in ways if reached & set(self._sides[way]) for side in self._sides[way]
            }
            - reached
        ):
            reached |= more
        return reached

    def _named_exits(self, points: list[tuple[float, float]]) -> list[Opening]:
        exits, gaps = [], list(self._sides)
        for given in points:
            point = shapely.Point(self._sketch.frame.to_metres(np.array(given)))
            gap = min(gaps, key=lambda gap: gap.area().distance(point), default=None)
            if gap is None or gap.area().distance(point) > _NEAR_EXIT:
                raise InputError(
                    f"{self._path} has no door or gap at --exit {given[0]:g},{given[1]:g}. "
                    f"There are some at {self._places(gaps)}."
                )
            exits.append(gap)
        return list(dict.fromkeys(exits))

    def _exits(self, choices: Choices) -> list[Opening]:
        symbols, notes = self._symbols, self._notes
        exits = self._between(symbols.doors, 1)
        bare = self._between(symbols.passages + self._breaches, 1)
        if choices.exits:
            named = self._named_exits(choices.exits)
            if unused := [door for door in exits if door not in named]:
                notes.left_out.append(f"outer doors that --exit omits: {self._places(unused)}")
            return named
        if not exits and not symbols.doors and (exits := bare):
            notes.guessed.append(
                f"no door is drawn, so the gaps in the outer walls are exits: {self._places(bare)}"
            )
        elif exits and bare:
            notes.guessed.append(
                f"gaps in the outer walls that show no door's swing are shut: "
                f"{self._places(bare)}. --exit X,Y names the exits"
            )
        if not exits:
            others = bare + self._between(symbols.windows, 1) + self._between(symbols.doors, 0)
            raise InputError(
                f"{self._path} shows no door in its outer walls. Name each way out, such as the "
                "door to a stair, with --exit X,Y. "
                + (f"There are openings at {self._places(others)}." if others else "")
            )
        if glazed := self._between(symbols.doubtful, 1):
            notes.guessed.append(
                f"{len(glazed)} outer openings without a swing are windows, not sliding doors: "
                f"{self._places(glazed)}"
            )
        return exits

    def _sliding_doors(self, ways: list[Opening]) -> list[Opening]:
        """A room has a way in, so one that shows only windows has a sliding door among them."""
        doors: list[Opening] = []
        doubtful = self._between(self._symbols.doubtful, 0)
        while True:
            reached = self._reached(ways + doors)
            opens = [gap for gap in doubtful if len(set(self._sides[gap]) - reached) == 1]
            opens = [gap for gap in opens if set(self._sides[gap]) & reached]
            if not opens:
                break
            doors.append(opens[0])
        if doors:
            self._notes.guessed.append(
                f"sliding doors, as the only way into their rooms: {self._places(doors)}"
            )
        if inner := [gap for gap in doubtful if gap not in doors]:
            self._notes.guessed.append(f"inner windows, not doors: {self._places(inner)}")
        return doors

    def storey(self, choices: Choices) -> Storey:
        symbols, exits = self._symbols, self._exits(choices)
        doors = self._between(symbols.doors + symbols.passages + self._breaches, 0)
        doors = [door for door in doors if door not in exits]
        doors += self._sliding_doors(doors + exits)
        entered = {side for way in doors + exits for side in self._sides[way]}
        spaces = [
            space
            for number, space in enumerate(self._spaces)
            if number in entered or holds(space, _LEAST_UNENTERED)
        ]
        floor = merge([*spaces, *(self._threshold(way) for way in doors + exits)])
        # A gap that has one room on both sides is just floor.
        doors = [door for door in doors if door in symbols.doors or len({*self._sides[door]}) > 1]
        rooms = [Room(name_of(space, self._sketch.labels), space) for space in spaces]
        rooms.sort(key=lambda room: (-round(room.area.centroid.y / 2), room.area.centroid.x))
        shut = [
            gap
            for gap in self._sides
            if gap not in doors + exits and (gap in symbols.windows or _OUTSIDE in self._sides[gap])
        ]
        shut = [gap for gap in shut if {*self._sides[gap]} - {_OUTSIDE, None}]
        floor = only_areas(closed(floor, 2 * HAIR).simplify(HAIR))
        return Storey("ground", 0.0, floor, rooms, doors, exits, shut, self._sketch.backdrop)

    def _threshold(self, way: Opening) -> Geometry:
        """The floor in a doorway, up to the rooms on its sides."""
        parts = [way.area()]
        for side, space in zip((1, -1), self._sides[way], strict=True):
            if space is not None and space != _OUTSIDE:
                reach = self._spaces[space].distance(way.beside(side, 0)) + 0.02
                line = shapely.LineString(way.line)
                parts.append(line.buffer(side * (way.depth / 2 + reach), single_sided=True))
        return merge(parts)


def survey_of(path: Path, sketch: Sketch, choices: Choices, notes: Notes) -> Survey:
    return Survey([_Enclosure(path, sketch, notes).storey(choices)], [], notes, sketch.frame)
