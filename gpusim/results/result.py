"""A run's results, read from its folder."""

from collections.abc import Iterator
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from gpusim.behaviour.stations.lifts import TRIP_COLUMNS
from gpusim.core.errors import InputError
from gpusim.core.tables import from_text
from gpusim.plan.layout import Layout
from gpusim.results import fates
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
            parts = list(map(pq.read_table, files))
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
                fates.view(with_floors(pq.read_table(part), self.layout), name)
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

    def part_files(self) -> list[Path]:
        return sorted((self.folder / "trajectories").glob("[0-9]*.parquet"))

    def parts(self, replica: int | None, columns: list[str] | None = None) -> Iterator[pa.Table]:
        """In the order of frames; no frame of a replica is split between two."""
        for path in self.part_files():
            try:
                only = None if replica is None else [("replica", "=", replica)]
                if self.summary["format"] == 1:
                    part = with_floors(pq.read_table(path, filters=only), self.layout)
                    part = part.select(columns or TRAJECTORY_COLUMNS)
                else:
                    part = pq.read_table(path, columns=columns, filters=only)
            except (OSError, pa.ArrowException):
                raise InputError(f"{path} is damaged. Run the scenario again.") from None
            if len(part):
                yield part

    def require_frames(self, replica: int) -> None:
        if next(self.parts(replica, ["frame"]), None) is None:
            raise InputError(
                f"{self.folder} has no trajectories of replica {replica}. Run with output.fps "
                "above 0, and with `output: {replicas: all}` for more than the first."
            )

    def types(self, replica: int) -> tuple[dict[str, Any], np.ndarray]:
        """The types of person, and each id's among them. Where none are stored, the groups."""
        types, people = self.summary.get("types", {}), self.people
        if "type" not in people or not (in_replica := people["replica"] == replica).any():
            return self.summary["groups"], self.group_numbers()
        numbers = {name: number for number, name in enumerate(types)}
        return types, people["type"][in_replica].map(numbers).to_numpy(int)

    def group_numbers(self) -> np.ndarray:
        """For each id."""
        sizes = [group["people"] for group in self.summary["groups"].values()]
        return np.repeat(np.arange(len(sizes)), sizes)
