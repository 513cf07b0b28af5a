"""Works out when the alarm sounds, and when the vehicles call."""

import math

import numpy as np
import shapely

from gpusim.behaviour.schedule import USUAL_EXTINCTION, AlarmSettings, Schedule
from gpusim.core.arrays import Floats
from gpusim.core.constants import NEVER, Fume
from gpusim.core.errors import InputError, under
from gpusim.core.words import some
from gpusim.fire.air import Fire
from gpusim.plan.floors import floors_meant
from gpusim.plan.plan import Plan
from gpusim.plan.settings import USUAL_STAY
from gpusim.scenario.settings import ScenarioSettings


def schedule_of(
    settings: ScenarioSettings, plan: Plan, fire: Fire | None, warnings: list[str]
) -> Schedule:
    with under("alarm"):
        alarms = _alarms(settings.alarm, plan, fire, warnings) if settings.alarm else {}
    first, end, limit = (
        min(alarms.values(), default=math.inf),
        settings.run.max_time,
        settings.time_limit,
    )
    if math.isfinite(first) and first >= end:
        raise InputError(
            f"is {end:g} s, and the alarm sounds at {first:g} s. Raise it.", "run", "max_time"
        )
    if limit and limit <= first < math.inf:
        warnings.append(
            f"run.time_limit counts from time 0, and ends before the alarm at {first:g} s. Add "
            "the two."
        )
    calls = []
    for vehicle in plan.vehicles:
        with under("vehicles", vehicle.name):
            calls.append(vehicle.settings.calls(end))
    for name, exit in settings.exits.items() if fire and 0 < first < math.inf else ():
        if exit.refuge and not (exit.protected or exit.stay) and first > USUAL_STAY / 2:
            warnings.append(
                f"exits.{name}.stay is {USUAL_STAY:g} s from time 0, and the alarm sounds at "
                f"{first:g} s. Raise it, or people in the refuge breathe its air too briefly."
            )
    return Schedule(alarms, calls)


def _alarms(
    alarm: AlarmSettings, plan: Plan, fire: Fire | None, warnings: list[str]
) -> dict[str, float]:
    times = dict.fromkeys(plan.floor_keys, math.inf)
    if isinstance(alarm.at, dict):
        # A floor's own name goes before the key of its copies.
        for name in sorted(alarm.at, key=plan.floor_keys.__contains__):
            times |= dict.fromkeys(floors_meant([name], plan.floor_keys, "at"), alarm.at[name])
        if silent := [floor for floor, time in times.items() if time == math.inf]:
            raise InputError(f"has no time for {some(silent)}. Give one for each floor.", "at")
    elif alarm.at is not None:
        times = dict.fromkeys(times, alarm.at)
    if alarm.detectors and fire:
        extinction = alarm.extinction or USUAL_EXTINCTION
        detected = _detection(fire, _detectors(alarm.detectors, plan, fire), extinction)
        if detected == math.inf:
            warnings.append(
                f"alarm.detectors: the smoke reaches {extinction:g} /m at none of them, so they "
                "never sound."
            )
        times = {floor: min(time, detected) for floor, time in times.items()}
    return times


def _detectors(listed: list[tuple[float, ...]], plan: Plan, fire: Fire) -> Floats:
    """Each hangs over the highest floor below it."""
    points, sheets = [], plan.sheets
    for number, (x, y, *z) in enumerate(listed):
        placed = {floor: plan.points_on(floor, np.array([x, y])) for floor in plan.floor_keys}
        floors = [
            floor
            for floor, point in placed.items()
            if shapely.contains_xy(plan.floor_area(floor), *point)
            and (not z or sheets.all[sheets.floors[floor]].z[0] <= z[0] + 0.05)
        ]
        if not floors:
            raise InputError("lies over no floor. Move it.", "detectors", number)
        if floors[1:] and not z:
            raise InputError(
                f"lies over {some(floors)}. Add its z as a third number.", "detectors", number
            )
        points.append(point := placed[floors[-1]])
        if not fire.has_data([Fume.EXTINCTION], fire.grid.nearest(*point[:, None]))[0]:
            raise InputError(
                "lies where the fire has no data of smoke. Move it.", "detectors", number
            )
    return np.array(points)


def _detection(fire: Fire, points: Floats, extinction: float) -> float:
    """When the first has that much, between two frames."""
    nodes = fire.grid.nearest(*points.T)
    for window in fire.windows():
        times = window.times[window.times < NEVER].astype(float)
        smoke = fire.air(window, times[:, None], nodes)(Fume.EXTINCTION)
        if len(over := np.flatnonzero((smoke >= extinction).any(axis=1))):
            if not (frame := over[0]):
                return max(times[0], 0.0)
            before, after = smoke[frame - 1 : frame + 1, smoke[frame] >= extinction]
            share = ((extinction - before) / (after - before)).min()
            return max(round(float(times[frame - 1] + share * np.diff(times)[frame - 1]), 2), 0.0)
    return math.inf
