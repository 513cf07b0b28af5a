"""What a fire did in one batch: each person's doses, and each replica's time to spare."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from gpusim.core.arrays import Floats
from gpusim.core.constants import Fume, Status
from gpusim.prepare.fires import OpenFire
from gpusim.stepping.exposure import Exposure
from gpusim.stepping.tables import WalkingState, look_every

if TYPE_CHECKING:
    from gpusim.results.outcome import Outcome

_FARTHEST_SIGHT = 30.0  # m, as in FDS


def lowest_margin(opened: OpenFire, rset: Floats) -> dict[str, Any]:
    """ASET less RSET where that is least, its place, and the m² where it is below zero."""
    fire, margins = opened.fire, opened.aset - rset
    found = dict.fromkeys(("margin", "x", "y", "floor"))
    if np.isfinite(margins).any():
        cell = np.where(np.isfinite(margins), margins, np.inf).argmin()
        x, y, _, floor = fire.plan.locate(*fire.cells.points(np.array([cell])).T)
        values = (
            *(round(float(v), 1) for v in (margins[cell], x[0], y[0])),
            fire.plan.sheets.names[floor[0]],
        )
        found = dict(zip(found, values, strict=True))
    return found | {"area_below_zero": round(float((margins < 0).sum()) * fire.cells.spacing**2, 1)}


class Harm:
    def __init__(self, outcome: "Outcome", opened: OpenFire, end_steps: Floats) -> None:
        self._outcome, self._opened, self._end_steps = outcome, opened, end_steps
        self._state, self._dt = outcome.crowd.own(WalkingState), outcome.prepared.settings.dt

    @cached_property
    def people(self) -> dict[str, Floats]:
        """[replica, id] of both doses and the worst visibility; NaN for what has no data."""
        run, fire = self._outcome.prepared, self._opened.fire
        own = Exposure(*np.moveaxis(self._state.exposure.astype(float), -1, 0))
        every = look_every(self._dt, run.space.clock(run.roster).sort_every)
        since_look = ((self._end_steps - 1) % every + 1) * self._dt
        since_look[self._outcome.crowd.status == Status.INCAPACITATED] = 0
        sight = fire.settings.visibility_factor / np.maximum(own.thickest, 1e-9)
        figures = {
            "dose": (own.dose + own.dose_rate * since_look, self._opened.has_gases),
            "heat_dose": (
                own.heat_dose + own.heat_rate * since_look,
                Fume.TEMPERATURE in fire.fumes,
            ),
            "visibility": (np.minimum(sight, _FARTHEST_SIGHT), Fume.EXTINCTION in fire.fumes),
        }
        return {
            name: values * (1 if known else np.nan) for name, (values, known) in figures.items()
        }

    @cached_property
    def rset(self) -> Floats:
        """[replica, cell]: when the last person was there; NaN if nobody was."""
        steps = self._state.last_there
        return np.where(steps > 0, (steps - 1) * self._dt, np.nan)

    def figures(self, row: int) -> dict[str, Any]:
        worst = {
            name: float(values[row].min() if name == "visibility" else values[row].max())
            for name, values in self.people.items()
        }
        ended = float(self._end_steps[row].max()) * self._dt
        return (
            {name: None if np.isnan(value) else round(value, 6) for name, value in worst.items()}
            | lowest_margin(self._opened, self.rset[row])
            | {"past_data": round(max(ended - self._opened.fire.ends, 0), 1)}
        )
