"""The eigenvalue of a large block that has the least real part, with both of its vectors.

Hubs stretch the spectrum, so plain Arnoldi needs thousands of steps, each with a costly
orthogonalisation. Instead it runs on ``T(B)``, for a Chebyshev polynomial ``T`` that is small from
`cut` to the block's radius. All roots of ``T`` are real and right of the cut. So any ``z`` with
``Re z <= x < cut`` has ``|T(z)| >= |T(x)|``: once the iteration has found all eigenvalues with
``|T| >= |T(x)|``, none lies left of ``x``.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.sparse.linalg import ArpackError, LinearOperator, eigs

from pugraph.arrays import Array
from pugraph.memo import remembered
from pugraph.numerics.core.eigen import BACKWARD
from pugraph.numerics.core.sparse_block import Product, SparseBlock, sparse_block
from pugraph.numerics.core.system import System
from pugraph.numerics.core.threads import one_thread

RESTARTS = 150
"""Of Arnoldi's method. A small world needs 3 to 20; others get a tenth, to show quick growth."""
WIDEST = 100
"""The radius over the cut, at most. The polynomial's degree is twice the root of that ratio."""


@dataclass(frozen=True)
class Mode:
    """``B right = value right`` and ``left' B = value left'``, with ``left' right = 1``.

    In a closed group, `right` is known only up to a constant.
    """

    value: complex
    error: float
    right: Array
    left: Array


@remembered
def _known(system: System) -> dict[int, Mode | None]:
    return {}


def leftmost_mode(system: System, label: int) -> Mode | None:
    """For one of the system's groups, computed once; None if the iteration does not settle."""
    known = _known(system)
    if label not in known:
        with np.errstate(all="ignore"):
            known[label] = leftmost(sparse_block(system, system.groups, label))
    return known[label]


def leftmost(block: SparseBlock) -> Mode | None:
    """The error is the residual times the condition number ``|left| |right|``.

    The left vector comes from a second iteration, on ``B'``, which must find the same eigenvalue.
    """
    start = np.random.default_rng(0).standard_normal(block.size)
    for method in (_filtered, _plain) if block.is_small_world else (_filtered,):
        if (found := method(block, False, start, 1e-12)) is None:
            continue
        value, right = found
        # A residual of 1e-7 is enough: the left vector gives only an error estimate and a ranking.
        other = method(block, True, right.real + right.imag, 1e-7)
        if other is None:
            continue
        left = other[1] if (other[0].imag > 0) == (value.imag > 0) else other[1].conj()
        left, image = left / (left @ right), _product(block, False)(right)
        value = complex(left @ image)
        residual = np.linalg.norm(image - value * right) + BACKWARD * block.radius
        error = float(residual * np.linalg.norm(left))
        if error < 1e-3 * block.radius:  # else the two vectors belong to different eigenvalues
            return Mode(value, error, right, left)
    return None


def _product(block: SparseBlock, transposed: bool, shift: float = 0) -> Product:
    return block.product(shift, block.radius, transposed)


def arnoldi(product: Product, start: Array, **options: object) -> tuple[Array, Array] | None:
    operator = LinearOperator((start.size,) * 2, product, dtype=float)
    try:
        with one_thread():
            values, vectors = eigs(operator, v0=start, **options)
    except ArpackError:
        return None
    return values, vectors


def _filtered(
    block: SparseBlock, transposed: bool, start: Array, tolerance: float
) -> tuple[complex, Array] | None:
    top = block.radius
    # The least real part is at most the mean of the diagonal, which is the mean of all.
    cut = min(max(top / WIDEST, float(block.diagonal.mean())), 0.7 * top)
    centre, half, degree = (top + cut) / 2, (top - cut) / 2, round(2 * math.sqrt(top / cut)) + 1
    if block.diagonal.min() < -cut:  # growth that stands well apart needs little help
        degree = min(degree, 6)
    shifted, plain = _product(block, transposed, -centre), _product(block, transposed)

    def polynomial(x: Array) -> Array:
        before, now = x, shifted(x) / half
        for _ in range(degree - 1):
            following = shifted(now)
            following *= 2 / half
            following -= before
            before, now = now, following
        return now

    restarts = RESTARTS if block.is_small_world else RESTARTS // 10
    for count in (1, 10):  # the second is for complex eigenvalues that outshine the leftmost
        found = arnoldi(
            polynomial, start, k=count, ncv=16 + 2 * count, tol=tolerance, maxiter=restarts
        )
        if found is None:
            return None
        vectors = [v if v.imag.any() else v.real.copy() for v in found[1].T]
        values = np.array([np.vdot(v, plain(v)) for v in vectors], complex)
        best = int(np.argmin(values.real))
        reach = (centre - values[best].real) / half
        if reach > 1 and abs(found[0]).min() <= math.cosh(degree * math.acosh(reach)) * (1 + 1e-5):
            return values[best], vectors[best]
    return None


def _plain(
    block: SparseBlock, transposed: bool, start: Array, tolerance: float
) -> tuple[complex, Array] | None:
    # ARPACK's stopping test is relative, which an eigenvalue near 0 could never pass.
    lifted = _product(block, transposed, block.radius)
    found = arnoldi(lifted, start, k=4, which="SR", ncv=60, tol=tolerance / 100, maxiter=RESTARTS)
    if found is None:
        return None
    best = int(np.argmin(found[0].real))
    return found[0][best] - block.radius, np.ascontiguousarray(found[1][:, best])
