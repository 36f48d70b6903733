"""Each node's variance in the steady state, about a mean of the states or about its limit.

If the rows of ``M`` sum to 0, the differences ``y = C x`` with ``C = I - 1 c'`` follow the stable
matrix ``C M + 1 c'``, under noise of covariance ``C Q C'``. That needs no left null vector.
"""

import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from pugraph import limits
from pugraph.errors import LimitError, UnresolvedError
from pugraph.numerics.block.inverses import SolveFailed
from pugraph.numerics.block.laplacian import LaplacianBlock
from pugraph.numerics.core.dynamics import Dynamics
from pugraph.numerics.core.estimate import Estimate
from pugraph.numerics.core.tolerances import RESULT_AIM
from pugraph.numerics.exact.precise import PreciseModel, precise, rounded, with_more_digits
from pugraph.numerics.limit.projector import ComponentProjector
from pugraph.numerics.noise.lyapunov import Lyapunov, by_doubling
from pugraph.numerics.noise.responses import Responses
from pugraph.support import memory
from pugraph.support.arrays import EPS, OUT_OF_RANGE, Flags, Floats
from pugraph.support.budget import Budget
from pugraph.support.cache import cached_property
from pugraph.support.cost import spectrum_seconds

LYAPUNOV_BYTES = 100
"""For each entry of the dense matrix."""
SUMMING_SECONDS = 60
"""Past this estimate, random probes take the place of an exact sum."""


@dataclass(frozen=True)
class Forced:
    """A model under noise, which has a steady state."""

    projector: ComponentProjector
    moving: Flags
    """The nodes that the noise reaches. All other arrays but `sides` are for these alone."""
    noise: Floats
    sides: Floats | None = None
    """With consensus, each node's camp as 1 or -1."""
    centre: Floats | None = None
    """With consensus, each node's weight in the mean from which the states are measured."""

    @property
    def dynamics(self) -> Dynamics:
        return self.projector.dynamics

    @property
    def budget(self) -> Budget:
        return self.projector.structure.budget

    @cached_property
    def block(self) -> LaplacianBlock:
        if self.sides is None:
            return self.projector.block_among(self.moving)
        edges = self.dynamics.edges
        edges = edges if edges.weights.all() else edges.where(edges.weights != 0)
        turned = self.dynamics.absolute and edges.signed
        return LaplacianBlock(edges.reweighted(abs(edges.weights)) if turned else edges)

    @cached_property
    def is_plain(self) -> bool:
        """Whether the covariance is a multiple of the pseudoinverse."""
        even = self.centre is None or not np.ptp(self.centre)
        return (
            even and not (self.dynamics.discrete or np.ptp(self.noise)) and self.block.is_symmetric
        )

    @cached_property
    def _shares(self) -> Estimate[Floats] | None:
        return None if self.centre is None else Estimate(self.centre, 0 * self.centre)

    @cached_property
    def variances(self) -> Estimate[Floats] | None:
        """None if only their total can be estimated."""
        if not self.noise.any():
            return Estimate(0 * self.noise, 0 * self.noise)
        if not self.is_plain:
            found = self._by_cheapest()
        elif (found := self.block.inverse_diagonal(self._shares, self.budget)) is not None:
            found = Estimate(found.value * self.noise / 2, found.error * self.noise / 2)
        if found is None or self._is_accurate(found):
            return found
        return with_more_digits(self.dynamics, self._precisely) or found

    @cached_property
    def total(self) -> Estimate[float]:
        if (found := self.variances) is not None:
            return Estimate(float(found.value.sum()), float(found.error.sum()))
        if not self.is_plain:
            return self._responses.probed(self.budget)
        trace, half = self.block.inverse_trace(self._shares, self.budget), float(self.noise[0]) / 2
        return Estimate(half * trace.value, half * trace.error, trace.certified)

    def resistance(self, i: int, j: int, symmetric: bool) -> Estimate[float]:
        """Twice the variance of node i, if the centre is node j and all noise is 1."""
        found = Estimate(np.full(1, np.nan), np.full(1, np.inf))
        with suppress(SolveFailed):
            if symmetric:
                found = self.block.resistances(np.array([i]), np.array([j]), 1, "solves")
        if symmetric and not (found.within(RESULT_AIM) or self.block.signed):
            others, ends = np.arange(self.block.size) != j, np.arange(self.block.size) == i
            grounded = LaplacianBlock(*self.block.edges.restricted(others))
            own = grounded.solve(1.0 * ends[others], fine=True).at(ends[others])
            found = own if own.within(RESULT_AIM) else found
        if not found.within(RESULT_AIM) and (not symmetric or limits.fits_dense(self.block.size)):
            if self.variances is None:
                limits.require_dense(self.block.size, "the resistance in a directed network")
                raise LimitError(self.budget.too_slow())
            found = Estimate(2 * self.variances.value[[i]], 2 * self.variances.error[[i]])
        return Estimate(float(found.value[0]), float(found.error[0]))

    def _centred(self, matrix: Floats) -> Floats:
        if self.centre is None:
            return matrix
        matrix = matrix - self.centre @ matrix
        return matrix - (matrix @ self.centre)[:, None]

    def _is_accurate(self, found: Estimate[Floats]) -> bool:
        """A node that is the centre by itself has no variance."""
        accurate = found.error <= RESULT_AIM * found.value
        return bool((accurate if self.centre is None else accurate | (self.centre == 1)).all())

    @cached_property
    def _responses(self) -> Responses:
        return Responses(self.block, self.dynamics.discrete, self.noise, self.centre)

    def _by_cheapest(self) -> Estimate[Floats] | None:
        """By sparse products if the network mixes fast enough, and else by a dense matrix."""
        size, budget, found = self.block.size, self.budget, None
        dense = spectrum_seconds(size) if limits.fits_dense(size) else math.inf
        most = min(dense, SUMMING_SECONDS, budget.patience, budget.clock.left)
        if not limits.is_small(size) and self._responses.exact_seconds(most) <= most:
            found = self._responses.exactly(budget, most)
            if (found.error <= limits.TOLERANCE * found.value).all():
                return found
        waits = dense < math.inf and budget.affords(dense) and budget.has_time(dense)
        return self._by_lyapunov() if waits else None

    def _by_lyapunov(self) -> Estimate[Floats]:
        block, discrete = self.block, self.dynamics.discrete
        memory.require(LYAPUNOV_BYTES * block.size**2, "the variances", "Use a smaller network")
        unit = 1.0 if discrete else float(block.row_norms.max()) or 1.0
        if unit == np.inf:
            raise UnresolvedError(OUT_OF_RANGE)
        matrix, noise = block.sparse().toarray() / unit, self.noise / self.noise.max()
        if self.centre is not None:
            matrix += self.centre - self.centre @ matrix
        with np.errstate(all="ignore"):
            equation = Lyapunov(matrix, discrete)
            variances, residual = self._solved(equation, noise)
            errors = (residual / noise).max() * abs(variances)
            if not self._is_accurate(Estimate(variances, errors)):
                residual += residual.mean()
                bounds, left = self._solved(equation, residual)
                errors = np.fmin(errors, np.where((left <= residual / 2).all(), 2 * bounds, np.inf))
            scale = self.noise.max() / unit
            return Estimate(scale * variances, scale * (errors + 4 * EPS * abs(variances).max()))

    def _solved(self, equation: Lyapunov, noise: Floats) -> tuple[Floats, Floats]:
        forcing = self._centred(np.diag(noise))
        covariance = equation.solve(forcing)
        variances = self._centred(covariance).diagonal().copy()
        return variances, equation.residual_rows(covariance, forcing)

    def _precisely(self, model: PreciseModel) -> Estimate[Floats]:
        size = self.noise.size
        signs = np.ones(self.moving.size) if self.sides is None else self.sides
        pick, identity = precise(np.diag(signs)[self.moving]), precise(np.eye(size))
        matrix, forcing = pick * model.matrix * pick.transpose(), precise(np.diag(self.noise))
        if self.centre is not None:
            mean = precise(np.tile(self.centre, (size, 1)))
            mean /= mean.trace()
            unit = 1 if self.dynamics.discrete else float(self.block.row_norms.max())
            matrix += mean * (unit * identity - matrix)
            forcing = (identity - mean) * forcing * (identity - mean).transpose()
        found = by_doubling(model, matrix, identity, forcing, self.dynamics.discrete)
        variances = rounded(found).diagonal()
        return Estimate(variances, EPS * abs(variances))
