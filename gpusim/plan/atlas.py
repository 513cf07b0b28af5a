"""Gives each sheet its window, and lays the windows side by side. `sheets.py` says why."""

import heapq
import math
from collections import defaultdict
from collections.abc import Hashable, Iterator

import numpy as np
import shapely
from shapely import Geometry, LineString

from gpusim.core.arrays import Floats
from gpusim.plan.shapes import merge, only_areas
from gpusim.plan.sheets import PADDING, Seam, Sheet, Sheets, Window

LATTICE_STEPS = 12  # offsets are multiples of this many nodes, so coarser grids line up too
_WALL = 0.001  # m between sheets that overlap or touch without a seam


def _within_reach(
    number: int, seams: dict[int, list[Seam]], depth: float
) -> list[tuple[float, int, LineString]]:
    """Each seam within a walk of `depth` from the sheet, nearest first, and what is behind."""
    passed, found = {id(seam) for seam in seams[number]}, []
    queue = [(0.0, order, number, seam) for order, seam in enumerate(seams[number])]
    order = len(queue)
    while queue:
        walked, _, source, seam = heapq.heappop(queue)
        sheet, line = sum(seam.sheets) - source, LineString(seam.line)
        if sheet == number:
            continue
        found.append((walked, sheet, line))
        for onward in seams[sheet]:
            farther = walked + line.distance(LineString(onward.line))
            if id(onward) not in passed and farther < depth - 0.05:
                passed.add(id(onward))
                heapq.heappush(queue, (farther, order := order + 1, sheet, onward))
    return found


def _margin(
    number: int, sheets: list[Sheet], seams: dict[int, list[Seam]], depth: float
) -> dict[int, Geometry]:
    """The parts of other sheets within a walk of about `depth` from one of this sheet's seams.

    Where two overlap, one lies above the other, and the nearer by the walk is shown. What lies
    straight behind a farther seam comes before what lies beside another.
    """
    found = _within_reach(number, seams, depth)
    reaches = [
        (sheet, line.buffer(depth, quad_segs=2)) for walked, sheet, line in found if not walked
    ]
    reaches += [
        (sheet, line.buffer(depth - walked, quad_segs=2, cap_style=cap))
        for cap in ("flat", "round")
        for walked, sheet, line in found
        if walked
    ]
    parts: dict[int, Geometry] = {}
    for sheet, reach in reaches:
        taken = [sheets[number].area, *(part for other, part in parts.items() if other != sheet)]
        blocked = merge(shapely.intersection(taken, reach.envelope.buffer(0.01)))
        part = only_areas(
            sheets[sheet]
            .area.intersection(reach)
            .difference(blocked.buffer(_WALL, join_style="mitre"))
        )
        parts[sheet] = merge([part, parts[sheet]]) if sheet in parts else part
    return {sheet: part for sheet, part in parts.items() if not part.is_empty}


def _window(
    number: int, sheets: list[Sheet], seams: dict[int, list[Seam]], depth: float
) -> tuple[Geometry, dict[int, Geometry]]:
    margin = _margin(number, sheets, seams, depth)
    shown = margin | {number: sheets[number].area}
    bridges = []
    for seam in {id(seam): seam for sheet in shown for seam in seams[sheet]}.values():
        if all(sheet in shown for sheet in seam.sheets):
            bridge = LineString(seam.line).buffer(3 * _WALL, cap_style="flat")
            for sheet in seam.sheets:
                near = only_areas(shown[sheet].intersection(bridge.envelope.buffer(0.1)))
                bridge = bridge.intersection(near.buffer(8 * _WALL, join_style="mitre"))
            bridges.append(bridge)
    area = shapely.union_all([*shown.values(), *bridges], grid_size=1e-6)
    # The bridges leave steps of a millimetre in the walls, which would each be a corner.
    return _without_specks(area).simplify(1.2 * _WALL / 4), margin


def _windows(
    sheets: list[Sheet], seams: dict[int, list[Seam]], depth: float
) -> Iterator[tuple[Geometry, dict[int, Geometry]]]:
    """Sheets that look alike from above, with all around them, share the work."""
    shapes = shapely.to_wkb([sheet.area for sheet in sheets])
    known: dict[Hashable, tuple[Geometry, dict[int, Geometry]]] = {}
    for number in range(len(sheets)):
        found = _within_reach(number, seams, depth)
        around = list(dict.fromkeys([number, *(sheet for _, sheet, _ in found)]))
        looks = (
            tuple(shapes[around]),
            tuple((walked, around.index(sheet), line.wkb) for walked, sheet, line in found),
            tuple(
                (*map(around.index, seam.sheets), seam.line.tobytes())
                for sheet in around
                for seam in seams[sheet]
                if set(seam.sheets) <= set(around)
            ),
        )
        if looks not in known:
            area, margin = _window(number, sheets, seams, depth)
            known[looks] = area, {around.index(sheet): part for sheet, part in margin.items()}
        area, margin = known[looks]
        yield area, {around[place]: part for place, part in margin.items()}


def _without_specks(area: Geometry) -> Geometry:
    return merge(
        shapely.Polygon(
            part.exterior, [ring for ring in part.interiors if shapely.Polygon(ring).area > 2e-5]
        )
        for part in shapely.get_parts(only_areas(area))
        if part.area > 1e-4
    )


def _on_shelves(sizes: Floats, width: float) -> Floats:
    """The corner of each box, the tallest first."""
    corners, (x, y, shelf) = np.zeros_like(sizes), (0.0, 0.0, 0.0)
    for box in np.argsort(-sizes[:, 1], kind="stable"):
        if x and x + sizes[box, 0] > width:
            x, y, shelf = 0.0, y + shelf, 0.0
        corners[box] = x, y
        x, shelf = x + sizes[box, 0], max(shelf, sizes[box, 1])
    return corners


def _packed(boxes: Floats, step: float) -> Floats:
    """Offsets that put the boxes into a small and roughly square plane."""
    low = np.floor(boxes[:, :2] / step - PADDING / step)
    sizes = np.ceil(boxes[:, 2:] / step + PADDING / step) - low
    widths = math.sqrt(sizes.prod(axis=1).sum()) * np.geomspace(0.6, 1.7, 12)
    tried = (_on_shelves(sizes, width) for width in widths)
    corners = min(tried, key=lambda corners: (corners + sizes).max(axis=0).prod())
    middle = np.round((corners + sizes).max(axis=0) / 2)  # float32 is finest near zero
    return np.round((corners - low - middle) * step, 9)


def lay_out(sheets: list[Sheet], seams: list[Seam], depth: float, spacing: float) -> Sheets:
    """`depth` is how far a margin reaches, and `spacing` that of the floor fields, in metres."""
    if len(sheets) == 1:
        return Sheets(sheets, seams, [Window(sheets[0].area, np.zeros(2))], 1.0)
    by_sheet: dict[int, list[Seam]] = defaultdict(list)
    for seam in seams:
        for sheet in seam.sheets:
            by_sheet[sheet].append(seam)
    areas, margins = zip(*_windows(sheets, by_sheet, depth), strict=True)
    offsets = _packed(shapely.bounds(areas), LATTICE_STEPS * spacing)
    return Sheets(
        sheets, seams, list(map(Window, areas, offsets, margins)), LATTICE_STEPS * spacing
    )
