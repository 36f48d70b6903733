"""Solve ``p'L = 0`` entry by entry for a strongly connected graph with positive weights.

Sparse graphs lose one set of mutually unlinked clusters after another, by subtraction-free
elimination, until the rest is small or dense. Results are ``mantissa * 2**exponent``, not
normalised, with an estimate of their relative error.
"""

import numpy as np
from scipy import sparse

from pugraph import limits
from pugraph.arrays import EPS, Array, Flags, Floats, Ints, Sparse
from pugraph.errors import LimitError, UnresolvedError
from pugraph.numerics.core import elimination
from pugraph.numerics.core.tree import balance_products, spanning_tree
from pugraph.numerics.core.wiring import Wiring

Solution = tuple[Floats, Ints, float]
SMALL = 200
FILL = 10_000_000
"""Edges that elimination may add before iteration takes over."""


def by_detailed_balance(edges: Wiring) -> Solution | None:
    """The tree recurrence, if its solution balances every link: undirected graphs, for one."""
    tree = spanning_tree(edges)
    if tree is None or not (tree.up[1:].all() and tree.down[1:].all()):
        return None
    mantissa, exponent = balance_products(tree)
    i, j = edges.sources, edges.targets
    with np.errstate(all="ignore"):
        back = np.ldexp(edges.sparse()[j, i] * mantissa[j] / mantissa[i], exponent[j] - exponent[i])
        mismatch = float(abs(back / edges.weights - 1).max())
    if not mismatch < 1e-13:
        return None
    return mantissa, exponent, len(tree.level_starts) * (EPS + mismatch)


def solve_positive(edges: Wiring) -> Solution:
    error = 1e-11
    if _is_dense(edges.size, edges.weights.size):
        shares = elimination.stationary_by_lu(edges.dense())
        if shares is not None:
            return _split(shares, error)
    elif (balanced := by_detailed_balance(edges)) is not None:
        return balanced
    for kind in (np.float64, np.longdouble):
        with np.errstate(all="ignore"):
            wide, flow = _eliminate(edges.sparse().astype(kind))
            if flow / wide.max() > np.finfo(kind).tiny * 1e30:
                return _split(wide, error)
    raise UnresolvedError("the influences span more orders of magnitude than can be represented")


def _split(shares: Array, error: float) -> Solution:
    mantissa, exponent = np.frexp(shares)
    return mantissa.astype(np.float64), exponent.astype(np.int64), error


def _is_dense(size: int, count: int) -> bool:
    return size <= SMALL or (size <= limits.DENSE_NODES and count > 0.04 * size**2)


def _eliminate(weights: Sparse) -> tuple[Array, Array]:
    rng = np.random.default_rng(0)
    most = 2 * weights.nnz + FILL
    rounds = []
    while not _is_dense(weights.shape[0], weights.nnz) and weights.nnz <= most:
        clusters = _clusters(weights, rng)
        drop, keep = np.concatenate([c.ravel() for c in clusters]), np.ones(weights.shape[0], bool)
        keep[drop] = False
        leaving, staying = weights[drop], weights[keep]
        exits = leaving[:, keep]
        stay = _block_inverse(leaving[:, drop], exits.sum(axis=1), clusters)
        entries = staying[:, drop] @ stay
        weights = staying[:, keep] + entries @ exits
        weights = weights - sparse.diags_array(weights.diagonal())
        rounds.append((drop, keep, entries, stay.diagonal()))
    if weights.shape[0] <= limits.DENSE_NODES:
        shares, flow = elimination.stationary(weights.toarray())
    else:
        shares, flow = _iterate(weights, rng)
    for drop, keep, entries, stays in reversed(rounds):
        kept, shares = shares, np.empty(keep.size, shares.dtype)
        shares[keep], shares[drop] = kept, kept @ entries
        flow = np.minimum(flow, (shares[drop] / stays).min())
    return shares, flow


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
    """Nodes that are cheap to eliminate, no two of them linked."""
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


def _iterate(weights: Sparse, rng: np.random.Generator) -> tuple[Array, Array]:
    """Power iteration, for graphs so well connected that elimination fills them in.

    It stops when three random starts agree in every entry. A bottleneck would keep them apart.
    """
    out = weights.sum(axis=1)
    jump = (sparse.diags_array(1 / out) @ weights).T.tocsr()
    flows = rng.exponential(size=(out.size, 3)).astype(weights.dtype)
    for _ in range(1000):
        flows = 0.9 * (jump @ flows) + 0.1 * flows
        flows /= np.array([column.sum() for column in flows.T])
        if (np.ptp(flows, axis=1) < 1e-13 * flows[:, 0]).all():
            return flows[:, 0] / out, flows.min()
    raise LimitError(
        f"the influence needs a dense matrix for {out.size:,} nodes (the limit is "
        f"{limits.DENSE_NODES:,}), and iteration does not settle. The verdict and simulation "
        "still work"
    )
