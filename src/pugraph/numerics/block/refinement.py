"""Iterative refinement of a linear solve, and a bound on the residual that it leaves.

Each step solves ``M d = r`` for the residual ``r = b - M x``, and adds ``d`` to ``x``. The error of
the result is ``M^-1`` times the last residual. That residual is known only to within rounding:

- In plain arithmetic the rounding is ``4 eps (|M| |x| + |b|)``, so refinement cannot undo a large
  condition number.
- If ``r`` is compensated, the residual of the unrounded sum ``x + d`` is ``r - M d``. Its rounding
  is relative to the small ``d``, and only the final addition loses half a rounding of ``x``.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from pugraph.numerics.core.estimate import Estimate
from pugraph.numerics.core.krylov import Product
from pugraph.support.arrays import EPS, Floats


class Equations(NamedTuple):
    """A matrix ``M``, as the products that refinement needs."""

    times: Product
    absolute_times: Product
    """The product with ``|M|``."""
    compensated: Callable[[Floats, Floats], Estimate[Floats]] | None = None
    """If given, this computes ``b - M x`` to twice the working precision."""

    def residual(self, rhs: Floats, x: Floats) -> Estimate[Floats]:
        return Estimate(rhs - self.times(x), 4 * EPS * (self.absolute_times(abs(x)) + abs(rhs)))


def refine(
    equations: Equations,
    rhs: Floats,
    solve: Callable[[Floats, float], Floats],
    tolerances: Sequence[float],
    propagate: Callable[[Floats, Floats], Floats],
    enough: float = 0.0,
) -> Estimate[Floats]:
    """Take one step for each of the `tolerances`, which are passed on to `solve`.

    ``propagate(x, sizes)`` must estimate ``|M^-1 r|`` for any ``|r| <= sizes``. If a relative error
    is `enough`, that is done after each step, and the steps may end early.
    """
    x, residual = np.zeros(0), Estimate(rhs, np.zeros(1))
    for count, tolerance in enumerate(tolerances, 1):
        if count > 1 and equations.compensated:
            residual = equations.compensated(rhs, x)
        elif count > 1:
            residual = Estimate(rhs - equations.times(x), residual.error)
        step = solve(residual.value, tolerance)
        x = step if count == 1 else x + step
        if not (enough or count == len(tolerances)):
            continue
        if equations.compensated:
            sizes = equations.residual(residual.value, step).magnitude + residual.error
            found = Estimate(x, propagate(x, sizes) + EPS / 2 * abs(x))
        else:
            found = Estimate(x, propagate(x, equations.residual(rhs, x).magnitude))
        if count == len(tolerances) or found.within(enough):
            break
    return found
