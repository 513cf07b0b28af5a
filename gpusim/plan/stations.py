"""The parts of a plan at which people wait: services, vehicles, and rooms that can be full."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from shapely import Geometry

from gpusim.core.arrays import Floats, Ints, Mask
from gpusim.plan.station_settings import ServiceSettings, VehicleSettings


@dataclass(frozen=True)
class Service:
    name: str
    settings: ServiceSettings
    floor: str
    servers: Floats  # [server, xy], of those that are staffed
    places: Floats  # [place, xy] in its queue: the line from its head on, and then the overflow
    in_line: int  # how many of them are on the drawn line
    ahead: list[list[int]]  # for each place, those to which one may move up, the best first
    is_corner: Mask  # for each place: whether a wall hides it from a little way back
    surroundings: Geometry  # where those wait who have been served

    @property
    def tail(self) -> Floats:
        return self.places[self.in_line - 1]


@dataclass(frozen=True)
class Vehicle:
    name: str
    settings: VehicleSettings
    floor: str
    doors: Floats  # [door, end, xy]
    lanes: list[Floats]  # for each door, [lane, xy] of where people step off
    steps_out: Floats  # [door, xy]: how far they then go straight on
    thresholds: Geometry  # the floor just before its doors
    gangways: Geometry  # and farther back, which those who wait leave free
    platform: Geometry
    stretches: list[Geometry]  # of the platform, along which people spread

    @cached_property
    def stretch_of(self) -> Ints:
        """For each door."""
        middles = shapely.points([lanes.mean(axis=0) for lanes in self.lanes])
        return shapely.distance(np.array(self.stretches)[:, None], middles).argmin(axis=0)


@dataclass(frozen=True)
class Platform:
    """All the floor that the doors of some vehicles open onto, up to the next doors and stairs."""

    name: str
    vehicles: list[int]
    area: Geometry


@dataclass(frozen=True)
class CountedRoom:
    """A room whose doors admit nobody while it is full."""

    name: str
    max_people: int
    area: Geometry  # up to its doors
    doors: dict[int, bool]  # by number among the plan's: whether one enters by going forward
