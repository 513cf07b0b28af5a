"""The floors cut apart at every door, and what joins the parts again."""

import numpy as np
import shapely
from shapely import Geometry

from gpusim.core.arrays import Floats
from gpusim.plan.formats.vector import polygons
from gpusim.plan.plan import Door, Plan, Stairway
from gpusim.plan.shapes import shrunk

_CUT = 0.01  # m to either side of a door's line
_BESIDE = 0.06  # m from a line, where the part on that side is looked for


class Regions:
    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        lines = shapely.MultiLineString([door.line for door in plan.doors])
        cuts = lines.buffer(_CUT, cap_style="square")
        # Shrinking closes the cracks that rounding leaves between two walls.
        floors = (
            shrunk(plan.floor_area(floor), _CUT).difference(cuts) for floor in plan.floor_keys
        )
        self.parts = [part for floor in floors for part in polygons(floor)]
        self._tree = shapely.STRtree(self.parts)

    def at(self, point: Floats) -> int:
        """-1 off the floors."""
        return int(self._tree.query(shapely.Point(point), "dwithin", _BESIDE / 2).max(initial=-1))

    def under(self, area: Geometry) -> list[int]:
        return self._tree.query(area, "intersects").tolist()

    def sides(self, door: Door) -> tuple[int, int]:
        """The part behind it, and the one that it leads forward to."""
        middle, step = door.line.mean(axis=0), _BESIDE * door.forward
        return self.at(middle - step), self.at(middle + step)

    def ends(self, stairway: Stairway) -> list[int]:
        """The parts that it joins, from the lowest up."""
        sheets, floors = self._plan.sheets, set(self._plan.sheets.floors.values())
        ends = sorted(
            (sheets.all[floor].z[0], self.at(seam.line.mean(axis=0) + sheets.offsets[floor]))
            for seam in sheets.seams
            if set(seam.sheets) & set(stairway.sheets)
            for floor in floors & set(seam.sheets)
        )
        return list(dict.fromkeys(part for _, part in ends if part >= 0))

    def area(self, parts: list[int]) -> Geometry:
        """With the cuts closed again."""
        joined = shapely.union_all(shapely.buffer(np.take(self.parts, parts), 1.01 * _CUT))
        shapely.prepare(joined)
        return joined
