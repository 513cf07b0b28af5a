"""The model of Tordeux, Chraibi and Seyfried 2016: the counterpart of collision_free_speed.cu.

    heading = unit(e + Σ a exp((r - d) / D) n + walls)
    speed   = min(v0, max(0, gap / T)),  for the nearest person in the way

The defaults are JuPedSim's.
"""

from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import Field

from gpusim.core.arrays import Floats, Vectors, gather, unit
from gpusim.core.constants import LARGEST_EXPONENT, NEVER, SHUFFLE, SHUFFLING_STALL
from gpusim.core.settings import NonNegative, Positive
from gpusim.stepping.model import ContinuousModel
from gpusim.stepping.neighbours import Neighbours
from gpusim.stepping.people import Intent, People, intent_of
from gpusim.stepping.tables import StepTables
from gpusim.stepping.wall_force import WallForce


class CollisionFreeSpeed(ContinuousModel):
    type: Literal["collision_free_speed"] = "collision_free_speed"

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
    def wall_force(self) -> WallForce:
        return WallForce(
            self.wall_strength,
            self.wall_decay,
            range=0.6 + 8 * self.wall_decay,
            patience=self.stall_time,
        )

    def accelerate(
        self, people: People, pairs: Neighbours, tables: StepTables, step: int
    ) -> Vectors:
        intent, time = intent_of(people, tables.time(step)), tables.time(step)
        ex, ey = walking_direction(self, people, pairs, intent, people.noise(tables, step))
        gap = headway(people, pairs, ex, ey)
        free_speed = people.speed * people.pace * people.ease(time + tables.dt)
        speed = np.clip(gap / (self.time_gap * people.spacing), 0, free_speed) * intent.astir
        return speed * ex, speed * ey


def walking_direction(
    model: CollisionFreeSpeed, people: People, pairs: Neighbours, intent: Intent, noise: Vectors
) -> Vectors:
    """The route's direction, bent by neighbours, walls and chance."""
    size = model.strength * np.exp(np.minimum(pairs.overlap / model.decay, LARGEST_EXPONENT))
    away_x, away_y = (
        people.total(pairs.me, size * n) - people.total(pairs.other, size * n)
        for n in (pairs.nx, pairs.ny)
    )
    wedged = (intent.retreats | intent.insists) & (people.stalled > SHUFFLING_STALL)
    jitter = np.where(wedged, np.float32(SHUFFLE), np.float32(model.jitter))
    return unit(
        intent.heading_x + people.push_x + jitter * noise[0] + intent.heed * away_x,
        intent.heading_y + people.push_y + jitter * noise[1] + intent.heed * away_y,
    )


def headway(people: People, pairs: Neighbours, ex: Floats, ey: Floats) -> Floats:
    """Metres to the nearest body in the way of a walk along (ex, ey)."""
    gap = np.full(len(people), NEVER, np.float32)
    for side in (pairs, pairs.reversed()):
        x, y = gather(ex, side.me), gather(ey, side.me)
        aside = np.abs(side.distance * (side.nx * y - side.ny * x))
        in_the_way = (side.nx * x + side.ny * y < 0) & (aside < side.distance + side.overlap)
        np.minimum.at(gap, side.me[in_the_way], -side.overlap[in_the_way])
    return gap
