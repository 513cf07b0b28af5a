"""Draws single frames of a whole building, as a glass model seen from a corner."""

import math

import numpy as np
import shapely
from PIL import Image, ImageDraw

from gpusim.core.arrays import Floats, Ints
from gpusim.fields.grid import rings
from gpusim.plan.layout import Layout
from gpusim.report import style
from gpusim.report.scenes import SHARPER, Captions, mark
from gpusim.results.fire_maps import FireMaps

_TURN, _TILT = math.radians(28), math.radians(16)
_FILLS = {
    "floor": (255, 255, 255, 110),
    "landing": (214, 176, 120, 150),
    "stand": (185, 114, 122, 150),
}
_MOST_PUFFS = 3000  # of smoke
_STAIR = (190, 140, 70, 170)


def _seen(x: Floats, y: Floats, z: Floats) -> Floats:
    """Metres rightwards and upwards on the screen."""
    depth = x * math.sin(_TURN) + y * math.cos(_TURN)
    return np.stack(
        [x * math.cos(_TURN) - y * math.sin(_TURN), depth * math.sin(_TILT) + z * math.cos(_TILT)],
        -1,
    )


class BuildingScene:
    def __init__(self, layout: Layout, width: int, fire: FireMaps | None = None) -> None:
        self._fire = fire
        sheets = sorted(layout.sheets, key=lambda sheet: sum(sheet.z))
        outlines = [
            (
                sheet.kind,
                shapely.LinearRing(ring).is_ccw,
                _seen(ring[:, 0], ring[:, 1], sheet.height(*ring.T)),
            )
            for sheet in sheets
            for ring in rings(sheet.area)
        ]
        corners = np.vstack([outline for _, _, outline in outlines])
        extent, self._middle = (
            np.ptp(corners, axis=0),
            (corners.max(axis=0) + corners.min(axis=0)) / 2,
        )
        self._scale = 0.92 * SHARPER * width / extent.max()
        self.size = (
            width // 2 * 2,
            2 * math.ceil(self._scale * extent[1] / SHARPER / 2 + 0.04 * width),
        )
        self._captions = Captions(self.size[0])
        self._model = Image.new("RGB", (SHARPER * self.size[0], SHARPER * self.size[1]), "#c3cad2")
        pen = ImageDraw.Draw(self._model, "RGBA")
        for kind, is_outer, outline in outlines:
            fill = _FILLS.get(kind, _STAIR) if is_outer else None
            pen.polygon(self._pixels(outline).ravel().tolist(), fill, (29, 39, 51, 130))
        for level in layout.levels:
            for ring in (ring for area in level.exits.values() for ring in rings(area)):
                outline = self._pixels(_seen(ring[:, 0], ring[:, 1], np.full(len(ring), level.z)))
                pen.line(outline.ravel().tolist(), style.EXIT, 3 * SHARPER)

    def _pixels(self, seen: Floats) -> Floats:
        return np.multiply(self.size, SHARPER / 2) + (seen - self._middle) * [
            self._scale,
            -self._scale,
        ]

    def draw(self, time: float, places: Floats, radius: Floats, state: Ints) -> Image.Image:
        """`places` is [person, xyz]."""
        image = self._model.copy()
        if fire := self._fire:
            haze, every = ImageDraw.Draw(image, "RGBA"), len(fire.spots) // _MOST_PUFFS | 1
            half = self._scale * float(fire.spot_size) * math.sqrt(every) / 2
            puffs = self._pixels(_seen(*np.add(fire.spots[::every], [0, 0, 1.5]).T))
            for (u, v), share in zip(puffs, fire.thickness(time)[::every], strict=True):
                haze.rectangle(
                    (u - half, v - half, u + half, v + half), (45, 40, 38, int(64 * share))
                )
        pen, pixels = ImageDraw.Draw(image), self._pixels(_seen(*places.T))
        for (u, v), r, code in zip(pixels, np.maximum(radius * self._scale, 2), state, strict=True):
            mark(pen, (u - r, v - 2 * r, u + r, v), code)
        return self._captions.drawn_on(image.reduce(SHARPER), time, state)
