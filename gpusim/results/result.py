"""A run's results, read from its folder."""

from collections.abc import Iterator
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet as pq

from gpusim.behaviour.stations.lifts import TRIP_COLUMNS
from gpusim.core.arrays import Array
from gpusim.core.errors import InputError
from gpusim.core.tables import from_text
from gpusim.plan.layout import Layout
from gpusim.results import fates
from gpusim.results.columns import Columns, Labels, from_arrow, read_parquet
from gpusim.results.fire_maps import FireMaps
from gpusim.results.folder import read_json
from gpusim.results.migrations import (
    ADDED_COLUMNS,
    summary_with_floors,
    summary_with_safety,
    with_floors,
)
from gpusim.results.plan_file import read_layout
from gpusim.results.writer import finished_batches, stages_file

if TYPE_CHECKING:
    import pandas as pd

TRAJECTORY_COLUMNS = ["replica", "frame", "id", "x", "y", "vx", "vy", "state", "z", "floor"]
_TEXT, _WHOLE, _NUMBER = pa.dictionary(pa.int32(), pa.string()), pa.int64(), pa.float64()
_REPORTED = {
    "people": {"replica": _WHOLE, "time": _NUMBER}
    | dict.fromkeys(("group", "status", "exit", "type"), _TEXT),
    "casualties": {"replica": _WHOLE} | dict.fromkeys("xyz", _NUMBER),
    "crossings": {"replica": _WHOLE, "line": _TEXT, "time": _NUMBER},
    "stages": {"kind": _TEXT, "name": _TEXT, "start": _NUMBER, "end": _NUMBER},
    "trips": {"replica": _WHOLE, "lift": _TEXT, "car": _WHOLE, "floor": _TEXT}
    | dict.fromkeys(("called", "boarding", "departure", "unloading"), _NUMBER),
}


def _from_pandas(column: "pd.Series") -> Array | Labels:
    if column.name not in (*fates.TEXT_COLUMNS, "lift"):
        return np.asarray(column, int if column.name in ("replica", "car") else float)
    labels = column.astype("category").cat
    return Labels(labels.codes.to_numpy(), list(labels.categories))


def _rows_of(path: Path, replica: int | None, columns: list[str] | None) -> pa.Table | None:
    with pq.ParquetFile(path) as file:
        groups = (file.metadata.row_group(n).column(0) for n in range(file.num_row_groups))
        held = {end for group in groups for end in (group.statistics.min, group.statistics.max)}
        if replica is None or held == {replica}:
            return file.read(columns)
    if not min(held, default=0) <= replica <= max(held, default=-1):
        return None
    return pq.read_table(path, columns=columns, filters=[("replica", "=", replica)])


def flatten(nested: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    """Dotted keys, with an interval as `_low` and `_high`."""
    flat: dict[str, Any] = {}
    for name, value in nested.items():
        if isinstance(value, dict):
            flat |= flatten(value, f"{prefix}{name}.")
        elif isinstance(value, list):
            stem = prefix + name.removesuffix("_ci")
            flat[f"{stem}_low"], flat[f"{stem}_high"] = value
        else:
            flat[prefix + name] = value
    return flat


def scalar_figures(replica: dict[str, Any]) -> dict[str, Any]:
    return flatten(replica | {"stuck": replica["stuck"] or dict.fromkeys(("people", "x", "y"))})


class StoredRun:
    """The files of a run as tables."""

    def __init__(self, folder: str | PathLike[str]) -> None:
        self.folder = Path(folder)
        self.summary: dict[str, Any] = summary_with_safety(
            summary_with_floors(read_json(self.folder / "summary.json"))
        )
        self._columns: dict[str, Columns] = {}

    @property
    def complete(self) -> bool:
        """False if the run was interrupted or is still going."""
        return bool(self.summary["complete"])

    @property
    def statistics(self) -> dict[str, Any]:
        return self.summary["statistics"]

    @cached_property
    def replicas(self) -> "pd.DataFrame":
        """A row of figures per replica."""
        import pandas as pd

        return pd.DataFrame([scalar_figures(replica) for replica in self.summary["replicas"]])

    @cached_property
    def people(self) -> "pd.DataFrame":
        return self._table("people")

    @cached_property
    def casualties(self) -> "pd.DataFrame":
        """Everybody who did not get out, and where they were at the end."""
        return self._table("casualties")

    @cached_property
    def crossings(self) -> "pd.DataFrame":
        """When each person first crossed each measuring line."""
        return self._table("crossings")

    @cached_property
    def trips(self) -> "pd.DataFrame":
        """A row for each round trip of a lift's car."""
        import pandas as pd

        if not (path := self.folder / "trips.csv").exists():
            return pd.DataFrame(columns=["replica", "lift", "car", *TRIP_COLUMNS[2:]])
        return pd.read_csv(path, converters={"lift": from_text, "floor": from_text})

    @cached_property
    def stages(self) -> "pd.DataFrame":
        """Empty for the results of a release before 0.3."""
        import pandas as pd

        if not (path := self.folder / "stages.csv").exists():
            files = [
                file for file in map(stages_file, finished_batches(self.folder)) if file.exists()
            ]
            parts = list(map(read_parquet, files))
            return (
                pa.concat_tables(parts).to_pandas()
                if parts
                else pd.DataFrame(columns=fates.STAGE_COLUMNS)
            )
        kinds = {"kind": "category", "name": "category", "start": float, "end": float}
        try:
            table = pd.read_csv(path, dtype=kinds, keep_default_na=False, na_values=[""])
            table["name"] = table["name"].cat.rename_categories(from_text)
        except (OSError, ValueError, KeyError) as error:
            raise InputError(f"{path} cannot be read ({error}). Run the scenario again.") from None
        return table

    @cached_property
    def fire_maps(self) -> FireMaps | None:
        return FireMaps.read(self.folder)

    def trajectories(self, replica: int | None = None) -> "pd.DataFrame":
        """All recorded frames, or one replica's. A frame's time is frame / summary["fps"]."""
        parts = list(self.parts(replica))
        empty = pa.table({name: [] for name in TRAJECTORY_COLUMNS})
        return (pa.concat_tables(parts) if parts else empty).to_pandas()

    @cached_property
    def layout(self) -> Layout:
        try:
            return read_layout(self.folder)
        except (OSError, ValueError, LookupError):
            raise InputError(
                f"{self.folder} has no readable plan.json. Run the scenario again."
            ) from None

    def _table(self, name: str) -> "pd.DataFrame":
        import pandas as pd

        path, columns = self.folder / f"{name}.csv", fates.COLUMNS[name]
        if not path.exists() and not self.complete:
            parts = [
                fates.view(with_floors(read_parquet(part), self.layout), name)
                for part in finished_batches(self.folder)
            ]
            return pa.concat_tables(parts).to_pandas() if parts else pd.DataFrame(columns=columns)
        if is_old := self.summary["format"] == 1:
            columns = [column for column in columns if column not in ADDED_COLUMNS]
        columns = [*columns, *fates.MORE]
        kinds = {
            column: "category"
            if column in fates.TEXT_COLUMNS
            else int
            if column in ("replica", "id", "party")
            else float
            for column in columns
        }
        try:
            table = pd.read_csv(
                path,
                dtype=kinds,
                keep_default_na=False,
                na_values=[""],
                usecols=columns.__contains__,
            )
        except (OSError, ValueError) as error:
            raise InputError(f"{path} cannot be read ({error}). Run the scenario again.") from None
        if missing := set(fates.COLUMNS[name]) - {*table, *ADDED_COLUMNS}:
            raise InputError(f"{path} lacks the column {missing.pop()}. Run the scenario again.")
        for column in set(table) & set(fates.TEXT_COLUMNS):
            table[column] = table[column].cat.rename_categories(from_text)
        if is_old:
            places = pa.table({name: table[name] for name in ("x0", "x", "y") if name in table})
            added = with_floors(places, self.layout).drop_columns(places.column_names)
            table = table.join(added.to_pandas()) if places.column_names else table
        return table

    def columns(self, name: str) -> Columns:
        """What a report needs of `people`, `casualties`, `stages` and the like, without pandas."""
        if name not in self._columns:
            try:
                self._columns[name] = self._as_written(name)
            except (OSError, pa.ArrowException):  # pandas knows old, unfinished and damaged files
                table = getattr(self, name)
                self._columns[name] = {
                    column: _from_pandas(table[column])
                    for column in (*_REPORTED[name], "due", "entered")
                    if column in table
                }
        return self._columns[name]

    def _as_written(self, name: str) -> Columns:
        path, kinds = self.folder / f"{name}.csv", dict(_REPORTED[name])
        if name == "trips" and not path.exists():
            return from_arrow(pa.schema(kinds).empty_table())
        if not self.summary.get("types"):
            kinds.pop("type", None)
        if name == "people" and "entry" in self.statistics:
            kinds |= dict.fromkeys(("due", "entered"), pa.float64())
        options = pyarrow.csv.ConvertOptions(
            column_types=kinds,
            include_columns=list(kinds),
            null_values=[""],
            strings_can_be_null=True,
        )
        parsing = pyarrow.csv.ParseOptions(newlines_in_values=True)
        columns = from_arrow(
            pyarrow.csv.read_csv(path, parse_options=parsing, convert_options=options)
        )
        return {
            column: Labels(values.codes, list(map(from_text, values.names)))
            if isinstance(values, Labels)
            else values
            for column, values in columns.items()
        }

    def part_files(self) -> list[Path]:
        return sorted((self.folder / "trajectories").glob("[0-9]*.parquet"))

    def parts(self, replica: int | None, columns: list[str] | None = None) -> Iterator[pa.Table]:
        """In the order of frames; no frame of a replica is split between two."""
        for path in self.part_files():
            is_old = self.summary["format"] == 1
            try:
                part = _rows_of(path, replica, None if is_old else columns)
            except (OSError, pa.ArrowException):
                raise InputError(f"{path} is damaged. Run the scenario again.") from None
            if part and is_old:
                yield with_floors(part, self.layout).select(columns or TRAJECTORY_COLUMNS)
            elif part:
                yield part

    def require_frames(self, replica: int) -> None:
        if next(self.parts(replica, ["frame"]), None) is None:
            raise InputError(
                f"{self.folder} has no trajectories of replica {replica}. Run with output.fps "
                "above 0, and with `output: {replicas: all}` for more than the first."
            )

    def types(self, replica: int) -> tuple[dict[str, Any], np.ndarray]:
        """The types of person, and each id's among them. Where none are stored, the groups."""
        types, people = self.summary.get("types", {}), self.columns("people")
        if "type" not in people or not (in_replica := people["replica"] == replica).any():
            return self.summary["groups"], self.group_numbers()
        return types, people["type"][in_replica].numbered_as(list(types))

    def group_numbers(self) -> np.ndarray:
        """For each id."""
        sizes = [group["people"] for group in self.summary["groups"].values()]
        return np.repeat(np.arange(len(sizes)), sizes)
