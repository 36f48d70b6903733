"""Seeded networks to measure on. Each weight is drawn on its own, uniformly from 0.5 to 2."""

import math

import numpy as np
from numpy.typing import ArrayLike

import pugraph as pg
from pugraph.arrays import Floats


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


def dense(size: int) -> pg.Graph:
    weights = np.random.default_rng(0).uniform(0.5, 2, (size, size))
    np.fill_diagonal(weights, 0)
    return pg.Graph.from_adjacency(weights)


def states(graph: pg.Graph) -> Floats:
    return np.random.default_rng(2).random(len(graph))


def fresh(graph: pg.Graph) -> pg.Graph:
    """A copy that remembers nothing, as a graph keeps what has been computed for it."""
    return graph.with_weights(graph.weights)
