"""Solve ``B x = b``, and estimate the error of each entry.

Methods are tried until one is accurate. Each is a run of `refine`, and differs only in how it
solves, and in how it turns a bound ``s`` on the residual into a bound on the error:

| method | needs | the error is at most |
|---|---|---|
| BiCGSTAB alone | diagonal dominance | ``max(s / slack)``, or a checked ``v`` with ``C v >= s`` |
| the inverse of a route | positive weights | ``B^-1 s``, as ``B^-1`` has no negative entry |
| the same | signed weights | about ``10 |B^-1 s|``, for ``s`` with random signs |
| the explicit inverse | a dense matrix | ``|B^-1| s`` (Skeel) |

Elimination without subtraction is accurate in every entry, and needs no refinement.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial

import numpy as np

from pugraph import limits
from pugraph.numerics.block.inverses import Inverse, SolveFailed
from pugraph.numerics.block.matrix import BlockMatrix
from pugraph.numerics.block.plan import FEW_SOLVES, Route
from pugraph.numerics.block.refinement import Equations, refine
from pugraph.numerics.core.estimate import Estimate
from pugraph.numerics.core.krylov import Product, krylov
from pugraph.numerics.core.tolerances import ITERATION_TOLERANCE, RESULT_AIM, SOLVE_AIM
from pugraph.support.arrays import Array, Floats
from pugraph.support.cache import cached, cached_property

Solve = Callable[[Floats, float], Floats]
"""Takes a right-hand side and a tolerance."""
SUBTRACTION_FREE_ERROR = 1e-12
"""The relative error of an inverse that was found without subtraction."""
USABLE = 1e-3
"""The accuracy of an inverse that refinement can build on, and that can judge its own errors."""
HALF_DIGITS = 1e-8
"""An inverse that is this accurate needs only one correction. A rougher one gets four."""
PASS_TOLERANCE = 1e-7
"""Of an iteration that runs twice, so that the two passes together reach rounding."""
DOMINANCE = 1e-6
"""The least slack of a row, relative to its diagonal, that gives a useful bound."""
FAINT_DOMINANCE = 0.01
"""With less slack than this on average, iteration on a mesh takes longer than a factorisation."""
CANCELLING = 10
"""The safety factor on an error that was estimated with random signs, which may cancel."""


class Solver:
    """It holds no work of its own. The factorisations stay with the block."""

    def __init__(self, block: BlockMatrix, transposed: bool = False, fine: bool = False) -> None:
        """A `fine` solver compensates the residuals of iterations too, at twice the cost."""
        self.block, self.transposed, self.fine = block, transposed, fine

    def solve(self, rhs: Floats) -> Estimate[Floats]:
        """The errors are infinite if no route gives an answer."""
        best = Estimate(np.zeros(rhs.size), np.full(rhs.size, np.inf if rhs.any() else 0.0))
        with np.errstate(all="ignore"):
            for found in self._attempts(rhs) if rhs.any() else ():
                if found is not None and found.error.max() < best.error.max():
                    best = found
                if best.within(SOLVE_AIM):
                    break
        return best

    def solve_inexact(self, rhs: Estimate[Floats]) -> Estimate[Floats]:
        """The same for a right-hand side that has errors of its own."""
        if self._slack is not None and rhs.value.any() and not self.fine:
            with suppress(SolveFailed):
                return self._dominant_inexact(rhs)
        found = self.solve(rhs.value)
        return Estimate(found.value, found.error + self._response_to(rhs.error))

    def _attempts(self, rhs: Floats) -> Iterator[Estimate[Floats] | None]:
        if limits.is_tiny(self.block.size) and not (self.fine or self.block.signed):
            yield self._at_once(rhs)
        if self._slack is not None:
            with suppress(SolveFailed):
                yield self._dominant(rhs, self._slack)
        for route in self.block.routes():
            yield self.by(route, rhs)

    def _at_once(self, rhs: Floats) -> Estimate[Floats] | None:
        """One product with the explicit inverse, if that is as accurate as elimination would be."""
        matrix = self.block.dense().T if self.transposed else self.block.dense()
        equations = Equations(matrix.dot, abs(matrix).dot)
        found = by_explicit_inverse(equations, self._explicit_inverse, rhs, 0)
        return found if (found.error <= SUBTRACTION_FREE_ERROR * abs(found.value)).all() else None

    def by(self, route: Route, rhs: Floats) -> Estimate[Floats] | None:
        """One route's answer, or None if it fails."""
        block = self.block
        if route == "dense" and block.signed and limits.fits_dense(block.size):
            return by_explicit_inverse(self._equations(False), self._explicit_inverse, rhs)
        if (inverse := block.inverse(route)) is None:
            return None
        found = []
        with suppress(SolveFailed):
            if route == "elimination" and not inverse.iterates:
                x, sizes = inverse(rhs, self.transposed), inverse(abs(rhs), self.transposed)
                found.append(Estimate(x, SUBTRACTION_FREE_ERROR * sizes))
            if (self.fine or not found) and (inverse.iterates or inverse.accuracy <= USABLE):
                found.append(self._refined(inverse, rhs))
        return min(found, key=lambda own: own.error.max(), default=None)

    def _equations(self, compensated: bool) -> Equations:
        block, transposed = self.block, self.transposed
        return Equations(
            partial(block.times, transposed=transposed),
            partial(block.absolute_times, transposed=transposed),
            partial(block.compensated_residual, transposed=transposed) if compensated else None,
        )

    def _refined(self, inverse: Inverse, rhs: Floats) -> Estimate[Floats]:
        """Beside a factorisation, compensated residuals cost little."""

        def solve(residual: Floats, tolerance: float) -> Floats:
            return inverse(residual, self.transposed, tolerance)

        def propagate(x: Floats, sizes: Floats) -> Floats:
            if inverse.iterates and not (self.block.signed or self.fine):
                # One bound for all is quicker, and will do if no entry is small beside it.
                with suppress(SolveFailed):
                    rough = Estimate(x, self._comparison_bound(sizes, solve))
                    if rough.within(SOLVE_AIM / 2) and (rough.error < RESULT_AIM * abs(x)).all():
                        return rough.error
            if not self.block.signed:
                return 2 * abs(solve(sizes, PASS_TOLERANCE))
            moved = abs(solve(_with_random_signs(sizes), PASS_TOLERANCE))
            return CANCELLING * (moved + moved.mean())

        corrections = self.fine + (1 if inverse.iterates or inverse.accuracy < HALF_DIGITS else 4)
        equations = self._equations(self.fine or not inverse.iterates)
        return refine(equations, rhs, solve, [PASS_TOLERANCE] * (1 + corrections), propagate)

    @property
    def _explicit_inverse(self) -> Floats:
        inverse = _explicit_inverse(self.block)
        return inverse.T if self.transposed else inverse

    def _response_to(self, errors: Floats) -> Floats:
        """How far the solution may follow a right-hand side that is off by `errors`."""
        if not (self.block.signed and errors.any()):
            return self.solve(errors).high
        if limits.is_small(self.block.size) and np.isfinite(self._explicit_inverse).all():
            return 2 * abs(self._explicit_inverse) @ errors
        moved = self.solve(errors).magnitude + self.solve(_with_random_signs(errors)).magnitude
        return CANCELLING * (moved + moved.mean())

    @cached_property
    def _slack(self) -> Floats | None:
        """``B_ii - sum_j |w_ij|``, if the block is large and clearly diagonally dominant."""
        block = self.block
        if block.size <= limits.SMALL_NODES:
            return None
        slack = block.diagonal - block.absolute_degrees if block.edges.signed else block.excess
        if not (slack > DOMINANCE * abs(block.diagonal)).all():
            return None
        slow = slack.sum() < FAINT_DOMINANCE * block.diagonal.sum()
        return None if slow and block.plan.factorises(FEW_SOLVES) else slack

    def _iterate(self, rhs: Floats, tolerance: float, product: Product | None = None) -> Floats:
        if self.block.balance is not None and (inverse := self.block.inverse("iteration")):
            return inverse(rhs, self.transposed, tolerance)
        product = product or partial(self.block.times, transposed=self.transposed)
        if (x := krylov(product, rhs, tolerance, self.block.diagonal)) is None:
            raise SolveFailed
        return x

    def _dominant(self, rhs: Floats, slack: Floats) -> Estimate[Floats]:
        """For ``B``, ``|e| <= max |r| / slack``. For ``B'``, ``sum slack |e| <= sum |r|``."""

        def propagate(x: Floats, sizes: Floats) -> Floats:
            bound = (
                sizes.sum() / slack if self.transposed else np.full(x.size, (sizes / slack).max())
            )
            if not self.block.edges.signed and (rhs > 0).all():
                return np.minimum(bound, _proportional(x, sizes, rhs))
            return bound

        # The second pass only removes the drift of the first one's own residual, unless it is fine.
        tolerances = ITERATION_TOLERANCE, PASS_TOLERANCE if self.fine else USABLE
        equations, enough = self._equations(self.fine), 0 if self.fine else SOLVE_AIM
        return refine(equations, rhs, self._iterate, tolerances, propagate, enough)

    def _dominant_inexact(self, rhs: Estimate[Floats]) -> Estimate[Floats]:
        """The errors of the right-hand side count as part of the residual."""

        def propagate(x: Floats, sizes: Floats) -> Floats:
            sizes = sizes + rhs.error
            if not self.block.signed and (sizes < limits.TOLERANCE / 10 * rhs.value).all():
                return _proportional(x, sizes, rhs.value)
            return self._comparison_bound(sizes)

        # A residual far below those errors would not show in the result.
        relative = np.linalg.norm(rhs.error) / np.linalg.norm(rhs.value)
        tolerance = float(np.clip(relative / 10, SOLVE_AIM / 10, 2 * SOLVE_AIM))
        return refine(self._equations(False), rhs.value, self._iterate, [tolerance], propagate)

    def _comparison_bound(self, sizes: Floats, solve: Solve | None = None) -> Floats:
        """A ``v`` with ``C v >= sizes``, where the comparison matrix ``C`` is ``B`` with every
        weight made positive. Then ``|B^-1 r| <= v``. A rough solve finds one, which is checked."""
        diagonal, weights = self.block.diagonal, self.block.absolute_adjacency
        weights = weights.T if self.transposed else weights

        def product(x: Array) -> Array:
            return diagonal * x - weights @ x

        sizes, solve = sizes + sizes.mean(), solve or partial(self._iterate, product=product)
        for leeway in (min(10, sizes.size**0.25), 0.5):
            with suppress(SolveFailed):
                rough = solve(sizes, leeway * sizes.min() / np.linalg.norm(sizes))
                if (least := (product(rough) / sizes).min()) > 0.1:
                    return rough / least
        raise SolveFailed


def by_explicit_inverse(
    equations: Equations, inverse: Floats, rhs: Floats, corrections: int = 2
) -> Estimate[Floats]:
    """A solve and its corrections, with Skeel's bound on the error."""
    steps = [0] * (1 + corrections)
    return refine(equations, rhs, lambda r, _: inverse @ r, steps, lambda _, s: abs(inverse) @ s)


@cached
def _explicit_inverse(block: BlockMatrix) -> Floats:
    return block.dense_inverse()


def _proportional(x: Floats, sizes: Floats, rhs: Floats) -> Floats:
    """With positive weights and a positive ``b``, ``|r| <= c b`` gives ``|B^-1 r| <= c x``."""
    return 2 * (sizes / rhs).max() * abs(x)


def _with_random_signs(sizes: Floats) -> Floats:
    return np.random.default_rng(0).choice([-1.0, 1.0], sizes.size) * sizes
