"""The triangles of a model's element, and the plans and sections that are taken from them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from shapely import Geometry

from gpusim.core.arrays import Floats, Mask
from gpusim.importing.areas import HAIR, closed, grown
from gpusim.plan.shapes import merge

_LEVEL = 0.9998  # the least upward part of the normal of a level face: a slope of 2 %
_STEEPEST_RAMP = 0.94  # and that of a ramp: 36 %
_SNAP = 1e-4  # m


@dataclass(eq=False)
class Mesh:
    element: Any
    triangles: Floats  # [triangle, corner, xyz], in metres
    x_axis: Floats  # of its own placement, in plan

    @cached_property
    def low(self) -> float:
        return float(self.triangles[..., 2].min())

    @cached_property
    def high(self) -> float:
        return float(self.triangles[..., 2].max())

    @cached_property
    def _normals(self) -> Floats:
        a, b, c = np.moveaxis(self.triangles, 1, 0)
        normals = np.cross(b - a, c - a)
        # Some programs write a solid inside out.
        volume = np.einsum("ij,ij", a - a[0], normals)
        sizes = np.maximum(np.linalg.norm(normals, axis=1), 1e-20)[:, None]
        return normals / sizes * (-1 if volume < -1e-9 else 1)

    def _plan(self, which: Mask) -> Geometry:
        faces = shapely.polygons(self.triangles[which, :, :2])
        return closed(merge(faces[shapely.area(faces) > 1e-9]), HAIR).simplify(HAIR)

    @cached_property
    def footprint(self) -> Geometry:
        return self._plan(np.abs(self._normals[:, 2]) > 0.01)

    @cached_property
    def level_faces(self) -> list[tuple[float, Geometry]]:
        """Those that face up, by their height."""
        is_level, z = self._normals[:, 2] > _LEVEL, self.triangles[..., 2].mean(axis=1)
        heights = np.unique(z[is_level])
        groups = np.split(heights, np.flatnonzero(np.diff(heights) > 0.01) + 1)
        return [
            (float(group[-1]), self._plan(is_level & (z >= group[0]) & (z <= group[-1])))
            for group in groups
            if len(group)
        ]

    def slopes(self) -> list[tuple[Geometry, Floats]]:
        """Planes that could be walked up, each with (a, b, c) of z = a x + b y + c."""
        normals = self._normals
        sloped = (normals[:, 2] > _STEEPEST_RAMP) & (normals[:, 2] <= _LEVEL)
        gradients = -normals[:, :2] / np.maximum(normals[:, 2:], 1e-9)
        corners, found = self.triangles[:, 0], []
        while sloped.any():
            gradient, corner = gradients[sloped.argmax()], corners[sloped.argmax()]
            above = (
                self.triangles[..., 2]
                - corner[2]
                - (self.triangles[..., :2] - corner[:2]) @ gradient
            )
            in_plane = sloped & (np.abs(above).max(axis=1) < 0.01)
            found.append((self._plan(in_plane), np.r_[gradient, corner[2] - corner[:2] @ gradient]))
            sloped &= ~in_plane
        return found

    def section(self, z: float) -> Geometry:
        """What a level plane cuts."""
        above = self.triangles[..., 2] > z
        cut = self.triangles[above.any(axis=1) & ~above.all(axis=1)]
        ends = np.stack([cut, np.roll(cut, -1, axis=1)], axis=2)  # [triangle, edge, end, xyz]
        ends = ends[(ends[:, :, 0, 2] > z) != (ends[:, :, 1, 2] > z)]
        share = (z - ends[:, 0, 2:]) / (ends[:, 1, 2:] - ends[:, 0, 2:])
        points = (ends[:, 0] + share * (ends[:, 1] - ends[:, 0]))[:, :2]
        if not len(points):
            return shapely.Polygon()
        lines = shapely.union_all(shapely.linestrings(points.reshape(-1, 2, 2)), grid_size=_SNAP)
        # A surface that is not closed still stands in the way.
        return merge([shapely.build_area(lines), grown(lines, HAIR / 2)]).simplify(HAIR / 2)
