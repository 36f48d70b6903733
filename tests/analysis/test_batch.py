"""Each answer of a batch is that of the single call."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numpy as np
import pytest
from pytest import approx
from scipy import linalg

import pugraph as pg
from benchmarks.sweep import tally
from pugraph.analysis.batch import piece, pieces, result

MODELS = "repelling", "opposing", "averaging", "degroot", "friedkin-johnsen"
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def or_nan(job):
    try:
        found = job()
    except pg.PugraphError:
        return np.nan
    return np.nan if found is None else found


def assert_single_calls(graphs, states, model):
    found = pg.batch(graphs, states, model=model)
    continuous = model in MODELS[:2]
    for k, (graph, start) in enumerate(zip(graphs, states, strict=True)):
        speed = or_nan(lambda g=graph: (pg.rate if continuous else pg.factor)(g, model=model))
        ours = (found.rate if continuous else found.factor)[k]
        assert ours == approx(speed, rel=1e-6, abs=0 if continuous else 1e-6, nan_ok=True), k
        single = or_nan(lambda g=graph, x=start: pg.outcome(g, x, model=model).consensus_value)
        assert found.consensus_value[k] == approx(
            single, rel=1e-6, abs=1e-6 * max(map(abs, start)), nan_ok=True
        ), k
        assert found.converges[k] or np.isnan(single), k
        if np.isfinite(single):
            shares = pg.outcome(graph, model=model).influence.shares
            assert found.influence[k, : len(start)] == approx(shares, rel=1e-6, abs=1e-14), k
        assert np.isfinite(ours) or any(x.startswith(f"graph {k}:") for x in found.notes), k


def drawn(count, size=8, chance=0.4, seed=0):
    rng = np.random.default_rng(seed)
    weights = rng.uniform(0.02, 0.2, (count, size, size)) * (1 - np.eye(size))
    return weights * (rng.random(weights.shape) < chance), rng.normal(size=(count, size))


@pytest.mark.parametrize("model", MODELS)
def test_random_graphs(model):
    matrices, states = drawn(120, chance=0.3)
    matrices[::3] *= np.where(np.random.default_rng(1).random((40, 8, 8)) < 0.1, -0.5, 1)
    matrices[1::6] = np.ceil(matrices[1::6])
    matrices[2::6] += np.eye(8) * (1 - matrices[2::6].sum(axis=2, keepdims=True))
    assert_single_calls(matrices, states, model)


@pytest.mark.parametrize("model", MODELS)
def test_the_hard_graphs_of_the_sweep(model):
    cases = [tally.case_of(seed, False) for seed in range(210)]
    graphs = [case.averaged.graph if model == "averaging" else case.graph for case in cases]
    assert_single_calls(graphs, [case.states for case in cases], model)


@pytest.mark.parametrize("model", ["repelling", "degroot"])
def test_long_asymmetric_paths_cycles_and_stars(model):
    graphs = [pg.path_graph(n, 1, 3) for n in (20, 100, 200)] + [
        pg.cycle_graph(6),
        pg.star_graph(5),
    ]
    assert_single_calls(graphs, [np.arange(len(graph)) for graph in graphs], model)


def test_common_graphs_need_no_single_call(monkeypatch):
    monkeypatch.setattr(piece, "_Single", None)
    matrices, states = drawn(300, 20, 0.5)
    laplacians = np.eye(20) * matrices.sum(axis=2, keepdims=True) - matrices
    found = pg.batch(matrices, states)
    assert found.rate == approx(np.sort(np.linalg.eigvals(laplacians).real)[:, 1])
    assert np.einsum("ki,kij->kj", found.influence, laplacians) == approx(0)
    assert found.converges.all() and not found.notes and np.isnan(found.factor).all()
    assert np.isfinite(pg.batch(matrices, states, model="degroot").table().factor).all()


def test_signed_graphs_need_no_eigenvalues_for_their_values(monkeypatch):
    monkeypatch.setattr(piece, "_Single", None)
    monkeypatch.setattr("pugraph.numerics.stacked.rates", None)
    matrices, states = drawn(200, 20, 1)
    matrices *= np.where(np.random.default_rng(1).random(matrices.shape) < 0.1, -0.3, 1)
    laplacians = np.eye(20) * matrices.sum(axis=2, keepdims=True) - matrices
    ends = np.einsum("kij,kj->ki", linalg.expm(-50 * laplacians), states)
    assert pg.batch(matrices, states).consensus_value == approx(ends[:, 0])


def test_positive_shares_alone_do_not_show_consensus():
    growing = np.array([[0, 1, -2], [1, 0, 1], [-2, 1, 0]])
    found = pg.batch([growing, abs(growing)], [0, 1, 2])
    assert found.converges.tolist() == [False, True] and "grows" in found.notes[0]


@pytest.mark.parametrize("susceptibility", ["degree", 0.9])
def test_stubborn_and_opposing_models_are_stacked(susceptibility, monkeypatch):
    monkeypatch.setattr(piece, "_Single", None)
    matrices, states = drawn(100, 12, 0.8)
    matrices *= np.where(np.random.default_rng(1).random(matrices.shape) < 0.3, -1, 1)
    sums, identity = abs(matrices).sum(axis=2, keepdims=True), np.eye(12)
    found = pg.batch(matrices, states, model="opposing")
    assert found.rate == approx(np.linalg.eigvals(identity * sums - matrices).real.min(axis=1))
    assert not found.consensus_value.any()
    pliable = sums / (1 + sums) if susceptibility == "degree" else susceptibility
    update = pliable * matrices / sums
    found = pg.batch(matrices, states, model="friedkin-johnsen", susceptibility=susceptibility)
    assert found.factor == approx(abs(np.linalg.eigvals(update)).max(axis=1))
    limits = np.linalg.solve(identity - update, identity * (1 - pliable))
    assert found.influence == approx(limits.mean(axis=1)) and not found.converges.any()


def test_a_susceptibility_for_each_node():
    matrices, how = drawn(3)[0], {"model": "friedkin-johnsen", "susceptibility": np.arange(8) / 8}
    assert pg.batch(matrices, **how).factor == approx([pg.factor(w, **how) for w in matrices])


def test_the_period_of_long_cycles(monkeypatch):
    """A chord that skips one node makes the slowest aperiodic graph of its size."""
    monkeypatch.setattr(piece, "_Single", None)
    matrices = np.tile(np.roll(np.eye(12), 1, axis=1), (3, 1, 1))
    matrices[1, 0, 2] = matrices[2, 0, 3] = 1
    found = pg.batch(matrices, range(12), model="degroot")
    assert found.converges.tolist() == [False, True, False] and "periodic" in found.notes[1]


def test_a_bad_graph_spoils_no_other():
    matrices, states = drawn(6, chance=1)
    good = pg.batch(matrices, states)
    matrices[1, 2, 3], matrices[2], matrices[3, 0, 1], states[4, 0] = np.nan, 0, np.inf, np.nan
    found = pg.batch(matrices, states)
    assert found.consensus_value[[0, 5]] == approx(good.consensus_value[[0, 5]])
    assert found.converges.tolist() == [True, False, False, False, True, True]
    assert (found.table().notes != "").tolist() == [False, True, True, True, True, False]
    mixed = pg.batch([nx.path_graph(3), "text", np.ones((2, 3)), [[0, 1], [1, 0]]])
    assert mixed.rate == approx([1, np.nan, np.nan, 2], nan_ok=True)
    assert mixed.influence.shape == (4, 3) and len(pg.batch([]).rate) == 0


def test_pieces_generators_and_executors_agree(monkeypatch):
    matrices, states = drawn(50)
    whole = pg.batch(matrices, states).table()
    monkeypatch.setattr(pieces, "ENTRIES", 400)
    monkeypatch.setattr(result, "WAITING_ENTRIES", 900)
    with ThreadPoolExecutor(2) as pool:
        shared = pg.batch(matrices, states, executor=pool)
    streamed = pg.batch(iter(matrices), iter(states))
    for found in (shared, streamed, pickle.loads(pickle.dumps(streamed))):
        assert found.table().consensus_value.to_numpy() == approx(
            whole.consensus_value.to_numpy(), nan_ok=True
        )
        assert found.table().notes.equals(whole.notes)


def test_dask_runs_the_pieces():
    distributed = pytest.importorskip("distributed")
    matrices, _ = drawn(20, chance=1)
    with distributed.Client(processes=False, n_workers=1, dashboard_address=None) as client:
        found = pg.batch(matrices, executor=client.get_executor())
    assert found.rate == approx(pg.batch(matrices).rate)


def test_labels_win_and_misfits_are_refused():
    graphs = [
        pg.Graph.from_edges([("a", "b", 1), ("b", "a", 3)], nodes=list(x)) for x in ("ab", "ba")
    ]
    assert pg.batch(graphs, {"a": 0, "b": 4}).consensus_value == approx([1, 1])
    for given in (
        (graphs[0],),
        (np.ones((3, 3)),),
        (graphs, [[0, 1]]),
        (drawn(3)[0], np.ones((2, 8))),
    ):
        with pytest.raises(pg.InputError):
            pg.batch(*given)


def test_a_nearly_double_eigenvalue_keeps_its_digits():
    """Two slow followers in a row have nearly the same weight, and the smaller is the rate."""
    rng, weights = np.random.default_rng(0), np.zeros((300, 4, 4))
    slow = 10 ** rng.uniform(-3.8, -3, 300)
    weights[:, 0, 1], weights[:, 3, 2] = slow, 1
    weights[:, 1, 2] = slow * (1 + 10 ** rng.uniform(-6.5, -5.5, 300))
    weights = np.array([own[np.ix_(*[rng.permutation(4)] * 2)] for own in weights])
    assert pg.batch(weights).rate == pytest.approx(slow, rel=1e-8)
    assert [pg.rate(own) for own in weights[:60]] == pytest.approx(slow[:60], rel=1e-8)
