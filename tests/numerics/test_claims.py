"""A slice of the benchmark that judges every guarantee, and the inputs that once broke one."""

from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from pytest import approx
from scipy.linalg import eigvalsh_tridiagonal

import pugraph as pg
from benchmarks.sweep import claims

FJ = "friedkin-johnsen"
PLIABLE = {"model": FJ, "change": "susceptibilities"}


@pytest.mark.parametrize("first", [0, 40])
def test_no_claim_is_false(first):
    found = list(claims.marks(range(first, first + 40)))
    assert [row for row in found if row[2] == "wrong"] == []
    right = Counter(name for _, name, mark in found if mark == "right")
    assert min(right[name] for name in claims.CLAIMS) >= 8


@pytest.mark.parametrize("size", [60, 700])
def test_the_best_mean_on_a_path_that_leads_away_from_the_best_start(size):
    states = [1] + [0] * (size - 1)
    found = pg.levers(pg.path_graph(size, 2, 1), states, goal="max", **PLIABLE)
    assert (found.method, found.steps[-1].measure) == ("optimal", approx(1))


def test_the_best_mean_when_the_best_start_is_a_distant_leader():
    graph = pg.path_graph(60, [0] + [2] * 58, 1)
    found = pg.levers(graph, [1] + [0] * 59, goal="max", **PLIABLE)
    assert (found.method, found.steps[-1].measure) == ("optimal", approx(1))


def test_a_greedy_step_may_free_the_last_anchor():
    how = {"susceptibility": [0, 1, 1], "goal": "max", "count": 1}
    found = pg.levers(pg.cycle_graph(3), [0, 1, 1], **how, **PLIABLE)
    assert (found.method, found.steps[0]) == ("greedy", (1, 1, approx(2 / 3)))


def test_a_greedy_step_stops_short_of_a_value_that_would_not_settle():
    graph = pg.cycle_graph(3, [-1, 1, 1], [-1, 1, 1])
    how = {"susceptibility": [1, 0, 1], "measure": "polarisation", "goal": "min", "count": 1}
    (step,) = pg.levers(graph, [1.47, -0.34, 0.8], **how, **PLIABLE).steps
    assert step.node == 2 and 0.875 < step.value < 1 and step.measure < 1e-6


@pytest.mark.parametrize("hold", [[1], []], ids=["held", "a leader"])
def test_a_node_that_never_moves_does_not_set_the_factor(hold):
    graph = pg.path_graph(3, [len(hold), 1], 1)
    found = pg.outcome(graph, model=FJ, susceptibility=0.9, hold=hold)
    assert found.factor == approx(0.9 / 2**0.5)


def test_the_factor_of_a_hierarchy_that_is_far_from_normal():
    depth, width, up = 20, 260, 28.0
    i, ends = np.arange(width), []
    for layer, r in np.ndindex(depth - 1, 3):
        below = (i + r * (17 if layer % 2 else r)) % width
        ends.append([layer * width + i, (layer + 1) * width + below])
    a, b = np.hstack(ends)
    graph = pg.Graph(range(depth * width), np.r_[b, a], np.r_[a, b], np.repeat([up, 1], a.size))
    upward = np.r_[np.full(depth - 3, up / (up + 1)), 1]  # the layers lump into a path
    true = eigvalsh_tridiagonal(np.zeros(depth - 1), np.sqrt(upward / (up + 1)))[-1]
    found = pg.outcome(graph, model="degroot", hold=range(width))
    assert (found.factor, found.unconfirmed) == (approx(true, abs=1e-6), ())


def test_an_edge_of_weight_zero_does_not_hide_a_leading_derivative():
    half = np.arange(55) < 28
    path = pg.path_graph(56, np.where(half, 1, 3), np.where(half, 3, 1))
    graph, states = pg.Graph.from_edges([*path.edges(), (1, 56, 0)]), np.linspace(0, 1, 56)

    def mean(change):
        p = [Fraction(1)]
        for k in range(1, 56):
            forward = Fraction(path.weight(k, k + 1)) + change * (k == 53)
            p.append(p[-1] * forward / Fraction(path.weight(k + 1, k)))
        return sum(a * Fraction(x) for a, x in zip(p, states, strict=True)) / sum(p)

    true = float((mean(Fraction(1, 10**40)) - mean(0)) * 10**40)
    assert pg.levers(graph, states).edges[53, 54] == approx(true)
    other = pg.levers(graph, states, model="opposing").edges[53, 54]
    assert np.isnan(other) or other == approx(true)


def test_a_gap_across_an_edge_of_weight_zero_is_no_disagreement():
    found = pg.outcome(pg.Graph.from_edges([(0, 1, 1), (1, 2, 0)]), [0, 0, 1])
    assert found.disagreement.limit == 0


@pytest.mark.parametrize("how", [{"step": 0.2}, {"delay": 0.25}])
def test_rounding_does_not_excite_a_growing_mode_that_the_start_lacks(how):
    """Nodes 1 and 2 are twins with one start, so they stay equal, and all end at the mean."""
    links = [(0, 1, 0.7), (0, 2, 0.7), (1, 2, -0.45), (1, 3, 0.1), (2, 3, 0.1), (0, 3, 0.1)]
    graph = pg.Graph.from_edges(links, undirected=True)
    assert pg.simulate(graph, [1, 0.3, 0.3, 0.7], 400, **how).states[-1] == approx([0.575] * 4)


def test_a_run_that_is_too_long_for_decimals_is_refused(monkeypatch):
    monkeypatch.setattr("pugraph.numerics.flow.steps.DECIMAL_WORK", 0)
    graph = pg.cycle_graph(3, [1, -0.7, 1], [1, -0.7, 1])
    with pytest.raises(pg.UnresolvedError, match="earlier end time"):
        pg.simulate(graph, [1, 0.3, 0.3], 200, step=0.2)
