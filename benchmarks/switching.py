"""Weights that change, and the rules for averaging."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, eigsh

import pugraph as pg
from benchmarks import graphs
from benchmarks.measure import Row, peak_memory
from benchmarks.social import HEADER, beside
from pugraph.support.arrays import Floats

LOSS = 0.3


def lanczos_on_moments(graph: pg.Graph) -> float:
    """The mean-square factor of symmetric losses, without bounds."""
    size, once = len(graph), graph.sources < graph.targets
    i, j, weights = graph.sources[once], graph.targets[once], graph.weights[once]
    identity = sparse.eye_array(size, format="csr")
    incidence = identity[i] - identity[j]
    mean, variances = identity - (1 - LOSS) * graph.laplacian(), LOSS * (1 - LOSS) * weights**2

    def step(entries: Floats) -> Floats:
        old = entries.reshape(size, size)
        old = old - old.mean(axis=0)
        old -= old.mean(axis=1)[:, None]
        squares = old[i, i] + old[j, j] - old[i, j] - old[j, i]
        added = incidence.T @ (incidence * (variances * squares)[:, None])
        return np.ravel(mean @ (mean @ old).T + added.toarray())

    operator = LinearOperator((size**2,) * 2, step, dtype=float)
    return float(eigsh(operator, 1, which="LA", v0=np.eye(size).ravel(), tol=1e-9)[0][0])


def _mean_square(graph: pg.Graph) -> float | None:
    return pg.switching(graph, loss=LOSS).mean_square_factor


def _metropolis(graph: pg.Graph) -> Floats:
    degrees = np.bincount(graph.sources)
    return 1 / (1 + np.maximum(degrees[graph.sources], degrees[graph.targets]))


def _turns(graph: pg.Graph, count: int = 4) -> list[pg.Graph]:
    """Each link holds in one of the steps."""
    steps = (graph.sources + graph.targets) % count
    return [graph.with_weights(graph.weights * (steps == k)).without_zeros() for k in range(count)]


def rows() -> Iterator[Row]:
    yield HEADER
    rule = partial(pg.design_rule, name="metropolis")
    for size in (300, 1_000):
        for family in (graphs.geometric, graphs.social):
            graph = rule(family(size)).graph
            job = f"mean-square factor, {family.__name__} ({peak_memory(_mean_square, graph)})"
            yield beside(job, graph, _mean_square, "Lanczos", lanczos_on_moments)
    graph = rule(graphs.social(100_000)).graph
    yield beside(
        "factor of four networks in turn, social",
        graph,
        lambda g: pg.switching(_turns(g)).factor,
        "pugraph's factor of their sum",
        lambda g: pg.outcome(g, model="averaging").factor,
        False,
    )
    yield beside(
        "Metropolis weights, grid",
        graphs.grid(1_000_000),
        lambda g: rule(g).graph.weights,
        "NumPy",
        _metropolis,
    )
