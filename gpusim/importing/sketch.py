"""What any flat drawing is boiled down to before its doors and rooms are looked for. In metres."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
import shapely
from shapely import Geometry

from gpusim.core.arrays import Floats
from gpusim.importing.survey import Backdrop, Frame
from gpusim.plan.formats.strokes import Label, Swing

Ink = Callable[[Floats], Floats]  # the distance from each of [..., xy] to the nearest thin line


def ink_of(lines: Sequence[Geometry]) -> Ink:
    tree = shapely.STRtree(lines)

    def distance(points: Floats) -> Floats:
        probes, found = shapely.points(points.reshape(-1, 2)), np.full(points.size // 2, np.inf)
        (which, _), near = tree.query_nearest(probes, 1.0, return_distance=True, all_matches=False)
        found[which] = near
        return found.reshape(points.shape[:-1])

    return distance


@dataclass
class Sketch:
    walls: Geometry
    ink: Ink  # whatever may be the symbol of a door or window
    grain: float  # within which two lines are one: a pixel, or a draughtsman's care
    frame: Frame
    backdrop: Backdrop
    swings: list[Swing] | None = None  # None where they must be looked for in the ink
    labels: list[Label] = field(default_factory=list)
    # Lines of layers that are named for doors, for windows, or for both.
    door_lines: list[Geometry] = field(default_factory=list)
    window_lines: list[Geometry] = field(default_factory=list)
    opening_lines: list[Geometry] = field(default_factory=list)
    single_lines: list[Geometry] = field(default_factory=list)  # walls, where most are double
