"""What noise adds to a trajectory. The model is linear, so that part starts from 0.

Over a short step ``h``, the noise adds ``sum_j (-M h)^j / j!`` times the moments of the Brownian
path, whose covariance is Hilbert's matrix. Drawing those moments gives the true distribution at
every sample, with no step size to tune.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from flint import arb, arb_mat, ctx
from numpy.random import Generator
from scipy.linalg import expm

from pugraph import limits
from pugraph.errors import UnresolvedError
from pugraph.numerics.block.laplacian import LaplacianBlock
from pugraph.numerics.core.dynamics import Dynamics
from pugraph.numerics.exact.precise import PRECISE_WORK, Precise, PreciseModel, precise, rounded
from pugraph.numerics.flow.continuous import SPOILED_RUN, check_work
from pugraph.support.arrays import EPS, Floats, Sparse
from pugraph.support.process_settings import in_turn

TAYLOR_TERMS, DRAWN_MOMENTS = 14, 5
"""With ``|M| h <= 1``, these leave a relative error near 1e-11 in the covariance."""
STIFF = 1e-5
"""Each short step adds a rounding to the propagator. Beyond this total, doubles are not enough."""


def noise_in_steps(
    dynamics: Dynamics, noise: Floats, times: Floats, step: float, rng: Generator
) -> Floats:
    """Each step of length ``h`` adds the variances ``h * noise`` (Euler and Maruyama)."""
    block, rows = (
        LaplacianBlock(dynamics.edges, dynamics.excess),
        np.zeros((times.size, noise.size)),
    )
    for k, gap in enumerate(np.diff(times).tolist(), 1):
        count, x = max(1, math.ceil(round(gap / step, 6))), rows[k - 1]
        for done in range(count):
            length = min(step, gap - done * step)
            x = x - length * block.times(x) + rng.normal(0, np.sqrt(length * noise))
        rows[k] = x
    return rows


def noise_in_flow(dynamics: Dynamics, noise: Floats, times: Floats, rng: Generator) -> Floats:
    """For evenly spaced `times`."""
    block, gap = LaplacianBlock(dynamics.edges, dynamics.excess), float(times[1])
    count = max(1, math.ceil(float(block.row_norms.max()) * gap))
    advance: Callable[[Floats, Generator], Floats]
    if limits.is_small(block.size) and EPS * count > STIFF:
        advance = partial(_at_once, *_precise_step(dynamics, noise, gap, count))
    elif limits.is_small(block.size):
        advance = partial(_at_once, *_dense_step(block.sparse(), noise, gap, count))
    else:
        check_work(TAYLOR_TERMS * count * times.size, block.sparse(), "choose an earlier end time")
        advance = partial(_in_parts, block.sparse() * (gap / count), noise * gap / count, count)
    rows = np.zeros((times.size, noise.size))
    for k in range(1, times.size):
        rows[k] = advance(rows[k - 1], rng)
    return rows


def _dense_step(matrix: Sparse, noise: Floats, gap: float, count: int) -> tuple[Floats, Floats]:
    """The propagator over a `gap`, and a root of the covariance that the noise adds in it."""
    halvings = math.ceil(math.log2(count))
    short = matrix.toarray() * math.ldexp(gap, -halvings)
    step, term = expm(-short), np.diag(noise) * math.ldexp(gap, -halvings)
    covariance = term.copy()
    for order in range(2, 2 * TAYLOR_TERMS):
        term = -(short @ term + term @ short.T) / order
        covariance += term
    for _ in range(halvings):
        covariance, step = covariance + step @ covariance @ step.T, step @ step
    if not np.isfinite(covariance).all():
        return step, covariance
    values, vectors = np.linalg.eigh(covariance)
    return step, vectors * np.sqrt(np.maximum(values, 0)) @ vectors.T


def _precise_step(
    dynamics: Dynamics, noise: Floats, gap: float, count: int
) -> tuple[Floats, Floats]:
    """The same in many digits. The root is too, as the variances of the modes lie far apart."""
    halvings = math.ceil(math.log2(count))
    bits = 128 + 2 * halvings
    if noise.size**3 * halvings * bits > 100 * PRECISE_WORK:
        raise UnresolvedError(f"{SPOILED_RUN}, or more samples")
    with in_turn(ctx.workprec, bits):
        length = arb(gap) / 2**halvings
        short, term = PreciseModel(dynamics).matrix * length, precise(np.diag(noise)) * length
        step, covariance, order = (-short).exp().mid(), term, 1
        while math.lgamma((order := order + 1) + 1) < (bits + order) * math.log(2):
            term = (-(short * term + term * short.transpose()) / order).mid()
            covariance = covariance + term
        for _ in range(halvings):
            covariance = (covariance + step * covariance * step.transpose()).mid()
            step = (step * step).mid()
        return rounded(step), _cholesky(covariance, bits)


def _cholesky(matrix: Precise, bits: int) -> Floats:
    """Of a matrix that may be singular, as it is where a node gets no noise."""
    root, own = np.zeros((matrix.nrows(),) * 2), [matrix[k, k] for k in range(matrix.nrows())]
    for k in range(len(root)):
        if matrix[k, k] > own[k] / 2 ** (bits // 2 + 32):
            column = (
                arb_mat([[matrix[i, k]] for i in range(len(root))]) / matrix[k, k].sqrt()
            ).mid()
            root[:, k] = rounded(column)[:, 0]
            matrix = (matrix - column * column.transpose()).mid()
    return root


def _at_once(step: Floats, root: Floats, x: Floats, rng: Generator) -> Floats:
    return step @ x + root @ rng.standard_normal(x.size)


def _in_parts(short: Sparse, noise: Floats, count: int, x: Floats, rng: Generator) -> Floats:
    orders = np.arange(TAYLOR_TERMS)
    hilbert = 1 / (1 + orders[:, None] + orders[:DRAWN_MOMENTS])
    moments = hilbert @ np.linalg.inv(np.linalg.cholesky(hilbert[:DRAWN_MOMENTS])).T
    for _ in range(count):
        draws = rng.standard_normal((DRAWN_MOMENTS, x.size)) * np.sqrt(noise)
        start, x = x, np.zeros(x.size)
        for order in reversed(range(TAYLOR_TERMS)):
            x = start + moments[order] @ draws - short @ x / (order + 1)
    return x
