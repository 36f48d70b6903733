"""Effective resistances in a symmetric block: ``b' B^-1 b`` with ``b = e_i - e_j``."""

from contextlib import suppress
from typing import Literal

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotri

from pugraph.numerics.block.inverses import SolveFailed
from pugraph.numerics.block.matrix import BlockMatrix
from pugraph.numerics.block.selected import selected_inverse
from pugraph.numerics.core.estimate import Estimate
from pugraph.numerics.core.tolerances import BACKWARD_ERROR, ROUGH_TOLERANCE, SOLVE_AIM
from pugraph.support.arrays import EPS, Floats, Ints

Inversion = Literal["dense", "sparse", "solves"]
"""The first two serve all links at once, and the last solves for each."""


def by_cholesky(block: BlockMatrix, i: Ints, j: Ints) -> Estimate[Floats]:
    """Cholesky's method is exact for ``B + E``, which moves the resistance by ``x'E x`` for
    ``x = B^-1 b``. That is at most ``|E| |B^-1|`` of it, and the trace bounds ``|B^-1|``."""
    factor, failed = dpotrf(block.dense().T, clean=False, overwrite_a=True)
    if failed:
        raise SolveFailed
    inverse = dpotri(factor, overwrite_c=True)[0]
    own = inverse.diagonal()
    values = own[i] + own[j] - 2 * inverse[np.minimum(i, j), np.maximum(i, j)]
    condition = block.row_norms.max() * own.sum()
    return Estimate(values, 4 * EPS * (condition * abs(values) + 4 * (own[i] + own[j])))


def by_selection(block: BlockMatrix, i: Ints, j: Ints) -> Estimate[Floats]:
    """From the entries ``Z`` of the inverse on all links. The errors have three parts.

    The factors are exact for ``B + E``, which moves a resistance ``R`` by ``x'E x``. Here
    ``x_k^2 <= R Z_kk``, and with positive weights also ``|x_k| <= R``. The recurrence adds its own
    rounding. With negative weights that may grow, which shows in the diagonal of ``B Z - I``.
    """
    block = block.grounded_at(block.hub) if block.closed else block
    links = block.edges.where(
        (block.edges.sources < block.edges.targets) & (block.edges.weights != 0)
    )
    own, entries, rounding, _ = selected_inverse(block.sparse(), links.sources, links.targets)
    shared = links.reweighted(entries).matrix[np.minimum(i, j), np.maximum(i, j)]
    values = own[i] + own[j] - 2 * shared
    reach = np.full(values.size, block.row_norms @ own)
    if not block.signed:
        reach = np.minimum(reach, block.row_norms.sum() * abs(values))
    products = links.weights * entries
    passed = links.row_sums(products) + np.bincount(links.targets, products, block.size)
    drift = rounding * own + 4 * abs(block.diagonal * own - passed - 1) / block.row_norms
    errors = BACKWARD_ERROR / 2 * reach * abs(values) + 2 * (drift[i] + drift[j])
    # The factors have no place for a link of weight 0.
    return Estimate(values, np.where(shared != 0, errors, np.inf))


def by_solves(block: BlockMatrix, i: Ints, j: Ints, solves: int) -> Estimate[Floats]:
    """With the residual ``r`` of a solve, the resistance is ``b'x + x'r + r'B^-1 r``."""
    block = block.grounded_at(block.hub) if block.closed else block
    for inverse in block.inverses(solves):
        values, errors = np.zeros((2, i.size))
        with suppress(SolveFailed):
            for k in range(i.size):
                rhs = np.zeros(block.size)
                rhs[[i[k], j[k]]] = 1, -1
                x = inverse(rhs, tolerance=SOLVE_AIM)
                residual = rhs - block.times(x)
                values[k] = (rhs + residual) @ x
                errors[k] = 2 * abs(residual @ inverse(residual, tolerance=ROUGH_TOLERANCE))
                errors[k] += BACKWARD_ERROR * block.row_norms @ x**2
            return Estimate(values, errors)
    raise SolveFailed
