"""Who passed each line, exit, door and stair, and when each floor was left."""

import numpy as np

from gpusim.core.arrays import Floats, Mask
from gpusim.measures.ending import Ending, Fate
from gpusim.measures.figures import FloorFigures, LineFigures, PassageFigures, StandFigures, number
from gpusim.measures.loads import guide_times
from gpusim.stepping.features.sheets import SheetState


def flows(times: Floats) -> Floats:
    """Per row, (b - a) / (t_b - t_a) for a = ceil(0.1 N), b = ceil(0.9 N); NaN is no crossing."""
    ordered, count = np.sort(times, axis=1), np.isfinite(times).sum(axis=1)
    a, b, rows = -(-count // 10), -(-9 * count // 10), np.arange(len(times))
    span = ordered[rows, b - 1] - ordered[rows, a - 1]
    return (b - a) / np.where(span > 0, span, np.nan)


def passed(times: Floats, *waits: Floats) -> list[PassageFigures]:
    """For each replica, from [replica, id] of times."""
    columns = [np.fmin.reduce(times, axis=1), np.fmax.reduce(times, axis=1), flows(times)]
    figures = np.column_stack([*columns, *waits]).tolist()
    people = np.isfinite(times).sum(axis=1).tolist()
    return [
        PassageFigures(count, *map(number, row)) for count, row in zip(people, figures, strict=True)
    ]


def crossed(times: Floats) -> list[LineFigures]:
    return [LineFigures(figures.people, figures.flow) for figures in passed(times)]


def sheets_left(ending: Ending, named: dict[str, int]) -> dict[str, list[FloorFigures]]:
    """When the last of all left each floor or stand, and the last who began there first did."""
    sheets, crowd, history = ending.prepared.plan.sheets, ending.crowd, ending.history
    began, ended = (
        sheets.sheet_at(history.start_x, history.start_y),
        sheets.sheet_at(crowd.x, crowd.y),
    )
    began = np.where(ending.fate == Fate.ABSENT, -1, began)
    left = gone = ending.cleared  # NaN for those still there
    last_left: Floats = np.zeros((len(left), len(sheets)))
    if sheets.joined:
        state = crowd.state_of(SheetState)
        gone = np.where((state.first_left < 0) | ending.is_excused, left, state.first_left)
        last_left = state.last_left * ending.dt
    if ending.lifts:
        rides = ending.lifts.all_rides()
        person, _, origin, boarded, _ = rides[crowd.stays.take(rides[:, 0].astype(int)) == 0].T
        np.maximum.at(last_left, (person.astype(int) // left.shape[1], origin.astype(int)), boarded)
    # A bed has left its floor by when the last member of staff has.
    in_bed = np.isnan(history.entered) & (ending.fate == Fate.EVACUATED)
    with_staff = np.take_along_axis(last_left, began, axis=1)
    gone = np.where(in_bed & (began != ended), np.minimum(gone, with_staff), gone)

    def last(times: Floats, who: Mask) -> Floats:
        return np.where(who, times, 0).max(axis=1)

    return {
        name: [
            FloorFigures(int(people), number(own_left), number(cleared))
            for people, own_left, cleared in zip(
                (began == sheet).sum(axis=1),
                last(gone, began == sheet),
                np.maximum(last(left, ended == sheet), last_left[:, sheet]),
                strict=True,
            )
        ]
        for name, sheet in named.items()
    }


def stands_left(ending: Ending) -> dict[str, list[StandFigures]]:
    plan = ending.prepared.plan
    left = sheets_left(ending, plan.sheets.stands) if plan.stands else {}
    return {
        stand.name: [
            StandFigures(figures.people, figures.cleared, guide)
            for figures, guide in zip(
                left[stand.name], guide_times(ending, stand.ways_out), strict=True
            )
        ]
        for stand in plan.stands
    }
