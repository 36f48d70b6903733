"""What follows from who listens to whom: the strongly connected components."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import breadth_first_order, connected_components

from pugraph import limits
from pugraph.numerics.core.edge_arrays import EdgeArrays
from pugraph.support.arrays import Flags, Floats, Ints
from pugraph.support.cache import cached_property


@dataclass(frozen=True)
class Components:
    """The strongly connected components of `edges`. A closed component listens to no one
    outside."""

    edges: EdgeArrays
    labels: Ints
    closed: Flags

    @cached_property
    def sizes(self) -> Ints:
        return np.bincount(self.labels)

    @cached_property
    def _nodes(self) -> tuple[Ints, Ints]:
        return _buckets(self.labels, self.closed.size)

    @cached_property
    def _edges(self) -> tuple[Ints, Ints]:
        return _buckets(self.labels[self.edges.sources], self.closed.size)

    @property
    def root(self) -> int:
        """The first closed component: the only one in a graph that can reach consensus."""
        return int(np.argmax(self.closed))

    def members(self, label: int) -> Ints:
        if self.closed.size == 1:
            return np.arange(self.labels.size)
        order, starts = self._nodes
        return order[starts[label] : starts[label + 1]]

    def edges_of(self, label: int) -> Ints:
        """Positions in `edges` of the edges on which the component's members listen."""
        order, starts = self._edges
        return order[starts[label] : starts[label + 1]]

    def inside(self, label: int) -> tuple[EdgeArrays, Floats]:
        """The component's own edges, and each member's total weight on the outside."""
        if self.closed.size == 1:
            return self.edges, np.zeros(self.labels.size)
        if 8 * self.sizes[label] > self.labels.size:  # for a giant, masks beat sorting all edges
            return self.edges.restricted(self.labels == label)
        own = self.edges.where(self.edges_of(label))
        members = self.members(label)
        sources, targets = np.searchsorted(members, [own.sources, own.targets])
        local = EdgeArrays(members.size, sources, targets, own.weights)
        stays = self.labels[own.targets] == label
        return local.where(stays), local.where(~stays).degrees()


def locate(members: Ints, nodes: Ints) -> Ints:
    """Positions of `nodes` among the sorted `members`, and -1 for those outside."""
    at = np.minimum(np.searchsorted(members, nodes), members.size - 1)
    return np.where(members[at] == nodes, at, -1)


def _buckets(labels: Ints, count: int) -> tuple[Ints, Ints]:
    starts = np.r_[0, np.cumsum(np.bincount(labels, minlength=count))]
    return np.argsort(labels, kind="stable"), starts


def _is_plainly_connected(edges: EdgeArrays) -> bool:
    """Whether all listen to all, or the graph is tiny and squaring shows that all reach all."""
    size = edges.size
    if edges.weights.size == size * (size - 1) or size > limits.TINY_NODES:
        return edges.weights.size == size * (size - 1)
    walks = np.eye(size)
    walks[edges.sources, edges.targets] = 1
    for _ in range(size.bit_length()):
        walks = walks @ walks
    return bool(walks.all())


def strong_components(edges: EdgeArrays) -> Components:
    count, labels = 1, np.zeros(edges.size, np.int64)
    if not _is_plainly_connected(edges):
        count, labels = connected_components(edges.matrix, connection="strong")
    closed = np.ones(count, bool)
    if count > 1:
        listeners = labels[edges.sources]  # a component is open if an edge leaves it
        closed[listeners[listeners != labels[edges.targets]]] = False
    return Components(edges, labels.astype(np.int64), closed)


def listeners_of(edges: EdgeArrays, heard: Flags) -> Flags:
    """The nodes `heard`, and all that listen to one of them along edges that carry weight."""
    own, extra = edges.where(edges.weights != 0), np.flatnonzero(heard)
    ends = np.r_[own.targets, np.full(extra.size, edges.size)], np.r_[own.sources, extra]
    back = EdgeArrays(edges.size + 1, *ends, np.ones(ends[0].size)).matrix
    found = np.zeros(edges.size + 1, bool)
    found[breadth_first_order(back, edges.size, return_predecessors=False)] = True
    return found[:-1]
