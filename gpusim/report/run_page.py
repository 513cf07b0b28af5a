"""report.html for a run."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from gpusim.report import charts, maps
from gpusim.report.page import Picture, picture, scenario_text, write_page
from gpusim.report.replay import pack_replay
from gpusim.results import crowding
from gpusim.results.result import StoredRun
from gpusim.results.statistics import describe
from gpusim.results.verdict import headlines

_MAPPED_LEVELS = 2
_SPREAD_FROM = 10  # replicas


def _over_time(run: StoredRun) -> list[Picture]:
    count = len(run.summary["replicas"])
    if not count:
        return []
    band = (
        f"The median of {count:,} replicas, in a band that holds 90 % of them." if count > 1 else ""
    )
    mean = "Means over the replicas." if count > 1 else ""
    pictures = [
        picture("Evacuation curve", band, partial(charts.draw_curves, run=run)),
        picture("Flow per exit and line", mean, partial(charts.draw_flows, run=run)),
    ]
    if run.layout.storeys:
        pictures.append(picture("Floors", mean, partial(charts.draw_floors, run=run)))
    if len(run.summary["groups"]) > 1:
        pictures.append(picture("Groups", mean, partial(charts.draw_groups, run=run)))
    if count - run.statistics["unfinished"] >= _SPREAD_FROM:
        note = "Of the replicas in which nobody remains."
        pictures.append(
            picture("Spread of the evacuation time", note, partial(charts.draw_spread, run=run))
        )
    return pictures


def _passages(run: StoredRun) -> list[dict[str, Any]]:
    """A row of means per exit, door, stair and line."""

    def mean(kind: str, name: str, figure: str) -> dict[str, Any] | None:
        values = [replica[kind][name].get(figure) for replica in run.summary["replicas"]]
        known = [value for value in values if value is not None]
        return describe(known) if known else None

    return [
        {
            "name": name,
            "kind": kind[:-1],
            "width": run.layout.clear_width(kind, name),
            "people": mean(kind, name, count),
        }
        | {figure: mean(kind, name, figure) for figure in ("flow", "first", "last")}
        for first in run.summary["replicas"][:1]
        for kind, count in (
            ("exits", "people"),
            ("doors", "people"),
            ("stairs", "people"),
            ("lines", "crossings"),
        )
        for name in first.get(kind, ())
    ]


def _floors(run: StoredRun) -> list[dict[str, Any]]:
    """A row for each floor of a building, from the top down."""
    replicas = run.summary["replicas"]
    return [
        {"name": name, "z": level.z}
        | {
            figure: describe([replica["floors"][name][figure] for replica in replicas])
            for figure in replicas[0]["floors"][name]
        }
        for level in reversed(run.layout.storeys if replicas else [])
        for name in level.floors
    ]


def _maps(
    run: StoredRun, replica: int, seen: crowding.CrowdingByLevel, level: int
) -> list[Picture]:
    layout, own = run.layout.levels[level], seen.levels[level]
    size, where = maps.map_size(layout), f": {layout.name}" * bool(run.layout.storeys)
    square = f"a square of {own.window:g} m"
    jam = (
        f"A jam is {crowding.JAM_PEOPLE} or more people in {square} who average under "
        f"{crowding.JAM_SPEED} m/s. Numbers mark the pile-ups."
    )
    tracks = "Up to 400 of them. A cross marks somebody who did not get out."
    return [
        picture(
            f"Time in jams{where}", jam, lambda ax: maps.draw_jams(ax, layout, seen, level), size
        ),
        picture(
            f"Peak density{where}",
            f"On the floor within {square}.",
            lambda ax: maps.draw_density(ax, layout, own),
            size,
        ),
        picture(
            f"Tracks{where}", tracks, lambda ax: maps.draw_tracks(ax, run, replica, level), size
        ),
    ]


def _of_replica(
    run: StoredRun, replica: int, seen: crowding.CrowdingByLevel
) -> tuple[list[Picture], list[Picture]]:
    """Maps of the lowest level and of those that jam longest, and plots over time."""
    layout, longest = (
        run.layout,
        np.argsort([-level.jammed.max() for level in seen.levels], kind="stable"),
    )
    levels = sorted({0, *longest[:_MAPPED_LEVELS].tolist()})
    on_plan = [one for level in levels for one in _maps(run, replica, seen, level)]
    note = f"Replica {replica}."
    over_time = [
        picture(
            f"{quantity.capitalize()} in the measuring areas",
            note,
            partial(charts.draw_areas, run=run, replica=replica, quantity=quantity),
        )
        for quantity in (("density", "speed") if layout.areas else ())
    ]
    if run.summary.get("bed_radius") or run.summary["model"] == "varas":
        over_time.append(
            picture("States", note, partial(charts.draw_states, run=run, replica=replica))
        )
    return on_plan, over_time


def write_run_page(run: StoredRun, replica: int = 0) -> Path:
    over_time, replay, thinning, pile_ups = _over_time(run), None, "", []
    if replica or run.part_files():
        run.require_frames(replica)
        replay, seen, thinning = pack_replay(run, replica)
        on_plan, more = _of_replica(run, replica, seen)
        over_time, pile_ups = over_time + more, seen.pile_ups()
    else:
        note = "There are no trajectories: run with output.fps above 0 for a replay and maps."
        on_plan = [
            picture(
                "Plan",
                note,
                lambda ax: maps.draw_plan(ax, run.layout.levels[0]),
                maps.map_size(run.layout),
            )
        ]
    return write_page(
        run.folder / "report.html",
        "run.html",
        summary=run.summary,
        headlines=headlines(run.summary),
        replica=replica,
        replay=replay,
        thinning=thinning,
        over_time=over_time,
        on_plan=on_plan,
        floors=_floors(run),
        passages=_passages(run),
        pile_ups=pile_ups,
        radius=crowding.PILE_UP_RADIUS,
        scenario=scenario_text(run.folder),
    )
