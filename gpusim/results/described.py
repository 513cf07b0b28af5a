"""What summary.json says of a run's inputs, so that its report needs no scenario."""

import math
from typing import Any

from gpusim.behaviour.stations.lift_times import door_move
from gpusim.core.arrays import Floats, Mask
from gpusim.measures.harm import lowest_margin
from gpusim.prepare.fires import OpenFire
from gpusim.prepare.run import PreparedRun


def types_of(run: PreparedRun) -> dict[str, Any]:
    return {
        kind.name: {"radius": sum(kind.quantities["radius"].bounds("radius")) / 2}
        for group in run.roster.groups
        for kind in group.kinds
    }


def lifts_of(run: PreparedRun) -> dict[str, Any]:
    plan = run.plan
    return {
        lift.name: {
            "to": lift.to,
            "floors": {
                floor: plan.sheets.all[plan.sheets.floors[floor]].z[0] for floor in lift.lobbies
            },
            "cars": lift.settings.cars,
            "door_move": door_move(lift.settings),
        }
        for lift in plan.lifts
    }


def fire_of(opened: OpenFire, rset: Floats | None, held: Mask) -> dict[str, Any]:
    fire = opened.fire
    found = ", ".join(fume.name.lower() for fume in fire.fumes)
    ends = f"It ends {fire.ends:,.0f} s into the run." if fire.ends < math.inf else ""
    limits = fire.settings.tenable.items()
    return {
        "quantities": [fume.name.lower() for fume in fire.fumes],
        "ends": round(fire.ends, 2) if ends else None,
        "gaps": fire.gaps,
        "notes": [f"The fire has data of {found}. {ends}".strip(), *fire.notes],
        "limits": {fume.name.lower(): limit for fume, limit in limits if fume in fire.fumes},
        "is_building": fire.plan.sheets.joined,
        "lowest": None if rset is None else vars(lowest_margin(opened, rset, held)),
    }
