"""A bare answer is as careful as a result: it is confirmed, or it comes with a warning."""

import warnings

import numpy as np
import pytest
from pytest import approx
from scipy import sparse

import pugraph as pg
from pugraph import limits


def hidden_oscillation(size, gap, seed, ring=12):
    """A one-way ring times an undirected graph, whose weakly tied leaf has a decoy of a mode."""
    rng, odds = np.random.default_rng(seed), (np.arange(size) + 3.0) ** -0.7
    links = np.zeros((size + 1, size + 1))
    links[np.repeat(np.arange(size), 6), rng.choice(size, 6 * size, p=odds / odds.sum())] = 1
    links[size, 0] = 0.3
    links = np.maximum(links, links.T) * (1 - np.eye(size + 1))
    rate = np.linalg.eigvalsh(np.diag(links.sum(axis=1)) - links)[1] * (1 - gap)
    turn = np.roll(np.eye(ring), 1, 1) * rate / (1 - np.cos(2 * np.pi / ring))
    return pg.Graph.from_adjacency(sparse.kronsum(sparse.csr_array(links), turn)), rate


@pytest.mark.parametrize("ask", [pg.rate, lambda graph: pg.slowest_mode(graph).rate])
@pytest.mark.parametrize("case", [(120, 0.05, 3), (700, 0.01, 0)])
def test_a_rate_is_right_or_comes_with_a_warning(ask, case):
    graph, rate = hidden_oscillation(*case)
    with warnings.catch_warnings(record=True, action="always") as said:
        try:
            found = ask(graph)
        except pg.UnresolvedError:  # an oscillating mode has no shape
            return
    assert found == approx(rate) or said[0].category is pg.UnconfirmedWarning
    assert bool(said) == ("rate" in pg.analyze(graph, edges=()).unconfirmed)


def test_the_warning_points_at_the_caller_and_a_result_gives_none(monkeypatch):
    monkeypatch.setattr(limits, "DENSE_NODES", 100)
    graph = hidden_oscillation(700, 0.01, 0)[0]
    with pytest.warns(pg.UnconfirmedWarning, match="convergence rate") as said:
        pg.rate(graph)
    assert said[0].filename == __file__
    with warnings.catch_warnings(action="error"):
        assert pg.analyze(graph, edges=()).rate


PAIRS = [(0, 1, 1), (1, 0, 1), (2, 3, 1), (3, 2, 1)]


@pytest.mark.parametrize(
    "ask",
    [pg.influence, pg.rate, pg.margins, pg.max_step, lambda g: pg.consensus_value(g, range(4))],
)
def test_a_connection_by_dust_is_kept_with_a_warning(ask):
    with pytest.warns(pg.InputWarning, match=r"weight of 1 -> 2 \(1e-17\)"):
        ask(pg.Graph.from_edges([*PAIRS, (1, 2, 1e-17)]))


def test_results_say_that_their_verdict_rests_on_dust():
    joined, signed = (pg.Graph.from_edges([*PAIRS, (1, 2, w)]) for w in (1e-17, -1e-17))
    cycle = [[0, 1, 1e-17], [0, 0, 1], [1, 0, 0]]
    foe = [[0, 1, -1e-17], [1, 0, 1], [1, 1, 0]]
    results = (
        pg.verdict(joined),
        pg.verdict(signed),
        pg.outcome(joined),
        pg.outcome(cycle, model="degroot"),
        pg.outcome(foe, model="opposing"),
        pg.frustration(foe),
        pg.times(foe),
    )
    for found in results:
        assert str(found) and any("rounding error of its row" in note for note in found.notes)


def test_dust_that_decides_nothing_is_not_mentioned():
    graph = pg.Graph.from_edges([*PAIRS, (1, 2, 1), (0, 3, 1e-17)])
    with warnings.catch_warnings(action="error"):
        assert pg.rate(graph) and not pg.verdict(graph).notes and not pg.outcome(graph).notes


def test_a_time_limit_does_not_linger_in_the_result():
    forward, backward = (np.r_[np.random.default_rng(k).uniform(1, 2, 149), -3] for k in (0, 1))
    design = pg.repair(pg.cycle_graph(150, forward, backward), time_limit=0.01)
    assert len(design.analysis.margins) == 300
