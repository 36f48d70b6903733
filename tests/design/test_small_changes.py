"""Sensitivities, designs that change little, repairs, and requests at the ends of their bounds."""

import networkx as nx
import numpy as np
import pytest
from oracles import FAMILIES, dense_rate, exact_influence, random_graph, shifted, social_graph
from pytest import approx

import pugraph as pg


def start(graph):
    return np.random.default_rng(0).random(len(graph))


@pytest.mark.parametrize("signed", [False, True])
@pytest.mark.parametrize("family", FAMILIES)
def test_sensitivities_against_differences(family, signed):
    graph = random_graph(family, 2, signed, n=7)
    graph = graph.with_weights({graph.edge_at(0): 0}) if family == "cycle" else graph
    found = pg.sensitivities(graph, start(graph))
    for edge in found:
        low, high = (exact_influence(shifted(graph, edge, d)) @ start(graph) for d in (-1e-6, 1e-6))
        assert found[edge] == approx((high - low) / 2e-6, rel=1e-5, abs=1e-8)


def test_sensitivities_of_a_large_graph():
    graph = social_graph(3000)
    found = pg.sensitivities(graph, start(graph))
    edge = next(iter(found))
    low, high = (pg.consensus_value(shifted(graph, edge, d), start(graph)) for d in (-1e-3, 1e-3))
    assert found[edge] == approx((high - low) / 2e-3, rel=1e-5)
    assert abs(found.elasticities.sum()) < 1e-10  # scaling all weights changes nothing


@pytest.mark.parametrize(
    "graph",
    [
        *(random_graph(family, 1, signed) for family in FAMILIES[:4] for signed in (False, True)),
        pg.Graph.from_networkx(nx.les_miserables_graph()),
        social_graph(2000),
    ],
    ids=repr,
)
def test_a_small_move_is_near_the_first_order_optimum(graph):
    states, slopes = start(graph), pg.sensitivities(graph, start(graph)).elasticities
    move = 0.001 * np.sqrt(slopes.size) * np.linalg.norm(slopes)
    value = pg.consensus_value(graph, states) + move
    design = pg.design_value(graph, states, value, least_change=True)
    assert pg.consensus_value(design.graph, states) == approx(value, abs=1e-8)
    assert design.rms_change == approx(
        np.sqrt(np.mean((design.graph.weights / graph.weights - 1) ** 2))
    )
    assert design.rms_change < 1.15 * 0.001


@pytest.mark.parametrize(
    ("value", "options"),
    [
        (3.5, {}),
        (6, {}),
        (2.6, {"min_weight": 0.9, "max_weight": 1.3}),
        (2.5, {"min_weight": 1.1}),
        (2.5, {"edges": [(1, 2), (4, 3)]}),
        (2.5, {"min_margin": 1.4}),
    ],
)
def test_least_change_keeps_to_the_options_and_beats_the_default(value, options):
    graph, states = pg.path_graph(5), np.arange(5)
    design = pg.design_value(graph, states, value, least_change=True, **options)
    assert exact_influence(design.graph) @ states == approx(value)
    assert dense_rate(design.graph) > 0
    weights = design.graph.weights
    assert (
        options.get("min_weight", -9)
        <= weights.min()
        <= weights.max()
        <= options.get("max_weight", 9)
    )
    assert design.weakest.least >= options.get("min_margin", 0)
    assert len(design.changes) <= len(options.get("edges", weights))
    assert design.rms_change <= pg.design_value(graph, states, value, **options).rms_change + 1e-6


@pytest.mark.parametrize("directed", [False, True])
def test_repair(directed):
    for seed in range(3):
        shape, rng = nx.gnp_random_graph(25, 0.3, seed, directed), np.random.default_rng(seed)
        nx.set_edge_attributes(shape, {e: rng.choice([-1, 1, 2]) for e in shape.edges}, "weight")
        graph = pg.Graph.from_networkx(shape)
        design = pg.repair(graph, 0.2)
        assert dense_rate(graph) < 0 < 0.2 <= dense_rate(design.graph)
        assert design.rms_change < 0.7 * np.sqrt(np.mean(graph.weights < 0))  # than removing them
        assert {c[:2] for c in design.changes} == {
            e[:2] for e in set(graph.edges()) - set(design.graph.edges())
        }
        assert directed or design.graph == design.graph.reversed()
        assert ("local" in design.notes[0]) == directed == (design.rms_bound is None)


def test_repair_of_a_large_graph_touches_few_edges():
    graph = social_graph(1200)
    graph = graph.with_weights(np.where(graph.sources == 1199, -1, graph.weights))
    design = pg.repair(graph, 0.1)
    assert (dense_rate(design.graph) >= 0.1, {c.source for c in design.changes}) == (True, {1199})


def test_repair_at_the_extremes():
    assert pg.repair(pg.path_graph(3), 0.5).changes == ()
    assert pg.repair(pg.path_graph(3, [1, 0], [1, 0]), 30).rate >= 30
    with pytest.raises(pg.ImpossibleDesignError, match="largest_group"):
        pg.repair(pg.Graph.from_edges([(1, 2), (1, 3)]))


@pytest.mark.parametrize("bounds", [(1, 1), (1, None), (None, 1), (0, 1)])
def test_a_weight_at_its_bound_is_not_called_impossible(bounds):
    options = dict(zip(("min_weight", "max_weight"), bounds, strict=True))
    design = pg.design_value(pg.path_graph(2, 1, 2), [0, 1], 0.5, edges=[(2, 1)], **options)
    assert design.graph.weights.tolist() == approx([1, 1])


def test_one_edge_can_bring_both_consensus_and_the_value():
    graph = pg.Graph.from_edges([(0, 2, -2), (1, 2, 2), (2, 0, -1)], nodes=range(3))
    assert pg.design_value(graph, [6, 2, -2], 22, edges=[(2, 0)]).graph.weight(2, 0) == approx(3)


def test_a_value_that_some_weights_give_is_never_called_impossible():
    for seed in range(120):
        rng = np.random.default_rng(seed)
        graph = random_graph(FAMILIES[seed % 5], seed, n=3)
        graph = graph.with_weights(rng.choice([-1, 0, 1, 2, 1e-6, 1e6], graph.weights.size))
        edges = [graph.edge_at(k) for k in rng.permutation(graph.weights.size)[: 1 + seed % 2]]
        low, high = sorted(rng.choice([-1, 0, 1e-5, 1, 3, 1e5], 2))
        witness = graph.with_weights({edge: rng.choice([low, high]) for edge in edges})
        if pg.verdict(witness):
            value = exact_influence(witness) @ [0, 1, 5]
            try:
                design = pg.design_value(
                    graph, [0, 1, 5], value, edges=edges, min_weight=low, max_weight=high
                )
            except pg.DesignNotFoundError:
                assert len(edges) > 1, seed
            else:
                assert exact_influence(design.graph) @ [0, 1, 5] == approx(
                    value, rel=1e-8, abs=1e-7
                )
