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

from pugraph.numerics.block.deflated import Deflated
from pugraph.numerics.block.inverses import SolveFailed, sparse_factors
from pugraph.numerics.core.tolerances import BACKWARD_ERROR
from pugraph.support.arrays import Array, Floats, Sparse
from pugraph.support.cache import cached

CROWDED = 600
"""Rows without a dominant diagonal whose dense matrix takes under a tenth of a second."""


@dataclass(frozen=True)
class _Factors:
    negative: int
    solve: Callable[[Array], Array]
    size: float
    """The largest entry of ``|L| |D| |L*|``."""


def can_count(operator: Deflated, budget: float) -> bool:
    """Whether a factorisation is needed anyway, or would take at most `budget` seconds."""
    return operator.block.plan.factorises() or operator.block.plan.can_factorise(budget)


def excludes(
    operator: Deflated, turn: complex, edge: float, slack: float, known: Array, budget: float
) -> bool:
    """Whether all eigenvalues but those of the vectors `known` have ``Re(turn l) > edge - slack``.

    Rounding may use up `slack`, and a factorisation may take `budget` seconds.
    """
    affordable = can_count(operator, budget)
    if not (affordable or edge < 0):
        return False
    hermitian = turn.real * operator.symmetric - edge * sparse.eye_array(operator.size)
    if turn.imag and (skew := abs(turn.imag) * operator.height) > slack / 2:
        hermitian = hermitian + 1j * turn.imag * operator.skew
    elif turn.imag:  # so little is cheaper to allow for than to keep
        slack -= skew
    hermitian, basis = sparse.csr_array(hermitian), _orthonormal(operator, known)
    if not np.isfinite(hermitian.data).all():
        return False
    with np.errstate(all="ignore"), suppress(SolveFailed, MemoryError):
        if edge < 0 and (thin := _thinned(hermitian)) and _is_definite(thin, basis, slack):
            return True
        if not affordable:
            return False
        if operator.block.plan.factorisation == "dense":
            return _is_definite_dense(hermitian, basis, slack)
        return _is_definite(_factorised(hermitian), basis, slack)
    return False


@cached
def in_sector(operator: Deflated, tip: float, slope: float, slack: float, budget: float) -> bool:
    """Whether every ``u* C u`` has ``|Im| <= slope (Re - tip)``, and so every eigenvalue. The count
    is made `slack` further right."""
    turn, nothing = complex(slope, 1) / abs(complex(slope, 1)), np.zeros((operator.size, 0))
    return excludes(operator, turn, turn.real * (tip + slack), turn.real * slack, nothing, budget)


def _orthonormal(operator: Deflated, known: Array) -> Array:
    columns = known if operator.null is None else np.column_stack([operator.null, known])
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


def _factorised(hermitian: Sparse) -> _Factors:
    """A negative pivot ``d`` with the row ``u`` adds ``2 |u|^2 / |d|`` to ``|L| |D| |L*|``."""
    factors = sparse_factors(hermitian, 0.0)
    if (factors.perm_r != factors.perm_c).any():  # a pivot was 0
        raise SolveFailed
    upper = factors.U
    pivots = upper.diagonal().real
    negative = np.flatnonzero(pivots < 0)
    growth = abs(upper[negative]).power(2).T @ (2 / -pivots[negative])
    size = float(abs(hermitian.diagonal()).max() + growth.max())
    return _Factors(negative.size, lambda b: factors.solve(b.astype(hermitian.dtype), "T"), size)


def _thinned(hermitian: Sparse) -> _Factors | None:
    """Factors of a matrix below ``H``, if all but a few rows have a dominant diagonal.

    Links among those rows are dropped, and their sizes taken off the diagonal (Gershgorin). What is
    left needs a dense matrix for the few alone. That serves at a line far from 0.
    """
    diagonal, sizes = hermitian.diagonal().real, abs(hermitian)
    dominant = 2.5 * diagonal > 1.5 * sizes.sum(axis=1)  # by half again, to leave room
    few = np.flatnonzero(~dominant)
    if few.size > CROWDED:
        return None
    kept: Floats = np.where(dominant, 1 / (2 * diagonal - sizes @ dominant), 0)
    rows = hermitian[few]
    passed = rows.multiply(kept).tocsr()
    values, vectors = np.linalg.eigh((rows[:, few] - passed @ rows.conj().T).toarray())

    def solve(rhs: Array) -> Array:
        own = vectors @ (vectors.conj().T @ (rhs[few] - passed @ rhs) / values[:, None])
        x: Array = kept[:, None] * rhs - passed.conj().T @ own
        x[few] = own
        return x

    size = max(float(abs(diagonal).max()), float(abs(values).max(initial=0)))
    return _Factors(int((values < 0).sum()), solve, size)


def _is_definite_dense(hermitian: Sparse, basis: Array, slack: float) -> bool:
    """Cholesky's method on ``P H P + size V V'``, where ``P`` projects ``V`` out."""
    size, image = float(abs(hermitian.diagonal()).max()), hermitian @ basis
    if not 2 * BACKWARD_ERROR * size <= slack:
        return False
    half = image - basis @ (basis.T @ image + size * np.eye(basis.shape[1])) / 2
    dense = hermitian.toarray(order="F")
    if basis.size:
        update = linalg.get_blas_funcs("her2k" if np.iscomplexobj(dense) else "syr2k", (dense,))
        dense = update(-1, basis, half, 1, dense, overwrite_c=True)
    cholesky = linalg.get_lapack_funcs("potrf", (dense,))
    return bool(cholesky(dense, overwrite_a=True, clean=False)[1] == 0)
