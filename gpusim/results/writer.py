"""Writes a run's folder, in such an order that it opens whenever the run is cut short."""

import json
import shutil
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from gpusim.core.arrays import Array, Floats
from gpusim.core.errors import InputError, log
from gpusim.core.files import whole_file, write_whole
from gpusim.core.tables import write_rows
from gpusim.core.version import __version__
from gpusim.measures.by_hand import by_hand
from gpusim.measures.doubts import run_warnings
from gpusim.measures.figures import stored as as_stored
from gpusim.measures.idle_exits import idle_exit_warnings
from gpusim.measures.outcome import Outcome
from gpusim.measures.statistics import summarise
from gpusim.prepare.layout import layout_of
from gpusim.prepare.run import PreparedRun
from gpusim.results import fates
from gpusim.results.assumptions import assumptions
from gpusim.results.columns import parquet_parts
from gpusim.results.described import fire_of, lifts_of, types_of
from gpusim.results.fire_maps import FireMaps
from gpusim.results.folder import (
    FORMAT,
    drop_earlier,
    read_json,
    require_same_version,
    write_files,
    write_json,
)
from gpusim.results.plan_file import layout_files
from gpusim.results.recorder import part_name
from gpusim.scenario.differences import first_difference
from gpusim.scenario.yaml_reader import parse_yaml

_SECONDS = ("setup_s", "stepping_s", "loop_s", "kernels_s")


def finished_batches(folder: Path) -> list[Path]:
    """The fates of an unfinished run's finished batches, each with its figures as metadata."""
    return sorted((folder / "progress").glob("[0-9]*.parquet"))


def stages_file(batch: Path) -> Path:
    return batch.with_name(f"stages-{batch.name}")


@dataclass(frozen=True)
class FinishedBatch:
    """All that the folder keeps of it, in a form that another process can send."""

    stored: dict[str, Any]
    fates: pa.Table
    stages: pa.Table

    @classmethod
    def of(cls, outcome: Outcome, *, by_hand_too: bool) -> "FinishedBatch":
        harm = outcome.harm
        stored = {
            "figures": outcome.figures(),
            "agent_steps": outcome.agent_steps(),
            "rset": np.fmax.reduce(harm.rset).tolist() if harm else None,
            "held": np.flatnonzero(harm.held.any(axis=0)).tolist() if harm else [],
            "by_hand": as_stored(by_hand(outcome)) if by_hand_too else None,
            "trips": list(map(vars, outcome.spent.trips)) if outcome.spent else [],
            "notes": [] if outcome.replicas[0] else idle_exit_warnings(outcome),
        }
        return cls(stored, fates.fates_of(outcome), fates.stages_of(outcome))


class RunWriter:
    def __init__(self, folder: Path, prepared: PreparedRun, backend: str) -> None:
        self.folder, self._prepared, self._backend = folder, prepared, backend
        self.figures: list[dict[str, Any]] = []
        self._notes: list[str] = []  # warnings that the first batch gave rise to
        self._trips: list[dict[str, Any]] = []  # of lifts
        self._rset: Floats | None = None  # over all replicas so far
        fire = prepared.space.fire
        self._held = np.zeros(fire.fire.cells.size if fire else 0, bool)  # by somebody for good
        self.by_hand: dict[str, Any] | None = None
        self._fingerprint = prepared.document.fingerprint
        self.timing = dict.fromkeys(_SECONDS, 0.0) | {"agent_steps": 0}
        self._checkpoint = folder / "progress" / "checkpoint.npz"

    def begin(self) -> None:
        files = self._prepared.document.bundle() | layout_files(layout_of(self._prepared))
        self._write_summary(self.figures, self.timing, complete=False)
        write_files(self.folder, files)

    def resume(self) -> bool:
        """Takes up what the folder holds, and says whether that is complete."""
        summary = read_json(self.folder / "summary.json")
        require_same_version(self.folder, summary)
        if (self.folder / "scenario.yaml").exists():
            self._require_same_run(summary)
        if summary["complete"]:
            return True
        self.timing |= {name: summary["timing"].get(name, 0.0) for name in _SECONDS}
        for path in finished_batches(self.folder):
            self._note(json.loads(pq.read_schema(path).metadata[b"batch"]))
        for name in (*fates.COLUMNS, "stages"):
            (self.folder / f"{name}.csv").unlink(missing_ok=True)
        self.begin()
        return False

    def _require_same_run(self, summary: dict[str, Any]) -> None:
        def described(files: dict[str, bytes], backend: str) -> dict[str, Any]:
            settings = parse_yaml(files.pop("scenario.yaml").decode(), "scenario.yaml")[0]
            settings["run"]["backend"] = backend
            return settings | dict(files)

        now = self._prepared.document.bundle()
        stored = {
            name: (self.folder / name).read_bytes() for name in now if (self.folder / name).exists()
        }
        before = described(stored, summary["backend"])
        if difference := first_difference(before, described(now, self._backend)):
            raise InputError(
                f"{self.folder} holds a different run: {difference}. Start again with --force."
            )

    def load_checkpoint(self) -> dict[str, Array] | None:
        """The state of the batch that was under way, with any frames past it removed."""
        first, saved = len(self.figures), None
        if self._checkpoint.exists():
            try:
                with np.load(self._checkpoint) as arrays:
                    saved = dict(arrays) if arrays["replicas"][0] == first else None
            except Exception:  # zipfile, zlib and NumPy each have errors of their own
                log.warning("The checkpoint is damaged, so its replicas start again.")
        stride = self._prepared.frame_stride
        stale = part_name(first, int(saved["step"]) // stride + 1 if saved and stride else 0)
        for part in (self.folder / "trajectories").glob("*.parquet"):
            if part.name >= stale or part.name.startswith("."):
                part.unlink()
        return saved

    def save_checkpoint(self, state: dict[str, Array]) -> None:
        self._checkpoint.parent.mkdir(exist_ok=True)
        with whole_file(self._checkpoint) as draft:
            np.savez(draft, allow_pickle=False, **state)
        self._write_summary(self.figures, self.timing, complete=False)

    def add_batch(self, batch: FinishedBatch) -> None:
        """Of the next replicas."""
        self._checkpoint.parent.mkdir(exist_ok=True)
        path = self._checkpoint.with_name(f"{len(self.figures):07d}.parquet")
        with whole_file(stages_file(path)) as draft:
            pq.write_table(
                batch.stages, draft, use_dictionary=["kind", "name"], write_statistics=False
            )
        table = batch.fates.replace_schema_metadata({"batch": json.dumps(batch.stored)})
        with whole_file(path) as draft:
            pq.write_table(
                table, draft, use_dictionary=list(fates.TEXT_COLUMNS), write_statistics=False
            )
        self._note(batch.stored)

    def _note(self, stored: dict[str, Any]) -> None:
        self.figures += stored["figures"]
        self._trips += stored["trips"]
        self.by_hand = self.by_hand or stored["by_hand"]
        if stored["rset"]:
            self._rset = np.fmax(stored["rset"], np.nan if self._rset is None else self._rset)
        self._held[stored["held"]] = True
        self._notes += stored["notes"]
        self.timing["agent_steps"] += stored["agent_steps"]

    def finish(self, interrupted: Outcome | None = None, *, is_complete: bool = True) -> None:
        """`interrupted` is the batch that was under way, if any. Then the run is not complete."""

        def all_fates() -> Iterator[pa.Table]:
            yield from parquet_parts(finished_batches(self.folder))
            if interrupted:
                yield fates.fates_of(interrupted)

        batches = finished_batches(self.folder)
        at_hand = pq.read_schema(batches[0]).names if batches else next(all_fates()).column_names
        for name in fates.COLUMNS:
            fates.write_csv(
                self.folder / f"{name}.csv",
                fates.columns_of(name, at_hand),
                (fates.view(part, name) for part in all_fates()),
            )
        stages = parquet_parts(map(stages_file, batches))
        unfinished = [fates.stages_of(interrupted)] if interrupted else []
        fates.write_csv(self.folder / "stages.csv", fates.STAGE_COLUMNS, chain(stages, unfinished))
        if (fire := self._prepared.space.fire) and self._rset is not None:
            until = max(replica["steps"] for replica in self.figures) * self._prepared.settings.dt
            write_whole(
                self.folder / "fire.npz", FireMaps.of(fire, self._rset, self._held, until).content()
            )
        if self._trips:
            write_rows(self.folder / "trips.csv", self._trips)
        if interrupted:
            steps = self.timing["agent_steps"] + interrupted.agent_steps()
            self._write_summary(
                self.figures + interrupted.figures(),
                self.timing | {"agent_steps": steps},
                complete=False,
            )
        elif not is_complete:
            self._write_summary(self.figures, self.timing, complete=False)
        else:
            self._write_summary(self.figures, self.timing, complete=True)
            shutil.rmtree(self._checkpoint.parent, ignore_errors=True)
            drop_earlier(self.folder)

    def _write_summary(
        self, figures: list[dict[str, Any]], timing: dict[str, Any], *, complete: bool
    ) -> None:
        prepared, settings = self._prepared, self._prepared.settings
        stride = prepared.frame_stride
        statistics = summarise(figures, settings.time_limit)
        checked = settings.model.checked_at(settings.dt)
        groups = {
            group.name: {
                "people": group.count,
                "radius": sum(group.bounds("radius")) / 2,
            }
            for group in map(prepared.roster.group, prepared.roster.names)
        }
        summary = {
            "format": FORMAT,
            "gpusim": __version__,
            "name": prepared.document.name,
            "model": settings.model.type,
            "backend": self._backend,
            "seed": settings.run.seed,
            "fingerprint": self._fingerprint,
            "complete": complete,
            "dt": settings.dt,
            "flows": settings.run.flows,
            "checked": checked and checked._asdict(),
            "fps": round(1 / (stride * settings.dt), 9) if stride else 0,
            "groups": groups,
            "types": types_of(prepared),
            "lifts": lifts_of(prepared),
            "refuges": [exit.name for exit in prepared.plan.exits if exit.refuge],
            "has_delay": any(
                group.bounds("delay")[1] > 0 or (group.due is not None and not group.heeds_alarm)
                for group in prepared.roster.groups
            ),
            "fire": prepared.space.fire and fire_of(prepared.space.fire, self._rset, self._held),
            "bed_radius": settings.bed_radius,
            "flood": settings.flood and settings.flood.model_dump(),
            "warnings": prepared.warnings
            + self._notes
            + (run_warnings(figures, statistics, settings.run) if complete else []),
            "timing": {name: round(value, 4) for name, value in timing.items()},
            "assumptions": assumptions(prepared),
            "density_limit": settings.output.density_limit,
            "by_hand": self.by_hand,
            "statistics": statistics,
            "replicas": figures,
        }
        write_json(self.folder / "summary.json", summary)
