"""Signed links without direction, and their blocks.

Every cycle lies within one block, a piece that no single node cuts in two. So the blocks can be
split on their own, and their splits turned to agree where they touch.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, connected_components

from pugraph.numerics.core.edge_arrays import EdgeArrays
from pugraph.numerics.core.signs import two_sides
from pugraph.support.arrays import Array, Flags, Floats, Ints, Sparse
from pugraph.support.cache import cached_property


@dataclass(frozen=True)
class SignedEdges:
    """At most one for each pair of nodes, and none of weight 0."""

    size: int
    first: Ints
    second: Ints
    weights: Floats

    @cached_property
    def matrix(self) -> Sparse:
        return self.spread(self.weights)

    def spread(self, values: Array) -> Sparse:
        """A symmetric matrix with a value for each link."""
        ends = np.r_[self.first, self.second], np.r_[self.second, self.first]
        return EdgeArrays(self.size, *ends, np.r_[values, values]).matrix

    def where(self, keep: Array) -> "SignedEdges":
        return SignedEdges(self.size, self.first[keep], self.second[keep], self.weights[keep])

    def packed(self) -> "SignedEdges":
        """On the nodes that have a link."""
        nodes, ends = np.unique(np.r_[self.first, self.second], return_inverse=True)
        return SignedEdges(
            nodes.size, ends[: self.first.size], ends[self.first.size :], self.weights
        )

    def frustrated(self, sides: Array) -> Flags:
        return np.asarray(sides[self.first] * sides[self.second] * self.weights < 0)

    def sides(self, frustrated: Flags | bool = False) -> Floats:
        """The split that frustrates just these; 0 in a part that has none."""
        signs = np.where(frustrated, -self.weights, self.weights)
        return two_sides(EdgeArrays(self.size, self.first, self.second, signs))


def net_edges(edges: EdgeArrays) -> SignedEdges:
    """Two edges between one pair act as their sum. If their signs differ, the smaller one's
    weight is frustrated besides, whatever the split."""
    ends = np.minimum(edges.sources, edges.targets), np.maximum(edges.sources, edges.targets)
    sums = EdgeArrays(edges.size, *ends, edges.weights).matrix.tocoo()
    first, second = (np.asarray(end, np.int64) for end in sums.coords)
    return SignedEdges(edges.size, first, second, sums.data).where(sums.data != 0)


def apart(signed_edges: SignedEdges) -> tuple[SignedEdges, Ints]:
    """The same links with a copy of a node for each block that it is in; and each link's block."""
    labels = _blocks(signed_edges)
    offsets = labels * signed_edges.size
    return SignedEdges(
        0, offsets + signed_edges.first, offsets + signed_edges.second, signed_edges.weights
    ).packed(), labels


def _blocks(signed_edges: SignedEdges) -> Ints:
    """Tarjan and Vishkin's method, on a breadth-first tree. A node stands for the link to its
    parent. A link outside the tree joins its two ends, and a node joins its parent if a link leads
    from below it to outside the parent's subtree."""
    size, pattern = signed_edges.size, signed_edges.spread(np.ones(signed_edges.weights.size))
    roots = np.unique(connected_components(pattern, directed=False)[1], return_index=True)[1]
    ends = np.r_[signed_edges.first, np.full(roots.size, size)], np.r_[signed_edges.second, roots]
    whole = EdgeArrays(size + 1, *ends, np.ones(ends[0].size)).matrix
    order, parents = breadth_first_order(whole, size, directed=False)
    downwards, above = order[1:].tolist(), parents.tolist()
    counts, starts, free = [1] * (size + 1), [0] * (size + 1), [1] * (size + 1)
    for node in reversed(downwards):
        counts[above[node]] += counts[node]
    for node in downwards:
        starts[node] = free[above[node]]
        free[above[node]] += counts[node]
        free[node] = starts[node] + 1
    start, count = np.array(starts), np.array(counts)
    first, second = signed_edges.first, signed_edges.second
    crossing = signed_edges.where((parents[first] != second) & (parents[second] != first))
    least, most = start.copy(), start.copy()
    for one, other in ((crossing.first, crossing.second), (crossing.second, crossing.first)):
        np.minimum.at(least, one, start[other])
        np.maximum.at(most, one, start[other])
    lows, highs = least.tolist(), most.tolist()
    for node in reversed(downwards):
        parent = above[node]
        lows[parent], highs[parent] = min(lows[parent], lows[node]), max(highs[parent], highs[node])
    over = parents[:size]
    leaving = (lows[:size] < start[over]) | (highs[:size] >= start[over] + count[over])
    joins = np.r_[crossing.first, np.flatnonzero(leaving)], np.r_[crossing.second, over[leaving]]
    joined = sparse.coo_array((np.ones(joins[0].size), joins), (size, size))
    labels = connected_components(joined, directed=False)[1]
    return np.unique(
        labels[np.where(parents[first] == second, first, second)], return_inverse=True
    )[1]
