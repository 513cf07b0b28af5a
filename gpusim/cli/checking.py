"""The commands that help to write a scenario: check and schema."""

import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from gpusim.cli import options
from gpusim.core.errors import log

if TYPE_CHECKING:
    from gpusim.plan.plan import Door, Plan
    from gpusim.prepare.run import PreparedRun

_MOST_LISTED = 12


def _door(plan: "Plan", door: "Door") -> dict[str, Any]:
    described = {"floor": door.floor, "width": round(door.width, 3), "found": door.found}
    x, y, _, _ = plan.locate(*door.line.T)
    line = [[round(x[end], 3), round(y[end], 3)] for end in (0, 1)]
    return described | {"line": line} if door.found else described


def _findings(run: "PreparedRun", warnings: list[str]) -> dict[str, Any]:
    from gpusim.prepare.ways_out import leads_out

    plan = run.plan
    floors = {name: plan.sheets.all[sheet] for name, sheet in plan.sheets.floors.items()}
    return {
        "people": run.roster.people,
        "warnings": warnings,
        "floors": {
            name: {"z": floor.z[0], "area": round(floor.area.area, 3)}
            for name, floor in floors.items()
        },
        "rooms": {
            room.name: {
                "floor": room.floor,
                "area": round(room.size, 3),
                "floor_area": round(room.area.area, 3),
                "reachable": leads_out(run.space, run.routes, room.area),
            }
            for room in plan.rooms
        },
        "doors": {door.name: _door(plan, door) for door in plan.doors},
        "exits": {
            exit.name: {"floor": exit.floor, "width": exit.width and round(exit.width, 3)}
            for exit in plan.exits
        },
        "stairs": {
            s.name: {"kind": s.kind, "floor": s.mouth.floor, "width": s.width}
            for s in plan.stairways
            if not s.stand
        },
        "stands": {
            stand.name: {
                "seats": len(stand.seats),
                "wheelchair_places": len(stand.wheelchair_places),
                "vomitories": [s.name for s in plan.stairways if s.stand == stand.name],
            }
            for stand in plan.stands
        },
    }


def _describe(run: "PreparedRun") -> None:
    from gpusim.prepare.layout import layout_of

    layout, roster = layout_of(run), run.roster
    x0, y0, x1, y1 = layout.walkable.bounds if layout.storeys else run.plan.bounds
    floors = f" on {len(layout.floors)} floors and their stairs" if layout.storeys else ""
    print(
        f"Plan: {x1 - x0:.4g} × {y1 - y0:.4g} m, "
        f"with {run.plan.surface.area:,.0f} m² of floor{floors}"
    )
    seats = {stand.name: f"{len(stand.seats):,} seats" for stand in run.plan.stands}
    for kind in ("exits", "doors", "found", "stairs", "stands", "lifts", "places"):
        widths = {name: layout.clear_width(kind, name) for name in getattr(layout, kind)}
        widths = seats if kind == "stands" else widths
        if named := [f"{name} ({width})" if width else name for name, width in widths.items()]:
            if (layout.storeys or kind == "found") and len(named) > _MOST_LISTED:
                named[_MOST_LISTED:] = [f"and {len(named) - _MOST_LISTED} more"]
            title = "Openings found" if kind == "found" else kind.capitalize()
            print(f"{title}: {', '.join(named)}")
    print(f"People: {', '.join(f'{roster.group(name).count:,} {name}' for name in roster.names)}")


def check(
    file: options.ScenarioFile,
    picture: Annotated[
        Path | None, Option(metavar="X.png", help="Draw the plan as it was read.")
    ] = None,
    as_json: Annotated[
        bool, Option("--json", help="Print floors, rooms, stands, doors and exits as JSON.")
    ] = False,
    changes: options.Changes = None,
) -> None:
    """Say what is wrong with a scenario, and show how its plan was read."""
    scenario = options.load_with(file, changes)
    from gpusim.prepare.run import PreparedRun
    from gpusim.studies.design import Design

    first = PreparedRun(scenario.at(scenario.points()[0]))
    if picture:
        from gpusim.report.picture import write_picture

        options.require_writable(picture, force=True)
        write_picture(picture, first)
        print(f"Picture: {picture}", file=sys.stderr if as_json else None)
    design = Design(scenario)
    if as_json:
        print(json.dumps(_findings(first, list(design.warnings)), indent=1))
        return
    for warning in design.warnings:
        log.warning(warning)
    _describe(first)
    print(
        f"Ready to sweep {len(design.points):,} points."
        if scenario.settings.sweep
        else "Ready to search."
        if scenario.settings.search
        else "Ready to run."
    )


def schema() -> None:
    """Print the scenario's JSON Schema, for editors."""
    from gpusim.scenario.schema import scenario_schema

    print(json.dumps(scenario_schema(), indent=1))
