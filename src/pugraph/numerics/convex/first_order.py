"""Fast weights for a graph too large for dense matrices, by multiplicative updates.

At the optimum, each link that has weight is stretched by the slow modes just as much as it is
priced: by its ends' degrees for mixing, by the fast modes for averaging, and alike for the rate. So
each weight is multiplied by a power of stretch over price. The modes are taken softly, which keeps
that from swinging, and their running mean is the dual matrix. All weights stay positive.
"""

from collections import deque

import numpy as np
from numpy.random import Generator
from scipy import linalg, sparse
from scipy.sparse.linalg import eigsh

from pugraph.limits import TOLERANCE
from pugraph.numerics.block.laplacian import LaplacianBlock
from pugraph.numerics.convex import bounds, duals
from pugraph.numerics.convex.interior_point import Aim, Bounded, Watch
from pugraph.numerics.convex.links import Links
from pugraph.numerics.core.krylov import seeded_problem
from pugraph.support.arrays import Floats, Sparse
from pugraph.support.budget import Budget
from pugraph.support.cost import LINK_SECONDS, ROUND_SECONDS

UPDATE_ROUNDS, MODES, FAST_PROBES, KEPT = 90, 16, 16, 8
"""`KEPT` is the number of last rounds whose modes make up the dual matrix."""
REGULARISER = 1e-13
"""A shift, relative to the largest eigenvalue, that just makes the Laplacian regular."""
LEAST_WEIGHT = 1e-6
"""Of a weight, beside the mean: the Laplacian stays well conditioned."""
POWER_STEPS, MOST_DEGREE = 60, 60
"""The products for the greatest eigenvalue, and the highest degree of the polynomial for the
least."""


def fast(links: Links, aim: Aim, watch: Watch, budget: Budget) -> Bounded:
    """The weights are right but for their scale. The bound is as `interior_point.fastest` gives
    it."""
    rng, degrees = np.random.default_rng(0), links.neighbours
    weights = 1 / np.maximum(degrees[links.first], degrees[links.second])
    block, seconds = (
        LaplacianBlock(links.edges(weights)),
        ROUND_SECONDS + LINK_SECONDS * links.count,
    )
    modes = rng.normal(size=(links.size, min(MODES, links.size - 1)))
    for _ in range(4):
        _, modes = _slow_modes(block, modes, seconds)
    lows, high = deque[Floats](maxlen=KEPT), modes[:, :0]
    stretch, price, prices = np.zeros(links.count), np.zeros(links.count), np.zeros(links.size)
    best, kept, bound = 0.0, weights, np.inf
    for turn in budget.steps(range(UPDATE_ROUNDS), least=2):
        block, late = block.with_entries(links.edges(weights)), turn / UPDATE_ROUNDS
        values, modes = _slow_modes(block, modes, seconds)
        lows.append(_unit(modes * (values[0] / values) ** (1 + 3 * late)))
        stretch += (links.stretches(lows[-1]) - stretch) / min(turn + 1, 2)
        step, top = 0.5 / (1 + late), 2.0
        if aim == "averaging":
            top, high = _fast_modes(block.sparse(), rng, 6 + round(18 * late))
            price += (links.stretches(high) - price) / min(turn + 1, 3)
        value = values[0] / (
            weights.sum() if aim == "rate" else (top + values[0] * (aim == "averaging")) / 2
        )
        if (
            value > best or turn == UPDATE_ROUNDS // 2
        ):  # early values rest on modes that are still rough
            best, kept = value, weights
        if aim == "mixing":
            weights, prices = _within_degrees(links, weights * stretch**step, step, prices)
        else:
            ratios = stretch / (price + 0.02 * price.mean() if aim == "averaging" else 1)
            weights = weights * np.clip(ratios / (weights @ ratios / weights.sum()), 0.1, 10) ** (
                step * 0.6
            )
            weights = np.maximum(weights / weights.mean(), LEAST_WEIGHT)
        if turn % KEPT == KEPT - 1:
            factors = _unit(np.hstack(lows)), high * np.sqrt(value / 2)
            bound = min(bound, _bound(links, aim, *factors, prices))
            watch(min(best, bound), bound)
    low = _unit(np.hstack(lows))
    if aim == "rate":
        low = duals.for_rate(links, low)
    elif aim == "averaging":
        low, high = duals.for_averaging(links, low, high, best)
    return Bounded(kept, min(bound, _bound(links, aim, low, high, prices)))


def greatest_eigenvalue(links: Links, weights: Floats) -> float:
    """From Lanczos's method, raised by its tolerance."""
    start = np.random.default_rng(0).normal(size=links.size)
    problem = seeded_problem(links.laplacian(weights).dot, start)
    values = eigsh(k=1, which="LA", tol=TOLERANCE, ncv=40, **problem)[0]
    return float(values[0]) * (1 + TOLERANCE)


def _unit(factor: Floats) -> Floats:
    return np.asarray(factor / np.linalg.norm(factor))


def _slow_modes(block: LaplacianBlock, modes: Floats, seconds: float) -> tuple[Floats, Floats]:
    """A step of subspace iteration: with the inverse, or with a Chebyshev polynomial."""
    laplacian, modes, top = (
        block.sparse(),
        modes - modes.mean(axis=0),
        2 * float(block.diagonal.max()),
    )
    if (inverse := block.factorised(REGULARISER * top, seconds)) is not None:
        for _ in range(2):
            modes = inverse(modes)
            modes -= modes.mean(axis=0)
    else:
        edge = min(
            (np.einsum("ij,ij->j", modes, laplacian @ modes) / (modes**2).sum(axis=0)).max(),
            top / 2,
        )
        shifted = (2 * laplacian - (top + edge) * sparse.eye_array(len(modes))) / (top - edge)
        before, modes = modes, shifted @ modes
        for _ in range(int(np.clip(2 * np.sqrt(top / edge), 4, MOST_DEGREE))):
            before, modes = modes, 2 * (shifted @ modes) - before
    basis = linalg.qr(modes - modes.mean(axis=0), mode="economic")[0]
    values, turn = linalg.eigh(basis.T @ (laplacian @ basis))
    return values, basis @ turn


def _fast_modes(laplacian: Sparse, rng: Generator, power: int) -> tuple[float, Floats]:
    """Random vectors under a power of ``L``, and about the greatest eigenvalue."""
    probes, scale = rng.normal(size=(laplacian.shape[0], FAST_PROBES)), laplacian.diagonal().max()
    for _ in range(power):
        probes = laplacian @ probes / scale
    one = probes[:, 0]
    for _ in range(POWER_STEPS):
        one = _unit(laplacian @ one)
    return float(one @ (laplacian @ one)), _unit(probes)


def _within_degrees(
    links: Links, wishes: Floats, step: float, prices: Floats
) -> tuple[Floats, Floats]:
    """Each node's price rises until its degree is 1, or falls to nothing."""
    i, j = links.first, links.second
    prices = prices if prices.any() else links.degrees(wishes) ** (1 / step) / 2
    for _ in range(12):
        weights = wishes / (prices[i] + prices[j]) ** step
        prices = prices * links.degrees(weights) ** (0.7 / step)
        prices = np.maximum(prices, LEAST_WEIGHT * prices.mean())
    weights = np.maximum(weights, LEAST_WEIGHT * weights.mean())
    degrees = np.maximum(links.degrees(weights), 1)
    return weights / np.maximum(degrees[i], degrees[j]), prices


def _bound(links: Links, aim: Aim, low: Floats, high: Floats, prices: Floats) -> float:
    if aim == "rate":
        return bounds.highest_rate(links, low)
    return bounds.widest_gap(links, low, high, prices if aim == "mixing" else None)
