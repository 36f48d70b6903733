"""Settling times, hitting times and Kemeny's constant, against independent methods."""

import json
import math

import networkx
import numpy as np
import pytest
from pytest import approx
from scipy.linalg import expm

import pugraph as pg
from benchmarks import graphs
from benchmarks.sweep import families, judges, timing_judges
from pugraph.numerics.block.plan import Plan
from pugraph.numerics.timing import arithmetic, settling_time

LAZY = np.array([[1, 1, 0], [1, 2, 1], [0, 1, 1]])


def distance(graph, time):
    moved = expm(-time * graph.laplacian().toarray()) - pg.influence(graph).shares
    return abs(moved).sum(axis=1).max()


def test_reference_values(cli):
    found = pg.times(pg.path_graph(200, 1, 2))
    assert (found.settling_time, found.kemeny) == approx((265.07675, 197), rel=1e-7)
    assert found.settling_time_by_rate == approx(26.79, abs=0.01)
    found = pg.times(LAZY, model="degroot", to=[2])
    assert (found.settling_time, found.kemeny, *found.values) == approx((7, 3, 8, 6, 0))
    data = json.loads(cli("times opinions.csv --states opinions-states.csv --to Eli --json").out)
    assert (data["settling_time"], data["settling_time_of_states"]) == approx(
        (44.222595, 34.775492)
    )
    assert (data["kemeny"], data["hitting_times"]) == (None, None)
    assert sum("not negative" in note for note in data["notes"]) == 2
    club = networkx.Graph(list(networkx.karate_club_graph().edges))
    assert pg.times(club, model="degroot").kemeny == approx(42.886683)


@pytest.mark.parametrize("seed", range(6))
def test_long_paths_with_wells_and_hills(seed):
    graph, name = (
        families.long_path(np.random.default_rng(seed), 24),
        ("repelling", "opposing")[seed % 2],
    )
    found = pg.times(graph, np.arange(24.0), model=name)
    matrices = judges.model(graph, name)
    assert found.settles == judges.settles(matrices[0], False)
    pairs = (found.settling_time, None), (found.settling_time_of_states, found.states)
    for time, states in pairs * found.settles:
        assert timing_judges.crosses(
            *matrices, False, states, 0.01, time * (1 - 1e-6), time * (1 + 1e-6)
        )


def test_a_bottleneck_far_below_rounding_error():
    """Two wells. The chain's slowest mode alone is left, with half of the mass in each."""
    steep = np.r_[np.ones(120), np.full(119, 2.0)]
    graph = pg.path_graph(
        240, np.r_[steep[:119], 1, steep[120:]], np.r_[2 / steep[:119], 1, 2 / steep[120:]]
    )
    found = pg.times(graph)
    assert (
        found.settling_time == approx(math.log(100) / pg.rate(graph)) and found.settling_time > 1e36
    )


def test_the_last_crossing_counts():
    graph = pg.cycle_graph(3, 1, -0.9)
    graph = graph.with_weights(
        {edge[:2]: edge[2] * (1 + 2 * (edge[0] == 1)) for edge in graph.edges()}
    )
    time = pg.times(graph, tolerance=0.3).settling_time
    before = [distance(graph, t) for t in np.linspace(0, time, 400)[:-1]]
    assert distance(graph, time) == approx(0.3) and min(before) < 0.29
    assert max(distance(graph, t) for t in np.linspace(time, 3 * time, 800)[1:]) < 0.3


def test_a_step_that_lands_on_the_tolerance():
    found = pg.times(
        pg.path_graph(2), [0, 1], tolerance=0.25, model="friedkin-johnsen", susceptibility=0.5
    )
    assert found.settling_time_of_states == 2 and isinstance(found.settling_time, int)


def test_states_that_start_at_their_limit():
    assert pg.times(pg.path_graph(5, 1, 2), [0.1] * 5).settling_time_of_states == 0
    assert pg.times(pg.path_graph(2), hold=[1, 2]).settling_time == 0


def test_few_rungs_in_memory(monkeypatch):
    graph = graphs.with_foes(graphs.grid(144))
    monkeypatch.setattr(arithmetic, "POWER_BYTES", 0)
    assert distance(graph, pg.times(graph).settling_time) == approx(0.01, rel=1e-6)


@pytest.mark.parametrize("shape", [graphs.grid, graphs.road, graphs.geometric, pg.cycle_graph])
def test_slow_modes_give_the_worst_start(shape, monkeypatch):
    graph = graphs.undirected(shape(500))
    monkeypatch.setattr(settling_time.SettlingTime, "squaring", None)
    assert distance(graph, pg.times(graph).settling_time) == approx(0.01, rel=1e-6)


@pytest.mark.parametrize(
    "how", [{}, {"model": "degroot", "hold": [0]}, {"model": "friedkin-johnsen"}]
)
def test_a_large_network_gets_bounds_and_its_own_states(how, monkeypatch, sparse_only):
    graph = graphs.undirected(graphs.social(500))
    dense = pg.times(graph, graphs.states(graph), **how)
    true = dense.settling_time, dense.settling_time_of_states
    found = pg.times(graphs.fresh(graph), graphs.states(graph), **how)
    assert found.settling_time_by_rate
    sparse_only()
    monkeypatch.setattr(settling_time, "by_modes", lambda *_: None)
    monkeypatch.setattr(settling_time, "COLUMNS_SECONDS", 0)
    monkeypatch.setattr(
        settling_time.WorstStart, "of_followers", lambda *_: settling_time.UNKNOWN_TIME
    )
    low, high = found.intervals["settling_time"]
    assert found.settling_time is None and low <= true[0] <= high < math.inf
    assert found.settling_time_of_states == approx(true[1]) and "is not given" in found.notes[0]


@pytest.mark.parametrize("route", [{"sparse": 0}, {"dense": 0}, {}])
@pytest.mark.parametrize("model", ["repelling", "degroot"])
def test_each_route_to_kemeny(route, model, monkeypatch):
    graph = graphs.undirected(graphs.geometric(600))
    matrix = (graph.normalized() if model == "degroot" else graph).laplacian().toarray()
    true = (1 / np.sort(np.linalg.eigvals(matrix).real)[1:]).sum()
    monkeypatch.setattr(Plan, "diagonal_seconds", lambda *_: route)
    found = pg.times(graph, model=model)
    low, high = found.intervals.get(
        "kemeny", (found.kemeny * (1 - 1e-9), found.kemeny * (1 + 1e-9))
    )
    assert low < true < high and ("kemeny" in found.intervals) == (not route)


def test_a_very_long_sloped_path():
    found = pg.times(pg.path_graph(30_000, 1, 2), to=[1])
    assert (found.kemeny, found.hitting_times[30_000]) == approx((29_997, 29_998))
    against = pg.times(pg.path_graph(1_500, 1, 2), to=[1_500])
    assert math.isnan(against.hitting_times[1]) and "cannot be resolved" in against.notes[-1]


def test_a_walk_that_may_never_arrive(cli, write):
    write("e.csv", "source,target,weight\na,b,1\na,c,1\nd,b,4\nb,c,1\n")
    data = json.loads(cli("times e.csv --to b --json").out)
    assert data["hitting_times"] == {"a": None, "b": 0, "c": None, "d": 0.25}
    assert pg.times(pg.path_graph(3), to=[1], hold=[3]).hitting_times[2] == math.inf
    assert pg.times(LAZY, to=[2], model="friedkin-johnsen").values == approx([8, 6, 0])


@pytest.mark.parametrize(
    ("flags", "status", "words"),
    [
        ("--tolerance 0", 2, "above 0 and below 1"),
        ("--tolerance nan", 2, "above 0 and below 1"),
        ("--to Zed", 2, "--to names 'Zed'"),
        ("--model degroot --recode=-0.3=0.3", 1, "periodic"),
    ],
)
def test_refusals(cli, flags, status, words):
    run = cli("times opinions.csv", flags)
    assert run.status == status and words in run.out + run.err
