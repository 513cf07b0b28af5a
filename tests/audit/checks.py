"""What must hold whatever the scenario. Each check reads the stored results, and yields faults."""

from functools import cached_property
from itertools import pairwise, product

import numpy as np
import shapely
import yaml

import gpusim
from tests.audit.sites import STEPS, STOREY

PERSON = ["replica", "id"]
FALLEN = ("injured", "drowned", "incapacitated")
_CO_DOSE = 2.764e-5 / 60  # Purser's, per second and ppm ** 1.036


class Run:
    """A results folder. The site only says where the halves of its floors are."""

    def __init__(self, folder, site):
        self.result, self.site = gpusim.read(folder), site
        self.summary, self.fps = self.result.summary, self.result.summary["fps"]
        self.text = (folder / "scenario.yaml").read_text(encoding="utf-8")
        self.keys = yaml.safe_load(self.text)
        self.people = self.result.people.set_index(PERSON)
        self.stages = self.result.stages.set_index(PERSON)
        self.alarm = self.summary["statistics"].get("alarm", np.inf)
        self.on_cells = "riding" not in self.people

    def has(self, *keys):
        return any(f"{key}:" in self.text for key in keys)

    def warns_of(self, key):
        return any(key in warning for warning in self.summary["warnings"])

    @cached_property
    def tracks(self):
        """With each one's row before it under `last_x` and so on."""
        tracks = self.result.trajectories().sort_values([*PERSON, "frame"])
        tracks = tracks.astype({"floor": str, "state": str}).assign(time=tracks["frame"] / self.fps)
        tracks["u"], tracks["v"] = self.site.own_frame(tracks["x"], tracks["y"])
        before = tracks.groupby(PERSON)[["frame", "u", "v", "z", "floor", "state"]].shift()
        tracks = tracks.join(before.add_prefix("last_"))
        return tracks.join(self.people.reindex(columns=["group", "type"]), on=PERSON)

    def through(self, side):
        """The rows in which somebody has just passed that doorway."""
        tracks, middle = self.tracks, self.site.middle
        low, high = self.site.doorways[side]
        crossed = ((tracks["u"] - middle) * (tracks["last_u"] - middle) < 0) & tracks["v"].between(
            low, high
        )
        return tracks[crossed & ~tracks["state"].isin(["carried", "riding", "sheltering"])]


def everybody_is_accounted_for(run):
    people, tracks = run.people, run.tracks
    for replica in run.summary["replicas"]:
        counts = people.loc[replica["replica"], "status"].value_counts()
        if counts.sum() != replica["people"] or any(
            counts[name] != replica.get(name, 0) for name in counts.index
        ):
            yield f"people.csv counts {dict(counts)}, and the summary does not"
    if set(run.result.casualties.set_index(PERSON).index) != set(
        people.query("status not in ('evacuated', 'stayed', 'absent')").index
    ):
        yield "casualties.csv does not list just those who fell or remain"
    if (tracks["frame"] - tracks["last_frame"] > 1).any() and not run.has("refuge"):
        yield "somebody is missing from a frame"
    on_foot = ~(
        tracks["state"].isin(["riding", "sheltering", "carried"])
        | tracks["last_state"].isin(["riding", "in_bed"])
    )
    stride = np.hypot(tracks["u"] - tracks["last_u"], tracks["v"] - tracks["last_v"])
    if (
        on_foot
        & (stride > 1.0)
        & (tracks["state"] != "incapacitated")
        & (tracks["state"] != "drowned")
    ).any():
        yield "somebody jumps"
    last_seen = tracks.groupby(PERSON)["time"].max().reindex(people.index)
    left = people[(people["status"] == "evacuated") & (people["exit"] != "refuge")]
    if ((last_seen[left.index] - left["time"]).abs() > 1).any():
        yield "somebody is out, but not from when the frames show it"
    ends = np.array([replica["steps"] for replica in run.summary["replicas"]]) * run.summary["dt"]
    inside = last_seen[people["status"] != "evacuated"].dropna()
    if (inside < ends[inside.index.get_level_values("replica")] - 1).any():
        yield "somebody who did not get out has left the frames"


def stages_cover_each_ones_time(run):
    stages, people = run.stages, run.people
    following = stages.groupby(PERSON)["start"].shift(-1)
    if ((stages["end"] - following).abs() > 1e-3).any() or (
        stages["end"] < stages["start"] - 0.03
    ).any():
        yield "stages do not follow each other"
    ended = people["time"].dropna()
    if "entered" in people:  # whoever falls aboard a train has done nothing
        ended = ended[(people["entered"].notna() | (people["group"] != "alighting"))[ended.index]]
    if not np.allclose(stages.groupby(PERSON)["end"].max().reindex(ended.index), ended, atol=0.03):
        yield "the last stage does not end when the person does"
    if not run.on_cells:
        spent = people[["delay", "walking", "queueing", "riding"]].sum(axis=1, skipna=False)
        if ((spent + stages.groupby(PERSON)["start"].min() - people["time"]).abs() > 0.05).any():
            yield "the parts of somebody's time do not add up"
        if (people[["delay", "walking", "queueing", "riding"]] < -0.05).any(axis=None):
            yield "a part of somebody's time is negative"
        if (people.query("status == 'evacuated' and riding > 0")["riding"] < STOREY / 2.5).any():
            yield "somebody rides faster than the lift"


def _in_a_pause(gate, times, step):
    pauses = pairwise(gate.get("open", ()))
    return any(times.between(end + step, start - 1e-3).any() for (_, end), (start, _) in pauses)


def nothing_shut_is_used(run):
    people, tracks, step = run.people, run.tracks, 1 / run.fps + run.summary["dt"]
    for name, exit in run.keys["exits"].items():
        times = people.loc[people["exit"] == name, "time"]
        if (times < exit.get("opens_at", 0)).any() or (
            times > exit.get("closes_at", np.inf) + step
        ).any():
            yield f"the exit {name} is used while shut"
        if _in_a_pause(exit, times, step):
            yield f"the exit {name} is used outside its timetable"
    for side, door in run.keys.get("doors", {}).items():
        passed = run.through(side)
        if _in_a_pause(door, passed["time"], step):
            yield f"the door {side} is passed outside its timetable"
        if "service_time" in door:
            passed = passed[passed["time"] < run.alarm]
        if (passed["time"] < door.get("opens_at", 0)).any() or (
            passed["time"] > door.get("closes_at", np.inf) + step
        ).any():
            yield f"the door {side} is passed while shut"
        if (
            "one_way" in door
            and (
                (passed["u"] - passed["last_u"]) * np.dot(door["one_way"], run.site.direction(1, 0))
                < 0
            ).any()
        ):
            yield f"the door {side} is passed the wrong way"
    chairs = tracks[(tracks["type"] == "wheelchair") & (tracks["state"] != "riding")]
    on_steps = shapely.contains_xy(shapely.box(*STEPS).buffer(-0.1), chairs["u"], chairs["v"])
    if "steps" in run.keys.get("zones", ()) and on_steps.any():
        yield "a wheelchair is on the steps"
    for name, stair in run.keys.get("stairs", {}).items():
        is_on = tracks["floor"].str.startswith(name) & (tracks["state"] != "carried")
        steps_on = is_on & tracks["last_floor"].notna() & (tracks["floor"] != tracks["last_floor"])
        if (tracks["time"][steps_on] > stair.get("closes_at", np.inf) + step).any():
            yield f"somebody steps onto {name} when it is closed"
        if (is_on & (tracks["type"] == "wheelchair")).any():
            yield f"a wheelchair is on {name}"
        way = {"up": 1, "down": -1}.get(stair.get("direction"), 0)
        climbs = (
            (tracks["z"] - tracks["last_z"])[is_on].groupby([tracks["replica"], tracks["id"]]).sum()
        )
        if (way * climbs < -1).any():
            yield "somebody goes against the escalator"


def nothing_forbidden_is_used(run):
    for name, group in run.keys["people"].items():
        people = run.people[run.people["group"] == name]
        used = set(people["exit"].dropna())
        if "exit" in group and not used <= set(group["exit"]):
            has_reason = run.has("closes_at", "one_way")
            if not (has_reason and run.warns_of(f"people.{name}.exit")):
                yield f"{name} leave by {used}"
            for person, row in people[
                people["exit"].notna() & ~people["exit"].isin(group["exit"])
            ].iterrows():
                halves = _halves_within_reach(
                    run,
                    _half_of_exit(row["exit"]),
                    row["time"],
                    stairs=row.get("type") != "wheelchair",
                )
                if any(
                    _is_open(run.keys["exits"][own], row["time"])
                    and _half_of_exit(own, run) in halves
                    for own in group["exit"]
                ):
                    yield f"{person} leaves by {row['exit']}, though one of its own is open"
        may_ride = (
            group.get("lifts")
            or "ride" in str(group.get("itinerary"))
            or "wheelchair" in group.get("population", ())
        )
        if not (may_ride or run.on_cells) and (people["riding"] > 0).any():
            yield f"{name} take a lift"


def _too_many(times, flow, spare):
    """Whether more pass in some stretch of time than the flow allows."""
    times = np.sort(times)
    ahead = np.arange(len(times)) - flow * times
    return len(times) and (ahead - np.minimum.accumulate(ahead)).max() > spare


def no_limit_is_passed(run):
    people = run.people.reset_index()
    for name, exit in run.keys["exits"].items():
        entries = run.stages.query("kind == 'stay' and name == @name")
        if (entries.groupby("replica").size() > exit.get("capacity", np.inf)).any():
            yield f"{name} holds more than its capacity"
        flow = exit.get("max_flow", np.inf)
        if run.keys["run"]["flows"] == "design" and not exit.get("refuge"):
            flow = min(flow, 1.316 * (1.2 - 0.3) * 1.02)
        times = people[people["exit"] == name].groupby("replica")["time"]
        if flow < np.inf and any(_too_many(own.to_numpy(), flow, 0.1) for _, own in times):
            yield f"{name} passes more than {flow} /s"
    for side in run.site.doorways:
        flow = run.keys.get("doors", {}).get(side, {}).get("max_flow", np.inf)
        if run.keys["run"]["flows"] == "design":  # whether it is listed or not
            flow = min(flow, 1.316 * (1.3 - 0.3))
        firsts = (
            run.through(side)
            .drop_duplicates([*PERSON, "floor"])
            .groupby(["replica", "floor"])["time"]
        )
        if flow < np.inf and any(_too_many(times.to_numpy(), flow, 2.5) for _, times in firsts):
            yield f"the doorway {side} passes more than {flow} /s"
    for trip in run.result.trips.itertuples():
        lift = run.keys["lifts"][trip.lift]
        if (
            trip.people > lift["capacity"]
            or trip.called < lift["start"]
            or trip.floor not in lift.get("floors", [trip.floor])
        ):
            yield f"a lift does what it may not: {trip}"


def no_station_takes_too_many(run):
    for _, turns in run.stages.query("kind == 'serve'").groupby("replica"):
        starts, ends = np.sort(turns["start"]), np.sort(turns["end"].fillna(np.inf))
        if (starts[2:] < ends[:-2] - 1e-3).any():
            yield "more are served at once than there are servers"
    for _, times in run.people.query("exit == 'train'").groupby("replica")["time"]:
        calls = [times.between(call, call + 20).sum() for call in (1, 40, 80) if call <= run.alarm]
        if sum(calls) < len(times) or max(calls) > 4:
            yield "a train takes people whom it may not"
    if "max_people" in run.text:
        tracks = run.tracks.query("floor == 'ground' and time < @run.alarm")
        heads = (
            (tracks["u"] > run.site.middle + 0.1)
            .groupby([tracks["replica"], tracks["frame"]])
            .sum()
        )
        for row in run.through("south").itertuples():
            comes_in = row.u > row.last_u and row.floor == "ground" and row.time < run.alarm
            if (
                comes_in
                and min(heads.get((row.replica, row.frame - n), 0) for n in range(25)) >= 14
            ):
                yield f"somebody enters a full room: {row}"


def the_alarm_ends_all_business(run):
    people = run.people
    if "alarm" not in run.keys:
        yield from ["somebody is absent"] * bool((people["status"] == "absent").any())
    elif (
        "entered" in people and (people.query("group != 'alighting'")["entered"] > run.alarm).any()
    ):
        yield "somebody comes in after the alarm"


def _carbon_monoxide(run, rows, times):
    """In ppm; a rider has the air of the floor that it is nearest to."""
    level = np.rint(rows["z"].to_numpy() / 3).astype(int)
    rides = rows["floor"].isin(list(run.keys.get("lifts", ()))).to_numpy()
    floor, ppm = (
        np.where(
            rides,
            np.take(run.site.floors, level, mode="clip"),
            rows["floor"].replace("stand", run.site.top),
        ),
        np.zeros(len(rows)),
    )
    for zone in run.keys["fire"]["zones"].values():
        if "stairs" in zone:
            there = ~np.isin(floor, run.site.floors)
        else:
            there = np.isin(floor, zone["floor"])
            for shape in zone.get("area", ()):
                there &= shapely.contains_xy(
                    shapely.Polygon(shape["polygon"]), rows["x"], rows["y"]
                )
        ppm = np.where(there, np.interp(times, *np.transpose(zone["co"])), ppm)
    return ppm


def bad_air_gives_a_dose(run):
    if "fire" not in run.keys:
        return
    tracks, people = run.tracks, run.people
    refuge = run.keys["exits"].get("refuge", {})
    breathing = tracks[~tracks["state"].isin([*FALLEN, "sheltering"])]
    rates = _CO_DOSE * _carbon_monoxide(run, breathing, breathing["time"]) ** 1.036
    doses = (
        breathing.assign(dose=rates / run.fps)
        .groupby(PERSON)["dose"]
        .sum()
        .reindex(people.index, fill_value=0)
    )
    stays = run.stages[run.stages["kind"] == "stay"]
    for person, stay in stays[
        (stays["name"] != "refuge") | (not refuge.get("protected"))
    ].iterrows():
        seen = tracks[(tracks["replica"] == person[0]) & (tracks["id"] == person[1])]
        since = stay["start"] if stay["name"] == "refuge" else seen["time"].iloc[-1]
        fate = people.loc[person]
        times = np.arange(since, fate["time"] if fate["status"] in FALLEN else 1800, 1.0)
        doses[person] += (
            _CO_DOSE * _carbon_monoxide(run, seen.iloc[[-1] * len(times)], times) ** 1.036
        ).sum()
    # A look comes twice a second, and may miss that much of the worst air.
    spare = 1.5 * rates.max(initial=0) + 0.002
    if (people["dose"].fillna(0) < 0.85 * np.minimum(doses, 1) - spare).any():
        yield "somebody takes less of a dose than its air gives"
    if ((people["dose"] >= 1.05) & ~people["status"].isin(FALLEN)).any():
        yield "somebody has passed the dose that fells, and stands"


def water_drowns_whoever_is_in_it(run):
    if flood := run.keys.get("flood"):
        tracks = run.tracks.dropna(subset="last_frame")  # who comes in under water drowns at once
        is_safe = (tracks["state"] == "sheltering") & bool(
            run.keys["exits"].get("refuge", {}).get("protected")
        )
        depth = flood["level"] + flood["rise"] * (tracks["time"] - 1.5) - tracks["z"]
        if (
            (depth > flood["lethal_depth"] + 0.05) & ~is_safe & ~tracks["state"].isin(FALLEN)
        ).any():
            yield "somebody is under water, and has not drowned"
        if (run.people["status"] == "stayed").any():
            yield "somebody stays through a flood that covers everything"


def a_casualty_is_never_safe(run):
    statistics, page = run.summary["statistics"], (run.result.folder / "report.html")
    safe = 0
    for replica in run.summary["replicas"]:
        people = run.people.loc[replica["replica"]]
        fallen, is_unsafe = (
            people["status"].isin(FALLEN).sum(),
            people["status"].isin([*FALLEN, "remaining"]).any(),
        )
        expected = None if is_unsafe else people["time"].max()
        safe += not is_unsafe and expected <= run.keys["run"]["time_limit"]
        if (replica["fallen"], replica["time_to_safety"]) != (fallen, expected):
            yield f"{fallen} fall, and the time to safety is {replica['time_to_safety']}"
        if (
            fallen
            and "fire" in replica
            and not (replica["fire"]["margin"] is not None and replica["fire"]["margin"] <= 0)
        ):
            yield f"{fallen} fall, and the margin is {replica['fire']['margin']}"
    if statistics["time_limit"]["met"] != safe:
        yield "the time limit counts as met where it is not"
    if statistics["fallen"]["max"] and (
        run.result.time_to_safety is not None
        or (page.exists() and "not safe" not in page.read_text(encoding="utf-8"))
    ):
        yield "people fall, and the answer does not say so"


def _half_of_exit(name, run=None):
    return (
        (run.site.top, "west")
        if name == "refuge" and run
        else ("ground", "west" if name == "west" else "east")
    )


def _is_open(gate, time):
    """Or will be."""
    return gate.get("closes_at", np.inf) > time - 1


def _halves_within_reach(run, start, time, *, stairs, lifts=False):
    """A search over the halves of the floors, which knows nothing of floor fields."""
    keys, floors, links = run.keys, run.site.floors, []
    for floor, side in product(floors, ("south", "north")):
        door = keys.get("doors", {}).get(side, {})
        eastward = np.dot(door.get("one_way", (0, 0)), run.site.direction(1, 0))
        if door.get("closes_at", np.inf) > time:
            links += [((floor, "west"), (floor, "east"))] if eastward > -0.5 else []
            links += [((floor, "east"), (floor, "west"))] if eastward < 0.5 else []
    for lower, upper, half in (
        (*pair, half) for pair in pairwise(floors) for half in ("west", "east")
    ):
        if stairs and keys["stairs"][f"{half}_stair"].get("closes_at", np.inf) > time:
            links += [((lower, half), (upper, half)), ((upper, half), (lower, half))]
    if stairs and (escalator := keys.get("stairs", {}).get("escalator")):
        links.append(
            (("ground", "east"), ("first", "east"))[:: 1 if escalator["direction"] == "up" else -1]
        )
    for name, lift in keys.get("lifts", {}).items() if lifts else ():
        half = "west" if name == "lift" else "east"
        links += [((floor, half), ("ground", half)) for floor in lift.get("floors", floors)]
    found = [start]
    for half in found:
        found += [there for here, there in links if here == half and there not in found]
    return found


def whoever_has_a_way_out_gets_out(run):
    remaining, end = (
        run.result.casualties.query("status == 'remaining'"),
        run.keys["run"]["max_time"],
    )
    people, refuge = run.people, run.keys["exits"].get("refuge")
    for row in remaining.itertuples():
        if row.group == "beds":
            if not (
                run.has("closes_at")
                or people.loc[row.replica].query("group == 'staff'")["status"].isin(FALLEN).any()
            ):
                yield f"a patient is never fetched: {row}"
            continue
        person = people.loc[row.replica, row.id]
        party = (
            people.loc[row.replica].query("party == @person.party")
            if "party" in people
            else person.to_frame().T
        )
        stairs = "type" not in party or not (party["type"] == "wheelchair").any()
        u = run.site.own_frame([row.x], [row.y])[0, 0]
        start = (
            {"stand": run.site.top}.get(
                row.floor, row.floor if row.floor in run.site.floors else "first"
            ),
            "west" if u < run.site.middle else "east",
        )
        halves = _halves_within_reach(
            run,
            start,
            end,
            stairs=stairs,
            lifts=not stairs or run.keys["people"][row.group].get("lifts"),
        )
        if run.warns_of("exits.refuge is full") and _half_of_exit("refuge", run) in halves:
            continue
        usable = {
            name: exit
            for name, exit in run.keys["exits"].items()
            if exit is not refuge or "capacity" not in exit
        }
        if any(
            _is_open(exit, end) and _half_of_exit(name, run) in halves
            for name, exit in usable.items()
        ):
            yield f"somebody remains who has a way out: {row}"


def the_densest_place_is_where_people_were(run):
    for replica in () if run.on_cells else run.summary["replicas"]:
        crowding, tracks = replica["crowding"], run.tracks
        place, density = crowding["place"], crowding["peak_density"]
        if not 0 <= density < 14 or (
            abs(density - 4) > 0.01 and (density > 4) != (crowding["seconds_over_4"] > 0)
        ):
            yield f"the crowding is impossible: {crowding}"
        tracks = tracks[tracks["replica"] == replica["replica"]]
        if density and np.hypot(tracks["x"] - place["x"], tracks["y"] - place["y"]).min() > 1:
            yield f"nobody was at the densest place: {crowding}"


CHECKS = [
    everybody_is_accounted_for,
    stages_cover_each_ones_time,
    nothing_shut_is_used,
    nothing_forbidden_is_used,
    no_limit_is_passed,
    no_station_takes_too_many,
    the_alarm_ends_all_business,
    bad_air_gives_a_dose,
    water_drowns_whoever_is_in_it,
    a_casualty_is_never_safe,
    whoever_has_a_way_out_gets_out,
    the_densest_place_is_where_people_were,
]
