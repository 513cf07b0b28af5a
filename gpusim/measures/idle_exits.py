"""Notices when `shortest` routing leaves an exit idle while people queue long at another."""

from dataclasses import replace

import numpy as np

from gpusim.core.arrays import Floats
from gpusim.measures.ending import Fate
from gpusim.measures.outcome import Outcome

_LONG_QUEUE = 15.0  # s
_WORTHWHILE = 0.2  # of the evacuation time
_FULL_FLOW = 1.0  # people/(m s), from which an exit is itself the bottleneck
_SAME_WAY = 0.3  # m
_MOST_TRIED = 4  # idle exits, as each takes a floor field


def idle_exit_warnings(outcome: Outcome) -> list[str]:
    """Goes by the last tenth to leave in the first replica."""
    prepared, crowd = outcome.prepared, outcome.crowd
    exits, out = prepared.plan.exits, outcome.fate[0] == Fate.EVACUATED
    settings = prepared.settings
    led = settings.rescue or any(
        g.via or g.itinerary or g.destination for g in prepared.groups.values()
    )
    if settings.routing.type != "shortest" or led or not out.any():
        return []
    end, goal = np.where(out, crowd.ended[0], 0), crowd.goal[0]
    busy = int(goal[end.argmax()])
    target, _ = prepared.routes.legs[crowd.route[0, end.argmax()]]
    if outcome.lifts and end.argmax() in outcome.lifts.all_rides()[:, 0]:
        return []
    late = (goal == busy) & (end >= np.quantile(end[out], 0.9))
    late &= crowd.route[0] == crowd.route[0, end.argmax()]
    starts = np.column_stack([outcome.history.start_x[0, late], outcome.history.start_y[0, late]])
    set_off = np.maximum(crowd.sets_off[0, late], outcome.history.entered[0, late])

    def walk(exit: int) -> Floats:
        return prepared.space.distance(prepared.routes.way(replace(target, goals=(exit,))), starts)

    def arrival(metres: Floats) -> Floats:
        return set_off + metres / crowd.speed[0, late]

    last = [end[out & (goal == exit)].max(initial=0) for exit in range(len(exits))]
    in_time = (1 - _WORTHWHILE) * np.median(end[late])
    idle = [e for e in target.goals if last[e] < in_time and exits[e].is_open(in_time)]
    if not idle or np.median(end[late] - arrival(to_busy := walk(busy))) < _LONG_QUEUE:
        return []
    used = end[out & (goal == busy)]
    capacity = min(
        _FULL_FLOW * (exits[busy].width or np.inf), 0.8 * (exits[busy].max_flow or np.inf)
    )
    full = len(used) > capacity * np.ptp(used)
    for exit in sorted(idle, key=lambda e: exits[e].area.distance(exits[busy].area))[:_MOST_TRIED]:
        other = walk(exit)
        # If the detour is as long for all, they queue at a door that both ways share.
        if np.median(arrival(other)) < in_time and (full or np.std(other - to_busy) > _SAME_WAY):
            state = f"stands idle from {last[exit]:.0f} s" if last[exit] else "is never used"
            return [
                f"The exit {exits[exit].name} {state}, while people queue for {exits[busy].name} "
                f"until {end.max():.0f} s. With `routing: shortest` nobody leaves a queue; if "
                "they would, use `routing: quickest`."
            ]
    return []
