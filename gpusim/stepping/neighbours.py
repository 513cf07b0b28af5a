"""Who sees whom, in NumPy: the counterpart of candidates.cuh and neighbours.cuh."""

from dataclasses import dataclass

import numpy as np

from gpusim.core.arrays import Floats, Ints, Mask, as_complex, gather
from gpusim.core.constants import HEIGHT_BAND, OPPOSED, Nearby, Presence
from gpusim.fields.walls import Walls
from gpusim.stepping.people import People


@dataclass(frozen=True)
class Neighbours:
    """Pairs as `me` sees them. Each is held once; `reversed` gives the other side's view."""

    me: Ints
    other: Ints
    distance: Floats
    overlap: Floats  # m; negative for a gap
    nx: Floats  # unit vector from the other to me
    ny: Floats

    def reversed(self) -> "Neighbours":
        return Neighbours(self.other, self.me, self.distance, self.overlap, -self.nx, -self.ny)

    def where(self, keep: Mask) -> "Neighbours":
        at = np.flatnonzero(keep)
        return Neighbours(*(gather(values, at) for values in vars(self).values()))


def screened(walls: Walls, bins: Ints, x: Floats, y: Floats, dx: Floats, dy: Floats) -> Ints:
    """Indices of the sight lines from (x, y) by (dx, dy) that a wall cuts."""
    line, segment = walls.screens.expand(bins)
    ax, ay, bx, by, ux, uy = walls.segments[segment, :6].T
    x, y, dx, dy = x[line], y[line], dx[line], dy[line]
    ax, ay, bx, by = ax - x, ay - y, bx - x, by - y
    side = uy * ax - ux * ay
    beyond = (side > 0) & (uy * dx - ux * dy > side)
    return line[beyond & (ax * dy - ay * dx >= 0) & (bx * dy - by * dx <= 0)]


def neighbours(people: People, walls: Walls, pairs: tuple[Ints, Ints], reach: float) -> Neighbours:
    """Those of the candidate `pairs` that are within `reach` and in sight of each other."""
    i, j = pairs
    places = as_complex(people.true_x, people.true_y)
    offsets = gather(places, i) - gather(places, j)
    distance = np.abs(offsets)
    seen = (distance < np.float32(reach)) & (distance > 1e-14)
    if people.z is not None:
        seen &= np.abs(people.z[i] - people.z[j]) <= HEIGHT_BAND
    leaving = people.presence == Presence.LEAVING
    outside = (
        np.flatnonzero(seen & (gather(leaving, i) | gather(leaving, j))) if leaving.any() else i[:0]
    )
    if (behind_walls := (people.nearby & Nearby.SCREEN.value) > 0).any():
        doubt = np.flatnonzero(seen & gather(behind_walls, j))
        at, sight = j[doubt], offsets[doubt]
        hidden = screened(walls, people.bin[at], people.x[at], people.y[at], sight.real, sight.imag)
        seen[doubt[hidden]] = False
    # Those who are leaving may be inside a wall, so no wall hides them. They are felt by those who
    # follow them, but not by any who come to the exit from its other side.
    a, b, ex, ey = i[outside], j[outside], people.heading_x, people.heading_y
    seen[outside] = ex[a] * ex[b] + ey[a] * ey[b] > OPPOSED
    keep = np.flatnonzero(seen)
    i, j = gather(i, keep), gather(j, keep)
    offsets, distance = gather(offsets, keep), gather(distance, keep)
    overlap = gather(people.radius, i) + gather(people.radius, j) - distance
    return Neighbours(i, j, distance, overlap, offsets.real / distance, offsets.imag / distance)
