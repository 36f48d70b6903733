"""The stationary distribution of a closed block with positive weights, right in every entry."""

import numpy as np

from pugraph import limits
from pugraph.errors import UnresolvedError
from pugraph.numerics.block.matrix import BlockMatrix
from pugraph.numerics.block.plan import Route
from pugraph.numerics.block.solver import Solver
from pugraph.numerics.block.walk import Stationary, by_iteration
from pugraph.numerics.core import elimination, reduction
from pugraph.numerics.core.edge_arrays import EdgeArrays
from pugraph.numerics.core.elimination import ELIMINATION_ERROR
from pugraph.numerics.core.extended import Extended, ExtendedChain
from pugraph.numerics.core.tolerances import NEAR_UNDERFLOW, RESULT_AIM, SOLVE_AIM
from pugraph.numerics.core.tree import balance_products, spanning_tree
from pugraph.support.arrays import EPS, Ints

BALANCE_MISMATCH = 1e-13
"""The most that rounding along the tree's path can unbalance a link between its two ends."""
SAMPLED_NEIGHBOURS, SAMPLED_BEYOND = 30, 600
"""The neighbours of the first node, and their neighbours, on which detailed balance is tried."""


def by_detailed_balance(edges: EdgeArrays) -> Stationary | None:
    """The tree recurrence, if its solution balances every link: undirected graphs, for one."""
    tree = spanning_tree(edges)
    if tree is None or not (tree.up[1:].all() and tree.down[1:].all()):
        return None
    mantissa, exponent = balance_products(tree)
    i, j = edges.sources, edges.targets
    with np.errstate(all="ignore"):
        back = np.ldexp(edges.matrix[j, i] * mantissa[j] / mantissa[i], exponent[j] - exponent[i])
        mismatch = float(abs(back / edges.weights - 1).max())
    if not mismatch < BALANCE_MISMATCH:
        return None
    return Stationary(Extended(mantissa, exponent), len(tree.level_starts) * (EPS + mismatch))


def solve_positive(block: BlockMatrix) -> Stationary:
    """A dense LU or detailed balance, if they serve; then the block's routes until one is sharp."""
    edges = block.edges
    if reduction.is_dense(edges.size, edges.weights.size):
        shares = elimination.stationary_by_lu(edges.dense())
        if shares is not None:
            return Stationary(Extended(*np.frexp(shares)), ELIMINATION_ERROR)
    elif _may_balance(edges) and (balanced := by_detailed_balance(edges)) is not None:
        return balanced
    rough: list[Stationary] = []
    for route in block.routes():
        with np.errstate(all="ignore"):
            found = _by_route(block, route, bool(rough))
        # A bound is some thousand times the true error, which is then elimination's too.
        if found is not None and found.relative_error <= (
            SOLVE_AIM / 10 if limits.fits_dense(block.size) else RESULT_AIM
        ):
            return found
        rough += [] if found is None or found.relative_error > limits.TOLERANCE else [found]
    if not rough:
        raise UnresolvedError(
            "the influence cannot be resolved. Either the shares span too many orders of "
            "magnitude, or the network is too large to factorise and the iterative solver does "
            "not converge on it"
        )
    return min(rough, key=lambda found: found.relative_error)


def _by_route(block: BlockMatrix, route: Route, hurried: bool) -> Stationary | None:
    """If `hurried`, a rough answer is already known, so elimination may not fill in."""
    if route in ("dense", "sparse"):
        unit = 1.0 * (np.arange(block.size) == block.hub)
        found = Solver(block.grounded_at(block.hub), transposed=True).by(route, unit)
        if found is None or not (found.value * block.diagonal).min() > NEAR_UNDERFLOW:
            return None
        return Stationary(Extended.of(found.value), float((found.error / found.value).max()))
    plan, weights, excess = block.plan, block.adjacency, np.zeros(block.size)
    if route == "elimination":
        rest = reduction.reduce(weights, excess, 0 if hurried else reduction.FILL)
    elif plan.low_degree is not None:
        rest = reduction.eliminate_only(weights, excess, plan.low_degree)
    else:
        rest = reduction.SchurComplement([], np.arange(block.size), weights, excess)
    left = rest.nodes.size
    dense = limits.fits_dense(left) if route == "elimination" else left <= reduction.SMALL
    if dense:
        (kept, flow), error = elimination.stationary(rest.weights.toarray()), ELIMINATION_ERROR
    elif (iterated := by_iteration(rest.weights, plan.most_steps)) is not None:
        kept = iterated.entries.floats()
        error = iterated.relative_error + ELIMINATION_ERROR * bool(rest.rounds)
        flow = (kept * (rest.weights @ np.ones(left))).min()
    else:
        return None
    # The eliminated nodes follow from those that stayed, by ``p_d' = p_k' W_kd F``.
    p = np.empty(block.size)
    p[rest.nodes] = kept
    for step in reversed(rest.rounds):
        p[step.drop] = p[step.keep] @ step.entries
        flow = np.minimum(flow, (p[step.drop] / step.stay.diagonal()).min())
    if flow / p.max() > NEAR_UNDERFLOW:
        return Stationary(Extended.of(p), error)
    return _past_underflow(block, None if dense else rest.nodes)


def _past_underflow(block: BlockMatrix, core: Ints | None) -> Stationary | None:
    """Eliminate again with the exponents kept apart. A `core` is left to iteration."""
    chain, going = ExtendedChain(block.adjacency), np.ones(block.size, bool)
    if core is None:
        chain.eliminate(going, until_dense=True)
        return Stationary(chain.extend(chain.stationary_of_rest()), ELIMINATION_ERROR)
    going[core] = False
    chain.eliminate(going, until_dense=False)
    weights = chain.rest_as_doubles()
    if (found := by_iteration(weights, block.plan.most_steps)) is None:
        return None
    kept = found.entries.floats()
    if not (kept * weights.sum(axis=1)).min() > NEAR_UNDERFLOW * kept.max():
        return None
    return Stationary(chain.extend(found.entries), found.relative_error + ELIMINATION_ERROR)


def _may_balance(edges: EdgeArrays) -> bool:
    """A quick test that most graphs without detailed balance fail.

    Detailed balance of the whole implies it for the nodes within two steps of the first.
    """
    matrix = edges.matrix
    first = matrix[[0]].indices[:SAMPLED_NEIGHBOURS]
    near = np.unique(np.r_[0, first, matrix[first].indices[:SAMPLED_BEYOND]])
    local = matrix[near][:, near].tocoo()
    if ((local != 0) != (local.T != 0)).nnz:
        return False
    around = EdgeArrays(
        near.size, local.row.astype(np.int64), local.col.astype(np.int64), local.data
    )
    return by_detailed_balance(around) is not None
