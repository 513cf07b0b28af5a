"""Lays out all travel times of one rerouting as one graph, so that one solve gives them all.

A *front* spreads from some seeds over its own *copies* of the floor's nodes. A way has one from its
plain goals, and one from each of its passages. Doors cut the floor into rooms, and the front of a
passage copies only the room before it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gpusim.core.arrays import Floats, Ints, Mask, joined_parts, round_up
from gpusim.core.constants import NEVER
from gpusim.fields.eikonal import Graph
from gpusim.fields.floor import Routing
from gpusim.fields.passages import Passage

_APART = 16  # rows, to a multiple of which fronts lie apart, so that they share no tile


@dataclass(frozen=True)
class Front:
    """In the numbers of the floor's nodes."""

    nodes: Ints  # rising
    seeds: Ints
    guided: Ints  # whose direction is given
    directions: Floats
    cost: Floats  # of a step onto each node of the floor


@dataclass(frozen=True)
class PassageFront:
    front: Front
    beyond: Ints
    passage: Passage


class WayFronts:
    """The fronts of one way."""

    def __init__(self, graph: Graph, node_of_cell: Ints, routing: Routing, cost: Floats) -> None:
        """`cost` is that of a step onto each node, whatever is cut or closed."""
        self._graph, self._node_of_cell = graph, node_of_cell
        everywhere, nowhere = np.arange(len(graph)), np.empty(0, int)
        self.island = Front(everywhere, nowhere, nowhere, np.empty((0, 2)), cost)
        self._cost = cost.copy()
        self._cost[self._nodes(routing.shut_nodes)] = NEVER
        seeds, beside, inwards = routing.seeds
        cuts = routing.cuts
        guided = np.concatenate([beside, *(cut.nodes for cut in cuts)])
        directions = np.concatenate([inwards, *(cut.ways_back for cut in cuts)])
        self.goal = self._front(everywhere, np.flatnonzero(seeds), guided, directions)
        self._room = _rooms(graph, self._cost < NEVER) if cuts else np.zeros(len(graph), int)
        self.passages = [
            PassageFront(self._front_of(passage), self._nodes(passage.beyond), passage)
            for passage in self._leading_out(routing.passages)
        ]

    def _nodes(self, cells: Ints | None) -> Ints:
        nodes = self._node_of_cell[[] if cells is None else cells]
        return nodes[nodes >= 0]

    def _front(self, nodes: Ints, seeds: Ints, guided: Ints, directions: Floats) -> Front:
        is_node = self._node_of_cell[guided] >= 0
        directions = np.broadcast_to(directions, (len(guided), 2))[is_node]
        return Front(nodes, self._nodes(seeds), self._nodes(guided), directions, self._cost)

    def _rooms_at(self, nodes: Ints) -> set[int]:
        return set(self._room[nodes[self._cost[nodes] < NEVER]].tolist())

    def _front_of(self, passage: Passage) -> Front:
        is_before = np.isin(self._room, list(self._rooms_at(self._nodes(passage.entry))))
        is_before[self._nodes(passage.guided)] = True
        return self._front(
            np.flatnonzero(is_before), passage.entry, passage.guided, passage.directions
        )

    def _leading_out(self, passages: list[Passage]) -> list[Passage]:
        """Without those into a dead end, which is every way into a room with one door."""
        sides = [
            (
                self._rooms_at(self._nodes(passage.entry)),
                self._rooms_at(self._nodes(passage.beyond)),
            )
            for passage in passages
        ]
        ends, onward = self._rooms_at(self.goal.seeds), dict[int, list[tuple[int, set[int]]]]()
        for passage, (before, beyond) in zip(passages, sides, strict=True):
            if passage.beyond is None:
                ends |= before
            for room in before:
                onward.setdefault(room, []).append((passage.door, beyond))

        def leads_out(rooms: set[int], shunned_door: int) -> bool:
            seen = set(rooms)
            while rooms and not rooms & ends:
                doors = (door for room in rooms for door in onward.get(room, ()))
                rooms = {room for door, far in doors if door != shunned_door for room in far} - seen
                seen |= rooms
            return bool(rooms)

        return [
            passage
            for passage, (_, beyond) in zip(passages, sides, strict=True)
            if passage.beyond is None or leads_out(beyond, passage.door)
        ]

    @property
    def copies(self) -> int:
        return len(self._graph) + sum(len(passage.front.nodes) for passage in self.passages)


def _rooms(graph: Graph, is_open: Mask) -> Ints:
    """The same number for the nodes between which one can walk."""
    node, side = np.nonzero(np.append(is_open, False)[graph.neighbours] & is_open[:, None])
    return joined_parts(len(graph), node, graph.neighbours[node, side])


class Fronts:
    """Of all ways: first their goals', then their passages', and with a flood their islands'."""

    def __init__(self, floor: Graph, ways: Sequence[WayFronts], *, islands: bool) -> None:
        self._floor, self.ways = floor, ways
        self.passages = [passage for way in ways for passage in way.passages]
        self._way_of_passage = [n for n, way in enumerate(ways) for _ in way.passages]
        self._fronts = [way.goal for way in ways] + [passage.front for passage in self.passages]
        self._way_of_front = [*range(len(ways)), *self._way_of_passage]
        self.first_island = sum(way.copies for way in ways) if islands else 0
        if islands:
            self._fronts += [way.island for way in ways]
            self._way_of_front += range(len(ways))
        self._first_copy = np.cumsum([0, *(len(front.nodes) for front in self._fronts)])

    def __len__(self) -> int:
        return int(self._first_copy[-1])

    @cached_property
    def graph(self) -> Graph:
        floor, cells, neighbours = self._floor, [], []
        rows = round_up(int(floor.cells.max()) // floor.columns + 1, _APART)
        for number, (front, first) in enumerate(zip(self._fronts, self._first_copy, strict=False)):
            copy = np.full(len(floor) + 1, len(self), np.int32)
            copy[front.nodes] = first + np.arange(len(front.nodes))
            neighbours.append(copy[floor.neighbours[front.nodes]])
            cells.append(floor.cells[front.nodes] + number * rows * floor.columns)
        return Graph(np.concatenate(cells), np.concatenate(neighbours), floor.columns)

    def members(self) -> dict[str, Floats | Ints]:
        """Of struct Fronts."""
        cost = np.concatenate([front.cost[front.nodes] for front in self._fronts])
        given = np.zeros((len(self), 2), np.float32)
        for front, first in zip(self._fronts, self._first_copy, strict=False):
            seeds = front.seeds[front.cost[front.seeds] < NEVER]
            cost[first + np.searchsorted(front.nodes, seeds)] = -front.cost[seeds]
            given[first + np.searchsorted(front.nodes, front.guided)] = front.directions
        return {
            "node": np.concatenate([front.nodes for front in self._fronts]).astype(np.int32),
            "way": np.repeat(np.array(self._way_of_front, np.int32), np.diff(self._first_copy)),
            "free_cost": cost.astype(np.float32),
            "given": given,
        }

    def passage_members(self) -> dict[str, Floats | Ints]:
        """Of struct Passages."""
        ends = [
            way * len(self._floor) + nodes
            for way, passage in zip(self._way_of_passage, self.passages, strict=True)
            for nodes in (passage.front.seeds, passage.beyond)
        ]
        passages, ways = [one.passage for one in self.passages], len(self.ways)
        numbers = {
            "first_of_way": np.cumsum([0, *(len(way.passages) for way in self.ways)]),
            "first_copy": self._first_copy[ways : ways + len(passages) + 1],
            "first_end": np.cumsum([0, *map(len, ends)]),
            "ends": np.concatenate(ends),
            "door": np.array([passage.door for passage in passages]),
        }
        return {name: values.astype(np.int32) for name, values in numbers.items()} | {
            "penalty": np.array([passage.penalty for passage in passages], np.float32),
            "interval": 1 / np.array([one.max_flow or np.inf for one in passages], np.float32),
        }

    @property
    def rounds(self) -> int:
        """The most passages that one way takes: its exits, and each door in one direction."""
        doors = [[one.passage.door for one in way.passages] for way in self.ways]
        return max(len({*of_way} - {-1}) + of_way.count(-1) for of_way in doors)
