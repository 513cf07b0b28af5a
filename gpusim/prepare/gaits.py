"""How fast each person takes stairs and ramps, and how a party falls in step."""

import numpy as np

from gpusim.core.arrays import Floats, Ints
from gpusim.core.constants import NEVER
from gpusim.crowd.roster import Roster
from gpusim.crowd.state import Crowd
from gpusim.fields.surfaces import STAIR_PACES
from gpusim.stepping.tables import WalkingState


def gaits_of(roster: Roster, crowd: Crowd, keys: Ints) -> tuple[Floats, Floats]:
    """The `stair_speeds` and the `gaits` of a WalkingState."""
    given = np.stack([roster.drawn(name, keys) for name in ("speed_up", "speed_down")], axis=-1)
    speeds = np.where(np.isnan(given), crowd.speed[..., None] * np.array(STAIR_PACES), given)
    along_incline = [
        np.take([kind.along_incline for kind in group.kinds], group.kind_numbers(keys[:, None]))
        for group in roster.groups
    ]
    on_ramps = np.nan_to_num(roster.drawn("speed_ramp", keys), nan=NEVER)
    gaits = np.stack([on_ramps, np.hstack(along_incline)], axis=-1)
    return speeds.astype(np.float32), gaits.astype(np.float32)


def fall_in_step(crowd: Crowd) -> None:
    """A party has one delay, and the speeds of its slowest."""
    state = crowd.own(WalkingState)
    first, size = state.members.reshape(-1, 2).T
    leaders = np.flatnonzero(first == np.arange(len(first)) % crowd.x.shape[1])

    def share(values: Floats, pick: np.ufunc) -> None:
        rows = values.reshape(len(first), -1)
        rows[:] = pick.reduceat(rows, leaders).repeat(size[leaders], axis=0)

    crowd.start.reshape(-1)[:] = crowd.start.take(leaders).repeat(size[leaders])
    share(crowd.speed, np.minimum)
    if state.gaits.size:
        share(state.stair_speeds, np.minimum)
        share(state.gaits[..., 0], np.minimum)
        share(state.gaits[..., 1], np.maximum)
