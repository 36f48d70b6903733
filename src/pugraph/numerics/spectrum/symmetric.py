"""The two extreme eigenvalues of a large group that is similar to a symmetric matrix."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee
from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh, splu

from pugraph.arrays import EPS, Floats, Sparse
from pugraph.errors import UnresolvedError
from pugraph.numerics.core.wiring import Wiring
from pugraph.numerics.influence.positive import by_detailed_balance

BAND = 200_000_000
"""Entries in the band up to which a factorisation is sure to be affordable."""


def symmetric_extremes(edges: Wiring, ground: Floats, closed: bool) -> tuple[Floats, Floats] | None:
    """The least and greatest non-zero eigenvalue with their errors, or None if not symmetric."""
    if edges.signed or (ground < 0).any() or by_detailed_balance(edges) is None:
        return None
    # Detailed balance makes diag(p)^(1/2) B diag(p)^(-1/2) symmetric, with entries sqrt(w_ij w_ji).
    roots = edges.matrix.sqrt()
    matrix = sparse.diags_array(edges.row_sums(edges.weights) + ground) - roots.multiply(roots.T)
    top = float(abs(matrix).sum(axis=1).max())
    place = np.argsort(reverse_cuthill_mckee(roots, symmetric_mode=True))
    narrow = edges.size * abs(place[edges.sources] - place[edges.targets]).max() <= BAND
    try:  # shifts 1e-10 outside the spectrum keep the matrix definite, by more than its rounding
        ends = (
            _end(matrix, 1 + closed, -1e-10 * top, narrow),
            _end(matrix, 1, top * (1 + 1e-10), narrow),
        )
    except ArpackError:
        raise UnresolvedError("the sparse eigenvalue iteration did not settle") from None
    # A symmetric matrix has an eigenvalue within the residual of each estimate.
    residuals = [np.linalg.norm(matrix @ vector - value * vector) for value, vector in ends]
    return np.array([value for value, _ in ends]), np.array(residuals) + 4 * EPS * top


def _end(matrix: Sparse, count: int, beyond: float, narrow: bool) -> tuple[float, Floats]:
    """The greatest of the `count` eigenvalues nearest to `beyond`, which is outside them all."""
    size = matrix.shape[0]
    shifted = sparse.csc_array(matrix - beyond * sparse.eye_array(size))
    options = {"k": count, "v0": np.random.default_rng(0).standard_normal(size), "maxiter": 300}
    if narrow:
        factors = splu(shifted, "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True})
        solve = LinearOperator(matrix.shape, factors.solve, dtype=float)
        values, vectors = eigsh(matrix, sigma=beyond, OPinv=solve, tol=1e-12, **options)
    else:
        # ARPACK's stopping test is relative, which an eigenvalue at 0 could never pass.
        lifted = matrix + sparse.eye_array(size)
        which = "SA" if beyond < 0 else "LA"
        values, vectors = eigsh(lifted, which=which, ncv=40, tol=1e-11, **options)
        values = values - 1
    return float(values.max()), vectors[:, values.argmax()]
