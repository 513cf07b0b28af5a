"""Joins floors, stairs and stands into sheets and seams, and finds what does not fit together."""

from collections.abc import Iterator
from itertools import combinations, pairwise

import numpy as np
import shapely
from shapely import Geometry, LineString

from gpusim.core.arrays import Floats
from gpusim.core.errors import InputError, Key, dotted
from gpusim.plan.shapes import lines_of, merge, only_areas
from gpusim.plan.sheets import (
    HEADROOM,
    LARGEST_GAP,
    SAME_HEIGHT,
    Seam,
    Sheet,
    Storey,
    coordinates_in_words,
)
from gpusim.plan.stairs import Stair
from gpusim.plan.stands import DrawnStand

_LEAST_HEADROOM = 1.5  # m; below this, people on the two surfaces could not be told apart
_STAIR_WALL = 0.01  # m between a stair and the floor beside it
_LEAST_MOUTH = 0.3  # m
_HAIR = 1e-4  # m


class Building:
    def __init__(
        self,
        storeys: list[Storey],
        stairs: dict[Stair, str],
        stands: list[DrawnStand],
        origin: Floats,
        warnings: list[str],
    ) -> None:
        """`stairs` gives each one's key in the scenario; `origin` is only for messages."""
        self._storeys, self._origin, self._warnings = storeys, origin, warnings
        self._areas = [storey.area for storey in storeys] + [stand.sheet.area for stand in stands]
        # By the name of a sheet.
        self._keys: dict[str, Key] = {storey.name: ("floors", storey.name) for storey in storeys}
        self._keys |= {stair.name: ("stairs", key, "path") for stair, key in stairs.items()}
        self.seams: list[Seam] = []
        self.lower_ends: dict[Stair, tuple[int, Floats]] = {}  # the floor, and the line onto it

        self._part_neighbours()
        ends = {stair: [self._floor_at(stair, end) for end in (0, -1)] for stair in stairs}
        for number, stand in enumerate(stands, len(storeys)):
            self._keys[stand.name] = "stands", stand.name
            for tunnel in stand.tunnels:
                self._keys[tunnel.stair.name] = "stands", stand.name, "vomitories"
                ends[tunnel.stair] = [number, tunnel.floor][:: -1 if tunnel.descends else 1]
        for stair in ends:
            self._cut(stair)
        self.sheets = [
            Sheet(storey.name, "floor", area, (storey.z, storey.z))
            for storey, area in zip(storeys, self._areas, strict=False)
        ] + [stand.sheet for stand in stands]
        for a, b in self._level_pairs():
            self.seams += self._shared_edges(a, b)
        for number, stand in enumerate(stands, len(storeys)):
            self._join_stand(number, stand)
        for stair, floors in ends.items():
            self._add(stair, *floors)
        self._check_headroom()

    def _place(self, point: Floats) -> str:
        return coordinates_in_words(point, self._origin)

    def _level_pairs(self) -> list[tuple[int, int]]:
        return [
            (a, b)
            for a, b in combinations(range(len(self._storeys)), 2)
            if abs(self._storeys[a].z - self._storeys[b].z) <= SAME_HEIGHT
        ]

    def _part_neighbours(self) -> None:
        """What two floors of one height both cover belongs to the first."""
        for a, b in self._level_pairs():
            if self._areas[a].intersection(self._areas[b]).area > 1e-9:
                self._areas[b] = only_areas(self._areas[b].difference(self._areas[a]))
                if self._areas[b].area < 0.01:
                    raise InputError(
                        f"lies wholly on the floor {self._storeys[a].name}, at the same height. "
                        "Give it its own z.",
                        *("floors", self._storeys[b].name),
                    )

    def _shared_edges(self, a: int, b: int) -> Iterator[Seam]:
        beside = self._areas[b].buffer(10 * _HAIR, join_style="mitre")
        for line in lines_of(self._areas[a].boundary.intersection(beside)):
            for ends in map(np.array, pairwise(shapely.get_coordinates(line.simplify(_HAIR)))):
                if np.hypot(*(ends[1] - ends[0])) > 30 * _HAIR:
                    left = (ends[1] - ends[0])[::-1] * [-1, 1] / np.hypot(*(ends[1] - ends[0]))
                    a_is_left = shapely.contains_xy(
                        self._areas[a], *ends.mean(axis=0) + _HAIR * left
                    )
                    yield Seam((a, b) if a_is_left else (b, a), ends)

    def _join_stand(self, number: int, stand: DrawnStand) -> None:
        """Wherever its edge meets a floor of about that height."""
        rake = stand.rake
        edge = rake.footprint.boundary
        for floor, storey in enumerate(self._storeys):
            if any(stand.meets(storey, z) for z in rake.heights[[0, -1]]):
                for seam in self._shared_edges(number, floor):
                    middle = seam.line.mean(axis=0)
                    z = float(rake.height(*middle[:, None])[0])
                    if stand.meets(storey, z) and edge.dwithin(shapely.Point(middle), 1e-3):
                        self.seams.append(seam)

    def _floor_at(self, stair: Stair, end: int) -> int:
        """The floor that an end of the stair meets. A small gap between the two is floored over."""
        point, (left, right) = stair.path[end], stair.sections[end]
        outwards = (
            (right - left)[::-1] * [1, -1] / np.hypot(*(right - left)) * (1 if end == 0 else -1)
        )
        side = "lower" if end == 0 else "upper"
        which = f"its {side} end, at {self._place(point)} and z = {point[2]:g},"
        key = self._keys[stair.name]
        if stair.name != key[1]:
            which += f" in {stair.name},"
        rises = np.abs([storey.z - point[2] for storey in self._storeys])
        if rises.min() > SAME_HEIGHT:
            nearest = self._storeys[rises.argmin()]
            raise InputError(
                f"{which} misses the height of the nearest floor, {nearest.name} at z = "
                f"{nearest.z:g}, by {rises.min():.2f} m. Correct one of the two.",
                *key,
            )
        floors = np.flatnonzero(rises <= SAME_HEIGHT).tolist()
        for gap in (0, LARGEST_GAP):
            line = LineString(np.array([left, right]) + (gap + _HAIR) * outwards)
            met = {floor: line.intersection(self._areas[floor]) for floor in floors}
            floor = max(met, key=lambda floor: met[floor].length)
            if met[floor].length < _LEAST_MOUTH:
                continue
            if gap:
                self._bridge(floor, met[floor], outwards)
                self._note(
                    f"stairs.{key[1]}: {which} stops short of its floor; the gap is floored over."
                )
            return floor
        floor = min(
            floors, key=lambda floor: self._areas[floor].distance(LineString([left, right]))
        )
        miss = self._areas[floor].distance(LineString([left, right]))
        cause = (
            f"misses the floor {self._storeys[floor].name} by {miss:.2f} m"
            if miss > 0.005
            else f"faces a wall of the floor {self._storeys[floor].name}"
        )
        raise InputError(
            f"{which} {cause}. Let it end on the floor, or at its edge.",
            *key,
        )

    def _note(self, warning: str) -> None:
        """Once for each key, however often a floor or stair is repeated."""
        if not any(text.split(":")[0] == warning.split(":")[0] for text in self._warnings):
            self._warnings.append(warning)

    def _bridge(self, floor: int, met: Geometry, outwards: Floats) -> None:
        ends = [shapely.get_coordinates(line)[[0, -1]] for line in lines_of(met)]
        strips = [
            shapely.Polygon([*pair, *(pair[::-1] - (LARGEST_GAP + 2 * _HAIR) * outwards)])
            for pair in ends
        ]
        self._areas[floor] = merge([self._areas[floor], *strips])

    def _cut(self, stair: Stair) -> None:
        """Nobody walks where a stair comes within headroom of a floor that it passes through."""
        low, high = stair.path[:, 2].min() - SAME_HEIGHT, stair.path[:, 2].max() + SAME_HEIGHT
        for floor, storey in enumerate(self._storeys):
            if low <= storey.z <= high:
                hole = stair.footprint(storey.z - HEADROOM, storey.z + HEADROOM, _STAIR_WALL)
                self._areas[floor] = only_areas(self._areas[floor].difference(hole))

    def _add(self, stair: Stair, lower: int, upper: int) -> None:
        first = len(self.sheets)
        self.sheets += stair.sheets
        for at, joint in enumerate(stair.joints, first):
            self.seams.append(Seam((at + 1, at), joint))
        self.lower_ends[stair] = lower, stair.sections[0]
        for floor, sheet, end in ((lower, first, 0), (upper, len(self.sheets) - 1, -1)):
            section = stair.sections[end]
            along = (section[1] - section[0]) / np.hypot(*(section[1] - section[0]))
            outwards = along[::-1] * [1, -1] * (1 if end == 0 else -1)
            met = lines_of(LineString(section + _HAIR * outwards).intersection(self._areas[floor]))
            if not met:
                raise InputError(
                    f"its end at {self._place(stair.path[end])} has no floor left before it, as a "
                    "stair takes that place. Leave room for a landing.",
                    *self._keys[stair.name],
                )
            for line in met:
                reach = np.sort((shapely.get_coordinates(line)[[0, -1]] - section[0]) @ along)
                sheets = (sheet, floor) if end == 0 else (floor, sheet)
                self.seams.append(Seam(sheets, section[0] + np.outer(reach, along)))

    def _check_headroom(self) -> None:
        sheets = self.sheets
        low, high = np.sort([sheet.z for sheet in sheets]).T
        boxes = shapely.bounds([sheet.area for sheet in sheets])
        near = (low[:, None] < high + HEADROOM - 1e-6) & (boxes[:, None, :2] < boxes[:, 2:]).all(
            axis=2
        )
        for a, b in np.argwhere(np.triu(near & near.T, 1)):
            shared = only_areas(sheets[a].area.intersection(sheets[b].area)).buffer(
                -5 * _STAIR_WALL / 10
            )
            if shared.is_empty:
                continue
            points = shapely.get_coordinates(shared)
            room = sheets[b].height(*points.T) - sheets[a].height(*points.T)
            least = 0.0 if room.min() < 0 < room.max() else float(np.abs(room).min())
            if least >= HEADROOM - 0.02:
                continue
            key = self._keys[sheets[b].name][:2]
            other = "its own turn" if sheets[a].name == sheets[b].name else sheets[a].name
            spot = self._place(points[np.abs(room).argmin()])
            finding = f"only {least:.2f} m of headroom lie between it and {other}, at {spot}"
            if least < _LEAST_HEADROOM:
                raise InputError(f"{finding}; {HEADROOM:g} m are usual. Move or raise it.", *key)
            self._note(f"{dotted(*key)}: {finding}. People walk there as if it were enough.")
