"""Whole-number, zero and widely spread weights, against an exact oracle."""

import math
from fractions import Fraction
from itertools import permutations

import mpmath
import networkx as nx
import numpy as np
import pytest
from exact_oracle import boundary, characteristic, holds_margin, is_rate, is_stable
from oracles import dense_rate, exact_influence, laplacian_in, random_graph
from pytest import approx

import pugraph as pg
from pugraph import limits


def build(edges):
    return pg.Graph.from_edges(edges, nodes=range(1 + max(max(edge[:2]) for edge in edges)))


def check(graph, withheld=False):
    """Every answer is right. Unless `withheld` allows it, none is missing."""
    q, result = characteristic(graph), pg.analyze(graph)
    if withheld and result.verdict.kind == "too_close":
        return 0
    assert result.converges == is_stable(q)
    if result.growth_rate:
        nonzero = q[: max(k for k, c in enumerate(q) if c) + 1]
        assert is_rate(nonzero, -result.growth_rate)
    assert withheld or result.verdict.grows == bool(result.growth_rate)
    if not result.converges:
        return 0
    if not withheld:
        assert result.influence.shares == approx(exact_influence(graph), rel=1e-6, abs=0)
        assert None not in (result.max_delay, result.max_step)
    assert (withheld and result.rate is None) or is_rate(q, result.rate)
    for found in result.margins:
        for side, size in ((-1, found.margin_down), (1, found.margin_up)):
            # Without exact arithmetic, what lies beyond 1e12 counts as unbounded.
            if withheld and (math.isnan(size) or (math.isinf(size) and found.error > 1e-8)):
                continue
            if side < 0 or graph.weights.min() < 0 or math.isfinite(size):
                chains = boundary(graph, q, (found.source, found.target), side)
                assert holds_margin(chains, size * (1 - 1e-6), size * (1 + 1e-6)), found
    return len(result.margins)


@pytest.mark.parametrize(("n", "part"), [(2, 0), (3, 0), *((4, part) for part in range(8))])
def test_every_small_digraph(n, part):
    pairs = list(permutations(range(n), 2))
    codes = range(1, 2 ** len(pairs))
    edges = (
        [pair for k, pair in enumerate(pairs) if code >> k & 1]
        for code in (codes[part::8] if n == 4 else codes)
    )
    assert sum(check(pg.Graph.from_edges(some, nodes=range(n))) for some in edges)


def sample(kind, seed):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(3, 7))
    pairs = [pair for pair in permutations(range(n), 2) if rng.random() < 0.55] or [(0, 1)]
    weights = rng.choice([-1, 0, 1, 2], len(pairs), p=[0.1, 0.15, 0.45, 0.3])
    if kind == "spread":
        weights = weights * 10.0 ** rng.integers(-6, 7, len(pairs))
    return pg.Graph(range(n), *np.transpose(pairs), weights)


@pytest.mark.parametrize("exact", [True, False], ids=["with exact", "floats alone"])
@pytest.mark.parametrize("kind", ["whole", "spread"])
def test_a_seeded_sample(kind, exact, monkeypatch):
    if not exact:
        monkeypatch.setattr(limits, "EXACT_NODES", 0)
    assert sum(check(sample(kind, seed), not exact) for seed in range(200)) > 400


DEFECTIVE = [(0, 1), (0, 3), (1, 0), (1, 2), (2, 1), (3, 1), (3, 2)]


@pytest.mark.parametrize("exact", [200, 0])
def test_defective_eigenvalues_and_zero_weights_need_no_exact_arithmetic(exact, monkeypatch):
    monkeypatch.setattr(limits, "EXACT_NODES", exact)
    monkeypatch.setattr("pugraph.numerics.margins.methods.ELIMINATION_WORK", 0)
    assert pg.margin(build(DEFECTIVE), 1, 0).margin_down == approx(3, rel=1e-9)
    assert pg.margin(build([(0, 1, 1), (1, 2, 2), (2, 0, 0)]), 2, 0).margin_down == approx(2 / 3)


def test_a_large_group_with_many_defective_eigenvalues():
    shape = nx.gnp_random_graph(150, 0.04, seed=3, directed=True)
    nx.add_cycle(shape, range(150))
    for k in range(30):  # equal chains, which end and start at the same two nodes
        nx.add_path(shape, [k % 3, *((k, step) for step in range(4)), 7])
    graph = pg.Graph.from_networkx(shape)
    found = pg.margins(graph)
    assert max(m.error for m in found) < 1e-6
    for m in found[::97]:
        near = (
            graph.with_weights({(m.source, m.target): 1 - m.margin_down * f})
            for f in (0.9999, 1.0001)
        )
        assert [dense_rate(g) > 0 for g in near] == [True, False]


def test_the_check_catches_spoiled_eigenvectors(monkeypatch):
    graph = random_graph("general", 0, n=12)
    right = [m.margin_down for m in pg.margins(graph)]
    eig = np.linalg.eig
    monkeypatch.setattr(
        np.linalg, "eig", lambda a: ((f := eig(a))[0], f[1] + 1e-3 * np.tri(len(a)))
    )
    assert [m.margin_down for m in pg.margins(graph.with_weights(graph.weights))] == approx(right)


RING = [(0, 1, 1), (1, 2, 1), (2, 0, 1)]
WIDE = [(0, 1, 1e-5), (0, 2, 1e4), (1, 0, 1e4), (2, 0, 0.01), (2, 3, 1e5), (3, 2, 1e-4)]


@pytest.mark.parametrize(
    ("edges", "states", "edge", "expected"),
    [
        ([*RING, (2, 1, -2.9999997)], [-5, 8, 1], (2, 0), {"sensitivity": 444444401250028.0}),
        ([(0, 1, 3), (1, 0, -2.9999996)], [-1, 1], (0, 1), {"value_range": (1, math.inf)}),
        (
            WIDE,
            [3, 5, -1, 7],
            (1, 0),
            {"sensitivity": 1.9999999899999944e-28, "value_range": (-math.inf, 6.999999992)},
        ),
        (
            [(2, 1, 1), (3, 2, 1), (0, 3, 1), (1, 0, 0)],
            [1, 2, 3, 4],
            (2, 1),
            {"static_response": 1, "sensitivity": 0},
        ),
        (
            [(1, 0, 1), (2, 0, 1), (2, 1, 1), (1, 2, -1)],
            [1, 2, 3],
            (2, 0),
            {"static_response": 0, "sensitivity": 0},
        ),
    ],
)
def test_effects(edges, states, edge, expected):
    effect = pg.edge_effect(build(edges), states, *edge)
    for name, value in expected.items():
        assert getattr(effect, name) == approx(value, rel=1e-9, abs=0)


def test_a_pole_at_the_same_margin_as_an_oscillation():
    graph = pg.cycle_graph(3, 1, -0.5)
    assert pg.edge_effect(graph, [-4, 0, 5], 1, 3).value_range[1] == math.inf


def test_an_effect_too_large_for_exact_arithmetic_is_right_or_unknown(monkeypatch):
    graphs = [build([*RING, (2, 1, -2.9999997)]), random_graph("general", 2, signed=True, n=3)]
    exact = [pg.edge_effect(g, [-5, 8, 1], 2, 0) for g in graphs]
    monkeypatch.setattr(limits, "EXACT_NODES", 0)
    for graph, right in zip(graphs, exact, strict=True):
        try:
            found = pg.edge_effect(graph.with_weights(graph.weights), [-5, 8, 1], 2, 0)
        except pg.UnresolvedError:
            assert graph is graphs[0]
            continue
        for a, b in zip(
            (found.sensitivity, *found.value_range),
            (right.sensitivity, *right.value_range),
            strict=True,
        ):
            assert (math.isnan(a) and graph is graphs[0]) or a == approx(b)


def test_crossovers():
    phantom = build([(1, 0, 1), (2, 1, -0.5), (3, 2, 2), (2, 0, 1), (1, 3, 1)])
    (only,) = pg.transfer_function(phantom, 2, 1).crossovers()
    assert (only.frequency, only.response) == approx((0, 2 / 3))
    wide = [
        (0, 1, 1e6),
        (0, 2, 1e6),
        (0, 3, 0.1),
        (1, 0, -1e3),
        (1, 2, 1e4),
        (2, 0, 1),
        (3, 0, 1e-6),
    ]
    found = pg.transfer_function(build(wide), 0, 1).crossovers()
    assert any(c.frequency == approx(0.09082980157588334, rel=1e-7) for c in found)


def test_plain_answers_are_not_withheld():
    assert pg.margin(build([*RING, (3, 0, 1), (1, 3, -1)]), 2, 0).margin_up == math.inf
    edges = [
        (0, 1, 1),
        (1, 2, 1),
        (2, 3, 1),
        (3, 0, 1),
        (0, 2, 1),
        (1, 0, 1),
        (2, 0, 1),
        (0, 3, -1),
    ]
    assert pg.rate(build(edges)) == approx(2, rel=1e-12)


@pytest.mark.parametrize(
    ("back", "until", "end"),
    [(-0.99999999, 2e9, 99999999.29), (-0.99999999997, 1e12, 33333330575.0)],
)
def test_long_runs_near_the_boundary(back, until, end):
    assert pg.simulate(pg.path_graph(2, 1, back), [0, 1], until).final[1] == approx(end, rel=1e-9)


@pytest.mark.parametrize("seed", range(12))
def test_long_runs_with_spread_weights(seed):
    graph = sample("spread", seed)
    graph = graph if pg.verdict(graph) else graph.with_weights(abs(graph.weights))
    with mpmath.workdps(60):
        flow = mpmath.expm(-mpmath.matrix(laplacian_in(mpmath.mpf, graph)) * 10**6)
        end = [float(x) for x in flow * mpmath.matrix(list(range(len(graph))))]
    assert pg.simulate(graph, range(len(graph)), 1e6).states[-1] == approx(end, abs=1e-7)


def test_a_verdict_that_depends_on_reading_decimals_says_so():
    found = pg.verdict(
        pg.Graph.from_edges([(0, 1, 0.1), (0, 2, 0.2), (0, 3, -0.3), (1, 3, 1), (2, 3, 1)])
    )
    assert found.converges and "decimal forms" in found.notes[0]


@pytest.mark.parametrize("kind", ["whole", "spread"])
def test_proved_bounds_hold_the_true_numbers(kind):
    for graph in (sample(kind, seed) for seed in range(40)):
        q, states = characteristic(graph), np.arange(len(graph)) / 10
        proof = pg.prove(graph, states)
        assert proof.proved and proof.verdict.converges == is_stable(q)
        if proof.verdict:
            assert is_rate(q, proof.number("rate"), Fraction(1, 10**14))
            assert proof.number("max_delay") == approx(pg.max_delay(graph))
            assert proof.number("max_step") == approx(pg.max_step(graph))
            for share, (low, high) in zip(
                exact_influence(graph), proof.influence_bounds.values(), strict=True
            ):
                assert low <= share <= high
        for m in proof.margins:
            for side, bounds in ((-1, m.bounds_down), (1, m.bounds_up)):
                chains = boundary(graph, q, (m.source, m.target), side)
                assert holds_margin(chains, *(bounds or (math.inf, math.inf)))


def test_a_proof_at_100_nodes_and_a_refusal_past_the_limit():
    graph, seen = random_graph("general", 1, signed=True, n=100), []
    edges = [graph.edge_at(0), graph.edge_at(9)]
    proof = pg.prove(graph, edges=edges, progress=lambda *at: seen.append(at))
    assert proof.proved and seen[-1] == (3, 3)
    assert [m.margin_down for m in proof.margins] == approx(
        [m.margin_down for m in pg.margins(graph, edges)], rel=1e-8
    )
    with pytest.raises(pg.LimitError, match="200 nodes"):
        pg.prove(pg.cycle_graph(201))
