"""The worst crowding of each replica, from the gauges of the step."""

import numpy as np

from gpusim.core.constants import GAUGED_AS
from gpusim.measures.ending import Ending
from gpusim.measures.figures import CrowdingFigures, Place
from gpusim.stepping.features.gauges import GaugeState


def peaks(ending: Ending) -> list[CrowdingFigures]:
    run, state = ending.prepared, ending.crowd.state_of(GaugeState)
    density, node = np.divmod(state.densest[:, 0].astype(np.int64), 2**32)
    x, y, _, floor = run.plan.locate(*run.space.grid.points(node).T)
    clock = run.space.clock(run.roster)
    period = 2 * clock.look_every * clock.dt
    checked = run.settings.model.checked_at(clock.dt)
    return [
        CrowdingFigures(
            peak_density=round(float(density[row]) / GAUGED_AS, 2),
            place=Place(
                round(float(x[row]), 1) + 0.0,
                round(float(y[row]), 1) + 0.0,
                run.plan.sheets.names[floor[row]] if run.plan.sheets.joined else None,
            ),
            seconds_over_4=round(int(state.congested_readings[row, 0]) * period, 1),
            peak_pressure=int(state.highest_pressure[row, 0]) / GAUGED_AS,
            checked_up_to=checked.densest if checked else None,
        )
        for row in range(len(density))
    ]
