from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import networkx as nx
import numpy as np
import pytest
from oracles import (
    FAMILIES,
    dense_eigenvalues,
    dense_rate,
    pencil_crossovers,
    random_graph,
    shifted,
)
from pytest import approx

import pugraph as pg

REAL_NETWORKS = [nx.karate_club_graph(), nx.les_miserables_graph()]


def check_by_eigenvalues(graph, found, both=False):
    edge = found.source, found.target
    sides = (-found.margin_down, found.frequency_down), (found.margin_up, found.frequency_up)
    for change, frequency in sides:
        if np.isinf(change):
            assert all(dense_rate(shifted(graph, edge, up, both)) > 0 for up in (0.3, 3, 30, 1e3))
            continue
        for part in (0.2, 0.5, 0.8, 0.95, 1 - 1e-5):
            assert dense_rate(shifted(graph, edge, part * change, both)) > 0
        assert dense_rate(shifted(graph, edge, (1 + 1e-5) * change, both)) < 0
        on_the_axis = dense_eigenvalues(shifted(graph, edge, change, both))
        assert abs(on_the_axis - 1j * frequency).min() < 1e-6


@pytest.mark.parametrize("signed", [False, True])
@pytest.mark.parametrize("family", FAMILIES)
def test_consensus_holds_up_to_each_margin_and_fails_past_it(family, signed):
    for seed in range(5):
        graph = random_graph(family, seed, signed)
        for found in pg.margins(graph):
            check_by_eigenvalues(graph, found)
        for found in pg.margins(graph, both_directions=True):
            check_by_eigenvalues(graph, found, both=True)


@pytest.mark.parametrize("signed", [False, True])
@pytest.mark.parametrize("family", FAMILIES)
def test_no_crossover_is_missed(family, signed):
    for seed in range(4):
        graph = random_graph(family, seed, signed, n=12)
        for source, target, _ in graph.edges():
            function = pg.transfer_function(graph, source, target)
            found = function.crossovers()
            frequencies = [c.frequency for c in found]
            assert frequencies == approx([0, *pencil_crossovers(graph, source, target)], rel=1e-5)
            assert function.to_control()(1j * np.array(frequencies)) == approx(
                [c.response for c in found], rel=1e-7, abs=1e-10
            )


def test_narrow_resonances_of_a_directed_ring():
    graph = pg.Graph.from_edges([(k, (k + 1) % 60) for k in range(60)] + [(0, 31, 0.01)])
    for edge in [(0, 31), (5, 6)]:
        found = [c.frequency for c in pg.transfer_function(graph, *edge).crossovers()]
        assert found == approx([0, *pencil_crossovers(graph, *edge)], rel=1e-6)
        check_by_eigenvalues(graph, pg.margin(graph, *edge))


@pytest.mark.parametrize(
    "edges",
    [
        [(0, 1, 1), (1, 2, 1), (2, 0, 4)],
        [(0, 1, 1), (1, 2, 1), (2, 0, 0), (1, 0, 0)],
        [(0, 1, 2), (1, 2, 1), (1, 0, 1), (3, 2, 1), (2, 3, 0)],
        [(0, 1, 1), (0, 2, -1), (1, 0, 3), (1, 2, 1), (2, 0, 1), (2, 1, 1)],
        [(0, 1, 1), (0, 2, -0.5), (1, 2, 1)],
    ],
    ids=["defective", "zero weights", "one-way tree", "zero degree", "acyclic"],
)
def test_degenerate_graphs(edges):
    graph = pg.Graph.from_edges(edges)
    for found in pg.margins(graph):
        check_by_eigenvalues(graph, found)


@pytest.mark.parametrize("shape", [*REAL_NETWORKS, nx.random_labeled_tree(20, seed=1)])
def test_both_directions_give_the_effective_conductance(shape):
    weight = "weight" if nx.is_weighted(shape) else None
    resistance = nx.resistance_distance(shape, weight=weight, invert_weight=False)
    found = pg.margins(pg.Graph.from_networkx(shape), both_directions=True)
    assert len(found) == shape.number_of_edges()
    for link in found:
        assert link.margin_down == approx(1 / resistance[link.source][link.target], rel=1e-9)
        assert link.frequency_down == 0


@pytest.mark.parametrize("shape", REAL_NETWORKS)
def test_real_networks(shape):
    graph = pg.Graph.from_networkx(shape)
    found = pg.margins(graph).by_fragility()
    assert found.weakest.least == approx(min(m.margin_down for m in found))
    for margin in found[::40]:
        check_by_eigenvalues(graph, margin)


def test_the_system_of_both_directions_matches_the_callable():
    graph = random_graph("cycle", 3, signed=True)
    function = pg.transfer_function(graph, 0, 1, both_directions=True)
    s = np.array([0, 0.4j, 1 + 1j])
    assert function.to_control()(s) == approx(function(s))


@pytest.fixture(scope="module")
def sweeps():
    graphs = [pg.path_graph(700, 1, 1.1), random_graph("general", 0, n=250)]
    return [(graph, pg.margins(graph)) for graph in graphs]


def check_executor(executor, sweeps):
    for graph, alone in sweeps:
        seen = []
        shared = pg.margins(graph, executor=executor, progress=lambda *at, to=seen: to.append(at))
        assert [m.margin_down for m in shared] == approx([m.margin_down for m in alone], rel=1e-10)
        assert seen[-1][0] == seen[-1][1] >= len(alone)
    assert len(seen) > 1


def test_a_process_pool_shares_a_sweep(sweeps):
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        check_executor(pool, sweeps)


def test_a_local_dask_cluster_shares_a_sweep(sweeps):
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 2, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as client:
        check_executor(client.get_executor(), sweeps)
