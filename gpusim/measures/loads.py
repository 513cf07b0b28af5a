"""Who passed each opening, against what it can pass: which one governs, and for how long."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import shapely

from gpusim.core.arrays import Floats, Ints, Mask
from gpusim.fields.grid import offsets
from gpusim.measures.ending import Ending, Fate
from gpusim.measures.figures import GuideTime
from gpusim.plan.design_flows import gate_flows, opening_flows
from gpusim.plan.plan import Door, Exit

# The Green Guide's rates, second-hand: people per metre of clear width and minute.
_LEVEL_RATE, _STEPPED_RATE = 82, 66
# What crowds pass when nothing holds them, per metre and second: see docs/validation.md.
_LEVEL_FLOW, _STEPPED_FLOW = 1.9, 0.95
_NOTICEABLE_WAIT = 1.0  # s a person


@dataclass(frozen=True)
class WayThrough:
    """A gate, or one opening of an exit that has several."""

    name: str
    gate: Exit | Door
    number: int  # among the plan's gates
    width: float  # m; infinite for an area
    flow: float  # people/s by design, or its own limit
    used: Mask  # [replica, id]

    @property
    def is_stepped(self) -> bool:
        return self.gate.pitch > 0

    @property
    def capacity(self) -> float:
        """People/s that it can pass in this run, roughly."""
        usual = self.width * (_STEPPED_FLOW if self.is_stepped else _LEVEL_FLOW)
        return min(usual, self.flow if self.gate.by_design else self.gate.max_flow or math.inf)


def ways_through(ending: Ending, rows: Ints | slice = slice(None)) -> Iterator[WayThrough]:
    plan, crowd = ending.prepared.plan, ending.crowd
    crossed = iter(crowd.crossed[len(plan.lines) :])
    for number, (gate, flow) in enumerate(zip(plan.gates, gate_flows(plan), strict=True)):
        if isinstance(gate, Door) and ending.prepared.schedule.alarm < math.inf:
            gate = gate.fallen_open()
        flow = min(flow, gate.max_flow or math.inf)
        if isinstance(gate, Door):
            yield WayThrough(gate.name, gate, number, gate.width, flow, next(crossed)[rows] >= 0)
            continue
        used = (crowd.goal[rows] == number) & (ending.fate[rows] == Fate.EVACUATED)
        yield WayThrough(gate.name, gate, number, gate.width or math.inf, flow, used)
        if (lines := gate.doorway.counted)[1:] and not gate.refuge:
            edges = np.reshape(lines, (-1, 1, 1, 4))
            nearest = np.hypot(*offsets(edges, crowd.x[rows], crowd.y[rows])).argmin(axis=0)
            for part, (line, flow) in enumerate(zip(lines, opening_flows(gate), strict=True)):
                name, width = f"{gate.name}, opening {part + 1}", shapely.LineString(line).length
                yield WayThrough(name, gate, number, width, flow, used & (nearest == part))


def held_up(ending: Ending, waiting: Floats, queueing: Floats) -> Floats:
    """[gate, replica]: person-seconds of queueing that each is the cause of.

    A queue reaches back through wider openings. So all of a person's `queueing` is put down to the
    most heavily loaded gate on its way, of those at which there was `waiting` [gate, replica].
    """
    heaviest, cause = np.zeros(queueing.shape), np.full(queueing.shape, -1)
    for way in ways_through(ending):
        people = way.used.sum(axis=1)
        load = (people / way.capacity + 1e-6) * (waiting[way.number] > _NOTICEABLE_WAIT * people)
        if way.gate.opens_at:
            load += way.gate.opens_at * (load > 0)
        is_heavier = way.used & (load[:, None] > heaviest)
        heaviest, cause = (
            np.where(is_heavier, load[:, None], heaviest),
            np.where(is_heavier, way.number, cause),
        )
    total = np.zeros((len(waiting) + 1, len(queueing)))
    np.add.at(total, (cause, np.indices(cause.shape)[0]), np.nan_to_num(queueing))
    return total[:-1]


def guide_times(ending: Ending, among: list[str] | None = None) -> list[GuideTime | None]:
    """For each replica: the longest that an opening needs for its people, at the Guide's rate.

    It counts only those who passed, so a replica in which anybody falls or remains has none.
    """
    times: list[GuideTime | None] = [None] * len(ending.replicas)
    for way in ways_through(ending):
        if among is not None and (isinstance(way.gate, Exit) or way.name not in among):
            continue
        rate = _STEPPED_RATE if way.is_stepped else _LEVEL_RATE
        for row, people in enumerate(way.used.sum(axis=1).tolist()):
            seconds, longest = round(60 * people / (rate * way.width), 1), times[row]
            if seconds > (longest.time if longest else 0):
                times[row] = GuideTime(seconds, way.name, people, round(way.width, 2), rate)
    failed = (ending.has_fallen | (ending.fate == Fate.REMAINING)).any(axis=1)
    return [None if has_failed else time for time, has_failed in zip(times, failed, strict=True)]
