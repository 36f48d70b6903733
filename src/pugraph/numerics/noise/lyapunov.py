"""Lyapunov's equation ``A S + S A' = G``, and in discrete time ``A S + S A' - A S A' = G``.

For a stable ``A``, a larger ``G`` gives a larger ``S``, in the order of symmetric matrices. A
residual lies between plus and minus the diagonal matrix of its absolute row sums. So the solution
for that matrix bounds the error of every variance, however far ``A`` is from normal.
"""

import numpy as np
from scipy.linalg import schur
from scipy.linalg.lapack import dtrsyl

from pugraph.numerics.core.eigen import THREADED_NODES, invert
from pugraph.numerics.core.threads import one_thread
from pugraph.numerics.exact.precise import Precise, PreciseModel, TooFewBits, rounded, solved
from pugraph.support.arrays import EPS, Floats

LEAF = 48
"""LAPACK's triangular solver uses no matrix products, so it only gets pieces of this size."""


class Lyapunov:
    """Bartels and Stewart's method. Cayley's transform turns discrete time into continuous."""

    def __init__(self, matrix: Floats, discrete: bool) -> None:
        self.matrix, self.discrete = matrix, discrete
        cayley = invert(np.eye(len(matrix)) - matrix / 2) if discrete else None
        own = matrix if cayley is None else np.nan_to_num(cayley @ matrix)
        with one_thread(len(matrix) <= THREADED_NODES):
            self.triangle, self.turn = schur(own, check_finite=False)
        self.inward = self.turn.T if cayley is None else self.turn.T @ cayley

    def solve(self, forcing: Floats) -> Floats:
        inner = self.inward @ forcing @ self.inward.T
        _sylvester(self.triangle, self.triangle, inner)
        found = self.turn @ inner @ self.turn.T
        return (found + found.T) / 2

    def residual_rows(self, covariance: Floats, forcing: Floats) -> Floats:
        """Bounds on the absolute row sums of the residual, with its rounding."""
        sizes, absolute = abs(self.matrix), abs(covariance)
        sizes.flat[:: len(sizes) + 1] = sizes.sum(axis=1)  # the diagonal is a rounded sum
        image, spread = self.matrix @ covariance, absolute @ sizes.sum(axis=0)
        residual = forcing - image - image.T
        terms = abs(forcing).sum(axis=1) + sizes @ absolute.sum(axis=1) + spread
        if self.discrete:
            residual += image @ self.matrix.T
            terms += sizes @ spread
        return np.asarray(abs(residual).sum(axis=1) + 2 * EPS * terms)


def _sylvester(first: Floats, second: Floats, rhs: Floats) -> None:
    """Overwrite `rhs` with the ``X`` of ``first X + X second' = rhs``, for two Schur forms."""
    rows, columns = rhs.shape
    if max(rows, columns) <= LEAF:
        found, scale, _ = dtrsyl(first, second, rhs, tranb="T")
        rhs[:] = found / scale
    elif rows < columns:
        _sylvester(second, first, rhs.T)
    else:
        k = rows // 2 + bool(first[rows // 2, rows // 2 - 1])  # a complex pair stays together
        _sylvester(first[k:, k:], second, rhs[k:])
        rhs[:k] -= first[:k, k:] @ rhs[k:]
        _sylvester(first[:k, :k], second, rhs[:k])


def by_doubling(
    model: PreciseModel, matrix: Precise, identity: Precise, forcing: Precise, discrete: bool
) -> Precise:
    """Smith's method, for many digits: each step doubles the terms of ``sum F^k G F'^k``."""
    step = identity - matrix
    if not discrete:
        shift = float(abs(rounded(matrix)).max())
        inverse = solved(shift * identity + matrix, identity)
        step = inverse * (shift * identity - matrix)
        forcing = 2 * shift * inverse * forcing * inverse.transpose()
    for _ in range(model.bits * 2 // 3):
        forcing = (forcing + step * forcing * step.transpose()).mid()
        step = (step * step).mid()
        if abs(rounded(step)).max() < 2.0 ** -(model.bits // 4):
            return forcing
    raise TooFewBits
