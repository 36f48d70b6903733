"""Dense eigenvalue problems with error estimates, and the scaling that tames them."""

from dataclasses import dataclass

import numpy as np
import scipy
from scipy.linalg import eig, schur

from pugraph.numerics.core.edge_arrays import EdgeArrays
from pugraph.numerics.core.threads import one_thread
from pugraph.numerics.core.tolerances import BACKWARD_ERROR, LARGEST_LOG, TIE, TINY
from pugraph.numerics.core.tree import balance_products, spanning_tree
from pugraph.support.arrays import Array, Floats, Ints

SYMMETRIC = 1e-11
"""A skew part below this, relative, is what balancing left of a symmetric matrix. It is dropped,
and added to the errors, where it stays well under the 1e-8 that margins aim for."""
WELL_SEPARATED = 1e-8
"""About the root of a rounding: first-order errors beyond it mark a nearly repeated eigenvalue."""
THREADED_NODES = 1_000
"""Above this size, a Schur form gains from threads."""
BALANCING_STEPS, BALANCED = 30, 1e-4
"""Newton's method stops after these steps, or at this relative imbalance, as a closer balance gains
no digit."""


@dataclass(frozen=True)
class Modes:
    """``matrix = right @ diag(values) @ left``, to within `backward` in norm."""

    values: Array
    errors: Floats
    right: Array
    left: Array
    backward: float
    schur: tuple[Floats, Floats] | None = None
    """``T`` and ``Q`` of the real Schur form ``Q T Q'``; None for a symmetric matrix."""


def decompose(matrix: Floats, size: float) -> Modes:
    """Eigenvalues and vectors of a matrix whose entries are known to rounding on `size`.

    With right vectors of length 1, a change ``E`` moves an eigenvalue by at most ``|left| |E|``,
    to first order.
    """
    backward = BACKWARD_ERROR * size
    skew = float(abs(matrix - matrix.T).sum(axis=1).max())
    if skew < SYMMETRIC * size:
        values, vectors = np.linalg.eigh((matrix + matrix.T) / 2)
        backward += skew
        return Modes(values, np.full(values.size, backward), vectors, vectors.T, backward)
    with one_thread(len(matrix) <= THREADED_NODES):
        triangle, turn = schur(matrix, check_finite=False)
    spectrum, vectors = np.linalg.eig(triangle)
    # A pair's vectors are a + jb and a - jb. In a and b, products and the inverse stay real.
    first = np.flatnonzero(spectrum.imag > 0)
    real = vectors.real.copy()
    real[:, first + 1] = vectors.imag[:, first]
    del vectors
    real = turn @ real
    with np.errstate(all="ignore"):
        inverse = invert(real)
        squares = np.einsum("ij,ij->i", inverse, inverse)
        squares[first] = squares[first + 1] = (squares[first] + squares[first + 1]) / 4
        errors = backward * np.sqrt(squares)
        if not errors.max() < WELL_SEPARATED * size:
            errors = np.fmin(errors, _scatter(matrix, spectrum, backward))
        right = _paired(real.T, first, 1, 1j).T
        del real
        left = _paired(inverse, first, 0.5, -0.5j)
    return Modes(spectrum, errors, right, left, backward, (triangle, turn))


def eigenvectors(matrix: Floats) -> tuple[Array, Array, Array]:
    """Eigenvalues, and left and right vectors as columns with ``y' x = 1``, without any errors."""
    values, left, right = eig(matrix, left=True)
    overlap = (left.conj() * right).sum(axis=0)
    return values, left.conj() / np.where(overlap, overlap, 1), right


def _paired(rows: Array, first: Ints, along: float, across: complex) -> Array:
    """Rows a and b of each pair become ``along a + across b``, and its conjugate."""
    if not first.size:
        return rows
    paired = rows.astype(complex)
    for k in first.tolist():
        paired[k] = along * rows[k] + across * rows[k + 1]
        paired[k + 1] = paired[k].conj()
    return paired


def real_times(real: Floats, other: Array) -> Array:
    """``real @ other``, for a complex `other`, at half the work that NumPy spends."""
    return (real @ np.ascontiguousarray(other).view(np.float64)).view(np.complex128)


def _scatter(matrix: Floats, values: Array, backward: float) -> Floats:
    """How far eigenvalues move under noise. Condition numbers overstate it for repeated ones.

    Each entry gets noise of the whole backward error, and the factor 4 allows for a lucky draw.
    """
    shaken = np.random.default_rng(0).normal(0, backward, matrix.shape)
    shaken += matrix
    moved = np.linalg.eigvals(shaken)
    before, after = np.c_[values.real, values.imag], np.c_[moved.real, moved.imag]
    spread: Floats = scipy.spatial.KDTree(after).query(before)[0]
    distance, nearest = scipy.spatial.KDTree(before).query(after)
    np.maximum.at(spread, nearest, distance)
    return 4 * spread + backward


def balancing(edges: EdgeArrays) -> Floats:
    """Logarithms ``x`` that make ``w_ij exp(x_i - x_j)`` as small as possible in norm.

    This is the diagonal similarity closest to a normal matrix. It makes a positive tree
    symmetric, where LAPACK's own balancing stops early. Any ``x`` keeps the eigenvalues, so the
    search may stop short without harm.

    The sum of the squares ``t_ij`` is convex in ``x``. Its gradient is twice each node's outgoing
    less its incoming ``t``, and its Hessian four times the Laplacian of ``t + t'``.
    """
    if not edges.weights.all():
        # Without its edges of weight 0 the component may fall apart, and x would run off to
        # infinity.
        faintest = abs(edges.weights[edges.weights != 0]).min(initial=1)
        edges = edges.reweighted(np.where(edges.weights == 0, faintest, edges.weights))
    i, j, logs = edges.sources, edges.targets, np.log(abs(edges.weights))

    def squares(x: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return np.exp(2 * np.minimum(logs + x[i] - x[j], LARGEST_LOG / 2))

    x = np.zeros(edges.size)
    tree = spanning_tree(edges)
    if tree is not None and tree.up[1:].all() and tree.down[1:].all():
        mantissa, exponent = balance_products(tree)
        along_tree = (np.log(abs(mantissa)) + exponent * np.log(2)) / 2
        if tree.whole or squares(along_tree).sum() < squares(x).sum():
            x = along_tree
    for _ in range(BALANCING_STEPS):
        terms = squares(x)
        both = edges.reweighted(terms).dense()
        slope = both.sum(axis=1) - both.sum(axis=0)
        both = both + both.T
        degrees = both.sum(axis=1)
        if (abs(slope) <= BALANCED * degrees).all():
            break
        # The Hessian is singular along a common shift of x, so its diagonal is raised a little.
        step = np.linalg.solve(np.diag(degrees * (1 + TIE) + TINY) - both, slope / 2)
        step -= step.mean()
        length = next(
            (t for t in 0.5 ** np.arange(8) if squares(x - t * step).sum() < terms.sum()), 0
        )
        if not length:
            break
        x = x - length * step
    return x


def invert(matrix: Array) -> Array:
    """The inverse of a dense matrix, which is full of ``nan`` if the matrix is singular."""
    try:
        return np.linalg.inv(matrix)
    except np.linalg.LinAlgError:
        return np.full_like(matrix, np.nan)
