"""The units of a drawing, and their test against the width of its doors."""

from collections.abc import Sequence

import numpy as np

METRES = {
    "mm": 0.001,
    "cm": 0.01,
    "dm": 0.1,
    "m": 1.0,
    "km": 1000.0,
    "in": 0.0254,
    "ft": 0.3048,
    "us_ft": 1200 / 3937,
    "yd": 0.9144,
    "mi": 1609.344,
}
# By the header's $INSUNITS. Survey inches, yards and miles differ by two parts in a million.
DXF_UNITS = {1: "in", 2: "ft", 3: "mi", 4: "mm", 5: "cm", 6: "m", 7: "km", 10: "yd", 14: "dm"}
DXF_UNITS |= {21: "us_ft", 22: "in", 23: "yd", 24: "mi"}
LEAF_WIDTHS = 0.55, 1.35  # m: narrower than from one usual unit to the next
_USUAL = ("mm", "cm", "m", "in", "ft")


def fits_doors(leaves: Sequence[float], metres: float) -> bool:
    """Whether a third or more of the leaves are as wide as doors; the rest may be cupboards'."""
    widths = np.array(leaves) * metres
    return bool(np.mean((widths >= LEAF_WIDTHS[0]) & (widths <= LEAF_WIDTHS[1])) >= 1 / 3)


def units_by_doors(leaves: Sequence[float]) -> list[str]:
    return [name for name in _USUAL if fits_doors(leaves, METRES[name])]
