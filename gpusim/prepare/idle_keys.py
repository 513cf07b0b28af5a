"""Names the keys that a scenario gives, but that nothing in it lets act."""

from collections.abc import Iterator, Sequence

from gpusim.behaviour.stage import Stage
from gpusim.behaviour.stages.go import Go
from gpusim.behaviour.stations.lifts import Passenger
from gpusim.plan.plan import Plan
from gpusim.prepare.itineraries import ways_out
from gpusim.scenario.people import GroupSettings
from gpusim.scenario.settings import ScenarioSettings


def _of_groups(
    settings: ScenarioSettings, groups: dict[str, GroupSettings], plan: Plan
) -> Iterator[tuple[str, str]]:
    kinds = {stairway.kind for stairway in plan.stairways if not stairway.belt}
    for name, group in settings.people.items():
        has_choice = len(ways_out(plan, group).exits) > 1
        for keys, can_act, cause in (
            (("familiar", "follow"), has_choice, "they have only one exit"),
            (("speed_up", "speed_down"), plan.has_steps, "there are no steps to walk on"),
            (("spacing",), groups[name].rate, "they come at no `rate`"),
            (("notices",), settings.fire, "there is no fire"),
            (("heeds_alarm",), settings.alarm, "there is no alarm"),
            (("speed_ramp",), "ramp" in kinds, "there is no ramp"),
        ):
            yield from (
                (f"people.{name}.{key}", cause) for key in group.given(*keys) if not can_act
            )
    if settings.rescue and settings.rescue.stair_speed and not plan.has_steps:
        yield "rescue.stair_speed", "there are no steps to walk on"


def _of_places(
    settings: ScenarioSettings,
    groups: dict[str, GroupSettings],
    plan: Plan,
    stages: Sequence[Stage],
) -> Iterator[tuple[str, str]]:
    visited = {name for stage in stages if isinstance(stage, Go) for name in stage.names}
    visited |= {group.place for group in groups.values() if group.place}
    for name in sorted(set(settings.services) - {s.name for s in stages if s.kind == "serve"}):
        yield f"services.{name}", "no itinerary has `serve` for it"
    used = {stage.name for stage in stages if stage.kind == "board"}
    for name in sorted(set(settings.vehicles) - used - {g.vehicle for g in groups.values()}):
        yield f"vehicles.{name}", "nobody boards it or steps off"
    for key in settings.places:
        if not any(place.key == key and {key, place.name} & visited for place in plan.places):
            yield f"places.{key}", "no itinerary goes there"
    seated = {name for group in settings.people.values() for name in group.seats or ()}
    for name in (name for name in settings.stands if name not in seated):
        yield f"stands.{name}'s seating", "no group has it as its `seats`, so it is empty"
    ridden = {stage.lift for stage in stages if isinstance(stage, Passenger)}
    for number, lift in enumerate(plan.lifts):
        if number not in ridden:
            yield f"lifts.{lift.name}", "no group with `lifts: true` or a `ride` can use it"
    for name, exit in settings.exits.items():
        if not (settings.fire or settings.flood):
            for key in exit.given("stay", "protected"):
                yield f"exits.{name}.{key}", "there is no fire or flood"
        elif exit.protected and exit.stay is not None:
            yield f"exits.{name}.stay", "the refuge is protected"


def idle_key_warnings(
    settings: ScenarioSettings,
    groups: dict[str, GroupSettings],
    plan: Plan,
    stages: Sequence[Stage],
) -> list[str]:
    idle = (*_of_groups(settings, groups, plan), *_of_places(settings, groups, plan, stages))
    return [f"{key} changes nothing, since {cause}." for key, cause in idle]
