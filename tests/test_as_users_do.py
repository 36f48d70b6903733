"""Each public question, on inputs built as a textbook builds them, against a few lines of NumPy."""

import itertools
from functools import partial

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import linalg, optimize

import pugraph as pg

CLUB = nx.karate_club_graph()
A = nx.to_numpy_array(CLUB, weight=None)
SIZE, DEGREES = len(A), A.sum(axis=1)
X = np.random.default_rng(0).uniform(size=SIZE)
I = np.eye(SIZE)  # noqa: E741


def laplacian(weights):
    return np.diag(weights.sum(axis=1)) - weights


def with_diagonal(weights):
    return weights + np.diag(1 - weights.sum(axis=1))


def stationary(matrix):
    vector = linalg.null_space(matrix.T)[:, 0]
    return vector / vector.sum()


def slowest(weights):
    """The least real part of an eigenvalue of the Laplacian, but for one 0."""
    values = np.linalg.eigvals(laplacian(weights))
    return np.delete(values, np.argmin(abs(values))).real.min()


L, WALK = laplacian(A), A / DEGREES[:, None]
TRUST = WALK * np.random.default_rng(1).uniform(0.5, 1.5, A.shape)
SIGNED = TRUST.copy()
SIGNED[0, 1] = SIGNED[2, 3] = -0.1
MIXING = {
    "metropolis": with_diagonal(A / (1 + np.maximum.outer(DEGREES, DEGREES))),
    "metropolis-hastings": with_diagonal(A / np.maximum.outer(DEGREES, DEGREES)),
    "best constant": I - 2 * L / np.linalg.eigvalsh(L)[[1, -1]].sum(),
    "lazy walk": (I + WALK) / 2,
}


@pytest.mark.parametrize("weights", [A, WALK, TRUST, SIGNED])
def test_the_main_answers(weights):
    found, matrix = pg.analyze(weights, X), laplacian(weights)
    values = np.sort_complex(np.linalg.eigvals(matrix))[1:]
    assert pg.verdict(weights).converges and pg.prove(weights, edges=()).verdict.converges
    assert pg.influence(weights).shares == approx(stationary(matrix))
    assert pg.consensus_value(weights, X) == approx((linalg.expm(-1e3 * matrix) @ X)[0])
    assert pg.rate(weights) == found.rate == approx(values.real.min())
    assert pg.max_step(weights) == approx((2 * values.real / abs(values) ** 2).min())
    assert pg.max_delay(weights) == approx(
        ((np.pi / 2 - abs(np.angle(values))) / abs(values)).min()
    )
    assert np.sort(pg.spectrum(weights).values.real)[1:] == approx(values.real, abs=1e-6)
    assert pg.simulate(weights, X, 2).states[-1] == approx(linalg.expm(-2 * matrix) @ X)


def test_the_fiedler_vector_and_resistances():
    fiedler, inverse = np.linalg.eigh(L)[1][:, 1], np.linalg.pinv(L)
    assert abs(pg.slowest_mode(A).vector @ fiedler) == approx(1)
    assert pg.resistance(A, 0, 33) == approx(inverse[0, 0] + inverse[33, 33] - 2 * inverse[0, 33])
    assert pg.noise(A).total_variance == approx(inverse.trace() / 2)
    assert pg.noise(A).kirchhoff_index == approx(SIZE * inverse.trace())


def test_one_edge():
    def moved(change):
        return TRUST + change * np.outer(I[0], I[1])

    def value(change):
        return stationary(laplacian(moved(change))) @ X

    down = -optimize.brentq(lambda change: slowest(moved(change)), -50, 0)
    assert pg.margin(TRUST, 0, 1).margin_down == approx(down)
    assert pg.margins(TRUST, [(0, 1)])[0].margin_down == approx(down)
    assert pg.joint_margin(TRUST, [(0, 1)]).safe == approx(down / TRUST[0, 1])
    slope = (value(1e-5) - value(-1e-5)) / 2e-5
    assert pg.sensitivities(TRUST, X)[0, 1] == approx(slope)
    assert pg.levers(TRUST, X).slopes.by_weight[0] == approx(slope)
    assert pg.edge_effect(TRUST, X, 0, 1).value_at(TRUST[0, 1] + 2) == approx(value(2))
    response = (I[0] - I[1]) @ np.linalg.solve(0.5j * I + laplacian(TRUST), I[0])
    assert pg.transfer_function(TRUST, 0, 1)(0.5j) == approx(response)


def test_negative_weights():
    def scaled(factor):
        return np.where(SIGNED < 0, factor, 1) * SIGNED

    scale = optimize.brentq(lambda factor: slowest(scaled(factor)), 1, 100)
    assert pg.negative_scale(SIGNED) == pg.robustness(SIGNED, []).negative_scale == approx(scale)
    growing = scaled(3 * scale)
    worst, without = pg.culprits(growing)[0], growing.copy()
    without[worst.source, worst.target] = 0
    assert worst.effect == approx(slowest(without) - slowest(growing))
    values, vectors = np.linalg.eig(laplacian(growing))
    mode, camps = vectors[:, np.argmin(values.real)].real, pg.camps(growing)
    assert len({*np.sign(mode - mode.mean())[list(camps.second)]}) == 1
    assert slowest(pg.repair(growing).graph.adjacency().toarray()) > 0


def test_balance_of_a_correlation_matrix():
    matrix = np.corrcoef(np.random.default_rng(2).normal(size=(8, 20)))  # symmetric but for dust
    splits = np.array(list(itertools.product([1, -1], repeat=8)))
    costs = np.maximum(-splits[:, :, None] * splits[:, None] * np.triu(matrix), 0).sum(axis=(1, 2))
    assert pg.frustration(matrix).high == approx(costs.min()) and pg.balance(matrix) is None


@pytest.mark.parametrize("name", MIXING)
def test_a_mixing_matrix(name):
    matrix, model = MIXING[name], {"model": "averaging"}
    found, limit = pg.outcome(matrix, X, **model), np.linalg.matrix_power(matrix, 5_000)
    assert found.limits == approx(limit @ X)
    assert found.factor == approx(np.sort(abs(np.linalg.eigvals(matrix)))[-2])
    powers = itertools.accumulate([matrix] * 400, np.matmul)
    above = [abs(power - limit).sum(axis=1).max() > 0.01 for power in powers]
    assert pg.times(matrix, **model).settling_time == np.flatnonzero(above)[-1] + 2
    covariance = linalg.solve_discrete_lyapunov(matrix - limit, (I - limit) @ (I - limit).T)
    centring = I - 1 / SIZE
    variances = (centring @ covariance @ centring).diagonal()
    assert pg.noise(matrix, **model).values == approx(variances)

    degroot = pg.outcome(matrix, X, model="degroot")
    if matrix.min() > -1e-12:
        assert degroot.limits == approx(found.limits) and not degroot.notes
    else:  # we differ on purpose
        assert "already sum to 1" in degroot.notes[0]
    assert "averaging" in pg.analyze(matrix, edges=()).notes[0]


def test_a_markov_chain():
    found = pg.times(WALK, to=[0], model="degroot")
    assert found.values[1:] == approx(np.linalg.solve((I - WALK)[1:, 1:], np.ones(SIZE - 1)))
    fundamental = np.linalg.inv(I - WALK + stationary(I - WALK))
    assert found.kemeny == approx(fundamental.trace() - 1)
    flowing = pg.times(A, to=[0])  # we differ on purpose
    assert flowing.values[1] != approx(found.values[1]) and "continuous time" in flowing.notes[0]


def test_the_opinion_models():
    open_to = np.linspace(0.1, 0.9, SIZE)
    final = np.linalg.solve(I - open_to[:, None] * WALK, (1 - open_to) * X)
    found = pg.outcome(A, X, model="friedkin-johnsen", susceptibility=open_to)
    assert found.limits == approx(final) and "divided by" in found.adjustments[0]
    assert pg.outcome(A, X, model="friedkin-johnsen").limits == approx(np.linalg.solve(I + L, X))
    sides = np.where(np.arange(SIZE) < 17, 1, -1)
    foes = A * np.outer(sides, sides)
    altafini = linalg.expm(-200 * (np.diag(DEGREES) - foes)) @ X
    assert pg.outcomes(foes, pd.DataFrame({"x": X}), model="opposing")["x"].limits == approx(
        altafini
    )
    followers = np.linalg.solve(L[1:-1, 1:-1], A[1:-1, [0, -1]] @ X[[0, -1]])
    assert pg.outcome(A, X, hold=[0, 33]).limits[1:-1] == approx(followers)


def test_designs():
    def weights(design):
        return design.graph.adjacency().toarray()

    assert stationary(laplacian(weights(pg.design_value(A, X, 0.6)))) @ X == approx(0.6)
    shared = pg.design_influence(A, DEGREES)
    assert stationary(laplacian(weights(shared))) == approx(DEGREES / DEGREES.sum())
    assert "divided by their sum" in shared.notes[0]
    fastest = pg.design_fastest(A)
    update = with_diagonal(weights(fastest))
    assert fastest.achieved == approx(np.linalg.norm(update - 1 / SIZE, 2), abs=1e-6)


def test_a_fit_is_least_squares():
    rng, rounds = np.random.default_rng(3), [X]
    for _ in range(6):
        rounds.append(0.7 * rounds[-1] + 0.3 * WALK @ rounds[-1] + rng.normal(0, 0.01, SIZE))
    seen = pd.DataFrame(rounds).rename_axis("time").melt(var_name="node", ignore_index=False)
    before, after = np.array(rounds[:-1]), np.array(rounds[1:])
    gaps = (before @ WALK.T - before).ravel()
    pull = gaps @ (after - before).ravel() / (gaps @ gaps)
    found = pg.fit(A, seen)
    assert found.self_weight == approx(1 - pull) and "divided by" in str(found)


@pytest.mark.parametrize("several", [np.linspace(0, 9, 10), [1, 2], pd.Series([1, 2]), {1: 2}])
@pytest.mark.parametrize(
    "call, name",
    [(partial(pg.simulate, A, X, until=1), name) for name in ("until", "samples", "step", "delay")]
    + [
        (partial(pg.design_value, A, X, value=0.5), name)
        for name in ("value", "min_weight", "max_weight", "min_margin")
    ]
    + [(partial(pg.repair, A), "rate")],
)
def test_several_values_in_place_of_one_are_named(call, name, several):
    """SciPy's `odeint` takes an array of times, and its `minimize` a bound for each variable."""
    with pytest.raises(pg.InputError, match=f"{name}= takes one number"):
        call(**{name: several})
