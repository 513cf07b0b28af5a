"""A plan with everything computed from it, kept so that the points of a study share the work."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from functools import cached_property
from typing import Any, TypeVar

import shapely
from shapely import Geometry

from gpusim.core import limits
from gpusim.fields.walls import Outline
from gpusim.plan.build import build_plan
from gpusim.plan.shapes import merge
from gpusim.scenario.scenario import fingerprint
from gpusim.scenario.settings import ScenarioSettings

T = TypeVar("T")
_PLACES_KEPT = 4
_RESULTS_KEPT = 400
_LOW_MEMORY = 1.5e9  # bytes free, below which nothing is kept for later
_places: OrderedDict[str, "Place"] = OrderedDict()


class Place:
    def __init__(self, settings: ScenarioSettings) -> None:
        self.warnings: list[str] = []
        self.plan = build_plan(
            settings.plan,
            settings.exits,
            settings.doors,
            settings.zones,
            settings.measure,
            settings.terrain,
            self.warnings,
        )
        shapely.prepare(self.plan.walkable)
        self._kept: OrderedDict[Hashable, Any] = OrderedDict()

    @cached_property
    def outline(self) -> Outline:
        return Outline(self.plan.walkable, self.plan.thresholds)

    def once(self, key: Hashable, compute: Callable[[], T]) -> T:
        if key not in self._kept:
            while self._kept and (
                len(self._kept) > _RESULTS_KEPT or limits.free_memory() < _LOW_MEMORY
            ):
                self._kept.popitem(last=False)
            self._kept[key] = compute()
        self._kept.move_to_end(key)
        return self._kept[key]

    def connected_to(self, goal: Geometry) -> Geometry:
        """The parts of the floor that hold some of the goal."""

        def compute() -> Geometry:
            parts = shapely.get_parts(self.plan.walkable)
            parts = parts[shapely.intersects(parts, goal)]
            floor = merge(parts[shapely.area(shapely.intersection(parts, goal)) > 1e-9])
            shapely.prepare(floor)
            return floor

        return self.once(("connected", goal.wkb), compute)


def place_of(settings: ScenarioSettings) -> Place:
    key = fingerprint(settings, "plan", "exits", "doors", "zones", "measure", "terrain")
    if key not in _places:
        while len(_places) >= _PLACES_KEPT or (_places and limits.free_memory() < 2 * _LOW_MEMORY):
            _places.popitem(last=False)
        _places[key] = Place(settings)
    _places.move_to_end(key)
    return _places[key]
