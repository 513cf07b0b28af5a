"""Floors and stairs, in NumPy: the counterpart of sheets.cuh and sheets.cu."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from gpusim.core.arrays import Floats, Ints, Mask, expand_ranges, unit
from gpusim.core.constants import MOST_SEAMS, SEAM_DEPTH, Presence, Surface
from gpusim.crowd.state import FloatsSetByHost
from gpusim.fields.ground import slope_factor
from gpusim.fields.surfaces import SheetRows, Surfaces
from gpusim.plan.sheets import height_from, span_from
from gpusim.stepping.feature import (
    Feature,
    FeatureState,
    NewBatch,
    Period,
    Sizes,
    Structs,
    Threads,
)
from gpusim.stepping.model import ContinuousModel
from gpusim.stepping.people import People
from gpusim.stepping.refuges import LeavingState
from gpusim.stepping.steps import GaitState, take_steps
from gpusim.stepping.tables import StepTables

_STANDS = Surface.SEATING, Surface.RAKE


@dataclass
class SheetState(FeatureState):
    """Empty on a plan of one floor."""

    first_left: FloatsSetByHost  # when it left the sheet that it began on, or -1
    last_left: Ints  # [replica, sheet]: the last step in which somebody walked off it

    @classmethod
    def begin(cls, batch: NewBatch) -> Self:
        sheets = batch.plan.sheets
        return cls(
            batch.per_person(-1, wanted=sheets.joined),
            batch.per_replica(len(sheets) if sheets.joined else 0, np.int32),
        )


def locate(people: People, tables: StepTables) -> None:
    """Finds each person's sheet and true place."""
    if (surfaces := tables.surfaces) is None:
        people.true_x, people.true_y, people.z = people.x, people.y, None
        return
    # Those who are leaving may have walked out of their window.
    leaving = (people.presence == Presence.LEAVING)[:, None]
    left_from = people.crowd.state_of(LeavingState).left_from[people.replica, people.id]
    places = np.where(leaving, left_from, np.c_[people.x, people.y])
    people.sheet = surfaces.sheets.sheet_at(*places.T)
    sheet = surfaces.take(people.sheet)
    people.true_x, people.true_y = people.x - sheet.offset_x, people.y - sheet.offset_y
    people.z = height_from(surfaces.rows[people.sheet], people.true_x, people.true_y)
    if surfaces.rake_heights.size:
        in_stand = surfaces.rake_heights[tables.grid.nearest(people.x, people.y)]
        people.z = np.where(np.isin(sheet.surface, _STANDS), in_stand, people.z)


def feel_slope(people: People, surfaces: Surfaces) -> None:
    surface = np.where(people.presence == Presence.ON_FOOT, surfaces.take(people.sheet).surface, -1)

    who = np.flatnonzero(surface == Surface.FLIGHT)
    rows, sheet = surfaces.rows[people.sheet[who]], surfaces.take(people.sheet[who])
    pitch = sheet.pitch * sheet.run / span_from(rows, people.true_x[who], people.true_y[who])
    take_steps(people, who, rows[:, SheetRows._fields.index("up_x") :], pitch)

    who = np.flatnonzero(surface == Surface.ESCALATOR)
    sheet = surfaces.take(people.sheet[who])
    people.pace[who] = np.hypot(sheet.belt_x, sheet.belt_y) / people.speed[who]

    who = np.flatnonzero(surface == Surface.RAMP)
    sheet = surfaces.take(people.sheet[who])
    ux, uy = unit(sheet.a0 - sheet.a1, sheet.b0 - sheet.b1)  # from its start to its end
    climb = (people.heading_x[who] * ux + people.heading_y[who] * uy) * np.sign(sheet.z1 - sheet.z0)
    most = people.crowd.state_of(GaitState).speed_ramp[people.replica[who], people.id[who]]
    people.pace[who] *= np.minimum(slope_factor(climb * sheet.slope), most / people.speed[who])


def is_over(seams: Floats, x: Floats, y: Floats, dx: Floats, dy: Floats) -> Mask:
    """Whether each move that ended at (x, y) has taken somebody well over its seam."""
    ax, ay, bx, by = seams[:, :4].T
    (ex, ey), px, py = unit(bx - ax, by - ay), x - ax, y - ay
    past, gained = px * ey - py * ex, dx * ey - dy * ex
    back = np.minimum(past / np.maximum(gained, 1e-9), 1)
    along = (px - back * dx) * ex + (py - back * dy) * ey
    within = (along >= -SEAM_DEPTH) & (along <= np.hypot(bx - ax, by - ay) + SEAM_DEPTH)
    return within & (past > SEAM_DEPTH) & (past - gained <= 2 * SEAM_DEPTH)


def cross_seams(people: People, tables: StepTables, who: Ints, step: int) -> None:
    """Takes those who have just moved into the window of the sheet that they are now on."""
    surfaces, dt, state = tables.surfaces, tables.dt, people.crowd.state_of(SheetState)
    assert surfaces
    first, sheet = surfaces.first_seam, people.sheet[who]
    for hop in range(MOST_SEAMS):
        owner, seam = expand_ranges(first[sheet], first[sheet + 1] - first[sheet])
        me = who[owner]
        over = is_over(
            surfaces.seams[seam], people.x[me], people.y[me], people.vx[me] * dt, people.vy[me] * dt
        )
        if not over.any():
            return
        crossed, earliest = np.unique(owner[over], return_index=True)
        who, seams = who[crossed], surfaces.seams[seam[over][earliest]]
        takes_stairs = tables.routes.stairs[people.route[who]] > 0
        barred = surfaces.is_barred(seams, takes_stairs, tables.time(step)) & (hop == 0)
        people.x[who[barred]] -= people.vx[who[barred]] * dt
        people.y[who[barred]] -= people.vy[who[barred]] * dt
        people.vx[who[barred]] = people.vy[who[barred]] = 0
        who, seams, crossed = who[~barred], seams[~barred], crossed[~barred]
        person = people.replica[who], people.id[who]
        counts = people.crowd.stays[person] == 0
        state.last_left[person[0][counts], sheet[crossed][counts]] = step + 1
        state.first_left[person] = np.where(
            state.first_left[person] < 0, (step + 1) * dt, state.first_left[person]
        )
        people.x[who] += seams[:, 4]
        people.y[who] += seams[:, 5]
        sheet = seams[:, 6].astype(int)


def _structs(tables: StepTables, model: ContinuousModel, sizes: Sizes) -> Structs:
    if not (surfaces := tables.surfaces):
        return {"Sheets": None}
    sheets = surfaces.sheets
    return {
        "Sheets": vars(surfaces)
        | {
            "owner": sheets.owners,
            "x0": sheets.corner[0],
            "y0": sheets.corner[1],
            "squares_per_metre": 1 / sheets.square,
            "first_closing": surfaces.first_closing,
            "columns": sheets.owners.shape[1],
            "square_rows": sheets.owners.shape[0],
            "count": len(sheets),
        }
    }


FEATURE = Feature(
    file="features/sheets.cu",
    period=Period.STEP,
    stage=lambda turn: locate(turn.people, turn.tables),
    kernels={"locate": Threads.LANES},
    is_on=lambda tables, _: tables.surfaces is not None,
    structs=_structs,
    state=SheetState,
)
