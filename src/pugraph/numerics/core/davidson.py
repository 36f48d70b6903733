"""Davidson's method for the eigenvalue with the least real part, in real arithmetic.

The space grows by the preconditioned residual of its leftmost Ritz vector. A restart keeps the
leftmost few and the one from the step before, which gives the speed of LOBPCG (Stathopoulos).
"""

from collections.abc import Callable

import numpy as np
from scipy.linalg import orth

from pugraph.numerics.core.krylov import Product
from pugraph.numerics.core.threads import one_thread
from pugraph.support.arrays import Array, Floats

VECTORS, KEPT_VECTORS = 12, 4
"""Each step reads all the vectors several times, which costs as much as its product."""
SHRUNK = 0.1
"""A vector that orthogonalising shrinks by more than this is orthogonalised again."""


def davidson(
    product: Product,
    precondition: Callable[[Floats, complex], Floats],
    start: Floats,
    is_settled: Callable[[complex, float], bool],
    steps: int,
) -> tuple[complex, Array] | None:
    """An eigenvalue and its unit vector, or None after so many `steps`.

    `precondition` takes a residual and the current value, and `is_settled` takes that value and the
    norm of the residual.
    """
    space, images = np.empty((2, VECTORS, start.size))
    small, before, count, new = np.zeros((VECTORS,) * 2), np.zeros(VECTORS), 0, start.copy()
    with one_thread():
        for step in range(steps):
            if not _add(space, count, new):
                return None
            images[count] = product(space[count])
            small[count, :count] = images[:count] @ space[count]
            count += 1
            small[:count, count - 1] = space[:count] @ images[count - 1]
            if not np.isfinite(small).all():
                return None
            values, mixes = np.linalg.eig(small[:count, :count])
            order = np.argsort(values.real)
            value, mix = complex(values[order[0]]), mixes[:, order[0]]
            residual = _mixed(mix, images) - _mixed(value * mix, space)
            if is_settled(value, float(np.linalg.norm(residual))):
                return value, _mixed(mix, space)
            new = precondition(residual.imag if value.imag and step % 2 else residual.real, value)
            before, earlier = np.r_[mix.real, np.zeros(VECTORS - count)], before
            if count == VECTORS:
                kept = mixes[:, order[:KEPT_VECTORS]]
                turn = orth(np.c_[kept.real, kept.imag, earlier], 1e-13)
                count = turn.shape[1]
                space[:count], images[:count] = turn.T @ space, turn.T @ images
                small[:count, :count] = turn.T @ small @ turn
                before = np.r_[before @ turn, np.zeros(VECTORS - count)]
    return None


def _mixed(mix: Array, rows: Floats) -> Array:
    real = np.ascontiguousarray(mix.real) @ rows[: mix.size]
    return real + 1j * (mix.imag.copy() @ rows[: mix.size]) if mix.imag.any() else real


def _add(space: Floats, count: int, new: Floats) -> bool:
    """Store the part of `new` that is orthogonal to the first rows, unless there is none."""
    length = np.linalg.norm(new)
    for _ in range(3):
        new -= space[:count] @ new @ space[:count]
        before, length = length, np.linalg.norm(new)
        if length > SHRUNK * before:
            np.divide(new, length, out=space[count])
            return True
    return False
