"""report.html for a run."""

from pathlib import Path

from gpusim.measures import crowding
from gpusim.report import charts
from gpusim.report.fire_page import fire_maps, pack_smoke
from gpusim.report.governing import is_much_quicker
from gpusim.report.page import Drawing, scenario_text, write_page
from gpusim.report.page_maps import crowd_maps, plan_map
from gpusim.report.replay import pack_plan, pack_replay
from gpusim.report.tables import tables_of
from gpusim.report.verdict import headlines
from gpusim.results.result import StoredRun

_SPREAD_FROM = 10  # replicas
_DOSES = {  # its label, which end is the worst, and its digits
    "dose": ("Toxic dose", "max", 3),
    "heat_dose": ("Heat dose", "max", 3),
    "visibility": ("Visibility (m)", "min", 1),
}


def _chart(title: str, note: str, chart: charts.Chart) -> Drawing:
    return Drawing(title, note, "chart", chart.as_json())


def _over_time(run: StoredRun) -> list[Drawing]:
    count = len(run.summary["replicas"])
    if not count:
        return []
    band = (
        f"The median of {count:,} replicas, in a band that holds 90 % of them." if count > 1 else ""
    )
    mean = "Means over the replicas." if count > 1 else ""
    drawings = [
        _chart("Evacuation curve", band, charts.curves(run)),
        _chart("Flow per exit and line", mean, charts.flows(run)),
    ]
    if "entry" in run.statistics:
        drawings.append(_chart("People inside", mean, charts.inside(run)))
    if run.statistics.get("services") or run.statistics.get("vehicles"):
        drawings.append(_chart("Queues and platforms", mean, charts.queues(run)))
    if run.statistics.get("services"):
        note = "Of those who join in each stretch of time. " + mean
        drawings.append(_chart("Waits", note, charts.waits(run)))
        drawings.append(_chart("Servers in use", mean, charts.servers(run)))
    if run.layout.storeys:
        drawings.append(_chart("Floors", mean, charts.floors(run)))
    if len(run.summary["groups"]) > 1:
        drawings.append(_chart("Groups", mean, charts.groups(run)))
    if count - run.statistics["unfinished"] >= _SPREAD_FROM:
        note = "Of the replicas in which nobody remains, and of those who got out."
        drawings.append(_chart("Spread of the evacuation time", note, charts.spread(run)))
    return drawings


def _of_replica(run: StoredRun, replica: int) -> list[Drawing]:
    note = f"Replica {replica}."
    drawings = [
        _chart(
            f"{quantity.capitalize()} in the measuring areas",
            note,
            charts.areas(run, replica, quantity),
        )
        for quantity in (("density", "speed") if run.layout.areas else ())
    ]
    if run.summary.get("bed_radius") or run.summary["model"] == "varas":
        drawings.append(_chart("States", note, charts.states(run, replica)))
    return drawings


def write_run_page(run: StoredRun, replica: int = 0) -> Path:
    over_time, replay, thinning, pile_ups = _over_time(run), None, "", []
    seen = None
    if replica or run.part_files():
        run.require_frames(replica)
        replay, seen, thinning = pack_replay(run, replica)
        on_plan, pile_ups = crowd_maps(run, replica, seen), seen.pile_ups
        over_time += _of_replica(run, replica)
    else:
        note = "There are no trajectories: run with output.fps above 0 for a replay and maps."
        on_plan = [plan_map(run, note)]
    maps, fire = run.fire_maps, run.statistics.get("fire", {})
    return write_page(
        run.folder / "report.html",
        "run.html",
        summary=run.summary,
        headlines=headlines(run.summary),
        replica=replica,
        has_replay=replay is not None,
        data=pack_plan(run.layout)
        | (replay or {})
        | {"smoke": maps and replay and pack_smoke(run, maps)},
        fire_maps=fire_maps(run, maps) if maps else [],
        doses=[
            (label, fire[name], *rest) for name, (label, *rest) in _DOSES.items() if name in fire
        ],
        thinning=thinning,
        over_time=over_time,
        on_plan=on_plan,
        tables=tables_of(run, seen),
        is_much_quicker=is_much_quicker(run.summary),
        pile_ups=pile_ups,
        radius=crowding.PILE_UP_RADIUS,
        scenario=scenario_text(run.folder),
    )
