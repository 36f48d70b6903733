"""Selected inversion: the entries of a symmetric inverse on the pattern of its sparse factors.

Let ``B = L D L'``, let ``c`` be some columns of ``L``, and let ``r`` be the later rows in which
they have entries. With ``Y = L_rc L_cc^-1``, the inverse ``Z`` obeys Takahashi's recurrence:

    Z_rc = -Z_rr Y        Z_cc = L_cc^-T D_c^-1 L_cc^-1 - Y' Z_rc

All of ``Z_rr`` lies in the dense *front* of the columns' parent in the elimination tree. So one
pass from the root gives the diagonal, and the entry of every link, in about the time of ``L``.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dtrtri

from pugraph.numerics.block.inverses import SolveFailed, sparse_factors
from pugraph.numerics.core.threads import one_thread
from pugraph.support.arrays import EPS, Floats, Ints, Sparse

BUNDLE, WIDEST_BUNDLE, PADDING = 48, 512, 0.03
"""Columns are taken in bundles, since a dense product of the first size costs no more than its
call. Columns with the same rows, but for this share, are bundled up to the second size."""


class SelectedInverse(NamedTuple):
    diagonal: Floats
    entries: Floats
    """One for each pair that was asked for."""
    rounding: float
    """The relative error that the recurrence may add. With positive weights it never subtracts, so
    this grows only as the root of the number of columns above a leaf."""
    solved: Floats | None
    """The inverse times the right-hand sides, if some were given."""


def selected_inverse(
    matrix: Sparse, i: Ints, j: Ints, rhs: Floats | None = None
) -> SelectedInverse:
    """For a positive definite `matrix` with a non-zero entry for each pair."""
    factors = sparse_factors(matrix, 0.0)
    place, lower, pivots = factors.perm_c, factors.L, factors.U.diagonal()
    if (factors.perm_r != place).any() or not (pivots > 0).all():
        raise SolveFailed
    solved = None if rhs is None else factors.solve(rhs)
    del factors
    bundles, parents = _bundled(lower)
    columns, column_starts = _grouped(bundles, len(parents))
    pairs, pair_starts = _grouped(bundles[np.minimum(place[i], place[j])], len(parents))
    children, child_starts = _grouped(np.array(parents[1:], np.int64), len(parents))
    i, j, lower = place[i[pairs]], place[j[pairs]], lower[:, columns]
    counts, starts = np.diff(lower.indptr), lower.indptr[column_starts].tolist()
    diagonal, entries = np.empty(place.size), np.empty(i.size)
    where, user, deepest = np.zeros(place.size, np.intp), np.full(place.size, -1), 0
    roots = children[: child_starts[1]] + 1
    waiting = [(root, np.zeros(0, np.intp), np.zeros((0, 0)), 0) for root in roots.tolist()]
    with one_thread():
        while waiting:
            k, above, outer, depth = waiting.pop()
            span, stored = slice(*column_starts[k : k + 2]), slice(*starts[k : k + 2])
            own, rows, asked = columns[span], lower.indices[stored], slice(*pair_starts[k : k + 2])
            needed = np.concatenate([rows, i[asked], j[asked]])
            user[needed] = k
            shared = np.flatnonzero(user[above] == k)
            front = np.concatenate([own, above[shared]])
            where[front], user[front] = np.arange(front.size), -1
            if (user[needed] == k).any():  # an entry of L has cancelled or underflowed
                raise SolveFailed
            part = np.zeros((front.size, own.size))
            part[where[rows], np.repeat(np.arange(own.size), counts[span])] = lower.data[stored]
            inverse = _extended(outer.take(shared, 0).take(shared, 1), part, pivots[own])
            diagonal[own] = inverse.diagonal()[: own.size]
            entries[pairs[asked]] = inverse[where[i[asked]], where[j[asked]]]
            deepest = max(deepest, depth := depth + own.size)
            below = children[child_starts[k] : child_starts[k + 1]] + 1
            waiting += [(child, front, inverse, depth) for child in below.tolist()]
    return SelectedInverse(diagonal[place], entries, 4 * EPS * (4 + deepest**0.5), solved)


def _extended(later: Floats, part: Floats, pivots: Floats) -> Floats:
    """The inverse on a whole front, from ``Z_rr`` and the front's `part` of ``L``."""
    size = pivots.size
    back = dtrtri(part[:size], lower=True, unitdiag=True)[0]
    passed, inverse = part[size:] @ back, np.empty((len(part),) * 2)
    across = later @ passed
    inverse[size:, size:], inverse[size:, :size], inverse[:size, size:] = later, -across, -across.T
    inverse[:size, :size] = back.T / pivots @ back + passed.T @ across
    return inverse


def _grouped(labels: Ints, count: int) -> tuple[Ints, list[int]]:
    """The positions in the order of their labels, and where each label starts among them."""
    starts = np.r_[0, np.cumsum(np.bincount(labels, minlength=count))]
    return np.argsort(labels, kind="stable"), starts.tolist()


def _bundled(lower: Sparse) -> tuple[Ints, list[int]]:
    """Each column's bundle, and each bundle's parent. Bundle 0 is an empty root."""
    size, counts = lower.shape[0], np.diff(lower.indptr)
    later = np.where(lower.indices > np.repeat(np.arange(size), counts), lower.indices, size)
    above, lengths = np.minimum.reduceat(later, lower.indptr[:-1]).tolist(), counts.tolist()
    sizes, joins = [1] * size + [WIDEST_BUNDLE], [False] * size
    for column, parent in enumerate(above):
        together, length = sizes[column] + sizes[parent], lengths[column]
        wide = length > BUNDLE and together <= WIDEST_BUNDLE
        if together <= BUNDLE or (wide and lengths[parent] < (1 + PADDING) * length):
            sizes[parent], joins[column] = together, True
    # Small subtrees under one bundle share another, as a hub may have thousands.
    bundles, parents, filled, last = [0] * (size + 1), [-1], [0], dict[int, int]()
    for column in reversed(range(size)):
        bundle = parent = bundles[above[column]]
        if not joins[column]:
            bundle = last.get(parent, 0)
            if not bundle or filled[bundle] + sizes[column] > BUNDLE:
                bundle = last[parent] = len(parents)
                parents.append(parent)
                filled.append(0)
            filled[bundle] += sizes[column]
        bundles[column] = bundle
    return np.array(bundles[:size]), parents
