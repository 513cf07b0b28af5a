"""Converts between a Crowd and the arrays of an automaton, for both of its engines."""

from collections.abc import Callable

import numpy as np

from gpusim.core.arrays import Array, Floats
from gpusim.core.checkpoint import mapped
from gpusim.core.constants import Presence
from gpusim.crowd.state import COLUMNS, RECORDS, Crowd
from gpusim.fields.lattice import STEP_X, STEP_Y
from gpusim.stepping.cells import CellState, CellTables

_KEPT_COLUMNS = ("sets_off", "route", "role", "presence", *RECORDS)
_FIXED_COLUMNS = [name for name in COLUMNS if name not in (*_KEPT_COLUMNS, "x", "y", "vx", "vy")]


def arrays_of(crowd: Crowd, tables: CellTables) -> dict[str, Array]:
    """The state of struct Cells and of the model; all but `crossed` have a row per replica."""
    grid = tables.lattice.grid
    cell = grid.nearest(crowd.x, crowd.y).astype(np.int32)
    occupant = np.zeros((len(cell), grid.size), np.int32)
    row, person = np.nonzero(np.isin(crowd.presence, [Presence.ON_FOOT, Presence.IMMOBILE]))
    occupant[row, cell[row, person]] = person + 1
    kept = {name: getattr(crowd, name) for name in (*_KEPT_COLUMNS, "crossed")} | vars(
        crowd.model_state
    )
    return {"cell": cell, "occupant": occupant} | {
        name: values.copy() for name, values in kept.items()
    }


def scratch_of(crowd: Crowd, tables: CellTables) -> dict[str, Array]:
    """What is empty again after each step."""
    per_cell = len(crowd.x), tables.lattice.grid.size
    return {
        "intent": np.zeros(crowd.x.shape, np.int32),
        "ticket": np.zeros(crowd.x.shape, np.uint64),
        "claim": np.zeros(per_cell, np.uint64),
        "contested": np.zeros(per_cell, np.int32),
    }


def crowd_of(
    read: Callable[[str], Array],
    crossed: Floats,
    bodies: Crowd,
    tables: CellTables,
    replicas: slice,
) -> Crowd:
    """`read` gives a copy of an array's rows for `replicas`; `bodies` has what never changes."""
    grid, state = (
        tables.lattice.grid,
        mapped(bodies.state_of(CellState), lambda name, _: read(name)),
    )
    row, column = np.divmod(read("cell"), grid.columns)
    pace = grid.spacing / tables.dt
    return Crowd(
        x=grid.xs.astype(np.float32).take(column),
        y=grid.ys.astype(np.float32).take(row),
        vx=(pace * STEP_X).astype(np.float32).take(state.heading),
        vy=(pace * STEP_Y).astype(np.float32).take(state.heading),
        **{name: getattr(bodies, name)[replicas].copy() for name in _FIXED_COLUMNS},
        **{name: read(name) for name in _KEPT_COLUMNS},
        crossed=crossed[:, replicas].copy(),
        model_state=state,
    )
