"""The main jobs beside the strongest method for each, on one thread."""

from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

import pugraph as pg
from benchmarks import graphs
from benchmarks import strong_peers as peers
from benchmarks.measure import Row, difference, duration, figure, timed
from pugraph.analysis.speed import is_certified
from pugraph.support.arrays import Floats, Sparse

HEADER = "job", "graph", "pugraph", "peer", "peer's time", "ratio", "largest difference"
SIZE = 100_000
FAMILIES = {
    "grid": graphs.grid,
    "geometric": graphs.geometric,
    "road": graphs.road,
    "social": graphs.social,
    "hubs": graphs.hubs,
    "communities": graphs.communities,
    "cube": graphs.cube,
}
MESHES = "grid", "geometric", "road"
Peers = dict[str, Callable[[Sparse], Any]]


@cache
def _graph(family: str, symmetric: bool, size: int) -> pg.Graph:
    return graphs.undirected(_graph(family, False, size)) if symmetric else FAMILIES[family](size)


def _row(
    job: str,
    case: tuple[str, bool, int],
    ours: Callable[[pg.Graph], Any],
    theirs: Peers,
    same: bool = True,
) -> Row:
    """Beside the fastest of the peers that give our answer, or of all if they give another."""
    graph = _graph(*case)
    weights = peers.adjacency(graph)
    with threadpool_limits(1):
        time, found = timed(lambda: ours(graphs.fresh(graph)))
        runs = {name: timed(partial(peer, weights)) for name, peer in theirs.items()}
    gaps = {k: np.max(abs(found - x)) / np.max(abs(x)) if same else 0 for k, (_, x) in runs.items()}
    name = min(runs, key=lambda name: (not gaps[name] < 1e-6, runs[name][0]))
    shape = f"{case[0]}, {'undirected' if case[1] else 'asymmetric'}"
    shape += f", {case[2]:,}" * (case[2] != SIZE)
    figures = duration(runs[name][0]), figure(time / runs[name][0]), difference(gaps[name]) * same
    return job, shape, duration(time), name, *figures


def _cases(*families: str, size: int = SIZE) -> list[tuple[str, bool, int]]:
    return [(family, symmetric, size) for family in families for symmetric in (True, False)]


def _link_margins(graph: pg.Graph) -> pg.Margins:
    found = pg.margins(graph, both_directions=True)
    assert all(margin.resolved for margin in found)
    return found


def link_rows() -> Iterator[Row]:
    for family in MESHES:
        theirs: Peers = {"splu": peers.grounded_factors}
        yield _row("margins of all links", (family, True, SIZE), _link_margins, theirs, False)


def _trajectory(until: float, graph: pg.Graph) -> Floats:
    return pg.simulate(graph, graphs.states(graph), until).states


def simulation_rows() -> Iterator[Row]:
    for size in (10_000, SIZE):
        for case in _cases("grid", "geometric", "social", size=size):
            until = 10.0 if case[0] == "social" else 1_000.0
            peer = peers.chebyshev if case[1] else peers.uniformisation
            job = partial(
                peer, states=graphs.states(_graph(*case)), times=np.linspace(0, until, 201)
            )
            name = "Chebyshev" if case[1] else "uniformisation"
            yield _row(f"simulate to {until:,.0f}", case, partial(_trajectory, until), {name: job})


def _confirmed_rate(graph: pg.Graph) -> float:
    return pg.rate(graph) if is_certified(graph, "rate") else np.nan


def rate_rows() -> Iterator[Row]:
    for case in _cases("social", "hubs", "communities", "cube"):
        name, method = ("LOBPCG", peers.lobpcg) if case[1] else ("Davidson", peers.davidson)
        simple = case[0] in ("social", "hubs")
        helper = peers.diagonal if simple else peers.approximate_cholesky
        name += ", diagonal" if simple else ", approx-chol"
        yield _row("rate", case, pg.rate, {name: partial(method, preconditioner=helper)})
    for case in _cases(*MESHES):
        name = f"splu, {'Lanczos' if case[1] else 'Arnoldi'}"
        theirs: Peers = {name: partial(peers.inverted_rate, symmetric=case[1])}
        yield _row("confirmed rate", case, _confirmed_rate, theirs)


def _limits(graph: pg.Graph, **model: Any) -> Floats | None:
    return pg.outcome(graph, graphs.states(graph), **model).limits


def opinion_rows() -> Iterator[Row]:
    for case in _cases(*FAMILIES):
        graph = _graph(*case)
        methods = ["CG" if case[1] else "BiCGSTAB"] + ["splu"] * (case[0] in MESHES)
        given: dict[str, Any] = {"states": graphs.states(graph)}
        ours = partial(_limits, model="friedkin-johnsen", susceptibility=0.999)
        theirs: Peers = {
            m: partial(peers.anchored, **given, susceptibility=0.999, method=m) for m in methods
        }
        yield _row("Friedkin-Johnsen, 0.999", case, ours, theirs)
        ours = partial(_limits, model="degroot", hold=[graph.nodes[0], graph.nodes[-1]])
        theirs = {m: partial(peers.held, **given, method=m) for m in methods}
        yield _row("DeGroot, two held", case, ours, theirs)


def tiny_rows() -> Iterator[Row]:
    """200 graphs of 20 nodes, each from a dense matrix."""
    rng, nodes = np.random.default_rng(0), np.arange(20)
    matrices = rng.uniform(0.5, 2, (200, 20, 20)) * (rng.random((200, 20, 20)) < 0.3)
    matrices[:, nodes, nodes], matrices[:, nodes, nodes - 1] = 0, 1
    states = rng.random(20)

    def laplacian(weights: Floats) -> Floats:
        return np.diag(weights.sum(axis=1)) - weights

    def value(weights: Floats) -> Any:
        return np.linalg.solve(laplacian(weights).T + 1, np.ones(20)) @ states

    def limits(weights: Floats) -> Any:
        return np.linalg.solve(laplacian(weights) + np.eye(20), states)

    jobs: dict[str, tuple[Callable[[Any], Any], str, Callable[[Floats], Any]]] = {
        "rate": (pg.rate, "eigvals", lambda w: np.sort(np.linalg.eigvals(laplacian(w)).real)[1]),
        "value": (lambda w: pg.consensus_value(w, states), "solve", value),
        "Friedkin-Johnsen": (
            lambda w: pg.outcome(w, states, model="friedkin-johnsen").limits,
            "solve",
            limits,
        ),
    }

    def each(job: Callable[[Floats], Any]) -> Floats:
        return np.array([job(matrix) for matrix in matrices])

    for job, (ours, name, theirs) in jobs.items():
        with threadpool_limits(1):
            (time, found), (peer_time, wanted) = (timed(partial(each, f)) for f in (ours, theirs))
        times = duration(time / len(matrices)), name, duration(peer_time / len(matrices))
        gap = difference(float(abs(found / wanted - 1).max()))
        yield job, "20 nodes, from a dense matrix", *times, figure(time / peer_time), gap


def rows() -> Iterator[Row]:
    yield HEADER
    for some in (link_rows, simulation_rows, rate_rows, opinion_rows, tiny_rows):
        yield from some()
