"""Each model against its own iteration, or the matrix exponential."""

import networkx as nx
import numpy as np
import pytest
from oracles import social_graph
from pytest import approx
from scipy.linalg import expm

import pugraph as pg

# Random matrices of whole numbers have telling sums now and then.
pytestmark = pytest.mark.filterwarnings("ignore::pugraph.InputWarning")

MODELS = ["repelling", "opposing", "degroot", "friedkin-johnsen"]


def messy(seed):
    """Several groups, whole and zero weights of either sign, and some self-weights."""
    rng = np.random.default_rng(seed)
    n = int(rng.integers(2, 8))
    matrix = rng.choice([-1.0, 1, 2], (n, n), p=[0.2, 0.5, 0.3]) * (rng.random((n, n)) < 0.3)
    graph = pg.Graph.from_adjacency(matrix)
    return graph.with_weights(graph.weights * (rng.random(graph.weights.size) < 0.9)), rng


def far_ahead(graph, model, pliable):
    """The maps from the start to a late time, and to a little later."""
    a, eye = graph.adjacency().toarray(), np.eye(len(graph))
    sums = abs(a).sum(axis=1)
    if model in ("repelling", "opposing"):
        m = np.diag(a.sum(axis=1) if model == "repelling" else sums) - a
        with np.errstate(all="ignore"):
            return expm(-3000 * m), expm(-3001.3 * m)
    w = np.where(sums[:, None] > 0, a / np.maximum(sums, 1e-300)[:, None], eye)
    s = np.diag(pliable) if model == "friedkin-johnsen" else eye
    step = np.block([[s @ w, eye - s], [0 * eye, eye]])
    late = np.linalg.matrix_power(step, 5000) @ np.r_[eye, eye]
    return late[: len(graph)], (step @ late)[: len(graph)]


@pytest.mark.parametrize("model", MODELS)
def test_limits_and_influence(model):
    settled = 0
    for seed in range(400):
        graph, rng = messy(seed)
        states, pliable = rng.normal(size=len(graph)), rng.choice([0, 0.5, 1, 1], len(graph))
        options = {"susceptibility": pliable} if model == "friedkin-johnsen" else {}
        found = pg.outcome(graph, states, model=model, **options)
        late, later = far_ahead(graph, model, pliable)
        with np.errstate(all="ignore"):
            assert found.settles == bool(abs(late - later).max() < 1e-7), seed
        if not found.settles:
            assert (found.final, found.influence, bool(found.reason)) == (None, None, True)
            continue
        settled += 1
        assert found.ending
        assert found.limits == approx(late @ states, abs=1e-7), seed
        assert found.influence.shares == approx(late.mean(axis=0), abs=1e-7), seed
        assert found.origins(0).shares == approx(late[0], abs=1e-7)
        if seed % 20 == 0:
            run = pg.simulate(graph, states, 3000, model=model, samples=3, **options)
            assert run.states[-1] == approx(found.limits, abs=1e-7)
    assert 100 < settled <= 400 - (model != "opposing")


def test_the_published_case():
    rows = [
        [0.22, 0.12, 0.36, 0.3],
        [0.147, 0.215, 0.344, 0.294],
        [0, 0, 1, 0],
        [0.09, 0.178, 0.446, 0.286],
    ]
    found = pg.outcome(rows, [25, 25, 75, 85], model="friedkin-johnsen", susceptibility="self")
    assert found.limits == approx([60.020849, 59.983966, 75, 74.986205], abs=1e-6)


@pytest.mark.parametrize("signed", [False, True])
def test_friedkin_johnsen_on_a_large_graph(signed):
    graph = social_graph(3000, signed)
    states, a = np.random.default_rng(0).random(3000), graph.adjacency().toarray()
    inverse = np.linalg.inv(np.diag(1 + abs(a).sum(axis=1)) - a)
    found = pg.outcome(graph, states, model="friedkin-johnsen")
    assert found.limits == approx(inverse @ states, abs=1e-9)
    assert found.influence.shares == approx(inverse.mean(axis=0), rel=1e-7)
    x = inverse @ states
    assert found.polarisation == approx((3000 * states.var(), 3000 * x.var()))
    assert found.disagreement.limit == approx((abs(a) * (x[:, None] - x) ** 2).sum() / 2)


@pytest.mark.parametrize("model", MODELS[:3])
@pytest.mark.parametrize("signed", [False, True])
def test_leaders_of_a_large_graph(model, signed):
    graph = social_graph(1500, signed)
    graph = graph.with_weights(graph.weights * (graph.sources >= 5))
    states, a = np.random.default_rng(0).random(1500), graph.adjacency().toarray()
    m = np.diag((a if model == "repelling" else abs(a)).sum(axis=1)) - a
    rest = np.linalg.solve(m[5:, 5:], a[5:, :5] @ states[:5])
    assert pg.outcome(graph, states, model=model).limits == approx(
        np.r_[states[:5], rest], abs=1e-8
    )


def test_a_long_path_between_two_leaders():
    """All are drawn to the middle, so that an ordinary solve loses every digit."""
    inward = np.where(np.arange(5000) < 2500, 1.1, 1.0)
    forward, backward = inward.copy(), inward[::-1].copy()
    forward[0] = backward[-1] = 0
    found = pg.outcome(pg.path_graph(5001, forward, backward), np.arange(5001) == 5000)
    assert found.limits[[1, 2500]] == approx([0.5 * (1 - 1 / 1.1), 0.5], rel=1e-9)


def test_reasons_and_rates():
    ring = pg.Graph.from_edges([(1, 2), (2, 3), (3, 1)])
    assert "every 3 steps" in pg.outcome(ring, model="degroot").reason
    assert "every 6 steps" in pg.outcome(ring.with_weights([1, 1, -1]), model="degroot").reason
    assert "drift" in pg.outcome(pg.path_graph(2, 1, -1)).reason
    assert "growing mode" in pg.outcome(pg.path_graph(2, 1, -2)).reason
    foes = pg.outcome(pg.cycle_graph(3, -1, -1), [1, 2, 3], model="opposing")
    assert (foes.rate, foes.limits.tolist(), foes.polarisation.limit) == (approx(1), [0, 0, 0], 0)
    assert pg.outcome(pg.path_graph(2, -1, -2), model="opposing").rate == approx(3)
    with pytest.raises(pg.NoLimitError):
        pg.outcome(ring, model="degroot").origins(1)


def test_several_starts_share_one_factorisation(monkeypatch):
    graph = pg.Graph.from_edges([("a", "b", 2), ("a", "c", -1)])
    found = pg.outcomes(graph, {"x": [0, 1, 2], "y": [0, 4, 1]})
    assert found["x"].final["a"] == 0
    monkeypatch.delattr(np.linalg, "inv")
    assert found["y"].final["a"] == approx(7)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"model": "voter"}, "unknown model"),
        ({"susceptibility": 0.5}, "no susceptibility"),
        ({"model": "friedkin-johnsen", "susceptibility": 1.5}, "between 0 and 1"),
    ],
)
def test_bad_options(options, cause):
    with pytest.raises(pg.InputError, match=cause):
        pg.outcome(nx.path_graph(3), **options)
