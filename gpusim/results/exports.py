"""Trajectories in the formats of other programs, written part by part."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import shapely
from shapely import Geometry, Polygon

from gpusim.core.constants import SEAM_DEPTH
from gpusim.core.errors import InputError, RunError, import_extra, suggest
from gpusim.core.files import whole_file
from gpusim.plan.shapes import merge
from gpusim.results.fates import append_rows, write_csv
from gpusim.results.frames import frame_count
from gpusim.results.result import TRAJECTORY_COLUMNS, StoredRun

_SCHEMA = """
CREATE TABLE trajectory_data (frame INTEGER NOT NULL, id INTEGER NOT NULL,
    pos_x REAL NOT NULL, pos_y REAL NOT NULL, ori_x REAL NOT NULL, ori_y REAL NOT NULL);
CREATE TABLE metadata (key TEXT NOT NULL UNIQUE PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE geometry (hash INTEGER NOT NULL, wkt TEXT NOT NULL);
CREATE TABLE frame_data (frame INTEGER NOT NULL, geometry_hash INTEGER NOT NULL);
"""
_FLAT_COLUMNS = ["id", "frame", "x", "y"]
_BRIDGE = 0.001  # m, half the width


@dataclass(frozen=True)
class _Selection:
    """The trajectories of one replica or all, on one floor or stair or on all."""

    run: StoredRun
    replica: int | None
    floor: str | None

    @classmethod
    def checked(
        cls, run: StoredRun, replica: int | None, floor: str | None, *, flat: bool
    ) -> "_Selection":
        """`flat` is for a format that knows one floor."""
        run.require_frames(replica or 0)
        names = dict.fromkeys([*run.layout.floors, *run.layout.stairs])
        if floor is not None and floor not in names:
            raise InputError(f"there is no floor or stair '{floor}'. {suggest(floor, names)}")
        if flat and floor is None and run.layout.storeys:
            raise InputError(
                f"this format knows one floor, and {run.folder} holds a building. Choose one, such "
                f"as with --floor {run.layout.floors[0]}, or export to csv."
            )
        return cls(run, (replica or 0) if flat else replica, floor)

    def parts(self) -> Iterator[pa.Table]:
        for part in self.run.parts(self.replica):
            yield part if self.floor is None else part.filter(pc.field("floor") == self.floor)

    @property
    def walkable(self) -> Geometry:
        sheets = [sheet.area for sheet in self.run.layout.sheets if sheet.name == self.floor]
        # People change sheets just past a seam, and PedPy wants them all inside.
        return (
            merge(sheets).buffer(2 * SEAM_DEPTH, join_style="mitre")
            if sheets
            else self.run.layout.walkable
        )


def _one_polygon(chosen: _Selection) -> Polygon:
    """PedPy takes one polygon, so the parts that people start in are joined by hairlines."""
    parts = shapely.get_parts(chosen.walkable)
    used = np.zeros(len(parts), bool)
    if len(parts) > 1:
        for table in replace(chosen, replica=None).parts():
            x, y = table["x"].to_numpy(), table["y"].to_numpy()
            used[~used] = [shapely.contains_xy(part, x, y).any() for part in parts[~used]]
    joined, *others = parts[used] if used.any() else parts[:1]
    for part in others:
        joined = shapely.union_all(
            [joined, part, shapely.shortest_line(joined, part).buffer(_BRIDGE)]
        )
    return joined


def _to_sqlite(chosen: _Selection, path: Path) -> None:
    """Version 2, since PedPy refuses the area of version 3."""
    run, floor = chosen.run, _one_polygon(chosen)
    described = dict(zip(("xmin", "ymin", "xmax", "ymax"), floor.bounds, strict=True))
    described |= {"version": 2, "fps": run.summary["fps"]}
    with closing(sqlite3.connect(path)) as database, database:
        database.executescript("PRAGMA journal_mode = OFF;" + _SCHEMA)
        database.executemany(
            "INSERT INTO metadata VALUES (?, ?)", [(k, str(v)) for k, v in described.items()]
        )
        database.execute("INSERT INTO geometry VALUES (1, ?)", [floor.wkt])
        database.executemany(
            "INSERT INTO frame_data VALUES (?, 1)",
            zip(range(frame_count(run, chosen.replica or 0))),
        )
        for part in (_rounded(part, "x", "y") for part in chosen.parts()):
            *where, vx, vy = (
                part[name].to_numpy() for name in ("frame", "id", "x", "y", "vx", "vy")
            )
            angle = np.arctan2(vy, vx, dtype=float)
            rows = zip(
                *(column.tolist() for column in (*where, np.cos(angle), np.sin(angle))), strict=True
            )
            database.executemany("INSERT INTO trajectory_data VALUES (?, ?, ?, ?, ?, ?)", rows)
        database.execute("CREATE INDEX frame_id_idx ON trajectory_data (frame, id)")


def _rounded(part: pa.Table, *names: str) -> pa.Table:
    """To 0.1 mm. PedPy misses a crossing that ends less than 0.01 mm past its line."""
    for name in names:
        values = pa.array(part[name].to_numpy().astype(float).round(4))
        part = part.set_column(part.column_names.index(name), name, values)
    return part


def _to_text(chosen: _Selection, path: Path) -> None:
    options = pyarrow.csv.WriteOptions(include_header=False, delimiter="\t")
    with path.open("wb") as file:
        file.write(
            f"# framerate: {chosen.run.summary['fps']:.10g} fps\n# id frame x/m y/m\n".encode()
        )
        for part in (part.select(_FLAT_COLUMNS) for part in chosen.parts()):
            append_rows(file, _rounded(part, "x", "y"), options)


def export(run: StoredRun, to: str, path: Path, replica: int | None, floor: str | None) -> None:
    """Without a `replica`, CSV takes all that were recorded, and the others the first."""
    if to not in (formats := ("jupedsim", "txt", "csv")):
        raise InputError(f"there is no format '{to}'. {suggest(to, formats)}")
    chosen = _Selection.checked(run, replica, floor, flat=to != "csv")
    try:
        if to == "csv":
            parts = (_rounded(part, "x", "y", "z", "vx", "vy") for part in chosen.parts())
            write_csv(path, TRAJECTORY_COLUMNS, parts)
        else:
            with whole_file(path) as draft:
                (_to_text if to == "txt" else _to_sqlite)(chosen, draft)
    except sqlite3.Error as error:
        raise RunError(
            f"writing {path} failed: {error}. Check the folder and its free space."
        ) from None


def to_pedpy(run: StoredRun, replica: int, floor: str | None) -> tuple[Any, Any]:
    pedpy = import_extra("pedpy", "pedpy")
    chosen = _Selection.checked(run, replica, floor, flat=True)
    table = pa.concat_tables(part.select(_FLAT_COLUMNS) for part in chosen.parts()).to_pandas()
    table = table.sort_values(["id", "frame"], ignore_index=True)
    tracks = pedpy.TrajectoryData(data=table.round(4), frame_rate=run.summary["fps"])
    return tracks, pedpy.WalkableArea(_one_polygon(chosen))
