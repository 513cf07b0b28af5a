"""CSV as spreadsheets save it, and as they can safely open it."""

import csv
import itertools
import math
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from gpusim.core.arrays import Floats
from gpusim.core.errors import InputError
from gpusim.core.text import read_text

_TITLE_ROWS = 30  # searched for the header
_UNIT = re.compile(r"\s*(?:[(\[]\s*(?:m|s)\s*[)\]]|/\s*(?:m|s))$")
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")


def as_text(value: str) -> str:
    """Keeps a spreadsheet from taking a name for a formula. `from_text` undoes it."""
    return "'" + value if value.lstrip(" ")[:1] in tuple("=+-@\t\r\n'") else value


def from_text(value: str) -> str:
    return value.removeprefix("'")


def _heading(cell: str) -> str:
    return _UNIT.sub("", cell.strip(' \t#"\u200b').lower())


def _rows(lines: list[str], delimiter: str) -> Iterator[list[str]]:
    if delimiter == " ":
        return (line.lstrip("# ").split() for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _find_header(path: Path, lines: list[str], names: Sequence[str]) -> tuple[int, str, list[str]]:
    for (at, line), delimiter in itertools.product(enumerate(lines[:_TITLE_ROWS]), ",;\t| "):
        header = [_heading(cell) for cell in next(_rows([line], delimiter), [])]
        if set(names) <= set(header):
            if twice := [name for name in names if header.count(name) > 1]:
                raise InputError(
                    f"{path}, line {at + 1}: two columns are named {twice[0]}. Rename one."
                )
            return at, delimiter, header
    raise InputError(
        f"{path}, line 1: no row names the columns {' and '.join(names)}. "
        f"Start the file with a row such as `{','.join(names)}`, in metres."
    )


def _number(cell: str, place: str) -> float:
    text = cell.strip().lstrip("'")
    if "," in text and "." in text:  # the last mark is the decimal one
        text = text.replace("," if text.rindex(",") < text.rindex(".") else ".", "")
    try:
        value = float(re.sub(r"(?<=\d)[ '\u202f](?=\d{3})", "", text).replace(",", "."))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"{place} is '{cell[:40]}', not a number. Correct or remove the row.")
    return value


def _refuse_thousands(path: Path, cells: list[tuple[int, str]], delimiter: str) -> None:
    """1,234 is a decimal only if the file's separator or its other numbers say so."""
    commas = [(line, cell) for line, cell in cells if "," in cell and "." not in cell]
    points = [(line, cell) for line, cell in cells if "." in cell and "," not in cell]
    for marked, doubtful in ((commas, points or delimiter == ","), (points, commas)):
        if marked and doubtful and all(_THOUSANDS.fullmatch(cell.strip()) for _, cell in marked):
            raise InputError(
                f"{path}, line {marked[0][0]}: '{marked[0][1]}' may be a decimal or thousands. "
                "Save the numbers without thousands separators, and with one decimal mark."
            )


def read_columns(path: Path, names: Sequence[str]) -> Floats:
    """The named columns as numbers, a row per record."""
    names = [_heading(name) for name in names]
    lines = read_text(path, numbers_only=True).split("\n")
    cells: list[tuple[int, str]] = []
    try:
        top, delimiter, header = _find_header(path, lines, names)
        columns = [header.index(name) for name in names]
        for line, row in enumerate(_rows(lines[top + 1 :], delimiter), top + 2):
            if not "".join(row).strip() or row[0].startswith("#"):
                continue
            if len(row) <= max(columns) or "".join(row[len(header) :]).strip():
                raise InputError(
                    f"{path}, line {line}: {len(row)} values under {len(header)} headings. "
                    "With decimal commas, separate the columns by semicolons."
                )
            cells += [(line, row[column]) for column in columns]
    except csv.Error as error:
        raise InputError(f"{path} is not a CSV file ({error}). Save it as CSV.") from None
    if not cells:
        raise InputError(f"{path}, line {top + 2}: no rows follow the headings. Add some.")
    _refuse_thousands(path, cells, delimiter)
    values = [
        _number(cell, f"{path}, line {line}: {name}")
        for (line, cell), name in zip(cells, itertools.cycle(names))
    ]
    return np.array(values).reshape(-1, len(names))
