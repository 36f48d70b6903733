"""Relative errors where the answer is known in closed form, beside python-control and SciPy."""

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

import pugraph as pg
from benchmarks import graphs, peers
from benchmarks.measure import Row, difference


def rows() -> Iterator[Row]:
    yield "question", "nodes", "pugraph's error", "peer", "peer's error"
    for size in (100, 200, 2000):
        yield _last_margin(size)
    for size in (60, 1000):
        yield _sloped_influence(size)
    yield _balanced_grid(10_000)
    for size in (200, 1000):
        yield _sloped_rate(size)


def _last_margin(size: int) -> Row:
    """On a long path of unit weights, the last forward edge has margin 3."""
    graph, edge = pg.path_graph(size), (size - 1, size)
    ours = abs(pg.margin(graph, *edge).margin_down / 3 - 1)
    theirs = "not run"
    if size <= 200:
        error = abs(next(peers.control_margins(graph, [graph.edge_index(*edge)])) / 3 - 1)
        theirs = "fails" if math.isnan(error) else difference(error)
    return "margin, unit path", f"{size:,}", difference(ours), "`stability_margins`", theirs


def _sloped_influence(size: int) -> Row:
    """With weights 1 forward and 2 back, each share is half the one before."""
    graph = pg.path_graph(size, 1, 2)
    exact = np.array([float(Fraction(2**k, 2**size - 1)) for k in reversed(range(size))])
    shares = pg.influence(graph).shares, peers.null_space_influence(graph)
    ours, theirs = (difference(abs(found / exact - 1).max()) for found in shares)
    if negative := (shares[1] < 0).sum():
        theirs += f"; {negative} shares negative"
    return "worst share, sloped path", f"{size:,}", ours, "`null_space`", theirs


def _balanced_grid(size: int) -> Row:
    """Weights ``sqrt(p_j / p_i)`` have influence p. Here that has a peak at each end."""
    grid = graphs.grid(size)
    halves = np.round(abs(np.arange(size) / size - 0.5) * 60).astype(int)
    graph = grid.with_weights(2.0 ** (halves[grid.targets] - halves[grid.sources]))
    exact = 4.0**halves / (4.0**halves).sum()
    shares = pg.influence(graph).shares, peers.spsolve_influence(graph.laplacian())
    ours, theirs = (difference(abs(found / exact - 1).max()) for found in shares)
    return "worst share, grid with two peaks", f"{size:,}", ours, "`spsolve`", theirs


def _sloped_rate(size: int) -> Row:
    graph = pg.path_graph(size, 1, 2)
    exact = 3 - 2 * math.sqrt(2) * math.cos(math.pi / size)
    rates = pg.rate(graph), np.sort(np.linalg.eigvals(graph.laplacian().toarray()).real)[1]
    ours, theirs = (difference(abs(rate / exact - 1)) for rate in rates)
    return "rate, sloped path", f"{size:,}", ours, "`eigvals`", theirs
