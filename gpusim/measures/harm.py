"""What a fire did in one batch: each person's doses, and each replica's time to spare."""

from functools import cached_property

import numpy as np

from gpusim.core.arrays import Floats, Mask
from gpusim.core.constants import Presence
from gpusim.measures.ending import Ending, Fate
from gpusim.measures.figures import FireFigures, Margin, number
from gpusim.prepare.fires import OpenFire
from gpusim.stepping.features.exposure import Exposure, ExposureState

_FARTHEST_SIGHT = 30.0  # m, as in FDS


def margins(aset: Floats, rset: Floats, is_held: Mask) -> Floats:
    """ASET less RSET. There is no time to spare where somebody is held for good."""
    return np.where(is_held, np.fmin(aset - rset, 0), aset - rset)


def lowest_margin(opened: OpenFire, rset: Floats, is_held: Mask) -> Margin:
    fire, spare = opened.fire, margins(opened.aset, rset, is_held)
    area = round(float(((spare < 0) | is_held).sum()) * fire.cells.spacing**2, 1)
    if not np.isfinite(spare).any():
        return Margin(None, None, None, None, area, bool(np.isinf(spare).any()))
    cell = np.where(np.isfinite(spare), spare, np.inf).argmin()
    x, y, _, floor = fire.plan.locate(*fire.cells.points(np.array([cell])).T)
    place = number(x[0], 1), number(y[0], 1), fire.plan.sheets.names[floor[0]]
    return Margin(number(spare[cell], 1), *place, area, margin_is_unlimited=False)


class Harm:
    def __init__(self, ending: Ending, opened: OpenFire) -> None:
        self._ending, self._opened = ending, opened
        self._state = ending.crowd.state_of(ExposureState)
        self._counts = ~ending.is_excused
        self._cell = opened.fire.cells.nearest(ending.crowd.x, ending.crowd.y)

    @cached_property
    def people(self) -> dict[str, Floats]:
        """[replica, id] of both doses and the worst visibility; NaN for what has no data."""
        ending, run = self._ending, self._ending.prepared
        taken = Exposure(*np.moveaxis(self._state.exposure.astype(float), -1, 0))
        every = run.space.clock(run.roster).look_every
        since_look = ((ending.end_steps - 1) % every + 1) * ending.dt
        since_look[(ending.fate == Fate.INCAPACITATED) | np.isfinite(ending.exposed_until)] = 0
        sight = self._opened.fire.settings.visibility_factor / np.maximum(taken.thickest, 1e-9)
        figures = {
            "dose": (taken.dose + taken.dose_rate * since_look, taken.has_gases),
            "heat_dose": (taken.heat_dose + taken.heat_rate * since_look, taken.has_heat),
            "visibility": (np.minimum(sight, _FARTHEST_SIGHT), taken.has_smoke),
        }
        return {name: np.where(known, values, np.nan) for name, (values, known) in figures.items()}

    @cached_property
    def _is_held(self) -> Mask:
        """[replica, id]: the fallen, and those who remain where a limit will be passed."""
        ending = self._ending
        remains = (ending.fate == Fate.REMAINING) & (ending.crowd.presence != Presence.EXPECTED)
        return ending.has_fallen | (remains & np.isfinite(self._opened.aset[self._cell]))

    @cached_property
    def held(self) -> Mask:
        """[replica, cell]: where those are."""
        cells = np.zeros(self._state.last_there.shape, bool)
        cells[np.nonzero(self._is_held)[0], self._cell[self._is_held]] = True
        return cells

    @cached_property
    def _there_until(self) -> Floats:
        """[replica, id]: those who are held or in a refuge stay on the map; NaN for the others."""
        ending = self._ending
        last = np.maximum(ending.end_steps.max(axis=1, keepdims=True) * ending.dt, ending.ends)
        return np.where(self._is_held, last, np.where(self._counts, ending.exposed_until, np.nan))

    @cached_property
    def rset(self) -> Floats:
        """[replica, cell]: when the last person was there; NaN if nobody was."""
        steps, is_there = self._state.last_there, np.isfinite(self._there_until)
        times = np.where(steps > 0, (steps - 1) * self._ending.dt, np.nan)
        np.fmax.at(
            times, (np.nonzero(is_there)[0], self._cell[is_there]), self._there_until[is_there]
        )
        return times

    def figures(self, row: int) -> FireFigures:
        def worst(name: str, pick: np.ufunc) -> float | None:
            return number(pick.reduce(self.people[name][row, self._counts[row]], initial=np.nan), 6)

        doses = np.fmax(self.people["dose"][row], self.people["heat_dose"][row])
        ended = np.fmax(self._ending.ends[row], self._ending.exposed_until[row]).max()
        return FireFigures(
            **vars(lowest_margin(self._opened, self.rset[row], self.held[row])),
            dose=worst("dose", np.fmax),
            heat_dose=worst("heat_dose", np.fmax),
            visibility=worst("visibility", np.fmin),
            past_data=round(max(float(ended) - self._opened.fire.ends, 0), 1),
            dose_of_staying=number(
                np.fmax.reduce(doses[self._ending.fate[row] == Fate.STAYED], initial=np.nan), 6
            ),
        )
