"""The CSV files of a run, which are all views of the table of fates."""

from collections.abc import Collection, Iterable
from pathlib import Path
from typing import BinaryIO

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from gpusim.core.files import whole_file
from gpusim.core.tables import as_text

COLUMNS = {
    "people": ["replica", "id", "group", "x0", "y0", "status", "exit", "time", "floor0"],
    "casualties": ["replica", "id", "group", "status", "time", "x", "y", "z", "floor"],
    "crossings": ["replica", "id", "line", "time"],
}
# people.csv has these too, in continuous space and with a fire.
MORE = (
    "type",
    "party",
    "delay",
    "walking",
    "queueing",
    "riding",
    "dose",
    "heat_dose",
    "visibility",
)
TEXT_COLUMNS = ("group", "status", "exit", "line", "floor0", "floor", "type")


def columns_of(name: str, at_hand: Collection[str]) -> list[str]:
    return COLUMNS[name] + [column for column in MORE if name == "people" and column in at_hand]


def view(fates: pa.Table, name: str) -> pa.Table:
    if name == "people":
        return fates.select(columns_of(name, fates.column_names))
    if name == "casualties":
        return fates.filter(pc.field("status") != "evacuated").select(COLUMNS[name])
    lines = [
        column.removeprefix("line:") for column in fates.column_names if column.startswith("line:")
    ]
    parts = []
    for line in lines:
        crossed = fates.filter(pc.field(f"line:{line}").is_valid())
        named = pa.repeat(line, len(crossed)).dictionary_encode()
        parts.append(
            pa.table(
                [crossed["replica"], crossed["id"], named, crossed[f"line:{line}"]], COLUMNS[name]
            )
        )
    return pa.concat_tables(parts) if parts else pa.table({column: [] for column in COLUMNS[name]})


def _for_spreadsheets(table: pa.Table) -> tuple[pa.Table, bool]:
    """With names kept as text, and whether any of them needs quotes."""
    quoted = False
    for at, column in enumerate(table.unify_dictionaries().combine_chunks().columns):
        if pa.types.is_dictionary(column.type) and column.num_chunks:
            codes = column.chunk(0)
            names = [as_text(name) for name in codes.dictionary.to_pylist()]
            quoted |= any(set(name) & set('",;\t\r\n') for name in names)
            table = table.set_column(
                at, table.column_names[at], pa.array(names, pa.string()).take(codes.indices)
            )
    return table, quoted


def append_rows(file: BinaryIO, table: pa.Table, options: pyarrow.csv.WriteOptions) -> None:
    """Skips parts without rows, for which PyArrow 27 writes its whole unused buffer."""
    for part in table.to_batches():
        if len(part):
            pyarrow.csv.write_csv(part, file, options)


def write_csv(path: Path, columns: list[str], parts: Iterable[pa.Table]) -> None:
    with whole_file(path) as draft, draft.open("wb") as file:
        file.write((",".join(columns) + "\n").encode())
        for part in parts:
            part, quoted = _for_spreadsheets(part)
            options = pyarrow.csv.WriteOptions(
                include_header=False, quoting_style="needed" if quoted else "none"
            )
            append_rows(file, part, options)
