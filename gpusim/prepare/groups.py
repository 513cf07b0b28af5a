"""Turns the scenario's groups into a roster, and refuses those who could never get out."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
from shapely import Geometry

from gpusim.behaviour.planner import Planner
from gpusim.behaviour.schedule import Schedule
from gpusim.behaviour.stage import Stage
from gpusim.core import limits
from gpusim.core.arrays import Floats
from gpusim.core.constants import Presence
from gpusim.core.errors import InputError, under
from gpusim.crowd.arrivals import Alighting, Course
from gpusim.crowd.group import Group, Kind
from gpusim.crowd.roster import Roster
from gpusim.crowd.sites import Demand, Sites, shortfall
from gpusim.crowd.state import Role
from gpusim.plan import shapes
from gpusim.plan.plan import Plan
from gpusim.plan.settings import require_known
from gpusim.prepare import itineraries
from gpusim.prepare.alighting import step_off
from gpusim.prepare.demand import Travellers
from gpusim.prepare.kinds import kinds_of
from gpusim.prepare.reach import Reach
from gpusim.prepare.seated import seated_parts
from gpusim.prepare.space import Space
from gpusim.prepare.starts import Start, listed_people, starts_of
from gpusim.scenario.people import HOW_MANY, GroupSettings
from gpusim.scenario.settings import ScenarioSettings

_LEAST_BYTES_PER_PERSON = 400
_OFF_STEPS = 0.3  # m


@dataclass
class _Draft:
    name: str
    label: str  # of this part of the group
    settings: GroupSettings
    role: Role
    presence: Presence
    kinds: list[Kind]
    reach: Reach
    count: int = 0
    points: Floats | None = None
    area: Geometry | None = None
    due: Floats | None = None
    personal: dict[str, Floats] = field(default_factory=dict)
    course: Course | None = None
    alighting: Alighting | None = None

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


def all_groups(
    settings: ScenarioSettings, plan: Plan, travellers: dict[str, Travellers]
) -> dict[str, GroupSettings]:
    """Those that the scenario lists, those of its demand, and those that only the plan draws."""
    groups = settings.people | {name: group.settings for name, group in travellers.items()}
    for name in filter(None, (*plan.drawn_people, *plan.drawn_areas)):
        groups.setdefault(name, GroupSettings())
    if rescue := settings.rescue:
        require_known(rescue.patients, list(groups), "group", "rescue", "patients")
        require_known(
            rescue.staff, list(groups), "staff for these beds: no group", "rescue", "staff"
        )
        if rescue.staff == rescue.patients:
            raise InputError(
                "is the group of the staff too. Name two groups.", "rescue", "patients"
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


def _off_steps(plan: Plan, area: Geometry) -> Geometry:
    if not any(zone.steps for zone in plan.zones):
        return area
    if (level := shapes.only_areas(area.difference(plan.stepped.buffer(_OFF_STEPS)))).is_empty:
        raise InputError("lies on steps, which some of them cannot take. Move its area.")
    return level


def _part_in_rescue(
    settings: ScenarioSettings, groups: dict[str, GroupSettings], name: str
) -> tuple[Role, Presence, Callable[[Planner], Stage]]:
    """A group's role, its presence at the start, and what plans its itinerary."""
    rescue, group = settings.rescue, groups[name]
    if not rescue or name not in (rescue.staff, rescue.patients):
        return Role.WALKING, Presence.ON_FOOT, partial(itineraries.of_walkers, group=group)
    if name == rescue.patients and rescue.from_refuges:
        return Role.WALKING, Presence.ON_FOOT, partial(itineraries.of_walkers, group=group)
    refused = "population party familiar follow lifts itinerary seats destination"
    for key in group.given(*refused.split(), *["notices"] * (name == rescue.patients)):
        raise InputError("does not go with the staff or patients of a rescue. Remove it.", key)
    if group.comes_over_time:
        raise InputError("staff and beds must be there from the start. Use delay instead.")
    group = group.model_copy(update={"lifts": False})
    if name == rescue.patients:
        return Role.PATIENT, Presence.IMMOBILE, partial(itineraries.of_patients, group=group)
    if groups[rescue.patients].count == 0:
        return Role.STAFF, Presence.ON_FOOT, partial(itineraries.of_walkers, group=group)
    assert settings.bed_radius
    of_staff = partial(
        itineraries.of_staff,
        group=group,
        patients=groups[rescue.patients],
        rescue=rescue,
        bed_radius=settings.bed_radius,
    )
    return Role.STAFF, Presence.ON_FOOT, of_staff


def _drafts(
    settings: ScenarioSettings, space: Space, planner: Planner, groups: dict[str, GroupSettings]
) -> list[_Draft]:
    name, group, plan = planner.group, groups[planner.group], planner.plan
    role, presence, itinerary = _part_in_rescue(settings, groups, name)
    listed = listed_people(group, planner.warnings, on_cells=space.on_cells)
    kinds = kinds_of(space, planner, group, role, listed.get("radius"), itinerary)
    has_choice = len(itineraries.ways_out(plan, group).exits) > 1
    if group.party and has_choice and settings.routing.type == "quickest":
        planner.warn("a party picks its exit by distance, not by the queues or the smoke.")
    if group.seats:
        drafts = []
        for start, of_part, count in seated_parts(plan, group, kinds):
            (reach := Reach(space, planner, of_part)).check_goals()
            counted = group.model_copy(update={"count": count})
            draft = _Draft(name, start.label, counted, role, presence, of_part, reach)
            drafts.append(_filled(plan, draft, start))
            if group.party and start.label and count:
                planner.warn(
                    "those in wheelchair places form parties among themselves, so no companion "
                    "goes with them to a lift or refuge. List any as a group of their own."
                )
        return drafts
    reach = Reach(space, planner, kinds)
    reach.check_goals()
    if group.vehicle:
        require_known(group.vehicle, [v.name for v in plan.vehicles], "vehicle", "vehicle")
        return [_Draft(name, "", group, role, Presence.EXPECTED, kinds, reach)]
    in_census = bool(settings.rescue and name in settings.rescue.counts())
    return [
        _filled(plan, _Draft(name, start.label, group, role, presence, kinds, reach), start)
        for start in starts_of(plan, name, group, listed, as_one=in_census)
    ]


def _course(group: GroupSettings) -> tuple[Course, GroupSettings]:
    """A course that ends says how many come, unless the group does."""
    times, rates = np.array(group.rate if isinstance(group.rate, list) else [(0, group.rate)]).T
    course = Course(times + (group.start or 0.0), rates)
    if course.total < np.inf and not group.given(*HOW_MANY):
        group = group.model_copy(update={"count": int(course.total + 0.5)})
    return course, group


def _seat_in_vehicles(
    drafts: list[_Draft], planner: Planner, schedule: Schedule, travellers: dict[str, Travellers]
) -> None:
    for number, (vehicle, calls) in enumerate(
        zip(planner.plan.vehicles, schedule.calls, strict=True)
    ):
        if not (ours := [draft for draft in drafts if draft.settings.vehicle == vehicle.name]):
            continue
        counts = []
        for draft in ours:
            listed = travellers[draft.name].per_call if draft.name in travellers else None
            # A timetable without an end has no passengers to miss after the alarm.
            has_any = (calls <= schedule.alarm) | (not vehicle.settings.is_endless)
            counts.append(has_any * (draft.settings.count or 0) if listed is None else listed)
            if listed is None and vehicle.settings.is_endless and schedule.alarm == np.inf:
                planner.warnings.append(
                    f"people.{draft.name}: {vehicle.name} brings more until run.max_time, so some "
                    "may remain. Give its `arrives` a `last`."
                )
        if (total := int(np.sum(counts))) > limits.PEOPLE:
            raise InputError(
                f"brings {total:,} people; the limit is {limits.PEOPLE:,}.",
                "vehicles",
                vehicle.name,
            )
        parts = step_off(number, vehicle, calls, counts, planner.warnings)
        for draft, (draft.points, draft.due, draft.alighting) in zip(ours, parts, strict=True):
            draft.count = len(draft.points)
            with under("people", draft.name):
                draft.reach.check_on_floor(draft.points)


def _filled(plan: Plan, draft: _Draft, start: Start) -> _Draft:
    """With its number of people, and where and when they start."""
    group, draft.points, draft.due = draft.settings, start.points, start.due
    draft.personal = start.personal
    if group.rate:
        draft.course, group = _course(group)
    if draft.points is not None:
        if group.given("density", "area_per_person"):
            raise InputError("does not go with people drawn in the plan. Use count.", "density")
        draft.count = len(draft.points) if group.count is None else group.count
    elif group.given("count", "density", "area_per_person", "per_room"):
        draft.area = _start_area(plan, start, draft.reach)
        if not all(kind.takes_stairs for kind in draft.kinds):
            draft.area = _off_steps(plan, draft.area)
        density = 1 / group.area_per_person if group.area_per_person else group.density or 0
        by_area = round(density * draft.area.area)
        draft.count = group.count or group.per_room or by_area
    else:
        drawn = ", ".join(plan.drawn_people)
        hint = f" The plan draws: {drawn}." if drawn else ""
        raise InputError(f"says nobody is there. Give it a count, a density or positions.{hint}")
    if draft.count > limits.PEOPLE:
        raise InputError(f"{draft.count:,} people are over the limit of {limits.PEOPLE:,}.")
    limits.require_memory(draft.count, _LEAST_BYTES_PER_PERSON, "people", "Ask for fewer.")

    if draft.course:
        if draft.count > draft.course.total + 0.5:
            raise InputError(
                f"brings only {draft.course.total:,.0f} of the {draft.count:,} people. Raise it, "
                "or leave out `count`.",
                "rate",
            )
        draft.due, draft.presence = draft.course.evenly(draft.count), Presence.EXPECTED
    elif draft.due is not None:
        draft.due, draft.presence = draft.due + (group.start or 0), Presence.EXPECTED
    if draft.points is not None:
        if draft.count and not len(draft.points):
            raise InputError("is empty. List a point or more.", "positions")
        draft.reach.check_on_floor(draft.points)
    return draft


def _settle(space: Space, drafts: list[_Draft]) -> None:
    """Puts given places where the model can hold them, and checks that they lead out."""
    listed = []
    for draft in drafts:
        if draft.points is not None and draft.due is None:
            listed.append(draft)
        elif draft.points is not None:
            with under("people", draft.name):
                draft.points = space.settle(draft.points, together=False)
                draft.reach.check_points(draft.points)
    fixed = [draft for draft in listed if not draft.draws_points]
    shared = [draft for draft in listed if draft.draws_points]
    pool, where = np.unique(
        _stacked([draft.points for draft in shared]), axis=0, return_inverse=True
    )
    standing = _stacked([draft.points for draft in fixed])
    settled = space.settle(np.concatenate([standing, pool]), together=True)
    settled = np.concatenate([settled[: len(standing)], settled[len(standing) + where.ravel()]])
    for draft in fixed + shared:
        assert draft.points is not None
        draft.points, settled = np.split(settled, [len(draft.points)])
        with under("people", draft.name):
            draft.reach.check_points(draft.points)


def _stacked(points: list[Floats | None]) -> Floats:
    return np.concatenate([np.empty((0, 2)), *(part for part in points if part is not None)])


def _sites(space: Space, drafts: list[_Draft]) -> Sites:
    """Lattice sites for groups with an area, then the given places that groups draw from."""
    standing = _stacked([draft.points for draft in drafts if draft.due is None])
    demands = [
        d.demand(d.count) for d in drafts if d.area is not None and d.count and d.due is None
    ]
    sites = space.sites(demands, standing) if demands else Sites(np.empty((0, 2)), {}, {})

    drawing = [draft for draft in drafts if draft.draws_points]
    pool, where = np.unique(
        _stacked([draft.points for draft in drawing]), axis=0, return_inverse=True
    )
    taken = _stacked([d.points for d in drafts if not d.draws_points and d.due is None])
    free = ~np.isin(pool.view(complex).ravel(), taken.view(complex))
    choices = {}
    for draft in drawing:
        of_draft, where = np.split(where.ravel(), [len(_stacked([draft.points]))])
        choices[draft.key] = len(sites.points) + np.unique(of_draft[free[of_draft]])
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


def _group(space: Space, draft: _Draft, first: int, *, has_alarm: bool) -> Group:
    places = entrances = None
    if draft.points is not None and not draft.draws_points:
        places = np.resize(draft.points, (draft.count, 2))  # arrivals take them in turn
    elif draft.due is not None and draft.count:
        entrances = space.sites([draft.demand(1)], np.empty((0, 2))).points
    ids = slice(first, first + draft.count)
    return Group(
        draft.name,
        draft.key,
        ids,
        draft.kinds,
        draft.role,
        draft.presence,
        places,
        draft.due,
        entrances,
        draft.personal,
        draft.settings.party,
        draft.course if draft.settings.spacing == "random" else None,
        draft.alighting,
        draft.settings.place or draft.settings.vehicle or draft.name,
        has_alarm and draft.settings.heeds_alarm is not False,
    )


def _require_staff(settings: ScenarioSettings, counts: dict[str, int]) -> None:
    if (rescue := settings.rescue) and counts[rescue.patients] and not counts[rescue.staff]:
        raise InputError(
            f"{counts[rescue.patients]} beds have nobody to move them. Add staff.",
            "rescue",
            "staff",
        )


def build_roster(
    settings: ScenarioSettings,
    space: Space,
    planner: Planner,
    schedule: Schedule,
    groups: dict[str, GroupSettings],
    travellers: dict[str, Travellers],
) -> Roster:
    """The planner gets everybody's stages and legs, and the warnings."""
    plan, drafts = planner.plan, []
    has_alarm = bool(schedule.alarms)
    # Staff come last, since they follow the patients' keys too.
    for name in sorted(
        groups, key=lambda name: bool(settings.rescue and name == settings.rescue.staff)
    ):
        with under("people", name):
            for_group = replace(
                planner,
                group=name,
                in_parties=groups[name].party is not None,
                heeds_alarm=has_alarm and groups[name].heeds_alarm is not False,
            )
            drafts += _drafts(settings, space, for_group, groups)
            boards = any(stage.kind == "board" and stage.group == name for stage in planner.stages)
            if boards and has_alarm and not for_group.heeds_alarm:
                raise InputError(
                    "does not go with boarding, since vehicles stop calling. Remove it.",
                    "heeds_alarm",
                )
    _seat_in_vehicles(drafts, planner, schedule, travellers)
    drafts.sort(key=lambda draft: list(groups).index(draft.name))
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
    _require_staff(settings, counts)
    _settle(space, drafts)
    sites = _sites(space, drafts)
    firsts = np.cumsum([0] + [draft.count for draft in drafts]).tolist()
    parts = [
        _group(space, draft, first, has_alarm=has_alarm)
        for draft, first in zip(drafts, firsts, strict=False)
    ]
    for reach in dict.fromkeys(draft.reach for draft in drafts):
        planner.warnings.extend(reach.warnings())
    return Roster(parts, sites, len(plan.counting_lines), plan.walkable)
