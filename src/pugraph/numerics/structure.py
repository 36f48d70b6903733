"""What follows from who listens to whom: strongly connected groups, and the scale of weights."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from pugraph.arrays import EPS, Array, Flags, Floats, Ints, Sparse
from pugraph.errors import LimitError
from pugraph.graph import Graph
from pugraph.memo import remembered


@dataclass(frozen=True)
class Wiring:
    """Weighted edges among the nodes ``0..size-1``."""

    size: int
    sources: Ints
    targets: Ints
    weights: Floats

    def sparse(self) -> Sparse:
        return sparse.csr_array((self.weights, (self.sources, self.targets)), (self.size,) * 2)

    def pattern(self) -> Sparse:
        return self.reweighted(np.ones(self.weights.size)).sparse()

    def dense(self) -> Floats:
        matrix = np.zeros(self.size**2)
        matrix[self.sources * self.size + self.targets] = self.weights
        return matrix.reshape(self.size, self.size)

    def laplacian(self) -> Floats:
        return np.diag(self.row_sums(self.weights)) - self.dense()

    def row_sums(self, per_edge: Array) -> Floats:
        return np.bincount(self.sources, per_edge, self.size).astype(np.float64, copy=False)

    def reweighted(self, weights: Floats) -> "Wiring":
        return Wiring(self.size, self.sources, self.targets, weights)

    def where(self, keep: Array) -> "Wiring":
        return Wiring(self.size, self.sources[keep], self.targets[keep], self.weights[keep])

    @property
    def signed(self) -> bool:
        return bool((self.weights < 0).any())


@dataclass(frozen=True)
class Groups:
    """The strongly connected groups of `wiring`. A closed group listens to no one outside."""

    wiring: Wiring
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
        return _buckets(self.labels[self.wiring.sources], self.closed.size)

    @property
    def root(self) -> int:
        """The first closed group: the only one in a graph that can reach consensus."""
        return int(np.argmax(self.closed))

    def members(self, label: int) -> Ints:
        if self.closed.size == 1:
            return np.arange(self.labels.size)
        order, starts = self._nodes
        return order[starts[label] : starts[label + 1]]

    def inside(self, label: int) -> tuple[Wiring, Floats]:
        """The group's own edges, and each member's total weight on the outside."""
        if self.closed.size == 1:
            return self.wiring, np.zeros(self.labels.size)
        order, starts = self._edges
        own = self.wiring.where(order[starts[label] : starts[label + 1]])
        members = self.members(label)
        sources, targets = np.searchsorted(members, [own.sources, own.targets])
        local = Wiring(members.size, sources, targets, own.weights)
        stays = self.labels[own.targets] == label
        return local.where(stays), local.row_sums(np.where(stays, 0, own.weights))


def _buckets(labels: Ints, count: int) -> tuple[Ints, Ints]:
    starts = np.r_[0, np.cumsum(np.bincount(labels, minlength=count))]
    return np.argsort(labels, kind="stable"), starts


def find_groups(edges: Wiring) -> Groups:
    count, labels = 1, np.zeros(edges.size, np.int64)
    if edges.weights.size < edges.size * (edges.size - 1):
        count, labels = connected_components(edges.pattern(), connection="strong")
    closed = np.ones(count, bool)
    if count > 1:
        listeners = labels[edges.sources]
        closed[listeners[listeners != labels[edges.targets]]] = False
    return Groups(edges, labels.astype(np.int64), closed)


@remembered
def unit(graph: Graph) -> float:
    """The power of two at or just below the largest weight. Dividing by it is exact."""
    largest = max(graph.weights.max(initial=0), -graph.weights.min(initial=0))
    return math.ldexp(0.5, math.frexp(largest)[1]) if largest else 1.0


@remembered
def wiring(graph: Graph) -> Wiring:
    """All edges of the graph, in multiples of its `unit`."""
    weights = graph.weights / unit(graph)
    if weights.min(initial=1) < 1e-300 and ((abs(weights) < 1e-300) & (graph.weights != 0)).any():
        raise LimitError("the largest weight is over 1e300 times the smallest; round that to 0")
    return Wiring(len(graph), graph.sources, graph.targets, weights)


@remembered
def groups(graph: Graph) -> Groups:
    """The groups formed by edges that carry weight."""
    edges = wiring(graph)
    return find_groups(edges if edges.weights.all() else edges.where(edges.weights != 0))


@remembered
def potential_groups(graph: Graph) -> Groups:
    """The groups formed by all edges, those of weight zero too."""
    return groups(graph) if graph.weights.all() else find_groups(wiring(graph))


def jittered(weights: Floats, seed: int = 0) -> Floats:
    """Weights moved by a few dozen roundings. How far a result follows estimates its error."""
    rng = np.random.default_rng(seed)
    moves = rng.uniform(8, 32, weights.shape) * rng.choice([-EPS, EPS], weights.shape)
    return weights * (1 + moves)
