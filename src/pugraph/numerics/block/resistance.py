"""Effective resistances in a symmetric block: ``b' B^-1 b`` with ``b = e_i - e_j``."""

from contextlib import suppress

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotri

from pugraph.arrays import EPS, Floats, Ints
from pugraph.numerics.block.inverses import SolveFailed
from pugraph.numerics.block.matrix import BlockMatrix
from pugraph.numerics.core.estimate import Estimate
from pugraph.numerics.core.tolerances import BACKWARD_ERROR, ROUGH_TOLERANCE, SOLVE_AIM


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
