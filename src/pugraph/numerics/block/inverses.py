"""``B^-1`` for ``B = diag(row sums + excess) - weights``, by each of the routes of `plan.py`."""

import math
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import lu_factor, lu_solve
from scipy.linalg.blas import dgemm, dtrsv
from scipy.sparse.linalg import splu

from pugraph import limits
from pugraph.errors import UnresolvedError
from pugraph.numerics.block.multigrid import balanced_multigrid
from pugraph.numerics.block.plan import SUPERLU_INPUT, Plan, Route
from pugraph.numerics.core import elimination, reduction
from pugraph.numerics.core.krylov import krylov, krylov_steps, times
from pugraph.numerics.core.tolerances import ITERATION_TOLERANCE, LONG_SUM
from pugraph.support import memory
from pugraph.support.arrays import EPS, Array, Floats, Sparse
from pugraph.support.cache import cached_property
from pugraph.support.process_settings import no_warnings

Apply = Callable[[Array, bool, float], Array]
"""Takes a right-hand side, whether to transpose, and the tolerance of an iteration."""
DIAGONAL_PIVOTING = 1e-3
"""A diagonal pivot is kept unless it is below this fraction of the largest in its column."""
PRODUCTS_PER_DIGIT, MULTIGRID_PRODUCTS = 8, 200
"""The products that the diagonal gets, which are enough in a small world, and then multigrid."""
FILLED_DEGREE = 40
"""With more edges than this for each node, a dense inverse beats iteration."""
BLAS_BUFFER = memory.MODEST + 1
"""Twice the bytes that OpenBLAS takes at its first call."""


class SolveFailed(UnresolvedError):
    """One route gave no answer. Another still may."""

    def __init__(self) -> None:
        super().__init__(
            "neither a factorisation nor an iterative solver gives an accurate solution on this "
            "network"
        )


class Inverse:
    def __init__(self, apply: Apply, excess: Array, iterates: bool = False) -> None:
        self._apply, self._excess, self.iterates = apply, excess, iterates

    def __call__(
        self, rhs: Array, transposed: bool = False, tolerance: float = ITERATION_TOLERANCE
    ) -> Array:
        if np.iscomplexobj(rhs) and not np.iscomplexobj(self._excess):
            real, imag = (self(part.copy(), transposed, tolerance) for part in (rhs.real, rhs.imag))
            return real + 1j * imag
        found = self._apply(rhs.astype(self._excess.dtype, copy=False), transposed, tolerance)
        if not np.isfinite(found).all():
            raise SolveFailed
        return found

    @cached_property
    def accuracy(self) -> float:
        """The error of ``B^-1 b`` beside ``B^-1 |b|``, for positive weights.

        ``B 1`` is the diagonal excess, so solving for that must give ones. What a subtraction loses
        acts like a further diagonal excess, and shows there. The factor 10 allows for losses that
        cancel.
        """
        try:
            return 10 * float(abs(self(self._excess) - 1).max()) + LONG_SUM
        except SolveFailed:
            return math.inf


def inverse_by(
    route: Route, weights: Sparse, excess: Array, plan: Plan, moved: float, balance: Floats | None
) -> Inverse:
    """Raises `SolveFailed` if the matrix is singular, or too large for the route. Plain iteration
    first moves an eigenvalue 0 to `moved`."""
    try:
        with np.errstate(all="ignore"):
            if route == "elimination":
                return _through(
                    reduction.reduce(weights, excess, reduction.FILL), excess, plan.most_steps
                )
            if route == "iteration" and plan.low_degree is not None:
                return _through(
                    reduction.eliminate_only(weights, excess, plan.low_degree),
                    excess,
                    plan.most_steps,
                )
            if route == "iteration":
                return Inverse(
                    iterated(weights, excess, plan.most_steps, moved, balance),
                    excess,
                    iterates=True,
                )
            matrix = sparse.diags_array(weights.sum(axis=1) + excess) - weights
            return Inverse(_dense(matrix) if route == "dense" else _sparse(matrix), excess)
    except MemoryError:
        raise SolveFailed from None


@cache
def _reserve_buffer() -> None:
    """OpenBLAS allocates a buffer at its first call, and tries for ever if that fails. Under a cap
    on memory it would, once SuperLU has taken the rest."""
    memory.require(BLAS_BUFFER, "a factorisation")
    dtrsv(np.eye(2), np.ones(2))
    dgemm(1.0, *np.ones((2, 256, 256)))


def sparse_factors(matrix: Sparse, pivoting: float) -> Any:
    """SuperLU's factors of the transpose, whose columns dominate if the weights are positive.

    A diagonal pivot is kept unless it is below `pivoting` times the largest of its column.
    """
    if matrix.nnz >= SUPERLU_INPUT:  # where it would print to standard output
        raise SolveFailed
    _reserve_buffer()
    options = {"SymmetricMode": True, "Equil": False}
    try:
        return splu(sparse.csr_array(matrix).T, "MMD_AT_PLUS_A", pivoting, 1, 8, options)
    except (RuntimeError, MemoryError):  # singular, or larger than its estimate
        raise SolveFailed from None


def _sparse(matrix: Sparse) -> Apply:
    factors = sparse_factors(matrix, DIAGONAL_PIVOTING)
    return lambda rhs, transposed, _: factors.solve(rhs, "N" if transposed else "T")


def _dense(matrix: Sparse) -> Apply:
    with no_warnings:  # a singular matrix gives solutions that are not finite
        factors = lu_factor(matrix.toarray().T, overwrite_a=True, check_finite=False)
    return lambda rhs, transposed, _: lu_solve(factors, rhs, 1 - transposed, check_finite=False)


def iterated(
    weights: Sparse, excess: Array, steps: int, moved: float = 0, balance: Floats | None = None
) -> Apply:
    """BiCGSTAB on ``B + moved 1 1' / n``, preconditioned by the diagonal. If that is slow and the
    weights are positive, multigrid takes over for as long as it succeeds.

    If multiplying the rows by `balance` makes ``B`` symmetric, conjugate gradients go first.
    """
    ones, signed = np.ones(excess.size), weights.data.min(initial=0) < 0
    degrees = weights @ ones
    diagonal = degrees + excess
    scale = np.maximum(abs(excess.real + degrees), abs(weights) @ ones if signed else degrees)
    scale = scale + 1j * excess.imag if np.iscomplexobj(excess) else scale
    may_coarsen = not (signed or moved or np.iscomplexobj(excess) or excess.min() < 0)
    multigrid: Callable[..., Array] | None = None

    def apply(rhs: Array, transposed: bool, tolerance: float) -> Array:
        nonlocal may_coarsen, multigrid
        matrix, found, settled = weights.T if transposed else weights, None, False

        def product(x: Array) -> Array:
            result: Array = diagonal * x
            result -= times(matrix, x)
            if moved:
                result += moved / x.size * x.sum()
            return result

        inner = balance if balance is None or not transposed else 1 / balance
        run = partial(krylov_steps, product, rhs, tolerance, inner=inner)
        if may_coarsen and multigrid is None:
            digits = 2 - math.log10(max(tolerance, EPS))
            found, settled = run(partial(np.multiply, 1 / scale), int(PRODUCTS_PER_DIGIT * digits))
        if may_coarsen and not settled:
            multigrid = multigrid or balanced_multigrid(weights, excess, balance)
            cycle = partial(multigrid, transposed=transposed)
            found, settled = run(cycle, MULTIGRID_PRODUCTS, found)
            may_coarsen = settled
        found = found if settled else krylov(product, rhs, tolerance, scale, steps)
        if found is None:
            raise SolveFailed
        return found

    return apply


def _through(rest: reduction.SchurComplement, excess: Array, steps: int) -> Inverse:
    """Rounds of elimination, and for what they leave a dense inverse, or else iteration."""
    size, count = rest.nodes.size, rest.weights.nnz
    if not count:
        core = sparse.diags_array(1 / rest.excess)
    elif reduction.is_dense(size, count) or (
        limits.fits_dense(size) and count > FILLED_DEGREE * size
    ):
        core = elimination.inverse(rest.weights.toarray(), rest.excess)
    else:
        apply = iterated(rest.weights, rest.excess, steps)
        return Inverse(lambda b, t, tol: rest.solve(b, t, lambda x: apply(x, t, tol)), excess, True)
    return Inverse(lambda b, t, _: rest.solve(b, t, (core.T if t else core).dot), excess)
