"""Picks the name of a room from the words that stand in it."""

import re

import numpy as np
import shapely
from shapely import Geometry

from gpusim.plan.formats.strokes import Label

_MEASURE = re.compile(
    r"(?i)\d\s*(?:['\"x×%]|m[²2]|qm\b|sq|sf\b|mm\b|cm\b|m\b)|^[-+±]\d|^\d+[.,]\d$"
)
_MOST_WORDS, _MOST_NAMES = 4, 3
_SAME_SIZE = 0.9


def _blocks(labels: list[Label]) -> list[tuple[float, list[str]]]:
    """Lines of one size that stand under each other are one text. Gives its size and lines."""
    blocks: list[tuple[Label, list[str]]] = []
    for label in sorted(labels, key=lambda label: -label.y):
        for number, (above, lines) in enumerate(blocks):
            if (
                abs(above.height / max(label.height, 1e-9) - 1) < 1 - _SAME_SIZE
                and 0 < above.y - label.y < 2 * label.height
                and abs(above.x - label.x) < 4 * label.height
            ):
                blocks[number] = label, lines + label.text.splitlines()
                break
        else:
            blocks.append((label, label.text.splitlines()))
    return [(label.height, lines) for label, lines in blocks]


def name_of(room: Geometry, labels: list[Label]) -> str:
    """The largest words that are neither a measure nor a sentence; several for an open plan."""
    inside = shapely.contains_xy(room, *np.reshape([(a.x, a.y) for a in labels], (-1, 2)).T)
    names = []
    for height, lines in _blocks([labels[number] for number in np.flatnonzero(inside)]):
        words = " ".join(line for line in lines if not _MEASURE.search(line)).split()
        is_note = bool(lines and _MEASURE.search(lines[0]) and re.search(r"[^\W\d]{3}", lines[0]))
        if not is_note and 0 < len(words) <= _MOST_WORDS and len(text := " ".join(words)) > 1:
            names.append((any(map(str.isalpha, text)), height, text))
    if not names:
        return ""
    has_letters, largest, _ = max(names)
    best = [
        text
        for is_word, size, text in names
        if is_word == has_letters and size >= _SAME_SIZE * largest
    ]
    return ", ".join(list(dict.fromkeys(best))[:_MOST_NAMES])
