"""Smooth functions of a small graph's weights, with their gradients, for the searches of a design.

They come from dense matrices and have no error estimates. They only steer a search, whose result is
analysed afresh.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import expm, expm_frechet

from pugraph.numerics.block.dense import DenseDeflated
from pugraph.numerics.block.laplacian import LaplacianBlock
from pugraph.numerics.core.edge_arrays import EdgeArrays
from pugraph.numerics.core.eigen import eigenvectors
from pugraph.numerics.core.tolerances import TINY
from pugraph.support.arrays import Floats


class Objective(NamedTuple):
    value: float
    gradient: Floats
    """The derivative by each weight."""


def _deflated(edges: EdgeArrays) -> DenseDeflated:
    """Without a scaling, so that it depends smoothly on the weights."""
    return LaplacianBlock(edges).dense_deflated(scaled=False)


def least_real_part(edges: EdgeArrays) -> float:
    return float(np.linalg.eigvals(_deflated(edges).reduced).real.min())


def rate_shortfall(edges: EdgeArrays, goal: float) -> Objective:
    """Half of ``sum max(0, goal - Re l)^2``, which is smooth where eigenvalues trade places."""
    dense = _deflated(edges)
    with np.errstate(all="ignore"):
        values, left, right = eigenvectors(dense.reduced)
        slow = values.real < goal
        lacks = goal - values.real[slow]
        gradient = dense.weight_gradient(-((left[:, slow] * lacks) @ right[:, slow].T).real)
    return Objective(float(lacks @ lacks) / 2, np.nan_to_num(gradient))


def log_disagreement(edges: EdgeArrays, time: float, rate: float) -> Objective:
    """``log |exp(-(L - rate I) time)|`` in the Frobenius norm, away from the consensus."""
    dense = _deflated(edges)
    exponent = -time * (dense.reduced - rate * np.eye(edges.size - 1))
    remaining = expm(exponent)
    size = np.linalg.norm(remaining)
    if not 0 < size < TINY**-0.5:  # its square must not overflow
        return Objective(math.inf, np.zeros(edges.weights.size))
    by_exponent = expm_frechet(exponent.T, remaining / size**2, compute_expm=False)
    return Objective(math.log(size), -time * dense.weight_gradient(by_exponent))


def consensus_value(edges: EdgeArrays, states: Floats) -> tuple[Objective, Floats]:
    """The value, and each edge's ``G(0)``. With the eigenvalue 0 moved to ``c``, the columns of the
    inverse have the means ``p / c``."""
    block, i, j = LaplacianBlock(edges), edges.sources, edges.targets
    inverse = block.dense_inverse()
    p, pull = block.moved_zero * inverse.mean(axis=0), inverse @ states
    return Objective(float(p @ states), p[i] * (pull[j] - pull[i])), inverse[i, i] - inverse[j, i]


def log_margin_gradient(edges: EdgeArrays, i: int, j: int, frequency: float) -> Floats:
    """Of the margin ``1 / |G(jw)|`` of the edge (i, j), following its crossover as that moves.

    A weight changes ``G`` directly, and also through the ``w`` that keeps ``Im G = 0``.
    """
    resolvent = LaplacianBlock(edges).dense_inverse(1j * frequency)
    left, right = resolvent[i] - resolvent[j], resolvent[:, i]
    by_weight = -left[edges.sources] * (right[edges.sources] - right[edges.targets])
    by_frequency = -1j * left @ right
    drift = by_frequency.real / by_frequency.imag if frequency else 0
    return np.asarray(-(by_weight.real - drift * by_weight.imag) / left[i].real)
