"""One eigenvalue of a large block with both of its vectors, and from those its error.

With the left vector ``y``, any ``x`` and ``m`` give ``l - m = y'(C x - m x) / y'x`` exactly. So the
error is at most ``|y|' |residual| / |y'x|``, and ``y`` need be only roughly right. Rounding in that
residual would hide a tiny eigenvalue. For one, the same is done with ``C^-1`` and ``1 / l``.
"""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from pugraph.numerics.block.deflated import Deflated, Resolvent
from pugraph.numerics.block.inverses import SolveFailed
from pugraph.numerics.core.tolerances import LONG_SUM, SOLVE_AIM
from pugraph.numerics.spectrum.searches import Eigenpairs
from pugraph.support.arrays import Array, Floats, Ints

EIGENVECTOR_RESIDUAL = 1e-7
"""A residual, beside the eigenvalue, up to which a vector counts as an eigenvector."""
RESIDUAL_NOISE = 1e-11
"""The residual that an iteration may leave whatever the eigenvalue, relative to the radius."""
SAME_MODE = 1e-3
"""Eigenvalues within this relative distance are the same one. A vector that adds less than this to
a span adds mostly its own error."""


@dataclass(frozen=True)
class Mode:
    """``C right = value right`` and ``left' C = value left'``, with ``left' right = 1``."""

    value: complex
    error: float
    right: Array
    left: Array
    operator: Deflated

    def gradient(self, sources: Ints, targets: Ints) -> Floats:
        """The derivative of the real part by the weight of each of these edges of the graph."""
        i, j = self.operator.block.locate(sources), self.operator.block.locate(targets)
        return np.where(i < 0, 0, self.operator.gradient(self.left, self.right, i, j).real)

    def within(self, tolerance: float) -> bool:
        """Whether the real part has that relative accuracy."""
        return self.error <= tolerance * abs(self.value.real)


def settled(operator: Deflated, found: Eigenpairs) -> Eigenpairs:
    """The pairs whose residuals are small. An iteration can stop on others."""
    vectors = found.vectors
    residuals = np.linalg.norm(operator.times(vectors) - vectors * found.values, axis=0)
    good = residuals <= EIGENVECTOR_RESIDUAL * abs(found.values) + RESIDUAL_NOISE * operator.radius
    good &= operator.block.signed | (found.values.real > 0)
    likely = found.likely and bool(good.all())
    return replace(found, values=found.values[good], vectors=vectors[:, good], likely=likely)


def mode_of(operator: Deflated, found: Eigenpairs, k: int) -> Mode | None:
    """Pair k with its left vector; None if that is not found."""
    value, right = complex(found.values[k]), found.vectors[:, k]
    right = right if right.imag.any() else right.real.copy()
    with suppress(SolveFailed):
        if (left := _left_vector(operator, found, value, right)) is None:
            return None
        left, image = left / (left @ right), operator.times(right)
        value = complex(left @ image)
        error = float(abs(left) @ (abs(image - value * right) + operator.rounding(right)))
        mode = Mode(value, error, right, left, operator)
        if found.resolvent is not None and not mode.within(SOLVE_AIM):
            mode = min(mode, _by_inverse(found.resolvent, mode), key=lambda own: own.error)
        return mode if mode.error < SAME_MODE * operator.radius else None
    return None


def _left_vector(
    operator: Deflated, found: Eigenpairs, value: complex, right: Array
) -> Array | None:
    """For a normal matrix it is the conjugate of the right one, so the search starts there."""
    guess = right.conj()
    residual = np.linalg.norm(operator.times(guess, transposed=True) - value * guess)
    rounding = LONG_SUM * operator.radius
    if residual <= EIGENVECTOR_RESIDUAL * abs(value) or (
        residual <= rounding and operator.height <= rounding
    ):
        return guess
    values, vectors = found.dual(guess.real + guess.imag, value)
    values, vectors = np.r_[values, values.conj()], np.column_stack([vectors, vectors.conj()])
    # Of a repeated eigenvalue's vectors, this mix has the most in common with the right one.
    own = vectors[:, abs(values - value) <= SAME_MODE * abs(value) + SOLVE_AIM * operator.radius]
    left: Array = own @ (right @ own).conj()
    return left if own.size and abs(left @ right) > 0 else None


def _by_inverse(resolvent: Resolvent, mode: Mode) -> Mode:
    image = resolvent(mode.right)
    time = complex(mode.left @ image)
    error_bound = float(
        abs(mode.left) @ (abs(image - time * mode.right) + resolvent.errors(mode.right))
    )
    if not error_bound < abs(time) / 2:
        return mode
    return replace(mode, value=1 / time, error=error_bound / abs(time) / (abs(time) - error_bound))


def spanning(known: Array, values: Array, vectors: Array) -> Array:
    """`known`, and real orthonormal columns for what these eigenpairs add to it.

    A vector that is nearly in the span already adds mostly its own error, and is left out. Unless
    its eigenvalue is real, its two parts go in together or not at all, as one alone is no mode.
    """
    for value, vector in zip(values, vectors.T, strict=True):
        parts = np.column_stack([vector.real, vector.imag])
        for _ in range(2):  # twice is enough (Kahan)
            parts = parts - known @ (known.T @ parts)
        fresh, lengths = np.linalg.svd(parts, full_matrices=False)[:2]
        if lengths[1] > SAME_MODE or abs(value.imag) <= EIGENVECTOR_RESIDUAL * abs(value):
            known = np.column_stack([known, fresh[:, lengths > SAME_MODE]])
    return known
