"""Seeded buildings whose rooms and doors are known, and the files that architects would make."""

import io
from dataclasses import dataclass
from itertools import pairwise

import ezdxf
import numpy as np
import shapely
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path as Outline
from shapely import affinity

from gpusim.fields.grid import rings

USES = ["Office", "Store", "Büro", "Meeting", "Lab", "Kitchen", "Archive", "Studio"]


@dataclass
class Hole:
    """In a wall: from `start` along `way`. A door opens towards `into`."""

    start: np.ndarray
    way: np.ndarray
    into: np.ndarray
    width: float
    depth: float
    kind: str  # door, exit or window

    @property
    def line(self):
        return shapely.LineString([self.start, self.start + self.width * self.way])

    def area(self, deeper=0.0):
        return self.line.buffer(self.depth / 2 + deeper, cap_style="flat")

    def leaves(self):
        """The hinge, the way to the shut tip, and the radius."""
        face = self.start + self.depth / 2 * self.into
        if self.width < 1.3:
            return [(face, self.way, self.width)]
        return [
            (face, self.way, self.width / 2),
            (face + self.width * self.way, -self.way, self.width / 2),
        ]

    def symbol(self):
        if self.kind == "window":
            return [
                affinity.translate(self.line, *(k * self.depth * self.into)) for k in (-0.5, 0, 0.5)
            ]
        angles, lines = np.linspace(0, np.pi / 2, 17)[:, None], []
        for hinge, shut, radius in self.leaves():
            arc = hinge + radius * (np.cos(angles) * shut + np.sin(angles) * self.into)
            lines += [shapely.LineString(arc), shapely.LineString([hinge, arc[-1]])]
        return lines


class Design:
    """Rooms on both sides of a corridor. One exit is at its end, and one in a room's outer wall."""

    def __init__(self, seed, angle=None):
        self.random = random = np.random.default_rng(seed)
        self.angle = random.uniform(0, 360) if angle is None else angle
        self.shift = random.uniform(-300, 300, 2).round(1)
        outer, inner = random.choice([0.24, 0.3, 0.4]), random.choice([0.11, 0.15, 0.2])
        half, length = random.uniform(0.8, 1.3), random.uniform(14, 24)
        self.rooms = {"Corridor": shapely.box(0, -half, length, half)}
        self.holes, self.furniture, self.blocks = [], [], []

        def hole(x, y, way, into, width, depth, kind):
            self.holes.append(
                Hole(*map(np.array, ((x, y), way, into)), round(width, 2), depth, kind)
            )

        for side in (1, -1):
            back = half + inner + random.uniform(3.5, 6)
            shares = random.uniform(1, 1.6, int(length / 5))
            edges = np.r_[0, shares.cumsum()] / shares.sum() * (length + inner)
            for left, right in zip(edges, edges[1:] - inner, strict=False):
                name = f"{random.choice(USES)} {len(self.rooms)}"
                self.rooms[name] = shapely.box(left, side * (half + inner), right, side * back)
                width = random.choice([0.8, 0.9, 1.0, 1.1, 1.6])
                at = random.uniform(left + 0.15, right - width - 0.15)
                hole(at, side * (half + inner / 2), (1, 0), (0, side), width, inner, "door")
                is_way_out = side == -1 and left == 0
                width = random.choice([0.9, 1.2, 1.8]) if is_way_out else random.uniform(1, 2.2)
                kind = "exit" if is_way_out else "window"
                hole(left + 0.6, side * (back + outer / 2), (1, 0), (0, side), width, outer, kind)
                desk = side * (back - 0.9)
                self.furniture.append(
                    shapely.box(right - 1.7, desk, right - 0.3, desk - side * 0.7).exterior
                )
        width = random.choice([1.0, 1.4, round(2 * half, 2) - 0.01])
        hole(
            length + outer / 2,
            -width / 2,
            (0, 1),
            (random.choice([1, -1]), 0),
            width,
            outer,
            "exit",
        )
        inside = shapely.union_all(list(self.rooms.values()))
        self.outline = inside.buffer(outer, join_style="mitre")
        self.solid = self.outline.difference(inside)
        self.walls = self.solid.difference(shapely.union_all([h.area(0.01) for h in self.holes]))
        x0, y0, x1, y1 = self.outline.bounds
        self.grid = [shapely.LineString([(x, y0 - 3), (x, y1 + 3)]) for x in np.arange(2.5, x1, 5)]
        self.dimensions = [shapely.LineString([(x0, y), (x1, y)]) for y in (y0 - 2, y0 - 2.4)]

    def of(self, kind):
        return [hole for hole in self.holes if hole.kind == kind]

    def placed(self, shape):
        return affinity.translate(affinity.rotate(shape, self.angle, (0, 0)), *self.shift)

    def points(self, shape):
        return shapely.get_coordinates(self.placed(shape))

    def scenario(self):
        """As somebody would trace it, in the place that it is drawn at."""
        ways = [hole.area(0.001) for hole in self.holes if hole.kind != "window"]
        floor = self.placed(shapely.union_all([*self.rooms.values(), *ways]))
        return {
            "plan": {"walkable": {"wkt": floor.wkt}},
            "exits": {
                f"e{n}": {"area": {"wkt": self.placed(h.area(0.01)).wkt}}
                for n, h in enumerate(self.of("exit"))
            },
            "rooms": {
                name: {"area": {"wkt": self.placed(area).wkt}} for name, area in self.rooms.items()
            },
        }


LAYERS = {
    "aia": ("A-WALL", "A-DOOR", "A-GLAZ", "A-FURN", "S-GRID", "A-ANNO-DIMS"),
    "german": ("Außenwände", "Innentüren", "Fenster", "Möbel", "Achsen", "Bemaßung"),
    "spanish": ("MUROS", "CARPINTERIA", "CARPINTERIA", "MOBILIARIO", "EJES", "COTAS"),
    "numbered": ("L1", "L2", "L3", "L4", "L5", "L6"),
    "one": ("0",) * 6,
}


def write_dxf(design, path, units=(4, 0.001), layers="aia", hatched=False, copies=1):
    """`units` is the code that it declares, and the metres that a unit really has."""
    document, metres = ezdxf.new(units=units[0], setup=["linetypes"]), units[1]
    space, (walls, doors, windows, furniture, grid, dimensions) = (
        document.modelspace(),
        LAYERS[layers],
    )
    leaf = document.blocks.new("B17")
    leaf.add_arc((0, 0), 1, 0, 90)
    leaf.add_lwpolyline([(0, 0), (0, 1), (0.04, 1), (0.04, 0)], close=True)
    for copy in range(copies):

        def at(shape, copy=copy):
            return (design.points(shape) + np.array([60 * copy, 0])) / metres

        def lines(shapes, layer, **keys):
            for points in map(at, shapes):
                for ends in pairwise(points):
                    space.add_line(*ends, {"layer": layer} | keys)

        lines(map(shapely.LineString, rings(design.walls)), walls)
        for part in shapely.get_parts(design.walls) if hatched else ():
            hatch = space.add_hatch(dxfattribs={"layer": walls})
            for ring in rings(part):
                hatch.paths.add_polyline_path(at(shapely.LineString(ring)))
        for hole in design.holes:
            for hinge, shut, radius in hole.leaves() if hole.kind != "window" else ():
                turn = np.degrees(np.arctan2(*shut[::-1])) + design.angle
                mirror = shut[0] * hole.into[1] - shut[1] * hole.into[0]
                keys = {"xscale": radius / metres, "yscale": mirror * radius / metres}
                space.add_blockref(
                    "B17", at(shapely.Point(hinge))[0], keys | {"rotation": turn, "layer": doors}
                )
        lines([line for hole in design.of("window") for line in hole.symbol()], windows)
        lines(design.furniture, furniture)
        lines(design.grid, grid, linetype="CENTER")
        for line in design.dimensions:
            space.add_aligned_dim(*at(line), 0, dxfattribs={"layer": dimensions}).render()
        for name, area in design.rooms.items():
            keys = {"insert": at(area.centroid)[0], "char_height": 0.2 / metres}
            space.add_mtext(f"{name}\\P{area.area:.1f} m²", keys)
    x0, y0, x1, y1 = design.placed(design.outline).buffer(6).bounds
    for box in ((x0, y0, x1 + 60 * (copies - 1), y1), (x0, y0, x0 + 8, y0 + 2)):
        space.add_lwpolyline(np.array(shapely.box(*box).exterior.coords) / metres)
    document.saveas(path)


def write_sheet(design, path, scale=100, dpi=100, walls="filled", stated=True):
    """A PDF or a picture. Gives the metres to add to its coordinates."""
    x0, y0, x1, y1 = design.placed(design.outline).buffer(4).bounds
    inch = 0.0254 * scale
    size = np.ceil(np.array([x1 - x0, y1 - y0]) / inch)
    figure = Figure(size)
    ax = figure.add_axes(
        (0, 0, 1, 1), xlim=(x0, x0 + size[0] * inch), ylim=(y0, y0 + size[1] * inch)
    )
    ax.set_axis_off()
    thin = max(0.35, 72 / dpi) if path.suffix != ".pdf" else 0.35
    outline = Outline.make_compound_path(
        *(Outline(r, closed=True) for r in rings(design.placed(design.walls)))
    )
    pen = {"filled": 0, "heavy": 1.2, "thin": thin}[walls]
    ax.add_patch(
        PathPatch(outline, fill=walls == "filled", color="black", linewidth=pen, snap=False)
    )
    symbols = [line for hole in design.holes for line in hole.symbol()]
    for line in symbols + design.furniture + design.dimensions:
        ax.plot(*design.points(line).T, color="black", linewidth=thin, snap=False)
    for line in design.grid:
        ax.plot(*design.points(line).T, "-.", color="grey", linewidth=thin)
    for name, area in design.rooms.items():
        ax.text(*design.points(area.centroid)[0], name, size=600 / scale, ha="center", va="center")
    frame = shapely.box(x0 + 0.5, y0 + 0.5, x1 - 0.5, y1 - 0.5)
    ax.plot(*frame.exterior.xy, color="black", linewidth=0.1 / inch * 72)
    ax.text(x0 + 1, y0 + 1, "Ground floor" + f"   1:{scale}" * stated, size=900 / scale)
    figure.savefig(content := io.BytesIO(), format=path.suffix[1:], dpi=dpi)
    path.write_bytes(content.getvalue())
    return np.array([x0, y0])
