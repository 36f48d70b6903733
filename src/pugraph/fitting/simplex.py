"""Least squares for weights that are not negative and sum to 1, for many small problems at once.

A prediction is a weighted mean of some inputs. With ``B`` the inputs less the answer that came
next, its squared errors sum to ``w' B'B w``. So a problem is one small Gram matrix, and the
matrices of runs add up.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import helmert
from scipy.optimize import nnls

from pugraph.support.arrays import EPS, Flags, Floats
from pugraph.support.cache import cached_property

ACCURACY = 2e-7
"""A weight counts as determined if rounding cannot move it by more than this."""


@dataclass(frozen=True)
class Problems:
    """The leading axes count the problems."""

    gram: Floats
    count: Floats
    """The number of transitions."""
    size: Floats
    """The sum of the squared answers, which tells how large their rounding errors are."""

    def summed(self, counts: Floats) -> "Problems":
        """A problem for each row of `counts`, as that combination along the first axis."""
        return Problems(*(np.tensordot(counts, x, 1) for x in (self.gram, self.count, self.size)))

    @cached_property
    def _modes(self) -> tuple[Floats, Floats]:
        """The curvatures and directions within the plane where the weights sum to 1."""
        basis = helmert(self.gram.shape[-1]).T
        curvatures, directions = np.linalg.eigh(basis.T @ self.gram @ basis)
        return np.maximum(curvatures, 0), basis @ directions

    @cached_property
    def floor(self) -> Floats:
        """A sum of squared errors that rounding alone could give."""
        total = np.trace(self.gram, axis1=-2, axis2=-1)
        return EPS * total * (4 + np.sqrt(self.count)) + (8 * EPS) ** 2 * self.size

    @cached_property
    def _doubts(self) -> Floats:
        """How far rounding can move the weights in each direction, up to 1."""
        curvatures = self._modes[0]
        with np.errstate(all="ignore"):
            of_data = 4 * EPS * np.sqrt(self.size[..., None] / curvatures)
            return np.fmin(self.floor[..., None] / curvatures + of_data, 1)

    @property
    def determined(self) -> Flags:
        return np.einsum("...kj,...j->...k", abs(self._modes[1]), self._doubts) <= ACCURACY

    @property
    def curvature(self) -> Floats:
        """The mean over the directions."""
        return self._modes[0].mean(axis=-1)

    def errors(self, weights: Floats) -> Floats:
        return np.einsum("...j,...jk,...k->...", weights, self.gram, weights)

    def whitening(self) -> Floats:
        """A matrix that turns a transition's inputs into a vector, whose square is its leverage."""
        curvatures, directions = self._modes
        return directions / np.sqrt(np.where(self._doubts < 0.1, curvatures, np.inf))[..., None, :]

    def free(self, prior: Floats, ridge: Floats | float = 0.0) -> Floats:
        """Without the bounds. Where the data say nothing, the weights stay at the `prior`."""
        curvatures, directions = self._modes
        slopes = np.einsum("...kj,...k->...j", directions, (self.gram @ prior[..., None])[..., 0])
        resistance = np.where(self._doubts < 0.1, curvatures + np.expand_dims(ridge, -1), np.inf)
        return prior - np.einsum("...kj,...j->...k", directions, slopes / resistance)

    def solved(self, prior: Floats, ridge: Floats | float = 0.0) -> Floats:
        """The weights with the least error plus `ridge` times their squared way from `prior`."""
        weights, width = self.free(prior, ridge), self.gram.shape[-1]
        outside = weights.min(axis=-1) < -1e-12
        if width > 2 and outside.any():  # on a line, the nearest end is the best
            away = np.eye(width) - np.broadcast_to(prior, weights.shape)[outside][:, :, None]
            pull = np.broadcast_to(ridge, outside.shape)[outside, None, None]
            weights[outside] = _bounded(self.gram[outside] + pull * (away.mT @ away))
        weights = np.maximum(weights, 0)
        return weights / weights.sum(axis=-1, keepdims=True)


def _bounded(grams: Floats) -> Floats:
    """Multiples of the best weights.

    The error is homogeneous. So the non-negative ``u`` with the least ``u'Gu + (sum(u) - 1)^2`` is
    such a multiple, however much the second term weighs.
    """
    values, vectors = np.linalg.eigh(grams)
    roots = np.sqrt(np.maximum(values / values[:, -1:], 0))[:, :, None] * vectors.mT
    systems = np.concatenate([roots, np.ones_like(roots[:, :1])], axis=1)
    wanted = np.eye(systems.shape[1])[-1]
    return np.array([nnls(system, wanted, maxiter=50 * wanted.size)[0] for system in systems])
