import networkx as nx
import numpy as np
import pytest
from oracles import FAMILIES, dense_rate, exact_influence, random_graph
from pytest import approx
from scipy.linalg import expm

import pugraph as pg


@pytest.mark.parametrize("signed", [False, True])
@pytest.mark.parametrize("family", FAMILIES)
def test_all_methods_agree_with_exact_arithmetic(family, signed):
    methods = ["auto", "general", "projection"] + ["tree"] * (family in ("path", "tree"))
    for seed in range(8):
        graph = random_graph(family, seed, signed)
        for method in methods:
            assert pg.influence(graph, method).shares == approx(exact_influence(graph), rel=1e-9)


@pytest.mark.parametrize("signed", [False, True])
@pytest.mark.parametrize("family", FAMILIES)
def test_the_value_is_where_the_matrix_exponential_ends(family, signed):
    for seed in range(8):
        graph = random_graph(family, seed, signed)
        states = np.random.default_rng(seed).normal(size=len(graph))
        end = expm(-40 / dense_rate(graph) * graph.laplacian().toarray()) @ states
        result = pg.analyze(graph, states)
        assert end == approx(result.consensus_value, rel=1e-6)
        assert result.outside_hull == (not states.min() - 1e-9 < end[0] < states.max() + 1e-9)


def test_the_default_picks_the_tree_recurrence_where_it_applies():
    assert pg.influence(pg.star_graph(5)).method == "tree"
    assert pg.influence(pg.cycle_graph(5)).method == "general"
    with pytest.raises(pg.InputError, match="form a tree"):
        pg.influence(pg.cycle_graph(5), "tree")


def test_followers_have_no_influence():
    graph = pg.Graph.from_edges([("pupil", "teacher")])
    assert dict(pg.influence(graph)) == {"pupil": 0, "teacher": 1}


def test_equal_states_stay_inside_their_range():
    result = pg.analyze(pg.path_graph(5).with_weights({(4, 3): -0.3}), [0.1] * 5)
    assert (result.consensus_value, result.outside_hull) == (0.1, False)


@pytest.mark.parametrize("shape", [nx.karate_club_graph(), nx.les_miserables_graph()])
def test_real_networks_that_average_their_neighbours_follow_degree(shape):
    graph = pg.Graph.from_networkx(shape)
    degrees = graph.adjacency().sum(axis=1)
    averaging = graph.with_weights(graph.weights / degrees[graph.sources])
    for method in ("general", "projection"):
        assert pg.influence(graph, method).shares == approx(1 / len(graph))
        assert pg.influence(averaging, method).shares == approx(degrees / degrees.sum())
    assert pg.rate(graph) == approx(np.sort(nx.laplacian_spectrum(shape))[1])
