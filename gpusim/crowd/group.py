"""A group of people, and the random numbers that make its members what they are."""

from dataclasses import dataclass

import numpy as np

from gpusim.core import random
from gpusim.core.arrays import Floats, Ints
from gpusim.core.constants import Presence
from gpusim.core.quantities import Quantity, widened
from gpusim.crowd.arrivals import Alighting, Course
from gpusim.crowd.state import Role


@dataclass(frozen=True, eq=False)
class Kind:
    """One type of person within a group."""

    name: str  # the group's, if that names no population
    share: float
    quantities: dict[str, Quantity]  # speed, radius, mass and delay, and any others that it has
    itineraries: dict[float, int]  # the first stage for bodies up to each radius, in rising order
    takes_stairs: bool
    stated: tuple[str, ...]  # those of its speeds on steps that the scenario gives, not its type


@dataclass(frozen=True)
class Group:
    """A group of the scenario, or its part on one floor or in one room."""

    name: str
    key: str  # differs between the parts of a group; its random numbers go by this
    ids: slice
    kinds: list[Kind]
    role: Role
    presence: Presence
    places: Floats | None  # one per person, if they are not chosen at random
    due: Floats | None  # s: when each arrives, if they do so over time
    entrances: Floats | None  # where they then may, unless they have places
    personal: dict[str, Floats]  # quantities that a file lists for each member; NaN if left empty
    party: Quantity | None  # its size
    random_course: Course | None = None  # `due` is then drawn anew for each replica
    alighting: Alighting | None = None
    origin: str = ""  # the place or vehicle that it comes from
    heeds_alarm: bool = False

    def due_times(self, keys: Ints) -> Floats:
        """[replica, member]: when each is to come in; NaN if it is there from the start."""
        if self.random_course and self.count:
            return self.random_course.at_random(self.fractions("arrival", keys))
        return np.broadcast_to(np.nan if self.due is None else self.due, (len(keys), self.count))

    @property
    def count(self) -> int:
        return self.ids.stop - self.ids.start

    def bounds(self, name: str) -> tuple[float, float]:
        lows, highs = zip(*(kind.quantities[name].bounds(name) for kind in self.kinds), strict=True)
        return widened((min(lows), max(highs)), self.personal.get(name))

    def fractions(self, purpose: str, keys: Ints) -> Floats:
        """Uniform in (0, 1), as [replica, member]. `keys` is [replica, 1, 2]."""
        words, _ = random.draw(keys, random.purpose_of(self.key, purpose), np.arange(self.count), 0)
        return random.fraction(words)

    def kind_numbers(self, keys: Ints) -> Ints:
        """[replica, member]. Each kind gets its share to within one person, and in the mean."""
        if len(self.kinds) == 1 or not self.count:
            return np.zeros((len(keys), self.count), int)
        ranks = self.fractions("kind", keys).argsort(axis=1, kind="stable")
        places = (ranks + self.fractions("offset", keys)[:, :1]) / self.count
        return np.searchsorted(np.cumsum([kind.share for kind in self.kinds[:-1]]), places)

    def drawn(self, name: str, keys: Ints, kinds: Ints) -> Floats:
        """One quantity, as [replica, member]; NaN for the kinds that do not have it."""
        values, fractions = np.full(kinds.shape, np.nan), None
        for number, kind in enumerate(self.kinds):
            if quantity := kind.quantities.get(name):
                of_kind = kinds == number if self.kinds[1:] else ...
                low, high = quantity.bounds(name)
                values[of_kind] = low
                if low < high:
                    if fractions is None:  # the quick on the level are quick on stairs too
                        fractions = self.fractions(name.partition("_")[0], keys)
                    values[of_kind] = quantity.sample(name, fractions[of_kind])
        listed = self.personal.get(name)
        return values if listed is None else np.where(np.isnan(listed), values, listed)

    def party_sizes(self, keys: Ints) -> list[Ints]:
        """For each replica. The last party takes whoever is left."""
        assert self.party
        fractions, (low, high) = self.fractions("party", keys), self.party.bounds("party")
        if self.party.uniform:  # so that its ends are as likely as the sizes between
            sizes = np.floor(round(low) + fractions * (round(high) - round(low) + 1))
        else:
            sizes = np.rint(self.party.sample("party", fractions))
        stops = np.minimum(sizes.astype(int).cumsum(axis=1), self.count)
        return [np.diff(np.unique(ends), prepend=0) for ends in stops]
