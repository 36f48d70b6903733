"""Weights that change: the reference values, and other methods on larger networks."""

import json
import pickle

import networkx as nx
import numpy as np
import pytest
from pytest import approx
from scipy import sparse

import pugraph as pg
from benchmarks.sweep import switching_judges
from pugraph import limits
from pugraph.analysis.switching import at_random

PATH = pg.path_graph(4, 1 / 3, 1 / 3)
CLUB = nx.to_numpy_array(nx.karate_club_graph(), weight=None)
TURNS = [pg.Graph.from_edges([(k, (k + 1) % 3, 0.5)]) for k in range(3)]


def shifts(size, count=3):
    eye = sparse.eye_array(size, format="csr")
    return [(eye + eye[np.roll(np.arange(size), 2**j)]) / 2 for j in range(count)]


def test_the_order_of_a_sequence_matters():
    found = pg.switching(TURNS, {0: 0, 1: 5, 2: 10})
    assert dict(found.influence) == approx({0: 0.2, 1: 0.4, 2: 0.4})
    assert (found.factor, found.consensus_value, found.value_variance) == approx((0.707107, 6, 0))
    assert "different nodes" in found.notes[0] and not found.keeps_average
    assert dict(pg.switching(TURNS[::-1]).influence) == approx({0: 0.5, 1: 0.25, 2: 0.25})
    assert pickle.loads(pickle.dumps(found)).to_dict() == found.to_dict()


def test_finite_time():
    exact, other = pg.switching(shifts(8)), pg.switching(shifts(6))
    assert (exact.exact_after, exact.factor, exact.keeps_average) == (3, 0, True)
    assert other.exact_after is None and other.factor == approx(0.600468)
    laplacian = nx.laplacian_matrix(nx.path_graph(7)).toarray()
    steps = [np.eye(7) - laplacian / value for value in np.linalg.eigvalsh(laplacian)[1:]]
    assert pg.switching(np.array(steps), range(7)).exact_after == 6
    assert pg.switching([pg.path_graph(30, 1, 0)]).exact_after == 29
    assert pg.switching([[[0.5 + 1e-7, 0.5 - 1e-7], [0.5, 0.5]]]).exact_after is None


@pytest.mark.parametrize(
    ("graphs", "reason"),
    [
        ([pg.Graph.from_edges([(0, 1, 0.5)]), pg.Graph.from_edges([(2, 3, 0.5)])], "separate"),
        ([[[0, 1], [1, 0]], np.eye(2)], "periodic"),
        ([[[0, 1], [1, 0]]] * 2, "separate"),
        ([pg.path_graph(2, 1.2, 1.2), pg.path_graph(2, 0.1, 0.1)], "growing"),
    ],
)
def test_why_a_sequence_does_not_agree(graphs, reason):
    found = pg.switching(graphs, None)
    assert reason in found.reason and found.factor >= 1 and found.influence is None


def taking_turns(back):
    edges = [(0, 1, 2), (1, 2, 2), (2, 3, 2), (3, 0, -back)]
    return pg.switching([pg.Graph.from_edges(own, nodes=range(4)) for own in (edges, edges[1:])])


@pytest.mark.parametrize("back", np.geomspace(1e-10, 1e-6, 17) * 2)
def test_a_nearly_double_eigenvalue_hides_no_growth(back):
    """The product has the eigenvalue 1 + (sqrt(5) - 1) back, beside another just below 1."""
    found = taking_turns(back)
    assert not found.converges and ("growing" in found.reason or "too close" in found.reason)
    low, high = found.intervals.get("factor") or (found.factor - 1e-6, found.factor + 1e-6)
    assert low <= (1 + (5**0.5 - 1) * back) ** 0.5 <= high


def test_an_undecided_sequence_is_not_said_to_fail():
    close, clear = taking_turns(2e-10), taking_turns(0.1)
    assert str(close).startswith("Consensus is in doubt.") and "in doubt" in repr(close)
    assert str(clear).startswith("No consensus.") and "no consensus" in repr(clear)


def test_a_sequence_on_a_long_asymmetric_path():
    found = pg.switching([pg.path_graph(300, 0.2, 0.4), pg.path_graph(300, 0.1, 0.2)])
    rate = 3 - np.sqrt(8) * np.cos(np.pi / 300)
    assert found.factor == approx(np.sqrt((1 - 0.2 * rate) * (1 - 0.1 * rate)), abs=1e-6)
    assert found.influence.log10[-1] == approx(-300 * np.log10(2))


def test_a_large_sequence_needs_only_products(monkeypatch):
    rng, size = np.random.default_rng(0), 300
    picks = [(np.arange(size) + rng.integers(1, size, size)) % size for _ in range(3)]
    graphs = [
        pg.Graph(range(size), range(size), pick, rng.uniform(0.2, 0.8, size)) for pick in picks
    ]
    dense = pg.switching(graphs, range(size))
    expected = dense.factor, dense.consensus_value
    monkeypatch.setattr(limits, "ITERATION_NODES", 100)
    monkeypatch.setattr("pugraph.numerics.switching.sequence.product_of", None)
    found = pg.switching(graphs, range(size))
    assert (found.factor, found.consensus_value) == approx(expected)
    assert found.unconfirmed == ("factor",)


@pytest.mark.parametrize(
    ("graph", "options", "factor"),
    [
        (PATH, {"loss": 0.3}, 0.749001),
        (PATH, {"loss": 0.3, "one_way": True}, 0.750451),
        (PATH, {"loss": 0}, pg.factor(PATH) ** 2),
        (PATH, {"loss": 1}, 1),
        (pg.path_graph(2, 1.2, 1.2), {"loss": 0.3}, 1.672),
        (pg.path_graph(4), {"gossip": True}, 0.849494),
        (nx.complete_graph(5), {"gossip": True}, 0.75),
        (CLUB, {"gossip": True}, 0.995493),
    ],
)
def test_the_mean_square_factor(graph, options, factor):
    found = pg.switching(graph, **options)
    assert found.mean_square_factor == approx(factor, abs=1e-6)
    assert found.converges == (factor < 1) and not found.unconfirmed


def test_the_variance_of_the_value():
    found = pg.switching(PATH, range(4), loss=0.3, one_way=True)
    assert (found.consensus_value, found.value_variance) == approx((1.5, 0.0376061))
    kept = pg.switching(PATH, range(4), loss=0.3)
    assert kept.keeps_average and kept.value_variance == 0 and not found.keeps_average


def test_the_curve_is_the_mean_over_all_draws():
    draws = switching_judges.losses(PATH, 0.3, True)
    matrices = [(float(odds), np.array(own.tolist(), float)) for odds, own in draws]
    twice = sum(p * q * np.var(b @ a @ np.arange(4.0)) for p, a in matrices for q, b in matrices)
    found = pg.switching(PATH, range(4), loss=0.3, one_way=True)
    assert found.disagreement(2)[2] == approx(twice / np.var(range(4)))


@pytest.mark.parametrize("one_way", [False, True])
@pytest.mark.parametrize(
    "graph",
    [pg.path_graph(25, 0.2, 0.4), pg.design_fastest(CLUB).graph, pg.cycle_graph(20, 0.5, 0)],
)
def test_the_factor_is_the_long_run_of_the_curve(graph, one_way):
    found, size = pg.switching(graph, loss=0.2, one_way=one_way), len(graph)
    units = np.eye(size**2).reshape(-1, size, size)
    matrix = np.array([found._work.weights.step((x + x.T) / 2).ravel() for x in units])
    assert found.mean_square_factor == approx(abs(np.linalg.eigvals(matrix)).max(), abs=1e-6)


@pytest.mark.parametrize(
    "options", [{"loss": 0.3}, {"loss": 0.3, "one_way": True}, {"gossip": True}]
)
def test_past_the_limit_there_are_bounds(monkeypatch, options):
    graph = pg.design_rule(CLUB, "metropolis").graph
    true = pg.switching(graph, **options).mean_square_factor
    monkeypatch.setattr(at_random, "SYMMETRIC_MOMENT_NODES", 10)
    monkeypatch.setattr(at_random, "MOMENT_NODES", 10)
    found = pg.switching(graph, range(34), **options)
    low, high = found.intervals["mean_square_factor"]
    assert found.converges and found.mean_square_factor is None and low < true < high <= 1
    assert "past the limit, which is 10" in str(found).replace("\n", " ")


def test_the_command(cli, write):
    write("t.csv", "source,target,weight,round\nc,a,0.5,W10\na,b,0.5,W1\nb,c,0.5,W2\n")
    write("s.csv", "node,value\na,0\nb,5\nc,10\n")
    done = cli("switching t.csv --snapshots round --states s.csv --json")
    assert json.loads(done.out)["consensus_value"] == approx(6) and "'W1', 'W2', 'W10'" in done.err
    write("w.csv", "source,target,weight\na,b,1.2\nb,a,1.2\n")
    done = cli("switching w.csv --loss 0.3")
    assert done.status == 1 and "variance grows" in done.out
    for flags, words in (
        ("--loss 1.5", "between 0 and 1"),
        ("--snapshots day", "line 1: there is no column 'day'"),
        ("--gossip --loss 0.1", "choose one"),
        ("--gossip --one-way", "--one-way goes with"),
    ):
        done = cli("switching w.csv", flags)
        assert done.status == 2 and words in done.err


def test_losses_on_a_long_asymmetric_path():
    size, loss = 60, 0.3
    found = pg.switching(pg.path_graph(size, 0.1, 0.4), range(size), loss=loss)
    links = np.sqrt(0.1) * np.eye(size)[:-1] - np.sqrt(0.4) * np.eye(size)[1:]  # after scaling
    mean = sparse.csr_array(np.eye(size) - (1 - loss) * links.T @ links)
    squares = sparse.csr_array([np.kron(link, link) for link in links])
    whole = sparse.kron(mean, mean) + loss * (1 - loss) * squares.T @ squares
    values = np.sort(sparse.linalg.eigsh(whole, 130, which="LA")[0])
    rates = np.linalg.eigvalsh(mean.toarray())  # the others pair the conserved mode with one more
    others = [value for value in values if abs(rates - value).min() > 1e-9]
    assert found.mean_square_factor == approx(max(others), abs=1e-6) and found.value_variance == 0


def test_a_long_curve_keeps_falling_by_the_factor():
    found = pg.switching(pg.design_fastest(CLUB).graph, loss=0.2)
    curve = found.disagreement(600)
    assert curve[-1] / curve[-2] == approx(found.mean_square_factor, rel=1e-3)


def test_a_defective_mean_matrix_gets_true_bounds():
    graph = pg.Graph.from_edges([(1, 2, -0.5), (2, 1, 0.5), (0, 2, 0.5), (0, 3, 0.5)])
    low, high = pg.switching(graph, loss=0.5).intervals["mean_square_factor"]
    assert low <= 1 <= high
