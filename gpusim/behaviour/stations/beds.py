"""The beds of a rescue: who fetches which, and the patients whom staff are moving."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import shapely
from shapely import Geometry

from gpusim.behaviour.scene import Scene
from gpusim.behaviour.stage import Look, Stage, Station, Walk, first_walks
from gpusim.core.arrays import Floats, Ints, Mask, round_up
from gpusim.core.constants import HOLD, SETTLING_TIME, Presence, StageKind
from gpusim.core.errors import InputError
from gpusim.crowd.state import Crowd, Poses, Role
from gpusim.fields.refuges import Refuges
from gpusim.fields.routes import Target
from gpusim.plan.plan import Plan
from gpusim.plan.shapes import within_walk

_OWN_BODY = ("radius", "speed", "speed_up", "speed_down", "states_up", "states_down")


class Rounds(Walk):
    """What the beds need to know of the stage in which staff fetch them."""

    on_foot: Target  # without goals
    way_out: Stage  # with a bed
    carried: Stage  # the patient's
    bed_radius: float  # m
    standing_by: Stage
    sheltering: dict[int, Stage]  # by exit: the patient's, in each refuge that it is fetched from


def _bedside(plan: Plan, place: Floats, reach: float) -> Geometry:
    """The floor within reach of a bed, on its own side of any wall."""
    bed = shapely.Point(place)
    parts = shapely.get_parts(bed.buffer(reach, quad_segs=4).intersection(plan.surface))
    part = parts[shapely.distance(parts, bed).argmin()]
    sights = [shapely.LineString([place, corner]) for corner in shapely.get_coordinates(part)]
    is_in_sight = shapely.covers(part.buffer(1e-3), sights).all()
    return part if is_in_sight else _round_corners(bed, part, reach)


@lru_cache(4096)
def _round_corners(bed: Geometry, floor: Geometry, reach: float) -> Geometry:
    """It is slow, and the points of a study share their beds."""
    return within_walk(bed, floor, reach).simplify(0.03).intersection(floor)


@dataclass
class BedState:
    place: Ints  # [replica, bed]: where it is fetched from, among all such places
    bed: Ints  # [replica, member of staff]: the bed that it fetches or moves, or -1
    claimed: Mask  # [replica, bed]: whether somebody has been sent to it
    has_begun: Mask  # [replica, member of staff]: whether it has been sent to any
    moves_at: Floats  # [replica, member of staff]: s, while it prepares a bed; else infinite


class Beds(Station):
    state: BedState

    def __init__(self, scene: Scene, crowd: Crowd, stages: Sequence[Stage]) -> None:
        super().__init__(scene, crowd, stages)
        (rounds,), plan, routes = stages, scene.plan, scene.routes
        assert scene.rescue and isinstance(rounds, Rounds)
        self._rounds, self._settings, self._refuges = rounds, scene.rescue, Refuges.of(plan)
        everybody = np.arange(crowd.x.size).reshape(scene.shape)
        self._staff = everybody[:, scene.roster.group(scene.rescue.staff).ids]
        self._patients = everybody[:, scene.roster.group(scene.rescue.patients).ids]
        columns = crowd.changeable()
        self._bodies = {
            name: columns[name].take(self._staff) for name in _OWN_BODY if name in columns
        }
        points = crowd.points().reshape(-1, 2).astype(float)
        if rounds.sheltering:
            areas = [plan.exits[number].area for number in rounds.sheltering]
            places = shapely.get_coordinates(shapely.point_on_surface(areas))
            sides = [routes.add_goal(within_walk(area, plan.surface, 0.3)) for area in areas]
            which = np.zeros(self._patients.shape, int)
        else:
            places, which = np.unique(points[self._patients.ravel()], axis=0, return_inverse=True)
            which = which.reshape(self._patients.shape)
            sides = [routes.add_goal(_bedside(plan, place, scene.rescue.reach)) for place in places]
        targets = [replace(rounds.on_foot, goals=(side,)) for side in sides]
        self._legs = np.array([routes.add_leg(target, HOLD, fixed=True) for target in targets])
        self._urgency = self._way_out(places) * (1 if scene.rescue.order == "farthest" else -1)
        for number, target in enumerate(targets):
            staff = points[self._staff[(which == number).any(axis=1) | bool(rounds.sheltering)]]
            if np.isinf(scene.metres_along(routes.way(target))(staff)).all(axis=1).any():
                raise InputError(
                    f"no member of staff can get to the bed at {plan.place(places[number])}. "
                    "Add a door, or staff on that side.",
                    "rescue",
                )
        self.state = BedState(
            which,
            np.full(self._staff.shape, -1),
            np.zeros(which.shape, bool),
            np.zeros(self._staff.shape, bool),
            np.full(self._staff.shape, np.inf),
        )

    def _way_out(self, places: Floats) -> Floats:
        """Metres from each to the first goal of a bed, for somebody without one."""
        scene, (walk,) = self.scene, first_walks(self._rounds.way_out)

        def least(targets: Sequence[Target]) -> Floats:
            return np.min(
                [scene.metres_along(scene.routes.way(target))(places) for target in targets], axis=0
            )

        targets = walk.needs(scene.routes.legs)
        if np.isinf(with_bed := least(targets)).any():
            raise InputError(
                "only a stair leads out from the bed at "
                f"{scene.plan.place(places[with_bed.argmax()])}. "
                "Add a ramp, or give the speed at which staff carry a patient: `stair_speed`.",
                "rescue",
            )
        return least([replace(self._rounds.on_foot, goals=target.goals) for target in targets])

    def _members(self, who: Ints) -> tuple[Ints, Ints]:
        """Their replicas, and their numbers among the staff."""
        row = who // self.scene.roster.people
        return row, who - self._staff[row, 0]

    def patients_of(self, who: Ints) -> Ints:
        row, member = self._members(who)
        return self._patients[row, self.state.bed[row, member]]

    def legs(self, look: Look, who: Ints) -> Ints:
        rows = self._members(who)[0]
        look.fetch(self._patients[np.unique(rows)].ravel())
        goals = look.crowd.goal.take(self._patients[rows])
        for place, refuge in enumerate(self._rounds.sheltering):
            self.state.place[rows] = np.where(goals == refuge, place, self.state.place[rows])
        return self._legs[self.state.place[rows]].T

    def _waits(self, look: Look) -> Mask:
        """[replica, bed], of those who have been fetched in this look."""
        crowd, patients = look.crowd, self._patients
        presence, is_well = crowd.presence.take(patients), look.crowd.well_among(patients)
        if not self._rounds.sheltering:
            return is_well & (presence == Presence.IMMOBILE)
        in_refuge = (presence == Presence.INSIDE) & (
            crowd.stage.take(patients) == StageKind.STAYING
        )
        return is_well & in_refuge & (crowd.role.take(patients) != Role.PATIENT)

    def more_will_come(self, look: Look, who: Ints) -> Mask:
        """For each member of staff: whether anybody is still on the way to a refuge."""
        if not self._rounds.sheltering:
            return np.zeros(len(who), bool)
        crowd, patients = look.crowd, self._patients[self._members(who)[0]]
        is_entering = (crowd.presence.take(patients) == Presence.LEAVING) & (
            crowd.stage.take(patients) == StageKind.STAYING
        )
        has_turned_back = look.is_in([s for s in look.stages if s.stands and isinstance(s, Walk)])
        comes = (crowd.under_way_among(patients) | is_entering) & ~has_turned_back[patients]
        return (comes & (crowd.role.take(patients) != Role.PATIENT)).any(axis=1)

    def share_out(self, look: Look, who: Ints, metres: Floats) -> Floats:
        """Leaves each one bed at most, as [bed, person]: at first the nearest, then by urgency."""
        state, (rows, members) = self.state, self._members(who)
        wanted = self._waits(look)[rows].T & np.isfinite(metres)
        for column, (row, member) in enumerate(zip(rows, members, strict=True)):
            if (bed := state.bed[row, member]) >= 0 and not wanted[bed, column]:
                state.bed[row, member], state.claimed[row, bed] = -1, False
        costs = np.where(
            state.has_begun[rows, members], -self._urgency[state.place[rows]].T, metres
        )
        costs[~wanted | state.claimed[rows].T | (state.bed[rows, members] >= 0)] = np.inf
        for row in np.unique(rows).tolist():
            open_pairs, staff = costs[:, rows == row], members[rows == row]
            while np.isfinite(open_pairs.min()):
                bed, column = divmod(int(open_pairs.argmin()), len(staff))
                state.bed[row, staff[column]], state.claimed[row, bed] = bed, True
                open_pairs[bed] = open_pairs[:, column] = np.inf
        state.has_begun[rows, members] = True
        return np.where(np.arange(len(metres))[:, None] == state.bed[rows, members], 0, np.inf)

    def pick_up(self, look: Look, who: Ints) -> None:
        """The two go on as one larger body, which may overlap others at first."""
        look.change(
            who,
            role=Role.WITH_BED,
            radius=self._rounds.bed_radius,
            speed=self._bodies["speed"][self._members(who)] * self._settings.speed_factor,
            settled=look.crowd.arrived.take(who) + SETTLING_TIME,
        )
        if "speed_up" in self._bodies and (speed := self._settings.stair_speed):
            look.change(who, speed_up=speed, speed_down=speed, states_up=1, states_down=1)

    def move_off_at(self, who: Ints, times: Floats) -> None:
        """Until then the patients lie where they are."""
        self.state.moves_at[self._members(who)] = times

    def _move_off(self, look: Look, who: Ints) -> None:
        """Of those who are still preparing a bed."""
        who = who[np.isfinite(self.state.moves_at[self._members(who)])]
        look.fetch(patients := self.patients_of(who))
        is_well, times = look.crowd.well_among(patients), self.state.moves_at[self._members(who)]
        for refuge, stage in self._rounds.sheltering.items():
            there = patients[is_well & (look.crowd.goal.take(patients) == refuge)]
            look.begin(stage, there, look.crowd.ended.take(there))
        look.begin(self._rounds.carried, patients[is_well], times[is_well])
        look.change(patients, presence=Presence.INSIDE, role=Role.PATIENT)
        self.state.moves_at[self._members(who)] = np.inf

    def _take_along(self, look: Look, who: Ints) -> None:
        look.change(self.patients_of(who), x=look.crowd.x.take(who), y=look.crowd.y.take(who))

    def hand_over(self, look: Look, who: Ints) -> None:
        crowd = look.crowd
        look.fetch(patients := self.patients_of(who))
        self._move_off(look, who)
        self._take_along(look, who)
        is_well = crowd.under_way_among(patients)
        look.change(patients[~is_well], presence=Presence.IMMOBILE)
        saved, exits = patients[is_well], crowd.goal.take(who[is_well])
        is_refuge = self._refuges.is_refuge(exits)
        look.change(
            saved,
            presence=np.where(is_refuge, Presence.INSIDE, Presence.GONE),
            stage=np.where(is_refuge, StageKind.STAYING, StageKind.FINISHED),
            goal=exits,
            ended=crowd.arrived.take(who[is_well]),
        )
        rows, ids = np.divmod(saved[is_refuge], self.scene.roster.people)
        x, y = self._refuges.spot(exits[is_refuge], ids, self.scene.keys[rows]).T
        look.change(saved[is_refuge], x=x, y=y)
        members = self._members(who)
        look.change(
            who, role=Role.STAFF, **{name: body[members] for name, body in self._bodies.items()}
        )
        self.state.bed[members] = -1

    def next_step(self, step: int) -> float:
        clock, first = self.scene.clock, float(self.state.moves_at.min())
        if self.scene.has_hazard or self._rounds.sheltering:
            return round_up(step, clock.look_every)
        if first == math.inf:
            return math.inf
        return round_up(max(step, clock.first_step_at(first)), clock.look_every)

    def act(self, look: Look) -> None:
        """Patients breathe where their staff are. If they fall, the bed stays there."""
        crowd, state = look.crowd, self.state
        busy = self._staff[state.bed >= 0]
        look.fetch(np.r_[busy, self.patients_of(busy)])
        has_fallen = ~crowd.well_among(busy)
        self._move_off(look, busy[~has_fallen & (state.moves_at[self._members(busy)] <= look.now)])
        has_bed = crowd.role.take(busy) == Role.WITH_BED
        moves_bed = has_bed & np.isinf(state.moves_at[self._members(busy)])
        self._take_along(look, busy[moves_bed])
        dropped = self.patients_of(busy[moves_bed & has_fallen])
        look.change(dropped, presence=Presence.IMMOBILE, stage=StageKind.WAITING)
        rows, members = self._members(busy[~moves_bed & has_fallen])
        state.claimed[rows, state.bed[rows, members]] = False
        in_vain = ~has_bed & ~has_fallen & ~look.crowd.well_among(self.patients_of(busy))
        look.ask(busy[in_vain])
        fallen = self._members(busy[has_fallen])
        state.bed[fallen], state.moves_at[fallen] = -1, np.inf
        if len(idle := look.on_foot_in([self._rounds.standing_by])):
            rows = self._members(idle)[0]
            look.fetch(self._patients[np.unique(rows)].ravel())
            has_work = (self._waits(look) & ~state.claimed)[rows].any(axis=1)
            look.begin(self._rounds, idle[has_work | ~self.more_will_come(look, idle)], look.time)

    def complete(self, crowd: Poses, replicas: slice) -> None:
        beds, staff, patients = self.state.bed[replicas], self._staff[0], self._patients[0]
        row, member = np.nonzero((beds >= 0) & np.isinf(self.state.moves_at[replicas]))
        first = row * self.scene.roster.people
        carrier = crowd.rows_of(first + staff[member])
        carried = crowd.rows_of(first + patients[beds[row, member]])
        has_bed = crowd.role.take(carrier) == Role.WITH_BED
        for column in (crowd.x, crowd.y, crowd.vx, crowd.vy):
            column.flat[carried[has_bed]] = column.take(carrier[has_bed])
