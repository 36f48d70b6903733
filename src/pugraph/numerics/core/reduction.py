"""Sparse elimination without subtraction, for positive weights.

One set of mutually unlinked clusters goes after another, until the rest is small or dense. With
``d`` the nodes that go, ``k`` those that stay, and ``F`` the inverse of the block of ``d``, the
weights become ``W_kk + W_kd F W_dk``, and the diagonal excess ``excess_k + W_kd F excess_d``.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from pugraph import limits
from pugraph.numerics.core import elimination
from pugraph.support.arrays import Array, Flags, Ints, Sparse

SMALL = 200
"""Nodes up to which dense elimination costs less than one sparse round."""
FILL = 10_000_000
"""Edges that elimination may add before it gives up: about 400 MB at the peak."""


@dataclass(frozen=True)
class Round:
    """Nodes are numbered as in the whole matrix."""

    drop: Ints
    keep: Ints
    entries: Sparse
    """``W_kd F``."""
    stay: Sparse
    """``F``."""
    exits: Sparse | None
    """``W_dk``, which only a solve needs."""


@dataclass(frozen=True)
class SchurComplement:
    """The rounds, and the nodes that are left, with their weights and diagonal excess."""

    rounds: list[Round]
    nodes: Ints
    weights: Sparse
    excess: Array

    def solve(self, rhs: Array, transposed: bool, rest: Callable[[Array], Array]) -> Array:
        """Solve with the whole matrix, given how `rest` does for the nodes that are left."""
        x = rhs.astype(np.result_type(rhs, self.excess))
        for step in self.rounds:
            assert step.exits is not None
            own = (step.stay.T if transposed else step.stay) @ x[step.drop]
            x[step.keep] += step.exits.T @ own if transposed else step.entries @ x[step.drop]
            x[step.drop] = own
        x[self.nodes] = rest(x[self.nodes])
        for step in reversed(self.rounds):
            kept = x[step.keep]
            x[step.drop] += step.entries.T @ kept if transposed else step.stay @ (step.exits @ kept)
        return x


def is_dense(size: int, count: int) -> bool:
    """Past 4% of all pairs, a sparse product takes longer than a dense one."""
    return size <= SMALL or (size <= limits.DENSE_NODES and count > 0.04 * size**2)


def reduce(weights: Sparse, excess: Array, fill: int) -> SchurComplement:
    """Eliminate until the rest is dense, or has `fill` more edges than twice the first."""
    rng, solving = np.random.default_rng(0), bool(excess.any())
    rest, most = (
        SchurComplement([], np.arange(excess.size), weights, excess),
        2 * weights.nnz + fill,
    )
    while not is_dense(rest.nodes.size, rest.weights.nnz) and rest.weights.nnz <= most:
        clusters = _clusters(rest.weights, np.ones(rest.nodes.size, bool), rng)
        if sum(c.size for c in clusters) == rest.nodes.size:
            break
        rest = _without(rest, clusters, solving)
    return rest


def eliminate_only(weights: Sparse, excess: Array, low_degree: Flags) -> SchurComplement:
    """Eliminate just the nodes of `low_degree`. The rounds see only the edges that touch them."""
    rng, edges, core = np.random.default_rng(0), weights.tocoo(), np.flatnonzero(~low_degree)
    touching = low_degree[edges.row] | low_degree[edges.col]
    near = low_degree.copy()
    near[edges.row[touching]] = near[edges.col[touching]] = True
    place, nodes = np.cumsum(near) - 1, np.flatnonzero(near)
    ends = place[edges.row[touching]], place[edges.col[touching]]
    local = sparse.csr_array((edges.data[touching], ends), (nodes.size,) * 2)
    rest = SchurComplement([], nodes, local, excess[nodes])
    while (going := low_degree[rest.nodes]).any():
        few = going.sum() <= SMALL
        clusters = [np.flatnonzero(going)[None]] if few else _clusters(rest.weights, going, rng)
        rest = _without(rest, clusters, bool(excess.any()))
    added, border = rest.weights.tocoo(), np.searchsorted(core, rest.nodes)
    bridges = sparse.csr_array(
        (added.data, (border[added.row], border[added.col])), (core.size,) * 2
    )
    excess = excess[core]
    excess[border] = rest.excess
    return SchurComplement(rest.rounds, core, weights[core][:, core] + bridges, excess)


def _without(rest: SchurComplement, clusters: list[Ints], solving: bool) -> SchurComplement:
    drop, keep = np.concatenate([c.ravel() for c in clusters]), np.ones(rest.nodes.size, bool)
    keep[drop] = False
    leaving, staying = rest.weights[drop], rest.weights[keep]
    exits = leaving[:, keep]
    stay = _block_inverse(leaving[:, drop], exits.sum(axis=1) + rest.excess[drop], clusters)
    entries = staying[:, drop] @ stay
    weights = staying[:, keep] + entries @ exits
    weights = weights - sparse.diags_array(weights.diagonal())  # a node's own weight cancels
    step = Round(rest.nodes[drop], rest.nodes[keep], entries, stay, exits if solving else None)
    excess = rest.excess[keep] + entries @ rest.excess[drop]
    return SchurComplement([*rest.rounds, step], step.keep, weights, excess)


def _block_inverse(inner: Sparse, excess: Array, clusters: list[Ints]) -> Sparse:
    """The inverse for clusters that follow one another along the diagonal of `inner`."""
    blocks, start = [], 0
    for count, size in (c.shape for c in clusters):
        span = slice(start, start + count * size)
        edges = inner[span, span].tocoo()
        weights = np.zeros((count * size, size), excess.dtype)
        weights[edges.row, edges.col % size] = edges.data
        stay = elimination.inverse(weights.reshape(-1, size, size), excess[span].reshape(-1, size))
        blocks.append(sparse.bsr_array((stay, np.arange(count), np.arange(count + 1))))
        start = span.stop
    return sparse.block_diag(blocks, format="csr")


def _clusters(weights: Sparse, allowed: Flags, rng: np.random.Generator) -> list[Ints]:
    """Unlinked nodes, each with its twins: one array for each size, with a row for each cluster.

    Twins are linked nodes with the same neighbours. Eliminating them together adds no edges.
    """
    size = weights.shape[0]
    ones = np.ones(weights.nnz, np.uint64)
    pattern = sparse.csr_array((ones, weights.indices, weights.indptr), (size, size))
    by_target, by_source = rng.integers(0, 2**64, (2, size), np.uint64)
    neighbourhoods = (
        by_target + pattern @ by_target + by_source + by_source @ pattern
    )  # a 64-bit hash
    neighbourhoods[~allowed] = 0
    _, labels, counts = np.unique(neighbourhoods, return_inverse=True, return_counts=True)
    counts[~np.isin(np.arange(counts.size), labels[unlinked_nodes(weights, allowed, rng)])] = 0
    order = np.argsort(labels, kind="stable")
    return [order[counts[labels[order]] == k].reshape(-1, k) for k in np.unique(counts[counts > 0])]


def unlinked_nodes(weights: Sparse, allowed: Flags, rng: np.random.Generator) -> Flags:
    """Nodes that are cheap to eliminate, no two of them linked.

    The cost is the edges that a node's elimination may add, with a little noise to break ties. The
    cheapest 60% compete, and a node wins if it is cheaper than its undecided neighbours (Luby).
    Three passes find nearly all that more would.
    """
    size = weights.shape[0]
    counts = np.diff(weights.indptr)
    rows, columns = np.repeat(np.arange(size), counts), weights.indices
    cost = (counts + 1.0) * (np.bincount(columns, minlength=size) + 1) * rng.uniform(1, 1.1, size)
    undecided = allowed & (cost <= np.quantile(cost[allowed], 0.6))
    chosen = np.zeros(size, bool)
    for _ in range(3):
        live = undecided[rows] & undecided[columns]
        rows, columns = rows[live], columns[live]
        winners = undecided.copy()
        winners[np.where(cost[rows] > cost[columns], rows, columns)] = False
        chosen |= winners
        undecided &= ~winners
        undecided[columns[winners[rows]]] = undecided[rows[winners[columns]]] = False
    return chosen
