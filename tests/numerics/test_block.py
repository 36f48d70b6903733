"""The Laplacian block, against exact fractions and dense matrices."""

from fractions import Fraction

import numpy as np
import pytest
from flint import fmpq, fmpq_mat

from pugraph.numerics.block.laplacian import LaplacianBlock
from pugraph.numerics.core.edge_arrays import EdgeArrays

WEIGHTS = {
    "whole": lambda rng, count: rng.integers(0, 4, count).astype(float),
    "random": lambda rng, count: rng.uniform(0.5, 2, count),
    "spread": lambda rng, count: 10 ** rng.uniform(-6, 6, count),
    "signed": lambda rng, count: rng.uniform(-0.4, 2, count),
}


def random_block(kind, seed, size=12):
    rng = np.random.default_rng(seed)
    i, j = np.nonzero((rng.random((size, size)) < 0.4) & ~np.eye(size, dtype=bool))
    return LaplacianBlock(
        EdgeArrays(size, i, j, WEIGHTS[kind](rng, i.size)), rng.random(size) * 1e-5
    )


def exactly(values):
    return np.vectorize(Fraction, [object])(values)


def exact_matrix(block, transposed):
    weights = exactly(block.edges.dense())
    matrix = np.diag(weights.sum(axis=1) + exactly(block.excess)) - weights
    return matrix.T if transposed else matrix


@pytest.mark.parametrize("transposed", [False, True])
@pytest.mark.parametrize("kind", WEIGHTS)
def test_a_compensated_residual_has_twice_the_digits(kind, transposed):
    for seed in range(10):
        block = random_block(kind, seed)
        x = 10 ** np.random.default_rng(seed).uniform(-40 * (seed % 2), 1, block.size)
        rhs = block.times(x, transposed)  # so the residual is nothing but rounding
        found = block.compensated_residual(rhs, x, transposed)
        true = exactly(rhs) - exact_matrix(block, transposed) @ exactly(x)
        assert (abs(true - exactly(found.value)) <= found.error).all()
        assert (found.error <= 1e-27 * block.absolute_times(x, transposed)).all()


@pytest.mark.parametrize("fine", [False, True])
@pytest.mark.parametrize("transposed", [False, True])
@pytest.mark.parametrize("kind", WEIGHTS)
def test_the_error_of_a_solve_is_within_its_estimate(kind, transposed, fine):
    for seed in range(10):
        block, rhs = random_block(kind, seed), np.random.default_rng(seed).normal(size=12)
        matrix, column = (
            fmpq_mat([[fmpq(*x.as_integer_ratio()) for x in row] for row in rows])
            for rows in (exact_matrix(block, transposed), exactly(rhs[:, None]))
        )
        true = np.array([Fraction(int(x.p), int(x.q)) for x in matrix.solve(column).entries()])
        found = block.solve(rhs, transposed, fine)
        assert (abs(true - exactly(found.value)) <= found.error).all()
        assert found.within(1e-7)


@pytest.mark.parametrize("back", [1.0, 1.0001])
def test_a_long_chain_is_solved_to_the_last_digit(back):
    size = 20_000
    links = np.arange(size - 1)
    weights = np.repeat([1.0, back], size - 1)
    edges = EdgeArrays(size, np.r_[links, links + 1], np.r_[links + 1, links], weights)
    excess = np.eye(1, size)[0]
    found = LaplacianBlock(edges, excess).solve(excess, fine=True)  # B 1 is the diagonal excess
    assert (abs(found.value - 1) <= found.error).all() and found.within(1e-15)
