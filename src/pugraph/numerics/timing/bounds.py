"""Bounds on the settling time from the long-run rate alone."""

import math

from pugraph.limits import TOLERANCE
from pugraph.numerics.limit.projector import ComponentProjector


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
