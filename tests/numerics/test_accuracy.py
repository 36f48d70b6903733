"""Long and badly scaled graphs, against mpmath, exact rationals and closed forms."""

from functools import partial

import mpmath
import networkx as nx
import numpy as np
import pytest
from oracles import (
    FAMILIES,
    exact_influence,
    path_response,
    precise_eigenvalues,
    precise_margin,
    precise_response,
    random_graph,
    random_shape,
    weighted,
)
from pytest import approx

import pugraph as pg
from pugraph import limits
from pugraph.numerics.core import reduction, wide


def close(expected, rel):
    return approx(expected, rel=rel, abs=0)


def long_path(kind, n):
    rng = np.random.default_rng(n)
    ones, half = np.ones(n - 1), np.arange(n - 1) < n // 2
    return {
        "unit": (ones, ones),
        "sloped": (ones, 1.25 * ones),
        "random": rng.uniform(0.5, 2, (2, n - 1)),
        "wild": 10 ** rng.uniform(-3, 3, (2, n - 1)),
        "two wells": (np.where(half, 1, 1.05), np.where(half, 1.05, 1)),
    }[kind]


@pytest.mark.parametrize("n", [100, 200, 2000])
def test_the_last_edge_of_a_long_unit_path(n):
    found = pg.margin(pg.path_graph(n), n - 1, n)
    assert (found.margin_down, found.frequency_down) == close((3, 3**-0.5), 1e-10)


@pytest.mark.parametrize("kind", ["unit", "sloped", "random", "wild", "two wells"])
def test_margins_of_2000_node_paths(kind):
    forward, backward = long_path(kind, 2000)
    found = pg.margins(pg.path_graph(2000, forward, backward))
    assert max(m.error for m in found) < 1e-8
    with mpmath.workdps(600):
        for link in (0, 700, 1001, 1998):
            response = partial(path_response, forward, backward, link)
            expected = precise_margin(response, found[link].frequency_down)
            assert found[link].margin_down == close(expected, 1e-10)


def test_no_frequency_of_a_wild_path_fails_sooner():
    forward, backward = long_path("wild", 40)
    found = pg.margins(pg.path_graph(40, forward, backward))
    with mpmath.workdps(120):
        for link in range(1, 39, 6):
            frequencies = np.logspace(-30, 4, 200).tolist()
            curve = [path_response(forward, backward, link, mpmath.mpc(0, w)) for w in frequencies]
            changes = np.count_nonzero(np.diff([g.imag > 0 for g in curve]))
            graph = pg.path_graph(40, forward, backward)
            crossovers = pg.transfer_function(graph, link + 1, link + 2).crossovers()
            assert len(crossovers) == changes + 1
            assert found[link].margin_down == close(min(-c.weight_change for c in crossovers), 1e-9)


def test_influence_on_a_sloped_path_and_its_logarithms():
    found = pg.influence(pg.path_graph(2000, 1, 2))
    assert found.shares[:1000] == close(0.5 ** np.arange(1, 1001), 1e-13)
    assert found.shares[-1] == 0
    assert found.log10 == close(-np.arange(1, 2001) * np.log10(2), 1e-13)
    assert (found.signs == 1).all()


@pytest.mark.parametrize("family", FAMILIES)
def test_tiny_influences_keep_their_digits(family):
    for seed in range(3):
        graph = weighted(random_shape(family, 16, seed), np.random.default_rng(seed), spread=25)
        for method in ("auto", "general"):
            assert pg.influence(graph, method).shares == close(exact_influence(graph), 1e-11)


def test_influence_on_a_signed_tree():
    graph = random_graph("tree", 2, signed=True, n=25)
    assert graph.weights.min() < 0
    assert pg.influence(graph).shares == close(exact_influence(graph), 1e-12)


def circulating_grid(rows, columns, heights):
    """A grid whose influence is 2**heights, with flows that go round each square."""
    power = np.broadcast_to(heights, (rows, columns))
    weights = {}
    for r, c in np.ndindex(rows - 1, columns - 1):
        square = [(r, c), (r, c + 1), (r + 1, c + 1), (r + 1, c)]
        for turn, amount in ((square, 1 + (r + 2 * c) % 3), (square[::-1], 5)):
            for i, j in nx.utils.pairwise(turn, cyclic=True):
                weights[i, j] = weights.get((i, j), 0) + amount * 2.0 ** (power[r, c] - power[i])
    graph = pg.Graph.from_edges([(*edge, w) for edge, w in weights.items()])
    logs = np.array([power[node] for node in graph.nodes]) * np.log10(2)
    return graph, logs - logs.max() - np.log10(np.sum(10 ** (logs - logs.max())))


@pytest.mark.parametrize(
    ("rows", "columns", "heights"),
    [
        (70, 70, -5 * np.arange(70)),
        (2, 3000, abs(np.arange(3000) - 1500)),
        (30, 30, -60 * np.arange(30)),
    ],
    ids=["grid", "two wells beyond the range of doubles", "a grid beyond that range"],
)
def test_sparse_elimination_keeps_every_digit(rows, columns, heights):
    graph, expected = circulating_grid(rows, columns, heights)
    assert pg.influence(graph).log10 == approx(expected, abs=2e-11, rel=0)


def test_a_steep_tail_on_a_core_that_is_left_to_iteration():
    core = weighted(nx.random_regular_graph(8, 5000, seed=1), np.random.default_rng(1))
    tail = [(core.nodes[0], -1, 1), (-1, core.nodes[0], 4)]
    tail += [edge for k in range(-1, -1500, -1) for edge in ((k, k - 1, 1), (k - 1, k, 4))]
    logs = pg.influence(pg.Graph.from_edges([*core.edges(), *tail], nodes=core.nodes)).log10
    # The tail returns all that enters it, so the core keeps its own proportions.
    assert np.ptp(logs[:5000] - pg.influence(core).log10) < 1e-9
    assert logs[5000:] - logs[0] == approx(-np.arange(1, 1501) * np.log10(4), abs=1e-10, rel=0)


def test_margins_between_wells_too_deep_for_a_double():
    half = np.arange(1199) < 600
    forward, backward = np.where(half, 1.0, 4.0), np.where(half, 4.0, 1.0)  # the rate is 1e-362
    graph = pg.path_graph(1200, forward, backward)
    found, static = pg.margin(graph, 4, 5), pg.transfer_function(graph, 4, 5)(0)
    if np.finfo(wide.WIDE).tiny == np.finfo(float).tiny:
        assert np.isnan(found.margin_down) and np.isnan(static)
        return
    with mpmath.workdps(1000):
        response = partial(path_response, forward, backward, 3)
        assert found.margin_down == close(precise_margin(response, found.frequency_down), 1e-10)
        assert static.real == close(1 / precise_margin(response, 0), 1e-10)


def test_iteration_takes_over_when_elimination_fills_in(monkeypatch):
    graph = weighted(nx.random_regular_graph(8, 600, seed=1), np.random.default_rng(1))
    expected = pg.influence(graph, "projection").shares
    monkeypatch.setattr(limits, "DENSE_NODES", 250)
    monkeypatch.setattr(reduction, "FILL", 1000)
    monkeypatch.setattr("pugraph.numerics.block.plan.Plan.routes", lambda *_: ["elimination"])
    assert pg.influence(graph).shares == close(expected, 1e-10)


def test_rate_of_a_strongly_asymmetric_path():
    n = 2000
    graph = pg.path_graph(n, 1, 100)
    assert pg.verdict(graph)
    assert pg.rate(graph) == close(101 - 20 * np.cos(np.pi / n), 1e-11)
    assert pg.max_step(graph) == close(2 / (101 + 20 * np.cos(np.pi / n)), 1e-11)


@pytest.mark.parametrize(("weight", "converges"), [(-0.2, True), (-30, False)])
def test_verdict_on_a_signed_asymmetric_path(weight, converges):
    def path(n):
        return pg.path_graph(n, 1, 10).with_weights({(n - 1, n): weight})

    assert (precise_eigenvalues(path(16)).real.min() > 0) == converges
    assert pg.verdict(path(400)).converges == converges
    assert pg.verdict(path(400)).kind != "too_close"


@pytest.mark.parametrize("family", FAMILIES)
def test_tiny_rates_keep_their_digits(family):
    graph = weighted(random_shape(family, 12, 5), np.random.default_rng(5), spread=16)
    values = precise_eigenvalues(graph)
    assert pg.rate(graph) == close(values.real.min(), 1e-7)
    assert pg.max_step(graph) == close(min(2 * values.real / abs(values) ** 2), 1e-7)


def test_a_signed_tree_with_a_tiny_rate():
    slopes = np.where(np.arange(15) < 7, 1e-4, 1), np.where(np.arange(15) < 7, 1, 1e-4)
    graph = pg.path_graph(16, *slopes).with_weights({(16, 15): -0.1, (2, 1): 0.7})
    expected = precise_eigenvalues(graph, 90).real.min()
    assert 0 < expected < 1e-20
    assert pg.rate(graph) == close(expected, 1e-9)
    assert all(m.resolved for m in pg.margins(graph))


def test_margins_across_a_very_weak_link():
    shape = nx.barbell_graph(4, 0)
    graph = weighted(shape, np.random.default_rng(0)).with_weights({(3, 4): 1e-18, (4, 3): 3e-18})
    with mpmath.workdps(120):
        for found in pg.margins(graph):
            response = partial(precise_response, graph, found.source, found.target)
            assert found.margin_down == close(precise_margin(response, found.frequency_down), 1e-9)


def test_large_symmetric_graphs_get_their_rate_from_sparse_methods():
    graph = pg.Graph.from_networkx(nx.grid_2d_graph(60, 80))
    assert pg.rate(graph) == close(2 - 2 * np.cos(np.pi / 80), 1e-8)
    assert pg.max_step(graph) == close(1 / (2 + np.cos(np.pi / 60) + np.cos(np.pi / 80)), 1e-8)


def numbers(graph, scale=1.0):
    result = pg.analyze(graph)
    found = {"rate": result.rate / scale, "delay": result.max_delay * scale}
    found |= {("share", node): share for node, share in result.influence.items()}
    for m in result.margins:
        values = m.margin_down, m.margin_up, m.frequency_down or 0, m.frequency_up or 0
        found |= {(m.source, m.target, k): value / scale for k, value in enumerate(values)}
    return found


@pytest.mark.parametrize("signed", [False, True])
@pytest.mark.parametrize("family", FAMILIES)
def test_scaling_and_relabelling_change_nothing_else(family, signed):
    graph = random_graph(family, 7, signed, n=15)
    expected = close(numbers(graph), 1e-8)
    for scale in (1e-9, 1e9, 1e-200, 1e200):
        assert numbers(graph.with_weights(graph.weights * scale), scale) == expected
    edges = list(graph.edges())
    shuffled = [edges[k] for k in np.random.default_rng(0).permutation(len(edges))]
    assert numbers(pg.Graph.from_edges(shuffled)) == expected


def test_what_cannot_be_resolved_is_withheld(monkeypatch):
    half = np.arange(399) < 200
    wells = pg.path_graph(400, np.where(half, 1, 100), np.where(half, 100, 1))
    result = pg.analyze(wells)
    assert result.converges
    assert result.rate is None
    assert result.max_step == approx(2 / 202)
    assert "the convergence rate cannot be resolved" in result.notes[0]
    with pytest.raises(pg.UnresolvedError, match="projection"):
        pg.influence(wells, "projection")

    monkeypatch.setattr(limits, "EXACT_NODES", 0)  # as for a graph too large for exact arithmetic
    brink = pg.cycle_graph(4).with_weights({(1, 2): 1 - 8 / 3 + 1e-11})
    result = pg.analyze(brink)
    assert result.converges
    assert not all(m.resolved for m in result.margins)
    assert "unknown" in result.notes[0]


def test_a_value_never_waits_for_a_spectrum(monkeypatch):
    for solver in ("eig", "eigh", "eigvals"):
        monkeypatch.delattr(np.linalg, solver)
    assert pg.analyze(pg.cycle_graph(9, 1, 2), range(9)).consensus_value == approx(4)


def test_a_crossover_hidden_on_a_plateau_still_sets_the_margin():
    """Between two deep wells the curve hugs the real axis over many decades of frequency."""
    half = np.arange(299) < 150
    forward, backward = np.where(half, 1, 2), np.where(half, 2, 1)
    found = pg.margins(pg.path_graph(300, forward, backward))
    assert all(m.resolved for m in found)
    vague = [k for k, m in enumerate(found[:299]) if np.isnan(m.frequency_down)]
    assert vague
    with mpmath.workdps(200):
        for link in vague:
            low, high = (
                path_response(forward, backward, link, mpmath.mpc(0, w)) for w in (1e-30, 1e-6)
            )
            assert low.imag * high.imag < 0
            assert found[link].margin_down == close(float(1 / low.real), 1e-9)
