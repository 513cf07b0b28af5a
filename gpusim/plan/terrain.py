"""The height of the ground, from a grid, from points or as a hill."""

from collections.abc import Callable

import numpy as np
import shapely
from shapely import Geometry

from gpusim.core.arrays import Floats
from gpusim.core.errors import InputError, under
from gpusim.plan.formats.elevation import Elevation, read_elevation
from gpusim.plan.settings import Hill, TerrainSettings

Terrain = Callable[[Floats, Floats], Floats]  # x and y to z, in metres


def _hill(hill: Hill) -> Terrain:
    (cx, cy), (sx, sy) = hill.centre, hill.spread
    return lambda x, y: hill.height * np.exp(-((x - cx) ** 2 / sx + (y - cy) ** 2 / sy))


def _from_points(points: Floats) -> Terrain:
    """Flat triangles between the points, and outside them the height of their nearest edge."""
    from scipy.interpolate import LinearNDInterpolator, NearestNDInterpolator
    from scipy.spatial import QhullError

    centre = points[:, :2].mean(axis=0)
    try:
        between = LinearNDInterpolator(points[:, :2] - centre, points[:, 2])
    except QhullError:
        raise InputError("all lie on one line. Add a point beside it.", "points") from None
    hull = shapely.MultiPoint(points[:, :2] - centre).convex_hull
    nearest = NearestNDInterpolator(points[:, :2] - centre, points[:, 2])
    inner = hull.buffer(-1e-6)

    def height(x: Floats, y: Floats) -> Floats:
        x, y = np.broadcast_arrays(x - centre[0], y - centre[1])
        z = between(x, y)
        outside = np.isnan(z)
        if outside.any():
            spots = shapely.points(x[outside], y[outside])
            rim = shapely.get_coordinates(shapely.shortest_line(inner, spots))[::2]
            z[outside] = between(rim) if len(rim) else nearest(x[outside], y[outside])
        return z

    return height


def _from_grid(grid: Elevation, walkable: Geometry) -> Terrain:
    from scipy import ndimage

    rows, columns = grid.heights.shape
    x0, y0 = grid.x - grid.dx / 2, grid.y - grid.dy / 2
    cover = shapely.box(x0, y0, x0 + columns * grid.dx, y0 + rows * grid.dy)
    if not cover.buffer(1e-6).covers(walkable):
        spans = [
            "x {:.10g} to {:.10g}, y {:.10g} to {:.10g}".format(*np.take(area.bounds, [0, 2, 1, 3]))
            for area in (cover, walkable)
        ]
        raise InputError(
            f"the grid covers {spans[0]}, but the plan spans {spans[1]}. "
            "Use the same coordinates for both, or a larger grid."
        )
    heights, missing = grid.heights, np.isnan(grid.heights)
    if missing.any():
        left, bottom, right, top = walkable.bounds
        row, column = np.nonzero(missing)
        x, y = x0 + column * grid.dx, y0 + row * grid.dy
        near = (x > left - grid.dx) & (x < right) & (y > bottom - grid.dy) & (y < top)
        x, y = x[near], y[near]
        shapely.prepare(walkable)
        holes = shapely.box(x + 1e-6, y + 1e-6, x + grid.dx - 1e-6, y + grid.dy - 1e-6)
        if len(hit := np.flatnonzero(shapely.intersects(walkable, holes))):
            raise InputError(
                f"{len(hit)} cells under the floor have no data, the first at "
                f"({x[hit[0]] + grid.dx / 2:.10g}, {y[hit[0]] + grid.dy / 2:.10g}). "
                "Fill them, or keep the plan off them."
            )
        nearest = ndimage.distance_transform_edt(
            missing, return_distances=False, return_indices=True
        )
        heights = heights[tuple(nearest)]

    def height(x: Floats, y: Floats) -> Floats:
        at = np.broadcast_arrays((y - grid.y) / grid.dy, (x - grid.x) / grid.dx)
        return ndimage.map_coordinates(heights, at, order=1, mode="nearest")

    return height


def load(settings: TerrainSettings, walkable: Geometry, origin: Floats) -> Terrain:
    """`walkable` is in the user's coordinates; the result takes them about `origin`."""
    if settings.file:
        with under("file"):
            height = _from_grid(read_elevation(settings.file), walkable)
    else:
        height = _hill(settings.hill) if settings.hill else _from_points(np.array(settings.points))
    return lambda x, y: height(x + origin[0], y + origin[1])
