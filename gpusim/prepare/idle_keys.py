"""Names the keys that a scenario gives, but that nothing in it lets act."""

from collections.abc import Iterator, Sequence

from gpusim.behaviour.stage import Stage
from gpusim.behaviour.stages.go import Go
from gpusim.behaviour.stations.lifts import Passenger
from gpusim.plan.plan import Plan
from gpusim.prepare.itineraries import ways_out
from gpusim.scenario.settings import ScenarioSettings


def _of_groups(settings: ScenarioSettings, plan: Plan) -> Iterator[tuple[str, str]]:
    kinds = {stairway.kind for stairway in plan.stairways if not stairway.belt}
    for name, group in settings.people.items():
        has_choice = len(ways_out(plan, group).exits) > 1
        for keys, can_act, cause in (
            (("familiar", "follow"), has_choice, "they have only one exit"),
            (("speed_up", "speed_down"), plan.has_steps, "there are no steps to walk on"),
            (("speed_ramp",), "ramp" in kinds, "there is no ramp"),
        ):
            yield from (
                (f"people.{name}.{key}", cause) for key in group.given(*keys) if not can_act
            )
    if settings.rescue and settings.rescue.stair_speed and not plan.has_steps:
        yield "rescue.stair_speed", "there are no steps to walk on"


def _of_places(
    settings: ScenarioSettings, plan: Plan, stages: Sequence[Stage]
) -> Iterator[tuple[str, str]]:
    visited = {name for stage in stages if isinstance(stage, Go) for name in stage.names}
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


def idle_key_warnings(settings: ScenarioSettings, plan: Plan, stages: Sequence[Stage]) -> list[str]:
    idle = (*_of_groups(settings, plan), *_of_places(settings, plan, stages))
    return [f"{key} changes nothing, since {cause}." for key, cause in idle]
