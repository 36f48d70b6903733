"""Large graphs of every shape, against dense methods and closed forms."""

from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numpy as np
import pytest
from oracles import dense_eigenvalues, dense_rate, shifted, social_graph
from pytest import approx
from scipy.linalg import expm
from scipy.sparse.linalg import eigs
from shapes import GROWING, SHAPES, drawn, grid, joined, reweighted, with_foes, with_spinners

import pugraph as pg
from pugraph.analysis.system import system_of
from pugraph.numerics.block.inertia import excludes
from pugraph.numerics.block.laplacian import deflated_of
from pugraph.numerics.block.plan import Plan
from pugraph.numerics.core import elimination
from pugraph.numerics.spectrum.modes import spanning
from pugraph.numerics.spectrum.winding import count_left


def fresh(graph):
    return graph.with_weights(graph.weights)


@pytest.mark.parametrize("shape", SHAPES)
def test_speeds_are_right_and_the_rate_is_confirmed(shape, sparse_only):
    graph = SHAPES[shape]()
    values = dense_eigenvalues(graph)
    sparse_only()
    result = pg.analyze(graph, edges=())
    assert result.rate == approx(values.real.min(), rel=1e-6)
    assert not {"converges", "rate"} & set(result.unconfirmed)
    delay = min((np.pi / 2 - abs(np.angle(values))) / abs(values))
    step = min(2 * values.real / abs(values) ** 2)
    for exact, safe, true in (
        (result.max_delay, result.safe_delay, delay),
        (result.max_step, result.safe_step, step),
    ):
        assert exact == approx(true) if exact or "grid" in shape else 0.1 * true < safe <= true


@pytest.mark.parametrize("shape", SHAPES)
def test_shares_and_margins(shape, sparse_only):
    graph = SHAPES[shape]()
    edge = graph.edge_at(graph.weights.size // 3)
    sparse_only()
    shares, down = pg.influence(graph).shares, pg.margin(graph, *edge).margin_down
    sizes = abs(graph.laplacian())
    assert (abs(shares @ graph.laplacian()) <= 1e-10 * (abs(shares) @ sizes)).all()
    before, after = (dense_rate(shifted(graph, edge, -down * f)) for f in (1 - 1e-5, 1 + 1e-5))
    assert before > 0 > after


@pytest.mark.parametrize("shape", GROWING)
def test_growth_is_the_fastest_modes(shape, sparse_only):
    graph = GROWING[shape]()
    values = dense_eigenvalues(graph)
    worst = values[np.argmin(values.real)]
    sparse_only()
    found = pg.verdict(graph)
    assert found.growth_rate == approx(-worst.real, rel=1e-6)
    assert found.kind == ("growing_oscillation" if abs(worst.imag) > 1e-6 else "growing_mode")
    assert not found.unconfirmed


@pytest.mark.parametrize("leaf", [-0.002, 0.002])
def test_without_a_factorisation_an_answer_is_right_or_unconfirmed(leaf, sparse_only, monkeypatch):
    monkeypatch.setattr(Plan, "can_factorise", lambda *_: False)
    monkeypatch.setattr("pugraph.numerics.block.inertia.CROWDED", 0)
    graph = with_spinners(social_graph(450), 12, 10, 0.01, leaf)
    # A follower pair that needs exact arithmetic must not hide the doubt.
    graph = pg.Graph.from_edges([*graph.edges(), ("a", "b", 2), ("b", "a", -1), ("b", 0, 1)])
    sparse_only()
    result = pg.analyze(graph, edges=())
    least, key = (result.rate, "rate") if result.converges else (-result.growth_rate, "growth_rate")
    assert least == approx(dense_rate(graph), rel=1e-6)
    assert key in result.unconfirmed


def test_an_interrupted_search_starts_again(monkeypatch):
    graph = grid(30)

    def interrupt(*_, **__):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr("pugraph.numerics.spectrum.searches.arnoldi", interrupt)
        pg.rate(graph)
    monkeypatch.delattr("pugraph.numerics.spectrum.gather.whole")
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(pg.rate, [graph] * 3)) == approx([dense_rate(graph)] * 3)


def test_one_graph_gets_one_answer(sparse_only):
    graph = with_spinners(reweighted(social_graph(450), 1), 10, 8, -0.01, -0.05)
    sparse_only()
    assert len({pg.verdict(fresh(graph)) for _ in range(4)}) == 1


@pytest.mark.parametrize("route", ["sparse", "dense"])
def test_a_count_by_inertia_is_never_wrong(route, monkeypatch):
    monkeypatch.setattr(Plan, "factorisation", route)
    passed = 0
    for seed in range(400):
        rng, shape = (
            np.random.default_rng(seed),
            nx.connected_watts_strogatz_graph(14, 4, 0.3, seed=seed),
        )
        graph = with_foes(drawn(shape), rng.uniform(0, 0.15), -rng.uniform(0, 3))
        system = system_of(graph)
        operator = deflated_of(system, system.components, 0)
        values, vectors = np.linalg.eig(operator.project(operator.matrix.toarray()))
        turn = np.exp(1j * rng.choice([0, np.pi, rng.uniform(0, np.pi)]).round(seed % 2 * 16))
        order = [k for k in np.argsort((turn * values).real) if abs(values[k]) > 1e-9]
        known = order[: seed % 4]
        left = [
            v
            for v in values[order]
            if all(abs(v - np.r_[values[known], values[known].conj()]) > 1e-9)
        ]
        least = min((turn * np.array(left)).real)
        basis = spanning(np.zeros((14, 0)), values[known], vectors[:, known])
        assert not excludes(operator, turn, least + 1e-6, 1e-9, basis, 1)
        passed += excludes(operator, turn, least - 0.15, 1e-9, basis, 1)
    assert passed > 60


def test_a_count_by_winding_is_never_wrong():
    for seed in range(60):
        rng = np.random.default_rng(seed)
        shape = nx.random_labeled_tree(12, seed=seed) if seed % 2 else nx.path_graph(12)
        graph = with_foes(drawn(shape), rng.uniform(0.05, 0.4), -rng.uniform(0, 1.5))
        system = system_of(graph)
        parts = dense_eigenvalues(graph).real / system.unit
        for line in (0, rng.normal(), parts.min() - 1e-6, parts.min() + 1e-6):
            assert count_left(system.tree, line, 1e-6, 9) == (parts < line).sum()


@pytest.mark.parametrize("link", [2999, 5998])
def test_a_long_signed_path_is_confirmed_to_agree(link):
    graph = pg.path_graph(6000).with_weights({(link + 1, link + 2): -0.05})
    result = pg.analyze(graph, edges=())
    assert result.converges and not {"converges", "rate"} & set(result.unconfirmed)
    nearest = eigs(graph.laplacian(), 2, sigma=-1e-7, return_eigenvectors=False)
    assert result.rate == approx(nearest.real.max(), rel=1e-6)


def test_closed_forms_past_the_dense_limit():
    n = 20_000
    ring = pg.analyze(pg.Graph(range(n), range(n), (np.arange(n) + 1) % n, np.ones(n)), edges=())
    assert ring.rate == approx(2 * np.sin(np.pi / n) ** 2, rel=1e-7)
    assert "rate" not in ring.unconfirmed
    squaring = pg.Graph.from_networkx(nx.ladder_graph(3000))
    sloped = squaring.with_weights(np.where(squaring.targets > squaring.sources, 1, 2))
    assert pg.rate(sloped) == approx(3 - 2 * np.sqrt(2) * np.cos(np.pi / 3000), rel=1e-8)


def test_a_rate_far_below_rounding_keeps_its_digits(sparse_only):
    graph = joined(grid(16), grid(16), 1e-20, 3e-20)
    half = elimination.stationary(grid(16).adjacency().toarray())[0]
    sparse_only()
    # Each half agrees long before it hears the other.
    assert pg.rate(graph) == approx(
        (1e-20 * half[-1] + 3e-20 * half[0]) / half.sum(), rel=1e-8, abs=0
    )


def test_shares_along_a_long_tail_keep_their_digits(sparse_only):
    graph = joined(social_graph(450), pg.path_graph(1500, 1, 2))
    sparse_only()
    logs = pg.influence(graph).log10
    assert logs[450:] - logs[449] == approx(-np.arange(1500) * np.log10(2), abs=1e-9)
    core = elimination.stationary(social_graph(450).adjacency().toarray())[0]
    assert logs[:450] - logs[0] == approx(np.log10(core / core[0]), abs=1e-9)


@pytest.mark.parametrize("count", [2, 2000])
@pytest.mark.parametrize("kind", ["positive", "signed", "weak link"])
def test_undirected_links_have_their_conductance(kind, count):
    graph = joined(grid(16), grid(16), *[1e-13 if kind == "weak link" else 1] * 2)
    graph = with_foes(graph) if kind == "signed" else graph
    graph = graph.with_weights(np.minimum(graph.weights, graph.weights[graph.reverse_index]))
    links = [graph.edge_at(k) for k in np.flatnonzero(graph.sources < graph.targets)[:count]][:400]
    # No current leaves the first half, so its own inverse serves.
    own = graph.adjacency().toarray()[:256, :256]
    inverse = np.linalg.pinv(np.diag(own.sum(axis=1)) - own)
    for found in pg.margins(graph, links, both_directions=True):
        i, j = found.source, found.target
        assert 1 / found.margin_down == approx(inverse[i, i] + inverse[j, j] - 2 * inverse[i, j])
        assert (found.frequency_down, found.margin_up) == (0, np.inf)


def test_the_negative_scale_sees_a_failure_that_passes(sparse_only):
    gadget = {
        (0, 1): 9,
        (1, 0): 3,
        (1, 2): -1,
        (1, 3): 2,
        (2, 3): -4,
        (3, 0): -2,
        (3, 1): 3,
        (3, 2): 9,
    }
    edges = [*social_graph(300).edges(), *((f"g{a}", f"g{b}", w) for (a, b), w in gadget.items())]
    edges += [e for a in range(4) for e in ((f"g{a}", 0, 0.01), (0, f"g{a}", 0.01))]
    graph = pg.Graph.from_edges(edges)

    def rate(factor):
        return dense_rate(
            graph.with_weights(np.where(graph.weights < 0, factor, 1) * graph.weights)
        )

    sparse_only()
    scale = pg.negative_scale(graph)
    assert rate(scale * 0.9999) > 0 > rate(scale * 1.0001)
    assert rate(0.95) < 0 < rate(1.8) and scale < 0.95


@pytest.mark.parametrize("undirected", [False, True])
def test_the_negative_scale_of_a_grid(undirected, sparse_only):
    graph = with_foes(grid())
    if undirected:
        graph = graph.with_weights(np.minimum(graph.weights, graph.weights[graph.reverse_index]))
    sparse_only()
    found = pg.robustness(graph, [])
    factors = np.where(graph.weights < 0, found.negative_scale, 1)
    assert dense_rate(graph.with_weights(factors * graph.weights)) == approx(0, abs=1e-7)
    assert found.unconfirmed == (() if undirected else ("negative_scale",))


@pytest.mark.parametrize("model", ["repelling", "opposing"])
def test_a_long_run_on_a_mesh_needs_no_steps(model, sparse_only, monkeypatch):
    monkeypatch.delattr("pugraph.numerics.flow.continuous.expm_multiply")
    graph = with_foes(grid())
    weights, start = graph.adjacency().toarray(), np.random.default_rng(0).random(len(graph))
    matrix = np.diag((abs(weights) if model == "opposing" else weights).sum(axis=1)) - weights
    sparse_only()
    found = pg.simulate(graph, start, 20_000, model=model)
    for k in (1, 2, 200):
        assert found.states[k] == approx(expm(-found.times[k] * matrix) @ start, abs=1e-9)
