"""Sparse elimination without subtraction, for positive weights.

One set of mutually unlinked clusters goes after another, until the rest is small or dense. With
``d`` the nodes that go, ``k`` those that stay, and ``F`` the inverse of the block of ``d``, the
weights become ``W_kk + W_kd F W_dk``, and the leak ``leak_k + W_kd F leak_d``.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from pugraph import limits
from pugraph.arrays import Array, Flags, Ints, Sparse
from pugraph.numerics.core import elimination

SMALL = 200
"""Nodes up to which dense elimination costs less than one sparse round."""
FILL = 10_000_000
"""Edges that elimination may add before it gives up: about 400 MB at the peak."""


@dataclass(frozen=True)
class Round:
    drop: Ints
    keep: Flags
    entries: Sparse
    """``W_kd F``."""
    stay: Sparse
    """``F``."""
    exits: Sparse | None
    """``W_dk``, which only a solve needs."""


@dataclass(frozen=True)
class Reduction:
    """The rounds, and the weights and leak of the nodes that are left."""

    rounds: list[Round]
    weights: Sparse
    leak: Array


def is_dense(size: int, count: int) -> bool:
    """Past 4% of all pairs, a sparse product takes longer than a dense one."""
    return size <= SMALL or (size <= limits.DENSE_NODES and count > 0.04 * size**2)


def reduce(weights: Sparse, leak: Array, fill: int) -> Reduction:
    """Eliminate until the rest is dense, or has `fill` more edges than twice the first."""
    rng, solving = np.random.default_rng(0), bool(leak.any())
    most = 2 * weights.nnz + fill
    rounds = []
    while not is_dense(weights.shape[0], weights.nnz) and weights.nnz <= most:
        clusters = _clusters(weights, rng)
        drop, keep = np.concatenate([c.ravel() for c in clusters]), np.ones(weights.shape[0], bool)
        keep[drop] = False
        if not keep.any():
            break
        leaving, staying = weights[drop], weights[keep]
        exits = leaving[:, keep]
        stay = _block_inverse(leaving[:, drop], exits.sum(axis=1) + leak[drop], clusters)
        entries = staying[:, drop] @ stay
        weights, leak = staying[:, keep] + entries @ exits, leak[keep] + entries @ leak[drop]
        weights = weights - sparse.diags_array(weights.diagonal())  # a node's own weight cancels
        rounds.append(Round(drop, keep, entries, stay, exits if solving else None))
    return Reduction(rounds, weights, leak)


def _block_inverse(inner: Sparse, leak: Array, clusters: list[Ints]) -> Sparse:
    """The inverse for clusters that follow one another along the diagonal of `inner`."""
    blocks, start = [], 0
    for count, size in (c.shape for c in clusters):
        span = slice(start, start + count * size)
        edges = inner[span, span].tocoo()
        weights = np.zeros((count * size, size), leak.dtype)
        weights[edges.row, edges.col % size] = edges.data
        stay = elimination.inverse(weights.reshape(-1, size, size), leak[span].reshape(-1, size))
        blocks.append(sparse.bsr_array((stay, np.arange(count), np.arange(count + 1))))
        start = span.stop
    return sparse.block_diag(blocks, format="csr")


def _clusters(weights: Sparse, rng: np.random.Generator) -> list[Ints]:
    """Unlinked nodes, each with its twins: one array for each size, with a row for each cluster.

    Twins are linked nodes with the same neighbours. Eliminating them together adds no edges.
    """
    size = weights.shape[0]
    ones = np.ones(weights.nnz, np.uint64)
    pattern = sparse.csr_array((ones, weights.indices, weights.indptr), (size, size))
    heard, hearing = rng.integers(0, 2**64, (2, size), np.uint64)
    neighbourhoods = heard + pattern @ heard + hearing + hearing @ pattern  # a 64-bit hash
    _, labels, counts = np.unique(neighbourhoods, return_inverse=True, return_counts=True)
    counts[~np.isin(np.arange(counts.size), labels[_unlinked_nodes(weights, rng)])] = 0
    order = np.argsort(labels, kind="stable")
    return [order[counts[labels[order]] == k].reshape(-1, k) for k in np.unique(counts[counts > 0])]


def _unlinked_nodes(weights: Sparse, rng: np.random.Generator) -> Flags:
    """Nodes that are cheap to eliminate, no two of them linked.

    The cost is the edges that a node's elimination may add, with a little noise to break ties. The
    cheapest 60% compete, and a node wins if it is cheaper than its undecided neighbours (Luby).
    Three passes find nearly all that more would.
    """
    size = weights.shape[0]
    counts = np.diff(weights.indptr)
    rows, columns = np.repeat(np.arange(size), counts), weights.indices
    cost = (counts + 1.0) * (np.bincount(columns, minlength=size) + 1) * rng.uniform(1, 1.1, size)
    undecided = cost <= np.quantile(cost, 0.6)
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
