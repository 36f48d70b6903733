"""Random weights by listing every matrix that can be drawn, in rational numbers."""

from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat

import pugraph as pg
from benchmarks.sweep import judges
from benchmarks.sweep.judges import Matrix, exact
from pugraph.support.arrays import Floats

Draws = list[tuple[Any, Matrix]]
"""Each matrix W with its chance."""


def losses(graph: pg.Graph, chance: float, singly: bool) -> Draws:
    pairs = list(zip(graph.sources.tolist(), graph.targets.tolist(), strict=True))
    keys = [pair if singly else tuple(sorted(pair)) for pair in pairs]
    links, found = sorted(set(keys)), []
    for kept in product((0, 1), repeat=len(links)):
        weights = graph.weights * [kept[links.index(key)] for key in keys]
        odds = exact(chance) ** kept.count(0) * (1 - exact(chance)) ** kept.count(1)
        found.append((odds, judges.identity(len(graph)) - judges.laplacian(graph, weights)))
    return found


def gossip(graph: pg.Graph) -> Draws:
    def each() -> Iterator[tuple[Any, Matrix]]:
        for i, row in enumerate(graph.adjacency(loops=False).toarray()):
            total = sum(map(exact, row))
            for j in np.flatnonzero(row).tolist() or [i]:
                v = judges.column(np.eye(len(graph))[i] - np.eye(len(graph))[j])
                odds = (exact(row[j]) / total if total else fmpq(1)) / len(graph)
                yield odds, judges.identity(len(graph)) - v * v.transpose() / 2

    return list(each())


def _squared(draws: Draws) -> Matrix:
    """The expected Kronecker square."""
    parts = ((odds, np.array(matrix.tolist())) for odds, matrix in draws)
    return fmpq_mat(np.sum([odds * np.kron(own, own) for odds, own in parts], axis=0).tolist())


def radius(matrix: Matrix) -> float:
    return max((abs(complex(z)) for z in judges.roots(matrix)[0]), default=0.0)


def on_differences(matrix: Matrix) -> Matrix:
    """How W acts on the differences from the last node."""
    *rows, last = matrix.tolist()
    return fmpq_mat([[x - y for x, y in zip(row[:-1], last, strict=False)] for row in rows])


def mean_square_factor(draws: Draws) -> float:
    return radius(_squared([(odds, on_differences(matrix)) for odds, matrix in draws]))


def value_moments(draws: Draws, states: Floats) -> tuple[float, float]:
    """The mean and the variance of the consensus value."""
    size, x = states.size, np.array(list(map(exact, states)))
    mean = sum((odds * matrix for odds, matrix in draws), fmpq_mat(size, size))
    first = judges.value(judges.identity(size) - mean, states)
    second = judges.value(judges.identity(size**2) - _squared(draws), np.kron(x, x))
    found = judges.floats([first, second - first**2])
    return float(found[0]), float(found[1])
