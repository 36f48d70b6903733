"""The frustration index, beside the plain integer programme in HiGHS."""

import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

import pugraph as pg
from benchmarks import graphs
from benchmarks.measure import Row, apart, duration, figure, peak_bytes, timed

HEADER = "network", "edges", "bounds", "time", "plain programme's bounds", "its time", "ratio"
REAL = {
    "tribes": ("out.ucidata-gama", None, 30),
    "congress": ("congress.csv", True, 30),
    "Bitcoin Alpha": ("soc-sign-bitcoinalpha.csv.gz", None, 30),
    "Bitcoin OTC": ("soc-sign-bitcoinotc.csv.gz", None, 30),
    "wikielections": ("wikielections.txt.gz", True, 300),
}


def plain(graph: pg.Graph, undirected: bool, seconds: float) -> tuple[float, float]:
    """A 0-1 side for each node, and for each edge a share that is at least its frustration."""
    edges = graph.edge_list().where(
        graph.sources < graph.targets if undirected else graph.weights != 0
    )
    count, size, signs = edges.weights.size, len(graph), np.sign(edges.weights)
    places = (
        np.tile(np.arange(count), 3),
        np.r_[size + np.arange(count), edges.sources, edges.targets],
    )
    rows = [
        LinearConstraint(
            sparse.csr_array((np.r_[np.ones(count), np.full(count, turn), -turn * signs], places)),
            turn * (signs < 0),
        )
        for turn in (1, -1)
    ]
    nodes = np.arange(size + count) < size
    found = milp(
        1.0 * ~nodes,
        constraints=rows,
        integrality=nodes,
        bounds=Bounds(0, 1),
        options={"time_limit": seconds},
    )
    return max(found.mip_dual_bound or 0, 0), np.inf if found.fun is None else found.fun


def _bounds(low: float, high: float) -> str:
    low, high = np.ceil(low - 1e-6) + 0.0, np.round(high)
    return (
        f"{high:,.0f}, proved"
        if low == high
        else f"{low:,.0f} to {high:,.0f}".replace("inf", "no split")
    )


def _signs_only(graph: pg.Graph, limit: float) -> pg.Frustration:
    return pg.frustration(graphs.fresh(graph), signs_only=True, time_limit=limit)


def real_rows(folder: str) -> Iterator[Row]:
    """The peer gets our time where that is seconds, and else as long as it needs."""
    yield HEADER
    for name, (file, undirected, limit) in REAL.items():
        with warnings.catch_warnings(action="ignore"):
            graph = pg.read_graph(Path(folder, file), undirected=undirected)
        ours, found = timed(partial(_signs_only, graph, limit))
        small, start = len(graph) < 1_000, time.perf_counter()
        bounds = plain(graph, found.undirected, 60 if small else ours)
        theirs = time.perf_counter() - start
        edges = f"{graph.weights.size // (1 + found.undirected):,}"
        cells = _bounds(found.low, found.high), duration(ours), _bounds(*bounds), duration(theirs)
        yield name, edges, *cells, figure(ours / theirs) if small else ""


def _planted(shape: Callable[[int], pg.Graph], size: int) -> Row:
    graph, flips = graphs.two_camps(shape(size))
    start = time.perf_counter()
    found = pg.frustration(graph)
    seconds, memory = duration(time.perf_counter() - start), f"{peak_bytes() / 1e6:,.0f} MB"
    links = f"{graph.weights.size // 2:,}"
    return shape.__name__, links, f"{flips:,}", _bounds(found.low, found.high), seconds, memory


def planted_rows() -> Iterator[Row]:
    yield "shape", "links", "the planted split", "bounds", "time", "peak memory"
    for shape, size in (
        (graphs.crowd, 250_000),
        (graphs.geometric, 200_000),
        (graphs.grid, 500_000),
    ):
        yield apart(_planted, shape, size)
