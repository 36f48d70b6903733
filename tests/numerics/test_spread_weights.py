"""Long thin networks whose weights span many decades, against formulas in exact fractions."""

from fractions import Fraction
from itertools import accumulate

import numpy as np
import pytest
from flint import arb_mat, ctx
from pytest import approx

import pugraph as pg

SIZE = 260  # past the limit for many digits


def spread(seed, decades, count=SIZE - 1):
    """Powers of two, which keep the fractions short."""
    return 2.0 ** np.random.default_rng(seed).integers(-1.66 * decades, 1.66 * decades, count)


def path_shares(forward, backward):
    ratios = (Fraction(f) / Fraction(b) for f, b in zip(forward, backward, strict=True))
    shares = list(accumulate(ratios, lambda a, b: a * b, initial=Fraction(1)))
    total = sum(shares)
    return [share / total for share in shares]


@pytest.mark.parametrize("decades", [2, 6, 12])
@pytest.mark.parametrize("symmetric", [True, False])
def test_a_path(decades, symmetric):
    forward, backward = spread(0, decades), spread(int(not symmetric), decades)
    graph, shares = pg.path_graph(SIZE, forward, backward), path_shares(forward, backward)
    flows = [p * Fraction(w) for p, w in zip(shares, forward, strict=False)]
    kemeny = sum(p * (1 - p) / flow for p, flow in zip(accumulate(shares), flows, strict=False))
    assert pg.times(graph).kemeny == approx(float(kemeny), rel=1e-6)

    states = np.random.default_rng(2).integers(-9, 10, SIZE).tolist()
    value = sum(p * x for p, x in zip(shares, states, strict=True))
    behind = accumulate(p * (x - value) for p, x in zip(shares[:-1], states, strict=False))
    effects = -np.array([float(part) for part in behind])  # the slope times the weight
    found = pg.sensitivities(graph, states)
    ours = np.array([found[k, k + 1] for k in range(1, SIZE)]) * forward
    assert ours == approx(effects, abs=1e-6 * abs(effects).max())

    if symmetric:
        assert pg.resistance(graph, 1, SIZE) == approx((1 / forward).sum())
        assert pg.noise(graph).total_variance == approx(float(kemeny) / 2)


@pytest.mark.parametrize("model", ["repelling", "degroot"])
def test_the_levers_of_a_path_between_two_held_nodes(model):
    weights = spread(3, 12)
    graph, states = pg.path_graph(SIZE, weights, weights), np.linspace(0, 1, SIZE)
    slopes = pg.levers(graph, states, hold=[1, SIZE], model=model).slopes.by_weight

    def mean(graph):
        ratios = (
            Fraction(graph.weight(k, k - 1)) / Fraction(graph.weight(k, k + 1))
            for k in range(2, SIZE)
        )
        levels = list(accumulate(accumulate(ratios, lambda a, b: a * b, initial=Fraction(1))))
        return sum(levels) / levels[-1] / SIZE

    assert not np.isnan(slopes).any()
    for k in (5, 100, 200, int(np.argmax(abs(slopes * graph.weights)))):
        step = graph.weights[k] * 2.0**-40
        moved = graph.with_weights({graph.edge_at(k): graph.weights[k] + step})
        effect = float(mean(moved) - mean(graph)) * 2.0**40
        assert slopes[k] * graph.weights[k] == approx(effect, abs=1e-7)


def test_a_one_way_ladder_has_the_trace_of_its_group_inverse():
    edges = {(k, (k + 1) % SIZE): w for k, w in enumerate(spread(4, 12, SIZE))}
    edges |= {(k + 2, k): w for k, w in enumerate(spread(5, 12, SIZE - 2)) if k % 3 == 0}
    graph = pg.Graph.from_edges(edges, nodes=range(SIZE), undirected=False)
    with ctx.workprec(1_000):
        matrix = -arb_mat(graph.adjacency().toarray().tolist())
        for (i, _), weight in edges.items():
            matrix[i, i] += weight
        moved = matrix + arb_mat(np.ones((SIZE, SIZE)).tolist())  # the eigenvalue 0 becomes SIZE
        inverse = moved.solve(arb_mat(np.eye(SIZE).tolist()), algorithm="approx")
    assert pg.times(graph).kemeny == approx(float(inverse.trace()) - 1 / SIZE)
