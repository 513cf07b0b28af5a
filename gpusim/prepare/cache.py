"""Keeps plans and what is computed from them, so that the points of a study share the work."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import shapely

from gpusim.core import limits
from gpusim.plan.build import build_plan
from gpusim.plan.design_flows import hold_to_design_flows
from gpusim.plan.plan import Plan
from gpusim.plan.settings import PlaceSettings
from gpusim.scenario.document import fingerprint
from gpusim.scenario.settings import ScenarioSettings
from gpusim.stepping.model import ContinuousModel

T = TypeVar("T")
_SPARE = 0.2  # m by which a sheet's margin reaches beyond all that acts on a person
_LOW_MEMORY = 1.5e9  # bytes free, below which nothing is kept for later


class Cache:
    """Drops what was used longest ago, when it is full or memory is short."""

    def __init__(self, size: int, spare_bytes: float = _LOW_MEMORY) -> None:
        self._size, self._spare_bytes = size, spare_bytes
        self._kept: OrderedDict[Hashable, Any] = OrderedDict()

    def once(self, key: Hashable, compute: Callable[[], T]) -> T:
        if key not in self._kept:
            while self._kept and (
                len(self._kept) >= self._size or limits.free_memory() < self._spare_bytes
            ):
                self._kept.popitem(last=False)
            self._kept[key] = compute()
        self._kept.move_to_end(key)
        return self._kept[key]


_plans = Cache(4, 2 * _LOW_MEMORY)


def cached_plan(settings: ScenarioSettings) -> tuple[Plan, list[str], Cache]:
    """The plan, the warnings about it, and a cache for whatever depends on it alone."""

    model = settings.model
    is_continuous = isinstance(model, ContinuousModel)
    is_needed = settings.is_building and is_continuous
    margin = max(model.range, model.wall_force.range) + _SPARE if is_needed else 1.0  # type: ignore[attr-defined]

    def build() -> tuple[Plan, list[str], Cache]:
        warnings: list[str] = []
        plan = build_plan(settings, margin, warnings, finds_openings=is_continuous)
        if settings.run.flows == "design":
            hold_to_design_flows(plan, warnings)
        shapely.prepare(plan.walkable)
        return plan, warnings, Cache(400)

    place = fingerprint(settings, *PlaceSettings.model_fields)
    return _plans.once((place, margin, settings.run.flows, is_continuous), build)
