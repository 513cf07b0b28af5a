"""One queue of one replica: who holds which of its places, and who moves up."""

import math

import numpy as np

from gpusim.core.arrays import Floats
from gpusim.plan.plan import Plan
from gpusim.plan.stations import Service

WITHIN_REACH = 1.6  # m from a free place, at which somebody who comes takes it
_LEAD = 1.8  # m by which one's place may lie ahead
_ON_PLACE = 0.5  # m from its place, within which somebody goes on even round a corner


class Queue:
    def __init__(
        self, service: Service, places: list[list[float]], holders: dict[int, int]
    ) -> None:
        """`places` are the service's, and `holders` has a person for each that is held."""
        self._service, self._places, self.holders = service, places, holders

    def move_up(self, place: int, point: list[float], *, regardless: bool) -> int:
        """As far as the places ahead are free, and its body keeps up unless `regardless`."""
        person, places = self.holders.pop(place), self._places
        while (ahead := self._free_ahead(place)) is not None:
            keeps_up = math.dist(point, places[place]) <= _ON_PLACE or (
                math.dist(point, places[ahead]) <= _LEAD and not self._service.is_corner[ahead]
            )
            if not (keeps_up or regardless):
                break
            place, regardless = ahead, False
        self.holders[place] = person
        return place

    def _free_ahead(self, place: int) -> int | None:
        for ahead in self._service.ahead[place]:
            if ahead not in self.holders:
                return ahead
        return None

    def in_the_way(self, place: int) -> list[int] | None:
        """Those who keep somebody there from moving up; None if it can."""
        if self._free_ahead(place) is not None:
            return None
        return [self.holders[ahead] for ahead in self._service.ahead[place]]

    def take_a_place(self, plan: Plan, person: int, point: Floats, near: list[int]) -> int | None:
        """The first of the places `near` that is in sight, and behind the last who waits."""
        last = max(self.holders, default=-1)
        fitting = [
            place
            for place in near
            if place not in self.holders
            and (
                place > last
                if place < self._service.in_line
                else any(ahead in self.holders for ahead in self._service.ahead[place])
            )
        ]
        if (
            not fitting
            or not (seen := plan.is_clear_walk(point, self._service.places[fitting])).any()
        ):
            return None
        self.holders[place := fitting[int(np.argmax(seen))]] = person
        return place
