"""Trajectories in the formats of other programs, written part by part."""

import sqlite3
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv
import shapely
from shapely import Polygon

from gpusim.core.errors import InputError, RunError, import_extra, suggest
from gpusim.core.files import whole_file
from gpusim.results.fates import write_csv
from gpusim.results.frames import frame_count
from gpusim.results.result import TRAJECTORY_COLUMNS, StoredRun

_SCHEMA = """
CREATE TABLE trajectory_data (frame INTEGER NOT NULL, id INTEGER NOT NULL,
    pos_x REAL NOT NULL, pos_y REAL NOT NULL, ori_x REAL NOT NULL, ori_y REAL NOT NULL);
CREATE TABLE metadata (key TEXT NOT NULL UNIQUE PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE geometry (hash INTEGER NOT NULL, wkt TEXT NOT NULL);
CREATE TABLE frame_data (frame INTEGER NOT NULL, geometry_hash INTEGER NOT NULL);
"""
_BRIDGE = 0.001  # m, half the width


def one_polygon(run: StoredRun) -> Polygon:
    """PedPy takes one polygon, so the parts that people start in are joined by hairlines."""
    parts = shapely.get_parts(run.layout.walkable)
    used = np.zeros(len(parts), bool)
    if len(parts) > 1:
        for table in run.parts(None, ["x", "y"]):
            x, y = table["x"].to_numpy(), table["y"].to_numpy()
            used[~used] = [shapely.contains_xy(part, x, y).any() for part in parts[~used]]
    joined, *others = parts[used] if used.any() else parts[:1]
    for part in others:
        joined = shapely.union_all(
            [joined, part, shapely.shortest_line(joined, part).buffer(_BRIDGE)]
        )
    return joined


def _to_sqlite(run: StoredRun, replica: int, path: Path) -> None:
    """Version 2, since PedPy refuses the area of version 3."""
    floor = one_polygon(run)
    described = dict(zip(("xmin", "ymin", "xmax", "ymax"), floor.bounds, strict=True))
    described |= {"version": 2, "fps": run.summary["fps"]}
    with closing(sqlite3.connect(path)) as database, database:
        database.executescript("PRAGMA journal_mode = OFF;" + _SCHEMA)
        database.executemany(
            "INSERT INTO metadata VALUES (?, ?)", [(k, str(v)) for k, v in described.items()]
        )
        database.execute("INSERT INTO geometry VALUES (1, ?)", [floor.wkt])
        database.executemany(
            "INSERT INTO frame_data VALUES (?, 1)", zip(range(frame_count(run, replica)))
        )
        for part in (_rounded(part, "x", "y") for part in run.parts(replica)):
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


def _to_text(run: StoredRun, replica: int, path: Path) -> None:
    options = pyarrow.csv.WriteOptions(include_header=False, delimiter="\t")
    with path.open("wb") as file:
        file.write(f"# framerate: {run.summary['fps']:.10g} fps\n# id frame x/m y/m\n".encode())
        for part in run.parts(replica, ["id", "frame", "x", "y"]):
            pyarrow.csv.write_csv(_rounded(part, "x", "y"), file, options)


def export(run: StoredRun, to: str, path: Path, replica: int | None) -> None:
    """Without a `replica`, CSV takes all that were recorded, and the others the first."""
    if to not in (formats := ("jupedsim", "txt", "csv")):
        raise InputError(f"there is no format '{to}'. {suggest(to, formats)}")
    run.require_frames(replica or 0)
    try:
        if to == "csv":
            parts = (_rounded(part, "x", "y", "vx", "vy") for part in run.parts(replica))
            write_csv(path, TRAJECTORY_COLUMNS, parts)
        else:
            with whole_file(path) as draft:
                (_to_text if to == "txt" else _to_sqlite)(run, replica or 0, draft)
    except sqlite3.Error as error:
        raise RunError(
            f"writing {path} failed: {error}. Check the folder and its free space."
        ) from None


def to_pedpy(run: StoredRun, replica: int) -> tuple[Any, Any]:
    pedpy = import_extra("pedpy", "pedpy")
    run.require_frames(replica)
    table = run.trajectories(replica)[["id", "frame", "x", "y"]].sort_values(
        ["id", "frame"], ignore_index=True
    )
    tracks = pedpy.TrajectoryData(data=table.round(4), frame_rate=run.summary["fps"])
    return tracks, pedpy.WalkableArea(one_polygon(run))
