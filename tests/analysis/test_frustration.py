"""The frustration index against all splits, and its evidence in fractions."""

import itertools
import json
import math
from collections import Counter
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from pytest import approx

import pugraph as pg
from benchmarks import graphs
from pugraph.analysis import frustration as module
from pugraph.numerics.balance import splits
from pugraph.numerics.balance.packing import Ledger, as_rows
from pugraph.numerics.balance.signed_edges import SignedEdges, apart
from pugraph.support.budget import Clock

WEIGHTS = {
    "signs": lambda rng, shape: np.ones(shape),
    "whole": lambda rng, shape: rng.integers(0, 4, shape) * 1.0,
    "random": lambda rng, shape: rng.random(shape),
    "spread": lambda rng, shape: 10.0 ** rng.uniform(-9, 9, shape),
}


def signed_matrix(seed, kind):
    rng = np.random.default_rng(seed)
    shape = (int(rng.integers(4, 13)),) * 2
    matrix = WEIGHTS[kind](rng, shape) * (rng.random(shape) < rng.choice([0.2, 0.5, 1]))
    matrix *= np.where(rng.random(shape) < rng.choice([0.2, 0.5, 1]), -1, 1)
    np.fill_diagonal(matrix, matrix.diagonal() * (seed % 5 == 0))
    return np.triu(matrix) + np.triu(matrix, 1).T if seed % 2 else matrix


def check_packing(found, counted):
    loads, total = Counter(), Fraction()
    for links, amount in found.cycles():
        assert all(count % 2 == 0 for count in Counter(itertools.chain(*links)).values())
        pairs = [(counted[i, j], counted[j, i] * (i != j)) for i, j in links]
        assert min(pairs[0]) < 0 if len(links) < 3 else sum(sum(p) < 0 for p in pairs) % 2
        for link in links:
            loads[tuple(sorted(link))] += Fraction(amount)
        total += Fraction(amount)
    for (i, j), load in loads.items():
        assert load <= sum(abs(Fraction(counted[edge])) for edge in {(i, j), (j, i)})
    return total


@pytest.mark.filterwarnings("ignore::pugraph.InputWarning")
@pytest.mark.parametrize("poor_start", [False, True])
@pytest.mark.parametrize("kind", WEIGHTS)
def test_against_all_splits(monkeypatch, kind, poor_start):
    if poor_start:  # so that the programmes must find the split too
        monkeypatch.setattr(splits, "polished", lambda ties, *_: np.ones(ties.size))
    evidence = set()
    for seed in range(24):
        matrix = signed_matrix(seed, kind)
        dust = np.flatnonzero(abs(matrix.diagonal()) < 1e-14 * abs(matrix).sum(axis=1))
        matrix[dust, dust] = 0
        found = pg.frustration(matrix)
        counted = np.triu(matrix) if (matrix == matrix.T).all() else matrix
        every = np.array(list(itertools.product([1, -1], repeat=len(matrix))))
        costs = np.maximum(-every[:, :, None] * every[:, None, :] * counted, 0).sum(axis=(1, 2))
        assert found.low == found.high == approx(costs.min(), rel=1e-9, abs=0)
        sides = np.where(np.isin(range(len(matrix)), found.camps.first), 1, -1)
        broken = [(i, j) for i, j in np.argwhere(np.outer(sides, sides) * counted < 0).tolist()]
        assert sorted(edge[:2] for edge in found.frustrated) == broken
        assert math.fsum(abs(counted[edge]) for edge in broken) == found.high
        assert sum(found.shares.values()) == approx(1 if broken else 0)
        packed = check_packing(found, counted)
        assert packed <= found.high * (1 + 1e-15)
        if found.evidence == "packing":
            assert (
                packed > found.low - 3
                if kind in ("signs", "whole")
                else packed == approx(found.low)
            )
        evidence.add(found.evidence)
    assert evidence == {"packing", "branch and bound"}


def test_the_quicker_measures():
    for seed in range(1, 20, 2):
        matrix = signed_matrix(seed, "random")
        found, signs = pg.frustration(matrix, time_limit=5), np.sign(matrix)
        products = [
            signs[a, b] * signs[b, c] * signs[a, c]
            for a, b, c in itertools.combinations(range(len(signs)), 3)
        ]
        count = np.count_nonzero(products)
        assert found.triangle_balance == (approx(products.count(1) / count) if count else None)
        least = np.linalg.eigvalsh(np.diag(abs(matrix).sum(axis=1)) - matrix)[0]
        assert found.algebraic_conflict == approx(least, abs=1e-9)
    one_way = pg.frustration(
        pg.Graph.from_edges([("a", "b"), ("b", "c", -5), ("c", "a"), ("c", "b")]), signs_only=True
    )
    assert (one_way.high, one_way.triangle_balance, one_way.algebraic_conflict) == (1, 0.5, None)


def test_the_conflict_of_a_large_graph_is_marked(monkeypatch):
    graph = graphs.two_camps(graphs.social(600))[0]
    checked = pg.frustration(graph)
    monkeypatch.setattr(module, "CHECKED_EDGES", 0)
    found = pg.frustration(graph)
    assert found.algebraic_conflict == approx(checked.algebraic_conflict)
    assert (checked.unconfirmed, found.unconfirmed) == ((), ("algebraic_conflict",))
    assert found.camps == checked.camps


def test_blocks_are_those_of_networkx():
    for seed in range(40):
        graph = nx.gnm_random_graph(25, 15 + seed, seed)
        first, second = np.array(graph.edges).T
        labels = apart(SignedEdges(25, first, second, np.ones(first.size)))[1]
        ours = {frozenset([*first[labels == k], *second[labels == k]]) for k in set(labels)}
        assert ours == set(map(frozenset, nx.biconnected_components(graph)))


def test_a_false_packing_is_cut_down():
    ties = SignedEdges(
        4, np.array([0, 1, 0, 2, 0]), np.array([1, 2, 2, 3, 3]), np.array([-1.0, 2, 2, 2, 2])
    )
    cycles = as_rows([[0, 1, 2], [0, 1, 3, 4], [2, 3, 4], [0, 1]], 5)
    ledger = Ledger(ties, 1, None)
    assert ledger.bound(ledger.checked(cycles, np.array([1.0, 1, 0, 0]))) == approx(
        [0.5, 0.5, 0, 0]
    )
    assert not ledger.checked(cycles, np.array([0.0, 0, 1, 1])).any()


@pytest.mark.parametrize(
    "shape", [graphs.crowd, graphs.grid, graphs.geometric, graphs.ring, graphs.tree]
)
def test_planted_camps(shape):
    graph, flips = graphs.two_camps(shape(3000))
    bounds = []
    found = pg.frustration(graph, progress=lambda *both: bounds.append(both))
    assert found.low == found.high <= flips
    assert all(low <= found.high <= high for low, high in bounds)


@pytest.mark.parametrize("looks", [0, 30, 400, 1500])
def test_a_run_out_of_time_gives_its_best(monkeypatch, looks):
    left = itertools.count(looks, -1)
    monkeypatch.setattr(Clock, "left", property(lambda _: 0.05 * (next(left) > 0)))
    signs = np.triu(np.random.default_rng(0).choice([-1, 1], (40, 40)), 1)
    found = pg.frustration(signs + signs.T)
    assert check_packing(found, signs) > found.low - 1 and not found.optimal
    assert len(found.frustrated) == found.high and "not met" in found.notes[-1]


def test_the_command(cli, write):
    write("e.csv", "source,target,weight\na,b,2\nb,c,3\na,c,-4\nc,d,1\n")
    assert "pugraph balance" in cli("analyze e.csv --undirected").out
    run = cli("balance e.csv --undirected --json --cycles")
    data = json.loads(run.out)
    assert (run.status, data["low"], data["high"], data["camps"]) == (
        0,
        2,
        2,
        [["b", "c", "d"], ["a"]],
    )
    assert (data["triangle_balance"], data["cycles"][0]["amount"]) == (0, 2)
    assert "is 1, which is proved" in cli("balance e.csv --signs-only").out
    assert cli("balance e.csv --time-limit 0").status == 2
