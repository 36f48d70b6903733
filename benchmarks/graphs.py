"""Seeded networks to measure on. Each weight is drawn on its own, uniformly from 0.5 to 2."""

import math
from functools import cache

import networkx
import numpy as np
from numpy.typing import ArrayLike

import pugraph as pg
from pugraph.arrays import Floats, Ints


def _two_way(size: int, first: ArrayLike, second: ArrayLike) -> pg.Graph:
    sources, targets = np.r_[first, second], np.r_[second, first]
    weights = np.random.default_rng(0).uniform(0.5, 2, sources.size)
    return pg.Graph(range(size), sources, targets, weights)


def path(size: int) -> pg.Graph:
    return _two_way(size, np.arange(size - 1), np.arange(1, size))


def tree(size: int) -> pg.Graph:
    """Each node is linked to a random earlier one."""
    later = np.arange(1, size)
    return _two_way(size, np.random.default_rng(1).integers(later), later)


def grid(size: int) -> pg.Graph:
    """Rows of about the square root of `size` nodes."""
    across, nodes = math.isqrt(size), np.arange(size)
    right, below = nodes[nodes % across > 0], nodes[across:]
    return _two_way(size, np.r_[right - 1, below - across], np.r_[right, below])


def general(size: int) -> pg.Graph:
    """A two-way ring, and about as many one-way chords as nodes."""
    rng, nodes = np.random.default_rng(1), np.arange(size)
    sources = np.r_[nodes, nodes, nodes]
    targets = np.r_[nodes + 1, nodes - 1, nodes + rng.integers(2, size - 1, size)] % size
    return pg.Graph(range(size), sources, targets, rng.uniform(0.5, 2, sources.size))


def social(size: int, signed: bool = False) -> pg.Graph:
    """NetworkX's ``powerlaw_cluster_graph(size, 4, 0.3)``. If signed, 2% of the weights are
    -0.1."""
    graph = _two_way(size, *_social_links(size))
    negative = np.random.default_rng(3).random(graph.weights.size) < 0.02 * signed
    return graph.with_weights(np.where(negative, -0.1, graph.weights))


@cache
def _social_links(size: int) -> tuple[Ints, Ints]:
    first, second = np.array(list(networkx.powerlaw_cluster_graph(size, 4, 0.3, seed=0).edges)).T
    return first, second


def two_clusters(size: int) -> pg.Graph:
    """Two random 8-regular graphs of `size` nodes each, joined by one link of weight 0.001."""
    halves = [np.array(list(networkx.random_regular_graph(8, size, seed=k).edges)) for k in (0, 1)]
    first, second = np.r_[halves[0], halves[1] + size, [[0, size]]].T
    return _two_way(2 * size, first, second).with_weights({(0, size): 1e-3, (size, 0): 1e-3})


def signed(seed: int, size: int) -> pg.Graph:
    """A ring and random chords, with consensus. A fifth of the weights are negative, if that
    allows.

    Every third graph is two-way throughout, and every other has whole-number sizes.
    """
    rng = np.random.default_rng(seed)
    shape = networkx.gnm_random_graph(
        size, int(size * rng.uniform(0.5, 3)), seed, directed=bool(seed % 3)
    )
    networkx.add_cycle(shape, range(size))
    graph = pg.Graph.from_networkx(shape)
    count = graph.weights.size
    weights = rng.integers(1, 4, count) * 1.0 if seed % 2 else rng.uniform(0.5, 2, count)
    negative = rng.permutation(count)[: max(1, count // 5)]
    weights[negative] *= -0.5
    while pg.verdict(graph.with_weights(np.where(weights < 0, 1.1, 1) * weights)).reason:
        if negative.size > 1:
            weights[negative[::2]], negative = abs(weights[negative[::2]]), negative[1::2]
        else:
            weights[negative] /= 2
    return graph.with_weights(weights)


def dense(size: int) -> pg.Graph:
    weights = np.random.default_rng(0).uniform(0.5, 2, (size, size))
    np.fill_diagonal(weights, 0)
    return pg.Graph.from_adjacency(weights)


def states(graph: pg.Graph) -> Floats:
    return np.random.default_rng(2).random(len(graph))


def fresh(graph: pg.Graph) -> pg.Graph:
    """A copy that remembers nothing, as a graph keeps what has been computed for it."""
    return graph.with_weights(graph.weights)
