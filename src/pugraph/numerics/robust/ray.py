"""The first ``t > 0`` at which ``A + t B`` has an eigenvalue on the imaginary axis.

Stability can fail and return along a line, so bisection could step over the first failure. Instead
each step is one that a Lyapunov function guarantees. If ``P > 0`` and ``H = M*P + PM > 0`` at
``M = A + t B``, then ``M + d B`` is stable while ``H + d (B*P + PB) > 0``.
"""

import math

import numpy as np
from scipy.linalg import LinAlgError, eigh, solve_continuous_lyapunov

from pugraph import limits
from pugraph.errors import UnresolvedError
from pugraph.support.arrays import Array, Floats
from pugraph.support.budget import UNLIMITED, Budget
from pugraph.support.cost import spectrum_seconds
from pugraph.support.process_settings import no_warnings

LYAPUNOV_STEPS = 2_000
"""Near the end the steps converge like Newton's; far from a normal matrix they can be short."""
FEWEST_STEPS, STEP_SPECTRA = 8, 4
"""The steps that an easy matrix needs, and the cost of each in spectra."""
EIGENVECTOR_CONDITION = 1e5
"""Of eigenvectors that may serve as coordinates. Its square times a rounding stays negligible."""
LAST_RELATIVE_STEP = 1e-11
"""A shorter step ends the search."""
NEARLY_NORMAL = 30
"""Below this condition number, the eigenvectors give so long a step that no other is tried."""


def first_failure(
    stable: Floats, slope: Floats, most: float = math.inf, budget: Budget = UNLIMITED
) -> float | None:
    """That ``t``, or `most` if it comes no sooner. ``A`` must be stable. The result is None if a
    large matrix would take longer than the `budget` allows."""
    t, each = 0.0, STEP_SPECTRA * spectrum_seconds(len(stable))
    for count in range(LYAPUNOV_STEPS):
        if len(stable) > limits.TINY_NODES and not budget.can_finish(
            each * max(count, FEWEST_STEPS)
        ):
            return None
        step = _safe_step(stable + t * slope, slope)
        t += step
        if t >= most or step <= LAST_RELATIVE_STEP * t:
            return min(t, most)
    raise UnresolvedError("the search for the negative scale did not converge")


def _safe_step(matrix: Floats, slope: Floats) -> float:
    """The longer step of two choices of ``P``, or 0 if the matrix is not clearly stable.

    In the coordinates of the eigenvectors ``P = I`` serves, and gives nearly the whole distance to
    the axis. Where they are nearly parallel, ``M'P + PM = I`` is solved instead.
    """
    values, right = np.linalg.eig(matrix)
    if values.real.min() <= 0:
        return 0.0
    step, condition = 0.0, np.linalg.cond(right)
    if condition < EIGENVECTOR_CONDITION:
        left = np.linalg.inv(right)
        step = _reach(left @ matrix @ right, left @ slope @ right)
    if condition > NEARLY_NORMAL or not step:
        with no_warnings:  # at the boundary the equation is singular
            lyapunov = solve_continuous_lyapunov(matrix.T, np.eye(len(matrix)))
        lyapunov += lyapunov.T
        step = max(step, _reach(lyapunov @ matrix, lyapunov @ slope))
    return step


def _reach(now: Array, slope: Array) -> float:
    """The largest ``d`` for which the Hermitian part of ``now + d slope`` stays positive
    definite."""
    try:
        least = eigh(slope + slope.conj().T, now + now.conj().T, eigvals_only=True)[0]
    except (LinAlgError, ValueError):
        return 0.0
    return -1 / float(least) if least < 0 else math.inf
