"""SciPy's iterations on a product, seeded and with their failures turned into results."""

import inspect
import itertools
import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy.sparse.linalg import ArpackError, ArpackNoConvergence, LinearOperator, bicgstab, cg, eigs

from pugraph.numerics.core.threads import one_thread
from pugraph.support.arrays import Array, Floats, Sparse

Product = Callable[[Array], Array]
BICGSTAB_STEPS = 400
"""Of one solve, unless the graph is deep. A small world needs 20 to 100."""

STUCK = 0.1
"""A breakdown that leaves this share of the residual is a failure, and no rough solution."""


def times(matrix: Sparse, x: Array) -> Array:
    """``matrix @ x``. For a complex `x`, SciPy would copy a real matrix each time."""
    if np.iscomplexobj(x) and not np.iscomplexobj(matrix.data):
        pairs = np.ascontiguousarray(x).view(np.float64).reshape(x.shape[0], -1)
        return np.asarray((matrix @ pairs).view(np.complex128).reshape(x.shape))
    return np.asarray(matrix @ x)


def krylov(
    product: Product, rhs: Array, tolerance: float, scale: Array | None = None, steps: int = 0
) -> Array | None:
    """Solve ``product(x) = rhs`` by BiCGSTAB, with the diagonal preconditioner ``1 / scale``.

    None if that does not settle. The caller must check the residual.
    """
    precondition = None if scale is None else partial(np.multiply, 1 / scale)
    x, settled = krylov_steps(product, rhs, tolerance, precondition, 2 * max(steps, BICGSTAB_STEPS))
    return x if settled else None


def krylov_steps(
    product: Product,
    rhs: Array,
    tolerance: float,
    precondition: Product | None,
    products: int,
    start: Array | None = None,
    inner: Floats | None = None,
) -> tuple[Array, bool]:
    """The iterate after at most so many `products`, and whether it has settled.

    The method is BiCGSTAB. It is conjugate gradients if `inner` has the weights of an inner product
    in which the matrix and the preconditioner are symmetric. Threads gain nothing on the dot
    products, and stall them on a busy machine.
    """
    method, steps = (bicgstab, products // 2) if inner is None else (cg, products)
    if inner is not None:
        rhs, product = inner * rhs, partial(_then, product, inner)
        precondition = partial(_after, precondition or np.asarray, 1 / inner)
    length = np.linalg.norm(rhs)  # SciPy's tests for a breakdown are absolute
    if not 0 < length < math.inf:
        return rhs.copy(), bool(length == 0)
    shape = (rhs.size,) * 2
    operator = LinearOperator(shape, product, dtype=rhs.dtype)
    guess = precondition and LinearOperator(shape, precondition, dtype=rhs.dtype)
    with np.errstate(all="ignore"), one_thread():
        x: Any = None if start is None else start / length
        # A breakdown, which a sparse right-hand side invites, needs only a new start.
        for _ in range(2):
            x, status = method(operator, rhs / length, x, rtol=tolerance, maxiter=steps, M=guess)
            stuck = status < 0 and not np.linalg.norm(rhs / length - product(x)) < STUCK
            if status >= 0:
                break
            if stuck:  # the same start would break down in the same way
                kick = np.random.default_rng(0).standard_normal(rhs.size)
                x = x + kick * (STUCK / np.linalg.norm(product(kick + 0 * x)))
        found: Array = x * length
    return found, bool(status <= 0 and not stuck and np.isfinite(found).all())


def _then(product: Product, factors: Floats, x: Array) -> Array:
    return factors * product(x)


def _after(product: Product, factors: Floats, x: Array) -> Array:
    return product(factors * x)


_TAKES_SEED = "rng" in inspect.signature(eigs).parameters
_OFF_UNIT = 1e-9
"""ARPACK's basis vectors have a squared length that is nearer to 1 than this."""


def seeded_problem(product: Product, start: Array) -> dict[str, Any]:
    """Arguments for `eigs` or `eigsh`, with which they repeat themselves even after a breakdown.

    ARPACK then goes on with a random vector. Up to SciPy 1.16 that cannot be seeded, but ARPACK
    first asks for its product, and uses what comes back. Apart from the start, it is the only
    vector that is not of unit length, and so a seeded one can take its place.
    """
    rng, calls = np.random.default_rng(0), itertools.count()

    def replacing(x: Array) -> Array:
        is_random = next(calls) and abs(x @ x - 1) > _OFF_UNIT
        return rng.uniform(-1, 1, x.size) if is_random else product(x)

    shape = (start.size,) * 2
    if _TAKES_SEED:
        return {"A": LinearOperator(shape, product, dtype=float), "v0": start, "rng": 0}
    return {"A": LinearOperator(shape, replacing, dtype=float), "v0": start}


def arnoldi(product: Product, start: Array, count: int, **options: Any) -> tuple[Array, Array]:
    """Those of `count` eigenpairs that ARPACK settles, which may be none."""
    options["ncv"] = min(options["ncv"], start.size - 1)
    try:
        with one_thread():
            values, vectors = eigs(
                k=min(count, options["ncv"] - 2), **seeded_problem(product, start), **options
            )
    except ArpackNoConvergence as partly:
        return partly.eigenvalues, partly.eigenvectors
    except ArpackError:
        return np.zeros(0, complex), np.zeros((start.size, 0), complex)
    return values, vectors


def perron_bound(sizes: Sparse, diagonal: Floats | float = 0.0, steps: int = 8) -> float:
    """At least the spectral radius of ``diag(diagonal) + sizes``, whose entries are not negative.

    For any positive ``v``, that is at most ``max (M v) / v`` (Collatz). A few products tighten it.
    """
    vector, bound = np.ones(sizes.shape[0]), math.inf
    for _ in range(steps):
        image = sizes @ vector + diagonal * vector
        bound = min(bound, float((image / vector).max()))
        if not bound:
            break
        vector = image / bound + 0.05 * vector  # the second term keeps it positive
    return bound
