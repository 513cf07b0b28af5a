"""The functions and classes that `import gpusim` offers, but for Scenario and Simulation."""

import shutil
import tempfile
import weakref
from collections.abc import Callable, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import matplotlib

from gpusim.core.errors import InputError, suggest
from gpusim.report import charts, maps, plots, study_plots
from gpusim.report.run_page import write_run_page
from gpusim.report.search_page import write_search_page
from gpusim.report.study_page import write_study_page
from gpusim.results import exports, series
from gpusim.results.folder import read_json
from gpusim.results.frames import crowding_of
from gpusim.results.migrations import search_with_safety
from gpusim.results.result import StoredRun
from gpusim.running.runner import Runner
from gpusim.scenario.public import Scenario, document_of
from gpusim.studies.search import run_search
from gpusim.studies.store import StoredStudy
from gpusim.studies.sweeper import run_study

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

Location = str | PathLike[str]


def _plotted(ax: "Axes | None", draw: Callable[["Axes"], object]) -> "Axes":
    with matplotlib.rc_context(plots.LITERAL):
        if ax is None:
            from matplotlib import pyplot

            ax = pyplot.subplots(layout="constrained")[1]
        draw(ax)
    return ax


def _stacked(named: dict[str, series.Series], key: str, columns: Sequence[str]) -> "pd.DataFrame":
    """With the names in the column `key`. `columns` are those of a table without rows."""
    import pandas as pd

    tables = [pd.DataFrame({key: name} | values) for name, values in named.items()]
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=[key, *columns])


class Result:
    """The results of a run. docs/python.md lists what it offers."""

    def __init__(self, folder: Location) -> None:
        self._run = StoredRun(folder)
        self.folder, self.summary = self._run.folder, self._run.summary

    def __repr__(self) -> str:
        return f"<Result of {self.summary['name']!r} in {self.folder}>"

    @property
    def complete(self) -> bool:
        """False if the run was interrupted or is still going."""
        return self._run.complete

    @property
    def statistics(self) -> dict[str, Any]:
        return self._run.statistics

    @property
    def evacuation_time(self) -> float | None:
        """The mean over replicas in seconds, or None if people remain in any."""
        return self.statistics.get("evacuation_time", {}).get("mean")

    @property
    def time_to_safety(self) -> float | None:
        """The mean over replicas in seconds, or None if anybody fell or remains in any."""
        return self.statistics.get("time_to_safety", {}).get("mean")

    @property
    def replicas(self) -> "pd.DataFrame":
        """A row of figures per replica."""
        return self._run.replicas

    @property
    def people(self) -> "pd.DataFrame":
        """A row per person and replica, as people.csv."""
        return self._run.people

    @property
    def casualties(self) -> "pd.DataFrame":
        """Everybody who fell or remains, and where they were at the end."""
        return self._run.casualties

    @property
    def crossings(self) -> "pd.DataFrame":
        """When each person first crossed each measuring line."""
        return self._run.crossings

    @property
    def trips(self) -> "pd.DataFrame":
        """A row for each round trip of a lift's car, as trips.csv."""
        return self._run.trips

    @property
    def stages(self) -> "pd.DataFrame":
        """What each person did, and from when to when, as stages.csv."""
        return self._run.stages

    def margins(self) -> "pd.DataFrame":
        """Of a run with a fire: each cell's x, y, z, ASET, RSET and their difference."""
        import pandas as pd

        if not (maps := self._run.fire_maps):
            raise InputError(f"{self.folder} holds no finished replica with a fire.")
        times = {"aset": maps.aset, "rset": maps.rset, "margin": maps.margins}
        return pd.DataFrame(dict(zip("xyz", maps.cells.T, strict=True)) | times)

    def trajectories(self, replica: int | None = None) -> "pd.DataFrame":
        """All recorded frames, or one replica's. A frame's time is frame / summary["fps"]."""
        return self._run.trajectories(replica)

    def curves(self) -> "pd.DataFrame":
        """By time and group: how many are evacuated, injured, drowned and remaining, as means."""
        table = _stacked(series.curves(self._run), "group", ("time",))
        return table[["time", *table.columns.drop("time")]]

    def states(self, replica: int = 0) -> "pd.DataFrame":
        """How many people are in each state, frame by frame."""
        import pandas as pd

        return pd.DataFrame(series.state_counts(self._run, replica))

    def areas(self, replica: int = 0) -> "pd.DataFrame":
        """People, density and mean speed in each measuring area, frame by frame."""
        return _stacked(series.area_series(self._run, replica), "area", series.AREA_COLUMNS)

    def pile_ups(self, replica: int = 0) -> "pd.DataFrame":
        """The five worst: the people within 2 m, the place and the time."""
        import pandas as pd

        found = map(vars, crowding_of(self._run, replica).pile_ups)
        return pd.DataFrame(found, columns=["people", "x", "y", "time", "floor"])

    def plot(
        self,
        kind: str = "curves",
        *,
        ax: "Axes | None" = None,
        replica: int = 0,
        floor: str | None = None,
    ) -> "Axes":
        """Draws one of the report's plots, on a new figure unless `ax` is given.

        Of a building, a map shows the lowest floor unless one is named.
        """
        level = self._run.layout.level_of(floor)
        layout = self._run.layout.levels[level]
        kinds: dict[str, Callable[[Axes], object]] = {
            "curves": lambda ax: plots.draw_chart(ax, charts.curves(self._run)),
            "groups": lambda ax: plots.draw_chart(ax, charts.groups(self._run)),
            "flows": lambda ax: plots.draw_chart(ax, charts.flows(self._run)),
            "floors": lambda ax: plots.draw_chart(ax, charts.floors(self._run)),
            "spread": lambda ax: plots.draw_chart(ax, charts.spread(self._run)),
            "states": lambda ax: plots.draw_chart(ax, charts.states(self._run, replica)),
            "area_density": lambda ax: plots.draw_chart(
                ax, charts.areas(self._run, replica, "density")
            ),
            "area_speed": lambda ax: plots.draw_chart(
                ax, charts.areas(self._run, replica, "speed")
            ),
            "plan": lambda ax: maps.draw_plan(ax, layout),
            "tracks": lambda ax: maps.draw_tracks(ax, self._run, replica, level),
            "density": lambda ax: maps.draw_density(
                ax, layout, crowding_of(self._run, replica).levels[level]
            ),
            "jams": lambda ax: maps.draw_jams(ax, layout, crowding_of(self._run, replica), level),
        }
        if kind not in kinds:
            raise InputError(f"there is no plot '{kind}'. {suggest(kind, kinds)}")
        return _plotted(ax, kinds[kind])

    def to_pedpy(self, replica: int = 0, *, floor: str | None = None) -> tuple[Any, Any]:
        """PedPy's TrajectoryData and WalkableArea."""
        return exports.to_pedpy(self._run, replica, floor)

    def export(
        self, path: Location, *, to: str, replica: int | None = None, floor: str | None = None
    ) -> None:
        """Writes trajectories as `jupedsim`, `txt` or `csv`."""
        exports.export(self._run, to, Path(path), replica, floor)

    def report(self, replica: int = 0) -> Path:
        """Writes report.html, and gives its path."""
        return write_run_page(self._run, replica)


class Study:
    """The results of a sweep."""

    def __init__(self, folder: Location) -> None:
        self._study = StoredStudy(folder)
        self.folder, self.summary = self._study.folder, self._study.summary

    def __repr__(self) -> str:
        return f"<Study {self.summary['name']!r} in {self.folder}>"

    @property
    def complete(self) -> bool:
        """False if the study was interrupted, is still going, or has a failed point."""
        return self._study.complete

    @property
    def runs(self) -> "pd.DataFrame":
        """A row per replica of each point, as runs.csv."""
        return self._study.runs

    @property
    def points(self) -> "pd.DataFrame":
        """A row of statistics per point, as summary.csv."""
        return self._study.points

    def plot(self, column: str = "evacuation_time.mean", *, ax: "Axes | None" = None) -> "Axes":
        """A column of `points`: a curve over one swept key, or a heat map over two."""
        keys = study_plots.varied_keys([point["labels"] for point in self.summary["points"]])
        if column not in self.points:
            raise InputError(f"there is no column '{column}'. {suggest(column, self.points)}")
        if len(keys) == 1:
            return _plotted(
                ax, lambda ax: study_plots.draw_curves(ax, self.points, column, keys[0])
            )
        if len(keys) != 2:
            raise InputError(f"a plot shows one or two swept keys, not {len(keys)}. Use `points`.")
        return _plotted(
            ax, lambda ax: study_plots.draw_heat_map(ax, self.points, column, keys[0], keys[1])
        )

    def report(self) -> Path:
        """Writes report.html, and gives its path."""
        return write_study_page(self._study)


class Search:
    """The answer of a search."""

    def __init__(self, folder: Location) -> None:
        self.folder = Path(folder)
        self.summary = search_with_safety(read_json(self.folder / "search.json"))

    def __repr__(self) -> str:
        return f"<Search {self.summary['name']!r} in {self.folder}>"

    @property
    def complete(self) -> bool:
        """False if the search was interrupted or is still going."""
        return bool(self.summary["complete"])

    @property
    def best(self) -> dict[str, Any] | None:
        """The value of each varied key; None if no value meets the target."""
        return self.summary["best"]

    @property
    def confirmed(self) -> dict[str, Any] | None:
        """The statistics of `best`, from seeds that had no part in choosing it."""
        return self.summary["confirmed"]

    @property
    def candidates(self) -> "pd.DataFrame":
        """A row for each that was tried, as candidates.csv."""
        import pandas as pd

        return pd.DataFrame(self.summary["candidates"])

    def report(self) -> Path:
        """Writes report.html, and gives its path."""
        return write_search_page(self.folder, self.summary)


_Stored = TypeVar("_Stored", Result, Study, Search)


def _stored(
    kind: type[_Stored], output: Location | None, fill: Callable[[Path], object]
) -> _Stored:
    folder = Path(output or tempfile.mkdtemp(prefix="gpusim-"))
    try:
        fill(folder)
    except BaseException:
        if not output:
            shutil.rmtree(folder, ignore_errors=True)
        raise
    stored = kind(folder)
    if output:
        stored.report()
    else:
        weakref.finalize(stored, shutil.rmtree, folder, ignore_errors=True)
    return stored


def run(
    scenario: Scenario, output: Location | None = None, *, force: bool = False, resume: bool = False
) -> Result:
    """Runs all replicas. Without `output`, the files last as long as the Result does."""
    return _stored(
        Result,
        output,
        lambda folder: Runner(document_of(scenario), folder).run(force=force, resume=resume),
    )


def sweep(
    scenario: Scenario,
    output: Location | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    force: bool = False,
) -> Study:
    """Runs every point of the scenario's `sweep`, or what `output` still lacks of them."""
    return _stored(
        Study,
        output,
        lambda folder: run_study(document_of(scenario), folder, workers, scheduler, force=force),
    )


def search(
    scenario: Scenario,
    output: Location | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    force: bool = False,
) -> Search:
    """Answers the scenario's `search`, going on from what `output` holds of it."""
    return _stored(
        Search,
        output,
        lambda folder: run_search(document_of(scenario), folder, workers, scheduler, force=force),
    )


def read(folder: Location) -> Result | Study | Search:
    """Opens the folder of a run, a sweep or a search."""
    if (Path(folder) / "search.json").exists():
        return Search(folder)
    return Study(folder) if (Path(folder) / "study.json").exists() else Result(folder)
