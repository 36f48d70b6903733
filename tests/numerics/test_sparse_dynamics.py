"""Noise and settling by sparse products, against dense methods."""

import json
import re

import numpy as np
import pytest
from pytest import approx
from scipy.linalg import solve_discrete_lyapunov

import pugraph as pg
from benchmarks import graphs
from benchmarks.sweep import tally
from pugraph import limits, plot
from pugraph.graph import with_budget
from pugraph.numerics.noise.steady import Forced
from pugraph.numerics.timing.bounds import hitting_bound
from pugraph.numerics.timing.settling_time import SettlingTime
from pugraph.support.budget import Budget

FJ = {"model": "friedkin-johnsen"}
LAZY_PATH = pg.Graph.from_edges(
    [*pg.path_graph(140, 1, 3).edges(), *((k, k, 1) for k in range(1, 141))]
)
SINKS = pg.Graph.from_edges([(i, j, w) for i, j, w in graphs.social(150).edges() if i % 9])
CASES = {
    "social": (graphs.social(150), {"model": "degroot"}),
    "signed": (graphs.social(150, signed=True), {"model": "degroot", "hold": [0, 1]}),
    "anchored": (graphs.grid(150), FJ),
    "many sinks": (SINKS, {"model": "degroot", "hold": range(0, 150, 9)}),
    "asymmetric path": (LAZY_PATH, {"model": "degroot"}),
    "held grid": (graphs.grid(150), {"hold": [0]}),
    "alternating": (graphs.grid(150), {"model": "degroot", "hold": [0]}),
    "continuous path": (pg.path_graph(140, 1, 2), {}),
    "continuous social": (graphs.social(150), {}),
}
DISCRETE = list(CASES)[:5]


@pytest.fixture
def as_if_large(monkeypatch):
    def switch():
        monkeypatch.setattr(limits, "SMALL_NODES", 20)
        monkeypatch.setattr(Forced, "_by_lyapunov", None)
        monkeypatch.setattr(limits, "DENSE_NODES", 20)
        monkeypatch.setattr(limits, "EXACT_NODES", 20)

    return switch


def test_the_sum_solves_steins_equation():
    graph = graphs.social(600)
    centring = np.eye(600) - 1 / 600
    noise = np.resize([1, 2, 0.01], 600)
    true = solve_discrete_lyapunov(
        centring @ graph.normalized().adjacency(), centring * noise @ centring
    )
    assert pg.noise(graph, noise, model="degroot").values == approx(true.diagonal(), rel=1e-6)


@pytest.mark.parametrize("case", DISCRETE)
def test_exact_variances(case, as_if_large):
    graph, how = CASES[case]
    true = pg.noise(graph, **how).values
    as_if_large()
    assert pg.noise(graphs.fresh(graph), **how).values == approx(true, rel=1e-6)


@pytest.mark.parametrize("noise", [[1], [0, 0, 1e6, 1]])
@pytest.mark.parametrize("case", CASES)
def test_an_estimate_holds_the_total(case, noise, as_if_large, monkeypatch):
    graph, how = CASES[case]
    sources = np.resize(noise, len(graph))
    true = pg.noise(graph, sources, **how).total_variance
    as_if_large()
    monkeypatch.setattr(Forced, "_by_cheapest", lambda _: None)
    found = pg.noise(graphs.fresh(graph), sources, **how)
    low, high = found.intervals["total_variance"]
    assert low < true < high < 3 * low and "an estimate" in str(found)
    assert found.values is None and found.to_dict()["estimates"][0] == "total_variance"


@pytest.mark.parametrize("case", ["held grid", "continuous path", "asymmetric path"])
def test_slow_modes_do_not_blur_an_estimate(case, as_if_large, monkeypatch):
    graph, how = CASES[case]
    true = pg.noise(graph, **how).total_variance
    as_if_large()
    monkeypatch.setattr(Forced, "_by_cheapest", lambda _: None)
    low, high = pg.noise(graphs.fresh(graph), **how).intervals["total_variance"]
    assert 0.98 * true < low < true < high < 1.02 * true


@pytest.mark.parametrize("case", CASES)
def test_the_worst_start(case, as_if_large):
    graph, how = CASES[case]
    true = pg.times(graph, **how).settling_time
    as_if_large()
    found = pg.times(graphs.fresh(graph), **how)
    if case.startswith("continuous"):
        low, high = found.intervals["settling_time"]
        assert 0.97 * true < low <= true * (1 + 1e-6) < high < 2.5 * true
    else:
        assert found.settling_time == approx(true) and "settling_time" not in found.intervals
    assert plot.settling(found).get_legend().get_texts()[0].get_text() == "worst start"


def test_a_poor_first_guess_does_not_change_the_time(as_if_large, monkeypatch):
    graph, how = CASES["social"]
    true = pg.times(graph, **how).settling_time
    as_if_large()
    monkeypatch.setattr("pugraph.numerics.timing.worst_start.WorstStart.bounds", lambda *_: (2, 9))
    monkeypatch.setattr(SettlingTime, "estimated", None)
    assert pg.times(graphs.fresh(graph), **how).settling_time == true


def test_an_impatient_run_does_not_spoil_a_patient_one():
    graph = graphs.social(900)
    assert pg.noise(with_budget(graph, Budget(0.5))).values is None
    assert pg.noise(graph).values.size == 900


@pytest.mark.parametrize("command", ["times", "noise"])
def test_a_time_limit_says_what_it_cut(cli, command):
    pg.write_graph(graphs.grid(2500), "grid.csv")
    run = cli(command, "grid.csv --time-limit 1e-9 --json")
    assert any(
        "--time-limit" in note or "time limit" in note for note in json.loads(run.out)["notes"]
    )
    assert cli(command, "grid.csv --time-limit -1").status == 2
    assert json.loads(cli(command, "sensors.csv --time-limit 60 --json").out)["stopped"] is False


@pytest.mark.parametrize("tolerance", [1e-4, 0.01, 0.9])
@pytest.mark.parametrize("case", CASES)
def test_a_hitting_time_bounds_the_settling_time(case, tolerance):
    graph, how = CASES[case]
    found = pg.times(graph, tolerance=tolerance, **how)
    assert hitting_bound(found.model_limit.by_components, tolerance) <= found.settling_time


def test_a_long_asymmetric_path_gets_useful_answers_by_default(cli):
    """A walk crosses it in a time of about n, and the rate alone suggests 27."""
    pg.write_graph(pg.path_graph(3000, 1, 2), "path.csv")
    assert "worst start: at least 2681" in cli("times path.csv").out
    run = cli("noise path.csv")
    total = float(re.search(r"Total variance: about (\S+)", run.out)[1])
    assert run.status == 0 and total == approx(3000**2 / 18, rel=0.01)


def test_noise_waits_for_a_dense_answer_if_there_is_no_other(cli, monkeypatch):
    monkeypatch.setattr("pugraph.cli.timing.WAITS", [1e-9])
    pg.write_graph(pg.cycle_graph(420, 1, 0), "cycle.csv")
    assert f"Total variance: {(420**2 - 1) / 12:.6g}" in cli("noise cycle.csv").out


@pytest.mark.parametrize("signed", [False, True])
def test_one_margin_of_a_social_graph_needs_no_eigenvectors(signed, monkeypatch):
    graph = graphs.social(1100, signed=signed)
    edges = [graph.edge_at(0), graph.edge_at(int(graph.weights.argmin()))]
    with monkeypatch.context() as patch:
        patch.setattr("pugraph.numerics.block.plan.Plan.wants_modes", lambda *_: True)
        true = pg.margins(graphs.fresh(graph), edges)
    monkeypatch.setattr("pugraph.numerics.margins.choice.dense_of", None)
    found = pg.analyze(graph, edges=edges, speeds=False)
    assert not found.unconfirmed
    for ours, dense in zip(found.margins, true, strict=True):
        assert (ours.margin_down, ours.margin_up) == approx((dense.margin_down, dense.margin_up))


@pytest.mark.parametrize(("seed", "tolerance"), [(1308, 1e-5), (1812, 0.01)])
def test_random_starts_that_settle_too_soon_are_not_believed(seed, tolerance):
    """On these graphs, a start that is found outlasts the bound from the first random ones."""
    graph = tally.case_of(seed, True).graph
    options = {"model": "opposing", "tolerance": tolerance}
    true = pg.times(graph, **options).settling_time
    with tally.as_if_large(False):
        low, high = pg.times(tally.case_of(seed, True).graph, **options).intervals["settling_time"]
    assert low <= true < high < 2 * true
