"""Levers, beside one outcome or one dense inverse of the same graph."""

from collections.abc import Iterator
from functools import partial
from typing import Any
from unittest.mock import patch

import numpy as np

import pugraph as pg
from benchmarks import graphs
from benchmarks.measure import Row, duration, figure, in_turns, peak_memory, timed
from benchmarks.social import opinions
from pugraph import limits

MEASURES = "mean", "polarisation", "disagreement"
FJ: dict[str, Any] = {"model": "friedkin-johnsen"}
HELD: dict[str, Any] = {"hold": [0, 500]}
SHAPES = graphs.social, graphs.grid, graphs.geometric


def _levers(graph: pg.Graph, **how: Any) -> pg.Levers:
    return pg.levers(graphs.fresh(graph), graphs.states(graph), **how)


def _slopes(graph: pg.Graph, measure: str) -> None:
    slopes = _levers(graph, measure=measure, **FJ).slopes
    assert not np.isnan(slopes.by_weight).any() and not np.isnan(slopes.by_start).any()


def _row(job: str, size: int, times: list[float], peer: str, base: float, more: str = "") -> Row:
    ratios = ", ".join(figure(time / base) for time in times)
    return job, f"{size:,}", peer, duration(base), ratios, more


def rows() -> Iterator[Row]:
    yield "job", "nodes", "peer", "peer's time", "ratio for each measure", "peak memory"
    graph = graphs.social(1_000_000)
    jobs = [partial(_slopes, graph, measure) for measure in MEASURES]
    base, times = in_turns(lambda: opinions(graphs.fresh(graph)), jobs)
    peak = peak_memory(_slopes, graph, "disagreement")
    yield _row("all derivatives", len(graph), times, "outcome", base, peak)
    for size, count in ((2_000, 50), (4_000, 50), (100_000, 10)):
        graph = graphs.undirected(graphs.social(size))
        if size > limits.DENSE_NODES:
            peer, base = "outcome", timed(lambda g=graph: opinions(graphs.fresh(g)))[0]  # type: ignore[misc]
        else:
            matrix = graph.laplacian().toarray() + np.eye(size)
            peer, base = "dense inverse", timed(partial(np.linalg.inv, matrix))[0]
        for change in ("states", "holds", "links")[: 2 + (count == 10)]:
            job = partial(_levers, graph, change=change, goal="max", count=count, **FJ)
            times = [timed(partial(job, measure=measure))[0] for measure in MEASURES]
            yield _row(f"{count} {change}", size, times, peer, base)


def shortlist_rows() -> Iterator[Row]:
    """The least share of the full search's gain in ten steps, over the measures and both goals."""
    changes = "states", "holds", "links"
    yield "graph of 2,000 nodes", "model", *changes
    for shape in SHAPES:
        graph = graphs.undirected(shape(2_000)) if shape is graphs.social else shape(2_000)
        for title, how in (("Friedkin-Johnsen", FJ), ("repelling, two nodes held", HELD)):
            least = (
                min(
                    share(graph, change=change, measure=measure, goal=goal, **how)
                    for measure in MEASURES
                    for goal in ("min", "max")
                )
                for change in changes
            )
            yield shape.__name__, title, *(f"{value:.1%}" for value in least)


def share(graph: pg.Graph, **how: Any) -> float:
    """1 where the full search gains nothing."""
    full = _levers(graph, **how)
    with patch.object(limits, "DENSE_NODES", 1_000):
        short = _levers(graph, **how)
    sign = 1 if how["goal"] == "max" else -1
    best, gain = (sign * (found.steps[-1].measure - found.measure) for found in (full, short))
    return gain / best if best > 1e-9 * abs(full.measure) else 1.0
