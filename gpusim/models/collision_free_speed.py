"""The model of Tordeux, Chraibi and Seyfried 2016: the counterpart of collision_free_speed.cu.

    heading = unit(e + Σ a exp((r - d) / D) n + walls)
    speed   = min(v0, max(0, gap / T)),  for the nearest person in the way

The defaults are JuPedSim's.
"""

from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import Field

from gpusim.core.arrays import Array, gather
from gpusim.core.settings import NonNegative, Positive
from gpusim.crowd.quantities import Quantity, constant
from gpusim.crowd.state import NEVER
from gpusim.models.base import ContinuousModel
from gpusim.models.give_way import intent_of
from gpusim.models.neighbours import Neighbours
from gpusim.models.world import People, WallForce, World, noise_steps, unit


class CollisionFreeSpeed(ContinuousModel):
    type: Literal["collision_free_speed"] = "collision_free_speed"
    speed: Quantity = constant(1.2)
    radius: Quantity = constant(0.2)
    range: Annotated[Positive, Field(le=50)] = 2.0
    patience: Annotated[NonNegative, Field(le=5)] = 2.0

    time_gap: Positive = 1.0  # T, s
    strength: NonNegative = 8.0  # a
    decay: Positive = 0.1  # D, m
    wall_strength: NonNegative = 5.0
    wall_decay: Annotated[Positive, Field(le=1)] = 0.02  # m
    jitter: NonNegative = 0.05  # a random part of the heading, which breaks ties

    wedging_radius: ClassVar[float] = 0.0  # nobody is pushed aside, so any body can wedge
    wedging_gap: ClassVar[float] = 0.3

    @property
    def dt(self) -> float:
        return 0.02

    @property
    def drive_rate(self) -> float:
        return 0.5

    @property
    def wall_force(self) -> WallForce:
        return WallForce(
            self.wall_strength,
            self.wall_decay,
            range=0.6 + 8 * self.wall_decay,
            patience=self.stall_time,
        )

    def top_speed(self, speed: float, mass: float) -> float:
        return speed

    def kernel_parameters(self, dt: float) -> dict[str, Any]:
        return dict(self) | {"noise_steps": noise_steps(dt)}

    def accelerate(
        self, people: People, pairs: Neighbours, world: World, step: int
    ) -> tuple[Array, Array]:
        intent = intent_of(people)
        size = self.strength * np.exp(np.minimum(pairs.overlap / self.decay, 20))
        ex, ey = unit(
            *(
                heading
                + push
                + self.jitter * noise
                + intent.heed
                * (people.total(pairs.me, size * n) - people.total(pairs.other, size * n))
                for heading, push, noise, n in zip(
                    (intent.heading_x, intent.heading_y),
                    (people.push_x, people.push_y),
                    people.noise(world, step),
                    (pairs.nx, pairs.ny),
                    strict=True,
                )
            )
        )
        gap = np.full(len(people), NEVER)
        for side in (pairs, pairs.reversed()):
            x, y = gather(ex, side.me), gather(ey, side.me)
            aside = np.abs(side.distance * (side.nx * y - side.ny * x))
            in_the_way = (side.nx * x + side.ny * y < 0) & (aside < side.distance + side.overlap)
            np.minimum.at(gap, side.me[in_the_way], -side.overlap[in_the_way])
        time = world.time(step)
        free_speed = people.speed * people.pace * people.ease(time + world.dt)
        speed = np.clip(gap / self.time_gap, 0, free_speed) * (
            (people.start <= time) | intent.retreats
        )
        return speed * ex, speed * ey
