"""Dense eigenvalue problems with error estimates, and the scaling that tames them."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from pugraph.arrays import EPS, Array, Floats
from pugraph.numerics.core.tree import balance_products, spanning_tree
from pugraph.numerics.core.wiring import Wiring


@dataclass(frozen=True)
class Modes:
    """``matrix = right @ diag(values) @ left``, to within `backward` in norm."""

    values: Array
    errors: Floats
    right: Array
    left: Array
    backward: float


def decompose(matrix: Floats, size: float) -> Modes:
    """Eigenvalues and vectors of a matrix whose entries are known to rounding on `size`."""
    backward = 8 * EPS * size
    skew = float(abs(matrix - matrix.T).sum(axis=1).max())
    if skew < 1e-11 * size:
        values, vectors = np.linalg.eigh((matrix + matrix.T) / 2)
        backward += skew
        return Modes(values, np.full(values.size, backward), vectors, vectors.T, backward)
    spectrum, right = np.linalg.eig(matrix)
    with np.errstate(all="ignore"):
        try:
            left = np.linalg.inv(right)
        except np.linalg.LinAlgError:
            left = np.full_like(right, np.nan)
        errors = backward * np.linalg.norm(left, axis=1)
    if not errors.max() < 1e-8 * size:
        errors = np.fmin(errors, _scatter(matrix, spectrum, backward))
    return Modes(spectrum, errors, right, left, backward)


def _scatter(matrix: Floats, values: Array, backward: float) -> Floats:
    """How far eigenvalues move under noise. Condition numbers overstate it for repeated ones."""
    noise = np.random.default_rng(0).standard_normal(matrix.shape) * backward
    moved = np.linalg.eigvals(matrix + noise)
    before, after = np.c_[values.real, values.imag], np.c_[moved.real, moved.imag]
    spread: Floats = KDTree(after).query(before)[0]
    distance, nearest = KDTree(before).query(after)
    np.maximum.at(spread, nearest, distance)
    return 4 * spread + backward


def balancing(edges: Wiring) -> Floats:
    """Logarithms ``x`` that make ``w_ij exp(x_i - x_j)`` as small as possible in norm.

    This is the diagonal similarity closest to a normal matrix. It makes a positive tree
    symmetric, where LAPACK's own balancing stops early. Any ``x`` keeps the eigenvalues, so the
    search may stop short without harm.
    """
    edges = edges.where(edges.weights != 0)
    i, j, logs = edges.sources, edges.targets, np.log(abs(edges.weights))

    def squares(x: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return np.exp(2 * np.minimum(logs + x[i] - x[j], 300))

    x = np.zeros(edges.size)
    tree = spanning_tree(edges)
    if tree is not None and tree.up[1:].all() and tree.down[1:].all():
        mantissa, exponent = balance_products(tree)
        along_tree = (np.log(abs(mantissa)) + exponent * np.log(2)) / 2
        if tree.whole or squares(along_tree).sum() < squares(x).sum():
            x = along_tree
    for _ in range(30):  # Newton's method on a convex function
        terms = squares(x)
        both = edges.reweighted(terms).dense()
        slope = both.sum(axis=1) - both.sum(axis=0)
        both = both + both.T
        degrees = both.sum(axis=1)
        if (abs(slope) <= 1e-4 * degrees).all():
            break
        step = np.linalg.solve(np.diag(degrees * (1 + 1e-12) + 1e-300) - both, slope / 2)
        step -= step.mean()
        length = next(
            (t for t in 0.5 ** np.arange(8) if squares(x - t * step).sum() < terms.sum()), 0
        )
        if not length:
            break
        x = x - length * step
    return x
