"""Cuts a graph into squares that threads can solve side by side, for eikonal.cu."""

from dataclasses import dataclass

import numpy as np

from gpusim.core.arrays import Ints, Mask, distinct
from gpusim.fields.eikonal import Graph
from gpusim.fields.walls import Lists


@dataclass(frozen=True)
class Tiles:
    of_node: Ints
    first_node: Ints  # per tile, and one more: where its nodes begin in each of `sweeps`
    sweeps: Ints  # [(from the south-west, from the south-east), node], diagonal by diagonal
    touching: Lists
    colour: Ints  # tiles that touch differ in it

    @classmethod
    def of(cls, graph: Graph, side: int) -> "Tiles":
        """`side` is in nodes, and a power of two."""
        cells: Ints = graph.cells.astype(np.int32) if graph.cells.max() < 2**31 else graph.cells
        row, across = cells // graph.columns, -(-graph.columns // side)
        column = cells - row * graph.columns
        square = row // side * across + column // side
        squares = distinct(square)
        tile = np.searchsorted(squares, square).astype(np.int32)
        nodes = np.full((len(squares), side * side), -1, np.int32)
        nodes.put(
            (tile * side + (row & side - 1)) * side + (column & side - 1), np.arange(len(graph))
        )
        # No node on a diagonal reads another, so a processor works on several at once.
        up, right = np.divmod(np.arange(side * side), side)
        sweeps = [nodes.take(np.argsort(up + along, kind="stable"), 1) for along in (right, -right)]
        touching = _touching(graph, tile, len(squares))
        return cls(
            tile,
            np.r_[0, np.cumsum(np.bincount(tile))].astype(np.int32),
            np.stack([sweep[sweep >= 0] for sweep in sweeps]),
            touching,
            _colours(touching, (squares // across + squares % across) % 2),
        )

    def __len__(self) -> int:
        return len(self.colour)

    def around(self, nodes: Mask) -> Ints:
        """1 for each tile that holds some of these nodes, or touches one that does."""
        flags = np.zeros(len(self), np.int32)
        flags[self.of_node[nodes]] = 1
        flags[self.touching.expand(np.flatnonzero(flags))[1]] = 1
        return flags


def _touching(graph: Graph, tile: Ints, count: int) -> Lists:
    theirs = np.append(tile, np.int32(-1)).take(graph.neighbours)
    apart = np.flatnonzero((theirs.ravel() != tile.repeat(4)) & (theirs.ravel() >= 0))
    ours, theirs = tile[apart // 4], theirs.ravel()[apart]
    pairs = distinct(ours.astype(np.int64) << 32 | theirs)
    ours, theirs = pairs >> 32, pairs & 0xFFFFFFFF
    return Lists.of(np.r_[ours, theirs], np.r_[theirs, ours], count)


def _colours(touching: Lists, chequered: Ints) -> Ints:
    """Those of a chessboard, but where a seam joins two of one colour."""
    colour = chequered.copy()
    ours, theirs = touching.expand(np.arange(len(colour)))
    for tile in np.unique(ours[colour[ours] == colour[theirs]]).tolist():
        taken = set(
            colour[touching.items[touching.first[tile] : touching.first[tile + 1]]].tolist()
        )
        colour[tile] = min(set(range(len(taken) + 1)) - taken)
    return colour
