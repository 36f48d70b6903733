"""A proof that a large block has no eigenvalue in a half-plane, but those that were found.

Let the orthonormal columns of ``V`` span eigenvectors of ``C``. Its other eigenvalues are those of
``C`` compressed to the space orthogonal to ``V``, so each is some ``u* C u`` with ``u`` in that
space. For ``|t| = 1``, they all have ``Re(t l) > a`` if

    H = (t C + (t C)*) / 2 - a I

is positive definite there. By Haynsworth's formula, that holds exactly when ``V* H^-1 V`` has as
many negative eigenvalues as ``H``, and by Sylvester's law, those of ``H`` are counted by the
negative pivots of a factorisation without exchanges. No iteration is trusted, and failure proves
nothing.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse

from pugraph.arrays import Array, Floats, Sparse
from pugraph.memo import remembered
from pugraph.numerics.block.deflated import Balanced
from pugraph.numerics.block.inverses import SolveFailed, sparse_factors
from pugraph.numerics.core.tolerances import BACKWARD_ERROR

CROWDED = 600
"""Rows without a dominant diagonal whose dense matrix takes under a tenth of a second."""


@dataclass(frozen=True)
class _Factors:
    negative: int
    solve: Callable[[Array], Array]
    size: float
    """The largest entry of ``|L| |D| |L*|``."""


def can_count(view: Balanced, patience: float) -> bool:
    """Whether a factorisation is needed anyway, or would take at most `patience` seconds."""
    return view.block.plan.factorises() or view.block.plan.can_factorise(patience)


def excludes(
    view: Balanced, turn: complex, edge: float, slack: float, known: Array, patience: float
) -> bool:
    """Whether all eigenvalues but those of the vectors `known` have ``Re(turn l) > edge - slack``.

    Rounding may use up `slack`, and a factorisation may take `patience` seconds.
    """
    affordable = can_count(view, patience)
    if not (affordable or edge < 0):
        return False
    form = turn.real * view.symmetric - edge * sparse.eye_array(view.size)
    if turn.imag and (skew := abs(turn.imag) * view.height) > slack / 2:
        form = form + 1j * turn.imag * view.skew
    elif turn.imag:  # so little is cheaper to allow for than to keep
        slack -= skew
    form, basis = sparse.csr_array(form), _orthonormal(view, known)
    if not np.isfinite(form.data).all():
        return False
    with np.errstate(all="ignore"), suppress(SolveFailed, MemoryError):
        if edge < 0 and (thin := _thinned(form)) and _is_definite(thin, basis, slack):
            return True
        if not affordable:
            return False
        if view.block.plan.factorisation == "dense":
            return _is_definite_dense(form, basis, slack)
        return _is_definite(_factorised(form), basis, slack)
    return False


@remembered
def in_sector(view: Balanced, tip: float, slope: float, slack: float, patience: float) -> bool:
    """Whether every ``u* C u`` has ``|Im| <= slope (Re - tip)``, and so every eigenvalue. The count
    is made `slack` further right."""
    turn, nothing = complex(slope, 1) / abs(complex(slope, 1)), np.zeros((view.size, 0))
    return excludes(view, turn, turn.real * (tip + slack), turn.real * slack, nothing, patience)


def _orthonormal(view: Balanced, known: Array) -> Array:
    columns = known if view.null is None else np.column_stack([view.null, known])
    return np.asarray(linalg.qr(columns, mode="economic")[0]) if columns.shape[1] else columns


def _is_definite(factors: _Factors, basis: Array, slack: float) -> bool:
    """A solve's error moves entry (a, b) of ``V* H^-1 V`` by the rounding times the lengths of the
    solutions a and b. So those lengths are divided out before signs are read."""
    rounding = BACKWARD_ERROR * factors.size
    if not rounding <= slack or factors.negative > basis.shape[1]:
        return False
    if not factors.negative:
        return True
    solved = factors.solve(basis)
    lengths = np.linalg.norm(solved, axis=0)
    small = basis.T @ solved / np.outer(lengths, lengths)
    if not np.isfinite(small).all():
        return False
    return bool((np.linalg.eigvalsh(small) < -rounding / 4).sum() == factors.negative)


def _factorised(form: Sparse) -> _Factors:
    """A negative pivot ``d`` with the row ``u`` adds ``2 |u|^2 / |d|`` to ``|L| |D| |L*|``."""
    factors = sparse_factors(form, 0.0)
    if (factors.perm_r != factors.perm_c).any():  # a pivot was 0
        raise SolveFailed
    upper = factors.U
    pivots = upper.diagonal().real
    negative = np.flatnonzero(pivots < 0)
    growth = abs(upper[negative]).power(2).T @ (2 / -pivots[negative])
    size = float(abs(form.diagonal()).max() + growth.max())
    return _Factors(negative.size, lambda b: factors.solve(b.astype(form.dtype), "T"), size)


def _thinned(form: Sparse) -> _Factors | None:
    """Factors of a matrix below ``H``, if all but a few rows have a dominant diagonal.

    Links among those rows are dropped, and their sizes taken off the diagonal (Gershgorin). What is
    left needs a dense matrix for the few alone. That serves at a line far from 0.
    """
    diagonal, sizes = form.diagonal().real, abs(form)
    dominant = 2.5 * diagonal > 1.5 * sizes.sum(axis=1)  # by half again, to leave room
    few = np.flatnonzero(~dominant)
    if few.size > CROWDED:
        return None
    kept: Floats = np.where(dominant, 1 / (2 * diagonal - sizes @ dominant), 0)
    rows = form[few]
    passed = rows.multiply(kept).tocsr()
    values, vectors = np.linalg.eigh((rows[:, few] - passed @ rows.conj().T).toarray())

    def solve(right: Array) -> Array:
        own = vectors @ (vectors.conj().T @ (right[few] - passed @ right) / values[:, None])
        x: Array = kept[:, None] * right - passed.conj().T @ own
        x[few] = own
        return x

    size = max(float(abs(diagonal).max()), float(abs(values).max(initial=0)))
    return _Factors(int((values < 0).sum()), solve, size)


def _is_definite_dense(form: Sparse, basis: Array, slack: float) -> bool:
    """Cholesky's method on ``P H P + size V V'``, where ``P`` projects ``V`` out."""
    size, image = float(abs(form.diagonal()).max()), form @ basis
    if not 2 * BACKWARD_ERROR * size <= slack:
        return False
    half = image - basis @ (basis.T @ image + size * np.eye(basis.shape[1])) / 2
    dense = form.toarray(order="F")
    if basis.size:
        update = linalg.get_blas_funcs("her2k" if np.iscomplexobj(dense) else "syr2k", (dense,))
        dense = update(-1, basis, half, 1, dense, overwrite_c=True)
    cholesky = linalg.get_lapack_funcs("potrf", (dense,))
    return bool(cholesky(dense, overwrite_a=True, clean=False)[1] == 0)
