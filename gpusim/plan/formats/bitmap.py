"""Reads a painted plan."""

import warnings
from pathlib import Path

import numpy as np
import scipy
import shapely
from PIL import Image, ImageOps

from gpusim.core import limits
from gpusim.core.arrays import Ints, Mask
from gpusim.core.errors import InputError
from gpusim.plan.formats import jpeg
from gpusim.plan.formats.colours import Palette, classify
from gpusim.plan.formats.pixels import area_of, centres, patches
from gpusim.plan.outdoors import settle_outdoors
from gpusim.plan.plan import Drawing
from gpusim.plan.settings import Paint

_FORMATS = ("BMP", "PNG", "GIF", "TIFF", "JPEG", "WEBP")
_MOST_EXITS = 1000
_DOOR = 0.35, 30.0  # m: the least and the greatest likely width of an exit


def _on_white(image: Image.Image) -> Image.Image:
    if image.mode.startswith(("I", "F")):
        values = np.asarray(image, float)
        return Image.fromarray(
            (values * 255 / max(values.max(), 1)).clip(0, 255).astype(np.uint8)
        ).convert("RGB")
    if not image.has_transparency_data:
        return image.convert("RGB")
    return Image.alpha_composite(
        Image.new("RGBA", image.size, "white"), image.convert("RGBA")
    ).convert("RGB")


def _pixels(path: Path, palette: Palette | None) -> tuple[Ints, bool]:
    """RGB, and whether compression has blurred it."""
    too_large = (
        f"{path} has more than the limit of {limits.IMAGE_PIXELS:,} pixels. "
        "Scale it down: a pixel of 0.05 m is fine enough."
    )
    try:
        with warnings.catch_warnings(action="ignore"), Image.open(path, formats=_FORMATS) as image:
            if image.width * image.height > limits.IMAGE_PIXELS:
                raise InputError(too_large)
            is_jpeg = image.format in ("JPEG", "MPO")
            flat = (
                jpeg.restore(path, image, palette.colours, palette.people)
                if is_jpeg and palette
                else _on_white(image)
            )
            flat.info = image.info
            return np.asarray(ImageOps.exif_transpose(flat)), is_jpeg
    except InputError:
        raise
    except Image.DecompressionBombError:
        raise InputError(too_large) from None
    except Exception as error:  # each of Pillow's decoders has errors of its own
        raise InputError(f"{path} cannot be read as a picture ({error}). Save it as PNG.") from None


def grey_pixels(path: Path) -> Ints:
    """[row from the top, column]."""
    return np.asarray(Image.fromarray(_pixels(path, None)[0]).convert("L"))


def _scale_warnings(drawing: Drawing, shape: tuple[int, ...], size: float) -> list[str]:
    widths = [np.ptp(shapely.get_coordinates(area), axis=0).max() for area in drawing.exits]
    sign = ""
    if not 3 <= max(shape) * size <= 3000:
        sign = f"the plan is {shape[1] * size:.3g} × {shape[0] * size:.3g} m"
    elif widths and (max(widths) < _DOOR[0] or min(widths) > _DOOR[1]):
        sign = f"the widest exit is {max(widths):.3g} m"
    elif size > 2:
        sign = f"no wall or door is thinner than {size:g} m"
    return [f"plan.metres_per_pixel looks implausible: at {size:g}, {sign}."] if sign else []


def read(path: Path, size: float, given: dict[str, Paint]) -> Drawing:
    palette, notes = Palette(given), list[str]()
    rgb, lossy = _pixels(path, palette)
    labels = classify(rgb, palette, notes, lossy=lossy)[::-1]
    ground, people = labels, palette.people[labels]
    if people.any():  # a person stands in the zone that surrounds it
        zoned = np.array([paint.zone is not None for paint in palette.paints])[labels]
        ground = np.where(people, scipy.ndimage.maximum_filter(labels * zoned, 3), labels)

    def painted(key: str, among: Ints) -> dict[str, Mask]:
        members: dict[str, list[int]] = {}
        for number, paint in enumerate(palette.paints):
            names = getattr(paint, key)
            for name in [names] if isinstance(names, str) else names or ():
                members.setdefault(name, []).append(number)
        masks = {name: np.isin(among, numbers, kind="table") for name, numbers in members.items()}
        return {name: mask for name, mask in masks.items() if mask.any()}

    kinds = painted("kind", labels)
    exits = kinds.get("exit", np.zeros_like(people))
    if (count := scipy.ndimage.label(exits, np.ones((3, 3)))[1]) > _MOST_EXITS:
        raise InputError(f"has {count:,} exits; the limit is {_MOST_EXITS:,}. Check what is red.")
    drawing = Drawing(
        walkable=area_of(~kinds.get("wall", np.zeros_like(people)), size),
        exits=patches(exits, size, gap=int(lossy)),
        zones={name: area_of(mask, size) for name, mask in painted("zone", ground).items()},
        people={name: centres(mask, size) for name, mask in painted("person", labels).items()},
        areas={name: area_of(mask, size) for name, mask in painted("area", labels).items()},
        corner=(0.0, 0.0),
        pixel=size,
    )
    if people.any() and lossy:
        notes.append(
            "plan.image is a JPEG, which loses single pixels. "
            f"Only {people.sum():,} people are read from it: check that, or use PNG."
        )
    if size < 0.15 and (people[1:] & people[:-1]).any():
        notes.append(
            "plan.image has people on touching pixels. Each pixel is one person; "
            "for a start area use {area: GROUP}."
        )
    drawing.warnings = notes + _scale_warnings(drawing, labels.shape, size)
    frame = shapely.box(0, 0, labels.shape[1] * size, labels.shape[0] * size).boundary
    settle_outdoors(drawing, frame, "plan.image")
    return drawing
