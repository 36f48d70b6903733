"""``B^-1`` for ``B = diag(row sums + leak) - weights``, by each of the routes of `plan.py`."""

import math
import warnings
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import lu_factor, lu_solve
from scipy.sparse.linalg import splu

from pugraph import limits
from pugraph.arrays import EPS, Array, Sparse
from pugraph.errors import UnresolvedError
from pugraph.numerics.block.plan import Plan, Route
from pugraph.numerics.core import elimination, reduction
from pugraph.numerics.core.krylov import krylov, times
from pugraph.numerics.core.tolerances import ITERATION_TOLERANCE

Apply = Callable[[Array, bool, float], Array]
"""Takes a right side, whether to transpose, and the tolerance of an iteration."""


class SolveFailed(UnresolvedError):
    """One route gave no answer. Another still may."""

    def __init__(self) -> None:
        super().__init__(
            "neither a factorisation nor an iterative solver gives an accurate solution on this "
            "network"
        )


class Inverse:
    def __init__(self, apply: Apply, leak: Array, iterates: bool = False) -> None:
        self._apply, self._leak, self.iterates = apply, leak, iterates

    def __call__(
        self, right: Array, transposed: bool = False, tolerance: float = ITERATION_TOLERANCE
    ) -> Array:
        if np.iscomplexobj(right) and not np.iscomplexobj(self._leak):
            real, imag = (
                self(part.copy(), transposed, tolerance) for part in (right.real, right.imag)
            )
            return real + 1j * imag
        found = self._apply(right.astype(self._leak.dtype, copy=False), transposed, tolerance)
        if not np.isfinite(found).all():
            raise SolveFailed
        return found

    @cached_property
    def accuracy(self) -> float:
        """The error of ``B^-1 b`` beside ``B^-1 |b|``, for positive weights.

        ``B 1`` is the leak, so solving for that must give ones. What a subtraction loses acts like
        a further leak, and shows there. The factor 10 allows for losses that cancel.
        """
        try:
            return 10 * float(abs(self(self._leak) - 1).max()) + 64 * EPS
        except SolveFailed:
            return math.inf


def inverse_by(route: Route, weights: Sparse, leak: Array, plan: Plan, moved: float) -> Inverse:
    """Raises `SolveFailed` if the matrix is singular, or too large for the route. Plain iteration
    first moves an eigenvalue 0 to `moved`."""
    try:
        with np.errstate(all="ignore"):
            if route == "elimination":
                return _through(
                    reduction.reduce(weights, leak, reduction.FILL), leak, plan.most_steps
                )
            if route == "iteration" and plan.fringe is not None:
                return _through(reduction.peel(weights, leak, plan.fringe), leak, plan.most_steps)
            if route == "iteration":
                return Inverse(iterated(weights, leak, plan.most_steps, moved), leak, iterates=True)
            matrix = sparse.diags_array(weights.sum(axis=1) + leak) - weights
            return Inverse(_dense(matrix) if route == "dense" else _sparse(matrix), leak)
    except MemoryError:
        raise SolveFailed from None


def sparse_factors(matrix: Sparse, pivoting: float) -> Any:
    """SuperLU's factors of the transpose, whose columns dominate if the weights are positive.

    A diagonal pivot is kept unless it is below `pivoting` times the largest of its column.
    """
    options = {"SymmetricMode": True, "Equil": False}
    try:
        return splu(sparse.csr_array(matrix).T, "MMD_AT_PLUS_A", pivoting, 1, 8, options)
    except (RuntimeError, MemoryError):  # singular, or larger than its estimate
        raise SolveFailed from None


def _sparse(matrix: Sparse) -> Apply:
    factors = sparse_factors(matrix, 1e-3)
    return lambda right, transposed, _: factors.solve(right, "N" if transposed else "T")


def _dense(matrix: Sparse) -> Apply:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # a singular matrix gives solutions that are not finite
        factors = lu_factor(matrix.toarray().T, overwrite_a=True, check_finite=False)
    return lambda right, transposed, _: lu_solve(factors, right, 1 - transposed, check_finite=False)


def iterated(weights: Sparse, leak: Array, steps: int, moved: float = 0) -> Apply:
    """BiCGSTAB on ``B + moved 1 1' / n``."""
    ones = np.ones(leak.size)
    diagonal = weights @ ones + leak
    scale = np.maximum(abs(diagonal - 1j * leak.imag), abs(weights) @ ones) + 1j * leak.imag
    scale = scale if np.iscomplexobj(leak) else scale.real

    def apply(right: Array, transposed: bool, tolerance: float) -> Array:
        matrix = weights.T if transposed else weights

        def product(x: Array) -> Array:
            result: Array = diagonal * x
            result -= times(matrix, x)
            if moved:
                result += moved / x.size * x.sum()
            return result

        if (found := krylov(product, right, tolerance, scale, steps)) is None:
            raise SolveFailed
        return found

    return apply


def _through(rest: reduction.Reduction, leak: Array, steps: int) -> Inverse:
    """Rounds of elimination, and for what they leave a dense inverse, or else iteration."""
    size, count = rest.nodes.size, rest.weights.nnz
    if not count:
        core = sparse.diags_array(1 / rest.leak)
    elif reduction.is_dense(size, count) or (limits.fits_dense(size) and count > 40 * size):
        core = elimination.inverse(rest.weights.toarray(), rest.leak)
    else:
        apply = iterated(rest.weights, rest.leak, steps)
        return Inverse(lambda b, t, tol: rest.solve(b, t, lambda x: apply(x, t, tol)), leak, True)
    return Inverse(lambda b, t, _: rest.solve(b, t, (core.T if t else core).dot), leak)
