"""Rounding error in the input decides no verdict, and each change to the input is told."""

import networkx as nx
import numpy as np
import pytest
from pytest import approx

import pugraph as pg


def metropolis_hastings(shape, dtype=float):
    """As a textbook builds it. The diagonal is 1 minus the rest, and often dust."""
    links = nx.to_numpy_array(shape, weight=None, dtype=dtype)
    degrees = links.sum(axis=1)
    matrix = links / np.maximum.outer(degrees, degrees)
    return matrix + np.diag(1 - matrix.sum(axis=1))


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_a_diagonal_of_dust_is_zero(dtype):
    dusty = 0
    for seed in range(30):
        matrix = metropolis_hastings(nx.barabasi_albert_graph(25, 3, seed), dtype)
        found = pg.outcome(matrix, range(25), model="degroot")
        assert found.limits == approx(12, rel=1e-5)
        assert pg.balance(matrix) is not None and pg.frustration(matrix).high == 0
        if matrix.diagonal().min() < 0:
            dusty += 1
            assert "no larger than rounding error" in str(found)
    assert dusty >= 3


@pytest.mark.parametrize("dust", [2e-16, -2e-16])
def test_dust_does_not_make_a_cycle_aperiodic(dust):
    found = pg.outcome([[dust, 1], [1, 0]], model="degroot")
    assert "periodic" in found.reason
    assert found.to_dict()["adjustments"] == list(found.adjustments) != []


def test_a_small_self_weight_above_the_rounding_level_counts():
    assert pg.outcome([[1e-12, 1], [1, 0]], model="degroot").settles


def test_degroot_says_that_it_rescaled_rows_that_summed_to_one():
    star = np.eye(5) - nx.laplacian_matrix(nx.star_graph(4)).toarray() / 3
    found = pg.outcome(star, model="degroot")
    assert "already sum to 1" in found.notes[0] and "averaging" in found.notes[0]
    assert "divided by" in found.adjustments[0]
    assert pg.simulate(star, range(5), 3, model="degroot").notes == found.notes[:1]
    plain = pg.outcome([[0.5, 0.5], [0.2, 0.8]], model="degroot")
    assert plain.notes == plain.adjustments == ()


def test_a_node_with_an_empty_row_is_as_susceptible_as_it_was_given():
    found = pg.noise([[0, 0], [1, 0]], model="friedkin-johnsen", susceptibility=1 - 1e-9)
    assert found.variances[0] == approx(1 / (1 - (1 - 1e-9) ** 2))
    assert any("keeps its state" in text for text in found.adjustments)
