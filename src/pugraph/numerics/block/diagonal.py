"""The diagonal of a block's inverse, and an estimate of its trace.

A closed block has no inverse. With its null vectors ``r`` and ``l``, and the inverse ``G`` of the
block grounded at any node, its *group inverse* is ``(I - r l') G (I - r l')``. If the block is
symmetric, that is the pseudoinverse.
"""

import math
from contextlib import suppress
from functools import cache

import numpy as np
from scipy import sparse, special

from pugraph.numerics.block.inverses import SolveFailed
from pugraph.numerics.block.matrix import BlockMatrix
from pugraph.numerics.block.selected import selected_inverse
from pugraph.numerics.block.solver import Solver
from pugraph.numerics.core.estimate import Estimate
from pugraph.numerics.core.nodewise import nodewise_diagonal
from pugraph.numerics.core.tolerances import BACKWARD_ERROR, NEAR_UNDERFLOW, RESULT_AIM
from pugraph.numerics.core.tree import as_tree
from pugraph.support.arrays import EPS, Floats, Sparse
from pugraph.support.budget import Budget

FEWEST_PROBES, MOST_PROBES = 16, 96
CONFIDENCE, PROBED_AIM = 0.99, 0.005
"""Probing stops once an interval of that confidence has this relative half-width."""
DRIFT_SAFETY = 10
"""The factor on the error that the factors show in a solve whose answer is known."""


def diagonal_of_inverse(
    block: BlockMatrix, shares: Estimate[Floats] | None, budget: Budget
) -> Estimate[Floats] | None:
    twin = _symmetric_weights(block)
    seconds = block.plan.diagonal_seconds(twin is not None)
    grounded = block if shares is None else block.grounded_at(int(np.argmax(shares.value)))
    last_resort = cache(
        lambda: None if block.signed else _without_subtraction(grounded, shares, budget)
    )
    with np.errstate(all="ignore"):
        for route in sorted(seconds, key=seconds.__getitem__):
            if not (math.isfinite(seconds[route]) and budget.affords(seconds[route])):
                continue
            with suppress(SolveFailed):
                if twin is not None and route == "sparse":
                    found = _by_selection(grounded, twin, shares)
                else:
                    found = _by_dense(grounded, shares)
                # An error of first order is no bound once it is large, so the two are not mixed.
                accurate = (found.error <= RESULT_AIM * found.value).all()
                return found if accurate else last_resort() or found
            if last_resort():
                return last_resort()
    return None


def _without_subtraction(
    block: BlockMatrix, shares: Estimate[Floats] | None, budget: Budget
) -> Estimate[Floats] | None:
    """Only the last step, to the group inverse, subtracts. It loses few digits, as the block is
    grounded at its largest share."""
    own = nodewise_diagonal(block.edges, block.excess, budget)
    if own is None or shares is None:
        return own
    p, slack = shares.value, shares.error + EPS * shares.value
    rows = Solver(block).solve(np.ones(block.size))
    columns = Solver(block, True).solve_inexact(Estimate(p, slack))
    total, total_error = columns.value.sum(), columns.error.sum()
    errors = (
        own.error + columns.error + (rows.error + total_error) * p + (rows.value + total) * slack
    )
    return Estimate(own.value - columns.value + (total - rows.value) * p, errors)


def _symmetric_weights(block: BlockMatrix) -> Sparse | None:
    """The weights ``sqrt(w_ij w_ji)``, if a diagonal scaling gives them. That keeps the diagonal
    of the inverse. It holds in a tree, and if the rows of symmetric weights were divided."""
    weights = block.adjacency
    if block.is_symmetric:
        return weights
    if block.signed or not block.closed or (block.divisors is None and not as_tree(block.edges)):
        return None
    return weights.sqrt().multiply(weights.T.sqrt())


def _by_dense(block: BlockMatrix, shares: Estimate[Floats] | None) -> Estimate[Floats]:
    """Rounding moves the inverse ``G`` by about ``eps |G| |B| |G|`` (Skeel)."""
    inverse = block.dense_inverse()
    sizes = abs(inverse)
    moved = (sparse.diags_array(block.row_norms) + block.absolute_adjacency) @ sizes
    moved *= BACKWARD_ERROR
    own, errors = inverse.diagonal().copy(), np.einsum("ij,ji->i", sizes, moved)
    if shares is None:
        return Estimate(own, errors)
    p, ones = shares.value, np.ones(block.size)
    slack = shares.error + EPS * abs(p)
    rows, columns = inverse @ ones, p @ inverse
    row_errors, column_errors = sizes @ (moved @ ones), abs(p) @ sizes @ moved + slack @ sizes
    errors += (row_errors + column_errors.sum()) * abs(p) + column_errors
    errors += (abs(rows) + abs(columns.sum())) * slack
    return Estimate(own - columns + (columns.sum() - rows) * p, errors)


def _by_selection(
    block: BlockMatrix, weights: Sparse, shares: Estimate[Floats] | None
) -> Estimate[Floats]:
    """In symmetric coordinates, both null vectors are the root ``u`` of the shares.

    The factors are exact for ``B + E``, which moves ``G_ii`` by at most ``G_ii sum_k |E_k| G_kk``.
    On a long path that bound is far too large. With positive weights only the row sums of ``E``
    matter, and they show in how far ``G`` maps ``excess * u`` from ``u``.
    """
    root = np.ones(block.size) if shares is None else np.sqrt(shares.value)
    nothing = np.zeros(0, np.int64)
    matrix = sparse.csr_array(sparse.diags_array(block.diagonal) - weights)
    found = selected_inverse(matrix, nothing, nothing, np.c_[root, block.excess * root])
    assert found.solved is not None
    own, (image, returned) = found.diagonal, found.solved.T
    relative = BACKWARD_ERROR * float(block.row_norms @ own)
    if not block.signed and root.min() > math.sqrt(NEAR_UNDERFLOW):
        relative = min(relative, DRIFT_SAFETY * float(abs(returned / root - 1).max()))
    relative += found.rounding
    if shares is None:
        return Estimate(own, relative * own)
    relative += float(shares.error.sum())
    middle = root**2 * (root @ image)
    return Estimate(own - 2 * root * image + middle, 2 * relative * (own + middle))


def probed_trace(block: BlockMatrix, shares: Floats | None, budget: Budget) -> Estimate[float]:
    """Hutchinson's estimate: for random signs ``z``, the mean of ``z' G z`` is the trace."""
    budget.require(block.plan.solving_seconds(FEWEST_PROBES))
    grounded = block if shares is None else block.grounded_at(int(np.argmax(shares)))
    for inverse in grounded.inverses(2 * FEWEST_PROBES):
        rng, samples = np.random.default_rng(0), list[float]()
        with suppress(SolveFailed):
            while inverse.iterates or inverse.accuracy < PROBED_AIM / DRIFT_SAFETY:
                z = rng.choice([-1.0, 1.0], block.size)
                x = inverse(z if shares is None else z - shares @ z, tolerance=RESULT_AIM)
                samples.append(float(z @ (x if shares is None else x - shares @ x)))
                if (count := len(samples)) < FEWEST_PROBES:
                    continue
                spread = special.stdtrit(count - 1, (1 + CONFIDENCE) / 2) * np.std(samples, ddof=1)
                mean, error = float(np.mean(samples)), float(spread) / math.sqrt(count)
                if error <= PROBED_AIM * mean or count == MOST_PROBES:
                    solving = RESULT_AIM if inverse.iterates else inverse.accuracy
                    return Estimate(mean, error + DRIFT_SAFETY * solving * abs(mean), False)
    return Estimate(math.nan, math.inf)
