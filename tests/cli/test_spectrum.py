"""analyze --spectrum, against closed forms and exact characteristic polynomials."""

import json

import numpy as np
import pytest
from flint import fmpq, fmpq_mat
from pytest import approx
from scipy.optimize import linear_sum_assignment

import pugraph as pg
from pugraph import limits


def printed(graph):
    data = pg.analyze(graph, edges=(), speeds=False, spectrum=True).to_dict()
    values = np.array(data["eigenvalues"], float) @ [1, 1j]
    assert (np.diff(values.real) >= 0).all()
    return values


def assert_same(found, wanted, relative):
    distances = abs(found[:, None] - wanted)
    rows, columns = linear_sum_assignment(distances)
    assert (distances[rows, columns] <= relative * abs(wanted[columns])).all()


def exact_eigenvalues(graph):
    matrix = fmpq_mat(len(graph), len(graph))
    for i, j, weight in graph.edges():
        matrix[i, i] += fmpq(*weight.as_integer_ratio())
        matrix[i, j] -= fmpq(*weight.as_integer_ratio())
    roots = matrix.charpoly().complex_roots()
    return np.array([complex(root) for root, count in roots for _ in range(count)])


def test_a_student_sees_the_laplacian_and_its_eigenvalues(cli, write):
    write("ring.csv", "source,target,weight\na,[b],1\n[b],c,1\nc,a,4\n")
    words = cli("analyze ring.csv --spectrum").out.split("each row listens to the columns")[1]
    lines = [line.split() for line in words.splitlines() if line and "─" not in line]
    assert lines[:4] == [
        ["node", "a", "[b]", "c"],
        ["a", "1", "-1", "0"],
        ["[b]", "0", "1", "-1"],
        ["c", "-4", "0", "4"],
    ]
    assert [line[:2] for line in lines[6:9]] == [["0", "0"], ["3", "0"], ["3", "0"]]
    data = json.loads(cli("analyze ring.csv --spectrum --json").out)
    assert data["laplacian"] == {"a": [1, -1, 0], "[b]": [0, 1, -1], "c": [-4, 0, 4]}
    assert np.array(data["eigenvalues"]) == approx(np.array([[0, 0], [3, 0], [3, 0]]), abs=3e-6)
    assert "eigenvalues" not in json.loads(cli("analyze ring.csv --json").out)


@pytest.mark.parametrize("kind", ["whole", "zeros", "spread", "random"])
def test_eigenvalues_are_right_with_or_without_consensus(kind):
    rng = np.random.default_rng(len(kind))
    for _ in range(100):
        size = rng.integers(2, 8)
        ends = np.nonzero((rng.random((size, size)) < 0.5) & ~np.eye(size, dtype=bool))
        count = ends[0].size
        weights = {
            "whole": rng.choice([-1, 1, 1, 2], count),
            "zeros": rng.choice([-1, 0, 0, 1], count),
            "spread": rng.choice([-1, 1, 1], count) * 10 ** rng.uniform(-6, 6, count),
            "random": rng.normal(0.5, 1, count),
        }
        graph = pg.Graph(range(size), *ends, weights[kind])
        assert_same(printed(graph), exact_eigenvalues(graph), 1e-6)


def test_a_long_asymmetric_path_and_a_directed_cycle():
    k = np.arange(400)
    wanted = np.where(k, 3 - 2 * 2**0.5 * np.cos(np.pi * k / 400), 0)
    assert_same(printed(pg.path_graph(400, 1, 2)), wanted, 1e-9)
    assert_same(printed(pg.cycle_graph(400, 1, 0)), 1 - np.exp(2j * np.pi * k / 400), 1e-9)


def test_an_eigenvalue_that_rounding_spoils_is_not_printed(monkeypatch):
    monkeypatch.setattr(limits, "EXACT_NODES", 1)
    # The eigenvalue 3 is threefold and has one eigenvector, so doubles give it five digits.
    graph = pg.Graph.from_adjacency([[0, 2, 0, 1], [0, 0, 1, 0], [2, 0, 0, 0], [2, 0, 1, 0]])
    assert sorted(exact_eigenvalues(graph).real) == [0, 3, 3, 3]
    data = pg.analyze(graph, edges=(), speeds=False, spectrum=True).to_dict()
    assert data["eigenvalues"] == [[0, 0]] + [["unknown", "unknown"]] * 3
    assert data["notes"] == ["3 eigenvalues are lost in rounding error, and are given as unknown"]


def test_past_the_limit_the_other_answers_stay(sparse_only):
    sparse_only()
    data = pg.analyze(pg.cycle_graph(300), edges=(), spectrum=True).to_dict()
    assert data["eigenvalues"] is data["laplacian"] is None and data["rate"] > 0
    assert any("the spectrum needs" in note for note in data["notes"])
