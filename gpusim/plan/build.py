"""Joins the floors' drawings with the stairs, exits, doors, zones and measures of a scenario."""

import dataclasses
import math
from collections.abc import Iterator, Mapping

import numpy as np
import shapely
from shapely import Geometry

from gpusim.core import limits
from gpusim.core.arrays import Floats
from gpusim.core.errors import InputError, under
from gpusim.plan import shapes, terrain
from gpusim.plan.atlas import lay_out
from gpusim.plan.building import Building
from gpusim.plan.counted_rooms import add_counted_rooms
from gpusim.plan.doors import door_of
from gpusim.plan.exits import DrawnExit, checked_doorway, drawn_exits
from gpusim.plan.floors import DrawnFloor, copies, floors_meant, on_each, read_floors
from gpusim.plan.lifts import lift_of
from gpusim.plan.openings import add_found_openings
from gpusim.plan.plan import AnyGate, Door, Exit, Plan, Refuge, Room, Stairway, Zone
from gpusim.plan.platforms import platforms_of, vehicle_of
from gpusim.plan.queues import services_of
from gpusim.plan.settings import (
    USUAL_STAY,
    AreaSettings,
    PlaceSettings,
    StairSettings,
    ZoneSettings,
    require_known,
)
from gpusim.plan.sheets import Sheets, Storey, shifted
from gpusim.plan.stairs import Stair
from gpusim.plan.stand_parts import add_stand, guide_warnings
from gpusim.plan.stand_settings import Vomitory
from gpusim.plan.stands import DrawnStand
from gpusim.plan.steps import Steps

_USUAL_FACTORS = {"slow": 0.5, "guided": 1.5}
_LINE_HEIGHT = 1.0  # m by which a measuring line's z may miss its surface
_PAST_EDGE = 0.03  # m inside an exit, which the step that enters it does not reach


def build_plan(
    place: PlaceSettings, margin: float, warnings: list[str], *, finds_openings: bool
) -> Plan:
    """`margin` is how far anything acts on a person, in metres."""
    floors = read_floors(place, warnings)
    exits = drawn_exits(floors, place.exits)
    low, high = _extent(floors, "plan" if place.plan else "floors")
    origin = np.round((low + high) / 2)

    storeys = [
        Storey(floor.name, floor.z, shapes.only_areas(shifted(floor.drawing.walkable, -origin)))
        for floor in floors
    ]
    stairs = _stairs(place, origin, {floor.name for floor in floors})
    warnings += _shallower_than_drawn(place)
    stands = _stands(place, storeys, origin, {stair.name for stair in stairs}, warnings)
    building = Building(storeys, stairs, stands, origin, warnings)
    spacing = _resolution(place, sum(sheet.area.area for sheet in building.sheets), high - low)
    sheets = lay_out(building.sheets, building.seams, margin, spacing)
    if sheets.joined:
        low, high = sheets.frames[:, :2].min(axis=0), sheets.frames[:, 2:].max(axis=0)
        corners = np.r_[np.floor(low / spacing), np.ceil(high / spacing)] * spacing
    else:
        corners = np.r_[low - origin, high - origin]
    with under("terrain"):
        heights = (
            terrain.load(place.terrain, floors[0].drawing.walkable, origin)
            if place.terrain
            else None
        )

    plan = Plan(
        origin,
        tuple(np.round(corners, 7).tolist()),
        spacing,
        sheets,
        {f.name: f.key for f in floors},
        heights,
    )
    pixels = {floor.name: floor.drawing.pixel for floor in floors}
    plan.exits += [
        _exit(plan, name, exit, pixels[exit.floor], warnings) for name, exit in exits.items()
    ]
    plan.doors += _doors(plan, place)
    plan.stairways += [
        _stairway(plan, building, stair, place.stairs[key]) for stair, key in stairs.items()
    ]
    for stand in stands:
        with under("stands", stand.name):
            add_stand(plan, stand)
        plan.stairways += [
            _stairway(plan, building, tunnel.stair, tunnel.settings, stand.name)
            for tunnel in stand.tunnels
        ]
    for key, lift in place.lifts.items():
        with under("lifts", key):
            plan.lifts.append(lift_of(plan, key, lift, warnings))
    plan.zones += _zones(plan, place, floors)
    plan.rooms += _rooms(plan, place.rooms, "rooms")
    plan.places += _rooms(plan, place.places, "places")
    _add_measures(plan, place)
    if finds_openings:
        add_found_openings(plan, pixels, warnings)
    plan.exits = [_on_steps(plan, exit, exit.area) for exit in plan.exits]
    plan.doors = [_on_steps(plan, door, shapely.LineString(door.line)) for door in plan.doors]
    add_counted_rooms(plan, place.rooms, warnings)
    for name, vehicle in place.vehicles.items():
        with under("vehicles", name):
            plan.vehicles.append(vehicle_of(plan, name, vehicle))
    plan.platforms += platforms_of(plan)
    plan.services += services_of(plan, place.services)
    plan.outdoors = shapes.merge(plan.on(floor.name, floor.drawing.outdoors) for floor in floors)
    warnings += _idle_lines(plan) + _inner_exits(plan, exits)
    warnings += _over_stands(place, plan, stands)
    for floor in floors:
        for group, points in floor.drawing.people.items():
            plan.drawn_people.setdefault(group, {})[floor.name] = plan.points_on(floor.name, points)
        for group, area in floor.drawing.areas.items():
            plan.drawn_areas.setdefault(group, {})[floor.name] = plan.on(floor.name, area)
    return plan


def _extent(floors: list[DrawnFloor], key: str) -> tuple[Floats, Floats]:
    low, high = shapely.total_bounds([floor.drawing.walkable for floor in floors]).reshape(2, 2)
    if (extent := (high - low).max()) > limits.EXTENT:
        raise InputError(
            f"is {extent:,.0f} m across; the limit is {limits.EXTENT:,.0f} m. "
            "If it is drawn in millimetres, convert it to metres.",
            key,
        )
    corners = [floor.drawing.corner for floor in floors if floor.drawing.corner]
    return np.min([low, *corners], axis=0), high


def _resolution(place: PlaceSettings, area: float, size: Floats) -> float:
    """0.1 m, or as much coarser as keeps a large plan within seconds and a few hundred MB."""
    if given := [plan.resolution for plan in place.drawings if plan.resolution]:
        return min(given)
    # A building keeps it for longer, since the flow on its stairs needs it.
    needed = math.sqrt(
        max(
            area
            / (2e6 if len(place.drawings) == 1 and not (place.stairs or place.stands) else 8e6),
            size.prod() / 18e6,
        )
    )
    needed = max(
        needed, size[1] / (limits.TEXTURE_ROWS - 16), size[0] / (limits.TEXTURE_COLUMNS - 16)
    )
    return max(0.1, math.ceil(needed * 20) / 20)


def _stairs(place: PlaceSettings, origin: Floats, floors: set[str]) -> dict[Stair, str]:
    stairs, names = {}, set(floors)
    for key, settings in place.stairs.items():
        with under("stairs", key):
            for name, above in copies(key, settings.repeat, settings.every).items():
                if name in names:
                    raise InputError(f"a floor or another stair is called {name} too. Rename one.")
                names.add(name)
                path = np.array(settings.path) + np.r_[-origin, above]
                pitch = settings.riser and settings.tread and settings.riser / settings.tread
                stairs[Stair(name, path, settings.width, settings.kind, pitch)] = key
    return stairs


def _shallower_than_drawn(place: PlaceSettings) -> Iterator[str]:
    for key, stair in place.stairs.items():
        along = np.diff(stair.path, axis=0)
        rises, runs = np.abs(along[:, 2]), np.hypot(*along[:, :2].T)
        # A path may leave out the last tread, which makes it a little steeper than its steps.
        if (
            stair.riser
            and stair.tread
            and (runs + 2 * stair.tread < rises * stair.tread / stair.riser / 1.1).any()
        ):
            yield (
                f"stairs.{key}: steps of {stair.riser:g} by {stair.tread:g} m do not fit on its "
                "path, which is steeper. People walk as on those steps, which may be too quick."
            )


def _over_stands(place: PlaceSettings, plan: Plan, stands: list[DrawnStand]) -> Iterator[str]:
    """These lie on floors alone."""
    drawn = [
        *((f"rooms.{key}", room.floor, room.area) for key, room in place.rooms.items()),
        *((f"zones.{key}", zone.floor, zone.area) for key, zone in place.zones.items()),
        *(
            (f"measure.areas.{key}", part.floor, [part])
            for key, parts in place.measure.areas.items()
            for part in parts
        ),
    ]
    for stand, built in zip(stands, plan.stands, strict=True):
        footprint = shifted(stand.rake.footprint, plan.origin)
        for key, floors, area in drawn:
            if not area or built.floor not in floors_meant(floors, plan.floor_keys):
                continue
            if shapes.union(area).intersection(footprint).area > 1:
                yield (
                    f"{key} is drawn over the stand {stand.name}, but takes in only the floor "
                    "beside it. The stand has its own figures and speeds."
                )


def _stands(
    place: PlaceSettings,
    storeys: list[Storey],
    origin: Floats,
    stairs: set[str],
    warnings: list[str],
) -> list[DrawnStand]:
    stands, as_drawn = [], [storey.area for storey in storeys]
    for name, settings in place.stands.items():
        with under("stands", name):
            if name in stairs or any(name == storey.name for storey in storeys):
                raise InputError(f"a floor or a stair is called {name} too. Rename one.")
            stands.append(DrawnStand(name, settings, storeys, origin, as_drawn))
    for stand in stands:
        with under("stands", stand.name):
            stand.lay_out(warnings)
        warnings += guide_warnings(stand)
    return stands


def _exit(plan: Plan, name: str, exit: DrawnExit, pixel: float, warnings: list[str]) -> Exit:
    given, notes = exit.settings, list[str]()
    with under("exits", exit.key):
        area = plan.floor_within(exit.floor, exit.area)
    doorway = checked_doorway(area, plan.window(exit.floor), pixel, given.doorway, exit.key, notes)
    warnings += [note for note in notes if note not in warnings]
    stay = USUAL_STAY if given.stay is None else given.stay
    return Exit(
        name,
        exit.key,
        exit.floor,
        area,
        doorway,
        Refuge(given.capacity, stay, bool(given.protected)) if given.refuge else None,
        max_flow=given.max_flow,
        **given.timetable,
    )


def _inner_exits(plan: Plan, exits: dict[str, DrawnExit]) -> list[str]:
    """A drawing's layer or colour for doors may hold the inner ones too."""
    inner = [
        exit.name
        for exit in plan.exits
        if exits[exit.name].settings.area is None
        and exits[exit.name].settings.doorway is None
        and len(exit.doorway.openings) > len(exit.doorway.counted)
        and not exit.area.dwithin(plan.outdoors, 0.01)
    ]
    if not inner:
        return []
    return [
        f"exits: there is floor on both sides of {', '.join(inner)}, and whoever gets there counts "
        "as out. If these are inner doors, the time is too short: draw only the outer ones as "
        "exits, or use `gpusim import`. If they are right, set their `doorway` to true."
    ]


def _idle_lines(plan: Plan) -> list[str]:
    return [
        f"measure.lines.{name} lies inside the exit {exit.name}, where people are already out, so "
        "it misses them. Move it before the exit, or read the exit's own count."
        for name, line in plan.lines.items()
        for exit in plan.exits
        if shapely.LineString(line).intersection(exit.area.buffer(-_PAST_EDGE)).length > _PAST_EDGE
        and exit.doorway.threshold.contains(
            shapely.LineString(line).intersection(exit.area).centroid
        )
    ]


def _doors(plan: Plan, place: PlaceSettings) -> list[Door]:
    doors = []
    for key, given in place.doors.items():
        for name, floor in on_each(
            key, floors_meant(given.floor, plan.floor_keys, "doors", key)
        ).items():
            window = plan.sheets.windows[plan.sheets.floors[floor]].area
            with under("doors", key):
                door = door_of(name, floor, given, shifted(window, plan.origin))
            doors.append(dataclasses.replace(door, line=plan.points_on(floor, door.line)))
    return doors


def _on_steps(plan: Plan, gate: AnyGate, shape: Geometry) -> AnyGate:
    """An opening within a zone of steps passes no more than those do."""
    middle = shape.representative_point()
    pitches = [z.steps.pitch for z in plan.zones if z.steps and z.area.dwithin(middle, 1e-3)]
    return dataclasses.replace(gate, pitch=max(gate.pitch, *pitches)) if pitches else gate


def _stairway(
    plan: Plan,
    building: Building,
    stair: Stair,
    given: StairSettings | Vomitory,
    stand: str | None = None,
) -> Stairway:
    floor, line = building.lower_ends[stair]
    sheets = tuple(n for n, sheet in enumerate(plan.sheets.all) if sheet.name == stair.name)
    offset = plan.sheets.offsets[floor]
    if stand and plan.sheets.all[floor].rake:
        # Halfway along, so that those who only spill into its mouth are not counted.
        line = line + (stair.path[1, :2] - stair.path[0, :2]) / 2
        offset = plan.sheets.offsets[sheets[0]]
    belt = given.belt if isinstance(given, StairSettings) else 0.0
    mouth = Door(
        stair.name,
        plan.sheets.all[floor].name,
        (line[::-1] if belt > 0 else line) + offset,
        one_way=bool(belt),
        max_flow=given.max_flow,
        pitch=max((sheet.steps.pitch for sheet in stair.sheets if sheet.steps), default=0),
    )
    return Stairway(
        stair.name, stair.kind, stair.width, sheets, mouth, given.closes_at, belt, stand
    )


def _zones(plan: Plan, place: PlaceSettings, floors: list[DrawnFloor]) -> list[Zone]:
    parts: dict[str, list[tuple[str, Geometry]]] = {}
    for drawn in floors:
        for name, area in drawn.drawing.zones.items():
            parts.setdefault(name, []).append((drawn.name, area))
    painted = list(parts)
    for name, given in place.zones.items():
        if given.area is not None:
            with under("zones", name, "area"):
                area = shapes.union(given.area)
            parts[name] = [
                (floor, area) for floor in floors_meant(given.floor, plan.floor_keys, "zones", name)
            ]
        elif not painted:
            raise InputError("needs an area, since the plan draws none.", "zones", name)
        else:
            require_known(name, painted, "area given and no drawn zone", "zones", name)
    zones = []
    for name, pieces in parts.items():
        given = place.zones.get(name) or ZoneSettings()
        with under("zones", name):
            area = shapes.merge(plan.floor_within(*part) for part in pieces)
        factor = given.speed_factor or (1.0 if given.stairs else _USUAL_FACTORS.get(name))
        if factor is None:
            raise InputError("does nothing. Give it a speed_factor or stairs.", "zones", name)
        steps = None
        if stairs := given.stairs:
            pitch = stairs.riser / stairs.tread
            steps = Steps.towards(np.array(stairs.up), pitch, stairs.speed_up, stairs.speed_down)
        zones.append(Zone(name, area, factor, steps))
    return zones


def _rooms(plan: Plan, listed: Mapping[str, AreaSettings], section: str) -> list[Room]:
    rooms = []
    for key, given in listed.items():
        with under(section, key):
            area = shapes.union(given.area)
            for name, floor in on_each(key, floors_meant(given.floor, plan.floor_keys)).items():
                size = plan.on(floor, area).intersection(plan.floor_area(floor).envelope).area
                rooms.append(Room(name, key, floor, plan.floor_within(floor, area), size))
    return rooms


def _add_measures(plan: Plan, place: PlaceSettings) -> None:
    for key, parts in place.measure.areas.items():
        with under("measure", "areas", key):
            named = [name for part in parts for name in part.floor or ()]
            for name, floor in on_each(key, floors_meant(named or None, plan.floor_keys)).items():
                plan.areas[name] = plan.floor_within(floor, shapes.union(parts))
    for name, ends in place.measure.lines.items():
        with under("measure", "lines", name):
            line = np.array([end[:2] for end in ends]) - plan.origin
            heights = [end[2] for end in ends if len(end) > 2]
            plan.lines[name] = line + plan.sheets.offsets[_surface(plan.sheets, line, heights)]


def _surface(sheets: Sheets, line: Floats, heights: list[float]) -> int:
    """The sheet that a measuring line lies on."""
    shape = shapely.LineString(line)
    met = {n: sheet.area.intersection(shape.buffer(1e-3)) for n, sheet in enumerate(sheets.all)}
    met = {number: part for number, part in met.items() if not part.is_empty}
    if not met:
        raise InputError("does not touch the floor. Move it.")
    z = {
        n: float(sheets.all[n].height(*shapely.get_coordinates(part.centroid).T)[0])
        for n, part in met.items()
    }
    listed = ", ".join(
        f"{value:g}" for value in sorted({round(value, 2) for value in z.values()})[:12]
    )
    if not heights and np.ptp(list(z.values())) > _LINE_HEIGHT:
        raise InputError(f"lies over surfaces at z = {listed}. Give both its ends the z of one.")
    wanted = float(np.mean(heights or list(z.values())))
    near = [number for number in met if abs(z[number] - wanted) <= _LINE_HEIGHT]
    if not near:
        raise InputError(f"is at z = {wanted:g}, but the surfaces there are at {listed}. Move it.")
    return min(near, key=lambda number: (round(abs(z[number] - wanted), 1), -met[number].area))
