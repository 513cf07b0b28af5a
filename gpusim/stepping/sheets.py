"""Floors and stairs, in NumPy: the counterpart of sheets.cuh and locate.cu."""

import numpy as np

from gpusim.core.arrays import Floats, Ints, Mask, expand_ranges, unit
from gpusim.core.constants import MOST_SEAMS, NEVER, SEAM_DEPTH, Status, Surface
from gpusim.fields.ground import slope_factor
from gpusim.fields.surfaces import Surfaces
from gpusim.plan.sheets import height_from
from gpusim.stepping.people import People
from gpusim.stepping.tables import StepTables, WalkingState


def locate(people: People, surfaces: Surfaces | None, state: WalkingState) -> None:
    """Finds each person's sheet and true place."""
    if surfaces is None:
        people.true_x, people.true_y, people.z = people.x, people.y, None
        return
    # Those who are leaving may have walked out of their window.
    leaving = (people.status == Status.LEAVING)[:, None]
    places = np.where(
        leaving, state.left_from[people.replica, people.id], np.c_[people.x, people.y]
    )
    people.sheet = surfaces.sheets.sheet_at(*places.T)
    sheet = surfaces.take(people.sheet)
    people.true_x, people.true_y = people.x - sheet.offset_x, people.y - sheet.offset_y
    people.z = height_from(surfaces.rows[people.sheet], people.true_x, people.true_y)


def feel_slope(people: People, surfaces: Surfaces, state: WalkingState) -> None:
    sloped = surfaces.take(people.sheet).surface != Surface.LEVEL
    who = np.flatnonzero(sloped & (people.status == Status.ON_FOOT))
    sheet = surfaces.take(people.sheet[who])
    ux, uy = unit(sheet.a0 - sheet.a1, sheet.b0 - sheet.b1)  # from its start to its end
    climb = (people.heading_x[who] * ux + people.heading_y[who] * uy) * np.sign(sheet.z1 - sheet.z0)
    me, own = (people.replica[who], people.id[who]), people.speed[who]
    ramp_speed, along_incline = state.gaits[me].T
    speed = state.stair_speeds[*me, (climb <= 0).astype(int)]
    on_flight = np.minimum(speed / np.sqrt(1 + along_incline * sheet.slope**2) / own, 1)
    on_ramp = np.minimum(
        slope_factor(climb * sheet.slope), np.where(sheet.slope > 0, ramp_speed / own, NEVER)
    )
    is_flight = sheet.surface == Surface.FLIGHT
    people.pace[who] = np.where(
        sheet.surface == Surface.ESCALATOR,
        np.hypot(sheet.belt_x, sheet.belt_y) / own,
        people.pace[who] * np.where(is_flight, on_flight, on_ramp),
    )
    people.climb[who] = np.where(climb > 0, 1, -1) * is_flight


def is_over(seams: Floats, x: Floats, y: Floats, dx: Floats, dy: Floats) -> Mask:
    """Whether each move that ended at (x, y) has taken somebody well over its seam."""
    ax, ay, bx, by = seams[:, :4].T
    (ex, ey), px, py = unit(bx - ax, by - ay), x - ax, y - ay
    past, gained = px * ey - py * ex, dx * ey - dy * ex
    back = np.minimum(past / np.maximum(gained, 1e-9), 1)
    along = (px - back * dx) * ex + (py - back * dy) * ey
    within = (along >= -SEAM_DEPTH) & (along <= np.hypot(bx - ax, by - ay) + SEAM_DEPTH)
    return within & (past > SEAM_DEPTH) & (past - gained <= 2 * SEAM_DEPTH)


def cross_seams(
    people: People, tables: StepTables, state: WalkingState, who: Ints, step: int
) -> None:
    """Takes those who have just moved into the window of the sheet that they are now on."""
    surfaces, dt = tables.surfaces, tables.dt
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
        # No crowd sweeps a wheelchair onto steps.
        has_steps = surfaces.take(seams[:, 6].astype(int)).surface >= Surface.FLIGHT
        barred = has_steps & (tables.routes.stairs[people.route[who]] == 0) & (hop == 0)
        people.x[who[barred]] -= people.vx[who[barred]] * dt
        people.y[who[barred]] -= people.vy[who[barred]] * dt
        people.vx[who[barred]] = people.vy[who[barred]] = 0
        who, seams, crossed = who[~barred], seams[~barred], crossed[~barred]
        state.last_left[people.replica[who], sheet[crossed]] = step + 1
        own = people.replica[who], people.id[who]
        state.first_left[own] = np.where(
            state.first_left[own] < 0, (step + 1) * dt, state.first_left[own]
        )
        people.x[who] += seams[:, 4]
        people.y[who] += seams[:, 5]
        sheet = seams[:, 6].astype(int)
