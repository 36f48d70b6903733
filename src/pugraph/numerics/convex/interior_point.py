"""The fastest weights and the least repair of a graph that fits dense matrices."""

from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np
from scipy import linalg, sparse

from pugraph.numerics.convex import bounds
from pugraph.numerics.convex.links import Links
from pugraph.numerics.convex.primal_dual import (
    FACTORED_LINKS,
    Cone,
    Programme,
    centring,
    factor_of,
    iterates,
)
from pugraph.support.arrays import Floats
from pugraph.support.budget import Budget

Aim = Literal["averaging", "mixing", "rate"]
Watch = Callable[[float, float], None]
"""Called with a lower and an upper bound as they close."""
NEAR, ROUGHLY, PATIENCE = 1e-6, 5e-3, 6
"""The relative distance of the bounds at which to stop, with and without a factorisation; and the
steps without gain."""
LEAST_FACTOR = 1e-4
"""A convergence factor near 0 needs digits of its own, down to this size."""


class Bounded(NamedTuple):
    weights: Floats
    bound: float


def ends(links: Links, weights: Floats) -> tuple[float, float]:
    """The least and greatest eigenvalue of ``L``, but for the 0 of the constant vector."""
    matrix = links.dense(weights)
    mean = np.trace(matrix) / (links.size - 1)
    values = linalg.eigvalsh(matrix + mean / links.size)
    return float(values[0]), float(values[-1])


class _Best:
    """The highest value so far with its point, and the lowest bound on it."""

    def __init__(self, links: Links, point: Floats, value: float, bound: float) -> None:
        self.point, self.value, self.bound = point, value, bound
        self._near, self._idle = NEAR if links.count <= FACTORED_LINKS else ROUGHLY, 0

    def is_done(self, point: Floats, value: float, bound: float, size: float) -> bool:
        before = self.bound - self.value
        if value > self.value:
            self.point, self.value = point, value
        self.bound = min(self.bound, bound)
        distance = self.bound - self.value
        self._idle = self._idle + 1 if 0.95 * before < distance < 0.1 * size else 0
        return distance <= self._near * size or self._idle == PATIENCE


def fastest(links: Links, aim: Aim, watch: Watch, budget: Budget) -> Bounded:
    """The bound is on the gap ``1 - factor``, or on the rate of weights that sum to 1."""
    count, size, degrees = links.count, links.size, links.neighbours
    weights = 0.5 / np.maximum(degrees[links.first], degrees[links.second])
    cones = [Cone(np.zeros((size, size)), 1, -1)]
    cones += [] if aim == "rate" else [Cone(2 * centring(size), -1, -1)]
    rows, least, total = sparse.eye_array(count, count + 1), np.zeros(count), 2 * weights.sum()
    if aim == "averaging":
        rows, least = sparse.csr_array((0, count + 1)), least[:0]
    else:
        sums = (
            abs(links.incidence).T
            if aim == "mixing"
            else sparse.csr_array(np.ones((1, count)) / total)
        )
        rows, least = sparse.vstack([rows, -sums @ rows]), np.r_[least, -np.ones(sums.shape[0])]
    gap = ends(links, weights)[0]
    cost = np.r_[np.zeros(count), -1]
    programme = Programme(links, cones, cost, 0 * cost, sparse.csr_array(rows), least)
    best = _Best(links, weights, gap, np.inf)
    for y, duals, prices in iterates(
        programme, np.r_[weights, gap / 2], min(1.0, 30 * gap), budget
    ):
        factors = list(map(factor_of, duals))
        if aim == "rate":
            bound, wanted = total * bounds.highest_rate(links, factors[0]), y[-1]
        else:
            bound = bounds.widest_gap(
                links, factors[0], factors[1], prices[count:] if aim == "mixing" else None
            )
            wanted = min(y[-1], max(1 - y[-1], LEAST_FACTOR))
        done = best.is_done(y[:-1], y[-1], bound, wanted)
        watch(best.value, best.bound)
        if done:
            break
    return Bounded(best.point, best.bound / (total if aim == "rate" else 1))


def least_repair(
    links: Links, weights: Floats, sizes: Floats, rate: float, budget: Budget
) -> Bounded:
    """The least ``d`` that gives ``weights + sizes d`` this `rate`, and a bound on its length."""
    rate_of_sizes, count = ends(links, sizes)[0], links.count
    start = 2 * max(rate / rate_of_sizes, 0.5) * sizes - np.minimum(weights, 0)
    cones = [Cone((links.dense(weights) - rate * centring(links.size)) / rate, 1, 0)]
    curvature = np.r_[(rate / sizes) ** 2, 1]
    programme = Programme(
        links, cones, 0 * curvature, curvature, sparse.csr_array((0, count + 1)), np.zeros(0)
    )
    length = float(np.linalg.norm(start / sizes))
    best = _Best(links, start / sizes, -length, 0.0)
    for y, duals, _ in iterates(programme, np.r_[start / rate, 0], length**2, budget):
        change = y[:-1] * rate / sizes
        bound, length = (
            bounds.least_change(links, factor_of(duals[0]), weights, sizes, rate),
            float(np.linalg.norm(change)),
        )
        if best.is_done(
            change, -length, -bound, length * 200 if count <= FACTORED_LINKS else length
        ):
            break
    return Bounded(best.point, -best.bound)
