"""Opens an IFC file, and meshes those of its elements that people walk on or meet."""

import io
import re
import tempfile
import zipfile
import zlib
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from gpusim.core import limits
from gpusim.core.errors import InputError, import_extra
from gpusim.core.text import read_bytes, wide_encoding
from gpusim.importing.areas import unit
from gpusim.importing.ifc.meshes import Mesh
from gpusim.importing.survey import Notes, listed

_CHORD = 0.02  # m by which a mesh may miss a curve
_CLUTTER = {
    "IfcFurnishingElement": "pieces of furniture",
    "IfcRailing": "railings",
    "IfcBuildingElementProxy": "elements of no stated kind",
    "IfcTransportElement": "lifts and escalators",
}


def _unzipped(path: Path, data: bytes) -> bytes:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            models = [
                entry
                for entry in archive.infolist()
                if entry.filename.lower().endswith(".ifc") and "__MACOSX" not in entry.filename
            ]
            if len(models) != 1:
                raise InputError(f"{path} holds {len(models)} IFC files. Unzip it, and import one.")
            if models[0].file_size > limits.DRAWING_BYTES:
                raise InputError(
                    f"{path} has {models[0].file_size:,} bytes unzipped; the limit is "
                    f"{limits.DRAWING_BYTES:,}. Export the architecture alone."
                )
            return archive.read(models[0])
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise InputError(f"{path} is cut off or damaged ({error}). Copy it again.") from None


def _opened(path: Path) -> Any:
    data = read_bytes(path, limits.DRAWING_BYTES)
    data = _unzipped(path, data) if data.startswith(b"PK") else data
    if encoding := wide_encoding(data):
        data = data.decode(encoding, errors="replace").encode()
    if (start := data.find(b"ISO-10303-21", 0, 2000)) < 0:
        raise InputError(f"{path} is no IFC file. Export the model as IFC 2x3 or IFC 4.")
    if b"END-ISO-10303-21" not in data[-2000:]:
        lines = data.count(b"\n") + 1
        raise InputError(f"{path} is cut off at line {lines:,}. Copy or export it again.")
    ifc = import_extra("ifcopenshell", "ifc")
    with tempfile.TemporaryDirectory(prefix="gpusim-", ignore_cleanup_errors=True) as folder:
        Path(folder, "model.ifc").write_bytes(_escaped(data[start:]))
        try:
            return ifc.open(str(Path(folder, "model.ifc")))
        except (ifc.Error, OSError, RuntimeError) as error:
            raise InputError(
                f"{path} cannot be read ({error}). Export it as IFC 2x3 or IFC 4."
            ) from None


def _escaped(data: bytes) -> bytes:
    """IFC is ASCII, but some programs write other letters as they are."""

    def escape(letters: re.Match[bytes]) -> bytes:
        try:
            text = letters[0].decode()
        except UnicodeDecodeError:
            text = letters[0].decode("cp1252", errors="replace")
        if not text.strip():
            return b" "
        return b"\\X2\\" + text.encode("utf-16-be").hex().upper().encode() + b"\\X0\\"

    return re.sub(rb"[\x80-\xff]+", escape, data)


class Model:
    def __init__(self, path: Path, notes: Notes) -> None:
        self.file, self._notes = _opened(path), notes
        self._elements = import_extra("ifcopenshell.util.element", "ifc")
        if (count := len(self.file.by_type("IfcProduct"))) > limits.MODEL_ELEMENTS:
            raise InputError(
                f"{path} has {count:,} elements; the limit is {limits.MODEL_ELEMENTS:,}. "
                "Export the architecture alone."
            )
        self.metres = import_extra("ifcopenshell.util.unit", "ifc").calculate_unit_scale(self.file)
        if clutter := [
            f"{len(elements):,} {words}"
            for kind, words in _CLUTTER.items()
            if (elements := self.of(kind))
        ]:
            notes.left_out.append(f"{', '.join(clutter)}, which bar nobody's way")

    def of(self, *kinds: str) -> list[Any]:
        return [element for kind in kinds for element in self.file.by_type(kind)]

    def parts_of(self, *kinds: str) -> list[Any]:
        """With all that they are assembled from."""
        found, wholes = [], self.of(*kinds)
        while wholes:
            found += wholes
            parts = (part for whole in wholes for part in self._elements.get_parts(whole))
            wholes = [part for part in parts if part not in found]
        return list(dict.fromkeys(found))

    def whole_of(self, element: Any) -> Any:
        return self._elements.get_aggregate(element) or element

    def kind_of(self, element: Any) -> str:
        return str(self._elements.get_predefined_type(element) or "")

    def is_external(self, element: Any) -> bool:
        property_sets = self._elements.get_psets(element).values()
        flagged = getattr(element, "InteriorOrExteriorSpace", None) or self.kind_of(element)
        return flagged == "EXTERNAL" or any(
            found.get("IsExternal") is True for found in property_sets
        )

    def storeys(self) -> list[tuple[str, float, float]]:
        """The name of each, its z, and its elevation above the building's own zero."""
        placement = import_extra("ifcopenshell.util.placement", "ifc")
        found = []
        for storey in self.of("IfcBuildingStorey"):
            stated = (storey.Elevation or 0) * self.metres
            z = stated
            if storey.ObjectPlacement:
                z = placement.get_local_placement(storey.ObjectPlacement)[2, 3] * self.metres
            found.append((storey.Name or "", float(z), z if storey.Elevation is None else stated))
        return found

    def meshes(self, elements: Sequence[Any], *, with_holes: bool = False) -> list[Mesh]:
        """Cutting the openings out is slow, so it is only done `with_holes`."""
        geometry = import_extra("ifcopenshell.geom", "ifc")
        wanted = {element.id(): element for element in elements if element.Representation}
        if not wanted:
            return []
        settings = geometry.settings()
        settings.set("disable-opening-subtractions", not with_holes)
        settings.set("mesher-linear-deflection", _CHORD)
        shapes = geometry.iterator(settings, self.file, limits.core_count(), list(wanted.values()))
        found, more = {}, shapes.initialize()
        while more:
            shape = shapes.get()
            matrix = np.reshape(shape.transformation.matrix, (4, 4))
            points = np.reshape(shape.geometry.verts, (-1, 3)) @ matrix[:3, :3] + matrix[3, :3]
            if shape.geometry.faces and np.abs(points).max() < 1e9:
                triangles = points[np.reshape(shape.geometry.faces, (-1, 3))]
                found[shape.id] = Mesh(wanted[shape.id], triangles, unit(matrix[0, :2]))
            more = shapes.next()
        if failed := Counter(
            f"{e.is_a()} {e.Name or ''}".strip() for n, e in wanted.items() if n not in found
        ):
            self._notes.left_out.append(f"elements whose shape cannot be made: {listed(failed)}")
        return [found[number] for number in sorted(found)]
