"""A small model of the responses of one listener in a large component, with its error at every
``s``.

States ``x(s) = (sI + C)^-1 b`` at a few frequencies span a space ``V``, in which
``z(s) = (sI + V'CV)^-1 V'b`` stands for ``x``. Its residual ``r(s)`` is known at every frequency
without a large solve. The same holds for the dual state ``y(s) = (sI + C')^-1 c`` of an output,
with the residual ``q(s)``. The error of ``G`` is then exactly ``q' (sI + C)^-1 r``. Without dual
states, ``q = c``.

If every ``u* C u`` lies in the sector with the tip ``rate / k`` and the slope ``k``, that inverse
has a norm below ``2 k / |s + rate|``. Where the sector is not certified, an eigenvalue near the
axis that the listener hardly excites could escape.
"""

import numpy as np
from scipy import linalg

from pugraph.limits import fits_dense
from pugraph.numerics.block.deflated import Deflated
from pugraph.numerics.block.inertia import in_sector
from pugraph.numerics.core.estimate import Estimate
from pugraph.numerics.core.tolerances import BRIEF_SECONDS, PATIENT_SECONDS
from pugraph.support.arrays import EPS, Array, Floats, Sparse
from pugraph.support.cache import cached_property

SLOPES = 2.0, 100.0
"""That ``k``, without and with dual states. They square the error, which allows a wider sector."""
SOLVE_NOISE = 1e-13
"""What a new vector adds to the space is only the error of its solve, if it is shorter than
this."""


def is_bounded(operator: Deflated, rate: float, dual: bool) -> bool:
    """Whether the sector is certified, so that a model's errors are bounds. Within the dense limit,
    any factorisation is far cheaper than the eigenvectors that would be needed without it."""
    tip = rate / SLOPES[dual]
    seconds = PATIENT_SECONDS if fits_dense(operator.size) else BRIEF_SECONDS
    return in_sector(operator, tip, SLOPES[dual], tip / 4, seconds)


class Space:
    """An orthonormal basis that grows, in rows, with its images under ``C``; if it holds `dual`
    states, also under ``C'``."""

    def __init__(self, operator: Deflated, dual: bool) -> None:
        self.operator = operator
        self.rows: Floats = np.zeros((0, operator.size))
        self.images = [self.rows] * (1 + dual)

    def add(self, vectors: list[Array]) -> bool:
        """Whether the real and imaginary parts of `vectors` held anything new."""
        fresh = np.array([part for v in vectors for part in (v.real, v.imag) if part.any()])
        if not fresh.size:
            return False
        fresh /= np.linalg.norm(fresh, axis=1, keepdims=True)
        for least in (SOLVE_NOISE, 0.5):  # twice is enough (Kahan)
            fresh -= (fresh @ self.rows.T) @ self.rows
            basis, lengths, _ = linalg.qr(
                fresh.T, mode="economic", pivoting=True, check_finite=False
            )
            fresh = basis.T[abs(lengths.diagonal()) > least]
            if not fresh.size:
                return False
        self.rows = np.concatenate([self.rows, fresh])
        for k, old in enumerate(self.images):
            self.images[k] = np.vstack([old, *(self.operator.times(row, k > 0) for row in fresh)])
        return True


class Model:
    """A response, with a row for each of `outputs`."""

    def __init__(self, space: Space, source: Floats, outputs: Sparse, rate: float) -> None:
        """`source` must lie in the space, and for dual states so must the `outputs`."""
        self.rate, self.radius = rate, space.operator.radius
        self.inputs, self.outputs = space.rows @ source, _picked(outputs, space.rows)
        self.lengths = np.sqrt(outputs.power(2).sum(axis=1))
        self.matrix, self.leftover = _split(space.rows, space.images[0])
        self.dual_leftover = (
            _split(space.rows, space.images[1])[1] if len(space.images) > 1 else None
        )

    @cached_property
    def _modes(self) -> tuple[Array, Array, Array]:
        poles, right = np.linalg.eig(self.matrix)
        return poles, right, np.linalg.pinv(right)

    @property
    def poles(self) -> Array:
        return self._modes[0]

    def _states(self, s: Array, inputs: Floats, transposed: bool) -> tuple[Array, Floats]:
        """The small states by modes, refined once, and the lengths of the large residuals."""
        poles, right, left = self._modes
        matrix, leftover = self.matrix, self.leftover
        if transposed and self.dual_leftover is not None:
            matrix, leftover, right, left = matrix.T, self.dual_leftover, left.T, right.T
        states, missed = np.zeros((poles.size, s.size), complex), inputs[:, None]
        for _ in range(2):
            states += right @ (left @ missed / (poles[:, None] + s))
            missed = inputs[:, None] - s * states - matrix @ states
        lengths = (np.linalg.norm(part, axis=0) for part in (leftover @ states, missed))
        return states, sum(lengths) + 4 * EPS * np.linalg.norm(inputs)

    def __call__(self, s: Array) -> Estimate[Array]:
        states, residual = self._states(s, self.inputs, False)
        reach = 2 * SLOPES[self.dual_leftover is not None] * residual / abs(s + self.rate)
        if self.dual_leftover is None:
            noise = np.outer(self.lengths, reach)
        else:  # the product of the residuals can be below the rounding of the small matrix
            rounding = 8 * EPS * self.radius * np.linalg.norm(states, axis=0)
            duals = (self._states(s, output, True) for output in self.outputs)
            noise = np.array([q * reach + rounding * np.linalg.norm(y, axis=0) for y, q in duals])
        # The error is itself real on the real axis, so its imaginary part vanishes with s.
        imaginary = np.minimum(1, 2 * abs(s.imag) / self.rate)
        return Estimate(self.outputs @ states, noise * (1 + 1j * imaginary))


def _picked(outputs: Sparse, basis: Floats) -> Floats:
    """``outputs @ basis.T``, without a copy of the basis."""
    nodes = np.unique(outputs.indices)
    return np.asarray(outputs[:, nodes] @ basis[:, nodes].T)


def _split(basis: Floats, images: Floats) -> tuple[Floats, Floats]:
    """The `images` in the `basis`, and for what is left of them a small ``R`` with
    ``|R z| = |z' rest|``. The Gram matrix would lose half the digits."""
    matrix = basis @ images.T
    rest = images - matrix.T @ basis
    return matrix, linalg.qr(rest.T, mode="raw", overwrite_a=True, check_finite=False)[1]
