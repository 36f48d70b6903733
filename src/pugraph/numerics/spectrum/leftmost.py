"""The eigenvalue of a large block that has the least real part, with both of its vectors.

Hubs stretch the spectrum, so plain Arnoldi needs thousands of steps, each with a costly
orthogonalisation. Instead it runs on ``T(B)``, for a Chebyshev polynomial ``T`` that is small from
`cut` to the block's radius. All roots of ``T`` are real and right of the cut. So any ``z`` with
``Re z <= x < cut`` has ``|T(z)| >= |T(x)|``: once the iteration has found all eigenvalues with
``|T| >= |T(x)|``, none lies left of ``x``.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.sparse.linalg import ArpackError, LinearOperator, eigs

from pugraph.arrays import Array
from pugraph.memo import remembered
from pugraph.numerics.core.eigen import BACKWARD
from pugraph.numerics.core.system import System
from pugraph.numerics.core.threads import one_thread
from pugraph.numerics.solving.sparse_block import Product, SparseBlock, sparse_block

RESTARTS = 100
"""Of Arnoldi's method. A small world needs 3 to 20; others get a tenth, to show quick growth."""
WIDEST = 100
"""The radius over the cut, at most. The polynomial's degree is twice the root of that ratio."""
SHARPER = 4
"""A second try lowers the cut by this, and keeps three times the vectors, for a crowded left end.
A lower cut would let complex eigenvalues outshine it."""
WORK = 4e10
"""Products with one matrix entry that a second or third try may take: about a minute."""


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
def leftmost_mode(system: System, label: int) -> Mode | None:
    """For one of the system's groups; None if the iteration does not settle."""
    with np.errstate(all="ignore"):
        return leftmost(sparse_block(system, system.groups, label))


def leftmost(block: SparseBlock) -> Mode | None:
    """The error is the residual times the condition number ``|left| |right|``.

    The left vector comes from a second iteration, on ``B'``, which must find the same eigenvalue.
    """
    start = np.random.default_rng(0).standard_normal(block.size)
    methods: list[Callable[..., tuple[complex, Array] | None]] = [_filtered]
    if block.is_small_world:
        methods += [partial(_filtered, sharper=SHARPER), _plain]
    for method in methods:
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
    block: SparseBlock, transposed: bool, start: Array, tolerance: float, sharper: float = 1
) -> tuple[complex, Array] | None:
    top = block.radius
    # The least real part is at most the mean of the diagonal, which is the mean of all.
    cut = min(max(top / WIDEST, float(block.diagonal.mean())), 0.7 * top) / sharper
    centre, half, degree = (top + cut) / 2, (top - cut) / 2, round(2 * math.sqrt(top / cut)) + 1
    if block.diagonal.min() < -cut * sharper:  # growth that stands well apart needs little help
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

    vectors = 16 if sharper == 1 else 48
    restarts = RESTARTS if block.is_small_world else RESTARTS // 10
    restarts = restarts if sharper == 1 else _affordable(block, degree * vectors // 2)
    for count in (1, 10):  # the second is for complex eigenvalues that outshine the leftmost
        options = {"k": count, "ncv": vectors + 2 * count, "tol": tolerance, "maxiter": restarts}
        found = arnoldi(polynomial, start, **options)
        if found is None:
            return None
        modes = [v if v.imag.any() else v.real.copy() for v in found[1].T]
        values = np.array([np.vdot(v, plain(v)) for v in modes], complex)
        best = int(np.argmin(values.real))
        reach = (centre - values[best].real) / half
        if reach > 1 and abs(found[0]).min() <= math.cosh(degree * math.acosh(reach)) * (1 + 1e-5):
            return values[best], modes[best]
    return None


def _affordable(block: SparseBlock, products: int) -> int:
    """How many restarts of so many `products` fit into `WORK`."""
    return int(np.clip(WORK / (products * (block.matrix.nnz + 4 * block.size)), 1, RESTARTS))


def _plain(
    block: SparseBlock, transposed: bool, start: Array, tolerance: float
) -> tuple[complex, Array] | None:
    # ARPACK's stopping test is relative, which an eigenvalue near 0 could never pass.
    lifted = _product(block, transposed, block.radius)
    found = arnoldi(
        lifted, start, k=4, which="SR", ncv=60, tol=tolerance / 100, maxiter=_affordable(block, 400)
    )
    if found is None:
        return None
    best = int(np.argmin(found[0].real))
    return found[0][best] - block.radius, np.ascontiguousarray(found[1][:, best])
