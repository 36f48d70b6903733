"""Solve ``p'L = 0`` entry by entry for a strongly connected graph with positive weights.

Results are ``mantissa * 2**exponent``, not normalised, with an estimate of their relative error.
"""

import numpy as np

from pugraph import limits
from pugraph.arrays import EPS, Array, Floats, Ints
from pugraph.errors import UnresolvedError
from pugraph.numerics.block.matrix import BlockMatrix
from pugraph.numerics.block.plan import Route
from pugraph.numerics.block.solver import Solver
from pugraph.numerics.block.walk import by_iteration
from pugraph.numerics.core import elimination, reduction
from pugraph.numerics.core.tolerances import NEAR_UNDERFLOW
from pugraph.numerics.core.tree import balance_products, spanning_tree
from pugraph.numerics.core.wiring import Wiring

Solution = tuple[Floats, Ints, float]
ELIMINATION_ERROR = 1e-11
"""Without subtraction, a share takes on at most a few roundings for each level of elimination."""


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


def solve_positive(block: BlockMatrix) -> Solution:
    """A dense LU or detailed balance, if they serve; then the block's routes until one is sharp."""
    edges = block.edges
    if reduction.is_dense(edges.size, edges.weights.size):
        shares = elimination.stationary_by_lu(edges.dense())
        if shares is not None:
            return _split(shares, ELIMINATION_ERROR)
    elif _may_balance(edges) and (balanced := by_detailed_balance(edges)) is not None:
        return balanced
    rough: list[Solution] = []
    for route in block.routes():
        with np.errstate(all="ignore"):
            found = _by_route(block, route, bool(rough))
        # A bound is some thousand times the true error, which is then elimination's too.
        if found is not None and found[2] <= (1e-10 if limits.fits_dense(block.size) else 1e-8):
            return found
        rough += [] if found is None or found[2] > limits.TOLERANCE else [found]
    if not rough:
        raise UnresolvedError(
            "the influence cannot be resolved. Either the shares span too many orders of "
            "magnitude, or the network is too large to factorise and the iterative solver does "
            "not converge on it"
        )
    return min(rough, key=lambda found: found[2])


def _by_route(block: BlockMatrix, route: Route, hurried: bool) -> Solution | None:
    """With `hurried`, a rough answer is at hand, so elimination may not fill in."""
    plan = block.plan
    if route in ("dense", "sparse"):
        unit = 1.0 * (np.arange(block.size) == block.most_heard)
        answer = Solver(block.pinned(block.most_heard), transposed=True).by(route, unit)
        if answer is None or not (answer.value * block.diagonal).min() > NEAR_UNDERFLOW:
            return None
        return _split(answer.value, float((answer.error / answer.value).max()))
    for kind in (np.float64, np.longdouble):
        weights, leak = block.adjacency.astype(kind, copy=False), np.zeros(block.size, kind)
        if route == "elimination":
            rest = reduction.reduce(weights, leak, 0 if hurried else reduction.FILL)
        elif plan.fringe is not None:
            rest = reduction.peel(weights, leak, plan.fringe)
        else:
            rest = reduction.Reduction([], np.arange(block.size), weights, leak)
        left = rest.nodes.size
        dense = limits.fits_dense(left) if route == "elimination" else left <= reduction.SMALL
        if (found := _of_rest(rest, dense, 4 * plan.steps)) is None:
            return None
        wide, flow = _of_all(rest, *found[:2], block.size)
        # Underflow loses absolute amounts near `tiny`; 1e30 keeps those far below a rounding.
        if flow / wide.max() > np.finfo(kind).tiny * 1e30:
            return _split(wide, found[2] + ELIMINATION_ERROR * bool(rest.rounds or not found[2]))
    return None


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


def _of_rest(
    rest: reduction.Reduction, dense: bool, steps: int
) -> tuple[Array, Array, float] | None:
    """The shares, the least flow out of any pivot, and the error that iteration adds, unless a
    `dense` matrix is used."""
    if dense:
        return *elimination.stationary(rest.weights.toarray()), 0.0
    if (found := by_iteration(rest.weights.astype(np.float64, copy=False), steps)) is None:
        return None
    shares = found[0].astype(rest.weights.dtype)
    return shares, (shares * (rest.weights @ np.ones(shares.size))).min(), found[1]


def _of_all(rest: reduction.Reduction, kept: Array, flow: Array, size: int) -> tuple[Array, Array]:
    """The eliminated nodes follow from those that stayed by ``p_d' = p_k' W_kd F``."""
    shares = np.empty(size, kept.dtype)
    shares[rest.nodes] = kept
    for step in reversed(rest.rounds):
        shares[step.drop] = shares[step.keep] @ step.entries
        flow = np.minimum(flow, (shares[step.drop] / step.stay.diagonal()).min())
    return shares, flow
