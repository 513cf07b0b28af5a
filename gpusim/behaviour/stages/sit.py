"""The stage of somebody who starts in a seat."""

from gpusim.behaviour.stage import Look, Stage
from gpusim.behaviour.stations.seats import Seats
from gpusim.core.arrays import Ints


class Sit(Stage):
    stations = (Seats,)

    def begin(self, look: Look, who: Ints) -> None:
        look.begin(self.then, who, look.began[who])
        look.station(Seats).seat(look, who)
