"""A seeded slice of the benchmark that holds every answer to exact arithmetic, and its finds."""

from collections import Counter
from contextlib import nullcontext

import numpy as np
import pytest
from oracles import precise_eigenvalues
from pytest import approx

import pugraph as pg
from benchmarks.sweep import judges, tally
from benchmarks.sweep.questions import QUESTIONS, mark
from pugraph import limits


@pytest.mark.parametrize("first", range(0, 700, 175))
def test_the_usual_routes(first):
    found = list(tally.marks(range(first, first + 175)))
    # On the brink, some derivatives are withheld, and some times and factors are only bounded.
    kinds = "levers", "settling, repelling", "settling, averaging", "random weights", "sequence"
    allowed = [row for row in found if row[2] == "withheld" and row[1].startswith(kinds)]
    assert [row for row in found if row[2] != "right"] == allowed and len(allowed) < 30
    assert {name for _, name, _ in found} >= set(QUESTIONS) - {"joint bounds"}


@pytest.mark.parametrize("first", [0, 56])
def test_the_routes_for_large_graphs(first):
    counts = Counter(row[2] for row in tally.marks(range(first, first + 56), large=True))
    assert not counts["wrong"] and counts["right"] > 3 * counts["withheld"]


@pytest.mark.parametrize(
    ("question", "seed"),
    [
        ("joint bounds", 48929),
        ("camps", 76064),
        ("sequence", 888),
        ("culprits' effects", 81719),
        ("settling, opposing", 67),
        ("settling, opposing", 320),
    ],
    ids=[
        "a mode on the brink",
        "a mode lost among strong weights",
        "weights that vanish beside the diagonal",
        "a Jordan block that stays put",
        "two leaders among stiff weights",
        "a mode that is 1e28 times slower",
    ],
)
def test_rare_cases(question, seed):
    assert set(QUESTIONS[question].ask(tally.case_of(seed, False))) == {"right"}


def test_an_iteration_that_breaks_down_at_once_is_no_answer():
    with tally.as_if_large(False):
        assert set(QUESTIONS["walk, repelling"].ask(tally.case_of(42, True))) == {"right"}


def test_a_mark_can_be_wrong():
    marks = [mark(ours, 1.0) for ours in (1 + 5e-7, 1 + 2e-6, np.inf, np.nan, None)]
    assert marks == ["right", "wrong", "wrong", "withheld", "withheld"]
    assert mark(1e300, np.inf) == "wrong"


def test_a_nearly_defective_slowest_mode_sets_the_rate():
    chain = [100, 1e3, 1, 100, 1, 10, 1e3, 1e3, 100, 1e5, 1e5, 1e7, 1, 1, 1, 1, 1, 10]
    back = {2: 100, 4: 100, 5: 10, 6: 10, 7: 1e4, 8: 1, 9: 10, 10: 10, 12: 1e6, 17: 100, 18: 1}
    edges = {(k, k + 1): w for k, w in enumerate(chain)} | {(k, 0): w for k, w in back.items()}
    graph = pg.Graph.from_edges(edges)
    assert pg.rate(graph) == approx(precise_eigenvalues(graph).real.min())


def test_the_opposing_model_keeps_a_faint_weight_beside_strong_foes():
    edges = {(0, 1): -1e6, (1, 0): -1e6, (0, 2): -0.1, (2, 0): -0.1, (2, 3): 1e-6}
    graph, start = pg.Graph.from_edges(edges), np.arange(1.0, 5)
    matrix, anchor = judges.model(graph, "opposing")
    assert pg.outcome(graph, model="opposing").rate == approx(judges.least(matrix), rel=1e-8, abs=0)
    found = pg.simulate(graph, start, 1e6, model="opposing").states[-1]
    assert found == approx(judges.state_at(matrix, anchor, start, 1e6, False))


def test_a_slow_node_beside_a_fast_pair():
    graph = pg.Graph.from_edges({(0, 1): -1e5, (1, 0): 1e5, (2, 0): 1e-8})
    assert pg.simulate(graph, [1, 2, 3], 1e8, model="opposing").final[2] == approx(3 / np.e)


@pytest.mark.parametrize("exact", [200, 0])
def test_a_mode_slower_than_rounding_does_not_fade(exact, monkeypatch):
    monkeypatch.setattr(limits, "EXACT_NODES", exact)
    graph, until = tally.case_of(24120, False).graph, 1.7e13
    start = np.arange(len(graph)) - 3.0
    true = judges.state_at(*judges.model(graph, "opposing"), start, until, False)
    with nullcontext() if exact else pytest.raises(pg.UnresolvedError):
        assert pg.simulate(graph, start, until, samples=3, model="opposing").states[-1] == approx(
            true
        )


def test_camps_on_a_steep_slope():
    """Balancing spans 30 decades here, so the far end of the mode is below its rounding."""
    graph = pg.path_graph(18, [1] * 16 + [-0.25], 3e-4)
    mode, found = judges.mode(graph, judges.laplacian(graph)), pg.camps(graph)
    sides = {frozenset(k + 1 for k, x in mode.items() if sign * x > 0) for sign in (1, -1)}
    assert {frozenset(found.first), frozenset(found.second)} == sides


def test_exact_arithmetic_answers_where_doubles_cancel():
    edges = {(0, 1): 1, (0, 2): -1.99999999998, (1, 0): 1, (1, 2): 1, (2, 0): 1, (2, 1): 1}
    graph, start = pg.Graph.from_edges(edges), np.array([3.0, -1, 3])
    value = judges.floats([judges.value(judges.laplacian(graph), start)])[0]
    assert pg.consensus_value(graph, start) == approx(value)
    assert pg.outcome(graph, start).limits == approx([value] * 3)
    ring = pg.Graph.from_edges([*((k, k + 1, 1) for k in range(5)), (5, 0, -1e-13)])
    assert pg.negative_scale(ring) == approx(2e12)
