"""Tables as NumPy arrays, and their way to and from Arrow.

Arrow's own conversions and filters import pandas, which takes longer than a small run.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from gpusim.core.arrays import Array, Ints, Mask


@dataclass(frozen=True)
class Labels:
    """A column of text with few different values."""

    codes: Ints  # into `names`; negative where it is missing
    names: Sequence[str]

    def __getitem__(self, rows: Mask | Ints) -> "Labels":
        return Labels(self.codes[rows], self.names)

    def numbered_as(self, names: Sequence[str]) -> Ints:
        """Each row's index among other names, or -1."""
        numbers = {name: number for number, name in enumerate(names)}
        return np.array([*(numbers.get(name, -1) for name in self.names), -1], np.int32)[self.codes]

    def is_in(self, *names: str) -> Mask:
        return self.numbered_as(names) >= 0


Columns = dict[str, Any]  # of one length, each an array or Labels; a missing number is NaN


def only(columns: Columns, rows: Mask | Ints) -> Columns:
    return {name: values[rows] for name, values in columns.items()}


def _numbers(values: Array, is_missing: Mask | None) -> pa.Array:
    values = np.ascontiguousarray(values)
    has_gaps = is_missing is not None and is_missing.any()
    validity = pa.py_buffer(np.packbits(~is_missing, bitorder="little")) if has_gaps else None  # type: ignore[operator]
    kind = pa.from_numpy_dtype(values.dtype)
    return pa.Array.from_buffers(kind, len(values), [validity, pa.py_buffer(values)])


def texts(names: Sequence[str]) -> pa.Array:
    encoded = [name.encode() for name in names]
    starts = np.cumsum([0, *map(len, encoded)]).astype(np.int32)
    buffers = [None, pa.py_buffer(starts), pa.py_buffer(b"".join(encoded))]
    return pa.Array.from_buffers(pa.string(), len(names), buffers)


def _to_arrow(column: Array | Labels) -> pa.Array:
    if isinstance(column, Labels):
        codes = column.codes.ravel().astype(np.int32)
        return pa.DictionaryArray.from_arrays(_numbers(codes, codes < 0), texts(column.names))
    values = column.ravel()
    return _numbers(values, np.isnan(values) if values.dtype.kind == "f" else None)


def to_arrow(columns: Mapping[str, Array | Labels]) -> pa.Table:
    return pa.Table.from_arrays(list(map(_to_arrow, columns.values())), list(columns))


def _values(chunk: pa.Array) -> Array:
    """With NaN or -1 where one is missing."""
    letter = "f" if pa.types.is_floating(chunk.type) else "i"
    kind, rows = (
        f"{letter}{chunk.type.bit_width // 8}",
        slice(chunk.offset, chunk.offset + len(chunk)),
    )
    if not len(chunk):
        return np.empty(0, kind)
    validity, data = chunk.buffers()
    values = np.frombuffer(data, kind, rows.stop)[rows]
    if not chunk.null_count:
        return values
    is_there = np.unpackbits(np.frombuffer(validity, np.uint8), bitorder="little")[rows]
    return np.where(is_there, values, np.nan if letter == "f" else -1)


def _from_arrow(column: pa.ChunkedArray) -> Array | Labels:
    if not pa.types.is_dictionary(column.type):
        parts = list(map(_values, column.chunks or [pa.nulls(0, column.type)]))
        return np.concatenate(parts) if parts[1:] else parts[0]
    labels = [Labels(_values(part.indices), part.dictionary.to_pylist()) for part in column.chunks]
    names = list(dict.fromkeys(name for part in labels for name in part.names))
    codes = [np.empty(0, np.int32), *(part.numbered_as(names) for part in labels)]
    return Labels(np.concatenate(codes), names)


def from_arrow(table: pa.Table) -> Columns:
    """Of floats, signed integers and dictionaries. The arrays may be read-only."""
    return dict(zip(table.column_names, map(_from_arrow, table.columns), strict=True))


def read_parquet(path: Path) -> pa.Table:
    with pq.ParquetFile(path) as file:
        return file.read()


def parquet_parts(paths: Iterable[Path]) -> Iterator[pa.Table]:
    """Their rows, some at a time."""
    for path in paths:
        with pq.ParquetFile(path) as file:
            yield from (pa.Table.from_batches([rows]) for rows in file.iter_batches())
