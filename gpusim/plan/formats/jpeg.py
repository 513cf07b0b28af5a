"""Recovers a painted plan's colours from a JPEG, which keeps one hue for each 2 × 2 pixels.

Brightness survives for each pixel. So each block gets the palette colours that together best
explain its four brightnesses and its one hue; a pixel that none explains stays as it is.
"""

from pathlib import Path

import numpy as np
from PIL import Image, JpegImagePlugin

from gpusim.core.arrays import Floats, Ints, Mask

_BRIGHTNESS_NOISE, _HUE_NOISE = 7.0, 10.0  # standard deviations, at a quality of about 85
_UNEXPLAINED = 12.0  # the cost of leaving a pixel, in variances
_LEAST_TINT = 0.08  # of a colour's hue that its block shows, unless it is painted in single dots
_ROUNDS, _PART = 3, 100_000


def _blocks(pixels: Ints) -> Ints:
    """[block, pixel, channel]."""
    rows, columns, channels = pixels.shape
    return (
        pixels.reshape(rows // 2, 2, columns // 2, 2, channels)
        .swapaxes(1, 2)
        .reshape(-1, 4, channels)
    )


def _explain(seen: Floats, hue: Floats | None, colours: Floats, dots: Mask) -> Ints:
    """Each pixel's colour, or len(colours) for none. Without `hue`, each has its own."""
    shape = (*seen.shape[:2], *colours.shape)
    options = np.concatenate([np.broadcast_to(colours, shape), seen[:, :, None]], axis=2)
    errors = (options - seen[:, :, None]) ** 2
    costs = errors[..., 0] / _BRIGHTNESS_NOISE**2
    costs[..., -1] = _UNEXPLAINED
    if hue is None:
        return (costs + errors[..., 1:].sum(axis=-1) / _HUE_NOISE**2).argmin(axis=2)
    tints = colours[:, 1:] - 128
    untinted = ((hue - 128) @ tints.T < _LEAST_TINT * (tints**2).sum(axis=1))[:, None]
    costs[..., :-1] += _UNEXPLAINED * (untinted & ~dots)
    chosen = (costs + errors[..., 1:].sum(axis=-1) / (8 * _HUE_NOISE) ** 2).argmin(axis=2)
    for pixel in list(range(4)) * _ROUNDS:
        hues = np.take_along_axis(options, chosen[..., None, None], axis=2)[:, :, 0, 1:]
        lacking = 4 * hue - hues.sum(axis=1) + hues[:, pixel]
        misfit = ((options[:, pixel, :, 1:] - lacking[:, None]) ** 2).sum(axis=-1)
        chosen[:, pixel] = (costs[:, pixel] + misfit / (4 * _HUE_NOISE) ** 2).argmin(axis=1)
    return chosen


def restore(path: Path, image: Image.Image, palette: Ints, dots: Mask) -> Image.Image:
    """`palette` has a row of RGB per colour, and `dots` says which are painted as single pixels."""
    width, height = image.size
    padding = ((0, height % 2), (0, width % 2), (0, 0))
    rgb = np.pad(np.asarray(image.convert("RGB")), padding, mode="edge")
    with Image.open(path) as raw:
        raw.draft("YCbCr", raw.size)
        seen = _blocks(np.pad(np.asarray(raw.convert("YCbCr")), padding, mode="edge"))
    hue = None
    if JpegImagePlugin.get_sampling(image) == 2 and min(image.size) > 1:
        with Image.open(path) as half:
            half.draft("YCbCr", (width // 2, height // 2))
            hue = np.asarray(half.convert("YCbCr"))[..., 1:].reshape(-1, 2)
    colours = np.asarray(
        Image.fromarray(palette[None].astype(np.uint8)).convert("YCbCr"), np.float32
    )[0]

    restored = _blocks(rgb)
    doubtful = np.flatnonzero((restored < 245).any(axis=(1, 2)) & (restored > 10).any(axis=(1, 2)))
    for part in np.array_split(doubtful, len(doubtful) // _PART + 1):
        chosen = _explain(
            seen[part].astype(np.float32),
            None if hue is None else hue[part].astype(np.float32),
            colours,
            dots,
        )
        restored[part] = np.where(
            chosen[..., None] < len(palette),
            palette.take(chosen, axis=0, mode="clip"),
            restored[part],
        )
    pixels = restored.reshape(len(rgb) // 2, -1, 2, 2, 3).swapaxes(1, 2).reshape(rgb.shape)
    return Image.fromarray(pixels[:height, :width])
