"""The CSV files of a run: views of the table of fates, and the table of stages."""

from collections.abc import Collection, Iterable, Sequence
from pathlib import Path
from typing import BinaryIO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from gpusim.core.arrays import Floats, Ints
from gpusim.core.constants import Presence, StageKind
from gpusim.core.files import whole_file
from gpusim.core.tables import as_text
from gpusim.measures.ending import Fate
from gpusim.measures.outcome import Outcome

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
STAGE_COLUMNS = ["replica", "id", "step", "kind", "name", "start", "end"]


def categories(codes: Ints, names: Sequence[str]) -> pa.DictionaryArray:
    """A negative code is missing."""
    codes = codes.ravel().astype(np.int32)
    return pa.DictionaryArray.from_arrays(
        pa.array(codes, mask=codes < 0), pa.array(names, pa.string())
    )


def _numbers(values: Floats, digits: int = 4) -> pa.Array:
    return pa.array(values.ravel().astype(float).round(digits), from_pandas=True)


def fates_of(outcome: Outcome) -> pa.Table:
    """A row per person: the columns of the CSV files, with each line's crossing time."""
    plan, roster, crowd, fate = (
        outcome.prepared.plan,
        outcome.prepared.roster,
        outcome.crowd,
        outcome.fate,
    )
    start = plan.locate(outcome.history.start_x, outcome.history.start_y)
    end, exits = plan.locate(crowd.x, crowd.y), [exit.name for exit in plan.exits]
    columns = {
        "replica": np.repeat(np.asarray(outcome.replicas, np.int32), roster.people),
        "id": np.tile(np.arange(roster.people, dtype=np.int32), len(fate)),
        "group": categories(np.tile(roster.group_numbers(), len(fate)), roster.names),
        "x0": _numbers(start.x),
        "y0": _numbers(start.y),
        "status": categories(fate, [status.name.lower() for status in Fate]),
        "exit": categories(np.where(fate == Fate.EVACUATED, crowd.goal, -1), exits),
        "time": _numbers(outcome.times),
        "x": _numbers(end.x),
        "y": _numbers(end.y),
        "z": _numbers(end.z),
        "floor0": categories(start.floor, plan.sheets.names),
        "floor": categories(end.floor, plan.sheets.names),
    }
    if spent := outcome.spent:
        columns |= {
            "type": categories(spent.kinds, roster.kind_names),
            "party": spent.parties.ravel(),
        }
        columns |= {part: _numbers(values) for part, values in spent.parts.items()}
    if harm := outcome.harm:
        columns |= {name: _numbers(values, 7) for name, values in harm.people.items()}
    crossings = ((name, outcome.crossed(number)) for number, name in enumerate(plan.lines))
    return pa.table(columns | {f"line:{name}": _numbers(times) for name, times in crossings})


def stages_of(outcome: Outcome) -> pa.Table:
    """A walk out has the name of the exit at which it ended, and so has a stay in a refuge."""
    times, stages, crowd = outcome.stage_times, outcome.director.stages, outcome.crowd
    exits = [exit.name for exit in outcome.prepared.plan.exits]
    kinds = list(
        dict.fromkeys(["stay", "abandoned", *filter(None, (stage.kind for stage in stages))])
    )
    names = list(dict.fromkeys([*exits, *filter(None, (stage.name for stage in stages))]))
    # The last entry of each list serves the stage numbered -1.
    kind = np.array([kinds.index(stage.kind or "stay") for stage in stages] + [0])[times.stage]
    name = np.array([names.index(stage.name) if stage.name else -1 for stage in stages] + [-1])[
        times.stage
    ]
    leads_out = np.array([stage.kind == "leave" for stage in stages] + [True])[times.stage]
    is_out = (crowd.presence.take(times.person) >= Presence.INSIDE) & (
        crowd.stage.take(times.person) >= StageKind.STAYING
    )
    is_last = np.isclose(times.end, crowd.ended.take(times.person), rtol=0, atol=outcome.dt / 2) | (
        times.stage < 0
    )
    name = np.where(leads_out & is_out & is_last, crowd.goal.take(times.person), name)
    row, person = np.divmod(times.person, crowd.x.shape[1])
    step = np.arange(len(person)) - np.searchsorted(times.person, times.person)
    columns = [
        np.asarray(outcome.replicas, np.int32)[row],
        person.astype(np.int32),
        step.astype(np.int32),
        categories(np.where(times.given_up, 1, kind), kinds),
        categories(name, names),
        _numbers(times.start),
        _numbers(times.end),
    ]
    return pa.table(columns, STAGE_COLUMNS)


def columns_of(name: str, at_hand: Collection[str]) -> list[str]:
    return COLUMNS[name] + [column for column in MORE if name == "people" and column in at_hand]


def view(fates: pa.Table, name: str) -> pa.Table:
    if name == "people":
        return fates.select(columns_of(name, fates.column_names))
    if name == "casualties":
        return fates.filter(
            (pc.field("status") != "evacuated") & (pc.field("status") != "stayed")
        ).select(COLUMNS[name])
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
