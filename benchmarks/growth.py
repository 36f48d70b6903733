"""Time and memory at one size and at ten times that, each job in a process of its own."""

from collections.abc import Callable, Iterator
from functools import partial

import pugraph as pg
from benchmarks import graphs, peers
from benchmarks.measure import Row, apart, duration, figure, peak_bytes, seconds

Family = Callable[[int], pg.Graph]
Job = Callable[[pg.Graph], object]


def _value(graph: pg.Graph) -> float:
    return pg.consensus_value(graphs.fresh(graph), graphs.states(graph))


def _peer_value(graph: pg.Graph) -> float:
    return float(peers.spsolve_influence(graph.laplacian()) @ graphs.states(graph))


def _margins(graph: pg.Graph) -> pg.Margins:
    return pg.margins(graphs.fresh(graph))


def _cost(job: Job, family: Family, size: int) -> tuple[float, int]:
    """Seconds, and the bytes by which the graph and the job raise the process's peak."""
    job(family(9))
    idle = peak_bytes()
    return seconds(partial(job, family(size))), peak_bytes() - idle


def rows() -> Iterator[Row]:
    yield "job", "nodes", "time", "growth", "memory", "growth", "spsolve's time", "its memory"
    for name, job, peer, family, size in (
        ("value, tree", _value, _peer_value, graphs.tree, 100_000),
        ("value, path", _value, _peer_value, graphs.path, 100_000),
        ("value, grid", _value, _peer_value, graphs.grid, 10_000),
        ("all margins, path", _margins, None, graphs.path, 200),
        ("all margins, general", _margins, None, graphs.general, 100),
    ):
        costs = {nodes: apart(_cost, job, family, nodes) for nodes in (size, 10 * size)}
        for nodes, cost in costs.items():
            grown = _ratios(cost, costs[size]) if nodes > size else ("", "")
            beside = _ratios(apart(_cost, peer, family, nodes), cost) if peer else ("", "")
            time, memory = duration(cost[0]), f"{figure(cost[1] / 1e6)} MB"
            yield name, f"{nodes:,}", time, grown[0], memory, grown[1], *beside


def _ratios(cost: tuple[float, int], base: tuple[float, int]) -> Row:
    return tuple(f"{figure(a / b)}x" if b else "" for a, b in zip(cost, base, strict=True))
