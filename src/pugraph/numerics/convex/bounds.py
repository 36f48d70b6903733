"""What no weights can beat, from dual matrices that are given by their factors.

Any ``Z = F F'`` whose columns are centred is positive semidefinite with ``Z 1 = 0``, and has
``<Z, L> = sum_e w_e a_e`` with ``a_e = |F'b_e|^2``. So ``L >= g J`` gives ``g tr Z <= sum w a``. If
also ``L <= (2 - g) J``, a second such matrix gives

    g (tr Z + tr Z') <= 2 tr Z' + sum_e w_e r_e,      r = a - a'.

Each problem bounds that last sum in its own way. The factors may be anything: poor ones give a
weak bound, and never a wrong one.
"""

import numpy as np

from pugraph.numerics.convex.links import Links
from pugraph.support.arrays import Floats

ROUNDING = 1e-12
"""Far above that of the sums here, relative to their terms."""


def _terms(links: Links, factor: Floats) -> tuple[float, Floats]:
    centred = factor - factor.mean(axis=0)
    return float(np.vdot(centred, centred)), links.stretches(centred)


def highest_rate(links: Links, low: Floats) -> float:
    """For absolute weights that sum to 1."""
    trace, stretches = _terms(links, low)
    return float(stretches.max() / trace * (1 + ROUNDING))


def widest_gap(links: Links, low: Floats, high: Floats, prices: Floats | None = None) -> float:
    """Of ``1 - |J - L|``. With `prices`, for weights from 0 and degrees up to 1.

    Then ``sum w r <= sum u`` for any ``u >= 0`` with ``u_i + u_j >= r``, and the prices are mended
    until they are such. Without, each row of ``I - L`` is no longer than 1, so if each ``r`` is
    split between its two rows, the sum is at most their lengths (Cauchy and Schwarz). Any split
    will do, and the best gives most to the longer row.
    """
    (first, ahead), (second, back) = _terms(links, low), _terms(links, high)
    rest = ahead - back
    if prices is None:
        lengths = np.ones(links.size)
        for _ in range(12):
            own, other = lengths[links.first], lengths[links.second]
            lengths = links.lengths(rest, own / np.where(own + other > 0, own + other, 1))
        cost = lengths.sum()
    else:
        prices = np.maximum(prices, 0)
        for _ in range(12):  # each pass ends feasible, and gives back half of what is spare
            lack = links.largest(rest - prices[links.first] - prices[links.second])
            prices = np.maximum(prices + lack / 2, 0)
        cost = prices.sum()
    slack = ROUNDING * (ahead.sum() + back.sum() + second)
    return min(float((2 * second + cost + slack) / (first + second)), 1.0)


def least_change(links: Links, low: Floats, weights: Floats, sizes: Floats, rate: float) -> float:
    """Of ``|d|``, where the weights ``w + sizes d`` have this `rate`."""
    trace, stretches = _terms(links, low)
    lack = rate * trace * (1 - ROUNDING) - (weights + ROUNDING * abs(weights)) @ stretches
    return max(float(lack / np.linalg.norm(sizes * stretches)), 0.0)
