"""Whether a group can get from where it starts to all its goals, found out before the run."""

from functools import cached_property

import numpy as np
import shapely
from shapely import Geometry

from gpusim.behaviour.planner import Planner
from gpusim.behaviour.stage import Stage, Walk, first_walks
from gpusim.behaviour.stages.heed import Heed
from gpusim.behaviour.stages.leave import Leave
from gpusim.core.arrays import Floats, Mask
from gpusim.core.errors import InputError
from gpusim.crowd.group import Kind
from gpusim.fields.routes import SQUEEZE, Way
from gpusim.plan.formats.vector import polygons
from gpusim.plan.shapes import merge, only_areas, shrunk
from gpusim.prepare.space import Space

_ROOM = 0.25  # m: a sealed part narrower than twice this is a sliver that holds nobody
_LEAST_ROOM = 1.0  # m² within a sealed part, from which it is named
_NOTICEABLE = 0.02  # of a group's area


def _common(parts: list[Geometry]) -> Geometry:
    return only_areas(shapely.intersection_all(parts)) if parts[1:] else parts[0]


def _stages_from(firsts: list[Stage]) -> list[Stage]:
    found = list(firsts)
    for stage in found:
        found += [other for other in stage.successors() if other not in found]
    return found


class Reach:
    def __init__(self, space: Space, planner: Planner, kinds: list[Kind]) -> None:
        self._space, self._plan, self._routes = space, planner.plan, planner.routes
        self._name, self._kinds = planner.group, kinds
        self._firsts = [planner.stages[kind.itineraries[max(kind.itineraries)]] for kind in kinds]
        walks = first_walks(*self._firsts)
        # Each need is met by reaching one of its ways.
        self._needs = list(dict.fromkeys(map(self._ways_of, walks)))
        self._ways = [way for ways in self._needs for way in ways]
        first = next((walk for walk in walks if not walk.leads_out), None)
        self._way_out = "an exit that they may use"
        if first:
            self._way_out = "their exit and waypoints" if "via" in first.key else first.name
        self._needs_a_ride = bool(first and "via" not in first.key and self._plan.lifts)
        self._warning = self._sealed = ""

    def _ways_of(self, walk: Walk) -> tuple[Way, ...]:
        targets = walk.needs(self._routes.legs)
        return tuple(self._routes.way(target, in_alarm=walk.in_alarm) for target in targets)

    def _joined(self, ways: tuple[Way, ...]) -> Geometry:
        parts = [self._space.connected_to(way.area) for way in ways]
        return merge(parts) if parts[1:] else parts[0]

    @cached_property
    def floor(self) -> Geometry:
        """The part of the floor that is joined to the first goal of every branch."""
        return _common([self._joined(ways) for ways in self._needs])

    def check_goals(self) -> None:
        """That a way leads from each goal to the next."""
        for first in self._firsts:
            stages = _stages_from([first])
            escapes = [stage.escape for stage in stages if isinstance(stage, Heed)]
            for walk in (stage for stage in stages if isinstance(stage, Walk) and stage.ends_in):
                nexts = first_walks(walk.then, past_staying=False) if walk.successors() else []
                for following in (*nexts, *(e for e in escapes if isinstance(e, Leave))):
                    self._check_leg(walk, following)
        if self.floor.is_empty:
            raise InputError(f"no floor leads to {self._way_out}. Let it overlap the floor.")

    def _check_leg(self, walk: Walk, following: Walk) -> None:
        grid, area = self._space.grid, merge(walk.ends_in)
        inside = shapely.get_coordinates(area.representative_point())
        points = np.concatenate([inside, grid.points(grid.nodes_inside(area))])
        if any(
            np.isfinite(self._space.distance(way, points)).any() for way in self._ways_of(following)
        ):
            return
        if "via" in walk.key:
            raise InputError(
                "no floor joins these waypoints and the exit. Open a way between them.", "via"
            )
        goal = "an exit that they may use" if following.leads_out else following.name
        raise InputError(
            f"no way that they can take leads from {walk.name} to {goal}. Check the doors and "
            "stairs between them, or add a `ride`.",
            *walk.key,
        )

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
                    "give it an exit."
                    + (" For a lift, add `lifts: true`." if self._plan.lifts else ""),
                    "floor",
                )
        return merge(parts)

    def _note_sealed(self, sealed: Geometry) -> None:
        rooms = [part for part in polygons(sealed) if shrunk(part, _ROOM).area > _LEAST_ROOM]
        if rooms:
            spot = max(rooms, key=lambda room: room.area).representative_point()
            more = f" and {len(rooms) - 1} more" if len(rooms) > 1 else ""
            self._sealed = (
                f"nobody starts in the room at {self._plan.place(spot)}{more}, sealed off from "
                f"{self._way_out}. If people are there, add a door."
            )

    def warnings(self) -> list[str]:
        return [f"people.{self._name}: {text}" for text in (self._sealed, self._warning) if text]

    def _distance(self, points: Floats) -> Floats:
        """For the kind that has the longest way."""

        least = (
            np.min([self._space.distance(way, points) for way in ways], axis=0)
            for ways in self._needs
        )
        return np.max(list(least), axis=0)

    def _who(self, points: Floats, which: Mask) -> str:
        first = int(np.argmax(which))
        others = f" and {which.sum() - 1} more" if which.sum() > 1 else ""
        return f"number {first + 1} at {self._plan.place(points[first])}{others}"

    def _no_way_out(self, who: str) -> InputError:
        if any(way.is_restricted for way in self._ways) and self._needs_a_ride:
            return InputError(
                f"the way to {self._way_out} for {who} leads over a stair that they cannot take, "
                "or that is closed. `go` takes no lift, so add a `ride` before it."
            )
        if any(way.is_restricted for way in self._ways):
            kinds = [k.name for k in self._kinds if not k.takes_stairs and k.name != self._name]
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
        all_climb = all(kind.takes_stairs for kind in self._kinds)
        if not all_climb and (on_steps := shapely.contains_xy(self._plan.stepped, *points.T)).any():
            raise InputError(
                f"on steps, which they cannot take: {self._who(points, on_steps)}. Move them."
            )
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
            opening = "a door or a stair" if self._plan.sheets.joined else "a door"
            raise InputError(
                f"people in the room at {self._plan.place(spot)} are sealed off from "
                f"{self._way_out}. Add {opening}, or leave that room out of the area."
                + (" For a lift, add `lifts: true`." if self._plan.lifts else "")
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
            w.barriers or w.is_restricted for w in self._ways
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
