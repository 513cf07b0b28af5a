"""Reads a plan typed as text: # wall, . floor, E exit, P person."""

import textwrap

import numpy as np

from gpusim.core.errors import InputError
from gpusim.plan.formats.pixels import area_of, centres, patches
from gpusim.plan.plan import Drawing


def _rows(text: str) -> list[str]:
    rows = [row.rstrip() for row in textwrap.dedent(text.replace("\xa0", " ")).upper().splitlines()]
    rows = [row for row in rows if row]
    # From a spreadsheet, or spaced out to look square.
    for mark in "\t;, ":
        if rows and all(set(row[1::2]) == {mark} for row in rows):
            return [row[::2] for row in rows]
    return rows


def read(text: str, cell: float) -> Drawing:
    rows = _rows(text)
    if len(rows) < 2 and " " in text.strip():
        raise InputError("has all its rows on one line. Start it with `map: |`, which keeps lines.")
    for number, row in enumerate(rows, 1):
        if stray := [at for at, letter in enumerate(row) if letter not in "#.EP"]:
            raise InputError(
                f"row {number}, column {stray[0] + 1} is '{row[stray[0]]}'. "
                "Write # for wall, . for floor, E for an exit and P for a person."
            )
        if len(row) != len(rows[0]):
            raise InputError(
                f"row {number} has {len(row)} cells and row 1 has {len(rows[0])}. "
                "Make them equally long."
            )
    if not rows:
        raise InputError("is empty. Draw it with #, ., E and P.")
    letters = np.frombuffer("".join(reversed(rows)).encode(), "S1").reshape(len(rows), -1)
    people = centres(letters == b"P", cell)
    return Drawing(
        walkable=area_of(letters != b"#", cell),
        exits=patches(letters == b"E", cell),
        people={"people": people} if len(people) else {},
        corner=(0.0, 0.0),
        pixel=cell,
    )
