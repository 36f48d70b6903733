"""An upper bound on the joint margin: a local search for weights that fail.

Each start pushes one eigenvalue left as hard as first order allows. At the present radius, the
direction then moves towards the corner that the leftmost eigenvalue's gradient points to, by steps
that may stop inside the box (Frank and Wolfe). Whenever it fails, the radius shrinks to the
boundary.
"""

import math
from functools import partial

import numpy as np
import scipy

from pugraph.numerics.core.eigen import eigenvectors
from pugraph.numerics.core.tolerances import SEARCH_TIE, TIE, TINY
from pugraph.numerics.robust.box import THOROUGH_STATES, Box
from pugraph.support.arrays import Array, Floats
from pugraph.support.budget import Budget

WATCHED_MODES = 100
"""The leftmost eigenvalues from which the starts are chosen."""
BOUNDARY_ERROR = 1e-10
"""The relative error of a radius at which stability ends."""
AT_CORNER = 1e-4
"""A descent ends when the corner promises less than this fraction of the gradient."""
DESCENT_ROUNDS, QUICK_ROUNDS = 30, 8
"""The steps from each start, in a small component and in a larger one."""


def failing_direction(box: Box, budget: Budget) -> tuple[float, Floats]:
    """A radius, and a direction of largest entry 1, at which stability ends."""
    small = len(box.matrix) <= THOROUGH_STATES
    best = -np.ones(box.sizes.size)  # lowering all makes the trace negative in the end
    radius = float(np.trace(box.matrix) / box.sizes.sum()) * 1.001
    radius = _boundary(box, best, radius)
    values, gradients = _modes(box, box.matrix)
    nearest = np.argsort(values.real / (abs(gradients).sum(axis=0) + TINY))[: 12 if small else 3]
    for start in budget.steps((*(-_signs(gradients[:, k]) for k in nearest), best)):
        direction, found = _descend(
            box, start, radius, DESCENT_ROUNDS if small else QUICK_ROUNDS, budget
        )
        if found < radius:
            best, radius = direction, found
    return radius, best


def _signs(gradients: Floats) -> Floats:
    """An edge that does not bear on the eigenvalue is left as it is."""
    return np.sign(gradients) * (abs(gradients) > TIE * abs(gradients).max())


def _modes(box: Box, matrix: Floats) -> tuple[Array, Floats]:
    """One of each conjugate pair of eigenvalues, leftmost first, with their gradients."""
    values, left, right = eigenvectors(matrix)
    order = np.flatnonzero(values.imag >= 0)
    order = order[np.argsort(values.real[order])][:WATCHED_MODES]
    return values[order], box.gradient(right[:, order], left[:, order])


def _least(matrix: Floats, change: Floats, radius: float) -> float:
    return float(np.linalg.eigvals(matrix + radius * change).real.min())


def _boundary(box: Box, direction: Floats, radius: float) -> float:
    """A radius at which stability ends, or infinity if it still holds at `radius`."""
    least = partial(_least, box.matrix, box.change(direction))
    return (
        float(scipy.optimize.brentq(least, 0, radius, rtol=BOUNDARY_ERROR, xtol=TINY))
        if least(radius) < 0
        else math.inf
    )


def _descend(
    box: Box, direction: Floats, radius: float, rounds: int, budget: Budget
) -> tuple[Floats, float]:
    best = direction, math.inf
    for _ in budget.steps(range(rounds)):
        if (found := _boundary(box, direction, radius * (1 - SEARCH_TIE))) < radius:
            size = abs(direction).max()
            direction, radius = direction / size, found * size
            best = direction, radius
        values, gradients = _modes(box, box.matrix + radius * box.change(direction))
        corner = -_signs(gradients[:, 0])
        if (direction - corner) @ gradients[:, 0] <= AT_CORNER * abs(gradients[:, 0]).sum():
            break
        for length in (1, 0.3, 0.1):
            trial = direction + length * (corner - direction)
            if _least(box.matrix, box.change(trial), radius) < values[0].real:
                direction = trial
                break
        else:
            break
    return best
