"""How often the intervals of the random estimates hold the truth."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

import pugraph as pg
from benchmarks import graphs
from benchmarks.measure import Row
from pugraph.analysis.model_limit import limit_of
from pugraph.numerics.noise.responses import Responses
from pugraph.numerics.timing.worst_start import WorstStart
from pugraph.support.budget import UNLIMITED

SIZE, TOTALS, TIMES = 150, 400, 100


def _cases() -> Iterator[tuple[str, pg.Graph, dict[str, Any]]]:
    path = pg.path_graph(SIZE, 1, 3)
    lazy = pg.Graph.from_edges([*path.edges(), *((node, node, 1) for node in path.nodes)])
    yield "social, DeGroot", graphs.social(SIZE), {"model": "degroot"}
    yield "social", graphs.social(SIZE), {}
    yield "grid, Friedkin-Johnsen", graphs.grid(SIZE), {"model": "friedkin-johnsen"}
    yield "grid", graphs.grid(SIZE), {}
    yield "sloped path, DeGroot", lazy, {"model": "degroot"}
    yield "sloped path", path, {}


def _shuffled(graph: pg.Graph, seed: int) -> pg.Graph:
    """The probes are seeded, so another order of the nodes makes another trial."""
    loops = zip(graph.nodes, graph.nodes, graph.self_weights.tolist(), strict=True)
    order = np.random.default_rng(seed).permutation(len(graph))
    return pg.Graph.from_edges([*graph.edges(), *loops], nodes=[graph.nodes[k] for k in order])


def rows() -> Iterator[Row]:
    yield "graph", "total variance", "half-width", "settling time", "lowest estimate over the truth"
    for name, graph, how in _cases():
        total, time = pg.noise(graph, **how).total_variance, pg.times(graph, **how).settling_time
        assert total and time
        totals, times = [], []
        with threadpool_limits(1):
            for seed in range(TOTALS):
                other = _shuffled(graph, seed)
                forced = pg.noise(other, **how)._forced
                own = Responses(forced.block, forced.dynamics.discrete, forced.noise, forced.centre)
                found = own.probed(UNLIMITED)
                totals.append((found.low <= total <= found.high, found.error / total))
                if seed < TIMES:
                    model = limit_of(other, how.get("model", "repelling"), None, ())
                    low, high = WorstStart(model.by_components).bounds(0.01, UNLIMITED)
                    times.append((low * (1 - 1e-6) <= time <= high, low / time))
        held, width = np.mean(totals, axis=0)
        inside, lowest = np.mean(times, axis=0)[0], np.min(times, axis=0)[1]
        yield name, f"{held:.1%}", f"{width:.1%}", f"{inside:.0%}", f"{lowest:.3f}"
