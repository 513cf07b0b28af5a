"""Finds the doors of the rooms that have a `max_people`."""

from dataclasses import replace

import shapely

from gpusim.core.errors import InputError
from gpusim.plan.plan import Plan, Room
from gpusim.plan.regions import Regions
from gpusim.plan.settings import RoomSettings
from gpusim.plan.shapes import shrunk
from gpusim.plan.stations import CountedRoom

_LOOSELY = 0.5  # m by which a room's outline may miss its walls and doors
_MOSTLY = 0.9


def add_counted_rooms(plan: Plan, listed: dict[str, RoomSettings], warnings: list[str]) -> None:
    if not (rooms := [room for room in plan.rooms if listed[room.key].max_people]):
        return
    regions = Regions(plan)
    for room in rooms:
        parts = _parts_of(plan, regions, room)
        sides = [[side in parts for side in regions.sides(door)] for door in plan.doors]
        doors = {number: ahead for number, (behind, ahead) in enumerate(sides) if behind != ahead}
        area = regions.area(parts)
        others = [way.name for way in plan.stairways if set(regions.ends(way)) & set(parts)]
        others += [lift.name for lift in plan.lifts if area.intersects(lift.lobbies[lift.to])]
        if others:
            warnings.append(
                f"rooms.{room.key}.max_people: whoever comes in by {others[0]} is counted, but not "
                "held back. Draw a door before it."
            )
        most = listed[room.key].max_people or 0
        plan.counted_rooms.append(CountedRoom(room.name, most, area, doors))
        for number in doors:
            plan.doors[number] = replace(plan.doors[number], counts_heads=True)


def _parts_of(plan: Plan, regions: Regions, room: Room) -> list[int]:
    inner, outer = shrunk(room.area, _LOOSELY), room.area.buffer(_LOOSELY)
    parts = regions.under(room.area.representative_point() if inner.is_empty else inner)
    for part in (regions.parts[number] for number in parts):
        if part.intersection(outer).area < _MOSTLY * part.area:
            gaps = shapely.get_parts(part.intersection(outer.boundary))
            gap = gaps[shapely.length(gaps).argmax()].representative_point()
            raise InputError(
                f"needs a door in each way into the room, and there is none near "
                f"{plan.place(gap)}. Add one under `doors`.",
                *("rooms", room.key, "max_people"),
            )
    return parts
