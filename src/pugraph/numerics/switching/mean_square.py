"""The mean-square factor of random weights, with two bounds, and the variance of their limit.

`moments.py` defines ``K(t)``. A positive ``y`` with ``K y < y`` shows that the factor is below
``t``. A ``y`` that is not negative or 0, with ``K y >= y``, shows that it is at least ``t``
(Collatz and Wielandt). A rough solve of ``(I - K) y = 1`` gives whichever of the two exists.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.sparse.linalg import LinearOperator, gmres

from pugraph.limits import TOLERANCE
from pugraph.numerics.core.estimate import Estimate, Interval
from pugraph.numerics.core.tolerances import ITERATION_TOLERANCE, LONG_SUM
from pugraph.numerics.switching.moments import MomentSolver, RandomWeights, centred
from pugraph.support.arrays import Floats

Map = Callable[[Floats], Floats]

PERRON_STEPS, SECANT_STEPS, SOLVE_STEPS = 40, 60, 150
NOISE_SAFETY = 4
"""A product counts as this much less sure than two runs of it differ."""
WIDENINGS = 1, 30, 1e3, 3e4, 1e6
"""The multiples of the wanted distance at which a bound is tried."""


def _links_map(resolvent: MomentSolver, gap: float, shaken: bool = False) -> Map:
    response = resolvent.at(gap, shaken)
    return lambda spreads: response(resolvent.weights.forcing(spreads))


def _perron(product: Map, start: Floats, tolerance: float) -> tuple[float, Floats]:
    """By Arnoldi's method, which mostly needs few steps. The result is not checked."""
    basis, small = [start / np.linalg.norm(start)], np.zeros((PERRON_STEPS + 1, PERRON_STEPS))
    for k in range(min(PERRON_STEPS, start.size)):
        image, known = product(basis[k]), np.array(basis)
        for _ in range(2):
            small[: k + 1, k] += (parts := known @ image)
            image = image - parts @ known
        small[k + 1, k] = np.linalg.norm(image)
        values, vectors = np.linalg.eig(small[: k + 1, : k + 1])
        best = int(np.argmax(values.real))
        if not small[k + 1, k] * abs(vectors[k, best]) > tolerance * abs(values[best]):
            break
        basis.append(image / small[k + 1, k])
    return float(values[best].real), abs(vectors[:, best] @ known) + LONG_SUM


def _solved(product: Map, rhs: Floats, tolerance: float) -> Floats:
    operator = LinearOperator((rhs.size,) * 2, lambda y: y - product(y), dtype=float)
    return np.asarray(gmres(operator, rhs, rtol=tolerance, restart=SOLVE_STEPS, maxiter=1)[0])


def _checked(resolvent: MomentSolver, gap: float, y: Floats) -> Estimate[Floats]:
    """``K y``. Scaling the second run by 3 changes every rounding."""
    image = _links_map(resolvent, gap)(y)
    noise = abs(_links_map(resolvent, gap, True)(3 * y) / 3 - image)
    return Estimate(image, NOISE_SAFETY * (noise + noise.mean()) + LONG_SUM * abs(image))


def _shows(resolvent: MomentSolver, gap: float, below: bool) -> bool:
    """Whether the factor is surely `below` ``1 - gap``, or else surely not."""
    product, ones = _links_map(resolvent, gap), np.ones(resolvent.weights.first.size)
    y = _solved(product, ones, 0.2 / math.sqrt(ones.size))
    if below:
        return bool((y > 0).all() and (_checked(resolvent, gap, y).high < y).all())
    y = np.maximum(-y, 0)
    return bool(y.any() and (_checked(resolvent, gap, y).low >= y)[y > 0].all())


def _root(resolvent: MomentSolver, top: float, width: float) -> float:
    """The gap below `top` at which Perron's root is 1. Its inverse is nearly linear in the gap."""
    y, tolerance = np.ones(resolvent.weights.first.size), 1e-3
    near, far = (0.0, -1.0), (math.inf, math.inf)  # distances from the top, with 1 / root - 1
    last, distance = near, max(top / 100 if top > 0 else 1 - top, width)
    for _ in range(SECANT_STEPS):
        root, y = _perron(_links_map(resolvent, top - distance), y, tolerance)
        now = distance, 1 / max(root, LONG_SUM) - 1
        near, far = (now, far) if now[1] < 0 else (near, now)
        slope = (now[1] - last[1]) / (now[0] - last[0])
        guess = distance - now[1] / slope if slope > 0 else math.inf
        if not near[0] <= guess <= min(far[0], 1e3 * distance):
            guess = (
                4 * distance
                if far[0] == math.inf
                else max(near[0], far[0] / 64) ** 0.5 * far[0] ** 0.5
            )
        if abs(guess - distance) <= width / 8 or far[0] <= width:
            return top - min(guess, far[0])
        last, distance = now, max(guess, width / 2)
        tolerance = float(np.clip(abs(now[1]) ** 2 / 100, width / distance / 1e3, 1e-3))
    return top - distance


def mean_square_gap(resolvent: MomentSolver, base: Interval) -> Interval:
    """Bounds on 1 minus the factor. `base` holds 1 minus the spectral radius of ``B``."""
    weights = resolvent.weights
    if not (weights.variances.any() and weights.first.size):
        return base
    width = TOLERANCE / 4 * (min(100 * base.low, 1) if base.low > 0 else max(1, -base.low))
    gap = _root(resolvent, base.low, width)
    lows = (gap - width * factor for factor in WIDENINGS)
    highs = (gap + width * factor for factor in WIDENINGS)
    low = next((x for x in lows if _shows(resolvent, x, True)), -math.inf)
    high = next((x for x in highs if x >= base.low or _shows(resolvent, x, False)), math.inf)
    return Interval(low, base.high if high >= base.low else high, base.certified)


def value_variance(resolvent: MomentSolver, shares: Floats, states: Floats) -> Estimate[float]:
    """The mean ``p'x`` is a martingale. Each step adds ``c (p'u)^2 E(v'x)^2`` for each link, and
    the sums of those squares over all steps solve ``y = y_0 + K(1) y``."""
    weights: RandomWeights = resolvent.weights
    gains, response = weights.variances * (weights.impulses @ shares) ** 2, resolvent.at(0)
    product, start = _links_map(resolvent, 0), response(centred(np.outer(states, states)))
    totals = _solved(product, start, ITERATION_TOLERANCE)
    again = resolvent.at(0, True)(centred(3 * np.outer(states, states))) / 3
    image = _checked(resolvent, 0, totals)
    missed = abs(start + image.value - totals) + image.error + NOISE_SAFETY * abs(again - start)
    errors = _solved(product, missed + missed.mean(), 1e-3)
    return Estimate(float(gains @ totals), 2 * float(gains @ abs(errors)))
