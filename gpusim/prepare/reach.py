"""Whether a group can get from where it starts to all its goals, found out before the run."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import shapely
from shapely import Geometry

from gpusim.core.arrays import Floats, Mask
from gpusim.core.errors import InputError
from gpusim.fields.routes import SQUEEZE, Target, Way
from gpusim.plan.formats.vector import polygons
from gpusim.plan.shapes import merge, only_areas, shrunk

if TYPE_CHECKING:
    from gpusim.prepare.run import PreparedRun

_ROOM = 0.25  # m: a sealed part narrower than twice this is a sliver that holds nobody
_LEAST_ROOM = 1.0  # m² within a sealed part, from which it is named
_NOTICEABLE = 0.02  # of a group's area


def _common(parts: list[Geometry]) -> Geometry:
    return only_areas(shapely.intersection_all(parts)) if parts[1:] else parts[0]


@dataclass(frozen=True)
class Need:
    """What a kind of person must get to: the goals of all `legs`, or of one of the `others`."""

    kind: str = field(compare=False)
    legs: tuple[Target, ...]
    others: tuple[Target, ...]  # lifts and refuges


class Reach:
    def __init__(self, run: "PreparedRun", name: str, needs: list[Need]) -> None:
        self._space, self._plan, self._name = run.space, run.plan, name
        self._needs = {
            need: ([*map(run.routes.way, need.legs)], [*map(run.routes.way, need.others)])
            for need in needs
        }
        self._ways = [way for legs, _ in self._needs.values() for way in legs]
        self._has_via = bool(needs[0].legs[1:])
        self._way_out = "their exit and waypoints" if self._has_via else "an exit that they may use"
        self._warning = self._sealed = ""

    def _joined(self, legs: list[Way], others: list[Way]) -> Geometry:
        floor = _common([self._space.connected_to(way.area) for way in legs])
        more = [self._space.connected_to(way.area) for way in others]
        return merge([floor, *more]) if more else floor

    @cached_property
    def floor(self) -> Geometry:
        """The part of the floor that is joined to every goal."""
        return _common([self._joined(*ways) for ways in self._needs.values()])

    def check_goals(self) -> None:
        if not self.floor.is_empty:
            return
        if self._has_via:
            raise InputError(
                "no floor joins these waypoints and the exit. Open a way between them.", "via"
            )
        raise InputError(f"no floor leads to {self._way_out}. Let the exit overlap the floor.")

    def part_of(self, floors: list[str]) -> Geometry:
        """What is joined to every goal on these floors, each of which must have some."""
        whole = merge(map(self._plan.floor_area, floors)).difference(self._plan.outdoors)
        self._note_sealed(whole.difference(self.floor))
        if not self._plan.sheets.joined:
            return self.floor
        parts = [
            only_areas(self.floor.intersection(self._plan.floor_area(name))) for name in floors
        ]
        for name, part in zip(floors, parts, strict=True):
            if part.area < 1e-6:
                raise InputError(
                    f"the floor {name} is sealed off from {self._way_out}. Lead a stair to it, or "
                    "give it an exit." + " For a lift, add `lifts: true`." * bool(self._plan.lifts),
                    "floor",
                )
        return merge(parts)

    def _note_sealed(self, sealed: Geometry) -> None:
        rooms = [part for part in polygons(sealed) if shrunk(part, _ROOM).area > _LEAST_ROOM]
        if rooms:
            spot = max(rooms, key=lambda room: room.area).representative_point()
            more = f" and {len(rooms) - 1} more" * (len(rooms) > 1)
            self._sealed = (
                f"nobody starts in the room at {self._plan.place(spot)}{more}, sealed off from "
                f"{self._way_out}. If people are there, add a door."
            )

    def warnings(self) -> list[str]:
        return [f"people.{self._name}: {text}" for text in (self._sealed, self._warning) if text]

    def _distance(self, points: Floats) -> Floats:
        """For the kind that has the longest way."""

        def each(ways: list[Way]) -> list[Floats]:
            return [self._space.distance(way, points) for way in ways]

        return np.max(
            [
                np.min([np.max(each(legs), axis=0), *each(others)], axis=0)
                for legs, others in self._needs.values()
            ],
            axis=0,
        )

    def _who(self, points: Floats, which: Mask) -> str:
        first = int(np.argmax(which))
        others = f" and {which.sum() - 1} more" if which.sum() > 1 else ""
        return f"number {first + 1} at {self._plan.place(points[first])}{others}"

    def _no_way_out(self, who: str) -> InputError:
        if any(way.closed_stairs for way in self._ways):
            kinds = [n.kind for n in self._needs if not n.legs[0].stairs and n.kind != self._name]
            return InputError(
                f"the way out for {who}{f' ({kinds[0]})' if kinds else ''} leads over a stair that "
                "they cannot take, or that is closed. Add a ramp, a lift, a refuge or another "
                "stair, or check `stairs` and closes_at."
            )
        if any(way.barriers for way in self._ways):
            return InputError(
                f"the way out for {who} is barred by a door that is one-way or never open. "
                "Check the doors' one_way and closes_at"
                + (
                    ", and the escalators' direction."
                    if any(s.belt for s in self._plan.stairways)
                    else "."
                )
            )
        key, spacing = self._space.grid_key, self._space.grid.spacing
        return InputError(
            f"the way out for {who} is closed at a {key} of {spacing:g} m. "
            f"Widen it, or lower plan.{key}."
        )

    def check_on_floor(self, points: Floats) -> None:
        if (walled := ~shapely.contains_xy(self._plan.surface, *points.T)).any():
            raise InputError(
                f"in a wall or off the plan: {self._who(points, walled)}. Move them onto the floor."
            )
        if (sealed := ~shapely.contains_xy(self.floor, *points.T)).any():
            raise InputError(
                f"sealed off from {self._way_out}: {self._who(points, sealed)}. "
                "Add a door, or move them."
            )

    def check_points(self, points: Floats) -> None:
        distance = self._distance(points)
        if np.isinf(distance).any():
            raise self._no_way_out(self._who(points, np.isinf(distance)))
        if (squeezed := distance > SQUEEZE).any():
            self._warning = (
                f"only a gap narrower than a body leads out for {self._who(points, squeezed)}."
            )

    def check_area(self, area: Geometry) -> Geometry:
        """The part of it that is floor, all of which must lead out."""
        on_floor = only_areas(area.intersection(self._plan.surface))
        if on_floor.is_empty:
            raise InputError("lies inside a wall or off the plan. Move it onto the floor.")
        sealed = shrunk(on_floor.difference(self.floor), _ROOM)
        if not sealed.is_empty:
            spot = max(shapely.get_parts(sealed), key=lambda part: part.area).representative_point()
            raise InputError(
                f"people in the room at {self._plan.place(spot)} are sealed off from "
                f"{self._way_out}. Add a door{' or a stair' * self._plan.sheets.joined}, "
                "or leave that room out of the area."
                + " For a lift, add `lifts: true`."
                * bool(self._plan.lifts)
            )
        return only_areas(on_floor.intersection(self.floor))

    def usable(self, points: Floats) -> Mask:
        """Nooks that no body gets out of are left empty, unless they are most of the area."""
        distance = self._distance(points)
        tight = distance > SQUEEZE
        if tight.sum() <= _NOTICEABLE * len(points):
            return ~tight
        spot = self._plan.place(points[np.flatnonzero(tight)[tight.sum() // 2]])
        barred = np.isinf(distance).mean() > _NOTICEABLE and any(
            w.barriers or w.closed_stairs for w in self._ways
        )
        if tight.mean() < 0.5 and not barred:
            self._warning = (
                f"nobody starts on {tight.mean():.0%} of the area, such as at {spot}: "
                "only gaps narrower than a body lead out of there."
            )
            return ~tight
        if np.isinf(distance).mean() > 0.5 or barred:
            error = self._no_way_out(
                f"those at {self._plan.place(points[np.argmax(np.isinf(distance))])}"
            )
            raise InputError(str(error), "people", self._name)
        self._warning = f"only a gap narrower than a body leads out from {spot}."
        return np.isfinite(distance)
