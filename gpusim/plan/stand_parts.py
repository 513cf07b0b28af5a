"""What a plan keeps of a stand: its seats, its ground, its doors and the guides' warnings."""

import math

import numpy as np
from shapely import Geometry

from gpusim.core.arrays import Floats
from gpusim.plan.plan import Door, Plan, Stand, Zone
from gpusim.plan.stands import DrawnStand, sideways_pace
from gpusim.plan.steps import STEEPEST_RAMP, Steps

# Of the Green Guide, second-hand.
_MOST_SEATS = {1: 14, 2: 28}  # in a row, by its aisles
_LEAST = {"row_depth": 0.7, "seat_width": 0.46, "clearway": 0.4}  # m
_LEAST_AISLE = 1.2  # m
_STEEPEST = 35  # degrees

_LAST_TREAD = 0.3  # m, of a step between a ramped aisle and the floor behind it


def _zones(plan: Plan, stand: DrawnStand) -> list[Zone]:
    seating, sheet = stand.seating, plan.sheets.stands[stand.name]
    areas: list[tuple[Geometry, Steps | None]] = [(seating.surroundings, None)]
    for lane in seating.lanes:
        for area, pitch in seating.flights(lane):
            areas.append((area, Steps.towards(lane.up, pitch) if pitch > STEEPEST_RAMP else None))
    areas += [(landing.intersection(seating.surroundings), None) for landing in seating.landings]
    for lane, rise in () if stand.rake.has_steps else stand.last_steps:
        depth, half = stand.rake.depth, lane.width / 2
        tread = lane.box(depth - _LAST_TREAD, depth, -half, half)
        areas.append((tread, Steps.towards(np.sign(rise) * lane.up, abs(rise) / _LAST_TREAD)))
    pace = sideways_pace(stand.settings.clearway)
    return [
        Zone(stand.name, plan.sheets.in_atlas(sheet, area), 1 if n else pace, steps, is_row=not n)
        for n, (area, steps) in enumerate(areas)
    ]


def _doors(plan: Plan, stand: DrawnStand) -> list[Door]:
    """At each end of an aisle that leads somewhere."""
    seating, doors = stand.seating, []
    offset = plan.sheets.offsets[plan.sheets.stands[stand.name]]
    joined = {(lane.name, end) for lane, end in stand.joined_ends}
    for lane, word, depth in seating.checkpoints:
        if depth in (0, stand.rake.depth) and (lane.name, depth) not in joined:
            continue
        if (line := seating.line_across(lane, depth)) is not None:
            pitch = seating.pitch(lane.near, lane.far)
            doors.append(
                Door(
                    f"{lane.name}_{word}",
                    stand.name,
                    line + offset,
                    one_way=False,
                    found=True,
                    pitch=pitch if pitch > STEEPEST_RAMP else 0,
                    stated_width=lane.width,
                )
            )
    return doors


def add_stand(plan: Plan, stand: DrawnStand) -> None:
    offsets, doors = plan.sheets.offsets, _doors(plan, stand)
    places: list[Floats] = [
        place + offsets[plan.sheets.floors[storey.name]]
        for storey, place in stand.wheelchair_places()
    ]
    plan.doors += doors
    plan.stands.append(
        Stand(
            stand.name,
            None if stand.floor is None else plan.sheets.all[stand.floor].name,
            stand.seating.seats + offsets[plan.sheets.stands[stand.name]],
            np.reshape(places, (-1, 2)),
            _zones(plan, stand),
            [door.name for door in doors] + [tunnel.stair.name for tunnel in stand.tunnels],
        )
    )


def guide_warnings(stand: DrawnStand) -> list[str]:
    settings, seating, findings = stand.settings, stand.seating, []
    for key, least in _LEAST.items():
        if (value := getattr(settings, key)) < least:
            findings.append(f"a {key} of {value:g} m is under {least:g}")
    if (width := min(aisle.width for aisle in settings.aisles)) < _LEAST_AISLE:
        findings.append(f"an aisle of {width:g} m is under {_LEAST_AISLE:g}")
    if (angle := math.degrees(math.atan(seating.pitch(0, stand.rake.depth)))) > _STEEPEST:
        findings.append(f"a rake of {angle:.1f}° is over {_STEEPEST}")
    rows = [(seating.aisles_at(line), seating.seats_in(line), row) for row, line in seating.rows]
    for aisles, most in _MOST_SEATS.items():
        _, seats, row = max((entry for entry in rows if entry[0] == aisles), default=(0, 0, 0))
        if seats > most:
            served = "between two aisles" if aisles == 2 else "with one aisle"
            findings.append(f"{seats} seats {served}, as in row {row + 1}, are over {most}")
    if not findings:
        return []
    return [f"stands.{stand.name} is outside the Green Guide's figures: {'; '.join(findings)}."]
