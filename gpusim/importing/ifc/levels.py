"""The heights at which people walk, which a model's storeys do not tell."""

from dataclasses import dataclass, field

import numpy as np

from gpusim.importing.ifc.doors import Door
from gpusim.importing.ifc.meshes import Mesh

_ONE_LEVEL = 0.35  # m between two heights that a step bridges
_DOOR_AS_AREA = 15.0  # m² of rooms that a door counts for, in finding the finished floor


@dataclass(eq=False)
class Level:
    walking: float  # z of the finished floor
    name: str = ""
    z: float = 0.0  # as the model states it, where one of its storeys lies within a step
    elevation: float = 0.0  # above the building's own zero
    spaces: list[Mesh] = field(default_factory=list)
    doors: list[Door] = field(default_factory=list)

    def is_at(self, z: float) -> bool:
        return abs(z - self.walking) <= _ONE_LEVEL


def find_levels(
    spaces: list[Mesh],
    doors: list[Door],
    slabs: list[tuple[float, float]],
    storeys: list[tuple[str, float, float]],
) -> list[Level]:
    """From the lowest up. `slabs` has the z and area of floors that have neither space nor door."""
    votes = [(space.low, space.footprint.area) for space in spaces]
    votes += [(door.z, _DOOR_AS_AREA) for door in doors] + slabs
    heights, weights = np.reshape(votes, (-1, 2)).T
    levels = []
    while len(heights):
        alike = np.abs(heights[:, None] - np.unique(heights.round(2))) < 0.02
        walking = float(np.median(heights[alike[:, (weights @ alike).argmax()]]))
        levels.append(level := Level(walking, z=walking))
        others = np.abs(heights - walking) > _ONE_LEVEL + 0.03
        heights, weights = heights[others], weights[others]
        if storeys:
            name, z, elevation = min(storeys, key=lambda storey: abs(storey[1] - walking))
            level.name = name if abs(z - walking) < 2 else ""
            level.z = z if level.is_at(z) and all(z != o.z for o in levels[:-1]) else walking
            level.elevation = level.z - z + elevation
        else:
            level.elevation = walking
    for space in spaces:
        min(levels, key=lambda level: abs(level.walking - space.low)).spaces.append(space)
    for door in doors:
        min(levels, key=lambda level: abs(level.walking - door.z)).doors.append(door)
    return sorted(levels, key=lambda level: level.z)
