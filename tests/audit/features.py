"""The features that the audit combines. A new one joins by one entry here.

An entry adds its feature to a site. With `idle`, it adds it so that it cannot act. Its `shows`
finds the feature's effect in the results, which may lack it only if a warning names `key`.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tests.audit.sites import STEPS, STOREY

FEATURES = {}
TOO_LATE = 5000  # s


@dataclass(frozen=True)
class Feature:
    add: Callable
    needs: str | None = None  # "flat" or "storeys"
    has_idle_form: bool = True
    key: str | None = None
    shows: Callable | None = None


def feature(**entry):
    def register(add):
        FEATURES[add.__name__] = Feature(add, **entry)

    return register


def guests_out(run):
    return run.people.query("group == 'guests' and status == 'evacuated'")


def did(kind, name=None):
    """Whether all guests who got out have such a stage, unless an alarm may have come first."""

    def shows(run):
        stages = run.stages[
            (run.stages["kind"] == kind) & ((run.stages["name"] == name) | (name is None))
        ]
        return run.has("alarm") or set(guests_out(run).index) <= set(stages.index)

    return shows


# People


@feature(key="delay", shows=lambda run: did("wait", "delay")(run))
def delay(site, idle):
    site.guests["delay"] = 0 if idle else {"uniform": [2, site.between(5, 40)]}


def _are_in_parties(run):
    guests = run.people.query("group == 'guests'")
    return guests.groupby(["replica", "party"]).size().max() > 1


@feature(key="party", shows=_are_in_parties, has_idle_form=False)
def parties(site, idle):
    site.guests["party"] = {"uniform": [2, 4]}


@feature(has_idle_form=False)
def arrivals(site, idle):
    site.guests |= {"rate": site.between(0.5, 3), "start": site.between(0, 10)}


@feature()
def wheelchairs(site, idle):
    site.guests["population"] = {"adult": 6, "wheelchair": 0 if idle else 1}
    site.has_wheelchairs = not idle
    if site.floors[1:] and not idle:
        site.pick(_add_lift, _add_refuge)(site)


@feature(has_idle_form=False)
def rescue(site, idle):
    beds = [site.point(x, site.depth - 1.2) for x in (4.5, site.width - 4.5)]
    site.keys["people"] |= {
        "beds": {"floor": site.top, "positions": beds},
        "staff": site.on("ground", 4, 4, site.width - 4, 6) | {"count": site.pick(1, 2)},
    }
    site.keys["rescue"] = {"staff": "staff", "patients": "beds", "preparation": 3}
    if site.floors[1:]:
        site.keys["rescue"]["stair_speed"] = 0.5


# Choosing a way


@feature()
def exit_list(site, idle):
    some = site.pick(["east"], ["east", "back"], ["east", "west"])
    site.guests["exit"] = ["west", "east", "back"] if idle else some


def _took_the_familiar_exit(run):
    has_reason = run.has("closes_at", "opens_at", "one_way", "capacity", "follow", "refuge")
    return has_reason or set(guests_out(run)["exit"]) <= {"east"}


@feature(key="familiar", shows=_took_the_familiar_exit, has_idle_form=False)
def familiar(site, idle):
    site.guests |= {"familiar": "east", "familiar_detour": 500}


@feature()
def following(site, idle):
    site.guests["follow"] = 0 if idle else 0.6


@feature(has_idle_form=False)
def quickest(site, idle):
    site.keys["routing"] = "quickest"


@feature(key="gave this up", shows=did("go"), has_idle_form=False)
def waypoint(site, idle):
    """Waypoints are a short way to an itinerary, so beside one they are written as its steps."""
    site.waypoint = site.pick(*site.floors), site.middle + 1, 4, site.middle + 3, 6


def _met(run):
    """Whoever gets there after the time to wait for has no wait."""
    return did("go", "meeting")(run) and (
        guests_out(run).empty or run.has("alarm") or (run.stages["kind"] == "wait").any()
    )


@feature(key="itinerary", shows=_met)
def meeting(site, idle):
    if idle:
        site.waits_for_no_time = True
        return
    place = site.place("meeting", site.top, 3.5, 3, site.middle - 0.5, site.depth - 3)
    wait = site.pick(8, {"uniform": [1, 20]}, {"until": 200})
    site.add_steps({"go": place}, {"wait": wait})


@feature()
def branches(site, idle):
    errand = (
        [] if idle else [{"go": site.place("desk", site.top, site.width - 5, 4, site.width - 3, 6)}]
    )
    site.add_steps({"either": [{"share": 0.5, "do": errand}, {"share": 0.5, "do": []}]})


def _some_stayed(run):
    return (
        run.has("alarm") or (run.people.query("group == 'wardens'")["status"] != "evacuated").all()
    )


@feature(key="wardens.itinerary", shows=_some_stayed, has_idle_form=False)
def staying(site, idle):
    """Against the stream, where there are stairs."""
    post = site.place("post", site.top, site.middle + 1, 6.2, site.middle + 4, site.depth - 2.5)
    wardens = site.on("ground", 0.5, 3, 3, 6) | {"count": 3}
    site.keys["people"]["wardens"] = wardens | {"itinerary": [{"go": post}, {"stay": True}]}


# An ordinary day


@feature(key="gave this up", shows=did("serve"), has_idle_form=False)
def service(site, idle):
    x = site.width - 1.5
    site.section("services")["desk"] = {
        "floor": site.top,
        "points": [site.point(x, y) for y in (2.5, 7.3)],
        "queue": [site.point(x - 1.5, 4), site.point(site.middle + 2, 4)],
        "time": site.pick(2, {"exponential": 3}),
    }
    site.add_steps({"serve": "desk"})


@feature(has_idle_form=False)
def gate(site, idle):
    time = site.pick(2, {"uniform": [1, 3]})
    site.door("south").update(service_time=time, gates=site.pick(1, 2))


@feature(has_idle_form=False)
def timetable(site, idle):
    """For those that no other feature times."""
    for passage in (site.keys["exits"]["west"], site.door("north")):
        site.timed.append((passage, [[0, site.between(3, 10)], [25, 35], [50, TOO_LATE]]))


@feature(has_idle_form=False)
def head_count(site, idle):
    """Those whose way out leads through the east half must take turns."""
    site.door("south"), site.door("north")
    area = site.on("ground", site.middle, -8, site.width, site.depth)
    site.section("rooms")["east_half"] = area | {"max_people": 14}


def _train_ran(run):
    return all(replica["vehicles"]["train"]["alighted"] for replica in run.summary["replicas"])


@feature(key="vehicles", shows=_train_ran, has_idle_form=False)
def train(site, idle):
    """It stops along the south wall of the top floor's east half."""
    door = [site.point(x, 0) for x in (site.middle + 4.3, site.middle + 5.5)]
    keys = {"floor": site.top, "doors": [door], "arrives": [1, 40, 80], "dwell": 20, "capacity": 4}
    site.keys["vehicles"] = {"train": keys}
    riders = site.on(site.top, 3.5, 3.2, site.middle - 0.5, 6) | {"rate": [[0, 0.5], [20, 0]]}
    site.keys["people"] |= {
        "riders": riders | {"spacing": "random", "destination": "train"},
        "alighting": {"vehicle": "train", "count": 4},
    }


@feature(has_idle_form=False)
def alarm(site, idle):
    times = {floor: site.between(2, 40) for floor in site.floors}
    site.keys["alarm"] = {"at": site.pick(times["ground"], times)}


@feature(has_idle_form=False)
def noticing(site, idle):
    site.keys["people"]["others"] |= {"delay": 40, "notices": 0.2}


# Lifts and refuges


def _add_lift(site, name="lift", **keys):
    x = 3.2 if name == "lift" else site.width - 6
    lift = {"area": site.rect(x, 0, x + 2.6, 2.6), "capacity": 8, "speed": 2.5, "door_time": 2}
    site.section("lifts").setdefault(name, lift | {"to": "ground"}).update(keys)


def _add_refuge(site, **keys):
    refuge = site.on(site.top, 0, 0, 2.6, 2.6) | {"refuge": True, "doorway": False}
    site.keys["exits"].setdefault("refuge", refuge).update(keys)


def _some_rode(run):
    return not len(guests_out(run)) or (guests_out(run)["riding"] > 0).any()


@feature(needs="storeys", key="lifts", shows=_some_rode)
def lifts(site, idle):
    _add_lift(site, floors=site.floors[1:][: site.pick(1, 2)])
    if not idle:
        site.guests["lifts"] = True


@feature(needs="storeys")
def second_lift(site, idle):
    _add_lift(site, "other_lift", start=site.between(0, 30))


@feature(needs="storeys", key="itinerary", shows=did("ride"), has_idle_form=False)
def ride(site, idle):
    _add_lift(site)
    steps = site.guests.get("itinerary", [])
    site.guests["itinerary"] = [*steps, {"ride": "lift"}]


@feature()
def small_refuge(site, idle):
    _add_refuge(
        site, capacity=1000 if idle else site.pick(0, 2, 5), protected=site.pick(True, False)
    )
    if not idle:
        site.guests["exit"] = [*site.guests.get("exit", ["west", "east", "back"]), "refuge"]


# Exits, doors and stairs


@feature()
def exit_closes(site, idle):
    site.keys["exits"][site.pick("west", "east")]["closes_at"] = (
        TOO_LATE if idle else site.between(0, 25)
    )


@feature()
def exit_opens(site, idle):
    site.keys["exits"]["back"]["opens_at"] = 0 if idle else site.between(5, 40)


@feature(has_idle_form=False)
def limited_exit(site, idle):
    site.keys["exits"]["east"]["max_flow"] = site.between(0.3, 0.8)


@feature()
def door_closes(site, idle):
    for side in site.pick(["south"], ["north"], ["south", "north"]):
        site.door(side)["closes_at"] = (
            TOO_LATE if idle else site.between(21, 40) - 20 * ("opens_at" not in site.door(side))
        )


@feature()
def door_opens(site, idle):
    door = site.door("south")
    door["opens_at"] = 0 if idle else min(site.between(5, 20), door.get("closes_at", 99) - 0.5)


@feature(has_idle_form=False)
def one_way(site, idle):
    site.door("north")["one_way"] = site.direction(site.pick(-1, 1), 0)


@feature(has_idle_form=False)
def limited_door(site, idle):
    site.door("north")["max_flow"] = site.between(0.3, 0.8)


@feature(needs="storeys")
def stair_closes(site, idle):
    stair = site.keys["stairs"][site.pick("west_stair", "east_stair")]
    stair["closes_at"] = TOO_LATE if idle else site.pick(0, site.between(1, 25))


@feature(needs="storeys", has_idle_form=False)
def escalator(site, idle):
    """It joins the two lowest floors, east of the wall."""
    x, ground = site.middle + 1.2, site.keys["floors"]["ground"]
    ground["walkable"] = [*ground["walkable"], site.rect(x - 1, -7.5, x + 3, 0)]
    path = [[*site.point(x, -5.5), 0], [*site.point(x, 0), STOREY]]
    direction = site.pick("up", "down")
    site.keys["stairs"]["escalator"] = {
        "kind": "escalator",
        "path": path,
        "width": 1,
        "direction": direction,
    }


@feature(has_idle_form=False)
def design_flows(site, idle):
    site.keys["run"]["flows"] = "design"


@feature()
def slow_zone(site, idle):
    zone = site.on(site.floors, site.middle - 2, 0, site.middle + 2, site.depth)
    site.section("zones")["slow"] = zone | {"speed_factor": 1 if idle else 0.5}


@feature(has_idle_form=False)
def steps(site, idle):
    """In the open, so that there is a way round them."""
    stairs = {"up": site.direction(0, 1), "riser": site.between(0.1, 0.2)}
    site.section("zones")["steps"] = site.on(site.floors, *STEPS) | {"stairs": stairs}


def _began_in_seats(run):
    return (run.people["floor0"] == "stand").any()


@feature(needs="storeys", key="seats", shows=_began_in_seats, has_idle_form=False)
def stand(site, idle):
    """It rises from the north wall of the top floor's west half."""
    front = [site.point(x, site.depth) for x in (2.8, site.middle - 0.3)]
    aisle = {"at": site.pick(0.6, 2), "width": 1.2}
    keys = {"floor": site.top, "front": front, "rows": 8, "rise": site.pick(0, 0.2, 0.4)}
    site.keys["stands"] = {"stand": keys | {"aisles": aisle}}
    if "rate" in site.guests or site.has_wheelchairs:
        site.keys["people"]["audience"] = {"seats": "stand", "occupancy": 0.5}
    else:
        del site.guests["area"], site.guests["floor"]
        site.guests["seats"] = "stand"


@feature()
def measuring(site, idle):
    lines = {f"at_{x}": [[*site.point(x, y), 0] for y in (0, site.depth)] for x in (0.2, 3)}
    site.keys["measure"] = {"lines": lines}
    site.section("rooms")["west_half"] = site.on(site.floors, 0, 0, site.middle, site.depth)


# Hazards


def _add_fumes(site, name, zone):
    site.keys.setdefault("fire", {"zones": {}})["zones"][name] = zone


@feature()
def smoke(site, idle):
    """Everywhere, and too thin to fell those who leave. Other zones lie over it."""
    air = {"co": 0 if idle else 300, "extinction": 0 if idle else [[0, 0], [60, 1]]}
    others = site.keys.pop("fire", {"zones": {}})["zones"]
    _add_fumes(site, "halls", {"floor": site.floors} | air)
    if stairs := list(site.keys.get("stairs", ())):
        _add_fumes(site, "stairs", {"stairs": stairs} | air)
    site.keys["fire"]["zones"] |= others


@feature()
def deadly_fire(site, idle):
    start = TOO_LATE if idle else site.between(0, 40)
    zone = site.on(site.pick(site.top, "ground", site.floors), 0, 0, site.middle - 0.1, site.depth)
    _add_fumes(site, "fire", zone | {"co": [[start, 0], [start + 5, 100_000]]})


@feature(needs="flat", has_idle_form=False)
def flood(site, idle):
    corners = [(x, y) for x in (-2, site.width + 2) for y in (-2, site.depth + 2)]
    site.keys["terrain"] = {"points": [[*site.point(x, y), 0.03 * x] for x, y in corners]}
    site.keys["flood"] = {"level": -0.05, "rise": site.pick(0.004, 0.02)}


# Models


@feature(has_idle_form=False)
def collision_free(site, idle):
    site.keys.setdefault("model", "collision_free_speed")


@feature(has_idle_form=False)
def pressing(site, idle):
    site.keys.setdefault("model", {"preset": "pressing"})


@feature(needs="flat", has_idle_form=False)
def automaton(site, idle):
    site.keys["model"] = site.pick("varas", "kirchner")


def finished(site):
    """Its keys, with what depends on which features met."""
    for passage, spells in site.timed:
        if not {"opens_at", "closes_at"} & set(passage):
            passage["open"] = spells
    if place := site.waypoint:
        floor, *corners = (site.top, *place[1:]) if site.has_wheelchairs else place
        if "itinerary" in site.guests:
            site.add_steps({"go": site.place("waypoint", floor, *corners)})
        else:
            site.guests["via"] = site.rect(*corners) | {"floor": floor}
    # Beside other steps it would act: it makes a `go` take a spot, and renames the later lots.
    if site.waits_for_no_time and not {"itinerary", "via"} & set(site.guests):
        site.add_steps({"wait": 0})
    if site.has_wheelchairs:
        for lift in site.keys.get("lifts", {}).values():
            lift.pop("floors", None)
        if "exit" in site.guests and "refuge" in site.keys["exits"] and site.floors[1:]:
            site.guests["exit"] = list(np.unique([*site.guests["exit"], "refuge"]).tolist())
    return site.keys
