from importlib import resources
from itertools import product

import numpy as np
import pytest
from oracles import FAMILIES, dense_rate, random_graph, social_graph
from pytest import approx

import pugraph as pg
from pugraph.analysis.system import system_of
from pugraph.numerics.robust.joint import joint_bounds


def scaled(graph, factor):
    return graph.with_weights(np.where(graph.weights < 0, factor, 1) * graph.weights)


def test_reference_values():
    opinions = pg.read_graph(resources.files("pugraph") / "examples" / "opinions.csv")
    found = pg.robustness(opinions)
    assert found.negative_scale == approx(2.637131, abs=1e-6)
    assert (found.joint.safe, found.joint.fails) == approx((0.180607, 0.180607), rel=1e-3)
    triangle = pg.robustness(pg.cycle_graph(3, [1, 1, -0.25], [1, 1, -0.25]))
    assert triangle.negative_scale == approx(2)
    assert 0.327 < triangle.joint.safe <= triangle.joint.fails <= 1 / 3 + 1e-6


@pytest.mark.parametrize("whole", [False, True])
@pytest.mark.parametrize("family", FAMILIES)
def test_consensus_holds_below_the_negative_scale_and_ends_there(family, whole):
    for seed in range(12):
        graph = random_graph(family, seed)
        weights = graph.weights - 0.55
        graph = graph.with_weights(np.sign(weights) if whole else weights)
        found = pg.negative_scale(graph)
        if found == 0:
            assert dense_rate(scaled(graph, 0)) < 1e-7
        elif np.isfinite(found):
            assert all(dense_rate(scaled(graph, t)) > 0 for t in np.linspace(0, 0.9999 * found, 60))
            assert dense_rate(scaled(graph, 1.0001 * found)) < 0
        else:
            assert graph.weights.min() > 0


def test_the_negative_scale_of_a_large_graph():
    graph = social_graph(1100, signed=True)
    found = pg.robustness(graph, [])
    assert dense_rate(scaled(graph, found.negative_scale)) == approx(0, abs=1e-7)
    assert found.unconfirmed == ("negative_scale",)


@pytest.mark.parametrize("signed", [False, True])
@pytest.mark.parametrize("family", FAMILIES)
def test_safe_against_corners_and_inner_points(family, signed):
    for seed in range(4):
        graph, rng = random_graph(family, seed, signed, n=4), np.random.default_rng(seed)
        count = graph.weights.size
        chosen = rng.permutation(count)[: count if seed % 2 else 3][:8]
        found = pg.joint_margin(graph, map(graph.edge_at, chosen))
        points = [*product((-1, 1), repeat=chosen.size), *rng.uniform(-1, 1, (100, chosen.size))]
        for point in points:
            weights = graph.weights.copy()
            weights[chosen] += 0.999999 * found.safe * np.array(point) * abs(weights[chosen])
            assert dense_rate(graph.with_weights(weights)) > 0
        moved = abs(found.failing.weights / graph.weights - 1)
        assert moved.max() <= found.fails and not np.delete(moved, chosen).any()
        assert dense_rate(found.failing) < 1e-12
        assert found.safe <= found.fails


@pytest.mark.parametrize("family", FAMILIES)
def test_one_edge_gives_its_own_margin(family):
    graph = random_graph(family, 1, signed=True, n=6)
    for k, single in enumerate(pg.margins(graph)):
        least = single.least / abs(single.weight)
        found = pg.joint_margin(graph, [graph.edge_at(k)])
        assert (found.safe, found.fails) == approx((least, least), rel=1e-6)
        general = joint_bounds(system_of(graph), np.array([k]))  # without the short cut
        assert 0.7 * least < general.safe <= least * (1 + 1e-9) <= general.fails * (1 + 1e-8)


def test_positive_weights_have_the_joint_margin_1_at_any_size():
    found = pg.joint_margin(pg.cycle_graph(5000, 1, 2))
    assert (found.safe, found.fails, pg.verdict(found.failing).converges) == (1, 1, False)
