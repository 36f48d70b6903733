"""Small graphs on which floating point goes wrong. Each family takes a generator and a size."""

from collections.abc import Callable
from itertools import permutations

import numpy as np
from numpy.random import Generator

import pugraph as pg
from benchmarks.sweep import judges
from pugraph.support.arrays import Floats

Pairs = list[tuple[int, int]]


def _graph(size: int, pairs: Pairs, weights: Floats) -> pg.Graph:
    sources, targets = np.transpose(pairs)
    return pg.Graph(range(size), sources, targets, weights)


def _pairs(rng: Generator, size: int) -> Pairs:
    """At random; half of the time with a ring, and a fifth of the time both ways."""
    density = rng.uniform(1, 3.5) / size
    pairs = {pair for pair in permutations(range(size), 2) if rng.random() < density} | {(0, 1)}
    if rng.random() < 0.5:
        pairs |= {(k, (k + 1) % size) for k in range(size)}
    return sorted(pairs | {pair[::-1] for pair in pairs} if rng.random() < 0.2 else pairs)


def _whole(rng: Generator, count: int) -> Floats:
    signs = np.where(rng.random(count) < rng.choice([0, 0.1, 0.3]), -1.0, 1.0)
    return np.asarray(rng.integers(1, rng.integers(2, 5), count) * signs)


def whole_numbers(rng: Generator, size: int) -> pg.Graph:
    """Two-way ones are undirected half of the time."""
    pairs = _pairs(rng, size)
    graph = _graph(size, pairs, _whole(rng, len(pairs)))
    if graph.is_pseudo_undirected and rng.random() < 0.5:
        first = graph.sources < graph.targets
        return graph.with_weights(
            np.where(first, graph.weights, graph.weights[graph.reverse_index])
        )
    return graph


def zeros(rng: Generator, size: int) -> pg.Graph:
    """With some self-weights, which count in three of the models."""
    graph = whole_numbers(rng, size)
    graph = graph.with_weights(graph.weights * (rng.random(graph.weights.size) > 0.2))
    return graph.with_weights({(k, k): rng.choice([0, 0, 1, 2, -1]) for k in range(size)})


def twelve_decades(rng: Generator, size: int) -> pg.Graph:
    graph = whole_numbers(rng, size)
    powers = rng.uniform(-6, 6, graph.weights.size)
    return graph.with_weights(
        graph.weights * 10 ** (powers if rng.random() < 0.5 else powers.round())
    )


def nearly_defective(rng: Generator, size: int) -> pg.Graph:
    """A chain of equal weights is one Jordan block, and a faint edge back barely splits it. A star
    of equal weights repeats its eigenvalues."""
    if rng.random() < 0.3:
        pairs = [pair for k in range(1, size) for pair in ((0, k), (k, 0))]
        weights = np.tile(_whole(rng, 2), size - 1)
        weights[rng.integers(weights.size)] *= 1 + rng.choice([0, 1e-12, 1e-7, -2])
    else:
        pairs = [(k, (k + 1) % size) for k in range(size)]
        weights = np.full(size, rng.choice([1.0, 1.0, 3.0, -1.0]))
        weights[-1] = rng.choice([-1, 1]) * 10.0 ** rng.integers(-14, 1)
        weights[rng.integers(size)] *= rng.choice([1, 1, -2, 1 + 1e-9])
    return _graph(size, pairs, weights)


def closed_groups(rng: Generator, size: int) -> pg.Graph:
    """Rings that listen to no one, and nodes that listen to anyone."""
    cuts = np.sort(
        rng.choice(np.arange(1, size), min(int(rng.integers(2, 4)), size - 1), replace=False)
    )
    *rings, followers = (part.tolist() for part in np.split(np.arange(size), cuts))
    pairs = {(a, b) for ring in rings for a, b in zip(ring, np.roll(ring, 1).tolist(), strict=True)}
    pairs |= {(a, int(b)) for a in followers for b in [0, *rng.integers(size, size=2)]}
    listed = sorted(pair for pair in pairs if pair[0] != pair[1])
    powers = rng.integers(-4, 5, len(listed)) * rng.integers(2)
    return _graph(size, listed, _whole(rng, len(listed)) * 10.0**powers)


def chains_and_funnels(rng: Generator, size: int) -> pg.Graph:
    """A long chain whose nodes lead back to its start, or that slopes towards one end."""
    size = max(size, int(rng.integers(size, 20)))
    pairs = [(k, k + 1) for k in range(size - 1)]
    if rng.random() < 0.6:
        pairs += [(k, 0) for k in range(1, size) if k == size - 1 or rng.random() < 0.6]
        weights = 10.0 ** rng.choice([0, 0, 0, 1, 1, 2, 2, 3, 4, 5, 6, 7], len(pairs))
    else:
        pairs += [(k + 1, k) for k in range(size - 1)]
        weights = np.repeat([1, 10 ** rng.uniform(-4, 4)], size - 1) * rng.integers(
            1, 3, len(pairs)
        )
    weights[rng.integers(len(pairs))] *= rng.choice([1, 1, 1, -0.25])
    return _graph(size, pairs, weights)


def on_the_boundary(rng: Generator, size: int) -> pg.Graph:
    """The negative weights are scaled to just either side of the exact negative scale."""
    while True:
        graph = whole_numbers(rng, size)
        if (graph.weights < 0).any() and 0 < (scale := judges.negative_scale(graph)) < np.inf:
            scale *= 1 + rng.choice([-1, 1]) * 10.0 ** -rng.integers(3, 17)
            return graph.with_weights(np.where(graph.weights < 0, scale, 1) * graph.weights)


def long_path(rng: Generator, size: int) -> pg.Graph:
    """A slope, two wells or a hill. At times one end is a leader, or a weight is 0 or negative."""
    steep, turn = rng.choice([1.5, 2, 4]), rng.choice([0, size // 2, size])
    forward = np.where((np.arange(size - 1) < turn) == (rng.random() < 0.5), steep, 1)
    weights = np.r_[forward, steep / forward]
    weights[rng.choice([0, weights.size - 1, rng.integers(weights.size)])] *= rng.choice(
        [1, 1, 0, -0.25]
    )
    pairs = [(k, k + 1) for k in range(size - 1)]
    return _graph(size, pairs + [pair[::-1] for pair in pairs], weights)


FAMILIES: list[Callable[[Generator, int], pg.Graph]] = [
    whole_numbers,
    zeros,
    twelve_decades,
    nearly_defective,
    closed_groups,
    chains_and_funnels,
    on_the_boundary,
]
