"""The social force model, in NumPy: the counterpart of kernels/social_force.cu.

    dv/dt = (v0 e - v) / τ + (social + contact + walls) / m

For a neighbour at distance d, with radii summing to r and n pointing away from it:

    social  = A exp((r - d) / B) (λ + (1 - λ)(1 - n·e) / 2) n + A_p exp((r - d) / B_p) n
    contact = k g n + κ g (Δv·t) t,   g = max(r - d, 0)
"""

import math
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from gpusim.core.arrays import Array, as_complex, gather
from gpusim.core.errors import InputError, suggest
from gpusim.core.settings import NonNegative, Positive, Share
from gpusim.crowd.state import NEVER
from gpusim.models.base import ContinuousModel
from gpusim.models.give_way import RETREAT_PACE, Intent, intent_of
from gpusim.models.neighbours import Neighbours
from gpusim.models.social_force_presets import PRESETS, TIME_STEPS
from gpusim.models.world import People, WallForce, World, noise_steps

_ROOM_TO_OVERTAKE = 0.4  # m between body and wall
_LEAST_DRIVE = 0.005  # share of the drive that is left in the densest crowd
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

    time_gap: NonNegative = 0.0  # s kept to the person ahead; 0 for none
    lane_width: Positive = 1.0  # who counts as ahead: the sideways offset, over the summed radii
    creep: NonNegative = 0.0  # m/s below which the time gap does not slow anybody
    sidestep: NonNegative = 0.0  # m/s² away from somebody who comes the other way
    overtaking: NonNegative = 0.0  # m/s² round somebody who stands in the way
    spreading: NonNegative = 0.0  # m/s² sideways from any neighbour, so a stream uses its width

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
        return PRESETS[preset] | data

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
        return 0.0 if self.plateau else 20.0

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

    def top_speed(self, speed: float, mass: float) -> float:
        return self.speed_cap * speed * (self.reference_mass / mass or 1)

    def kernel_parameters(self, dt: float) -> dict[str, Any]:
        return dict(self) | {
            "top_exponent": self.top_exponent,
            "view_cosine": self.view_cosine,
            "noise_steps": noise_steps(dt),
            "soft": any(self.soft_strength) and not self.elliptical,
            "swerves": bool(self.sidestep or self.overtaking or self.spreading),
        }

    def accelerate(
        self, people: People, pairs: Neighbours, world: World, step: int
    ) -> tuple[Array, Array]:
        intent = intent_of(people)
        ex, ey, sides = intent.heading_x, intent.heading_y, (pairs, pairs.reversed())
        scale = 1 if self.per_unit_mass else 1 / people.mass
        pace = (
            people.pace * self.reference_mass / people.mass if self.reference_mass else people.pace
        )
        free_speed = people.speed * pace
        # The slow have little drive, so they are repelled as much less.
        vigour = (
            np.minimum(free_speed / self.full_repulsion_speed, 1)
            if self.full_repulsion_speed
            else np.float32(1)
        )
        heed = vigour * intent.heed
        social_x, social_y = (heed * part for part in self._social(people, intent, sides))
        contact_x, contact_y, drag_x, drag_y, pressed = _contact(
            people, pairs.where(pairs.overlap > 0)
        )

        ax = (social_x + self.stiffness * contact_x) * scale + people.push_x
        ay = (social_y + self.stiffness * contact_y) * scale + people.push_y
        if self.sidestep or self.overtaking or self.spreading:
            swerve = heed * ~intent.retreats * sum(sidestep(self, people, side) for side in sides)
            ax, ay = ax + swerve * ey, ay - swerve * ex
        if self.pull or self.pull_share:
            pull = (self.pull + self.pull_share * np.hypot(social_x, social_y)) * scale
            ax, ay = ax + pull * ex, ay + pull * ey
        if self.noise or self.jitter:
            first, second = people.noise(world, step)
            size = self.noise * np.hypot(social_x, social_y) * scale + self.jitter * vigour
            ax, ay = ax + size * first, ay + size * second

        wanted, creep = (
            self.drive_speed * pace if self.drive_speed else free_speed,
            self.creep * vigour,
        )
        if self.time_gap:
            gap = np.minimum(*(headway(self, people, side) for side in sides))
            wanted = np.minimum(wanted, np.maximum(gap / self.time_gap, creep))
        if self.jam_density:
            wanted = np.where(intent.insists, wanted, wanted * drive_share(self, people, pairs))
        if self.time_gap:
            # Heeding those ahead more than those behind slows a stream, but never reverses it.
            braked = sum(braking(self, people, side) for side in sides)
            held_back = self.relaxation_time * heed * scale * braked
            wanted = np.maximum(wanted, held_back + 0.25 * np.minimum(wanted, creep))
        wanted = np.where(intent.retreats, RETREAT_PACE * free_speed, wanted)

        dt, time, tau = world.dt, world.time(step), self.relaxation_time
        vx, vy = wanted * ex + tau * ax, wanted * ey + tau * ay
        if self.inertia:
            vx, vy = (
                people.vx + (vx - people.vx) * (dt / tau),
                people.vy + (vy - people.vy) * (dt / tau),
            )
        # Friction is implicit: exact for one pair, and it never reverses their sliding.
        rate = self.friction * scale
        damped = dt / (1 + dt * (2 * rate * pressed + people.grip))
        vx = vx + damped * (rate * drag_x + people.drag_x)
        vy = vy + damped * (rate * drag_y + people.drag_y)

        # Those who wait stand their ground until they are touched or give way.
        astir = (people.start <= time) | (pressed > 0) | intent.retreats
        cap = astir * (self.speed_cap * free_speed * people.ease(time + dt))
        share = np.minimum(cap / np.sqrt(np.maximum(vx * vx + vy * vy, 1e-20)), 1)
        return vx * share, vy * share

    def _social(
        self, people: People, intent: Intent, sides: tuple[Neighbours, Neighbours]
    ) -> tuple[Array, Array]:
        force = elliptical_force if self.elliptical else circular_force
        first = as_complex(*force(self, people, intent, sides[0]))
        total = people.total(sides[0].me, first)
        if self.elliptical or self.rear_weight < 1 or people.role.any():
            total += people.total(sides[1].me, as_complex(*force(self, people, intent, sides[1])))
        else:  # equal and opposite
            total -= people.total(sides[1].me, first)
        return total.real, total.imag


def _by_role(values: tuple[float, float, float], people: People, who: Array) -> Array | float:
    return values[0] if len(set(values)) == 1 else np.array(values, np.float32)[people.role[who]]


def _ahead(people: People | Intent, side: Neighbours) -> Array:
    """cos φ: 1 for a neighbour straight ahead."""
    return -(
        side.nx * gather(people.heading_x, side.me) + side.ny * gather(people.heading_y, side.me)
    )


def circular_force(
    model: SocialForce, people: People, intent: Intent, side: Neighbours
) -> tuple[Array, Array]:
    def repulsion(strength: tuple[float, float, float], decay: tuple[float, float, float]) -> Array:
        exponent = np.minimum(side.overlap / _by_role(decay, people, side.me), model.top_exponent)
        return _by_role(strength, people, side.me) * np.exp(exponent)

    size = repulsion(model.strength, model.decay)
    if model.rear_weight < 1:
        size *= model.rear_weight + (1 - model.rear_weight) / 2 * (1 + _ahead(intent, side))
    if any(model.soft_strength):
        size += repulsion(model.soft_strength, model.soft_decay)
    return size * side.nx, size * side.ny


def braking(model: SocialForce, people: People, side: Neighbours) -> Array:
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
) -> tuple[Array, Array]:
    """Minus the gradient of V0 exp(-b / σ), b being the ellipse's semi-minor axis."""
    sx, sy = people.vx[side.other] * model.step_time, people.vy[side.other] * model.step_time
    ahead_x, ahead_y = side.nx * side.distance - sx, side.ny * side.distance - sy
    ahead = np.sqrt(np.maximum(ahead_x * ahead_x + ahead_y * ahead_y, 1e-8))
    both = side.distance + ahead
    b = 0.5 * np.sqrt(np.maximum(both * both - (sx * sx + sy * sy), 1e-2))
    strength, decay = (
        _by_role(values, people, side.me) for values in (model.strength, model.decay)
    )
    size = strength * np.exp(-b / decay) * both / (4 * b)
    fx, fy = size * (side.nx + ahead_x / ahead), size * (side.ny + ahead_y / ahead)
    facing = -(intent.heading_x[side.me] * fx + intent.heading_y[side.me] * fy)
    in_view = facing >= model.view_cosine * np.hypot(fx, fy)
    weight = np.where(in_view, np.float32(1), np.float32(model.rear_weight))
    return weight * fx, weight * fy


def _contact(people: People, touching: Neighbours) -> tuple[Array, ...]:
    """Per person, the sums of g n, of g (Δv·t) t and of g."""
    me, other, depth = touching.me, touching.other, touching.overlap
    nx, ny = touching.nx, touching.ny
    sliding = (people.vy[other] - people.vy[me]) * nx - (people.vx[other] - people.vx[me]) * ny
    opposite = [
        people.total(me, term) - people.total(other, term)
        for term in (depth * nx, depth * ny, -depth * sliding * ny, depth * sliding * nx)
    ]
    return *opposite, people.total(me, depth) + people.total(other, depth)


def drive_share(model: SocialForce, people: People, pairs: Neighbours) -> Array:
    """The share of their drive that people keep in a crowd: a queue waits, and does not push."""
    weight = 1 - pairs.distance / model.range
    company = people.total(pairs.me, weight) + people.total(pairs.other, weight)
    hemmed_in = 1 + model.wall_crowding * np.maximum(1 - people.clearance / model.wall_range, 0)
    density = hemmed_in * company * (3 / (math.pi * model.range**2))
    share = (model.jam_density - density) / (model.jam_density - model.fading_density)
    return np.clip(share, _LEAST_DRIVE, 1)


def _bearing(people: People, side: Neighbours) -> tuple[Array, Array]:
    """How far to our left the neighbour is, and the cosine between our headings."""
    ex, ey = gather(people.heading_x, side.me), gather(people.heading_y, side.me)
    aligned = ex * gather(people.heading_x, side.other) + ey * gather(people.heading_y, side.other)
    return side.distance * (side.nx * ey - side.ny * ex), aligned


def headway(model: SocialForce, people: People, side: Neighbours) -> Array:
    """The gap to the nearest who walks ahead in our lane. Of two who converge, only one follows."""
    ahead, (aside, aligned) = _ahead(people, side), _bearing(people, side)
    in_lane = np.abs(aside) < model.lane_width * (side.distance + side.overlap)
    follows = (ahead > 0) & in_lane & (aligned > 0) & (ahead > _ahead(people, side.reversed()))
    gap = np.full(len(people), NEVER)
    np.minimum.at(gap, side.me[follows], -side.overlap[follows])
    return gap


def sidestep(model: SocialForce, people: People, side: Neighbours) -> Array:
    """How hard to step to the right (negative: left) of those ahead who are oncoming or slower."""
    to_left, aligned = _bearing(people, side)
    me, other, opposed = side.me, side.other, np.maximum(-aligned, 0)
    along = people.vx[other] * people.heading_x[me] + people.vy[other] * people.heading_y[me]
    lag, in_the_way = np.clip(1 - along / people.speed[me], 0, 1), np.maximum(1 - 5 * to_left**2, 0)
    # Near a wall the route points away from it, so a step across the route would lead backwards.
    room = np.minimum(np.maximum(people.clearance - people.radius, 0), _ROOM_TO_OVERTAKE)
    overtaking = model.overtaking / _ROOM_TO_OVERTAKE * room
    urge = model.sidestep * opposed + overtaking[me] * lag * in_the_way
    which = np.clip(5 * to_left + 0.5 * opposed, -1, 1)  # head-on, keep right
    ahead = np.maximum(_ahead(people, side), 0)
    return people.total(
        me, (urge * ahead * ahead + model.spreading) * which * (1 - side.distance / model.range)
    )
