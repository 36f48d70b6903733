"""A rough inverse by aggregation multigrid, for a block whose weights are positive.

Dividing by the diagonal removes the error that changes from node to node, but not an error that is
smooth over a mesh or a community. So each node is merged with its strongest neighbour, which gives
a smaller block of the same kind, and the smooth error is removed there. It only speeds up an
iteration, and no result rests on it.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from pugraph.support.arrays import Array, Floats, Ints, Sparse

COARSEST = 200
"""The nodes at which a dense inverse takes over."""
DAMPING, BOOST = 0.8, 1.5
"""The factors on the steps by the diagonal, and on the coarse correction. An error that is constant
on each aggregate has too much energy, so that correction falls short (Braess)."""
THINNING = 0.5
"""Nodes are merged until a level has at most this share of the edges of the one above."""
BALANCING_WALK = 6
SINGULAR_SHIFT = 1e-10
"""Added to the coarsest diagonal, relative to it, since a closed block is singular."""


class _Level(NamedTuple):
    matrix: Sparse
    scale: Floats
    aggregates: Ints


class Multigrid:
    def __init__(self, weights: Sparse, excess: Floats) -> None:
        self.levels, rng = list[_Level](), np.random.default_rng(0)
        while excess.size > COARSEST and weights.nnz:
            diagonal = weights.sum(axis=1) + excess
            matrix, aggregates = sparse.diags_array(diagonal) - weights, np.arange(excess.size)
            enough = THINNING * weights.nnz
            while excess.size > COARSEST and weights.nnz > enough:
                labels = _aggregates(weights, rng)
                weights, excess = _merged(weights, labels), _summed(labels, excess)
                aggregates = labels[aggregates]
            scale = DAMPING / np.where(diagonal > 0, diagonal, np.inf)
            self.levels.append(_Level(sparse.csr_array(matrix), scale, aggregates))
        diagonal = (weights.sum(axis=1) + excess) * (1 + SINGULAR_SHIFT)
        diagonal = np.where(diagonal > 0, diagonal, np.inf)
        self.coarsest = sparse.diags_array(1 / diagonal)
        if weights.nnz:
            walk = (self.coarsest @ weights).toarray()
            self.coarsest = np.linalg.inv(np.eye(excess.size) - walk) / diagonal

    def __call__(self, rhs: Floats, transposed: bool = False, depth: int = 0) -> Floats:
        """One V-cycle."""
        if depth == len(self.levels):
            return (self.coarsest.T if transposed else self.coarsest) @ rhs
        matrix, scale, aggregates = self.levels[depth]
        matrix, x = matrix.T if transposed else matrix, scale * rhs
        coarse = self(_summed(aggregates, rhs - matrix @ x), transposed, depth + 1)
        x += (BOOST * coarse)[aggregates]
        x += scale * (rhs - matrix @ x)
        return x


def balanced_multigrid(
    weights: Sparse, excess: Floats, balance: Floats | None
) -> Callable[..., Floats]:
    """Merging nodes adds their rows, which works best if the flows balance at each node. If no
    factors for the rows are known to `balance` them, a short lazy random walk comes near."""
    shares = np.ones(excess.size) if balance is None else balance
    diagonal = weights.sum(axis=1) + excess
    for _ in range(BALANCING_WALK if balance is None else 0):
        shares = (shares + shares @ weights / diagonal) / 2
    cycle = Multigrid(sparse.csr_array(sparse.diags_array(shares) @ weights), shares * excess)
    return lambda rhs, transposed: shares * cycle(rhs, True) if transposed else cycle(shares * rhs)


def _summed(labels: Ints, values: Floats) -> Floats:
    return np.asarray(np.bincount(labels, values), float)


def _aggregates(weights: Sparse, rng: np.random.Generator) -> Ints:
    """Each node joins its strongest neighbour. A little noise keeps equal weights from forming one
    long chain."""
    size, counts = weights.shape[0], np.diff(weights.indptr)
    strengths = weights.data * rng.uniform(1, 1.2, weights.nnz)
    listeners = np.flatnonzero(counts)
    strongest = np.maximum.reduceat(strengths, weights.indptr[listeners])
    best: Array = np.flatnonzero(strengths == np.repeat(strongest, counts[listeners]))
    ends = np.searchsorted(weights.indptr, best, "right") - 1, weights.indices[best]
    joined = sparse.csr_array((np.ones(best.size), ends), (size, size))
    return np.asarray(connected_components(joined, directed=False)[1], np.intp)


def _merged(weights: Sparse, labels: Ints) -> Sparse:
    short = labels.astype(weights.indices.dtype)
    rows, columns = np.repeat(short, np.diff(weights.indptr)), short[weights.indices]
    between, count = rows != columns, int(labels.max()) + 1
    ends = rows[between], columns[between]
    return sparse.csr_array((weights.data[between], ends), (count, count))
