"""Large graphs of every shape but the social one, beside SciPy's sparse LU."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

import pugraph as pg
from benchmarks import graphs, peers, strong_peers
from benchmarks.measure import Row
from benchmarks.social import HEADER, beside
from benchmarks.strongest import SIZE
from pugraph.analysis.speed import is_certified

SHAPES: dict[str, Callable[[int], pg.Graph]] = {
    "grid": graphs.grid,
    "geometric": graphs.geometric,
    "ring": graphs.ring,
    "directed cycle": graphs.cycle,
}


def _least_real_part(graph: pg.Graph) -> float:
    """The verdict, and the rate or the growth. A number that is not confirmed does not count."""
    result = pg.analyze(graph, edges=())
    if result.verdict.unconfirmed:
        return np.nan
    if result.growth_rate:
        return -result.growth_rate
    return (result.rate or np.nan) if is_certified(graph, "rate") else np.nan


def _peer_rate(graph: pg.Graph) -> float:
    return strong_peers.inverted_rate(strong_peers.adjacency(graph), False)


def _margins(graph: pg.Graph) -> float:
    found = pg.margin(graph, *graph.edge_at(graph.weights.size // 3))
    assert found.resolved
    return found.margin_down


def _rates(size: int) -> Iterator[Row]:
    for name, shape in SHAPES.items():
        graph = shape(size)
        is_mesh = name in ("grid", "geometric")
        if not (is_mesh and size == SIZE):  # which `strongest` measures
            yield beside(f"rate, {name}", graph, _least_real_part, "Arnoldi", _peer_rate)
        if is_mesh:
            graph = graphs.with_foes(graph)
            same = pg.verdict(graph).converges  # the peer does not see growth
            job = f"verdict and {'rate' if same else 'growth'}, signed {name}"
            yield beside(job, graph, _least_real_part, "Arnoldi", _peer_rate, same)
            if same:
                job = f"one edge's margins, signed {name}"
                yield beside(job, graph, _margins, "Arnoldi", _peer_rate, False)


def _value(graph: pg.Graph) -> float:
    return pg.consensus_value(graph, graphs.states(graph))


def rows() -> Iterator[Row]:
    yield HEADER
    for size in (1_000, 10_000, 100_000):
        yield from _rates(size)
    for name, graph in (("geometric", graphs.geometric(10**5)), ("cube", graphs.cube(10**5))):
        peer = partial(peers.splu_value, states=graphs.states(graph))
        yield beside(f"value, {name}", graph, _value, "splu", peer)
    core = graphs.social(20_000)
    for name, job in (("rate", pg.rate), ("value", _value)):
        without = partial(_on, job, core)
        tailed = graphs.with_tail(core, 80)
        yield beside(f"{name}, social with a tail", tailed, job, "ours without it", without, False)


def _on(job: Callable[[pg.Graph], float], graph: pg.Graph, _: pg.Graph) -> float:
    return job(graphs.fresh(graph))


def million_rows() -> Iterator[Row]:
    yield HEADER
    yield from _rates(1_000_000)
