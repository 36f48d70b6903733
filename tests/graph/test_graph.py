import pickle

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

import pugraph as pg

EDGES = [("a", "b", 2.0), ("b", "a", -0.5), ("b", "c", 3.0)]
MATRIX = [[0, 2, 0], [-0.5, 0, 3], [0, 0, 0]]


def test_the_row_listens_and_degrees_are_signed():
    graph = pg.Graph.from_edges(EDGES)
    assert graph.laplacian().toarray().tolist() == [[2, -2, 0], [0.5, 2.5, -3], [0, 0, 0]]


@pytest.mark.parametrize("kind", [list, np.array, sparse.csr_array, sparse.coo_matrix])
def test_matrices_give_the_same_graph(kind):
    assert pg.Graph.from_adjacency(kind(MATRIX), nodes="abc") == pg.Graph.from_edges(EDGES)


def test_conversions_go_there_and_back():
    graph = pg.Graph.from_edges(EDGES, nodes=["alone"])
    assert pg.Graph.from_networkx(graph.to_networkx()) == graph
    assert pg.Graph.from_adjacency(graph.adjacency(), nodes=graph.nodes) == graph
    assert pickle.loads(pickle.dumps(graph)) == graph
    assert graph.reversed().weight("c", "b") == 3


def test_undirected_networkx_graphs_get_both_directions():
    assert pg.Graph.from_networkx(nx.path_graph([1, 2, 3])) == pg.path_graph(3)


def test_families_take_a_weight_for_each_direction():
    assert set(pg.path_graph(3, [1, 2], 5).edges()) == {(1, 2, 1), (2, 3, 2), (2, 1, 5), (3, 2, 5)}
    cycle, star = pg.cycle_graph(3, [1, 2, 3], -1), pg.star_graph(3, 2, [4, 5])
    assert (cycle.weight(3, 1), cycle.weight(1, 3)) == (3, -1)
    assert (star.weight(1, 3), star.weight(3, 1)) == (2, 5)
    assert cycle.is_pseudo_undirected
    assert not pg.Graph.from_edges(EDGES).is_pseudo_undirected


def test_a_graph_cannot_be_changed():
    weights = np.ones(2)
    graph = pg.Graph("ab", [0, 1], [1, 0], weights)
    weights[0] = 5
    with pytest.raises(ValueError, match="read-only"):
        graph.weights[0] = 5
    with pytest.raises(AttributeError):
        graph.weights = weights
    assert graph.with_weights({("a", "b"): 7}).weight("a", "b") == 7
    assert graph.weight("a", "b") == 1


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: pg.Graph.from_edges([("a", "a", 1)]), "two nodes"),
        (lambda: pg.Graph.from_edges([("a", "b"), ("a", "b")]), "duplicate"),
        (lambda: pg.Graph.from_edges([("a", "b", np.nan)]), "not finite"),
        (lambda: pg.Graph.from_edges([("a", "b", "x")]), "real numbers"),
        (lambda: pg.Graph.from_edges([("a", "b", 1j)]), "real numbers"),
        (lambda: pg.Graph.from_edges([]), "two nodes"),
        (lambda: pg.Graph.from_edges(EDGES, undirected=True), "two different weights"),
        (lambda: pg.Graph.from_adjacency([[0, 1]]), "square"),
        (lambda: pg.Graph("aa", [0], [1], [1]), "twice"),
        (lambda: pg.path_graph(4, [1, 2]), "3 links"),
        (lambda: pg.Graph.from_edges(EDGES).weight("c", "b"), "but 'b' listens to 'c'"),
        (lambda: pg.consensus_value(pg.path_graph(2), {1: 0}), "missing node 2"),
        (lambda: pg.consensus_value(pg.path_graph(2), {1: 0, 2: 0, 3: 0}), "unknown node 3"),
    ],
)
def test_bad_arguments_name_their_cause(build, cause):
    with pytest.raises(pg.InputError, match=cause):
        build()
