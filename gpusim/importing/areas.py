"""Operations on areas that keep the corners of a drawing sharp."""

import numpy as np
import shapely
from shapely import Geometry

from gpusim.core.arrays import Floats
from gpusim.plan.formats.vector import polygons
from gpusim.plan.shapes import merge, only_areas, shrunk

HAIR = 0.002  # m


def grown(area: Geometry, by: float) -> Geometry:
    with np.errstate(all="ignore"):  # GEOS divides by zero at a mitre of parallel edges
        result = area.buffer(by, cap_style="square", join_style="mitre", mitre_limit=3)
    # Mitred corners now and then overlap.
    return result if result.is_valid else shapely.make_valid(result, method="structure")


def closed(area: Geometry, gap: float) -> Geometry:
    """With every gap narrower than that filled."""
    return only_areas(grown(grown(area, gap / 2), -gap / 2))


def opened(area: Geometry, width: float) -> Geometry:
    """Without the parts that are narrower than that."""
    area = only_areas(area)
    return only_areas(grown(grown(area, -width / 2), width / 2).intersection(area))


def filled(area: Geometry) -> Geometry:
    return merge(shapely.Polygon(part.exterior) for part in polygons(area))


def holds(area: Geometry, width: float) -> bool:
    """Whether a disc that wide fits into it."""
    return not shrunk(area, width / 2).is_empty


def span(area: Geometry) -> float:
    return 2 * float(shapely.minimum_bounding_radius(area))


def unit(vector: Floats) -> Floats:
    return vector / max(float(np.hypot(*vector)), 1e-12)


def long_side(area: Geometry) -> Floats:
    """The direction of the longer side of the smallest rectangle around it."""
    sides = np.diff(shapely.get_coordinates(shapely.oriented_envelope(area))[:3], axis=0)
    return unit(sides[np.hypot(*sides.T).argmax()])
