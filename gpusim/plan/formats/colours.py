"""Decides which colour of the palette each pixel stands for."""

import itertools

import numpy as np
import scipy
from PIL import ImageColor

from gpusim.core.arrays import Floats, Ints, Mask
from gpusim.core.errors import InputError
from gpusim.plan.settings import Paint

_DEFAULT = {
    "#ffffff": Paint(),
    "#000000": Paint(kind="wall"),
    "#ff0000": Paint(kind="exit"),
    "#0000ff": Paint(person=["people"]),
    "#ffff00": Paint(zone="slow"),
    "#009900": Paint(zone="guided"),
}
_WHITE, _BLACK = 0, 1
_NEAR, _NEAR_PERSON, _ON_BLEND = 55, 20, 28  # distances between colours, of 0 to 255 in RGB
_FEW_COLOURS = 256  # up to this many, an image is painted rather than filtered
_SIZEABLE = 9  # pixels
_AROUND = np.ones((3, 3), bool)


class Palette:
    def __init__(self, given: dict[str, Paint]) -> None:
        meanings = {
            ImageColor.getrgb(name)[:3]: paint
            for name, paint in (*_DEFAULT.items(), *given.items())
        }
        self.colours, self.paints = np.array(list(meanings)), list(meanings.values())
        self.people = np.array([bool(paint.person) for paint in self.paints])
        self.exits = np.array([paint.kind == "exit" for paint in self.paints])


def _blends(shades: Ints, colours: Ints, present: Ints) -> tuple[Floats, Ints, Ints]:
    """For each shade's nearest mix of two colours: its distance, and its major and minor part."""
    least, major, minor = np.full(len(shades), np.inf), *np.zeros((2, len(shades)), np.uint8)
    for a, b in itertools.combinations(present, 2):
        span = colours[b] - colours[a]
        share = np.clip((shades - colours[a]) @ span / (span @ span), 0, 1)
        distance = np.linalg.norm(shades - colours[a] - share[:, None] * span, axis=1)
        better = (
            distance < least - 3
        )  # so that grey is white and black, whatever else would give it
        least[better] = distance[better]
        major[better], minor[better] = np.where(share[better] < 0.5, [[a], [b]], [[b], [a]])
    return least, major, minor


def _named(pixels: Ints, codes: Ints) -> str:
    values, counts = np.unique(codes[pixels], return_counts=True)
    row, column = np.argwhere(pixels & (codes == values[counts.argmax()]))[counts.max() // 2]
    place = f"column {column}, row {row} from the top"
    return f"#{values[counts.argmax()]:06x} ({pixels.sum():,} pixels, such as in {place})"


def classify(rgb: Ints, palette: Palette, warnings: list[str], *, lossy: bool) -> Ints:
    """Indices into the palette, [row from the top, column]."""
    codes = rgb[..., 0].astype(np.int32) << 16 | rgb[..., 1].astype(np.int32) << 8 | rgb[..., 2]
    values = np.flatnonzero(counts := np.bincount(codes.ravel()))
    counts, numbers = counts[values], np.zeros(values[-1] + 1, np.int32)
    numbers[values] = np.arange(len(values))
    shade, shades = numbers[codes], values[:, None] >> [16, 8, 0] & 255

    distances = np.stack(
        [np.linalg.norm(shades - colour, axis=1) for colour in palette.colours], axis=1
    )
    nearest, distance = distances.argmin(axis=1).astype(np.uint8), distances.min(axis=1)
    strict = palette.people | (lossy & palette.exits)
    sure = distance <= np.where(strict[nearest], 0 if lossy else _NEAR_PERSON, _NEAR)
    present = np.union1d(nearest[distance <= _NEAR_PERSON], [_WHITE, _BLACK])
    sure &= np.isin(nearest, present) | (_blends(shades, palette.colours, present)[0] > 3)
    off_blend, major, minor = _blends(
        shades, palette.colours, np.union1d(nearest[sure], [_WHITE, _BLACK])
    )

    painted = not lossy and len(values) <= _FEW_COLOURS
    unknown = (distance > _NEAR * np.where(palette.people[nearest], 0.5, 1 + lossy / 2)) & (
        off_blend > _ON_BLEND
    )
    strange = (
        scipy.ndimage.binary_opening(unknown[shade], np.ones((3 + 2 * lossy,) * 2))
        if unknown.any()
        else unknown[shade]
    )
    if painted:
        strange = strange | (unknown & (counts >= _SIZEABLE))[shade]
    if strange.any():
        raise InputError(
            f"has a colour that means nothing: {_named(strange, codes)}. Give it a meaning in "
            'plan.palette, such as `"#33ffff": {zone: slow}`, or paint over it.'
        )
    if painted and counts[unknown].sum() > 2:
        warnings.append(
            f"plan.image: {_named(unknown[shade], codes)} means nothing; "
            "the nearest floor or wall stands in."
        )
    if (
        solid := scipy.ndimage.binary_opening((~sure & (distance > _NEAR))[shade], np.ones((5, 5)))
    ).any():
        warnings.append(
            f"plan.image: {_named(solid, codes)} lies between two colours, and is read as the "
            "nearer. Give it a meaning in plan.palette."
        )
    for number in np.unique(nearest[sure]) if painted else ():
        if distance[nearest == number].min() > _NEAR_PERSON:
            known = bytes(palette.colours[number].tolist()).hex()
            warnings.append(
                f"plan.image: {_named((sure & (nearest == number))[shade], codes)} is read as "
                f"#{known}."
            )

    # An edge is never a person, and is an exit only beside one.
    plain = (
        np.where(palette.people | palette.exits, np.inf, distances).argmin(axis=1).astype(np.uint8)
    )
    rare = palette.people | palette.exits
    fallback = np.where(rare[major], np.where(rare[minor], plain, minor), major)
    labels = np.where(sure, nearest, fallback)[shade]
    exits = palette.exits[labels]
    edge = (~sure & palette.exits[major])[shade]
    if edge.any():
        grown = edge & scipy.ndimage.binary_propagation(exits, _AROUND, exits | edge)
        labels[grown] = major[shade[grown]]
    return _without_noise(labels, palette) if lossy else labels


def _without_noise(labels: Ints, palette: Palette) -> Ints:
    """Compression tints walls like people, darkens people into walls, and leaves specks of exit."""

    def around(mask: Mask, size: int = 3) -> Ints:
        return (
            scipy.ndimage.convolve(
                mask.astype(np.uint8), np.ones((size, size), np.uint8), mode="nearest"
            )
            - mask
        )

    wall, exits = labels == _BLACK, palette.exits[labels]
    start_area = np.array([paint.area is not None for paint in palette.paints])[labels]
    framed = np.pad(wall, 1)
    in_line = (framed[:-2, 1:-1] & framed[2:, 1:-1]) | (framed[1:-1, :-2] & framed[1:-1, 2:])
    doubtful = in_line | (around(wall) > 3) | (around(start_area | exits, 5) > 0)
    labels[palette.people[labels] & doubtful] = _BLACK
    wall = labels == _BLACK
    labels[(wall & (around(wall) == 0)) | (exits & (around(exits) == 0))] = _WHITE
    return labels
