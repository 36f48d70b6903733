"""Solve ``p'L = 0`` entry by entry for a strongly connected graph with positive weights.

Results are ``mantissa * 2**exponent``, not normalised, with an estimate of their relative error.
"""

import numpy as np

from pugraph import limits
from pugraph.arrays import EPS, Array, Floats, Ints, Sparse
from pugraph.errors import LimitError, UnresolvedError
from pugraph.numerics.core import elimination, reduction
from pugraph.numerics.core.tree import balance_products, spanning_tree
from pugraph.numerics.core.wiring import Wiring
from pugraph.numerics.influence.iterative import by_iteration
from pugraph.numerics.solving.sparse_block import is_small_world

Solution = tuple[Floats, Ints, float]
ELIMINATION_ERROR = 1e-11
"""Without subtraction, a share takes on at most a few roundings for each level of elimination."""
FILLING_NODES = 20_000
"""A larger small world fills in long before it is small enough for a dense matrix."""


def by_detailed_balance(edges: Wiring) -> Solution | None:
    """The tree recurrence, if its solution balances every link: undirected graphs, for one."""
    tree = spanning_tree(edges)
    if tree is None or not (tree.up[1:].all() and tree.down[1:].all()):
        return None
    mantissa, exponent = balance_products(tree)
    i, j = edges.sources, edges.targets
    with np.errstate(all="ignore"):
        back = np.ldexp(edges.matrix[j, i] * mantissa[j] / mantissa[i], exponent[j] - exponent[i])
        mismatch = float(abs(back / edges.weights - 1).max())
    if not mismatch < 1e-13:  # more than the roundings along the tree's path between the two ends
        return None
    return mantissa, exponent, len(tree.level_starts) * (EPS + mismatch)


def solve_positive(edges: Wiring) -> Solution:
    """Cheap routes first: LU, detailed balance or iteration; then elimination."""
    fill, rough = reduction.FILL, None
    if reduction.is_dense(edges.size, edges.weights.size):
        shares = elimination.stationary_by_lu(edges.dense())
        if shares is not None:
            return _split(shares, ELIMINATION_ERROR)
    elif _may_balance(edges) and (balanced := by_detailed_balance(edges)) is not None:
        return balanced
    elif is_small_world(edges.matrix):
        fill, rough = fill * (edges.size <= FILLING_NODES), by_iteration(edges.matrix)
        # The bound is some thousand times the true error, which is then elimination's too.
        if rough is not None and rough[1] <= (1e-10 if edges.size <= limits.DENSE_NODES else 1e-8):
            return _split(*rough)
    for kind in (np.float64, np.longdouble):
        with np.errstate(all="ignore"):
            try:
                wide, flow, error = _eliminate(edges.matrix.astype(kind), fill)
            except LimitError:
                if rough is None:
                    raise
                return _split(*rough)
            # Underflow loses absolute amounts near `tiny`; 1e30 keeps those far below a rounding.
            if flow / wide.max() > np.finfo(kind).tiny * 1e30:
                return _split(wide, error)
    raise UnresolvedError("the influences span more orders of magnitude than can be represented")


def _may_balance(edges: Wiring) -> bool:
    """A quick test that most graphs without detailed balance fail.

    Detailed balance of the whole implies it for the nodes within two steps of the first.
    """
    matrix = edges.matrix
    first = matrix[[0]].indices[:30]
    near = np.unique(np.r_[0, first, matrix[first].indices[:600]])
    local = matrix[near][:, near].tocoo()
    if ((local != 0) != (local.T != 0)).nnz:
        return False
    around = Wiring(near.size, local.row.astype(np.int64), local.col.astype(np.int64), local.data)
    return by_detailed_balance(around) is not None


def _split(shares: Array, error: float) -> Solution:
    mantissa, exponent = np.frexp(shares)
    return mantissa.astype(np.float64), exponent.astype(np.int64), error


def _eliminate(weights: Sparse, fill: int) -> tuple[Array, Array, float]:
    """The shares, the least flow out of any pivot, and the relative error.

    The eliminated nodes follow from those that stayed by ``p_d' = p_k' W_kd F``.
    """
    rest = reduction.reduce(weights, np.zeros(weights.shape[0], weights.dtype), fill)
    size, error = rest.weights.shape[0], ELIMINATION_ERROR
    if size <= limits.DENSE_NODES:
        shares, flow = elimination.stationary(rest.weights.toarray())
    elif (found := by_iteration(rest.weights.astype(np.float64))) is not None:
        shares, error = found[0].astype(weights.dtype), error + found[1]
        flow = (shares * rest.weights.sum(axis=1)).min()
    else:
        raise LimitError(
            f"the influence needs a dense matrix for {size:,} nodes (the limit is "
            f"{limits.DENSE_NODES:,}), and iteration does not settle. The verdict and simulation "
            "still work"
        )
    for step in reversed(rest.rounds):
        kept, shares = shares, np.empty(step.keep.size, shares.dtype)
        shares[step.keep], shares[step.drop] = kept, kept @ step.entries
        flow = np.minimum(flow, (shares[step.drop] / step.stay.diagonal()).min())
    return shares, flow, error
