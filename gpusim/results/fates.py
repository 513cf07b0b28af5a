"""The CSV files of a run: views of the table of fates, and the table of stages."""

from collections.abc import Collection, Iterable
from pathlib import Path
from typing import BinaryIO

import numpy as np
import pyarrow as pa
import pyarrow.csv

from gpusim.core.arrays import Array, Floats
from gpusim.core.constants import Presence, StageKind
from gpusim.core.files import whole_file
from gpusim.core.tables import as_text
from gpusim.measures.ending import Fate
from gpusim.measures.outcome import Outcome
from gpusim.results.columns import Columns, Labels, from_arrow, only, texts, to_arrow

COLUMNS = {
    "people": ["replica", "id", "group", "x0", "y0", "status", "exit", "time", "floor0"],
    "casualties": ["replica", "id", "group", "status", "time", "x", "y", "z", "floor"],
    "crossings": ["replica", "id", "line", "time"],
}
# people.csv has these too, in continuous space, with a fire, and where people come over time.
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
    "due",
    "entered",
)
TEXT_COLUMNS = ("group", "status", "exit", "line", "floor0", "floor", "type")
STAGE_COLUMNS = ["replica", "id", "step", "kind", "name", "start", "end"]


def _rounded(values: Floats, digits: int = 4) -> Floats:
    return values.astype(float).round(digits)


def fates_of(outcome: Outcome) -> pa.Table:
    """A row per person: the columns of the CSV files, with each line's crossing time."""
    plan, roster, crowd, fate = (
        outcome.prepared.plan,
        outcome.prepared.roster,
        outcome.crowd,
        outcome.fate,
    )
    start = plan.locate(outcome.history.start_x, outcome.history.start_y)
    end, exits = plan.locate(crowd.x, crowd.y), plan.destinations
    columns: Columns = {
        "replica": np.repeat(np.asarray(outcome.replicas, np.int32), roster.people),
        "id": np.tile(np.arange(roster.people, dtype=np.int32), len(fate)),
        "group": Labels(np.tile(roster.group_numbers(), len(fate)), roster.names),
        "x0": _rounded(start.x),
        "y0": _rounded(start.y),
        "status": Labels(fate, [status.name.lower() for status in Fate]),
        "exit": Labels(np.where(fate == Fate.EVACUATED, crowd.goal, -1), exits),
        "time": _rounded(outcome.times),
        "x": _rounded(end.x),
        "y": _rounded(end.y),
        "z": _rounded(end.z),
        "floor0": Labels(start.floor, plan.sheets.names),
        "floor": Labels(end.floor, plan.sheets.names),
    }
    if spent := outcome.spent:
        columns |= {
            "type": Labels(spent.kinds, roster.kind_names),
            "party": spent.parties.ravel(),
        }
        columns |= {part: _rounded(values) for part, values in spent.parts.items()}
    if (due := outcome.day.due) is not None:
        columns |= {"due": _rounded(due), "entered": _rounded(outcome.history.entered)}
    if harm := outcome.harm:
        columns |= {name: _rounded(values, 7) for name, values in harm.people.items()}
    crossings = ((name, outcome.crossed(number)) for number, name in enumerate(plan.lines))
    return to_arrow(columns | {f"line:{name}": _rounded(times) for name, times in crossings})


def stages_of(outcome: Outcome) -> pa.Table:
    """A walk out has the name of the exit at which it ended, and so has a stay in a refuge."""
    times, stages, crowd = outcome.stage_times, outcome.director.stages, outcome.crowd
    exits = outcome.prepared.plan.destinations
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
    columns: list[Array | Labels] = [
        np.asarray(outcome.replicas, np.int32)[row],
        person.astype(np.int32),
        step.astype(np.int32),
        Labels(np.where(times.given_up, 1, kind), kinds),
        Labels(name, names),
        _rounded(times.start),
        _rounded(times.end),
    ]
    return to_arrow(dict(zip(STAGE_COLUMNS, columns, strict=True)))


def columns_of(name: str, at_hand: Collection[str]) -> list[str]:
    return COLUMNS[name] + [column for column in MORE if name == "people" and column in at_hand]


def view(fates: pa.Table, name: str) -> pa.Table:
    if name == "people":
        return fates.select(columns_of(name, fates.column_names))
    if name == "casualties":
        columns = from_arrow(fates.select(COLUMNS[name]))
        return to_arrow(only(columns, ~columns["status"].is_in("evacuated", "stayed", "absent")))
    lines = [column for column in fates.column_names if column.startswith("line:")]
    columns = from_arrow(fates.select(["replica", "id", *lines]))
    times = np.reshape([columns[line] for line in lines], (len(lines), len(fates)))
    row, line = np.nonzero(~np.isnan(times.T))  # so that the order is the same in any batches
    return to_arrow(
        {
            "replica": columns["replica"][row],
            "id": columns["id"][row],
            "line": Labels(line, [column.removeprefix("line:") for column in lines]),
            "time": times[line, row],
        }
    )


def _for_spreadsheets(table: pa.Table) -> tuple[pa.Table, bool]:
    """With names kept as text, and whether any of them needs quotes."""
    quoted = False
    for at, column in enumerate(table.unify_dictionaries().combine_chunks().columns):
        if pa.types.is_dictionary(column.type) and column.num_chunks:
            codes = column.chunk(0)
            names = [as_text(name) for name in codes.dictionary.to_pylist()]
            quoted |= any(set(name) & set('",;\t\r\n') for name in names)
            table = table.set_column(
                at,
                table.column_names[at],
                pa.DictionaryArray.from_arrays(codes.indices, texts(names)),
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
