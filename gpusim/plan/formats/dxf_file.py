"""Opens a DXF file, and turns what it shows into lines, fills and words."""

import io
import logging
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely import Geometry

from gpusim.core import limits
from gpusim.core.arrays import Floats
from gpusim.core.errors import InputError, import_extra
from gpusim.core.text import read_bytes, wide_encoding
from gpusim.plan.formats.strokes import Label, Stroke, even_odd
from gpusim.plan.formats.units import DXF_UNITS
from gpusim.plan.shapes import lines_of, merge, only_areas

_CURVES = ("LINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE", "LWPOLYLINE", "POLYLINE", "HELIX")
_FACES = ("SOLID", "TRACE", "3DFACE")
_WORDS = ("TEXT", "MTEXT", "ATTRIB")
_COMPOUNDS = ("MLINE", "ACAD_PROXY_ENTITY")
_ANNOTATIONS = ("DIMENSION", "ARC_DIMENSION", "LEADER", "MULTILEADER", "MLEADER", "ATTDEF", "POINT")
_DEEPEST_BLOCK = 16
_SAG = 2e-4  # of a curve's size, by which its chords may miss it
_FRAME_VERTEX = 16  # flags a point that only steers a fitted polyline
_OUTLINE_ONLY = 2  # the style of a hatch that fills its islands too
DWG_ADVICE = (
    "Save it as DXF in the CAD program, or convert it with the free ODA File Converter or "
    "LibreDWG's dwg2dxf."
)


@dataclass
class DxfFile:
    """Coordinates are in the drawing's units, and the names of layers in lower case."""

    units: str | None = None  # as declared
    strokes: list[Stroke] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)
    skipped: Counter[tuple[str, str]] = field(default_factory=Counter)  # by layer and kind
    external: dict[str, str] = field(default_factory=dict)  # file -> the layer that refers to it
    hidden: set[str] = field(default_factory=set)  # layers that hold something, but are off


@dataclass(frozen=True)
class _Within:
    """What the blocks around an entity make of it."""

    layer: str = "0"
    blocks: tuple[str, ...] = ()
    clip: Geometry | None = None


def _document(path: Path) -> Any:
    """Undoes what a text editor may have done, and leaves the file's code page to ezdxf."""
    data = read_bytes(path, limits.DRAWING_BYTES)
    if re.match(rb"AC\d{4}", data):
        raise InputError(f"{path} is a DWG file, which cannot be read. {DWG_ADVICE}")
    ezdxf, recover = (import_extra(name, "dxf") for name in ("ezdxf", "ezdxf.recover"))
    if data.startswith(b"AutoCAD Binary DXF"):
        return ezdxf.readfile(path)
    if encoding := wide_encoding(data):
        # DXF's own escapes hold in every code page.
        text = data.decode(encoding).lstrip("\ufeff")
        data = re.sub(r"[^\0-~]", lambda letter: rf"\U+{ord(letter[0]):04X}", text).encode()
    lines = [line.rstrip() for line in data.replace(b"\r\r\n", b"\n").splitlines()]
    if b"SECTION" in data[:2000] and b"EOF" not in data[-2000:]:
        raise InputError(f"{path} is cut off at line {len(lines):,}. Copy or export it again.")
    return recover.read(io.BytesIO(b"\n".join(lines)))[0]


def _points(curve: Any) -> Floats:
    corners = np.array([(point.x, point.y) for point in curve.control_vertices()]).reshape(-1, 2)
    if not (np.abs(corners) < 1e13).all():
        raise InputError("has a coordinate that is no number. Export it again.")
    if not curve.has_curves or not np.ptp(corners, axis=0).any():
        return corners
    sag = _SAG * np.ptp(corners, axis=0).max()
    return np.array([(point.x, point.y) for point in curve.flattening(sag, 2)])


class _Reader:
    def __init__(self, document: Any) -> None:
        self._paths = import_extra("ezdxf.path", "dxf")
        layers = {layer.dxf.name.lower(): layer for layer in document.layers}
        self._frozen = {name for name, layer in layers.items() if layer.is_frozen()}
        self._off = self._frozen | {name for name, layer in layers.items() if layer.is_off()}
        self._patterns = {name: layer.dxf.linetype for name, layer in layers.items()}
        self._dashed = {
            kind.dxf.name.lower() for kind in document.linetypes if kind.simplified_line_pattern()
        }
        self._count = 0
        self.found = DxfFile(DXF_UNITS.get(document.units))

    def _tally(self) -> None:
        self._count += 1
        if self._count > limits.DRAWING_ENTITIES:
            raise InputError(
                f"has more than {limits.DRAWING_ENTITIES:,} entities. "
                "Export the plan's layers alone."
            )

    def read(self, entities: Iterable[Any], within: _Within) -> None:
        for entity in entities:
            self._tally()
            kind, layer = entity.dxftype(), _layer_of(entity, within)
            # A block on a layer that is merely off still shows what it draws on other layers.
            if layer in (self._frozen if kind == "INSERT" else self._off):
                self.found.hidden.add(layer)
            elif not (entity.dxf.is_supported("invisible") and entity.dxf.get("invisible")):
                self._add(entity, kind, _Within(layer, within.blocks, within.clip))

    def _add(self, entity: Any, kind: str, within: _Within) -> None:
        is_mesh = kind == "POLYLINE" and (entity.is_poly_face_mesh or entity.is_polygon_mesh)
        if kind == "INSERT":
            self._open_block(entity, within)
        elif kind in _COMPOUNDS or is_mesh:
            parts = list(entity.virtual_entities())
            self.found.skipped[within.layer, kind] += not parts
            self.read(parts, within)
        elif kind in _WORDS:
            self._add_words(entity, within)
        elif kind in _CURVES or kind in _FACES or kind in ("HATCH", "MPOLYGON", "MESH"):
            pattern = entity.dxf.get("linetype", "bylayer").lower()
            pattern = self._patterns.get(within.layer, "") if pattern == "bylayer" else pattern
            for shape in self._shapes(entity, kind):
                self._add_shape(shape, within, dashed=pattern.lower() in self._dashed)
        elif kind not in _ANNOTATIONS:
            self.found.skipped[within.layer, kind] += 1

    def _add_shape(self, shape: Geometry, within: _Within, *, dashed: bool) -> None:
        parts = [shape]
        if within.clip is not None:
            seen = shape.intersection(within.clip)
            parts = [only_areas(seen)] if shape.area else lines_of(seen)
        self.found.strokes += [
            Stroke(part, within.layer, within.blocks, dashed=dashed)
            for part in parts
            if part.length
        ]

    def _add_words(self, entity: Any, within: _Within) -> None:
        if entity.dxftype() == "MTEXT":
            place, height = entity.dxf.insert, entity.dxf.char_height
        elif entity.dxftype() == "ATTRIB" and entity.is_invisible:
            return
        else:
            place, height = entity.ocs().to_wcs(entity.get_placement()[1]), entity.dxf.height
        label = Label(entity.plain_text(), place.x, place.y, height)
        if within.clip is None or shapely.contains_xy(within.clip, label.x, label.y):
            self.found.labels.append(label)

    def _open_block(self, insert: Any, within: _Within) -> None:
        if len(within.blocks) >= _DEEPEST_BLOCK:
            raise InputError(f"nests blocks more than {_DEEPEST_BLOCK} deep. Explode them.")
        block, clip = insert.block(), within.clip
        if block is None or (block.block_record.is_xref and not len(block)):
            name = "" if block is None else block.block.dxf.get("xref_path")
            self.found.external[name or insert.dxf.name] = within.layer
            return
        clipping = import_extra("ezdxf.xclip", "dxf").XClip(insert)
        if clipping.has_clipping_path and clipping.is_clipping_enabled:
            outline = clipping.get_wcs_clipping_path()
            corners = outline.outer_bounds().rect_vertices() if outline.is_inverted_clip else ()
            filled = even_odd(
                [np.array([*outline.inner_polygon()] if corners else outline.vertices)]
            )
            if corners:
                filled = shapely.Polygon(corners).difference(filled)
            clip = filled if clip is None else clip.intersection(filled)
        inner = _Within(within.layer, (*within.blocks, insert.dxf.name.lower()), clip)

        def skip(entity: Any, _: str) -> None:
            self.found.skipped[_layer_of(entity, inner), entity.dxftype()] += 1

        for reference in insert.multi_insert() if insert.mcount > 1 else [insert]:
            self._tally()
            self.read([*reference.virtual_entities(skipped_entity_callback=skip)], inner)
            self.read(reference.attribs, inner)

    def _shapes(self, entity: Any, kind: str) -> Iterator[Geometry]:
        """Lines, and areas for what is filled."""
        if kind in ("HATCH", "MPOLYGON"):
            rings = [_points(curve) for curve in self._paths.from_hatch(entity)]
            whole = kind == "HATCH" and entity.dxf.hatch_style == _OUTLINE_ONLY
            yield merge(even_odd([ring]) for ring in rings) if whole else even_odd(rings)
        elif kind in (*_FACES, "MESH"):
            faces = [entity.wcs_vertices()] if kind != "MESH" else _faces_of(entity)
            for corners in (np.array([(p[0], p[1]) for p in face]) for face in faces):
                area = even_odd([corners])  # an upright face is a line from above
                yield area if area.area else shapely.LineString(corners)
        else:
            if kind == "POLYLINE" and entity.dxf.flags & entity.SPLINE_FIT_VERTICES_ADDED:
                fitted = [v for v in entity.vertices if not v.dxf.flags & _FRAME_VERTEX]
                entity.vertices[:] = fitted or entity.vertices
            if len(points := _points(self._paths.make_path(entity))) > 1:
                yield _widened(entity, shapely.LineString(points))


def _layer_of(entity: Any, within: _Within) -> str:
    """What a block draws on layer 0 takes the layer of its reference."""
    layer = entity.dxf.get("layer", "0").lower() if entity.dxf.is_supported("layer") else "0"
    return within.layer if layer == "0" else layer


def _faces_of(mesh: Any) -> list[list[Any]]:
    corners = list(mesh.vertices)
    return [[corners[number] for number in face] for face in mesh.faces]


def _widened(entity: Any, line: Geometry) -> Geometry:
    """A polyline that has a width is an area, and where its width varies the largest counts."""
    if entity.dxftype() == "LWPOLYLINE":
        widths = [entity.dxf.const_width, *np.ravel(entity.get_points("se"))]
    elif entity.dxftype() == "POLYLINE":
        widths = [entity.dxf.default_start_width, *(v.dxf.start_width for v in entity.vertices)]
    else:
        return line
    width = max(widths)
    return line.buffer(width / 2, cap_style="flat", join_style="mitre") if width > 0 else line


def read_dxf(path: Path) -> DxfFile:
    logging.getLogger("ezdxf").setLevel(logging.CRITICAL)
    try:
        document = _document(path)
        reader = _Reader(document)
        reader.read(document.modelspace(), _Within())
    except InputError as error:
        if str(error).startswith((str(path), "this needs")):
            raise
        raise InputError(f"{path} {error}") from None
    except Exception as error:  # a damaged file raises nearly anything in ezdxf
        raise InputError(f"{path} cannot be read as DXF ({error}). Export it again.") from None
    return reader.found


def left_out(found: DxfFile, layers: Iterable[str]) -> list[str]:
    """Sentences on what those layers hold that was not read."""
    used = set(layers)
    return [
        f"{count:,} {kind} on the layer {layer} cannot be read. Explode that into lines."
        for (layer, kind), count in found.skipped.items()
        if count and layer in used
    ]
