import networkx as nx
import numpy as np
import pytest
from oracles import FAMILIES, dense_rate, exact_influence, random_graph, shifted
from pytest import approx

import pugraph as pg

PATH, STATES = pg.path_graph(5), np.arange(5.0)


def check(design, graph, states, value):
    assert [edge[:2] for edge in design.graph.edges()] == [edge[:2] for edge in graph.edges()]
    assert exact_influence(design.graph) @ states == approx(value, rel=1e-8, abs=1e-8)
    assert design.rate == approx(dense_rate(design.graph), rel=1e-5)
    assert design.rate > 0
    assert design.weakest.least > 0


@pytest.mark.parametrize(("reach", "negative"), [(0.3, 0), (0.999, 0), (1.3, 1), (-5, 1)])
@pytest.mark.parametrize("family", ["path", "tree", "cycle", "general"])
def test_any_value_takes_at_most_one_negative_weight(family, reach, negative):
    for seed in range(2):
        graph = random_graph(family, seed, signed=bool(seed))
        states = np.random.default_rng(seed).normal(size=len(graph))
        value = states.min() + reach * np.ptp(states)
        design = pg.design_value(graph, states, value)
        check(design, graph, states, value)
        assert design.negative_edges == negative
        assert design.graph.weights.all()
        assert abs(design.graph.weights).sum() == approx(abs(graph.weights).sum())


def test_an_extreme_state_needs_a_leader_but_no_negative_weight():
    design = pg.design_value(PATH, STATES, 4)
    check(design, PATH, STATES, 4)
    assert (design.negative_edges, design.graph.weight(5, 4)) == (0, 0)


def test_the_rate_beats_random_designs_for_the_same_value():
    rng = np.random.default_rng(0)
    design = pg.design_value(PATH, STATES, 2)
    shares = np.array([1, 2, 3, 2, 1])
    for flows in rng.uniform(0.1, 1, (100, 4)):
        rival = pg.path_graph(5, flows / shares[:-1], flows / shares[1:])
        assert design.rate > dense_rate(rival) * 8 / rival.weights.sum()


@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_the_scale_of_the_input_is_kept(scale):
    graph = PATH.with_weights(PATH.weights * scale)
    design = pg.design_value(graph, STATES, 6)
    check(design, graph, STATES, 6)
    assert abs(design.graph.weights).sum() == approx(8 * scale, rel=1e-9, abs=0)


@pytest.mark.parametrize("value", [3, 6])
@pytest.mark.parametrize("edges", [[(4, 3)], [(4, 3), (2, 3)]])
def test_only_the_chosen_edges_change(edges, value):
    design = pg.design_value(PATH, STATES, value, edges=edges)
    check(design, PATH, STATES, value)
    assert all(w == 1 for i, j, w in design.graph.edges() if (i, j) not in edges)


@pytest.mark.parametrize(("value", "low", "high"), [(3.5, 0.5, 2), (3, 5, 10), (6, -0.1, 2)])
def test_bounds(value, low, high):
    design = pg.design_value(PATH, STATES, value, min_weight=low, max_weight=high)
    check(design, PATH, STATES, value)
    assert low <= design.graph.weights.min() <= design.graph.weights.max() <= high


def test_tight_bounds_can_take_more_negative_weights():
    graph, states = pg.star_graph(4), np.array([1.0, 0, 0, 0])
    design = pg.design_value(
        graph, states, 1.2, min_weight=-0.1, max_weight=1, edges=[(1, 2), (1, 3), (1, 4)]
    )
    check(design, graph, states, 1.2)
    assert design.negative_edges == 2


@pytest.mark.parametrize(("least", "grows"), [(1.85, False), (5, True)])
def test_least_margin(least, grows):
    design = pg.design_value(PATH, STATES, 3, min_margin=least)
    check(design, PATH, STATES, 3)
    for i, j, _ in design.graph.edges():
        assert dense_rate(shifted(design.graph, (i, j), -0.9999 * least)) > 0
    assert any("total weight" in note for note in design.notes) == grows


def test_a_diverging_input_is_mended():
    graph = PATH.with_weights({(3, 4): -9})
    check(pg.design_value(graph, STATES, 1), graph, STATES, 1)


def test_equal_states_already_agree():
    assert pg.design_value(PATH, [2] * 5, 2).consensus_value == 2


@pytest.mark.parametrize(
    ("graph", "states", "value", "options", "reason"),
    [
        (PATH, [1] * 5, 2, {}, "all states are equal"),
        (pg.Graph.from_edges([(1, 2)]), [0, 1], 0.5, {}, "nodes with influence"),
        (pg.Graph.from_edges([(1, 2), (1, 3)]), [0, 1, 2], 1.5, {}, "separate groups"),
        (PATH, STATES, 6, {"min_weight": 0}, "from 0 to 4"),
        (PATH, STATES, 3.8, {"min_weight": 0.5, "max_weight": 2}, "to 3.67155"),
        (PATH, STATES, 6, {"edges": [(4, 5)]}, "no consensus"),
        (PATH, STATES, 6, {"edges": [(4, 3)], "min_weight": -0.1}, "outside the bounds"),
        (PATH, STATES, 3, {"edges": []}, "no edge that may change"),
        (PATH, STATES, 3, {"max_weight": -1}, "positive sum"),
    ],
)
def test_impossible_requests_come_with_a_proof(graph, states, value, options, reason):
    with pytest.raises(pg.ImpossibleDesignError, match=reason):
        pg.design_value(graph, states, value, **options)


def test_none_found_is_not_called_impossible():
    with pytest.raises(pg.DesignNotFoundError, match="may exist"):
        pg.design_value(PATH, STATES, 3, max_weight=2, min_margin=5)


def test_a_long_path():
    states = np.linspace(0, 1, 600)
    design = pg.design_value(pg.path_graph(600), states, 0.9)
    assert pg.influence(design.graph, "general").shares @ states == approx(0.9)


@pytest.mark.parametrize("family", ["path", "tree", "cycle", "general"])
def test_any_positive_influence(family):
    graph = random_graph(family, 3)
    wanted = 10 ** np.random.default_rng(3).uniform(-6, 0, len(graph))
    design = pg.design_influence(graph, wanted)
    assert design.graph.weights.min() > 0
    assert exact_influence(design.graph) == approx(wanted / wanted.sum(), rel=1e-10, abs=0)


def test_influence_on_a_real_network_and_where_it_cannot_be_had():
    graph = pg.Graph.from_networkx(nx.karate_club_graph())
    assert pg.design_influence(graph, range(1, 35)).analysis.influence[33] == approx(34 / 595)
    with pytest.raises(pg.ImpossibleDesignError, match="'pupil'"):
        pg.design_influence(pg.Graph.from_edges([("pupil", "teacher")]), [1, 1])
    with pytest.raises(pg.InputError, match="positive"):
        pg.design_influence(PATH, [1, 1, 0, 1, 1])


@pytest.mark.parametrize("signed", [False, True])
@pytest.mark.parametrize("family", FAMILIES)
def test_the_effect_of_one_edge(family, signed):
    graph = random_graph(family, 1, signed, n=6)
    states = np.random.default_rng(1).normal(size=6)
    for i, j, weight in graph.edges():
        effect = pg.edge_effect(graph, states, i, j)

        def value(change, edge=(i, j)):
            return exact_influence(shifted(graph, edge, change)) @ states

        assert effect.sensitivity == approx((value(1e-6) - value(-1e-6)) / 2e-6, rel=1e-5, abs=1e-8)
        down, up = effect.margin.margin_down, effect.margin.margin_up
        assert effect.value_at(weight - down / 2) == approx(value(-down / 2))
        assert np.isnan(effect.value_at(weight - 2 * down))
        ends = sorted([value(-down * (1 - 1e-10)), value(min(up * (1 - 1e-10), 1e12))])
        for found, end in zip(effect.value_range, ends, strict=True):
            assert (
                found == approx(end, rel=1e-5) if np.isfinite(found) else end * np.sign(found) > 1e4
            )


@pytest.mark.parametrize(("value", "negative"), [(0.7, 0), (1.5, 1)])
def test_the_rate_stays_high_on_a_long_path(value, negative):
    states = np.random.default_rng(0).random(600)
    design = pg.design_value(pg.path_graph(600), states, value)
    assert (design.negative_edges, design.rate > 1) == (negative, True)
    assert pg.simulate(design.graph, states, 1000).states[-1] == approx(value)
