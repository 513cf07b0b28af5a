"""Streams trajectories to Parquet files, on a thread of its own."""

import time
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import fields
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq

from gpusim.core.arrays import Floats, Ints
from gpusim.core.constants import Condition, Presence, StageKind
from gpusim.core.files import whole_file
from gpusim.crowd.state import Poses, Role, Snapshot
from gpusim.measures.frame import STATES
from gpusim.measures.safety import FALLEN
from gpusim.prepare.run import PreparedRun
from gpusim.results.columns import Labels, to_arrow
from gpusim.stepping.model import ContinuousModel

_PART_ROWS = 500_000
_PART_SECONDS = 20  # of wall time, so that a killed run keeps nearly all of its frames

_Rides = tuple[Ints, Floats] | None  # as `Lifts.riders` gives them
_Frame = tuple[int, Snapshot, float, _Rides]  # its number, its people and its time


def states(crowd: Poses, now: float | Floats, *, has_moods: bool) -> Ints:
    """Indices into STATES, or -1 for somebody who is not in the plan."""
    names = ("walking", "panicking", "calming") if has_moods else ("walking", "staff", "with_bed")
    state = np.array([STATES.index(name) for name in names], np.int8).take(crowd.role, mode="clip")
    on_foot, waits = crowd.presence == Presence.ON_FOOT, crowd.sets_off > now + 1e-4
    state[waits] = STATES.index("waiting")
    state[waits & (crowd.role == Role.WITH_BED) & (not has_moods)] = STATES.index("preparing")
    state[~on_foot] = -1
    # Most frames hold only people who walk, wait or have left.
    is_special = np.where(
        on_foot, crowd.stage == StageKind.STAYING, crowd.presence < Presence.EXPECTED
    )
    if is_special.any():
        inside, lies = crowd.presence == Presence.INSIDE, crowd.presence == Presence.IMMOBILE
        for name, who in (
            ("waiting", lies),
            ("in_bed", lies & (crowd.stage == StageKind.WAITING)),
            ("riding", inside),
            ("carried", inside & (crowd.role == Role.PATIENT)),
            ("staying", on_foot & (crowd.stage == StageKind.STAYING)),
            ("sheltering", inside & (crowd.stage == StageKind.STAYING)),
            *((fall, crowd.condition == Condition[fall.upper()]) for fall in FALLEN),
        ):
            state[who] = STATES.index(name)
    return state


def part_name(first_replica: int, first_frame: int) -> str:
    return f"{first_replica:07d}-{first_frame:08d}.parquet"


class Recorder:
    def __init__(self, folder: Path, prepared: PreparedRun, replicas: Sequence[int]) -> None:
        """`replicas` are the first rows of the batch."""
        self._folder, self._prepared, self._replicas = (
            folder,
            prepared,
            np.asarray(replicas, np.int32),
        )
        self._frames: list[_Frame] = []
        self._rows, self._since = 0, time.monotonic()
        self._thread = ThreadPoolExecutor(1)
        self._writing: Future[None] | None = None

    def add(self, frame: int, crowd: Snapshot, now: float, rides: _Rides = None) -> None:
        if rides:
            rides = rides[0].take(crowd.who), rides[1].take(crowd.who)
        self._frames.append((frame, crowd, now, rides))
        self._rows += crowd.x.size
        if self._rows >= _PART_ROWS or time.monotonic() > self._since + _PART_SECONDS:
            self._hand_over()

    def _shown(self, frames: list[_Frame]) -> tuple[Snapshot, Ints, Ints, Ints]:
        """The frames as one, each row's frame and state, and the rows to write, in their order."""
        numbers, crowds, times, _ = zip(*frames, strict=True)
        columns = (column.name for column in fields(Snapshot))
        crowd = Snapshot(*(np.concatenate([vars(one)[name] for one in crowds]) for name in columns))
        sizes, prepared = [len(one.who) for one in crowds], self._prepared
        in_turn, now = np.arange(len(frames)).repeat(sizes), np.array(times)
        has_moods = not isinstance(prepared.settings.model, ContinuousModel)
        state = states(crowd, now.repeat(sizes), has_moods=has_moods)
        # A replica that has ended gives no more frames, whatever the rest of its batch does.
        last_frame = now - (prepared.frame_stride - 0.5) * prepared.settings.dt
        if (ended := crowd.busy_until.reshape(len(frames), -1) < last_frame[:, None]).any():
            state[ended[in_turn, crowd.who // prepared.roster.people]] = -1
        rows = np.flatnonzero(state >= 0)
        rows = rows[np.argsort(in_turn[rows] << 32 | crowd.who[rows])]
        return crowd, np.array(numbers, np.int32).repeat(sizes), state, rows

    def _hand_over(self) -> None:
        self._wait()
        if self._frames:
            self._writing = self._thread.submit(self._write, self._frames)
        self._frames, self._rows, self._since = [], 0, time.monotonic()

    def _wait(self) -> None:
        writing, self._writing = self._writing, None
        if writing:
            writing.result()

    def _write(self, frames: list[_Frame]) -> None:
        crowd, frame, state, rows = self._shown(frames)
        if not len(rows):
            return
        row, person = np.divmod(crowd.who[rows], self._prepared.roster.people)
        moving = ((crowd.presence == Presence.ON_FOOT) | crowd.under_way)[rows]
        plan = self._prepared.plan
        place = plan.locate(crowd.x[rows], crowd.y[rows])
        names = [*plan.sheets.names]
        if rides := [ride for *_, ride in frames if ride]:
            lift, height = (np.concatenate(values)[rows] for values in zip(*rides, strict=True))
            for number, of_plan in enumerate(plan.lifts):
                names += [of_plan.name] * (of_plan.name not in names)
                place.floor[lift == number] = names.index(of_plan.name)
            place.z[lift >= 0] += height[lift >= 0]
        table = to_arrow(
            {
                "replica": self._replicas[row],
                "frame": frame[rows],
                "id": person.astype(np.int32),
                "x": place.x,
                "y": place.y,
                "vx": crowd.vx[rows] * moving,
                "vy": crowd.vy[rows] * moving,
                "state": Labels(state[rows], STATES),
                "z": place.z.astype(np.float32),
                "floor": Labels(place.floor, names),
            }
        )
        self._folder.mkdir(exist_ok=True)
        with whole_file(self._folder / part_name(self._replicas[0], frame[rows[0]])) as draft:
            pq.write_table(
                table,
                draft,
                use_dictionary=["replica", "frame", "state", "floor"],
                write_statistics=["replica", "frame"],
                compression=dict.fromkeys(("x", "y", "z", "state", "floor"), "snappy"),
                column_encoding={
                    "id": "DELTA_BINARY_PACKED",
                    "x": "BYTE_STREAM_SPLIT",
                    "y": "BYTE_STREAM_SPLIT",
                },
            )

    def flush(self) -> None:
        self._hand_over()
        self._wait()

    def close(self) -> None:
        try:
            self.flush()
        finally:
            self._thread.shutdown()
