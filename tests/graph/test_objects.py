"""Graphs, weights and states from NumPy, pandas and NetworkX."""

import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from pytest import approx

import pugraph as pg

PAIR = pg.Graph.from_edges([("a", "b", 3), ("b", "a", 2)])


def test_labels_win_over_positions():
    assert pg.Graph.from_adjacency(pd.DataFrame([[3, 0], [0, 2]], [*"ab"], [*"ba"])) == PAIR
    assert pg.Graph.from_adjacency(pd.DataFrame([[0, 3], [2, 0]], [1, 0], [1, 0])).weight(1, 0) == 3
    assert PAIR.with_weights(pd.Series({("b", "a"): 5, ("a", "b"): 7})).weights.tolist() == [7, 5]
    table = pd.DataFrame({"weight": [3, 2], "target": [*"ba"], "source": [*"ab"]})
    assert pg.Graph.from_edges(table) == pg.Graph.from_edges(table.to_dict("records")) == PAIR
    with pytest.raises(pg.InputError, match="'a' twice"):
        pg.consensus_value(PAIR, pd.Series([1, 2, 3], [*"aba"]))
    with pytest.raises(pg.InputError, match="different labels"):
        pg.Graph.from_adjacency(pd.DataFrame(np.eye(2), [*"ab"], [*"cd"]))


def test_masks_hold():
    matrix = np.ma.masked_equal([[0, 3], [-99, 0]], -99)
    assert list(pg.Graph.from_adjacency(matrix).edges()) == [(0, 1, 3)]
    with pytest.raises(pg.InputError, match="masked"):
        pg.consensus_value(PAIR, np.ma.masked_equal([1, -99], -99))


def test_networkx_weights():
    signed = nx.DiGraph([("a", "b", {"sign": -1})])
    assert pg.Graph.from_networkx(signed).weights == [-1]
    with pytest.warns(pg.InputWarning, match="'rating'"):
        pg.Graph.from_networkx(nx.DiGraph([("a", "b", {"rating": -1})]))
    with pytest.raises(pg.InputError, match="no edge has the attribute 'sing'"):
        pg.Graph.from_networkx(signed, weight="sing")
    assert pg.Graph.from_networkx(signed, weight=lambda u, v, d: 2 * d["sign"]).weights == [-2]


def test_mappings_and_views():
    assert pg.Graph.from_edges({("a", "b"): 3, ("b", "a"): 2}) == PAIR
    assert pg.Graph.from_edges(pd.Series({("a", "b"): 3, ("b", "a"): 2})) == PAIR
    assert pg.Graph.from_edges(pd.Series(list(PAIR.edges()))) == PAIR
    assert pg.Graph.from_edges(PAIR.to_networkx().edges(data=True)) == PAIR
    assert pg.Graph.from_edges(nx.MultiDiGraph([("a", "b")]).edges).weights == [1]


def test_public_functions_take_networkx_graphs_and_matrices():
    for given in (nx.DiGraph([(0, 1), (1, 0, {"weight": 1})]), np.ones((2, 2)), [[0, 1], [1, 0]]):
        with pytest.warns() if isinstance(given, nx.Graph) else np.errstate():
            assert pg.verdict(given) and pg.rate(given) == approx(2)
            assert np.dot(pg.influence(given), [0, 4]) == pg.analyze(given, [0, 4]).consensus_value
            assert pg.margin(given, 0, 1).margin_down == approx(2)
            assert pg.simulate(given, [0, 4], 20).final[0] == approx(2)
    with pytest.raises(pg.InputError, match="read_graph"):
        pg.verdict("edges.csv")


def test_self_weights_are_kept_and_cancel():
    graph = pg.Graph.from_adjacency([[1e20, 3], [2, -4]], nodes="ab")
    assert (graph.weight("b", "b"), graph != PAIR) == (-4, True)
    assert (graph.laplacian() != PAIR.laplacian()).nnz == 0
    assert pickle.loads(pickle.dumps(graph)) == graph.reversed().reversed() == graph
    assert graph.normalized().adjacency().toarray()[1] == approx([1 / 3, -2 / 3])


@pytest.mark.parametrize(("how", "weight"), [("sum", 9), ("mean", 3), ("first", 1), ("last", 6)])
def test_duplicates(how, weight):
    edges = [("a", "b", 1), ("a", "b", 2), ("a", "b", 6)]
    assert pg.Graph.from_edges(edges, duplicates=how).weights.tolist() == [weight]
    edges[1] = "b", "a", 2
    assert (
        pg.Graph.from_edges(edges, undirected=True, duplicates=how).weights.tolist() == [weight] * 2
    )
    assert (
        pg.Graph.from_edges(
            PAIR.with_weights([1, 1]).edges(), undirected=True, duplicates=how
        ).weights.max()
        == 1
    )


def test_the_largest_group_needs_edges_that_carry_weight():
    graph = pg.Graph.from_edges([*PAIR.edges(), ("b", "c", 0), ("c", "a", 1)])
    assert graph.largest_group() == PAIR
    assert graph.without_zeros().weights.size == 3
