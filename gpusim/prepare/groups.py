"""Turns the scenario's groups into a roster, and refuses those who could never get out."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from shapely import Geometry

from gpusim.core import limits
from gpusim.core.arrays import Floats
from gpusim.core.constants import Status
from gpusim.core.errors import InputError, under
from gpusim.crowd.group import Group, Kind
from gpusim.crowd.roster import Roster
from gpusim.crowd.settings import GroupSettings
from gpusim.crowd.sites import Demand, Sites, shortfall
from gpusim.crowd.state import Role
from gpusim.plan import shapes
from gpusim.plan.plan import Plan
from gpusim.plan.settings import require_known
from gpusim.prepare.kinds import kinds_of
from gpusim.prepare.reach import Reach
from gpusim.prepare.starts import Start, listed_people, starts_of

if TYPE_CHECKING:
    from gpusim.prepare.run import PreparedRun

_LEAST_BYTES_PER_PERSON = 400


@dataclass
class _Draft:
    name: str
    label: str  # of this part of the group
    settings: GroupSettings
    role: Role
    status: Status
    kinds: list[Kind]
    reach: Reach
    count: int = 0
    points: Floats | None = None
    area: Geometry | None = None
    due: Floats | None = None
    personal: dict[str, Floats] = field(default_factory=dict)

    @property
    def key(self) -> str:
        return self.name + self.label

    @property
    def draws_points(self) -> bool:
        return self.points is not None and self.settings.count is not None and self.due is None

    def demand(self, count: int) -> Demand:
        assert self.area is not None
        near = self.area.envelope.buffer(3, join_style="mitre")
        floor = shapes.only_areas(self.reach.floor.intersection(near))
        radii = np.array([kind.quantities["radius"].bounds("radius") for kind in self.kinds])
        sizes, in_parties = (radii.min(), radii.max()), self.settings.party is not None
        return Demand(
            self.key, self.name, self.area, floor, count, sizes, self.reach.usable, in_parties
        )


def _all_groups(run: "PreparedRun") -> dict[str, GroupSettings]:
    """Those that the scenario lists, then those that only the plan draws."""
    groups = dict(run.settings.people)
    for name in filter(None, (*run.plan.drawn_people, *run.plan.drawn_areas)):
        groups.setdefault(name, GroupSettings())
    if rescue := run.settings.rescue:
        require_known(rescue.patients, list(groups), "group", "rescue", "patients")
        require_known(
            rescue.staff, list(groups), "staff for these beds: no group", "rescue", "staff"
        )
        for name, count in rescue.counts().items():
            require_known(name, list(groups), "group", "rescue", "census", "walking")
            groups[name] = groups[name].model_copy(
                update={"count": count, "density": None, "area_per_person": None}
            )
    return groups


def _start_area(plan: Plan, start: Start, reach: Reach) -> Geometry:
    if start.area is not None:
        with under("area"):
            area = reach.check_area(start.area)
    else:
        area = reach.part_of(start.floors).difference(plan.outdoors)
    area = shapes.only_areas(area.difference(plan.exit_area))
    if area.area < 1e-6:
        raise InputError("has no floor outside the exits to start on. Move its area.")
    return area


def _drafts(run: "PreparedRun", name: str, group: GroupSettings) -> list[_Draft]:
    rescue = run.settings.rescue
    role = Role.STAFF if rescue and name == rescue.staff else Role.WALKING
    status = Status.IN_BED if rescue and name == rescue.patients else Status.ON_FOOT
    if (role, status) != (Role.WALKING, Status.ON_FOOT):
        for key in group.given("population", "party", "familiar", "follow", "lifts"):
            raise InputError("does not go with the staff or patients of a rescue. Remove it.", key)
    listed = listed_people(group, run.warnings, on_cells=run.space.on_cells)
    if rescue and name in (rescue.staff, rescue.patients):
        group = group.model_copy(update={"lifts": False})
    kinds = kinds_of(run, name, group, role, listed.get("radius"))
    has_choice = any(len(run.options[kind].exits) > 1 for kind in kinds)
    if group.party and has_choice and run.settings.routing.type == "quickest":
        run.warnings.append(f"people.{name}: a party keeps the exit that it chose at the start.")
    reach, in_census = (
        Reach(run, name, list(kinds.values())),
        bool(rescue and name in rescue.counts()),
    )
    return [
        _filled(run, _Draft(name, start.label, group, role, status, list(kinds), reach), start)
        for start in starts_of(run.plan, name, group, listed, as_one=in_census)
    ]


def _filled(run: "PreparedRun", draft: _Draft, start: Start) -> _Draft:
    """With its number of people, and where and when they start."""
    group, draft.points, draft.due = draft.settings, start.points, start.due
    draft.personal = start.personal
    draft.reach.check_goals()
    if draft.points is not None:
        if group.given("density", "area_per_person"):
            raise InputError("does not go with people drawn in the plan. Use count.", "density")
        draft.count = len(draft.points) if group.count is None else group.count
    elif group.given("count", "density", "area_per_person", "per_room"):
        draft.area = _start_area(run.plan, start, draft.reach)
        density = 1 / group.area_per_person if group.area_per_person else group.density or 0
        by_area = round(density * draft.area.area)
        draft.count = group.count or group.per_room or by_area
    else:
        drawn = ", ".join(run.plan.drawn_people)
        hint = f" The plan draws: {drawn}." if drawn else ""
        raise InputError(f"says nobody is there. Give it a count, a density or positions.{hint}")
    if draft.count > limits.PEOPLE:
        raise InputError(f"{draft.count:,} people are over the limit of {limits.PEOPLE:,}.")
    limits.require_memory(draft.count, _LEAST_BYTES_PER_PERSON, "people", "Ask for fewer.")

    if group.rate:
        draft.due = np.arange(draft.count) / group.rate
    if draft.due is not None:
        if (draft.role, draft.status) != (Role.WALKING, Status.ON_FOOT):
            raise InputError("staff and beds must be there from the start. Use delay instead.")
        draft.due, draft.status = draft.due + (group.start or 0), Status.PENDING
    if draft.points is not None:
        if draft.count and not len(draft.points):
            raise InputError("is empty. List a point or more.", "positions")
        draft.reach.check_on_floor(draft.points)
    return draft


def _settle(run: "PreparedRun", drafts: list[_Draft]) -> None:
    """Puts given places where the model can hold them, and checks that they lead out."""
    listed = []
    for draft in drafts:
        if draft.points is not None and draft.due is None:
            listed.append(draft)
        elif draft.points is not None:
            with under("people", draft.name):
                draft.points = run.space.settle(draft.points, together=False)
                draft.reach.check_points(draft.points)
    own = [draft for draft in listed if not draft.draws_points]
    shared = [draft for draft in listed if draft.draws_points]
    pool, where = np.unique(
        _stacked([draft.points for draft in shared]), axis=0, return_inverse=True
    )
    standing = _stacked([draft.points for draft in own])
    settled = run.space.settle(np.concatenate([standing, pool]), together=True)
    settled = np.concatenate([settled[: len(standing)], settled[len(standing) + where.ravel()]])
    for draft in own + shared:
        assert draft.points is not None
        draft.points, settled = np.split(settled, [len(draft.points)])
        with under("people", draft.name):
            draft.reach.check_points(draft.points)


def _stacked(points: list[Floats | None]) -> Floats:
    return np.concatenate([np.empty((0, 2)), *(part for part in points if part is not None)])


def _sites(run: "PreparedRun", drafts: list[_Draft]) -> Sites:
    """Lattice sites for groups with an area, then the given places that groups draw from."""
    standing = _stacked([draft.points for draft in drafts if draft.due is None])
    demands = [
        d.demand(d.count) for d in drafts if d.area is not None and d.count and d.due is None
    ]
    sites = run.space.sites(demands, standing) if demands else Sites(np.empty((0, 2)), {}, {})

    drawing = [draft for draft in drafts if draft.draws_points]
    pool, where = np.unique(
        _stacked([draft.points for draft in drawing]), axis=0, return_inverse=True
    )
    taken = _stacked([d.points for d in drafts if not d.draws_points and d.due is None])
    free = ~np.isin(pool.view(complex).ravel(), taken.view(complex))
    choices = {}
    for draft in drawing:
        own, where = np.split(where.ravel(), [len(_stacked([draft.points]))])
        choices[draft.key] = len(sites.points) + np.unique(own[free[own]])
    counts = {draft.key: draft.count for draft in drawing}
    if short := shortfall(choices, counts):
        name, room = short
        raise InputError(
            f"{counts[name]:,} people are asked for, but only {room:,} of their places are free. "
            "Ask for fewer, or add places.",
            *("people", next(draft.name for draft in drawing if draft.key == name), "count"),
        )
    points = np.concatenate([sites.points, pool])
    return Sites(points, sites.choices | choices, sites.play, sites.tight)


def _group(run: "PreparedRun", draft: _Draft, first: int) -> Group:
    places = entrances = None
    if draft.points is not None and not draft.draws_points:
        places = np.resize(draft.points, (draft.count, 2))  # arrivals take them in turn
    elif draft.due is not None and draft.count:
        entrances = run.space.sites([draft.demand(1)], np.empty((0, 2))).points
    ids = slice(first, first + draft.count)
    return Group(
        draft.name,
        draft.key,
        ids,
        draft.kinds,
        draft.role,
        draft.status,
        places,
        draft.due,
        entrances,
        draft.personal,
        draft.settings.party,
    )


def _require_staff(run: "PreparedRun", counts: dict[str, int]) -> None:
    rescue = run.settings.rescue
    if rescue and rescue.staff == rescue.patients:
        raise InputError("is the group of the staff too. Name two groups.", "rescue", "patients")
    if rescue and counts[rescue.patients] and not counts[rescue.staff]:
        raise InputError(
            f"{counts[rescue.patients]} beds have nobody to move them. Add staff.",
            "rescue",
            "staff",
        )


def build_roster(run: "PreparedRun") -> Roster:
    drafts = []
    for name, group in _all_groups(run).items():
        with under("people", name):
            drafts += _drafts(run, name, group)
    total = sum(draft.count for draft in drafts)
    if not total:
        raise InputError(
            "there is nobody. Add a group, such as `visitors: {count: 100}`.", "people"
        )
    if total > limits.PEOPLE:
        raise InputError(f"{total:,} people are over the limit of {limits.PEOPLE:,}.", "people")
    counts = dict.fromkeys((draft.name for draft in drafts), 0)
    for draft in drafts:
        counts[draft.name] += draft.count
    _require_staff(run, counts)
    _settle(run, drafts)
    sites = _sites(run, drafts)
    firsts = np.cumsum([0] + [draft.count for draft in drafts]).tolist()
    groups = [_group(run, draft, first) for draft, first in zip(drafts, firsts, strict=False)]
    for reach in dict.fromkeys(draft.reach for draft in drafts):
        run.warnings += reach.warnings()
    return Roster(groups, sites, len(run.plan.counting_lines), run.plan.walkable)
