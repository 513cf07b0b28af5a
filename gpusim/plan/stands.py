"""Sets a stand into its building: it cuts the floors, and its vomitories run back to them."""

import math
from dataclasses import dataclass

import numpy as np
import shapely
from shapely import Geometry

from gpusim.core.arrays import Floats
from gpusim.core.errors import InputError, under
from gpusim.plan.formats.vector import polygons
from gpusim.plan.rake import Rake
from gpusim.plan.seating import Lane, Opening, Seating, aisles_of
from gpusim.plan.settings import require_known
from gpusim.plan.shapes import merge, only_areas
from gpusim.plan.sheets import (
    HEADROOM,
    LARGEST_GAP,
    SAME_HEIGHT,
    Sheet,
    Storey,
    coordinates_in_words,
)
from gpusim.plan.stairs import Stair
from gpusim.plan.stand_settings import StandSettings, Vomitory
from gpusim.plan.steps import STEEPEST_RAMP, USUAL_RISER, USUAL_TREAD

_SIDE_WALL = 0.01  # m between a raked stand and the floor beside it
_GRAIN = 1e-7  # m; without it, cutting along a slanted edge that two shapes share can go wrong
_THICKEST_WALL = 1.2  # m
_LANDING = 0.5  # m of floor that must lie beyond a tunnel
_ONE_STEP = 0.2  # m
_SHORTEST_TUNNEL, _PAST_THE_BACK, _SEARCH_STEP = 1.0, 30.0, 0.05  # m
_WHEELCHAIR_PLACE = 0.9, 1.4  # m: its width and depth, as in Approved Document B


@dataclass(frozen=True)
class Tunnel:
    stair: Stair
    settings: Vomitory
    floor: int  # among the storeys
    descends: bool  # from the stand


def _walls_in(floor: Geometry, around: Geometry) -> Geometry:
    """The walls and pillars near a shape that have floor on both sides."""
    near = only_areas(floor.intersection(around.buffer(2 * _THICKEST_WALL)))
    closed = near.buffer(_THICKEST_WALL / 2, join_style="mitre")
    return closed.buffer(-_THICKEST_WALL / 2 - 1e-3, join_style="mitre").difference(near)


class DrawnStand:
    """In metres about the plan's origin. It changes the areas of the storeys."""

    def __init__(
        self,
        name: str,
        settings: StandSettings,
        storeys: list[Storey],
        origin: Floats,
        as_drawn: list[Geometry],
    ) -> None:
        """`as_drawn` has each storey's area from before any stand cut it."""
        self.name, self.settings, self._storeys, self._origin = name, settings, storeys, origin
        self.floor = self._floor_before()
        z = settings.z or 0.0 if self.floor is None else storeys[self.floor].z
        rises = np.linspace(*settings.rise, settings.rows)
        self.rake = Rake(np.array(settings.front) - origin, settings.row_depth, z, rises)
        self._aisles = aisles_of(name, settings, self.rake)
        self.tunnels: list[Tunnel] = []
        self.last_steps: list[tuple[Lane, float]] = []  # m up from an aisle's back to its floor
        self._walls = [_walls_in(area, self.rake.footprint) for area in as_drawn]
        self._replaced_walls: list[Geometry] = []
        self._cut_floors()

    def _floor_before(self) -> int | None:
        names, settings = [storey.name for storey in self._storeys], self.settings
        if settings.floor is not None:
            return require_known(settings.floor, names, "floor", "floor")
        if settings.z is None and names[1:]:
            raise InputError(
                f"does not say which floor it rises from. Add one, such as `floor: {names[0]}`, "
                "or give a balcony its height, `z`."
            )
        return 0 if settings.z is None else None

    def _place(self, point: Floats) -> str:
        return coordinates_in_words(point, self._origin)

    def _cut_floors(self) -> None:
        """Nobody walks within headroom of it, nor under it on the floor that it stands on."""
        rake, tunnelled = self.rake, {vomitory.to for vomitory in self.settings.vomitories}
        for number, storey in enumerate(self._storeys):
            near, far = (rake.depth_at(storey.z + up) for up in (-HEADROOM, HEADROOM))
            if stands_on_it := number == self.floor and storey.name not in tunnelled:
                far = rake.depth
            if far > near:
                hole = rake.band(near, far)
                if stands_on_it:
                    self._replaced_walls += polygons(self._walls[number].intersection(hole))
                if rake.rises.any() and not rake.is_ring:
                    sides = np.stack([rake.line(near)[[0, -1]], rake.line(far)[[0, -1]]], axis=1)
                    walls = shapely.buffer(shapely.linestrings(sides), _SIDE_WALL, cap_style="flat")
                    hole = merge([hole, *walls])
                storey.area = only_areas(storey.area.difference(hole, grid_size=_GRAIN))
                if storey.area.area < 0.01:
                    raise InputError(
                        f"covers all of the floor {storey.name}. The rows rise on the left of the "
                        "front: list its points the other way round, or enlarge that floor.",
                        "front",
                    )

    def lay_out(self, warnings: list[str]) -> None:
        """Once all stands have cut the floors."""
        if walls := [wall for wall in self._replaced_walls if wall.area > 0.02]:
            warnings.append(
                f"stands.{self.name} covers a wall or an obstacle at "
                f"{self._place(shapely.get_coordinates(walls[0].representative_point())[0])}, and "
                "people pass through it. If it stands in their way, end the stand or aisle there."
            )
        openings = []
        for key, vomitory in enumerate(self.settings.vomitories):
            numbers = range(len(self._aisles)) if vomitory.aisle == "all" else vomitory.aisle
            for aisle in numbers:
                with under("vomitories", key):
                    openings.append(self._dig(vomitory, aisle, key))
        self.seating = Seating(self.settings, self.rake, self._aisles, openings)
        z = float(self.rake.heights[0]), float(self.rake.heights[-1])
        self.sheet = Sheet(self.name, "stand", self.seating.walkable(), z, rake=self.rake)
        sills = merge(self.seating.sills).difference(self.rake.footprint)
        for storey in self._storeys:
            if abs(storey.z - z[1]) < HEADROOM and sills.area > 1e-6:
                storey.area = only_areas(storey.area.difference(sills.buffer(_SIDE_WALL)))
        self.joined_ends = [
            (lane, end)
            for lane in self.seating.lanes
            for end in (0.0, self.rake.depth)
            if end in (lane.near, lane.far) and self._meets_floor(lane, end, warnings)
        ]

    def meets(self, storey: Storey, z: float) -> bool:
        """Whether people step between that floor and a place of this height at its edge."""
        is_back = z > self.rake.heights[0] + SAME_HEIGHT
        step = max(self.rake.rises[-1], _ONE_STEP) + 0.01 if is_back else SAME_HEIGHT
        return bool(abs(storey.z - z) <= step)

    def _meets_floor(self, lane: Lane, end: float, warnings: list[str]) -> bool:
        """A small gap between the two is floored over."""
        rake, half = self.rake, lane.width / 2
        beyond = rake.footprint.buffer(LARGEST_GAP + 0.01, join_style="mitre")
        gap = lane.box(end - lane.width, end + lane.width, -half, half).intersection(beyond)
        gap = only_areas(gap.difference(rake.footprint))
        z = float(rake.heights[-1 if end else 0])
        touching = [storey for storey in self._storeys if storey.area.intersection(gap).area > 1e-4]
        where, note = f"stands.{self.name}: an aisle's {'back' if end else 'front'} end", ""

        def warn(finding: str) -> None:
            if not any(text.startswith(where) for text in warnings):
                place = f"at {self._place(lane.point(end))} and z = {z:.4g}"
                warnings.append(f"{where}, {place}, {finding}")

        for storey in touching:
            if self.meets(storey, z):
                short = storey.area.distance(shapely.Point(lane.point(end)))
                walls = self._walls[self._storeys.index(storey)]
                if short > _SIDE_WALL and walls.intersection(gap).area > 0.5 * short * lane.width:
                    warn(f"faces a wall of the floor {storey.name}. Nobody leaves there.")
                    return False
                if short > 2 * _SIDE_WALL:
                    warn("stops short of its floor; the gap is floored over.")
                if storey.area.intersection(gap).area < 0.5 * gap.area or short > 1e-3:
                    storey.area = merge([storey.area, gap])
                if abs(storey.z - z) > SAME_HEIGHT:
                    self.last_steps.append((lane, storey.z - z))
                return True
        tunnelled = {vomitory.to for vomitory in self.settings.vomitories}
        if near := [s for s in touching if abs(s.z - z) < HEADROOM and s.name not in tunnelled]:
            note = f"misses the height of the floor {near[0].name}, z = {near[0].z:g}"
        elif not end and self.floor is not None:
            note = f"does not meet the floor {self._storeys[self.floor].name}"
        if note:
            warn(f"{note}. Nobody leaves there.")
        return False

    def _dig(self, vomitory: Vomitory, number: int, key: int) -> Opening:
        """Adds the tunnel, with a ramp or steps at its far end if the floor is not level."""
        if number >= len(self._aisles):
            raise InputError(
                f"there is no aisle {number}. They count from 0 to {len(self._aisles) - 1}.",
                "aisle",
            )
        floor = require_known(vomitory.to, [storey.name for storey in self._storeys], "floor", "to")
        rake, aisle, storey = self.rake, self._aisles[number], self._storeys[floor]
        mouth, z = vomitory.row * rake.row_depth, float(rake.heights[vomitory.row])
        start, climb = aisle.point(mouth), storey.z - z
        flight = abs(climb) * USUAL_TREAD / USUAL_RISER
        length = self._length_to(storey, aisle, mouth, vomitory.width, _SHORTEST_TUNNEL + flight)
        is_ramp = abs(climb) <= max(STEEPEST_RAMP * length, SAME_HEIGHT)
        along = [0, length] if is_ramp else [0, length - max(flight, USUAL_TREAD), length]
        heights = [z] * (len(along) - 1) + [z if abs(climb) <= 1e-3 else storey.z]
        path = np.column_stack([start + np.outer(along, aisle.up), heights])
        name = f"{self.name}_vomitory_{len(self.tunnels)}"
        stair = Stair(name, path, vomitory.width, "ramp" if is_ramp else "stair")
        self.tunnels.append(Tunnel(stair, vomitory, floor, descends=heights[-1] < z))
        behind = np.arange(len(rake.rises) - vomitory.row) * rake.row_depth  # to each row's front
        below = np.interp(behind * np.hypot(*aisle.inwards), along, heights)
        # At a row's front the surface is half a rise lower, and more where the aisle is slanted.
        above = rake.heights[vomitory.row + 1 :] - 0.9 * rake.rises[vomitory.row :]
        too_low = np.flatnonzero((above - below < HEADROOM) & (behind < length))
        roof = mouth + (too_low.max(initial=-1) + 1) * rake.row_depth
        return Opening(number, mouth, roof, vomitory.width, key)

    def _length_to(
        self, storey: Storey, aisle: Lane, mouth: float, width: float, least: float
    ) -> float:
        """Metres from the mouth to where that floor first lies before all of the tunnel."""
        start, most = aisle.point(mouth), self.rake.depth - mouth + _PAST_THE_BACK
        lengths = np.arange(least, max(most, least + 1), _SEARCH_STEP)
        middles = start + np.outer(lengths, aisle.up)
        shapely.prepare(storey.area)
        for share in (0.49, 0.0):  # failing that, before its middle
            half = max(share * width, 0.3) * aisle.right
            lines = shapely.linestrings(np.stack([middles - half, middles + half], axis=1))
            beyond = (middles + _LANDING * aisle.up).T
            fits = shapely.contains(storey.area, lines) & shapely.contains_xy(storey.area, *beyond)
            if len(met := np.flatnonzero(fits)):
                return float(lengths[met[0]])
        raise InputError(
            f"runs straight back from {self._place(start)}, at z = "
            f"{self.rake.height(*start[:, None])[0]:.2f}, and meets the floor {storey.name} "
            f"nowhere from {least:.1f} to {most:.0f} m on. Extend that floor, or name another.",
            "to",
        )

    def wheelchair_places(self) -> list[tuple[Storey, Floats]]:
        """Spread along the front, or else along the back, on a floor and clear of the aisles."""
        rake, (width, depth) = self.rake, _WHEELCHAIR_PLACE
        if not (count := self.settings.wheelchair_places):
            return []
        ways = merge(lane.area(rake.depth) for lane in self.seating.lanes)
        free: list[tuple[Storey, Floats]] = []
        for behind, z in (
            (-depth / 2, rake.heights[0]),
            (rake.depth + depth / 2, rake.heights[-1]),
        ):
            line = shapely.LineString(rake.line(behind))
            along = (np.arange(math.floor(line.length / width)) + 0.5) * width
            points = shapely.line_interpolate_point(line, along)
            bodies = shapely.buffer(points, width / 2 - 0.01)
            for storey in self._storeys:
                if self.meets(storey, z) and len(free) < count:
                    fits = shapely.contains(storey.area, bodies) & ~shapely.intersects(ways, bodies)
                    free += [(storey, place) for place in shapely.get_coordinates(points[fits])]
        if len(free) < count:
            raise InputError(
                f"only {len(free)} of {width:g} by {depth:g} m fit on the floors before the front "
                "row and behind the last. Ask for fewer, or enlarge a floor.",
                "wheelchair_places",
            )
        return [free[int((number + 0.5) * len(free) / count)] for number in range(count)]


def sideways_pace(clearway: float) -> float:
    """Speed along a row, over that on the level. It is an assumption: none has been measured."""
    return float(np.clip(0.5 + 1.5 * (clearway - 0.4), 0.25, 1))
