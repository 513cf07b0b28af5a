"""Reads a page of a PDF: by its vectors where it has them, or else as a picture."""

import ctypes
import math
import re
import unicodedata
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from gpusim.core import limits
from gpusim.core.arrays import Floats
from gpusim.core.errors import InputError, import_extra
from gpusim.core.text import read_bytes
from gpusim.importing.enclosure import survey_of
from gpusim.importing.from_picture import survey_pixels
from gpusim.importing.survey import Choices, Frame, Notes, Survey
from gpusim.importing.vectors import sketch_of, within
from gpusim.plan.formats.strokes import Label, Stroke, even_odd, swings
from gpusim.plan.formats.units import fits_doors
from gpusim.plan.formats.vector import polygons
from gpusim.plan.shapes import lines_of, merge

_POINT = 0.0254 / 72  # m
_FEWEST_POINTS = 40  # of all paths, below which the plan must be in a picture
_PALEST = 0.85  # of white, above which a fill is a tint
_CHORDS = 8  # for each Bézier curve
_RATIO = re.compile(r"(?<![\d:])1\s?:\s?(\d{2,4})(?![\d:])")
_INCHES = re.compile(r"(\d+)/(\d+)\s?[\"”]\s?=\s?1\s?['’]")


class _Page:
    """Coordinates are points from the lower left corner of the page as it is shown."""

    def __init__(self, page: Any) -> None:
        self._page, self._raw = page, import_extra("pypdfium2.raw", "pdf")
        x0, y0, x1, y1 = page.get_bbox()
        self._corner, self._size = np.array([x0, y0]), (x1 - x0, y1 - y0)
        self._turns = page.get_rotation() // 90
        self.image_pixel = 0.0  # points, in the largest picture

    def _shown(self, points: Floats) -> Floats:
        (x, y), (width, height) = (points - self._corner).T, self._size
        for _ in range(self._turns):
            x, y, width, height = y, width - x, height, width
        return np.column_stack([x, y])

    def _runs(self, count: int, segment_at: Any) -> Iterator[Floats]:
        """The stretches between two lifts of the pen."""
        raw, x, y = self._raw, ctypes.c_float(), ctypes.c_float()
        run: list[Any] = []
        controls = []
        for segment in map(segment_at, range(count)):
            raw.FPDFPathSegment_GetPoint(segment, x, y)
            kind, point = raw.FPDFPathSegment_GetType(segment), (x.value, y.value)
            if kind == raw.FPDF_SEGMENT_MOVETO:
                yield from [np.array(run)] * (len(run) > 1)
                run = [point]
            elif kind == raw.FPDF_SEGMENT_BEZIERTO:
                controls.append(point)
                if len(controls) == 3:
                    run += _bezier(np.array([run[-1], *controls])).tolist()
                    controls = []
            else:
                run.append(point)
            if raw.FPDFPathSegment_GetClose(segment):
                run.append(run[0])
        yield from [np.array(run)] * (len(run) > 1)

    def _grey(self, item: Any, getter: Any) -> float:
        *colour, alpha = channels = [ctypes.c_uint() for _ in range(4)]
        getter(item, *channels)
        return 1 - (1 - sum(part.value for part in colour) / 765) * alpha.value / 255

    def _clip(self, item: Any, matrix: Floats) -> shapely.Geometry | None:
        raw = self._raw
        clip, area = raw.FPDFPageObj_GetClipPath(item), None
        for number in range(raw.FPDFClipPath_CountPaths(clip) if clip else 0):
            runs = self._runs(
                raw.FPDFClipPath_CountPathSegments(clip, number),
                lambda at, number=number: raw.FPDFClipPath_GetPathSegment(clip, number, at),
            )
            filled = even_odd([self._placed(run, matrix) for run in runs])
            area = filled if area is None else area.intersection(filled)
        return area

    def _placed(self, points: Floats, matrix: Floats) -> Floats:
        return self._shown(points @ matrix[:2, :2] + matrix[2, :2])

    def _path(self, item: Any, matrix: Floats) -> Iterator[Stroke]:
        raw, fill, stroked, width = self._raw, ctypes.c_int(), ctypes.c_int(), ctypes.c_float()
        raw.FPDFPath_GetDrawMode(item, fill, stroked)
        raw.FPDFPageObj_GetStrokeWidth(item, width)
        count = raw.FPDFPath_CountSegments(item)
        runs = self._runs(count, lambda at: raw.FPDFPath_GetPathSegment(item, at))
        placed = [self._placed(run, matrix) for run in runs]
        if fill.value and (grey := self._grey(item, raw.FPDFPageObj_GetFillColor)) < _PALEST:
            for area in polygons(_fill(placed, by_winding=fill.value == raw.FPDF_FILLMODE_WINDING)):
                yield Stroke(area, f"fill {1 - grey:.0%}")
        if stroked.value and (grey := self._grey(item, raw.FPDFPageObj_GetStrokeColor)) < 0.98:
            weight = width.value * math.sqrt(abs(np.linalg.det(matrix[:2, :2])))
            pen = f"pen {weight * _POINT * 1000:.2f} mm {1 - grey:.0%}"
            dashed = raw.FPDFPageObj_GetDashCount(item) > 0
            for line in map(shapely.LineString, placed):
                yield from [Stroke(line, pen, (), weight, dashed)] * (line.length > 0)

    def strokes(self, path: Path) -> list[Stroke]:
        raw, found, around, largest = self._raw, list[Stroke](), [np.eye(3)], 0.0
        for count, item in enumerate(self._page.get_objects(max_depth=16)):
            if max(count, len(found)) > limits.DRAWING_ENTITIES:
                raise InputError(
                    f"{path} has more than {limits.DRAWING_ENTITIES:,} lines on its page. "
                    "Print the plan without hatching and furniture."
                )
            a, b, c, d, e, f = item.get_matrix().get()
            del around[item.level + 1 :]
            matrix = np.array([[a, b, 0], [c, d, 0], [e, f, 1]]) @ around[-1]
            if item.type == raw.FPDF_PAGEOBJ_FORM:
                around.append(matrix)
            elif item.type == raw.FPDF_PAGEOBJ_IMAGE:
                if (area := abs(np.linalg.det(matrix[:2, :2]))) > largest:
                    largest, pixels = area, math.prod(item.get_px_size())
                    self.image_pixel = math.sqrt(area / max(pixels, 1))
            elif item.type == raw.FPDF_PAGEOBJ_PATH:
                clip = self._clip(item, around[-1])
                for stroke in self._path(item, matrix):
                    seen = stroke.shape
                    if clip is None or clip.covers(seen):
                        found.append(stroke)
                    else:
                        parts = (polygons if stroke.filled else lines_of)(seen.intersection(clip))
                        found += [replace(stroke, shape=part) for part in parts]
        return found

    def labels(self) -> list[Label]:
        """A page holds single letters, so those that follow closely are joined."""
        text, runs = self._page.get_textpage(), list[tuple[str, list[Floats]]]()
        letters = ""
        for number in range(text.count_chars()):
            letters += chr(self._raw.FPDFText_GetUnicode(text, number) or 32)
            if letters[-1].isspace():
                continue
            box = self._shown(np.reshape(text.get_charbox(number, loose=True), (2, 2)))
            size = np.ptp(box, axis=0).max()
            if runs and "\n" not in letters and np.abs(box - runs[-1][1][-1]).max() < 2 * size:
                runs[-1] = runs[-1][0] + letters, [*runs[-1][1], box]
            else:
                runs.append((letters.strip(), [box]))
            letters = ""
        return [
            Label(
                unicodedata.normalize("NFKC", words),
                float(np.array(boxes)[..., 0].mean()),
                float(np.array(boxes)[..., 1].mean()),
                float(np.ptp(boxes, axis=(0, 1)).min()),
            )
            for words, boxes in runs
        ]


def _bezier(controls: Floats) -> Floats:
    t = np.linspace(0, 1, _CHORDS + 1)[1:, None]
    return np.hstack([(1 - t) ** 3, 3 * t * (1 - t) ** 2, 3 * t**2 * (1 - t), t**3]) @ controls


def _fill(rings: list[Floats], *, by_winding: bool) -> shapely.Geometry:
    rings = [ring for ring in rings if len(ring) > 2]
    turns = {shapely.is_ccw(shapely.linearrings(ring)) for ring in rings if len(ring) > 3}
    if by_winding and len(turns) == 1:  # rings that all run one way make no holes
        return merge(even_odd([ring]) for ring in rings)
    return even_odd(rings)


def _scale(path: Path, strokes: list[Stroke], labels: list[Label], notes: Notes) -> float:
    """As the sheet states it. One that was printed smaller still does, so the doors must agree."""
    words = " ; ".join(label.text for label in labels)
    stated = {float(ratio) for ratio in _RATIO.findall(words)}
    stated |= {
        12 * int(below) / int(above) for above, below in _INCHES.findall(words) if int(above)
    }
    leaves = [swing.leaf for swing in swings(strokes)]
    fitting = [scale for scale in stated if leaves and fits_doors(leaves, scale * _POINT)]
    if len(fitting) == 1:
        width = np.median(leaves) * fitting[0] * _POINT
        notes.guessed.append(
            f"the scale is 1:{fitting[0]:g} as the sheet says, which makes the doors {width:.2f} m "
            "wide. If it was printed to fit the page, set --scale"
        )
        return fitting[0]
    hint = f" Doors of 0.9 m would mean 1:{0.9 / np.median(leaves) / _POINT:.0f}." if leaves else ""
    raise InputError(
        f"{path} states no scale that its doors bear out. Give it, as --scale 100 for 1:100.{hint}"
    )


def _survey(path: Path, document: Any, choices: Choices) -> Survey:
    count, notes = len(document), Notes()
    if (count > 1 and not choices.page) or (choices.page or 1) > count:
        raise InputError(f"{path} has {count} pages. Choose one with --page.")
    shown = document[(choices.page or 1) - 1]
    page = _Page(shown)
    strokes = page.strokes(path)
    points = (
        shapely.get_num_coordinates([stroke.shape for stroke in strokes]).sum() if strokes else 0
    )
    is_scan = page.image_pixel > 0 and points < _FEWEST_POINTS
    metres = (choices.scale or 0) * _POINT or (choices.metres_per_pixel or 0) / (
        page.image_pixel if is_scan else 1
    )
    if not is_scan:
        strokes, labels = within(strokes, choices.window, path), page.labels()
        metres = metres or _scale(path, strokes, labels, notes) * _POINT
        notes.left_out += ["the pictures on the page"] * (page.image_pixel > 0)
        sketch = sketch_of(path, strokes, labels, metres, choices, notes, "pens")
        return survey_of(path, sketch, choices, notes)
    if not metres:
        raise InputError(f"{path} is a scan. Give its scale, as --scale 100 for 1:100.")
    pixel = max(page.image_pixel, math.sqrt(math.prod(shown.get_size()) / limits.IMAGE_PIXELS))
    grey = np.array(shown.render(scale=1 / pixel, grayscale=True).to_pil().convert("L"))
    notes.guessed.append("the page is a scan, and is read as a picture")
    return survey_pixels(path, grey, Frame(metres), metres * pixel, choices, notes)


def survey_pdf(path: Path, choices: Choices) -> Survey:
    pdfium, data = import_extra("pypdfium2", "pdf"), read_bytes(path, limits.DRAWING_BYTES)
    if b"%%EOF" not in data[-4096:]:
        raise InputError(f"{path} is cut off, or no PDF. Copy or export it again.")
    try:
        with closing(pdfium.PdfDocument(data)) as document:
            return _survey(path, document, choices)
    except pdfium.PdfiumError as error:
        raise InputError(
            f"{path} cannot be read as PDF ({error}). Export it again, without a password."
        ) from None
