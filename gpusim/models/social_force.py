"""The social force model, in NumPy: the counterpart of social_force.cu.

    dv/dt = (v0 e - v) / τ + (social + contact + walls) / m

For a neighbour at distance d, with radii summing to r and n pointing away from it:

    social  = A exp((r - d) / B) (λ + (1 - λ)(1 - n·e) / 2) n + A_p exp((r - d) / B_p) n
    contact = k g n + κ g (Δv·t) t,   g = max(r - d, 0)
"""

import math
from collections.abc import Callable
from typing import Annotated, Any, ClassVar, Literal, NamedTuple, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from gpusim.core.arrays import Floats, Ints, Vectors, as_complex, gather
from gpusim.core.constants import (
    HURRIED,
    IN_THE_WAY_RATE,
    KEEP_RIGHT,
    LARGEST_EXPONENT,
    LEAST_DRIVE,
    LEAST_ELLIPSE,
    LEAST_HEADWAY,
    MOVING_UP,
    NEVER,
    RETREAT_PACE,
    ROOM_TO_OVERTAKE,
    SIDE_RATE,
    UNHURRIED,
)
from gpusim.core.errors import InputError, suggest
from gpusim.core.settings import NonNegative, Positive, Share
from gpusim.models.social_force_presets import CHECKED, PRESETS, TIME_STEPS, WITHOUT_STREAMS
from gpusim.stepping.model import Checked, ContinuousModel
from gpusim.stepping.neighbours import Neighbours
from gpusim.stepping.people import Intent, People, intent_of
from gpusim.stepping.tables import StepTables
from gpusim.stepping.wall_force import WallForce

_FIRM_STALL = 5.0  # s
_for_each_role = BeforeValidator(
    lambda value: value if isinstance(value, list | tuple) else [value] * 3
)
Strengths = Annotated[tuple[NonNegative, NonNegative, NonNegative], _for_each_role]
Lengths = Annotated[tuple[Positive, Positive, Positive], _for_each_role]


class SocialForce(ContinuousModel):
    """Forces are in N, or in m/s² if `per_unit_mass`. Triples are walking, staff, with bed."""

    type: Literal["social_force"] = "social_force"
    preset: str = "walking"

    relaxation_time: Positive = 0.5  # τ, s
    speed_cap: Annotated[Positive, Field(le=10)] = 1.3  # times the free speed
    drive_speed: NonNegative = 0.0  # m/s; if set, v0 for everybody, and `speed` only caps
    reference_mass: NonNegative = 0.0  # kg; if set, speeds scale with it over a person's mass
    inertia: bool = True  # without it, v = v0 e + τ force / m
    per_unit_mass: bool = False

    strength: Strengths  # A
    decay: Lengths  # B, m
    rear_weight: Share = 1.0  # λ; for the ellipse, the weight outside the field of view
    plateau: bool = False  # the exponentials stop growing at contact
    soft_strength: Strengths = (0.0, 0.0, 0.0)  # A_p
    soft_decay: Lengths = (0.2, 0.2, 0.2)  # B_p, m
    stiffness: NonNegative = 0.0  # k, per m
    friction: NonNegative = 0.0  # κ, per m and m/s

    wall_strength: NonNegative
    wall_decay: Positive  # m
    wall_range: Annotated[Positive, Field(le=20)]  # m
    wall_from_centre: bool = False  # exp(-d / B), whatever the radius

    full_repulsion_speed: NonNegative = 0.0  # m/s; slower people are repelled as much less
    fading_density: NonNegative = 0.0  # people/m² from which the drive fades
    jam_density: NonNegative = 0.0  # and at which it is all but gone; 0 for a crowd that pushes
    wall_crowding: NonNegative = 0.0  # share by which a crowd feels denser right at a wall
    other_streams: NonNegative = 1.0  # how much those who cross or oppose count in that density
    shuffling_speed: NonNegative = 0.0  # m/s; in a dense stream it falls from this, in a line,
    standstill_density: Positive = 6.0  # to nothing at so many people/m²

    time_gap: NonNegative = 0.0  # s kept to the person ahead; 0 for none
    lane_width: Positive = 1.0  # who counts as ahead: the sideways offset, over the summed radii
    creep: NonNegative = 0.0  # m/s below which the time gap does not slow anybody
    sidestep: NonNegative = 0.0  # m/s² away from somebody who comes the other way
    passing_behind: NonNegative = 0.0  # m/s² towards the back of somebody who crosses
    overtaking: NonNegative = 0.0  # m/s² round somebody who stands in the way
    spreading: NonNegative = 0.0  # m/s² sideways from any neighbour, so a stream uses its width
    skirting: NonNegative = 0.0  # m/s² more at full speed, so walkers pass round a slow crowd

    # On a flight people keep a tread free, and sway.
    stair_gap: Positive = 1.0  # factor on the time gap
    stair_sway: NonNegative = 0.0  # added to the lane's width
    crowding_up: Positive = 1.0  # how many times as dense a crowd feels on the way up
    crowding_down: Positive = 1.0  # and down

    elliptical: bool = False
    step_time: NonNegative = 1.0  # s; the ellipse reaches this far along the other's velocity
    field_of_view: Annotated[Positive, Field(le=360)] = 200.0  # degrees

    pull: NonNegative = 0.0  # a further constant force along the route
    pull_share: NonNegative = 0.0  # and one of this share of the social force

    noise: NonNegative = 0.0  # a random push of up to this share of the social force
    jitter: NonNegative = 0.0  # and of up to this many m/s²

    other_names: ClassVar = {
        "A": "strength", "B": "decay", "A_p": "soft_strength", "B_p": "soft_decay",
        "lambda": "rear_weight", "anisotropy": "rear_weight", "tau": "relaxation_time",
        "k": "stiffness", "kappa": "friction", "v0": "speed", "cutoff": "range",
    }  # fmt: skip

    @model_validator(mode="before")
    @classmethod
    def _fill_from_preset(cls, data: Any) -> Any:
        preset = str(data.get("preset", "walking"))
        if preset not in PRESETS:
            raise InputError(f"there is no preset '{preset}'. {suggest(preset, PRESETS)}", "preset")
        # What 0.2 stored has every parameter of its time, and those were fitted without the rest.
        is_of_0_2 = set(PRESETS[preset]) - set(data) <= set(WITHOUT_STREAMS)
        return PRESETS[preset] | (WITHOUT_STREAMS if is_of_0_2 else {}) | data

    @model_validator(mode="after")
    def _fades_before_it_jams(self) -> Self:
        if 0 < self.jam_density <= self.fading_density:
            raise InputError(
                f"is not above fading_density ({self.fading_density:g}). Raise it, or set it to 0.",
                "jam_density",
            )
        return self

    @property
    def dt(self) -> float:
        return TIME_STEPS[self.preset]

    @property
    def drive_rate(self) -> float:
        return 1 / self.relaxation_time

    @property
    def top_exponent(self) -> float:
        return 0.0 if self.plateau else LARGEST_EXPONENT

    @property
    def firm_time(self) -> float:
        """Streams that do not pass behind each other would only lock if they stood firm."""
        return _FIRM_STALL if self.passing_behind else NEVER

    @property
    def swerves(self) -> bool:
        return any(
            (self.sidestep, self.passing_behind, self.overtaking, self.spreading, self.skirting)
        )

    @property
    def view_cosine(self) -> float:
        return math.cos(math.radians(self.field_of_view / 2))

    @property
    def wall_force(self) -> WallForce:
        return WallForce(
            strength=self.wall_strength,
            decay=self.wall_decay,
            range=self.wall_range,
            stiffness=self.stiffness,
            friction=self.friction,
            radius_share=0.0 if self.wall_from_centre else 1.0,
            top_exponent=self.top_exponent,
            full_repulsion_speed=self.full_repulsion_speed,
            patience=self.stall_time,
            per_unit_mass=self.per_unit_mass,
        )

    def checked_at(self, dt: float) -> Checked | None:
        if not (checked := CHECKED.get(self.preset)):
            return None
        as_fitted = SocialForce.model_validate({"preset": self.preset}).model_dump()
        is_changed = dt > self.dt or self.model_dump() != as_fitted
        return Checked(checked.densest) if is_changed else checked

    def top_speed(self, speed: float, mass: float) -> float:
        return self.speed_cap * speed * (self.reference_mass / mass or 1)

    def kernel_parameters(self, dt: float) -> dict[str, Any]:
        return super().kernel_parameters(dt) | {
            "top_exponent": self.top_exponent,
            "view_cosine": self.view_cosine,
            "soft": any(self.soft_strength) and not self.elliptical,
            "looks_ahead": any((self.time_gap, self.jam_density, self.swerves)),
        }

    def accelerate(
        self, people: People, pairs: Neighbours, tables: StepTables, step: int
    ) -> Vectors:
        intent = intent_of(people, tables.time(step))
        sums = sum_over_neighbours(self, people, intent, pairs)
        scale = scales_of(self, people, intent)

        pushed = repulsion(self, people, intent, scale, sums, lambda: people.noise(tables, step))
        speed = desired_speed(self, people, intent, scale, sums)
        velocity = relax(self, people, intent, speed, pushed, tables.dt)
        velocity = friction(self, people, scale, sums, velocity, tables.dt)
        return limit_speed(
            self, people, intent, scale, sums, velocity, tables.time(step), tables.dt
        )


class NeighbourSums(NamedTuple):
    """Per person. A sum that the parameters do not use is 0."""

    social: Vectors  # the exponential forces
    contact: Vectors  # overlap along the normal, m
    drag: Vectors  # overlap times sliding velocity, m²/s
    overlap: Floats  # m
    braking: Floats | float  # the part of the social force against the heading
    swerve: Floats | float  # m/s² to the right
    gap: Floats | float  # m to the person ahead
    company: Floats | float  # neighbours, each weighted by how far within the range it is
    strangers: Floats | float  # the part of them that belongs to other streams
    current: Floats | float  # the rest's speeds along the heading, with the same weights


class Scales(NamedTuple):
    """How each person's mass, ground and right of way scale the model."""

    per_mass: Floats | float  # turns a force into an acceleration
    pace: Floats  # on speeds
    free_speed: Floats  # m/s
    vigour: Floats | float  # on forces: the slow have little drive, so are repelled as much less
    heed: Floats  # on the repulsion by others


def sum_over_neighbours(
    model: SocialForce, people: People, intent: Intent, pairs: Neighbours
) -> NeighbourSums:
    one, other = pairs, pairs.reversed()
    return NeighbourSums(
        social_force(model, people, intent, one, other),
        *contact(people, pairs.where(pairs.overlap > 0)),
        braking(model, people, one) + braking(model, people, other) if model.time_gap else 0,
        sidestep(model, people, one) + sidestep(model, people, other) if model.swerves else 0,
        np.minimum(headway(model, people, one), headway(model, people, other))
        if model.time_gap
        else 0,
        *(count_company(model, people, one) + count_company(model, people, other))
        if model.jam_density or model.time_gap
        else (0, 0, 0),
    )


def scales_of(model: SocialForce, people: People, intent: Intent) -> Scales:
    pace = people.pace * model.reference_mass / people.mass if model.reference_mass else people.pace
    free_speed, full = people.speed * pace, model.full_repulsion_speed
    vigour = np.minimum(free_speed / full, 1) if full else 1
    per_mass = 1 if model.per_unit_mass else 1 / people.mass
    return Scales(per_mass, pace, free_speed, vigour, vigour * intent.heed)


def repulsion(
    model: SocialForce,
    people: People,
    intent: Intent,
    scale: Scales,
    sums: NeighbourSums,
    noise: Callable[[], Vectors],
) -> Vectors:
    """The acceleration by neighbours, walls and chance, in m/s²."""
    ex, ey = intent.heading_x, intent.heading_y
    social_x, social_y = (scale.heed * part for part in sums.social)
    ax = (social_x + model.stiffness * sums.contact[0]) * scale.per_mass + people.push_x
    ay = (social_y + model.stiffness * sums.contact[1]) * scale.per_mass + people.push_y
    if np.ndim(sums.swerve):
        swerve = scale.heed * ~intent.retreats * sums.swerve
        ax, ay = ax + swerve * ey, ay - swerve * ex
    if model.pull or model.pull_share:
        pull = (model.pull + model.pull_share * np.hypot(social_x, social_y)) * scale.per_mass
        ax, ay = ax + pull * ex, ay + pull * ey
    if model.noise or model.jitter:
        random_x, random_y = noise()
        size = (
            model.noise * np.hypot(social_x, social_y) * scale.per_mass
            + model.jitter * scale.vigour
        )
        ax, ay = ax + size * random_x, ay + size * random_y
    return ax, ay


def felt_density(model: SocialForce, company: Floats | float, clearance: Floats) -> Floats:
    """People/m² that so much company makes, one's own body aside."""
    hemmed_in = 1 + model.wall_crowding * np.maximum(1 - clearance / model.wall_range, 0)
    return hemmed_in * company * (3 / (math.pi * model.range**2))  # over the weights' cone


def drive_share(model: SocialForce, density: Floats) -> Floats:
    """The share of their drive that people keep in a crowd: a queue waits, and does not push."""
    share = (model.jam_density - density) / (model.jam_density - model.fading_density)
    return np.clip(share, LEAST_DRIVE, 1)


def shuffle(model: SocialForce, sums: NeighbourSums, density: Floats) -> Floats:
    """However dense it is, people move up with their stream, but hardly faster than it goes."""
    current = sums.current / np.maximum(sums.company - sums.strangers, np.float32(1e-6))
    room = np.maximum(1 - density / model.standstill_density, 0)
    return np.minimum(model.shuffling_speed * room, current + MOVING_UP)


def desired_speed(
    model: SocialForce, people: People, intent: Intent, scale: Scales, sums: NeighbourSums
) -> Floats:
    speed = model.drive_speed * scale.pace if model.drive_speed else scale.free_speed
    creep = model.creep * scale.vigour
    if model.time_gap:
        time_gap = np.where(
            people.climb, np.float32(model.time_gap * model.stair_gap), model.time_gap
        )
        speed = np.minimum(speed, np.maximum(sums.gap / time_gap, creep))
    if not (model.time_gap or model.jam_density):
        return np.where(intent.retreats, RETREAT_PACE * scale.free_speed, speed)
    on_stairs = np.array([1, model.crowding_up, model.crowding_down], np.float32)[people.climb]
    company = sums.company - (1 - model.other_streams) * sums.strangers
    density, unfaded = felt_density(model, on_stairs * company, people.clearance), speed
    if model.jam_density:
        speed = np.where(intent.insists, speed, speed * drive_share(model, density))
    if model.time_gap:
        moving_up = np.minimum(unfaded, scale.vigour * shuffle(model, sums, density))
        least = np.maximum(LEAST_HEADWAY * np.minimum(speed, creep), moving_up)
        # Heeding those ahead more than those behind slows a stream, but never reverses it.
        held_back = model.relaxation_time * scale.heed * scale.per_mass * sums.braking
        speed = np.maximum(speed, held_back + least)
    return np.where(intent.retreats, RETREAT_PACE * scale.free_speed, speed)


def relax(
    model: SocialForce, people: People, intent: Intent, speed: Floats, pushed: Vectors, dt: float
) -> Vectors:
    """One step towards the velocity at which drive and repulsion balance."""
    tau = model.relaxation_time
    vx, vy = speed * intent.heading_x + tau * pushed[0], speed * intent.heading_y + tau * pushed[1]
    if not model.inertia:
        return vx, vy
    return people.vx + (vx - people.vx) * (dt / tau), people.vy + (vy - people.vy) * (dt / tau)


def friction(
    model: SocialForce, people: People, scale: Scales, sums: NeighbourSums, v: Vectors, dt: float
) -> Vectors:
    """Implicit: exact for one pair, and it never reverses their sliding."""
    rate = model.friction * scale.per_mass
    damped = dt / (1 + dt * (2 * rate * sums.overlap + people.grip))
    return (
        v[0] + damped * (rate * sums.drag[0] + people.drag_x),
        v[1] + damped * (rate * sums.drag[1] + people.drag_y),
    )


def limit_speed(
    model: SocialForce,
    people: People,
    intent: Intent,
    scale: Scales,
    sums: NeighbourSums,
    v: Vectors,
    time: np.float32,
    dt: float,
) -> Vectors:
    """Those who wait stand their ground unless they are touched."""
    astir = intent.astir | (sums.overlap > 0)
    spare: Floats | float = model.speed_cap - 1
    if model.full_repulsion_speed:
        fitness = people.speed / model.full_repulsion_speed
        spare = np.minimum(
            spare, spare * np.clip((fitness - UNHURRIED) / (HURRIED - UNHURRIED), 0, 1)
        )
    cap = astir * ((1 + spare) * scale.free_speed * people.ease(time + dt))
    share = np.minimum(cap / np.sqrt(np.maximum(v[0] * v[0] + v[1] * v[1], 1e-20)), 1)
    return v[0] * share, v[1] * share


def social_force(
    model: SocialForce, people: People, intent: Intent, one: Neighbours, other: Neighbours
) -> Vectors:
    """`one` and `other` are the two sides of the same pairs."""
    force = elliptical_force if model.elliptical else circular_force
    first = as_complex(*force(model, people, intent, one))
    total = people.total(one.me, first)
    if model.elliptical or model.rear_weight < 1 or people.role.any():
        total += people.total(other.me, as_complex(*force(model, people, intent, other)))
    else:  # equal and opposite
        total -= people.total(other.me, first)
    return total.real, total.imag


def _by_role(values: tuple[float, float, float], people: People, who: Ints) -> Floats | float:
    return values[0] if len(set(values)) == 1 else np.array(values, np.float32)[people.role[who]]


def _ahead(people: People | Intent, side: Neighbours) -> Floats:
    """cos φ: 1 for a neighbour straight ahead."""
    return -(
        side.nx * gather(people.heading_x, side.me) + side.ny * gather(people.heading_y, side.me)
    )


def circular_force(model: SocialForce, people: People, intent: Intent, side: Neighbours) -> Vectors:
    def exponential(
        strength: tuple[float, float, float], decay: tuple[float, float, float]
    ) -> Floats:
        exponent = np.minimum(side.overlap / _by_role(decay, people, side.me), model.top_exponent)
        return _by_role(strength, people, side.me) * np.exp(exponent)

    size = exponential(model.strength, model.decay)
    if model.rear_weight < 1:
        size *= model.rear_weight + (1 - model.rear_weight) / 2 * (1 + _ahead(intent, side))
    if any(model.soft_strength):
        size += exponential(model.soft_strength, model.soft_decay)
    return size * side.nx, size * side.ny


def braking(model: SocialForce, people: People, side: Neighbours) -> Floats:
    """The part of the circular force against one's heading that comes from `rear_weight`."""
    exponent = np.minimum(side.overlap / _by_role(model.decay, people, side.me), model.top_exponent)
    facing = (
        _by_role(model.strength, people, side.me)
        * (1 - model.rear_weight)
        / 2
        * (not model.elliptical)
    )
    return people.total(side.me, facing * np.exp(exponent) * _ahead(people, side) ** 2)


def elliptical_force(
    model: SocialForce, people: People, intent: Intent, side: Neighbours
) -> Vectors:
    """Minus the gradient of V0 exp(-b / σ), b being the ellipse's semi-minor axis."""
    sx, sy = people.vx[side.other] * model.step_time, people.vy[side.other] * model.step_time
    ahead_x, ahead_y = side.nx * side.distance - sx, side.ny * side.distance - sy
    ahead = np.sqrt(np.maximum(ahead_x * ahead_x + ahead_y * ahead_y, 1e-8))
    both = side.distance + ahead
    b = 0.5 * np.sqrt(np.maximum(both * both - (sx * sx + sy * sy), LEAST_ELLIPSE))
    strength, decay = (
        _by_role(values, people, side.me) for values in (model.strength, model.decay)
    )
    size = strength * np.exp(-b / decay) * both / (4 * b)
    fx, fy = size * (side.nx + ahead_x / ahead), size * (side.ny + ahead_y / ahead)
    facing = -(intent.heading_x[side.me] * fx + intent.heading_y[side.me] * fy)
    in_view = facing >= model.view_cosine * np.hypot(fx, fy)
    weight = np.where(in_view, np.float32(1), np.float32(model.rear_weight))
    return weight * fx, weight * fy


def contact(people: People, touching: Neighbours) -> tuple[Vectors, Vectors, Floats]:
    """Per person, the sums of g n, of g (Δv·t) t and of g."""
    me, other, depth = touching.me, touching.other, touching.overlap
    nx, ny = touching.nx, touching.ny
    sliding = (people.vy[other] - people.vy[me]) * nx - (people.vx[other] - people.vx[me]) * ny
    push_x, push_y, drag_x, drag_y = [
        people.total(me, term) - people.total(other, term)
        for term in (depth * nx, depth * ny, -depth * sliding * ny, depth * sliding * nx)
    ]
    return (push_x, push_y), (drag_x, drag_y), people.total(me, depth) + people.total(other, depth)


def _along(people: People, side: Neighbours) -> Floats:
    """The neighbour's speed along our heading."""
    me, other = side.me, side.other
    return people.vx[other] * people.heading_x[me] + people.vy[other] * people.heading_y[me]


def count_company(model: SocialForce, people: People, side: Neighbours) -> Floats:
    """[company, strangers, current] of NeighbourSums."""
    near = 1 - side.distance / model.range
    has_heading = gather(people.heading_x**2 + people.heading_y**2, side.other)
    other_stream = gather(people.stream, side.me) != gather(people.stream, side.other)
    # How far the neighbour is of another stream: 0 in ours or on our course, and 1 head-on.
    foreign = other_stream * (has_heading - _bearing(people, side)[1]) / 2
    terms = near, near * foreign, near * (1 - foreign) * _along(people, side)
    return np.array([people.total(side.me, term) for term in terms])


def _bearing(people: People, side: Neighbours) -> Vectors:
    """How far to our left the neighbour is, and the cosine between our headings."""
    ex, ey = gather(people.heading_x, side.me), gather(people.heading_y, side.me)
    aligned = ex * gather(people.heading_x, side.other) + ey * gather(people.heading_y, side.other)
    return side.distance * (side.nx * ey - side.ny * ex), aligned


def headway(model: SocialForce, people: People, side: Neighbours) -> Floats:
    """The gap to the nearest who walks ahead in our lane. Of two who converge, only one follows."""
    ahead, (aside, aligned) = _ahead(people, side), _bearing(people, side)
    lane_width = np.where(
        people.climb, model.lane_width + model.stair_sway * people.spacing, model.lane_width
    )
    in_lane = np.abs(aside) < gather(lane_width, side.me) * (side.distance + side.overlap)
    follows = (ahead > 0) & in_lane & (aligned > 0) & (ahead > _ahead(people, side.reversed()))
    gap = np.full(len(people), NEVER, np.float32)
    np.minimum.at(gap, side.me[follows], -side.overlap[follows])
    return gap


def sidestep(model: SocialForce, people: People, side: Neighbours) -> Floats:
    """How hard to step to the right (negative: left) of those who oppose, lag or cross."""
    to_left, aligned = _bearing(people, side)
    me, other, ex, ey = side.me, side.other, people.heading_x, people.heading_y
    opposed = np.maximum(-aligned, 0)
    lag = np.clip(1 - _along(people, side) / people.speed[me], 0, 1)
    in_the_way = np.maximum(1 - IN_THE_WAY_RATE * to_left**2, 0)
    # Near a wall the route points away from it, so a step across the route would lead backwards.
    room = np.clip(people.clearance - people.radius, 0, ROOM_TO_OVERTAKE) / ROOM_TO_OVERTAKE
    urge = model.sidestep * opposed + model.overtaking * room[me] * lag * in_the_way
    pace = np.maximum(people.vx * ex + people.vy * ey, 0) / people.speed
    spreading = model.spreading + model.skirting * room * pace
    which = np.clip(SIDE_RATE * to_left + KEEP_RIGHT * opposed, -1, 1)
    heads_left = ex[me] * ey[other] - ey[me] * ex[other]
    behind_it = model.passing_behind * heads_left * (people.stream[me] != people.stream[other])
    ahead = np.maximum(_ahead(people, side), 0) ** 2
    swerve = (urge * ahead + spreading[me]) * which + behind_it * ahead
    return people.total(me, swerve * (1 - side.distance / model.range))
