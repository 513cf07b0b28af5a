"""One level of a model as a floor: where one can walk, and which of its doors lead outside."""

from collections import defaultdict
from dataclasses import dataclass

import shapely
from shapely import Geometry

from gpusim.importing.areas import HAIR, closed, filled, grown, holds, long_side, opened
from gpusim.importing.ifc.doors import Door, fitted
from gpusim.importing.ifc.levels import Level
from gpusim.importing.ifc.meshes import Mesh
from gpusim.importing.survey import Backdrop, Opening, Room, Storey
from gpusim.plan.formats.vector import polygons
from gpusim.plan.shapes import merge, only_areas

_CUTS = 0.5, 1.1, 1.7  # m above the floor, at which anything bars the way
_SILL = 0.35  # m, up to which an opening is walked through
_CRACK = 0.3  # m, up to which a gap in the outer walls still encloses
_SEAM = 0.05  # m between two slabs or spaces that are one floor
_DEEPEST_WALL = 0.6  # m that a threshold may go on beyond its door, to reach a floor
_LEAST_ROOM = 0.8  # m across


@dataclass
class Fabric:
    """What a building is made of, on all levels."""

    solids: list[Mesh]  # walls, columns and panes, without their openings
    passages: list[tuple[Mesh, Mesh]]  # openings without a door or window, and their wall
    floors: list[tuple[float, Geometry]]  # level faces, by their z
    outdoor_spaces: set[Mesh]
    outer_doors: set[Door]  # as far as the model says


def room_name(space: Mesh) -> str:
    """Programs put the number into Name, and the use into LongName."""
    names = [getattr(space.element, key, None) or "" for key in ("LongName", "Name")]
    return names[0] if names[1] in names[0] else " ".join(names).strip()


def _sides(gap: Geometry, shut: Geometry) -> int:
    """How many faces of its wall can be reached from its widest free part."""
    free = polygons(opened(grown(gap, 0.4).difference(shut), 0.3))
    beyond = (part.difference(grown(gap, HAIR)) for part in free if part.intersects(gap))
    return max((len(polygons(opened(part, 0.1))) for part in beyond), default=0)


class LevelPlan:
    def __init__(self, level: Level, fabric: Fabric) -> None:
        self.level, self._fabric, z = level, fabric, level.walking
        self._spaces = merge(space.footprint for space in level.spaces)
        self._slabs = closed(merge(area for at, area in fabric.floors if level.is_at(at)), _SEAM)
        solid = [
            (mesh, merge(mesh.section(z + cut) for cut in _CUTS if mesh.low < z + cut < mesh.high))
            for mesh in fabric.solids
            if mesh.low < z + _CUTS[-1] and mesh.high > z + _CUTS[0]
        ]
        holes = defaultdict[Mesh, list[Geometry]](list)
        for hole, wall in fabric.passages:
            if hole.low < z + _SILL and hole.high > z + _CUTS[-1]:
                holes[wall].append(hole.section(z + _CUTS[1]))
        sections = [area.difference(grown(merge(holes[mesh]), HAIR)) for mesh, area in solid]
        gaps = merge(area.intersection(merge(holes[mesh])) for mesh, area in solid if holes[mesh])
        self.has_walls = bool(sections)
        if not sections and level.doors:
            sections = [grown(space.footprint.boundary, 0.02) for space in level.spaces]
        self._outlines = [section.boundary for section in sections if not section.is_empty]
        self._shut = closed(
            merge([*sections, *(d.rough.area(wider=0.01) for d in level.doors)]), 0.03
        )
        # A gap that neither glass nor a door closes is a way through.
        self._holes = merge(gap for gap in polygons(gaps) if _sides(gap, self._shut) == 2)
        self._enclosed = filled(closed(merge([self._shut, self._holes]), _CRACK))
        indoors = merge([self._enclosed, closed(self._spaces, 2 * _DEEPEST_WALL)])
        self.voids, self.bare = list[Mesh](), list[Mesh]()
        self.floor = only_areas(self._surface().intersection(indoors).difference(self._shut))

    def _surface(self) -> Geometry:
        """A space with hardly any slab under it has none modelled; a smaller lack is a void."""
        for space in self.level.spaces:
            lacking = opened(space.footprint.difference(self._slabs), 0.5).area
            if lacking > 0.7 * space.footprint.area:
                self.bare.append(space)
            elif lacking > 2:
                self.voids.append(space)
        bare = [space.footprint for space in self.bare]
        if not self.level.spaces and self._slabs.is_empty:
            bare = [self._enclosed]
        margins = self._spaces.intersection(grown(self._slabs, 0.15))
        slabs = merge([self._slabs, *bare, grown(self._holes, 0.02)])
        margins = margins.difference(opened(self._spaces.difference(slabs), 0.2))
        return closed(merge([slabs, margins]), _SEAM)

    def _is_inside(self, door: Door, side: int) -> bool:
        point = door.rough.beside(side, 0.3)
        near = [space for space in self.level.spaces if space.footprint.dwithin(point, 0.25)]
        if near and all(space in self._fabric.outdoor_spaces for space in near):
            return False
        if self._enclosed.contains(point):
            return True
        # A space that no walls enclose may be a terrace, or the model may lack a wall.
        behind = self._enclosed.contains(door.rough.beside(-side, 0.3))
        return bool(near) and not (behind and door in self._fabric.outer_doors)

    def sides(self, door: Door) -> list[int]:
        """Those that are indoors."""
        return [side for side in (1, -1) if self._is_inside(door, side)]

    def portals(self) -> list[Door]:
        """The openings in the outer walls that have no door."""
        gaps = [fitted(gap, long_side(gap)) for gap in polygons(self._holes)]
        doors = [Door(None, self.level.walking, gap, gap) for gap in gaps]
        return [door for door in doors if len(self.sides(door)) == 1]

    def has_floor(self, door: Door, pads: Geometry) -> bool:
        """On both sides, as a lift's door has not."""
        probes = [door.clear.beside(side, 0.3) for side in (1, -1)]
        return bool(
            (shapely.dwithin(probes, self.floor, 0.25) | shapely.dwithin(probes, pads, 0.25)).all()
        )

    def _threshold(self, door: Door, sides: list[int]) -> Geometry:
        """Through all the layers of its wall, up to the floor on those sides."""
        parts = [door.clear.area()]
        for side in sides:
            strip = shapely.LineString(door.clear.line)
            for reach in (0.02, 0.1, 0.2, 0.4, _DEEPEST_WALL):
                if self.floor.contains(door.clear.beside(side, reach)):
                    depth = door.clear.depth / 2 + reach
                    parts.append(strip.buffer(side * depth, single_sided=True))
                    break
        return merge(parts)

    def storey(self, exits: list[Door], landings: list[Geometry]) -> Storey:
        inner = [door for door in self.level.doors if len(self.sides(door)) == 2]
        inner = [
            door for door in inner if door not in exits and self.has_floor(door, merge(landings))
        ]
        ways = [self._threshold(door, self.sides(door)) for door in inner + exits]
        pads = merge(landings).difference(self._shut)
        floor = opened(closed(merge([self.floor, *ways, pads]), 2 * HAIR), 0.02)
        rooms = [Room(room_name(space), space.footprint) for space in self.level.spaces]
        used = merge([*(room.area for room in rooms), *ways, pads])
        floor = merge(
            part for part in polygons(floor) if part.intersection(used).area > 0.01 or not rooms
        )
        if not rooms:
            parts = polygons(floor.difference(merge(door.rough.area() for door in inner + exits)))
            rooms = [Room("", part) for part in parts if holds(part, _LEAST_ROOM)]
        shut: list[Opening] = [d.clear for d in self.level.doors if d not in inner + exits]
        lines = [line for outline in self._outlines for line in shapely.get_parts(outline)]
        return Storey(
            self.level.name,
            self.level.z,
            floor.simplify(HAIR),
            rooms,
            [door.clear for door in inner],
            [door.clear for door in exits],
            shut,
            Backdrop(lines),
        )
