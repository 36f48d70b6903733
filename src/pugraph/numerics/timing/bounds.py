"""Bounds on the settling time that need no propagator: from the rate, and from a hitting time."""

import math

import numpy as np

from pugraph.limits import TOLERANCE
from pugraph.numerics.limit.projector import ComponentProjector

LIKELY = 0.9
"""The share of each closed group's influence that the walk's target holds."""


def hitting_bound(projector: ComponentProjector, tolerance: float) -> float:
    """A lower bound for a Markov chain, and otherwise 0. It sees the time that it takes to cross a
    long asymmetric path, which the rate does not.

    After the settling time ``T``, a walk from anywhere is in a likely set with a chance of at least
    ``q``. Trying again every ``T``, it gets there within ``T / q`` on average.
    """
    dynamics, shares = projector.dynamics, projector.shares
    if dynamics.signed or dynamics.excess.any():
        return 0.0
    labels = projector.structure.components.labels
    order = np.lexsort((-shares.value, labels))
    before = np.cumsum(shares.value[order]) - shares.value[order]
    before -= before[np.searchsorted(labels[order], labels[order])]
    others = projector.rest.copy()
    others[order[before >= LIKELY]] = True
    chance = LIKELY - tolerance / 2 - TOLERANCE - float(shares.error.sum())
    if not (chance > 0 and others.any()):
        return 0.0
    times = projector.block_among(others).solve(np.ones(others.sum()))
    low = chance * float(np.nan_to_num(times.low, posinf=0).max(initial=0))
    return math.ceil(low) if dynamics.discrete else low


def spectral_bounds(
    projector: ComponentProjector, decay: float, tolerance: float, reversible: bool
) -> tuple[float, float]:
    """Without anchors, the slowest mode is itself a start, which gives the lower bound.

    The upper bound needs a `reversible` model, whose `decay` is confirmed. It is symmetric in a
    norm that weighs each node by its divisor, and no start is further than 2 from its limit.
    """
    dynamics, low, high = projector.dynamics, 0.0, math.inf
    slack = TOLERANCE * (math.exp(min(decay, -math.log(TOLERANCE))) if dynamics.discrete else decay)
    if dynamics.anchor is None:
        low = -math.log(tolerance) / (decay + 2 * slack)
    if reversible and decay > 2 * slack and (dynamics.never_rises or projector.kept.all()):
        spread = float(dynamics.edges.size)
        if dynamics.divisors is not None:
            sizes = dynamics.divisors[(dynamics.divisors > 0) & (dynamics.divisors < math.inf)]
            spread = float(sizes.sum() / sizes.min()) if sizes.size else 1.0
        rate = (
            min(decay, -math.log(TOLERANCE)) - 2 * slack if dynamics.discrete else decay - 2 * slack
        )
        high = (
            math.log(2 * math.sqrt(spread)) - math.log(tolerance)
        ) / rate + 2 * dynamics.discrete
    return (
        (math.ceil(low), high // 1 if high < math.inf else high)
        if dynamics.discrete
        else (low, high)
    )
