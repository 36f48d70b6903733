import numpy as np
import pytest
from oracles import FAMILIES, dense_eigenvalues, dense_rate, random_graph
from pytest import approx

import pugraph as pg


def ring(*weights):
    return pg.Graph.from_edges([(k, (k + 1) % len(weights), w) for k, w in enumerate(weights)])


def test_separate_groups_are_named():
    found = pg.verdict(pg.Graph.from_edges([("a", "b"), ("b", "a"), ("c", "a"), ("c", "d")]))
    assert (found.kind, found.groups) == ("separate_groups", (("a", "b"), ("d",)))
    assert "{'a', 'b'}; {'d'}" in found.reason


@pytest.mark.parametrize(
    ("graph", "kind"),
    [
        (pg.path_graph(3, [1, 0], [1, 0]), "separate_groups"),
        (pg.path_graph(2, 1, -1), "repeated_zero"),
        (pg.path_graph(4).with_weights({(2, 3): -1}), "repeated_zero"),
        (pg.Graph.from_edges([(1, 2, 1), (1, 3, -1), (2, 3, 1)]), "repeated_zero"),
        (pg.path_graph(2, 1, -2), "growing_mode"),
        (pg.Graph.from_edges([(1, 2, -1)]), "growing_mode"),
        (pg.path_graph(4).with_weights({(3, 4): -2.3}), "growing_oscillation"),
        (pg.path_graph(2, 1, -1 + 1e-16), "consensus"),
        (pg.path_graph(2, 1, -1 - 2e-16), "growing_mode"),
        (ring(1, 1, -2).with_weights([1, 1, -0.5]), "repeated_zero"),
        (pg.cycle_graph(3, 1, -1), "sustained_oscillation"),
        (pg.path_graph(300).with_weights({(299, 300): -2}), "too_close"),
        (pg.path_graph(100).with_weights({(99, 100): -2}), "consensus"),
        (pg.path_graph(2, 1, -1 + 1e-9), "consensus"),
        (ring(1, 1, 4), "consensus"),
    ],
)
def test_each_kind_of_verdict(graph, kind):
    found = pg.verdict(graph)
    assert found.kind == kind
    assert found.converges == bool(found) == (found.reason is None) == (kind == "consensus")


def test_the_reason_names_the_weight_to_raise():
    assert "3 -> 4 (-2.3)" in pg.verdict(pg.path_graph(4).with_weights({(3, 4): -2.3})).reason


def test_without_consensus_there_are_no_numbers():
    graph = pg.path_graph(2, 1, -2)
    result = pg.analyze(graph, [0, 1])
    assert (result.influence, result.consensus_value, result.rate) == (None, None, None)
    assert result.margins == ()
    for function in (pg.influence, pg.rate, pg.max_delay, pg.max_step, pg.margins):
        with pytest.raises(pg.NoConsensusError):
            function(graph)


@pytest.mark.parametrize("family", FAMILIES)
def test_verdicts_agree_with_eigenvalues(family):
    for seed in range(30):
        graph = random_graph(family, seed)
        graph = graph.with_weights(graph.weights - 0.5)
        assert pg.verdict(graph).converges == (dense_rate(graph) > 0)


@pytest.mark.parametrize("signed", [False, True])
@pytest.mark.parametrize("family", FAMILIES)
def test_rate_delay_and_step_agree_with_eigenvalues(family, signed):
    for seed in range(10):
        graph = random_graph(family, seed, signed)
        values = dense_eigenvalues(graph)
        assert pg.rate(graph) == approx(values.real.min())
        assert pg.max_delay(graph) == approx(min((np.pi / 2 - abs(np.angle(values))) / abs(values)))
        assert pg.max_step(graph) == approx(min(2 * values.real / abs(values) ** 2))
        assert pg.spectrum(graph).values.real == approx(np.sort(np.r_[0, values.real]))


def test_a_defective_eigenvalue_still_gives_the_rate():
    assert pg.rate(ring(1, 1, 4)) == approx(3, rel=1e-6)
    assert pg.rate(pg.Graph.from_edges([(k, k + 1) for k in range(300)])) == approx(1, rel=1e-12)
