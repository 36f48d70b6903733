"""Inputs that need a method which the usual ones leave idle, each against a dense computation."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numpy as np
import pytest
from oracles import dense_rate, weighted
from pytest import approx

import pugraph as pg
from benchmarks import graphs
from pugraph import limits
from pugraph.numerics.block.plan import Plan


def dense_response(graph, edge, s, both=False):
    i, j = map(graph.index, edge)
    nodes = np.eye(len(graph))
    matrix = graph.laplacian().toarray() + 0.3 / len(graph) + s * nodes
    return (nodes[i] - nodes[j]) @ np.linalg.solve(matrix, nodes[i] - both * nodes[j])


@pytest.mark.parametrize("both", [False, True])
def test_the_transfer_function_of_a_large_graph(both, sparse_only, monkeypatch):
    graph = graphs.grid(400)
    edge, points = graph.edge_at(100), np.array([0, 0.01j, 1j, 2 + 3j])
    expected = pg.margin(graphs.fresh(graph), *edge, both_directions=both).margin_down
    sparse_only()
    monkeypatch.setattr(Plan, "wants_modes", lambda *_: False)
    function = pg.transfer_function(graph, *edge, both_directions=both)
    assert function(points) == approx([dense_response(graph, edge, s, both) for s in points])
    assert function.frequencies()[1] < pg.rate(graph)
    assert pg.margin(graph, *edge, both_directions=both).margin_down == approx(expected)


class Pickling(ThreadPoolExecutor):
    def submit(self, *job):
        return super().submit(*pickle.loads(pickle.dumps(job)))


def test_a_worker_rebuilds_a_large_block(sparse_only, monkeypatch):
    graph = graphs.with_foes(graphs.grid(400))
    edges = [graph.edge_at(k) for k in (3, 300, 700)]
    expected = [m.margin_down for m in pg.margins(graphs.fresh(graph), edges)]
    sparse_only()
    monkeypatch.setattr(Plan, "wants_modes", lambda *_: False)
    with Pickling(1) as pool:
        assert [m.margin_down for m in pg.margins(graph, edges, executor=pool)] == approx(expected)


def test_a_response_where_the_recurrence_of_a_tree_meets_a_zero_pivot():
    graph = pg.path_graph(5)
    assert pg.transfer_function(graph, 2, 3)(-1) == approx(dense_response(graph, (2, 3), -1))


def test_margins_where_no_dense_method_sees_every_eigenvalue(monkeypatch):
    """Three triangles are joined so weakly that one slow mode is lost between the other two."""
    links = [(3 * k + a, 3 * k + (a + 1) % 3, 1) for k in range(3) for a in range(3)]
    graph = pg.Graph.from_edges([*links, (0, 3, 1e-20), (4, 6, 1e-45)], undirected=True)
    monkeypatch.setattr(limits, "EXACT_NODES", 0)
    found = pg.margin(graph, 0, 3)
    monkeypatch.undo()
    assert found.margin_down == approx(
        pg.prove(graph, edges=[(0, 3)]).margins[0].margin_down, rel=1e-9, abs=0
    )


@pytest.mark.parametrize(("size", "backward"), [(1200, 0), (4200, 1)])
def test_the_factor_of_a_ring_whose_slow_modes_are_crowded(size, backward):
    ring = pg.cycle_graph(size, 1, backward)
    lazy = ring.with_weights({(node, node): 1 + backward for node in ring.nodes})
    turn = np.exp(2j * np.pi / size)
    expected = abs(1 + backward + turn + backward / turn) / (2 + 2 * backward)
    assert 1 - pg.outcome(lazy, model="degroot").factor == approx(1 - expected, rel=1e-4)


def test_the_mean_has_its_derivatives_on_a_graph_that_is_left_to_iteration():
    graph = graphs.social(600)
    adjacency = graph.adjacency().toarray()
    matrix = np.eye(600) - 0.5 * adjacency / adjacency.sum(axis=1)[:, None]
    found = pg.levers(graph, graphs.states(graph), model="friedkin-johnsen", susceptibility=0.5)
    assert found.slopes.by_start == approx(0.5 * np.linalg.inv(matrix).mean(axis=0))


def test_the_fastest_weights_without_a_factorisation(monkeypatch):
    graph = pg.Graph.from_networkx(nx.barabasi_albert_graph(120, 3, seed=0))
    best = pg.design_fastest(graph, "rate").achieved
    monkeypatch.setattr("pugraph.design.fastest.INTERIOR_NODES", 0)
    monkeypatch.setattr(Plan, "can_factorise", lambda *_: False)
    found = pg.design_fastest(graph, "rate")
    assert 0.9 * best < found.achieved <= best * (1 + 1e-6) <= found.bound * (1 + 2e-6)
    assert found.achieved == approx(dense_rate(found.graph))


def test_a_design_for_one_edge_of_a_graph_too_large_for_exact_arithmetic():
    graph = graphs.general(250)
    states = graphs.states(graph)
    edge = next(iter(pg.sensitivities(graph, states)))
    wanted = pg.consensus_value(graph.with_weights({edge: 5}), states)
    with pytest.raises(pg.ImpossibleDesignError, match="outside the bounds"):
        pg.design_value(graph, states, wanted, edges=[edge], max_weight=4)
    assert pg.design_value(graph, states, wanted, edges=[edge]).graph.weight(*edge) == approx(5)


def test_a_repair_that_has_to_correct_one_mode_after_another():
    graph = weighted(nx.grid_2d_graph(18, 18), np.random.default_rng(0))
    flipped = np.random.default_rng(1).random(graph.weights.size) < 0.15
    graph = graph.with_weights(np.where(flipped, -1, 1) * graph.weights)
    found = pg.repair(graph)
    assert dense_rate(found.graph) >= found.settings["rate"] * (1 - 1e-6)
    assert len(found.changes) <= flipped.sum()


def test_a_safe_step_where_no_eigenvalue_can_be_found(sparse_only):
    """Between the two wells of this ladder, the rate is too near underflow to be found."""
    squaring = pg.Graph.from_networkx(nx.ladder_graph(300))
    heights = 4.0 * abs(np.arange(600) % 300 - 150)
    graph = squaring.with_weights(
        np.exp((heights[squaring.targets] - heights[squaring.sources]) / 2)
    )
    symmetric = np.diag(graph.laplacian().diagonal()) - squaring.adjacency().toarray()
    true = 2 / np.linalg.eigvalsh(symmetric)[-1]
    sparse_only()
    assert true / 2 <= pg.max_step(graph, or_less=True) <= true
    with pytest.raises(pg.UnresolvedError, match="only a safe lower bound"):
        pg.max_step(graph)


def test_a_rough_influence_stands_if_no_route_does_better(sparse_only, monkeypatch):
    """The bottleneck is a chain of ordinary edges that runs over a hill."""
    core = graphs.social(500)
    hill = [(core.nodes[0], -1, 1), (-1, core.nodes[0], 3)]
    hill += [e for k in range(-1, -6, -1) for e in ((k, k - 1, 1), (k - 1, k, 3))]
    twin = [(("twin", i), ("twin", j), w) for i, j, w in [*core.edges(), *hill]]
    graph = pg.Graph.from_edges(
        [*core.edges(), *hill, *twin, (-6, ("twin", -6), 1), (("twin", -6), -6, 1)]
    )
    expected = pg.influence(graphs.fresh(graph)).shares
    sparse_only()
    monkeypatch.setattr(Plan, "routes", lambda *_: ["iteration"])
    monkeypatch.setattr(Plan, "fallbacks", lambda *_: [])
    monkeypatch.setattr(Plan, "low_degree", None)
    found = pg.influence(graph)
    assert (abs(found.shares - expected) <= found.errors).all()
    assert 1e-8 < (found.errors / found.shares).max() < 1e-6
