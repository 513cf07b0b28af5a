"""Carries those who stand on a running escalator, in NumPy: the counterpart of escalators.cu.

The model moves a rider sideways only. Where the landing is blocked, riders step back against the
belt rather than be pressed into each other.
"""

import numpy as np

from gpusim.core.arrays import unit
from gpusim.core.constants import RIDING_GIVE, RIDING_LANE, WIDEST_RIDER, Presence, Surface
from gpusim.stepping.feature import Feature, Period, Threads, Turn


def carry(turn: Turn) -> None:
    people, pairs, (vx, vy) = turn.people, turn.pairs, turn.velocity
    assert turn.tables.surfaces
    sheet = turn.tables.surfaces.take(people.sheet)
    rides = (people.presence == Presence.ON_FOOT) & (sheet.surface == Surface.ESCALATOR)
    (ux, uy), gap = unit(sheet.belt_x, sheet.belt_y), np.zeros(len(people), np.float32)
    touching = pairs.where((pairs.overlap > 0) & (pairs.distance < 2 * WIDEST_RIDER))
    for pair in (touching, touching.reversed()):
        ex, ey = ux[pair.me], uy[pair.me]
        aside = pair.distance * np.abs(pair.nx * ey - pair.ny * ex)
        in_the_way = (pair.nx * ex + pair.ny * ey < 0) & (
            aside < RIDING_LANE * (pair.distance + pair.overlap)
        )
        np.minimum.at(gap, pair.me[in_the_way], -pair.overlap[in_the_way])
    share, onward = np.maximum(1 + gap / RIDING_GIVE, 0), vx * ux + vy * uy
    turn.velocity = (
        np.where(rides, vx - onward * ux + share * sheet.belt_x, vx),
        np.where(rides, vy - onward * uy + share * sheet.belt_y, vy),
    )


FEATURE = Feature(
    file="features/escalators.cu",
    period=Period.STEP,
    stage=carry,
    kernels={"carry": Threads.LANES},
    is_on=lambda tables, _: bool(tables.surfaces and tables.surfaces.has_escalators),
)
