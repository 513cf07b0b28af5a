"""CSV as spreadsheets save it, and as they can safely open it."""

import csv
import itertools
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from gpusim.core.arrays import Floats
from gpusim.core.errors import InputError
from gpusim.core.files import whole_file
from gpusim.core.text import read_text

_DAY = 86_400  # s
_TITLE_ROWS = 30  # searched for the header
_UNIT = re.compile(r"\s*(?:[(\[]\s*(?:m|s|m/s|kg)\s*[)\]]|/\s*(?:m|s))$")
_PLACE = r"(?:pos|position|coord|coordinate|koordinate|location|point|start)"
_AXIS = re.compile(rf"(?:{_PLACE}[ ._-]*)?(?P<axis>[xy])(?:[ ._-]*{_PLACE})?(?:_m)?")
_OTHER_NAMES = {"easting": "x", "northing": "y", "rechtswert": "x", "hochwert": "y"}
_LABELS = ("", "id", "name", "no", "no.", "nr", "nr.", "number", "label")  # say nothing of a person
_COMMENT = re.compile(r"#(?!N/A|NV\b|\S*[!?]\s*$)")  # but no spreadsheet's #DIV/0! or #N/A
_SUMMARY = re.compile(
    r"(?i)\W*(?:grand |sub-?)?(?:totals?|totale|totaal|sum|summe|gesamt\w*|suma|somme|average|avg"
    r"|mean|median|mittel\w*|durchschnitt|moyenne|promedio|media|minimum|maximum|ergebnis)\W*"
)
_CLOCK = re.compile(r"(?i)(\d{1,2}):([0-5]\d)(?::([0-5]\d))?\s*(?:([ap])\.?m\.?)?")
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")


def as_text(value: str) -> str:
    """Keeps a spreadsheet from taking a name for a formula. `from_text` undoes it."""
    return "'" + value if value.lstrip(" ")[:1] in tuple("=+-@\t\r\n'") else value


def from_text(value: str) -> str:
    return value.removeprefix("'")


def _heading(cell: str) -> str:
    name = _UNIT.sub("", cell.strip(' \t#"\u200b').lower())
    axis = _AXIS.fullmatch(name)
    return axis["axis"] if axis else _OTHER_NAMES.get(name, name)


def _rows(lines: list[str], delimiter: str) -> Iterator[list[str]]:
    if delimiter == " ":
        return (line.lstrip("# ").split() for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _find_header(path: Path, lines: list[str], names: Sequence[str]) -> tuple[int, str, list[str]]:
    for (at, line), delimiter in itertools.product(enumerate(lines[:_TITLE_ROWS]), ",;\t| "):
        header = [_heading(cell) for cell in next(_rows([line], delimiter), [])]
        # A column that is called just x wins over one that merely stands for it.
        for column, cell in enumerate(cells := next(_rows([line.lower()], delimiter), [])):
            if header[column] != cell.strip() and header[column] in map(str.strip, cells):
                header[column] = cell.strip()
        if set(names) <= set(header):
            if twice := [name for name in names if header.count(name) > 1]:
                raise InputError(
                    f"{path}, line {at + 1}: two columns are named {twice[0]}. Rename one."
                )
            return at, delimiter, header
    raise InputError(
        f"{path}, line 1: no row names the columns {' and '.join(names)}. "
        f"Start the file with a row such as `{','.join(names)}`, in metres and seconds."
    )


def _number(cell: str, place: str) -> float:
    text = cell.strip().lstrip("'")
    if "," in text and "." in text:  # the last mark is the decimal one
        text = text.replace("," if text.rindex(",") < text.rindex(".") else ".", "")
    try:
        value = float(re.sub(r"(?<=\d)[ '\xa0\u202f](?=\d{3})", "", text).replace(",", "."))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"{place} is '{cell[:40]}', not a number. Correct or remove the row.")
    return value


def _refuse_thousands(
    path: Path, cells: list[tuple[int, str]], delimiter: str, *, counts: bool
) -> None:
    """1,234 is a decimal only if the file's separator or its other numbers say so.

    In a table that `counts` people, they never do.
    """
    commas = [(line, cell) for line, cell in cells if "," in cell and "." not in cell]
    points = [(line, cell) for line, cell in cells if "." in cell and "," not in cell]
    for marked, doubtful in ((commas, points or delimiter == ","), (points, commas)):
        if (
            marked
            and (doubtful or counts)
            and all(_THOUSANDS.fullmatch(cell.strip()) for _, cell in marked)
        ):
            raise InputError(
                f"{path}, line {marked[0][0]}: '{marked[0][1]}' may be a decimal or thousands. "
                "Save the numbers without thousands separators, and with one decimal mark."
            )


@dataclass(frozen=True)
class Table:
    columns: dict[str, Floats]  # NaN for an empty cell of an optional one
    notes: list[str]  # on what was left out
    texts: dict[str, list[str]]
    lines: list[int]  # of each row


def _records(
    path: Path, names: list[str], *, numbers_only: bool
) -> tuple[str, list[str], dict[int, list[str]]]:
    """The delimiter, the headings, and the rows by their line."""
    lines, rows = read_text(path, numbers_only=numbers_only).split("\n"), {}
    try:
        top, delimiter, header = _find_header(path, lines, names)
        for line, row in enumerate(_rows(lines[top + 1 :], delimiter), top + 2):
            if not "".join(row).strip() or _COMMENT.match(row[0]):
                continue
            if len(row) <= max(map(header.index, names)) or "".join(row[len(header) :]).strip():
                raise InputError(
                    f"{path}, line {line}: {len(row)} values under {len(header)} headings. "
                    "With decimal commas, separate the columns by semicolons."
                )
            rows[line] = row + [""] * (len(header) - len(row))
    except csv.Error as error:
        raise InputError(f"{path} is not a CSV file ({error}). Save it as CSV.") from None
    if not rows:
        raise InputError(f"{path}, line {top + 2}: no rows follow the headings. Add some.")
    return delimiter, header, rows


def _sums_up(values: Floats) -> bool:
    """Whether the last row is the sum or the mean of three or more above it."""
    return len(values) > 3 and any(
        np.allclose(values[-1], figure(values[:-1], axis=0), rtol=0, atol=0.006)
        for figure in (np.sum, np.mean)
    )


def _clock_times(
    path: Path, cells: dict[str, dict[int, str]], notes: list[str]
) -> dict[str, Floats]:
    """Seconds from the earliest, if the first cell is a time of day; else nothing."""
    if ":" not in "".join(cell for column in cells.values() for cell in list(column.values())[:1]):
        return {}
    columns = {}
    for name, column in cells.items():
        times = []
        for line, cell in column.items():
            if not (clock := _CLOCK.fullmatch(cell.strip())):
                raise InputError(
                    f"{path}, line {line}: {name} is '{cell[:40]}', not a time such as 08:15. "
                    "Write all times in one way."
                )
            hours = (
                int(clock[1]) % 12 + 12 * (clock[4].lower() == "p") if clock[4] else int(clock[1])
            )
            times.append(3600.0 * hours + 60 * int(clock[2]) + int(clock[3] or 0))
        columns[name] = np.array(times)
    # What seems to lie half a day before the first row comes after midnight.
    midnight = next(iter(columns.values()))[0] - _DAY / 2
    columns = {name: times + _DAY * (times < midnight) for name, times in columns.items()}
    first = int(min(times.min() for times in columns.values()))
    notes.append(
        f"{path.name}: times are read as hours and minutes, and time 0 is "
        f"{first // 3600:02}:{first // 60 % 60:02}:{first % 60:02}."
    )
    return {name: times - first for name, times in columns.items()}


def read_table(
    path: Path,
    names: Sequence[str],
    optional: Sequence[str] = (),
    *,
    texts: Sequence[str] = (),
    times: Sequence[str] = (),
    most: float = math.inf,
) -> Table:
    """The columns are found under the names as given here. `times` are seconds or times of day."""
    headings = [_heading(name) for name in (*texts, *times, *names)]
    delimiter, header, rows = _records(path, headings, numbers_only=not texts)
    if len(rows) > most:
        raise InputError(f"{path} has {len(rows):,} rows; the limit is {most:,}.")
    notes = []
    for line, row in list(rows.items()):
        is_named = texts and all(row[header.index(name)].strip() for name in texts)
        if len(rows) > 1 and not is_named and (word := next(filter(_SUMMARY.fullmatch, row), None)):
            notes.append(f"{path.name}, line {line}: the row '{word.strip()}' is left out.")
            del rows[line]
    words = {
        name: {line: row[header.index(name)] for line, row in rows.items()}
        for name in (*texts, *times)
    }
    clocks = _clock_times(path, {name: words[name] for name in times}, notes)
    used = {name: header.index(_heading(name)) for name in (*times, *names) if name not in clocks}
    cells = [(line, row[column]) for line, row in rows.items() for column in used.values()]
    _refuse_thousands(path, cells, delimiter, counts=bool(texts))

    def numbers(name: str, column: int, *, blanks: bool) -> Floats:
        return np.array(
            [
                math.nan
                if blanks and not row[column].strip()
                else _number(row[column], f"{path}, line {line}: {name}")
                for line, row in rows.items()
            ]
        )

    columns = {name: numbers(name, column, blanks=False) for name, column in used.items()}
    if not texts and _sums_up(np.column_stack(list(columns.values()))):
        notes.append(
            f"{path.name}, line {max(rows)}: this is read like any row, though it is the sum or "
            "the mean of the others. Remove it if it is a total."
        )
    for name in (name for name in optional if name in header and name not in map(_heading, names)):
        used[name] = header.index(name)
        columns[name] = numbers(name, used[name], blanks=True)
    unused = [
        n for at, n in enumerate(header) if at not in used.values() and n not in (*_LABELS, *words)
    ]
    if unused:
        notes.append(f"{path.name}: these columns are not used: {', '.join(unused)}.")
    stripped = {name: [from_text(cell.strip()) for cell in words[name].values()] for name in texts}
    return Table(columns | clocks, notes, stripped, list(rows))


def write_rows(path: Path, rows: list[dict[str, Any]]) -> None:
    columns = list({column: None for row in rows for column in row})
    with whole_file(path) as draft, draft.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(as_text, columns))
        for row in rows:
            cells = map(row.get, columns)
            writer.writerow([as_text(cell) if isinstance(cell, str) else cell for cell in cells])
