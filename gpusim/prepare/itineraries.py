"""Writes out a group's whole itinerary, from the keys that are short ways to it."""

from dataclasses import replace

from gpusim.behaviour.planner import Body, Planner
from gpusim.behaviour.rescue_settings import RescueSettings
from gpusim.behaviour.stage import Stage, first_walks
from gpusim.behaviour.stages.arrive import Arrive
from gpusim.behaviour.stages.board import BoardStep
from gpusim.behaviour.stages.go import through
from gpusim.behaviour.stages.heed import Heed, Unaware
from gpusim.behaviour.stages.leave import WaysOut, leaving
from gpusim.behaviour.stages.rescue import InBed, rounds
from gpusim.behaviour.stages.sit import Sit
from gpusim.behaviour.stages.wait import BeforeSettingOff
from gpusim.core.errors import InputError, under
from gpusim.core.quantities import Quantity
from gpusim.plan.plan import Plan
from gpusim.plan.settings import require_known
from gpusim.scenario.people import GroupSettings

FAMILIAR_DETOUR = Quantity(uniform=(0, 60))  # m; an assumption, not a measurement


def _exits_named(plan: Plan, names: list[str], key: str) -> tuple[int, ...]:
    known = [(exit.name, exit.key) for exit in plan.exits]
    for name in names:
        require_known(name, list(dict.fromkeys(n for both in known for n in both)), "exit", key)
    return tuple(number for number, both in enumerate(known) if set(both) & set(names))


def ways_out(plan: Plan, group: GroupSettings) -> WaysOut:
    if group.lifts and not plan.lifts:
        raise InputError("there are none. Add `lifts` to the scenario, or remove this.", "lifts")
    outer = tuple(number for number, exit in enumerate(plan.exits) if not exit.refuge)
    if not (outer or group.exit):
        raise InputError("has only refuges to go to. Add an exit, or name them under `exit`.")
    exits = _exits_named(plan, group.exit, "exit") if group.exit else outer
    familiar = _exits_named(plan, group.familiar or [], "familiar")
    if not set(familiar) <= set(exits):
        raise InputError("names an exit that they may not use. Add it to `exit`.", "familiar")
    detour = group.familiar_detour or FAMILIAR_DETOUR
    return WaysOut(exits, bool(group.exit), familiar, detour, group.follow or 0, group.lifts)


def _to_destination(planner: Planner, group: GroupSettings, then: Stage | None) -> Stage:
    plan, name = planner.plan, group.destination
    if name and name in (vehicle.name for vehicle in plan.vehicles):
        leave = leaving(planner, ways_out(plan, group), then)
        return BoardStep(board=name).stage(planner.at("destination"), leave)
    if name:
        require_known(
            name,
            [*plan.destinations, *(e.key for e in plan.exits)],
            "exit or vehicle",
            "destination",
        )
        group = group.model_copy(update={"exit": [name], "familiar": None})
    return leaving(planner, ways_out(plan, group), then)


def _way_out(planner: Planner, group: GroupSettings, then: Stage | None = None) -> Stage:
    stage = _to_destination(planner, group, then)
    with under("itinerary"):
        stage = planner.at("itinerary").chain(group.itinerary or [], stage)
    return through(group.via or [], planner, stage)


def _after_delay(planner: Planner, group: GroupSettings, stage: Stage) -> Stage:
    if not (planner.heeds_alarm or group.notices):
        return planner.at("delay").add(BeforeSettingOff(), stage)
    for walk in first_walks(stage):
        walk.in_alarm = planner.heeds_alarm
    unaware = planner.at("delay").add(Unaware(), stage)
    return planner.add(Heed(stage, needs_alarm=planner.heeds_alarm), unaware)


def of_walkers(planner: Planner, group: GroupSettings) -> Stage:
    """With an alarm, whoever has business of its own goes about it from the start."""
    stage = _way_out(planner, group)
    if planner.heeds_alarm and (group.itinerary or group.destination or group.comes_over_time):
        escape = leaving(planner, ways_out(planner.plan, group))
        escape.in_alarm = True
        stage = planner.add(Heed(escape, needs_alarm=True), stage)
    else:
        stage = _after_delay(planner, group, stage)
    if group.seats and planner.body.stairs:
        return planner.add(Sit(), stage)
    return planner.add(Arrive(), stage) if group.comes_over_time else stage


def of_patients(planner: Planner, group: GroupSettings) -> Stage:
    return planner.add(InBed(heeds_alarm=planner.heeds_alarm), _way_out(planner, group))


def of_staff(
    planner: Planner,
    group: GroupSettings,
    patients: GroupSettings,
    rescue: RescueSettings,
    bed_radius: float,
) -> Stage:
    """With a bed they follow the patients' keys, and their own once no bed is left."""
    stairs = planner.plan.stepped.is_empty or (
        planner.body.stairs and rescue.stair_speed is not None
    )
    if not (stairs or planner.plan.stairways or planner.plan.stands) and planner.body.stairs:
        stairs = True
        planner.warn("beds cross zones of steps at a walking pace. Give `rescue.stair_speed`.")
    if rescue.from_refuges:  # a refuge is no place to take them to
        exits = [planner.plan.exits[number] for number in ways_out(planner.plan, group).exits]
        outer = [exit.name for exit in exits if not exit.refuge]
        if not outer:
            raise InputError("has only refuges, from which they fetch people. Add an exit.", "exit")
        patients = group.model_copy(update={"exit": outer})
    with_bed = replace(
        planner, group=rescue.patients, body=Body(bed_radius, bed_radius, stairs), carries=True
    )
    fetch = rounds(
        planner,
        rescue,
        bed_radius,
        lambda then: _way_out(with_bed, patients, then),
        _way_out(planner, group),
    )
    return _after_delay(planner, group, fetch)
