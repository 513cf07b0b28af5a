"""The stage of somebody who has yet to come in."""

from gpusim.behaviour.stage import Look, Stage
from gpusim.behaviour.stations.entrances import Entrances
from gpusim.core.arrays import Ints


class Arrive(Stage):
    stations = (Entrances,)

    def begin(self, look: Look, who: Ints) -> None:
        look.station(Entrances).expect(look, who)
