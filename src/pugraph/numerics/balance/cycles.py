"""Odd cycles: those with an odd number of negative links. Every split frustrates a link of each.

A cycle is a list of links. A frustrated link and a path of satisfied ones between its ends make
one.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from scipy.sparse.csgraph import dijkstra

from pugraph.numerics.balance.signed_edges import SignedEdges
from pugraph.numerics.core.edge_arrays import EdgeArrays
from pugraph.numerics.core.signs import double_cover
from pugraph.support.arrays import Flags, Floats, Ints
from pugraph.support.budget import Clock

Cycle = list[int]
SLACK = 1e-6
"""A cycle is violated if its shares of frustration sum to less than 1 by this much."""


class Roads:
    """Shortest paths among links that can be closed. Whole levels are set operations."""

    def __init__(self, signed_edges: SignedEdges, usable: Flags) -> None:
        self.signed_edges = signed_edges
        table = signed_edges.where(usable).spread(np.flatnonzero(usable) + 1)
        others, numbers, starts = (
            table.indices.tolist(),
            (table.data - 1).tolist(),
            table.indptr.tolist(),
        )
        self.near = [dict(zip(others[a:b], numbers[a:b], strict=True)) for a, b in pairwise(starts)]

    def close(self, link: int) -> None:
        first, second = int(self.signed_edges.first[link]), int(self.signed_edges.second[link])
        del self.near[first][second], self.near[second][first]

    def around(self, link: int, longest: int) -> Cycle | None:
        """The `link`, and a shortest path between its ends of at most so many steps."""
        near = self.near
        sides = [[{int(end[link])}] for end in (self.signed_edges.first, self.signed_edges.second)]
        seen = [set(levels[0]) for levels in sides]
        for _ in range(longest):
            k = int(len(sides[1][-1]) < len(sides[0][-1]))
            levels, goal, reached = sides[k], sides[1 - k][-1], set[int]()
            for node in levels[-1]:
                if not goal.isdisjoint(near[node]):
                    other = self._towards(node, goal, link)
                    halves = self._back(node, levels, link), self._back(other, sides[1 - k], link)
                    return [link, near[node][other], *halves[0], *halves[1]]
                reached.update(near[node])
            reached -= seen[k]
            if not reached:
                break
            seen[k] |= reached
            levels.append(reached)
        return None

    def _towards(self, node: int, level: set[int], turn: int) -> int:
        """A neighbour in `level`. Callers differ in `turn`, so that they do not all take one."""
        choices = sorted(self.near[node].keys() & level)
        return choices[turn % len(choices)]

    def _back(self, node: int, levels: list[set[int]], turn: int) -> Iterator[int]:
        for level in levels[-2::-1]:
            before = self._towards(node, level, turn)
            yield self.near[node][before]
            node = before


def routed(
    signed_edges: SignedEdges, frustrated: Flags, clock: Clock
) -> Iterator[tuple[Cycle, float]]:
    """A packing, short cycles first: each takes all the weight that its links have left."""
    roads, left = Roads(signed_edges, ~frustrated), abs(signed_edges.weights).tolist()
    waiting = np.flatnonzero(frustrated)
    degrees = np.bincount(np.r_[signed_edges.first, signed_edges.second])
    fewest = np.minimum(degrees[signed_edges.first], degrees[signed_edges.second])[waiting]
    waiting = waiting[np.argsort(fewest, kind="stable")].tolist()  # those with few ways go first
    for longest in (2, 3, 8, signed_edges.size):
        for link in waiting:
            while left[link] and clock.left and (cycle := roads.around(link, longest)):
                amount = min(left[k] for k in cycle)
                yield cycle, amount
                for k in cycle:
                    left[k] -= amount
                    if not left[k] and k != link:
                        roads.close(k)


def plainly_violated(
    signed_edges: SignedEdges, frustrated: Flags, shares: Floats, clock: Clock
) -> Iterator[Cycle]:
    """For each frustrated link with a share below 1, a path of satisfied links that have none."""
    roads = Roads(signed_edges, ~frustrated & (shares < SLACK**2))
    for link in np.flatnonzero(frustrated & (shares < 1 - 100 * SLACK)).tolist():
        clock.check()
        if cycle := roads.around(link, signed_edges.size):
            yield cycle


def violated(
    signed_edges: SignedEdges, frustrated: Flags, shares: Floats, clock: Clock
) -> Iterator[Cycle]:
    """For each frustrated link, the odd cycle through it with the least shares, if that is
    violated. These are shortest paths in the double cover, so none is left if none is found."""
    size, ends = (
        signed_edges.size,
        (
            np.r_[signed_edges.first, signed_edges.second],
            np.r_[signed_edges.second, signed_edges.first],
        ),
    )
    lengths = np.maximum(shares, 0) + SLACK / 10 / np.sqrt(size)  # of equal ones, the shortest
    cover = double_cover(EdgeArrays(size, *ends, np.tile(signed_edges.weights, 2)))
    graph, numbers = (
        cover.reweighted(np.tile(lengths, 4)).matrix,
        signed_edges.spread(np.arange(1, lengths.size + 1)),
    )
    wanted = np.flatnonzero(frustrated & (shares < 1 - SLACK))
    asked = np.bincount(
        np.r_[signed_edges.first[wanted], signed_edges.second[wanted]], minlength=size
    )
    turned = asked[signed_edges.first[wanted]] < asked[signed_edges.second[wanted]]
    starts = np.where(turned, signed_edges.second[wanted], signed_edges.first[wanted])
    goals = (
        signed_edges.first[wanted]
        + signed_edges.second[wanted]
        - starts
        + size * (signed_edges.weights[wanted] > 0)
    )
    for start in np.unique(starts).tolist():
        clock.check()
        own = np.flatnonzero(starts == start)
        reach = 1 - SLACK - shares[wanted[own]]
        distances, before = dijkstra(
            graph, indices=start, limit=reach.max(), return_predecessors=True
        )
        for k in own[distances[goals[own]] < reach].tolist():
            walk = [int(goals[k])]
            while walk[-1] != start:
                walk.append(int(before[walk[-1]]))
            nodes = np.array(walk) % size
            yield _once(np.r_[numbers[nodes[:-1], nodes[1:]] - 1, wanted[k]])


def _once(walk: Ints) -> Cycle:
    """Without the links that a closed walk takes twice, it is still closed, and as odd."""
    signed_edges, counts = np.unique(walk, return_counts=True)
    return list(signed_edges[counts % 2 == 1].tolist())
