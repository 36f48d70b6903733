"""Noise and times, beside the job that each cannot do without. All run on one thread."""

from collections.abc import Iterator
from typing import Any

import networkx
import numpy as np
from scipy.linalg import expm, solve_continuous_lyapunov

import pugraph as pg
from benchmarks import graphs, strong_peers
from benchmarks.measure import Row, peak_memory
from benchmarks.social import HEADER, beside
from pugraph.support.arrays import Floats

SIZE, DENSE = 100_000, 2_000


def _indices(graph: pg.Graph) -> Any:
    """All variances, and then the Kirchhoff index and Kemeny's constant under DeGroot."""
    found, walk = pg.noise(graph), pg.times(graph, model="degroot")
    kemeny = walk.kemeny if walk.settles else pg.times(graph).kemeny
    assert found.values is not None and np.isfinite(found.values).all() and not found.intervals
    return np.array([found.kirchhoff_index, kemeny], float)


def _factorised(graph: pg.Graph) -> Any:
    return strong_peers.grounded_factors(strong_peers.adjacency(graph))


def by_networkx(graph: pg.Graph) -> Row:
    def theirs(_: pg.Graph) -> Floats:
        kirchhoff = networkx.effective_graph_resistance(network, "weight", invert_weight=False)
        return np.array([kirchhoff, networkx.kemeny_constant(network, weight="weight")])

    network = networkx.Graph(graph.to_networkx())
    return beside("variances, Kirchhoff and Kemeny", graph, _indices, "NetworkX", theirs)


def _one_solve(graph: pg.Graph) -> Floats:
    states = graphs.states(graph)
    matrix = strong_peers.laplacian(strong_peers.adjacency(graph))
    return strong_peers.solved(matrix, states - states.mean(), "CG")


def _estimate(graph: pg.Graph) -> None:
    low, high = pg.noise(graph).intervals["total_variance"]
    assert high < 1.01 * low


def _lyapunov(graph: pg.Graph) -> Floats:
    matrix, centring = graph.laplacian().toarray(), np.eye(len(graph)) - 1 / len(graph)
    matrix += 1 / len(graph) - matrix.mean(axis=0)
    return np.asarray(solve_continuous_lyapunov(matrix, centring).diagonal())


def _propagator(time: float, graph: pg.Graph) -> Floats:
    return np.asarray(expm(-time * graph.laplacian().toarray()))


def _settling(name: str, graph: pg.Graph) -> Row:
    times = list[Any]()

    def ours(own: pg.Graph) -> None:
        times.append(pg.times(own).settling_time)

    return beside(
        f"worst start, {name}", graph, ours, "expm", lambda g: _propagator(times[0], g), False
    )


def _hitting(graph: pg.Graph) -> Any:
    return pg.times(graph, to=graph.nodes[:2]).values


def _held(graph: pg.Graph) -> Any:
    return pg.outcome(graph, graphs.states(graph), hold=graph.nodes[:2]).limits


def rows() -> Iterator[Row]:
    yield HEADER
    for name, family in (("grid", graphs.grid), ("road", graphs.road)):
        graph = graphs.undirected(family(SIZE))
        job = f"variances, Kirchhoff and Kemeny, {name} ({peak_memory(_indices, graph)})"
        yield beside(job, graph, _indices, "splu", _factorised, False)
    graph = graphs.undirected(graphs.social(SIZE))
    yield beside(
        "total variance to 1%, social", graph, _estimate, "one CG solve", _one_solve, False
    )
    signed = graphs.social(DENSE, signed=True)
    job = "variances, signed social"
    yield beside(job, signed, lambda g: pg.noise(g).values, "solve_continuous_lyapunov", _lyapunov)
    yield _settling("signed social", signed)
    yield _settling("grid", graphs.grid(DENSE))
    yield _settling("sloped path", pg.path_graph(DENSE, 1, 2))
    for name, family in (("hubs", graphs.hubs), ("grid", graphs.grid)):
        yield beside(
            f"hitting times, {name}", family(10 * SIZE), _hitting, "our outcome", _held, False
        )
