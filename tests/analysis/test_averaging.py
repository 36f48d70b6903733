"""The averaging model takes a mixing matrix as it is given."""

import json

import networkx as nx
import numpy as np
import pytest
from pytest import approx
from scipy.linalg import solve_discrete_lyapunov

import pugraph as pg

MODEL = {"model": "averaging"}


def mixing(shape, weight):
    return np.eye(len(shape)) - weight * nx.laplacian_matrix(shape, weight=None).toarray()


def second_modulus(matrix):
    return np.sort(abs(np.linalg.eigvals(matrix)))[-2]


def steps_by_powers(matrix, tolerance=0.01, most=20_000):
    limit, power, last = np.linalg.matrix_power(matrix, 2**22), np.eye(len(matrix)), 0
    for step in range(most):
        last = step + 1 if abs(power - limit).sum(axis=1).max() > tolerance else last
        power = power @ matrix
    return last


def test_the_star_with_a_negative_diagonal():
    star = mixing(nx.star_graph(4), 1 / 3)
    found = pg.outcome(star, range(5), **MODEL)
    assert found.factor == approx(2 / 3) and found.limits == approx(2)
    assert found.notes == found.adjustments == ()
    assert pg.times(star, **MODEL).settling_time == 13
    assert pg.noise(star, **MODEL).total_variance == approx(7.2)
    run = pg.simulate(star, range(5), 7, **MODEL)
    assert run.states[-1] == approx(np.linalg.matrix_power(star, 7) @ np.arange(5))
    assert pg.levers(star, range(5), **MODEL).slopes.by_start == approx(0.2)


def test_a_missing_diagonal_is_filled_in_and_told():
    star = mixing(nx.star_graph(4), 1 / 3)
    found = pg.outcome(star - np.diag(star.diagonal()), **MODEL)
    assert found.factor == approx(2 / 3)
    assert "from -0.333333 to 0.666667" in found.adjustments[0]


@pytest.mark.parametrize(
    ("shape", "weight", "reason"),
    [
        (nx.star_graph(4), 0.5, "multiplied by less than 0.8"),
        (nx.star_graph(3), 0.5, "modulus 1"),
        (nx.cycle_graph(6), 0.5, "periodic"),
        (nx.complete_bipartite_graph(10, 10), 0.1, "periodic"),
        (nx.path_graph(3), -0.1, "however far"),
    ],
)
def test_why_it_does_not_settle(shape, weight, reason):
    assert reason in pg.outcome(mixing(shape, weight), **MODEL).reason


def test_rows_must_sum_to_one():
    matrix = np.array([[0.5, 0.5, 0], [0.25, 0.5, 0.25], [0, 0.4, 0.6]])
    with pytest.raises(pg.InputError, match=r"row of 0 sums to 0\.75.*columns do sum to 1"):
        pg.outcome(pg.Graph.from_adjacency(matrix).reversed(), **MODEL)
    with pytest.raises(pg.InputError, match=r"row of 2 sums to 0\.9\. .*degroot"):
        pg.times(matrix - np.diag([0, 0, 0.1]), **MODEL)


def test_rounded_digits_are_accepted_with_a_note():
    found = pg.outcome(np.full((3, 3), 0.333), [0, 1, 5], **MODEL)
    assert found.limits == approx(2) and "misses 1 by up to 0.001" in found.notes[0]


@pytest.mark.parametrize("flag", ["--out", "--out-matrix"])
@pytest.mark.parametrize("shape", [nx.karate_club_graph(), nx.lollipop_graph(5, 6)])
def test_what_design_writes_gives_its_factor(cli, write, shape, flag):
    write("net.csv", "source,target\n" + "".join(f"n{a},n{b}\n" for a, b in shape.edges))
    design = cli(f"design net.csv --undirected --fastest averaging {flag} w.csv --json")
    assert "--model averaging" in design.err
    found = json.loads(cli("outcome w.csv --model averaging --json").out)
    assert found["factor"] == approx(json.loads(design.out)["achieved"], abs=2e-6)


@pytest.mark.parametrize("shape", [nx.path_graph(25), nx.barbell_graph(6, 5), nx.star_graph(30)])
def test_the_best_constant_weight_has_slow_modes_of_both_signs(shape):
    values = nx.laplacian_spectrum(shape)
    matrix = mixing(shape, 2 / (values[1] + values[-1]))
    assert pg.outcome(matrix, **MODEL).factor == approx(second_modulus(matrix))
    assert pg.times(matrix, **MODEL).settling_time == steps_by_powers(matrix, most=4_000)
    centring = np.eye(len(matrix)) - 1 / len(matrix)
    covariance = solve_discrete_lyapunov(centring @ matrix, centring)
    assert pg.noise(matrix, **MODEL).total_variance == approx(covariance.trace())


@pytest.mark.parametrize("scale", [0.3, 0.34, 0.3432, 0.344])
def test_a_long_asymmetric_path(scale):
    found = pg.outcome(pg.path_graph(400, scale, 2 * scale), **MODEL)
    ends = scale * (3 + np.sqrt(8) * np.cos(np.pi / 400) * np.array([-1, 1]))
    assert found.settles == (ends[1] < 2)
    assert not found.settles or found.factor == approx(abs(1 - ends).max(), abs=1e-6)


def test_a_large_grid_whose_other_end_decides():
    side, weight = 80, 0.25009
    grid = nx.to_scipy_sparse_array(nx.grid_2d_graph(side, side)) * weight
    largest = 4 * weight * (1 + np.cos(np.pi / side))
    assert pg.outcome(grid, **MODEL).factor == approx(largest - 1, abs=1e-6)


def test_a_new_link_lowers_the_diagonal():
    matrix = mixing(nx.path_graph(5), 0.1)
    matrix[0, :2] = 0.95, 0.05
    found = pg.levers(matrix, range(5), change="links", goal="max", **MODEL)
    assert found.after.graph.adjacency().sum(axis=1) == approx(1)
    assert found.after.limits.mean() > pg.outcome(matrix, range(5), **MODEL).limits.mean()


def test_the_time_by_a_factor_near_one_keeps_its_digits():
    found = pg.times([[1 - 1e-13, 1e-13], [1e-13, 1 - 1e-13]], **MODEL)
    assert found.settling_time_by_rate == approx(np.log(100) / 2e-13)
