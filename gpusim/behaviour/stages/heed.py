"""Listening for the alarm, and standing until it is heard."""

import math
from typing import ClassVar

from gpusim.behaviour.stage import Look, Stage
from gpusim.behaviour.stations.alarm import Alarm
from gpusim.core.arrays import Ints
from gpusim.core.constants import NEVER


class Heed(Stage):
    """People pass through it. From then on, the alarm or smoke may send them to `escape`."""

    stations = (Alarm,)

    def __init__(self, escape: Stage, *, needs_alarm: bool) -> None:
        """Unless it `needs_alarm`, their delay runs from now."""
        self.escape, self._needs_alarm = escape, needs_alarm

    def begin(self, look: Look, who: Ints) -> None:
        look.station(Alarm).enrol(look, who, self.escape, needs_alarm=self._needs_alarm)
        look.begin(self.then, who, look.began[who])


class UntilAlarm(Stage):
    kind = "wait"
    stands: ClassVar = True

    def begin(self, look: Look, who: Ints) -> None:
        look.change(who, sets_off=NEVER)
        look.hold_spots(who, math.inf)
        look.station(Alarm).state.is_idle[who] = True


class Unaware(UntilAlarm):
    """Of those who have nothing else to do."""

    name = "delay"
    in_place: ClassVar = True
