"""Large graphs with hubs, beside a few lines of SciPy or pandas. Both start from a fresh graph."""

import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

import pugraph as pg
from benchmarks import graphs, peers, strong_peers
from benchmarks.measure import Row, difference, duration, figure, peak_memory, timed

HEADER = "job", "nodes", "pugraph", "peer", "peer's time", "ratio", "largest relative difference"
Job = Callable[[pg.Graph], Any]


def beside(job: str, graph: pg.Graph, ours: Job, peer: str, theirs: Job, same: bool = True) -> Row:
    """The ratio is our time over the peer's. `same` is whether both give the same numbers."""
    with threadpool_limits(1):
        time, found = timed(lambda: ours(graphs.fresh(graph)))
        peer_time, expected = timed(lambda: theirs(graphs.fresh(graph)))
    gap = difference(float(np.max(abs(found / expected - 1)))) if same else ""
    return (
        job,
        f"{len(graph):,}",
        duration(time),
        peer,
        duration(peer_time),
        figure(time / peer_time),
        gap,
    )


def _influence(graph: pg.Graph, job: str = "influence") -> Row:
    return beside(
        job, graph, lambda g: pg.influence(g).shares, "BiCGSTAB", peers.bicgstab_influence
    )


def _peer_rate(graph: pg.Graph) -> float:
    return strong_peers.davidson(strong_peers.adjacency(graph), strong_peers.diagonal)


def _certified_rate(graph: pg.Graph) -> float:
    found = pg.verdict(graph)
    return pg.rate(graph) if found and not found.notes else np.nan


def _margin(graph: pg.Graph) -> float:
    found = pg.margin(graph, *graph.edge_at(graph.weights.size // 3))
    assert found.resolved
    return found.margin_down


def rows() -> Iterator[Row]:
    yield HEADER
    yield _influence(graphs.social(50_000))
    yield _influence(graphs.two_clusters(6_000), "influence, two clusters")
    for size in (1_500, 10_000):
        yield beside("rate", graphs.social(size), pg.rate, "Davidson", _peer_rate)
    for size in (8_000, 100_000):
        graph = graphs.social(size, signed=True)
        yield beside("signed verdict and rate", graph, _certified_rate, "Davidson", _peer_rate)
    graph = graphs.social(20_000, signed=True)
    yield beside("both margins of one edge", graph, _margin, "Davidson's rate", _peer_rate, False)
    yield _reading(graphs.social(125_000))
    yield _least_change(graphs.social(10_000))


def _reading(graph: pg.Graph) -> Row:
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder, "edges.csv"))
        pg.write_graph(graph, path)
        ours, theirs = (
            (lambda _: pg.read_graph(path).weights),
            (lambda _: peers.pandas_edges(path)[2]),
        )
        return beside("read a CSV of a million edges", graph, ours, "pandas", theirs)


def _least_change(graph: pg.Graph) -> Row:
    """A move of the value that takes a change of 4% to first order."""
    states = graphs.states(graph)
    slopes = pg.sensitivities(graph, states).elasticities
    value = pg.consensus_value(graph, states) + 0.04 * np.sqrt(slopes.size) * np.linalg.norm(slopes)
    design = partial(pg.design_value, states=states, value=value, least_change=True)
    return beside("least-change design", graph, design, "our influence", pg.influence, False)


def opinions(graph: pg.Graph) -> Any:
    return pg.outcome(graph, graphs.states(graph), model="friedkin-johnsen").limits


def million_rows() -> Iterator[Row]:
    yield *HEADER, "peak memory"
    for size in (100_000, 1_000_000):
        graph = graphs.social(size)
        yield *_influence(graph), peak_memory(pg.influence, graph)
        peer = partial(peers.bicgstab_opinions, states=graphs.states(graph))
        row = beside("Friedkin-Johnsen", graph, opinions, "BiCGSTAB", peer)
        yield *row, peak_memory(opinions, graph)


def sharing_rows() -> Iterator[Row]:
    """All edges of some listeners, alone and on a local Dask cluster of two single threads."""
    from distributed import Client, LocalCluster

    yield "nodes", "listeners", "edges", "alone", "on two workers", "speed-up"
    graph = graphs.social(20_000, signed=True)
    pg.rate(graph)
    options: dict[str, Any] = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "threads_per_worker": 1,
    }
    with LocalCluster(n_workers=2, **options) as cluster, Client(cluster) as client:  # type: ignore[no-untyped-call]
        for count in (2, 40):
            chosen = np.flatnonzero(np.isin(graph.sources, 500 * np.arange(count) + 250))
            job = partial(pg.margins, graph, list(map(graph.edge_at, chosen.tolist())))
            alone, shared = timed(job)[0], timed(partial(job, executor=client.get_executor()))[0]
            yield (
                "20,000",
                str(count),
                str(chosen.size),
                duration(alone),
                duration(shared),
                figure(alone / shared),
            )
