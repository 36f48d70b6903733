import networkx as nx
import numpy as np
import pytest
from oracles import dense_rate, social_graph
from pytest import approx
from scipy.stats import spearmanr

import pugraph as pg


def test_growth_shows_beside_separate_groups():
    found = pg.verdict(
        pg.Graph.from_edges([("a", "e", 1), ("a", "o", 1), ("e", "f", -2), ("f", "e", 1)])
    )
    assert (found.kind, found.growth_rate) == ("separate_groups", approx(1))
    assert "also a growing mode" in found.reason


def test_many_groups_take_few_words():
    found = pg.verdict(pg.Graph.from_edges([(0, k) for k in range(1, 500)]))
    assert (len(found.groups), len(found.reason) < 250) == (499, True)


def test_the_culprit_is_not_the_most_negative_edge():
    ties = [(0, 1, -2), (0, 2, 9), (0, 3, 9), (1, 2, 9), (1, 3, 9), (2, 3, -2), (2, 4, -1)]
    assert pg.culprits(pg.Graph.from_edges(ties, undirected=True))[0][:2] == (4, 2)


@pytest.mark.parametrize("directed", [False, True])
def test_the_ranking_agrees_with_removal(directed, monkeypatch):
    agreements = []
    for seed in range(8):
        shape, rng = nx.gnp_random_graph(40, 0.2, seed, directed), np.random.default_rng(seed)
        weights = {edge: rng.choice([-1, 1, 2], p=[0.4, 0.4, 0.2]) for edge in shape.edges}
        nx.set_edge_attributes(shape, weights, "weight")
        graph = pg.Graph.from_networkx(shape)
        found, growth = pg.culprits(graph), -dense_rate(graph)

        def fall(culprit, share, graph=graph, growth=growth):
            edges = [culprit[:2]] if directed else [culprit[:2], culprit[1::-1]]
            left = dict.fromkeys(edges, culprit.weight * (1 - share))
            return (growth + dense_rate(graph.with_weights(left))) / share

        removed = sorted((fall(c, 1) for c in found), reverse=True)
        assert [c.effect for c in found] == approx(removed, abs=1e-5)
        with monkeypatch.context() as patch:  # as in a large group
            patch.setattr("pugraph.numerics.spectrum.removal.REMOVAL_WORK", 0)
            rough = pg.culprits(graph.with_weights(graph.weights))
        tried, rest = rough[:20], rough[20:]
        assert not any(c.first_order for c in (*found, *tried)) and all(c.first_order for c in rest)
        assert [c.effect for c in tried] == approx([fall(c, 1) for c in tried], abs=1e-8)
        assert [fall(c, 1e-6) for c in rest[:3]] == approx([c.effect for c in rest[:3]], rel=1e-3)
        agreements.append(spearmanr([fall(c, 1) for c in rough], [c.effect for c in rough])[0])
    assert np.median(agreements) > 0.8


def test_the_first_effects_in_a_large_group_are_those_of_removal(sparse_only):
    """Two leaves are pushed away nearly as hard, so removing one link gains little."""
    leaves = [("a", 0, -1), (0, "a", 0.1), ("b", 1, -0.9), (1, "b", 0.1)]
    graph = pg.Graph.from_edges([*social_graph(450, signed=True).edges(), *leaves])
    sparse_only()
    found = pg.culprits(graph)
    after = dense_rate(graph.with_weights({("a", 0): 0}))
    assert found[0] == ("a", 0, -1, approx(after - dense_rate(graph)), False)
    assert found[0].effect < 0.2 and found[-1].first_order


@pytest.mark.parametrize(
    ("weights", "effect"),
    [
        ({(1, 0): -5, (2, 0): -4}, 1),
        ({(1, 0): -5, (2, 0): 3}, 5),
        ({(1, 0): -5, (1, 2): 9, (2, 0): 3, (3, 0): -2, (3, 1): 1.5}, 2),
        ({**{(k, (k + 1) % 30): 1 for k in range(30)}, (0, 1): -2}, 3),
    ],
    ids=["a second group grows", "a second leader appears", "all is stable", "a Jordan block"],
)
def test_an_effect_counts_every_eigenvalue(weights, effect):
    assert pg.culprits(pg.Graph.from_edges(weights))[0].effect == approx(effect, rel=1e-9)


def test_a_verdict_does_not_wait_for_the_rate_of_a_bystander(monkeypatch):
    monkeypatch.delattr("pugraph.numerics.spectrum.gather.leftmost_search")
    graph = pg.Graph.from_edges([*social_graph(450).edges(), ("a", 0, -2), ("a", 1, 1)])
    assert "'a' -> 0 (-2)" in pg.verdict(graph).reason


def test_camps_and_balance():
    shape = nx.complete_graph(7)
    nx.set_edge_attributes(shape, {(u, v): (-1) ** (u + v) for u, v in shape.edges}, "weight")
    for found in (pg.balance(shape), pg.camps(shape)):
        assert (sorted(found.first), sorted(found.second)) == ([0, 2, 4, 6], [1, 3, 5])
    shape[0][2]["weight"] = -1
    assert pg.balance(shape) is None


@pytest.mark.parametrize("n", [30, 1200])
def test_camps_are_the_signs_of_the_eigenvector(n):
    graph = social_graph(n)
    graph = graph.with_weights(np.where(graph.sources == n - 1, -3, graph.weights))
    values, vectors = np.linalg.eig(graph.laplacian().toarray())
    mode, found = vectors[:, np.argmin(values.real)].real, pg.camps(graph)
    mode = mode - mode.mean()
    sides = [
        set(np.sign(mode[list(map(graph.index, side))])) for side in (found.first, found.second)
    ]
    assert sides in ([{1}, {-1}], [{-1}, {1}])
    assert pg.verdict(graph).growth_rate == approx(-values.real.min())
