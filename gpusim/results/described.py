"""What summary.json says of a run's inputs, so that its report needs no scenario."""

from typing import Any

from gpusim.prepare.run import PreparedRun
from gpusim.processes.lift_times import door_move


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
