"""The places where people may start.

Random people stand on a random subset of a lattice, each shifted a little. Unlike throwing darts,
that tells at once how many fit, reaches any density that bodies allow, and is the same work for
every replica.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np
import scipy
import shapely
from shapely import Geometry

from gpusim.core.arrays import Floats, Ints, Mask
from gpusim.core.errors import InputError
from gpusim.fields.grid import scan_fill
from gpusim.plan.formats.vector import polygons

_ROW = math.sqrt(3) / 2  # of a hexagonal lattice, in spacings
_SQUASH = 0.85  # bodies may start this close, in diameters; they part gently
_SIDE_BY_SIDE = 1.0  # m between the members of a party, at most
# Sites, at least. So a few people can be anywhere, and in a room the lattice does not change with
# their number, which would make times jump from one count to the next.
_PLENTY = 5000


@dataclass(frozen=True)
class Demand:
    """A group that wants random places."""

    name: str  # of this part of the group
    group: str
    area: Geometry
    floor: Geometry  # the floor near it
    count: int
    radii: tuple[float, float]  # m, least and greatest
    usable: Callable[[Floats], Mask]  # which points lead to its exit
    in_parties: bool = False


@dataclass(frozen=True)
class Sites:
    points: Floats
    choices: dict[str, Ints]  # group -> indices of its points
    play: dict[str, float]  # group -> m by which a person may be shifted off its point
    tight: Ints = field(default_factory=lambda: np.empty(0, int))  # points that leave no play

    def __add__(self, more: "Sites") -> "Sites":
        choices = {name: len(self.points) + numbers for name, numbers in more.choices.items()}
        points = np.concatenate([self.points, more.points])
        tight = np.r_[self.tight, len(self.points) + more.tight]
        return Sites(points, self.choices | choices, self.play | more.play, tight)


def in_order_of_choice(choices: Mapping[str, Ints]) -> list[str]:
    """Those with the fewest places choose first, so that a wider group cannot crowd them out."""
    return sorted(choices, key=lambda name: len(choices[name]))


def shortfall(choices: Mapping[str, Ints], counts: dict[str, int]) -> tuple[str, int] | None:
    """The first group that could run out of places, and how many it is sure to get."""
    order = in_order_of_choice(choices)
    for at, name in enumerate(order):
        lost = sum(
            min(counts[other], int(np.isin(choices[other], choices[name], kind="table").sum()))
            for other in order[:at]
            if counts[other] and len(choices[name])
        )
        if counts[name] > len(choices[name]) - lost:
            return name, max(len(choices[name]) - lost, 0)
    return None


def too_many(demands: list[Demand], name: str, room: int) -> InputError:
    demand = next(demand for demand in demands if demand.name == name)
    where = name.removeprefix(demand.group)
    return InputError(
        f"{demand.count:,} people do not fit{where}: there is room for {room:,}. "
        "Ask for fewer, or give them a larger area.",
        "people",
        demand.group,
    )


def _lattice(demands: list[Demand], spacing: float, standing: Floats, gap: float) -> Sites:
    """`standing` are the people with fixed places, whom sites keep `gap` metres from."""
    bounds = np.array([demand.area.bounds for demand in demands])
    low, high = bounds[:, :2].min(axis=0), bounds[:, 2:].max(axis=0)
    # Centred, so that a strip narrower than the spacing still gets its row.
    xs, ys = (
        (a + b) / 2 + step * np.arange(-(half := math.ceil((b - a) / 2 / step)), half + 1)
        for a, b, step in zip(low, high, (spacing / 2, spacing * _ROW), strict=True)
    )
    numbers, play = {}, {}
    for demand in demands:
        play[demand.name] = min(max(spacing - gap, 0) / 2, 0.25 * gap)
        clear = demand.floor.buffer(-(sum(demand.radii) / 2 + play[demand.name]), quad_segs=2)
        inner = demand.area.buffer(-play[demand.name], quad_segs=2)
        inside = scan_fill(inner.intersection(clear), xs, ys)
        inside[::2, 1::2] = inside[1::2, ::2] = False
        found = np.flatnonzero(inside)
        points = np.column_stack([xs[found % len(xs)], ys[found // len(xs)]])
        keep = demand.usable(points)
        if len(standing):
            keep &= scipy.spatial.KDTree(standing).query(points)[0] >= gap + play[demand.name]
        numbers[demand.name] = found[keep]
    every = np.unique(np.concatenate(list(numbers.values())))
    points = np.column_stack([xs[every % len(xs)], ys[every // len(xs)]])
    return Sites(
        points, {name: np.searchsorted(every, chosen) for name, chosen in numbers.items()}, play
    )


def _missed_strips(demand: Demand, taken: Floats, spacing: float, play: float) -> Floats:
    """Points along those narrow parts of the area, such as rows of seats, that lack their share."""
    radius = sum(demand.radii) / 2
    half = radius + play + spacing / 2
    wide = demand.floor.buffer(-half, join_style="mitre").buffer(half + 1e-3, join_style="mitre")
    narrow = demand.floor.difference(wide).intersection(demand.area)
    strips = [strip for strip in polygons(narrow) if strip.area > max(1, 2 * spacing**2)]
    if not strips:
        return np.empty((0, 2))
    clear = demand.floor.buffer(-radius - 0.005, quad_segs=2)
    found: list[Floats] = [np.empty((0, 2))]
    for strip in strips:
        share = strip.area / (_ROW * spacing**2)
        if shapely.contains_xy(strip, *taken.T).sum() < 0.9 * share:
            band = shapely.clip_by_rect(clear, *strip.bounds).buffer(0).intersection(strip)
            outline = shapely.get_coordinates(band.segmentize(spacing / 10))
            apart = max(spacing, band.length / 2 / share)
            outline = outline[scipy.spatial.KDTree(taken).query(outline)[0] >= spacing]
            found.append(_thinned(outline[demand.usable(outline)], apart))
    return _thinned(np.concatenate(found), spacing)


def _thinned(points: Floats, apart: float) -> Floats:
    """Each in turn, unless one that was kept is nearer than `apart`."""
    keep = np.ones(len(points), bool)
    for first, second in sorted(scipy.spatial.KDTree(points).query_pairs(apart * 0.999)):
        keep[second] &= not keep[first]
    return points[keep]


def _with_strips(sites: Sites, demands: list[Demand], spacing: float, standing: Floats) -> Sites:
    for demand in demands:
        taken = np.concatenate([sites.points, standing])
        points = _missed_strips(demand, taken, spacing, sites.play[demand.name])
        if len(points):
            numbers, choices = len(sites.points) + np.arange(len(points)), {}
            for other in demands:
                is_inside = shapely.contains_xy(other.area.buffer(1e-6), *points.T) & other.usable(
                    points
                )
                is_inside &= other.radii[1] <= demand.radii[1]
                choices[other.name] = np.r_[sites.choices[other.name], numbers[is_inside]]
            points = np.concatenate([sites.points, points])
            sites = Sites(points, choices, sites.play, np.r_[sites.tight, numbers])
    return sites


def lattice_sites(demands: list[Demand], standing: Floats) -> Sites:
    """A lattice with several sites per person, made tighter until every group fits."""
    counts = {demand.name: demand.count for demand in demands}
    gap = 2 * max(demand.radii[1] for demand in demands)
    tightest = _SQUASH * max(sum(demand.radii) for demand in demands)
    roomy = min(
        math.sqrt(demand.area.area / _ROW / max(3 * demand.count, _PLENTY)) for demand in demands
    )
    if any(demand.in_parties for demand in demands):
        roomy = min(roomy, _SIDE_BY_SIDE)
    spacing = max(roomy, 1.25 * gap)
    while True:
        sites = _lattice(demands, spacing, standing, gap)
        sites = _with_strips(sites, demands, spacing, standing)
        short = shortfall(sites.choices, counts)
        if short is None:
            return sites
        name, room = short
        if spacing <= tightest:
            raise too_many(demands, name, room)
        spacing = max(spacing * min(0.97, math.sqrt(max(room / counts[name], 0.5))), tightest)
