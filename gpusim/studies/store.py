"""A study's folder: its batches, and the tables that are made from them."""

import json
from functools import cached_property, partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gpusim.core.errors import log
from gpusim.core.files import write_whole
from gpusim.measures.statistics import paired_difference, summarise
from gpusim.results.folder import read_json
from gpusim.results.migrations import with_safety
from gpusim.results.result import flatten, scalar_figures

if TYPE_CHECKING:
    import pandas as pd

Row = dict[str, Any]


class Batches:
    """Each finished batch is a file, written whole."""

    def __init__(self, folder: Path, points: int) -> None:
        self._folder = folder / "batches"
        self._figures: list[dict[int, Row]] = [{} for _ in range(points)]
        self.timing = {"worker_s": 0.0, "agent_steps": 0}
        for path in sorted(self._folder.glob("[0-9]*.json")):
            try:
                self._note(int(path.stem.split("-")[0]), json.loads(path.read_bytes()))
            except (ValueError, LookupError, TypeError):
                log.warning("%s is damaged, so its replicas count as not run.", path)

    def _note(self, point: int, batch: Row) -> None:
        self._figures[point] |= {
            replica["replica"]: with_safety(replica) for replica in batch["figures"]
        }
        self.timing["worker_s"] += batch["seconds"]
        self.timing["agent_steps"] += batch["agent_steps"]

    def add(self, point: int, batch: Row) -> None:
        self._folder.mkdir(exist_ok=True)
        name = f"{point:06d}-{batch['figures'][0]['replica']:07d}.json"
        write_whole(self._folder / name, json.dumps(batch))
        self._note(point, batch)

    def has(self, point: int, replica: int) -> bool:
        return replica in self._figures[point]

    def figures(self, point: int) -> list[Row]:
        return [row for _, row in sorted(self._figures[point].items())]

    def first_times(self, point: int, name: str = "evacuation_time") -> list[float | None]:
        """Those of replicas 0, 1, 2, ... up to the first that is missing."""
        return [row[name] for at, row in enumerate(self.figures(point)) if row["replica"] == at]


def run_rows(points: list[Row], batches: Batches) -> list[Row]:
    return [
        point["labels"] | scalar_figures(replica)
        for number, point in enumerate(points)
        for replica in batches.figures(number)
    ]


def point_rows(points: list[Row], batches: Batches) -> list[Row]:
    times = partial(batches.first_times, name="time_to_safety")
    base = times(0)
    return [
        point["labels"]
        | flatten(summarise(batches.figures(number), point["time_limit"]))
        | flatten(paired_difference(times(number), base), "difference.")
        | {"error": point["error"]}
        for number, point in enumerate(points)
    ]


class StoredStudy:
    def __init__(self, folder: str | PathLike[str]) -> None:
        self.folder = Path(folder)
        self.summary: dict[str, Any] = read_json(self.folder / "study.json")

    @property
    def complete(self) -> bool:
        """False if the study was interrupted, is still going, or has a failed point."""
        return bool(self.summary["complete"])

    @cached_property
    def batches(self) -> Batches:
        return Batches(self.folder, len(self.summary["points"]))

    @cached_property
    def runs(self) -> "pd.DataFrame":
        """A row per replica of each point, as runs.csv."""
        import pandas as pd

        return pd.DataFrame(run_rows(self.summary["points"], self.batches))

    @cached_property
    def points(self) -> "pd.DataFrame":
        """A row of statistics per point, as summary.csv."""
        import pandas as pd

        return pd.DataFrame(point_rows(self.summary["points"], self.batches))
