"""Who got nowhere, and who could not do as the scenario says."""

from collections import defaultdict

import numpy as np

from gpusim.behaviour.stages.board import ToPlatform
from gpusim.behaviour.stages.outside import WaitOutside
from gpusim.behaviour.stations.lift_times import room_taken
from gpusim.behaviour.stations.vehicles import OnPlatform
from gpusim.core.arrays import Ints, Mask
from gpusim.core.constants import Presence
from gpusim.core.errors import dotted
from gpusim.crowd.state import Role
from gpusim.measures.ending import Ending, Fate
from gpusim.measures.figures import Stuck, Unmet
from gpusim.measures.stage_times import StageTimes
from gpusim.prepare.continuous_space import ContinuousSpace
from gpusim.prepare.itineraries import ways_out

FULLEST_REFUGE = 4.0  # people/m² who stand
_STUCK_WITHIN = 0.5  # m moved during the last stretch of a run
_JAM_CELL = 2.0  # m


def stuck(ending: Ending, row: int) -> Stuck | None:
    crowd, history, plan = ending.crowd, ending.history, ending.prepared.plan
    if history.late_x is None or history.late_y is None:
        return None
    moved = np.hypot(crowd.x[row] - history.late_x[row], crowd.y[row] - history.late_y[row])
    trying = (crowd.presence[row] == Presence.ON_FOOT) & (crowd.sets_off[row] <= history.late_time)
    points = np.column_stack([crowd.x[row], crowd.y[row]])[trying & (moved < _STUCK_WITHIN)]
    if not len(points):
        return None
    _, cell, sizes = np.unique(points // _JAM_CELL, axis=0, return_inverse=True, return_counts=True)
    x, y, _, floor = plan.locate(*points[cell.ravel() == sizes.argmax()].T)
    most = floor == np.bincount(floor).argmax()
    name = plan.sheets.names[floor[most][0]] if plan.sheets.joined else None
    return Stuck(
        len(points), round(float(x[most].mean()), 1), round(float(y[most].mean()), 1), name
    )


def _gave_up(ending: Ending, times: StageTimes) -> tuple[dict[str, Ints], dict[str, Ints]]:
    """By the key of the step, but by vehicle for those who did not board one."""
    replicas, people = ending.fate.shape
    counts, stranded = (defaultdict[str, Ints](lambda: np.zeros(replicas, int)) for _ in range(2))
    for number in np.unique(times.stage[times.given_up]).tolist():
        stage, who = (
            ending.director.stages[number],
            times.person[times.given_up & (times.stage == number)],
        )
        key = dotted("people", stage.group, *(stage.key or ["lifts"]))
        table, key = (
            (stranded, stage.name) if isinstance(stage, OnPlatform | ToPlatform) else (counts, key)
        )
        table[key] += np.bincount(who // people, minlength=replicas)
    return counts, stranded


def _by_group(ending: Ending) -> tuple[dict[str, Ints], dict[str, Ints]]:
    """Those who left by an exit that is not theirs, and groups of which nobody took a lift."""
    run, other_exit, no_lift = ending.prepared, {}, {}
    rode: Mask = np.zeros(ending.fate.shape, bool)
    if ending.lifts:
        rode.put(ending.lifts.all_rides()[:, 0].astype(int), True)
    for name, group in run.groups.items():
        ids = run.roster.group(name).ids
        is_out = ending.fate[:, ids] == Fate.EVACUATED
        is_out &= ending.crowd.goal[:, ids] < len(run.plan.exits)
        if group.exit and not group.destination:
            is_theirs = np.isin(ending.crowd.goal[:, ids], ways_out(run.plan, group).exits)
            other_exit[name] = (is_out & ~is_theirs).sum(axis=1)
        if group.lifts:
            no_lift[name] = is_out.sum(axis=1) * ~rode[:, ids].any(axis=1)
    return other_exit, no_lift


def _by_refuge(ending: Ending) -> tuple[dict[str, Ints], dict[str, Ints]]:
    """Those who wait outside a full one, and those in one that has no room for them."""
    crowd, director, outside, overfull = ending.crowd, ending.director, {}, {}
    for number, exit in enumerate(ending.prepared.plan.exits):
        if exit.refuge:
            waits = [
                s for s in director.stages if isinstance(s, WaitOutside) and s.refuge == number
            ]
            is_waiting = director.is_in(waits).reshape(crowd.x.shape) & crowd.under_way
            outside[exit.name] = is_waiting.sum(axis=1)
            is_in = (crowd.goal == number) & crowd.in_refuge
            taken = (room_taken(crowd.radius) * is_in).sum(axis=1)
            overfull[exit.name] = is_in.sum(axis=1) * (taken > FULLEST_REFUGE * exit.area.area)
    return outside, overfull


def _too_late(ending: Ending) -> dict[str, Ints]:
    """Those in a refuge whose air they never breathe, though it is not protected."""
    space, crowd = ending.prepared.space, ending.crowd
    if not (isinstance(space, ContinuousSpace) and (space.fire or ending.prepared.settings.flood)):
        return {}
    return {
        exit.name: (crowd.in_refuge & (crowd.goal == number) & (crowd.ended > until)).sum(axis=1)
        for number, exit in enumerate(ending.prepared.plan.exits)
        if (until := space.refuges.exposed_until[number]) >= 0
    }


def unmet(ending: Ending, times: StageTimes) -> list[Unmet | None]:
    crowd, (gave_up, no_vehicle) = ending.crowd, _gave_up(ending, times)
    (other_exit, no_lift), (outside, overfull) = _by_group(ending), _by_refuge(ending)
    counts = gave_up, other_exit, no_lift, outside, overfull, _too_late(ending), no_vehicle
    lies = crowd.under_way & (crowd.presence == Presence.IMMOBILE) & (crowd.role == Role.PATIENT)
    in_bed = (lies | ending.is_unfetched).sum(axis=1).tolist()

    def of_replica(row: int) -> Unmet | None:
        def named(table: dict[str, Ints]) -> dict[str, int] | None:
            return {name: int(counts[row]) for name, counts in table.items() if counts[row]} or None

        tables = [named(table) for table in counts]
        if not (any(tables) or in_bed[row]):
            return None
        return Unmet(*tables, in_bed[row] or None)  # type: ignore[arg-type, call-arg]

    return list(map(of_replica, range(len(ending.replicas))))
