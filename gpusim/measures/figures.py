"""The figures of one replica, which summary.json stores under the same names."""

import math
from dataclasses import dataclass, field, fields, is_dataclass
from typing import Any

Seconds = float | None  # None where it did not happen
Stored = dict[str, Any]  # figures as JSON holds them


def _optional() -> Any:
    """A field that is left out of the results where it is None."""
    return field(default=None, metadata={"optional": True})


def number(value: float, digits: int = 4) -> float | None:
    return None if math.isnan(value) else round(float(value), digits)


def stored(figures: Any) -> Any:
    if is_dataclass(figures):
        values = ((entry, getattr(figures, entry.name)) for entry in fields(figures))
        return {
            entry.name: stored(value)
            for entry, value in values
            if not (value is None and entry.metadata.get("optional"))
        }
    if isinstance(figures, dict):
        return {name: stored(value) for name, value in figures.items()}
    return figures


@dataclass(frozen=True)
class LineFigures:
    crossings: int
    flow: float | None  # people/s


@dataclass(frozen=True)
class PassageFigures:
    """Of an exit, a door or a stair."""

    people: int
    first: Seconds
    last: Seconds
    flow: float | None  # people/s
    waiting: float | None = _optional()  # person-seconds of queueing before it
    holds_up: float | None = _optional()  # and of queueing anywhere, of which it is the cause


@dataclass(frozen=True)
class FloorFigures:
    people: int  # who began there
    own_people_left: Seconds
    cleared: Seconds


@dataclass(frozen=True)
class GuideTime:
    """The Green Guide's: the people who passed an opening, over its width and its rate."""

    time: float  # s
    governs: str
    people: int
    width: float  # m
    rate: int  # people per metre and minute


@dataclass(frozen=True)
class StandFigures:
    people: int  # who began there
    cleared: Seconds
    green_guide: GuideTime | None  # of its aisles and vomitories


@dataclass(frozen=True)
class RoomFigures:
    cleared: Seconds


@dataclass(frozen=True)
class LiftFigures:
    people: int
    trips: int
    first: Seconds  # when somebody stepped out
    last: Seconds
    waiting: float  # person-seconds


@dataclass(frozen=True)
class ServiceFigures:
    """A wait that an alarm or the run's end cuts short counts as far as it went."""

    served: int
    mean_wait: Seconds  # from joining the queue to being called
    p95_wait: Seconds
    longest_queue: int
    utilisation: float | None  # from the first who joins to the last who is done
    mean_queue: float | None  # over that time too
    mean_service: Seconds  # from being called
    mean_walk: Seconds  # the part of that before the server is reached


@dataclass(frozen=True)
class VehicleFigures:
    boarded: int
    alighted: int
    left_behind: int  # on the platform when it left, summed over its calls
    most_aboard: int  # who boarded at one call
    mean_wait: Seconds  # on the platform


@dataclass(frozen=True)
class GateFigures:
    """Of all doors that have a service time."""

    people: int
    mean_wait: Seconds


@dataclass(frozen=True)
class JourneyFigures:
    """Of those who got there before they heeded any alarm, from when they were due."""

    people: int
    mean_time: float  # s
    p95_time: float
    mean_entry_wait: float


@dataclass(frozen=True)
class EntryFigures:
    """How long people waited outside for room to come in."""

    mean_wait: Seconds
    longest_wait: Seconds


@dataclass(frozen=True)
class StationTimes:
    """NFPA 130's two times for a platform, from the alarm."""

    people: int  # on it, or yet to step off
    platform_capacity: float | None  # people/min of the ways off it; None for unlimited
    route_capacity: float | None  # and of the narrowest stage of all ways out
    platform_walk: Seconds
    onward_walk: Seconds
    platform_by_hand: Seconds
    safety_by_hand: Seconds
    platform_simulated: Seconds
    safety_simulated: Seconds  # of everybody in the station


@dataclass(frozen=True)
class TypeFigures:
    """Of one type of person. The parts of its time are means."""

    people: int
    last: Seconds
    delay: Seconds
    walking: Seconds
    queueing: Seconds
    riding: Seconds


@dataclass(frozen=True)
class Margin:
    """The lowest time to spare, and where it is."""

    margin: float | None  # s
    x: float | None
    y: float | None
    floor: str | None
    area_below_zero: float  # m²
    margin_is_unlimited: bool  # there is data, and no limit is passed where anybody was


@dataclass(frozen=True)
class FireFigures(Margin):
    """Those of the worst-off person; None without data."""

    dose: float | None
    heat_dose: float | None
    visibility: float | None  # m
    past_data: float  # s for which somebody is there after the fire's data has ended
    dose_of_staying: float | None = _optional()  # the worst of either kind; they are not above


@dataclass(frozen=True)
class Place:
    x: float
    y: float
    floor: str | None = _optional()


@dataclass(frozen=True)
class CrowdingFigures:
    """The worst of a run, wherever it was."""

    peak_density: float  # people/m²
    place: Place  # of that
    seconds_over_4: float  # people/m²
    peak_pressure: float  # 1/s²
    checked_up_to: float | None = _optional()  # people/m², for a model that was ever checked


@dataclass(frozen=True)
class Stuck:
    """How many had stopped getting anywhere, and the place with most of them."""

    people: int
    x: float
    y: float
    floor: str | None = _optional()


@dataclass(frozen=True)
class Unmet:
    """How many people could not do as the scenario says."""

    gave_up: dict[str, int] | None = _optional()  # by the key of the step
    other_exit: dict[str, int] | None = _optional()  # by group: left by an exit that is not theirs
    no_lift: dict[str, int] | None = _optional()  # by group, if none of it rode
    outside: dict[str, int] | None = _optional()  # by refuge: still wait for room in it
    overfull: dict[str, int] | None = _optional()  # by refuge: more than fit on its area
    too_late: dict[str, int] | None = _optional()  # by refuge: came in after its `stay`
    no_vehicle: dict[str, int] | None = _optional()  # by vehicle: none came that took them
    in_bed: int | None = _optional()  # were not fetched


@dataclass(frozen=True, kw_only=True)
class ReplicaFigures:
    replica: int
    people: int
    evacuated: int
    injured: int
    drowned: int
    remaining: int
    incapacitated: int | None = _optional()  # with a fire
    steps: int
    evacuation_time: Seconds
    timed_out: bool
    time_to_safety: Seconds
    fallen: int
    in_refuge: int | None = _optional()
    stayed: int | None = _optional()
    absent: int | None = _optional()  # these three with an alarm
    alarm: Seconds = _optional()  # the first; None if it never sounds
    time_from_alarm: Seconds = _optional()  # until all are safe
    fire: FireFigures | None = _optional()
    stuck: Stuck | None
    unmet: Unmet | None = _optional()
    lines: dict[str, LineFigures]
    exits: dict[str, PassageFigures]
    doors: dict[str, PassageFigures]
    stairs: dict[str, PassageFigures]
    floors: dict[str, FloorFigures]
    stands: dict[str, StandFigures] | None = _optional()  # these three with stands
    vomitories: dict[str, PassageFigures] | None = _optional()
    green_guide: GuideTime | None = _optional()  # of all openings
    lifts: dict[str, LiftFigures] | None = _optional()  # these four in continuous space
    rooms: dict[str, RoomFigures] | None = _optional()
    types: dict[str, TypeFigures] | None = _optional()
    crowding: CrowdingFigures | None = _optional()
    services: dict[str, ServiceFigures] | None = _optional()
    vehicles: dict[str, VehicleFigures] | None = _optional()
    gates: GateFigures | None = _optional()
    entry: EntryFigures | None = _optional()  # these two where people come over time
    journeys: dict[str, JourneyFigures] | None = _optional()
    nfpa_130: dict[str, StationTimes] | None = _optional()
