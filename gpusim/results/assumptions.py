"""What a run assumed, and whether the scenario gave it or it is a default."""

from collections.abc import Iterator
from typing import Any

from gpusim.behaviour.schedule import USUAL_EXTINCTION
from gpusim.core.settings import Settings
from gpusim.core.words import some
from gpusim.crowd.delays import DELAYS
from gpusim.crowd.populations import TYPES, shares_of
from gpusim.plan.settings import USUAL_STAY
from gpusim.prepare.itineraries import FAMILIAR_DETOUR
from gpusim.prepare.run import PreparedRun

_Row = tuple[str, str, bool]  # its key, its value in words, and whether it was given
_MOST_LISTED = 24
_UNITS = {
    "m/s": "speed speed_up speed_down speed_ramp",
    "m": "radius familiar_detour height",
    "s": "delay door_time start dt stay time dwell at open alighting_time boarding_time",
    "/m": "notices extinction",
    "m/s²": "acceleration",
}


def _words(key: str, value: Any) -> str:
    value = value.model_dump(exclude_none=True) if isinstance(value, Settings) else value
    unit = next((unit for unit, keys in _UNITS.items() if key in keys.split()), "")
    if isinstance(value, dict):
        return (
            ", ".join(f"{name} {_words('', inner)}" for name, inner in value.items())
            + f" {unit}".rstrip()
        )
    if isinstance(value, list | tuple):
        more = f", and {len(value) - _MOST_LISTED} more" if len(value) > _MOST_LISTED else ""
        return f"[{', '.join(_words('', item) for item in value[:_MOST_LISTED])}{more}]"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str):
        return f"{value} ({DELAYS[value][1]}, second-hand)" if key == "delay" else value
    return f"{value:.10g} {unit}".strip()


def _keys(prefix: str, settings: Settings, *keys: str) -> Iterator[_Row]:
    for key in settings.given(*keys):
        yield (
            f"{prefix}.{key}",
            _words(key, getattr(settings, key)),
            key in settings.model_fields_set,
        )


def _of_group(run: PreparedRun, name: str) -> Iterator[_Row]:
    given, group = run.groups[name], run.roster.group(name)
    prefix = f"people.{name}"
    yield prefix, f"{group.count:,} people", True
    if given.population:
        sources = dict.fromkeys(TYPES[kind].source for kind in shares_of(given.population))
        yield (
            f"{prefix}.population",
            f"{_words('', given.population)}; from {'; '.join(sources)}",
            True,
        )
    for key in ("speed", "radius", "delay"):
        if key in group.personal:
            yield f"{prefix}.{key}", "listed with the positions", True
        elif given.given(key) or (
            key in group.kinds[0].quantities and (key == "delay" or not given.population)
        ):
            yield (
                f"{prefix}.{key}",
                _words(key, group.kinds[0].quantities[key]),
                bool(given.given(key)),
            )
    if run.plan.has_steps and not given.given("population", "speed_up", "speed_down"):
        yield (
            f"{prefix}.speed_up, speed_down",
            "a share of the speed, by the pitch (Fujiyama and Tyler 2004)",
            False,
        )
    if not given.exit:
        yield f"{prefix}.exit", "any" if given.familiar else "any; all are known", False
    more = "speed_up speed_down speed_ramp stairs lifts party exit familiar familiar_detour follow"
    more += " destination vehicle spacing notices heeds_alarm"
    more += " rate" * bool(name in run.settings.people and run.settings.people[name].rate)
    yield from _keys(prefix, given, *more.split())
    if given.itinerary:
        yield (
            f"{prefix}.itinerary",
            _words("", [step.model_dump() for step in given.itinerary]),
            True,
        )
    if given.familiar and not given.familiar_detour:
        yield f"{prefix}.familiar_detour", _words("familiar_detour", FAMILIAR_DETOUR), False


def _of_any_group(run: PreparedRun, name: str) -> Iterator[_Row]:
    """The groups of a table of demand have what they share listed once."""
    own = run.settings.people.get(name)
    is_of_demand = run.settings.demand and run.groups[name].destination != (own and own.destination)
    for key, value, given in _of_group(run, name):
        word = key.removeprefix(f"people.{name}").removeprefix(".")
        if not (is_of_demand and word) or (own and word in own.model_fields_set):
            yield key, value, given
        elif word not in ("destination", "vehicle"):
            yield f"demand.people.{word}", value, given


def _of_day(run: PreparedRun) -> Iterator[_Row]:
    settings = run.settings
    if settings.demand:
        yield "demand", settings.demand.file.name, True
    for name, service in settings.services.items():
        yield f"services.{name}.servers", str(service.servers or len(service.points)), True
        yield from _keys(f"services.{name}", service, "time")
    for name, vehicle in settings.vehicles.items():
        keys = "arrives dwell capacity alighting_time boarding_time"
        yield from _keys(f"vehicles.{name}", vehicle, *keys.split())
    gates: dict[str, list[str]] = {}
    for name, door in settings.doors.items():
        if door.service_time:
            side_by_side = f", {door.gates} side by side" if door.gates else ""
            gates.setdefault(_words("time", door.service_time) + side_by_side, []).append(name)
    for words, names in gates.items():
        yield f"doors.{some(names, 3)}: service_time", words, True
    for section, listed in (("doors", settings.doors), ("exits", settings.exits)):
        for name, passage in listed.items():
            yield from _keys(f"{section}.{name}", passage, "open")
    for name, room in settings.rooms.items():
        yield from _keys(f"rooms.{name}", room, "max_people")
    if alarm := settings.alarm:
        yield from _keys("alarm", alarm, "at", "detectors")
        if alarm.detectors:
            extinction = _words("extinction", alarm.extinction or USUAL_EXTINCTION)
            yield "alarm.extinction", extinction, bool(alarm.extinction)


def _rows(run: PreparedRun) -> Iterator[_Row]:
    settings, written = run.settings, run.document.data.get("model")
    preset = getattr(settings.model, "preset", None)
    yield "model", ", preset ".join(filter(None, (settings.model.type, preset))), bool(written)
    for key in written if isinstance(written, dict) else ():
        if key not in ("type", "preset"):
            yield f"model.{key}", str(written[key]), True
    yield from dict.fromkeys(row for name in run.roster.names for row in _of_any_group(run, name))
    yield from _keys("routing", settings.routing, "type")
    yield from _keys("run", settings.run, "flows", "replicas", "seed")
    yield "run.dt", _words("dt", settings.dt), settings.run.dt is not None
    for name, lift in settings.lifts.items():
        keys = "cars capacity speed acceleration door_time start"
        yield from _keys(f"lifts.{name}", lift, *keys.split())
    for name, exit in settings.exits.items():
        if exit.refuge:
            yield (
                f"exits.{name}.capacity",
                str("unlimited" if exit.capacity is None else exit.capacity),
                exit.capacity is not None,
            )
        if exit.refuge and (settings.fire or settings.flood):
            yield (
                f"exits.{name}.protected",
                _words("", bool(exit.protected)),
                exit.protected is not None,
            )
            yield (
                f"exits.{name}.stay",
                _words("stay", USUAL_STAY if exit.stay is None else exit.stay),
                exit.stay is not None,
            )
    yield from _of_day(run)
    if fire := settings.fire:
        yield from _keys(
            "fire", fire, "start", "speed", "incapacitating_dose", *["height"] * bool(fire.fds)
        )
        yield from _keys("fire.limits", fire.limits, *type(fire.limits).model_fields)


def assumptions(run: PreparedRun) -> list[dict[str, Any]]:
    return [{"key": key, "value": value, "given": given} for key, value, given in _rows(run)]
