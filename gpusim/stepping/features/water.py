"""Drowns those who are not on foot, in NumPy: the counterpart of water.cu."""

from gpusim.core.constants import Condition, Presence
from gpusim.stepping.feature import Feature, Period, Threads, Turn
from gpusim.stepping.ground import underfoot
from gpusim.stepping.refuges import exposed


def drown(turn: Turn) -> None:
    tables, crowd = turn.tables, turn.people.stored()
    assert tables.ground and tables.ground.flood
    flood, (who, x, y) = tables.ground.flood, exposed(crowd, tables.refuges, turn.time)
    depth = flood.depth(underfoot(tables.grid, tables.ground, x, y)[0], float(turn.time))
    under = (depth > flood.lethal_depth) & (crowd.presence.take(who) != Presence.ON_FOOT)
    turn.people.fall(who[under], Condition.DROWNED, turn.time)


FEATURE = Feature(
    file="features/water.cu",
    period=Period.LOOK,
    stage=drown,
    kernels={"drown": Threads.PERSON},
    is_on=lambda tables, _: bool(tables.ground and tables.ground.flood),
)
