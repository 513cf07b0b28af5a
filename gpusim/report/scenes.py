"""Draws single frames for videos and for watching: from above, or in perspective."""

import math
from typing import Any

import numpy as np
import shapely
from matplotlib.colors import to_rgb
from PIL import Image, ImageDraw, ImageFont

from gpusim.core.arrays import Floats, Ints
from gpusim.fields.grid import Grid, edges_of, scan_fill
from gpusim.measures.frame import STATES
from gpusim.plan.layout import Layout
from gpusim.report import style
from gpusim.results.fire_maps import FireMaps

SHARPER = 2  # drawn this much larger, then shrunk
_LYING = [
    STATES.index(name) for name in ("in_bed", "carried", "injured", "drowned", "incapacitated")
]
_STATE_COLOURS = [style.STATE_COLOURS[name] for name in STATES]
_TILT, _DISTANCE = math.radians(38), 1.7  # the camera's; the latter in plan widths
_WALL_HEIGHT, _BODY_HEIGHT = 2.0, 1.7  # m


def _rgb(colour: str) -> Floats:
    return 255 * np.array(to_rgb(colour))


def mark(pen: ImageDraw.ImageDraw, box: tuple[float, float, float, float], code: int) -> None:
    """A person in that state, as seen from above."""
    (pen.rectangle if code in _LYING else pen.ellipse)(box, _STATE_COLOURS[code])


class Captions:
    def __init__(self, width: int) -> None:
        self._font = ImageFont.load_default(max(10, width // 55))
        self._states_met: set[int] = set()

    def drawn_on(self, image: Image.Image, time: float, state: Ints) -> Image.Image:
        """The clock and the count on the left; on the right, the colours met so far."""
        pen = ImageDraw.Draw(image)
        pen.text((8, 4), f"{time:.1f} s    {len(state):,} inside", style.INK, self._font)
        self._states_met.update(np.unique(state).tolist())
        right, em = image.width - 8.0, pen.textlength("M", self._font)
        for code in sorted(self._states_met, reverse=True):
            name = STATES[code].replace("_", " ")
            left = right - pen.textlength(name, self._font)
            if left < 16 * em:
                break
            pen.text((left, 4), name, style.INK, self._font)
            mark(pen, (left - 1.1 * em, 4 + 0.4 * em, left - 0.3 * em, 4 + 1.2 * em), code)
            right = left - 2 * em
        return image


class Scene:
    """The ground is a raster, in which each pixel knows its place and height on the plan."""

    def __init__(self, layout: Layout, flood: dict[str, Any] | None, width: int) -> None:
        self._layout, self._flood = layout, flood
        x0, y0, x1, y1 = layout.walkable.bounds
        self._span, self._centre = max(x1 - x0, y1 - y0), ((x0 + x1) / 2, (y0 + y1) / 2)
        corners = np.array([x0, x0, x1, x1]), np.array([y0, y1, y0, y1])
        u, v, _ = np.hstack(
            [
                self._seen(*corners, self._layout.ground_at(*corners) + up)
                for up in (0, _WALL_HEIGHT)
            ]
        )
        self._scale = 0.94 * SHARPER * width / max(np.ptp(u), np.ptp(v))
        tall = 2 * math.ceil(self._scale * np.ptp(v) / SHARPER / 2 + 0.04 * width)
        self.size = width // 2 * 2, tall
        self._middle = (u.max() + u.min()) / 2, (v.max() + v.min()) / 2
        self._captions = Captions(width)
        self._paint_ground()
        self._smoke: tuple[FireMaps, Ints] | None = None

    def show_smoke(self, maps: FireMaps, grid: Grid, shown: Ints) -> None:
        """`grid` and `shown` are as `on_level` gives them."""
        self._smoke = maps, np.where(self._floor, shown[grid.nearest(*self._places)], -1)

    def _seen(self, x: Floats, y: Floats, z: Floats) -> Floats:
        """Rightwards and upwards on the screen, and how large things look there."""
        return np.stack([x - self._centre[0], y - self._centre[1], np.ones_like(x)])

    def _under(self, u: Floats, v: Floats) -> tuple[Floats, Floats]:
        """The place on the ground that is seen there."""
        return u + self._centre[0], v + self._centre[1]

    def _pixels(self, x: Floats, y: Floats, above: float = 0.0) -> Floats:
        """Column, row, and pixels per metre."""
        u, v, size = self._seen(x, y, self._layout.ground_at(x, y) + above)
        centre = np.multiply(self.size, SHARPER / 2)
        offsets = (u - self._middle[0]) * self._scale, (v - self._middle[1]) * self._scale
        return np.stack([centre[0] + offsets[0], centre[1] - offsets[1], size * self._scale])

    def _paint_ground(self) -> None:
        columns, rows = (SHARPER * length for length in self.size)
        u = (np.arange(columns) - columns / 2) / self._scale + self._middle[0]
        v = (rows / 2 - np.arange(rows)) / self._scale + self._middle[1]
        self._places = x, y = self._under(*np.meshgrid(u, v))
        x0, y0, x1, y1 = self._layout.walkable.bounds
        step = self._span / columns
        xs, ys = (
            np.arange(x0 - step, x1 + 2 * step, step),
            np.arange(y0 - step, y1 + 2 * step, step),
        )
        at = tuple(
            np.rint((a - b[0]) / step).astype(int).clip(0, len(b) - 1)
            for a, b in ((y, ys), (x, xs))
        )

        floor, heights = scan_fill(self._layout.walkable, xs, ys)[at], self._layout.ground_at(x, y)
        up = (
            (heights - heights[floor].min()) / (np.ptp(heights[floor]) or 1)
            if floor.any()
            else heights
        )
        colours = np.array([253, 251, 245]) - up.clip(0, 1)[..., None] * np.array([45, 60, 100])
        for areas, colour, share in (
            (
                dict(
                    enumerate(
                        s.area for s in self._layout.sheets if s.kind not in ("floor", "stand")
                    )
                ),
                style.STAIR,
                0.35,
            ),
            (self._layout.zones, style.ZONE, 0.45),
            (self._layout.places, style.PLACE, 0.15),
            (self._layout.exits, style.EXIT, 1),
        ):
            if areas:
                covered = scan_fill(shapely.union_all(list(areas.values())), xs, ys)[at]
                colours[covered] += share * (_rgb(colour) - colours[covered])
        self._floor = floor
        colours[~floor] = _rgb("#c3cad2")
        if stands := list(self._layout.stands.values()):
            colours[scan_fill(shapely.union_all(stands), xs, ys)[at] & ~floor] = _rgb(style.SEATS)
        self._ground, self._heights = colours.astype(np.uint8), np.where(floor, heights, np.inf)

    def _draw_people(
        self, pen: ImageDraw.ImageDraw, x: Floats, y: Floats, radius: Floats, state: Ints
    ) -> None:
        columns, rows, scale = self._pixels(x, y)
        for u, v, r, code in zip(columns, rows, np.maximum(radius * scale, 2), state, strict=True):
            mark(pen, (u - r, v - r, u + r, v + r), code)

    def draw(self, time: float, places: Floats, radius: Floats, state: Ints) -> Image.Image:
        """`places` is [person, xyz]."""
        ground = self._ground
        if flood := self._flood:
            ground, level = ground.copy(), flood["level"] + flood["rise"] * time
            ground[self._heights < level] = 190, 220, 250
            ground[self._heights < level - flood["lethal_depth"]] = 110, 165, 235
        image = Image.fromarray(ground)
        if self._smoke:
            maps, spots = self._smoke
            veil = np.r_[200 * maps.thickness(time), 0].astype(np.uint8)[spots]
            image.paste(style.SMOKE, mask=Image.fromarray(veil))
        self._draw_people(ImageDraw.Draw(image), places[:, 0], places[:, 1], radius, state)
        return self._captions.drawn_on(image.reduce(SHARPER), time, state)


class Perspective(Scene):
    """From the south and above, with walls and people painted from far to near."""

    def __init__(self, layout: Layout, flood: dict[str, Any] | None, width: int) -> None:
        self._base = float(layout.relief.heights.mean()) if layout.relief else layout.z
        super().__init__(layout, flood, width)
        outline = shapely.segmentize(layout.walkable.simplify(self._span / 2000), self._span / 60)
        edges = edges_of(outline)
        middles = shapely.points((edges[:, :2] + edges[:, 2:]) / 2)
        open_sides = shapely.union_all([*layout.exits.values(), layout.walkable.envelope.boundary])
        edges = edges[~shapely.dwithin(open_sides, middles, 1e-3)]
        ax, ay, bx, by = edges.T
        high = min(_WALL_HEIGHT, self._span / 40)
        corners = [
            self._pixels(*end)[:2] for end in ((ax, ay), (bx, by), (bx, by, high), (ax, ay, high))
        ]
        shade = (120 + 45 * np.abs(bx - ax) / np.hypot(bx - ax, by - ay)).astype(int).tolist()
        self._walls = list(zip(np.concatenate(corners).T.tolist(), shade, strict=True))
        self._wall_depths = (ay + by) / 2

    def _seen(self, x: Floats, y: Floats, z: Floats) -> Floats:
        x, y, z, far = (
            x - self._centre[0],
            y - self._centre[1],
            z - self._base,
            _DISTANCE * self._span,
        )
        size = far / (far + y * math.cos(_TILT) - z * math.sin(_TILT))
        return np.stack([x * size, (y * math.sin(_TILT) + z * math.cos(_TILT)) * size, size])

    def _under(self, u: Floats, v: Floats) -> tuple[Floats, Floats]:
        sine, cosine, far, z = (
            math.sin(_TILT),
            math.cos(_TILT),
            _DISTANCE * self._span,
            np.zeros_like(u),
        )
        for _ in range(8 if self._layout.relief else 1):  # follow each ray onto the terrain
            y = (v * (far - z * sine) - far * z * cosine) / (far * sine - v * cosine)
            place = u * (far + y * cosine - z * sine) / far + self._centre[0], y + self._centre[1]
            z += 0.6 * (self._layout.ground_at(*place) - self._base - z)
        return place

    def _draw_people(
        self, pen: ImageDraw.ImageDraw, x: Floats, y: Floats, radius: Floats, state: Ints
    ) -> None:
        columns, rows, scale = self._pixels(x, y)
        half = np.maximum(radius * scale, 1.5)
        tops = np.where(np.isin(state, _LYING), rows - half, self._pixels(x, y, _BODY_HEIGHT)[1])
        for at in np.argsort(-np.r_[y, self._wall_depths]):
            if at >= len(x):
                corners, shade = self._walls[at - len(x)]
                pen.polygon(corners, (shade, shade + 8, shade + 18))
                continue
            u, r = columns[at], half[at]
            box = u - r, min(tops[at], rows[at] - r), u + r, rows[at] + r / 2
            pen.rounded_rectangle(
                box, r - 1, _STATE_COLOURS[state[at]], style.INK if r > 4 else None
            )
