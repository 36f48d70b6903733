"""Eigenvalues of a tree's Laplacian to full relative accuracy, however small they are."""

import numpy as np
from scipy.linalg import eigvalsh_tridiagonal
from scipy.sparse.csgraph import breadth_first_order

from pugraph.numerics.block.dense import SLOW
from pugraph.numerics.core.edge_arrays import EdgeArrays
from pugraph.numerics.core.estimate import Estimate
from pugraph.numerics.core.tolerances import SMALLEST, SOLVE_AIM, TIE, TINY
from pugraph.numerics.core.tree import Tree, inner_masses, rate_floor
from pugraph.support.arrays import EPS, Array, Floats, Ints

BISECTED = 1e-13
"""The relative width at which bisection ends, which is the rounding of some hundred pivots."""
POLISHING_STEPS = 100
"""Of the simultaneous iteration, which converges quadratically once it is near."""


def extreme_eigenvalues(tree: Tree, edges: EdgeArrays) -> tuple[float, float]:
    """The least and greatest non-zero eigenvalue, for weights that are not negative.

    The least is returned as 0 if it is below `SMALLEST`.
    """
    degrees = np.bincount(tree.parent[1:], minlength=edges.size) + (np.arange(edges.size) > 0)
    if degrees.max() <= 2:
        least, greatest = _path_extremes(edges, int(np.argmin(degrees[tree.place])))
    else:
        # The greatest lies from the largest degree to twice that (Gershgorin).
        top = float(edges.row_sums(edges.weights).max())
        least = _bisect(tree, 1, SMALLEST / 2, 2.1 * top)
        greatest = _bisect(tree, edges.size - 1, 0.9 * top, 2.1 * top)
    return (least if least > SMALLEST else 0.0), greatest


def _path_extremes(edges: EdgeArrays, end: int) -> tuple[float, float]:
    """The eigenvalues are the squared singular values of a bidiagonal matrix of root weights."""
    order = breadth_first_order(edges.pattern(), end, directed=False, return_predecessors=False)
    along = np.argsort(order)
    here, there = along[edges.sources], along[edges.targets]
    beside = np.zeros(2 * edges.size - 2)
    beside[2 * np.minimum(here, there) + (there < here)] = np.sqrt(edges.weights)
    least, greatest = (
        eigvalsh_tridiagonal(
            np.zeros(beside.size + 1), beside, select="i", select_range=(k, k), tol=TINY
        )[0]
        for k in (edges.size, beside.size)
    )
    return float(least) ** 2, float(greatest) ** 2


def pivots(tree: Tree, s: Array) -> Array:
    """Pivots of ``sI + L``, whose product is its determinant."""
    with np.errstate(all="ignore"):
        found: Array = tree.up[:, None] + s * inner_masses(tree, s)
    return found


def _bisect(tree: Tree, rank: int, low: float, high: float) -> float:
    """Eigenvalue number `rank`, from 0: a shift has as many negative pivots as lie below it.

    A pass costs a Python step for each level, about as much as 200 nodes, so a deep tree tries more
    shifts in each.
    """
    trials = int(np.clip(200 * len(tree.level_starts) // tree.parent.size, 3, 63))
    while high > low * (1 + BISECTED):
        ends = np.r_[low, low * (high / low) ** (np.arange(1, trials + 1) / (trials + 1)), high]
        below = np.signbit(pivots(tree, -ends[1:-1])).sum(axis=0)
        passed = int((below <= rank).sum())
        low, high = ends[passed], ends[passed + 1]
    return float(low + high) / 2


def polish(tree: Tree, found: Estimate[Array]) -> Estimate[Array]:
    """Recompute those of a signed tree's non-zero eigenvalues that are too small for LAPACK.

    The method is Weierstrass's simultaneous iteration on the determinant, which the pivots give
    with small relative changes to the weights. The input is kept if that does no better.
    """
    values, errors = found.value, found.error
    # Those with fewer than nine digits, and so far below the largest weight that pivots do better.
    small = np.flatnonzero((SOLVE_AIM * abs(values) < errors) & (abs(values) < SLOW))
    if not small.size:
        return found
    small = small[np.argsort(abs(values[small]))]
    better = values.astype(complex)
    # One without a single digit starts afresh, off the real axis, at the size that _moduli gives.
    lost = small[abs(values[small]) < 10 * errors[small]]
    with np.errstate(all="ignore"):
        better[lost] = _moduli(tree, lost.size) * np.exp(0.3j * (1 + np.arange(lost.size) % 3))
        better[small] *= np.exp(1e-4j * np.linspace(1, 2, small.size))  # lets pairs part
        for _ in range(POLISHING_STEPS):
            step = _correction(tree, better, small)
            better[small] -= step
            if not (abs(step) > TIE * abs(better[small])).any():
                break
        bounds = errors.copy()
        drift = abs(_correction(tree.jittered(), better, small)) + abs(step)
        bounds[small] = 4 * drift + 8 * EPS * abs(better[small])
    if not (bounds[small] <= errors[small].max()).all():
        return found
    return Estimate(np.where(abs(better.imag) <= bounds, better.real, better), bounds)


def _moduli(tree: Tree, count: int) -> Floats:
    """Rough sizes of the least eigenvalues: the slope of log |det| counts those below ``|s|``."""
    if not count:
        return np.empty(0)
    # Negative weights can cancel, so the search starts far below the floor of absolute weights.
    floor = float(rate_floor(tree))
    logs = np.arange(np.log(max(floor * 1e-20, SMALLEST)), 0.0)
    height = np.log(abs(pivots(tree, np.exp(logs + 2j)))).sum(axis=0)
    below = np.maximum.accumulate(np.gradient(height)) - 1
    return np.exp(np.interp(np.arange(count) + 0.5, below, logs))


def _correction(tree: Tree, values: Array, moving: Ints) -> Array:
    """``det(L - zI)`` over its factors for all other eigenvalues, at each moving ``z``."""
    z = values[moving]
    gaps = values[:, None] - z
    gaps[moving, np.arange(moving.size)] = -z  # the factor of the eigenvalue 0
    correction: Array = -np.exp(np.log(pivots(tree, -z)).sum(axis=0) - np.log(gaps).sum(axis=0))
    return correction
