"""Partial fractions for a matrix with repeated or defective eigenvalues.

Their eigenvectors are nearly parallel, and separate terms for them cancel. So the Schur form ``T``
is brought only to block-diagonal form, ``T X = X D``, with close eigenvalues in one block. A block
``m I + N`` then gives poles of higher order::

    (sI + mI + N)^-1 = sum over k of (-N)^k / (s + m)^(k+1)
"""

from dataclasses import dataclass

import numpy as np
import scipy
from scipy import sparse
from scipy.linalg import rsf2csf, solve_triangular
from scipy.sparse.csgraph import connected_components

from pugraph.limits import TOLERANCE
from pugraph.numerics.core.eigen import Modes
from pugraph.support.arrays import EPS, Array, Floats, Ints
from pugraph.support.cache import cached_property

REACHES = (1e-3, 2e-2, 1e-1)
"""Tried in turn: eigenvalues join a cluster if this close, beside their distance from the axis.
Rounding spreads a k-fold defective one over ``eps^(1/k)``, which these cover to k = 5, 9 and 15."""
ILL = 1e3
"""An eigenvalue with a smaller condition number costs at most three digits, and may stay alone."""
MOST_ORDER = 60
"""Terms for one block. They shrink by the cluster's reach once the defective part is spent."""


@dataclass(frozen=True)
class Fractions:
    """``B = right D left``, where ``D`` is ``diag(poles)`` but for the blocks of the `clusters`.

    Each cluster has its columns, whose poles are all ``m``, and ``(-N / Re m)^k`` for k from 1.
    """

    poles: Array
    right: Array
    left: Array
    backward: float
    clusters: tuple[tuple[Ints, list[Array]], ...] = ()

    @cached_property
    def conditions(self) -> Floats:
        """The length of each row of `left`, as the columns of `right` have length 1."""
        return np.array([np.linalg.norm(row) for row in self.left])  # with no copy of them all


def simple_fractions(modes: Modes) -> Fractions:
    """One term for each eigenvector."""
    return Fractions(modes.values, modes.right, modes.left, modes.backward)


def clustered_fractions(modes: Modes) -> Fractions | None:
    """The best-conditioned block form that was found; None if no eigenvalues need a cluster."""
    conditions = np.nan_to_num(simple_fractions(modes).conditions, nan=np.inf)
    if modes.schur is None or conditions.max() < ILL:
        return None
    triangle, turn = rsf2csf(*modes.schur, check_finite=False)
    values = triangle.diagonal()
    ill = scipy.spatial.KDTree(_plane(modes.values[conditions >= ILL])).query(_plane(values))[
        0
    ] <= TOLERANCE * abs(values)
    best, least = None, np.inf
    for reach in REACHES:
        labels = _labels(values, ill, reach)
        found = _fractions(triangle, turn, labels, modes.backward)
        worst = np.inf if found is None else found.conditions.max()
        if worst < least:
            best, least = found, worst
        if least < 10 * ILL:
            break
    return best


def _plane(values: Array) -> Floats:
    return np.c_[values.real, values.imag]


def _labels(values: Array, ill: Array, reach: float) -> Ints:
    """Each ill-conditioned eigenvalue joins all within its reach. Equal ones always join."""
    radii = np.where(ill, reach, TOLERANCE) * abs(values.real)
    near = scipy.spatial.KDTree(_plane(values)).query_ball_point(_plane(values), radii)
    rows = np.repeat(np.arange(values.size), list(map(len, near)))
    links = sparse.coo_array((np.ones(rows.size), (rows, np.concatenate(near))), (values.size,) * 2)
    return np.asarray(connected_components(links, directed=False)[1])


def _fractions(triangle: Array, turn: Array, labels: Ints, backward: float) -> Fractions | None:
    shared = np.flatnonzero(np.bincount(labels)[labels] > 1)
    vectors, blocks = _block_diagonal(triangle, labels, shared)
    if not np.isfinite(vectors).all():
        return None
    lengths = np.linalg.norm(vectors, axis=0)
    left = solve_triangular(vectors, turn.conj().T, unit_diagonal=True) * lengths[:, None]
    blocks = blocks * lengths[shared, None] / lengths[shared]
    poles, clusters = triangle.diagonal().copy(), []
    for label in np.unique(labels[shared]):
        own = labels[shared] == label
        centre = poles[shared[own]] = poles[shared[own]].mean()
        step = (centre * np.eye(own.sum()) - blocks[np.ix_(own, own)]) / centre.real
        powers = [step]
        while not np.linalg.norm(powers[-1]) < 8 * EPS:
            if len(powers) == MOST_ORDER:
                return None
            powers.append(powers[-1] @ step)
        clusters.append((shared[own], powers))
    return Fractions(poles, turn @ (vectors / lengths), left, backward, tuple(clusters))


def _block_diagonal(triangle: Array, labels: Ints, shared: Ints) -> tuple[Array, Array]:
    """The unit triangular ``X``, and ``D`` on the `shared` columns, which have company.

    Row i of ``T X = X D`` reads ``X_i (D - T_ii I) + D_i = r`` right of the diagonal, where
    ``r = sum over k > i of T_ik X_k`` is known from the rows below. In the columns of i's own
    cluster ``X_i`` is set to 0 and ``D_i = r``; in all others ``D_i`` is 0, and the equation gives
    ``X_i``.
    """
    size, values = len(triangle), triangle.diagonal()
    vectors, blocks = np.eye(size, dtype=complex), np.diag(values[shared])
    for i in range(size - 2, -1, -1):
        row = np.zeros(size, complex)
        row[i + 1 :] = triangle[i, i + 1 :] @ vectors[i + 1 :, i + 1 :]
        first = int(np.searchsorted(shared, i, side="right"))
        later = shared[first:]
        own = labels[later] == labels[i]
        vectors[i, i + 1 :] = row[i + 1 :] / (values[i + 1 :] - values[i])
        if later.size:
            shifted = blocks[first:, first:].copy()
            np.fill_diagonal(shifted, np.where(own, 1, values[later] - values[i]))
            rhs = np.where(own, 0, row[later])
            vectors[i, later] = solve_triangular(shifted, rhs, trans="T", check_finite=False)
        if own.any():
            blocks[first - 1, first:] = np.where(own, row[later], 0)
    return vectors, blocks
