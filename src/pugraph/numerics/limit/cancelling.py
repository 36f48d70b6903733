"""The limit where weights cancel, so that 0 is an eigenvalue more than once for each component.

With the columns of ``R`` and ``N`` spanning the null spaces of ``L`` and ``L'``, the eigenvalue 0
is semisimple exactly when ``N'R`` is invertible. Then ``P = R (N'R)^-1 N'``. Rounding would hide
the cancellation, so all this is exact.
"""

from fractions import Fraction
from typing import Any

import numpy as np
from flint import fmpq_mat

from pugraph.errors import LimitError
from pugraph.numerics.core.estimate import Estimate
from pugraph.numerics.core.system import System
from pugraph.numerics.exact.block import ExactBlock, exact_block, is_affordable, rational, to_float
from pugraph.numerics.exact.eigenvalues import exact_spectrum
from pugraph.support.arrays import EPS, Floats

CANCELLING_NODES = 600
"""Null spaces of whole-number matrices take seconds at this size."""


class ExactProjector:
    def __init__(self, system: System) -> None:
        components, edges = system.components, system.edges
        labels = range(components.closed.size)
        if system.size > CANCELLING_NODES or not all(is_affordable(components, k) for k in labels):
            raise LimitError(
                "the weights cancel, so only exact arithmetic can tell whether the states "
                f"settle, and this network is too large for that (the limit is {CANCELLING_NODES} "
                "nodes). Simulation and the other models still work"
            )
        spectra = (exact_spectrum(exact_block(system, components, k)) for k in labels)
        self.eigenvalues = np.array([x for found in spectra for x in found.values], complex)
        """Those that are not 0, in the system's unit."""
        self.swings = not (self.eigenvalues.real > 0).all()
        """Whether another eigenvalue lies on the imaginary axis."""
        weights = list(map(Fraction, edges.weights.tolist()))
        matrix = ExactBlock(system.size, edges.sources, edges.targets, weights, False).matrix
        self._right, self._left = _null_space(matrix), _null_space(matrix.transpose())
        self._overlap = self._left.transpose() * self._right
        self.conserved: int = self._right.ncols()
        self.drifts = not self._overlap.det()
        """Whether 0 is defective, so that some states move on without end."""

    def limits(self, states: Floats) -> Estimate[Floats]:
        return _applied(self._right, self._overlap, self._left, states)

    def origins(self, mix: Floats) -> Estimate[Floats]:
        return _applied(self._left, self._overlap.transpose(), self._right, mix)


def _null_space(matrix: Any) -> Any:
    basis, count = matrix.nullspace()
    return fmpq_mat([row[:count] for row in basis.tolist()])


def _applied(outer: Any, middle: Any, inner: Any, vector: Floats) -> Estimate[Floats]:
    column = fmpq_mat([[rational(x)] for x in vector.tolist()])
    found = np.array(
        list(map(to_float, (outer * middle.solve(inner.transpose() * column)).entries()))
    )
    return Estimate(found, EPS * abs(found))
