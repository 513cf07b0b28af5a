"""Sends staff to beds, out with them, and back in for more."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import shapely
from shapely import Geometry

from gpusim.core.arrays import Floats, Ints, Mask
from gpusim.core.constants import HOLD, NEVER, SETTLING_TIME, Status
from gpusim.core.errors import InputError
from gpusim.crowd.roster import Roster
from gpusim.crowd.state import Crowd, Role, Snapshot
from gpusim.fields.ground import FloodSettings
from gpusim.fields.routes import Routes, Target, Way
from gpusim.plan.plan import Plan
from gpusim.processes.process import Clock, Process
from gpusim.processes.rescue_settings import RescueSettings
from gpusim.stepping.engine import Engine
from gpusim.stepping.tables import WalkingState

_PERIOD = 1.0  # s between two looks; the time of an arrival is exact all the same

Distance = Callable[[Way, Floats], Floats]  # m from each point


def _bedside(plan: Plan, place: Floats, reach: float) -> Geometry:
    """The floor within reach of a bed, on its own side of any wall."""
    bed = shapely.Point(place)
    parts = shapely.get_parts(bed.buffer(reach, quad_segs=4).intersection(plan.surface))
    return parts[shapely.distance(parts, bed).argmin()]


def _with_bed(routes: Routes, leg: int, radius: float, *, stairs: bool) -> int:
    """A patient's own route, for a larger body that stays at its end."""
    target, then = routes.legs[leg]
    onward = HOLD if then < 0 else _with_bed(routes, then, radius, stairs=stairs)
    return routes.add_leg(Target(target.goals, radius, stairs), onward)


def _require_ramps(plan: Plan, beds: Floats, distances: Floats) -> None:
    if np.isinf(distances).any():
        raise InputError(
            f"only a stair leads out from the bed at {plan.place(beds[np.isinf(distances)][0])}. "
            "Add a ramp, or give the speed at which staff carry a patient: `stair_speed`.",
            "rescue",
        )


@dataclass
class RescueState:
    bed: Ints  # [replica, member of staff]: the bed that it fetches or pushes, or -1
    claimed: Mask  # [replica, bed]: whether somebody has been sent to it


class Rescue(Process):
    state: RescueState

    def __init__(
        self,
        settings: RescueSettings,
        roster: Roster,
        clock: Clock,
        routes: Routes,
        crowd: Crowd,
        plan: Plan,
        *,
        bed_radius: float,
        distance: Distance,
        flood: FloodSettings | None,
    ) -> None:
        self.every = clock.period(_PERIOD)
        self._settings, self._dt = settings, clock.dt
        self._staff, self._beds = roster.group(settings.staff), roster.group(settings.patients)
        self._bed_radius, self._flood = bed_radius, flood
        self._radius, self._speed = crowd.radius.copy(), crowd.speed.copy()
        staff, beds = self._staff.ids, self._beds.ids
        self._crowd = crowd.copy()  # true only of those involved, once they are fetched
        numbers = np.arange(crowd.x.size).reshape(crowd.x.shape)
        self._involved = np.union1d(numbers[:, staff], numbers[:, beds])
        self._stair_speeds = crowd.own(WalkingState).stair_speeds.copy()
        on_foot = routes.legs[self._staff.route][0]
        takes_stairs = not plan.stairways or (on_foot.stairs and settings.stair_speed is not None)
        self._way_out = _with_bed(routes, self._beds.route, bed_radius, stairs=takes_stairs)

        points = crowd.points().astype(float)
        places, which = np.unique(points[:, beds].reshape(-1, 2), axis=0, return_inverse=True)
        which = which.reshape(len(points), -1)
        if not takes_stairs:
            _require_ramps(
                plan, places, distance(routes.way(routes.legs[self._way_out][0]), places)
            )
        sides = [_bedside(plan, place, settings.reach) for place in places]
        legs = [
            routes.add_leg(replace(on_foot, goals=(routes.add_goal(side),)), HOLD, fixed=True)
            for side in sides
        ]
        self._leg_to = np.array(legs)[which]
        to_exit = distance(
            routes.way(replace(on_foot, goals=routes.legs[self._beds.route][0].goals)), places
        )[which]
        self._urgency = to_exit if settings.order == "farthest" else -to_exit
        self._heights = plan.terrain(*places.T)[which] if plan.terrain else None

        self.state = RescueState(
            np.full((len(points), self._staff.count), -1), np.zeros(which.shape, bool)
        )
        walks = np.full((*which.shape, self._staff.count), np.inf)
        for number, leg in enumerate(legs):
            there = np.nonzero(which == number)
            walks[there] = distance(routes.way(routes.legs[leg][0]), points[there[0], staff])
        self._reaches = np.isfinite(walks)
        if len(lost := np.argwhere(~self._reaches.any(axis=2))):
            where = plan.place(places[which[tuple(lost[0])]])
            raise InputError(
                f"no member of staff can get to the bed at {where}. "
                "Add a door, or staff on that side.",
                "rescue",
            )
        for row, own in enumerate(walks):  # nearest pair first
            while np.isfinite(own.min()):
                bed, member = np.unravel_index(own.argmin(), own.shape)
                self._send(crowd, row, int(member), int(bed))
                own[bed] = own[:, member] = np.inf

    def _send(self, crowd: Crowd, row: int, member: int, bed: int) -> None:
        self.state.bed[row, member], self.state.claimed[row, bed] = bed, True
        crowd.route[row, self._staff.ids.start + member] = self._leg_to[row, bed]

    def act(self, engine: Engine, step: int) -> None:
        if not self._flood and not engine.head_count().waiting:
            return
        crowd, time = self._crowd, step * self._dt
        engine.fetch(crowd, self._involved)
        if self._flood:
            self._drown(crowd, self._flood, time)
        arrived = (crowd.start[:, self._staff.ids] >= NEVER) & (
            crowd.status[:, self._staff.ids] == Status.ON_FOOT
        )
        for row, member in np.argwhere(arrived):
            me = row, self._staff.ids.start + member
            bed = row, self._beds.ids.start + self.state.bed[row, member]
            if crowd.status[bed] == Status.IN_BED:
                self._pick_up(crowd, me, bed)
            else:
                self._hand_over(crowd, me, bed)
                self._next_task(crowd, row, member)
            crowd.goal[me] = -1
        engine.update(crowd, self._involved)

    def _pick_up(self, crowd: Crowd, me: tuple[int, int], bed: tuple[int, int]) -> None:
        crowd.start[me] = max(crowd.end[me], crowd.start[bed]) + self._settings.preparation
        crowd.settled[me] = crowd.end[me] + SETTLING_TIME  # the larger body may overlap others
        crowd.role[me], crowd.radius[me], crowd.route[me] = (
            Role.WITH_BED,
            self._bed_radius,
            self._way_out,
        )
        crowd.speed[me] = self._speed[me] * self._settings.speed_factor
        if self._stair_speeds.size and self._settings.stair_speed:
            crowd.own(WalkingState).stair_speeds[me] = self._settings.stair_speed
        crowd.status[bed] = Status.CARRIED

    def _hand_over(self, crowd: Crowd, me: tuple[int, int], bed: tuple[int, int]) -> None:
        if crowd.status[bed] == Status.CARRIED:
            crowd.status[bed] = Status.EVACUATED
            for column in (crowd.x, crowd.y, crowd.end, crowd.goal):
                column[bed] = column[me]
        crowd.role[me], crowd.start[me] = Role.STAFF, 0
        crowd.radius[me], crowd.speed[me] = self._radius[me], self._speed[me]
        if self._stair_speeds.size:
            crowd.own(WalkingState).stair_speeds[me] = self._stair_speeds[me]

    def _next_task(self, crowd: Crowd, row: int, member: int) -> None:
        waiting = (crowd.status[row, self._beds.ids] == Status.IN_BED) & ~self.state.claimed[row]
        waiting &= self._reaches[row, :, member]
        if waiting.any():
            self._send(
                crowd, row, member, int(np.where(waiting, self._urgency[row], -np.inf).argmax())
            )
        else:
            self.state.bed[row, member] = -1
            crowd.route[row, self._staff.ids.start + member] = self._staff.route

    def _drown(self, crowd: Crowd, flood: FloodSettings, time: float) -> None:
        assert self._heights is not None
        beds = self._beds.ids
        under = (flood.depth(self._heights, time) > flood.lethal_depth) & (
            crowd.status[:, beds] == Status.IN_BED
        )
        crowd.status[:, beds][under], crowd.end[:, beds][under] = Status.DROWNED, time
        for row, member in np.argwhere(self.state.bed >= 0):
            number = self.state.bed[row, member]
            me, bed = (row, self._staff.ids.start + member), (row, beds.start + number)
            if crowd.status[me] == Status.DROWNED:
                if crowd.status[bed] == Status.CARRIED:
                    for column in (crowd.x, crowd.y, crowd.end, crowd.status):
                        column[bed] = column[me]
                self.state.bed[row, member], self.state.claimed[row, number] = -1, False
            elif crowd.status[bed] == Status.DROWNED:
                crowd.start[me] = NEVER  # so that it gets its next task

    def complete(self, crowd: Snapshot, replicas: slice) -> None:
        tasks = self.state.bed[replicas]
        row, member = np.nonzero((tasks >= 0) & (crowd.role[:, self._staff.ids] == Role.WITH_BED))
        for column in (crowd.x, crowd.y, crowd.vx, crowd.vy):
            column[row, self._beds.ids.start + tasks[row, member]] = column[
                row, self._staff.ids.start + member
            ]
