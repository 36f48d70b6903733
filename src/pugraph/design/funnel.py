"""A fast start at any size: one link settles the value, and all other nodes follow it.

Two nodes that hear only each other reach any value, with one negative weight if it lies outside
their states. If the rest listen mainly towards them, the rate does not fall as the graph grows.
"""

from collections.abc import Iterator

import numpy as np
from scipy.sparse.csgraph import dijkstra

from pugraph.design.problem import Problem
from pugraph.design.refine import FLOOR
from pugraph.limits import DESIGN_NODES
from pugraph.support.arrays import Floats


def funnels(problem: Problem, negative: bool) -> Iterator[Floats]:
    """At most one start: with a negative weight, or with none."""
    graph, states = problem.graph, problem.states
    i, j, back = graph.sources, graph.targets, graph.reverse_index
    if len(graph) > DESIGN_NODES and i.size > 2 * len(graph):
        return  # its weights are so unequal that only a dense matrix gives the rate
    with np.errstate(all="ignore"):
        share = (problem.target - states[i]) / (states[j] - states[i])
    fits = (share < 0) & (problem.lower < 0) if negative else (share > 0) & (share <= 0.5)
    fits &= (
        np.isfinite(share)
        & (back >= 0)
        & problem.free
        & problem.free[back]
        & problem.influential[i]
    )
    if not fits.any():
        return
    k = int(np.argmax(np.where(fits, share, -np.inf)))  # the most even pair of shares
    links = problem.edges(graph.weights).where(problem.usable).pattern()
    hops = dijkstra(links.T, indices=[i[k], j[k]], unweighted=True, min_only=True)
    inward = problem.usable & (hops[j] < hops[i])
    weights = np.zeros(i.size)
    weights[inward] = 1 / np.bincount(i[inward])[i[inward]]
    weights[[k, back[k]]] = 2 * share[k], 2 * (1 - share[k])
    weights *= problem.total / abs(weights).sum()
    weights[weights == 0] = FLOOR * problem.total / i.size
    tuned = _tuned(problem, problem.clip(weights), k, abs(weights[back[k]]) / 4)
    if np.isfinite(tuned).all() and (tuned[k] < 0) == negative:
        yield problem.clip(tuned)


def _tuned(problem: Problem, weights: Floats, k: int, step: float) -> Floats:
    """Hit the target with weight k. The miss is a Moebius function of it: three points fix that."""
    own = np.arange(weights.size) == k
    start, near, far = (np.float64(problem.miss(weights + own * step * n)) for n in range(3))
    with np.errstate(all="ignore"):
        change = step * 2 * start * (far - near) / (2 * start * far - near * (far + start))
    return np.where(own, weights + (change if start else 0), weights)
