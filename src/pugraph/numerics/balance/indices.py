"""Two quicker measures of balance: by triangles, and by the least eigenvalue."""

import math

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, lobpcg

from pugraph.limits import TOLERANCE
from pugraph.numerics.core.edge_arrays import EdgeArrays
from pugraph.support.arrays import Array, Floats
from pugraph.support.budget import Clock
from pugraph.support.process_settings import no_warnings

_PRODUCTS = 4_000_000
"""Taken at once."""
LOBPCG_STEPS = 2_000
"""The steps after which one run of the search is restarted with a tighter tolerance."""


def triangles(edges: EdgeArrays, clock: Clock) -> tuple[int, int]:
    """How many sets of three edges form a triangle, whatever their directions; and how many of
    those have signs that multiply to 1. Pointing each edge at its busier end keeps hubs cheap."""
    degrees = np.bincount(np.r_[edges.sources, edges.targets], minlength=edges.size)
    ranks = np.argsort(np.argsort(degrees, kind="stable"))
    ends = np.sort([ranks[edges.sources], ranks[edges.targets]], axis=0)
    counts, signs = (
        EdgeArrays(edges.size, ends[0], ends[1], values).matrix
        for values in (np.ones(edges.weights.size), np.sign(edges.weights))
    )
    work = np.cumsum(counts @ np.diff(counts.indptr)) // _PRODUCTS
    starts = np.r_[0, np.flatnonzero(np.diff(work)) + 1, edges.size].tolist()
    totals = [0, 0]
    for rows in map(slice, starts, starts[1:]):
        if rows.start:
            clock.check()
        for k, matrix in enumerate((counts, signs)):
            totals[k] += round((matrix[rows] @ matrix).multiply(matrix[rows]).sum())
    return totals[0], sum(totals) // 2


def least_eigenvalue(edges: EdgeArrays, diagonal: Floats, clock: Clock) -> float:
    """Of the symmetric ``diag(diagonal) - A``, by LOBPCG; ``nan`` if it does not settle."""
    matrix = sparse.diags_array(diagonal) - edges.matrix

    def product(x: Array) -> Array:
        clock.check()
        return np.asarray(matrix @ x)

    operator = LinearOperator(matrix.shape, product, matmat=product, dtype=float)
    guess = np.random.default_rng(0).normal(size=(edges.size, 1))
    scale, value = sparse.diags_array(1 / diagonal), float(diagonal.min())
    for _ in range(3):
        with no_warnings:
            values, guess = lobpcg(
                operator,
                guess,
                M=scale,
                tol=TOLERANCE * value / 4,
                maxiter=LOBPCG_STEPS,
                largest=False,
            )
        value = float(values[0])
        if np.linalg.norm(matrix @ guess - value * guess) <= TOLERANCE * value:
            return value
    return math.nan
