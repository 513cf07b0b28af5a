"""Who takes part, and drawing each replica's crowd from that."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy
from shapely import Geometry

from gpusim.core import random
from gpusim.core.arrays import Array, Floats, Ints
from gpusim.core.constants import SETTLING_TIME, Presence
from gpusim.crowd.gathering import Gathering
from gpusim.crowd.group import Group
from gpusim.crowd.sites import Sites, in_order_of_choice
from gpusim.crowd.state import Crowd


@dataclass(frozen=True)
class Roster:
    groups: list[Group]
    sites: Sites
    lines: int
    walkable: Geometry

    @property
    def people(self) -> int:
        return self.groups[-1].ids.stop

    def group(self, name: str) -> Group:
        """With all its parts, which differ only in where they start."""
        parts = [group for group in self.groups if group.name == name]
        return replace(parts[0], ids=slice(parts[0].ids.start, parts[-1].ids.stop))

    @property
    def may_overlap(self) -> bool:
        """At the start. Sites that leave any play are a whole body apart."""
        standing = [group for group in self.groups if group.count and group.due is None]
        return not all(self.sites.play.get(group.key) for group in standing)

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(group.name for group in self.groups))

    def group_numbers(self) -> Ints:
        """Each person's index into `names`."""
        return np.repeat(
            np.arange(len(self.names)), [self.group(name).count for name in self.names]
        )

    @property
    def kind_names(self) -> list[str]:
        return list(dict.fromkeys(kind.name for group in self.groups for kind in group.kinds))

    def kind_numbers(self, keys: Ints) -> Ints:
        """[replica, id]: indices into `kind_names`."""
        names = {name: number for number, name in enumerate(self.kind_names)}
        return np.hstack(
            [
                np.take(
                    [names[kind.name] for kind in group.kinds], group.kind_numbers(keys[:, None])
                )
                for group in self.groups
            ]
        )

    def drawn(self, name: str, keys: Ints) -> Floats:
        """[replica, id] of one quantity; NaN for those who do not have it."""
        keys = keys[:, None]
        return np.hstack(
            [group.drawn(name, keys, group.kind_numbers(keys)) for group in self.groups]
        )

    def fractions(self, purpose: str, keys: Ints) -> Floats:
        """[replica, id], uniform in (0, 1)."""
        return np.hstack([group.fractions(purpose, keys[:, None]) for group in self.groups])

    def due_times(self, keys: Ints) -> Floats:
        """[replica, id]. A party comes when its last member would."""
        times = np.hstack([group.due_times(keys[:, None]) for group in self.groups])
        return self.shared_in_parties(times, np.maximum, keys)

    @property
    def has_parties(self) -> bool:
        return any(group.party and group.count for group in self.groups)

    def parties(self, keys: Ints) -> Ints:
        """[replica, id, (the id of its party's first member, how many they are)]."""
        members = np.ones((len(keys), self.people, 2), np.int32)
        members[..., 0] = np.arange(self.people)
        for group in (group for group in self.groups if group.party and group.count):
            for in_replica, sizes in zip(members, group.party_sizes(keys[:, None]), strict=True):
                firsts = group.ids.start + sizes.cumsum() - sizes
                in_replica[group.ids] = np.column_stack([firsts, sizes]).repeat(sizes, axis=0)
        return members

    def shared_in_parties(self, values: Array, pick: np.ufunc, keys: Ints) -> Array:
        """Of [replica, id], with one value picked for all members of each party."""
        if not self.has_parties:
            return values
        first, size = self.parties(keys).reshape(-1, 2).T
        leaders = np.flatnonzero(first == np.arange(len(first)) % self.people)
        return pick.reduceat(values.ravel(), leaders).repeat(size[leaders]).reshape(values.shape)

    def first_stages(self, crowd: Crowd, keys: Ints) -> Ints:
        """[replica, id]. A party goes where its most restricted member can."""
        ranks, stages = np.zeros(crowd.x.shape, int), list[int]()
        limits = list[tuple[bool, float]]()
        for group in self.groups:
            kinds = group.kind_numbers(keys[:, None])
            for number, kind in enumerate(group.kinds):
                size = np.searchsorted(list(kind.itineraries)[:-1], crowd.radius[:, group.ids])
                np.copyto(ranks[:, group.ids], len(stages) + size, where=kinds == number)
                stages += kind.itineraries.values()
                limits += [(not kind.takes_stairs, radius) for radius in kind.itineraries]
        order = np.array(sorted(range(len(limits)), key=limits.__getitem__))
        most = self.shared_in_parties(order.argsort()[ranks], np.maximum, keys)
        return np.array(stages, np.int32)[order[most]]

    @cached_property
    def _gatherings(self) -> dict[str, Gathering]:
        return {
            group.key: Gathering(
                self.sites.points[self.sites.choices[group.key]],
                self.walkable,
                round(group.party.bounds("party")[1]),
            )
            for group in self.groups
            if group.party and group.count and group.key in self.sites.choices
        }

    def draw(self, keys: Ints) -> Crowd:
        """A replica per row of `keys`."""
        crowd = Crowd.empty(len(keys), self.people, self.lines)
        for group in self.groups:
            self._describe(crowd, group, keys[:, None])
        if self.has_parties:
            self._fall_in_step(crowd, keys)
        # In parts, because each replica draws a number for every site.
        part = max(1, 500_000 // max(len(self.sites.points), 1))
        for first in range(0, len(keys), part):
            self._place(crowd, slice(first, first + part), keys[first : first + part, None])
        return crowd

    def _fall_in_step(self, crowd: Crowd, keys: Ints) -> None:
        """A party has the speed of its slowest, and one delay, which covers any that is listed."""
        counts = self.parties(keys)[..., 0] == np.arange(self.people)
        for group in self.groups:
            if "delay" in group.personal:
                counts[:, group.ids] |= np.isfinite(group.personal["delay"])
        crowd.sets_off[:] = self.shared_in_parties(crowd.sets_off * counts, np.maximum, keys)
        crowd.speed[:] = self.shared_in_parties(crowd.speed, np.minimum, keys)

    @staticmethod
    def _describe(crowd: Crowd, group: Group, keys: Ints) -> None:
        kinds = group.kind_numbers(keys)
        for name in ("speed", "radius", "mass", "delay"):
            column = crowd.sets_off if name == "delay" else getattr(crowd, name)
            column[:, group.ids] = group.drawn(name, keys, kinds)
        crowd.role[:, group.ids] = group.role
        crowd.presence[:, group.ids] = group.presence
        places = group.places if group.entrances is None else group.entrances[:1]
        if places is not None:
            crowd.x[:, group.ids], crowd.y[:, group.ids] = places.T

    def _place(self, crowd: Crowd, replicas: slice, keys: Ints) -> None:
        taken = np.zeros((len(keys), len(self.sites.points)), bool)
        parts = {group.key: group for group in self.groups}
        for name in in_order_of_choice(self.sites.choices):
            group, choices = parts[name], self.sites.choices[name]
            if not group.count:
                continue
            lots, _ = random.draw(keys, random.purpose_of(name, "site"), np.arange(len(choices)), 0)
            # The site's number breaks ties, whichever way the partition works.
            ranks = taken[:, choices].astype(np.int64) << 62 | lots.astype(np.int64) << 30 | choices
            if gathering := self._gatherings.get(name):
                rows = ranks.argsort(axis=1), ~taken[:, choices], group.party_sizes(keys)
                chosen = choices[list(map(gathering.choose, *rows))]
            else:
                lowest = np.partition(ranks, group.count - 1, axis=1)[:, : group.count]
                chosen = np.sort(lowest & (1 << 30) - 1, axis=1)
            np.put_along_axis(taken, chosen, True, axis=1)
            x, y = self.sites.points[chosen, 0], self.sites.points[chosen, 1]
            if play := self.sites.play.get(name):
                most = play * ~np.isin(chosen, self.sites.tight)
                far, turn = map(
                    random.fraction, random.draw(keys, random.purpose_of(name, "shift"), chosen, 0)
                )
                x = x + most * np.sqrt(far) * np.cos(2 * np.pi * turn)
                y = y + most * np.sqrt(far) * np.sin(2 * np.pi * turn)
            crowd.x[replicas, group.ids], crowd.y[replicas, group.ids] = x, y


def close_pairs(
    replica: Ints, x: Floats, y: Floats, reach: float, z: Floats | None = None
) -> tuple[Ints, Ints]:
    """Indices i < j, in order, of people of one replica within `reach` metres of each other."""
    apart = np.ptp(x).item() + 2 * reach if len(x) else 0  # replicas lie side by side
    points = np.column_stack([x + replica * apart, y, *([] if z is None else [z])])
    tree = scipy.spatial.KDTree(points, leafsize=24, balanced_tree=False, compact_nodes=False)
    pairs = tree.query_pairs(reach, output_type="ndarray")
    ordered = np.sort(pairs[:, 0] << 32 | pairs[:, 1])
    return ordered >> 32, ordered & 0xFFFFFFFF


def mark_overlaps(crowd: Crowd) -> None:
    """Those who begin overlapping get time to part gently."""
    who = np.flatnonzero(crowd.presence == Presence.ON_FOOT)
    x, y, radius = (column.ravel()[who] for column in (crowd.x, crowd.y, crowd.radius))
    i, j = close_pairs(who // crowd.x.shape[1], x, y, 2 * float(radius.max(initial=0.1)))
    overlapping = np.hypot(x[i] - x[j], y[i] - y[j]) < radius[i] + radius[j] - 0.005
    # A force between two on one spot has no direction, so they start a millimetre apart.
    np.add.at(crowd.x.reshape(-1), who[j[(x[i] == x[j]) & (y[i] == y[j])]], 0.001)
    crowd.settled.flat[who[np.r_[i[overlapping], j[overlapping]]]] = SETTLING_TIME
