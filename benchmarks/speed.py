"""Time for all margins, and for influence and value, beside python-control and QuantEcon."""

import math
import subprocess
import sys
from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy.linalg import helmert

import pugraph as pg
from benchmarks import graphs, peers
from benchmarks.measure import Row, difference, duration, figure, seconds


def margin_rows() -> Iterator[Row]:
    yield "graph", "edges", "pugraph", "python-control", "ratio", "edges sampled", "right in each"
    yield _margins("path, 70 nodes", graphs.path(70), 138)
    yield _margins("general, 100 nodes", graphs.general(100), 60)
    yield _margins("general, 500 nodes", graphs.general(500), 4)


def _margins(name: str, graph: pg.Graph, sample: int) -> Row:
    count = graph.weights.size
    chosen = np.linspace(0, count - 1, sample).round().astype(int).tolist()
    ours = seconds(lambda: pg.margins(graphs.fresh(graph)))
    theirs = seconds(lambda: list(peers.control_margins(graph, chosen))) * count / sample
    found = np.array([margin.margin_down for margin in pg.margins(graph)])[chosen]
    answers = np.array(list(peers.control_margins(graph, chosen)))
    right = [sum(map(partial(_is_margin, graph), chosen, sizes)) for sizes in (found, answers)]
    times = duration(ours), duration(theirs), figure(theirs / ours)
    return name, f"{count:,}", *times, str(sample), f"{right[0]} and {right[1]}"


def _is_margin(graph: pg.Graph, position: int, size: float) -> bool:
    """Whether eigenvalues show consensus just short of this change, and none just past it."""
    basis = helmert(len(graph))

    def converges(change: float) -> bool:
        weights = graph.weights.copy()
        weights[position] -= change
        matrix = basis @ graph.with_weights(weights).laplacian() @ basis.T
        return bool(np.linalg.eigvals(matrix).real.min() > 0)

    return math.isfinite(size) and converges(size * (1 - 1e-6)) and not converges(size * (1 + 1e-6))


def influence_rows() -> Iterator[Row]:
    yield "graph", "pugraph", "gth_solve", "ratio", "largest relative difference"
    yield _influence("path, 2,000 nodes", graphs.path(2000))
    for size in (10, 100, 150, 500, 2000):
        yield _influence(f"dense, {size:,} nodes", graphs.dense(size))


def _influence(name: str, graph: pg.Graph) -> Row:
    states, generator = graphs.states(graph), -graph.laplacian().toarray()
    ours = seconds(lambda: pg.consensus_value(graphs.fresh(graph), states))
    theirs = seconds(lambda: peers.gth_influence(generator) @ states)
    gap = abs(pg.influence(graph).shares / peers.gth_influence(generator) - 1).max()
    return name, duration(ours), duration(theirs), figure(theirs / ours), difference(gap)


def start_rows() -> Iterator[Row]:
    """Each in a fresh interpreter."""

    def run(*words: str) -> float:
        return seconds(
            partial(subprocess.run, [sys.executable, *words], capture_output=True, check=True), 3
        )

    yield "command", "time", "importing Typer and Rich", "ratio"
    base = run("-c", "import typer, rich.console")
    for flag in ("--version", "--help"):
        ours = run("-m", "pugraph", flag)
        yield f"pugraph {flag}", duration(ours), duration(base), figure(ours / base)
