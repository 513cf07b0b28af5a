"""Reads grids of heights: ESRI ASCII and GeoTIFF."""

import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from gpusim.core import limits
from gpusim.core.arrays import Floats
from gpusim.core.errors import InputError, import_extra
from gpusim.core.text import read_text
from gpusim.plan.formats.units import METRES

_HEADING = re.compile(r"\s*(?!nan\b)([a-z_]+)[ \t]+(\S+)[ \t]*\n", re.IGNORECASE)
_GDAL_METADATA, _GDAL_NO_DATA = 42112, 42113  # TIFF tags
_METRE, _GEOGRAPHIC, _PIXEL_IS_POINT, _USER_DEFINED = 9001, 2, 2, 32767  # GeoTIFF codes
_VERTICAL_UNITS = {_METRE: "m", 9002: "ft", 9003: "us_ft"}
_HEIGHT_UNITS = {"metre": "m", "meter": "m", "foot": "ft", "feet": "ft", "centimetre": "cm"}
_HEIGHT_UNITS |= dict.fromkeys(("us survey foot", "us survey feet", "us-ft", "ftu"), "us_ft")


@dataclass(frozen=True)
class Elevation:
    heights: Floats  # [row, column] from the south-west; NaN where there is no data
    x: float  # the centre of the first cell
    y: float
    dx: float
    dy: float


def _check_size(path: Path, rows: float, columns: float) -> None:
    if not 0 < rows * columns <= limits.CELLS:
        raise InputError(
            f"{path} has {rows * columns:,.0f} cells; the limit is {limits.CELLS:,}. "
            "Crop it to the plan."
        )


def _numbers(path: Path, text: str, first_line: int) -> Floats:
    rows = []
    for line, row in enumerate(text.split("\n"), first_line):
        try:
            rows.append(np.array(row.replace(",", ".").split(), float))
        except ValueError as error:
            raise InputError(f"{path}, line {line}: {error}. Correct that value.") from None
    return np.concatenate(rows)


def _read_ascii(path: Path) -> Elevation:
    text = read_text(path, numbers_only=True)
    header, at = {}, 0
    while match := _HEADING.match(text, at):
        at = match.end()
        header[match[1].lower()] = float(_numbers(path, match[2], text.count("\n", 0, at))[0])
    try:
        dx, dy = (header["cellsize" if "cellsize" in header else key] for key in ("dx", "dy"))
        x = header["xllcenter"] if "xllcenter" in header else header["xllcorner"] + dx / 2
        y = header["yllcenter"] if "yllcenter" in header else header["yllcorner"] + dy / 2
        rows, columns = header["nrows"], header["ncols"]
    except KeyError:
        raise InputError(
            f"{path}, line 1: not an ESRI ASCII grid, which starts with ncols, nrows, "
            "xllcorner, yllcorner and cellsize. Export it as that, or as GeoTIFF."
        ) from None
    _check_size(path, rows, columns)
    values = _numbers(path, text[at:], text.count("\n", 0, at) + 1)
    if len(values) != int(rows) * int(columns) or rows < 0:
        raise InputError(
            f"{path} holds {len(values):,} heights, but its header promises "
            f"{rows:g} × {columns:g}. Export it again."
        )
    values[values == header.get("nodata_value", -9999)] = np.nan
    return Elevation(values.reshape(int(rows), -1)[::-1], x, y, dx, dy)


def _metres_by_code(code: int | None, axis: int) -> float:
    """Per unit of one axis of an EPSG system; NaN for degrees. GeoTIFF 1.1 names no units."""
    if code in (None, 0, _USER_DEFINED):
        return 1.0
    pyproj = import_extra("pyproj", "geotiff")
    try:
        system = pyproj.CRS.from_epsg(int(code or 0))
    except pyproj.exceptions.CRSError:
        return 1.0
    return math.nan if system.is_geographic else system.axis_info[axis].unit_conversion_factor


def _band(metadata: str | None) -> dict[str, str]:
    """GDAL's scale, offset and unit of the values."""
    items = re.findall(r'role="(scale|offset|unittype)"[^>]*>([^<]*)<', metadata or "")
    return {role: value.strip().lower() for role, value in items}


def _metres_per_height(path: Path, keys: dict[str, Any], unit: str) -> float:
    unit = unit or _VERTICAL_UNITS.get(keys.get("VerticalUnitsGeoKey", 0), "")
    if not unit and keys.get("VerticalUnitsGeoKey", _USER_DEFINED) == _USER_DEFINED:
        return _metres_by_code(keys.get("VerticalCSTypeGeoKey"), -1)
    if (name := _HEIGHT_UNITS.get(unit.removesuffix("s"), unit)) not in METRES:
        raise InputError(f"{path} has its heights in '{unit}'. Export them in metres or feet.")
    return METRES[name]


def _read_geotiff(path: Path) -> Elevation:
    tifffile = import_extra("tifffile", "geotiff")
    try:
        with tifffile.TiffFile(path) as file:
            page, keys = file.pages[0], file.geotiff_metadata or {}
            _check_size(path, page.imagelength, page.imagewidth)
            values, no_data = page.asarray(), page.tags.valueof(_GDAL_NO_DATA)
            band = _band(page.tags.valueof(_GDAL_METADATA))
            scale, offset = float(band.get("scale", 1)), float(band.get("offset", 0))
            masks = [
                other.asarray()
                for other in file.pages
                if other.is_mask and other.shape == values.shape
            ]
    except InputError:
        raise
    except Exception as error:  # each of TIFF's codecs has errors of its own
        raise InputError(f"{path} cannot be read as GeoTIFF ({error}). Export it again.") from None
    if values.ndim != 2 or not {"ModelPixelScale", "ModelTiepoint"} <= set(keys):
        raise InputError(f"{path} is not one band of heights with north up. Export it as that.")
    if (
        keys.get("GTModelTypeGeoKey") == _GEOGRAPHIC
        or keys.get("ProjLinearUnitsGeoKey", _METRE) != _METRE
        or (
            "ProjLinearUnitsGeoKey" not in keys
            and _metres_by_code(keys.get("ProjectedCSTypeGeoKey"), 0) != 1
        )
    ):
        raise InputError(f"{path} is in degrees or feet. Reproject it to the plan's metres.")
    dx, dy = keys["ModelPixelScale"][:2]
    column, row, _, x, y, _ = np.ravel(keys["ModelTiepoint"])[:6]
    to_centre = 0 if keys.get("GTRasterTypeGeoKey") == _PIXEL_IS_POINT else 0.5
    heights = values.astype(float)
    if no_data is not None:
        heights[np.isclose(heights, float(no_data), rtol=1e-6)] = np.nan
    for mask in masks:
        heights[mask == 0] = np.nan
    heights = (heights * scale + offset) * _metres_per_height(path, keys, band.get("unittype", ""))
    south = y - (len(heights) - 1 - row + to_centre) * dy
    return Elevation(heights[::-1], x + (to_centre - column) * dx, south, dx, dy)


def read_elevation(path: Path) -> Elevation:
    grid = (_read_geotiff if path.suffix.lower() in (".tif", ".tiff") else _read_ascii)(path)
    if not (
        min(grid.dx, grid.dy) > 0.005 and np.isfinite([grid.x, grid.y, grid.dx, grid.dy]).all()
    ):
        raise InputError(
            f"{path} has cells of {grid.dx:g}, which looks like degrees. Reproject it to metres."
        )
    grid.heights[~(np.abs(grid.heights) < 2e4)] = np.nan
    return grid
