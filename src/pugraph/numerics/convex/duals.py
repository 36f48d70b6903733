"""Improve rough dual factors, by L-BFGS on a smooth version of the bound that they give.

Modes from an iteration overstretch a few links, and `bounds` charges for the worst. Small local
moves mend that. Nothing here needs to be right: the bound is found afresh from what is returned.
"""

from collections.abc import Callable

import numpy as np
from scipy import linalg

from pugraph.numerics.convex.links import Links
from pugraph.support.arrays import Floats

COLUMNS, DUAL_STEPS = 8, 80
"""Of each factor, and for each degree of softness. Twice as many gain a few per cent."""

Charge = Callable[[Floats, float], tuple[float, Floats]]
"""From ``r`` and a softness, about the most that ``sum w r`` can be, and its gradient."""


def for_rate(links: Links, low: Floats) -> Floats:
    from scipy.special import logsumexp

    def greatest(rest: Floats, soft: float) -> tuple[float, Floats]:
        value = float(soft * logsumexp(rest / soft))
        return value, np.exp((rest - value) / soft)

    return _descended(links, _leading(low), low[:, :0], greatest, (0.03, 0.01))[0]


def for_averaging(links: Links, low: Floats, high: Floats, gap: float) -> tuple[Floats, Floats]:
    degrees = links.neighbours
    split = degrees[links.first] / (degrees[links.first] + degrees[links.second])

    def rows(rest: Floats, soft: float) -> tuple[float, Floats]:
        lengths = np.hypot(links.lengths(rest, split), soft)
        pulls = split**2 / lengths[links.first] + (1 - split) ** 2 / lengths[links.second]
        return float((lengths - soft).sum()), rest * pulls

    return _descended(links, _leading(low), _leading(high) * np.sqrt(gap / 2), rows, (0.1, 0.02))


def _leading(factor: Floats) -> Floats:
    """The largest part of ``F F'``, with a trace of 1."""
    factor = factor - factor.mean(axis=0)
    factor = factor @ linalg.eigh(factor.T @ factor)[1][:, -COLUMNS:]
    return np.asarray(factor / np.linalg.norm(factor))


def _descended(
    links: Links, low: Floats, high: Floats, charge: Charge, softness: tuple[float, ...]
) -> tuple[Floats, Floats]:
    """Lower ``(2 tr Z' + charge) / (tr Z + tr Z')``. Each unknown is scaled by how far it can move
    before its links feel it, and the softness by the mean stretch."""
    from scipy.optimize import minimize

    unit, count = float(links.stretches(low).mean()), low.shape[1]
    scale = np.sqrt(unit / links.neighbours)[:, None]
    signs = np.r_[np.ones(count), -np.ones(high.shape[1])]

    def bound(x: Floats, soft: float) -> tuple[float, Floats]:
        factors = x.reshape(links.size, -1) * scale
        factors -= factors.mean(axis=0)
        gaps, traces = links.incidence @ factors, np.einsum("ij,ij->j", factors, factors)
        cost, prices = charge(gaps**2 @ signs, soft * unit)
        value = (traces @ (1 - signs) + cost) / traces.sum()
        slopes = links.incidence.T @ (gaps * prices[:, None]) * signs
        slopes += factors * (1 - signs - value)
        return value, (slopes * (2 * scale / traces.sum())).ravel()

    x = (np.hstack([low, high]) / scale).ravel()
    options = {"maxiter": DUAL_STEPS, "maxcor": 5, "ftol": 0, "gtol": 0}
    for soft in softness:
        x = minimize(bound, x, (soft,), "L-BFGS-B", jac=True, options=options).x
    factors = x.reshape(links.size, -1) * scale
    return factors[:, :count], factors[:, count:]
