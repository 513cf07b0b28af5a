"""A building's sheets and seams, and the counting lines, as the tables that a step reads."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gpusim.core.arrays import Floats, Ints, Mask
from gpusim.core.constants import NEVER, Surface
from gpusim.fields.grid import Grid
from gpusim.fields.walls import Lists, bin_edges
from gpusim.plan.plan import Plan
from gpusim.plan.sheets import PADDING, Sheet, Sheets
from gpusim.plan.steps import steps_row


class SheetRows(NamedTuple):
    """Struct Sheet of sheets.cuh."""

    a0: Floats
    b0: Floats
    c0: Floats
    a1: Floats
    b1: Floats
    c1: Floats
    z0: Floats
    z1: Floats
    offset_x: Floats
    offset_y: Floats
    surface: Floats
    slope: Floats
    belt_x: Floats
    belt_y: Floats
    run: Floats
    up_x: Floats  # from here on, struct Steps
    up_y: Floats
    pitch: Floats
    speed_up: Floats
    speed_down: Floats


def _surface(sheet: Sheet, belt: float) -> Surface:
    if sheet.rake:
        return Surface.RAKE if sheet.rake.has_steps else Surface.SEATING
    if belt and sheet.kind == "flight":
        return Surface.ESCALATOR
    return (
        Surface.FLIGHT if sheet.steps else Surface.RAMP if sheet.kind == "ramp" else Surface.LEVEL
    )


def _underfoot(sheet: Sheet, belt: float) -> tuple[float, ...]:
    """The last members of struct Sheet. `belt` is m/s up the incline."""
    velocity = np.zeros(2)
    if (surface := _surface(sheet, belt)) == Surface.ESCALATOR:
        assert sheet.ends is not None
        run = np.diff(sheet.ends.mean(axis=1), axis=0)[0]
        velocity = belt * run / np.hypot(np.hypot(*run), sheet.z[1] - sheet.z[0])
    return surface, sheet.slope, *velocity, sheet.run, *steps_row(sheet.steps)


def _rake_heights(sheets: Sheets, grid: Grid) -> Floats:
    """Per node, in and around each stand; empty without any."""
    heights = np.zeros(grid.size if sheets.stands else 0, np.float32)
    for number in sheets.stands.values():
        rake = sheets.all[number].rake
        assert rake
        nodes = grid.nodes_inside(sheets.in_atlas(number, rake.footprint.buffer(PADDING / 2)))
        heights[nodes] = rake.height(*(grid.points(nodes) - sheets.offsets[number]).T)
    return heights


@dataclass(frozen=True)
class Surfaces:
    sheets: Sheets
    rows: Floats
    seams: Floats  # a row per struct Seam of sheets.cuh: each seam as either of its sheets sees it
    first_seam: Ints  # per sheet, and one more
    near_seams: Ints  # the walls' bins from which a step may cross one
    rake_heights: Floats

    @classmethod
    def of(cls, plan: Plan, grid: Grid, bins: Grid, stride: float) -> "Surfaces | None":
        if not (sheets := plan.sheets).joined:
            return None
        belts = {number: way.belt for way in plan.stairways for number in way.sheets}
        rest = [_underfoot(sheet, belts.get(number, 0)) for number, sheet in enumerate(sheets.all)]
        rows = np.column_stack([sheets.slope_rows, sheets.offsets, rest])
        closing = {n: way.closes_at for way in plan.stairways for n in way.sheets}

        def closes_at(home: int, other: int) -> float:
            """Those who are on a stair when it closes may still leave it."""
            time = closing.get(other) if home not in closing else None
            return NEVER if time is None else time

        sides = [
            [
                sheet,
                *(line + sheets.offsets[sheet]).flat,
                *sheets.offsets[other] - sheets.offsets[sheet],
                other,
                closes_at(sheet, other),
            ]
            for seam in sheets.seams
            for (sheet, other), line in (
                (seam.sheets, seam.line),
                (seam.sheets[::-1], seam.line[::-1]),
            )
        ]
        seams = np.reshape(sorted(sides), (-1, 9))
        first = np.searchsorted(seams[:, 0], np.arange(len(sheets) + 1)).astype(np.int32)
        near, _ = bin_edges(bins, seams[:, 1:5], np.arange(len(seams)), stride)
        rows, seams = rows.astype(np.float32), seams[:, 1:].astype(np.float32)
        return cls(sheets, rows, seams, first, near, _rake_heights(sheets, grid))

    def take(self, numbers: Ints) -> SheetRows:
        return SheetRows(*self.rows[numbers].T)

    def is_barred(self, seams: Floats, takes_stairs: Mask, time: np.float32) -> Mask:
        """No crowd sweeps a wheelchair onto steps, or anybody onto a stair that is closed."""
        has_steps = self.take(seams[:, 6].astype(int)).surface >= Surface.FLIGHT
        return (time >= seams[:, 7]) | (has_steps & ~takes_stairs)

    @cached_property
    def first_closing(self) -> np.float32:
        return self.seams[:, 7].min(initial=NEVER)

    @property
    def steepest(self) -> float:
        return max(sheet.rake.steepest if sheet.rake else sheet.slope for sheet in self.sheets.all)

    @property
    def has_escalators(self) -> bool:
        return bool((SheetRows(*self.rows.T).surface == Surface.ESCALATOR).any())


@dataclass(frozen=True)
class Lines:
    """Measuring lines, doors and the mouths of stairs. One near a seam is in several windows."""

    edges: Floats  # [edge, (ax, ay, bx, by)]
    number: Ints  # of each edge's line
    near: Lists  # by the walls' bins
    count: int

    @classmethod
    def bin(cls, plan: Plan, bins: Grid, stride: float) -> "Lines":
        copies = [plan.with_copies(line) for line in plan.counting_lines]
        edges = np.reshape([copy for of_line in copies for copy in of_line], (-1, 4))
        number = np.repeat(
            np.arange(len(copies), dtype=np.int32), [len(of_line) for of_line in copies]
        )
        near = Lists.of(*bin_edges(bins, edges, np.arange(len(edges)), stride), bins.size)
        return cls(edges.astype(np.float32), number, near, len(copies))
