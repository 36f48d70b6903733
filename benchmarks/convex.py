"""The fastest weights and the least repair, beside the same programmes in CVXPY."""

import time
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import pugraph as pg
from benchmarks import graphs
from benchmarks.measure import Row, difference, duration, figure, timed

AIMS = "averaging", "mixing", "rate"
PATIENCE = 150
PATIENT = {"SCS": {"time_limit_secs": PATIENCE}}
CLARABEL_NODES = 100
"""Its Newton system has a row for each entry of the matrix, so from here it is far the slower."""


def _incidence(graph: pg.Graph) -> tuple[Any, Any]:
    from scipy import sparse

    once, eye = graph.sources < graph.targets, sparse.eye_array(len(graph), format="csr")
    return eye[graph.sources[once]] - eye[graph.targets[once]], graph.weights[once]


def peer_fastest(graph: pg.Graph, aim: str, solver: str) -> float:
    import cvxpy

    (ends, given), size = _incidence(graph), len(graph)
    weights, t, mean = cvxpy.Variable(given.size), cvxpy.Variable(), np.full((size, size), 1 / size)
    laplacian, centring = ends.T @ cvxpy.diag(weights) @ ends, np.eye(size) - mean
    rules = [laplacian + mean >> t * centring]
    rules += (
        [cvxpy.sum(weights) <= abs(given).sum()]
        if aim == "rate"
        else [laplacian << (2 - t) * np.eye(size)]
    )
    rules += [weights >= 0] * (aim != "averaging") + [abs(ends).T @ weights <= 1] * (
        aim == "mixing"
    )
    value = float(cvxpy.Problem(cvxpy.Maximize(t), rules).solve(solver, **PATIENT.get(solver, {})))
    return value if aim == "rate" else 1 - value


def peer_repair(graph: pg.Graph, rate: float, solver: str) -> float:
    """The least root mean square of the relative changes."""
    import cvxpy

    (ends, given), size = _incidence(graph), len(graph)
    change, mean = cvxpy.Variable(given.size), np.full((size, size), 1 / size)
    laplacian = ends.T @ cvxpy.diag(given + cvxpy.multiply(abs(given), change)) @ ends
    problem = cvxpy.Problem(
        cvxpy.Minimize(cvxpy.norm(change)), [laplacian + mean >> rate * (np.eye(size) - mean)]
    )
    return float(problem.solve(solver)) / given.size**0.5


def _speed(value: float, aim: str) -> float:
    return value if aim == "rate" else 1 - value


def rows(sizes: tuple[int, ...] = (64, 100, 300, 5_000)) -> Iterator[Row]:
    yield (
        "nodes",
        "aim",
        "time",
        "bound over gap, less 1",
        "gap over the best rule's",
        "faster peer",
        "its time",
        "ratio",
    )
    for size in sizes:
        graph = graphs.geometric(size)
        for aim in AIMS:
            ours, found = timed(partial(pg.design_fastest, graph, aim))
            achieved = _speed(found.achieved, aim)
            usual = max(_speed(rule.value, aim) for rule in found.rules[1:])
            apart = _speed(found.bound, aim) / achieved - 1
            peers = []
            for solver in ["SCS"] * (size <= 300) + ["CLARABEL"] * (size < CLARABEL_NODES):
                start = time.perf_counter()
                peer_fastest(graph, aim, solver)
                peers.append((time.perf_counter() - start, solver))
            theirs, name = min(peers, default=(0.0, ""))
            cells = (
                (name, "over " * (theirs > PATIENCE) + duration(theirs), figure(ours / theirs))
                if peers
                else ("", "", "")
            )
            distance = difference(apart) if apart < 0.01 else figure(apart)
            yield f"{len(graph):,}", aim, duration(ours), distance, figure(achieved / usual), *cells


def repair_rows() -> Iterator[Row]:
    """A tenth of the links of an undirected graph are turned negative."""
    yield "graph", "nodes", "links", "time", "edges changed", "above the lower bound"
    for shape, size in (
        (graphs.social, 100),
        (graphs.social, 500),
        (graphs.geometric, 500),
        (graphs.dense, 150),
    ):
        graph = graphs.undirected(shape(size))
        twins = np.minimum(np.arange(graph.weights.size), graph.reverse_index)
        turned = np.random.default_rng(0).random(twins.size)[twins] < (
            0.45 if shape is graphs.dense else 0.1
        )
        graph = graph.with_weights(np.where(turned, -1, 1) * graph.weights)
        ours, found = timed(partial(pg.repair, graph))
        share, above = (
            len(found.changes) / twins.size,
            found.rms_change / (found.rms_bound or np.nan) - 1,
        )
        yield (
            shape.__name__,
            str(len(graph)),
            f"{twins.size // 2:,}",
            duration(ours),
            f"{share:.0%}",
            f"{above:.1%}",
        )
