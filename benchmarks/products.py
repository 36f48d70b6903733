"""Noise, settling, held nodes and batches, beside the unchecked methods that are fastest."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy import linalg

import pugraph as pg
from benchmarks import graphs
from benchmarks.measure import Row, duration, figure, in_turns, peak_memory
from benchmarks.social import HEADER, beside
from benchmarks.strong_peers import adjacency, grounded_factors
from pugraph.numerics.core.threads import one_thread
from pugraph.support.arrays import Floats

GRAPHS, NODES = 2_000, 20


def summed_squares(graph: pg.Graph, probes: int = 0) -> float:
    """The total variance under DeGroot's model, exactly or from random signs."""
    update, size, total = graph.normalized().adjacency(), len(graph), 0.0
    x = np.random.default_rng(0).choice([-1.0, 1.0], (size, probes)) if probes else np.eye(size)
    while True:
        x -= x.mean(axis=0)
        total += (term := float(np.vdot(x, x)))
        if term < 1e-7 * total:
            return total / (probes or 1)
        x = update @ x


def mixing_steps(graph: pg.Graph, shares: Floats) -> int:
    """Rows in blocks, each followed from the latest step that an earlier block needed."""
    back, size, latest = graph.normalized().adjacency().T.tocsr(), len(graph), 0
    for low in range(0, size, 128):
        rows, step = np.eye(size, min(128, size - low), -low), 0
        while rows.size:
            rows, step = back @ rows, step + 1
            if step >= latest:
                rows = rows[:, abs(rows - shares[:, None]).sum(axis=0) > 0.01]
        latest = step
    return latest


def greedy_variance(graph: pg.Graph) -> float:
    inverse = linalg.inv(graph.laplacian().toarray() + 1 / len(graph))
    row = inverse[node := inverse.diagonal().argmin()]
    inverse = inverse - row - row[:, None] + row[node]
    for _ in range(9):
        gains = (inverse**2).sum(axis=0) / np.maximum(inverse.diagonal(), 1e-12)
        row = inverse[node := gains.argmax()]
        inverse = inverse - np.outer(row, row / row[node])
    return float(inverse.trace() / 2)


def _total(graph: pg.Graph) -> Any:
    return pg.noise(graph, model="degroot").total_variance


def _to_one_percent(graph: pg.Graph, model: str) -> float:
    low, high = pg.noise(graph, model=model).intervals["total_variance"]
    assert high - low < 0.01 * (high + low)
    return (low + high) / 2


def _slow_row() -> Row:
    """Sums of products would take a million steps here, so the yardstick is a factorisation."""
    graph = graphs.grid(100_000)
    job = f"total variance to 1%, grid ({peak_memory(_to_one_percent, graph, 'repelling')})"
    ours = partial(_to_one_percent, model="repelling")
    return beside(job, graph, ours, "splu", lambda g: grounded_factors(adjacency(g)), False)


def rows() -> Iterator[Row]:
    yield HEADER
    graph, large = graphs.social(2_000), graphs.social(100_000)
    yield beside("total variance", graph, _total, "sum of products", summed_squares)
    steps = partial(mixing_steps, shares=pg.influence(graph.normalized()).shares)
    yield beside(
        "settling time", graph, lambda g: pg.times(g, model="degroot").settling_time, "rows", steps
    )
    job = f"total variance to 1% ({peak_memory(_to_one_percent, large, 'degroot')})"
    yield beside(job, large, _total, "32 probes", partial(summed_squares, probes=32))
    yield _slow_row()
    yield beside(
        "ten held nodes",
        graphs.undirected(graph),
        lambda g: pg.levers(g, change="holds", measure="variance").steps[-1].measure,
        "updates of one inverse",
        greedy_variance,
    )


def _stacked_values(laplacians: Floats, states: Floats) -> Floats:
    """A slight shift keeps a graph without consensus from spoiling the whole stack."""
    matrices = laplacians.mT + 1 / NODES + 1e-14 * np.eye(NODES)
    return np.asarray((np.linalg.solve(matrices, np.full(NODES, 1 / NODES)) * states).sum(axis=1))


def batch_rows() -> Iterator[Row]:
    answers = "rates", "consensus values", "factors", "factors of Friedkin-Johnsen"
    yield "share of all edges", "negative", "with consensus", *answers
    rng = np.random.default_rng(0)
    for chance, negative in ((1, 0), (0.3, 0), (0.15, 0), (1, 0.1), (0.3, 0.1)):
        weights = rng.uniform(0.5, 2, (GRAPHS, NODES, NODES)) * (1 - np.eye(NODES))
        weights *= rng.random(weights.shape) < chance
        weights *= np.where(rng.random(weights.shape) < negative, -0.3, 1)
        laplacians = np.eye(NODES) * weights.sum(axis=2, keepdims=True) - weights
        states, eigenvalues = rng.random((GRAPHS, NODES)), partial(np.linalg.eigvals, laplacians)
        ask = partial(pg.batch, weights, states)
        jobs: list[tuple[Callable[[], Any], str, str]] = [
            (eigenvalues, "repelling", "rate"),
            (partial(_stacked_values, laplacians, states), "repelling", "consensus_value"),
            (eigenvalues, "degroot", "factor"),
            (eigenvalues, "friedkin-johnsen", "factor"),
        ]
        cells = [_ratio(peer, partial(ask, model=model), key) for peer, model, key in jobs]
        yield f"{chance:.0%}", f"{negative:.0%}", f"{ask().converges.mean():.0%}", *cells


def _ratio(peer: Callable[[], Any], ask: Callable[[], pg.Batch], key: str) -> str:
    with one_thread():
        base, (ours,) = in_turns(peer, [lambda: getattr(ask(), key)])
    return f"{figure(ours / base)} ({duration(base)})"
