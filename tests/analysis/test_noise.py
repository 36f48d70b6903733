"""Steady variances and resistances, against reference values, closed forms and SciPy."""

import json
import math

import networkx
import numpy as np
import pytest
from pytest import approx
from scipy.linalg import expm, solve_continuous_lyapunov, solve_discrete_lyapunov

import pugraph as pg
from benchmarks import graphs
from benchmarks.sweep import families, timing_judges
from pugraph import limits
from pugraph.numerics.block.plan import Plan

SIGNED = {(0, 1): 2, (1, 0): 1, (1, 2): 1, (2, 0): 1, (2, 1): -0.5}
FORK = pg.Graph.from_edges([("a", "b"), ("a", "c")])


@pytest.mark.parametrize(
    ("graph", "model", "variances", "drift"),
    [
        (pg.path_graph(4), {}, np.array([7, 3, 3, 7]) / 16, 1 / 4),
        (pg.Graph.from_edges([(0, 1), (1, 2)]), {}, np.array([5, 2, 5]) / 9, 1),
        (pg.Graph.from_edges(SIGNED), {}, np.array([130, 91, 217]) / 729, 29 / 81),
        (
            np.array([[1, 1, 0], [0, 1, 3], [1, 0, 1]]),
            {"model": "degroot"},
            np.array([320, 311, 263]) / 324,
            11 / 32,
        ),
        (
            pg.path_graph(3),
            {"model": "friedkin-johnsen", "susceptibility": 0.5},
            [1.3, 1.2, 1.3],
            None,
        ),
        (
            pg.path_graph(4, [1, -1, 1], [1, -1, 1]),
            {"model": "opposing"},
            np.array([7, 3, 3, 7]) / 16,
            1 / 4,
        ),
        (pg.path_graph(4), {"hold": [1]}, [0, 0.5, 1, 1.5], None),
    ],
)
def test_reference_values(graph, model, variances, drift):
    found = pg.noise(graph, **model)
    assert found.values == approx(variances, rel=1e-10) and found.drift == approx(drift)
    assert found.h2_norm**2 == approx(sum(variances)) == approx(found.coherence * len(variances))


def test_a_long_sloped_path():
    found = pg.noise(pg.path_graph(200, 1, 2))
    assert (found.total_variance, found.drift) == approx((2222.166667, 1 / 3), rel=1e-9)
    assert found.kirchhoff_index is None and not found.notes


@pytest.mark.parametrize("seed", range(4))
def test_long_paths_with_wells_and_hills(seed):
    graph, name = (
        families.long_path(np.random.default_rng(seed), 22),
        ("repelling", "opposing")[seed % 2],
    )
    true = timing_judges.noise(graph, name, np.ones(22), [])
    assert pg.noise(graph, model=name).values == (None if true is None else approx(true[0]))


@pytest.mark.parametrize("model", ["repelling", "degroot"])
def test_blocks_that_are_split_agree_with_scipy(model):
    graph, sources = graphs.general(230), np.random.default_rng(0).integers(0, 3, 230)
    own = graph.normalized() if model == "degroot" else graph
    matrix, centring = own.laplacian().toarray(), np.eye(230) - 1 / 230
    projector = np.outer(np.ones(230), pg.influence(own).shares)
    forcing = (np.eye(230) - projector) * sources @ (np.eye(230) - projector).T
    if model == "degroot":
        true = solve_discrete_lyapunov(np.eye(230) - matrix - projector, forcing)
    else:
        true = solve_continuous_lyapunov(matrix + projector, forcing)
    assert pg.noise(graph, sources, model=model).values == approx(
        np.diag(centring @ true @ centring)
    )


def test_a_very_long_undirected_path():
    size, k = 60_000, np.arange(60_000.0)
    found = pg.noise(pg.path_graph(size, 0.3, 0.3))
    distances = (k * (k + 1) + (size - k) * (size - k - 1)) / 2
    assert found.kirchhoff_index == approx((size**3 - size) / 6 / 0.3)
    assert found.values == approx((distances / size - (size**2 - 1) / (6 * size)) / 0.6)


@pytest.mark.parametrize("how", [{}, {"hold": [0, 7]}, {"model": "opposing"}])
def test_selected_inversion_on_a_signed_grid(how, monkeypatch):
    graph = graphs.undirected(graphs.with_foes(graphs.grid(900)))
    monkeypatch.setattr(Plan, "diagonal_seconds", lambda *_: {"sparse": 0})
    weights, free = graph.adjacency().toarray(), np.setdiff1d(range(900), how.get("hold", []))
    matrix = np.diag((abs(weights) if "model" in how else weights).sum(axis=1)) - weights
    true = np.linalg.pinv(matrix[np.ix_(free, free)], 1e-10, True).diagonal() / 2
    assert pg.noise(graph, **how).values[free] == approx(true)


def test_an_estimate_is_marked_and_holds_the_truth(monkeypatch):
    graph = graphs.undirected(graphs.social(1_200))
    true = pg.noise(graph).total_variance
    monkeypatch.setattr(Plan, "diagonal_seconds", lambda *_: {})
    found = pg.noise(graphs.fresh(graph))
    low, high = found.intervals["total_variance"]
    assert low < true < high < 1.02 * low and found.variances is None
    assert found.to_dict()["estimates"] == ["total_variance", "kirchhoff_index"]


def test_a_large_directed_network_gets_an_estimate(cli, monkeypatch):
    true = json.loads(cli("noise sensors.csv --json").out)["total_variance"]
    monkeypatch.setattr(limits, "DENSE_NODES", 3)
    data = json.loads(cli("noise sensors.csv --json").out)
    low, high = data["intervals"]["total_variance"]
    assert low < true < high and data["drift"] > 0 and "only the total" in data["notes"][0]


@pytest.mark.parametrize(
    ("graph", "how", "words"),
    [
        (FORK, {}, "2 closed groups"),
        (FORK, {"hold": ["b"]}, "'c' wanders"),
        (pg.path_graph(2), {"model": "degroot"}, "periodic"),
        (pg.path_graph(2, 1, -3), {}, "growing"),
        (pg.Graph.from_edges([(1, 2, 1), (1, 3, -1), (3, 2, 1)]), {"model": "opposing"}, "not all"),
    ],
)
def test_no_steady_state(graph, how, words):
    found = pg.noise(graph, **how)
    assert words in found.reason and not found.steady
    assert (found.total_variance, found.variances, found.drift) == (None, None, None)


def test_leaders_without_noise_do_not_wander():
    assert pg.noise(FORK, {"a": 2, "b": 0, "c": 0}).variances == approx({"a": 0.5, "b": 0, "c": 0})
    assert pg.noise(FORK, 0).total_variance == 0


def test_the_command(cli, write):
    assert json.loads(cli("noise opinions.csv --json").out)["total_variance"] == approx(4.998386)
    assert "H2 norm" in cli("noise opinions.csv --out-nodes n.csv").out
    assert cli("noise", write("fork.csv", "source,target\na,b\na,c\n")).status == 1
    run = cli("noise fork.csv --variances", write("v.csv", "node,value\na,1\nb,-1\nc,0\n"))
    assert run.status == 2 and "v.csv" in run.err and "'b' is -1" in run.err


@pytest.mark.parametrize("variance", [-1, math.nan, math.inf, [1, 2]])
def test_a_bad_variance(variance):
    with pytest.raises(pg.InputError, match="variance"):
        pg.noise(FORK, variance)


def test_resistances():
    club = networkx.Graph(list(networkx.karate_club_graph().edges))
    assert pg.noise(club, model="degroot").kirchhoff_index == approx(470.268185)
    assert pg.resistance(club, 5, 26) == approx(networkx.resistance_distance(club, 5, 26))
    # Young, Scardovi and Leonard: each edge of a one-way path counts twice.
    assert pg.resistance(pg.path_graph(60, 4, 0), 1, 60) == approx(2 * 59 / 4)
    assert pg.resistance(pg.cycle_graph(6, 1, 0), 1, 4) == approx(2 * 1.5)
    assert [pg.resistance(FORK, *pair) for pair in ("ab", "bc", "aa")] == [math.inf, math.inf, 0]
    club.add_edge("x", "y", weight=4)
    assert (pg.resistance(club, "x", "y"), pg.resistance(club, "x", 0)) == (approx(0.25), math.inf)


@pytest.mark.parametrize("small", [400, 0])
def test_a_sample_path_has_the_true_covariance(small, monkeypatch):
    monkeypatch.setattr(limits, "SMALL_NODES", small)
    graph, sources, count = pg.Graph.from_edges(SIGNED), np.array([1, 4, 0]), 4_000
    run = pg.simulate(graph, [0, 0, 0], 0.3 * count, samples=count + 1, noise=sources).states
    matrix = graph.laplacian().toarray()
    blocks = expm(0.3 * np.block([[matrix, np.diag(sources)], [0 * matrix, -matrix.T]]))
    step = blocks[3:, 3:].T
    whitened = np.linalg.solve(
        np.linalg.cholesky(step @ blocks[:3, 3:]), (run[1:] - run[:-1] @ step.T).T
    )
    assert np.cov(whitened) == approx(np.eye(3), abs=0.08)


def test_sample_paths_in_steps(cli, tmp_path):
    how = {"model": "friedkin-johnsen", "susceptibility": 0.5, "noise": 2}
    run = pg.simulate(pg.path_graph(3), [0, 1, 2], 20_000, samples=5_001, **how)
    assert run.states.var(axis=0) == approx([2.6, 2.4, 2.6], rel=0.08)
    texts = []
    for seed in (1, 1, 2):
        cli(
            f"simulate opinions.csv --states opinions-states.csv --until 5 --seed {seed}",
            "--noise 0.1 --hold Eli --out r.csv",
        )
        texts.append((tmp_path / "r.csv").read_text())
    assert texts[0] == texts[1] != texts[2]
    assert not np.ptp(pg.read_trajectory("r.csv").states[:, 4])


@pytest.mark.parametrize(("weight", "gap"), [(1e8, 1e6), (1e8, 1e8), (1, 1e17), (1e10, 1e8)])
def test_a_noisy_path_on_stiff_weights_has_the_right_variances(weight, gap):
    graph = pg.Graph.from_adjacency([[0, weight, 0], [weight, 0, 1], [0, 1, 0]])
    states = pg.simulate(graph, [0, 0, 0], 4000 * gap, samples=4001, noise=1, seed=0).states
    assert np.mean(np.diff(states.mean(axis=1)) ** 2) == approx(gap / 3, rel=0.1)
    assert np.var(states[:, 1] - states[:, 2]) == approx(0.5, rel=0.1)  # half their resistance
