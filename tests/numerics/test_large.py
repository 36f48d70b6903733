"""The sparse routes, on graphs small enough for a dense method to check them."""

from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numpy as np
import pytest
from oracles import dense_eigenvalues, social_graph, weighted
from pytest import approx

import pugraph as pg
from pugraph.analysis.system import system_of
from pugraph.numerics.block.plan import Plan
from pugraph.numerics.core import elimination
from pugraph.numerics.spectrum.certificate import proves_consensus


def kinds(n=500):
    social = social_graph(n)
    directed = nx.gnm_random_graph(n, 5 * n, seed=1, directed=True)
    nx.add_cycle(directed, range(n))
    rng = np.random.default_rng(0)
    return {
        "social": social,
        "signed": social_graph(n, signed=True),
        "undirected": social.with_weights(np.ones(social.weights.size)),
        "directed": pg.Graph.from_networkx(directed),
        "spread": social.with_weights(10 ** rng.uniform(-1.5, 1.5, social.weights.size)),
        "with a leader": social.with_weights(social.weights * (social.sources > 0)).without_zeros(),
    }


@pytest.mark.parametrize("kind", kinds(20))
def test_influence_and_speeds(kind, sparse_only):
    graph = kinds()[kind]
    values, shares = dense_eigenvalues(graph), pg.influence(graph, "projection").shares
    sparse_only()
    result = pg.analyze(graph.with_weights(graph.weights), edges=())
    assert result.influence.shares == approx(shares, rel=1e-7, abs=1e-14)
    assert result.rate == approx(values.real.min(), rel=1e-8)
    delay = min((np.pi / 2 - abs(np.angle(values))) / abs(values))
    step = min(2 * values.real / abs(values) ** 2)
    for exact, safe, true in (
        (result.max_delay, result.safe_delay, delay),
        (result.max_step, result.safe_step, step),
    ):
        assert exact == approx(true) if exact or kind == "social" else 0.3 * true < safe <= true
    assert not result.verdict.notes


@pytest.mark.parametrize("link", [1e-3, 1e-14])
def test_a_bottleneck_keeps_every_digit(link, sparse_only, monkeypatch):
    shape = nx.disjoint_union(*(nx.random_regular_graph(8, 400, seed=k) for k in (1, 2)))
    shape.add_edge(0, 400)
    graph = weighted(shape, np.random.default_rng(0), 0.7)
    graph = graph.with_weights({(0, 400): link, (400, 0): 3 * link})
    exact = elimination.stationary(graph.adjacency().toarray())[0]
    sparse_only()
    monkeypatch.delattr("pugraph.numerics.core.reduction.reduce")
    found = pg.influence(graph)
    assert (abs(found.shares - exact / exact.sum()) <= found.errors).all()
    assert (found.errors < 1e-8 * found.shares).all()


def test_the_certificate_is_never_wrong():
    proved = 0
    for seed in range(150):
        graph, rng = social_graph(25, seed=seed), np.random.default_rng(seed)
        cut = rng.random(graph.weights.size) < 0.03
        graph = graph.with_weights(
            np.where(cut | cut[graph.reverse_index], -rng.uniform(0, 1.5), graph.weights)
        )
        p = pg.influence(graph, check=False)
        if proves_consensus(system_of(graph).edges, p.shares, p.errors):
            form = p.shares[:, None] * graph.laplacian().toarray()
            assert (
                np.linalg.eigvalsh(form + form.T)[1] > 0 and dense_eigenvalues(graph).real.min() > 0
            )
            proved += 1
    assert 15 < proved < 140


def test_consensus_without_a_certificate_says_so(sparse_only, monkeypatch):
    monkeypatch.setattr(Plan, "can_factorise", lambda *_: False)
    graph = social_graph(500)
    graph = graph.with_weights(np.where(graph.targets == 499, -0.05, graph.weights))
    sparse_only()
    found = pg.verdict(graph)
    assert found.converges and "not proved" in found.notes[0]
    assert "converges" in found.unconfirmed


@pytest.mark.parametrize("oscillating", [False, True])
def test_growth(oscillating, sparse_only):
    graph = social_graph(500)
    extra = (
        [("a", "b", -3), ("b", "c", -3), ("c", "a", -3)]
        if oscillating
        else [("a", "b", -3), ("b", "a", 1)]
    )
    graph = pg.Graph.from_edges([*graph.edges(), *extra, ("a", 0, 0.5), (1, "b", 0.5)])
    growth = -dense_eigenvalues(graph).real.min()
    sparse_only()
    found = pg.verdict(graph)
    assert (found.growth_rate, found.kind == "growing_oscillation") == (approx(growth), oscillating)


@pytest.mark.parametrize("both", [False, True])
@pytest.mark.parametrize("kind", ["social", "signed", "directed", "with a leader"])
def test_margins(kind, both, sparse_only):
    graph = kinds()[kind]
    usable = np.flatnonzero(graph.reverse_index >= 0)
    edges = [graph.edge_at(k) for k in (usable if both else range(graph.weights.size))[::397]]
    expected = pg.margins(graph, edges, both_directions=both)
    sparse_only()
    with ThreadPoolExecutor(2) as pool:
        result = pg.analyze(
            graph.with_weights(graph.weights), edges=edges, both_directions=both, executor=pool
        )
        found = result.margins
    for a, b in zip(found, expected, strict=True):
        assert (a.margin_down, a.margin_up) == approx((b.margin_down, b.margin_up), rel=1e-7)
        assert a.frequency_down == approx(b.frequency_down, rel=1e-5)
    assert "edges" not in result.unconfirmed


def test_a_dask_cluster_shares_the_sparse_route(sparse_only):
    distributed = pytest.importorskip("distributed")
    graph = social_graph(300)
    edges = [graph.edge_at(k) for k in (0, 1, 900)]
    expected = [m.margin_down for m in pg.margins(graph, edges)]
    sparse_only()
    options = {"n_workers": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as client:
        found = pg.margins(graph, edges, executor=client.get_executor())
    assert [m.margin_down for m in found] == approx(expected)
